//! Block layouts, floor plans and single rows.

use std::sync::OnceLock;

use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::convert::{Ending, Object, Template, row_major, with_gaps};
use super::interpreter::{detached, interruptible, should_stop};
use crate::error::Result;
use crate::memory;
use crate::plan::blocks::{self, Block, Department, Rule};
use crate::plan::{cells, row};
use crate::run::{Control, Outcome};
use crate::stop::Poller;

/// Runs a search under Python's request.
fn planned<T: Send>(
    request: &Object,
    observer: Option<Py<PyAny>>,
    search: impl FnOnce(&Control, &Poller) -> Result<T> + Send,
) -> Ending<T> {
    let (py, request, raised) = (request.py(), request.extract()?, OnceLock::new());
    let observe = |progress| should_stop(observer.as_ref(), progress, &raised);
    let plan = interruptible(py, |poller| search(&Control::new(request, false, &observe), poller))?;
    Ok((plan, raised.into_inner()))
}

#[derive(FromPyObject)]
pub struct CellPlant<'py> {
    flow: PyReadonlyArray2<'py, f64>,
    areas: Vec<usize>,
    blocked: PyReadonlyArray2<'py, bool>,
    pins: Vec<(usize, usize)>,
    walking: bool,
}

#[pyfunction]
pub fn floor_plan(
    plant: CellPlant,
    request: &Object,
    observer: Option<Py<PyAny>>,
) -> Ending<Outcome> {
    let CellPlant { flow, areas, blocked, pins, walking } = &plant;
    let (rows, columns) = (blocked.shape()[0], blocked.shape()[1]);
    let (flow, blocked) =
        (row_major(flow, [areas.len(); 2])?, row_major(blocked, [rows, columns])?);
    planned(request, observer, |run, poller| {
        let flows = flow.iter().filter(|&&flow| flow != 0.0).count();
        let bytes = cells::bytes(rows * columns, flows, run.workers_for(f64::INFINITY));
        memory::require(bytes, "this plan")?;
        let floor = cells::Floor::new(rows, columns, |site| blocked[site]);
        let plant = cells::Plant::new(floor, flow, areas, pins)?;
        cells::solve(if *walking { plant.walking(poller)? } else { plant }, run, poller)
    })
}

#[derive(FromPyObject)]
pub struct BlockPlant<'py> {
    flow: PyReadonlyArray2<'py, f64>,
    areas: Vec<f64>,
    floor: [f64; 2],
    max_aspect: Vec<f64>,
    min_side: Vec<f64>,
    sides: Vec<Option<[f64; 2]>>,
    fixed: Vec<Option<Block>>,
    blocked: Vec<Block>,
    near: Vec<(usize, usize, f64)>,
    far: Vec<(usize, usize, f64)>,
    start: Option<Vec<Block>>,
}

impl BlockPlant<'_> {
    /// The core's plant, if there is a rectangle for each department in the `layout`.
    fn plant(&self, layout: Option<&[Block]>) -> PyResult<blocks::Plant> {
        let n = self.areas.len();
        let lengths =
            [self.max_aspect.len(), self.min_side.len(), self.sides.len(), self.fixed.len()];
        if lengths != [n; 4] || layout.is_some_and(|layout| layout.len() != n) {
            return Err(PyValueError::new_err("expected an entry for each department"));
        }
        let department = |i: usize| Department {
            area: self.areas[i],
            max_aspect: self.max_aspect[i],
            min_side: self.min_side[i],
            sides: self.sides[i],
            fixed: self.fixed[i],
        };
        let rule = |is_near| move |&(i, j, limit): &_| Rule { pair: [i, j], limit, is_near };
        let rules = self.near.iter().map(rule(true)).chain(self.far.iter().map(rule(false)));
        let (departments, rules) = ((0..n).map(department).collect(), rules.collect());
        let (flow, floor, blocked) = (row_major(&self.flow, [n; 2])?, self.floor, &self.blocked);
        detached(self.flow.py(), || blocks::Plant::new(floor, departments, flow, blocked, rules))
    }
}

#[pyfunction]
pub fn block_layout(
    plant: BlockPlant,
    request: &Object,
    observer: Option<Py<PyAny>>,
) -> Ending<(Outcome, Vec<Block>)> {
    let start = plant.start.as_deref();
    let plant = plant.plant(start)?;
    planned(request, observer, |run, _| blocks::solve(&plant, start, run))
}

/// The cost of a layout, and the rules that it breaks.
#[pyfunction]
pub fn evaluate_layout(
    plant: BlockPlant,
    rectangles: Vec<Block>,
) -> PyResult<(f64, Vec<Template>)> {
    let (py, plant) = (plant.flow.py(), plant.plant(Some(&rectangles))?);
    let broken = || plant.violations(&rectangles).iter().map(with_gaps).collect();
    detached(py, || Ok((plant.cost(&rectangles), broken())))
}

#[pyfunction]
pub fn single_row(
    flow: PyReadonlyArray2<f64>,
    lengths: Vec<f64>,
    request: &Object,
    observer: Option<Py<PyAny>>,
) -> Ending<Outcome> {
    let flow = row_major(&flow, [lengths.len(); 2])?;
    planned(request, observer, |run, _| {
        memory::require(size_of_val(flow) as f64, "this row")?;
        row::solve(&row::Line::new(flow, lengths)?, run)
    })
}
