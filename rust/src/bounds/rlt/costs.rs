//! A subproblem as a constant, a cost for each placement, and a cost for each pair of placements.
//!
//! The invariant, on which every proof rests: an assignment that may still beat the incumbent costs
//! at least the sum of its entries here. So cost may be moved between entries, or lowered by
//! rounding or saturation, but never raised, except where no such assignment is affected.

use std::array::from_fn;

use crate::algebra::simd::LANES;
use crate::algebra::simd::words::Words;
use crate::algebra::{Matrix, Number, assignment};
use crate::bounds::{IMPOSSIBLE, IntegerCosts, Subproblem, Units};
use crate::memory::allocation;
use crate::model::{Partial, Placement};
use crate::stop::{Poller, Stoppable};

/// The entry of a placement that is ruled out. Every other entry is kept below it.
pub const RULED_OUT: i32 = 1 << 29;
/// The binary places of the constant, and so of the finest quantum.
const PLACES: i32 = 16;
/// The bits of the largest pair cost at the start, which leaves room to move it about.
const FIRST_BITS: u32 = 13;

pub struct ReducedCosts {
    facilities: Vec<usize>,
    sites: Vec<usize>,
    /// An entry counts in *quanta* of 2^`exponent` units.
    exponent: i32,
    /// In units, with `PLACES` binary places.
    constant: Units,
    /// The cost of each placement. Rows are padded to whole vectors with [`RULED_OUT`].
    pub(super) single: Matrix<i32>,
    /// What rounding to quanta has taken from `single`, in units.
    leftover: Matrix<i64>,
    /// A block for each two rows, with a line of vectors for each column. Between cycles the lines
    /// are the columns of the earlier row, and the lanes those of the later one. Spare lines at the
    /// end let the last block be read in whole tiles.
    pub(super) pairs: Vec<Words>,
}

impl ReducedCosts {
    /// Entries may be negative until the first plain cycle.
    pub fn new<C: Number>(
        integers: &IntegerCosts<C>,
        subproblem: &Subproblem,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let Partial { facilities, sites, .. } = &subproblem.partial;
        let (size, instance) = (subproblem.size(), integers.instance);
        let mut linear = Matrix::from_fn(size, size, |i, k| subproblem.placement_cost(i, k));
        let constant = subproblem.constant + assignment::reduce(&mut linear, poller)?.0;
        let largest = |matrix: &Matrix<C>, kept: &[usize]| {
            let entries = kept.iter().flat_map(|&a| kept.iter().map(move |&b| matrix[a][b]));
            entries.fold(C::ZERO, |most, entry| most.greater(entry).greater(-entry))
        };
        let product = largest(&instance.flow, facilities) * largest(&instance.distance, sites);
        let bits = integers.units(product).max(1).ilog2() + 2;
        let exponent = bits as i32 - FIRST_BITS as i32;

        let entry = |i: usize, k: usize| match linear[i].get(k) {
            Some(&cost) if cost < IMPOSSIBLE / 2 => capped(cost << PLACES >> (exponent + PLACES)),
            _ => RULED_OUT,
        };
        let mut costs = Self {
            facilities: facilities.clone(),
            sites: sites.clone(),
            exponent,
            constant: constant << PLACES,
            single: Matrix::from_fn(size, size.next_multiple_of(LANES), entry),
            leftover: Matrix::from_fn(size, size, |i, k| linear[i][k] as i64 & low_bits(exponent)),
            pairs: allocation::with_capacity(vectors(size)),
        };
        let (up, down) = ((-exponent).max(0), exponent.max(0));
        costs.update_pairs(integers, poller, |_, cost| (cost << up >> down) as i16)?;
        costs.pairs.resize(vectors(size), Words::splat(0));
        Ok(costs)
    }

    pub fn size(&self) -> usize {
        self.sites.len()
    }

    /// The vectors in a line: one for each *chunk* of sixteen columns.
    pub(super) fn chunks(&self) -> usize {
        self.size().div_ceil(LANES)
    }

    /// Where the block of two different rows starts.
    #[inline(always)]
    pub(super) fn block(&self, a: usize, b: usize) -> usize {
        let (earlier, later) = (a.min(b), a.max(b));
        (later * (later - 1) / 2 + earlier) * self.size() * self.chunks()
    }

