//! The default method, which is only choices among the others. All of them are made in this folder.
//!
//! ```text
//! try a proof, if that is likely to be quicker than the search; else take cheap bounds   (`proof`)
//! if the problem is large, sparse or short of time:                                      (`shape`)
//!     construct a start, and anneal from it                                              (`start`)
//! else breed a population, tuned to the kind of instance                             (`landscape`)
//! ```
//!
//! The choices go by the data and the model of work, and never by the clock or the labels.

mod landscape;
mod proof;
mod shape;
mod start;

use crate::error::{Result, ignore_stop};
use crate::model::{Instance, Profile, View};
use crate::run::{Budget, Run, cores, work};
use crate::search::annealing::{self, Deltas};
use crate::search::population;
use crate::search::starts::isomorphism;
use crate::swaps::Cost;
use shape::{is_matching, is_sparse};

/// Up to this size a population always does better than annealing, and beyond the next never.
const ALWAYS_SMALL: usize = 256;
const ALWAYS_LARGE: usize = 800;
/// Between them, a population needs this many iterations for each facility.
const POPULATION_EFFORT: f64 = 3000.0;
/// Iterations for each facility, below which loading a swap table takes too much of the budget.
const TABLE_EFFORT: f64 = 2.0;
/// Independent walks gain little from more, and each has its own table.
const DEFAULT_WALKS: usize = 4;
/// The search for an incumbent takes this many times the default effort, up to these nominal
/// seconds.
const INCUMBENT_EFFORT: f64 = 4.0;
const INCUMBENT_SECONDS: f64 = 0.4;

pub fn solve<C: Cost>(run: &Run<C>) -> Result<()> {
    let seconds = Budget::of(run, default_iterations(run.instance)).seconds();
    ignore_stop(proof::prove_or_bound(run, seconds, find_incumbent))?;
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
    let annealed = annealing::default_iterations(instance);
    let bred = population::default_iterations(instance.size());
    if prefers_annealing(instance, annealed) { annealed } else { bred }
}

fn prefers_annealing<C: Cost>(instance: &Instance<C>, iterations: f64) -> bool {
    let n = instance.size();
    n > ALWAYS_SMALL
        && (n > ALWAYS_LARGE
            || is_sparse(instance)
            || isomorphism::is_plausible(instance)
            || iterations < POPULATION_EFFORT * n as f64)
}

fn search<C: Cost>(run: &Run<C>) -> Result<()> {
    let (instance, annealed) = (run.instance, annealing::default_iterations(run.instance));
    let alone = Budget::of(run, annealed);
    if !prefers_annealing(instance, alone.for_each_worker() * alone.rounds) {
        return breed(run, Budget::of(run, population::default_iterations(instance.size())), true);
    }
    let walks = run.request.workers.unwrap_or_else(|| cores().min(DEFAULT_WALKS));
    let budget = Budget::of(run, annealed * walks as f64).with_workers(walks);
    let deltas = if is_sparse(instance) {
        Deltas::Lists { is_matching: is_matching(instance) }
    } else if budget.for_each_worker() < TABLE_EFFORT * instance.size() as f64 {
        Deltas::Matrices
    } else {
        Deltas::Table
    };
    annealing::solve(run, &budget, deltas, || start::construct(run, &budget))
}

/// A short search that gives a proof its first incumbent.
pub fn find_incumbent<C: Cost>(run: &Run<C>) -> Result<()> {
    let wanted = INCUMBENT_EFFORT * population::default_iterations(run.instance.size());
    let iterations = wanted.min(INCUMBENT_SECONDS / work::iteration(run.instance)).floor();
    run.uncounted(|| breed(run, Budget::new(run, Some(iterations), 1.0), false))
}

fn breed<C: Cost>(run: &Run<C>, budget: Budget, is_whole_run: bool) -> Result<()> {
    // The search gains from twins among the facilities, so the side with more of them is taken as
    // those.
    let classes =
        |matrix: &Profile| (0..).zip(&matrix.twin).filter(|(at, twin)| at == *twin).count();
    let Instance { flow_profile: flow, distance_profile: distance, .. } = run.instance;
    let view = View::new(run.instance, classes(distance) < classes(flow));
    population::solve(
        run,
        &view,
        (budget.shared_out(run), landscape::of(view.instance())),
        is_whole_run,
    )
}
