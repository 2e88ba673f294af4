//! Annealing on a sketch's adjacency lists, where a swap costs O(degree), taken or not.
//!
//! ```text
//! for each node in turn, again and again:
//!     propose a place near one of its neighbours, or near itself; swap by Metropolis's test
//!     steer the temperature, so that the share of uphill swaps taken falls from the `heat` to zero
//! ```
//!
//! A uniform swap is nearly always refused, and one between interchangeable places changes nothing.

use rand::Rng;

use crate::algebra::{Random, Thresholds};
use crate::graph::NONE;
use crate::model::{Geometry, Layout, Nearby, Sketch, in_space};
use crate::stop::{Poller, Stoppable};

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
pub fn sweep_seconds(sketch: &Sketch) -> f64 {
    (sweep_operations(sketch) as f64) * crate::run::work::OPERATION
}

fn sweep_operations(sketch: &Sketch) -> usize {
    TURN * (OPERATIONS_PER_PROPOSAL * sketch.nodes() + 2 * sketch.graph.edges.len())
}

/// Anneals an allowed layout until `progress` reaches 1. After a stop too, the layout is allowed.
pub fn anneal(
    (sketch, nearby): (&Sketch, &Nearby),
    layout: &mut Layout,
    heat: f64,
    progress: &dyn Fn() -> f64,
    (rng, poller): (&mut Random, &Poller),
) -> Stoppable {
    let space = &sketch.space;
    match sketch.is_plain() && sketch.skews.is_none() {
        true => {
            in_space!(space => Walk::<_, true>::new(sketch, nearby, space, layout).cool(heat, progress, rng, poller))
        }
        false => {
            in_space!(space => Walk::<_, false>::new(sketch, nearby, space, layout).cool(heat, progress, rng, poller))
        }
    }
}

/// A `PLAIN` sketch has nothing but symmetric edges.
struct Walk<'a, G: Geometry, const PLAIN: bool> {
    sketch: &'a Sketch,
    nearby: &'a Nearby,
    space: &'a G,
    place_of: &'a mut [u32],
    node_at: Vec<u32>,
    spot_of: Vec<G::Spot>,
    /// What each node costs where it is, with all its edges.
    paid: Vec<f64>,
}

impl<'a, G: Geometry, const PLAIN: bool> Walk<'a, G, PLAIN> {
    fn new(sketch: &'a Sketch, nearby: &'a Nearby, space: &'a G, place_of: &'a mut [u32]) -> Self {
        let mut node_at = vec![NONE; sketch.places.count()];
        (0..).zip(&*place_of).for_each(|(node, &place)| node_at[place as usize] = node);
        let spot_of = place_of.iter().map(|&place| space.spot(sketch.places.site(place as usize)));
        let (spot_of, paid) = (spot_of.collect(), vec![0.0; place_of.len()]);
        let mut walk = Self { sketch, nearby, space, place_of, node_at, spot_of, paid };
        walk.refresh();
        walk
    }

    fn refresh(&mut self) {
        for node in 0..self.paid.len() {
            self.paid[node] = self.cost_at(node, self.place_of[node] as usize);
        }
    }

    #[inline(always)]
    fn edge_cost(&self, at: usize, weight: f32, here: G::Spot, there: G::Spot) -> f64 {
        let cost = f64::from(weight * self.space.between(here, there));
        match &self.sketch.skews {
            Some(skews) if !PLAIN => cost + f64::from(skews[at] * self.space.skew(here, there)),
            _ => cost,
        }
    }

    /// What a node costs at a place, whose spot it has been given.
    #[inline(always)]
    fn cost_at(&self, node: usize, place: usize) -> f64 {
        let (sketch, here) = (self.sketch, self.spot_of[node]);
        let own = if PLAIN { 0.0 } else { sketch.own_cost(node, sketch.places.site(place)) };
        sketch.graph.range(node).zip(sketch.graph.of(node)).fold(
            f64::from(own),
            |sum, (at, edge)| {
                sum + self.edge_cost(at, edge.weight, here, self.spot_of[edge.other as usize])
            },
        )
    }

