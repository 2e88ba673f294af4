//! The swaps of a matching, in memory in line with the edges.
//!
//! What a node would gain at every site is tallied over the sites beside its neighbours'. A swap
//! gains only if one of its two nodes gets over half of what both have, and so it shows in the tally
//! of that one. Only the few swaps that look best are then costed exactly.

use super::pair::{Layer, Pair, gaussian};
use super::tally::Tally;
use super::view::View;
use crate::algebra::Number;
use crate::graph::{Edge, NONE};
use crate::model::Agreement;

/// How many of a hub's neighbours, or of a node's listed sites, are drawn.
const WINDOW: usize = 16;

pub struct Swaps<'a> {
    view: &'a View<'a>,
    pair: &'a Pair,
    pub site_of: &'a mut [u32],
    pub node_at: Vec<u32>,
    /// What the node at each site gains, with all its edges.
    pub gained: Vec<f64>,
    tally: Tally,
    hub_degree: usize,
    most_witnesses: usize,
    /// In simple operations, since it was last taken.
    pub work: usize,
}

/// A swap that has been costed.
#[derive(Clone, Copy)]
pub struct Swap {
    node: usize,
    to: u32,
    /// What the node and its partner would gain.
    gains: [f64; 2],
    pub delta: f64,
}

impl<'a> Swaps<'a> {
    pub fn new(view: &'a View<'a>, pair: &'a Pair, site_of: &'a mut [u32]) -> Self {
        let n = view.sites();
        let mut node_at = vec![NONE; n];
        (0..).zip(&*site_of).for_each(|(node, &site)| node_at[site as usize] = node);
        let (gained, tally, hub_degree) = (vec![0.0; n], Tally::new(n), pair.hub_degree());
        let most_witnesses = pair.most_witnesses();
        let mut swaps = Self {
            view,
            pair,
            site_of,
            node_at,
            gained,
            tally,
            hub_degree,
            most_witnesses,
            work: n,
        };
        for node in 0..view.nodes() {
            swaps.gained[swaps.site_of[node] as usize] = swaps.gain(node);
        }
        swaps
    }

    /// What a node gains where it is.
    fn gain(&mut self, node: usize) -> f64 {
        let (pair, site) = (self.pair, self.site_of[node]);
        let mut sum =
            f64::from(self.view.similarity(node, site) + pair.loop_gain(node, site as usize));
        for layer in &pair.layers {
            let edges = layer.graphs[0].of(node);
            self.work += 20 + 12 * edges.len();
            for edge in edges {
                sum += f64::from(pair.gain(
                    layer,
                    edge.weight,
                    site,
                    self.site_of[edge.other as usize],
                ));
            }
        }
        sum
    }

    /// What the edges between a node and another gain where they are.
    fn between(&self, node: usize, other: u32) -> f64 {
        let of_layer = |layer: &Layer| {
            let weight = layer.graphs[0].weight(node, other)?;
            let ends = (self.site_of[node], self.site_of[other as usize]);
            Some(f64::from(self.pair.gain(layer, weight, ends.0, ends.1)))
        };
        self.pair.layers.iter().filter_map(of_layer).sum()
    }

