//! The assignment equations, Tᵀy = 0, and the projection P onto the vectors that meet them.
//!
//! There is an equation for each group, and then one for each column. The iteration works on
//! variables that are scaled by d, for which the equations' matrix is A = diag(d)⁻¹T. A cell's row
//! of T has only two ones, so no product with it needs a matrix.

use std::sync::Arc;

use super::lifting::{Cell, Lifting};
use crate::algebra::dense::{Blas, Eigenpairs, add_multiple};
use crate::algebra::{Matrix, Number};

/// The scaled equations of one lifting.
pub struct Equations {
    pub lifting: Arc<Lifting>,
    /// 1/d for each variable. The constant's is 1.
    pub unscale: Vec<f32>,
    /// The pseudo-inverse of AᵀA.
    inverse: Matrix<f32>,
}

/// A matrix V with a row for each variable, and a column for each equation. TVᵀ + VTᵀ adds nothing
/// to the cost of an assignment.
pub struct Multipliers<T> {
    pub by_variable: Matrix<T>,
    by_equation: Matrix<T>,
}

/// The right-hand side of each equation: minus the constant's row of T.
fn totals(lifting: &Lifting) -> impl Iterator<Item = usize> {
    let members = lifting.groups.iter().map(|group| group.rows.len());
    members.chain(std::iter::repeat_n(1, lifting.size()))
}

impl Equations {
    /// `None` if the scales are not finite.
    pub fn new(lifting: Arc<Lifting>, unscale: Vec<f32>, blas: Blas) -> Option<Self> {
        let totals: Vec<f32> = totals(&lifting).map(|total| total as f32).collect();
        let (count, groups) = (totals.len(), lifting.groups.len());
        let mut gram = Matrix::from_fn(count, count, |a, b| totals[a] * totals[b]);
        for (cell, unscale) in lifting.cells.iter().zip(&unscale).skip(1) {
            let both = [cell.group, groups + cell.column];
            both.iter().for_each(|&a| both.iter().for_each(|&b| gram[a][b] += unscale * unscale));
        }
        // Each connected part of the cells has one equation too many.
        let Eigenpairs { values, vectors } = blas.eigenpairs(&gram)?;
        let least = 1e-5 * values[count - 1];
        let divided = |a: usize, b: usize| match values[b] > least {
            true => vectors[a][b] / values[b],
            false => 0.0,
        };
        let divided = Matrix::from_fn(count, count, divided);
        let inverse = blas.product(divided.view(), vectors.view().transposed());
        Some(Self { lifting, unscale, inverse })
    }

    /// Aᵀ times a matrix with a row for each variable.
    fn residuals(&self, matrix: &Matrix<f32>, blas: Blas) -> Matrix<f32> {
        let (lifting, groups) = (&*self.lifting, self.lifting.groups.len());
        let mut sums = Matrix::zeros(self.inverse.rows(), matrix.columns());
        blas.level.compiled(
            #[inline(always)]
            || {
                for (equation, total) in totals(lifting).enumerate() {
                    add_multiple(&mut sums[equation], -(total as f32), &matrix[0]);
                }
                for (variable, cell) in lifting.cells.iter().enumerate().skip(1) {
                    for equation in [cell.group, groups + cell.column] {
                        add_multiple(
                            &mut sums[equation],
                            self.unscale[variable],
                            &matrix[variable],
                        );
                    }
                }
            },
        );
        sums
    }

    /// Takes this share of the part that breaks the equations from each column. A share of 1 is P.
    pub fn project(&self, matrix: &mut Matrix<f32>, share: f32, blas: Blas) {
        let (lifting, groups) = (&*self.lifting, self.lifting.groups.len());
        let parts = blas.product(self.inverse.view(), self.residuals(matrix, blas).view());
        blas.level.compiled(
            #[inline(always)]
            || {
                for (equation, total) in totals(lifting).enumerate() {
                    add_multiple(&mut matrix[0], share * total as f32, &parts[equation]);
                }
                for (variable, cell) in lifting.cells.iter().enumerate().skip(1) {
                    let (factor, parts) = (
                        share * self.unscale[variable],
                        (&parts[cell.group], &parts[groups + cell.column]),
                    );
                    for ((entry, a), b) in matrix[variable].iter_mut().zip(parts.0).zip(parts.1) {
                        *entry -= factor * (a + b);
                    }
                }
            },
        );
    }

    /// The V for which a symmetric W is PWP + AVᵀ + VAᵀ.
    pub fn multipliers(&self, matrix: &Matrix<f32>, blas: Blas) -> Multipliers<f32> {
        let residuals = self.residuals(matrix, blas);
        let mut by_variable = blas.product(residuals.view().transposed(), self.inverse.view());
        self.project(&mut by_variable, 0.5, blas);
        Multipliers::new(by_variable)
    }
}

impl<T: Number> Multipliers<T> {
    pub fn new(by_variable: Matrix<T>) -> Self {
        Self { by_equation: by_variable.transposed(), by_variable }
    }

    /// Adds a row of AVᵀ + VAᵀ, up to its diagonal, where A's rows are those of T times `unscale`.
    #[inline(always)]
    pub fn add_row(&self, lifting: &Lifting, unscale: &[T], variable: usize, row: &mut [T]) {
        let (own, groups) = (&self.by_variable[variable], lifting.groups.len());
        let terms = totals(lifting).zip(own).map(|(total, &own)| T::from_i64(total as i64) * own);
        let with_constant: T = terms.sum();
        row[0] -= with_constant;
        if variable == 0 {
            row[0] -= with_constant;
            return;
        }
        let (Cell { group, column }, row) = (lifting.cells[variable], &mut row[..=variable]);
        let lines = self.by_equation[group].iter().zip(&self.by_equation[groups + column]);
        let factor = unscale[variable];
        for (entry, (&a, &b)) in row.iter_mut().zip(lines) {
            *entry += factor * (a + b);
        }
        let by_column = &own[groups..];
        for (other, &by_group) in lifting.groups[..=group].iter().zip(own) {
            let span = other.variables.start..other.variables.end.min(variable + 1);
            let entries = row[span.clone()].iter_mut().zip(&unscale[span.clone()]);
            if other.variables.len() == lifting.size() {
                for ((entry, &factor), &by_column) in entries.zip(by_column) {
                    *entry += factor * (by_group + by_column);
                }
            } else {
                for ((entry, &factor), cell) in entries.zip(&lifting.cells[span]) {
                    *entry += factor * (by_group + by_column[cell.column]);
                }
            }
        }
    }
}
