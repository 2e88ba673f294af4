//! Which instructions to use: the best that the CPU has, capped by `QAPRS_SIMD`.

use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Portable,
    Avx2,
    Avx512,
}

impl Level {
    pub const ALL: [Self; 3] = [Self::Portable, Self::Avx2, Self::Avx512];

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// The best level that this CPU has.
    pub fn supported() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("fma") {
                let avx512 = has!("avx512f") && has!("avx512bw") && has!("avx512dq");
                return if avx512 { Self::Avx512 } else { Self::Avx2 };
            }
        }
        Self::Portable
    }

    /// The level to use now.
    pub fn current() -> Result<Self> {
        let Some(cap) = std::env::var_os("QAPRS_SIMD").filter(|cap| !cap.is_empty()) else {
            return Ok(Self::supported());
        };
        match Self::ALL.into_iter().find(|level| cap.eq_ignore_ascii_case(level.name())) {
            Some(level) => Ok(level.min(Self::supported())),
            None => Err(Error::Invalid(format!(
                "QAPRS_SIMD must be portable, avx2 or avx512, not {cap:?}"
            ))),
        }
    }
}
