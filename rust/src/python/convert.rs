//! Errors, arrays and records between Python and the core.

use std::cell::RefCell;
use std::convert::Infallible;

use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};

use crate::algebra::Matrix;
use crate::error::{Error, Violation};
use crate::memory::allocation;
use crate::run::{Stage, Status, Warning};
use crate::solver::Method;

pyo3::import_exception!(qaprs._errors, OutOfMemory);
pyo3::import_exception!(qaprs._errors, Overflow);
pyo3::import_exception!(qaprs._errors, Violated);

pub type Object<'py> = Bound<'py, PyAny>;

/// What the work gave, and the exception that ended it, if one did: from a signal's handler, or
/// from the observer.
pub type Ending<T> = PyResult<(T, Option<PyErr>)>;

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        of_kind(error, message)
    }
}

/// A message with gaps for the names, which Python has; and for each gap an axis and some indices.
pub type Template = (String, Vec<(usize, Vec<usize>)>);

pub fn with_gaps(violation: &Violation) -> Template {
    let mentions = RefCell::new(Vec::new());
    let template = violation.in_words(&|axis, indices| {
        let mut mentions = mentions.borrow_mut();
        mentions.push((axis as usize, indices.to_vec()));
        format!("{{{}}}", mentions.len() - 1)
    });
    (template, mentions.into_inner())
}

fn of_kind(error: Error, message: String) -> PyErr {
    match error {
        Error::InBatch { cause, .. } => of_kind(*cause, message),
        Error::Violation(violation) => Violated::new_err(with_gaps(&violation)),
        Error::Memory { .. } | Error::OutOfMemory | Error::NoThread { .. } => {
            OutOfMemory::new_err(message)
        }
        Error::IntegerOverflow(_) | Error::FloatOverflow => Overflow::new_err(message),
        Error::Internal | Error::Stopped => PyRuntimeError::new_err(message),
        Error::Invalid(_)
        | Error::Unsupported { .. }
        | Error::TooLargeForDense { .. }
        | Error::OnlyForAuto { .. }
        | Error::TooLargeForGeneral { .. } => PyValueError::new_err(message),
    }
}

impl<'py> IntoPyObject<'py> for Status {
    type Target = PyString;
    type Output = Bound<'py, PyString>;
    type Error = Infallible;

    fn into_pyobject(self, py: Python<'py>) -> Result<Self::Output, Infallible> {
        let name = match self {
            Self::Optimal => "optimal",
            Self::Finished => "finished",
            Self::Target => "target",
            Self::TimeLimit => "time_limit",
            Self::Iterations => "iterations",
            Self::Interrupted => "interrupted",
        };
        name.into_pyobject(py)
    }
}

impl<'py> IntoPyObject<'py> for Warning {
    type Target = PyString;
    type Output = Bound<'py, PyString>;
    type Error = Infallible;

    fn into_pyobject(self, py: Python<'py>) -> Result<Self::Output, Infallible> {
        format!("{self:?}").into_pyobject(py)
    }
}

impl<'py> IntoPyObject<'py> for Stage {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        (self.name, self.seconds, self.cost).into_pyobject(py)
    }
}

/// The method of Python's `Request`.
pub fn method_of(request: &Object) -> PyResult<Method> {
    let json: String = request.getattr(intern!(request.py(), "method"))?.extract()?;
    serde_json::from_str(&json).map_err(|error| PyValueError::new_err(format!("method: {error}")))
}

/// The items of a collection, which may be too many for an allocation that cannot fail.
pub fn items<'py, T: FromPyObjectOwned<'py>>(collection: &Object<'py>) -> PyResult<Vec<T>> {
    let length = collection.len()?;
    let mut items = allocation::catching(|| allocation::with_capacity(length))?;
    for item in collection.try_iter()? {
        items.push(item?.extract().map_err(Into::into)?);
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
        return Err(PyValueError::new_err(format!("expected a C-ordered {shape:?} array")));
    }
    Ok(array.as_slice()?)
}

pub fn matrix_array<T: Element + Copy>(py: Python, matrix: Matrix<T>) -> PyResult<Object> {
    let shape = [matrix.rows(), matrix.columns()];
    Ok(PyArray1::from_vec(py, matrix.into_entries()).reshape(shape)?.into_any())
}
