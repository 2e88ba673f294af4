//! Annealing a partition by moves of single nodes on its boundary, with the loads' limits relaxed.
//!
//! Exact loads allow only swaps, and those are seldom taken. Here a block that breaks a limit pays a
//! penalty that grows as the walk cools, and each block has a price that follows its load, as in an
//! augmented Lagrangian. So little excess is left at the end.

use rand::Rng;

use super::blocks::measuring;
use super::{Blocks, Nodes, Partition};
use crate::algebra::{Number, Random, Thresholds};
use crate::memory::allocation;
use crate::stop::{Poller, Stoppable};

/// The first and the last temperature before the quench, relative to the weight of a node's edges.
const FIRST_TEMPERATURE: f32 = 0.25;
const LAST_TEMPERATURE: f32 = 0.075;
const QUENCH: f32 = 0.05;
/// The first penalty, relative to the cut that a unit of load adds to a block.
const FIRST_STIFFNESS: f32 = 10.0;
/// How fast the prices follow the loads, after the first sweeps.
const PRICE_STEP: f32 = 0.01;
/// The temperature suits the light nodes, and on a hierarchy the lowest level.
const LOW_QUANTILE: f32 = 0.2;

/// How a walk goes.
#[derive(Clone, Copy)]
pub struct Schedule {
    /// The temperature, relative to that which suits a long walk.
    pub heat: f32,
    /// The last penalty for one node too many, relative to the cost of an edge.
    pub stiffness: f32,
    /// The sweeps that it takes even with no time.
    pub sweeps: usize,
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// The weight of its edges within its block, less that of the others.
    attachment: f32,
    /// Twice the number of those others, plus 1 if it is on the list of the boundary.
    cut: u32,
}

#[derive(Clone, Copy)]
struct Block {
    load: i64,
    capacity: i64,
    min_load: i64,
    price: f32,
    stiffness: f32,
}

impl Block {
    /// The slope of the penalty, at the load plus `more`.
    #[inline(always)]
    fn slope(&self, more: f32) -> f32 {
        let at = |limit: i64| self.price + self.stiffness * ((self.load - limit) as f32 + more);
        at(self.capacity).greater(0.0) + at(self.min_load).lesser(0.0)
    }
}

struct Walk<'a> {
    blocks: &'a Blocks<'a>,
    nodes: Nodes<'a>,
    block_of: &'a mut [u32],
    states: Vec<Node>,
    loads: Vec<Block>,
    /// Every node that may move, and some that have left the boundary since the last sweep.
    boundary: Vec<u32>,
    /// The distance of neighbouring blocks.
    step: f32,
}

impl Blocks<'_> {
    /// Until `progress` reaches 1. No node moves to a block where it may not go.
    pub fn anneal(
        &self,
        nodes: Nodes,
        partition: &mut Partition,
        schedule: Schedule,
        progress: &dyn Fn() -> f64,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable {
        poller.after(1000 + 4 * nodes.count() + 2 * nodes.graph.edges.len())?;
        let Partition { block_of, prices, .. } = partition;
        prices.resize(self.count(), 0.0);
        let mut counts = vec![0.0f32; self.count()];
        block_of.iter().for_each(|&block| counts[block as usize] += 1.0);
        let mut walk = Walk::new(self, nodes, block_of, prices);
        let (cut, edge, degree) = walk.measure();
        let (total, used) =
            (nodes.total().max(1) as f32, counts.iter().filter(|&&c| c > 0.0).count());
        let softest = FIRST_STIFFNESS * (cut / total) * (used as f32 / total);
        let growths = Vec::from_iter(walk.loads.iter().zip(counts).map(|(block, count)| {
            let size = (block.load as f32 + total / nodes.count() as f32) / (count + 1.0);
            (schedule.stiffness * edge / size / size / softest).max(4.0).ln()
        }));
        let (first, last) = (
            schedule.heat * FIRST_TEMPERATURE * degree,
            schedule.heat.min(1.0) * LAST_TEMPERATURE * degree,
        );
        let mut stiffened = f32::MIN;
        for sweep in 0.. {
            let done @ ..1.0 = (progress() as f32).min(sweep as f32 / schedule.sweeps as f32)
            else {
                break;
            };
            if done - stiffened > 0.01 {
                stiffened = done;
                for (block, growth) in walk.loads.iter_mut().zip(&growths) {
                    block.stiffness = softest * (growth * done.powi(3)).exp();
                }
                walk.boundary.sort();
            }
            // However few the sweeps are, the last two are cold.
            let ending = ((1.0 - done - 2.0 / (sweep + 2) as f32 * done) / QUENCH).clamp(0.0, 1.0);
            walk.sweep((first + (last - first) * done) * ending, rng, poller)?;
            let step = PRICE_STEP.max(2.0 / (sweep + 4) as f32);
            walk.loads.iter_mut().for_each(|b| b.price += step * (b.slope(0.0) - b.price));
            poller.after(50 + 2 * self.count())?;
        }
        prices.iter_mut().zip(&walk.loads).for_each(|(price, block)| *price = block.price);
        Ok(())
    }
}

