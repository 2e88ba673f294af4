//! Lanes of `i32` taken as two 16-bit *halves* each, and choosing among lanes without a branch.
//! Every back end gives the same bits, and all arithmetic wraps.

use std::slice::{from_mut, from_ref};

use bytemuck::{Pod, cast, cast_slice, cast_slice_mut};

use super::portable::Portable;
use super::{LANES, Simd, lanes, scalars};

/// Those of a vector, the low one of each lane first.
pub const HALVES: usize = 2 * LANES;

/// A lane with this number in both halves.
#[inline(always)]
pub fn both_halves(value: i16) -> i32 {
    cast([value; 2])
}

/// From the two halves of the product, as every vector unit has an instruction for each.
#[inline(always)]
fn rounded_product(a: i16, b: i16) -> i16 {
    let (high, low) = (((i32::from(a) * i32::from(b)) >> 16) as i16, a.wrapping_mul(b) as u16);
    (high << 1).wrapping_add((((low >> 14) + 1) >> 1) as i16)
}

/// A plain loop, for the compiler to vectorise.
#[inline(always)]
fn part_by_part<S: Simd, T: Pod>(
    mut a: S::Vector,
    b: S::Vector,
    operation: impl Fn(T, T) -> T,
) -> S::Vector {
    let (parts, others): (&mut [T], &[T]) =
        (cast_slice_mut(from_mut(&mut a)), cast_slice(from_ref(&b)));
    for at in 0..size_of::<S::Vector>() / size_of::<T>() {
        parts[at] = operation(parts[at], others[at]);
    }
    a
}

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident: $type:ty, $scalar:expr, $avx2:ident, $avx512:ident, $neon:ident;)*) => {
        /// The operations that work on each lane, or on each half, by itself.
        pub trait LaneWise: Simd<Scalar = i32> {
            $(
                $(#[$doc])*
                #[inline(always)]
                fn $name(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                    part_by_part::<Self, $type>(a, b, $scalar)
                }
            )*
        }

        #[cfg(target_arch = "x86_64")]
        operations!(@on super::x86::Avx2I32, x86, $($name: $avx2),*);
        #[cfg(target_arch = "x86_64")]
        operations!(@on super::x86::Avx512I32, x86, $($name: $avx512),*);
        #[cfg(target_arch = "aarch64")]
        operations!(@on super::neon::NeonI32, neon, $($name: $neon),*);
    };
    (@on $simd:ty, $module:ident, $($name:ident: $operation:ident),*) => {
        impl LaneWise for $simd {
            $(
                #[inline(always)]
                fn $name(self, mut a: Self::Vector, b: Self::Vector) -> Self::Vector {
                    for register in 0..a.len() {
                        // SAFETY: a value of the back end's type proves that the CPU has it.
                        a[register] =
                            cast(unsafe { $module::$operation(cast(a[register]), cast(b[register])) });
                    }
                    a
                }
            )*
        }
    };
}

operations! {
    and: u16, |a, b| a & b, _mm256_and_si256, _mm512_and_si512, vandq_u32;
    or: u16, |a, b| a | b, _mm256_or_si256, _mm512_or_si512, vorrq_u32;
    /// All ones where the lanes are equal, and else zero.
    equal: i32, |a, b| -i32::from(a == b), _mm256_cmpeq_epi32, equal_512, vceqq_u32;
    add_halves: u16, u16::wrapping_add, _mm256_add_epi16, _mm512_add_epi16, vaddq_u16;
    sub_halves: u16, u16::wrapping_sub, _mm256_sub_epi16, _mm512_sub_epi16, vsubq_u16;
    equal_halves: i16, |a, b| -i16::from(a == b), _mm256_cmpeq_epi16, equal_halves_512, vceqq_u16;
    /// All ones where the half of `a` is the greater, as signed numbers.
    above_halves: i16, |a, b| -i16::from(a > b), _mm256_cmpgt_epi16, above_halves_512, vcgtq_s16;
    /// As unsigned numbers.
    min_halves: u16, Ord::min, _mm256_min_epu16, _mm512_min_epu16, vminq_u16;
    /// The low half of the product.
    times_halves: u16, u16::wrapping_mul, _mm256_mullo_epi16, _mm512_mullo_epi16, vmulq_u16;
    /// The product over 2¹⁵, rounded. No half may be −2¹⁵, on which the processors disagree.
    mul_halves: i16, rounded_product,
        _mm256_mulhrs_epi16, _mm512_mulhrs_epi16, vqrdmulhq_s16;
    /// The product of the low halves plus that of the high ones, as a whole lane.
    dot_halves: i32, |a, b| (a as i16 as i32 * (b as i16 as i32)).wrapping_add((a >> 16) * (b >> 16)),
        _mm256_madd_epi16, _mm512_madd_epi16, dot_halves;
    /// The high halves of the two: that of `a` in the low half.
    high_halves: u32, |a, b| a >> 16 | b & 0xFFFF_0000, high_halves_256, high_halves_512, vtrn2q_u16;
    /// Likewise the low ones.
    low_halves: u32, |a, b| a & 0xFFFF | b << 16, low_halves_256, low_halves_512, vtrn1q_u16;
}

