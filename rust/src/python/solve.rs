//! `solve` and `solve_many`, with costs and assignments in the user's terms on both sides.

use std::convert::Infallible;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;

use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyList;

use super::convert::{assignment_array, items};
use super::instance::Instance;
use super::interpreter::{detached, should_stop};
use crate::allocation;
use crate::error::Result;
use crate::kernel::Cost;
use crate::method::Method;
use crate::model::{AnyReduction, Reduction};
use crate::run::{Settings, Snapshot, Status, derived_seed};
use crate::solver;

/// A cost of either type.
#[derive(Clone, Copy, IntoPyObject)]
enum Value {
    Integer(i64),
    Float(f64),
}

impl Value {
    fn of<C: Cost>(cost: C) -> Self {
        if C::IS_FLOAT { Self::Float(cost.to_f64()) } else { Self::Integer(cost.to_i64()) }
    }
}

/// Python's `Request`, field for field.
#[derive(Clone, FromPyObject)]
pub struct Request {
    method: String,
    time_limit: Option<f64>,
    iterations: Option<u64>,
    /// The target, and the integers on either side of it.
    target: Option<(f64, i64, i64)>,
    seed: u64,
    workers: Option<usize>,
    start: Option<Vec<usize>>,
    resume: Option<String>,
    save_every: Option<f64>,
    later_rounds: f64,
}

impl Request {
    fn method(&self) -> PyResult<Method> {
        serde_json::from_str(&self.method)
            .map_err(|error| PyValueError::new_err(format!("method: {error}")))
    }

    fn settings<C: Cost>(self, reduction: &Reduction<C>) -> Result<Settings<C>> {
        let duration =
            |seconds: f64| Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX);
        let target =
            self.target.map(|(exact, floor, ceiling)| match (C::IS_FLOAT, reduction.maximizes()) {
                (true, _) => C::from_f64(exact),
                (false, false) => C::from_i64(floor),
                (false, true) => C::from_i64(ceiling),
            });
        Ok(Settings {
            time_limit: self.time_limit.map(duration),
            iterations: self.iterations,
            target: target.map(|target| reduction.reduced_target(target)),
            seed: self.seed,
            workers: self.workers.map(|workers| workers.max(1)),
            start: self.start.map(|start| reduction.reduced_assignment(&start)).transpose()?,
            resume: self.resume,
            save_every: self.save_every.map(duration),
            later_rounds: self.later_rounds,
        })
    }
}

/// Python's `Progress`, as a tuple.
type Progress =
    (Option<Value>, Option<Value>, u64, f64, Option<f64>, Option<Vec<usize>>, Option<String>);

/// Python's `Outcome`, field for field.
#[derive(IntoPyObject)]
pub struct Answer(
    Assignment,
    &'static str,
    Option<Value>,
    u64,
    f64,
    usize,
    Vec<(f64, Value)>,
    Option<String>,
    u64,
    bool,
);

struct Assignment(Vec<usize>);

impl<'py> IntoPyObject<'py> for Assignment {
    type Target = PyArray1<i64>;
    type Output = Bound<'py, PyArray1<i64>>;
    type Error = Infallible;

    fn into_pyobject(self, py: Python<'py>) -> std::result::Result<Self::Output, Infallible> {
        Ok(assignment_array(py, &self.0))
    }
}

fn answer(
    instance: &Instance,
    method: &Method,
    request: Request,
    observe: &(dyn Fn(Progress) -> bool + Sync),
) -> Result<Answer> {
    fn typed<C: Cost>(
        reduction: &Reduction<C>,
        method: &Method,
        request: Request,
        observe: &(dyn Fn(Progress) -> bool + Sync),
    ) -> Result<Answer> {
        let value = |cost| Value::of(reduction.user_cost(cost));
        let bound = |bound| Value::of(reduction.user_bound(bound));
        let observer = |now: Snapshot<C>| {
            let (cost, assignment) = now
                .best
                .map(|(cost, site_of)| (value(cost), reduction.user_assignment(&site_of)))
                .unzip();
            observe((
                cost,
                now.bound.map(bound),
                now.iterations,
                now.seconds,
                now.share_done,
                assignment,
                now.saved,
            ))
        };
        let seed = request.seed;
        let outcome = solver::solve(
            &reduction.instance,
            method,
            request.settings(reduction)?,
            Some(&observer),
        )?;
        let history =
            outcome.history.into_iter().map(|(seconds, cost)| (seconds, value(cost))).collect();
        let (status, bound) = (outcome.status.name(), outcome.bound.map(bound));
        let assignment = Assignment(reduction.user_assignment(&outcome.site_of));
        Ok(Answer(
            assignment,
            status,
            bound,
            outcome.iterations,
            outcome.seconds,
            outcome.workers,
            history,
            outcome.saved,
            seed,
            outcome.is_proof_spoilt,
        ))
    }
    match &instance.0 {
        AnyReduction::Integer(reduction) => typed(reduction, method, request, observe),
        AnyReduction::Float(reduction) => typed(reduction, method, request, observe),
    }
}

/// Gives the outcome, and the exception that ended the run, if one did: from a signal's handler, or
/// from `observer`.
#[pyfunction]
pub fn solve(
    py: Python,
    instance: &Instance,
    request: Request,
    observer: Option<Py<PyAny>>,
) -> PyResult<(Answer, Option<PyErr>)> {
    let method = request.method()?;
    let raised = OnceLock::new();
    let observe = |progress| should_stop(observer.as_ref(), progress, &raised);
    let answer = detached(py, || answer(instance, &method, request, &observe))?;
    Ok((answer, raised.into_inner()))
}

/// One single-threaded search for each instance, seeded by its position counted from `first`.
/// `observer` gets the number done so far. After an interruption, the rest get no time at all.
#[pyfunction]
pub fn solve_many(
    py: Python,
    instances: &Bound<PyList>,
    request: Request,
    first: u64,
    observer: Option<Py<PyAny>>,
) -> PyResult<(Vec<Answer>, Option<PyErr>)> {
    let method = request.method()?;
    let instances: Vec<Py<Instance>> = items(instances)?;
    let done = AtomicUsize::new(0);
    let raised = OnceLock::new();
    let job = |index: usize, cancelled: &AtomicBool| {
        let skipped = cancelled.load(Relaxed);
        let request = Request {
            // 53 bits, so that the seed survives any JSON reader.
            seed: derived_seed(request.seed, first + index as u64) >> 11,
            workers: Some(1),
            time_limit: if skipped { Some(0.0) } else { request.time_limit },
            ..request.clone()
        };
        let mut answer =
            answer(instances[index].get(), &method, request, &|_| cancelled.load(Relaxed));
        match &mut answer {
            Ok(Answer(_, status, ..)) if skipped && *status != Status::Optimal.name() => {
                *status = Status::Interrupted.name()
            }
            Ok(_) => {}
            Err(_) => cancelled.store(true, Relaxed),
        }
        done.fetch_add(1, Relaxed);
        answer
    };
    let interrupted = || should_stop(observer.as_ref(), done.load(Relaxed), &raised);
    let answers = detached(py, || {
        let mut answers = allocation::with_capacity(instances.len());
        for answer in solver::spread(instances.len(), request.workers, job, interrupted) {
            answers.push(answer?);
        }
        Ok(answers)
    })?;
    Ok((answers, raised.into_inner()))
}
