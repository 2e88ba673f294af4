//! The reduced problem that each `qaprs.Problem` holds, and the work on it.

use std::sync::OnceLock;

use pyo3::prelude::*;

use super::calls::Layout;
use super::convert::{AnyArrays, Conditions, Object, items, method_of};
use super::interpreter::{attached_if_brief, detached, interruptible, should_stop};
use super::sparse::AnyParts;
use crate::memory::allocation;
use crate::model::{AnyReduction, AnySparse, Forms, Value, either};
use crate::run::Outcome;
use crate::search::scipy;
use crate::solver;
use crate::swaps::AnyDeltas;

#[pyclass(frozen, module = "qaprs._core")]
pub struct Instance {
    pub(super) forms: Forms,
    /// Where the problem's own matrices are dense, and each site holds one facility.
    layout: Option<Layout>,
    deltas: OnceLock<(Layout, AnyDeltas)>,
}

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
            return forms.map(|forms| Self { forms, layout: None, deltas: OnceLock::new() });
        }
        let (conditions, arrays): (Conditions, _) = (data.extract()?, &AnyArrays::of(data)?);
        let layout = Layout::of(arrays)?;
        let reduction = either!(AnyArrays, arrays => {
            let (problem, work) = (conditions.on(arrays.objective()?), 16 * layout.sites.pow(2));
            attached_if_brief(py, work, |poller| AnyReduction::new(problem, poller))?
        });
        Ok(Self { forms: reduction.into(), layout: Some(layout), deltas: OnceLock::new() })
    }

    /// `data` is what the instance was made from. For `None`, see [`super::calls`].
    fn cost(&self, data: &Object, assignment: &Object) -> PyResult<Option<Value>> {
        let Some(layout) = self.layout else { return Ok(None) };
        let cost = |site_of: Vec<usize>| layout.cost(self.forms.dense_if_made(), data, &site_of);
        layout.site_of(assignment).map(cost).transpose()
    }

    /// Packs the matrices for [`Self::swap_deltas`], once. Those of `data` must be dense.
    fn prepare_deltas(&self, data: &Object) -> PyResult<()> {
        if self.deltas.get().is_none() {
            let arrays = &AnyArrays::of(data)?;
            let layout = Layout::of(arrays)?;
            let deltas = either!(AnyArrays, arrays => {
                let objective = arrays.objective()?;
                interruptible(data.py(), |poller| AnyDeltas::new(objective, poller))?
            });
            _ = self.deltas.set((layout, deltas));
        }
        Ok(())
    }

    /// `None` also until the deltas are prepared.
    fn swap_deltas<'py>(&self, assignment: &Object<'py>) -> PyResult<Option<Object<'py>>> {
        let Some((layout, deltas)) = self.deltas.get() else { return Ok(None) };
        let of = |site_of: Vec<usize>| layout.deltas(assignment.py(), deltas, &site_of);
        layout.site_of(assignment).map(of).transpose()
    }

    /// Whether the proofs are in integers.
    #[getter]
    fn is_integer(&self, py: Python) -> PyResult<bool> {
        let is_integer = |dense: &AnyReduction| matches!(dense, AnyReduction::Integer(_));
        interruptible(py, |poller| self.forms.dense("a proof", poller).map(is_integer))
    }

    /// In nominal seconds.
    #[getter]
    fn iteration_seconds(&self) -> f64 {
        solver::iteration_seconds(&self.forms)
    }

    fn default_effort(&self, py: Python, request: &Object) -> PyResult<Option<u64>> {
        let method = method_of(request)?;
        interruptible(py, |poller| solver::default_effort(&self.forms, &method, poller))
    }

    fn bound(&self, py: Python, method: &str, seconds: f64) -> PyResult<Value> {
        interruptible(py, |poller| solver::bound(&self.forms, method, seconds, poller))
    }

    fn two_opt(&self, py: Python, start: Vec<usize>) -> PyResult<(Vec<usize>, u64)> {
        interruptible(py, |poller| {
            let reduction = self.forms.dense("2opt", poller)?;
            either!(AnyReduction, reduction => scipy::two_opt(reduction, &start, poller))
        })
    }

    fn solve(&self, py: Python, request: &Object, observer: Option<Py<PyAny>>) -> Ending<Outcome> {
        let (method, request, raised) = (method_of(request)?, request.extract()?, OnceLock::new());
        let observe = |progress| should_stop(observer.as_ref(), progress, &raised);
        let outcome = detached(py, || solver::solve(&self.forms, &method, request, &observe))?;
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
        let problems = allocation::collect(instances.iter().map(|instance| &instance.get().forms));
        let interrupted = |done| should_stop(observer.as_ref(), done, &raised);
        solver::solve_many(&problems, &method, (&request, first), interrupted)
    })?;
    Ok((outcomes, raised.into_inner()))
}