impl<'a> Walk<'a> {
    fn new(blocks: &'a Blocks, nodes: Nodes<'a>, block_of: &'a mut [u32], prices: &[f32]) -> Self {
        let (mut boundary, mut states) = (Vec::new(), allocation::with_capacity(nodes.count()));
        for (node, &block) in block_of.iter().enumerate() {
            let (edges, mut state) = (nodes.graph.of(node), Node::default());
            for edge in edges {
                let is_cut = block_of[edge.other as usize] != block;
                state.attachment += if is_cut { -edge.weight } else { edge.weight };
                state.cut += 2 * u32::from(is_cut);
            }
            // Such a node stays on the list, as if one more edge were cut.
            state.cut += 2 * u32::from(edges.is_empty() || blocks.is_scattered);
            if state.cut > 0 {
                state.cut += 1;
                allocation::push(&mut boundary, node as u32);
            }
            states.push(state);
        }
        let block = |(at, load): (usize, i64)| {
            let (capacity, min_load) = (blocks.capacities[at], blocks.min_loads[at]);
            Block { load, capacity, min_load, price: prices[at], stiffness: 0.0 }
        };
        let loads = blocks.loads(nodes, block_of).into_iter().enumerate().map(block).collect();
        Self { blocks, nodes, block_of, states, loads, boundary, step: 1.0 }
    }

    /// Finds the `step`. Gives, at that distance, the cost of the cut from both sides, that of its
    /// mean edge, and that of all edges of a typical node on it.
    fn measure(&mut self) -> (f32, f32, f32) {
        let (graph, stride) = (self.nodes.graph, self.boundary.len() / 1000 + 1);
        let (mut lengths, mut degrees, mut cut) = (Vec::new(), Vec::new(), 0.0);
        for &node in self.boundary.iter().step_by(stride) {
            let (edges, own) = (graph.of(node as usize), self.block_of[node as usize]);
            for edge in edges.iter().filter(|edge| self.block_of[edge.other as usize] != own) {
                let other = self.block_of[edge.other as usize];
                let length =
                    measuring!(self.blocks, between => between(own, other) - between(own, own));
                lengths.push(length.abs());
                cut += edge.weight.abs();
            }
            let degree: f32 = edges.iter().map(|edge| edge.weight.abs()).sum();
            degrees.extend(Some(degree).filter(|&degree| degree > 0.0));
        }
        let edge = if cut > 0.0 { cut / lengths.len() as f32 } else { 1.0 };
        lengths.retain(|&length| length > 0.0);
        self.step = quantile(&mut lengths, LOW_QUANTILE).unwrap_or(1.0);
        let degree = quantile(&mut degrees, LOW_QUANTILE).unwrap_or(0.0);
        [(cut * stride as f32).max(edge), edge, degree].map(|weight| weight * self.step).into()
    }

    /// Proposes one move for each node on the boundary, to the block of a random neighbour.
    fn sweep(&mut self, temperature: f32, rng: &mut Random, poller: &Poller) -> Stoppable {
        let (blocks, nodes, thresholds) = (self.blocks, self.nodes, Thresholds::shared());
        let (listed, mut kept, mut work) = (self.boundary.len(), 0, 0);
        for at in 0..listed {
            if at % 1024 == 1023 {
                poller.after(std::mem::take(&mut work))?;
            }
            let node = self.boundary[at] as usize;
            let Node { attachment, cut } = self.states[node];
            if cut == 1 {
                self.states[node].cut = 0;
                continue;
            }
            self.boundary[kept] = node as u32;
            (kept, work) = (kept + 1, work + 8);
            let (bits, from, size) = (rng.next_u64(), self.block_of[node], nodes.sizes[node]);
            let (source, amount) = (&self.loads[from as usize], size as f32);
            let limit = temperature * thresholds.at(bits) + amount * source.slope(-amount / 2.0);
            // By the triangle inequality no move costs less, which settles most without the edges.
            if attachment * self.step > limit && !blocks.is_scattered {
                continue;
            }
            let edges = nodes.graph.of(node);
            let below = |count: usize| (((bits >> 32) * count as u64) >> 32) as usize;
            let to = match edges.is_empty() || (blocks.is_scattered && bits >> 12 & 3 == 0) {
                true => below(blocks.count()) as u32,
                false => self.block_of[edges[below(edges.len())].other as usize],
            };
            work += 15;
            // A block that must have a load could never get one back, with no boundary left.
            if to == from || (source.load == size && source.min_load > 0) {
                continue;
            }
            work += 15 + 2 * edges.len();
            let penalty = amount * self.loads[to as usize].slope(amount / 2.0);
            if blocks.move_cost(nodes, self.block_of, node, to) + penalty <= limit {
                work += 20 + 5 * edges.len();
                self.relocate(node, to);
            }
        }
        self.boundary.drain(kept..listed);
        poller.after(work)
    }

    #[inline(always)]
    fn relocate(&mut self, node: usize, to: u32) {
        let (from, mut own) = (std::mem::replace(&mut self.block_of[node], to), self.states[node]);
        self.loads[from as usize].load -= self.nodes.sizes[node];
        self.loads[to as usize].load += self.nodes.sizes[node];
        for edge in self.nodes.graph.of(node) {
            let block = self.block_of[edge.other as usize];
            let more = 2 * (i32::from(block == from) - i32::from(block == to));
            let other = &mut self.states[edge.other as usize];
            if other.cut == 0 {
                other.cut = 1;
                self.boundary.push(edge.other);
            }
            for state in [&mut own, other] {
                state.cut = state.cut.wrapping_add_signed(more);
                state.attachment -= more as f32 * edge.weight;
            }
        }
        self.states[node] = own;
    }
}

fn quantile(values: &mut [f32], share: f32) -> Option<f32> {
    let rank = (share * values.len() as f32) as usize;
    (rank < values.len()).then(|| *values.select_nth_unstable_by(rank, f32::total_cmp).1)
}
