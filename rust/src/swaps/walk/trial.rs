//! Whether an instance may be searched on a rounded copy: a short walk finds a good assignment, and
//! there the copy's deltas are held against the true ones. The constants are measured.

use std::sync::Arc;

use super::dispatch::{Pace, Walkers, walkers};
use super::lockstep;
use super::units::{FILLED, delta_of_unit, fitted_copy};
use crate::algebra::simd::Level;
use crate::algebra::{Number, random_stream};
use crate::error::Result;
use crate::memory;
use crate::model::{Instance, Resolution, Rounded, Rounding};
use crate::stop::Poller;
use crate::swaps::packing::{Packing, Width};
use crate::swaps::{Tenure, TwinSwaps, Walker};

/// Beyond this size, the set-up takes seconds.
const LARGEST: usize = 1500;
/// More than it takes for each pair of sites.
const BYTES: f64 = 100.0;
/// The steps for each facility that repay the set-up, and those of the trial itself.
const FEWEST_STEPS: f64 = 20.0;
const TRIAL_STEPS: u64 = 2;
/// Below this many units of the table in a fine delta, a walk on the true data does better.
const COARSEST: f64 = 0.5;
/// Walks in lockstep are never loaded again, so they drift three times as far.
const COARSEST_IN_LOCKSTEP: f64 = 2.0;
/// The steps between two loads: at least so many for each facility, and at most so many in all.
const FEWEST_BETWEEN_LOADS: f64 = 8.0;
const MOST_BETWEEN_LOADS: f64 = 20_000.0;

/// The walk, ready for one instance. It does the same on every back end.
pub struct QuickWalk {
    walkers: Walkers,
    pace: Pace,
    /// Whether some deltas are too small for it, though they matter little beside the others.
    pub misses_details: bool,
}

impl QuickWalk {
    /// `None` if rounding would lose what decides, or if there are too few `steps` to come.
    pub fn new<C: Number>(
        instance: &Instance<C>,
        steps: f64,
        poller: &Poller,
    ) -> Result<Option<Self>> {
        let Some(Trial { rounded, walkers, site_of, .. }) = Trial::new(instance, steps, poller)?
        else {
            return Ok(None);
        };
        let is_small = rounded.is_symmetric && instance.size() <= lockstep::LARGEST;
        if rounded.is_exact {
            let pace = Pace { steps_between_loads: None, in_lockstep: is_small };
            return Ok(Some(Self { walkers, pace, misses_details: false }));
        }
        let resolution = Resolution::of(instance, &rounded, &site_of, poller)?;
        let unit = delta_of_unit(rounded.is_symmetric);
        let (units, misses_details) =
            (resolution.fine_delta / unit, resolution.finest_delta < unit);
        // The drift then stays below half of a fine delta.
        let between_loads = (3.0 * units * units).min(MOST_BETWEEN_LOADS);
        let between_loads = between_loads.max(FEWEST_BETWEEN_LOADS * instance.size() as f64);
        let in_lockstep = is_small && units >= COARSEST_IN_LOCKSTEP;
        let pace = Pace { steps_between_loads: Some(between_loads as u64), in_lockstep };
        let suits = resolution.is_fair() && units >= COARSEST;
        Ok(suits.then_some(Self { walkers, pace, misses_details }))
    }

    /// Whether it shares a long job among sixteen walks.
    pub fn is_in_lockstep(&self) -> bool {
        self.pace.in_lockstep
    }

    /// One for each worker.
    pub fn walker(&self) -> Box<dyn Walker> {
        (self.walkers)(self.pace)
    }
}

/// A rounded copy that fits the swap table's quickest arithmetic, where the instance itself does
/// not. `None` also as for [`QuickWalk::new`].
pub fn narrow_copy<C: Number>(
    instance: &Instance<C>,
    steps: f64,
    poller: &Poller,
) -> Result<Option<Arc<Instance<i64>>>> {
    if Packing::new(instance, TwinSwaps::Hidden).width == Width::Narrow {
        return Ok(None);
    }
    let Some(Trial { rounding, site_of, .. }) = Trial::new(instance, steps, poller)? else {
        return Ok(None);
    };
    // That table needs room for five times what a facility costs, which is at most half the bound.
    let most = FILLED * f64::from(i32::MAX) / (2.5 * rounding.loose_bound);
    let rounded = rounding.copy(most, 1, poller)?;
    Ok(Resolution::of(instance, &rounded, &site_of, poller)?.is_fair().then_some(rounded.instance))
}

/// Whether so many steps repay the set-up for this size, and there is memory for it.
pub fn is_worth_a_copy(size: usize, steps: f64) -> bool {
    let n = size as f64;
    size <= LARGEST
        && steps >= FEWEST_STEPS * n
        && memory::require(BYTES * n * n, "a rounded copy").is_ok()
}

struct Trial<'a, C> {
    rounding: Rounding<'a, C>,
    rounded: Rounded,
    walkers: Walkers,
    /// The good assignment; or any, if the copy is exact.
    site_of: Vec<usize>,
}

impl<'a, C: Number> Trial<'a, C> {
    fn new(instance: &'a Instance<C>, steps: f64, poller: &Poller) -> Result<Option<Self>> {
        let size = instance.size();
        if !is_worth_a_copy(size, steps) {
            return Ok(None);
        }
        let rounding = Rounding::new(instance, poller)?;
        let (rounded, mark) = fitted_copy(instance, &rounding, poller)?;
        let (walkers, rng) = (walkers(&rounded, mark, Level::current()?), &mut random_stream(0, 0));
        let mut site_of = instance.random_assignment(rng);
        if !rounded.is_exact {
            let mut walker = walkers(Pace { steps_between_loads: None, in_lockstep: false });
            walker.walk(
                &mut site_of,
                TRIAL_STEPS * size as u64,
                Tenure::between(2, 24),
                rng,
                poller,
            );
        }
        Ok(Some(Self { rounding, rounded, walkers, site_of }))
    }
}
