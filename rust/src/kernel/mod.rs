//! The swap table: the change in cost of every swap, kept current in O(n²) a move.
//!
//! A [`Kernel`] holds the matrices in the narrowest width that is provably safe, shared by all
//! workers. Each worker makes its own [`SwapTable`]s from it. The back end, the width and the
//! symmetry are chosen once, behind these two traits, so that a search is written once.

pub mod assignment;
mod deltas;
mod packed;
mod plan;
mod scan;
pub mod simd;
mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod tracked;
mod update;

use std::any::Any;
use std::sync::Arc;

pub use deltas::swap_deltas;
use packed::pack;
use plan::{Plan, Width};
use simd::portable::Portable;
use simd::{FullWidth, Level};
pub use sweep::Sweep;

use crate::error::Result;
use crate::model::{Instance, Number};
use crate::run::{Run, memory};

/// What a scan does after showing a swap to its visitor.
#[derive(Debug, Clone, Copy)]
pub enum Next<C> {
    /// Goes on as before.
    Continue,
    /// Shows only swaps that are better than this one from now on.
    Better,
    /// Shows only swaps whose delta is below this from now on.
    Below(C),
}

/// Gets `(u, w, delta)` with `u > w`.
pub type Visitor<'a, C> = &'a mut dyn FnMut(usize, usize, C) -> Next<C>;

/// An assignment with the delta of each of its swaps. It knows nothing of bans.
pub trait SwapTable<C>: Any + Send {
    /// Starts from this assignment and its cost, in O(n³). If `alive` says no, it returns `false`;
    /// the table is then of no use until it is loaded again.
    fn load(&mut self, site_of: &[usize], cost: C, alive: &dyn Fn() -> bool) -> bool;
    /// Becomes a copy of another table of the same kernel.
    fn copy_from(&mut self, other: &dyn SwapTable<C>);
    fn site_of(&self) -> &[usize];
    /// Kept as a running sum, so a float cost drifts by rounding, within the instance's noise.
    fn cost(&self) -> C;
    fn delta(&self, u: usize, w: usize) -> C;
    /// Makes a swap of two different facilities.
    fn swap(&mut self, r: usize, s: usize);
    /// Shows the swaps whose delta is below `limit`, in an order that is the same on every back end.
    fn scan(&self, limit: C, visit: Visitor<C>);
    /// [`Self::swap`] and then [`Self::scan`], in one pass over the table.
    fn swap_and_scan(&mut self, r: usize, s: usize, limit: C, visit: Visitor<C>);
    /// Goes on from `sweep`'s place to the next swap that passes the Metropolis test, or to the end
    /// of the table, where it gives `None` and starts over.
    fn next_accepted(&self, sweep: &mut Sweep, temperature: f64) -> Option<(usize, usize)>;
}

/// The packed matrices of one instance.
pub trait Kernel<C>: Send + Sync {
    /// A table that is yet to be loaded.
    fn table(self: Arc<Self>) -> Box<dyn SwapTable<C>>;
}

pub type SharedKernel<C> = Arc<dyn Kernel<C>>;

/// Whether scans show swaps of interchangeable facilities, which change nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TwinSwaps {
    Shown,
    Hidden,
}

/// Packs an instance for a run that will make `tables` tables; `None` if the run ends first.
pub fn prepare<C: Cost>(
    run: &Run<C>,
    instance: &Instance<C>,
    twin_swaps: TwinSwaps,
    tables: usize,
) -> Result<Option<SharedKernel<C>>> {
    let plan = Plan::new(instance, twin_swaps);
    memory::require(plan.bytes(tables), "this search")?;
    Ok(C::kernel(&plan, Level::current()?, &|| run.alive()))
}

/// A number that the kernel has lanes for.
pub trait Cost: Number {
    #[doc(hidden)]
    fn kernel(
        plan: &Plan<Self>,
        level: Level,
        alive: &dyn Fn() -> bool,
    ) -> Option<SharedKernel<Self>>;
}

impl Cost for i64 {
    fn kernel(
        plan: &Plan<Self>,
        level: Level,
        alive: &dyn Fn() -> bool,
    ) -> Option<SharedKernel<Self>> {
        #[cfg(target_arch = "x86_64")]
        use simd::x86::{Avx2I32, Avx2I64, Avx512I32, Avx512I64, HalfWidth};
        match (level, plan.width) {
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, Width::Narrow) => pack::<_, HalfWidth>(Avx512I32::new()?, plan, alive),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, Width::Medium) => pack::<_, FullWidth>(Avx512I32::new()?, plan, alive),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, Width::Wide) => pack::<_, FullWidth>(Avx512I64::new()?, plan, alive),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, Width::Narrow) => pack::<_, HalfWidth>(Avx2I32::new()?, plan, alive),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, Width::Medium) => pack::<_, FullWidth>(Avx2I32::new()?, plan, alive),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, Width::Wide) => pack::<_, FullWidth>(Avx2I64::new()?, plan, alive),
            (_, Width::Wide) => pack::<_, FullWidth>(Portable::<i64>::default(), plan, alive),
            _ => pack::<_, FullWidth>(Portable::<i32>::default(), plan, alive),
        }
    }
}

impl Cost for f64 {
    fn kernel(
        plan: &Plan<Self>,
        level: Level,
        alive: &dyn Fn() -> bool,
    ) -> Option<SharedKernel<Self>> {
        fn either<S: simd::Simd<Scalar = f64>>(
            simd: S,
            plan: &Plan<f64>,
            alive: &dyn Fn() -> bool,
        ) -> Option<SharedKernel<f64>> {
            match plan.instance.scale.is_wide() {
                true => tracked::pack(simd, plan, alive),
                false => pack::<_, FullWidth>(simd, plan, alive),
            }
        }
        match level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => either(simd::x86::Avx512F64::new()?, plan, alive),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => either(simd::x86::Avx2F64::new()?, plan, alive),
            _ => either(Portable::<f64>::default(), plan, alive),
        }
    }
}
