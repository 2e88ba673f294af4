//! A memetic search: a population of assignments, bred by crossover and improved by tabu search.
//!
//! ```text
//! repeat, until the budget is used up:
//!     cross two random individuals; or, until there are enough, take a random assignment
//!     improve the child by a tabu walk
//!     admit it, unless an individual that is as good is within a radius of it
//! ```
//!
//! The radius shrinks to nothing as the budget runs out, so the search explores first and converges
//! just in time (the idea is from C. Segura et al., IEEE Transactions on Cybernetics 46, 2016).
//! `epoch` turns the budget and the `landscape` into the search's settings. `breeder` makes the jobs,
//! `improver` does them, and `queue` shares them among the workers. `symmetry` lines parents up.
//! `representation` is all that differs between the dense view and the `general` one.

mod breeder;
mod crossover;
mod epoch;
pub mod general;
mod improver;
mod individuals;
mod landscape;
mod queue;
mod representation;
mod symmetry;

use crate::error::{Result, ignore_stop};
use crate::model::Orientation;
use crate::run::{Budget, Run, work};
use crate::swaps::Cost;
use breeder::{Breeder, Saved};
use epoch::Landscape;
use improver::Improvers;
use queue::Queue;
use representation::Permutations;

/// Up to this size, a search with no limit should find the optimum nearly always.
const LARGEST_SURE: usize = 16;

/// The iterations of a search that has no limit: milliseconds at n = 12, and a second at n = 100.
pub fn default_iterations(size: usize) -> f64 {
    // The iterations that this takes grow fast with the size.
    let for_optimum = (0..size).fold(8.0, |iterations: f64, _| (1.8 * iterations).ceil());
    let usual = (60 * size * size).min(25_000_000 / size.max(100)) as f64;
    if size <= LARGEST_SURE { usual.max(for_optimum) } else { usual }
}

/// Whether the run resumes this search.
pub fn is_under_way<C: Cost>(run: &Run<C>) -> Result<bool> {
    Ok(run.resumed::<Saved>()?.is_some_and(|saved| saved.epoch.is_some()))
}

/// The budget counts iterations of the quick walk. Unless it `is_whole_run`, the search neither
/// resumes nor saves a state.
pub fn solve<C: Cost>(
    run: &Run<C>,
    orientation: &Orientation<C>,
    mut budget: Budget,
    start: Option<&[usize]>,
    is_whole_run: bool,
) -> Result<()> {
    let prepared = Improvers::new(orientation.instance(), &budget);
    // A run that is stopped already must still save the population that it resumes.
    let landscape =
        prepared.as_ref().map_or(Landscape::Structured, |improvers| improvers.landscape);
    if prepared.as_ref().is_ok_and(|improvers| !improvers.are_quick()) {
        budget.iteration = work::iteration(orientation.instance());
    }
    let permutations = Permutations::new(run, orientation);
    let mut breeder = Breeder::new(&permutations, budget, landscape);
    breeder.resume_or_start(if is_whole_run { run.resumed()? } else { None }, start)?;
    let queue = Queue::new(breeder, is_whole_run);
    ignore_stop(prepared.and_then(|improvers| {
        Ok(run.parallel(budget.workers, |_| {
            let mut improver = improvers.for_worker();
            queue.serve(|job| improver.improve(job, &run.poller()))
        })?)
    }))?;
    queue.finish();
    Ok(())
}
