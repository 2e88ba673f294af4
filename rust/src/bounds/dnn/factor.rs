//! A factor G for which −GGᵀ follows the negative part of PWP, as W changes.
//!
//! An eigendecomposition would give it exactly, in about twenty times the time. One damped
//! Gauss–Newton step is enough. It would be unstable along the greatest positive eigenvalues, so
//! those are followed too, by subspace iteration, and each gets a shorter step of its own.

use rand::RngExt;

use super::equations::Equations;
use crate::algebra::dense::{Blas, Eigenpairs, View, add_multiple, dot};
use crate::algebra::simd::LANES;
use crate::algebra::{Matrix, Random};
use crate::stop::Stoppable;

/// The positive eigenpairs that are followed.
const TOP: usize = 8;
const FIRST_SUBSPACE_STEPS: usize = 3;
/// A step of 0.8 is unstable.
const STEP: f32 = 0.6;
const LEAST_DAMPING: f32 = 0.15;
const CONJUGATE_GRADIENT_STEPS: usize = 3;
/// The squared norm of a new column, below which an old one is dropped.
const NEGLIGIBLE: f32 = 0.001;
const FEWEST_NEW: usize = 8;
/// The decompositions of GᵀG cannot be stopped, and must take well under a second.
const MOST_COLUMNS: usize = 1536;
const MOST_TO_ROTATE: usize = 768;

/// The low-rank factor G, and the greatest positive eigenvectors that steady its steps.
pub struct Factor {
    /// A row for each variable: that of G, and then the top eigenvectors.
    columns: Matrix<f32>,
    is_new: bool,
}

/// The columns to keep, with this share of the variables as the most.
pub fn most_columns(variables: usize, share: f64) -> usize {
    ((share * variables as f64) as usize).clamp(24, MOST_COLUMNS)
}

impl Factor {
    /// These columns, and small random ones up to a width that suits the products.
    pub fn new(
        kept: View,
        rank: usize,
        equations: &Equations,
        rng: &mut Random,
        blas: Blas,
    ) -> Self {
        let (variables, width) = (kept.rows(), (rank + FEWEST_NEW + TOP).next_multiple_of(LANES));
        let reach = (3.0 * NEGLIGIBLE / variables as f32).sqrt();
        let mut columns = Matrix::zeros(variables, width);
        columns.set_block(0, 0, kept);
        for variable in 0..variables {
            columns[variable][kept.columns()..].fill_with(|| rng.random_range(-reach..reach));
        }
        equations.project(&mut columns, 1.0, blas);
        Self { columns, is_new: true }
    }

