//! The search of dense matrices: a population; walks in lockstep where they are tiny; or annealing
//! where they are large or time is short.

use super::shape::ALWAYS_SMALL;
use super::{landscape, start};
use crate::error::Result;
use crate::model::{Instance, Orientation, distinct};
use crate::run::{Budget, Run, cores};
use crate::search::annealing::{self, Deltas};
use crate::search::starts::isomorphism;
use crate::search::{lockstep, population};
use crate::swaps::{self, Cost};

/// Beyond this size a population never does better than annealing.
const ALWAYS_LARGE: usize = 800;
/// Below it, a population needs this many iterations for each facility.
const POPULATION_EFFORT: f64 = 3000.0;
/// Iterations for each facility, below which loading a swap table takes too much of the budget.
const TABLE_EFFORT: f64 = 2.0;
/// Iterations for each facility, below which sixteen walks would each be too short to descend.
const LOCKSTEP_EFFORT: f64 = 16.0;
/// Independent walks gain little from more, and each has its own table.
const DEFAULT_WALKS: usize = 4;

/// Those of one worker, in a run with no limit.
pub fn default_iterations<C: Cost>(instance: &Instance<C>) -> f64 {
    let annealed = annealing::default_iterations(instance);
    if prefers_annealing(instance, annealed) { annealed } else { walked_by_default(instance) }
}

fn walked_by_default<C: Cost>(instance: &Instance<C>) -> f64 {
    let bred = population::default_iterations(instance.size());
    if suits_lockstep(instance) {
        bred.max(lockstep::default_iterations(instance.size()))
    } else {
        bred
    }
}

fn prefers_annealing<C: Cost>(instance: &Instance<C>, iterations: f64) -> bool {
    let n = instance.size();
    n > ALWAYS_SMALL
        && (n > ALWAYS_LARGE
            || isomorphism::is_plausible(instance)
            || iterations < POPULATION_EFFORT * n as f64)
}

/// A `shaped` start has the global shape already, which annealing would melt.
pub fn search<C: Cost>(run: &Run<C>, shaped: Option<&[usize]>) -> Result<()> {
    let (instance, annealed) = (run.instance, annealing::default_iterations(run.instance));
    let alone = Budget::of(run, annealed);
    if shaped.is_some()
        || !prefers_annealing(instance, alone.for_each_worker() * alone.rounds)
        || population::is_under_way(run)?
    {
        let budget = Budget::of(run, walked_by_default(instance));
        return breed(run, budget, shaped.or(run.start.as_deref()), true);
    }
    let walks = run.request.workers.unwrap_or_else(|| cores().min(DEFAULT_WALKS));
    let budget = Budget::of(run, annealed * walks as f64).with_workers(walks);
    let deltas = if budget.for_each_worker() < TABLE_EFFORT * instance.size() as f64 {
        Deltas::Matrices
    } else {
        Deltas::Table
    };
    annealing::solve(run, &budget, deltas, || start::construct(run, &budget))
}

/// `start` joins the population. Unless it `is_whole_run`, no state is resumed or saved.
pub fn breed<C: Cost>(
    run: &Run<C>,
    budget: Budget,
    start: Option<&[usize]>,
    is_whole_run: bool,
) -> Result<()> {
    let orientation = view_of(run.instance);
    // Walks in lockstep have no state to save.
    let keeps_state =
        is_whole_run && (run.request.resume.is_some() || run.request.save_every.is_some());
    if !keeps_state && walks_lockstep(run.instance, &budget) {
        return lockstep::solve(
            run,
            &orientation,
            budget.lockstep(run.instance).shared_out(run),
            start,
        );
    }
    let settings = (budget.shared_out(run), landscape::of(orientation.instance()));
    population::solve(run, &orientation, settings, start, is_whole_run)
}

/// The search gains from twins among the facilities, so the side with more is taken as those.
fn view_of<C: Cost>(instance: &Instance<C>) -> Orientation<'_, C> {
    let Instance { flow_profile: flow, distance_profile: distance, .. } = instance;
    Orientation::new(instance, distinct(&distance.twin) < distinct(&flow.twin))
}

fn suits_lockstep<C: Cost>(instance: &Instance<C>) -> bool {
    instance.size() <= swaps::LARGEST_LOCKSTEP
        && swaps::suits_lockstep(view_of(instance).instance())
}

fn walks_lockstep<C: Cost>(instance: &Instance<C>, budget: &Budget) -> bool {
    budget.for_each_worker() >= LOCKSTEP_EFFORT * instance.size() as f64 && suits_lockstep(instance)
}

/// The nominal seconds of the search that this budget gives.
pub fn seconds<C: Cost>(instance: &Instance<C>, budget: Budget) -> f64 {
    if walks_lockstep(instance, &budget) { budget.lockstep(instance) } else { budget }.seconds()
}
