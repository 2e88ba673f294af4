//! Choosing the kernel, the back end and the width for an instance.

use super::packing::{Packing, Width};
use super::{SharedKernel, TwinSwaps, tracked, vectorised};
use crate::algebra::Number;
use crate::algebra::simd::{FullWidth, Level, at_level};
use crate::error::Result;
use crate::memory;
use crate::model::Instance;
use crate::stop::{Poller, Stoppable};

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

/// A number that the kernels have lanes for.
pub trait Cost: Number {
    #[doc(hidden)]
    fn kernel(packing: &Packing<Self>, level: Level, poller: &Poller) -> Prepared<Self>;
}

type Prepared<C> = Stoppable<SharedKernel<C>>;

impl Cost for i64 {
    fn kernel(packing: &Packing<Self>, level: Level, poller: &Poller) -> Prepared<Self> {
        at_level!(level => match packing.width {
            Width::Narrow => vectorised::pack::<_, Narrow>(I32::checked(), packing, poller),
            Width::Medium => vectorised::pack::<_, FullWidth>(I32::checked(), packing, poller),
            Width::Wide => vectorised::pack::<_, FullWidth>(I64::checked(), packing, poller),
        })
    }
}

impl Cost for f64 {
    fn kernel(packing: &Packing<Self>, level: Level, poller: &Poller) -> Prepared<Self> {
        at_level!(level => match packing.instance.scale.has_penalties() {
            true => tracked::pack(F64::checked(), packing, poller),
            false => vectorised::pack::<_, FullWidth>(F64::checked(), packing, poller),
        })
    }
}
