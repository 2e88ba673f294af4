//! The default method, which is only choices among the others. All of them are made in this folder.
//!
//! ```text
//! try a proof, if that is likely to be quicker than the search; else take cheap bounds   (`proof`)
//! if the problem is a large graph, or has far more sites than facilities:                (`shape`)
//!     search its sketch                                     (`sketched`, `placement`, `matching`)
//! else:
//!     look briefly for a global shape: a fit, a matching or blocks            (`sketched`, `parts`)
//!     breed a population, tuned to the kind of instance                     (`dense`, `landscape`)
//!     or, if it is tiny, make many short walks in lockstep                                   (`dense`)
//!     or, if it is large or short of time, construct a start and anneal         (`dense`, `start`)
//! ```
//!
//! The choices go by the data and the model of work, and never by the labels. Only a run that a
//! time limit will end looks at the clock.

mod dense;
mod graphs;
mod landscape;
mod matching;
mod parts;
mod placement;
mod proof;
mod shape;
mod sketched;
mod start;

pub use sketched::{default_seconds, solve_sparse, suits};

use crate::error::{Result, ignore_stop};
use crate::model::Instance;
use crate::run::{Budget, Run, work};
use crate::search::population;
use crate::swaps::Cost;
use shape::Shape;

/// Below this size a population finds any shape by itself.
const SMALLEST_SHAPED: usize = 20;
/// The search for an incumbent takes this many times the default effort, up to these nominal
/// seconds.
const INCUMBENT_EFFORT: f64 = 4.0;
const INCUMBENT_SECONDS: f64 = 0.4;

pub fn solve<C: Cost>(run: &Run<C>) -> Result<()> {
    let budget = Budget::of(run, default_iterations(run.instance));
    ignore_stop(proof::prove_or_bound(run, budget, find_incumbent))?;
    let is_over = run.is_optimal() || (run.is_stopped() && run.best_cost().is_some());
    if !is_over {
        ignore_stop(search(run))?;
    }
    // A short search may not have shed every penalty.
    if let Some(capped) = &run.stated.capped {
        run.offer_stated(capped.sparing.0, &capped.sparing.1);
    }
    Ok(())
}

/// Those of one worker, in a run with no limit.
pub fn default_iterations<C: Cost>(instance: &Instance<C>) -> f64 {
    match Shape::of_dense(instance) {
        shape if shape.is_graph() => (shape.default_seconds() / work::iteration(instance)).ceil(),
        _ => dense::default_iterations(instance),
    }
}

fn search<C: Cost>(run: &Run<C>) -> Result<()> {
    let shape = Shape::of_dense(run.instance);
    if shape.is_graph() {
        return sketched::solve_dense(run, shape);
    }
    let budget = || Budget::of(run, dense::default_iterations(run.instance)).shared_out(run);
    let is_shaped = match run.request.resume.is_none() && shape.places >= SMALLEST_SHAPED {
        true if shape.is_matching || shape.is_sparse() => {
            sketched::offer_start(run, shape, &budget())?
        }
        true => parts::offer_blocks(run, &budget())?,
        false => false,
    };
    let shaped = is_shaped.then(|| run.best()).flatten();
    dense::search(run, shaped.as_ref().map(|(_, site_of)| &site_of[..]))
}

/// A short search that gives a proof its first incumbent.
pub fn find_incumbent<C: Cost>(run: &Run<C>, share: f64) -> Result<()> {
    let wanted = INCUMBENT_EFFORT * population::default_iterations(run.instance.size());
    let iterations =
        (share * wanted.min(INCUMBENT_SECONDS / work::iteration(run.instance))).floor();
    run.uncounted(|| dense::breed(run, Budget::new(run, Some(iterations), 1.0), None, false))
}