    /// Sets each pair's entry from its old entry and its exact cost, adding blocks where needed.
    fn update_pairs<C: Number>(
        &mut self,
        integers: &IntegerCosts<C>,
        poller: &Poller,
        update: impl Fn(i16, i64) -> i16,
    ) -> Stoppable {
        let (size, chunks) = (self.size(), self.chunks());
        let (flow, distance) = (&integers.instance.flow, &integers.instance.distance);
        let there = Matrix::from_fn(size, size, |k, l| distance[self.sites[k]][self.sites[l]]);
        let back = there.transposed();
        let blocks = (1..size).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
        for (earlier, later) in blocks {
            poller.after(size * size)?;
            let (i, j) = (self.facilities[earlier], self.facilities[later]);
            let (out, home, start) = (flow[i][j], flow[j][i], self.block(earlier, later));
            if self.pairs.len() == start {
                self.pairs.resize(start + size * chunks, Words::splat(0));
            }
            for (k, line) in self.pairs[start..].chunks_exact_mut(chunks).take(size).enumerate() {
                let line: &mut [i16] = bytemuck::cast_slice_mut(line);
                for ((entry, &there), &back) in line.iter_mut().zip(&there[k]).zip(&back[k]) {
                    *entry = update(*entry, integers.units(out * there + home * back));
                }
                line[k] = i16::MAX;
            }
        }
        Ok(())
    }

    /// The costs that are left when a facility takes a site. No entry may be negative.
    pub fn child<C: Number>(&self, integers: &IntegerCosts<C>, placed: Placement) -> Self {
        let position = |list: &[usize], item| list.binary_search(&item).expect("it is not placed");
        let (row, column) = (position(&self.facilities, placed.0), position(&self.sites, placed.1));
        let (size, old_chunks) = (self.size() - 1, self.chunks());
        let old_row = |i: usize| i + usize::from(i >= row);
        let old_column = |k: usize| k + usize::from(k >= column);
        let words: &[i16] = bytemuck::cast_slice(&self.pairs);
        let line = |block: usize, k: usize| &words[(block + k * old_chunks) * LANES..];

        let single = Matrix::from_fn(size, size.next_multiple_of(LANES), |j, l| {
            let (j, l) = (old_row(j), old_column(l));
            if l > size || self.single[j][l] == RULED_OUT {
                return RULED_OUT;
            }
            let block = self.block(row, j);
            let pair = if row < j { line(block, column)[l] } else { line(block, l)[column] };
            (self.single[j][l] + i32::from(pair)).min(RULED_OUT - 1)
        });
        let leftover = Matrix::from_fn(size, size, |j, l| {
            let (j, l) = (old_row(j), old_column(l));
            let pair = || integers.pair(placed, (self.facilities[j], self.sites[l]));
            self.leftover[j][l]
                + if self.exponent > 0 { pair() & low_bits(self.exponent) } else { 0 }
        });
        let moved: Vec<Words> = (0..size.div_ceil(LANES))
            .map(|chunk| Words(from_fn(|lane| -i16::from(chunk * LANES + lane >= column))))
            .collect();
        let mut pairs = allocation::with_capacity(vectors(size));
        for (earlier, later) in (1..size).flat_map(|later| (0..later).map(move |i| (i, later))) {
            let block = self.block(old_row(earlier), old_row(later));
            for k in 0..size {
                let old = line(block, old_column(k));
                for (chunk, Words(moved)) in moved.iter().enumerate() {
                    let old = &old[chunk * LANES..][..LANES + 1];
                    pairs.push(Words(from_fn(|at| old[at] & !moved[at] | old[at + 1] & moved[at])));
                }
            }
        }
        pairs.resize(vectors(size), Words::splat(0));
        Self {
            facilities: (0..size).map(|i| self.facilities[old_row(i)]).collect(),
            sites: (0..size).map(|k| self.sites[old_column(k)]).collect(),
            exponent: self.exponent,
            constant: self.constant
                + (Units::from(self.single[row][column]) << (self.exponent + PLACES))
                + (Units::from(self.leftover[row][column]) << PLACES),
            single,
            leftover,
            pairs,
        }
    }

