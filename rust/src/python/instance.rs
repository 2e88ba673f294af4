//! The reduced problem that each `qaprs.Problem` holds.

use pyo3::prelude::*;
use pyo3::types::PyList;

use super::convert::{Arrays, items, mixed_types};
use super::interpreter::{Signals, detached};
use crate::model::{AnyReduction, Problem, Reduction};
use crate::run::memory;

#[pyclass(frozen, module = "qaprs._core")]
pub struct Instance(pub AnyReduction);

#[pymethods]
impl Instance {
    #[new]
    fn new<'py>(
        flow: &Bound<'py, PyAny>,
        distance: &Bound<'py, PyAny>,
        linear: Option<&Bound<'py, PyAny>>,
        fixed: &Bound<'py, PyList>,
        forbidden: &Bound<'py, PyList>,
        maximize: bool,
    ) -> PyResult<Self> {
        let (py, fixed, forbidden) = (flow.py(), &items(fixed)?[..], &items(forbidden)?[..]);
        let signals = Signals::new();
        let alive = || signals.alive();
        let reduction = if let Some(arrays) = Arrays::<i64>::of(flow, distance, linear) {
            let problem = Problem { objective: arrays.objective()?, fixed, forbidden, maximize };
            memory::require(problem.reduced_bytes(), "this problem")?;
            detached(py, || Reduction::interruptible(problem, &alive).map(AnyReduction::Integer))
        } else {
            let arrays = Arrays::<f64>::of(flow, distance, linear).ok_or_else(mixed_types)?;
            let problem = Problem { objective: arrays.objective()?, fixed, forbidden, maximize };
            memory::require(problem.reduced_bytes(), "this problem")?;
            detached(py, || AnyReduction::of_floats(problem, &alive))
        };
        signals.raise()?;
        reduction.map(Self)
    }
}