    /// G.
    pub fn view(&self) -> View<'_> {
        self.columns.view().subcolumns(0..self.rank())
    }

    /// The columns of G.
    pub fn rank(&self) -> usize {
        self.columns.columns() - TOP
    }

    /// G rotated so that its columns are orthogonal, the longest first, without the negligible ones.
    pub fn principal_columns(&self, most: usize, blas: Blas) -> Stoppable<Matrix<f32>> {
        let (g, rank) = (self.view(), self.rank());
        let pairs = match rank <= MOST_TO_ROTATE {
            true => blas.eigenpairs(&blas.gram(g)?),
            false => None,
        };
        let Some(Eigenpairs { values: norms, vectors: rotation }) = pairs else {
            return Ok(Matrix::from_fn(g.rows(), most.min(rank - FEWEST_NEW), |a, b| g[(a, b)]));
        };
        let count = norms.iter().filter(|&&norm| norm > NEGLIGIBLE).count().clamp(1, most);
        let rotation = Matrix::from_fn(rank, count, |a, b| rotation[a][rank - 1 - b]);
        let mut rotated = Matrix::zeros(g.rows(), count);
        blas.add_product(&mut rotated, 1.0, g, rotation.view())?;
        Ok(rotated)
    }

    /// Trades the shortest columns for random ones, which can grow in directions that G lacks.
    pub fn renew(
        &mut self,
        most: usize,
        equations: &Equations,
        rng: &mut Random,
        blas: Blas,
    ) -> Stoppable {
        let kept = self.principal_columns(most, blas)?;
        let is_full = kept.columns() + FEWEST_NEW >= self.rank();
        let rank = if is_full { (kept.columns() * 5 / 4).min(most) } else { kept.columns() };
        let mut renewed = Self::new(kept.view(), rank, equations, rng, blas);
        let rank = renewed.rank();
        let top = self.columns.view().subcolumns(self.rank()..self.rank() + TOP);
        renewed.columns.set_block(0, rank, top);
        self.columns = renewed.columns;
        Ok(())
    }

    /// The top eigenvectors as orthonormal rows; a row is zero if the others span it.
    #[inline(always)]
    fn orthonormal_top(&mut self) -> Matrix<f32> {
        let (variables, rank) = (self.columns.rows(), self.rank());
        let mut top = Matrix::from_fn(TOP, variables, |a, b| self.columns[b][rank + a]);
        for at in 0..TOP {
            let (before, rest) = top.entries_mut().split_at_mut(at * variables);
            let own = &mut rest[..variables];
            let whole = dot(own, own);
            for other in before.chunks(variables) {
                add_multiple(own, -dot(own, other), other);
            }
            let left = dot(own, own);
            let factor = if left > 1e-6 * whole { left.sqrt().recip() } else { 0.0 };
            own.iter_mut().for_each(|entry| *entry *= factor);
        }
        self.columns.set_block(0, rank, top.view().transposed());
        top
    }

    /// Adds GGᵀt to PWt.
    fn image_of_top(&self, top: &Matrix<f32>, projected: View, blas: Blas) -> Matrix<f32> {
        let along = blas.product(top.view(), self.view());
        let mut image = blas.product(self.view(), along.view().transposed());
        for variable in 0..image.rows() {
            for (at, entry) in image[variable].iter_mut().enumerate() {
                *entry += projected[(variable, at)];
            }
        }
        image
    }

    /// One step, or a share of it. `false` if the numbers have broken down.
    #[inline(always)]
    pub fn follow(
        &mut self,
        matrix: &Matrix<f32>,
        equations: &Equations,
        step_size: f32,
        blas: Blas,
    ) -> Stoppable<bool> {
        let (variables, rank) = (self.columns.rows(), self.rank());
        let steps = if std::mem::take(&mut self.is_new) { FIRST_SUBSPACE_STEPS } else { 0 };
        for _ in 0..steps {
            let (top, mut projected) = (self.orthonormal_top(), Matrix::zeros(variables, TOP));
            blas.add_product(&mut projected, 1.0, matrix.view(), top.view().transposed())?;
            equations.project(&mut projected, 1.0, blas);
            let image = self.image_of_top(&top, projected.view(), blas);
            self.columns.set_block(0, rank, image.view());
        }

        let top = self.orthonormal_top();
        let mut moved = Matrix::zeros(variables, rank + TOP);
        blas.add_product(&mut moved, 1.0, matrix.view(), self.columns.view())?;
        equations.project(&mut moved, 1.0, blas);
        let image = self.image_of_top(&top, moved.view().subcolumns(rank..rank + TOP), blas);
        let ritz = blas.eigenpairs(&blas.product(top.view(), image.view()));
        let Some(Eigenpairs { values, vectors: rotation }) = ritz else {
            return Ok(false);
        };
        let top = blas.product(top.view().transposed(), rotation.view());
        let image = blas.product(image.view(), rotation.view());
        let least = values.iter().fold(f32::INFINITY, |least, value| least.min(value.abs()));
        let damping = least.max(LEAST_DAMPING);

        // With H = GᵀG and K = (H + σI)⁻¹, the step is (PWG + GH)K, which is G + (PWG − σG)K. Along
        // an eigenvector t, its eigenvalue stands in for σ.
        let mut damped = blas.gram(self.view())?;
        (0..rank).for_each(|at| damped[at][at] += damping);
        let Some(inverse) = blas.inverse(&damped)? else { return Ok(false) };
        let along_top = blas.product(image.view().transposed(), self.view());
        let shifts: Vec<f32> = values.iter().map(|value| (value - damping).max(0.0)).collect();
        let mut shifted_steps = conjugate_gradients(&damped, &shifts, &along_top, blas);
        let damped_steps = blas.product(along_top.view(), inverse.view());
        add_multiple(shifted_steps.entries_mut(), -1.0, damped_steps.entries());
        let mut right = Matrix::zeros(rank + TOP, rank + TOP);
        for at in 0..rank + TOP {
            let row = if at < rank { &inverse[at] } else { &shifted_steps[at - rank] };
            right[at][..rank].copy_from_slice(row);
        }
        let step = step_size * STEP;
        for variable in 0..variables {
            let (left, own) = (&mut moved[variable], &mut self.columns[variable]);
            for (left, own) in left[..rank].iter_mut().zip(&mut own[..rank]) {
                *left -= damping * *own;
                *own *= 1.0 - step;
            }
            left[rank..].copy_from_slice(&top[variable]);
            own[rank..].copy_from_slice(&image[variable]);
        }
        blas.add_product(&mut self.columns, -step, moved.view(), right.view())?;
        Ok(true)
    }
}

/// Each row of `wanted` times the inverse of `matrix` plus its own shift, by conjugate gradients.
#[inline(always)]
fn conjugate_gradients(
    matrix: &Matrix<f32>,
    shifts: &[f32],
    wanted: &Matrix<f32>,
    blas: Blas,
) -> Matrix<f32> {
    let mut solution = Matrix::zeros(wanted.rows(), wanted.columns());
    let (mut residual, mut direction) = (wanted.clone(), wanted.clone());
    for _ in 0..CONJUGATE_GRADIENT_STEPS {
        let mut image = blas.product(direction.view(), matrix.view());
        for (at, &shift) in shifts.iter().enumerate() {
            let (residual, direction) = (&mut residual[at], &mut direction[at]);
            add_multiple(&mut image[at], shift, direction);
            let (before, curvature) = (dot(residual, residual), dot(direction, &image[at]));
            if before > 1e-20 && curvature > 0.0 {
                add_multiple(&mut solution[at], before / curvature, direction);
                add_multiple(residual, -before / curvature, &image[at]);
                let kept = dot(residual, residual) / before;
                for (direction, residual) in direction.iter_mut().zip(residual) {
                    *direction = *residual + kept * *direction;
                }
            }
        }
    }
    solution
}
