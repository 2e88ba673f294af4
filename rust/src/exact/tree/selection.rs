//! Where an expensive bound pays: at the nodes whose subtrees would take long with cheap ones.
//!
//! The first one in a tree needs a longer forecast, and one short dive can rule it out. That keeps
//! a quick proof quick, since one cold start can take longer than all of it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::branching::Branching;
use super::calibration::Calibration;
use super::forecast;
use super::prover::Prover;
use super::subtree::Subtree;
use crate::algebra::Number;
use crate::bounds::{BoundingMethod, Estimate, Subproblem, Units};
use crate::memory;
use crate::model::Partial;
use crate::run::Warning;
use crate::stop::{Poller, Stoppable};

/// A subtree must be forecast to take this many times as long as one expensive bound.
const LEAST_RATIO: f64 = 5.0;
const FIRST_LEAST_RATIO: f64 = 15.0;
/// No expensive bound pays in a subtree of fewer nodes, and it takes time to ask one.
const FEWEST_NODES: f64 = 20.0;
/// An expensive bound is branched on if it leaves less than this share of the cheap one's gap.
const BETTER: f64 = 0.7;
/// If not, it is tried again only in subtrees that are this many times longer.
const BACKOFF: f64 = 8.0;
/// About so many siblings gain from their parent's duals.
const SIBLINGS: f64 = 12.0;
/// A worker needs this many times the memory of one bound, with the duals on its stack.
const DEPTH_FACTOR: f64 = 3.0;

type Method<C> = &'static dyn BoundingMethod<C>;

/// What an expensive bound has found at a node.
pub enum Verdict {
    Closed,
    /// The estimate to branch on.
    Open(Estimate),
    /// The cheap bound is to be branched on.
    Skipped,
}

/// Chooses the bound at each node, and learns from the tree so far. All workers share it.
#[derive(Default)]
pub struct BoundSelection {
    lacks_memory: AtomicBool,
    has_used_expensive: AtomicBool,
    calibration: Mutex<Calibration>,
}

impl BoundSelection {
    fn calibration(&self) -> MutexGuard<'_, Calibration> {
        self.calibration.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Counts a closed subtree towards the pace of the search.
    pub fn note_closed(&self, subtree: &Subtree) {
        self.calibration().closed += subtree.share;
    }

    /// The expensive bound to consider at this node, if any. It is called once for each node.
    pub fn method_for<C: Number>(
        &self,
        prover: &Prover<C>,
        subtree: &Subtree,
        subproblem: &Subproblem,
        cheap: Method<C>,
    ) -> Option<Method<C>> {
        let instance = prover.integers.instance;
        let mut expected = f64::INFINITY;
        if let Some(whole) = subtree.tree_seconds {
            let (node, mut calibration) = (cheap.seconds(instance, subproblem), self.calibration());
            calibration.spent += node;
            expected = calibration.expected(whole, subtree.share);
            if expected < FEWEST_NODES * node {
                return None;
            }
        }
        let is_first = !self.has_used_expensive.load(Relaxed);
        prover.methods.iter().copied().rfind(|&method| {
            method.is_expensive()
                && !self.lacks_memory.load(Relaxed)
                && method.suits(instance, subproblem)
                && expected >= least_ratio(is_first) * method.seconds(instance, subproblem)
                && (!is_first || suits_a_child(prover, method, subproblem))
        })
    }

    /// The expensive bound, if the parent's duals are at hand.
    pub fn warm<C: Number>(
        &self,
        prover: &Prover<C>,
        subtree: &mut Subtree,
        subproblem: &Subproblem,
        method: Option<Method<C>>,
        poller: &Poller,
    ) -> Stoppable<Verdict> {
        match subtree.shared_duals.as_ref().and_then(|shared| shared.get()) {
            Some(None) => return Ok(Verdict::Closed),
            Some(duals) => subtree.parent_duals.clone_from(duals),
            None => {}
        }
        match method.filter(|&method| subtree.duals_of(method).is_some()) {
            Some(method) => bounded(prover, subtree, subproblem, method, poller),
            None => Ok(Verdict::Skipped),
        }
    }

