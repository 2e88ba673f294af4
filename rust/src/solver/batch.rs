//! Many problems, one single-threaded search each, spread over the cores.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::{Method, Prepared, solve};
use crate::algebra::derived_seed;
use crate::error::Result;
use crate::memory::allocation;
use crate::run::{Outcome, Request, Status, Threads, cores};

/// What the searches of a batch share.
pub struct Batch<'a> {
    method: &'a Method,
    request: &'a Request,
    cancelled: AtomicBool,
}

impl<'a> Batch<'a> {
    pub fn new(method: &'a Method, request: &'a Request) -> Self {
        Self { method, request, cancelled: AtomicBool::new(false) }
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// The seed derives from the position. Once the batch is cancelled, a problem gets no time.
    pub(super) fn solve(&self, problem: &Prepared, position: u64) -> Result<Outcome> {
        let skipped = self.is_cancelled();
        let request = Request {
            // 53 bits, so that the seed survives any JSON reader.
            seed: derived_seed(self.request.seed, position) >> 11,
            workers: Some(1),
            time_limit: if skipped { Some(0.0) } else { self.request.time_limit },
            ..self.request.clone()
        };
        let mut outcome = solve(problem, self.method, request, &|_| self.is_cancelled())?;
        if skipped && outcome.status != Status::Optimal {
            outcome.status = Status::Interrupted;
        }
        Ok(outcome)
    }

    /// Hands the jobs to the workers in order. Now and then the calling thread gives `interrupted`
    /// the number done. If that says yes, or a job fails, the batch is cancelled.
    pub(super) fn share_out<Job>(
        &self,
        jobs: impl ExactSizeIterator<Item = Job> + Send,
        work: impl Fn(Job) -> Result<()> + Sync,
        mut interrupted: impl FnMut(usize) -> bool,
    ) -> Result<()> {
        let count = self.request.workers.unwrap_or_else(cores).min(jobs.len());
        let (jobs, done, failure) = (Mutex::new(jobs), AtomicUsize::new(0), OnceLock::new());
        let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
        let serve = |_| {
            while let Some(job) = next().filter(|_| failure.get().is_none()) {
                allocation::check();
                if let Err(error) = work(job) {
                    failure.get_or_init(|| error);
                    self.cancelled.store(true, Relaxed);
                }
                done.fetch_add(1, Relaxed);
            }
        };
        Threads { count, demanded: self.request.workers }.run(
            serve,
            |started| {
                if started == 0 {
                    serve(0)
                }
            },
            |failed| {
                _ = self.cancelled.fetch_or(failed || interrupted(done.load(Relaxed)), Relaxed)
            },
        );
        failure.into_inner().map_or(Ok(()), Err)
    }
}

/// The problems' positions are counted from `first`. Now and then `interrupted` is given the
/// number that are done, and may cancel the rest.
pub fn solve_many(
    problems: &[&Prepared],
    method: &Method,
    request: &Request,
    first: u64,
    interrupted: impl FnMut(usize) -> bool,
) -> Result<Vec<Outcome>> {
    let batch = Batch::new(method, request);
    let mut slots = allocation::collect(problems.iter().map(|_| None));
    let solve_one = |(index, slot): (usize, &mut Option<Outcome>)| {
        batch.solve(problems[index], first + index as u64).map(|outcome| *slot = Some(outcome))
    };
    batch.share_out(slots.iter_mut().enumerate(), solve_one, interrupted)?;
    Ok(allocation::collect(slots.into_iter().map(|slot| slot.expect("every problem was solved"))))
}
