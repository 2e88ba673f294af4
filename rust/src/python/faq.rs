//! FAQ on the matrices as given, from any starting point, for the SciPy interface.

use numpy::{PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::convert::{assignment_array, row_major};
use super::interpreter::{Signals, detached};
use crate::allocation;
use crate::model::{Matrix, Objective};
use crate::run::memory;
use crate::search::faq::{Relaxation, Terms};

/// Beyond this, the sums inside a step could overflow.
const LARGEST_SPAN: f64 = 1e290;

/// Minimises from the doubly stochastic `start`, and gives the assignment and the steps taken.
#[pyfunction]
fn faq<'py>(
    flow: PyReadonlyArray2<'py, f64>,
    distance: PyReadonlyArray2<'py, f64>,
    linear: Option<PyReadonlyArray2<'py, f64>>,
    start: PyReadonlyArray2<'py, f64>,
    max_iterations: u64,
    tolerance: f64,
) -> PyResult<(Bound<'py, PyArray1<i64>>, u64)> {
    let (py, n) = (flow.py(), flow.shape()[0]);
    memory::require(48.0 * (n as f64).powi(2), "faq")?;
    let copy = |array| {
        let entries = row_major(array, [n, n])?.iter().copied();
        PyResult::Ok(Matrix::new(n, n, allocation::catching(|| allocation::collect(entries))?))
    };
    let (flow, distance, start) = (copy(&flow)?, copy(&distance)?, copy(&start)?);
    let linear = linear.as_ref().map(copy).transpose()?;
    let objective = Objective {
        facilities: n,
        sites: n,
        flow: flow.entries(),
        distance: distance.entries(),
        linear: linear.as_ref().map(Matrix::entries),
    };
    let finite = |matrix: &Matrix<f64>| matrix.entries().iter().all(|x| x.abs() < LARGEST_SPAN);
    if !([&flow, &distance, &start].into_iter().chain(&linear).all(finite)
        && objective.span() < LARGEST_SPAN)
    {
        return Err(pyo3::exceptions::PyValueError::new_err(
            "the matrices must be finite, and small enough that the cost cannot overflow",
        ));
    }
    let signals = Signals::new();
    let descend = || {
        let symmetric = |m: &Matrix<f64>| (0..n).all(|i| (0..i).all(|j| m[i][j] == m[j][i]));
        let terms = Terms {
            flow: &flow,
            distance: &distance,
            linear: linear.as_ref(),
            allowed: None,
            flow_is_symmetric: symmetric(&flow),
            distance_is_symmetric: symmetric(&distance),
        };
        let alive = || signals.alive();
        let mut relaxation = Relaxation::new(terms, start, &alive)?;
        // Ties part our path from SciPy's anyway, so there the best permutation on it may stand.
        let keeps_best = relaxation.has_twins()?;
        let (mut steps, mut best) = (0, (f64::INFINITY, vec![]));
        while n > 0 && steps < max_iterations {
            steps += 1;
            let step = relaxation.step()?;
            if keeps_best && step.cost < best.0 {
                best = (step.cost, step.site_of);
            }
            if step.length < tolerance {
                break;
            }
        }
        let last = relaxation.rounded()?;
        Some((if best.0 < objective.cost(&last) { best.1 } else { last }, steps))
    };
    let found = detached(py, || Ok(descend()))?;
    signals.raise()?;
    let (site_of, steps) = found.expect("only a signal stops the descent");
    Ok((assignment_array(py, &site_of), steps))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(faq, module)?)
}
