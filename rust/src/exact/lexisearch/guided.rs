//! A data-guided order and a tighter bound, which the paper's conclusion asks for.
//!
//! For each later facility and free site, the bound counts S′, the cost toward the placed
//! facilities, and M taken over the later facilities and the free sites alone. It is the sum of
//! that table's row minima and then column minima; what remains of the first row orders the
//! letters. Interchangeable facilities take sites in ascending order only.

use super::dictionary::{Dictionary, Leader, Letter};
use super::order::{Turn, heavy_first};
use super::reformulation::{Reformulation, SORTING, ranked_rows};
use crate::algebra::{Matrix, Number};
use crate::memory::allocation;
use crate::model::Instance;
use crate::stop::{Poller, Stoppable};

/// The block of the leader of one length.
struct Block<W> {
    z: W,
    /// In ascending order.
    free: Vec<usize>,
    /// S′ and the cost toward the leader, for each later facility and free site.
    toward: Vec<W>,
    /// The best last.
    letters: Vec<Letter<W>>,
}

pub struct Guided<'a, C, W> {
    instance: &'a Instance<C>,
    reduced: &'a Reformulation<W>,
    poller: &'a Poller<'a>,
    order: Vec<Turn>,
    /// For each depth, its facility's flows that are not zero, largest first, with the other's
    /// depth.
    flows: Vec<Vec<(W, usize)>>,
    nearest_sites: Matrix<u32>,
    blocks: Vec<Block<W>>,
    /// Entry \[t·free + column] is the distance from a free site to its t-th nearest free site.
    distances: Vec<W>,
    row: Vec<W>,
    column_minima: Vec<W>,
}

impl<'a, C: Number, W: Number> Guided<'a, C, W> {
    pub fn new(
        instance: &'a Instance<C>,
        reduced: &'a Reformulation<W>,
        poller: &'a Poller<'a>,
    ) -> Stoppable<Self> {
        let n = reduced.size();
        let order = heavy_first(instance, reduced, poller)?;
        let flows_of = |turn: &Turn| {
            let flows = order.iter().map(|other| reduced.flow[turn.facility][other.facility]);
            let mut flows: Vec<_> = flows.zip(0..).filter(|&(flow, _)| flow != W::ZERO).collect();
            flows.sort_by(|a, b| b.0.compare(&a.0));
            poller.after(SORTING * n).map(|()| flows)
        };
        // Reserved, not filled: a large search may never touch most of it.
        let block = |free: usize| Block {
            z: W::ZERO,
            free: Vec::with_capacity(free),
            toward: allocation::with_capacity(free * free),
            letters: Vec::with_capacity(free),
        };
        Ok(Self {
            instance,
            reduced,
            poller,
            flows: order.iter().map(flows_of).collect::<Stoppable<_>>()?,
            order,
            nearest_sites: ranked_rows(n, |k, l| reduced.distance[k][l], poller)?,
            blocks: (n - instance.real_facilities..=n).rev().map(block).collect(),
            distances: allocation::zeros(n * n),
            row: vec![W::ZERO; n],
            column_minima: vec![W::ZERO; n],
        })
    }

    /// The numbers that the blocks hold between them.
    pub fn entries(instance: &Instance<C>) -> f64 {
        let n = instance.size();
        (n - instance.real_facilities..=n).map(|free| (free * (free + 3)) as f64).sum()
    }

    /// Fills the first `count` rows of `distances`.
    fn rank_distances(&mut self, depth: usize, taken: &[bool], count: usize) -> Stoppable {
        let free = &self.blocks[depth].free;
        for (column, &site) in free.iter().enumerate() {
            self.poller.after(taken.len())?;
            let (from_site, mut found) = (&self.reduced.distance[site], 0);
            for &other in &self.nearest_sites[site] {
                if found == count {
                    break;
                }
                // Written in any case, and kept only if free: a branch here is hard to predict.
                self.distances[found * free.len() + column] = from_site[other as usize];
                found += usize::from(!taken[other as usize] & (other as usize != site));
            }
        }
        Ok(())
    }

