//! The work on a problem's own matrices, which needs no instance.

use numpy::{Element, PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::convert::{AnyArrays, Arrays, Conditions, Object, matrix_array, row_major};
use super::interpreter::interruptible;
use super::sparse::AnyParts;
use crate::algebra::{Matrix, Number};
use crate::exact::lexisearch::Pieces;
use crate::model::{Objective, either};
use crate::search::scipy;

/// The cost of each row of `assignments`.
#[pyfunction]
pub fn costs<'py>(data: &Object<'py>, assignments: PyReadonlyArray2<i64>) -> PyResult<Object<'py>> {
    let py = data.py();
    if let Some(parts) = AnyParts::of(data, false)? {
        return either!(AnyParts, parts => {
            let problem = &parts.problem()?;
            let rows = row_major(&assignments, [assignments.shape()[0], problem.flow.size()])?;
            let costs = interruptible(py, |poller| problem.costs(rows, poller))?;
            Ok(PyArray1::from_vec(py, costs).into_any())
        });
    }
    let arrays = AnyArrays::of(data)?;
    either!(AnyArrays, arrays => {
        let objective = arrays.objective()?;
        let rows = row_major(&assignments, [assignments.shape()[0], objective.facilities])?;
        let costs = interruptible(py, |poller| objective.costs(rows, poller))?;
        Ok(PyArray1::from_vec(py, costs).into_any())
    })
}

/// A bound on the size of any cost.
#[pyfunction]
pub fn span(data: &Object) -> PyResult<f64> {
    if let Some(parts) = AnyParts::of(data, false)? {
        return either!(AnyParts, parts => {
            let problem = &parts.problem()?;
            interruptible(data.py(), |poller| Ok(problem.span(poller)?))
        });
    }
    let arrays = AnyArrays::of(data)?;
    Ok(either!(AnyArrays, arrays => arrays.objective()?.span()))
}

/// SciPy's FAQ on floats: the assignment, and the steps taken.
#[pyfunction]
pub fn faq(
    data: &Object,
    start: PyReadonlyArray2<f64>,
    limits: (u64, f64),
) -> PyResult<(Vec<usize>, u64)> {
    let (arrays, conditions): (Arrays<f64>, Conditions) = (data.extract()?, data.extract()?);
    let (problem, n) = (conditions.on(arrays.objective()?), start.shape()[0]);
    let start = row_major(&start, [n, n])?;
    interruptible(data.py(), |poller| {
        let start = Matrix::from_fn(n, n, |i, k| start[i * n + k]);
        scipy::faq(problem, start, limits, poller)
    })
}

/// The fields of Python's `Reformulation`.
#[pyfunction]
pub fn reformulate<'py>(data: &Object<'py>) -> PyResult<Bound<'py, PyDict>> {
    match AnyArrays::of(data)? {
        AnyArrays::Integer(arrays) => pieces::<_, i128>(data.py(), arrays.objective()?),
        AnyArrays::Float(arrays) => pieces::<_, f64>(data.py(), arrays.objective()?),
    }
}

fn pieces<'py, C: Number + Element, W: Number + IntoPyObject<'py>>(
    py: Python<'py>,
    objective: Objective<C>,
) -> PyResult<Bound<'py, PyDict>> {
    let pieces = interruptible(py, |poller| Pieces::<C, W>::of(objective, poller))?;
    let fields = PyDict::new(py);
    fields.set_item("reduced_flow", matrix_array(py, pieces.flow)?)?;
    fields.set_item("reduced_distance", matrix_array(py, pieces.distance)?)?;
    fields.set_item("reduced_surplus", matrix_array(py, pieces.surplus)?)?;
    fields.set_item("constant", pieces.constant)?;
    fields.set_item("alphabet_table", matrix_array(py, pieces.alphabet_table)?)?;
    fields.set_item("bound_matrix", matrix_array(py, pieces.bound_matrix)?)?;
    Ok(fields)
}
