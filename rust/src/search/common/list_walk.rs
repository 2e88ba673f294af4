//! Annealing on a graph view's adjacency lists, where a swap costs O(degree), taken or not.
//!
//! ```text
//! for each node in turn, again and again:
//!     propose a site near one of its neighbours, or near itself; swap by Metropolis's test
//!     steer the temperature, so that the share of uphill swaps taken falls from the `heat` to zero
//! ```
//!
//! A uniform swap is nearly always refused, and one between interchangeable sites changes nothing.

use rand::Rng;

use crate::algebra::{Random, Thresholds};
use crate::graph::NONE;
use crate::model::{Domain, Geometry, GraphView, Layout, Loads, Nearby, in_space};
use crate::run::Task;
use crate::stop::Stoppable;

/// Proposals for one node before the next has its turn, and turns between two looks at the clock.
const TURN: usize = 4;
const BATCH: usize = 256;
const OPERATIONS_PER_PROPOSAL: usize = 14;
/// The end of the schedule, which takes no uphill swap.
const QUENCH: f64 = 0.01;
/// A node with so many more edges is moved in its own turn only, or all its neighbours would pay.
const HUB: usize = 500;
/// Sweeps after which the running costs are computed afresh.
const DRIFT: usize = 32;

/// The nominal seconds of one turn for each node.
pub fn sweep_seconds(view: &GraphView) -> f64 {
    (sweep_operations(view) as f64) * crate::run::work::OPERATION
}

fn sweep_operations(view: &GraphView) -> usize {
    TURN * (OPERATIONS_PER_PROPOSAL * view.nodes() + 2 * view.graph.edges.len())
}

/// Anneals an allowed layout until `progress` reaches 1. After a stop too, the layout is allowed.
pub fn anneal(
    view: &GraphView,
    nearby: &Nearby,
    layout: &mut Layout,
    heat: f64,
    progress: &dyn Fn() -> f64,
    task: &mut Task,
) -> Stoppable {
    let space = &view.space;
    match view.is_plain() && view.skews.is_none() {
        true => {
            in_space!(space => Walk::<_, true>::new(view, nearby, space, layout).cool(heat, progress, task))
        }
        false => {
            in_space!(space => Walk::<_, false>::new(view, nearby, space, layout).cool(heat, progress, task))
        }
    }
}

/// The nodes at each site.
enum Occupants {
    /// No site holds several: its node, [`NONE`], or [`CLOSED`] if it holds none at all.
    Single(Vec<u32>),
    /// The nodes of each site, the position of each node among those, and each site's load.
    Several { at_site: Vec<Vec<u32>>, position: Vec<u32>, loads: Vec<i64> },
}

const CLOSED: u32 = NONE - 1;

impl Occupants {
    fn new(view: &GraphView, layout: &[u32]) -> Self {
        let (capacities, sites) = (&view.capacities, 0..view.sites());
        if !capacities.are_shared() {
            let mut node_at = Vec::from_iter(sites.map(|site| CLOSED + capacities.of(site) as u32));
            (0..).zip(layout).for_each(|(node, &site)| node_at[site as usize] = node);
            return Self::Single(node_at);
        }
        let (mut at_site, mut position) = (vec![Vec::new(); sites.len()], Vec::new());
        for (node, &site) in (0..).zip(layout) {
            position.push(at_site[site as usize].len() as u32);
            at_site[site as usize].push(node);
        }
        let loads = view.loads.of(layout.iter().map(|&site| site as usize).enumerate());
        Self::Several { at_site, position, loads }
    }

