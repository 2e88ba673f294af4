//! The matrix product, blocked for the registers and the caches in the manner of Goto and van de
//! Geijn. Only the right factor is packed, and once for all the bands of rows that use it.

use std::array::from_fn;

use bytemuck::cast;

use super::View;
#[cfg(target_arch = "aarch64")]
use crate::algebra::simd::neon;
use crate::algebra::simd::portable::Portable;
#[cfg(target_arch = "x86_64")]
use crate::algebra::simd::x86;
use crate::algebra::simd::{LANES, Level, Simd, transposed};
use crate::memory::allocation;

/// The rows of the packed panels that stay in the first cache together: 24 KiB.
const CACHED_LINES: usize = 384;
/// The rows of the left factor that stay in the second cache meanwhile.
const CACHED_ROWS: usize = 96;

/// A row of a panel, in a cache line of its own.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([f32; LANES]);

/// A right factor, cut into panels of [`LANES`] columns. Zeros fill the last one.
pub struct Packed {
    lines: Vec<Line>,
    rows: usize,
    columns: usize,
}

impl Packed {
    /// Copies the factor.
    pub fn new(right: View) -> Self {
        let (rows, columns) = (right.rows(), right.columns());
        let mut lines = allocation::with_capacity(rows * columns.div_ceil(LANES));
        let (entries, row_stride, column_stride) = right.storage();
        for first in (0..columns).step_by(LANES) {
            let width = LANES.min(columns - first);
            if column_stride == 1 && width == LANES {
                let line = |row: usize| &entries[row * row_stride + first..][..LANES];
                lines.extend((0..rows).map(|row| Line(line(row).try_into().expect("a full line"))));
                continue;
            }
            let start = lines.len();
            lines.resize(start + rows, Line([0.0; LANES]));
            fill_panel(&mut lines[start..], right.subcolumns(first..first + width));
        }
        Self { lines, rows, columns }
    }
}

/// Copies at most [`LANES`] columns. Those of a transposed matrix go in squares of four.
fn fill_panel(panel: &mut [Line], from: View) {
    let (entries, row_stride, column_stride) = from.storage();
    let in_squares =
        if row_stride == 1 && from.columns().is_multiple_of(4) { panel.len() / 4 } else { 0 };
    let (squares, rest) = panel.split_at_mut(4 * in_squares);
    for left in (0..from.columns()).step_by(4).filter(|_| in_squares > 0) {
        let columns: [&[[f32; 4]]; 4] =
            from_fn(|at| &entries[(left + at) * column_stride..].as_chunks().0[..in_squares]);
        for (at, lines) in squares.chunks_exact_mut(4).enumerate() {
            let square = transposed(from_fn(|column| columns[column][at]));
            for (row, line) in lines.iter_mut().enumerate() {
                line.0[left..][..4].copy_from_slice(&square[row]);
            }
        }
    }
    for (row, line) in (4 * in_squares..).zip(rest) {
        from.copy_row(row, &mut line.0[..from.columns()]);
    }
}

/// Adds `factor` · `left` · `right` to the first `width` columns of `sum`, whose rows are `stride`
/// apart.
pub struct Gemm<'a> {
    pub sum: &'a mut [f32],
    pub stride: usize,
    pub width: usize,
    pub factor: f32,
    pub left: View<'a>,
    pub right: &'a Packed,
}

impl Gemm<'_> {
    /// Each level has a tile of sums that leaves a few registers for the factors.
    pub fn run(self, level: Level) {
        assert!(self.left.columns() == self.right.rows && self.width <= self.right.columns);
        match level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => self.in_tiles::<_, 6, 3>(x86::Avx512F32::checked()),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => self.in_tiles::<_, 6, 1>(x86::Avx2F32::checked()),
            #[cfg(target_arch = "aarch64")]
            Level::Neon => self.in_tiles::<_, 4, 1>(neon::NeonF32::checked()),
            _ => self.in_tiles::<_, 2, 1>(Portable::checked()),
        }
    }

    pub(super) fn in_tiles<S: Simd<Scalar = f32>, const ROWS: usize, const PANELS: usize>(
        mut self,
        simd: S,
    ) {
        let (whole, panels) = (self.left, self.width.div_ceil(LANES));
        let in_full_tiles = panels - panels % PANELS;
        let blocks = whole.columns().div_ceil(CACHED_LINES / PANELS);
        for top in (0..whole.rows()).step_by(CACHED_ROWS) {
            let band = whole.subrows(top..whole.rows().min(top + CACHED_ROWS));
            for block in 0..blocks {
                let [inner, end] = [block, block + 1].map(|at| at * whole.columns() / blocks);
                self.left = band.subcolumns(inner..end);
                for panel in (0..in_full_tiles).step_by(PANELS) {
                    self.add_panels::<S, ROWS, PANELS>(simd, top, inner, panel);
                }
                for panel in in_full_tiles..panels {
                    self.add_panels::<S, ROWS, 1>(simd, top, inner, panel);
                }
            }
        }
    }

    /// Here `self.left` is the block of the left factor that begins at row `top` and column `inner`.
    #[expect(clippy::needless_range_loop, reason = "iterators keep the tile out of the registers")]
    fn add_panels<S: Simd<Scalar = f32>, const ROWS: usize, const PANELS: usize>(
        &mut self,
        simd: S,
        top: usize,
        inner: usize,
        first_panel: usize,
    ) {
        let Self { ref mut sum, stride, width, factor, left, right } = *self;
        let (height, depth) = (left.rows(), left.columns());
        let (entries, row_stride, column_stride) = left.storage();
        let panels: [&[Line]; PANELS] =
            from_fn(|panel| &right.lines[(first_panel + panel) * right.rows + inner..][..depth]);
        simd.enter(
            #[inline(always)]
            || {
                for first in (0..height).step_by(ROWS) {
                    // A tile that passes the last row repeats it, and those sums are dropped.
                    let rows: [&[f32]; ROWS] =
                        from_fn(|row| &entries[(first + row).min(height - 1) * row_stride..]);
                    let mut tile = [[simd.splat(0.0); PANELS]; ROWS];
                    for term in 0..depth {
                        for row in 0..ROWS {
                            // SAFETY: the row is below `height` and `term` is below `depth`, so
                            // this is an entry of the view `left`.
                            let entry = unsafe { *rows[row].get_unchecked(term * column_stride) };
                            for panel in 0..PANELS {
                                let line = cast(panels[panel][term].0);
                                tile[row][panel] =
                                    simd.mul_add(tile[row][panel], simd.splat(entry), line);
                            }
                        }
                    }
                    for row in 0..ROWS {
                        for panel in 0..PANELS {
                            if first + row < height {
                                let to = &mut sum[(top + first + row) * stride..][..width];
                                add_vector(
                                    simd,
                                    &mut to[(first_panel + panel) * LANES..],
                                    factor,
                                    tile[row][panel],
                                );
                            }
                        }
                    }
                }
            },
        );
    }
}

/// Adds `factor` times as many lanes as `to` has room for.
#[inline(always)]
fn add_vector<S: Simd<Scalar = f32>>(simd: S, to: &mut [f32], factor: f32, vector: S::Vector) {
    if let Some(to) = to.first_chunk_mut::<LANES>() {
        *to = cast(simd.mul_add(cast(*to), simd.splat(factor), vector));
    } else {
        add_part(to, factor, cast(vector));
    }
}

#[inline(never)]
fn add_part(to: &mut [f32], factor: f32, lanes: [f32; LANES]) {
    super::add_multiple(to, factor, &lanes);
}
