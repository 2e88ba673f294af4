//! Spending a share of a budget on all workers, in a search whose steps differ in size.
//!
//! Such work is counted by each worker's polls, so a task paced by iterations is repeatable.

use std::cell::Cell;
use std::sync::Mutex;

use super::Budget;
use super::budget::{POLL, RESERVE};
use crate::algebra::{Random, random_stream};
use crate::stop::{Poller, Stoppable, Stopped, Watch, stop_if};

/// One worker's part of a budget.
pub struct Task<'a> {
    /// That of the worker.
    pub index: usize,
    /// Its own stream.
    pub rng: Random,
    /// All its work must be told to this.
    pub poller: &'a Poller<'a>,
    budget: &'a Budget<'a>,
    polls: &'a Cell<u64>,
}

impl Budget<'_> {
    /// What `work` gives on each worker, with this share of what is left. It may overrun its share:
    /// it is stopped only with the run.
    pub fn each<T: Send>(
        &self,
        share: f64,
        work: impl Fn(&mut Task) -> Stoppable<T> + Sync,
    ) -> Stoppable<Vec<T>> {
        self.on(self.workers, share, work)
    }

    /// The same on the calling thread alone.
    pub fn alone<T: Send>(
        &self,
        share: f64,
        work: impl Fn(&mut Task) -> Stoppable<T> + Sync,
    ) -> Stoppable<T> {
        Ok(self.on(1, share, work)?.remove(0))
    }

    fn on<T: Send>(
        &self,
        workers: usize,
        share: f64,
        work: impl Fn(&mut Task) -> Stoppable<T> + Sync,
    ) -> Stoppable<Vec<T>> {
        self.run.poll()?;
        let (seed, budget) = (self.run.next_seed(), &self.split(share));
        let quota = match self.run.iterations_left() {
            Some(_) => self.work_left() * self.workers as f64 / workers as f64,
            None => f64::INFINITY,
        };
        let results: Vec<_> = (0..workers).map(|_| Mutex::new(Err(Stopped))).collect();
        self.run.on_workers(workers, &|index| {
            let polls = &Cell::new(0);
            let watch = || {
                stop_if(polls.get() as f64 * POLL >= quota)?;
                polls.set(polls.get() + 1);
                self.charge(POLL);
                self.run.poll()
            };
            let (rng, poller) = (random_stream(seed, index as u64), &Poller::new(&watch));
            // Even the shortest task is charged, so that a loop of them ends.
            let result =
                poller.now().and_then(|()| work(&mut Task { index, rng, poller, budget, polls }));
            *results[index].lock().expect("only this worker takes it") = result;
        });
        results.into_iter().map(|result| result.into_inner().expect("no worker failed")).collect()
    }
}

impl<'a> Task<'a> {
    /// The share of it that is over. That may pass 1.
    pub fn progress(&self) -> f64 {
        progress(self.budget, self.polls)
    }

    /// The progress of a piece of work that begins now, and has this share of the task's rest.
    pub fn portion(&self, share: f64) -> impl Fn() -> f64 + use<'a> {
        let (budget, polls, begun) = (self.budget, self.polls, self.progress());
        let length = share * (1.0 - begun);
        move || if length > 0.0 { (progress(budget, polls) - begun) / length } else { 1.0 }
    }

    /// The same for work that takes these seconds, but leaves some of the task to what follows.
    pub fn lasting(&self, seconds: f64) -> impl Fn() -> f64 + use<'a> {
        let left = self.seconds() * (1.0 - self.progress());
        self.portion((seconds / left).clamp(0.0, 0.85))
    }

    /// Its length, nominal or by the clock.
    pub fn seconds(&self) -> f64 {
        (self.budget.for_each_worker() * self.budget.iteration).max(POLL)
    }
}

fn progress(budget: &Budget, polls: &Cell<u64>) -> f64 {
    // The last polls are for handing in the result.
    let used = budget.share_used(polls.get() as f64 * POLL / (1.0 - RESERVE) / budget.iteration);
    // A task with no time at all is over, and must still give a number.
    if used.is_finite() { used } else { 1.0 }
}