    /// Chooses between the estimate in `cheap` and that of `method`, which may be `known`.
    pub fn weigh<C: Number>(
        &self,
        prover: &Prover<C>,
        subtree: &mut Subtree,
        cheap: &Branching,
        method: Method<C>,
        known: Option<Estimate>,
        poller: &Poller,
    ) -> Stoppable<Verdict> {
        let gap = |bound: Units| (prover.cutoff() + 1 - bound) as f64;
        let is_better = |bound: Units| gap(bound) < BETTER * gap(cheap.estimate.bound);
        // A saved bound this good was an expensive one's, whose cold start the siblings will share.
        let was_expensive = is_better(subtree.bound);
        let is_first = !was_expensive && !self.has_used_expensive.load(Relaxed);
        let expensive_seconds = method.seconds(prover.integers.instance, cheap.subproblem);
        let mut threshold =
            least_ratio(is_first) * expensive_seconds / self.calibration().shortfall();
        if known.is_none() && subtree.shared_duals.is_some() && was_expensive {
            threshold /= SIBLINGS;
        }
        let may_stop_early = is_first && subtree.tree_seconds.is_none();
        let mut seconds =
            forecast::seconds(prover, subtree, cheap, threshold, may_stop_early, poller)?;
        if seconds < threshold {
            self.calibration().forecast +=
                if subtree.tree_seconds.is_none() { seconds } else { 0.0 };
        } else {
            self.has_used_expensive.store(true, Relaxed);
            let verdict = match known {
                Some(estimate) => Verdict::Open(estimate),
                None => self.cold(prover, subtree, cheap.subproblem, method, poller)?,
            };
            match verdict {
                Verdict::Closed => return Ok(verdict),
                Verdict::Open(ref expensive) if is_better(expensive.bound) => {
                    subtree.tree_seconds = None;
                    return Ok(verdict);
                }
                _ => self.calibration().forecast += seconds,
            }
            seconds /= BACKOFF;
        }
        subtree.tree_seconds = Some(seconds / subtree.share.max(f64::MIN_POSITIVE));
        Ok(Verdict::Skipped)
    }

    /// Resumed siblings have lost their parent's duals, and the first of them makes those again.
    fn cold<C: Number>(
        &self,
        prover: &Prover<C>,
        subtree: &mut Subtree,
        subproblem: &Subproblem,
        method: Method<C>,
        poller: &Poller,
    ) -> Stoppable<Verdict> {
        let bytes = method.bytes(prover.integers.instance, subproblem.size());
        if memory::require(DEPTH_FACTOR * bytes * prover.workers as f64, "a bound").is_err() {
            self.lacks_memory.store(true, Relaxed);
            prover.run.warn(Warning::BoundDropped);
            return Ok(Verdict::Skipped);
        }
        if let Some(shared) = &subtree.shared_duals {
            // Warm starts down from a cached ancestor take less time than one cold start.
            let parent = subtree.placed.len() - 1;
            let cached = prover.cache.and_then(|cache| cache.ancestor(subtree, prover.validity()));
            let (first, mut duals) =
                cached.map_or((parent, None), |(at, duals)| (at + 1, Some(duals)));
            for depth in first..=parent {
                let placed = &subtree.placed[..depth];
                let node = Subproblem::new(&prover.integers, placed, &[], poller)?;
                let estimate = method.estimate(&prover.context(poller), &node, duals.as_ref())?;
                let Some(estimate) = estimate else {
                    _ = shared.set(None);
                    return Ok(Verdict::Closed);
                };
                subtree.bound = subtree.bound.max(estimate.bound);
                poller.now()?;
                prover.cache_duals(placed, &estimate);
                duals = estimate.duals;
            }
            if let Some(duals) = duals {
                subtree.parent_duals.clone_from(shared.get_or_init(|| Some(duals)));
            }
        }
        bounded(prover, subtree, subproblem, method, poller)
    }
}

fn least_ratio(is_first: bool) -> f64 {
    if is_first { FIRST_LEAST_RATIO } else { LEAST_RATIO }
}

/// If not, a cold start is wasted unless it closes the node.
fn suits_a_child<C: Number>(prover: &Prover<C>, method: Method<C>, parent: &Subproblem) -> bool {
    let Partial { placed, facilities, sites } = &parent.partial;
    let Some((&facility, &site)) = facilities.first().zip(sites.first()) else { return false };
    let placed = [placed, &[(facility, site)][..]].concat();
    Subproblem::new(&prover.integers, &placed, &[], &Poller::never())
        .is_ok_and(|child| method.suits(prover.integers.instance, &child))
}

/// A stop may leave an estimate that raises the subtree's bound, but is too poor to branch on.
fn bounded<C: Number>(
    prover: &Prover<C>,
    subtree: &mut Subtree,
    subproblem: &Subproblem,
    method: Method<C>,
    poller: &Poller,
) -> Stoppable<Verdict> {
    Ok(match prover.bounded(method, subtree, subproblem, poller)? {
        Some(estimate) if estimate.duals.is_some() => {
            if subtree.placed.is_empty() && subtree.bans.is_empty() {
                prover.cache_duals(&[], &estimate);
            }
            Verdict::Open(estimate)
        }
        Some(_) => poller.now().map(|()| Verdict::Skipped)?,
        None => Verdict::Closed,
    })
}
