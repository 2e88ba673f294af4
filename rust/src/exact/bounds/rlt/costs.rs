//! A subproblem as a constant, a cost for each placement, and a cost for each pair of placements.
//!
//! The invariant, on which every proof rests: an assignment that may still beat the incumbent costs
//! at least the sum of its entries here. So cost may be moved between entries, or lowered by
//! rounding or saturation, but never raised, except where no such assignment is affected.

use std::array::from_fn;

use super::words::Words;
use crate::allocation;
use crate::exact::bounds::{IMPOSSIBLE, Subproblem, Terms, Units, matching, poll};
use crate::kernel::simd::LANES;
use crate::model::{Matrix, Number};

/// The entry of a placement that is ruled out. Every other entry is kept below it.
pub const DEAD: i32 = 1 << 29;
/// The binary places of the constant, and so of the finest grain.
const PLACES: i32 = 16;
/// The bits of the largest pair cost at the start, which leaves room to move it about.
const FIRST_BITS: u32 = 13;

pub struct Costs {
    facilities: Vec<usize>,
    sites: Vec<usize>,
    /// An entry counts in grains of 2^`grain` units.
    grain: i32,
    constant: Units,
    /// Rows are padded with dead entries to whole vectors.
    pub(super) single: Matrix<i32>,
    /// What rounding to grains has taken from `single`, in units.
    leftover: Matrix<i64>,
    /// A block for each two rows, with a line of vectors for each column. Between sweeps the lines
    /// are the columns of the earlier row, and the lanes those of the later one. Spare lines at the
    /// end let the last block be read in whole tiles.
    pub(super) pairs: Vec<Words>,
}

impl Costs {
    /// Entries may be negative until the first plain sweep. `None` if `alive` says no.
    pub fn new<C: Number>(
        terms: &Terms<C>,
        subproblem: &Subproblem,
        alive: &dyn Fn() -> bool,
    ) -> Option<Self> {
        let Subproblem { facilities, sites, .. } = subproblem;
        let (size, instance) = (subproblem.size(), terms.instance);
        let mut linear = Matrix::from_fn(size, size, |i, j| subproblem.placement_cost(i, j));
        let constant = subproblem.constant + matching::reduce(&mut linear, alive)?.cost;
        let largest = |matrix: &Matrix<C>, kept: &[usize]| {
            let entries = kept.iter().flat_map(|&a| kept.iter().map(move |&b| matrix[a][b]));
            entries.fold(C::ZERO, |most, entry| most.greater(entry).greater(-entry))
        };
        let product = largest(&instance.flow, facilities) * largest(&instance.distance, sites);
        let bits = terms.units(product).max(1).ilog2() + 2;
        let grain = bits as i32 - FIRST_BITS as i32;

        let entry = |i: usize, j: usize| match linear[i].get(j) {
            Some(&cost) if cost < IMPOSSIBLE / 2 => capped(cost << PLACES >> (grain + PLACES)),
            _ => DEAD,
        };
        let mut costs = Self {
            facilities: facilities.clone(),
            sites: sites.clone(),
            grain,
            constant: constant << PLACES,
            single: Matrix::from_fn(size, size.next_multiple_of(LANES), entry),
            leftover: Matrix::from_fn(size, size, |i, j| linear[i][j] as i64 & below(grain)),
            pairs: allocation::with_capacity(vectors(size)),
        };
        let (up, down) = ((-grain).max(0), grain.max(0));
        costs.update_pairs(terms, alive, |_, cost| (cost << up >> down) as i16)?;
        costs.pairs.resize(vectors(size), Words::splat(0));
        Some(costs)
    }

    pub fn size(&self) -> usize {
        self.sites.len()
    }

    /// The vectors in a line.
    pub(super) fn width(&self) -> usize {
        self.size().div_ceil(LANES)
    }

    /// Where the block of two different rows starts.
    #[inline(always)]
    pub(super) fn block(&self, a: usize, b: usize) -> usize {
        let (earlier, later) = (a.min(b), a.max(b));
        (later * (later - 1) / 2 + earlier) * self.size() * self.width()
    }

