//! One run of one problem.

use super::auto::{self, DenseFeatures, SETTINGS};
use super::{Method, Prepared, general};
use crate::algebra::random_stream;
use crate::error::{Error, Result};
use crate::model::{AnyDenseView, DenseView, either};
use crate::run::{Control, Observer, Outcome, Request, Run, Warning, work};
use crate::stop::{Poller, Watch};
use crate::swaps::Cost;

/// Up to this size, enumeration stands in for a proof with too much rounding.
const QUICK_TO_ENUMERATE: usize = 10;
const THIS_METHOD: &str = "this method";

/// The nominal seconds of one iteration of `auto`.
pub fn iteration_seconds(prepared: &Prepared) -> f64 {
    if let Some(view) = prepared.general_for(true) {
        return work::general_iteration(view, &prepared.problem, false);
    }
    match prepared.dense_if_made().filter(|_| prepared.is_dense_for_auto()) {
        Some(view) => either!(AnyDenseView, view => work::iteration(&view.instance)),
        None => prepared.features.iteration(),
    }
}

/// What a method does in a run with no limit, if that is a count: of iterations for a search that
/// walks, and else of restarts or samples. A cluster shares it out.
pub fn default_effort(
    prepared: &Prepared,
    method: &Method,
    poller: &Poller,
) -> Result<Option<u64>> {
    general::check_method(prepared, method)?;
    if let Some(view) = prepared.general_for(matches!(method, Method::Auto)) {
        return Ok(Some(
            auto::general_iterations(view, iteration_seconds(prepared), &SETTINGS) as u64
        ));
    }
    let of_auto =
        |dense| Some(auto::default_iterations(&prepared.features, dense, &SETTINGS) as u64);
    if matches!(method, Method::Auto) && !prepared.is_dense_for_auto() {
        return Ok(of_auto(None));
    }
    let view = prepared.dense(THIS_METHOD, poller)?;
    Ok(either!(AnyDenseView, view => match (method, method.form_of(&view.instance)) {
        (Method::Auto, instance) => of_auto(Some(&DenseFeatures::of(instance))),
        (_, instance) => method.default_effort(instance),
    }))
}

/// Runs a method until a limit of the request, or its own end.
pub fn solve(
    prepared: &Prepared,
    method: &Method,
    request: Request,
    observer: Observer,
) -> Result<Outcome> {
    let constraints = prepared.constraints();
    if let Some(start) = &request.start {
        prepared.problem.check(start)?;
    }
    let control = &Control::new(request, prepared.problem.maximize(), observer);
    general::check_method(prepared, method)?;
    if let Some(view) = prepared.general_for(matches!(method, Method::Auto)) {
        return general::solve(control, prepared, view, method);
    }
    let is_on_graph = matches!(method, Method::Auto) && !prepared.is_dense_for_auto();
    // With no time at all, any method gives any assignment, at any size.
    let make = || {
        control
            .poll()
            .map_err(Error::from)
            .and_then(|()| prepared.dense(THIS_METHOD, &control.poller()))
    };
    match (!is_on_graph).then(|| prepared.dense_if_made().map_or_else(make, Ok)) {
        Some(Ok(view)) => {
            return either!(AnyDenseView, view => solve_dense(control, view, prepared, method));
        }
        None | Some(Err(Error::Stopped)) => {}
        Some(Err(refusal)) => return Err(refusal),
    }
    if let Some(start) = &control.request.start {
        control.report(prepared.problem.cost(start, &Poller::never())?, start.clone());
    }
    if is_on_graph {
        auto::solve_graph(control, &prepared.problem, &prepared.features)?;
    }
    let mut is_feasible = true;
    let outcome = control.finish(|| {
        let site_of;
        (site_of, is_feasible) = constraints.packed();
        site_of
    });
    Ok(Outcome { is_feasible, ..outcome })
}

fn solve_dense<C: Cost>(
    control: &Control,
    view: &DenseView<C>,
    prepared: &Prepared,
    method: &Method,
) -> Result<Outcome> {
    let instance = &view.instance;
    let mut run = Run::new(control, view).working_on(method.form_of(instance));
    if instance.size() <= 1 || instance.real_facilities == 0 {
        // There is one assignment only, so no method need handle these sizes.
        let only: Vec<usize> = (0..instance.size()).collect();
        run.offer_stated(instance.cost(&only), &only);
        run.raise_bound(instance.cost(&only));
    } else {
        method.apply(&run, prepared)?;
    }
    // Bounds that rounding has blurred may have led past the optimum. Enumeration uses none.
    if run.is_proof_inexact()
        && instance.size() <= QUICK_TO_ENUMERATE
        && !matches!(method, Method::Enumerate)
    {
        run = run.working_on(instance);
        run.uncounted(|| Method::Enumerate.apply(&run, prepared))?;
    }
    if run.is_proof_inexact() && !run.is_stopped() {
        run.warn(Warning::InexactProof);
    }
    let at_random = || instance.random_assignment(&mut random_stream(control.request.seed, 0));
    Ok(control.finish(|| view.user_assignment(&at_random())))
}
