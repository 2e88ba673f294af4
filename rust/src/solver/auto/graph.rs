//! The work of a strategy on the graph view.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::dense::solve_subproblem;
use super::settings::SETTINGS;
use super::strategy::{Specialist, cycle_seconds};
use crate::algebra::{Number, permutation};
use crate::error::{Error, Result, ignore_stop};
use crate::model::{
    AnyProblem, Distances, GraphView, Problem, Quadratic, Scale, Space, Value, either,
};
use crate::run::{Budget, Control, Incumbent};
use crate::search::common::graph_search::Search;
use crate::stop::{Poller, Watch};
use crate::{matching, memory, placement};

/// What the view and each worker's search hold at most, as measured on large grids and hierarchies.
const VIEW: Bytes = Bytes { facility: 100, site: 300, flow: 30 };
const WORKER: Bytes = Bytes { facility: 280, site: 100, flow: 55 };
/// The same for a worker that partitions.
const PARTITIONER: Bytes = Bytes { facility: 80, site: 100, flow: 16 };

struct Bytes {
    facility: usize,
    site: usize,
    flow: usize,
}

/// How much of a run the search is.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Whole,
    /// A start for a search that has this budget.
    Start(Budget<'a>),
}

/// Takes an assignment of the problem that is the best so far.
pub type Offer<'a> = &'a (dyn Fn(&[usize]) + Sync);

/// The state to resume is the best assignment alone, which comes back as the run's start. This only
/// tells that it has been refined. The population's search can resume it too, and this one theirs.
#[derive(Default, Serialize, Deserialize)]
struct Saved {
    population: Vec<Vec<usize>>,
}

/// Tells whether it has found the global shape. If the run has a dense view too, that takes the
/// assignments, by `offer`.
pub fn search(
    problem: &AnyProblem,
    specialist: Specialist,
    scope: Scope,
    run: &Control,
    iteration: f64,
    offer: Option<Offer>,
) -> Result<bool> {
    let budget = Budget::of(run, iteration).with_workers(run.workers_for(f64::INFINITY));
    either!(AnyProblem, problem => search_problem(problem, specialist, scope, budget, offer))
}

fn search_problem<C: Number>(
    problem: &Problem<C>,
    specialist: Specialist,
    scope: Scope,
    budget: Budget,
    offer: Option<Offer>,
) -> Result<bool> {
    let run = budget.run;
    let relabelled = |assignment: &[usize]| match specialist.is_mirrored {
        true => permutation::inverse(assignment),
        false => assignment.to_vec(),
    };
    let (poller, sign, best) = (&run.poller(), problem.sign(), Incumbent::default());
    run.poll()?;
    memory::require(bytes(problem, specialist, budget.workers), "this search")?;
    let problem = &problem.to_compact(specialist.is_mirrored, poller)?;
    let bound = problem.bound(poller)?;
    run.report_bound(Value::of(sign * bound.safe));
    let judge = |cost: C| {
        let is_close =
            || Scale::default().tolerates((cost - bound.safe).to_f64(), cost.to_f64(), || 0.0);
        if cost <= bound.safe || (cost <= bound.met_by && is_close()) {
            run.report_optimal();
        }
    };
    let offer = |site_of: Vec<usize>| {
        assert_eq!(problem.check(&site_of), Ok(()));
        let cost = sign * problem.terms.cost(&site_of, &Poller::never()).expect("no stop");
        best.offer(cost, &site_of[..], || {
            match offer {
                Some(offer) => offer(&relabelled(&site_of)),
                None => run.report(Value::of(sign * cost), relabelled(&site_of)),
            }
            judge(cost);
        });
    };
    // Nothing that is worse than the start may take its place.
    let start = run.request.start.as_deref().map(relabelled);
    start.clone().into_iter().for_each(offer);
    let view = &GraphView::new(problem, specialist.is_matching, poller)?;
    search_view(view, specialist, scope, budget, start, &offer)
}

