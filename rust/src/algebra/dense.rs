//! Dense linear algebra in single precision, by `faer`.

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::DenseSolveCore;
use faer::{Accum, MatMut, MatRef, Par, Side};

use super::{Matrix, ThreadPool, simd};
use crate::stop::{Poller, Stoppable};

pub type View<'a> = MatRef<'a, f32>;

/// The multiplications in a piece of a product: enough for full speed, and soon over.
const SMALLEST_PIECE: usize = 1 << 22;
const FEWEST_ROWS: usize = 48;

impl Matrix<f32> {
    pub fn view(&self) -> View<'_> {
        MatRef::from_row_major_slice(self.entries(), self.rows(), self.columns())
    }

    pub fn view_mut(&mut self) -> MatMut<'_, f32> {
        let (rows, columns) = (self.rows(), self.columns());
        MatMut::from_row_major_slice_mut(self.entries_mut(), rows, columns)
    }

    pub fn is_finite(&self) -> bool {
        self.entries().iter().fold(true, |so_far, entry| so_far & entry.is_finite())
    }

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

/// Sets `product`, or with `Accum::Add` adds to it.
pub fn multiply_into(product: MatMut<f32>, mode: Accum, factor: f32, left: View, right: View) {
    // `faer` is quickest with a result whose columns are contiguous.
    matmul(product.transpose_mut(), mode, right.transpose(), left.transpose(), factor, Par::Seq);
}

/// For small factors; it cannot be stopped.
pub fn product(left: View, right: View) -> Matrix<f32> {
    let mut product = Matrix::zeros(left.nrows(), right.ncols());
    multiply_into(product.view_mut(), Accum::Replace, 1.0, left, right);
    product
}

/// The rows in each piece of a product that takes so many multiplications for a row.
pub fn rows_in_piece(work: usize) -> usize {
    (SMALLEST_PIECE / work.max(1)).max(1).next_multiple_of(FEWEST_ROWS)
}

/// [`multiply_into`] in pieces, which idle workers may take.
pub fn multiply_shared(
    product: &mut Matrix<f32>,
    (mode, factor): (Accum, f32),
    (left, right): (View, View),
    (thread_pool, poller): (&ThreadPool, &Poller),
) -> Stoppable {
    let width = right.ncols();
    let height = rows_in_piece(width * right.nrows());
    let pieces = product.entries_mut().chunks_mut(height * width).enumerate();
    thread_pool.each(pieces, poller, |(piece, entries)| {
        let rows = entries.len() / width;
        let part = MatMut::from_row_major_slice_mut(entries, rows, width);
        multiply_into(part, mode, factor, left.subrows(piece * height, rows), right);
    })
}

/// The eigenvalues of a symmetric matrix, rising, and a column for each. `None` if that fails, as
/// it does for entries that are not finite.
pub fn eigenpairs(matrix: &Matrix<f32>) -> Option<(Vec<f32>, Matrix<f32>)> {
    let view = matrix.is_finite().then(|| matrix.view().transpose())?;
    let pairs = view.self_adjoint_eigen(Side::Lower).ok()?;
    let values = pairs.S().column_vector().iter().copied().collect();
    let vectors = pairs.U();
    Some((values, Matrix::from_fn(matrix.rows(), matrix.rows(), |i, j| vectors[(i, j)])))
}

/// `None` unless the symmetric matrix is positive definite.
pub fn inverse(matrix: &Matrix<f32>) -> Option<Matrix<f32>> {
    let inverse = matrix.view().transpose().llt(Side::Lower).ok()?.inverse();
    let mut copy = Matrix::zeros(matrix.rows(), matrix.rows());
    (0..matrix.rows()).for_each(|row| copy[row].copy_from_slice(inverse.col_as_slice(row)));
    Some(copy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mirroring_copies_the_lower_triangle_at_every_size() {
        for size in [0, 1, 5, 16, 17, 32, 47, 48] {
            let mut matrix = Matrix::from_fn(size, size, |i, j| (100 * i + j) as f32);
            matrix.mirror(&Poller::never()).unwrap();
            let wanted = Matrix::from_fn(size, size, |i, j| (100 * i.max(j) + i.min(j)) as f32);
            assert_eq!(matrix, wanted);
        }
    }

    #[test]
    fn a_product_in_pieces_is_the_plain_one() {
        let left = Matrix::from_fn(301, 400, |i, j| ((i * 7 + j) % 5) as f32);
        let right = Matrix::from_fn(400, 130, |j, k| ((j + k * 3) % 7) as f32 - 3.0);
        assert!(rows_in_piece(400 * 130) < 301 / 2);
        let mut sum = Matrix::filled(301, 130, 1.0);
        let (factors, thread_pool) = ((left.view(), right.view()), &ThreadPool::default());
        multiply_shared(&mut sum, (Accum::Add, 2.0), factors, (thread_pool, &Poller::never()))
            .unwrap();
        let plain = |i: usize, k: usize| (0..400).map(|j| left[i][j] * right[j][k]).sum::<f32>();
        assert_eq!(sum, Matrix::from_fn(301, 130, |i, k| 1.0 + 2.0 * plain(i, k)));
    }

    #[test]
    fn decompositions_refuse_what_they_cannot_do() {
        let matrix = Matrix::new(2, 2, vec![2.0, 1.0, 1.0, 2.0]);
        let (values, _) = eigenpairs(&matrix).unwrap();
        assert!((values[0] - 1.0).abs() + (values[1] - 3.0).abs() < 1e-5);
        assert!((inverse(&matrix).unwrap()[0][1] + 1.0 / 3.0).abs() < 1e-6);
        assert!(inverse(&Matrix::new(2, 2, vec![1.0, 2.0, 2.0, 1.0])).is_none());
        assert!(eigenpairs(&Matrix::filled(2, 2, f32::NAN)).is_none());
    }
}
