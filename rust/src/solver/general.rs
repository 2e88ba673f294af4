//! The methods that take the general view. Each begins by looking for a feasible assignment.

use super::auto::{self, SETTINGS};
use super::{Method, Prepared};
use crate::algebra::random_stream;
use crate::error::{Error, Result, ignore_stop};
use crate::exact::tree::general::{self as tree, Extent};
use crate::model::{Feasibility, GeneralView};
use crate::run::{Budget, Control, GeneralRun, Outcome, work};
use crate::search::common::general_walk::Walks;
use crate::search::tabu;
use crate::stop::{Poller, Stoppable, Watch, at_most};

/// The simple operations that the first feasible assignment may take even past a limit.
const GRACE: f64 = 3e7;
/// The first walks stop once one is feasible. There are so many, with these steps for each facility.
const FIRST_WALKS: [u64; 6] = [1, 2, 4, 8, 16, 32];

/// Refuses a method that does not.
pub fn check_method(prepared: &Prepared, method: &Method) -> Result<()> {
    use Method::{Auto, Enumerate, Exact, ExactRound, Tabu};
    match prepared.general_keyword() {
        Some(feature) if !matches!(method, Auto | Tabu | Enumerate | Exact | ExactRound { .. }) => {
            Err(Error::Unsupported { user: method.name(), feature })
        }
        _ => Ok(()),
    }
}

pub fn solve(
    control: &Control,
    prepared: &Prepared,
    view: &GeneralView,
    method: &Method,
) -> Result<Outcome> {
    let run = &GeneralRun::new(control, &prepared.problem, view);
    if run.best_cost().is_none() {
        run.evaluate(&view.admissible(&view.current, &mut random_stream(run.request.seed, 0)));
    }
    ignore_stop(apply(run, method))?;
    Ok(run.finish())
}

fn apply(run: &GeneralRun, method: &Method) -> Result<()> {
    let seconds = match *method {
        Method::ExactRound { seconds, .. } => seconds,
        _ => f64::INFINITY,
    };
    let is_proof = !matches!(method, Method::Auto | Method::Tabu);
    if !(is_proof && run.request.resume.is_some()) {
        let work_left = std::cell::Cell::new(GRACE);
        let with_grace = || {
            work_left.set(work_left.get() - crate::stop::WORK_BETWEEN_POLLS as f64);
            run.poll().or_else(|stop| if work_left.get() > 0.0 { Ok(()) } else { Err(stop) })
        };
        let poller = &Poller::new(&with_grace);
        let budget = Budget::of(run, work::general_iteration(run.view, run.problem));
        let effort = auto::general_iterations(run.view, budget.iteration, &SETTINGS);
        let walks = &mut Walks::new(run, run.workers_for(f64::INFINITY), poller)?;
        let planned = budget.or_default(effort);
        find_feasible(run, walks, auto::backtracking_seconds(&planned, &SETTINGS), poller)?;
        run.poll()?;
        walks.quicken(planned.iterations_ahead(0.0) / planned.rounds, poller)?;
        match method {
            Method::Auto => return auto::solve_general(run, walks, planned),
            Method::Tabu => {
                run.begin("tabu search");
                tabu::solve_general(run, walks, planned.shared_out());
                return Ok(());
            }
            _ => auto::find_general_incumbent(run, walks, planned)?,
        }
    }
    run.begin("branch and bound");
    tree::solve(run, Extent::Whole { seconds })
}

/// By a few short walks, and then by so many nominal seconds of backtracking, which may also prove
/// that there is none.
fn find_feasible(run: &GeneralRun, walks: &Walks, seconds: f64, poller: &Poller) -> Stoppable {
    if run.best_cost().is_some() {
        return Ok(());
    }
    run.begin("feasibility");
    if run.view.open_sites(&[], poller)?.is_err() {
        run.report_optimal();
        return Ok(());
    }
    let (rng, mut improver) = (&mut random_stream(run.next_seed(), 0), walks.improver());
    let mut site_of = run.best().expect("one was offered");
    for steps in FIRST_WALKS {
        let steps = steps * run.view.facilities() as u64;
        run.offer(improver.improve(run, &mut site_of, (steps, None), rng, poller).0, &site_of);
        if run.best_cost().is_some() {
            return Ok(());
        }
        poller.after(0)?;
        site_of = walks.random_start(rng);
    }
    match at_most(seconds / work::OPERATION, poller, |poller| run.view.feasibility(poller)) {
        Ok(Feasibility::Feasible(site_of)) => _ = run.evaluate(&site_of),
        Ok(Feasibility::Infeasible) => run.report_optimal(),
        Err(_) => {}
    }
    Ok(())
}