    /// Sets each pair's entry from its old entry and its exact cost, adding blocks where needed.
    fn update_pairs<C: Number>(
        &mut self,
        terms: &Terms<C>,
        alive: &dyn Fn() -> bool,
        update: impl Fn(i16, i64) -> i16,
    ) -> Option<()> {
        let (size, width) = (self.size(), self.width());
        let (flow, distance) = (&terms.instance.flow, &terms.instance.distance);
        let there = Matrix::from_fn(size, size, |j, l| distance[self.sites[j]][self.sites[l]]);
        let back = there.transposed();
        let blocks = (1..size).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
        for (done, (earlier, later)) in blocks.enumerate() {
            poll(alive, done, size * size)?;
            let (i, k) = (self.facilities[earlier], self.facilities[later]);
            let (out, home, start) = (flow[i][k], flow[k][i], self.block(earlier, later));
            if self.pairs.len() == start {
                self.pairs.resize(start + size * width, Words::splat(0));
            }
            for (j, line) in self.pairs[start..].chunks_exact_mut(width).take(size).enumerate() {
                let line: &mut [i16] = bytemuck::cast_slice_mut(line);
                for ((entry, &there), &back) in line.iter_mut().zip(&there[j]).zip(&back[j]) {
                    *entry = update(*entry, terms.units(out * there + home * back));
                }
                line[j] = i16::MAX;
            }
        }
        Some(())
    }

    /// The costs that are left when a facility takes a site. No entry may be negative.
    pub fn child<C: Number>(&self, terms: &Terms<C>, placed: (usize, usize)) -> Self {
        let position = |list: &[usize], item| list.binary_search(&item).expect("it is not placed");
        let (row, column) = (position(&self.facilities, placed.0), position(&self.sites, placed.1));
        let (size, old_width) = (self.size() - 1, self.width());
        let old_row = |i: usize| i + usize::from(i >= row);
        let old_column = |j: usize| j + usize::from(j >= column);
        let words: &[i16] = bytemuck::cast_slice(&self.pairs);
        let line = |block: usize, j: usize| &words[(block + j * old_width) * LANES..];

        let single = Matrix::from_fn(size, size.next_multiple_of(LANES), |k, l| {
            let (k, l) = (old_row(k), old_column(l));
            if l > size || self.single[k][l] == DEAD {
                return DEAD;
            }
            let block = self.block(row, k);
            let pair = if row < k { line(block, column)[l] } else { line(block, l)[column] };
            (self.single[k][l] + i32::from(pair)).min(DEAD - 1)
        });
        let leftover = Matrix::from_fn(size, size, |k, l| {
            let (k, l) = (old_row(k), old_column(l));
            let pair = || terms.pair(placed, (self.facilities[k], self.sites[l]));
            self.leftover[k][l] + if self.grain > 0 { pair() & below(self.grain) } else { 0 }
        });
        let moved: Vec<Words> = (0..size.div_ceil(LANES))
            .map(|chunk| Words(from_fn(|lane| -i16::from(chunk * LANES + lane >= column))))
            .collect();
        let mut pairs = allocation::with_capacity(vectors(size));
        for (earlier, later) in (1..size).flat_map(|later| (0..later).map(move |i| (i, later))) {
            let block = self.block(old_row(earlier), old_row(later));
            for j in 0..size {
                let old = line(block, old_column(j));
                for (chunk, Words(moved)) in moved.iter().enumerate() {
                    let old = &old[chunk * LANES..][..LANES + 1];
                    pairs.push(Words(from_fn(|at| old[at] & !moved[at] | old[at + 1] & moved[at])));
                }
            }
        }
        pairs.resize(vectors(size), Words::splat(0));
        Self {
            facilities: (0..size).map(|i| self.facilities[old_row(i)]).collect(),
            sites: (0..size).map(|j| self.sites[old_column(j)]).collect(),
            grain: self.grain,
            constant: self.constant
                + (Units::from(self.single[row][column]) << (self.grain + PLACES))
                + (Units::from(self.leftover[row][column]) << PLACES),
            single,
            leftover,
            pairs,
        }
    }