    /// The node that `u` may trade with at a site, [`NONE`] to take free room there, or [`CLOSED`].
    /// Each node there is as likely to be drawn as each stretch of room that `u` would fill.
    #[inline(always)]
    fn partner(&self, limits: &Loads, u: usize, from: usize, to: usize, bits: u64) -> u32 {
        let (at_site, loads) = match self {
            Self::Single(node_at) => return node_at[to],
            Self::Several { at_site, loads, .. } => (at_site, loads),
        };
        let (size, room) = (limits.sizes[u], limits.capacity[to] - loads[to]);
        let free = if size == 1 { room } else { room.checked_div(size).unwrap_or(1) };
        let choices = at_site[to].len() as u64 + free.min(u32::MAX.into()) as u64;
        // The proposal has used these bits already, so they are mixed anew.
        let mixed = bits.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
        let drawn = at_site[to].get(((mixed * choices) >> 24) as usize).copied().unwrap_or(NONE);
        let amount = size - limits.sizes.get(drawn as usize).unwrap_or(&0);
        let fits =
            |site: usize, load: i64| limits.min_load[site] <= load && load <= limits.capacity[site];
        if fits(to, loads[to] + amount) && fits(from, loads[from] - amount) {
            drawn
        } else {
            CLOSED
        }
    }

    /// Node `u` goes from one site to another, and `w`, unless it is [`NONE`], the other way.
    #[inline(always)]
    fn trade(&mut self, sizes: &[i64], u: usize, w: u32, from: usize, to: usize) {
        let (at_site, position, loads) = match self {
            Self::Single(node_at) => return node_at.swap(from, to),
            Self::Several { at_site, position, loads } => (at_site, position, loads),
        };
        let amount = sizes[u] - sizes.get(w as usize).unwrap_or(&0);
        (loads[from], loads[to]) = (loads[from] - amount, loads[to] + amount);
        if w != NONE {
            at_site[from][position[u] as usize] = w;
            at_site[to][position[w as usize] as usize] = u as u32;
            position.swap(u, w as usize);
        } else {
            position[*at_site[from].last().expect("it has u") as usize] = position[u];
            at_site[from].swap_remove(position[u] as usize);
            position[u] = at_site[to].len() as u32;
            at_site[to].push(u as u32);
        }
    }
}

/// A `PLAIN` graph view has nothing but symmetric edges.
struct Walk<'a, G: Geometry, const PLAIN: bool> {
    view: &'a GraphView,
    nearby: &'a Nearby,
    space: &'a G,
    site_of: &'a mut [u32],
    occupants: Occupants,
    spot_of: Vec<G::Spot>,
    /// What each node costs where it is, with all its edges.
    paid: Vec<f64>,
}

impl<'a, G: Geometry, const PLAIN: bool> Walk<'a, G, PLAIN> {
    fn new(view: &'a GraphView, nearby: &'a Nearby, space: &'a G, site_of: &'a mut [u32]) -> Self {
        let occupants = Occupants::new(view, site_of);
        let spot_of = site_of.iter().map(|&site| space.spot(site as usize)).collect();
        let paid = vec![0.0; site_of.len()];
        let mut walk = Self { view, nearby, space, site_of, occupants, spot_of, paid };
        walk.refresh();
        walk
    }

    fn refresh(&mut self) {
        for node in 0..self.paid.len() {
            self.paid[node] = self.cost_at(node, self.site_of[node] as usize);
        }
    }

    #[inline(always)]
    fn edge_cost(&self, at: usize, weight: f32, here: G::Spot, there: G::Spot) -> f64 {
        let cost = f64::from(weight * self.space.between(here, there));
        match &self.view.skews {
            Some(skews) if !PLAIN => cost + f64::from(skews[at] * self.space.skew(here, there)),
            _ => cost,
        }
    }

    /// What a node costs at a site, whose spot it has been given.
    #[inline(always)]
    fn cost_at(&self, node: usize, site: usize) -> f64 {
        let (view, here) = (self.view, self.spot_of[node]);
        let own = if PLAIN { 0.0 } else { view.own_cost(node, site) };
        view.graph.range(node).zip(view.graph.of(node)).fold(f64::from(own), |sum, (at, edge)| {
            sum + self.edge_cost(at, edge.weight, here, self.spot_of[edge.other as usize])
        })
    }

