//! Every order of the last few facilities on the last few sites, by additions alone.
//!
//! Here facilities and sites count from the start of the tail, and a set of sites is a bit mask.

use crate::run::Worker;
use crate::stop::{Stoppable, Watch};
use crate::swaps::Cost;

pub const SHORTEST: usize = BLOCK + 1;
pub const LONGEST: usize = 8;
/// The last four facilities are done as one block, of this many orders and nodes.
const BLOCK: usize = 4;
const BLOCK_ORDERS: usize = 24;
const BLOCK_NODES: u64 = 4 + 12 + 24 + 24;
/// The ways to split a block's sites between its first two facilities and its last two.
const SPLITS: [[usize; BLOCK]; 6] =
    [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2], [1, 2, 0, 3], [1, 3, 0, 2], [2, 3, 0, 1]];

/// A cost for each facility and site.
type Costs<C> = [[C; LONGEST]; LONGEST];

/// A set of four sites, and what the last four facilities cost each other on them, in every order.
#[derive(Clone, Copy, Default)]
struct Block<C> {
    sites: [usize; BLOCK],
    costs: [C; BLOCK_ORDERS],
}

pub struct Tail<C> {
    pub length: usize,
    /// Entry \[i]\[k]\[j]\[l] is what i on k and a later j on l cost each other.
    pairs: Vec<[Costs<C>; LONGEST]>,
    blocks: Vec<Block<C>>,
    /// The place in `blocks` of each set of four sites.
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
    pub fn new(length: usize) -> Self {
        let (mut blocks, mut block_of) = (Vec::new(), [0; 1 << LONGEST]);
        for set in (0..1usize << length).filter(|set| set.count_ones() as usize == BLOCK) {
            block_of[set] = blocks.len() as u8;
            let mut block = Block::default();
            block.sites.iter_mut().zip(elements(set)).for_each(|(site, element)| *site = element);
            blocks.push(block);
        }
        Self {
            length,
            pairs: vec![Default::default(); length],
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
                for j in i + 1..length {
                    for (entry, &other) in self.pairs[i][k][j].iter_mut().zip(sites) {
                        *entry = instance.pair_cost((head + i, site), (head + j, other));
                    }
                }
            }
        }
        let first = length - BLOCK;
        for block in &mut self.blocks {
            for (index, cost) in block.costs.iter_mut().enumerate() {
                let at = ordered(block.sites, index);
                let pair = |i: usize, j: usize| self.pairs[first + i][at[i]][first + j][at[j]];
                *cost = pair(0, 1) + pair(0, 2) + pair(0, 3) + pair(1, 2) + pair(1, 3) + pair(2, 3);
            }
        }
        self.place(worker, 0, (1 << length) - 1, cost, &toward)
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
            worker.spend(1 + BLOCK_NODES)?;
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

/// The order of this index: a split, then whether its front is swapped, then whether its back is.
#[inline]
fn ordered(sites: [usize; BLOCK], index: usize) -> [usize; BLOCK] {
    let (split, front, back) = (SPLITS[index / 4], index / 2 % 2, index % 2);
    [sites[split[front]], sites[split[1 - front]], sites[split[2 + back]], sites[split[3 - back]]]
}

#[inline]
fn elements(mut set: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let element = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(element)
    })
}
