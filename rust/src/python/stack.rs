//! A batch as NumPy's arrays, which are read where they lie, in any layout and type of number.

use std::sync::OnceLock;

use numpy::ndarray::Axis;
use numpy::{Element, PyArray1, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::convert::{Ending, Object, matrix_array, method_of};
use super::interpreter::{detached, interruptible, should_stop};
use crate::algebra::{Matrix, Number, convert};
use crate::memory::allocation;
use crate::model::{AnyProblem, Problem};
use crate::run::Warning;
use crate::solver::{Stack, Stacks};

macro_rules! any_stack {
    ($($variant:ident($entry:ty as $wide:ty)),*) => {
        #[derive(FromPyObject)]
        enum AnyStack<'py> {
            $($variant(PyReadonlyArray3<'py, $entry>)),*
        }

        impl AnyStack<'_> {
            fn shape(&self) -> &[usize] {
                match self {
                    $(Self::$variant(array) => array.shape()),*
                }
            }

            fn is_float(&self) -> bool {
                match self {
                    $(Self::$variant(_) => <$wide>::IS_FLOAT),*
                }
            }

            fn stack<C: Number>(&self) -> Stack<'_, C> {
                match self {
                    $(Self::$variant(array) => stack_of(array, |entry| convert(<$wide>::from(entry)))),*
                }
            }
        }
    };
}

any_stack!(
    I64(i64 as i64),
    F64(f64 as f64),
    I32(i32 as i64),
    F32(f32 as f64),
    I16(i16 as i64),
    I8(i8 as i64),
    U32(u32 as i64),
    U16(u16 as i64),
    U8(u8 as i64)
);

fn stack_of<'a, T: Element + Copy, C>(
    array: &'a PyReadonlyArray3<T>,
    widened: impl Fn(T) -> C + Sync + 'a,
) -> Stack<'a, C> {
    let matrices = array.as_array();
    Box::new(move |index| {
        let matrix = matrices.index_axis(Axis(0), index);
        match matrix.as_slice() {
            Some(entries) => allocation::collect(entries.iter().map(|&entry| widened(entry))),
            None => allocation::collect(matrix.iter().map(|&entry| widened(entry))),
        }
    })
}

/// Python's `Stacks`.
#[derive(FromPyObject)]
pub struct Arrays<'py> {
    flows: AnyStack<'py>,
    distances: AnyStack<'py>,
    linear: Option<AnyStack<'py>>,
    maximize: bool,
}

impl Arrays<'_> {
    fn stacks<C: Number>(&self) -> PyResult<Stacks<'_, C>> {
        let (flows, linear) = (self.flows.shape(), self.linear.as_ref());
        let (count, m, n) = (flows[0], flows[1], self.distances.shape()[1]);
        let fit = [flows, self.distances.shape()] == [[count, m, m], [count, n, n]]
            && linear.is_none_or(|linear| linear.shape() == [count, m, n]);
        if !fit || !(1..=n).contains(&m) {
            return Err(PyValueError::new_err("the shapes of the batch do not fit each other"));
        }
        Ok(Stacks {
            count,
            facilities: m,
            sites: n,
            flows: self.flows.stack(),
            distances: self.distances.stack(),
            linear: linear.map(AnyStack::stack),
            maximize: self.maximize,
        })
    }
}

/// The fields of Python's `Batch`, and each warning with the position of its problem.
type Answers<'py> = (Bound<'py, PyDict>, Vec<(usize, Warning)>);

#[pyfunction]
pub fn solve_batch<'py>(
    stacks: Arrays<'py>,
    request: &Object<'py>,
    observer: Option<Py<PyAny>>,
) -> Ending<Answers<'py>> {
    match [&stacks.flows, &stacks.distances]
        .into_iter()
        .chain(&stacks.linear)
        .any(AnyStack::is_float)
    {
        true => solve::<f64>(&stacks.stacks()?, request, observer),
        false => solve::<i64>(&stacks.stacks()?, request, observer),
    }
}

fn solve<'py, C: Number + Element>(
    stacks: &Stacks<C>,
    request: &Object<'py>,
    observer: Option<Py<PyAny>>,
) -> Ending<Answers<'py>>
where
    for<'a> Problem<'a, C>: Into<AnyProblem<'a>>,
{
    let (py, method, request) = (request.py(), method_of(request)?, request.extract()?);
    interruptible(py, |poller| stacks.check(poller))?;
    let raised = OnceLock::new();
    let interrupted = |done| should_stop(observer.as_ref(), done, &raised);
    let answers = detached(py, || stacks.solve(&method, &request, interrupted))?;
    let fields = PyDict::new(py);
    let assignments = Matrix::new(stacks.count, stacks.facilities, answers.assignments);
    fields.set_item("assignments", matrix_array(py, assignments)?)?;
    fields.set_item("costs", PyArray1::from_vec(py, answers.costs))?;
    fields.set_item("optimal", PyArray1::from_vec(py, answers.optimal))?;
    fields.set_item("finished", answers.finished)?;
    Ok(((fields, answers.warnings), raised.into_inner()))
}
