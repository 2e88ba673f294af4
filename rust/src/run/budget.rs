//! How much a search has room for, whether its limit is time or iterations.

use std::sync::atomic::Ordering::Relaxed;

use super::{Control, work};
use crate::error::Result;
use crate::stop::{WORK_BETWEEN_POLLS, Watch};

/// A limit on iterations that seems this many times beyond the time limit will not end the run.
const OUT_OF_REACH: f64 = 10.0;
/// The nominal speed weighs as much as this many seconds of measurement.
const PRIOR: f64 = 0.005;
/// Each cycle is this many times as long as the last, unless it can use up the budget.
const GROWTH: f64 = 3.0;
/// The share that is kept for handing in the last result.
pub(super) const RESERVE: f64 = 0.01;
/// The nominal seconds of the work between two polls.
pub(super) const POLL: f64 = WORK_BETWEEN_POLLS as f64 * work::OPERATION;

/// All that is left of a run, or a share of that. A search that it paces by iterations never looks
/// at the clock, and so is repeatable.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    /// The run that it is a part of.
    pub run: &'a Control<'a>,
    /// How many share it.
    pub workers: usize,
    /// The total over all workers.
    pub iterations: Option<f64>,
    /// This run and the later ones that will resume it, in units of this one.
    pub rounds: f64,
    /// The nominal seconds of one iteration.
    pub iteration: f64,
    /// On the run's clock.
    begins: f64,
    ends: Option<f64>,
    /// The run's count of polls when it began.
    polls_before: u64,
    is_whole: bool,
}

impl<'a> Budget<'a> {
    /// What the run's limits leave, for one worker whose iterations take these nominal seconds.
    pub fn of(run: &'a Control<'a>, iteration: f64) -> Self {
        Self {
            run,
            workers: 1,
            iterations: run.iterations_left().map(|left| left as f64),
            rounds: 1.0 + run.request.later_rounds,
            iteration,
            begins: 0.0,
            ends: run.request.time_limit,
            polls_before: run.polls.load(Relaxed),
            is_whole: true,
        }
    }

    /// With so many iterations, if the run has no limit.
    pub fn or_default(self, iterations: f64) -> Self {
        if self.run.is_limited() { self } else { Self { iterations: Some(iterations), ..self } }
    }

    /// For this many workers.
    pub fn with_workers(self, workers: usize) -> Self {
        Self { workers, ..self }
    }

    /// With as many workers as the work is worth.
    pub fn shared_out(self) -> Self {
        self.with_workers(self.run.workers_for(self.seconds()))
    }

    /// This share of what is left, from now on.
    pub fn split(&self, share: f64) -> Self {
        let (seconds, begins) = (share * self.seconds_left(), self.run.elapsed());
        let (iterations, ends) = match self.is_timed() {
            true => (None, Some(begins + seconds)),
            false => (Some(seconds * self.workers as f64 / self.iteration), None),
        };
        let polls_before = self.run.polls.load(Relaxed);
        Self { iterations, begins, ends, polls_before, rounds: 1.0, is_whole: false, ..*self }
    }

    /// [`Self::split`] for work that comes before the search. Where the iterations would outlast the
    /// time limit, it takes its share of the time, so that the search gets its turn.
    pub fn split_for_start(&self, share: f64) -> Self {
        let in_time = if self.is_timed() { 1.0 } else { self.seconds() / self.work_left() };
        self.split(share * in_time.min(1.0))
    }

    /// The nominal seconds that one worker would take for it.
    pub fn seconds(&self) -> f64 {
        let by_count = self.iterations.map_or(f64::INFINITY, |count| count * self.iteration);
        by_count.min(self.ends.map_or(f64::INFINITY, |ends| ends - self.begins))
    }

    fn counted_for_each(&self) -> f64 {
        self.iterations.map_or(f64::INFINITY, |count| count / self.workers as f64)
    }

    /// Its length by the clock, if that is what will end it.
    fn binding_time(&self) -> Option<f64> {
        let counted = self.counted_for_each() * self.iteration;
        self.ends.map(|ends| ends - self.begins).filter(|time| counted > OUT_OF_REACH * time)
    }

    /// Whether the clock sets the pace, so that the search need not be repeatable.
    pub fn is_timed(&self) -> bool {
        self.binding_time().is_some()
    }

    /// The iterations of each worker: an estimate, if the clock sets the pace.
    pub fn for_each_worker(&self) -> f64 {
        self.binding_time().map_or(self.counted_for_each(), |time| time / self.iteration)
    }

    /// The share that is over, once a worker has done these iterations. It may pass 1.
    pub fn share_used(&self, iterations: f64) -> f64 {
        let by_clock = |time| (self.run.elapsed() - self.begins) / time;
        self.binding_time().map_or_else(|| iterations / self.counted_for_each(), by_clock)
    }

