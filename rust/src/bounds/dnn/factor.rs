//! A factor G for which −GGᵀ follows the negative part of PWP, as W changes.
//!
//! An eigendecomposition would give it exactly, in about twenty times the time. One damped
//! Gauss–Newton step is enough. It would be unstable along the greatest positive eigenvalues, so
//! those are followed too, by subspace iteration, and each gets a shorter step of its own.

use faer::Accum;
use rand::RngExt;

use super::equations::{Equations, add_multiple};
use crate::algebra::dense::{self, View, multiply_shared, product};
use crate::algebra::simd::LANES;
use crate::algebra::{Matrix, Random, ThreadPool, dot};
use crate::stop::{Poller, Stoppable};

/// The positive eigenpairs that are followed.
const TOP: usize = 8;
const FIRST_SUBSPACE_STEPS: usize = 3;
/// A step of 0.8 is unstable.
const STEP: f32 = 0.6;
const LEAST_DAMPING: f32 = 0.15;
const CONJUGATE_GRADIENT_STEPS: usize = 3;
/// The squared norm of a new column, below which an old one is dropped.
const FAINT: f32 = 0.001;
const FEWEST_NEW: usize = 8;
/// The decompositions of GᵀG cannot be stopped, and must take well under a second.
const MOST_COLUMNS: usize = 1536;
const MOST_TO_ROTATE: usize = 768;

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
    /// These columns, and faint random ones up to a width that suits the products.
    pub fn new(kept: View, rank: usize, equations: &Equations, rng: &mut Random) -> Self {
        let (variables, width) = (kept.nrows(), (rank + FEWEST_NEW + TOP).next_multiple_of(LANES));
        let reach = (3.0 * FAINT / variables as f32).sqrt();
        let mut columns = Matrix::zeros(variables, width);
        columns.view_mut().subcols_mut(0, kept.ncols()).copy_from(kept);
        for variable in 0..variables {
            columns[variable][kept.ncols()..].fill_with(|| rng.random_range(-reach..reach));
        }
        equations.project(&mut columns, 1.0);
        Self { columns, is_new: true }
    }

    /// G.
    pub fn view(&self) -> View<'_> {
        self.columns.view().subcols(0, self.rank())
    }

    pub fn rank(&self) -> usize {
        self.columns.columns() - TOP
    }

    /// G turned so that its columns are orthogonal, the longest first, without the faint ones.
    pub fn principal_columns(
        &self,
        most: usize,
        sharing: (&ThreadPool, &Poller),
    ) -> Stoppable<Matrix<f32>> {
        let (g, rank) = (self.view(), self.rank());
        let pairs = match rank <= MOST_TO_ROTATE {
            true => dense::eigenpairs(&gram(g, sharing)?),
            false => None,
        };
        let Some((norms, turn)) = pairs else {
            return Ok(Matrix::from_fn(g.nrows(), most.min(rank - FEWEST_NEW), |a, b| g[(a, b)]));
        };
        let count = norms.iter().filter(|&&norm| norm > FAINT).count().clamp(1, most);
        let turn = Matrix::from_fn(rank, count, |a, b| turn[a][rank - 1 - b]);
        let mut turned = Matrix::zeros(g.nrows(), count);
        multiply_shared(&mut turned, (Accum::Replace, 1.0), (g, turn.view()), sharing)?;
        Ok(turned)
    }

    /// Trades the faintest columns for random ones, which can grow in directions that G lacks.
    pub fn renew(
        &mut self,
        most: usize,
        (equations, rng): (&Equations, &mut Random),
        sharing: (&ThreadPool, &Poller),
    ) -> Stoppable {
        let kept = self.principal_columns(most, sharing)?;
        let is_full = kept.columns() + FEWEST_NEW >= self.rank();
        let rank = if is_full { (kept.columns() * 5 / 4).min(most) } else { kept.columns() };
        let mut renewed = Self::new(kept.view(), rank, equations, rng);
        let rank = renewed.rank();
        let top = self.columns.view().subcols(self.rank(), TOP);
        renewed.columns.view_mut().subcols_mut(rank, TOP).copy_from(top);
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
            let whole = quick_dot(own, own);
            for other in before.chunks(variables) {
                add_multiple(own, -quick_dot(own, other), other);
            }
            let left = quick_dot(own, own);
            let factor = if left > 1e-6 * whole { left.sqrt().recip() } else { 0.0 };
            own.iter_mut().for_each(|entry| *entry *= factor);
        }
        self.columns.view_mut().subcols_mut(rank, TOP).copy_from(top.view().transpose());
        top
    }

    /// Adds GGᵀt to PWt.
    #[inline(always)]
    fn image_of_top(&self, top: &Matrix<f32>, projected: View) -> Matrix<f32> {
        let along = product(top.view(), self.view());
        let mut image = product(self.view(), along.view().transpose());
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
        (matrix, equations): (&Matrix<f32>, &Equations),
        stride: f32,
        sharing: (&ThreadPool, &Poller),
    ) -> Stoppable<bool> {
        let (variables, rank) = (self.columns.rows(), self.rank());
        let replace = (Accum::Replace, 1.0);
        let steps = if std::mem::take(&mut self.is_new) { FIRST_SUBSPACE_STEPS } else { 0 };
        for _ in 0..steps {
            let (top, mut projected) = (self.orthonormal_top(), Matrix::zeros(variables, TOP));
            let factors = (matrix.view(), top.view().transpose());
            multiply_shared(&mut projected, replace, factors, sharing)?;
            equations.project(&mut projected, 1.0);
            let image = self.image_of_top(&top, projected.view());
            self.columns.view_mut().subcols_mut(rank, TOP).copy_from(image.view());
        }

        let top = self.orthonormal_top();
        let mut moved = Matrix::zeros(variables, rank + TOP);
        multiply_shared(&mut moved, replace, (matrix.view(), self.columns.view()), sharing)?;
        equations.project(&mut moved, 1.0);
        let image = self.image_of_top(&top, moved.view().subcols(rank, TOP));
        let Some((values, turn)) = dense::eigenpairs(&product(top.view(), image.view())) else {
            return Ok(false);
        };
        let top = product(top.view().transpose(), turn.view());
        let image = product(image.view(), turn.view());
        let least = values.iter().fold(f32::INFINITY, |least, value| least.min(value.abs()));
        let damping = least.max(LEAST_DAMPING);

        // With H = GᵀG and K = (H + σI)⁻¹, the step is (PWG + GH)K, which is G + (PWG − σG)K. Along
        // an eigenvector t, its eigenvalue stands in for σ.
        let mut damped = gram(self.view(), sharing)?;
        (0..rank).for_each(|at| damped[at][at] += damping);
        let Some(inverse) = dense::inverse(&damped) else { return Ok(false) };
        let along_top = product(image.view().transpose(), self.view());
        let shifts: Vec<f32> = values.iter().map(|value| (value - damping).max(0.0)).collect();
        let mut own_steps = solved(&damped, &shifts, &along_top);
        let usual_steps = product(along_top.view(), inverse.view());
        add_multiple(own_steps.entries_mut(), -1.0, usual_steps.entries());
        let mut right = Matrix::zeros(rank + TOP, rank + TOP);
        for at in 0..rank + TOP {
            let row = if at < rank { &inverse[at] } else { &own_steps[at - rank] };
            right[at][..rank].copy_from_slice(row);
        }
        let step = stride * STEP;
        for variable in 0..variables {
            let (left, own) = (&mut moved[variable], &mut self.columns[variable]);
            for (left, own) in left[..rank].iter_mut().zip(&mut own[..rank]) {
                *left -= damping * *own;
                *own *= 1.0 - step;
            }
            left[rank..].copy_from_slice(&top[variable]);
            own[rank..].copy_from_slice(&image[variable]);
        }
        let factors = (moved.view(), right.view());
        multiply_shared(&mut self.columns, (Accum::Add, -step), factors, sharing)?;
        Ok(true)
    }
}