    /// The bound of a block whose other fields are set, and its letters.
    fn bound(&mut self, word: &[usize], taken: &[bool], cutoff: W) -> Stoppable<Option<W>> {
        let (n, depth) = (self.order.len(), word.len());
        let width = n - depth;
        let later = |flows: &[(W, usize)]| flows.iter().filter(|flow| flow.1 >= depth).count();
        let count = self.flows[depth..].iter().map(|flows| later(flows)).max().unwrap_or(0);
        self.rank_distances(depth, taken, count)?;

        let block = &mut self.blocks[depth];
        // The twins of the last facility placed may take no site below its own.
        let twins = depth.checked_sub(1).map_or(0, |last| self.order[last].twins_after);
        let below = word.last().map_or(0, |last| block.free.partition_point(|site| site < last));
        let (row, column_minima) = (&mut self.row[..width], &mut self.column_minima[..width]);
        column_minima.fill(W::MAX);
        block.letters.clear();
        let mut bound = block.z;
        for (index, turn) in self.order[depth..].iter().enumerate() {
            self.poller.after((count + 4) * width)?;
            row.copy_from_slice(&block.toward[index * width..][..width]);
            let flows = self.flows[depth + index].iter().filter(|flow| flow.1 >= depth);
            for (&(flow, _), distances) in flows.zip(self.distances.chunks_exact(width)) {
                row.iter_mut().zip(distances).for_each(|(sum, &distance)| *sum += flow * distance);
            }
            if index < twins {
                row[..(below + index).min(width)].fill(W::MAX);
            }
            row[width - turn.twins_after..].fill(W::MAX);
            if let Some(allowed) = &self.instance.allowed {
                let allowed = &allowed.mask()[turn.facility];
                let banned = row.iter_mut().zip(&block.free).filter(|(_, site)| !allowed[**site]);
                banned.for_each(|(entry, _)| *entry = W::MAX);
            }
            let least = row.iter().copied().fold(W::MAX, W::lesser);
            let Some(higher) = raised(bound, least, cutoff) else { return Ok(None) };
            bound = higher;
            for (minimum, &entry) in column_minima.iter_mut().zip(&*row) {
                *minimum = minimum.lesser(entry - least);
            }
            if index == 0 {
                let letter = |(&entry, &site)| Letter { floor: entry - least, site };
                block.letters.extend(row.iter().zip(&block.free).map(letter));
            }
        }
        let raise = |bound, &least| raised(bound, least, cutoff);
        let Some(bound) = column_minima.iter().try_fold(bound, raise) else { return Ok(None) };
        let mut column_minima = column_minima.iter();
        block.letters.retain_mut(|letter| {
            let extra = letter.floor - *column_minima.next().expect("a minimum for each letter");
            raised(bound, extra, cutoff).map(|floor| letter.floor = floor).is_some()
        });
        block.letters.sort_unstable_by(|a, b| b.floor.compare(&a.floor).then(b.site.cmp(&a.site)));
        Ok((bound < cutoff).then_some(bound))
    }
}

/// The sum, unless it reaches the cutoff. `extra` may be near `W::MAX`, for a closed site.
#[inline]
fn raised<W: Number>(bound: W, extra: W, cutoff: W) -> Option<W> {
    (extra < cutoff - bound).then(|| bound + extra)
}

impl<C: Number, W: Number> Dictionary<W> for Guided<'_, C, W> {
    fn facility(&self, depth: usize) -> usize {
        self.order[depth].facility
    }

    fn open(&mut self, cutoff: W) -> Stoppable<Option<W>> {
        let (n, root) = (self.order.len(), &mut self.blocks[0]);
        if root.free.is_empty() {
            root.free.extend(0..n);
            for turn in &self.order {
                self.poller.after(n)?;
                root.toward.extend(&self.reduced.surplus[turn.facility]);
            }
        }
        self.bound(&[], &vec![false; n], cutoff)
    }

    fn next_letter(&mut self, leader: &Leader<W>) -> Option<Letter<W>> {
        self.blocks[leader.letters.len()].letters.pop()
    }

    fn enter(&mut self, leader: &Leader<W>, cutoff: W) -> Stoppable<Option<W>> {
        let (site, depth) = (leader.letters[leader.letters.len() - 1], leader.letters.len());
        let [parent, block] = self.blocks.get_disjoint_mut([depth - 1, depth]).expect("two depths");
        let column = parent.free.partition_point(|&free| free < site);
        let (first_row, rows) = parent.toward.split_at(parent.free.len());
        block.z = parent.z + first_row[column];
        block.free.clear();
        block.free.extend(&parent.free[..column]);
        block.free.extend(&parent.free[column + 1..]);
        block.toward.clear();

        let (flow, distance) = (&self.reduced.flow, &self.reduced.distance);
        let placed = self.order[depth - 1].facility;
        let (outward, inward) = (&mut self.row, &mut self.column_minima);
        for (index, &free) in block.free.iter().enumerate() {
            (outward[index], inward[index]) = (distance[site][free], distance[free][site]);
        }
        for (turn, row) in self.order[depth..].iter().zip(rows.chunks_exact(parent.free.len())) {
            self.poller.after(row.len())?;
            let start = block.toward.len();
            block.toward.extend_from_slice(&row[..column]);
            block.toward.extend_from_slice(&row[column + 1..]);
            let (out, back) = (flow[placed][turn.facility], flow[turn.facility][placed]);
            if out != W::ZERO || back != W::ZERO {
                let distances = outward.iter().zip(&*inward);
                for (entry, (&to, &from)) in block.toward[start..].iter_mut().zip(distances) {
                    *entry += out * to + back * from;
                }
            }
        }
        self.bound(&leader.letters, &leader.taken, cutoff)
    }
}
