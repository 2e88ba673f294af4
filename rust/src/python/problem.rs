//! The problem that each `qaprs.Problem` holds, and the work on it.

use std::sync::OnceLock;

use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyList};

use super::arguments::{Matrices, constraints, holds_integers};
use super::convert::{Ending, Object, items, matrix_array, method_of, row_major};
use super::interpreter::{attached_if_brief, detached, interruptible, should_stop};
use crate::algebra::{Matrix, Number, permutation};
use crate::error::{Error, Result, Violation};
use crate::exact::lexisearch::Pieces;
use crate::memory::allocation;
use crate::model::{self, AnyDenseView, AnyProblem, Terms, Value, either};
use crate::run::Outcome;
use crate::search::scipy;
use crate::solver::{self, Prepared};
use crate::stop::Poller;
use crate::swaps::AnyDeltas;

#[pyclass(frozen, module = "qaprs._core")]
pub struct Problem {
    /// It borrows the arrays of `_arguments`, and so comes first, to be dropped before them.
    pub(super) prepared: Prepared<'static>,
    deltas: OnceLock<AnyDeltas>,
    _arguments: Py<PyAny>,
}

#[pymethods]
impl Problem {
    /// The arrays among the arguments must be read-only, with no other owner.
    #[new]
    fn new(arguments: &Object) -> PyResult<Self> {
        fn prepared<'py, T>(arguments: &Object<'py>) -> PyResult<Prepared<'static>>
        where
            T: Number + Element + for<'a> FromPyObject<'a, 'py>,
            model::Problem<'static, T>: Into<AnyProblem<'static>>,
        {
            let (py, matrices) = (arguments.py(), arguments.extract::<Matrices<T>>()?);
            // SAFETY: the terms borrow nothing but the buffers of NumPy's arrays. The arguments are
            // a tuple of frozen records, which the new object keeps, so the arrays outlive the
            // terms; and they are read-only, so the buffers neither change nor move.
            let terms = unsafe {
                std::mem::transmute::<Terms<'_, T>, Terms<'static, T>>(matrices.terms()?)
            };
            let (list, maximize) =
                (constraints(arguments)?, arguments.getattr(intern!(py, "maximize"))?.extract()?);
            let work = if list.is_empty() && terms.quadratics().nth(1).is_none() {
                16 * terms.quadratic().distance.sites().pow(2)
            } else {
                usize::MAX
            };
            attached_if_brief(py, work, |poller| {
                Prepared::new(model::Problem::new(terms, list, maximize, poller)?, poller)
            })
        }
        let prepared = match holds_integers(&arguments.getattr(intern!(arguments.py(), "flow"))?)? {
            true => prepared::<i64>(arguments)?,
            false => prepared::<f64>(arguments)?,
        };
        Ok(Self { prepared, deltas: OnceLock::new(), _arguments: arguments.clone().unbind() })
    }

    /// Raises if an assignment overloads a site or, with `wholly`, breaks any constraint.
    fn check(&self, assignment: Vec<i64>, wholly: bool) -> PyResult<()> {
        let (problem, site_of) = (&self.prepared.problem, as_indices(&assignment));
        let checked = if wholly { problem.check(&site_of) } else { self.check_loads(&site_of) };
        Ok(checked.map_err(Error::from)?)
    }

    /// The same error for each thing that an assignment breaks.
    fn violations(&self, assignment: Vec<i64>) -> Vec<PyErr> {
        let found = self.prepared.problem.violations(&as_indices(&assignment));
        found.into_iter().map(|violation| Error::from(violation).into()).collect()
    }

    /// The error for a run whose outcome is not feasible.
    fn infeasibility(&self, py: Python, closest: Vec<usize>, is_proved: bool) -> PyResult<PyErr> {
        let explain =
            |poller: &Poller| Ok(self.prepared.infeasibility(&closest, is_proved, poller));
        Ok(Error::from(interruptible(py, explain)?).into())
    }

    /// The cost of a checked assignment in each term.
    fn parts(&self, py: Python, site_of: Vec<usize>) -> PyResult<Vec<Value>> {
        let problem = &self.prepared.problem;
        either!(AnyProblem, problem => attached_if_brief(py, site_of.len().pow(2), |poller| {
            Ok(problem.terms.parts(&site_of, poller)?.into_iter().map(Value::of).collect())
        }))
    }

    /// Users ask for this in loops. `None` unless the assignment is a plain list or array with
    /// nothing wrong; Python then converts it, or says what is wrong with it.
    fn cost(&self, assignment: &Object) -> PyResult<Option<Value>> {
        let Some(site_of) = self.plain(assignment) else { return Ok(None) };
        let (py, problem, work) = (assignment.py(), &self.prepared.problem, site_of.len().pow(2));
        // An exact view of the whole problem has the cost at half the price, if it is symmetric.
        if let Some(AnyDenseView::Integer(view)) = self.prepared.dense_if_made()
            && view.instance.size() == site_of.len()
            && view.instance.real_facilities == site_of.len()
            && self.prepared.constraints().capacities.are_all_one()
        {
            let cost = attached_if_brief(py, work, |poller| {
                Ok(view.instance.polled_cost(&site_of, poller)?)
            })?;
            return Ok(Some(match (view.user_cost(cost), problem) {
                (Value::Integer(cost), AnyProblem::Float(_)) => Value::Float(cost as f64),
                (cost, _) => cost,
            }));
        }
        attached_if_brief(py, work, |poller| Ok(Some(problem.cost(&site_of, poller)?)))
    }

    /// The cost of each row.
    fn costs<'py>(&self, assignments: PyReadonlyArray2<'py, i64>) -> PyResult<Object<'py>> {
        let (py, problem, count) =
            (assignments.py(), &self.prepared.problem, assignments.shape()[0]);
        either!(AnyProblem, problem => {
            let (m, constraints) = (problem.facilities(), &problem.constraints);
            let rows = row_major(&assignments, [count, m])?;
            let costs = interruptible(py, |poller| {
                let mut costs = allocation::with_capacity(count);
                let mut loads = vec![0; constraints.capacities.sites()];
                for site_of in rows.chunks(m).map(as_indices) {
                    constraints.check_loads(&site_of, &mut loads)?;
                    costs.push(problem.terms.cost(&site_of, poller)?);
                }
                Ok(costs)
            })?;
            Ok(PyArray1::from_vec(py, costs).into_any())
        })
    }

    /// `None` as for the cost. The matrices are packed on first use.
    fn swap_deltas<'py>(&self, assignment: &Object<'py>) -> PyResult<Option<Object<'py>>> {
        let (py, problem) = (assignment.py(), &self.prepared.problem);
        if self.deltas.get().is_none() {
            _ = self.deltas.set(interruptible(py, |poller| {
                either!(AnyProblem, problem => AnyDeltas::new(&bare(problem, "swap_deltas", poller)?, poller))
            })?);
        }
        let Some(site_of) = self.plain(assignment) else { return Ok(None) };
        let sites = self.prepared.constraints().capacities.sites();
        let site_of = &permutation::completed(&site_of, sites).expect("it is checked");
        let (deltas, work) = (self.deltas.get().expect("it was just set"), sites.pow(3) / 16);
        match problem {
            AnyProblem::Integer(_) => matrix_array(
                py,
                attached_if_brief(
                    py,
                    work,
                    |poller| either!(AnyDeltas, deltas => deltas.of::<i64>(site_of, poller)),
                )?,
            ),
            AnyProblem::Float(_) => matrix_array(
                py,
                attached_if_brief(
                    py,
                    work,
                    |poller| either!(AnyDeltas, deltas => deltas.of::<f64>(site_of, poller)),
                )?,
            ),
        }
        .map(Some)
    }

    /// An assignment that overloads no site, with few facilities moved so that each is allowed.
    fn repaired(&self, py: Python, mut site_of: Vec<usize>) -> PyResult<Vec<usize>> {
        self.check_loads(&site_of).map_err(Error::from)?;
        interruptible(py, |poller| {
            Ok(self.prepared.constraints().repair(&mut site_of, poller)?)
        })?;
        Ok(site_of)
    }

    /// For each facility of a matching, from 0 to 1.
    fn confidence<'py>(&self, py: Python<'py>, site_of: Vec<usize>) -> PyResult<Object<'py>> {
        let problem = &self.prepared.problem;
        problem.check(&site_of).map_err(Error::from)?;
        let found = either!(AnyProblem, problem => {
            interruptible(py, |poller| solver::confidence(problem, &site_of, poller))?
        });
        Ok(PyArray1::from_vec(py, found).into_any())
    }

    /// The fields of Python's `Reformulation`.
    fn reformulate<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        match &self.prepared.problem {
            AnyProblem::Integer(problem) => pieces::<_, i128>(py, problem),
            AnyProblem::Float(problem) => pieces::<_, f64>(py, problem),
        }
    }

    /// A bound on the size of any cost.
    #[getter]
    fn span(&self) -> f64 {
        let problem = &self.prepared.problem;
        either!(AnyProblem, problem => problem.span)
    }

    /// How many facilities the sites hold.
    #[getter]
    fn room(&self) -> usize {
        let of_general = self.prepared.general.as_ref().map(|view| view.room().iter().sum());
        of_general.unwrap_or_else(|| self.prepared.constraints().capacities.total())
    }

    /// Whether a run may end with no assignment that meets the constraints.
    #[getter]
    fn may_be_infeasible(&self) -> bool {
        self.prepared.general_keyword().is_some()
    }

    /// Whether it has the general view, and so only the methods of that take it.
    #[getter]
    fn is_general(&self) -> bool {
        self.prepared.general.is_some()
    }

    /// Whether the proofs are in integers.
    #[getter]
    fn is_integer(&self, py: Python) -> PyResult<bool> {
        let is_integer = |dense: &AnyDenseView| matches!(dense, AnyDenseView::Integer(_));
        interruptible(py, |poller| self.prepared.dense("a proof", poller).map(is_integer))
    }

    /// In nominal seconds.
    #[getter]
    fn iteration_seconds(&self) -> f64 {
        solver::iteration_seconds(&self.prepared)
    }

    fn default_effort(&self, py: Python, request: &Object) -> PyResult<Option<u64>> {
        let method = method_of(request)?;
        interruptible(py, |poller| solver::default_effort(&self.prepared, &method, poller))
    }

    fn bound(&self, py: Python, method: &str, seconds: f64) -> PyResult<Value> {
        interruptible(py, |poller| solver::bound(&self.prepared, method, seconds, poller))
    }

    fn two_opt(&self, py: Python, start: Vec<usize>) -> PyResult<(Vec<usize>, u64)> {
        interruptible(py, |poller| {
            self.prepared.problem.check(&start)?;
            let view = self.prepared.dense("2opt", poller)?;
            either!(AnyDenseView, view => scipy::two_opt(view, &start, poller))
        })
    }

    fn solve(&self, py: Python, request: &Object, observer: Option<Py<PyAny>>) -> Ending<Outcome> {
        let (method, request, raised) = (method_of(request)?, request.extract()?, OnceLock::new());
        let observe = |progress| should_stop(observer.as_ref(), progress, &raised);
        let outcome = detached(py, || solver::solve(&self.prepared, &method, request, &observe))?;
        Ok((outcome, raised.into_inner()))
    }
}

