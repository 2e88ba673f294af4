//! The doubly nonnegative (DNN) bound: the least cost over matrices that stand for yyᵀ, and are both
//! semidefinite and nonnegative. Here y is 1 and then a 0 or 1 for each placement.
//!
//! ```text
//! choose the variables, and merge interchangeable facilities                       (`lifting`)
//! begin from the parent's solution, or from nothing                                (`start`)
//! repeat, while that is cheaper than branching:                                    (`schedule`)
//!     improve a primal and a dual solution, in floats                              (`splitting`)
//!     in a tree, add the triangle inequalities that the primal one breaks          (`cuts`)
//!     if the dual one seems good enough, round it, and bound with it in integers   (`certificate`)
//! ```

mod certificate;
mod cuts;
mod equations;
mod factor;
mod lifting;
mod normalised;
mod regions;
mod schedule;
mod splitting;
mod start;
#[cfg(test)]
mod tests;
mod two_level;

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{
    BoundingMethod, Context, Duals, Estimate, IMPOSSIBLE, Subproblem, Units, gilmore_lawler,
};
use crate::algebra::{Matrix, Number, assignment};
use crate::model::Instance;
use crate::stop::{Poller, Stoppable};
use certificate::Certificate;
use lifting::{Lifting, interchangeable_rows};
use normalised::Normalised;
use schedule::{Schedule, Settings};
use start::Solution;

const NAME: &str = "dnn";
/// Below this size the Gilmore–Lawler bound is exact.
const SMALLEST: usize = 3;
/// In a tree: below these sizes RLT1 is quicker, and above them no proof is in reach.
const SUITED: RangeInclusive<usize> = 17..=128;
const MOST_VARIABLES: usize = 2400;

/// The doubly nonnegative bound: the strongest that we have, and by far the costliest.
pub struct Dnn;

fn variables<C: Number>(instance: &Instance<C>, subproblem: &Subproblem) -> usize {
    interchangeable_rows(instance, subproblem, |_, _| true).len() * subproblem.size() + 1
}

impl<C: Number> BoundingMethod<C> for Dnn {
    fn name(&self) -> &'static str {
        NAME
    }

    fn bytes(&self, instance: &Instance<C>, size: usize) -> f64 {
        // The facilities that only fill spare sites are merged.
        let variables = size as f64 * size.min(instance.real_facilities + 1) as f64;
        // For each pair of variables: 16 bytes in the splitting's four matrices, 8 in a
        // certificate's, and the rest in copies of the factor.
        32.0 * variables.powi(2)
    }

    fn suits(&self, instance: &Instance<C>, subproblem: &Subproblem) -> bool {
        SUITED.contains(&subproblem.size())
            && subproblem.idle.contains(&false)
            && variables(instance, subproblem) <= MOST_VARIABLES
    }

    fn seconds(&self, instance: &Instance<C>, subproblem: &Subproblem) -> f64 {
        let variables = variables(instance, subproblem) as f64;
        // So many iterations, each with its products, its passes and its fixed part.
        150.0 * (8e-12 * variables.powi(3) + 3e-9 * variables.powi(2) + 5e-5)
    }

    fn is_expensive(&self) -> bool {
        true
    }

    fn estimate(
        &self,
        context: &Context<C>,
        subproblem: &Subproblem,
        parent: Option<&Duals>,
    ) -> Stoppable<Option<Estimate>> {
        let parent: Option<&Solution> =
            parent.map(|duals| duals.state.downcast_ref().expect("this method made them"));
        let lifting = match parent {
            Some(parent) => parent.lifting_of(context, subproblem)?,
            None => fresh_lifting(context, subproblem)?,
        };
        let Some(lifting) = lifting.map(Arc::new) else { return Ok(None) };
        let settings = Settings::WARM;
        let mut schedule = Schedule::new(context, settings);
        let warm = parent.map(|parent| {
            parent.warm(
                context,
                subproblem,
                lifting.clone(),
                settings.rank_share,
                &mut schedule.rng,
            )
        });
        let splitting = schedule.solve(&lifting, warm.transpose()?.flatten());
        if schedule.is_closed() {
            return Ok(None);
        }
        let Some(Certificate { bound, extra }) = schedule.best else {
            return gilmore_lawler::estimate(context.integers, subproblem, context.poller)
                .map(Some);
        };
        let rows: Vec<usize> = (0..lifting.size()).collect();
        let Ok(Some(splitting)) = splitting else {
            let guess = rows.clone();
            return Ok(Some(Estimate { bound, rows, extra, guess, effort: None, duals: None }));
        };
        let is_open = extra.map(|extra| bound + extra <= context.cutoff);
        let taken = splitting.primal_diagonal();
        let likely = start::likelihoods(&lifting, |variable| taken[variable]);
        let solution = Solution::of(context, &splitting, settings.rank_share, is_open)?;
        Ok(Some(Estimate {
            bound,
            rows,
            extra,
            guess: likeliest(&likely, context.poller)?,
            effort: Some(Normalised::of(context.integers, &lifting).efforts(&likely)),
            duals: Some(Duals {
                method: NAME,
                is_expensive: true,
                bytes: solution.bytes(),
                state: Arc::new(solution),
            }),
        }))
    }

    fn converge(&self, context: &Context<C>, subproblem: &Subproblem) -> Stoppable<Units> {
        let floor = context.integers.floor();
        if subproblem.size() < SMALLEST {
            return Ok(floor);
        }
        let Some(lifting) = fresh_lifting(context, subproblem)? else { return Ok(floor) };
        let mut schedule = Schedule::new(context, Settings::STANDALONE);
        _ = schedule.solve(&Arc::new(lifting), None);
        Ok(schedule.best.map_or(floor, |best| best.bound))
    }
}

fn fresh_lifting<C: Number>(
    context: &Context<C>,
    subproblem: &Subproblem,
) -> Stoppable<Option<Lifting>> {
    let groups = interchangeable_rows(context.integers.instance, subproblem, |_, _| true);
    Lifting::new(subproblem, groups, |_, _| true, context.poller)
}

fn likeliest(likelihoods: &Matrix<f32>, poller: &Poller) -> Stoppable<Vec<usize>> {
    let mut costs = likelihoods.map(|likelihood| match likelihood > 0.0 {
        true => (-1e6 * likelihood) as Units,
        false => IMPOSSIBLE,
    });
    Ok(assignment::reduce(&mut costs, poller)?.1)
}
