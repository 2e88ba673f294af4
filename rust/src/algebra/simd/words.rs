//! Sixteen 16-bit lanes with saturating arithmetic. Every back end gives the same bits.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use super::portable::Portable;
use super::{LANES, Simd};

#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct Words(pub [i16; LANES]);

// SAFETY: 32 bytes of integers with no padding, for which every bit pattern is a value.
unsafe impl Zeroable for Words {}
// SAFETY: as above; and it is `Copy` and `repr(C)`.
unsafe impl Pod for Words {}

impl Words {
    #[inline(always)]
    pub const fn splat(value: i16) -> Self {
        Self([value; LANES])
    }
}

/// The vectors that one transposition gives.
pub const TILE: usize = LANES / 2;

macro_rules! operations {
    ($($name:ident: $avx2:ident, $neon:ident, $scalar:expr;)*) => {
        pub trait WordSimd: Simd {
            $(
                #[inline(always)]
                fn $name(self, a: Words, b: Words) -> Words {
                    let lane: fn(i16, i16) -> i16 = $scalar;
                    Words(from_fn(|at| lane(a.0[at], b.0[at])))
                }
            )*

            /// The columns of sixteen half vectors, which lie `stride` apart.
            #[inline(always)]
            fn transpose(self, halves: &[[i16; TILE]], stride: usize) -> [Words; TILE] {
                let rows: [[i16; TILE]; LANES] = from_fn(|row| halves[row * stride]);
                from_fn(|column| Words(from_fn(|row| rows[row][column])))
            }
        }

        #[cfg(target_arch = "x86_64")]
        impl WordSimd for super::x86::Avx2I32 {
            $(
                #[inline(always)]
                fn $name(self, a: Words, b: Words) -> Words {
                    use bytemuck::cast;
                    // SAFETY: a value of this type proves that the CPU has AVX2.
                    cast(unsafe { std::arch::x86_64::$avx2(cast(a), cast(b)) })
                }
            )*

            #[inline(always)]
            fn transpose(self, halves: &[[i16; TILE]], stride: usize) -> [Words; TILE] {
                // SAFETY: a value of this type proves that the CPU has AVX2.
                unsafe { transpose_avx2(halves, stride) }
            }
        }

        #[cfg(target_arch = "aarch64")]
        impl WordSimd for super::neon::NeonI32 {
            $(
                #[inline(always)]
                fn $name(self, a: Words, b: Words) -> Words {
                    use {super::registers::each, bytemuck::cast};
                    let [a, b]: [[_; 2]; 2] = cast([a, b]);
                    cast(each!(std::arch::aarch64::$neon, a, b))
                }
            )*

            #[inline(always)]
            fn transpose(self, halves: &[[i16; TILE]], stride: usize) -> [Words; TILE] {
                transpose_neon(halves, stride)
            }
        }
    };
}

operations! {
    plus: _mm256_adds_epi16, vqaddq_s16, i16::saturating_add;
    minus: _mm256_subs_epi16, vqsubq_s16, i16::saturating_sub;
    lesser: _mm256_min_epi16, vminq_s16, Ord::min;
    greater: _mm256_max_epi16, vmaxq_s16, Ord::max;
    wrapping_minus: _mm256_sub_epi16, vsubq_s16, i16::wrapping_sub;
    unsigned_minus: _mm256_subs_epu16, vqsubq_u16, |a, b| (a as u16).saturating_sub(b as u16) as i16;
    wrapping_times: _mm256_mullo_epi16, vmulq_s16, i16::wrapping_mul;
    // The fraction b / 2¹⁵ must be above −1: AVX2 wraps the square of −2¹⁵, and NEON saturates it.
    times_fraction: _mm256_mulhrs_epi16, vqrdmulhq_s16, |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16;
}

impl WordSimd for Portable<i32> {}

/// Two 8×8 transpositions side by side, so that no shuffle crosses the middle of a register.
///
/// # Safety
/// The CPU must have AVX2.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn transpose_avx2(halves: &[[i16; TILE]], stride: usize) -> [Words; TILE] {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    let mut rows: [__m256i; TILE] = Zeroable::zeroed();
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        for (at, row) in rows.iter_mut().enumerate() {
            *row = _mm256_set_m128i(cast(halves[(at + TILE) * stride]), cast(halves[at * stride]));
        }
        // Three perfect shuffles of eight rows transpose them.
        for _ in 0..3 {
            let old = rows;
            for at in 0..TILE / 2 {
                rows[2 * at] = _mm256_unpacklo_epi16(old[at], old[at + TILE / 2]);
                rows[2 * at + 1] = _mm256_unpackhi_epi16(old[at], old[at + TILE / 2]);
            }
        }
    }
    cast(rows)
}

/// Two 8×8 transpositions, one for each register of the columns.
#[cfg(target_arch = "aarch64")]
#[inline(always)]
fn transpose_neon(halves: &[[i16; TILE]], stride: usize) -> [Words; TILE] {
    use std::arch::aarch64::uint8x16_t;

    let mut columns: [[uint8x16_t; 2]; TILE] = Zeroable::zeroed();
    for side in 0..2 {
        let mut rows: [uint8x16_t; TILE] = Zeroable::zeroed();
        for (at, row) in rows.iter_mut().enumerate() {
            *row = bytemuck::cast(halves[(side * TILE + at) * stride]);
        }
        for (column, half) in columns.iter_mut().zip(super::neon::transposed(rows)) {
            column[side] = half;
        }
    }
    bytemuck::cast(columns)
}
