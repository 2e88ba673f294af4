//! Meeting the limits on the loads, by chains of moves between neighbouring blocks.
//!
//! ```text
//! while a block has too much:
//!     find the cheapest chain to a block with room, in which each passes a node to the next
//! ```
//!
//! A block that has too little draws a node along such a chain instead.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Blocks, Nodes};
use crate::algebra::Number;
use crate::graph::NONE;
use crate::stop::{Poller, Stoppable, Stopped, at_most};

/// The operations that it may take for each node and edge, and in any case.
const PATIENCE: f64 = 100.0;
const LEAST_PATIENCE: f64 = 3e6;

/// How a block was reached by a chain.
#[derive(Clone, Copy)]
struct Link {
    length: f32,
    /// The block before it, and the node that moves between the two.
    before: u32,
    node: u32,
}

const UNREACHED: Link = Link { length: f32::INFINITY, before: NONE, node: NONE };

struct Chains<'a> {
    blocks: &'a Blocks<'a>,
    nodes: Nodes<'a>,
    block_of: &'a mut [u32],
    loads: Vec<i64>,
    /// The nodes on each block's boundary, and some that have left it.
    members: Vec<Vec<u32>>,
    is_member: Vec<bool>,
    links: Vec<Link>,
    reached: Vec<u32>,
    /// The last block that a chain could jump to.
    far: usize,
}

impl Blocks<'_> {
    /// Until no block is further from its limits than the `tolerance`. It gives up where large nodes
    /// need packing, or the excess is great.
    pub(super) fn balance(
        &self,
        nodes: Nodes,
        block_of: &mut [u32],
        tolerance: i64,
        poller: &Poller,
    ) -> Stoppable {
        let loads = self.loads(nodes, block_of);
        let is_met =
            |block: usize, loads: &[i64]| self.excess(block, loads[block]).abs() <= tolerance;
        if (0..loads.len()).all(|block| is_met(block, &loads)) {
            return Ok(());
        }
        let (k, size) = (self.count(), nodes.count() + nodes.graph.edges.len());
        poller.after(2 * size)?;
        let mut chains = Chains {
            blocks: self,
            nodes,
            block_of,
            loads,
            members: vec![Vec::new(); k],
            is_member: vec![false; nodes.count()],
            links: vec![UNREACHED; k],
            reached: Vec::new(),
            far: 0,
        };
        for node in 0..nodes.count() {
            let (own, edges) = (chains.block_of[node], nodes.graph.of(node));
            // A block may be whole components, with no boundary.
            if edges.iter().any(|edge| chains.block_of[edge.other as usize] != own)
                || edges.is_empty()
                || chains.members[own as usize].is_empty()
            {
                chains.enlist(node);
            }
        }
        let ending = at_most(LEAST_PATIENCE + PATIENCE * size as f64, poller, |poller| {
            for block in 0..k {
                while !is_met(block, &chains.loads) && chains.relieve(block, poller)? {}
            }
            Ok(())
        });
        // Only a stop of the caller is passed on.
        ending.or_else(|Stopped| poller.after(0))
    }
}

