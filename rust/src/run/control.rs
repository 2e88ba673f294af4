//! The state that all workers of one solve share.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::record::Record;
use super::{Observer, Outcome, Settings, Snapshot, Status, Threads, Worker, cores};
use crate::allocation::{self, Refusal};
use crate::error::{Error, Result};
use crate::model::{Bound, Instance, Number};

const OBSERVER_INTERVAL: Duration = Duration::from_millis(50);
/// Under this many swap evaluations, starting a thread costs a large part of what it saves.
const WORK_WORTH_THREADS: f64 = 5e6;

pub struct Run<'a, C> {
    /// What the method works on: `stated`, or its capped form.
    pub instance: &'a Instance<C>,
    /// What the costs on record are those of.
    pub stated: &'a Instance<C>,
    pub settings: Settings<C>,
    started: Instant,
    observer: Option<(Observer<'a, C>, ThreadId)>,
    stopped: OnceLock<Status>,
    pub(super) iterations: AtomicU64,
    /// A worker has used up its iterations. The others go on, so that the run is repeatable.
    exhausted: AtomicBool,
    counting: AtomicBool,
    workers_used: AtomicUsize,
    record: Mutex<Record<C>>,
    reports: Mutex<Reports>,
}

#[derive(Default)]
struct Reports {
    share_done: Option<f64>,
    saved: Option<String>,
    saved_at: Duration,
    observed_at: Duration,
}

impl<'a, C: Number> Run<'a, C> {
    /// Starts the clock. A warm start becomes the first incumbent.
    pub fn new(
        stated: &'a Instance<C>,
        settings: Settings<C>,
        observer: Option<Observer<'a, C>>,
    ) -> Self {
        let run = Self {
            instance: stated,
            stated,
            settings,
            started: Instant::now(),
            observer: observer.map(|observer| (observer, thread::current().id())),
            stopped: OnceLock::new(),
            iterations: AtomicU64::new(0),
            exhausted: AtomicBool::new(false),
            counting: AtomicBool::new(true),
            workers_used: AtomicUsize::new(1),
            record: Mutex::default(),
            reports: Mutex::default(),
        };
        if let Some(start) = &run.settings.start {
            run.offer_stated(stated.cost(start), start);
        }
        run
    }

    /// The same run, on another form of the stated instance.
    pub fn working_on(self, instance: &'a Instance<C>) -> Self {
        Self { instance, ..self }
    }

    fn reports(&self) -> MutexGuard<'_, Reports> {
        self.reports.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn record(&self) -> MutexGuard<'_, Record<C>> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Whether time or iterations will end the run. A target alone may never be reached.
    pub fn is_limited(&self) -> bool {
        self.settings.time_limit.is_some() || self.settings.iterations.is_some()
    }

    pub fn iterations_left(&self) -> Option<u64> {
        let limit = self.settings.iterations.filter(|_| self.counting.load(Relaxed))?;
        Some(limit.saturating_sub(self.iterations.load(Relaxed)))
    }

    /// The workers to start for about this many swap evaluations (infinite where unknown).
    pub fn workers_for(&self, work: f64) -> usize {
        self.settings.workers.unwrap_or_else(|| if work < WORK_WORTH_THREADS { 1 } else { cores() })
    }

    /// Looks at the clock and the observer; `false` once the run must stop. Call it at least every
    /// millisecond or so in long work that is no iteration, and while waiting for other workers.
    pub fn alive(&self) -> bool {
        if allocation::is_exhausted() {
            self.stop(Status::Interrupted);
            Refusal::Memory.raise();
        }
        let elapsed = self.elapsed();
        if self.settings.time_limit.is_some_and(|limit| elapsed >= limit) {
            self.stop(Status::TimeLimit);
        }
        if let Some((observer, caller)) = self.observer
            && elapsed >= OBSERVER_INTERVAL
            && caller == thread::current().id()
            && self.snapshot_if_due(elapsed).is_some_and(observer)
        {
            self.stop(Status::Interrupted);
        }
        !self.is_stopped()
    }

    fn snapshot_if_due(&self, elapsed: Duration) -> Option<Snapshot<C>> {
        let mut reports = self.reports();
        (elapsed >= reports.observed_at + OBSERVER_INTERVAL).then(|| {
            reports.observed_at = elapsed;
            // Read after the state was saved, so the assignment is no older than that.
            let record = self.record();
            Snapshot {
                best: record.best.clone(),
                bound: record.bound(self.stated),
                iterations: self.iterations.load(Relaxed),
                seconds: elapsed.as_secs_f64(),
                share_done: reports.share_done,
                saved: reports.saved.take(),
            }
        })
    }

    /// The first reason given stands.
    pub fn stop(&self, reason: Status) {
        let _ = self.stopped.set(reason);
    }

    pub fn stop_reason(&self) -> Option<Status> {
        self.stopped.get().copied()
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.get().is_some()
    }

    /// Counts iterations that were done outside a [`Worker`], within [`Self::iterations_left`].
    pub fn count(&self, iterations: u64) {
        if self.counting.load(Relaxed) {
            self.iterations.fetch_add(iterations, Relaxed);
        }
    }

    /// Notes that the limit on iterations has cut some work short.
    pub fn exhaust(&self) {
        self.exhausted.store(true, Relaxed);
    }

