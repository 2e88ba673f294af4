//! Branch and bound: depth first on each worker, with bounds inherited down the tree.
//!
//! ```text
//! while a subtree is open:                                                      (`frontier`)
//!     bound it, and offer the assignment that the bound suggests                (`node`)
//!     bound it again with an expensive bound, if the subtree would take long    (`selection`)
//!     close it, if the bound leaves no room to beat the incumbent
//!     else split it, with one child for each orbit of its symmetries            (`branching`)
//! ```
//!
//! On a cluster, a [`Scheduler`] hands the open subtrees out in rounds, and [`solve_round`] works
//! on those of one round. [`general`] is the tree for the general view.

mod branching;
mod cache;
mod calibration;
mod forecast;
mod frontier;
pub mod general;
mod node;
mod prover;
mod scheduler;
mod selection;
mod subtree;
mod symmetry;

use std::cell::Cell;

use super::FindIncumbent;
use crate::algebra::random_stream;
use crate::bounds::{self, Methods, floor_bound, rearrangement_bound};
use crate::error::Result;
use crate::memory;
use crate::model::{Instance, Orientation};
use crate::run::{Run, Worker};
use crate::stop::{Poller, Stoppable, Stopped, Watch, stop_if};
use crate::swaps::Cost;
use cache::DualCache;
use frontier::Frontier;
use prover::Prover;
pub use scheduler::{Round, Scheduler};
use selection::BoundSelection;
use subtree::State;

const SECONDS_BETWEEN_REPORTS: f64 = 0.02;
/// Up to this size the tree finds its own incumbent sooner than a search would.
const LARGEST_WITHOUT_HEURISTIC: usize = 10;
/// The share of the heuristic's full effort that tests a `start`.
const EFFORT_AFTER_START: f64 = 1.0 / 16.0;
/// Up to this size the cheapest bound takes a small part of the 50 ms allowed past a time limit.
const LARGEST_WITH_QUICK_NODES: usize = 100;
/// Beyond this size no proof is in reach in either role.
const LARGEST_TO_MIRROR: usize = 96;

/// What a worker process keeps between the rounds of one proof. It saves time, and a round is right
/// without it.
#[derive(Default)]
pub struct WarmStart {
    selection: BoundSelection,
    cache: DualCache,
}

/// How a tree is searched.
struct Settings<'a, C: 'static> {
    methods: Methods<C>,
    /// Whether the run gets the open subtrees as its state, and the share done.
    is_saved: bool,
    /// No node is begun after this time. Unlike a time limit, it cuts no bound short.
    seconds: f64,
    warm_start: Option<&'a WarmStart>,
}

/// Proves an assignment optimal, from the root or from the run's saved state. `methods` are the
/// bounds to choose from, the cheapest first.
pub fn solve<C: Cost>(
    run: &Run<C>,
    methods: Methods<C>,
    find_incumbent: FindIncumbent<C>,
) -> Result<()> {
    let settings = Settings { methods, is_saved: true, seconds: f64::INFINITY, warm_start: None };
    solve_with(run, &settings, find_incumbent)
}

/// [`solve`], until the first node that ends after `seconds`.
pub fn solve_round<C: Cost>(
    run: &Run<C>,
    seconds: f64,
    warm_start: &WarmStart,
    find_incumbent: FindIncumbent<C>,
) -> Result<()> {
    let (methods, warm_start) = (bounds::methods(), Some(warm_start));
    solve_with(run, &Settings { methods, is_saved: true, seconds, warm_start }, find_incumbent)
}

