//! The work of a strategy on the dense view, and on the small dense problems within others.

use super::construction;
use super::features::{DenseFeatures, oriented};
use super::settings::SETTINGS;
use super::strategy::{self, DenseSearch, Proof};
use crate::algebra::random_stream;
use crate::bounds::{gilmore_lawler_bound, rearrangement_bound};
use crate::error::{Result, ignore_stop};
use crate::exact::{enumerate, tree};
use crate::model::{AnyDenseView, Constraint, Problem, Terms, either};
use crate::run::{Budget, Control, Request, Run, work};
use crate::search::starts::blocks;
use crate::search::{annealing, population};
use crate::stop::Watch;
use crate::swaps::Cost;

/// The default efforts that are enough for one level of blocks.
const ENOUGH_FOR_BLOCKS: f64 = 10.0;

pub fn prove_or_bound<C: Cost>(run: &Run<C>, proof: Proof) -> Result<()> {
    let enumerate = || {
        run.begin("enumeration");
        run.uncounted(|| enumerate::solve(run))
    };
    match proof {
        Proof::Enumeration => enumerate()?,
        Proof::BranchAndBound { nodes, else_enumerate } => {
            run.begin("branch and bound");
            tree::attempt(run, nodes, find_incumbent)?;
            if else_enumerate && !run.is_stopped() {
                enumerate()?;
            }
        }
        Proof::Bounds { gilmore_lawler: false, rearrangement: false } => {}
        Proof::Bounds { gilmore_lawler, rearrangement } => {
            run.begin("bounds");
            if gilmore_lawler {
                let (bound, guess) = gilmore_lawler_bound(run.instance, &run.poller())?;
                let cost = run.instance.cost(&guess);
                if cost <= bound.met_by {
                    run.offer(cost, &guess);
                }
                run.raise_bound(bound);
            }
            if rearrangement {
                run.raise_bound(rearrangement_bound(run.instance, &run.poller())?);
            }
        }
    }
    Ok(())
}

/// With `has_start`, the run's best assignment has the global shape already.
pub fn search<C: Cost>(
    run: &Run<C>,
    search: DenseSearch,
    dense: &DenseFeatures,
    has_start: bool,
) -> Result<()> {
    let budget = Budget::of(run, dense.iteration);
    if let (DenseSearch::Annealing { deltas, walks }, false) = (search, has_start) {
        let default = strategy::annealing_iterations(dense, &SETTINGS) * walks as f64;
        let budget = budget.or_default(default).with_workers(walks);
        return annealing::solve(run, &budget, deltas, || construction::construct(run, &budget));
    }
    let best = run.best().filter(|_| has_start).map(|(_, site_of)| site_of);
    let (budget, start) =
        (budget.or_default(population::default_iterations(dense.size)), best.or(run.start.clone()));
    breed(run, budget, start.as_deref(), true)
}

/// Unless it `is_whole_run`, no state is resumed or saved.
fn breed<C: Cost>(
    run: &Run<C>,
    mut budget: Budget,
    start: Option<&[usize]>,
    is_whole_run: bool,
) -> Result<()> {
    run.begin("memetic search");
    budget.iteration = work::quick_iteration(run.instance);
    population::solve(run, &oriented(run.instance), budget.shared_out(), start, is_whole_run)
}

/// A short search that gives a proof its first incumbent, with this share of its full effort.
pub fn find_incumbent<C: Cost>(run: &Run<C>, share: f64) -> Result<()> {
    let dense = &DenseFeatures::of(run.instance);
    let wanted = SETTINGS.incumbent_efforts * population::default_iterations(dense.size);
    let mut budget = Budget::of(run, dense.iteration);
    budget.iterations =
        Some((share * wanted.min(SETTINGS.incumbent_seconds / dense.iteration)).floor());
    budget.rounds = 1.0;
    run.interlude(|| run.uncounted(|| breed(run, budget, None, false)))
}

/// Offers an assignment that puts blocks on blocks, and tells whether the instance has those.
pub fn offer_blocks<C: Cost>(run: &Run<C>, budget: &Budget) -> Result<bool> {
    let instance = run.instance;
    let levels = blocks::levels(instance, &run.poller())?;
    if levels.is_empty() {
        return Ok(false);
    }
    run.begin("blocks");
    let budget = budget.split_for_start(SETTINGS.blocks_share);
    let mut site_of = instance.random_assignment(&mut random_stream(run.next_seed(), 0));
    for (at, level) in levels.iter().enumerate() {
        let ((terms, sizes), start) = (level.problem(instance), level.coarsened(&site_of));
        let part = budget.split(1.0 / (levels.len() - at) as f64);
        site_of =
            level.refined(&solve_subproblem(terms, vec![sizes], start, part, ENOUGH_FOR_BLOCKS)?);
    }
    instance.repair(&mut site_of);
    run.evaluate(&site_of)?;
    Ok(true)
}

/// The best assignment that a run within the run finds in the budget, or in so many default efforts.
pub fn solve_subproblem(
    terms: Terms<f64>,
    constraints: Vec<Constraint>,
    start: Vec<usize>,
    budget: Budget,
    efforts: f64,
) -> Result<Vec<usize>> {
    let (outer, poller) = (budget.run, &budget.run.poller());
    let view = &AnyDenseView::new(&Problem::new(terms, constraints, false, poller)?, poller)?;
    either!(AnyDenseView, view => {
        let (instance, seconds) = (view.instance.for_search(), budget.seconds_left());
        let dense = &DenseFeatures::of(instance);
        let enough = efforts * strategy::dense_iterations(dense, &SETTINGS);
        let affordable = seconds * budget.workers as f64 / dense.iteration;
        let is_timed = budget.is_timed() && affordable < enough;
        let time_left = outer.request.time_limit.map(|limit| limit - outer.elapsed());
        let request = Request {
            time_limit: if is_timed { Some(seconds) } else { time_left },
            iterations: (!is_timed).then_some(affordable.min(enough) as u64),
            seed: outer.next_seed(),
            workers: outer.request.workers,
            start: Some(start),
            ..Request::default()
        };
        let is_over = |_| outer.poll().is_err();
        let control = Control::new(request, false, &is_over);
        let run = Run::new(&control, view).working_on(instance);
        if dense.size > 1 {
            let chosen = strategy::dense_search(dense, &Budget::of(&control, dense.iteration), &SETTINGS);
            ignore_stop(search(&run, chosen, dense, false))?;
        }
        let outcome = control.finish(Vec::new);
        budget.charge(outcome.iterations as f64 * dense.iteration);
        Ok(outcome.assignment)
    })
}
