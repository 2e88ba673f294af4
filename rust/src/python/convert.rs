//! Errors, arrays and records between Python and the core.

use std::convert::Infallible;

use numpy::{Element, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::algebra::Matrix;
use crate::error::Error;
use crate::memory::allocation;
use crate::model::{Objective, Placement, Problem};
use crate::run::Status;
use crate::solver::Method;

pyo3::import_exception!(qaprs._errors, Infeasible);
pyo3::import_exception!(qaprs._errors, OutOfMemory);
pyo3::import_exception!(qaprs._errors, Overflow);

pub type Object<'py> = Bound<'py, PyAny>;

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        of_kind(error, message)
    }
}

fn of_kind(error: Error, message: String) -> PyErr {
    match error {
        Error::InBatch { cause, .. } => of_kind(*cause, message),
        Error::Infeasible { facilities, sites } => Infeasible::new_err((facilities, sites)),
        Error::Memory { .. } | Error::OutOfMemory | Error::NoThread { .. } => {
            OutOfMemory::new_err(message)
        }
        Error::IntegerOverflow(_) | Error::FloatOverflow => Overflow::new_err(message),
        Error::Internal | Error::Stopped => PyRuntimeError::new_err(message),
        Error::Invalid(_) => PyValueError::new_err(message),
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

/// The matrices of Python's `Data`, borrowed from NumPy.
#[derive(FromPyObject)]
pub struct Arrays<'py, T: Element> {
    flow: PyReadonlyArray2<'py, T>,
    distance: PyReadonlyArray2<'py, T>,
    linear: Option<PyReadonlyArray2<'py, T>>,
}

pub enum AnyArrays<'py> {
    Integer(Arrays<'py, i64>),
    Float(Arrays<'py, f64>),
}

impl<'py> AnyArrays<'py> {
    pub fn of(data: &Object<'py>) -> PyResult<Self> {
        match data.getattr(intern!(data.py(), "flow"))?.is_instance_of::<PyArray2<i64>>() {
            true => data.extract().map(Self::Integer),
            false => data.extract().map(Self::Float),
        }
    }
}

impl<T: Element> Arrays<'_, T> {
    pub fn objective(&self) -> PyResult<Objective<'_, T>> {
        let (m, n) = (self.flow.shape()[0], self.distance.shape()[0]);
        if m > n {
            return Err(PyValueError::new_err("there are more facilities than sites"));
        }
        let (flow, distance) = (row_major(&self.flow, [m, m])?, row_major(&self.distance, [n, n])?);
        let linear = self.linear.as_ref().map(|linear| row_major(linear, [m, n])).transpose()?;
        Ok(Objective { facilities: m, sites: n, flow, distance, linear })
    }
}

/// The rest of Python's `Data`.
#[derive(FromPyObject)]
pub struct Conditions {
    #[pyo3(from_py_with = items)]
    pins: Vec<Placement>,
    #[pyo3(from_py_with = items)]
    bans: Vec<Placement>,
    maximize: bool,
}

impl Conditions {
    pub fn on<'a, T>(&'a self, objective: Objective<'a, T>) -> Problem<'a, T> {
        Problem {
            objective,
            pins: &self.pins,
            bans: &self.bans,
            mask: None,
            maximize: self.maximize,
        }
    }
}

pub fn matrix_array<T: Element + Copy>(py: Python, matrix: Matrix<T>) -> PyResult<Object> {
    let shape = [matrix.rows(), matrix.columns()];
    Ok(PyArray1::from_vec(py, matrix.into_entries()).reshape(shape)?.into_any())
}
