//! Improving a bisection (C. Fiduccia and R. Mattheyses, Design Automation Conference 1982).
//!
//! ```text
//! repeat, while a pass gains:
//!     move the node that gains most, from the side that is too heavy if one is, and lock it
//!     after many moves with no new best, go back to the best
//! ```

use std::collections::BinaryHeap;

use rand::Rng;

use crate::algebra::Random;
use crate::graph::Graph;
use crate::stop::{Poller, Stoppable};

const MOST_PASSES: usize = 6;

/// Minimise the weight of the cut, plus the `bias` of the nodes on the second side.
pub struct Halving {
    pub(super) graph: Graph,
    pub(super) bias: Vec<f32>,
    /// How many original nodes each stands for.
    pub(super) sizes: Vec<u32>,
    /// The least and the greatest size of the first side.
    pub(super) room: (u32, u32),
}

/// How far the first side's size is from its room, and then the cost.
pub type Score = (u32, f64);

impl Halving {
    /// With nodes of size 1. `room` is the least and the greatest size of the first side.
    pub fn new(graph: Graph, bias: Vec<f32>, room: (usize, usize)) -> Self {
        Self { sizes: vec![1; graph.nodes()], graph, bias, room: (room.0 as u32, room.1 as u32) }
    }

    fn excess(&self, first: u32) -> u32 {
        self.room.0.saturating_sub(first) + first.saturating_sub(self.room.1)
    }

    /// `side` is true for the second. Any sides will do: from a single node, the first one grows.
    pub fn refine(&self, side: &mut [bool], rng: &mut Random, poller: &Poller) -> Stoppable<Score> {
        let n = side.len();
        let mut pass = Pass { halving: self, gain: vec![0.0; n], cut: vec![0; n], first: 0, side };
        let mut cost = pass.measure();
        let (mut locked, mut moves) = (vec![false; n], Vec::new());
        let mut queues = [BinaryHeap::new(), BinaryHeap::new()];
        let patience = (8 + n / 8).min(40 + n / 100);
        for _ in 0..MOST_PASSES {
            poller.after(4 * n + self.graph.edges.len())?;
            let before = (self.excess(pass.first), cost);
            queues.iter_mut().for_each(BinaryHeap::clear);
            // Among equal gains the latest goes first, which keeps the moves together.
            let (salt, mut time) = (rng.next_u32(), 1 << 16);
            let scrambled = |node: usize| (node as u32 ^ salt).wrapping_mul(0x9E37_79B9) >> 16;
            for node in (0..n).filter(|&node| pass.cut[node] > 0 || pass.gain[node] >= 0.0) {
                pass.enqueue(&mut queues, node, scrambled(node));
            }
            let (mut best, mut kept, mut spare) = (before, 0, 0..n);
            while moves.len() < kept + patience {
                for (own, queue) in queues.iter_mut().enumerate() {
                    while queue.peek().is_some_and(|&(key, node)| {
                        let node = node as usize;
                        locked[node]
                            || usize::from(pass.side[node]) != own
                            || key >> 32 != priority(pass.gain[node], 0) >> 32
                    }) {
                        queue.pop();
                    }
                }
                let from = match pass.first {
                    first if self.excess(first) > 0 => first < self.room.0,
                    _ => queues[1].peek() > queues[0].peek(),
                };
                // A side may have no node on the cut, as when it is a whole component.
                let any = || spare.find(|&node| !locked[node] && pass.side[node] == from);
                let next = queues[usize::from(from)].pop().map(|(_, node)| node as usize);
                let Some(node) = next.or_else(any) else { break };
                poller.after(30 * (1 + self.graph.of(node).len()))?;
                cost -= f64::from(pass.gain[node]);
                pass.flip(node);
                locked[node] = true;
                moves.push(node);
                for other in self.graph.neighbours(node).filter(|&other| !locked[other]) {
                    time += 1;
                    pass.enqueue(&mut queues, other, time);
                }
                if (self.excess(pass.first), cost) <= best {
                    (best, kept) = ((self.excess(pass.first), cost), moves.len());
                }
            }
            moves[kept..].iter().for_each(|&node| pass.flip(node));
            moves.drain(..).for_each(|node| locked[node] = false);
            cost = best.1;
            if best >= before {
                break;
            }
        }
        Ok((self.excess(pass.first), cost))
    }
}

/// Integers in the order of (gain, time).
#[inline]
fn priority(gain: f32, time: u32) -> i64 {
    let bits = gain.to_bits() as i32;
    (i64::from(bits ^ ((bits >> 31) & i32::MAX)) << 32) | i64::from(time)
}

struct Pass<'a> {
    halving: &'a Halving,
    side: &'a mut [bool],
    /// What moving each node would save, and how many of its edges are cut.
    gain: Vec<f32>,
    cut: Vec<i32>,
    first: u32,
}

impl Pass<'_> {
    /// Fills in the rest from the sides, and gives the cost.
    fn measure(&mut self) -> f64 {
        let (Halving { graph, bias, sizes, .. }, mut cost) = (self.halving, 0.0);
        for (node, &side) in self.side.iter().enumerate() {
            let (mut inner, mut outer) = (0.0, 0.0);
            for edge in graph.of(node) {
                let is_cut = self.side[edge.other as usize] != side;
                inner += if is_cut { 0.0 } else { edge.weight };
                outer += if is_cut { edge.weight } else { 0.0 };
                self.cut[node] += i32::from(is_cut);
            }
            self.gain[node] = outer - inner + if side { bias[node] } else { -bias[node] };
            match side {
                true => cost += f64::from(outer) + f64::from(bias[node]),
                false => self.first += sizes[node],
            }
        }
        cost
    }

    #[inline(always)]
    fn enqueue(&self, queues: &mut [BinaryHeap<(i64, u32)>; 2], node: usize, time: u32) {
        queues[usize::from(self.side[node])].push((priority(self.gain[node], time), node as u32));
    }

    #[inline]
    fn flip(&mut self, node: usize) {
        let (side, edges) = (!self.side[node], self.halving.graph.of(node));
        let size = self.halving.sizes[node];
        self.first = if side { self.first - size } else { self.first + size };
        self.side[node] = side;
        self.gain[node] = -self.gain[node];
        self.cut[node] = edges.len() as i32 - self.cut[node];
        for edge in edges {
            let other = edge.other as usize;
            let change = if self.side[other] == side { -1 } else { 1 };
            self.gain[other] += (2 * change) as f32 * edge.weight;
            self.cut[other] += change;
        }
    }
}
