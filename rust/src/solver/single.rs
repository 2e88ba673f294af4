//! One run, or one bound, of one problem.

use std::time::Instant;

use super::Method;
use crate::bounds;
use crate::error::{Error, Result};
use crate::model::{AnyReduction, Value, either};
use crate::run::{Observer, Outcome, Request, Run};
use crate::stop::{Poller, stop_if};
use crate::swaps::Cost;

/// Up to this size, enumeration stands in for a proof that rounding has spoilt.
const QUICK_TO_ENUMERATE: usize = 10;

pub fn solve(
    reduction: &AnyReduction,
    method: &Method,
    request: Request,
    observer: Observer,
) -> Result<Outcome> {
    either!(AnyReduction, reduction => run_method(Run::new(reduction, request, observer)?, method))
}

fn run_method<C: Cost>(run: Run<C>, method: &Method) -> Result<Outcome> {
    let instance = run.stated;
    if instance.size() <= 1 || instance.real_facilities == 0 {
        // There is one assignment only, so no method need handle these sizes.
        let only: Vec<usize> = (0..instance.size()).collect();
        run.offer(instance.cost(&only), &only);
        run.raise_bound(instance.cost(&only));
        return Ok(run.finish());
    }
    let mut run = run.working_on(method.form_of(instance));
    method.apply(&run)?;
    // Bounds that rounding has blurred may have led past the optimum. Enumeration uses none.
    if run.is_proof_spoilt()
        && instance.size() <= QUICK_TO_ENUMERATE
        && !matches!(method, Method::Enumerate)
    {
        run = run.working_on(instance);
        run.uncounted(|| Method::Enumerate.apply(&run))?;
    }
    Ok(run.finish())
}

/// A cost that no assignment can beat, by the bound of this name, or the best reached in the time.
pub fn bound(reduction: &AnyReduction, name: &str, seconds: f64, poller: &Poller) -> Result<Value> {
    let started = Instant::now();
    let in_time = || poller.now().and(stop_if(started.elapsed().as_secs_f64() >= seconds));
    either!(AnyReduction, reduction => {
        let method = bounds::methods().iter().find(|method| method.name() == name);
        let method = method.ok_or_else(|| Error::Invalid(format!("no bound is named {name}")))?;
        let bound = bounds::bound(reduction.instance.for_proof(), *method, &Poller::new(&in_time))?;
        Ok(reduction.user_bound(bound))
    })
}