    /// The seconds that each worker has left: by the clock, or nominal ones by the work charged.
    pub fn seconds_left(&self) -> f64 {
        let usable = if self.is_whole { 1.0 - RESERVE } else { 1.0 };
        let by_clock = |time| self.begins + usable * time - self.run.elapsed();
        self.binding_time().map_or_else(|| self.work_left(), by_clock).max(0.0)
    }

    /// The seconds that each worker has used, in the same terms. They go on past its end.
    pub fn spent(&self) -> f64 {
        if self.is_timed() { self.run.elapsed() - self.begins } else { self.charged() }
    }

    fn charged(&self) -> f64 {
        (self.run.polls.load(Relaxed) - self.polls_before) as f64 * POLL / self.workers as f64
    }

    /// The nominal seconds that its iterations leave to each worker.
    pub(super) fn work_left(&self) -> f64 {
        self.counted_for_each() * self.iteration - self.charged()
    }

    /// The iterations to plan for, later rounds included, once all workers have `spent` these. At
    /// least 1.
    pub fn iterations_ahead(&self, spent: f64) -> f64 {
        let rate = self.workers as f64 / self.iteration;
        let by_count = self.iterations.map_or(f64::INFINITY, |limit| limit * self.rounds - spent);
        let by_time = self.ends.map_or(f64::INFINITY, |ends| {
            let time = (ends - self.begins) * self.rounds;
            if self.iterations.is_none() {
                // Until some are spent, the time so far says nothing about their speed.
                let elapsed = if spent > 0.0 { self.run.elapsed() - self.begins } else { 0.0 };
                return (time - elapsed) * (spent + PRIOR * rate) / (elapsed + PRIOR);
            }
            // A repeatable search may not look at the clock. On a machine that is faster than the
            // nominal one, it goes on in ever longer stretches.
            let mut horizon = (time * rate).max(1.0);
            while horizon <= spent {
                horizon *= 2.0;
            }
            horizon - spent
        });
        by_count.min(by_time).max(1.0)
    }

    /// Counts work, in nominal seconds, that no worker has counted as iterations.
    pub fn charge(&self, seconds: f64) {
        let polls = (seconds / POLL).ceil() as u64;
        let (before, done) = (self.run.polls.fetch_add(polls, Relaxed), |polls: u64| {
            polls as f64 * POLL / self.iteration
        });
        self.run.count(done(before + polls) as u64 - done(before) as u64);
    }

    /// Whether the search must go on until a limit of the run stops it.
    pub fn must_be_used_up(&self) -> bool {
        self.is_whole && self.run.is_limited()
    }

    /// Calls `cycle` with its number and the seconds that it should leave, until all is used. The
    /// first takes `length` seconds.
    pub fn in_cycles(
        &self,
        mut length: f64,
        mut cycle: impl FnMut(usize, f64) -> Result<()>,
    ) -> Result<()> {
        for number in 0.. {
            let left = self.seconds_left();
            cycle(number, if left < 2.0 * length { 0.0 } else { left - length })?;
            if left < 2.0 * length && !self.must_be_used_up() {
                break;
            }
            length *= GROWTH;
        }
        Ok(())
    }

    /// The share of its rest that is this share of a cycle's, which leaves `end` seconds.
    pub fn share(&self, share: f64, end: f64) -> f64 {
        let left = self.seconds_left();
        if left > end { share * (1.0 - end / left) } else { 0.0 }
    }

    /// Counts what a limit on iterations has left over, once that has stopped the search.
    pub fn use_up(&self) {
        if let Some(left) = self.run.iterations_left().filter(|_| self.run.poll().is_ok()) {
            self.run.count(left);
            self.run.mark_out_of_iterations();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Request;

    fn run(time_limit: Option<f64>, iterations: Option<u64>) -> Control<'static> {
        Control::new(Request { time_limit, iterations, ..Request::default() }, false, &|_| false)
    }

    #[test]
    fn the_limit_that_will_end_the_run_sets_the_pace() {
        let is_timed = |time, count| Budget::of(&run(time, count), 1e-3).or_default(5.0).is_timed();
        assert!(is_timed(Some(1.0), None) && is_timed(Some(1.0), Some(1_000_000)));
        assert!(
            !is_timed(Some(1.0), Some(2000)) && !is_timed(None, Some(9)) && !is_timed(None, None)
        );
    }

    #[test]
    fn a_share_is_of_what_is_left_and_its_work_is_charged_to_the_whole() {
        let run = run(None, Some(1000));
        let whole = Budget::of(&run, POLL).with_workers(2);
        whole.charge(199.5 * POLL);
        let part = whole.split(0.25);
        part.charge(49.5 * POLL);
        let left = [whole, part].map(|budget| (budget.seconds_left() / POLL).round());
        assert_eq!((left, run.iterations_left()), ([375.0, 75.0], Some(750)));
        assert!(whole.must_be_used_up() && !part.must_be_used_up());
    }
}
