//! Which instructions to use: the best that the CPU has, capped by `QAPRS_SIMD`.

use crate::error::{Error, Result};

/// In the order of their registers' width, so that one cap means something on every CPU.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Portable,
    Neon,
    Avx2,
    Avx512,
}

impl Level {
    pub const ALL: [Self; 4] = [Self::Portable, Self::Neon, Self::Avx2, Self::Avx512];

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// Whether this CPU has the instructions.
    pub fn is_supported(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        use std::arch::is_x86_feature_detected as has;
        match self {
            Self::Portable => true,
            Self::Neon => cfg!(all(target_arch = "aarch64", target_endian = "little")),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => has!("avx2") && has!("fma"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                Self::Avx2.is_supported() && has!("avx512f") && has!("avx512bw") && has!("avx512dq")
            }
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 => false,
        }
    }

    /// The levels that this CPU has, the best last.
    pub fn supported() -> impl DoubleEndedIterator<Item = Self> {
        Self::ALL.into_iter().filter(|level| level.is_supported())
    }

    /// The level to use now.
    pub fn current() -> Result<Self> {
        let cap = match std::env::var_os("QAPRS_SIMD").filter(|cap| !cap.is_empty()) {
            None => Self::Avx512,
            Some(cap) => {
                let named = Self::ALL.into_iter().find(|one| cap.eq_ignore_ascii_case(one.name()));
                named.ok_or_else(|| {
                    Error::Invalid(format!(
                        "QAPRS_SIMD must be portable, neon, avx2 or avx512, not {cap:?}"
                    ))
                })?
            }
        };
        Ok(Self::supported().rfind(|&level| level <= cap).unwrap_or(Self::Portable))
    }

    /// Runs `work` compiled for AVX2, if this level and the CPU reach that. The compiler then
    /// vectorises all that it inlines; no operation is fused, so floats come out the same.
    /// On ARM all code is compiled for NEON.
    #[inline(always)]
    pub fn compiled<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        {
            #[target_feature(enable = "avx2")]
            fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            if self >= Self::Avx2 && std::arch::is_x86_feature_detected!("avx2") {
                // SAFETY: the CPU has the feature.
                return unsafe { with_avx2(work) };
            }
        }
        work()
    }
}

/// Evaluates an expression for a [`Level`]. In it, `I32`, `I64`, `F32` and `F64` are that level's
/// back ends, `I16` is the one for [`Words`](super::words::Words), and `Narrow` is its quickest
/// [`Pairing`](super::Pairing) of factors that fit `i16`.
macro_rules! at_level {
    ($level:expr => $work:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => at_level!(@x86: Avx2I32, Avx512I32, Avx512I64, Avx512F32, Avx512F64 => $work),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => at_level!(@x86: Avx2I32, Avx2I32, Avx2I64, Avx2F32, Avx2F64 => $work),
            #[cfg(target_arch = "aarch64")]
            Level::Neon => at_level!(@neon: NeonI32, NeonI32, NeonI64, NeonF32, NeonF64 => $work),
            _ => {
                #[allow(unused_imports)]
                use $crate::algebra::simd::{FullWidth as Narrow, portable::{F32, F64, I32 as I16, I32, I64}};
                $work
            }
        }
    };
    (@$arch:ident: $i16:ident, $i32:ident, $i64:ident, $f32:ident, $f64:ident => $work:expr) => {{
        #[allow(unused_imports)]
        use $crate::algebra::simd::{
            HalfWidth as Narrow, $arch::{$f32 as F32, $f64 as F64, $i16 as I16, $i32 as I32, $i64 as I64},
        };
        $work
    }};
}
pub(crate) use at_level;
