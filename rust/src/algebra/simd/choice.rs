//! Choosing among `i32` lanes without a branch. Every back end gives the same bits.

use std::array::from_fn;

use bytemuck::cast;

use super::portable::Portable;
use super::{LANES, Simd, lanes, scalars};

/// Each lane holds its own index.
#[inline(always)]
pub fn lane_indices<S: Simd<Scalar = i32>>(first: usize) -> S::Vector {
    cast::<[i32; LANES], _>(from_fn(|lane| (first + lane) as i32))
}

/// Comparisons, selections and table look-ups, for the tabu walk in `i32`.
pub trait ChoiceSimd: Simd<Scalar = i32> {
    /// Whether it pays to unroll a loop over a row's vectors, so that they stay in registers.
    const UNROLLS: bool = true;

    /// Bit `i` is set where the lanes `i` are equal.
    #[inline(always)]
    fn equal(self, a: Self::Vector, b: Self::Vector) -> u16 {
        let (a, b) = (lanes::<Self>(&a), lanes::<Self>(&b));
        (0..LANES).fold(0, |bits, lane| bits | u16::from(a[lane] == b[lane]) << lane)
    }

    /// The lanes of `then` where the two `compared` are equal, and else those of `otherwise`.
    #[inline(always)]
    fn if_equal(
        self,
        compared: [Self::Vector; 2],
        then: Self::Vector,
        otherwise: Self::Vector,
    ) -> Self::Vector {
        let [a, b, then, otherwise]: [[i32; LANES]; 4] =
            [cast(compared[0]), cast(compared[1]), cast(then), cast(otherwise)];
        cast::<[i32; LANES], _>(from_fn(|at| if a[at] == b[at] { then[at] } else { otherwise[at] }))
    }

    #[inline(always)]
    fn min_unsigned(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        let [a, b]: [[u32; LANES]; 2] = [cast(a), cast(b)];
        cast::<[u32; LANES], _>(from_fn(|lane| a[lane].min(b[lane])))
    }

    /// The least lane, in every lane.
    #[inline(always)]
    fn least(self, vector: Self::Vector) -> Self::Vector {
        self.splat(lanes::<Self>(&vector).iter().fold(i32::MAX, |least, &lane| least.min(lane)))
    }

    /// The entries of `table` at these indices, which must be within it.
    #[inline(always)]
    fn look_up<const N: usize>(self, table: &[Self::Vector; N], at: Self::Vector) -> Self::Vector {
        one_by_one::<Self>(table, at)
    }
}

#[inline(always)]
fn one_by_one<S: Simd<Scalar = i32>>(table: &[S::Vector], at: S::Vector) -> S::Vector {
    let (table, at) = (scalars::<S>(table), lanes::<S>(&at));
    cast::<[i32; LANES], _>(from_fn(|lane| table[(at[lane] as usize).min(table.len() - 1)]))
}

impl ChoiceSimd for Portable<i32> {
    const UNROLLS: bool = false;
}