    /// Shows sites where a node may do well, each with an estimate of the swap's delta if that is
    /// above `least`. Some random `bits` choose among those that are too many.
    #[inline(always)]
    pub fn estimates(
        &mut self,
        node: usize,
        least: f32,
        bits: u64,
        mut visit: impl FnMut(u32, f32),
    ) {
        let Self { view, pair, site_of, node_at, gained, tally, hub_degree, most_witnesses, work } =
            self;
        let (from, draw) = (site_of[node], (bits >> 32) as usize);
        let window = |length: usize| (0..length.min(WINDOW)).map(move |at| (draw + at) % length);
        // What is not tallied is taken to be gained everywhere.
        let mut hoped = pair.loop_gain(node, from as usize);
        // Of two neighbouring sites, one is sure to be another.
        let any = [draw, draw + 1].map(|site| (site % view.sites()) as u32);
        tally.touch([from, any[0], any[1]].into_iter());
        let stride = pair.degree(0, node).div_ceil(*most_witnesses).max(1);
        for layer in &pair.layers {
            let (sites, factor) =
                (&pair.layers[layer.reverse].graphs[1], layer.factor * stride as f32);
            let witnesses = layer.graphs[0].of(node).iter().skip(draw % stride).step_by(stride);
            for &Edge { other, weight: a } in witnesses {
                let there = site_of[other as usize];
                let edges = sites.of(there as usize);
                if edges.len() > *hub_degree {
                    hoped += factor * pair.agreement(a, a);
                    tally.touch(window(edges.len()).map(|at| edges[at].other));
                    *work += 6 * WINDOW;
                    continue;
                }
                let each = edges.iter();
                match pair.agreement {
                    Agreement::Product => {
                        tally.add_all(each.map(|e| (e.other, factor * a * e.weight)))
                    }
                    Agreement::Minimum => {
                        tally.add_all(each.map(|e| (e.other, factor * a.lesser(e.weight))))
                    }
                    Agreement::Gaussian(_) => {
                        tally.add_all(each.map(|e| (e.other, factor * gaussian(a, e.weight))))
                    }
                }
                // In a swap with this neighbour, the edge between the two is turned round, not lost.
                let kept = tally.take(from) + f32::MIN_POSITIVE;
                tally.add_all([(there, kept)].into_iter());
                *work += 20 + if pair.is_gaussian() { 8 } else { 2 } * edges.len();
            }
        }
        if let Some(similarity) = &view.similarity {
            tally.add_all(similarity.of(node).iter().map(|edge| (edge.other, edge.weight)));
            *work += 2 * similarity.of(node).len();
        }
        if let Some(sites) = view.listed(node) {
            tally.touch(window(sites.len()).map(|at| sites[at]));
        }
        *work += 50 + 2 * tally.len();
        let own = gained[from as usize] as f32;
        tally.drain(|site, sum| {
            let (gain, other) = (sum + hoped, gained[site as usize] as f32);
            if 2.0 * gain - own - other > least.lesser(least + 2.0 * gain) && site != from {
                let partner = node_at[site as usize];
                let estimate = if partner == NONE { gain - own } else { 2.0 * gain - own - other };
                if allows(view, [node as u32, partner], [from, site]) {
                    visit(site, estimate);
                }
            }
        });
    }

    /// Whether a node may move to another site, and the node there the other way.
    pub fn allows(&self, node: usize, to: u32) -> bool {
        self.site_of[node] != to
            && allows(self.view, [node as u32, self.node_at[to as usize]], [self.site_of[node], to])
    }

    /// Costs the move of a node to a site, whose node, if it has one, goes the other way.
    pub fn costed(&mut self, node: usize, to: u32) -> Swap {
        let (from, partner) = (self.site_of[node], self.node_at[to as usize]);
        let mut delta = -self.gained[from as usize] - self.gained[to as usize];
        let mut gains = [0.0; 2];
        if partner == NONE {
            self.site_of[node] = to;
            gains[0] = self.gain(node);
            self.site_of[node] = from;
        } else {
            // Both count the edges between them.
            delta += self.between(node, partner);
            self.site_of.swap(node, partner as usize);
            gains = [self.gain(node), self.gain(partner as usize)];
            delta -= self.between(node, partner);
            self.site_of.swap(node, partner as usize);
        }
        Swap { node, to, gains, delta: delta + gains[0] + gains[1] }
    }

    /// Makes a swap that was costed since the last.
    pub fn apply(&mut self, Swap { node, to, gains, .. }: Swap) {
        let (from, partner) = (self.site_of[node], self.node_at[to as usize]);
        self.shift(node, to);
        if partner != NONE {
            self.shift(partner as usize, from);
        }
        self.node_at.swap(from as usize, to as usize);
        [self.gained[to as usize], self.gained[from as usize]] = gains;
    }

