//! Bindings for bounds.

use std::time::Instant;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use super::instance::Instance;
use super::interpreter::{Signals, detached};
use crate::exact::bounds::{self, Strength};
use crate::model::{AnyReduction, Number, Reduction};

/// A cost that no assignment can beat, in the user's terms: RLT1, or else Gilmore–Lawler.
#[pyfunction]
fn bound(
    py: Python,
    instance: &Instance,
    rlt1: bool,
    time_limit: Option<f64>,
) -> PyResult<Py<PyAny>> {
    let strength = if rlt1 { Strength::Rlt1 } else { Strength::GilmoreLawler };
    match &instance.0 {
        AnyReduction::Integer(reduction) => {
            typed(py, reduction, strength, time_limit)?.into_py_any(py)
        }
        AnyReduction::Float(reduction) => {
            typed(py, reduction, strength, time_limit)?.into_py_any(py)
        }
    }
}

fn typed<C: Number>(
    py: Python,
    reduction: &Reduction<C>,
    strength: Strength,
    time_limit: Option<f64>,
) -> PyResult<C> {
    let (started, signals) = (Instant::now(), Signals::new());
    let alive = || {
        time_limit.is_none_or(|limit| started.elapsed().as_secs_f64() < limit) && signals.alive()
    };
    let bound = detached(py, || bounds::bound(reduction.instance.for_proof(), strength, &alive))?;
    signals.raise()?;
    Ok(reduction.user_bound(bound))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(bound, module)?)
}
