//! The reduced problem that each `qaprs.Problem` holds, and the work on it.

use std::sync::OnceLock;

use pyo3::prelude::*;

use super::convert::{AnyArrays, Conditions, Object, items, method_of};
use super::interpreter::{detached, interruptible, should_stop};
use super::sparse::AnyParts;
use crate::memory::allocation;
use crate::model::{AnyReduction, AnySparse, Forms, Value, either};
use crate::run::Outcome;
use crate::search::scipy;
use crate::solver;

#[pyclass(frozen, module = "qaprs._core")]
pub struct Instance(Forms);

/// What the work gave, and the exception that ended it, if one did: from a signal's handler, or
/// from the observer.
pub type Ending<T> = PyResult<(T, Option<PyErr>)>;

#[pymethods]
impl Instance {
    #[new]
    fn new(py: Python, data: &Object) -> PyResult<Self> {
        if let Some(parts) = AnyParts::of(data, true)? {
            let forms = match &parts {
                AnyParts::Integer(parts) => {
                    let problem = parts.problem_under(data)?;
                    interruptible(py, |poller| {
                        solver::prepared(problem, AnySparse::Integer, poller)
                    })
                }
                AnyParts::Float(parts) => {
                    let problem = parts.problem_under(data)?;
                    interruptible(py, |poller| solver::prepared(problem, AnySparse::Float, poller))
                }
            };
            return forms.map(Self);
        }
        let conditions: Conditions = data.extract()?;
        let reduction = match &AnyArrays::of(data)? {
            AnyArrays::Integer(arrays) => {
                let problem = conditions.on(arrays.objective()?);
                interruptible(py, |poller| AnyReduction::of_integers(problem, poller))
            }
            AnyArrays::Float(arrays) => {
                let problem = conditions.on(arrays.objective()?);
                interruptible(py, |poller| AnyReduction::of_floats(problem, poller))
            }
        };
        reduction.map(|reduction| Self(reduction.into()))
    }

    /// Whether the proofs are in integers.
    #[getter]
    fn is_integer(&self, py: Python) -> PyResult<bool> {
        let is_integer = |dense: &AnyReduction| matches!(dense, AnyReduction::Integer(_));
        interruptible(py, |poller| self.0.dense("a proof", poller).map(is_integer))
    }

    /// In nominal seconds.
    #[getter]
    fn iteration_seconds(&self) -> f64 {
        solver::iteration_seconds(&self.0)
    }

    fn default_effort(&self, py: Python, request: &Object) -> PyResult<Option<u64>> {
        let method = method_of(request)?;
        interruptible(py, |poller| solver::default_effort(&self.0, &method, poller))
    }

    fn bound(&self, py: Python, method: &str, seconds: f64) -> PyResult<Value> {
        interruptible(py, |poller| solver::bound(&self.0, method, seconds, poller))
    }

    fn two_opt(&self, py: Python, start: Vec<usize>) -> PyResult<(Vec<usize>, u64)> {
        interruptible(py, |poller| {
            let reduction = self.0.dense("2opt", poller)?;
            either!(AnyReduction, reduction => scipy::two_opt(reduction, &start, poller))
        })
    }

    fn solve(&self, py: Python, request: &Object, observer: Option<Py<PyAny>>) -> Ending<Outcome> {
        let (method, request, raised) = (method_of(request)?, request.extract()?, OnceLock::new());
        let observe = |progress| should_stop(observer.as_ref(), progress, &raised);
        let outcome = detached(py, || solver::solve(&self.0, &method, request, &observe))?;
        Ok((outcome, raised.into_inner()))
    }
}

#[pyfunction]
pub fn solve_many(
    instances: &Object,
    request: &Object,
    first: u64,
    observer: Option<Py<PyAny>>,
) -> Ending<Vec<Outcome>> {
    let (py, method, request) = (request.py(), method_of(request)?, request.extract()?);
    let (instances, raised) = (items::<Py<Instance>>(instances)?, OnceLock::new());
    let outcomes = detached(py, || {
        let problems = allocation::collect(instances.iter().map(|instance| &instance.get().0));
        let interrupted = |done| should_stop(observer.as_ref(), done, &raised);
        solver::solve_many(&problems, &method, (&request, first), interrupted)
    })?;
    Ok((outcomes, raised.into_inner()))
}
