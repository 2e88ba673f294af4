//! A batch of problems of one shape, given as stacks of matrices and answered in arrays.
//!
//! A problem exists only while a worker is at it, so the memory does not grow with their number.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use super::batch::Batch;
use super::{Method, Prepared};
use crate::algebra::Number;
use crate::error::{Error, Result};
use crate::memory::{self, allocation};
use crate::model::{AnyProblem, Objective, Problem, Terms};
use crate::run::{Outcome, Request, Status, Warning};
use crate::stop::{Poller, stop_if};

/// Gives the entries of the matrix with this index, row by row.
pub type Stack<'a, C> = Box<dyn Fn(usize) -> Vec<C> + Sync + 'a>;

/// The problems.
#[expect(missing_docs, reason = "they are those of an `Objective`, for `count` problems")]
pub struct Stacks<'a, C> {
    pub count: usize,
    pub facilities: usize,
    pub sites: usize,
    pub flows: Stack<'a, C>,
    pub distances: Stack<'a, C>,
    pub linear: Option<Stack<'a, C>>,
    pub maximize: bool,
}

/// An entry for each problem.
pub struct Answers<C> {
    /// One after the other.
    pub assignments: Vec<i64>,
    /// Of those assignments.
    pub costs: Vec<C>,
    /// Whether each is proved to be the best.
    pub optimal: Vec<bool>,
    /// The problems before the first that an interruption cut short.
    pub finished: usize,
    /// With the position of the problem that each is about.
    pub warnings: Vec<(usize, Warning)>,
}

impl<C: Number> Stacks<'_, C>
where
    for<'a> Problem<'a, C>: Into<AnyProblem<'a>>,
{
    fn with<R>(&self, index: usize, work: impl FnOnce(Objective<C>) -> Result<R>) -> Result<R> {
        let Self { facilities, sites, .. } = *self;
        let (flow, distance) = (&(self.flows)(index), &(self.distances)(index));
        let linear = self.linear.as_ref().map(|linear| linear(index));
        work(Objective { facilities, sites, flow, distance, linear: linear.as_deref() })
            .map_err(|cause| Error::InBatch { index, cause: Box::new(cause) })
    }

    /// Refuses the first problem whose costs could overflow, before any of them is solved.
    pub fn check(&self, poller: &Poller) -> Result<()> {
        (0..self.count).try_for_each(|index| {
            poller.after(8 * self.sites.pow(2))?;
            self.with(index, |objective| Terms::from(objective).span(1, &Poller::never()).map(drop))
        })
    }

    /// Each search is that of [`super::solve_many`], and so is `interrupted`. A problem that is not
    /// reached gets the first sites in order.
    pub fn solve(
        &self,
        method: &Method,
        request: &Request,
        interrupted: impl FnMut(usize) -> bool,
    ) -> Result<Answers<C>> {
        let (batch, count) = (Batch::new(method, request), self.count);
        memory::require(8.0 * count as f64 * (self.facilities + 2) as f64, "this batch's answer")?;
        let mut assignments = allocation::zeros(count * self.facilities);
        let (mut costs, mut optimal) = (allocation::zeros(count), allocation::zeros(count));
        let (finished, warnings) = (AtomicUsize::new(count), Mutex::new(Vec::new()));
        let solve_one =
            |(index, ((sites, cost), optimal)): (usize, ((&mut [i64], &mut C), &mut bool))| {
                self.with(index, |objective| {
                    let (site_of, status, own) = match self.outcome(&batch, objective, index) {
                        Ok(end) => (end.assignment, end.status, end.warnings),
                        Err(Error::Stopped) => {
                            ((0..sites.len()).collect(), Status::Interrupted, vec![])
                        }
                        Err(refusal) => return Err(refusal),
                    };
                    for warning in own {
                        let all = &mut warnings.lock().unwrap_or_else(PoisonError::into_inner);
                        allocation::push(all, (index, warning));
                    }
                    if status == Status::Interrupted {
                        finished.fetch_min(index, Relaxed);
                    }
                    sites.iter_mut().zip(&site_of).for_each(|(site, &found)| *site = found as i64);
                    *cost = Terms::from(objective).cost(&site_of, &Poller::never())?;
                    *optimal = status == Status::Optimal;
                    Ok(())
                })
            };
        let slots = assignments.chunks_mut(self.facilities).zip(&mut costs).zip(&mut optimal);
        batch.share_out(slots.enumerate(), solve_one, interrupted)?;
        let mut warnings = warnings.into_inner().unwrap_or_else(PoisonError::into_inner);
        warnings.sort_unstable_by_key(|&(index, _)| index);
        Ok(Answers { assignments, costs, optimal, finished: finished.into_inner(), warnings })
    }

    fn outcome(&self, batch: &Batch, objective: Objective<C>, index: usize) -> Result<Outcome> {
        let may_go_on = || stop_if(batch.is_cancelled());
        may_go_on()?;
        let poller = &Poller::new(&may_go_on);
        let problem = Problem::new(objective.into(), vec![], self.maximize, poller)?;
        batch.solve(&Prepared::new(problem, poller)?, index as u64)
    }
}
