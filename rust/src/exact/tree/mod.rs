//! Branch and bound: depth first on each worker, with bounds inherited down the tree.

mod branching;
mod frontier;
mod node;
mod subtree;
mod symmetry;

use std::cell::Cell;
use std::time::Duration;

use frontier::Frontier;
use node::Prover;
use subtree::State;

use super::bounds::{floor_bound, gilmore_lawler, rearrangement_bound};
use crate::error::Result;
use crate::kernel::Cost;
use crate::run::{Run, View, Worker, memory, random_stream};
use crate::search;

const REPORT_INTERVAL: Duration = Duration::from_millis(20);
/// Up to this size the tree finds its own incumbent sooner than a search would.
const LARGEST_UNAIDED: usize = 10;
/// Up to this size the cheap bound takes a small part of the 50 ms allowed past a time limit.
const LARGEST_BRIEF: usize = 100;

pub fn solve<C: Cost>(run: &Run<C>) -> Result<()> {
    let (instance, size) = (run.instance, run.instance.size());
    let bytes = gilmore_lawler::bytes(size);
    memory::require(bytes, "this proof")?;
    let view = node::view(run);
    let resumed = run.resumed::<State>()?;
    let is_resumed = resumed.is_some();
    let open = match resumed {
        Some(state) => state.turned(&view),
        None => root(run)?,
    };
    if run.best_cost().is_none() && (size <= LARGEST_BRIEF || run.alive()) {
        let site_of = instance.random_assignment(&mut random_stream(run.settings.seed, 0));
        run.offer(instance.cost(&site_of), &site_of);
    }
    let mut workers = run.workers_for(if size <= LARGEST_UNAIDED { 0.0 } else { f64::INFINITY });
    while workers > 1 && memory::require(2.0 * bytes * workers as f64, "this proof").is_err() {
        workers /= 2;
    }
    // However short its rounds, a resumed proof must get on.
    let insists = is_resumed && size <= LARGEST_BRIEF;
    search_on_ever_finer_scales(&view, open, (workers, true), |tree| {
        run.parallel(workers, |worker| tree.work(worker, insists && worker.index == 0));
    })
}

/// Tries a proof on one thread, within a number of nodes that are not counted as iterations. It
/// neither resumes nor saves a state.
pub fn attempt<C: Cost>(run: &Run<C>, mut nodes: u64) -> Result<()> {
    find_incumbent(run)?;
    let (view, open) = (node::view(run), State::root(floor_bound(run.instance).safe));
    search_on_ever_finer_scales(&view, open, (1, false), |tree| {
        run.uncounted(|| {
            let mut worker = run.sole_worker();
            worker.set_quota(nodes);
            tree.work(&mut worker, false);
            nodes = worker.iterations_left();
        });
    })
}

/// Lets `search` work on the open subtrees. If the incumbent sheds a float penalty, the search
/// pauses, and goes on with what is still open on the finer scale that this allows.
fn search_on_ever_finer_scales<'a, C: Cost>(
    view: &'a View<'a, C>,
    mut open: State,
    (workers, is_saved): (usize, bool),
    mut search: impl FnMut(&Tree<C>),
) -> Result<()> {
    loop {
        let prover = Prover::new(view)?;
        let subtrees = open.into_subtrees(&prover.terms, view.run.stated.span)?;
        let tree = Tree { prover, frontier: Frontier::new(subtrees, workers), is_saved };
        search(&tree);
        if !tree.prover.is_too_coarse() {
            tree.report(true);
            return Ok(());
        }
        let (frontier, cutoff) = (tree.frontier.lock(), tree.prover.cutoff());
        open =
            State::of(&tree.prover.terms, frontier.subtrees().filter(|open| open.bound <= cutoff));
    }
}

fn find_incumbent<C: Cost>(run: &Run<C>) -> Result<()> {
    let is_needed = run.settings.start.is_none() && run.instance.size() > LARGEST_UNAIDED;
    if is_needed && run.alive() { search::auto::find_incumbent(run) } else { Ok(()) }
}

/// The whole tree, once there is a first bound and an incumbent.
fn root<C: Cost>(run: &Run<C>) -> Result<State> {
    // A short run of a large problem needs most of its time to find an assignment.
    let patience = run.settings.time_limit.map_or(Duration::MAX, |limit| limit / 4);
    let floor = floor_bound(run.instance);
    let bound = rearrangement_bound(run.instance, &|| run.alive() && run.elapsed() < patience);
    let bound = bound.map_or(floor, |bound| bound.or_higher(floor));
    run.raise_bound(bound);
    find_incumbent(run)?;
    Ok(State::root(bound.safe))
}

struct Tree<'a, C> {
    prover: Prover<'a, C>,
    frontier: Frontier,
    is_saved: bool,
}

impl<C: Cost> Tree<'_, C> {
    /// With `insists`, the first node is expanded even if the time is up.
    fn work(&self, worker: &mut Worker<C>, mut insists: bool) {
        let run = self.prover.run;
        let reported = Cell::new(run.elapsed());
        let index = worker.index;
        let alive = || {
            if index == 0 && run.elapsed() > reported.get() + REPORT_INTERVAL {
                self.report(false);
                reported.set(run.elapsed());
            }
            run.alive() && !self.prover.is_too_coarse()
        };
        worker.poll_every = 1;
        while let Some(mut subtree) = self.frontier.take(index, &alive) {
            if subtree.bound > self.prover.cutoff() {
                self.frontier.replace(index, vec![]);
                continue;
            }
            let may_start = worker.tick() || (insists && worker.iterations_left() > 0);
            match may_start
                .then(|| self.prover.expand(&mut subtree, worker, &alive, insists))
                .flatten()
                // Its guess has closed the subtree on a scale that cannot show it to be the best.
                .filter(|_| !self.prover.is_too_coarse())
            {
                Some(children) => self.frontier.replace(index, children),
                None => return self.frontier.replace(index, vec![subtree]),
            }
            insists = false;
            alive();
        }
    }

    /// Tells the run what the frontier proves.
    fn report(&self, is_last: bool) {
        let Prover { view, run, terms, .. } = &self.prover;
        let frontier = self.frontier.lock();
        // Read under the lock, so that it is no older than any pruning.
        let cutoff = self.prover.cutoff();
        let open = || frontier.subtrees().filter(|subtree| subtree.bound <= cutoff);
        match open().map(|subtree| subtree.bound).min() {
            Some(least) => run.raise_bound(terms.in_costs(self.prover.rounded_up(least)).safe),
            None => run.mark_proved(),
        }
        if self.is_saved {
            run.report_share_done(
                (1.0 - open().map(|subtree| subtree.share).sum::<f64>()).max(0.0),
            );
            if is_last || run.save_is_due() {
                run.save(|| State::of(terms, open()).turned(view));
            }
        }
    }
}
