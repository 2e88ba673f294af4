//! The state that all workers of one run share, whatever they search.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Instant;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Observer, Outcome, Progress, Request, Stage, Status, Threads, Warning, cores, work};
use crate::algebra::derived_seed;
use crate::error::{Error, Result};
use crate::memory::allocation::{self, Refusal};
use crate::model::Value;
use crate::stop::{Poller, Stoppable, Watch, stop_if};

const SECONDS_BETWEEN_REPORTS: f64 = 0.05;
/// The share of a run so far, below which a stage that repeats in vain is not listed again.
const BRIEF: f64 = 0.02;

/// The clock, the limits and the reports of a run. Its costs are in the user's terms.
pub struct Control<'a> {
    /// What the caller asked for.
    pub request: Request,
    maximize: bool,
    started: Instant,
    observer: Observer<'a>,
    caller: ThreadId,
    stopped: OnceLock<Status>,
    iterations: AtomicU64,
    /// A worker has used up its iterations. The others go on, so that the run is repeatable.
    out_of_iterations: AtomicBool,
    counting: AtomicBool,
    /// The work of the searches that count it in polls; see [`super::Task`].
    pub(super) polls: AtomicU64,
    seeds: AtomicU64,
    workers_used: AtomicUsize,
    reports: Mutex<Reports>,
}

#[derive(Default)]
struct Reports {
    assignment: Option<Vec<usize>>,
    history: Vec<(f64, Value)>,
    bound: Option<Value>,
    is_optimal: bool,
    /// The stages that are over, the one that is running, and when that began.
    stages: Vec<Stage>,
    stage: &'static str,
    stage_began: f64,
    warnings: Vec<Warning>,
    share_done: Option<f64>,
    saved: Option<String>,
    saved_at: f64,
    observed_at: f64,
}

impl Reports {
    fn cost(&self) -> Option<Value> {
        self.history.last().map(|&(_, cost)| cost)
    }

    fn end_stage(&mut self, now: f64) {
        let (name, cost) = (self.stage, self.cost());
        let seconds = now - std::mem::replace(&mut self.stage_began, now);
        // The last moments of a limit can hold hundreds of cycles that find nothing.
        let is_idle =
            seconds < BRIEF * now && self.stages.last().is_some_and(|last| last.cost == cost);
        match self.stages.iter_mut().rfind(|earlier| is_idle && earlier.name == name) {
            Some(earlier) => earlier.seconds += seconds,
            None => self.stages.push(Stage { name, seconds, cost }),
        }
    }
}

impl<'a> Control<'a> {
    /// Starts the clock, and the stage "set-up".
    pub fn new(request: Request, maximize: bool, observer: Observer<'a>) -> Self {
        Self {
            request,
            maximize,
            started: Instant::now(),
            observer,
            caller: thread::current().id(),
            stopped: OnceLock::new(),
            iterations: AtomicU64::new(0),
            out_of_iterations: AtomicBool::new(false),
            counting: AtomicBool::new(true),
            polls: AtomicU64::new(0),
            seeds: AtomicU64::new(0),
            workers_used: AtomicUsize::new(1),
            reports: Mutex::new(Reports { stage: "set-up", ..Reports::default() }),
        }
    }

    /// A run that goes on for some iterations past this one's limits, under the same observer.
    pub fn overtime(&self, iterations: u64) -> Self {
        let (seed, workers) = (self.next_seed(), self.request.workers);
        let request = Request { iterations: Some(iterations), seed, workers, ..Request::default() };
        Self { started: self.started, ..Self::new(request, self.maximize, self.observer) }
    }

    fn reports(&self) -> MutexGuard<'_, Reports> {
        self.reports.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// In seconds.
    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Whether time or iterations will end the run. A target alone may never be reached.
    pub fn is_limited(&self) -> bool {
        self.request.time_limit.is_some() || self.request.iterations.is_some()
    }

    /// `None` unless they are limited.
    pub fn iterations_left(&self) -> Option<u64> {
        let limit = self.request.iterations.filter(|_| self.counting.load(Relaxed))?;
        Some(limit.saturating_sub(self.iterations.load(Relaxed)))
    }

