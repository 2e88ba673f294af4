//! Costs that no assignment can beat.

pub mod gilmore_lawler;
mod matching;
pub mod rearrangement;
pub mod rlt;
mod subproblem;
mod terms;

pub use subproblem::{Ban, Subproblem};
pub use terms::{IMPOSSIBLE, Terms, Units};

use crate::error::Result;
use crate::kernel::simd::Level;
use crate::model::{Bound, COARSEST, Instance, Matrix, Number};
use crate::run::memory;

/// What a bound tells about a subproblem.
pub struct Estimate {
    pub bound: Units,
    /// The rows of the subproblem that `extra` covers: all but some idle ones.
    pub rows: Vec<usize>,
    /// What each placement of those rows is sure to add to the bound.
    pub extra: Matrix<Units>,
    /// A column for each row, which may make a good assignment.
    pub guess: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strength {
    GilmoreLawler,
    Rlt1,
}

/// The bound of that strength; or, once `alive` says no, the best weaker one reached.
pub fn bound<C: Number>(
    instance: &Instance<C>,
    strength: Strength,
    alive: &dyn Fn() -> bool,
) -> Result<C> {
    let size = instance.size();
    memory::require(gilmore_lawler::bytes(size), "this bound")?;
    if strength == Strength::Rlt1 {
        memory::require(rlt::bytes(size), "the RLT1 bound")?;
    }
    let level = Level::current()?;
    let Some(first) = rearrangement_bound(instance, alive) else {
        return Ok(floor_bound(instance).safe);
    };
    let Some((second, guess)) = gilmore_lawler_bound(instance, alive) else {
        return Ok(first.safe);
    };
    let (mut best, known) = (second.safe, instance.cost(&guess));
    if strength == Strength::Rlt1 && size >= rlt::LEAST_SIZE {
        // The guess may pay a penalty that the optimum avoids, and would then blur the ascent.
        let scale = &instance.scale;
        let modest = C::from_f64(COARSEST * (scale.terms_up_to(best.to_f64()) + scale.ordinary));
        let has_penalty = C::IS_FLOAT && known.to_f64() > COARSEST * modest.to_f64();
        for ceiling in has_penalty.then_some(modest).into_iter().chain([known]) {
            if best >= ceiling {
                continue;
            }
            let terms = Terms::new(instance, Some(ceiling));
            let ascent = rlt::Ascent {
                terms: &terms,
                level,
                cutoff: Units::from(terms.units(ceiling)) - 1,
                alive,
            };
            let whole = Subproblem::new(&terms, &[], &[], alive);
            if let Some(bound) = whole.and_then(|whole| ascent.converge(&whole)) {
                best = best.greater(terms.in_costs(bound).safe);
            }
        }
    }
    Ok(best)
}

/// The bound of the whole instance that takes no work.
pub fn floor_bound<C: Number>(instance: &Instance<C>) -> Bound<C> {
    let terms = Terms::new(instance, None);
    terms.in_costs(terms.floor())
}

/// The rearrangement bound of the whole instance; `None` if `alive` says no.
pub fn rearrangement_bound<C: Number>(
    instance: &Instance<C>,
    alive: &dyn Fn() -> bool,
) -> Option<Bound<C>> {
    Some(finely(instance, |terms| Some((rearrangement::bound(terms, alive)?, ())))?.0)
}

/// The Gilmore–Lawler bound of the whole instance, and the assignment that it suggests.
/// `None` if `alive` says no.
pub fn gilmore_lawler_bound<C: Number>(
    instance: &Instance<C>,
    alive: &dyn Fn() -> bool,
) -> Option<(Bound<C>, Vec<usize>)> {
    finely(instance, |terms| {
        let whole = Subproblem::new(terms, &[], &[], alive)?;
        let estimate = gilmore_lawler::estimate(terms, &whole, alive)?;
        Some((estimate.bound, whole.assignment(&[], &estimate.guess)))
    })
}

/// Computes a bound, for floats on ever finer scales, until its rounding is small beside it.
fn finely<C: Number, T>(
    instance: &Instance<C>,
    compute: impl Fn(&Terms<C>) -> Option<(Units, T)>,
) -> Option<(Bound<C>, T)> {
    const FINE_ENOUGH: f64 = 1e-10;
    let (mut ceiling, mut found) = (None, None);
    loop {
        let terms = Terms::new(instance, ceiling);
        let Some((units, extra)) = compute(&terms) else { return found };
        let (bound, scale) = (terms.in_costs(units), &instance.scale);
        let size = scale.terms_up_to(bound.safe.to_f64()).max(scale.ordinary);
        let higher = C::from_f64(2.0 * bound.met_by.to_f64().max(0.0));
        found = Some((bound, extra));
        if (bound.met_by - bound.safe).to_f64() <= FINE_ENOUGH * size
            || !terms.is_too_coarse_for(higher)
        {
            return found;
        }
        ceiling = Some(higher);
    }
}

/// Asks `alive` now and then, in a loop whose steps take about `work` operations each.
#[inline]
pub fn poll(alive: &dyn Fn() -> bool, step: usize, work: usize) -> Option<()> {
    const WORK_BETWEEN_POLLS: usize = 1 << 16;
    let skipped = (WORK_BETWEEN_POLLS >> work.max(1).ilog2()).saturating_sub(1);
    (step & skipped != skipped || alive()).then_some(())
}
