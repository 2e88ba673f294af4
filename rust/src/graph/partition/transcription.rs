//! Iterative partial transcription (A. Möbius et al., Physical Review E 59, 1999): the best parts of
//! two partitions.
//!
//! The nodes on which two partitions differ fall into components. No edge joins two of those, so each
//! can be copied by itself, and only the loads tie them together.

use super::{Blocks, Nodes, Partition};
use crate::stop::{Poller, Stoppable};

/// The components are chosen greedily, with penalties and prices for the loads as in `annealing`.
const ROUNDS: usize = 40;
const FIRST_STIFFNESS: f64 = 30.0;
const STIFFENING: f64 = 1.15;
const PRICE_STEP: f64 = 0.1;

struct Component {
    members: Vec<u32>,
    /// What copying it adds to the cost, and to the loads of some blocks.
    cost: f64,
    loads: Vec<(usize, i64)>,
    is_copied: bool,
}

impl Blocks<'_> {
    /// Copies those components of `other` that gain, and tells whether any do. The loads may then be a
    /// little off.
    pub(super) fn transcribe(
        &self,
        nodes: Nodes,
        own: &mut Partition,
        other: &[u32],
        poller: &Poller,
    ) -> Stoppable<bool> {
        let mut components = self.components(nodes, &own.block_of, other, poller)?;
        if components.iter().all(|one| one.cost >= 0.0) {
            return Ok(false);
        }
        components.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut loads = self.loads(nodes, &own.block_of);
        let (total, k) = (nodes.total().max(1) as f64, self.count() as f64);
        let stiffness =
            FIRST_STIFFNESS * self.cost(nodes, &own.block_of).abs().max(1.0) * k / total / total;
        let mut prices = Vec::from_iter(own.prices.iter().map(|&price| f64::from(price)));
        prices.resize(self.count(), 0.0);
        for round in 0..ROUNDS {
            poller.after(30 * components.len() + 5 * self.count())?;
            let stiffness = stiffness * STIFFENING.powi(round as i32);
            let slopes = |block: usize, load: i64, prices: &[f64]| {
                let at = |limit: i64| prices[block] + stiffness * (load - limit) as f64;
                at(self.capacities[block]).max(0.0) + at(self.min_loads[block]).min(0.0)
            };
            for component in &mut components {
                let sign = if component.is_copied { -1 } else { 1 };
                let penalty = |&(block, more): &(usize, i64)| {
                    let square = |load| slopes(block, load, &prices).powi(2);
                    (square(loads[block] + sign * more) - square(loads[block])) / (2.0 * stiffness)
                };
                if sign as f64 * component.cost + component.loads.iter().map(penalty).sum::<f64>()
                    < 0.0
                {
                    component.loads.iter().for_each(|&(block, more)| loads[block] += sign * more);
                    component.is_copied ^= true;
                }
            }
            for block in 0..prices.len() {
                prices[block] +=
                    PRICE_STEP * (slopes(block, loads[block], &prices) - prices[block]);
            }
        }
        let copied = components.iter().filter(|one| one.is_copied).flat_map(|one| &one.members);
        copied.for_each(|&node| own.block_of[node as usize] = other[node as usize]);
        Ok(components.iter().any(|one| one.is_copied))
    }

    fn components(
        &self,
        nodes: Nodes,
        block_of: &[u32],
        other: &[u32],
        poller: &Poller,
    ) -> Stoppable<Vec<Component>> {
        let (mut components, mut changed, mut work) = (Vec::new(), block_of.to_vec(), 0);
        for first in 0..other.len() {
            let (mut members, mut cost, mut loads) = (Vec::new(), 0.0, Vec::<(usize, i64)>::new());
            if changed[first] == other[first] {
                continue;
            }
            let mut waiting = vec![first];
            while let Some(node) = waiting.pop() {
                let (from, to) = (changed[node], other[node]);
                if from == to {
                    continue;
                }
                cost += f64::from(self.move_cost(nodes, &changed, node, to));
                changed[node] = to;
                members.push(node as u32);
                loads.extend([
                    (from as usize, -nodes.sizes[node]),
                    (to as usize, nodes.sizes[node]),
                ]);
                waiting
                    .extend(nodes.graph.neighbours(node).filter(|&one| changed[one] != other[one]));
                work += 50 + 6 * nodes.graph.of(node).len();
            }
            loads.sort_unstable_by_key(|change| change.0);
            let summed =
                |same: &[(usize, i64)]| (same[0].0, same.iter().map(|change| change.1).sum());
            let loads = loads.chunk_by(|a, b| a.0 == b.0).map(summed).collect();
            components.push(Component { members, cost, loads, is_copied: false });
        }
        poller.after(work + 2 * other.len()).map(|()| components)
    }
}
