//! A walk on adjacency lists, where a swap costs O(degree) whether it is taken or not.
//!
//! The sparser matrix gives the *nodes* and their edges, and the other the *places*. A uniform swap
//! is nearly always refused, so most proposals send a node close to one of its neighbours.

use rand::Rng;

use super::schedule::{Tally, Walk, accepts};
use crate::algebra::{Matrix, Number, RunningSum, derived_seed, permutation};
use crate::memory::allocation;
use crate::model::Instance;
use crate::run::Meter;
use crate::stop::{Poller, Stoppable};

/// How many places count as close to each.
const CLOSE: usize = 64;
/// Proposals for one node before the next has its turn.
const TURN: usize = 4;
const TURNS_BETWEEN_POLLS: usize = 64;
const OPERATIONS_PER_PROPOSAL: f64 = 90.0;
const OPERATIONS_PER_EDGE: f64 = 14.0;
/// The share of uphill proposals taken at first. A layout takes shape while it is still hot, and a
/// matching of two graphs only when it is nearly frozen.
const PLACING_SHARE: f64 = 0.5;
const MATCHING_SHARE: f64 = 0.003;

/// With symmetric distances, `out` holds the weights of both directions and `back` is not read.
struct Edge<C> {
    other: usize,
    out: C,
    back: C,
}

pub struct Graph<'a, C> {
    instance: &'a Instance<C>,
    /// Whether the nodes are the sites, and the places the facilities.
    mirrored: bool,
    weights: &'a Matrix<C>,
    edges: Vec<Vec<Edge<C>>>,
    distance: &'a Matrix<C>,
    symmetric: bool,
    is_matching: bool,
    /// For each place, the others where a neighbour costs least, best first.
    close: Vec<Vec<u32>>,
    proposal_operations: f64,
}

impl<'a, C: Number> Graph<'a, C> {
    pub fn bytes(instance: &Instance<C>) -> f64 {
        let nonzeros = instance.flow_profile.nonzeros.min(instance.distance_profile.nonzeros);
        (2 * nonzeros * size_of::<Edge<C>>()) as f64
    }

    pub fn new(instance: &'a Instance<C>, is_matching: bool, poller: &Poller) -> Stoppable<Self> {
        let n = instance.size();
        let flow = (&*instance.flow, &instance.flow_profile);
        let distance = (&*instance.distance, &instance.distance_profile);
        let mirrored = distance.1.nonzeros < flow.1.nonzeros;
        let ((weights, _), (distance, profile)) =
            if mirrored { (distance, flow) } else { (flow, distance) };
        let edge = |other: usize, out: C, back: C| Edge {
            other,
            out: if profile.symmetric { out + back } else { out },
            back,
        };
        let mut edges: Vec<Vec<Edge<C>>> = (0..n).map(|_| Vec::new()).collect();
        let mut total = 0.0;
        for u in 0..n {
            poller.after(n)?;
            for (v, &out) in weights[u].iter().enumerate().filter(|(_, out)| **out != C::ZERO) {
                total += out.to_f64();
                allocation::push(&mut edges[u], edge(v, out, weights[v][u]));
                if weights[v][u] == C::ZERO {
                    allocation::push(&mut edges[v], edge(u, C::ZERO, out));
                }
            }
        }
        let sign = if total < 0.0 { -1.0 } else { 1.0 };
        let close = (0..n).map(|place| poller.after(n).map(|()| closest(distance, place, sign)));
        let degree = edges.iter().map(Vec::len).sum::<usize>() as f64 / n as f64;
        let directions = if profile.symmetric { 1.0 } else { 2.0 };
        Ok(Self {
            instance,
            mirrored,
            weights,
            close: close.collect::<Stoppable<_>>()?,
            edges,
            distance,
            symmetric: profile.symmetric,
            is_matching,
            proposal_operations: OPERATIONS_PER_PROPOSAL
                + OPERATIONS_PER_EDGE * degree * directions,
        })
    }

    /// The (facility, site) that a node at a place stands for.
    #[inline]
    fn pair(&self, node: usize, place: usize) -> (usize, usize) {
        if self.mirrored { (place, node) } else { (node, place) }
    }

    #[inline]
    fn allows(&self, node: usize, place: usize) -> bool {
        let (facility, site) = self.pair(node, place);
        self.instance.allows(facility, site)
    }

    /// The change in cost if `node` alone moved, leaving out its edge to `partner`.
    #[inline]
    fn shift(&self, place_of: &[usize], node: usize, partner: usize) -> C {
        let (from, to) = (place_of[node], place_of[partner]);
        let (old, new) = (&self.distance[from], &self.distance[to]);
        let linear = |place| {
            let (facility, site) = self.pair(node, place);
            self.instance.linear_cost(facility, site)
        };
        let mut change = linear(to) - linear(from);
        for edge in &self.edges[node] {
            let at = place_of[edge.other];
            if edge.other == partner {
                continue;
            }
            change += edge.out * (new[at] - old[at]);
            if !self.symmetric {
                change += edge.back * (self.distance[at][to] - self.distance[at][from]);
            }
        }
        change
    }

    #[inline]
    fn delta(&self, place_of: &[usize], u: usize, w: usize) -> C {
        let delta = self.shift(place_of, u, w) + self.shift(place_of, w, u);
        if self.symmetric {
            return delta;
        }
        let (from, to) = (place_of[u], place_of[w]);
        let reversal = self.distance[to][from] - self.distance[from][to];
        delta + (self.weights[u][w] - self.weights[w][u]) * reversal
    }
}