impl Chains<'_> {
    fn enlist(&mut self, node: usize) {
        if !std::mem::replace(&mut self.is_member[node], true) {
            self.members[self.block_of[node] as usize].push(node as u32);
        }
    }

    /// Whether a block is no further from its limits if it takes this much more.
    fn can_take(&self, block: usize, more: i64) -> bool {
        let excess = |load| self.blocks.excess(block, load).abs();
        excess(self.loads[block] + more) <= excess(self.loads[block])
    }

    /// Makes the moves of a shortest chain from a block (Dijkstra), and tells whether there is one.
    fn relieve(&mut self, source: usize, poller: &Poller) -> Stoppable<bool> {
        let (Self { blocks, nodes, .. }, k) = (&*self, self.loads.len());
        let (blocks, nodes) = (*blocks, *nodes);
        let sign = blocks.excess(source, self.loads[source]).signum();
        // Blocks with room may touch no other, so any node may also jump to the roomiest of a few.
        let room = |&block: &usize| match sign > 0 {
            true => blocks.capacities[block] - self.loads[block],
            false => self.loads[block] - blocks.min_loads[block],
        };
        let ahead = (self.far..k).chain(0..self.far).filter(|block| room(block) > 0);
        let Some(far) = ahead.take(16).max_by_key(room) else { return Ok(false) };
        self.far = far;
        self.reached.drain(..).for_each(|block| self.links[block as usize] = UNREACHED);
        self.links[source].length = 0.0;
        self.reached.push(source as u32);
        let (mut queue, mut moves) = (BinaryHeap::from([Reverse((0u32, source))]), Vec::new());
        let size_of = |node: u32| sign * nodes.sizes.get(node as usize).unwrap_or(&0);
        while let Some(Reverse((queued, block))) = queue.pop() {
            let Link { length, node: entered, .. } = self.links[block];
            if queued != length.to_bits() {
                continue;
            } else if block != source && self.can_take(block, size_of(entered)) {
                self.follow(block, sign > 0);
                return Ok(true);
            }
            self.list_moves(block, sign > 0, &mut moves, poller)?;
            for (node, next) in moves.drain(..) {
                let (size, to) = (size_of(node), if sign > 0 { next } else { block as u32 });
                let excess = |less: i64| blocks.excess(block, self.loads[block] - less).abs();
                let helps = match block == source {
                    true => excess(size) < excess(0),
                    false => node != entered && self.can_take(block, size_of(entered) - size),
                };
                if !helps || self.links[next as usize].length <= length {
                    continue;
                }
                poller.after(10 + 3 * nodes.graph.of(node as usize).len())?;
                let cost = blocks.move_cost(nodes, self.block_of, node as usize, to);
                // Of equally cheap chains, those of few and small nodes are the likeliest to end.
                let edge = nodes.graph.of(node as usize).first().map_or(0.0, |e| e.weight.abs());
                let fit = if self.can_take(next as usize, size) { 0.01 } else { 0.1 };
                let length = (length + cost.greater(0.0) + fit * edge).next_up();
                let link = &mut self.links[next as usize];
                if length < link.length {
                    self.reached.extend((link.node == NONE).then_some(next));
                    *link = Link { length, before: block as u32, node };
                    queue.push(Reverse((length.to_bits(), next as usize)));
                }
            }
        }
        Ok(false)
    }

    /// Each node that could leave a block, or else enter it, with the other block.
    fn list_moves(
        &self,
        block: usize,
        is_outward: bool,
        moves: &mut Vec<(u32, u32)>,
        poller: &Poller,
    ) -> Stoppable {
        let members = |block: usize| {
            let all = self.members[block].iter().copied();
            all.filter(move |&node| self.block_of[node as usize] as usize == block)
        };
        let mut beside = Vec::new();
        for node in members(block) {
            let edges = self.nodes.graph.of(node as usize);
            poller.after(10 + 4 * edges.len())?;
            let ends = edges.iter().map(|edge| (edge.other, self.block_of[edge.other as usize]));
            let outside = ends.filter(|&(_, other)| other as usize != block);
            if is_outward {
                beside.extend(outside.map(|(_, other)| other).chain([self.far as u32]));
                beside.sort_unstable();
                beside.dedup();
                moves.extend(beside.drain(..).map(|other| (node, other)));
            } else {
                moves.extend(outside);
            }
        }
        if !is_outward && self.links[block].node == NONE {
            moves.extend(members(self.far).map(|node| (node, self.far as u32)));
        }
        Ok(())
    }

    /// Makes the moves of the chain that ends at a block.
    fn follow(&mut self, mut block: usize, is_outward: bool) {
        while let Link { node, before, .. } = self.links[block]
            && node != NONE
        {
            let (node, to) = (node as usize, if is_outward { block as u32 } else { before });
            let from = std::mem::replace(&mut self.block_of[node], to);
            self.loads[from as usize] -= self.nodes.sizes[node];
            self.loads[to as usize] += self.nodes.sizes[node];
            self.is_member[node] = false;
            self.nodes.graph.neighbours(node).chain([node]).for_each(|one| self.enlist(one));
            block = before as usize;
        }
    }
}
