//! The relaxed objective f(P) = ⟨A, P·B·Pᵀ⟩ + ⟨L, P⟩, and the gradient A·P·Bᵀ + Aᵀ·P·B of its
//! quadratic part. A is the flow, B the distance and L the linear term.

use crate::algebra::product::add_product;
use crate::algebra::{Matrix, Number, line_sums};
use crate::model::Objective;
use crate::stop::{Poller, Stoppable};

/// The data of f. Unlike an instance, it may have diagonals.
#[derive(Clone, Copy)]
pub struct RelaxedObjective<'a, C> {
    pub(crate) objective: Objective<'a, C>,
    pub(crate) allowed: Option<&'a Matrix<bool>>,
    /// Whether A is symmetric, and whether B is.
    pub(crate) symmetric: (bool, bool),
}

impl<C: Number> RelaxedObjective<'_, C> {
    /// Adds `weight` times the gradient at a permutation: one product, or two if neither matrix is
    /// symmetric.
    pub fn add_gradient(
        &self,
        sum: &mut Matrix<f64>,
        weight: f64,
        site_of: &[usize],
        poller: &Poller,
    ) -> Stoppable {
        let (n, objective) = (site_of.len(), &self.objective);
        let a = |i: usize, j: usize| weight * objective.flows(i)[j].to_f64();
        let out = |j: usize, k: usize| objective.distances(site_of[j])[k].to_f64();
        let back = |j: usize, k: usize| objective.distances(k)[site_of[j]].to_f64();
        match self.symmetric {
            (true, true) => add_product(sum, n, |i, j| 2.0 * a(i, j), out, poller),
            (false, true) => add_product(sum, n, |i, j| a(i, j) + a(j, i), out, poller),
            (true, false) => add_product(sum, n, a, |j, k| out(j, k) + back(j, k), poller),
            (false, false) => {
                add_product(sum, n, a, back, poller)?;
                add_product(sum, n, |i, j| a(j, i), out, poller)
            }
        }
    }

    /// The gradient at any point. At the barycentre it needs no product.
    pub fn gradient(&self, point: &Matrix<f64>, poller: &Poller) -> Stoppable<Matrix<f64>> {
        let (n, first) = (point.rows(), point[0][0]);
        let a = |i: usize, j: usize| self.objective.flows(i)[j].to_f64();
        let b = |k: usize, l: usize| self.objective.distances(k)[l].to_f64();
        if (0..n).all(|i| poller.after(n).is_ok() && point[i].iter().all(|&p| p == first)) {
            let ([out, back], [to, from]) = (line_sums(n, a, poller)?, line_sums(n, b, poller)?);
            return Matrix::by_rows(n, n, poller, |i, row| {
                (0..n).for_each(|k| row[k] = (out[i] * to[k] + back[i] * from[k]) * first);
            });
        }
        let mut gradient = Matrix::zeros(n, n);
        let (weight, terms) = if self.symmetric == (true, true) { (2.0, 1) } else { (1.0, 2) };
        for transposed in [false, true].into_iter().take(terms) {
            let left = |i, j| if transposed { a(j, i) } else { a(i, j) };
            let right = |l, k| weight * if transposed { b(l, k) } else { b(k, l) };
            let mut half = Matrix::zeros(n, n);
            add_product(&mut half, n, |j, l| point[j][l], right, poller)?;
            add_product(&mut gradient, n, left, |j, k| half[j][k], poller)?;
        }
        Ok(gradient)
    }
}
