//! The work of a strategy that has a specialist: a placement on the graph view, or a matching.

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
        cost.to_f64()
    };
    // Nothing that is worse than the start may take its place.
    let start = run.request.start.as_deref().map(relabelled);
    start.clone().map(offer);
    let is_resumed = run.resumed::<Saved>()?.is_some() && start.is_some();
    let part = Part { specialist, scope, budget, start, is_resumed };
    if !specialist.is_matching {
        return place(&GraphView::new(problem, poller)?, part, &|site_of| _ = offer(site_of));
    }
    if problem.is_only_a_matching() && matching::is_tiny(problem) {
        run.begin("enumeration");
        offer(matching::enumerate(problem));
        run.report_optimal();
        return Ok(true);
    }
    let (view, pair) = &matching::View::new(problem, poller)?;
    if matches!(scope, Scope::Whole) || view.nodes() == 0 {
        offer(problem.constraints.feasible.clone());
    }
    if view.nodes() == 0 {
        return Ok(false);
    }
    part.run(view.nodes(), view.sites(), |budget, first_cycle, start, is_resumed| {
        let search = matching::Search { view, pair, budget, offer: &offer, first_cycle };
        search.solve(start.map(|start| view.layout(start)), is_resumed)
    })
}

/// A specialist's part in a run.
struct Part<'a> {
    specialist: Specialist,
    scope: Scope<'a>,
    budget: Budget<'a>,
    start: Option<Vec<usize>>,
    is_resumed: bool,
}

impl<'a> Part<'a> {
    /// Gives `solve` its budget, the seconds of its first cycle, its start, and whether that has been
    /// refined.
    fn run(
        &self,
        nodes: usize,
        room: usize,
        solve: impl FnOnce(Budget<'a>, f64, Option<&[usize]>, bool) -> Result<()>,
    ) -> Result<bool> {
        let seconds = |share| cycle_seconds(self.specialist, nodes, room, share, &SETTINGS);
        let (budget, first_cycle) = (self.budget, seconds(1.0));
        if let Scope::Start(whole) = self.scope {
            let share = SETTINGS.graph_start_share.min(first_cycle / whole.seconds());
            // Its share of the iterations may run out, which is no end of the run.
            ignore_stop(solve(whole.split_for_start(share), first_cycle, None, false))?;
            return Ok(budget.run.poll().map(|()| true)?);
        }
        let default =
            seconds(SETTINGS.default_cycle_share) * budget.workers as f64 / budget.iteration;
        let start = self.start.as_deref();
        let ending = solve(budget.or_default(default), first_cycle, start, self.is_resumed);
        if ending == Err(Error::Stopped) {
            budget.use_up();
        }
        budget.run.save(Saved::default);
        ending.map(|()| true)
    }
}

fn bytes<C: Number>(problem: &Problem<C>, specialist: Specialist, workers: usize) -> f64 {
    let (m, n) = (problem.facilities(), problem.constraints.capacities.sites());
    if specialist.is_matching {
        return matching::bytes(problem, workers);
    }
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

fn place(view: &GraphView, part: Part, offer: &(dyn Fn(Vec<usize>) + Sync)) -> Result<bool> {
    let (nodes, room) = (view.nodes(), view.capacities.total());
    let is_mapping = placement::is_mapping(view);
    // The first answer of a mapping is nearly as quick as this one.
    if nodes == 0 || (matches!(part.scope, Scope::Whole) && !is_mapping) {
        let mut in_order = view.layout_in_order();
        view.repair(&mut in_order);
        offer(view.assignment(&in_order));
    }
    if nodes == 0 {
        return Ok(false);
    }
    let within = |budget, first_cycle| {
        let (nearby, solve_dense) = (OnceLock::new(), solve_subproblem as _);
        Search { view, nearby, budget, offer, solve_dense, first_cycle }
    };
    // Only where the distances turn out to have a geometry do the starts of a placement pay.
    let is_placed = !matches!(view.space, Space::Table(_)) && nodes >= SETTINGS.smallest_placed;
    if let (Scope::Start(whole), false) = (part.scope, is_placed) {
        let seconds = SETTINGS.fit_seconds_per_pair * room.pow(2) as f64;
        let search = &within(whole.split_for_start(SETTINGS.graph_start_share), seconds);
        let share = SETTINGS.fit_share.min(seconds / whole.seconds()) / SETTINGS.graph_start_share;
        let is_found = placement::fit(search, share, 1.0).is_ok_and(|fit| fit.is_some());
        return Ok(whole.run.poll().map(|()| is_found)?);
    }
    part.run(nodes, room, |budget, first_cycle, start, is_resumed| {
        let search = &within(budget, first_cycle);
        let known = Vec::from_iter(start.map(|start| search.candidate(view.layout(start))));
        match is_mapping {
            true => placement::map(search, known),
            false => placement::solve(search, known, is_resumed),
        }
    })
}
