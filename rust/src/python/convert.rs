//! Errors and arrays between Python and the core.

use numpy::{Element, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::allocation;
use crate::error::Error;
use crate::model::{Matrix, Objective};

pyo3::create_exception!(qaprs._core, Infeasible, PyValueError);
pyo3::import_exception!(qaprs._errors, OutOfMemory);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Infeasible { facilities, sites } => Infeasible::new_err((facilities, sites)),
            Error::Memory { .. } | Error::OutOfMemory | Error::NoThread { .. } => {
                OutOfMemory::new_err(error.to_string())
            }
            Error::Internal => PyRuntimeError::new_err(error.to_string()),
            other => PyValueError::new_err(other.to_string()),
        }
    }
}

/// The items of a list, which may be too many for an allocation that cannot fail.
pub fn items<'py, T>(list: &Bound<'py, PyList>) -> PyResult<Vec<T>>
where
    T: FromPyObjectOwned<'py>,
{
    let mut items = allocation::catching(|| allocation::with_capacity(list.len()))?;
    for item in list {
        items.push(item.extract().map_err(Into::into)?);
    }
    Ok(items)
}

/// The entries of a matrix, row by row.
pub fn row_major<'a, T: Element>(
    array: &'a PyReadonlyArray2<T>,
    shape: [usize; 2],
) -> PyResult<&'a [T]> {
    // A Fortran-ordered array has a slice too, but it is that of the transpose.
    if array.shape() != shape || !array.is_c_contiguous() {
        return Err(PyValueError::new_err(format!(
            "expected a C-ordered array of shape {shape:?}"
        )));
    }
    Ok(array.as_slice()?)
}

/// The flow, the distance and the linear term, borrowed from NumPy.
pub struct Arrays<'py, T: Element>(
    PyReadonlyArray2<'py, T>,
    PyReadonlyArray2<'py, T>,
    Option<PyReadonlyArray2<'py, T>>,
);

impl<'py, T: Element> Arrays<'py, T> {
    /// `None` unless all have the type `T`.
    pub fn of(
        flow: &Bound<'py, PyAny>,
        distance: &Bound<'py, PyAny>,
        linear: Option<&Bound<'py, PyAny>>,
    ) -> Option<Self> {
        let borrow =
            |array: &Bound<'py, PyAny>| array.cast::<PyArray2<T>>().ok()?.try_readonly().ok();
        let linear = match linear {
            Some(linear) => Some(borrow(linear)?),
            None => None,
        };
        Some(Self(borrow(flow)?, borrow(distance)?, linear))
    }

    pub fn objective(&self) -> PyResult<Objective<'_, T>> {
        let (facilities, sites) = (self.0.shape()[0], self.1.shape()[0]);
        if facilities > sites {
            return Err(PyValueError::new_err("there are more facilities than sites"));
        }
        Ok(Objective {
            facilities,
            sites,
            flow: row_major(&self.0, [facilities; 2])?,
            distance: row_major(&self.1, [sites; 2])?,
            linear: self
                .2
                .as_ref()
                .map(|linear| row_major(linear, [facilities, sites]))
                .transpose()?,
        })
    }
}

pub fn mixed_types() -> PyErr {
    PyValueError::new_err("the matrices must be all int64 or all float64")
}

pub fn assignment_array<'py>(py: Python<'py>, assignment: &[usize]) -> Bound<'py, PyArray1<i64>> {
    PyArray1::from_iter(py, assignment.iter().map(|&site| site as i64))
}

pub fn matrix_array<'py, T: Element + Copy>(
    py: Python<'py>,
    matrix: Matrix<T>,
) -> PyResult<Bound<'py, PyArray2<T>>> {
    let shape = [matrix.rows(), matrix.columns()];
    PyArray1::from_vec(py, matrix.into_entries()).reshape(shape)
}
