//! The symmetric eigenproblem: Householder's reduction to a tridiagonal matrix, and then the
//! implicit QL algorithm with Wilkinson's shift.

use super::{Blas, add_multiple, dot};
use crate::algebra::Matrix;

/// An eigenvalue takes two or three sweeps.
const MOST_SWEEPS: usize = 60;

/// The eigendecomposition of a symmetric matrix.
pub struct Eigenpairs {
    /// Rising.
    pub values: Vec<f32>,
    /// A column for each value. They are orthonormal.
    pub vectors: Matrix<f32>,
}

/// The matrix is QᵀTQ. T is in double precision, so that no square of its entries overflows.
struct Tridiagonal {
    diagonal: Vec<f64>,
    /// Entry i joins i and i + 1. The last one is 0.
    beside: Vec<f64>,
    /// Q.
    basis: Matrix<f32>,
}

impl Blas<'_> {
    /// Reads the lower triangle, and cannot be stopped. `None` if it fails, as it does for entries
    /// that are not finite.
    pub fn eigenpairs(self, matrix: &Matrix<f32>) -> Option<Eigenpairs> {
        let size = matrix.rows();
        let symmetric = Matrix::from_fn(size, size, |i, j| matrix[i.max(j)][i.min(j)]);
        let Tridiagonal { diagonal, basis, .. } = self.level.compiled(
            #[inline(always)]
            || Tridiagonal::of(symmetric).diagonalised(),
        )?;
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_unstable_by(|&a, &b| diagonal[a].total_cmp(&diagonal[b]));
        let values: Vec<f32> = order.iter().map(|&at| diagonal[at] as f32).collect();
        let vectors = Matrix::from_fn(size, size, |i, j| basis[order[j]][i]);
        values.iter().all(|value| value.is_finite()).then_some(Eigenpairs { values, vectors })
    }
}

impl Tridiagonal {
    /// From the last row up, a reflection I − vvᵀ clears each row left of its subdiagonal entry.
    #[inline(always)]
    fn of(mut matrix: Matrix<f32>) -> Self {
        let size = matrix.rows();
        let (mut beside, mut image) = (vec![0.0; size], vec![0.0; size]);
        for row in (1..size).rev() {
            // The row's v is kept in its place.
            let (above, rest) = matrix.entries_mut().split_at_mut(row * size);
            let (v, image) = (&mut rest[..row], &mut image[..row]);
            let norm = v.iter().map(|&entry| f64::from(entry).powi(2)).sum::<f64>().sqrt();
            if norm == 0.0 {
                continue;
            }
            let last = f64::from(v[row - 1]);
            beside[row - 1] = -norm.copysign(last);
            let scale = (norm * (norm + last.abs())).sqrt().recip();
            v.iter_mut().for_each(|entry| *entry = (f64::from(*entry) * scale) as f32);
            v[row - 1] = ((last - beside[row - 1]) * scale) as f32;
            image.fill(0.0);
            for (line, &weight) in above.chunks(size).zip(&*v) {
                add_multiple(image, weight, line);
            }
            add_multiple(image, -dot(image, v) / 2.0, v);
            for (at, line) in above.chunks_mut(size).enumerate() {
                let (own_v, own_image) = (v[at], image[at]);
                for ((entry, v), image) in line.iter_mut().zip(&*v).zip(&*image) {
                    *entry -= own_v * image + own_image * v;
                }
            }
        }
        let mut basis = Matrix::zeros(size, size);
        for row in 0..size {
            basis[row][row] = 1.0;
            let v = &matrix[row][..row];
            for earlier in 0..row {
                let line = &mut basis[earlier][..row];
                add_multiple(line, -dot(line, v), v);
            }
        }
        Self { diagonal: (0..size).map(|at| matrix[at][at].into()).collect(), beside, basis }
    }

    #[inline(always)]
    fn diagonalised(mut self) -> Option<Self> {
        let (size, epsilon) = (self.diagonal.len(), f64::from(f32::EPSILON));
        let norm: f64 = self.diagonal.iter().chain(&self.beside).map(|entry| entry.abs()).sum();
        if !norm.is_finite() {
            return None;
        }
        for first in 0..size {
            for sweeps in 0.. {
                let is_negligible = |&at: &usize| {
                    let near = self.diagonal[at].abs() + self.diagonal[at + 1].abs();
                    self.beside[at].abs() <= epsilon * (near + epsilon * norm)
                };
                match (first..size - 1).find(is_negligible).unwrap_or(size - 1) {
                    last if last == first => break,
                    _ if sweeps == MOST_SWEEPS => return None,
                    last => self.sweep(first, last),
                }
            }
        }
        Some(self)
    }

    /// Chases the bulge from `last` up to `first`, by Givens rotations.
    #[inline(always)]
    fn sweep(&mut self, first: usize, last: usize) {
        let Self { diagonal, beside, basis } = self;
        let ratio = (diagonal[first + 1] - diagonal[first]) / (2.0 * beside[first]);
        let root = (ratio * ratio + 1.0).sqrt().copysign(ratio);
        let shift = diagonal[first] - beside[first] / (ratio + root);
        let (mut sin, mut cos, mut moved, mut pivot) = (1.0, 1.0, 0.0, diagonal[last] - shift);
        for at in (first..last).rev() {
            let (bulge, kept) = (sin * beside[at], cos * beside[at]);
            let length = (bulge * bulge + pivot * pivot).sqrt();
            beside[at + 1] = length;
            (sin, cos) = if length > 0.0 { (bulge / length, pivot / length) } else { (0.0, 1.0) };
            let lower = diagonal[at + 1] - moved;
            let mixed = (diagonal[at] - lower) * sin + 2.0 * cos * kept;
            moved = sin * mixed;
            (diagonal[at + 1], pivot) = (lower + moved, cos * mixed - kept);
            let (size, sin, cos) = (diagonal.len(), sin as f32, cos as f32);
            let (one, other) = basis.entries_mut()[at * size..].split_at_mut(size);
            for (one, other) in one.iter_mut().zip(other) {
                (*one, *other) = (cos * *one - sin * *other, sin * *one + cos * *other);
            }
        }
        diagonal[first] -= moved;
        (beside[first], beside[last]) = (pivot, 0.0);
    }
}