    /// Rules out the placements that a subproblem of the same rows and columns bans.
    pub fn forbid(&mut self, subproblem: &Subproblem) {
        let size = self.size();
        for i in 0..size {
            for k in (0..size).filter(|&k| subproblem.placement_cost(i, k) == IMPOSSIBLE) {
                self.single[i][k] = RULED_OUT;
            }
        }
    }

    /// Makes the quantum finer by some bits, and takes those bits of the exact costs back in, so
    /// that rounding stays small beside the gap, however that shrinks. No entry may be negative.
    pub fn refine<C: Number>(
        &mut self,
        integers: &IntegerCosts<C>,
        bits: u32,
        poller: &Poller,
    ) -> Stoppable {
        let (old, bits) = (self.exponent, (bits.min(15) as i32).min(self.exponent + PLACES));
        self.exponent -= bits;
        let (up, down) = ((-self.exponent).max(0), self.exponent.max(0));
        for i in 0..self.size() {
            for (entry, leftover) in self.single[i].iter_mut().zip(&mut self.leftover[i]) {
                if *entry != RULED_OUT {
                    let taken_back = Units::from(*leftover << up >> down);
                    *entry = capped((Units::from(*entry) << bits) + taken_back);
                    *leftover &= low_bits(self.exponent);
                }
            }
        }
        let finer =
            |entry: i16, rest: i32| ((i32::from(entry) << bits) + rest).min(i16::MAX.into()) as i16;
        if old > 0 {
            return self.update_pairs(integers, poller, |entry, cost| {
                finer(entry, ((cost & low_bits(old)) << up >> down) as i32)
            });
        }
        for batch in self.pairs.chunks_mut(1 << 12) {
            poller.after(1 << 14)?;
            let entries: &mut [i16] = bytemuck::cast_slice_mut(batch);
            entries.iter_mut().for_each(|entry| *entry = finer(*entry, 0));
        }
        Ok(())
    }

    /// Moves all that an assignment problem can from the placements to the constant, and gives its
    /// solution. With no negative pair, the constant is then a bound.
    pub fn settle(&mut self, poller: &Poller) -> Stoppable<Vec<usize>> {
        // Far above any sum of the other entries, yet safe to shift by the coarsest quantum.
        const NEVER: Units = 1 << 45;
        let size = self.size();
        let mut reduced = Matrix::from_fn(size, size, |i, k| match self.single[i][k] {
            RULED_OUT => NEVER,
            entry => entry.into(),
        });
        let (cost, column_of) = assignment::reduce(&mut reduced, poller)?;
        if cost >= NEVER / 2 {
            self.constant = IMPOSSIBLE << PLACES;
            return Ok(column_of);
        }
        self.raise(cost as i64);
        for i in 0..size {
            let cells = self.single[i].iter_mut().zip(&reduced[i]);
            let open = cells.filter(|(entry, _)| **entry != RULED_OUT);
            open.for_each(|(entry, &to)| *entry = capped(to));
        }
        Ok(column_of)
    }

    pub(super) fn raise(&mut self, quanta: i64) {
        self.constant += Units::from(quanta) << (self.exponent + PLACES);
    }

    /// The constant plus some quanta, rounded up, since every cost is a whole number of units.
    pub fn bound_with(&self, quanta: i32) -> Units {
        -(-(self.constant + (Units::from(quanta) << (self.exponent + PLACES))) >> PLACES)
    }

    /// The distance from the constant up to a cost.
    pub fn units_to(&self, cost: Units) -> f64 {
        ((cost << PLACES) - self.constant) as f64 / 2f64.powi(PLACES)
    }

    pub fn quanta_to(&self, cost: Units) -> f64 {
        self.units_to(cost) / 2f64.powi(self.exponent)
    }
}

pub(super) fn vectors(size: usize) -> usize {
    (size * size.saturating_sub(1) / 2 * size + LANES) * size.div_ceil(LANES)
}

fn capped(quanta: Units) -> i32 {
    quanta.min((RULED_OUT - 1).into()) as i32
}

/// A mask for the bits of a cost that a quantum leaves out.
fn low_bits(exponent: i32) -> i64 {
    (1 << exponent.max(0)) - 1
}
