//! Annealing a grouping by moves of single nodes, with the capacities relaxed.
//!
//! Exact sizes allow only swaps, and those are seldom taken. Here an overfull group pays a penalty
//! that grows as the walk cools, and each group has a price that follows its load, as in an
//! augmented Lagrangian. What excess is left at the end goes along the cheapest chains of groups.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::Rng;

use super::Grouping;
use crate::algebra::{Number, Random, Thresholds};
use crate::stop::{Poller, Stoppable};

/// The first and the last temperature before the quench, in mean weights of a cut edge.
const FIRST_TEMPERATURE: f32 = 0.8;
const LAST_TEMPERATURE: f32 = 0.25;
const QUENCH: f32 = 0.05;
/// The first penalty, relative to the cut that a node adds to a group; and the last, to an edge.
const FIRST_STIFFNESS: f32 = 5.0;
const LAST_STIFFNESS: f32 = 0.5;
/// How fast the prices follow the loads.
const PRICE_STEP: f32 = 0.05;

impl Grouping<'_> {
    /// `progress` goes from 0 to 1.
    pub fn annealed(
        &self,
        start: &[u32],
        progress: impl Fn() -> f64,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Vec<u32>> {
        let (graph, mut group_of) = (self.graph, start.to_vec());
        let mut excess: Vec<i32> = self.capacities.iter().map(|&room| -(room as i32)).collect();
        start.iter().for_each(|&group| excess[group as usize] += 1);
        let is_cut =
            |group_of: &[u32], node: usize, other: u32| group_of[other as usize] != group_of[node];
        let cut = |node| graph.of(node).iter().filter(move |edge| is_cut(start, node, edge.other));
        let weights = (0..start.len()).flat_map(cut).map(|edge| edge.weight.abs());
        let (count, total) =
            weights.fold((0.0, 0.0), |(count, sum), weight| (count + 1.0, sum + weight));
        if total == 0.0 {
            return Ok(group_of);
        }
        let (unit, thresholds) = (total / count, Thresholds::shared());
        let (mut price, mut moves) = (vec![0.0f32; excess.len()], Vec::new());
        while let done @ ..1.0 = progress() as f32 {
            let cooled = FIRST_TEMPERATURE + (LAST_TEMPERATURE - FIRST_TEMPERATURE) * done;
            let temperature = unit * cooled * ((1.0 - done) / QUENCH).min(1.0);
            let softest =
                FIRST_STIFFNESS * total * excess.len() as f32 / (start.len() as f32).powi(2);
            let stiffness = softest * (LAST_STIFFNESS * unit / softest).max(4.0).powf(done.powi(3));
            // The nodes on the cut; some leave it, and others join, before the next look.
            moves.clear();
            moves.extend((0..start.len()).filter(|&node| {
                graph.of(node).iter().any(|edge| is_cut(&group_of, node, edge.other))
            }));
            poller.after(1000 + graph.edges.len())?;
            for _ in 0..8 {
                for &node in &moves {
                    let (bits, edges) = (rng.next_u64(), graph.of(node));
                    let beside = edges[((bits as u32 as u64 * edges.len() as u64) >> 32) as usize];
                    let (from, to) = (group_of[node], group_of[beside.other as usize]);
                    if from == to {
                        continue;
                    }
                    let mut delta = self.move_cost(&group_of, node, to);
                    let (from, to) = (from as usize, to as usize);
                    let marginal = |group: usize, load: i32| {
                        (price[group] + stiffness * (2 * load - 1) as f32).greater(0.0)
                    };
                    delta += marginal(to, excess[to] + 1) - marginal(from, excess[from]);
                    if delta <= temperature * thresholds.at(bits >> 32) {
                        group_of[node] = to as u32;
                        excess[from] -= 1;
                        excess[to] += 1;
                    }
                }
                poller.after(moves.len() * (6 + graph.edges.len() / start.len()))?;
            }
            for (price, &excess) in price.iter_mut().zip(&excess) {
                *price = (*price + PRICE_STEP * stiffness * excess as f32).max(0.0);
            }
        }
        self.rebalance(&mut group_of, &mut excess, unit, poller)?;
        Ok(group_of)
    }

    #[inline(always)]
    fn move_cost(&self, group_of: &[u32], node: usize, to: u32) -> f32 {
        let from = group_of[node];
        let own =
            self.own_cost.map_or(0.0, |cost| cost(node, to as usize) - cost(node, from as usize));
        self.graph.of(node).iter().fold(own, |sum, edge| {
            let group = group_of[edge.other as usize];
            sum + edge.weight * (i32::from(group == from) - i32::from(group == to)) as f32
        })
    }

    /// Passes each node too many to a group with room, along a shortest path (Dijkstra).
    fn rebalance(
        &self,
        group_of: &mut [u32],
        excess: &mut [i32],
        unit: f32,
        poller: &Poller,
    ) -> Stoppable {
        let mut members = vec![Vec::new(); excess.len()];
        group_of.iter().enumerate().for_each(|(node, &group)| members[group as usize].push(node));
        for source in 0..excess.len() {
            while excess[source] > 0 {
                // A group with room may touch no other, so any node may also jump to this one.
                let roomy = excess.iter().position(|&excess| excess < 0).expect("all nodes fit");
                let mut reached = vec![(f32::INFINITY, usize::MAX); excess.len()];
                reached[source].0 = 0.0;
                let mut queue = BinaryHeap::from([Reverse((0u32, source))]);
                let mut group = loop {
                    let Reverse((length, group)) = queue.pop().expect("a jump is always possible");
                    let length = f32::from_bits(length);
                    if excess[group] < 0 {
                        break group;
                    }
                    if length != reached[group].0 {
                        continue;
                    }
                    for &node in &members[group] {
                        poller.after(20 * self.graph.of(node).len() + 10)?;
                        let mut beside: Vec<u32> =
                            self.graph.neighbours(node).map(|other| group_of[other]).collect();
                        beside.push(roomy as u32);
                        beside.sort_unstable();
                        beside.dedup();
                        for to in beside.into_iter().filter(|&to| to as usize != group) {
                            poller.after(4 * self.graph.of(node).len())?;
                            let step =
                                self.move_cost(group_of, node, to).greater(0.0) + 0.01 * unit;
                            if length + step < reached[to as usize].0 {
                                reached[to as usize] = (length + step, node);
                                queue.push(Reverse(((length + step).to_bits(), to as usize)));
                            }
                        }
                    }
                };
                excess[group] += 1;
                excess[source] -= 1;
                while group != source {
                    let node = reached[group].1;
                    members[group].push(node);
                    group = std::mem::replace(&mut group_of[node], group as u32) as usize;
                    members[group].retain(|&member| member != node);
                }
            }
        }
        Ok(())
    }
}