    fn iterations_done(&self) -> u64 {
        self.iterations.load(Relaxed).min(self.request.iterations.unwrap_or(u64::MAX))
    }

    /// The workers to start for work of about this many nominal seconds (infinite where unknown).
    pub fn workers_for(&self, seconds: f64) -> usize {
        let by_work = || if seconds < work::WORTH_THREADS { 1 } else { cores() };
        self.request.workers.unwrap_or_else(by_work)
    }

    /// Calls `work` with each index below `count`, at the same time; with 0 on this thread.
    pub fn on_workers(&self, count: usize, work: &(dyn Fn(usize) + Sync)) {
        /// The other workers would otherwise search on for ever.
        struct StopIfUnwound<'a>(&'a Control<'a>);
        impl Drop for StopIfUnwound<'_> {
            fn drop(&mut self) {
                if thread::panicking() {
                    self.0.stop(Status::Interrupted);
                }
            }
        }
        let work = |index| {
            let _guard = StopIfUnwound(self);
            work(index);
        };
        self.workers_used.fetch_max(count, Relaxed);
        if count == 1 {
            return work(0);
        }
        let threads = Threads { count: count - 1, demanded: self.request.workers };
        // Where the system refuses a thread that we chose to start, its share is done here.
        let own = |started: usize| [0].into_iter().chain(started + 1..count).for_each(work);
        threads.run(|thread| work(thread + 1), own, |_| _ = self.poll());
    }

    /// A seed that no other part of the run has.
    pub fn next_seed(&self) -> u64 {
        derived_seed(self.request.seed, self.seeds.fetch_add(1, Relaxed))
    }

    /// For long work that is no iteration. Each thread needs its own.
    pub fn poller(&self) -> Poller<'_> {
        Poller::new(self)
    }

    /// The first reason given stands.
    pub fn stop(&self, reason: Status) {
        let _ = self.stopped.set(reason);
    }

    /// `None` while it goes on.
    pub fn stop_reason(&self) -> Option<Status> {
        self.stopped.get().copied()
    }

    /// Unlike a poll, this does not look at the clock.
    pub fn is_stopped(&self) -> bool {
        self.stopped.get().is_some()
    }

    /// Counts iterations that were done.
    pub fn count(&self, iterations: u64) {
        if self.counting.load(Relaxed) {
            self.iterations.fetch_add(iterations, Relaxed);
        }
    }

    /// Notes that the limit on iterations has cut some work short.
    pub fn mark_out_of_iterations(&self) {
        self.out_of_iterations.fetch_or(self.counting.load(Relaxed), Relaxed);
    }

    /// Work whose iterations are neither counted nor limited, like a tree's search for an
    /// incumbent.
    pub fn uncounted<R>(&self, work: impl FnOnce() -> R) -> R {
        let was_counting = self.counting.swap(false, Relaxed);
        let result = work();
        self.counting.store(was_counting, Relaxed);
        result
    }

    /// Ends the stage that is running. The new one runs until the next begins.
    pub fn begin(&self, stage: &'static str) {
        let mut reports = self.reports();
        // A stage that would begin after a stop does no work, and so is not worth listing.
        if !self.is_stopped() {
            reports.end_stage(self.elapsed());
            reports.stage = stage;
        }
    }

    /// Work that begins stages of its own, after which the one that is running goes on.
    pub fn interlude<R>(&self, work: impl FnOnce() -> R) -> R {
        let stage = self.reports().stage;
        let result = work();
        self.begin(stage);
        result
    }

    /// Whether a cost is as good as another.
    fn is_as_good(&self, cost: Value, other: Value) -> bool {
        if self.maximize { cost.compare(other).is_ge() } else { cost.compare(other).is_le() }
    }

    /// Whether a solution of this cost ends the run.
    pub fn meets_target(&self, cost: Value) -> bool {
        self.request.target.is_some_and(|target| self.is_as_good(cost, target))
    }

    /// Takes the solution that the search now holds to be its best.
    pub fn report(&self, cost: Value, assignment: Vec<usize>) {
        let mut reports = self.reports();
        if reports.cost() != Some(cost) {
            allocation::push(&mut reports.history, (self.elapsed(), cost));
        }
        reports.assignment = Some(assignment);
        if self.meets_target(cost) {
            self.stop(Status::Target);
        }
    }

    /// Takes a cost that no assignment can beat.
    pub fn report_bound(&self, bound: Value) {
        let mut reports = self.reports();
        reports.bound =
            reports.bound.filter(|&known| self.is_as_good(bound, known)).or(Some(bound));
    }

    /// Ends the run, since nothing beats the best solution.
    pub fn report_optimal(&self) {
        self.reports().is_optimal = true;
        self.stop(Status::Optimal);
    }

    /// Takes a tree's estimate of how much of it is closed.
    pub fn report_share_done(&self, share: f64) {
        self.reports().share_done = Some(share);
    }

    /// Passes a warning on to the user, once.
    pub fn warn(&self, warning: Warning) {
        let warnings = &mut self.reports().warnings;
        warnings.extend(Some(warning).filter(|new| !warnings.contains(new)));
    }

    /// The state to resume from, if there is one.
    pub fn resumed<State: DeserializeOwned>(&self) -> Result<Option<State>> {
        let state = self.request.resume.as_deref().map(serde_json::from_str).transpose();
        state.map_err(|error| Error::Invalid(format!("the saved state is damaged: {error}")))
    }

    /// Whether it is time to [`Self::save`] again.
    pub fn save_is_due(&self) -> bool {
        self.request
            .save_every
            .is_some_and(|every| self.elapsed() >= self.reports().saved_at + every)
    }

    /// Hands a state to the next report of progress, or to the outcome. Only if saving is on.
    pub fn save<State: Serialize>(&self, state: impl FnOnce() -> State) {
        if self.request.save_every.is_some() {
            let saved = serde_json::to_string(&state()).expect("a state is plain data");
            let mut reports = self.reports();
            (reports.saved, reports.saved_at) = (Some(saved), self.elapsed());
        }
    }

    fn progress_if_due(&self, elapsed: f64) -> Option<Progress> {
        let mut reports = self.reports();
        (elapsed >= reports.observed_at + SECONDS_BETWEEN_REPORTS).then(|| {
            reports.observed_at = elapsed;
            Progress {
                cost: reports.cost(),
                bound: reports.bound,
                iterations: self.iterations_done(),
                seconds: elapsed,
                share_done: reports.share_done,
                // A million sites would take longer to hand over than the time between reports.
                assignment: self.request.save_every.and_then(|_| reports.assignment.clone()),
                saved: reports.saved.take(),
            }
        })
    }

    /// `any_assignment` stands in if the run was stopped before it had found one.
    pub fn finish(&self, any_assignment: impl FnOnce() -> Vec<usize>) -> Outcome {
        let (mut reports, seconds) = (std::mem::take(&mut *self.reports()), self.elapsed());
        reports.end_stage(seconds);
        Outcome {
            status: match self.stop_reason() {
                _ if reports.is_optimal => Status::Optimal,
                Some(reason) => reason,
                None if self.out_of_iterations.load(Relaxed) => Status::Iterations,
                None => Status::Finished,
            },
            bound: if reports.is_optimal { reports.cost() } else { reports.bound },
            assignment: reports.assignment.unwrap_or_else(any_assignment),
            is_feasible: true,
            iterations: self.iterations_done(),
            seconds,
            workers: self.request.workers.unwrap_or(self.workers_used.load(Relaxed)),
            history: reports.history,
            stages: reports.stages,
            warnings: reports.warnings,
            saved: reports.saved,
            seed: self.request.seed,
        }
    }
}

/// Looks at the clock, and on the calling thread at the observer. So a thread that waits for others
/// must poll too.
impl Watch for Control<'_> {
    fn poll(&self) -> Stoppable {
        if allocation::is_exhausted() {
            self.stop(Status::Interrupted);
            Refusal::Memory.raise();
        }
        let elapsed = self.elapsed();
        if self.request.time_limit.is_some_and(|limit| elapsed >= limit) {
            self.stop(Status::TimeLimit);
        }
        if elapsed >= SECONDS_BETWEEN_REPORTS
            && self.caller == thread::current().id()
            && self.progress_if_due(elapsed).is_some_and(self.observer)
        {
            self.stop(Status::Interrupted);
        }
        stop_if(self.is_stopped())
    }
}