    /// Makes the swap if its delta is at most `limit`. Gives the delta, unless it is not allowed.
    #[inline(always)]
    fn try_swap(&mut self, u: usize, to: usize, limit: f64) -> Option<f64> {
        let (sketch, from, w) = (self.sketch, self.place_of[u] as usize, self.node_at[to] as usize);
        let (site, is_taken) = (|place| sketch.places.site(place), w != NONE as usize);
        let is_allowed =
            || sketch.allows(u, site(to)) && (!is_taken || sketch.allows(w, site(from)));
        if self.nearby.are_interchangeable(from, to) || !(PLAIN || is_allowed()) {
            return None;
        }
        if is_taken && sketch.graph.of(w).len() > sketch.graph.of(u).len() + HUB {
            return None;
        }
        let (old, new) = (self.spot_of[u], self.space.spot(site(to)));
        self.spot_of[u] = new;
        let mut partner = 0.0;
        let mut delta = 0.0;
        if is_taken {
            self.spot_of[w] = old;
            partner = self.cost_at(w, from);
            delta = partner - self.paid[w];
            if let Some(skews) = sketch.skews.as_ref().filter(|_| !PLAIN)
                && let Some(at) = sketch.graph.neighbours(u).position(|other| other == w)
            {
                // The edge between the two turns round, and both of them count that.
                delta -= 2.0
                    * f64::from(
                        skews[sketch.graph.range(u).start + at] * self.space.skew(new, old),
                    );
            }
        }
        let own = self.cost_at(u, to);
        delta += own - self.paid[u];
        if delta <= limit {
            self.tell_neighbours(u, old, new);
            if is_taken {
                self.tell_neighbours(w, new, old);
                (self.place_of[w], self.paid[w]) = (from as u32, partner);
            }
            (self.place_of[u], self.paid[u]) = (to as u32, own);
            self.node_at.swap(from, to);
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
        let graph = &self.sketch.graph;
        for (at, edge) in graph.range(node).zip(graph.of(node)) {
            let there = self.spot_of[edge.other as usize];
            self.paid[edge.other as usize] += self.edge_cost(at, edge.weight, new, there)
                - self.edge_cost(at, edge.weight, old, there);
        }
    }

    /// A place for a node, from the upper 52 of some random bits.
    #[inline(always)]
    fn proposal(&self, node: usize, bits: u64) -> usize {
        let (edges, kind) = (self.sketch.graph.of(node), (bits >> 12) & 63);
        let below = |count: usize| ((bits >> 44) as usize * count) >> 20;
        if kind == 0 || edges.is_empty() {
            return match self.sketch.rule(node).filter(|_| !PLAIN) {
                Some(rule) => rule.any_place(&self.sketch.places, bits >> 18),
                None => below(self.node_at.len()),
            };
        }
        let anchor = if kind <= self.nearby.stays() {
            node
        } else {
            edges[below(edges.len())].other as usize
        };
        self.nearby.place_near(&self.sketch.places, self.place_of[anchor] as usize, bits >> 18)
    }

    /// The temperature at which about this share of the uphill proposals would be taken.
    fn temperature_for(&mut self, share: f64, rng: &mut Random) -> f64 {
        let mut sample = |_| {
            let node = rng.next_u32() as usize % self.paid.len();
            self.try_swap(node, self.proposal(node, rng.next_u64()), f64::NEG_INFINITY)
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
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable {
        let (n, thresholds) = (self.paid.len(), Thresholds::shared());
        let mut temperature = self.temperature_for(heat, rng);
        let (coldest, hottest) = (temperature * 1e-9, temperature * 1e9);
        let work = sweep_operations(self.sketch) * BATCH / n;
        let (mut node, mut sweeps, mut last) = (0, 0, 0.0);
        let (mut proposed, mut taken) = (0, 0);
        poller.after(100_000 + self.sketch.places.count() + work * n / BATCH / TURN)?;
        while let done @ ..1.0 = progress() {
            let now = if done < 1.0 - QUENCH { temperature } else { 0.0 };
            for _ in 0..BATCH {
                for _ in 0..TURN {
                    let bits = rng.next_u64();
                    let limit = now * f64::from(thresholds.at(bits));
                    let delta =
                        self.try_swap(node, self.proposal(node, bits), limit).unwrap_or(0.0);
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
    use crate::model::{EdgeView, Objective, Problem, Reduction, Space};

    /// The bits of `case` choose the side of the nodes, and which matrices are symmetric.
    #[test]
    fn every_delta_is_that_of_the_instance_and_every_swap_is_allowed() {
        const N: usize = 21;
        for case in 0..8 {
            let (mut rng, never) = (random_stream(case, 0), &Poller::never());
            let mut matrix = |density: f64, symmetric: bool| {
                let draw = |_, _| i64::from(rng.random_bool(density)) * rng.random_range(-9..20);
                let drawn = Matrix::from_fn(N, N, draw);
                Matrix::from_fn(N, N, |i, j| {
                    if symmetric { drawn[i.min(j)][i.max(j)] } else { drawn[i][j] }
                })
            };
            let (flow, distance) = (matrix(0.2, case & 2 == 0), matrix(0.9, case & 4 == 0));
            let (linear, bans) =
                (matrix(1.0, false), Vec::from_iter((0..N).map(|i| (i, 2 * i % N))));
            let problem = Objective::square(&flow, &distance, Some(&linear)).into();
            let instance =
                Reduction::new(Problem { bans: &bans, ..problem }, never).unwrap().instance;
            let view = EdgeView::new(&instance, case & 1 == 0, never).unwrap();
            let sketch = Sketch::of_dense(&view, false, never).unwrap();
            let (Space::Table(table), nearby) =
                (&sketch.space, Nearby::of(&sketch, false, never).unwrap())
            else {
                panic!("random distances have no shape");
            };
            let mut layout = sketch.layout(&instance.random_assignment(&mut rng));
            let mut walk = Walk::<_, false>::new(&sketch, &nearby, table, &mut layout);
            let mut ratios = vec![];
            for _ in 0..300 {
                let before =
                    (instance.cost(&sketch.assignment(walk.place_of)), sketch.cost(walk.place_of));
                let delta =
                    walk.try_swap(rng.random_range(0..N), rng.random_range(0..N), f64::INFINITY);
                let site_of = sketch.assignment(walk.place_of);
                assert!(
                    instance.admits(&site_of) && view.cost(&site_of) == instance.cost(&site_of)
                );
                assert_eq!(delta.unwrap_or(0.0), sketch.cost(walk.place_of) - before.1);
                ratios.extend(
                    delta
                        .filter(|&d| d != 0.0)
                        .map(|d| (instance.cost(&site_of) - before.0) as f64 / d),
                );
            }
            assert!(
                ratios.len() > 200
                    && ratios[0] > 0.0
                    && ratios.iter().all(|&ratio| ratio == ratios[0])
            );
        }
    }
}