impl Problem {
    fn check_loads(&self, site_of: &[usize]) -> Result<(), Violation> {
        let constraints = self.prepared.constraints();
        constraints.check_loads(site_of, &mut vec![0; constraints.capacities.sites()])
    }

    /// A list of integers or an array of them, with a site for each facility and no overload.
    fn plain(&self, assignment: &Object) -> Option<Vec<usize>> {
        let sites = || match assignment.cast_exact::<PyList>() {
            Ok(list) => {
                list.iter().map(|item| item.cast_exact::<PyInt>().ok()?.extract().ok()).collect()
            }
            Err(_) => {
                let array = assignment.cast::<PyArray1<i64>>().ok()?.try_readonly().ok()?;
                Some(as_indices(array.as_slice().ok()?))
            }
        };
        let facilities = self.prepared.constraints().feasible.len();
        let site_of =
            assignment.len().is_ok_and(|length| length == facilities).then(sites).flatten();
        site_of.filter(|site_of| self.check_loads(site_of).is_ok())
    }
}

/// A negative number becomes one that is too large, which the checks turn back.
fn as_indices(sites: &[i64]) -> Vec<usize> {
    sites.iter().map(|&site| site as usize).collect()
}

/// The terms alone, minimised, for `user`, which takes each site to hold one facility.
fn bare<'a, C: Number>(
    problem: &model::Problem<'a, C>,
    user: &'static str,
    poller: &Poller,
) -> Result<model::Problem<'a, C>> {
    if problem.constraints.have_capacity() {
        return Err(Error::Invalid(format!(
            "{user} takes each site to hold one facility, but this problem has a capacity; \
             state it with a site for each place"
        )));
    }
    let bare = model::Problem::new(problem.terms.clone(), vec![], false, poller)?;
    model::check_dense(&bare, user).map(|()| bare)
}

