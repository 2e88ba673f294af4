//! The inverse of a positive definite matrix, from that of its Cholesky factor. The recursion on
//! halves leaves nearly all the work to matrix products.

use super::{Blas, View, add_multiple};
use crate::algebra::Matrix;
use crate::stop::Stoppable;

/// Up to this size, elimination is quicker than recursion.
const SMALL: usize = 24;

impl Blas<'_> {
    /// The inverse of a symmetric matrix; `None` unless it is positive definite.
    pub fn inverse(self, matrix: &Matrix<f32>) -> Stoppable<Option<Matrix<f32>>> {
        self.inverse_factor(matrix.view())?.map(|factor| self.gram(factor.view())).transpose()
    }

    /// L⁻¹, where the matrix is LLᵀ and L is lower triangular.
    fn inverse_factor(self, matrix: View) -> Stoppable<Option<Matrix<f32>>> {
        let size = matrix.rows();
        if size <= SMALL {
            return Ok(by_elimination(matrix));
        }
        self.poller.after(size * size * size / 16)?;
        let half = (size / 2).next_multiple_of(8);
        let (upper, lower) = (matrix.subrows(0..half), matrix.subrows(half..size));
        let Some(first) = self.inverse_factor(upper.subcolumns(0..half))? else { return Ok(None) };
        let below = self.product(lower.subcolumns(0..half), first.view().transposed());
        let mut schur = Matrix::zeros(size - half, size - half);
        schur.set_block(0, 0, lower.subcolumns(half..size));
        self.add_product(&mut schur, -1.0, below.view(), below.view().transposed())?;
        let Some(second) = self.inverse_factor(schur.view())? else { return Ok(None) };
        let mut corner = Matrix::zeros(size - half, half);
        let solved = self.product(below.view(), first.view());
        self.add_product(&mut corner, -1.0, second.view(), solved.view())?;
        let mut inverse = Matrix::zeros(size, size);
        inverse.set_block(0, 0, first.view());
        inverse.set_block(half, 0, corner.view());
        inverse.set_block(half, half, second.view());
        Ok(Some(inverse))
    }
}

/// The row operations that turn LLᵀ into Lᵀ turn the identity into L⁻¹. The two share one array,
/// the first on and above its diagonal and the second below it.
fn by_elimination(matrix: View) -> Option<Matrix<f32>> {
    let size = matrix.rows();
    let mut rows = [[0.0; SMALL]; SMALL];
    (0..size).for_each(|row| matrix.copy_row(row, &mut rows[row][..size]));
    let mut inverse = Matrix::zeros(size, size);
    for at in 0..size {
        let pivot = std::mem::replace(&mut rows[at][at], 1.0);
        if !(pivot > 0.0 && pivot.is_finite()) {
            return None;
        }
        let own = rows[at];
        for (row, &above) in rows[..size].iter_mut().zip(&own).skip(at + 1) {
            row[at] = 0.0;
            add_multiple(row, -above / pivot, &own);
        }
        add_multiple(&mut inverse[at][..=at], pivot.sqrt().recip(), &own);
    }
    Some(inverse)
}
