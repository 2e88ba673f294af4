//! Bounds of a whole instance, in its own costs.

use super::gilmore_lawler::{self, GilmoreLawler};
use super::{BoundingMethod, Context, IntegerCosts, Subproblem, Units, rearrangement};
use crate::algebra::simd::Level;
use crate::algebra::{Number, ThreadPool};
use crate::error::Result;
use crate::memory;
use crate::model::{Bound, COARSEST, Instance};
use crate::stop::{Poller, Stoppable, Stopped};

/// A bound that takes no more bytes than this is quick too.
const LITTLE_MEMORY: f64 = 2e7;

/// The cheap bounds, and then those of `methods` from the last one back, as far as they need no more
/// memory than it. After a stop, the best that was reached.
pub fn bound<C: Number>(
    instance: &Instance<C>,
    methods: &[&dyn BoundingMethod<C>],
    poller: &Poller,
) -> Result<C> {
    let cheap: &dyn BoundingMethod<C> = &GilmoreLawler;
    let bytes_of = |method: &dyn BoundingMethod<C>| method.bytes(instance, instance.size());
    let wanted = methods.last().copied().unwrap_or(cheap);
    let bytes = bytes_of(wanted).max(bytes_of(cheap));
    memory::require(bytes, &format!("the {} bound", wanted.name()))?;
    let methods = methods.iter().rev().filter(|method| {
        method.name() != cheap.name() && bytes_of(**method) <= bytes.max(LITTLE_MEMORY)
    });
    let level = Level::current()?;
    let Ok(first) = rearrangement_bound(instance, poller) else {
        return Ok(floor_bound(instance).safe);
    };
    let Ok((second, guess)) = gilmore_lawler_bound(instance, poller) else { return Ok(first.safe) };
    let (mut best, known, scale) = (second.safe, instance.cost(&guess), &instance.scale);
    // The guess may pay a penalty that the optimum avoids, and would then set too coarse a scale.
    let modest = C::from_f64(COARSEST * (scale.terms_up_to(best.to_f64()) + scale.ordinary));
    let has_penalty = C::IS_FLOAT && known.to_f64() > COARSEST * modest.to_f64();
    let ceilings = || has_penalty.then_some(modest).into_iter().chain([known]);
    for (method, ceiling) in methods.flat_map(|method| ceilings().map(move |at| (method, at))) {
        if best < ceiling {
            let integers = &IntegerCosts::new(instance, Some(ceiling));
            let cutoff = Units::from(integers.units(ceiling)) - 1;
            let context =
                Context { integers, cutoff, level, poller, thread_pool: &ThreadPool::default() };
            let whole = Subproblem::new(integers, &[], &[], poller);
            if let Ok(bound) = whole.and_then(|whole| method.converge(&context, &whole)) {
                best = best.greater(integers.in_costs(bound).safe);
            }
        }
    }
    Ok(best)
}

/// The bound that takes no work.
pub fn floor_bound<C: Number>(instance: &Instance<C>) -> Bound<C> {
    let integers = IntegerCosts::new(instance, None);
    integers.in_costs(integers.floor())
}

/// All the flows, falling, times all the distances, rising; and the least linear costs.
pub fn rearrangement_bound<C: Number>(
    instance: &Instance<C>,
    poller: &Poller,
) -> Stoppable<Bound<C>> {
    Ok(on_finer_scales(instance, |integers| Ok((rearrangement::bound(integers, poller)?, ())))?.0)
}

/// The bound, and the assignment that it suggests.
pub fn gilmore_lawler_bound<C: Number>(
    instance: &Instance<C>,
    poller: &Poller,
) -> Stoppable<(Bound<C>, Vec<usize>)> {
    on_finer_scales(instance, |integers| {
        let whole = Subproblem::new(integers, &[], &[], poller)?;
        let estimate = gilmore_lawler::estimate(integers, &whole, poller)?;
        Ok((estimate.bound, estimate.guess))
    })
}

/// Computes a bound, for floats on ever finer scales, until its rounding is small beside it.
fn on_finer_scales<C: Number, T>(
    instance: &Instance<C>,
    compute: impl Fn(&IntegerCosts<C>) -> Stoppable<(Units, T)>,
) -> Stoppable<(Bound<C>, T)> {
    const FINE_ENOUGH: f64 = 1e-10;
    let (mut ceiling, mut found) = (None, Err(Stopped));
    loop {
        let integers = IntegerCosts::new(instance, ceiling);
        let Ok((units, extra)) = compute(&integers) else { return found };
        let (bound, scale) = (integers.in_costs(units), &instance.scale);
        let size = scale.terms_up_to(bound.safe.to_f64()).max(scale.ordinary);
        let higher = C::from_f64(2.0 * bound.met_by.to_f64().max(0.0));
        found = Ok((bound, extra));
        if (bound.met_by - bound.safe).to_f64() <= FINE_ENOUGH * size
            || !integers.is_too_coarse_for(higher)
        {
            return found;
        }
        ceiling = Some(higher);
    }
}
