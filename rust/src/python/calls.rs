//! The cost and the deltas of one assignment, which users ask for in loops.
//!
//! Only the usual forms of an assignment are taken, and only right ones. For all else the answer is
//! `None`, and Python converts the argument or says what is wrong with it.

use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyList};

use super::convert::{AnyArrays, Object, matrix_array};
use super::interpreter::attached_if_brief;
use crate::algebra::{Number, permutation};
use crate::model::{AnyReduction, Value, either};
use crate::swaps::AnyDeltas;

/// The shape and the type of a problem's own matrices.
#[derive(Clone, Copy)]
pub struct Layout {
    pub facilities: usize,
    pub sites: usize,
    pub is_float: bool,
}

impl Layout {
    pub fn of(arrays: &AnyArrays) -> PyResult<Self> {
        let is_float = matches!(arrays, AnyArrays::Float(_));
        either!(AnyArrays, arrays => {
            let objective = arrays.objective()?;
            Ok(Self { facilities: objective.facilities, sites: objective.sites, is_float })
        })
    }

    /// The sites of the facilities, and then the empty ones.
    pub fn site_of(self, assignment: &Object) -> Option<Vec<usize>> {
        if assignment.len().ok()? != self.facilities {
            return None;
        }
        let sites: Vec<usize> = if let Ok(list) = assignment.cast_exact::<PyList>() {
            let site = |item: Object| item.cast_exact::<PyInt>().ok()?.extract().ok();
            list.iter().map(site).collect::<Option<_>>()?
        } else {
            let array = assignment.cast::<PyArray1<i64>>().ok()?.try_readonly().ok()?;
            array.as_slice().ok()?.iter().map(|&site| site as usize).collect()
        };
        permutation::completed(&sites, self.sites)
    }

    /// An exact `reduction` has the cost at half the price if it is symmetric. Floats are added up
    /// from `data`, so that their rounding is the same everywhere.
    pub fn cost(
        self,
        reduction: Option<&AnyReduction>,
        data: &Object,
        site_of: &[usize],
    ) -> PyResult<Value> {
        let (py, work) = (data.py(), self.facilities.pow(2));
        if let Some(AnyReduction::Integer(reduction)) = reduction
            && reduction.instance.size() == self.sites
        {
            let cost = attached_if_brief(py, work, |poller| {
                Ok(reduction.instance.polled_cost(site_of, poller)?)
            })?;
            return Ok(match reduction.user_cost(cost) {
                Value::Integer(cost) if self.is_float => Value::Float(cost as f64),
                cost => cost,
            });
        }
        let arrays = AnyArrays::of(data)?;
        either!(AnyArrays, arrays => {
            let (objective, rows) = (arrays.objective()?, 0..self.facilities);
            attached_if_brief(py, work, |poller| Ok(Value::of(objective.cost_of_rows(rows, site_of, false, poller)?)))
        })
    }

    pub fn deltas<'py>(
        self,
        py: Python<'py>,
        deltas: &AnyDeltas,
        site_of: &[usize],
    ) -> PyResult<Object<'py>> {
        fn of<'py, T: Number + Element>(
            py: Python<'py>,
            deltas: &AnyDeltas,
            site_of: &[usize],
        ) -> PyResult<Object<'py>> {
            let work = site_of.len().pow(3) / 16;
            let deltas = attached_if_brief(
                py,
                work,
                |poller| either!(AnyDeltas, deltas => deltas.of::<T>(site_of, poller)),
            );
            matrix_array(py, deltas?)
        }
        if self.is_float { of::<f64>(py, deltas, site_of) } else { of::<i64>(py, deltas, site_of) }
    }
}
