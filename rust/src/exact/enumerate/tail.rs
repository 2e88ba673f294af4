//! Every order of the last few facilities on the last few sites, by additions alone.
//!
//! Here facilities and sites count from the start of the tail.

use std::array::from_fn;

use super::orders::{BLOCK, BLOCK_ORDERS, Costs, LONGEST, SPLITS, block_sets, elements, ordered};
use super::sieve::Sieve;
use crate::algebra::simd::Level;
use crate::memory::allocation;
use crate::model::Instance;
use crate::run::Worker;
use crate::stop::{Stoppable, Watch};
use crate::swaps::Cost;

pub const SHORTEST: usize = BLOCK + 1;
/// The nodes of a tree with so many facilities still to place: f(k) = k·(1 + f(k − 1)).
const NODES_BELOW: [u64; LONGEST + 1] = [0, 1, 4, 15, 64, 325, 1956, 13_699, 109_600];

/// A set of four sites, and what the last four facilities cost each other on them, in every order.
#[derive(Clone, Copy, Default)]
struct Block<C> {
    set: usize,
    sites: [usize; BLOCK],
    costs: [C; BLOCK_ORDERS],
}

pub struct Tail<C> {
    pub length: usize,
    /// The instructions for the sieve, if the instance suits that.
    sieve: Option<Level>,
    /// For each set of free sites, whether a block that has passed the sieve lies within it.
    is_promising: [bool; 1 << LONGEST],
    /// Entry \[i]\[k]\[j]\[l] is what i on k and a later j on l cost each other.
    pairs: Vec<[Costs<C>; LONGEST]>,
    blocks: Vec<Block<C>>,
    /// The index in `blocks` of each set of four sites.
    block_of: [u8; 1 << LONGEST],
    /// For each facility, the set of sites that it may take.
    allowed: [usize; LONGEST],
    /// The instance's site for each of ours.
    sites: [usize; LONGEST],
    /// The head, and our facilities that are placed, in the instance's terms.
    site_of: Vec<usize>,
    best: C,
}

impl<C: Cost> Tail<C> {
    pub fn new(length: usize, sieve: Option<Level>) -> Self {
        let (mut blocks, mut block_of) = (Vec::new(), [0; 1 << LONGEST]);
        for set in block_sets(length) {
            block_of[set] = blocks.len() as u8;
            let mut block = Block { set, ..Block::default() };
            block.sites.iter_mut().zip(elements(set)).for_each(|(site, element)| *site = element);
            blocks.push(block);
        }
        Self {
            length,
            sieve,
            is_promising: [true; 1 << LONGEST],
            pairs: allocation::zeros(length),
            blocks,
            block_of,
            allowed: [0; LONGEST],
            sites: [0; LONGEST],
            site_of: Vec::new(),
            best: C::MAX,
        }
    }

    /// Tries every completion of the head of `site_of`.
    pub fn complete(&mut self, worker: &mut Worker<C>, site_of: &[usize], cost: C) -> Stoppable {
        let (instance, length) = (worker.run.instance, self.length);
        let head = site_of.len() - length;
        let (placed, sites) = site_of.split_at(head);
        site_of.clone_into(&mut self.site_of);
        self.sites[..length].copy_from_slice(sites);
        let mut toward = Costs::default();
        self.allowed.fill(0);
        for (i, row) in toward.iter_mut().enumerate().take(length) {
            for (k, &site) in sites.iter().enumerate() {
                row[k] = instance.added_cost((head + i, site), placed.iter().copied().enumerate());
                self.allowed[i] |= usize::from(instance.allows(head + i, site)) << k;
            }
        }
        self.is_promising.fill(true);
        // A limit that ends within this tail might end before the few orders that pass.
        if let Some(level) = self.sieve.filter(|_| worker.quota >= NODES_BELOW[length]) {
            let best = if self.best == C::MAX { f64::INFINITY } else { self.best.to_f64() };
            let blocks =
                Sieve::new(instance, sites, &toward).promising(level, best - cost.to_f64());
            if blocks.is_empty() {
                return worker.spend(NODES_BELOW[length]);
            }
            self.is_promising = from_fn(|free| blocks.iter().any(|block| block & !free == 0));
        }
        self.tabulate(instance, head);
        self.place(worker, 0, (1 << length) - 1, cost, &toward)
    }