/// All `unsafe` here calls an intrinsic, which a value of the back end's type proves the CPU has.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::super::registers::each;
    use super::super::x86::{Avx2I32, Avx512I32};
    use super::{ChoiceSimd, LANES};

    type Whole = [__m512i; 1];
    type Halves = [__m256i; 2];

    impl ChoiceSimd for Avx512I32 {
        #[inline(always)]
        fn equal(self, [a]: Whole, [b]: Whole) -> u16 {
            // SAFETY: see the module's comment.
            unsafe { _mm512_cmpeq_epi32_mask(a, b) }
        }

        #[inline(always)]
        fn if_equal(self, [a, b]: [Whole; 2], [then]: Whole, [otherwise]: Whole) -> Whole {
            // SAFETY: see the module's comment.
            [unsafe { _mm512_mask_blend_epi32(self.equal(a, b), otherwise, then) }]
        }

        #[inline(always)]
        fn min_unsigned(self, a: Whole, b: Whole) -> Whole {
            each!(_mm512_min_epu32, a, b)
        }

        #[inline(always)]
        fn least(self, [mut least]: Whole) -> Whole {
            // SAFETY: see the module's comment.
            unsafe {
                least = _mm512_min_epi32(least, _mm512_shuffle_i32x4::<0x4E>(least, least));
                least = _mm512_min_epi32(least, _mm512_shuffle_i32x4::<0xB1>(least, least));
                least = _mm512_min_epi32(least, _mm512_shuffle_epi32::<0x4E>(least));
                [_mm512_min_epi32(least, _mm512_shuffle_epi32::<0xB1>(least))]
            }
        }

        #[inline(always)]
        fn look_up<const N: usize>(self, table: &[Whole; N], [at]: Whole) -> Whole {
            // SAFETY: see the module's comment.
            unsafe {
                let mut found = _mm512_permutex2var_epi32(table[0][0], at, table[1.min(N - 1)][0]);
                for two in 1..N.div_ceil(2) {
                    let ([low], [high]) = (table[2 * two], table[(2 * two + 1).min(N - 1)]);
                    let first = _mm512_set1_epi32((2 * two * LANES) as i32);
                    let here = _mm512_permutex2var_epi32(low, at, high);
                    found =
                        _mm512_mask_blend_epi32(_mm512_cmpge_epi32_mask(at, first), found, here);
                }
                [found]
            }
        }
    }

    impl ChoiceSimd for Avx2I32 {
        #[inline(always)]
        fn equal(self, a: Halves, b: Halves) -> u16 {
            let [low, high] = each!(_mm256_cmpeq_epi32, a, b);
            // SAFETY: see the module's comment.
            unsafe {
                let low = _mm256_movemask_ps(_mm256_castsi256_ps(low));
                (low | _mm256_movemask_ps(_mm256_castsi256_ps(high)) << 8) as u16
            }
        }

        #[inline(always)]
        fn if_equal(self, [a, b]: [Halves; 2], then: Halves, otherwise: Halves) -> Halves {
            let equal = each!(_mm256_cmpeq_epi32, a, b);
            each!(_mm256_blendv_epi8, otherwise, then, equal)
        }

        #[inline(always)]
        fn min_unsigned(self, a: Halves, b: Halves) -> Halves {
            each!(_mm256_min_epu32, a, b)
        }

        #[inline(always)]
        fn least(self, [low, high]: Halves) -> Halves {
            // SAFETY: see the module's comment.
            unsafe {
                let mut least = _mm256_min_epi32(low, high);
                least = _mm256_min_epi32(least, _mm256_permute2x128_si256::<1>(least, least));
                least = _mm256_min_epi32(least, _mm256_shuffle_epi32::<0x4E>(least));
                [_mm256_min_epi32(least, _mm256_shuffle_epi32::<0xB1>(least)); 2]
            }
        }

        #[inline(always)]
        fn look_up<const N: usize>(self, table: &[Halves; N], at: Halves) -> Halves {
            // The permutations needed grow with the table.
            if N > 3 {
                return super::one_by_one::<Self>(table, at);
            }
            let mut found = at;
            for (found, at) in found.iter_mut().zip(at) {
                for (index, &register) in table.as_flattened().iter().enumerate() {
                    // SAFETY: see the module's comment.
                    unsafe {
                        let here = _mm256_permutevar8x32_epi32(register, at);
                        let is_here =
                            _mm256_cmpgt_epi32(at, _mm256_set1_epi32(8 * index as i32 - 1));
                        *found = if index == 0 {
                            here
                        } else {
                            _mm256_blendv_epi8(*found, here, is_here)
                        };
                    }
                }
            }
            found
        }
    }
}

/// All `unsafe` here calls an intrinsic, which a value of the back end's type proves the CPU has.
#[cfg(target_arch = "aarch64")]
mod neon {
    use std::arch::aarch64::*;

    use bytemuck::{Zeroable, cast};

    use super::super::neon::{NeonI32, mask_bits};
    use super::super::registers::each;
    use super::{ChoiceSimd, Simd};

    type Quarters = [int32x4_t; 4];

    impl ChoiceSimd for NeonI32 {
        #[inline(always)]
        fn equal(self, a: Quarters, b: Quarters) -> u16 {
            mask_bits(each!(vceqq_s32, a, b => [Zeroable::zeroed(); 4]))
        }

        #[inline(always)]
        fn if_equal(self, [a, b]: [Quarters; 2], then: Quarters, otherwise: Quarters) -> Quarters {
            let equal = each!(vceqq_s32, a, b => [Zeroable::zeroed(); 4]);
            each!(vbslq_s32, equal, then, otherwise => then)
        }

        #[inline(always)]
        fn min_unsigned(self, a: Quarters, b: Quarters) -> Quarters {
            let [a, b]: [[uint32x4_t; 4]; 2] = cast([a, b]);
            cast(each!(vminq_u32, a, b))
        }

        #[inline(always)]
        fn least(self, [a, b, c, d]: Quarters) -> Quarters {
            // SAFETY: see the module's comment.
            self.splat(unsafe { vminvq_s32(vminq_s32(vminq_s32(a, b), vminq_s32(c, d))) })
        }

        #[inline(always)]
        fn look_up<const N: usize>(self, table: &[Quarters; N], at: Quarters) -> Quarters {
            // The look-ups needed grow with the table.
            if N > 3 {
                return super::one_by_one::<Self>(table, at);
            }
            // One instruction looks up bytes in a whole vector, and gives 0 for those beyond it.
            let mut bytes: [uint8x16_t; 4] =
                cast(self.mul_add(self.splat(0x0302_0100), at, self.splat(0x0404_0404)));
            let mut found: [uint8x16_t; 4] = Zeroable::zeroed();
            for &vector in table {
                let [a, b, c, d] = cast(vector);
                let here = each!(|at| vqtbl4q_u8(uint8x16x4_t(a, b, c, d), at), bytes);
                found = each!(vorrq_u8, found, here);
                bytes = each!(|at| vsubq_u8(at, vdupq_n_u8(64)), bytes);
            }
            cast(found)
        }
    }
}
