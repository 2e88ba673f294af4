//! The pieces of Ahmed's reformulation, as arrays.

use numpy::Element;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::convert::{Arrays, matrix_array, mixed_types};
use super::interpreter::{Signals, detached};
use crate::allocation;
use crate::error::{Error, Result};
use crate::exact::lexisearch::{Reformulation, Signs};
use crate::model::{Matrix, Number, Objective, Reduction};
use crate::run::memory;

/// F′, D′, S′, the constant, the alphabet table and M.
#[pyfunction]
fn reformulate<'py>(
    flow: &Bound<'py, PyAny>,
    distance: &Bound<'py, PyAny>,
    linear: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyTuple>> {
    if let Some(arrays) = Arrays::<i64>::of(flow, distance, linear) {
        return pieces(flow.py(), arrays.objective()?, |wide: i128| {
            wide.try_into().map_err(|_| Error::IntegerOverflow(wide as f64))
        });
    }
    let arrays = Arrays::<f64>::of(flow, distance, linear).ok_or_else(mixed_types)?;
    pieces(flow.py(), arrays.objective()?, Ok::<f64, _>)
}

/// Works in `W`, and gives the matrices in `C`.
fn pieces<'py, C: Number + Element, W: Number + IntoPyObject<'py>>(
    py: Python<'py>,
    objective: Objective<C>,
    narrow: impl Fn(W) -> Result<C>,
) -> PyResult<Bound<'py, PyTuple>> {
    let n = objective.sites;
    memory::require((n * n) as f64 * (6 * size_of::<W>() + 72) as f64, "the reformulation")?;
    let signals = Signals::new();
    let computed = detached(py, || {
        let (reduction, alive) = (Reduction::new(objective.into())?, &|| signals.alive());
        Ok(Reformulation::<W>::new(&reduction.instance, Signs::Given, alive).and_then(|reduced| {
            Some((reduced.alphabet_table(alive)?, reduced.bound_matrix(alive)?, reduced))
        }))
    })?;
    signals.raise()?;
    let (alphabet_table, bound_matrix, reduced) = computed.expect("only a signal cuts it short");
    let array = |wide: Matrix<W>| {
        let mut entries = allocation::catching(|| allocation::with_capacity(n * n))?;
        for &entry in wide.entries() {
            entries.push(narrow(entry)?);
        }
        matrix_array(py, Matrix::new(n, n, entries))
    };
    (
        array(reduced.flow)?,
        array(reduced.distance)?,
        array(reduced.surplus)?,
        reduced.constant,
        matrix_array(py, allocation::catching(|| alphabet_table.map(i64::from))?)?,
        array(bound_matrix)?,
    )
        .into_pyobject(py)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(reformulate, module)?)
}
