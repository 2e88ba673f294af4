//! Dense linear algebra in single precision: products, and the inverse and the eigenpairs of a
//! symmetric matrix. A general library would take longer to compile than all other dependencies.

mod cholesky;
mod eigen;
mod gemm;
#[cfg(test)]
mod tests;
mod vector;
mod view;

pub use eigen::Eigenpairs;
pub use gemm::{Gemm, Packed};
pub use vector::{add_multiple, dot};
pub use view::View;

use super::simd::{self, Level};
use super::{Matrix, ThreadPool};
use crate::stop::{Poller, Stoppable};

/// The multiplications in a band of a product: enough for full speed, and soon over.
const SMALLEST_BAND: usize = 1 << 22;
const FEWEST_ROWS: usize = 48;

/// The operations of this module, with the instructions and the threads that they may use.
#[derive(Clone, Copy)]
pub struct Blas<'a> {
    pub level: Level,
    pub thread_pool: &'a ThreadPool,
    pub poller: &'a Poller<'a>,
}

impl Blas<'_> {
    /// For small factors: it runs on this thread alone, and cannot be stopped.
    pub fn product(self, left: View, right: View) -> Matrix<f32> {
        let (width, right) = (right.columns(), &Packed::new(right));
        let mut product = Matrix::zeros(left.rows(), width);
        let sum = product.entries_mut();
        Gemm { sum, stride: width, width, factor: 1.0, left, right }.run(self.level);
        product
    }

    /// Adds `factor` times the product, in bands of rows, which idle workers may take.
    pub fn add_product(
        self,
        sum: &mut Matrix<f32>,
        factor: f32,
        left: View,
        right: View,
    ) -> Stoppable {
        let (width, height) = (right.columns(), rows_in_band(right.columns() * right.rows()));
        assert_eq!((sum.rows(), sum.columns()), (left.rows(), width));
        let (level, right) = (self.level, &Packed::new(right));
        let bands = sum.entries_mut().chunks_mut(height * width.max(1)).enumerate();
        self.thread_pool.each(bands, self.poller, |(band, sum)| {
            let left = left.subrows(band * height..band * height + sum.len() / width);
            Gemm { sum, stride: width, width, factor, left, right }.run(level);
        })
    }

    /// The Gram matrix AᵀA. Only its lower triangle is multiplied out.
    pub fn gram(self, matrix: View) -> Stoppable<Matrix<f32>> {
        let (size, level, right) = (matrix.columns(), self.level, &Packed::new(matrix));
        let mut gram = Matrix::zeros(size, size);
        let bands = gram.entries_mut().chunks_mut(FEWEST_ROWS * size.max(1)).enumerate();
        self.thread_pool.each(bands.rev(), self.poller, |(band, sum)| {
            let (top, bottom) = (band * FEWEST_ROWS, band * FEWEST_ROWS + sum.len() / size);
            let left = matrix.transposed().subrows(top..bottom);
            Gemm { sum, stride: size, width: bottom, factor: 1.0, left, right }.run(level);
        })?;
        gram.mirror(self.poller)?;
        Ok(gram)
    }
}

/// The rows in each band of a product that takes so many multiplications for a row.
pub fn rows_in_band(work: usize) -> usize {
    (SMALLEST_BAND / work.max(1)).max(1).next_multiple_of(FEWEST_ROWS)
}

impl Matrix<f32> {
    /// Copies the lower triangle of a square over the upper one.
    pub fn mirror(&mut self, poller: &Poller) -> Stoppable {
        const BAND: usize = 16;
        let (size, entries) = (self.rows(), self.entries_mut());
        for top in (0..size).step_by(BAND) {
            poller.after(BAND * top / 4)?;
            let bottom = size.min(top + BAND);
            let tiled = if bottom == top + BAND { top } else { 0 };
            for left in (0..tiled).step_by(4) {
                for row in (top..bottom).step_by(4) {
                    let mut tile = [[0.0; 4]; 4];
                    for (below, line) in tile.iter_mut().enumerate() {
                        line.copy_from_slice(&entries[(row + below) * size + left..][..4]);
                    }
                    for (below, line) in simd::transposed(tile).iter().enumerate() {
                        entries[(left + below) * size + row..][..4].copy_from_slice(line);
                    }
                }
            }
            for column in tiled..bottom {
                for row in top.max(column + 1)..bottom {
                    entries[column * size + row] = entries[row * size + column];
                }
            }
        }
        Ok(())
    }
}
