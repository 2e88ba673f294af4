//! Where a costly bound pays: at the nodes whose subtrees the usual bounds would take long over.
//!
//! The first one in a tree needs a longer forecast, and a hasty one can rule it out. That keeps a
//! quick proof quick, since one cold start can take longer than all of it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::branching::Branching;
use super::forecast::{self, Wanted};
use super::ledger::Ledger;
use super::prover::Prover;
use super::subtree::Subtree;
use crate::algebra::Number;
use crate::bounds::{BoundingMethod, Estimate, Subproblem, Units};
use crate::memory;
use crate::model::Partial;
use crate::stop::{Poller, Stoppable};

/// A subtree must be forecast to take this many times as long as one costly bound.
const LEAST_RATIO: f64 = 5.0;
const FIRST_LEAST_RATIO: f64 = 15.0;
/// No costly bound pays in a subtree of fewer nodes, and it takes time to ask one.
const FEWEST_NODES: f64 = 20.0;
/// A costly bound is branched on if it leaves less than this share of the usual one's gap.
const BETTER: f64 = 0.7;
/// If not, it is tried again only in subtrees that are this many times longer.
const DISCOURAGEMENT: f64 = 8.0;
/// About so many siblings gain from their parent's duals.
const SIBLINGS: f64 = 12.0;
/// A worker needs this many times the memory of one bound, with the duals on its stack.
const DEPTH_FACTOR: f64 = 3.0;

type Method<C> = &'static dyn BoundingMethod<C>;

pub enum Verdict {
    Closed,
    /// The estimate to branch on.
    Open(Estimate),
    /// The usual bound is to be branched on.
    Passed,
}

pub struct Escalation {
    workers: usize,
    lacks_memory: AtomicBool,
    has_escalated: AtomicBool,
    ledger: Mutex<Ledger>,
}

impl Escalation {
    pub fn new(workers: usize) -> Self {
        let [lacks_memory, has_escalated] = [false; 2].map(AtomicBool::new);
        Self { workers, lacks_memory, has_escalated, ledger: Mutex::default() }
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note_closed(&self, subtree: &Subtree) {
        self.ledger().closed += subtree.share;
    }

    /// The costly bound to consider at this node, if any. It is called once for each node.
    pub fn method_for<C: Number>(
        &self,
        prover: &Prover<C>,
        subtree: &Subtree,
        (subproblem, usual): (&Subproblem, Method<C>),
    ) -> Option<Method<C>> {
        let instance = prover.integers.instance;
        let mut expected = f64::INFINITY;
        if let Some(whole) = subtree.tree_seconds {
            let (node, mut ledger) = (usual.seconds(instance, subproblem), self.ledger());
            ledger.spent += node;
            expected = ledger.expected(whole, subtree.share);
            if expected < FEWEST_NODES * node {
                return None;
            }
        }
        let is_first = !self.has_escalated.load(Relaxed);
        prover.methods.iter().copied().rfind(|&method| {
            method.is_expensive()
                && !self.lacks_memory.load(Relaxed)
                && method.suits(instance, subproblem)
                && expected >= least_ratio(is_first) * method.seconds(instance, subproblem)
                && (!is_first || suits_a_child(prover, method, subproblem))
        })
    }

    /// The costly bound, if the parent's duals are at hand.
    pub fn warm<C: Number>(
        &self,
        prover: &Prover<C>,
        subtree: &mut Subtree,
        (subproblem, method): (&Subproblem, Option<Method<C>>),
        poller: &Poller,
    ) -> Stoppable<Verdict> {
        match subtree.family.as_ref().and_then(|family| family.get()) {
            Some(None) => return Ok(Verdict::Closed),
            Some(duals) => subtree.parent_duals.clone_from(duals),
            None => {}
        }
        match method.filter(|&method| subtree.duals_of(method).is_some()) {
            Some(method) => bounded(prover, subtree, (subproblem, method), poller),
            None => Ok(Verdict::Passed),
        }
    }

    /// Chooses between the usual bound, which `usual` has, and the costly one, which may be known.
    pub fn weigh<C: Number>(
        &self,
        prover: &Prover<C>,
        subtree: &mut Subtree,
        (usual, method, known): (&Branching, Method<C>, Option<Estimate>),
        poller: &Poller,
    ) -> Stoppable<Verdict> {
        let gap = |bound: Units| (prover.cutoff() + 1 - bound) as f64;
        let is_better = |bound: Units| gap(bound) < BETTER * gap(usual.estimate.bound);
        // A saved bound this good was a costly one's, whose cold start the siblings will share.
        let was_costly = is_better(subtree.bound);
        let is_first = !was_costly && !self.has_escalated.load(Relaxed);
        let costly_seconds = method.seconds(prover.integers.instance, usual.subproblem);
        let mut threshold = least_ratio(is_first) * costly_seconds / self.ledger().shortfall();
        if known.is_none() && subtree.family.is_some() && was_costly {
            threshold /= SIBLINGS;
        }
        let wanted = Wanted { threshold, is_hasty: is_first && subtree.tree_seconds.is_none() };
        let mut seconds = forecast::seconds(prover, (subtree, usual), wanted, poller)?;
        if seconds < threshold {
            self.ledger().forecast += if subtree.tree_seconds.is_none() { seconds } else { 0.0 };
        } else {
            self.has_escalated.store(true, Relaxed);
            let verdict = match known {
                Some(estimate) => Verdict::Open(estimate),
                None => self.cold(prover, subtree, (usual.subproblem, method), poller)?,
            };
            match verdict {
                Verdict::Closed => return Ok(verdict),
                Verdict::Open(ref costly) if is_better(costly.bound) => {
                    subtree.tree_seconds = None;
                    return Ok(verdict);
                }
                _ => self.ledger().forecast += seconds,
            }
            seconds /= DISCOURAGEMENT;
        }
        subtree.tree_seconds = Some(seconds / subtree.share.max(f64::MIN_POSITIVE));
        Ok(Verdict::Passed)
    }

    /// Resumed siblings have lost their parent's duals, and the first of them makes those again.
    fn cold<C: Number>(
        &self,
        prover: &Prover<C>,
        subtree: &mut Subtree,
        (subproblem, method): (&Subproblem, Method<C>),
        poller: &Poller,
    ) -> Stoppable<Verdict> {
        let bytes = method.bytes(prover.integers.instance, subproblem.size());
        if memory::require(DEPTH_FACTOR * bytes * self.workers as f64, "a bound").is_err() {
            self.lacks_memory.store(true, Relaxed);
            return Ok(Verdict::Passed);
        }
        if let Some((family, parent)) = subtree.family.as_ref().zip(subtree.parent()) {
            let parent = Subproblem::new(&prover.integers, parent, &[], poller)?;
            let Some(estimate) = method.estimate(&prover.context(poller), &parent, None)? else {
                _ = family.set(None);
                return Ok(Verdict::Closed);
            };
            subtree.bound = subtree.bound.max(estimate.bound);
            poller.now()?;
            if let Some(duals) = estimate.duals {
                subtree.parent_duals.clone_from(family.get_or_init(|| Some(duals)));
            }
        }
        bounded(prover, subtree, (subproblem, method), poller)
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
    (subproblem, method): (&Subproblem, Method<C>),
    poller: &Poller,
) -> Stoppable<Verdict> {
    Ok(match prover.bounded(method, subtree, subproblem, poller)? {
        Some(estimate) if estimate.duals.is_some() => Verdict::Open(estimate),
        Some(_) => poller.now().map(|()| Verdict::Passed)?,
        None => Verdict::Closed,
    })
}
