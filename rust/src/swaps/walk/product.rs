//! The product of the flow with a swap's b, which is half of the work of a step.

use bytemuck::Zeroable;

use super::layout::{TILE, two_rows};
use super::matrices::{GROUP, Matrices, groups};
use super::table::Strip;
use crate::algebra::simd::halves::HalfSimd;
use crate::algebra::simd::{LANES, lanes};

/// The strips whose lanes fit the bits of one word.
const STRIPS_IN_WORD: usize = u64::BITS as usize / LANES;

/// y += A·b, two rows of A at a time and with no sums across lanes.
#[inline(always)]
pub fn add_flow_times_b<S: HalfSimd, const LAYERS: usize>(
    matrices: &Matrices<S, LAYERS>,
    strips: &mut [Strip<S::Vector, LAYERS>],
) {
    // With fewer strips, finding the nonzeros takes as long as it saves.
    if matrices.is_sparse && strips.len() > GROUP {
        return add_rows(matrices, strips);
    }
    for group in groups(strips.len()) {
        match group.len() {
            1 => add_to_group::<S, LAYERS, 1>(matrices, strips, group.start),
            2 => add_to_group::<S, LAYERS, 2>(matrices, strips, group.start),
            3 => add_to_group::<S, LAYERS, 3>(matrices, strips, group.start),
            _ => add_to_group::<S, LAYERS, 4>(matrices, strips, group.start),
        }
    }
}

/// Where the distances are sparse, so is b, and the product takes O(n · degree).
#[inline(always)]
fn add_rows<S: HalfSimd, const LAYERS: usize>(
    matrices: &Matrices<S, LAYERS>,
    strips: &mut [Strip<S::Vector, LAYERS>],
) {
    let (simd, zero) = (matrices.simd, S::Vector::zeroed());
    for layer in 0..LAYERS {
        for first in (0..strips.len()).step_by(STRIPS_IN_WORD) {
            let mut nonzeros = 0u64;
            for (at, strip) in strips[first..].iter().take(STRIPS_IN_WORD).enumerate() {
                let bits = simd.less(strip.b[layer], zero) | simd.less(zero, strip.b[layer]);
                nonzeros |= u64::from(bits) << (at * LANES);
            }
            while nonzeros != 0 {
                let row = first * LANES + nonzeros.trailing_zeros() as usize;
                nonzeros &= nonzeros - 1;
                // The padding has a b, but no flows.
                if row < matrices.size {
                    let b =
                        simd.splat(lanes::<S>(&strips[row / LANES].b[layer])[row % LANES] & 0xFFFF);
                    for (strip, flows) in strips.iter_mut().zip(&matrices.flow[row]) {
                        strip.y = simd.add(strip.y, simd.dot_halves(flows[LAYERS - 1 - layer], b));
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn add_to_group<S: HalfSimd, const LAYERS: usize, const STRIPS: usize>(
    matrices: &Matrices<S, LAYERS>,
    strips: &mut [Strip<S::Vector, LAYERS>],
    first: usize,
) {
    let (simd, mut sums) = (matrices.simd, [S::Vector::zeroed(); STRIPS]);
    for (sum, strip) in sums.iter_mut().zip(&strips[first..][..STRIPS]) {
        *sum = strip.y;
    }
    for layer in 0..LAYERS {
        let pairs = matrices.paired_flow(layer, first..first + STRIPS).as_chunks().0;
        let (tiles, rest) = pairs.as_chunks::<TILE>();
        for (pairs, strip) in tiles.iter().zip(&*strips) {
            accumulate(simd, &mut sums, pairs, &strip.b[layer]);
        }
        accumulate(simd, &mut sums, rest, &strips[strips.len() - 1].b[layer]);
    }
    for (&sum, strip) in sums.iter().zip(&mut strips[first..][..STRIPS]) {
        strip.y = sum;
    }
}

#[inline(always)]
fn accumulate<S: HalfSimd, const STRIPS: usize>(
    simd: S,
    sums: &mut [S::Vector; STRIPS],
    pairs: &[[S::Vector; STRIPS]],
    b: &S::Vector,
) {
    for (pair, flows) in pairs.iter().enumerate() {
        let b = two_rows(simd, b, pair);
        for (sum, &flows) in sums.iter_mut().zip(flows) {
            *sum = simd.add(*sum, simd.dot_halves(flows, b));
        }
    }
}
