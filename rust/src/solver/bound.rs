//! One bound of one problem, by name.

use std::time::Instant;

use super::Prepared;
use crate::algebra::{Matrix, Number, convert};
use crate::bounds::{self, GeneralBound};
use crate::error::{Error, Result, Violation};
use crate::memory;
use crate::model::{AnyDenseView, AnyProblem, Constraint, GeneralView, Problem, Value, either};
use crate::stop::{Poller, stop_if};

/// The stronger bounds are of no use on a relaxation with more places than this for each facility
/// and site.
const MOST_PLACES: usize = 2;

/// A cost that no assignment can beat, by the bound of this name, or the best reached in the time.
pub fn bound(prepared: &Prepared, name: &str, seconds: f64, poller: &Poller) -> Result<Value> {
    let (started, problem) = (Instant::now(), &prepared.problem);
    let in_time = || poller.now().and(stop_if(started.elapsed().as_secs_f64() >= seconds));
    let at = bounds::methods::<i64>().iter().position(|method| method.name() == name);
    let at = at.ok_or_else(|| Error::Invalid(format!("no bound is named {name}")))?;
    let in_time = &Poller::new(&in_time);
    let found = match (&prepared.general, problem) {
        (Some(view), AnyProblem::Integer(own)) => {
            of_general::<_, i128>(problem, own, view, at, in_time)
        }
        (Some(view), AnyProblem::Float(own)) => {
            of_general::<_, f64>(problem, own, view, at, in_time)
        }
        // A large problem with loads has only the bound that takes one look at the data.
        (None, _) if prepared.general_keyword().is_some() => Err(Error::Stopped),
        (None, _) => {
            prepared.dense("a bound", in_time).and_then(|view| of_dense(view, at, in_time))
        }
    };
    match found {
        Err(Error::Stopped) => {
            either!(AnyProblem, problem => {
                Ok(Value::of(problem.sign() * problem.bound(poller)?.safe))
            })
        }
        found => found,
    }
}

/// By the bounds up to the one at this position.
fn of_dense(view: &AnyDenseView, at: usize, poller: &Poller) -> Result<Value> {
    either!(AnyDenseView, view => {
        let (instance, methods) = (view.instance.for_proof(), &bounds::methods()[..=at]);
        Ok(view.user_bound(bounds::bound(instance, methods, poller)?))
    })
}

/// The cheapest bound takes the whole problem. A stronger one takes each term by itself, with no
/// rules, and with as many places at a site as it holds of the smallest facilities.
fn of_general<C: Number, W: Number>(
    any: &AnyProblem,
    problem: &Problem<C>,
    view: &GeneralView,
    at: usize,
    poller: &Poller,
) -> Result<Value> {
    let whole = GeneralBound::<W>::new(any, view, poller)?;
    memory::require(whole.bytes(), "this bound")?;
    let estimate =
        view.open_sites(&[], poller)?.ok().map(|open| whole.estimate(&[], &open, poller));
    let (room, size) = (view.room(), view.facilities() + view.sites());
    let Some(estimate) = estimate.transpose()?.flatten() else {
        let conflict = view.conflict(&problem.constraints, poller).ok_or(Error::Stopped)?;
        return Err(Violation::Conflict(conflict).into());
    };
    let mut best: C = whole.proved_by(estimate.bound).to();
    if at > 0 && room.iter().sum::<usize>() <= MOST_PLACES * size {
        let mask = Matrix::from_fn(view.facilities(), view.sites(), |i, k| view.may_take(i, k));
        let of_term = |terms| {
            let constraints = vec![Constraint::of_mask(&mask), Constraint::Capacity(room.clone())];
            let relaxed = Problem::new(terms, constraints, problem.maximize, poller)?;
            let bound = of_dense(&AnyDenseView::new(&relaxed, poller)?, at, poller)?;
            Ok(bound.negated_if(problem.maximize).to::<W>())
        };
        match problem.terms.separated().map(of_term).collect::<Result<Vec<W>>>() {
            Ok(parts) => {
                let magnitude: f64 = parts.iter().map(|part| part.to_f64().abs()).sum();
                let rounding =
                    f64::from(C::IS_FLOAT) * parts.len() as f64 * f64::EPSILON * magnitude;
                best = best.greater(convert(parts.into_iter().sum::<W>() - W::from_f64(rounding)));
            }
            Err(Error::Stopped) => {}
            Err(refusal) => return Err(refusal),
        }
    }
    Ok(Value::of(best).negated_if(problem.maximize))
}