fn solve_with<C: Cost>(
    run: &Run<C>,
    settings: &Settings<C>,
    find_incumbent: FindIncumbent<C>,
) -> Result<()> {
    let (instance, size) = (run.instance, run.instance.size());
    let bytes = settings.methods[0].bytes(instance, size);
    memory::require(bytes, "this proof")?;
    let resumed = run.resumed::<State>()?;
    // However short its rounds, a resumed proof must get on.
    let must_branch = resumed.is_some() && size <= LARGEST_WITH_QUICK_NODES;
    let open = resumed.map_or_else(|| root(run, find_incumbent), Ok)?;
    if run.best_cost().is_none() && (size <= LARGEST_WITH_QUICK_NODES || run.poll().is_ok()) {
        let site_of = instance.random_assignment(&mut random_stream(run.request.seed, 0));
        run.offer(instance.cost(&site_of), &site_of);
    }
    let mut workers =
        run.workers_for(if size <= LARGEST_WITHOUT_HEURISTIC { 0.0 } else { f64::INFINITY });
    while workers > 1 && memory::require(2.0 * bytes * workers as f64, "this proof").is_err() {
        workers /= 2;
    }
    search_with_rescaling(run, settings, open, workers, |tree| {
        run.parallel(workers, |worker| tree.work(worker, must_branch && worker.index == 0))
    })
}

/// Tries a proof on one thread, within a number of nodes that are not counted as iterations. It
/// neither resumes nor saves a state.
pub fn attempt<C: Cost>(
    run: &Run<C>,
    mut nodes: u64,
    find_incumbent: FindIncumbent<C>,
) -> Result<()> {
    run_heuristic(run, find_incumbent)?;
    let root = State::root(floor_bound(run.instance).safe);
    let methods = bounds::methods();
    let settings = Settings { methods, is_saved: false, seconds: f64::INFINITY, warm_start: None };
    search_with_rescaling(run, &settings, root, 1, |tree| {
        run.uncounted(|| {
            let mut worker = run.sole_worker();
            worker.quota = nodes;
            tree.work(&mut worker, false).inspect_err(|Stopped| nodes = worker.quota)
        })
    })
}

/// Lets `search` work on the open subtrees. If a new incumbent avoids a float penalty, the search
/// pauses, and goes on with what is still open on the finer scale that this allows.
fn search_with_rescaling<C: Cost>(
    run: &Run<C>,
    settings: &Settings<C>,
    open: State,
    workers: usize,
    mut search: impl FnMut(&Tree<C>) -> Stoppable,
) -> Result<()> {
    // The tree gains from facilities with no flow, so the side with more of them is the facilities.
    let Instance { flow_profile: flow, distance_profile: distance, .. } = run.instance;
    let mirror = run.instance.size() <= LARGEST_TO_MIRROR && distance.linked < flow.linked;
    let orientation = Orientation::new(run.instance, mirror);
    let mut open = open.mirrored_with(&orientation);
    loop {
        let (cache, fresh) =
            (settings.warm_start.map(|warm| &warm.cache), BoundSelection::default());
        let prover = Prover::new(run, &orientation, settings.methods, workers, cache)?;
        let mut subtrees = open.into_subtrees(&prover.integers, run.stated.span)?;
        if let Some(cache) = cache {
            cache.restore(&mut subtrees, prover.validity());
        }
        let selection = settings.warm_start.map_or(&fresh, |warm| &warm.selection);
        let tree = Tree { prover, selection, frontier: Frontier::new(subtrees, workers), settings };
        // However it ends, the frontier has all that is left.
        _ = search(&tree);
        if !tree.prover.is_too_coarse() {
            tree.report(true);
            if let Some(cache) = cache {
                cache.keep_open(tree.frontier.lock().subtrees(), tree.prover.validity());
            }
            return Ok(());
        }
        let (frontier, cutoff) = (tree.frontier.lock(), tree.prover.cutoff());
        let still_open = frontier.subtrees().filter(|subtree| subtree.bound <= cutoff);
        open = tree.prover.state_of(still_open);
    }
}

/// Looks for an incumbent, if the tree needs one. A `start` will do, unless a brief search finds a
/// better one.
fn run_heuristic<C: Cost>(run: &Run<C>, find_incumbent: FindIncumbent<C>) -> Result<()> {
    if run.instance.size() <= LARGEST_WITHOUT_HEURISTIC || run.poll().is_err() {
        return Ok(());
    }
    if run.start.is_some() {
        let given = run.best_cost();
        find_incumbent(run, EFFORT_AFTER_START)?;
        if run.best_cost() == given || run.poll().is_err() {
            return Ok(());
        }
    }
    find_incumbent(run, 1.0)
}

