//! What kind of instance this is, from statistics of its matrices that no relabelling changes.

use rand::RngExt;

use super::epoch::Landscape;
use crate::algebra::{Matrix, Number, Random, dot, random_stream};
use crate::model::{Instance, Profile};

/// Noise has a spectral kurtosis of 2, and a plane's distances one of about n/3.
const NOISE_SPECTRUM: f64 = 3.5;
/// Uniform entries have a kurtosis of 1.8 and normal ones of 3; sparse ones have far more.
const NOISE_ENTRIES: f64 = 4.0;
/// From this kurtosis on, a few entries dominate.
const HEAVY_ENTRIES: f64 = 6.0;
/// Below this size the statistics say little, and the kinds need no different search.
const SMALLEST_RUGGED: usize = 8;
/// A larger matrix is judged by a random submatrix of this size.
const SAMPLE: usize = 128;
const PROBES: usize = 8;

/// What one matrix looks like.
#[derive(Clone, Copy)]
enum Texture {
    Noise,
    /// Its entries are of much the same size, but have a structure.
    Even,
    Sparse,
    HeavyTailed,
}

pub fn of<C: Number>(instance: &Instance<C>) -> Landscape {
    use Texture::{Even, Noise, Sparse};
    let rng = &mut random_stream(0, 0);
    let flow = texture(&instance.flow, &instance.flow_profile, rng);
    match (flow, texture(&instance.distance, &instance.distance_profile, rng)) {
        (Noise, Noise) => Landscape::Rugged,
        (Noise, Sparse) | (Sparse, Noise) => Landscape::Neighbours,
        (Noise | Even, Noise | Even) => Landscape::Smooth,
        _ => Landscape::Structured,
    }
}

fn texture<C: Number>(matrix: &Matrix<C>, profile: &Profile, rng: &mut Random) -> Texture {
    if profile.is_sparse() {
        return Texture::Sparse;
    }
    // A few twins, such as those that stand for empty sites, would pass for a structure.
    let (size, picks) = (matrix.rows(), without_twins(&profile.twin));
    let are_enough = picks.len() >= SMALLEST_RUGGED.max(size / 2);
    let sample = centred_sample(matrix, if are_enough { picks } else { (0..size).collect() }, rng);
    let n = sample.rows() as f64;
    let moment = |power| sample.entries().iter().map(|entry| entry.powi(power)).sum::<f64>();
    let variance_squared = moment(2).powi(2);
    let is_below = |kurtosis: f64| moment(4) * n * n < kurtosis * variance_squared;
    if !is_below(HEAVY_ENTRIES) {
        Texture::HeavyTailed
    } else if are_enough
        && is_below(NOISE_ENTRIES)
        && spectral_moment(&sample, rng) * n < NOISE_SPECTRUM * variance_squared
    {
        Texture::Noise
    } else {
        Texture::Even
    }
}

fn without_twins(first_twin: &[usize]) -> Vec<usize> {
    let mut members = vec![0; first_twin.len()];
    first_twin.iter().for_each(|&first| members[first] += 1);
    (0..members.len()).filter(|&index| members[index] == 1).collect()
}

/// A submatrix, scaled to at most 1, less its mean, and with a zero diagonal.
fn centred_sample<C: Number>(
    matrix: &Matrix<C>,
    mut picks: Vec<usize>,
    rng: &mut Random,
) -> Matrix<f64> {
    rand::seq::SliceRandom::shuffle(&mut picks[..], rng);
    let n = picks.len().min(SAMPLE);
    let sample = Matrix::from_fn(n, n, |i, j| matrix[picks[i]][picks[j]].to_f64());
    let mean = sample.entries().iter().sum::<f64>() / (n * (n - 1)) as f64;
    let scale =
        sample.entries().iter().fold(f64::MIN_POSITIVE, |most, entry| entry.abs().max(most));
    Matrix::from_fn(n, n, |i, j| if i == j { 0.0 } else { (sample[i][j] - mean) / scale })
}

/// The fourth moment of the singular values: the mean of |MᵀMz|² over random signs z.
fn spectral_moment(matrix: &Matrix<f64>, rng: &mut Random) -> f64 {
    let n = matrix.rows();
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
    spectral_moment
}
