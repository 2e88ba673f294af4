//! Branch and bound on the general view. It has the frontier and the saved state of the other tree.
//!
//! ```text
//! while a subtree is open:
//!     find the sites that its placements leave open, and close it if that fails
//!     bound it, offer the assignment that the bound suggests, and close it if the bound allows
//!     else split it by the sites of the facility that has the fewest left within the bound
//! ```
//!
//! A tree that closes with no feasible assignment proves that there is none.

use std::sync::{Mutex, PoisonError};

use super::SECONDS_BETWEEN_REPORTS;
use super::frontier::Frontier;
use super::subtree::{State, Subtree};
use crate::algebra::{Number, ThreadPool};
use crate::bounds::{GeneralBound, Units};
use crate::error::Result;
use crate::memory;
use crate::model::{AnyProblem, Value};
use crate::run::GeneralRun;
use crate::stop::{Poller, Stoppable, Watch, stop_if};

/// How far a tree is searched.
#[derive(Clone, Copy)]
pub enum Extent {
    /// From the run's saved state, if any, on all workers, until the first node that ends after so
    /// many seconds. Its nodes are the run's iterations, and it saves what is left.
    Whole {
        /// On the run's clock.
        seconds: f64,
    },
    /// From the root, on one thread, with no iterations and no state.
    Attempt {
        /// The most that it takes.
        nodes: u64,
    },
}

/// Proves the run's best assignment optimal, or finds a better one.
pub fn solve(run: &GeneralRun, extent: Extent) -> Result<()> {
    match run.problem {
        AnyProblem::Integer(_) => solve_in::<i128>(run, extent),
        AnyProblem::Float(_) => solve_in::<f64>(run, extent),
    }
}

fn solve_in<W: Number>(run: &GeneralRun, extent: Extent) -> Result<()> {
    let (view, is_whole) = (run.view, matches!(extent, Extent::Whole { .. }));
    let resumed = if is_whole { run.resumed::<State>()? } else { None };
    // However short its rounds, a resumed proof must get on.
    let must_branch =
        resumed.is_some() && view.facilities().max(view.sites()) <= super::LARGEST_WITH_QUICK_NODES;
    let poller = &if must_branch { Poller::never() } else { run.poller() };
    let bound = GeneralBound::<W>::new(run.problem, view, poller)?;
    let workers = if is_whole { run.workers_for(f64::INFINITY) } else { 1 };
    memory::require(bound.bytes() * workers as f64, "this proof")?;
    let subtrees = match resumed {
        Some(state) => state.into_general_subtrees(view, |cost| bound.units(cost))?,
        None => vec![Subtree::new(vec![], bound.floor(), 1.0)],
    };
    let tree = Tree {
        run,
        twins: bound.costs.site_twins(view, poller)?,
        bound,
        frontier: Frontier::new(subtrees, workers),
        cutoff: Mutex::new((None, Units::MAX)),
        extent,
    };
    // However it ends, the frontier has all that is left.
    run.on_workers(workers, &|index| _ = tree.work(index, must_branch && index == 0));
    tree.report(true);
    Ok(())
}

struct Tree<'a, W> {
    run: &'a GeneralRun<'a>,
    bound: GeneralBound<'a, W>,
    twins: Vec<usize>,
    frontier: Frontier,
    /// With the cost that it is for.
    cutoff: Mutex<(Option<Value>, Units)>,
    extent: Extent,
}

