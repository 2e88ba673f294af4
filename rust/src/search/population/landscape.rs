//! What kind of instance this is, from two statistics of its matrices that no relabelling changes.

use rand::RngExt;

use super::epoch::Landscape;
use crate::algebra::{Matrix, Number, Random, dot, random_stream};
use crate::model::Instance;

/// Noise has a spectral kurtosis of 2, and a plane's distances one of about n/3.
const NOISE_SPECTRUM: f64 = 3.5;
/// Uniform entries have a kurtosis of 1.8 and normal ones of 3; sparse ones have far more.
const NOISE_ENTRIES: f64 = 4.0;
/// Below this size the statistics say little, and the kinds need no different search.
const SMALLEST_RUGGED: usize = 8;
/// A larger matrix is judged by a random submatrix of this size.
const SAMPLE: usize = 128;
const PROBES: usize = 8;

pub fn of<C: Number>(instance: &Instance<C>) -> Landscape {
    let rng = &mut random_stream(0, 0);
    let mut is_noisy = |matrix| is_noise(&centred_sample(matrix, rng), rng);
    let is_rugged = instance.size() >= SMALLEST_RUGGED
        && is_noisy(&instance.flow)
        && is_noisy(&instance.distance);
    if is_rugged { Landscape::Rugged } else { Landscape::Structured }
}

/// A submatrix, scaled to at most 1, less its mean, and with a zero diagonal.
fn centred_sample<C: Number>(matrix: &Matrix<C>, rng: &mut Random) -> Matrix<f64> {
    let mut picks: Vec<usize> = (0..matrix.rows()).collect();
    rand::seq::SliceRandom::shuffle(&mut picks[..], rng);
    let n = picks.len().min(SAMPLE);
    let sample = Matrix::from_fn(n, n, |i, j| matrix[picks[i]][picks[j]].to_f64());
    let mean = sample.entries().iter().sum::<f64>() / (n * (n - 1)) as f64;
    let scale =
        sample.entries().iter().fold(f64::MIN_POSITIVE, |most, entry| entry.abs().max(most));
    Matrix::from_fn(n, n, |i, j| if i == j { 0.0 } else { (sample[i][j] - mean) / scale })
}

/// Compares the fourth moments of the entries and of the singular values with those of noise. The
/// latter is the mean of |MᵀMz|² over random signs z.
fn is_noise(matrix: &Matrix<f64>, rng: &mut Random) -> bool {
    let n = matrix.rows();
    let moment = |power| matrix.entries().iter().map(|entry| entry.powi(power)).sum::<f64>();
    let variance_squared = moment(2).powi(2);
    if moment(4) * (n * n) as f64 >= NOISE_ENTRIES * variance_squared {
        return false;
    }
    let mut spectral_moment = 0.0;
    for _ in 0..PROBES {
        let signs: Vec<f64> = (0..n).map(|_| if rng.random() { 1.0 } else { -1.0 }).collect();
        let mut image = vec![0.0; n];
        for row in matrix.entries().chunks(n) {
            let weight: f64 = dot(row, &signs);
            image.iter_mut().zip(row).for_each(|(sum, entry)| *sum += weight * entry);
        }
        spectral_moment += dot(&image, &image) / PROBES as f64;
    }
    spectral_moment * (n as f64) < NOISE_SPECTRUM * variance_squared
}
