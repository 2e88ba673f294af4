//! A proof on a cluster: the client's open subtrees, and a worker's rounds. States cross as text
//! that only the core reads.

use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;

use super::convert::Ending;
use super::interpreter::{detached, should_stop};
use super::problem::Problem;
use crate::exact::tree::{self, Round};
use crate::model::Value;
use crate::run::{Outcome, Request};
use crate::solver::{self, Method};

/// See [`tree::Scheduler`].
#[pyclass(module = "qaprs._core")]
pub struct Scheduler(tree::Scheduler);

#[pymethods]
impl Scheduler {
    #[new]
    fn new(state: Option<&str>, slots: usize, maximize: bool) -> PyResult<Self> {
        Ok(Self(tree::Scheduler::new(state, slots, maximize)?))
    }

    fn next_round(&mut self, slot: usize, idle: usize) -> Option<Round> {
        self.0.next_round(slot, idle)
    }

    fn absorb(
        &mut self,
        slot: usize,
        is_optimal: bool,
        left: Option<&str>,
        bound: Option<Value>,
        seconds: f64,
    ) -> PyResult<()> {
        Ok(self.0.absorb(slot, is_optimal, left, bound, seconds)?)
    }

    fn is_done(&self) -> bool {
        self.0.is_done()
    }

    fn bound(&self) -> Option<Value> {
        self.0.bound()
    }

    fn share_done(&self) -> f64 {
        self.0.share_done()
    }

    fn state(&self) -> Option<String> {
        self.0.state()
    }
}

/// See [`tree::WarmStart`]. It must serve one problem only.
#[pyclass(frozen, module = "qaprs._core")]
pub struct WarmStart(Arc<tree::WarmStart>);

#[pymethods]
impl WarmStart {
    #[new]
    fn new() -> Self {
        Self(Arc::default())
    }

    fn solve_round(
        &self,
        py: Python,
        problem: &Problem,
        request: Request,
        seconds: f64,
    ) -> Ending<Outcome> {
        let raised = OnceLock::new();
        let observe = |progress| should_stop(None, progress, &raised);
        let method = Method::ExactRound { seconds, warm_start: self.0.clone() };
        let round = || solver::solve(&problem.prepared, &method, request, &observe);
        Ok((detached(py, round)?, raised.into_inner()))
    }
}