    /// Moves `u` to a site, in exchange for a node there or not as some random bits decide, if the
    /// delta is at most `limit`. Gives the delta, unless the move is not allowed.
    #[inline(always)]
    fn try_swap(&mut self, u: usize, to: usize, bits: u64, limit: f64) -> Option<f64> {
        let (view, from) = (self.view, self.site_of[u] as usize);
        if self.nearby.are_interchangeable(from, to) {
            return None;
        }
        let drawn = self.occupants.partner(&view.loads, u, from, to, bits);
        let (w, is_taken) = (drawn as usize, drawn != NONE);
        let is_allowed = || view.allows(u, to) && (!is_taken || view.allows(w, from));
        if drawn == CLOSED || !(PLAIN || is_allowed()) {
            return None;
        }
        if is_taken && view.graph.of(w).len() > view.graph.of(u).len() + HUB {
            return None;
        }
        let (old, new) = (self.spot_of[u], self.space.spot(to));
        self.spot_of[u] = new;
        let mut partner = 0.0;
        let mut delta = 0.0;
        if is_taken {
            self.spot_of[w] = old;
            partner = self.cost_at(w, from);
            delta = partner - self.paid[w];
            if let Some(skews) = view.skews.as_ref().filter(|_| !PLAIN)
                && let Some(at) = view.graph.neighbours(u).position(|other| other == w)
            {
                // The edge between the two turns round, and both of them count that.
                delta -= 2.0
                    * f64::from(skews[view.graph.range(u).start + at] * self.space.skew(new, old));
            }
        }
        let own = self.cost_at(u, to);
        delta += own - self.paid[u];
        if delta <= limit {
            self.tell_neighbours(u, old, new);
            if is_taken {
                self.tell_neighbours(w, new, old);
                (self.site_of[w], self.paid[w]) = (from as u32, partner);
            }
            (self.site_of[u], self.paid[u]) = (to as u32, own);
            self.occupants.trade(&view.loads.sizes, u, drawn, from, to);
        } else {
            self.spot_of[u] = old;
            if is_taken {
                self.spot_of[w] = new;
            }
        }
        Some(delta)
    }

    #[inline(always)]
    fn tell_neighbours(&mut self, node: usize, old: G::Spot, new: G::Spot) {
        let graph = &self.view.graph;
        for (at, edge) in graph.range(node).zip(graph.of(node)) {
            let there = self.spot_of[edge.other as usize];
            self.paid[edge.other as usize] += self.edge_cost(at, edge.weight, new, there)
                - self.edge_cost(at, edge.weight, old, there);
        }
    }

    /// A site for a node, from the upper 52 of some random bits.
    #[inline(always)]
    fn proposal(&self, node: usize, bits: u64) -> usize {
        let (edges, kind) = (self.view.graph.of(node), (bits >> 12) & 63);
        let below = |count: usize| ((bits >> 44) as usize * count) >> 20;
        if kind == 0 || edges.is_empty() {
            return match self.view.domain(node).filter(|_| !PLAIN) {
                Some(Domain::Only(sites)) => sites[below(sites.len())] as usize,
                _ => below(self.view.sites()),
            };
        }
        let stays = kind <= self.nearby.stays();
        let anchor = if stays { node } else { edges[below(edges.len())].other as usize };
        self.nearby.site_near(self.site_of[anchor] as usize, bits >> 18)
    }

    /// The temperature at which about this share of the uphill proposals would be taken.
    fn temperature_for(&mut self, share: f64, rng: &mut Random) -> f64 {
        let mut sample = |_| {
            let node = rng.next_u32() as usize % self.paid.len();
            let bits = rng.next_u64();
            self.try_swap(node, self.proposal(node, bits), bits, f64::NEG_INFINITY)
        };
        let uphill: Vec<f64> =
            (0..BATCH * TURN).filter_map(&mut sample).filter(|&delta| delta > 0.0).collect();
        let taken = |heat: f64| uphill.iter().map(|delta| (-delta / heat).exp()).sum::<f64>();
        let mut temperature = uphill.iter().fold(1.0, |least: f64, &delta| least.min(delta)) / 16.0;
        for factor in [16.0, 2.0, 1.2] {
            while taken(factor * temperature) < share.min(0.9) * uphill.len() as f64 {
                temperature *= factor;
            }
        }
        temperature
    }

