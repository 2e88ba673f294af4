//! Tabu walks from random assignments, sixteen at a time: the search for the smallest instances.
//!
//! There a walk soon forgets its start, and a population's book-keeping would take longer than its
//! walks do.

use crate::algebra::Number;
use crate::algebra::simd::{LANES, Level};
use crate::error::Result;
use crate::model::Orientation;
use crate::run::{Budget, Run, Worker};
use crate::stop::Stoppable;
use crate::swaps::{self, Lockstep, Tenure};

/// Steps between two offers of the best assignment.
const STRETCH: u64 = 64;
/// The most steps of a walk, for each facility.
const LONGEST: usize = 50;
const TENURE: Tenure = Tenure::between(4, 18);

/// The iterations that find the optimum nearly always. They grow fast with the size.
pub fn default_iterations(size: usize) -> f64 {
    (0..size).fold(8.0, |iterations: f64, _| (1.8 * iterations).ceil())
}

/// The instance must suit [`swaps::lockstep`]. A `start` is that of one of the first walks.
pub fn solve<C: Number>(
    run: &Run<C>,
    orientation: &Orientation<C>,
    budget: Budget,
    start: Option<&[usize]>,
) -> Result<()> {
    let level = Level::current()?;
    Ok(run.parallel(budget.workers, |worker| {
        // A limit on the run's iterations is left to the worker, which reports it.
        let own_limit = budget.iterations.filter(|_| run.iterations_left().is_none());
        let steps = own_limit
            .map_or(u64::MAX, |limit| (limit as u64).div_ceil((LANES * worker.count) as u64));
        let start = start.filter(|_| worker.index == 0);
        let mut walks = swaps::lockstep(orientation.instance(), level);
        walk(&mut *walks, worker, orientation, steps, start)
    })?)
}

fn walk<C: Number>(
    walks: &mut dyn Lockstep,
    worker: &mut Worker<C>,
    orientation: &Orientation<C>,
    mut steps_left: u64,
    mut start: Option<&[usize]>,
) -> Stoppable {
    let (instance, size) = (orientation.instance(), orientation.instance().size());
    worker.iteration_work = size * size / 4;
    while steps_left > 0 {
        let mut starts =
            start.take().map_or_else(Vec::new, |start| orientation.inverted_if_mirrored(start));
        while starts.len() < LANES * size {
            starts.extend(instance.random_assignment(&mut worker.rng));
        }
        walks.begin(&starts, TENURE);
        let mut length = steps_left.min((LONGEST * size) as u64);
        steps_left -= length;
        while length > 0 {
            let stretch = length.min(STRETCH).min(worker.quota / LANES as u64).max(1);
            worker.spend(stretch * LANES as u64)?;
            walks.advance(stretch, &mut worker.rng);
            length -= stretch;
            let best = orientation.inverted_if_mirrored(&walks.best());
            worker.offer(worker.run.instance.cost(&best), &best);
        }
    }
    Ok(())
}
