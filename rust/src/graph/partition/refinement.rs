//! Improving a bisection (C. Fiduccia and R. Mattheyses, Design Automation Conference 1982).
//!
//! ```text
//! repeat, while a pass gains:
//!     move the node that gains most, from the side that is too heavy if one is, and lock it
//!     after many moves with no new best, go back to the best
//! ```

use std::collections::BinaryHeap;

use rand::Rng;

use super::Nodes;
use crate::algebra::Random;
use crate::stop::{Poller, Stoppable};

const MOST_PASSES: usize = 6;
/// What a node pays on a side where it may not go, in times the weight of its edges.
const PENALTY: f32 = 64.0;

/// Minimise the weight of the cut, plus the `bias` of the nodes on the second side.
pub struct Halving<'a> {
    pub(super) nodes: Nodes<'a>,
    pub(super) bias: Vec<f32>,
    /// The least and the greatest load of the first side.
    pub(super) room: (i64, i64),
}

/// How far the first side's load is from its room, and then the cost.
pub type Score = (i64, f64);

impl<'a> Halving<'a> {
    /// From what each node costs on each side, which is infinite where it may not go; and from the
    /// least and the greatest load of each side.
    pub fn new(
        nodes: Nodes<'a>,
        costs: impl FnMut(usize) -> [f32; 2],
        limits: [(i64, i64); 2],
    ) -> Self {
        let (total, [first, second]) = (nodes.total(), limits);
        let (least, most) = (first.0.max(total - second.1), first.1.min(total - second.0));
        // Where the load does not suit the limits, the sides share the excess.
        let share = |own: i64, other: i64| total as f64 * own as f64 / (own as f64 + other as f64);
        let room = match least <= most {
            true => (least, most),
            false if total - second.1 > first.1 => [share(first.1, second.1) as i64; 2].into(),
            false => [share(first.0, second.0) as i64; 2].into(),
        };
        let bias = |(node, [first, second]): (usize, [f32; 2])| match second - first {
            bias if bias.is_finite() => bias,
            _ => {
                let edges: f32 = nodes.graph.of(node).iter().map(|edge| edge.weight.abs()).sum();
                (f32::from(first < second) - f32::from(second < first)) * PENALTY * edges.max(1.0)
            }
        };
        Self { nodes, bias: (0..nodes.count()).map(costs).enumerate().map(bias).collect(), room }
    }

    /// By half the largest node, since large nodes cannot add up to an exact load.
    pub(super) fn widened_room(&self) -> (i64, i64) {
        let slack = self.nodes.sizes.iter().max().map_or(0, |size| size / 2);
        (self.room.0 - slack, self.room.1 + slack)
    }

    /// `side` is true for the second. Any sides will do: from a single node, the first one grows.
    pub fn refine(&self, side: &mut [bool], rng: &mut Random, poller: &Poller) -> Stoppable<Score> {
        let (n, graph, (least, most)) = (side.len(), self.nodes.graph, self.widened_room());
        let excess = |first: i64| (least - first).max(0) + (first - most).max(0);
        let mut pass = Pass { halving: self, gain: vec![0.0; n], cut: vec![0; n], first: 0, side };
        let mut cost = pass.measure();
        let (mut locked, mut moves) = (vec![false; n], Vec::new());
        let mut queues = [BinaryHeap::new(), BinaryHeap::new()];
        let patience = (8 + n / 8).min(40 + n / 100);
        for _ in 0..MOST_PASSES {
            poller.after(4 * n + graph.edges.len())?;
            let before = (excess(pass.first), cost);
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
                    first if excess(first) > 0 => first < least,
                    _ => queues[1].peek() > queues[0].peek(),
                };
                // A side may have no node on the cut, as when it is a whole component.
                let any = || spare.find(|&node| !locked[node] && pass.side[node] == from);
                let next = queues[usize::from(from)].pop().map(|(_, node)| node as usize);
                let Some(node) = next.or_else(any) else { break };
                poller.after(30 * (1 + graph.of(node).len()))?;
                cost -= f64::from(pass.gain[node]);
                pass.flip(node);
                locked[node] = true;
                moves.push(node);
                for other in graph.neighbours(node).filter(|&other| !locked[other]) {
                    time += 1;
                    pass.enqueue(&mut queues, other, time);
                }
                if (excess(pass.first), cost) <= best {
                    (best, kept) = ((excess(pass.first), cost), moves.len());
                }
            }
            moves[kept..].iter().for_each(|&node| pass.flip(node));
            moves.drain(..).for_each(|node| locked[node] = false);
            cost = best.1;
            if best >= before {
                break;
            }
        }
        Ok((excess(pass.first), cost))
    }
}

/// Integers in the order of (gain, time).
#[inline]
fn priority(gain: f32, time: u32) -> i64 {
    let bits = gain.to_bits() as i32;
    (i64::from(bits ^ ((bits >> 31) & i32::MAX)) << 32) | i64::from(time)
}

struct Pass<'a> {
    halving: &'a Halving<'a>,
    side: &'a mut [bool],
    /// What moving each node would save, and how many of its edges are cut.
    gain: Vec<f32>,
    cut: Vec<i32>,
    first: i64,
}

impl Pass<'_> {
    /// Fills in the rest from the sides, and gives the cost.
    fn measure(&mut self) -> f64 {
        let (Halving { nodes: Nodes { graph, sizes, .. }, bias, .. }, mut cost) =
            (self.halving, 0.0);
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
        let (side, edges) = (!self.side[node], self.halving.nodes.graph.of(node));
        let size = self.halving.nodes.sizes[node];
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