impl<W: Number> Tree<'_, W> {
    /// The highest bound that leaves room to improve on the incumbent.
    fn cutoff(&self) -> Units {
        let mut known = self.cutoff.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(cost) = self.run.best_cost().filter(|&cost| Some(cost) != known.0) {
            *known =
                (Some(cost), self.bound.cutoff(cost, &self.run.best().expect("it has a cost")));
        }
        known.1
    }

    /// With `must_branch`, the first node is expanded even if the time is up.
    fn work(&self, index: usize, mut must_branch: bool) -> Stoppable {
        let (run, no_helpers, mut reported) =
            (self.run, &ThreadPool::default(), self.run.elapsed());
        let (poller, never) = (&run.poller(), &Poller::never());
        let (mut nodes, seconds, is_counted) = match self.extent {
            Extent::Whole { seconds } => (u64::MAX, seconds, true),
            Extent::Attempt { nodes } => (nodes, f64::INFINITY, false),
        };
        while let Some(subtree) = self.frontier.take(index, no_helpers, poller)? {
            if subtree.bound > self.cutoff() {
                self.frontier.replace(index, vec![]);
                continue;
            }
            let is_used_up = is_counted && run.iterations_left() == Some(0);
            if is_used_up {
                run.mark_out_of_iterations();
            }
            let children = stop_if(is_used_up || nodes == 0)
                .and(if must_branch { Ok(()) } else { run.poll() })
                .and_then(|()| self.expand(&subtree, if must_branch { never } else { poller }));
            let ending = stop_if(children.is_err());
            self.frontier.replace(index, children.unwrap_or_else(|_| vec![subtree]));
            ending?;
            run.count(is_counted.into());
            (nodes, must_branch) = (nodes - 1, false);
            let now = run.elapsed();
            if index == 0 && now > reported + SECONDS_BETWEEN_REPORTS {
                self.report(false);
                reported = now;
            }
            stop_if(now >= seconds)?;
        }
        Ok(())
    }

    /// The open children of a subtree, the lowest bound first.
    fn expand(&self, subtree: &Subtree, poller: &Poller) -> Stoppable<Vec<Subtree>> {
        let (run, placed) = (self.run, &subtree.placed);
        let Ok(open) = run.view.open_sites(placed, poller)? else { return Ok(vec![]) };
        let Some(estimate) = self.bound.estimate(placed, &open, poller)? else { return Ok(vec![]) };
        if estimate.bound <= self.cutoff() {
            run.evaluate(&estimate.guess);
        }
        let cutoff = self.cutoff();
        if estimate.bound > cutoff {
            return Ok(vec![]);
        }
        let children_by = |(row, &facility): (usize, &usize)| {
            let sites = open.branches(facility, &self.twins).into_iter();
            let bounded = sites.map(|site| (estimate.bound + estimate.extra[row][site], site));
            (facility, Vec::from_iter(bounded.filter(|&(bound, _)| bound <= cutoff)))
        };
        // Among equals, the highest bounds close the subtree soonest.
        let rank = |(_, children): &(usize, Vec<(Units, usize)>)| {
            (children.len(), -children.iter().map(|&(bound, _)| bound).sum::<Units>())
        };
        let choice = open.free.iter().enumerate().map(children_by).min_by_key(rank);
        let (facility, mut children) = choice.unwrap_or_default();
        children.sort_unstable();
        let share = subtree.share / children.len() as f64;
        let child = |(bound, site): (Units, usize)| {
            Subtree::new(
                [&placed[..], &[(facility, site)]].concat(),
                bound.max(subtree.bound),
                share,
            )
        };
        Ok(children.into_iter().map(child).collect())
    }

    /// Tells the run what the frontier proves.
    fn report(&self, is_last: bool) {
        let (run, frontier) = (self.run, self.frontier.lock());
        // Read under the lock, so that it is no older than any pruning.
        let cutoff = self.cutoff();
        let open = || frontier.subtrees().filter(|subtree| subtree.bound <= cutoff);
        match open().map(|subtree| subtree.bound).min() {
            Some(least) => run.raise_bound(self.bound.proved_by(least)),
            None => run.report_optimal(),
        }
        if matches!(self.extent, Extent::Whole { .. }) {
            run.report_share_done(
                (1.0 - open().map(|subtree| subtree.share).sum::<f64>()).max(0.0),
            );
            if is_last || run.save_is_due() {
                run.save(|| State::of(open(), |bound| self.bound.cost_of(bound)));
            }
        }
    }
}