    /// Moves one node, and tells its neighbours.
    fn shift(&mut self, node: usize, to: u32) {
        let (pair, from) = (self.pair, std::mem::replace(&mut self.site_of[node], to));
        for layer in &pair.layers {
            self.work += 24 * layer.graphs[0].of(node).len();
            for &Edge { other, weight } in layer.graphs[0].of(node) {
                let there = self.site_of[other as usize];
                let [new, old] =
                    [to, from].map(|site| f64::from(pair.gain(layer, weight, site, there)));
                self.gained[there as usize] += new - old;
            }
        }
    }
}

/// Whether two nodes may exchange their sites. The second may be [`NONE`].
#[inline(always)]
fn allows(view: &View, [node, partner]: [u32; 2], [from, to]: [u32; 2]) -> bool {
    view.allows(node as usize, to as usize)
        && (partner == NONE || view.allows(partner as usize, from as usize))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::algebra::{Matrix, Square, random_stream};
    use crate::model::{Distances, Problem, Quadratic, Term, Terms};
    use crate::stop::Poller;

    /// The bits of `case` choose which graphs of the two layers are symmetric.
    #[test]
    fn every_delta_is_that_of_the_problem_and_a_swap_that_gains_is_estimated_so() {
        let (m, n, never) = (11, 14, &Poller::never());
        let agreements = [Agreement::Product, Agreement::Minimum, Agreement::Gaussian(3.0)];
        for (case, agreement) in (0..8).flat_map(|case| agreements.map(|one| (case, one))) {
            let mut rng = random_stream(case, 0);
            let mut graph = |size, is_symmetric| {
                let weights = Matrix::<i64>::random(size, 0.3, is_symmetric, &mut rng);
                let weights = weights.map(|weight| weight.abs() as f64);
                Square::from(Matrix::from_fn(size, size, |a, b| {
                    weights[a][b] * f64::from(a != b || case == 0)
                }))
            };
            let [first, second] = [[1, 2], [4, 4]].map(|[own, other]| Quadratic {
                flow: graph(m, case & own > 0),
                distance: Distances::Stored(graph(n, case & other > 0)),
            });
            let others = [Term::Quadratic(second), Term::SparseLinear(graph(n, false))];
            let terms = Terms::with_agreement(first, others, Some(agreement));
            let problem = Problem::new(terms, vec![], true, never).unwrap();
            let (view, pair) = &View::new(&problem, never).unwrap();
            let cost = |layout: &[u32]| {
                problem.terms.cost(&view.assignment(layout, never).unwrap(), never).unwrap()
            };
            let mut layout = Vec::from_iter(0..view.nodes() as u32);
            let (mut swaps, mut unit) = (Swaps::new(view, pair, &mut layout), None);
            for _ in 0..200 {
                let (node, to) = (rng.random_range(0..view.nodes()), rng.random_range(0..n as u32));
                let (from, partner) = (swaps.site_of[node], swaps.node_at[to as usize]);
                if to == from {
                    continue;
                }
                let mut is_seen = false;
                for (one, site) in
                    [(node as u32, to), (partner, from)].into_iter().filter(|one| one.0 != NONE)
                {
                    swaps.estimates(one as usize, 0.0, 0, |seen, _| is_seen |= seen == site);
                }
                let (before, swap) = (cost(swaps.site_of), swaps.costed(node, to));
                swaps.apply(swap);
                let change = cost(swaps.site_of) - before;
                if change.abs() > 0.1 {
                    unit.get_or_insert(change / swap.delta);
                }
                assert!(unit.is_none_or(|unit| (swap.delta * unit - change).abs() < 1e-3 * (1.0 + unit)));
                // The estimates are rough about loops, and about an edge that is turned round.
                let is_rough = case == 0
                    || (partner != NONE && pair.neighbours(0, node).any(|j| j == partner as usize));
                assert!(is_seen || swap.delta < 1e-3 || is_rough);
            }
            assert!(unit.is_some_and(|unit| unit > 0.0));
        }
    }
}
