//! Operations on rows, inlined so that they get the caller's instructions.

use crate::algebra::{self, simd::LANES};

/// Adds `factor` times `row`, over the length of the shorter.
#[inline(always)]
pub fn add_multiple(sum: &mut [f32], factor: f32, row: &[f32]) {
    for (sum, entry) in sum.iter_mut().zip(row) {
        *sum += factor * entry;
    }
}

/// The scalar product of two slices of one length, with a sum for each lane so that it is vectorised.
#[inline(always)]
pub fn dot(left: &[f32], right: &[f32]) -> f32 {
    let (left, right) = (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.0.iter().zip(right.0) {
        for lane in 0..LANES {
            sums[lane] += left[lane] * right[lane];
        }
    }
    sums.iter().sum::<f32>() + algebra::dot(left.1, right.1)
}
