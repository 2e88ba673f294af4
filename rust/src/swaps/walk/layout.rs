//! Where the entries of a walk's table lie.
//!
//! A *strip* is sixteen columns, one in each lane. A vector holds two rows of a strip, in the halves
//! of its lanes, and eight vectors are a *tile*.

use bytemuck::cast;

use crate::algebra::simd::halves::{HALVES, HalfSimd};
use crate::algebra::simd::{LANES, Simd};

/// The vectors of a whole tile.
pub const TILE: usize = LANES / 2;

/// The lower triangle, strip by strip, each from its tile on the diagonal down.
pub struct Layout<S: Simd> {
    /// The vector of row u in strip c is at `strip_base[c] + u / 2`.
    pub strip_base: Vec<usize>,
    pub tiles: Vec<Tile>,
    pub vectors: usize,
    /// All ones for what is no pair: in a tile on the diagonal, in one of the last rows, and in the
    /// one that is both.
    pub outside: [Vec<S::Vector>; 3],
}

/// Where one begins.
pub struct Tile {
    pub vector: usize,
    pub row: usize,
    pub column: usize,
}

impl<S: HalfSimd> Layout<S> {
    pub fn new(simd: S, size: usize) -> Self {
        let (mut strip_base, mut tiles, mut vectors) = (Vec::new(), Vec::new(), 0);
        for column in (0..size).step_by(LANES) {
            strip_base.push(vectors - column / 2);
            for row in (column..size).step_by(LANES) {
                tiles.push(Tile { vector: vectors, row, column });
                vectors += LANES.min(size - row).div_ceil(2);
            }
        }
        let outside = |rows: usize, is_on_diagonal: bool| {
            let is_pair = |row: usize, lane: usize| row < rows && (lane < row || !is_on_diagonal);
            let of_row = |row| vector::<S>(0, LANES, |lane| -i32::from(!is_pair(row, lane)));
            (0..rows).step_by(2).map(|row| simd.high_halves(of_row(row), of_row(row + 1))).collect()
        };
        let last_rows = (size - 1) % LANES + 1;
        let outside = [outside(LANES, true), outside(last_rows, false), outside(last_rows, true)];
        Self { strip_base, tiles, vectors, outside }
    }

    /// That of u > w, among the halves of all the vectors.
    pub fn place(&self, [u, w]: [usize; 2]) -> usize {
        (self.strip_base[w / LANES] + u / 2) * HALVES + 2 * (w % LANES) + u % 2
    }
}

/// One strip of a row that has `size` entries, and then zeros.
pub fn vector<S: Simd<Scalar = i32>>(
    strip: usize,
    size: usize,
    entry: impl Fn(usize) -> i32,
) -> S::Vector {
    let mut lanes = [0; LANES];
    lanes.iter_mut().zip(strip * LANES..size).for_each(|(lane, at)| *lane = entry(at));
    cast(lanes)
}

/// The entries of two rows in the halves of every lane, from a vector that has each entry in both
/// halves of its own. Those lie side by side in memory.
#[inline(always)]
pub fn two_rows<S: HalfSimd>(simd: S, entries: &S::Vector, pair: usize) -> S::Vector {
    let bytes = &bytemuck::bytes_of(entries)[pair % TILE * 8 + 2..];
    simd.splat(bytemuck::pod_read_unaligned(&bytes[..4]))
}
