//! Bounds of a whole instance, in its own costs.

use super::gilmore_lawler::{self, GilmoreLawler};
use super::{BoundingMethod, Context, IntegerCosts, Subproblem, Units, rearrangement};
use crate::algebra::Number;
use crate::algebra::simd::Level;
use crate::error::Result;
use crate::memory;
use crate::model::{Bound, COARSEST, Instance};
use crate::stop::{Poller, Stoppable, Stopped};

/// The cheap bounds, and then that of `method`; after a stop, the best that was reached.
pub fn bound<C: Number>(
    instance: &Instance<C>,
    method: &dyn BoundingMethod<C>,
    poller: &Poller,
) -> Result<C> {
    let cheap: &dyn BoundingMethod<C> = &GilmoreLawler;
    let bytes = method.bytes(instance.size()).max(cheap.bytes(instance.size()));
    memory::require(bytes, &format!("the {} bound", method.name()))?;
    let level = Level::current()?;
    let Ok(first) = rearrangement_bound(instance, poller) else {
        return Ok(floor_bound(instance).safe);
    };
    let Ok((second, guess)) = gilmore_lawler_bound(instance, poller) else { return Ok(first.safe) };
    let (mut best, known, scale) = (second.safe, instance.cost(&guess), &instance.scale);
    // The guess may pay a penalty that the optimum avoids, and would then set too coarse a scale.
    let modest = C::from_f64(COARSEST * (scale.terms_up_to(best.to_f64()) + scale.ordinary));
    let has_penalty = C::IS_FLOAT && known.to_f64() > COARSEST * modest.to_f64();
    for ceiling in has_penalty.then_some(modest).into_iter().chain([known]) {
        if best < ceiling && method.name() != cheap.name() {
            let integers = &IntegerCosts::new(instance, Some(ceiling));
            let cutoff = Units::from(integers.units(ceiling)) - 1;
            let context = Context { integers, cutoff, level, poller };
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