    /// Runs `work` once for each of `count` workers, which split the iterations left evenly.
    /// Worker 0 is the calling thread.
    pub fn parallel(&self, count: usize, work: impl Fn(&mut Worker<C>) + Sync) {
        self.workers_used.fetch_max(count, Relaxed);
        let left = self.iterations_left();
        let work_as = |index: usize| {
            let share =
                |left: u64| left / count as u64 + u64::from((index as u64) < left % count as u64);
            work(&mut Worker::new(
                self,
                index,
                count,
                left.map(share),
                self.counting.load(Relaxed),
            ));
        };
        if count == 1 {
            return work_as(0);
        }
        let threads = Threads { count: count - 1, demanded: self.settings.workers };
        // Where the system refuses a thread that we chose to start, its share is done here instead.
        let own = |started: usize| [0].into_iter().chain(started + 1..count).for_each(work_as);
        threads.run(|thread| work_as(thread + 1), own, |_| _ = self.alive());
    }

    /// The one worker of a method that is not parallel.
    pub fn sole_worker(&self) -> Worker<'_, C> {
        Worker::new(self, 0, 1, self.iterations_left(), self.counting.load(Relaxed))
    }

    /// Work whose iterations are neither counted nor limited, like a tree's search for an incumbent.
    pub fn uncounted<R>(&self, work: impl FnOnce() -> R) -> R {
        let was_counting = self.counting.swap(false, Relaxed);
        let result = work();
        self.counting.store(was_counting, Relaxed);
        result
    }

    /// Records an allowed assignment, if it is the best yet. A float cost is computed afresh.
    pub fn offer(&self, cost: C, site_of: &[usize]) {
        self.offer_computed(if C::IS_FLOAT { self.instance.cost(site_of) } else { cost }, site_of);
    }

    /// [`Self::offer`] for a cost that was computed from scratch, and so has not drifted.
    pub fn offer_computed(&self, cost: C, site_of: &[usize]) {
        let cost = if self.is_faithful(cost) { cost } else { self.stated.cost(site_of) };
        self.offer_stated(cost, site_of);
    }

    /// [`Self::offer_computed`] for a cost of the stated instance.
    pub fn offer_stated(&self, cost: C, site_of: &[usize]) {
        let mut record = self.record();
        if !record.keep(cost, site_of, || self.elapsed().as_secs_f64()) {
            return;
        }
        if self.settings.target.is_some_and(|target| cost <= target) {
            self.stop(Status::Target);
        }
        if record.is_optimal(self.stated) {
            self.stop(Status::Optimal);
        }
    }

    /// Whether an assignment of this cost is sure to pay no penalty that has been capped.
    pub fn is_faithful(&self, cost: C) -> bool {
        let capped =
            self.stated.capped.as_ref().filter(|_| !std::ptr::eq(self.instance, self.stated));
        capped.is_none_or(|capped| capped.faithful_up_to.is_some_and(|most| cost <= most))
    }

    pub fn best(&self) -> Option<(C, Vec<usize>)> {
        self.record().best.clone()
    }

    pub fn best_cost(&self) -> Option<C> {
        self.record().best_cost()
    }

    /// Records a cost that no assignment can beat. Once the best cost meets it, the run stops.
    pub fn raise_bound(&self, bound: impl Into<Bound<C>>) {
        let mut record = self.record();
        record.raise_bound(bound.into());
        if record.is_optimal(self.stated) {
            self.stop(Status::Optimal);
        }
    }

    /// Records that nothing beats the best assignment offered, but for the rounding of floats.
    pub fn mark_proved(&self) {
        self.mark_proved_within(0.0);
    }

    /// [`Self::mark_proved`] for a method that has some rounding of its own on top of the usual.
    pub fn mark_proved_within(&self, own_rounding: f64) {
        self.record().mark_exhausted(own_rounding);
    }

    pub fn is_optimal(&self) -> bool {
        self.record().is_optimal(self.stated)
    }

    /// Whether a proof has run to its end, but with too much rounding to count.
    pub fn is_proof_spoilt(&self) -> bool {
        self.record().is_proof_spoilt(self.stated)
    }

    pub fn report_share_done(&self, share: f64) {
        self.reports().share_done = Some(share);
    }

    /// The state to resume from, if there is one.
    pub fn resumed<State: DeserializeOwned>(&self) -> Result<Option<State>> {
        let state = self.settings.resume.as_deref().map(serde_json::from_str).transpose();
        state.map_err(|error| Error::Invalid(format!("the saved state is damaged: {error}")))
    }

    pub fn save_is_due(&self) -> bool {
        self.settings
            .save_every
            .is_some_and(|every| self.elapsed().saturating_sub(self.reports().saved_at) >= every)
    }

    /// Hands a state to the next snapshot, or to the outcome. Does nothing unless saving is on.
    pub fn save<State: Serialize>(&self, state: impl FnOnce() -> State) {
        if self.settings.save_every.is_some() {
            let saved = serde_json::to_string(&state()).expect("a state is plain data");
            let mut reports = self.reports();
            (reports.saved, reports.saved_at) = (Some(saved), self.elapsed());
        }
    }

    pub fn finish(self) -> Outcome<C> {
        let mut record = self.record();
        let (optimal, is_proof_spoilt) =
            (record.is_optimal(self.stated), record.is_proof_spoilt(self.stated));
        let bound = if optimal { record.best_cost() } else { record.bound(self.stated) };
        let status = match self.stopped.get() {
            _ if optimal => Status::Optimal,
            Some(&reason) => reason,
            None if self.exhausted.load(Relaxed) => Status::Iterations,
            None => Status::Finished,
        };
        let site_of = record.best.take().map_or_else(
            || self.instance.random_assignment(&mut super::random_stream(self.settings.seed, 0)),
            |(_, site_of)| site_of,
        );
        Outcome {
            site_of,
            status,
            bound,
            iterations: self.iterations.load(Relaxed),
            seconds: self.elapsed().as_secs_f64(),
            workers: self.settings.workers.unwrap_or(self.workers_used.load(Relaxed)),
            history: std::mem::take(&mut record.history),
            saved: self.reports().saved.take(),
            is_proof_spoilt,
        }
    }
}
