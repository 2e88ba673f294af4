//! The flows and distances of a subproblem in floats, for the choices that need only be about right.

use super::lifting::Lifting;
use crate::algebra::{Matrix, Number};
use crate::bounds::IntegerCosts;

/// Entries are taken for penalties if they are this many times all others...
const PENALTY_JUMP: f64 = 20.0;
/// ...and those are at least this share of the entries that are not zero.
const LEAST_ORDINARY: f64 = 0.25;

/// Each matrix is over its largest ordinary entry, to which its penalties are cut down. They would
/// else set the scale, though no good assignment pays them.
pub struct Normalised {
    pub flow: Matrix<f64>,
    pub distance: Matrix<f64>,
    /// In units: the product of those two entries.
    pub largest: f64,
}

impl Normalised {
    pub fn of<C: Number>(integers: &IntegerCosts<C>, lifting: &Lifting) -> Self {
        let size = lifting.size();
        let part = |whole: &Matrix<C>, kept: &[usize]| {
            Matrix::from_fn(size, size, |a, b| whole[kept[a]][kept[b]].to_f64())
        };
        let flow = part(&integers.instance.flow, &lifting.facilities);
        let distance = part(&integers.instance.distance, &lifting.sites);
        let limits = (largest_ordinary(&flow, &distance), largest_ordinary(&distance, &flow));
        let over = |limit: f64| move |x: f64| (x / limit.max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0);
        Self {
            flow: flow.map(over(limits.0)),
            distance: distance.map(over(limits.1)),
            largest: integers.units(C::from_f64(limits.0 * limits.1)) as f64,
        }
    }

    /// The norm of the pair costs in units, over the size, without what moves no optimum.
    pub fn spread(&self) -> f64 {
        let parts = |matrix: &Matrix<f64>| {
            let there = centred(matrix);
            let back = there.transposed();
            [1.0, -1.0].map(|sign: f64| -> f64 {
                let both = there.entries().iter().zip(back.entries());
                both.map(|(there, back)| (there + sign * back).powi(2) / 4.0).sum()
            })
        };
        let (flow, distance) = (parts(&self.flow), parts(&self.distance));
        let norm = (flow[0] * distance[0] + flow[1] * distance[1]).sqrt();
        (self.largest * norm.max(0.01) / self.flow.rows() as f64).max(0.01)
    }

    /// A child is the more work, the likelier its placement is, and the less that this decides.
    pub fn efforts(&self, likelihoods: &Matrix<f32>) -> Matrix<f64> {
        let (flow, distance) = (weights(&self.flow), weights(&self.distance));
        Matrix::from_fn(flow.len(), flow.len(), |row, column| {
            let likelihood = f64::from(likelihoods[row][column]);
            (likelihood + 0.001).sqrt() / (0.1 + flow[row] * distance[column])
        })
    }
}

/// An entry can only be avoided where the other matrix has a zero off its diagonal.
fn largest_ordinary(matrix: &Matrix<f64>, other: &Matrix<f64>) -> f64 {
    let mut sizes: Vec<f64> = matrix.entries().iter().map(|entry| entry.abs()).collect();
    sizes.retain(|&size| size > 0.0);
    sizes.sort_by(f64::total_cmp);
    let has_zeros = other.entries().iter().filter(|&&entry| entry == 0.0).count() > other.rows();
    let upper = &sizes[(LEAST_ORDINARY * sizes.len() as f64) as usize..];
    let jump = upper.windows(2).find(|pair| has_zeros && pair[1] > PENALTY_JUMP * pair[0]);
    jump.map_or(sizes.last(), <[f64]>::first).copied().unwrap_or(0.0)
}

/// Without the means of its rows and columns.
fn centred(matrix: &Matrix<f64>) -> Matrix<f64> {
    let (mut matrix, size) = (matrix.clone(), matrix.rows());
    for _ in 0..4 {
        for a in 0..size {
            let mean = matrix[a].iter().sum::<f64>() / (size - 1) as f64;
            matrix[a].iter_mut().for_each(|entry| *entry -= mean);
            matrix[a][a] = 0.0;
        }
        matrix = matrix.transposed();
    }
    matrix
}

/// The norm of each centred row and column, scaled to a mean of 1 unless all are 0.
fn weights(matrix: &Matrix<f64>) -> Vec<f64> {
    let (matrix, size) = (centred(matrix), matrix.rows());
    let norm = |a: usize| (0..size).map(|b| matrix[a][b].powi(2) + matrix[b][a].powi(2)).sum();
    let norms: Vec<f64> = (0..size).map(norm).map(f64::sqrt).collect();
    let mean = norms.iter().sum::<f64>() / size as f64;
    norms.iter().map(|norm| norm / mean.max(f64::MIN_POSITIVE)).collect()
}