    fn cool(
        mut self,
        heat: f64,
        progress: &dyn Fn() -> f64,
        Task { rng, poller, .. }: &mut Task,
    ) -> Stoppable {
        let (n, thresholds) = (self.paid.len(), Thresholds::shared());
        let mut temperature = self.temperature_for(heat, rng);
        let (coldest, hottest) = (temperature * 1e-9, temperature * 1e9);
        let work = sweep_operations(self.view) * BATCH / n;
        let (mut node, mut sweeps, mut last) = (0, 0, 0.0);
        let (mut proposed, mut taken) = (0, 0);
        poller.after(100_000 + self.view.sites() + work * n / BATCH / TURN)?;
        while let done @ ..1.0 = progress() {
            let now = if done < 1.0 - QUENCH { temperature } else { 0.0 };
            for _ in 0..BATCH {
                for _ in 0..TURN {
                    let bits = rng.next_u64();
                    let limit = now * f64::from(thresholds.at(bits));
                    let delta =
                        self.try_swap(node, self.proposal(node, bits), bits, limit).unwrap_or(0.0);
                    proposed += u32::from(delta > 0.0);
                    taken += u32::from((delta > 0.0) & (delta <= limit));
                }
                node += 1;
                if node == n {
                    (node, sweeps) = (0, sweeps + 1);
                    if sweeps % DRIFT == 0 {
                        self.refresh();
                    }
                }
            }
            poller.after(work)?;
            // The share lags behind the temperature, so the steering is spread over the schedule.
            if done - last > 0.002 {
                let wanted = heat * (1.0 - done).powi(2) * f64::from(proposed);
                let shortfall = ((wanted + 1.0) / (f64::from(taken) + 1.0)).clamp(0.2, 5.0);
                temperature *= shortfall.powf((25.0 * (done - last)).min(0.2));
                temperature = temperature.clamp(coldest, hottest);
                (proposed, taken, last) = (0, 0, done);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::algebra::{Matrix, random_stream};
    use crate::model::{Constraint, Objective, Problem, Space};
    use crate::stop::Poller;

    /// The bits of `case` choose whether sites are shared, and which matrices are symmetric.
    #[test]
    fn every_delta_is_that_of_the_problem_and_every_swap_is_allowed() {
        const N: usize = 21;
        for case in 0..8 {
            let (mut rng, never) = (random_stream(case, 0), &Poller::never());
            let mut matrix = |density, symmetric| Matrix::random(N, density, symmetric, &mut rng);
            let (flow, distance) = (matrix(0.2, case & 2 == 0), matrix(0.9, case & 4 == 0));
            let linear = matrix(1.0, false);
            let mut constraints =
                vec![Constraint::Forbidden((0..N).map(|i| (i, 2 * i % N)).collect())];
            constraints.extend(
                (case & 1 == 0).then(|| Constraint::Capacity((0..N).map(|k| k % 4).collect())),
            );
            let terms = Objective::square(&flow, &distance, Some(&linear)).into();
            let problem = Problem::new(terms, constraints, false, never).unwrap();
            let view = GraphView::new(&problem, never).unwrap();
            let nearby = Nearby::of(&view, never).unwrap();
            let Space::Table(table) = &view.space else { panic!("random distances have no shape") };
            let costs = |layout: &[u32]| {
                let site_of = view.assignment(layout);
                assert_eq!(problem.check(&site_of), Ok(()));
                (problem.terms.cost(&site_of, never).unwrap(), view.cost(layout))
            };
            let mut layout = view.layout(&problem.constraints.feasible);
            let mut walk = Walk::<_, false>::new(&view, &nearby, table, &mut layout);
            let mut ratios = vec![];
            for _ in 0..400 {
                let before = costs(walk.site_of);
                let (node, site) = (rng.random_range(0..N), rng.random_range(0..N));
                let delta = walk.try_swap(node, site, rng.random(), f64::INFINITY).unwrap_or(0.0);
                let after = costs(walk.site_of);
                assert_eq!(delta, after.1 - before.1);
                ratios.extend((delta != 0.0).then(|| (after.0 - before.0) as f64 / delta));
            }
            assert!(ratios.len() > 200 && ratios[0] > 0.0);
            assert!(ratios.iter().all(|&ratio| ratio == ratios[0]));
        }
    }
}
