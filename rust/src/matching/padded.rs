//! A matrix of 32-bit floats with a row for each node and a column for each site, and its products
//! with the two graphs. The loops are over whole vectors, for the compiler to vectorise.

use crate::algebra::Number;
use crate::algebra::simd::Level;
use crate::graph::Graph;
use crate::memory::allocation;
use crate::stop::{Poller, Stoppable};

const LANES: usize = 32;
type Vector = [f32; LANES];
/// Lanes that count as one plain operation.
const SPEED_UP: usize = 8;

/// Rows are padded with zeros to an odd number of vectors, so that a column spreads over the cache.
pub struct PaddedMatrix<'a> {
    pub rows: usize,
    pub columns: usize,
    width: usize,
    vectors: Vec<Vector>,
    level: Level,
    poller: &'a Poller<'a>,
}

impl<'a> PaddedMatrix<'a> {
    pub fn zeros(rows: usize, columns: usize, poller: &'a Poller<'a>) -> Self {
        let width = columns.div_ceil(LANES) | 1;
        let level = Level::current().unwrap_or(Level::Portable);
        Self { rows, columns, width, vectors: allocation::zeros(rows * width), level, poller }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f32] {
        &self.vectors[row * self.width..][..self.width].as_flattened()[..self.columns]
    }

    /// Lets `change` work on each row in turn, for about this many operations an entry. Only what
    /// it inlines is vectorised.
    #[inline(always)]
    pub fn update(&mut self, work: usize, mut change: impl FnMut(usize, &mut [f32])) -> Stoppable {
        self.level.compiled(
            #[inline(always)]
            || {
                for (row, vectors) in self.vectors.chunks_mut(self.width).enumerate() {
                    self.poller.after(20 + work * self.columns / SPEED_UP)?;
                    change(row, &mut vectors.as_flattened_mut()[..self.columns]);
                }
                Ok(())
            },
        )
    }

    /// Becomes `keep` · itself + `factor` · G·X, where row i of G holds the edges of node i.
    pub fn add_left(&mut self, keep: f32, factor: f32, graph: &Graph, x: &Self) -> Stoppable {
        self.level.compiled(
            #[inline(always)]
            || {
                for column in 0..self.width {
                    self.poller.after((graph.edges.len() + 2 * self.rows) * LANES / SPEED_UP)?;
                    for row in 0..self.rows {
                        let sum =
                            weighted_sum(graph, row, |other| &x.vectors[other * x.width + column]);
                        let own = &mut self.vectors[row * self.width + column];
                        (0..LANES)
                            .for_each(|lane| own[lane] = keep * own[lane] + factor * sum[lane]);
                    }
                }
                Ok(())
            },
        )
    }

    /// Becomes `keep` · itself + `factor` · X·Gᵀ. It turns a strip of rows into vectors, and back.
    pub fn add_right(&mut self, keep: f32, factor: f32, x: &Self, graph: &Graph) -> Stoppable {
        let mut strip = vec![[0.0; LANES]; self.width * LANES];
        let (mut block, mut turned) = ([[0.0; LANES]; LANES], [[0.0; LANES]; LANES]);
        self.level.compiled(
            #[inline(always)]
            || {
                for top in (0..self.rows).step_by(LANES) {
                    self.poller.after((graph.edges.len() + 8 * self.columns) * LANES / SPEED_UP)?;
                    let height = LANES.min(self.rows - top);
                    for (column, part) in strip.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                        (0..height)
                            .for_each(|row| block[row] = x.vectors[(top + row) * x.width + column]);
                        transpose(&block, part);
                    }
                    for column in 0..self.width {
                        for (site, sum) in (column * LANES..).zip(&mut block) {
                            *sum = if site < self.columns {
                                weighted_sum(graph, site, |other| &strip[other])
                            } else {
                                [0.0; LANES]
                            };
                        }
                        transpose(&block, &mut turned);
                        for (row, sum) in turned[..height].iter().enumerate() {
                            let own = &mut self.vectors[(top + row) * self.width + column];
                            (0..LANES)
                                .for_each(|lane| own[lane] = keep * own[lane] + factor * sum[lane]);
                        }
                    }
                }
                Ok(())
            },
        )
    }
}

#[inline(always)]
fn weighted_sum<'a>(graph: &Graph, node: usize, vector: impl Fn(usize) -> &'a Vector) -> Vector {
    let mut sum = [0.0; LANES];
    for edge in graph.of(node) {
        let other = vector(edge.other as usize);
        for lane in 0..LANES {
            sum[lane] += edge.weight * other[lane];
        }
    }
    sum
}

