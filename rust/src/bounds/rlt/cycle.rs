//! One cycle of dual ascent over every placement, and the look ahead.
//!
//! Each placement has an assignment problem over its pairs. Those of one facility share no entry,
//! so they run side by side, one in each lane, and every step is a plain vertical operation.
//!
//! Duals come from alternate row and column minima, exact or smoothed, and a smoothed minimum is
//! never above the exact one. So row + column ≤ entry holds throughout, and no difference of an
//! entry and its duals saturates downward, which would raise a cost.

use std::array::from_fn;

use super::costs::{RULED_OUT, ReducedCosts};
use crate::algebra::Matrix;
use crate::algebra::simd::portable::Portable;
use crate::algebra::simd::words::{TILE, WordSimd, Words};
use crate::algebra::simd::{LANES, Level};
use crate::memory::allocation;
use crate::stop::{Poller, Stoppable};

#[cfg(target_arch = "aarch64")]
use crate::algebra::simd::neon::NeonI32;
#[cfg(target_arch = "x86_64")]
use crate::algebra::simd::{Simd, x86::Avx2I32};

/// How far a smooth cycle overshoots, in 2⁻¹⁵. Under one half, so no entry can fall below −2¹⁵.
const OVERSHOOT: i16 = 16_000;
/// The share of a placement's excess that each kind of cycle hands back to its pairs.
const SMOOTH_RETURN: f32 = 1.0;
const PLAIN_RETURN: f32 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Moves toward the best duals, but leaves entries that may be negative.
    Smooth,
    /// Leaves no pair negative.
    Plain,
}

/// The working space for costs of one size. Each `smoothing` is a width, in quanta.
pub struct Workspace {
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), expect(dead_code))]
    level: Level,
    problems: Vec<Problems>,
}

impl Workspace {
    pub fn new(level: Level, size: usize) -> Self {
        Self { level, problems: Problems::for_size(size) }
    }

    pub fn cycle(
        &mut self,
        costs: &mut ReducedCosts,
        kind: Kind,
        smoothing: f64,
        poller: &Poller,
    ) -> Stoppable {
        #[cfg(target_arch = "x86_64")]
        if self.level >= Level::Avx2 {
            let simd = Avx2I32::checked();
            return simd.enter(
                #[inline(always)]
                || cycle(simd, costs, &mut self.problems, kind, smoothing, poller),
            );
        }
        #[cfg(target_arch = "aarch64")]
        if self.level == Level::Neon {
            return cycle(NeonI32::checked(), costs, &mut self.problems, kind, smoothing, poller);
        }
        cycle(Portable::checked(), costs, &mut self.problems, kind, smoothing, poller)
    }

    pub fn look_ahead(&mut self, costs: &ReducedCosts, smoothing: f64) -> Matrix<i32> {
        #[cfg(target_arch = "x86_64")]
        if self.level >= Level::Avx2 {
            let simd = Avx2I32::checked();
            return simd.enter(
                #[inline(always)]
                || look_ahead(simd, costs, &mut self.problems, smoothing),
            );
        }
        #[cfg(target_arch = "aarch64")]
        if self.level == Level::Neon {
            return look_ahead(NeonI32::checked(), costs, &mut self.problems, smoothing);
        }
        look_ahead(Portable::checked(), costs, &mut self.problems, smoothing)
    }
}

/// A minimum that dips where its arguments are less than `width` apart, by up to a quarter of that.
#[derive(Clone, Copy)]
struct Smoothing {
    width: Words,
    slope: Words,
}

impl Smoothing {
    #[inline(always)]
    fn new(width: f64) -> Self {
        let width = width.clamp(1.0, 2048.0) as i16;
        Self { width: Words::splat(width), slope: Words::splat(8192 / width) }
    }

    #[inline(always)]
    fn least<S: WordSimd, const SMOOTH: bool>(self, simd: S, a: Words, b: Words) -> Words {
        let least = simd.lesser(a, b);
        if !SMOOTH {
            return least;
        }
        let near = simd.unsigned_minus(self.width, simd.wrapping_minus(simd.greater(a, b), least));
        simd.minus(least, simd.times_fraction(simd.wrapping_times(near, self.slope), near))
    }
}

/// The assignment problems of sixteen placements of one facility: a row for each other facility.
struct Problems {
    /// The site of the first lane.
    first_site: usize,
    stride: usize,
    entries: Vec<Words>,
    rows: Vec<Words>,
    columns: Vec<Words>,
}

