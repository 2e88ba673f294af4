//! The methods that take the general view. Each begins by looking for a feasible assignment.

use std::cell::Cell;

use super::auto::{self, SETTINGS};
use super::{Method, Prepared};
use crate::algebra::random_stream;
use crate::error::{Error, Result, ignore_stop};
use crate::exact::tree::general::{self as tree, Extent};
use crate::model::{Feasibility, GeneralView};
use crate::run::{Budget, Control, GeneralRun, Outcome, work};
use crate::search::common::general_walk::Walks;
use crate::search::tabu;
use crate::stop::{Poller, Stoppable, WORK_BETWEEN_POLLS, Watch, at_most, stop_if};

/// The simple operations that the first feasible assignment may take even past a limit.
const GRACE: f64 = 3e7;
/// The first walks stop once one is feasible. Each goes on from the last, with so many steps for
/// each facility.
const FIRST_WALKS: [u64; 6] = [1, 2, 4, 8, 16, 32];

/// Refuses any other method, if the problem is general.
pub fn check_method(prepared: &Prepared, method: &Method) -> Result<()> {
    use Method::{Auto, Enumerate, Exact, ExactRound, Tabu};
    match prepared.general_keyword() {
        Some(feature) if prepared.general.is_none() && !matches!(method, Auto) => {
            Err(Error::OnlyForAuto { user: method.name(), feature })
        }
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

fn apply<'a>(run: &'a GeneralRun<'a>, method: &Method) -> Result<()> {
    let is_proof = !matches!(method, Method::Auto | Method::Tabu);
    if !is_proof || run.request.resume.is_none() {
        let (walks, budget) = &prepare(run)?;
        match method {
            Method::Auto => return auto::solve_general(run, walks, *budget),
            Method::Tabu => {
                run.begin("tabu search");
                tabu::solve_general(run, walks, budget.shared_out());
                return Ok(());
            }
            _ => auto::find_general_incumbent(run, walks, *budget)?,
        }
    }
    run.begin("branch and bound");
    match *method {
        Method::ExactRound { seconds, .. } => tree::solve(run, Extent::Whole { seconds }),
        _ => tree::solve(run, Extent::Whole { seconds: f64::INFINITY }),
    }
}

/// The walks and their budget, once the run has had its chance to find a feasible assignment.
fn prepare<'a>(run: &'a GeneralRun<'a>) -> Result<(Walks<'a>, Budget<'a>)> {
    let grace = Cell::new(GRACE);
    let watch = || {
        grace.set(grace.get() - WORK_BETWEEN_POLLS as f64);
        stop_if(run.poll().is_err() && (grace.get() < 0.0 || run.best_cost().is_some()))
    };
    let poller = &Poller::new(&watch);
    let mut budget = Budget::of(run, work::general_iteration(run.view, run.problem, false));
    budget = budget.or_default(auto::general_iterations(run.view, budget.iteration, &SETTINGS));
    let walks = Walks::new(run, budget.iterations_ahead(0.0) / budget.rounds, poller)?;
    budget.iteration = work::general_iteration(run.view, run.problem, walks.are_quick());
    find_feasible(run, &walks, auto::backtracking_seconds(&budget, &SETTINGS), poller)?;
    run.poll()?;
    Ok((walks, budget))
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
        run.offer(improver.improve(&mut site_of, steps, None, rng, poller).0, &site_of);
        if run.best_cost().is_some() {
            return Ok(());
        }
        poller.after(0)?;
    }
    match at_most(seconds / work::OPERATION, poller, |poller| run.view.feasibility(poller)) {
        Ok(Feasibility::Feasible(site_of)) => _ = run.evaluate(&site_of),
        Ok(Feasibility::Infeasible) => run.report_optimal(),
        Err(_) => {}
    }
    Ok(())
}