fn gram(columns: View, sharing: (&ThreadPool, &Poller)) -> Stoppable<Matrix<f32>> {
    let mut gram = Matrix::zeros(columns.ncols(), columns.ncols());
    multiply_shared(&mut gram, (Accum::Replace, 1.0), (columns.transpose(), columns), sharing)?;
    Ok(gram)
}

/// Each row of `wanted` times the inverse of `matrix` plus its own shift, by conjugate gradients.
#[inline(always)]
fn solved(matrix: &Matrix<f32>, shifts: &[f32], wanted: &Matrix<f32>) -> Matrix<f32> {
    let mut solution = Matrix::zeros(wanted.rows(), wanted.columns());
    let (mut residual, mut direction) = (wanted.clone(), wanted.clone());
    for _ in 0..CONJUGATE_GRADIENT_STEPS {
        let mut image = product(direction.view(), matrix.view());
        for (at, &shift) in shifts.iter().enumerate() {
            let (residual, direction) = (&mut residual[at], &mut direction[at]);
            add_multiple(&mut image[at], shift, direction);
            let (before, curvature) =
                (quick_dot(residual, residual), quick_dot(direction, &image[at]));
            if before > 1e-20 && curvature > 0.0 {
                add_multiple(&mut solution[at], before / curvature, direction);
                add_multiple(residual, -before / curvature, &image[at]);
                let kept = quick_dot(residual, residual) / before;
                for (direction, residual) in direction.iter_mut().zip(residual) {
                    *direction = *residual + kept * *direction;
                }
            }
        }
    }
    solution
}

/// With a sum for each lane, so that it is vectorised.
#[inline(always)]
fn quick_dot(left: &[f32], right: &[f32]) -> f32 {
    let (left, right) = (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.0.iter().zip(right.0) {
        for lane in 0..LANES {
            sums[lane] += left[lane] * right[lane];
        }
    }
    sums.iter().sum::<f32>() + dot(left.1, right.1)
}
