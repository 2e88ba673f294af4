//! The reduced problem that each `qaprs.Problem` holds, and the work on it.

use std::sync::OnceLock;

use pyo3::prelude::*;

use super::convert::{AnyArrays, Conditions, Object, items, method_of};
use super::interpreter::{detached, interruptible, should_stop};
use crate::memory::allocation;
use crate::model::{AnyReduction, Value, either};
use crate::run::{Outcome, work};
use crate::search::scipy;
use crate::solver;

#[pyclass(frozen, module = "qaprs._core")]
pub struct Instance(AnyReduction);

/// What the work gave, and the exception that ended it, if one did: from a signal's handler, or
/// from the observer.
type Ending<T> = PyResult<(T, Option<PyErr>)>;

#[pymethods]
impl Instance {
    #[new]
    fn new(py: Python, data: &Object) -> PyResult<Self> {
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
        reduction.map(Self)
    }

    #[getter]
    fn is_integer(&self) -> bool {
        matches!(self.0, AnyReduction::Integer(_))
    }

    /// In nominal seconds.
    #[getter]
    fn iteration_seconds(&self) -> f64 {
        let reduction = &self.0;
        either!(AnyReduction, reduction => work::iteration(&reduction.instance))
    }

    fn default_effort(&self, request: &Object) -> PyResult<Option<u64>> {
        let (reduction, method) = (&self.0, method_of(request)?);
        Ok(either!(AnyReduction, reduction => method.default_effort(&reduction.instance)))
    }

    fn bound(&self, py: Python, method: &str, seconds: f64) -> PyResult<Value> {
        interruptible(py, |poller| solver::bound(&self.0, method, seconds, poller))
    }

    fn two_opt(&self, py: Python, start: Vec<usize>) -> PyResult<(Vec<usize>, u64)> {
        let reduction = &self.0;
        interruptible(
            py,
            |poller| either!(AnyReduction, reduction => scipy::two_opt(reduction, &start, poller)),
        )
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
        let reductions = allocation::collect(instances.iter().map(|instance| &instance.get().0));
        let interrupted = |done| should_stop(observer.as_ref(), done, &raised);
        solver::solve_many(&reductions, &method, (&request, first), interrupted)
    })?;
    Ok((outcomes, raised.into_inner()))
}