fn bytes<C: Number>(problem: &Problem<C>, specialist: Specialist, workers: usize) -> f64 {
    let (m, n) = (problem.facilities(), problem.constraints.capacities.sites());
    let edges = match problem.terms.quadratic() {
        Quadratic { distance: Distances::Stored(edges), .. } if specialist.is_mirrored => edges,
        Quadratic { flow, .. } => flow,
    };
    let flows = edges.stored().iter().filter(|&&entry| entry != C::ZERO).count();
    let total = |each: Bytes| each.facility * m + each.site * n + each.flow * flows;
    let search = match problem.constraints.capacities.largest() >= placement::MANY_NODES {
        true => workers.min(placement::most_copies(m, flows)) * total(PARTITIONER),
        false => workers * total(WORKER),
    };
    GraphView::table_bytes(problem) + (total(VIEW) + search) as f64
}

fn search_view(
    view: &GraphView,
    specialist: Specialist,
    scope: Scope,
    budget: Budget,
    start: Option<Vec<usize>>,
    offer: &(dyn Fn(Vec<usize>) + Sync),
) -> Result<bool> {
    let (run, nodes, room) = (budget.run, view.nodes(), view.capacities.total());
    let is_resumed = run.resumed::<Saved>()?.is_some() && start.is_some();
    let is_mapping = placement::is_mapping(view);
    // The first answer of a mapping is nearly as quick as this one.
    if matches!(scope, Scope::Whole) && !is_mapping {
        let mut in_order = view.layout_in_order();
        view.repair(&mut in_order);
        offer(view.assignment(&in_order));
    }
    if nodes == 0 {
        offer(view.assignment(&[]));
        return Ok(false);
    }
    let seconds = |share| cycle_seconds(specialist, nodes, room, share, &SETTINGS);
    let (first_cycle, is_matching) = (seconds(1.0), specialist.is_matching);
    let within = |budget| {
        let (nearby, solve_dense) = (OnceLock::new(), solve_subproblem as _);
        Search { view, is_matching, nearby, budget, offer, solve_dense, first_cycle }
    };
    let solve = |search: &Search, known, is_resumed| match (is_matching, is_mapping) {
        (true, _) => matching::solve(search, known, is_resumed),
        (_, true) => placement::map(search, known),
        _ => placement::solve(search, known, is_resumed),
    };
    let Scope::Start(whole) = scope else {
        let default =
            seconds(SETTINGS.default_cycle_share) * budget.workers as f64 / budget.iteration;
        let search = &within(budget.or_default(default));
        let known = Vec::from_iter(start.map(|start| search.candidate(view.layout(&start))));
        let ending = solve(search, known, is_resumed);
        if ending == Err(Error::Stopped) {
            budget.use_up();
        }
        run.save(Saved::default);
        return ending.map(|()| true);
    };
    let part = |share: f64, seconds: f64| {
        within(whole.split_for_start(share.min(seconds / whole.seconds())))
    };
    // Only where the distances turn out to have a geometry do the starts of a placement pay.
    let is_placed = !matches!(view.space, Space::Table(_)) && nodes >= SETTINGS.smallest_placed;
    // Its share of the iterations may run out, which is no end of the run.
    let is_found = if specialist.is_matching || is_placed {
        ignore_stop(solve(&part(SETTINGS.graph_start_share, first_cycle), vec![], false))?;
        true
    } else {
        let seconds = SETTINGS.fit_seconds_per_pair * room.pow(2) as f64;
        let search = &part(SETTINGS.graph_start_share, f64::INFINITY);
        let share = SETTINGS.fit_share.min(seconds / whole.seconds()) / SETTINGS.graph_start_share;
        placement::fit(search, share, 1.0).is_ok_and(|fit| fit.is_some())
    };
    Ok(run.poll().map(|()| is_found)?)
}
