//! Matching two graphs: the stages, and their shares of the budget.
//!
//! ```text
//! look for an exact copy
//! each worker:  grow a matching from seeds, and anneal the best
//! in ever longer cycles:
//!     each worker:  grow matchings, from seeds and from the best
//!     each worker:  match softly from the profiles alone, by descent and by votes in turn
//!     each worker:  match softly again, believing those pairs of the best whose edges are shared
//!     anneal the best
//! ```
//!
//! Soft matchings are left out where they would take too long or too much memory.

use super::annealing::Schedule;
use super::attempts::{Attempts, Matcher, Offer};
use super::heaviest::align_heaviest;
use super::pair::Pair;
use super::soft::SoftMatching;
use super::view::View;
use crate::algebra::Number;
use crate::error::Result;
use crate::memory;
use crate::model::{Layout, Problem};
use crate::run::Budget;
use crate::search::common::graph_search::{Candidate, keep_best};
use crate::stop::{Poller, Stoppable, Watch, stop_if};

/// The pairs of a node and a site up to which a matching can be soft.
pub const MOST_SOFT_PAIRS: f64 = 1e8;
/// Up to this many, it is tried even when a growth has shared nearly all edges.
const FEW_PAIRS: f64 = 4e6;
/// What counts as nearly all.
const CONVINCING: f64 = 0.82;
/// A soft matching is of use if it has time for so many steps.
const FEWEST_STEPS: f64 = 25.0;
/// A graph has features that tell its nodes apart from this size.
const FEWEST_SEEDED: usize = 100;

/// Of a time limit. Graphs that are no copies mostly show it at once.
const COPY_SHARE: f64 = 0.6;
/// Of a cycle, for the first growth and for its annealing.
const QUICK_SHARE: f64 = 0.1;
const QUICK_SWEEPS: f64 = 100.0;
/// With no limit, a large growth that is convincing gets these, and that ends the run.
const LAST_SWEEPS: f64 = 15.0;
/// The shares of what is left of a cycle: for growths, with soft matchings to follow and without;
/// for fresh soft matchings; and for hinted ones.
const GROWTH_SHARES: [f64; 2] = [0.35, 0.7];
const FRESH_SHARE: f64 = 0.3;
const HINTED_SHARE: f64 = 0.4;
/// The very first soft matchings may take nearly all, if they need that.
const FIRST_SHARE: f64 = 0.8;
/// The workers and the cycles take these in turn.
const HEATS: [f64; 3] = [0.55, 0.25, 0.9];

/// What the view and each worker hold at most for each node of both graphs, and for each entry of
/// their matrices, as measured on large random pairs.
const VIEW_BYTES: [usize; 2] = [100, 40];
const WORKER_BYTES: [usize; 2] = [400, 20];

/// The memory that a search needs. It matches softly only if there is more.
pub fn bytes<C: Number>(problem: &Problem<C>, workers: usize) -> f64 {
    let (m, n) = (problem.facilities(), problem.constraints.capacities.total());
    let weights =
        problem.terms.quadratics().flat_map(|term| term.graphs()).flat_map(|one| one.stored());
    let entries = weights.filter(|&&weight| weight != C::ZERO).count();
    let is_dense = problem.terms.has_linear() && problem.terms.sparse_linear().is_none();
    let total = |[node, entry]: [usize; 2]| node * (m + n) + entry * entries;
    (total(VIEW_BYTES) + workers * total(WORKER_BYTES) + usize::from(is_dense) * 8 * m * n) as f64
}

/// One search for a matching.
pub struct Search<'a> {
    pub view: &'a View<'a>,
    pub pair: &'a Pair,
    pub budget: Budget<'a>,
    pub offer: Offer<'a>,
    /// In seconds.
    pub first_cycle: f64,
}

