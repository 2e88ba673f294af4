//! Choosing the kernel, the back end and the width for an instance.

use super::packing::{Packing, Width};
use super::{SharedKernel, TwinSwaps, Walkers, tracked, vectorised};
use crate::algebra::Number;
use crate::algebra::simd::portable::Portable;
use crate::algebra::simd::{FullWidth, Level, Pairing, Simd};
use crate::error::Result;
use crate::memory;
use crate::model::Instance;
use crate::stop::{Poller, Stoppable};

#[cfg(target_arch = "aarch64")]
use crate::algebra::simd::{HalfWidth, neon};
#[cfg(target_arch = "x86_64")]
use crate::algebra::simd::{HalfWidth, x86};

/// Packs an instance, if there is memory for it and for this many tables.
pub fn prepare<C: Cost>(
    instance: &Instance<C>,
    twin_swaps: TwinSwaps,
    tables: usize,
    poller: &Poller,
) -> Result<SharedKernel<C>> {
    let (packing, level) = (Packing::new(instance, twin_swaps), Level::current()?);
    memory::require(packing.bytes(tables), "the table of swaps")?;
    poller.now()?;
    Ok(C::kernel(&packing, level, poller)?)
}

/// The quicker way to tabu walks, if the instance suits it.
pub fn walkers<C: Cost>(
    instance: &Instance<C>,
    poller: &Poller,
) -> Result<Option<Walkers<'static, C>>> {
    let packing = Packing::new(instance, TwinSwaps::Hidden);
    Ok(C::walkers(&packing, Level::current()?, poller)?)
}

/// A number that the kernels have lanes for.
pub trait Cost: Number {
    #[doc(hidden)]
    fn kernel(packing: &Packing<Self>, level: Level, poller: &Poller) -> Prepared<Self>;

    #[doc(hidden)]
    fn walkers(
        _: &Packing<Self>,
        _: Level,
        _: &Poller,
    ) -> Stoppable<Option<Walkers<'static, Self>>> {
        Ok(None)
    }
}

type Prepared<C> = Stoppable<SharedKernel<C>>;

impl Cost for i64 {
    fn kernel(packing: &Packing<Self>, level: Level, poller: &Poller) -> Prepared<Self> {
        fn by_width<S: Simd<Scalar = i32>, Narrow: Pairing<S>>(
            (narrow, wide): (S, impl Simd<Scalar = i64>),
            packing: &Packing<i64>,
            poller: &Poller,
        ) -> Prepared<i64> {
            match packing.width {
                Width::Narrow => vectorised::pack::<_, Narrow>(narrow, packing, poller),
                Width::Medium => vectorised::pack::<_, FullWidth>(narrow, packing, poller),
                Width::Wide => vectorised::pack::<_, FullWidth>(wide, packing, poller),
            }
        }
        match level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => {
                let back_ends = (x86::Avx512I32::checked(), x86::Avx512I64::checked());
                by_width::<_, HalfWidth>(back_ends, packing, poller)
            }
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => {
                let back_ends = (x86::Avx2I32::checked(), x86::Avx2I64::checked());
                by_width::<_, HalfWidth>(back_ends, packing, poller)
            }
            #[cfg(target_arch = "aarch64")]
            Level::Neon => {
                let back_ends = (neon::NeonI32::checked(), neon::NeonI64::checked());
                by_width::<_, HalfWidth>(back_ends, packing, poller)
            }
            _ => by_width::<_, FullWidth>(
                (Portable::default(), Portable::default()),
                packing,
                poller,
            ),
        }
    }

    fn walkers(
        packing: &Packing<Self>,
        level: Level,
        poller: &Poller,
    ) -> Stoppable<Option<Walkers<'static, Self>>> {
        match level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => {
                vectorised::walkers::<_, HalfWidth>(x86::Avx512I32::checked(), packing, poller)
            }
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => {
                vectorised::walkers::<_, HalfWidth>(x86::Avx2I32::checked(), packing, poller)
            }
            #[cfg(target_arch = "aarch64")]
            Level::Neon => {
                vectorised::walkers::<_, HalfWidth>(neon::NeonI32::checked(), packing, poller)
            }
            _ => vectorised::walkers::<_, FullWidth>(Portable::default(), packing, poller),
        }
    }
}

impl Cost for f64 {
    fn kernel(packing: &Packing<Self>, level: Level, poller: &Poller) -> Prepared<Self> {
        fn on(
            simd: impl Simd<Scalar = f64>,
            packing: &Packing<f64>,
            poller: &Poller,
        ) -> Prepared<f64> {
            match packing.instance.scale.has_penalties() {
                true => tracked::pack(simd, packing, poller),
                false => vectorised::pack::<_, FullWidth>(simd, packing, poller),
            }
        }
        match level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => on(x86::Avx512F64::checked(), packing, poller),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => on(x86::Avx2F64::checked(), packing, poller),
            #[cfg(target_arch = "aarch64")]
            Level::Neon => on(neon::NeonF64::checked(), packing, poller),
            _ => on(Portable::default(), packing, poller),
        }
    }
}
