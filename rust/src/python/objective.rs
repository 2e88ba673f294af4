//! `Problem.cost` and `Problem.swap_deltas`.

use numpy::{Element, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::convert::{Arrays, matrix_array, mixed_types, row_major};
use super::interpreter::{Signals, detached};
use crate::allocation;
use crate::error::Error;
use crate::kernel::{self, Cost};

type Any<'py> = Bound<'py, PyAny>;

/// The cost of each row of `assignments`.
#[pyfunction]
pub fn costs<'py>(
    flow: &Any<'py>,
    distance: &Any<'py>,
    linear: Option<&Any<'py>>,
    assignments: PyReadonlyArray2<'py, i64>,
) -> PyResult<Any<'py>> {
    fn typed<'py, C: Cost + Element>(
        arrays: Arrays<'py, C>,
        assignments: PyReadonlyArray2<'py, i64>,
    ) -> PyResult<Any<'py>> {
        let (objective, signals) = (arrays.objective()?, Signals::new());
        let rows = row_major(&assignments, [assignments.shape()[0], objective.facilities])?;
        let costs = detached(assignments.py(), || {
            let sites = allocation::collect(rows.iter().map(|&site| site as usize));
            if sites.iter().any(|&site| site >= objective.sites) {
                return Err(Error::Invalid("assignment has a site that is out of range".into()));
            }
            let rows = sites.chunks(objective.facilities.max(1));
            let mut costs = allocation::with_capacity(rows.len());
            costs.extend(rows.take_while(|_| signals.alive()).map(|row| objective.cost(row)));
            Ok(costs)
        })?;
        signals.raise()?;
        Ok(PyArray1::from_vec(assignments.py(), costs).into_any())
    }
    match Arrays::<i64>::of(flow, distance, linear) {
        Some(arrays) => typed(arrays, assignments),
        None => {
            typed(Arrays::<f64>::of(flow, distance, linear).ok_or_else(mixed_types)?, assignments)
        }
    }
}

#[pyfunction]
pub fn swap_deltas<'py>(
    flow: &Any<'py>,
    distance: &Any<'py>,
    linear: Option<&Any<'py>>,
    assignment: PyReadonlyArray1<'py, i64>,
) -> PyResult<Any<'py>> {
    fn typed<'py, C: Cost + Element>(
        py: Python<'py>,
        arrays: Arrays<'py, C>,
        assignment: &[usize],
    ) -> PyResult<Any<'py>> {
        let (objective, signals) = (arrays.objective()?, Signals::new());
        let deltas =
            detached(py, || kernel::swap_deltas(objective, assignment, &|| signals.alive()))?;
        signals.raise()?;
        Ok(matrix_array(py, deltas.expect("only a signal stops the work"))?.into_any())
    }
    let assignment: Vec<usize> = assignment.as_array().iter().map(|&site| site as usize).collect();
    match Arrays::<i64>::of(flow, distance, linear) {
        Some(arrays) => typed(flow.py(), arrays, &assignment),
        None => typed(
            flow.py(),
            Arrays::<f64>::of(flow, distance, linear).ok_or_else(mixed_types)?,
            &assignment,
        ),
    }
}
