//! AVX2 and AVX-512.
//!
//! All `unsafe` here calls an intrinsic, which a value of the back end's type proves the CPU has.

use std::arch::x86_64::*;

use bytemuck::{Zeroable, cast};

use super::registers::{back_end, each};
use super::{HalfWidth, LANES, Level, Pairing, Simd};

back_end!(
    Avx2I32: Avx2, "avx2,fma", i32, [__m256i; 2], zip_256,
    _mm256_set1_epi32, _mm256_add_epi32, _mm256_sub_epi32, _mm256_mullo_epi32, _mm256_min_epi32,
    less_i32
);
back_end!(
    Avx2I64: Avx2, "avx2,fma", i64, [__m256i; 4], zip_256,
    _mm256_set1_epi64x, _mm256_add_epi64, _mm256_sub_epi64, mul_i64, min_i64, less_i64
);
back_end!(
    Avx2F32: Avx2, "avx2,fma", f32, [__m256; 2], zip_256,
    _mm256_set1_ps, _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps, _mm256_min_ps, less_f32,
    _mm256_fmadd_ps
);
back_end!(
    Avx2F64: Avx2, "avx2,fma", f64, [__m256d; 4], zip_256,
    _mm256_set1_pd, _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_min_pd, less_f64,
    _mm256_fmadd_pd
);
back_end!(
    Avx512I32: Avx512, "avx512f,avx512bw,avx512dq", i32, [__m512i; 1], zip_512,
    _mm512_set1_epi32, _mm512_add_epi32, _mm512_sub_epi32, _mm512_mullo_epi32, _mm512_min_epi32,
    _mm512_cmplt_epi32_mask
);
back_end!(
    Avx512I64: Avx512, "avx512f,avx512bw,avx512dq", i64, [__m512i; 2], zip_512,
    _mm512_set1_epi64, _mm512_add_epi64, _mm512_sub_epi64, _mm512_mullo_epi64, _mm512_min_epi64,
    _mm512_cmplt_epi64_mask
);
back_end!(
    Avx512F32: Avx512, "avx512f,avx512bw,avx512dq", f32, [__m512; 1], zip_512,
    _mm512_set1_ps, _mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps, _mm512_min_ps,
    _mm512_cmplt_ps_mask, _mm512_fmadd_ps
);
back_end!(
    Avx512F64: Avx512, "avx512f,avx512bw,avx512dq", f64, [__m512d; 2], zip_512,
    _mm512_set1_pd, _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd, _mm512_min_pd,
    _mm512_cmplt_pd_mask, _mm512_fmadd_pd
);

#[inline(always)]
fn mask_bits<Mask: Copy + Into<u32>, const COUNT: usize>(masks: [Mask; COUNT]) -> u16 {
    (0..COUNT).fold(0, |bits, at| bits | masks[at].into() << (at * LANES / COUNT)) as u16
}

/// The lanes of the two in turn, where a lane has this many bytes.
#[inline]
#[target_feature(enable = "avx2")]
fn zip_256<const BYTES: usize>(a: __m256i, b: __m256i) -> [__m256i; 2] {
    let (low, high) = match BYTES {
        4 => (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)),
        _ => (_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)),
    };
    [_mm256_permute2x128_si256::<0x20>(low, high), _mm256_permute2x128_si256::<0x31>(low, high)]
}

#[inline]
#[target_feature(enable = "avx512f")]
fn zip_512<const BYTES: usize>(a: __m512i, b: __m512i) -> [__m512i; 2] {
    let [low, high]: [__m512i; 2] = cast(
        const {
            let (mut sources, mut word, words) = ([0u32; 32], 0, BYTES / 4);
            while word < 32 {
                let lane = word / words;
                sources[word] = (lane % 2 * 16 + lane / 2 * words + word % words) as u32;
                word += 1;
            }
            sources
        },
    );
    [_mm512_permutex2var_epi32(a, low, b), _mm512_permutex2var_epi32(a, high, b)]
}

#[inline]
#[target_feature(enable = "avx2")]
fn less_i32(a: __m256i, b: __m256i) -> u8 {
    _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(b, a))) as u8
}

#[inline]
#[target_feature(enable = "avx2")]
fn less_i64(a: __m256i, b: __m256i) -> u8 {
    _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(b, a))) as u8
}

#[inline]
#[target_feature(enable = "avx2")]
fn less_f32(a: __m256, b: __m256) -> u8 {
    _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(a, b)) as u8
}

#[inline]
#[target_feature(enable = "avx2")]
fn less_f64(a: __m256d, b: __m256d) -> u8 {
    _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(a, b)) as u8
}

#[inline]
#[target_feature(enable = "avx2")]
fn min_i64(a: __m256i, b: __m256i) -> __m256i {
    _mm256_blendv_epi8(a, b, _mm256_cmpgt_epi64(a, b))
}

/// AVX2 has no 64-bit product, so it is built from 32-bit halves.
#[inline]
#[target_feature(enable = "avx2")]
fn mul_i64(a: __m256i, b: __m256i) -> __m256i {
    let (a_high, b_high) = (_mm256_srli_epi64::<32>(a), _mm256_srli_epi64::<32>(b));
    let crossed = _mm256_add_epi64(_mm256_mul_epu32(a_high, b), _mm256_mul_epu32(a, b_high));
    _mm256_add_epi64(_mm256_mul_epu32(a, b), _mm256_slli_epi64::<32>(crossed))
}

/// Both factors lie in the one `i32` lane, so that one instruction does both products and their sum.
macro_rules! half_width {
    ($simd:ty, $shift:expr, $shift_back:expr, $blend:expr, $multiply_pairs:ident) => {
        impl Pairing<$simd> for HalfWidth {
            type Pairs = <$simd as Simd>::Vector;

            #[inline(always)]
            fn pair(_: $simd, first: Self::Pairs, second: Self::Pairs) -> Self::Pairs {
                let shifted = each!($shift, second);
                each!($blend, first, shifted)
            }

            #[inline(always)]
            fn unpair(_: $simd, pairs: Self::Pairs) -> [Self::Pairs; 2] {
                let shifted = each!($shift, pairs);
                [each!($shift_back, shifted), each!($shift_back, pairs)]
            }

            #[inline(always)]
            unsafe fn splat(simd: $simd, pairs: &[Self::Pairs], index: usize) -> Self::Pairs {
                // SAFETY: the caller keeps the index in range.
                simd.splat(unsafe { *super::scalars::<$simd>(pairs).get_unchecked(index) })
            }

            #[inline(always)]
            fn dot_add(
                simd: $simd,
                sum: Self::Pairs,
                x: Self::Pairs,
                y: Self::Pairs,
            ) -> Self::Pairs {
                simd.add(sum, each!($multiply_pairs, x, y))
            }
        }
    };
}

half_width!(
    Avx2I32,
    _mm256_slli_epi32::<16>,
    _mm256_srai_epi32::<16>,
    _mm256_blend_epi16::<0xAA>,
    _mm256_madd_epi16
);
half_width!(
    Avx512I32,
    _mm512_slli_epi32::<16>,
    _mm512_srai_epi32::<16>,
    odd_halves_from_second,
    _mm512_madd_epi16
);

#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn odd_halves_from_second(first: __m512i, second: __m512i) -> __m512i {
    _mm512_mask_blend_epi16(0xAAAA_AAAA, first, second)
}