/// With the operations that cross lanes.
pub trait HalfSimd: LaneWise {
    /// The least half, unsigned.
    #[inline(always)]
    fn least_half(self, vector: Self::Vector) -> u16 {
        cast::<_, [u16; HALVES]>(vector).into_iter().fold(u16::MAX, Ord::min)
    }

    /// The index of the first half with this value, or [`HALVES`].
    #[inline(always)]
    fn find_half(self, vector: Self::Vector, wanted: u16) -> usize {
        let halves: [u16; HALVES] = cast(vector);
        let bits = (0..HALVES).fold(0, |bits, at| bits | u32::from(halves[at] == wanted) << at);
        bits.trailing_zeros() as usize
    }

    /// What [`Self::route`] needs to know of two lanes, from masks that are all ones there.
    #[inline(always)]
    fn routes(self, to: [Self::Vector; 2]) -> [Self::Vector; 2] {
        to
    }

    /// The low halves of two numbers in one lane, their high halves in another, and else zeros.
    #[inline(always)]
    fn route(self, [first, second]: [i32; 2], routes: [Self::Vector; 2]) -> Self::Vector {
        let low = self.splat(first & 0xFFFF | second << 16);
        let high = self.splat((first as u32 >> 16) as i32 | second & !0xFFFF);
        self.or(self.and(low, routes[0]), self.and(high, routes[1]))
    }

    /// The lanes of `table` at these indices.
    ///
    /// # Safety
    /// They must be within it.
    #[inline(always)]
    unsafe fn look_up(self, table: &[Self::Vector], at: &Self::Vector) -> Self::Vector {
        // SAFETY: the caller's.
        unsafe { one_by_one::<Self>(table, at) }
    }
}

/// # Safety
/// As for [`HalfSimd::look_up`].
#[inline(always)]
unsafe fn one_by_one<S: Simd<Scalar = i32>>(table: &[S::Vector], at: &S::Vector) -> S::Vector {
    let (table, mut found) = (scalars::<S>(table), [0; LANES]);
    for (found, &at) in found.iter_mut().zip(lanes::<S>(at)) {
        // SAFETY: the caller's.
        *found = unsafe { *table.get_unchecked(at as u32 as usize) };
    }
    cast(found)
}

impl LaneWise for Portable<i32> {
    /// Every x86-64 CPU has this in SSE2, but the compiler does not find it.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn dot_halves(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        // SAFETY: SSE2 is part of the target.
        part_by_part::<Self, [i32; 4]>(a, b, |a, b| {
            cast(unsafe { x86::_mm_madd_epi16(cast(a), cast(b)) })
        })
    }
}

impl HalfSimd for Portable<i32> {}

/// All `unsafe` here calls an intrinsic, which a value of the back end's type proves the CPU has.
#[cfg(target_arch = "x86_64")]
mod x86 {
    pub use std::arch::x86_64::*;

    use super::super::registers::each;
    use super::super::x86::{Avx2I32, Avx512I32};
    use super::{HalfSimd, LANES};

