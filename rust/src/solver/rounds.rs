//! One round of a proof on a cluster.

use std::time::Instant;

use super::{Method, auto, solve};
use crate::error::{Error, Result, ignore_stop};
use crate::exact::tree::{self, WarmStart};
use crate::model::{AnyReduction, Forms, either};
use crate::run::{Observer, Outcome, Request, Run};
use crate::stop::{Poller, stop_if};

/// Runs `exact` until the first node that ends after `seconds`, or until the request's limits.
pub fn solve_round(
    forms: &Forms,
    mut request: Request,
    seconds: f64,
    warm_start: &WarmStart,
    observer: Observer,
) -> Result<Outcome> {
    let (started, limit) = (Instant::now(), request.time_limit);
    let time_left = || limit.map(|limit| (limit - started.elapsed().as_secs_f64()).max(0.0));
    let in_time = || stop_if(time_left() == Some(0.0));
    let dense = forms.dense("this method", &Poller::new(&in_time));
    request.time_limit = time_left();
    // With no time left, or no tree to search, an ordinary run knows what to answer.
    let dense = match dense {
        Err(Error::Stopped) => return solve(forms, &Method::Exact, request, observer),
        dense => dense?,
    };
    either!(AnyReduction, dense => {
        if dense.instance.size() <= 1 || dense.instance.real_facilities == 0 {
            return solve(forms, &Method::Exact, request, observer);
        }
        let run = Run::new(dense, request, observer)?.working_on(dense.instance.for_proof());
        ignore_stop(tree::solve_round(&run, seconds, warm_start, auto::find_incumbent))?;
        Ok(run.finish())
    })
}
