//! How many iterations a search has room for, whatever its limit is counted in.

use super::{Run, Worker, work};
use crate::algebra::Number;
use crate::model::Instance;
use crate::stop::{Stoppable, Watch};

/// A limit on iterations that seems this many times beyond the time limit will not end the run.
pub(super) const OUT_OF_REACH: f64 = 10.0;
/// The nominal speed weighs as much as this many seconds of measurement.
const PRIOR: f64 = 0.005;

#[derive(Clone, Copy)]
pub struct Budget {
    pub workers: usize,
    /// The total over all workers. Where it is set, the search is repeatable.
    pub iterations: Option<f64>,
    time_limit: Option<f64>,
    /// This run and the later ones that will resume it, in units of this one.
    pub rounds: f64,
    /// In nominal seconds.
    iteration: f64,
}

impl Budget {
    /// The run's limits; or, where it has none, the `default` number of iterations.
    pub fn of<C: Number>(run: &Run<C>, default: f64) -> Self {
        let limit = run.iterations_left().map(|left| left as f64);
        let iterations = if run.is_limited() { limit } else { Some(default) };
        Self::new(run, iterations, 1.0 + run.request.later_rounds)
    }

    /// The run's time limit holds too. It has one worker.
    pub fn new<C: Number>(run: &Run<C>, iterations: Option<f64>, rounds: f64) -> Self {
        let (time_limit, iteration) = (run.request.time_limit, work::iteration(run.instance));
        Self { workers: 1, iterations, time_limit, rounds, iteration }
    }

    /// With as many workers as the work is worth.
    pub fn shared_out<C: Number>(self, run: &Run<C>) -> Self {
        self.with_workers(run.workers_for(self.seconds()))
    }

    /// For tabu walks in lockstep, whose iterations are quicker.
    pub fn lockstep<C: Number>(self, instance: &Instance<C>) -> Self {
        Self { iteration: work::iteration_lockstep(instance), ..self }
    }

    pub fn with_workers(self, workers: usize) -> Self {
        Self { workers, ..self }
    }

    /// The nominal seconds that one worker would take for it.
    pub fn seconds(&self) -> f64 {
        let by_count = self.iterations.map_or(f64::INFINITY, |count| count * self.iteration);
        by_count.min(self.time_limit.unwrap_or(f64::INFINITY))
    }

    fn counted_for_each(&self) -> f64 {
        self.iterations.map_or(f64::INFINITY, |count| count / self.workers as f64)
    }

    /// The time limit, if it is what will end the run.
    fn binding_time_limit(&self) -> Option<f64> {
        let counted = self.counted_for_each() * self.iteration;
        self.time_limit.filter(|limit| counted > OUT_OF_REACH * limit)
    }

    /// The iterations of each worker in this run: an estimate, if the clock sets the pace.
    pub fn for_each_worker(&self) -> f64 {
        self.binding_time_limit().map_or(self.counted_for_each(), |limit| limit / self.iteration)
    }

    /// The share of this run that is over, once a worker has done these iterations in this time.
    pub fn share_used(&self, iterations: f64, elapsed: f64) -> f64 {
        self.binding_time_limit()
            .map_or(iterations / self.for_each_worker(), |limit| elapsed / limit)
    }

    /// The iterations to plan for, later rounds included, once all workers have `spent` these in
    /// this time. At least 1.
    pub fn left(&self, spent: f64, elapsed: f64) -> f64 {
        let rate = self.workers as f64 / self.iteration;
        let by_count = self.iterations.map_or(f64::INFINITY, |limit| limit * self.rounds - spent);
        let by_time = self.time_limit.map_or(f64::INFINITY, |limit| {
            if self.iterations.is_none() {
                return (limit * self.rounds - elapsed) * (spent + PRIOR * rate)
                    / (elapsed + PRIOR);
            }
            // A repeatable search may not look at the clock. On a machine that is faster than the
            // nominal one, it goes on in ever longer stretches.
            let mut horizon = (limit * self.rounds * rate).max(1.0);
            while horizon <= spent {
                horizon *= 2.0;
            }
            horizon - spent
        });
        by_count.min(by_time).max(1.0)
    }
}

/// Turns work in any fraction of an iteration into a worker's whole ones.
pub struct Meter<'w, 'a, C: Number> {
    pub worker: &'w mut Worker<'a, C>,
    pub iterations: f64,
}

impl<C: Number> Meter<'_, '_, C> {
    /// Asks leave for this many iterations.
    pub fn spend(&mut self, iterations: f64) -> Stoppable {
        let paid = self.iterations.ceil();
        self.iterations += iterations;
        self.worker.spend((self.iterations.ceil() - paid) as u64)?;
        self.worker.run.poll()
    }

    /// Asks leave for about this many plain operations.
    pub fn spend_operations(&mut self, operations: f64) -> Stoppable {
        self.spend(work::OPERATION * operations / work::iteration(self.worker.run.instance))
    }
}
