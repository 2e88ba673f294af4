//! Choosing among float lanes without a branch.

use std::array::from_fn;

use super::portable::Portable;
use super::{LANES, Scalar, Simd, lanes};
use crate::algebra::Number;

/// Each operation gives the lanes of `then` where its test holds for the two `compared`, and else
/// those of `otherwise`.
pub trait FloatSimd: Simd<Scalar: Number> {
    fn if_less(
        self,
        compared: [Self::Vector; 2],
        then: Self::Vector,
        otherwise: Self::Vector,
    ) -> Self::Vector;
    fn if_equal(
        self,
        compared: [Self::Vector; 2],
        then: Self::Vector,
        otherwise: Self::Vector,
    ) -> Self::Vector;

    /// The lanes must hold whole numbers from 0 to 255.
    #[inline(always)]
    fn small_integers(self, vector: Self::Vector) -> [u8; LANES] {
        // Adding 2⁵² leaves the number in the lowest bits, with none of a cast's range checks.
        let shifted = |lane: Self::Scalar| (lane.to_f64() + (1u64 << 52) as f64).to_bits() as u8;
        from_fn(|lane| shifted(lanes::<Self>(&vector)[lane]))
    }

    #[inline(always)]
    fn constant(self, value: f64) -> Self::Vector {
        self.splat(Number::from_f64(value))
    }
}

/// One method of [`FloatSimd`]: its name, and its body in the form of a closure.
macro_rules! choice {
    ($name:ident, |$a:ident, $b:ident, $then:ident, $otherwise:ident| $operation:expr) => {
        #[inline(always)]
        fn $name(
            self,
            [$a, $b]: [Self::Vector; 2],
            $then: Self::Vector,
            $otherwise: Self::Vector,
        ) -> Self::Vector {
            $operation
        }
    };
}

impl<T: Scalar + Number> FloatSimd for Portable<T> {
    choice!(if_less, |a, b, x, y| from_fn(|at| if a[at] < b[at] { x[at] } else { y[at] }));
    choice!(if_equal, |a, b, x, y| from_fn(|at| if a[at] == b[at] { x[at] } else { y[at] }));
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::super::registers::each;
    use super::super::x86::{Avx2F32, Avx2F64, Avx512F32, Avx512F64};
    use super::FloatSimd;

    macro_rules! back_end {
        ($simd:ty, $feature:literal, $register:ty, |$a:ident, $b:ident, $then:ident, $otherwise:ident| $choice:expr) => {
            const _: () = {
                #[inline]
                #[target_feature(enable = $feature)]
                fn choose<const TEST: i32>(
                    $a: $register,
                    $b: $register,
                    $then: $register,
                    $otherwise: $register,
                ) -> $register {
                    $choice
                }

                impl FloatSimd for $simd {
                    choice!(if_less, |a, b, x, y| each!(choose::<_CMP_LT_OQ>, a, b, x, y));
                    choice!(if_equal, |a, b, x, y| each!(choose::<_CMP_EQ_OQ>, a, b, x, y));
                }
            };
        };
    }

    back_end!(Avx2F32, "avx2", __m256, |a, b, then, otherwise| {
        _mm256_blendv_ps(otherwise, then, _mm256_cmp_ps::<TEST>(a, b))
    });
    back_end!(Avx2F64, "avx2", __m256d, |a, b, then, otherwise| {
        _mm256_blendv_pd(otherwise, then, _mm256_cmp_pd::<TEST>(a, b))
    });
    back_end!(Avx512F32, "avx512f", __m512, |a, b, then, otherwise| {
        _mm512_mask_blend_ps(_mm512_cmp_ps_mask::<TEST>(a, b), otherwise, then)
    });
    back_end!(Avx512F64, "avx512f", __m512d, |a, b, then, otherwise| {
        _mm512_mask_blend_pd(_mm512_cmp_pd_mask::<TEST>(a, b), otherwise, then)
    });
}

#[cfg(target_arch = "aarch64")]
mod neon {
    use std::arch::aarch64::*;

    use super::super::neon::{NeonF32, NeonF64};
    use super::super::registers::each;
    use super::FloatSimd;

    macro_rules! back_end {
        ($simd:ty, $select:ident, $($choice:ident: $test:ident),*) => {
            impl FloatSimd for $simd {
                $(choice!($choice, |a, b, then, otherwise| {
                    each!(|a, b, x, y| $select($test(a, b), x, y), a, b, then, otherwise)
                });)*
            }
        };
    }

    back_end!(NeonF32, vbslq_f32, if_less: vcltq_f32, if_equal: vceqq_f32);
    back_end!(NeonF64, vbslq_f64, if_less: vcltq_f64, if_equal: vceqq_f64);
}
