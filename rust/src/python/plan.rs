//! Floor plans.

use std::sync::OnceLock;

use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::convert::{Ending, Object, row_major};
use super::interpreter::{interruptible, should_stop};
use crate::memory;
use crate::plan::{self, Floor, Plant};
use crate::run::{Control, Outcome};

/// Python's `Plant`.
#[derive(FromPyObject)]
pub struct Stated<'py> {
    flow: PyReadonlyArray2<'py, f64>,
    areas: Vec<usize>,
    blocked: PyReadonlyArray2<'py, bool>,
    pins: Vec<(usize, usize)>,
}

#[pyfunction]
pub fn floor_plan(plant: Stated, request: &Object, observer: Option<Py<PyAny>>) -> Ending<Outcome> {
    let Stated { flow, areas, blocked, pins } = &plant;
    let (rows, columns) = (blocked.shape()[0], blocked.shape()[1]);
    let (flow, blocked) =
        (row_major(flow, [areas.len(); 2])?, row_major(blocked, [rows, columns])?);
    let (py, request, raised) = (request.py(), request.extract()?, OnceLock::new());
    let observe = |progress| should_stop(observer.as_ref(), progress, &raised);
    let plan = interruptible(py, |poller| {
        let run = &Control::new(request, false, &observe);
        let flows = flow.iter().filter(|&&flow| flow != 0.0).count();
        let bytes = plan::bytes(rows * columns, flows, run.workers_for(f64::INFINITY));
        memory::require(bytes, "this plan")?;
        let plant = Plant::new(Floor::new(rows, columns, |site| blocked[site]), flow, areas, pins)?;
        plan::solve(plant, run, poller)
    })?;
    Ok((plan, raised.into_inner()))
}
