//! NEON, which every 64-bit ARM has.
//!
//! All `unsafe` here calls an intrinsic, which a value of the back end's type proves the CPU has.

use std::arch::aarch64::*;

use bytemuck::{Pod, Zeroable, cast, cast_slice};

use super::registers::{back_end, each};
use super::{HalfWidth, LANES, Level, Pairing, Simd};

back_end!(
    NeonI32: Neon, "neon", i32, [int32x4_t; 4], zip,
    vdupq_n_s32, vaddq_s32, vsubq_s32, vmulq_s32, vminq_s32, vcltq_s32
);
back_end!(
    NeonI64: Neon, "neon", i64, [int64x2_t; 8], zip,
    vdupq_n_s64, vaddq_s64, vsubq_s64, mul_i64, min_i64, vcltq_s64
);
back_end!(
    NeonF32: Neon, "neon", f32, [float32x4_t; 4], zip,
    vdupq_n_f32, vaddq_f32, vsubq_f32, vmulq_f32, vminnmq_f32, vcltq_f32,
    |a, b, sum| vfmaq_f32(sum, a, b)
);
back_end!(
    NeonF64: Neon, "neon", f64, [float64x2_t; 8], zip,
    vdupq_n_f64, vaddq_f64, vsubq_f64, vmulq_f64, vminnmq_f64, vcltq_f64,
    |a, b, sum| vfmaq_f64(sum, a, b)
);

/// No instruction gives a bit for each lane. So the masks are narrowed to a byte a lane, each byte
/// keeps its own bit, and each half is summed.
#[inline(always)]
pub(super) fn mask_bits<Mask: Pod, const COUNT: usize>(masks: [Mask; COUNT]) -> u16 {
    let mut bytes: [uint8x16_t; COUNT] = cast(masks);
    // SAFETY: the target has NEON.
    unsafe {
        for halvings in 1..=COUNT.ilog2() {
            for at in 0..COUNT >> halvings {
                bytes[at] = vuzp1q_u8(bytes[2 * at], bytes[2 * at + 1]);
            }
        }
        let mut bits = vandq_u8(bytes[0], cast([[1u8, 2, 4, 8, 16, 32, 64, 128]; 2]));
        for _ in 0..3 {
            bits = vpaddq_u8(bits, bits);
        }
        vgetq_lane_u16::<0>(cast(bits))
    }
}

/// The lanes of the two in turn, where a lane has this many bytes.
#[inline]
#[target_feature(enable = "neon")]
fn zip<const BYTES: usize>(a: uint8x16_t, b: uint8x16_t) -> [uint8x16_t; 2] {
    match BYTES {
        2 => cast([vzip1q_u16(cast(a), cast(b)), vzip2q_u16(cast(a), cast(b))]),
        4 => cast([vzip1q_u32(cast(a), cast(b)), vzip2q_u32(cast(a), cast(b))]),
        _ => cast([vzip1q_u64(cast(a), cast(b)), vzip2q_u64(cast(a), cast(b))]),
    }
}

/// A square of four or eight lanes, by perfect shuffles of its rows.
#[inline(always)]
pub(super) fn transposed<const ROWS: usize>(mut rows: [uint8x16_t; ROWS]) -> [uint8x16_t; ROWS] {
    for _ in 0..ROWS.ilog2() {
        let old = rows;
        for row in 0..ROWS / 2 {
            let zip = if ROWS == 8 { zip::<2> } else { zip::<4> };
            // SAFETY: the target has NEON.
            [rows[2 * row], rows[2 * row + 1]] = unsafe { zip(old[row], old[row + ROWS / 2]) };
        }
    }
    rows
}

#[inline]
#[target_feature(enable = "neon")]
fn min_i64(a: int64x2_t, b: int64x2_t) -> int64x2_t {
    vbslq_s64(vcltq_s64(a, b), a, b)
}

/// NEON has no 64-bit product, so it is built from 32-bit halves.
#[inline]
#[target_feature(enable = "neon")]
fn mul_i64(a: int64x2_t, b: int64x2_t) -> int64x2_t {
    let crossed = vpaddlq_u32(vmulq_u32(cast(a), vrev64q_u32(cast(b))));
    cast(vmlal_u32(vshlq_n_u64::<32>(crossed), vmovn_u64(cast(a)), vmovn_u64(cast(b))))
}

/// The sixteen first factors, and then the second ones: a product that widens adds itself to the sum.
impl Pairing<NeonI32> for HalfWidth {
    type Pairs = [[int16x8_t; 2]; 2];

    #[inline(always)]
    fn pair(_: NeonI32, first: [int32x4_t; 4], second: [int32x4_t; 4]) -> Self::Pairs {
        let ([a, b, c, d], [e, f, g, h]) = (first, second);
        let (low, high) = ([a, c, e, g], [b, d, f, h]);
        cast(each!(narrowed, low, high => [Zeroable::zeroed(); 4]))
    }

    #[inline(always)]
    fn unpair(_: NeonI32, pairs: Self::Pairs) -> [[int32x4_t; 4]; 2] {
        let words: [int16x8_t; 4] = cast(pairs);
        cast(each!(widened, words => [Zeroable::zeroed(); 4]))
    }

    #[inline(always)]
    unsafe fn splat(_: NeonI32, pairs: &[Self::Pairs], index: usize) -> Self::Pairs {
        // SAFETY: the caller keeps the index in range.
        let [first, second] =
            unsafe { cast_slice::<_, [[i16; LANES]; 2]>(pairs).get_unchecked(index / LANES) };
        // SAFETY: see the module's comment.
        unsafe { [[vdupq_n_s16(first[index % LANES]); 2], [vdupq_n_s16(second[index % LANES]); 2]] }
    }

    #[inline(always)]
    fn dot_add(
        _: NeonI32,
        mut sum: [int32x4_t; 4],
        x: Self::Pairs,
        y: Self::Pairs,
    ) -> [int32x4_t; 4] {
        for (x, y) in x.into_iter().zip(y) {
            for (at, [low, high]) in sum.as_chunks_mut().0.iter_mut().enumerate() {
                // SAFETY: see the module's comment.
                unsafe {
                    *low = vmlal_s16(*low, vget_low_s16(x[at]), vget_low_s16(y[at]));
                    *high = vmlal_high_s16(*high, x[at], y[at]);
                }
            }
        }
        sum
    }
}

#[inline]
#[target_feature(enable = "neon")]
fn narrowed(low: int32x4_t, high: int32x4_t) -> int16x8_t {
    vmovn_high_s32(vmovn_s32(low), high)
}

#[inline]
#[target_feature(enable = "neon")]
fn widened(words: int16x8_t) -> [int32x4_t; 2] {
    [vmovl_s16(vget_low_s16(words)), vmovl_high_s16(words)]
}
