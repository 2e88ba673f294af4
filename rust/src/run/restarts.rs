//! Independent restarts of a search, dealt out to the workers in turn.

use super::{Run, Worker, work};
use crate::algebra::{Number, random_stream};
use crate::stop::Stoppable;

/// How many there are to do.
pub struct Restarts {
    count: u64,
    /// No more than there are restarts.
    pub workers: usize,
}

impl Restarts {
    /// With no `count` they go on until a limit, or `default` times. One takes about `iterations`.
    pub fn new<C: Number>(run: &Run<C>, count: Option<u64>, default: u64, iterations: f64) -> Self {
        let count = count.unwrap_or(if run.is_limited() { u64::MAX } else { default });
        let most = run.request.iterations.unwrap_or(u64::MAX) as f64;
        let seconds = (count as f64 * iterations).min(most) * work::iteration(run.instance);
        Self { count, workers: count.min(run.workers_for(seconds) as u64) as usize }
    }

    /// Does a worker's restarts. Each has a random stream of its own, so the number of workers
    /// changes none of them, and the first of all gets the warm start.
    pub fn each<'a, C: Number>(
        &self,
        worker: &mut Worker<'a, C>,
        mut search: impl FnMut(&mut Worker<'a, C>, Option<&[usize]>) -> Stoppable,
    ) -> Stoppable {
        let run = worker.run;
        (worker.index as u64..self.count).step_by(self.workers).try_for_each(|index| {
            worker.rng = random_stream(run.request.seed, index);
            search(worker, run.start.as_deref().filter(|_| index == 0))
        })
    }
}