    /// Rules out the placements that a subproblem of the same rows and columns bans.
    pub fn forbid(&mut self, subproblem: &Subproblem) {
        for i in 0..self.size() {
            for j in
                (0..self.sites.len()).filter(|&j| subproblem.placement_cost(i, j) == IMPOSSIBLE)
            {
                self.single[i][j] = DEAD;
            }
        }
    }

    /// Makes the grain finer by some bits, and takes those bits of the exact costs back in, so that
    /// rounding stays small beside the gap, however that shrinks. No entry may be negative.
    pub fn refine<C: Number>(
        &mut self,
        terms: &Terms<C>,
        bits: u32,
        alive: &dyn Fn() -> bool,
    ) -> Option<()> {
        let (old, bits) = (self.grain, (bits.min(15) as i32).min(self.grain + PLACES));
        self.grain -= bits;
        let (up, down) = ((-self.grain).max(0), self.grain.max(0));
        for i in 0..self.size() {
            for (entry, leftover) in self.single[i].iter_mut().zip(&mut self.leftover[i]) {
                if *entry != DEAD {
                    *entry = capped(
                        (Units::from(*entry) << bits) + Units::from(*leftover << up >> down),
                    );
                    *leftover &= below(self.grain);
                }
            }
        }
        let finer =
            |entry: i16, rest: i32| ((i32::from(entry) << bits) + rest).min(i16::MAX.into()) as i16;
        if old > 0 {
            return self.update_pairs(terms, alive, |entry, cost| {
                finer(entry, ((cost & below(old)) << up >> down) as i32)
            });
        }
        for (done, batch) in self.pairs.chunks_mut(1 << 12).enumerate() {
            poll(alive, done, 1 << 14)?;
            let entries: &mut [i16] = bytemuck::cast_slice_mut(batch);
            entries.iter_mut().for_each(|entry| *entry = finer(*entry, 0));
        }
        Some(())
    }

    /// Moves all that an assignment problem can from the placements to the constant, and gives its
    /// solution. With no negative pair, the constant is then a bound.
    pub fn settle(&mut self, alive: &dyn Fn() -> bool) -> Option<Vec<usize>> {
        // Far above any sum of live entries, yet safe to shift by the coarsest grain.
        const RULED_OUT: Units = 1 << 45;
        let size = self.size();
        let mut reduced = Matrix::from_fn(size, size, |i, j| match self.single[i][j] {
            DEAD => RULED_OUT,
            entry => entry.into(),
        });
        let matching = matching::reduce(&mut reduced, alive)?;
        if matching.cost >= RULED_OUT / 2 {
            self.constant = IMPOSSIBLE << PLACES;
            return Some(matching.column_of);
        }
        self.raise(matching.cost as i64);
        for i in 0..size {
            let cells = self.single[i].iter_mut().zip(&reduced[i]);
            cells.filter(|(entry, _)| **entry != DEAD).for_each(|(entry, &to)| *entry = capped(to));
        }
        Some(matching.column_of)
    }

    pub(super) fn raise(&mut self, grains: i64) {
        self.constant += Units::from(grains) << (self.grain + PLACES);
    }

    /// The constant plus some grains, rounded up, since every cost is a whole number of units.
    pub fn bound_with(&self, grains: i32) -> Units {
        -(-(self.constant + (Units::from(grains) << (self.grain + PLACES))) >> PLACES)
    }

    /// The distance from the constant up to a cost.
    pub fn units_to(&self, cost: Units) -> f64 {
        ((cost << PLACES) - self.constant) as f64 / 2f64.powi(PLACES)
    }

    pub fn grains_to(&self, cost: Units) -> f64 {
        self.units_to(cost) / 2f64.powi(self.grain)
    }
}

pub(super) fn vectors(size: usize) -> usize {
    (size * size.saturating_sub(1) / 2 * size + LANES) * size.div_ceil(LANES)
}

fn capped(grains: Units) -> i32 {
    grains.min((DEAD - 1).into()) as i32
}

/// The bits of a cost that a grain leaves out.
fn below(grain: i32) -> i64 {
    (1 << grain.max(0)) - 1
}
