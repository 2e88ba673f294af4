//! Recursive bisection into blocks whose distance is the cut: of a whole graph, or of a few blocks
//! again.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::{Blocks, Halving, Nodes, bisect};
use crate::algebra::Random;
use crate::graph::NONE;
use crate::stop::{Poller, Stoppable};

/// The most blocks that are solved again at once.
const LARGEST_REGION: usize = 6;

/// How the bisections are made.
#[derive(Clone, Copy, PartialEq)]
pub enum Cuts {
    /// Each is between two halves of the blocks.
    Even,
    /// The first is between any numbers of them.
    Uneven,
    /// Each is even, and along a plane of a lattice.
    Planes,
}

impl Blocks<'_> {
    /// The block of each node.
    pub fn by_bisection(
        &self,
        nodes: Nodes,
        cuts: Cuts,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Vec<u32>> {
        self.divided(nodes, &Vec::from_iter(0..self.count() as u32), cuts, rng, poller)
    }

    fn divided(
        &self,
        nodes: Nodes,
        blocks: &[u32],
        cuts: Cuts,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Vec<u32>> {
        let n = nodes.count();
        let mut block_of = vec![blocks[0]; n];
        if blocks.len() == 1 || n == 0 {
            return Ok(block_of);
        }
        let cut =
            if cuts == Cuts::Uneven { rng.random_range(1..blocks.len()) } else { blocks.len() / 2 };
        let halves = <[_; 2]>::from(blocks.split_at(cut));
        let least_own_cost = |node: usize, half: &[u32]| {
            let costs = half.iter().map(|&block| self.own_cost_of(nodes, node, block));
            if nodes.class(node) == NONE { 0.0 } else { costs.fold(f32::INFINITY, f32::min) }
        };
        poller.after(500 + 5 * nodes.classes.len() * blocks.len())?;
        let own_costs = |node| halves.map(|half| least_own_cost(node, half));
        let sum = |limits: &[i64], half: &[u32]| {
            half.iter().map(|&block| limits[block as usize]).fold(0, i64::saturating_add)
        };
        let limits = halves.map(|half| (sum(&self.min_loads, half), sum(&self.capacities, half)));
        let halving = Halving::new(nodes, own_costs, limits);
        let (side, later) = match cuts {
            Cuts::Planes => (halving.by_plane(rng, poller)?, cuts),
            Cuts::Even | Cuts::Uneven => (bisect(&halving, 1, rng, poller)?, Cuts::Even),
        };
        let mut index = vec![NONE; n];
        for (half, second) in halves.into_iter().zip([false, true]) {
            let own: Vec<u32> = (0..n as u32).filter(|&at| side[at as usize] == second).collect();
            let mut found = vec![half[0]; own.len()];
            if half.len() > 1 {
                found = self.divided(
                    nodes.induced(&own, &mut index).nodes(),
                    half,
                    later,
                    rng,
                    poller,
                )?;
            }
            own.iter().zip(found).for_each(|(&at, block)| block_of[at as usize] = block);
        }
        Ok(block_of)
    }

    /// Divides the nodes of a few neighbouring blocks anew, and keeps that if it is no worse; again
    /// and again, while `goes_on`. After a stop too, `block_of` is no worse than it was.
    pub fn solve_parts_again(
        &self,
        nodes: Nodes,
        block_of: &mut [u32],
        mut goes_on: impl FnMut() -> bool,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable {
        let (n, mut members) = (block_of.len(), vec![Vec::new(); self.count()]);
        (0..).zip(&*block_of).for_each(|(node, &block)| members[block as usize].push(node));
        let mut index = vec![NONE; n];
        while n > 0 && goes_on() {
            let mut region = vec![block_of[rng.random_range(0..n)]];
            let wanted = rng.random_range(2..=LARGEST_REGION).min(members.len());
            let mut own = members[region[0] as usize].clone();
            while region.len() < wanted {
                // A block is drawn by its share of the edges that leave the region.
                let ends = own.iter().flat_map(|&node| nodes.graph.neighbours(node as usize));
                let beside: Vec<u32> =
                    ends.map(|end| block_of[end]).filter(|b| !region.contains(b)).collect();
                let block = match beside.is_empty() || rng.random_ratio(1, 32) {
                    true => rng.random_range(0..members.len() as u32),
                    false => beside[rng.random_range(0..beside.len())],
                };
                poller.after(20 * own.len())?;
                if !region.contains(&block) {
                    region.push(block);
                    own.extend(&members[block as usize]);
                }
            }
            region.shuffle(rng);
            let part = nodes.induced(&own, &mut index);
            let old: Vec<u32> = own.iter().map(|&node| block_of[node as usize]).collect();
            let new = self.divided(part.nodes(), &region, Cuts::Uneven, rng, poller)?;
            let score = |block_of: &[u32]| {
                let excess = |&block: &u32| {
                    let sizes = block_of.iter().zip(part.nodes().sizes);
                    let load = sizes.map(|(&own, size)| size * i64::from(own == block)).sum();
                    self.excess(block as usize, load).abs() as f64
                };
                (region.iter().map(excess).sum::<f64>(), self.cost(part.nodes(), block_of))
            };
            if score(&new) <= score(&old) {
                region.iter().for_each(|&block| members[block as usize].clear());
                for (&node, block) in own.iter().zip(new) {
                    block_of[node as usize] = block;
                    members[block as usize].push(node);
                }
            }
        }
        Ok(())
    }
}