#[inline(always)]
fn transpose(from: &[Vector; LANES], to: &mut [Vector; LANES]) {
    for top in (0..LANES).step_by(4) {
        for left in (0..LANES).step_by(4) {
            let tile: [[f32; 4]; 4] =
                std::array::from_fn(|row| from[top + row].as_chunks().0[left / 4]);
            let turned = crate::algebra::simd::transposed(tile);
            (0..4).for_each(|row| to[left + row].as_chunks_mut().0[top / 4] = turned[row]);
        }
    }
}

/// Combines a term for each pair of entries, in a fixed order that vectorises.
#[inline(always)]
pub fn fold(
    left: &[f32],
    right: &[f32],
    first: f32,
    term: impl Fn(f32, f32) -> f32,
    join: impl Fn(f32, f32) -> f32,
) -> f32 {
    let (mut lanes, left, right) =
        ([first; LANES], left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    for (left, right) in left.0.iter().zip(right.0) {
        for lane in 0..LANES {
            lanes[lane] = join(lanes[lane], term(left[lane], right[lane]));
        }
    }
    let rest = left.1.iter().zip(right.1).map(|(&a, &b)| term(a, b));
    lanes.into_iter().chain(rest).fold(first, join)
}

#[inline(always)]
pub fn sum(row: &[f32]) -> f32 {
    fold(row, row, 0.0, |a, _| a, |a, b| a + b)
}

#[inline(always)]
pub fn dot(left: &[f32], right: &[f32]) -> f32 {
    fold(left, right, 0.0, |a, b| a * b, |a, b| a + b)
}

/// To within 0.001%, for x ≤ 0. It stops at e⁻³⁰, well short of the slow subnormal floats.
#[inline(always)]
pub fn exp(x: f32) -> f32 {
    const ROUNDER: f32 = (3 << 22) as f32;
    let power = x.greater(-30.0) * std::f32::consts::LOG2_E;
    let rounded = power + ROUNDER;
    let rest = power - (rounded - ROUNDER);
    let mantissa =
        1.0 + rest * (0.693_124 + rest * (0.240_241 + rest * (0.055_906 + rest * 0.009_583)));
    f32::from_bits(mantissa.to_bits().wrapping_add(rounded.to_bits() << 23))
}

/// To within 0.01, for x > 0.
#[inline(always)]
pub fn ln(x: f32) -> f32 {
    let rest = f32::from_bits(x.to_bits() & 0x7F_FFFF | 0x3F80_0000) - 1.0;
    let power = ((x.to_bits() >> 23) as i32 - 127) as f32;
    (power + rest * (1.346 - 0.346 * rest)) * std::f32::consts::LN_2
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Edge;

    #[test]
    fn products_are_the_naive_ones_on_every_back_end() {
        let ((m, n), never) = ((37, 70), &Poller::never());
        let ring = |size: usize| {
            Graph::from_fn(size, |at| {
                [1, 5].map(|step| Edge { other: ((at + step) % size) as u32, weight: step as f32 })
            })
        };
        let entry = |i: usize, k: usize| ((i % m) * 100 + k % n) as f32;
        for level in Level::ALL {
            let mut x = PaddedMatrix::zeros(m, n, never);
            let mut sum = PaddedMatrix { level, ..PaddedMatrix::zeros(m, n, never) };
            x.update(1, |i, row| (0..n).for_each(|k| row[k] = entry(i, k))).unwrap();
            sum.add_left(0.0, 1.0, &ring(m), &x).unwrap();
            sum.add_right(2.0, -1.0, &x, &ring(n)).unwrap();
            for (i, k) in (0..m).flat_map(|i| (0..n).map(move |k| (i, k))) {
                let left = entry(i + 1, k) + 5.0 * entry(i + 5, k);
                let right = entry(i, k + 1) + 5.0 * entry(i, k + 5);
                assert_eq!(sum.row(i)[k], 2.0 * left - right);
            }
        }
    }

    #[test]
    fn the_quick_functions_are_as_close_as_they_say() {
        for x in (0..3000).map(|step| -0.01 * step as f32) {
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-5, "{x}");
            assert!((ln((-x).exp()) + x).abs() < 0.01, "{x}");
        }
    }
}
