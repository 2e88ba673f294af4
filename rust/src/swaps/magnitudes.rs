//! The sizes of a general view's costs, which its walks take their scale and their prices from.

use crate::algebra::Matrix;
use crate::model::Costs;

/// An entry counts as no more than this many small ones of its matrix. That still means "never".
pub const CAP: f64 = 1e9;
/// Beyond this ratio of the largest product to a typical one, 32 bits have too few digits.
const NARROW_RANGE: f64 = 1e6;
/// The entries of a matrix that its statistics are taken from.
const SAMPLE: usize = 4096;

/// The magnitudes of a matrix's nonzeros. All are zero if it has none.
#[derive(Clone, Copy, Default)]
pub struct Sizes {
    lowest_decile: f64,
    median: f64,
    /// After the cap.
    pub largest: f64,
    /// The root of their number in a row.
    root_of_count: f64,
}

impl Sizes {
    fn of(matrix: &Matrix<f64>) -> Self {
        let nonzeros =
            || matrix.entries().iter().map(|entry| entry.abs()).filter(|&size| size > 0.0);
        let count = nonzeros().count();
        let mut sample = Vec::from_iter(nonzeros().step_by((count / SAMPLE) | 1));
        sample.sort_unstable_by(f64::total_cmp);
        let Some(&median) = sample.get(sample.len() / 2) else { return Self::default() };
        let lowest_decile = sample[sample.len() / 10];
        let largest = nonzeros().fold(0.0, f64::max).min((CAP * lowest_decile).max(median));
        Self {
            lowest_decile,
            median,
            largest,
            root_of_count: (count as f64 / matrix.rows() as f64).sqrt(),
        }
    }
}

/// What the scale and the width are chosen by.
pub struct Magnitudes {
    /// Of each term's flows and distances.
    pub terms: Vec<[Sizes; 2]>,
    /// The cost that becomes 1: a power of two, so that small whole numbers stay exact.
    pub unit: f64,
    /// Roughly what moving one facility does to the cost. It is never zero.
    pub typical_delta: f64,
    /// Of a flow and a distance, summed over the terms.
    pub typical_product: f64,
    /// Whether they need 64 bits.
    pub are_far_apart: bool,
}

impl Magnitudes {
    pub fn of(costs: &Costs<f64>) -> Self {
        let terms = Vec::from_iter(costs.terms().map(|(f, d)| [f, d].map(Sizes::of)));
        let total = |of_term: fn(Sizes, Sizes) -> f64| {
            terms.iter().map(|&[f, d]| of_term(f, d)).sum::<f64>()
        };
        let (linear, largest) = (Sizes::of(&costs.linear), total(|f, d| f.largest * d.largest));
        let unit = power_of_two(largest.max(linear.lowest_decile));
        let delta = total(|f, d| f.median * f.root_of_count * d.median) + linear.lowest_decile;
        let typical_product = total(|f, d| f.median * d.median);
        Self {
            are_far_apart: largest.max(linear.median) > NARROW_RANGE * typical_product,
            typical_product,
            typical_delta: if delta > 0.0 { delta } else { 1.0 },
            terms,
            unit,
        }
    }
}

/// The greatest that is not above a positive number; and 1 for zero.
pub fn power_of_two(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7FF << 52;
    if value > 0.0 {
        f64::from_bits(value.to_bits() & EXPONENT).max(f64::MIN_POSITIVE)
    } else {
        1.0
    }
}
