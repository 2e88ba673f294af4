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

mod breeder;
mod crossover;
mod epoch;
mod improver;
mod individuals;
mod landscape;
mod queue;
mod symmetry;

use crate::error::{Result, ignore_stop};
use crate::model::Orientation;
use crate::run::{Budget, Run};
use crate::swaps::Cost;
use breeder::{Breeder, Saved};
use improver::Improver;
use queue::Queue;

/// The iterations of a search that has no limit: milliseconds at n = 12, and a second at n = 100.
pub fn default_iterations(size: usize) -> f64 {
    (60 * size * size).min(25_000_000 / size.max(100)) as f64
}

/// Whether the run resumes this search.
pub fn is_under_way<C: Cost>(run: &Run<C>) -> Result<bool> {
    Ok(run.resumed::<Saved>()?.is_some_and(|saved| saved.epoch.is_some()))
}

/// Unless it `is_whole_run`, the search neither resumes nor saves a state.
pub fn solve<C: Cost>(
    run: &Run<C>,
    orientation: &Orientation<C>,
    budget: Budget,
    start: Option<&[usize]>,
    is_whole_run: bool,
) -> Result<()> {
    let landscape = landscape::of(orientation.instance());
    let mut breeder = Breeder::new(run, orientation, budget, landscape);
    breeder.resume_or_start(if is_whole_run { run.resumed()? } else { None }, start)?;
    let queue = Queue::new(breeder, is_whole_run);
    let instance = orientation.instance();
    let prepared = improver::walkers(instance, landscape, budget.workers, &run.poller());
    ignore_stop(prepared.and_then(|(walkers, tenure)| {
        Ok(run.parallel(budget.workers, |_| {
            let mut improver = Improver { instance, walker: walkers(), tenure };
            queue.serve(|job| improver.improve(job, &run.poller()))
        })?)
    }))?;
    queue.finish();
    if run.iterations_left() == Some(0) {
        run.mark_out_of_iterations();
    }
    Ok(())
}