impl Search<'_> {
    /// Until the budget is used. A `start` that `is_resumed` has had its first attempts.
    pub fn solve(&self, start: Option<Layout>, is_resumed: bool) -> Result<()> {
        let Self { view, pair, ref budget, offer, first_cycle } = *self;
        let (poller, matcher) = (&budget.run.poller(), &Matcher { view, pair, offer });
        let candidate =
            |layout: Option<Layout>| layout.map(|one| matcher.candidate(one, poller)).transpose();
        let mut known = Vec::from_iter(candidate(start)?);
        if !is_resumed {
            budget.run.begin("isomorphism");
            known.extend(candidate(self.exact_copy())?);
            keep_best(&mut known, 1);
        }
        let pairs = view.nodes() as f64 * view.sites() as f64;
        let (is_large, is_sparse) = (view.nodes() >= FEWEST_SEEDED, pair.is_sparse());
        let has_seeds = is_large && is_sparse;
        let has_memory = |workers: &usize| {
            memory::require(*workers as f64 * SoftMatching::bytes(view), "").is_ok()
        };
        let soft_workers = (1..=budget.workers).rev().find(has_memory).unwrap_or(0);
        let is_convincing = |known: &[Candidate]| {
            pairs > FEW_PAIRS
                && has_seeds
                && known.first().is_some_and(|best| pair.shared(&best.layout) >= CONVINCING)
        };
        budget.in_cycles(first_cycle, |number, end| {
            let is_first = number == 0 && !is_resumed;
            // The strengths of a dense graph may give seeds too, which is worth one try.
            if is_first && (has_seeds || (is_large && pair.is_weighted() && !pair.is_gaussian())) {
                self.grow(matcher, &mut known, true, budget.share(QUICK_SHARE, end))?;
                let is_last = !budget.run.is_limited() && is_convincing(&known);
                let (turn, sweeps) = if is_last { (1, LAST_SWEEPS) } else { (0, QUICK_SWEEPS) };
                self.anneal(matcher, &mut known, turn, sweeps, budget.share(QUICK_SHARE, end))?;
                if is_last {
                    return Ok(());
                }
            }
            let has_time = FEWEST_STEPS * SoftMatching::step_seconds(pair) <= budget.seconds_left();
            let is_soft = soft_workers > 0
                && (pairs <= MOST_SOFT_PAIRS && has_time && !is_convincing(&known)
                    || pairs <= FEW_PAIRS && !has_seeds);
            if has_seeds || (is_sparse && !is_soft) {
                let share = GROWTH_SHARES[usize::from(!is_soft)];
                self.grow(matcher, &mut known, false, budget.share(share, end))?;
            }
            let shares = [(true, FRESH_SHARE), (false, HINTED_SHARE)];
            for (is_fresh, share) in shares.into_iter().filter(|_| is_soft) {
                budget.run.begin("soft matching");
                let is_first = is_fresh && is_first;
                let (share, until) =
                    if is_first { (FIRST_SHARE, share / FIRST_SHARE) } else { (share, 1.0) };
                let guide = known.first().filter(|_| !is_fresh);
                let found = budget.each(budget.share(share, end), |task| {
                    if task.index >= soft_workers {
                        return Ok(None);
                    }
                    let attempts =
                        Attempts { matcher, is_first, turn: task.index, team: soft_workers };
                    attempts.soft(guide.cloned(), until, task)
                })?;
                known.extend(found.into_iter().flatten());
                keep_best(&mut known, 1);
            }
            if known.is_empty() {
                known.extend(candidate(Some((0..view.nodes() as u32).collect()))?);
            }
            Ok(self.anneal(matcher, &mut known, number, f64::INFINITY, budget.share(1.0, end))?)
        })
    }

    /// Leaves the best of all, as does the next.
    fn grow(
        &self,
        matcher: &Matcher,
        known: &mut Vec<Candidate>,
        is_first: bool,
        share: f64,
    ) -> Stoppable {
        self.budget.run.begin("percolation");
        let found = self.budget.each(share, |task| {
            let attempts =
                Attempts { matcher, is_first, turn: task.index, team: self.budget.workers };
            attempts.grown(known.first().filter(|_| !is_first), task)
        })?;
        known.extend(found);
        keep_best(known, 1);
        Ok(())
    }

    fn anneal(
        &self,
        matcher: &Matcher,
        known: &mut Vec<Candidate>,
        turn: usize,
        sweeps: f64,
        share: f64,
    ) -> Stoppable {
        self.budget.run.begin("annealing");
        let found = self.budget.each(share, |task| {
            let schedule = Schedule { heat: HEATS[(turn + task.index) % HEATS.len()], sweeps };
            let mut layout = known[0].layout.clone();
            align_heaviest(self.view, self.pair, &mut layout, task.poller)?;
            matcher.annealed(self.pair, layout, schedule, &task.portion(1.0), task)
        })?;
        known.extend(found);
        keep_best(known, 1);
        Ok(())
    }

    /// Its search has a patience of its own, and is counted as set-up: no limit on iterations ends it.
    fn exact_copy(&self) -> Option<Layout> {
        let (budget, end) = (&self.budget, (1.0 - COPY_SHARE) * self.budget.seconds_left());
        let in_time =
            || budget.run.poll().and(stop_if(budget.is_timed() && budget.seconds_left() < end));
        self.pair.exact_copy(&self.view.pins(), &Poller::new(&in_time)).ok()?
    }
}
