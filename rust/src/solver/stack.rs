//! A batch of problems of one shape, given as stacks of matrices and answered in arrays.
//!
//! A problem exists only while a worker is at it, so the memory does not grow with their number.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use super::Method;
use super::batch::Batch;
use crate::algebra::Number;
use crate::error::{Error, Result};
use crate::memory::{self, allocation};
use crate::model::{AnyReduction, Objective, Problem};
use crate::run::{Outcome, Request, Status};
use crate::stop::{Poller, stop_if};

/// Gives the entries of the matrix with this index, row by row.
pub type Stack<'a, C> = Box<dyn Fn(usize) -> Vec<C> + Sync + 'a>;

pub struct Stacks<'a, C> {
    pub count: usize,
    pub facilities: usize,
    pub sites: usize,
    pub flows: Stack<'a, C>,
    pub distances: Stack<'a, C>,
    pub linear: Option<Stack<'a, C>>,
    pub maximize: bool,
}

pub struct Answers<C> {
    /// One after the other.
    pub assignments: Vec<i64>,
    pub costs: Vec<C>,
    pub optimal: Vec<bool>,
    /// The problems before the first that an interruption cut short.
    pub finished: usize,
    /// Those whose proofs ran to their end, but with too much rounding to count.
    pub spoilt: Vec<usize>,
}

impl<C: Number> Stacks<'_, C> {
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
            self.with(index, |objective| objective.checked_span().map(drop))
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
        let (finished, spoilt) = (AtomicUsize::new(count), Mutex::new(Vec::new()));
        let solve_one =
            |(index, ((sites, cost), optimal)): (usize, ((&mut [i64], &mut C), &mut bool))| {
                self.with(index, |objective| {
                    let (site_of, status) = match self.outcome(&batch, objective, index) {
                        Ok(Outcome { assignment, status, is_proof_spoilt, .. }) => {
                            if is_proof_spoilt && status == Status::Finished {
                                let mut spoilt =
                                    spoilt.lock().unwrap_or_else(PoisonError::into_inner);
                                allocation::push(&mut spoilt, index);
                            }
                            (assignment, status)
                        }
                        Err(Error::Stopped) => {
                            ((0..self.facilities).collect(), Status::Interrupted)
                        }
                        Err(refusal) => return Err(refusal),
                    };
                    if status == Status::Interrupted {
                        finished.fetch_min(index, Relaxed);
                    }
                    sites.iter_mut().zip(&site_of).for_each(|(site, &found)| *site = found as i64);
                    (*cost, *optimal) = (objective.cost(&site_of), status == Status::Optimal);
                    Ok(())
                })
            };
        let slots = assignments.chunks_mut(self.facilities).zip(&mut costs).zip(&mut optimal);
        batch.share_out(slots.enumerate(), solve_one, interrupted)?;
        let mut spoilt = spoilt.into_inner().unwrap_or_else(PoisonError::into_inner);
        spoilt.sort_unstable();
        Ok(Answers { assignments, costs, optimal, finished: finished.into_inner(), spoilt })
    }

    fn outcome(&self, batch: &Batch, objective: Objective<C>, index: usize) -> Result<Outcome> {
        let may_go_on = || stop_if(batch.is_cancelled());
        may_go_on()?;
        let problem = Problem { maximize: self.maximize, ..objective.into() };
        batch.solve(&AnyReduction::new(problem, &Poller::new(&may_go_on))?.into(), index as u64)
    }
}