fn pieces<'py, C: Number + Element, W: Number + IntoPyObject<'py>>(
    py: Python<'py>,
    problem: &model::Problem<C>,
) -> PyResult<Bound<'py, PyDict>> {
    let pieces = interruptible(py, |poller| {
        Pieces::<C, W>::of(&bare(problem, "reformulate", poller)?, poller)
    })?;
    let fields = PyDict::new(py);
    fields.set_item("reduced_flow", matrix_array(py, pieces.flow)?)?;
    fields.set_item("reduced_distance", matrix_array(py, pieces.distance)?)?;
    fields.set_item("reduced_surplus", matrix_array(py, pieces.surplus)?)?;
    fields.set_item("constant", pieces.constant)?;
    fields.set_item("alphabet_table", matrix_array(py, pieces.alphabet_table)?)?;
    fields.set_item("bound_matrix", matrix_array(py, pieces.bound_matrix)?)?;
    Ok(fields)
}

/// SciPy's FAQ on dense floats: the assignment, and the steps taken.
#[pyfunction]
pub fn faq(
    arguments: &Object,
    start: PyReadonlyArray2<f64>,
    most_steps: u64,
    tolerance: f64,
) -> PyResult<(Vec<usize>, u64)> {
    let (matrices, n) = (arguments.extract::<Matrices<f64>>()?, start.shape()[0]);
    let (terms, list, start) =
        (matrices.terms()?, constraints(arguments)?, row_major(&start, [n, n])?);
    let maximize = arguments.getattr("maximize")?.extract()?;
    interruptible(arguments.py(), |poller| {
        let problem = model::Problem::new(terms, list, maximize, poller)?;
        let start = Matrix::from_fn(n, n, |i, k| start[i * n + k]);
        scipy::faq(&problem, start, most_steps, tolerance, poller)
    })
}

#[pyfunction]
pub fn solve_many(
    problems: &Object,
    request: &Object,
    first: u64,
    observer: Option<Py<PyAny>>,
) -> Ending<Vec<Outcome>> {
    let (py, method, request) = (request.py(), method_of(request)?, request.extract()?);
    let (problems, raised) = (items::<Py<Problem>>(problems)?, OnceLock::new());
    let outcomes = detached(py, || {
        let problems = allocation::collect(problems.iter().map(|problem| &problem.get().prepared));
        let interrupted = |done| should_stop(observer.as_ref(), done, &raised);
        solver::solve_many(&problems, &method, &request, first, interrupted)
    })?;
    Ok((outcomes, raised.into_inner()))
}