    /// Fills in `pairs`, and the costs of the blocks that are promising.
    fn tabulate(&mut self, instance: &Instance<C>, head: usize) {
        let (length, sites) = (self.length, &self.sites[..self.length]);
        let (mut to, mut from) = (Costs::default(), Costs::default());
        for (k, &site) in sites.iter().enumerate() {
            for (l, &other) in sites.iter().enumerate() {
                (to[k][l], from[l][k]) =
                    (instance.distance[site][other], instance.distance[site][other]);
            }
        }
        for (i, j) in (0..length).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let (there, back) =
                (instance.flow[head + i][head + j], instance.flow[head + j][head + i]);
            for (k, pairs) in self.pairs[i].iter_mut().enumerate() {
                pairs[j] = from_fn(|l| there * to[k][l] + back * from[k][l]);
            }
        }
        let first = length - BLOCK;
        for block in self.blocks.iter_mut().filter(|block| self.is_promising[block.set]) {
            for (index, cost) in block.costs.iter_mut().enumerate() {
                let at = ordered(block.sites, index);
                let pair = |i: usize, j: usize| self.pairs[first + i][at[i]][first + j][at[j]];
                *cost = pair(0, 1) + pair(0, 2) + pair(0, 3) + pair(1, 2) + pair(1, 3) + pair(2, 3);
            }
        }
    }

    /// `toward` holds what each facility from this one on would add, on each site.
    fn place(
        &mut self,
        worker: &mut Worker<C>,
        facility: usize,
        free: usize,
        cost: C,
        toward: &Costs<C>,
    ) -> Stoppable {
        let (head, first) = (self.site_of.len() - self.length, self.length - BLOCK);
        let mut next = *toward;
        for site in elements(free & self.allowed[facility]) {
            let (free, cost) = (free ^ (1 << site), cost + toward[facility][site]);
            if !self.is_promising[free] {
                worker.spend(1 + NODES_BELOW[self.length - facility - 1])?;
                continue;
            }
            let pairs = &self.pairs[facility][site];
            self.site_of[head + facility] = self.sites[site];
            if facility + 1 < first {
                worker.tick()?;
                for j in facility + 1..self.length {
                    for l in 0..LONGEST {
                        next[j][l] = toward[j][l] + pairs[j][l];
                    }
                }
                self.place(worker, facility + 1, free, cost, &next)?;
                continue;
            }
            worker.spend(1 + NODES_BELOW[BLOCK])?;
            let block = &self.blocks[usize::from(self.block_of[free])];
            let (toward, pairs) = (&toward[first..][..BLOCK], &pairs[first..][..BLOCK]);
            let mut alone = [[C::ZERO; BLOCK]; BLOCK];
            for (k, &site) in block.sites.iter().enumerate() {
                for i in 0..BLOCK {
                    alone[i][k] = toward[i][site % LONGEST] + pairs[i][site % LONGEST];
                }
            }
            if cost + least_order(&alone, &block.costs) < self.best {
                self.offer_orders(worker, *block, alone, cost)?;
            }
        }
        Ok(())
    }

    /// Offers those orders of a block that beat the best and break no ban.
    #[cold]
    fn offer_orders(
        &mut self,
        worker: &mut Worker<C>,
        block: Block<C>,
        alone: [[C; BLOCK]; BLOCK],
        cost: C,
    ) -> Stoppable {
        let (n, first) = (self.site_of.len(), self.length - BLOCK);
        for (index, &among) in block.costs.iter().enumerate() {
            let (order, sites) = (ordered([0, 1, 2, 3], index), ordered(block.sites, index));
            let cost = cost + among + (0..BLOCK).map(|i| alone[i][order[i]]).sum();
            if cost < self.best && (0..BLOCK).all(|i| self.allowed[first + i] >> sites[i] & 1 == 1)
            {
                self.best = cost;
                self.site_of[n - BLOCK..].copy_from_slice(&sites.map(|site| self.sites[site]));
                worker.offer(cost, &self.site_of);
                worker.run.poll()?;
            }
        }
        Ok(())
    }
}

/// The least cost of a block's orders, given what each facility adds alone on each of its sites.
#[inline(always)]
fn least_order<C: Cost>(alone: &[[C; BLOCK]; BLOCK], among: &[C; BLOCK_ORDERS]) -> C {
    let split = |index: usize| {
        let ([a, b, c, d], among) = (SPLITS[index], &among[4 * index..]);
        let front = [alone[0][a] + alone[1][b], alone[0][b] + alone[1][a]];
        let back = [alone[2][c] + alone[3][d], alone[2][d] + alone[3][c]];
        (front[0] + (back[0] + among[0]).lesser(back[1] + among[1]))
            .lesser(front[1] + (back[0] + among[2]).lesser(back[1] + among[3]))
    };
    (split(0).lesser(split(1))).lesser(split(2).lesser(split(3))).lesser(split(4).lesser(split(5)))
}