/// The whole tree, once there is a first bound and an incumbent.
fn root<C: Cost>(run: &Run<C>, find_incumbent: FindIncumbent<C>) -> Result<State> {
    // A short run of a large problem needs most of its time to find an assignment.
    let seconds = run.request.time_limit.map_or(f64::INFINITY, |limit| limit / 4.0);
    let in_time = || run.poll().and(stop_if(run.elapsed() >= seconds));
    let floor = floor_bound(run.instance);
    let bound = rearrangement_bound(run.instance, &Poller::new(&in_time));
    let bound = bound.map_or(floor, |bound| bound.or_higher(floor));
    run.raise_bound(bound);
    run_heuristic(run, find_incumbent)?;
    Ok(State::root(bound.safe))
}

struct Tree<'a, C: 'static> {
    prover: Prover<'a, C>,
    selection: &'a BoundSelection,
    frontier: Frontier,
    settings: &'a Settings<'a, C>,
}

impl<C: Cost> Tree<'_, C> {
    /// With `must_branch`, the first node is expanded even if the time is up.
    fn work(&self, worker: &mut Worker<C>, mut must_branch: bool) -> Stoppable {
        let (run, index, reported) =
            (self.prover.run, worker.index, Cell::new(worker.run.elapsed()));
        let watch = || {
            if index == 0 && run.elapsed() > reported.get() + SECONDS_BETWEEN_REPORTS {
                self.report(false);
                reported.set(run.elapsed());
            }
            run.poll().and(stop_if(self.prover.is_too_coarse()))
        };
        let (poller, never) = (&Poller::new(&watch), &Poller::never());
        // A node may take long, so each one polls.
        worker.iteration_work = usize::MAX;
        while let Some(mut subtree) = self.frontier.take(index, &self.prover.thread_pool, poller)? {
            if subtree.bound > self.prover.cutoff() {
                self.selection.note_closed(&subtree);
                self.frontier.replace(index, vec![]);
                continue;
            }
            let essential = if must_branch { never } else { poller };
            let children = (worker.tick())
                .or_else(|Stopped| stop_if(!must_branch || worker.quota == 0))
                .and_then(|()| {
                    node::expand(
                        &self.prover,
                        self.selection,
                        &mut subtree,
                        worker,
                        essential,
                        poller,
                    )
                });
            if children.as_ref().is_ok_and(Vec::is_empty) {
                self.selection.note_closed(&subtree);
            }
            // Its guess may have closed the subtree on a scale that cannot show it to be the best.
            let ending = stop_if(children.is_err() || self.prover.is_too_coarse());
            self.frontier.replace(index, ending.and(children).unwrap_or_else(|_| vec![subtree]));
            ending?;
            must_branch = false;
            // For the report. After a stop, the subtrees that the incumbent closes are still
            // dropped.
            _ = poller.now();
            stop_if(run.elapsed() >= self.settings.seconds)?;
        }
        Ok(())
    }

    /// Tells the run what the frontier proves.
    fn report(&self, is_last: bool) {
        let Prover { orientation, run, integers, .. } = &self.prover;
        let frontier = self.frontier.lock();
        // Read under the lock, so that it is no older than any pruning.
        let cutoff = self.prover.cutoff();
        let open = || frontier.subtrees().filter(|subtree| subtree.bound <= cutoff);
        match open().map(|subtree| subtree.bound).min() {
            Some(least) => run.raise_bound(integers.in_costs(self.prover.rounded_up(least)).safe),
            None => run.mark_proved(0.0),
        }
        if self.settings.is_saved {
            let share_open: f64 = open().map(|subtree| subtree.share).sum();
            run.report_share_done((1.0 - share_open).max(0.0));
            if is_last || run.save_is_due() {
                run.save(|| self.prover.state_of(open()).mirrored_with(orientation));
            }
        }
    }
}