/// The places with the least `sign`·distance from `place`. Ties go to those after a random one.
fn closest<C: Number>(distance: &Matrix<C>, place: usize, sign: f64) -> Vec<u32> {
    let n = distance.rows();
    let first = derived_seed(0, place as u64) as usize % n;
    let mut kept: Vec<(f64, u32)> = Vec::with_capacity(4 * CLOSE);
    let mut limit = f64::INFINITY;
    let prune = |kept: &mut Vec<(f64, u32)>| {
        kept.sort_by(|a, b| a.0.total_cmp(&b.0));
        kept.truncate(CLOSE);
        kept.last().map_or(f64::INFINITY, |last| last.0)
    };
    let row = &distance[place];
    for other in (first..n).chain(0..first) {
        let length = sign * row[other].to_f64();
        if length < limit && other != place {
            kept.push((length, other as u32));
            if kept.len() == 4 * CLOSE {
                limit = prune(&mut kept);
            }
        }
    }
    let last = prune(&mut kept);
    // Where the list ends in a tie, as among the non-neighbours in a graph, those are not close.
    if kept[0].0 < last {
        kept.retain(|&(length, _)| length < last);
    }
    allocation::collect(kept.into_iter().map(|(_, other)| other))
}

pub struct ListWalk<'a, C> {
    graph: &'a Graph<'a, C>,
    place_of: Vec<usize>,
    node_at: Vec<usize>,
    cost: RunningSum<C>,
}

impl<'a, C: Number> ListWalk<'a, C> {
    pub fn new(graph: &'a Graph<'a, C>, site_of: &[usize], cost: C) -> Self {
        let (mut place_of, mut node_at) = (site_of.to_vec(), permutation::inverse(site_of));
        if graph.mirrored {
            std::mem::swap(&mut place_of, &mut node_at);
        }
        Self { graph, place_of, node_at, cost: RunningSum::new(cost) }
    }

    /// Computes a float cost afresh, in O(edges), if rounding has spoilt it.
    fn mend_cost(&mut self) {
        let (graph, place_of) = (self.graph, &self.place_of);
        if !self.cost.is_spoilt(graph.instance.scale.ordinary) {
            return;
        }
        let of_node = |(node, &place): (usize, &usize)| {
            let (facility, site) = graph.pair(node, place);
            // With symmetric distances, each end of an edge holds both of its directions.
            let edges =
                graph.edges[node].iter().filter(|edge| !graph.symmetric || edge.other < node);
            graph.instance.linear_cost(facility, site)
                + edges.map(|edge| edge.out * graph.distance[place][place_of[edge.other]]).sum()
        };
        self.cost = RunningSum::new(place_of.iter().enumerate().map(of_node).sum());
    }

    /// A place for `node`: close to a neighbour or to where it is, or now and then anywhere.
    #[inline]
    fn proposal(&self, node: usize, bits: u64) -> usize {
        let below =
            |count: usize, shift: u32| (((bits >> shift) & 0xF_FFFF) as usize * count) >> 20;
        let (edges, kind) = (&self.graph.edges[node], bits & 15);
        if kind == 0 || edges.is_empty() {
            return below(self.place_of.len(), 4);
        }
        let stays_near = kind <= 4 && !self.graph.is_matching;
        let anchor = if stays_near { node } else { edges[below(edges.len(), 4)].other };
        let close = &self.graph.close[self.place_of[anchor]];
        close[below(below(close.len(), 24) + 1, 44)] as usize
    }
}

impl<C: Number> Walk<C> for ListWalk<'_, C> {
    fn first_share(&self, _iterations: f64) -> f64 {
        if self.graph.is_matching { MATCHING_SHARE } else { PLACING_SHARE }
    }

    /// One turn for each node.
    fn advance(&mut self, meter: &mut Meter<C>, temperature: f64, _share: f64) -> Stoppable<Tally> {
        let graph = self.graph;
        let mut tally = Tally::default();
        for u in 0..self.place_of.len() {
            if u % TURNS_BETWEEN_POLLS == 0 {
                let proposals = (TURN * TURNS_BETWEEN_POLLS) as f64;
                let operations = proposals * graph.proposal_operations;
                meter.spend_operations(operations).inspect_err(|_| self.mend_cost())?;
            }
            if graph.edges[u].is_empty() && graph.instance.linear.is_none() {
                continue;
            }
            let rng = &mut meter.worker.rng;
            for _ in 0..TURN {
                let (from, to) = (self.place_of[u], self.proposal(u, rng.next_u64()));
                let w = self.node_at[to];
                if u == w || !graph.allows(u, to) || !graph.allows(w, from) {
                    continue;
                }
                let delta = graph.delta(&self.place_of, u, w);
                tally.proposed += f64::from(delta > C::ZERO);
                if accepts(delta.to_f64(), temperature, rng) {
                    tally.uphill += f64::from(delta > C::ZERO);
                    self.place_of.swap(u, w);
                    self.node_at.swap(from, to);
                    self.cost.add(delta);
                }
            }
        }
        self.mend_cost();
        Ok(tally)
    }

    fn cost(&self) -> C {
        self.cost.value()
    }

    fn site_of(&self) -> Vec<usize> {
        if self.graph.mirrored { &self.node_at } else { &self.place_of }.clone()
    }
}