impl Problems {
    /// Enough for all the placements of one facility.
    fn for_size(size: usize) -> Vec<Self> {
        let (zeros, stride) = (allocation::zeros::<Words>, size.next_multiple_of(TILE));
        let problems = |first_site| Self {
            first_site,
            stride,
            entries: zeros((size - 1) * stride),
            rows: zeros(size - 1),
            columns: zeros(size),
        };
        (0..size).step_by(LANES).map(problems).collect()
    }

    /// Copies in the blocks of a row. Those shared with the rows before `ready` have its columns in
    /// their lanes already; the others are transposed.
    #[inline(always)]
    fn load<S: WordSimd>(&mut self, simd: S, costs: &ReducedCosts, row: usize, ready: usize) {
        let (size, chunks) = (costs.size(), costs.chunks());
        for (at, line) in self.entries.chunks_exact_mut(self.stride).enumerate() {
            let other = at + usize::from(at >= row);
            let block = &costs.pairs[costs.block(row, other)..];
            if other < ready {
                for (l, entry) in line[..size].iter_mut().enumerate() {
                    *entry = block[l * chunks + self.first_site / LANES];
                }
                continue;
            }
            let halves: &[[i16; TILE]] = bytemuck::cast_slice(&block[self.first_site * chunks..]);
            for (tile, lines) in line.as_chunks_mut().0.iter_mut().enumerate() {
                // A constant stride, up to sixteen sites, saves a check on each load.
                *lines = match chunks {
                    1 => simd.transpose(&halves[tile..][..2 * LANES - 1], 2),
                    _ => simd.transpose(&halves[tile..], 2 * chunks),
                };
            }
        }
    }

    /// Sets the row duals; with `FIRST`, as if the column duals were zero.
    #[inline(always)]
    fn row_minima<S: WordSimd, const SMOOTH: bool, const FIRST: bool>(
        &mut self,
        simd: S,
        by: Smoothing,
    ) {
        // Four rows at a time hide the latency of the smooth minimum.
        let last = self.rows.len() - 1;
        let size = self.columns.len();
        for start in (0..=last).step_by(4) {
            let at: [usize; 4] = from_fn(|offset| (start + offset).min(last));
            let lines = at.map(|row| &self.entries[row * self.stride..][..size]);
            let mut least = [Words::splat(i16::MAX); 4];
            for (l, &column) in self.columns.iter().enumerate() {
                for (least, line) in least.iter_mut().zip(lines) {
                    let entry = if FIRST { line[l] } else { simd.minus(line[l], column) };
                    *least = by.least::<S, SMOOTH>(simd, *least, entry);
                }
            }
            for (row, least) in at.into_iter().zip(least) {
                self.rows[row] = least;
            }
        }
    }

    #[inline(always)]
    fn column_minima<S: WordSimd, const SMOOTH: bool>(&mut self, simd: S, by: Smoothing) {
        for (group, columns) in self.columns.chunks_mut(4).enumerate() {
            let mut least = [Words::splat(i16::MAX); 4];
            for (line, &row) in self.entries.chunks_exact(self.stride).zip(&self.rows) {
                for (least, &entry) in least.iter_mut().zip(&line[4 * group..][..4]) {
                    *least = by.least::<S, SMOOTH>(simd, *least, simd.minus(entry, row));
                }
            }
            for (column, least) in columns.iter_mut().zip(least) {
                *column = least;
            }
        }
        // A placement's own site is no column of its problem. The lowest dual keeps it out.
        for (column, own) in self.columns[self.first_site..].iter_mut().zip(&OWN_LANE) {
            *column = simd.lesser(*column, *own);
        }
    }

    #[inline(always)]
    fn find_duals<S: WordSimd>(&mut self, simd: S, kind: Kind, by: Smoothing) {
        self.row_minima::<S, true, true>(simd, by);
        if kind == Kind::Smooth {
            self.column_minima::<S, true>(simd, by);
        } else {
            self.column_minima::<S, false>(simd, by);
            self.row_minima::<S, false, false>(simd, by);
        }
    }

    /// Each lane's entry in `singles` plus its duals, but for that of its own site.
    #[inline(always)]
    fn totals(&self, singles: &[i32]) -> [i32; LANES] {
        let singles = &singles[self.first_site..][..LANES];
        let mut totals = [-i32::from(i16::MIN); LANES];
        for duals in [&self.rows, &self.columns] {
            for dual in duals {
                totals = from_fn(|lane| totals[lane] + i32::from(dual.0[lane]));
            }
        }
        from_fn(|at| {
            if singles[at] == RULED_OUT {
                RULED_OUT
            } else {
                (singles[at] + totals[at]).min(RULED_OUT - 1)
            }
        })
    }
}