    /// For a shuffle of bytes, in which one that has its highest bit set gives zero.
    #[inline(always)]
    fn bytes_to_route<S: HalfSimd>(simd: S, to: [S::Vector; 2]) -> S::Vector {
        let low = simd.and(to[0], simd.splat(!0x0504_0100));
        let high = simd.and(to[1], simd.splat(!0x0706_0302));
        simd.sub(simd.splat(-1), simd.or(low, high))
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq")]
    pub fn equal_512(a: __m512i, b: __m512i) -> __m512i {
        _mm512_movm_epi32(_mm512_cmpeq_epi32_mask(a, b))
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    pub fn equal_halves_512(a: __m512i, b: __m512i) -> __m512i {
        _mm512_movm_epi16(_mm512_cmpeq_epi16_mask(a, b))
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    pub fn above_halves_512(a: __m512i, b: __m512i) -> __m512i {
        _mm512_movm_epi16(_mm512_cmpgt_epi16_mask(a, b))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn low_halves_256(a: __m256i, b: __m256i) -> __m256i {
        _mm256_blend_epi16::<0xAA>(a, _mm256_slli_epi32::<16>(b))
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    pub fn low_halves_512(a: __m512i, b: __m512i) -> __m512i {
        _mm512_mask_blend_epi16(0xAAAA_AAAA, a, _mm512_slli_epi32::<16>(b))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn high_halves_256(a: __m256i, b: __m256i) -> __m256i {
        _mm256_blend_epi16::<0xAA>(_mm256_srli_epi32::<16>(a), b)
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    pub fn high_halves_512(a: __m512i, b: __m512i) -> __m512i {
        _mm512_mask_blend_epi16(0xAAAA_AAAA, _mm512_srli_epi32::<16>(a), b)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn least_half([low, high]: [__m256i; 2]) -> u16 {
        let both = _mm256_min_epu16(low, high);
        let least =
            _mm_min_epu16(_mm256_castsi256_si128(both), _mm256_extracti128_si256::<1>(both));
        _mm_cvtsi128_si32(_mm_minpos_epu16(least)) as u16
    }

    impl HalfSimd for Avx512I32 {
        #[inline(always)]
        fn routes(self, to: [[__m512i; 1]; 2]) -> [[__m512i; 1]; 2] {
            [bytes_to_route(self, to); 2]
        }

        #[inline(always)]
        fn route(self, numbers: [i32; 2], [[bytes], _]: [[__m512i; 1]; 2]) -> [__m512i; 1] {
            // SAFETY: see the module's comment.
            [unsafe { _mm512_shuffle_epi8(_mm512_set1_epi64(bytemuck::cast(numbers)), bytes) }]
        }

        #[inline(always)]
        fn least_half(self, vector: [__m512i; 1]) -> u16 {
            // SAFETY: see the module's comment. AVX-512 includes AVX2.
            unsafe { least_half(bytemuck::cast(vector)) }
        }

        #[inline(always)]
        fn find_half(self, [vector]: [__m512i; 1], wanted: u16) -> usize {
            // SAFETY: see the module's comment.
            let bits = unsafe { _mm512_cmpeq_epi16_mask(vector, _mm512_set1_epi16(wanted as i16)) };
            bits.trailing_zeros() as usize
        }

        #[inline(always)]
        unsafe fn look_up(self, table: &[[__m512i; 1]], &[at]: &[__m512i; 1]) -> [__m512i; 1] {
            // The permutations needed grow with the table.
            if table.len() > 16 {
                // SAFETY: the caller's.
                return unsafe { super::one_by_one::<Self>(table, &[at]) };
            }
            let (pairs, _) = table.as_flattened().as_chunks::<2>();
            // SAFETY: see the module's comment.
            unsafe {
                // Right for the indices in a last vector that has no partner.
                let mut found = _mm512_permutexvar_epi32(at, table[table.len() - 1][0]);
                for (index, &[low, high]) in pairs.iter().enumerate().rev() {
                    let end = _mm512_set1_epi32((2 * (index + 1) * LANES) as i32);
                    let here = _mm512_permutex2var_epi32(low, at, high);
                    found = match 2 * (index + 1) == table.len() {
                        true => here,
                        false => {
                            _mm512_mask_blend_epi32(_mm512_cmplt_epi32_mask(at, end), found, here)
                        }
                    };
                }
                [found]
            }
        }
    }

    impl HalfSimd for Avx2I32 {
        #[inline(always)]
        fn routes(self, to: [[__m256i; 2]; 2]) -> [[__m256i; 2]; 2] {
            [bytes_to_route(self, to); 2]
        }

        #[inline(always)]
        fn route(self, numbers: [i32; 2], [bytes, _]: [[__m256i; 2]; 2]) -> [__m256i; 2] {
            // SAFETY: see the module's comment.
            let numbers = [unsafe { _mm256_set1_epi64x(bytemuck::cast(numbers)) }; 2];
            each!(_mm256_shuffle_epi8, numbers, bytes)
        }

        #[inline(always)]
        fn least_half(self, vector: [__m256i; 2]) -> u16 {
            // SAFETY: see the module's comment.
            unsafe { least_half(vector) }
        }

        #[inline(always)]
        fn find_half(self, [low, high]: [__m256i; 2], wanted: u16) -> usize {
            // SAFETY: see the module's comment.
            let [low, high] = unsafe {
                let wanted = _mm256_set1_epi16(wanted as i16);
                [
                    _mm256_movemask_epi8(_mm256_cmpeq_epi16(low, wanted)) as u32,
                    _mm256_movemask_epi8(_mm256_cmpeq_epi16(high, wanted)) as u32,
                ]
            };
            (u64::from(high) << 32 | u64::from(low)).trailing_zeros() as usize / 2
        }

        #[inline(always)]
        unsafe fn look_up(self, table: &[[__m256i; 2]], at: &[__m256i; 2]) -> [__m256i; 2] {
            // The permutations needed grow with the table.
            if table.len() > 2 {
                // SAFETY: the caller's.
                return unsafe { super::one_by_one::<Self>(table, at) };
            }
            let mut found = *at;
            for (found, &at) in found.iter_mut().zip(at) {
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
    pub use std::arch::aarch64::*;

    use bytemuck::cast;

    use super::super::neon::NeonI32;
    use super::HalfSimd;

    #[inline]
    #[target_feature(enable = "neon")]
    pub fn dot_halves(a: int16x8_t, b: int16x8_t) -> int32x4_t {
        vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b))
    }

    impl HalfSimd for NeonI32 {
        #[inline(always)]
        fn least_half(self, vector: [int32x4_t; 4]) -> u16 {
            let [a, b, c, d] = cast(vector);
            // SAFETY: see the module's comment.
            unsafe { vminvq_u16(vminq_u16(vminq_u16(a, b), vminq_u16(c, d))) }
        }
    }
}