static OWN_LANE: [Words; LANES] = {
    let mut table = [Words::splat(i16::MAX); LANES];
    let mut lane = 0;
    while lane < LANES {
        table[lane].0[lane] = i16::MIN;
        lane += 1;
    }
    table
};

/// Visits each facility in turn: gathers what it can from the pairs of its placements, and hands
/// each one's excess back, evenly, for the other facilities to gather.
#[inline(always)]
fn cycle<S: WordSimd>(
    simd: S,
    costs: &mut ReducedCosts,
    all: &mut [Problems],
    kind: Kind,
    smoothing: f64,
    poller: &Poller,
) -> Stoppable {
    let (size, chunks, smoothing) = (costs.size(), costs.chunks(), Smoothing::new(smoothing));
    let overshoot = Words::splat(if kind == Kind::Smooth { OVERSHOOT } else { 0 });
    let handed_back =
        if kind == Kind::Smooth { SMOOTH_RETURN } else { PLAIN_RETURN } / (size - 1) as f32;
    poller.now()?;
    let mut totals = vec![[0; LANES]; chunks];
    for row in 0..size {
        poller.after(size * size * chunks)?;
        for (problems, totals) in all.iter_mut().zip(&mut totals) {
            problems.load(simd, costs, row, 0);
            problems.find_duals(simd, kind, smoothing);
            *totals = problems.totals(&costs.single[row]);
        }
        let least =
            totals.as_flattened().iter().fold(RULED_OUT - 1, |least, &total| least.min(total));
        costs.raise(least.into());
        for (chunk, (problems, totals)) in all.iter_mut().zip(&totals).enumerate() {
            let share = Words(from_fn(|lane| {
                let share = (totals[lane] - least) as f32 * handed_back;
                // SAFETY: no total is below `least`, and `min` gives 2¹⁴ for more than that or NaN.
                unsafe { share.min(16_384.0).to_int_unchecked::<i32>() as i16 }
            }));
            // The lowest duals saturate the pairs of a placement that is ruled out.
            let cap =
                Words(from_fn(|lane| if totals[lane] == RULED_OUT { i16::MIN } else { i16::MAX }));
            for (duals, share) in
                [(&mut problems.rows, share), (&mut problems.columns, Words::splat(0))]
            {
                for dual in duals {
                    let net = simd.minus(*dual, share);
                    *dual = simd.lesser(simd.plus(net, simd.times_fraction(net, overshoot)), cap);
                }
            }
            let gathered = problems.totals(&costs.single[row]);
            for (single, total) in costs.single[row][chunk * LANES..].iter_mut().zip(gathered) {
                *single =
                    if total == RULED_OUT { RULED_OUT } else { (total - least).min(RULED_OUT - 1) };
            }
            let lines = problems.entries.chunks_exact(problems.stride).zip(&problems.rows);
            for (at, (line, &row_dual)) in lines.enumerate() {
                let start = costs.block(row, at + usize::from(at >= row));
                let block = &mut costs.pairs[start..][..size * chunks];
                let cells = line.iter().zip(&problems.columns);
                if chunks == 1 {
                    for (pair, (&entry, &column)) in block.iter_mut().zip(cells) {
                        *pair = simd.minus(simd.minus(entry, row_dual), column);
                    }
                } else {
                    for (l, (&entry, &column)) in cells.enumerate() {
                        block[l * chunks + chunk] = simd.minus(simd.minus(entry, row_dual), column);
                    }
                }
            }
        }
    }
    Ok(())
}

/// The quanta that each placement is sure to add to the constant: its own cost, and an assignment
/// problem over its pairs together with the other placements. No entry may be negative.
#[inline(always)]
fn look_ahead<S: WordSimd>(
    simd: S,
    costs: &ReducedCosts,
    all: &mut [Problems],
    smoothing: f64,
) -> Matrix<i32> {
    let (size, smoothing) = (costs.size(), Smoothing::new(smoothing));
    let singles = costs.single.map(|single| single.min(i16::MAX.into()) as i16);
    let mut gains = costs.single.clone();
    for row in 0..size {
        for (problems, gains) in all.iter_mut().zip(gains[row].as_chunks_mut::<LANES>().0) {
            problems.load(simd, costs, row, row);
            for (at, line) in problems.entries.chunks_exact_mut(problems.stride).enumerate() {
                for (entry, &single) in line.iter_mut().zip(&singles[at + usize::from(at >= row)]) {
                    *entry = simd.plus(*entry, Words::splat(single));
                }
            }
            problems.find_duals(simd, Kind::Plain, smoothing);
            let totals = problems.totals(&costs.single[row]);
            *gains = from_fn(|lane| gains[lane].max(totals[lane]));
        }
    }
    gains
}
