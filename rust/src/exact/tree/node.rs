//! The work at one node: bound it, offer the assignment that the bound suggests, and branch.

use std::sync::Arc;

use super::branching::Branching;
use super::subtree::Subtree;
use super::symmetry::Orbits;
use crate::error::Result;
use crate::exact::bounds::rlt::{self, Ascent, Opening};
use crate::exact::bounds::{Estimate, Subproblem, Terms, Units, gilmore_lawler};
use crate::kernel::simd::Level;
use crate::model::{Matrix, Number};
use crate::run::{Run, View, Worker};

/// Up to this size, a worker's stack of pair costs takes 60 MB at most.
const LARGEST_FOR_PAIRS: usize = 48;
/// Unless more than this share of the facilities has flows, pair costs are mostly padding.
const BUSY_SHARE_FOR_PAIRS: f64 = 0.5;

/// The tree gains from facilities with no flow, so the side with more of them is the facilities.
pub fn view<'a, C: Number>(run: &'a Run<'a, C>) -> View<'a, C> {
    let instance = run.instance;
    let is_small = instance.size() <= 2 * LARGEST_FOR_PAIRS;
    View::new(run, is_small && busy_count(&instance.distance) < busy_count(&instance.flow))
}

/// How many indices have anything in their row or column.
fn busy_count<C: Number>(matrix: &Matrix<C>) -> usize {
    let size = matrix.rows();
    let linked = |i: usize, k: usize| matrix[i][k] != C::ZERO || matrix[k][i] != C::ZERO;
    (0..size).filter(|&i| (0..size).any(|k| linked(i, k))).count()
}

/// Subtrees and terms are those of the view.
pub struct Prover<'a, C> {
    pub view: &'a View<'a, C>,
    pub run: &'a Run<'a, C>,
    pub terms: Terms<'a, C>,
    step: Units,
    level: Level,
    pairs_pay: bool,
}

impl<'a, C: Number> Prover<'a, C> {
    pub fn new(view: &'a View<'a, C>) -> Result<Self> {
        let (run, instance) = (view.run, view.instance());
        let (terms, size) = (Terms::new(instance, run.best_cost()), instance.size());
        let pairs_pay = size > 2 * LARGEST_FOR_PAIRS
            || busy_count(&instance.flow) as f64 > BUSY_SHARE_FOR_PAIRS * size as f64;
        let step = terms.step(&|| run.alive());
        Ok(Self { view, run, terms, step, level: Level::current()?, pairs_pay })
    }

    /// Whether the incumbent has fallen so far that the proof needs a finer scale of floats.
    pub fn is_too_coarse(&self) -> bool {
        C::IS_FLOAT && self.run.best_cost().is_some_and(|cost| self.terms.is_too_coarse_for(cost))
    }

    /// The highest cost that would improve on the incumbent. On a scale that is too coarse, ties
    /// stay open, so that nothing is pruned that a finer scale would keep.
    pub fn cutoff(&self) -> Units {
        self.run.best_cost().map_or(i64::MAX.into(), |cost| {
            let margin = if self.terms.is_too_coarse_for(cost) { self.step } else { -self.step };
            Units::from(self.terms.units(cost)) + margin
        })
    }

    /// The least cost that is possible at or above a bound.
    pub fn rounded_up(&self, bound: Units) -> Units {
        match self.run.best_cost().filter(|_| !C::IS_FLOAT) {
            Some(cost) => bound + (Units::from(cost.to_i64()) - bound).rem_euclid(self.step),
            None => bound,
        }
    }

    /// The open children of a subtree. If `alive` says no, `None`, and its bound may have risen;
    /// but with `insists`, what is known by then must do for branching. Each probe of a child
    /// counts as a node, and is left out once the worker has no more.
    pub fn expand(
        &self,
        subtree: &mut Subtree,
        worker: &mut Worker<C>,
        alive: &dyn Fn() -> bool,
        insists: bool,
    ) -> Option<Vec<Subtree>> {
        let terms = &self.terms;
        let may_go_on = &|| insists || alive();
        let subproblem = Subproblem::new(terms, &subtree.placed, &subtree.bans, may_go_on)?;
        let (size, has_flow) = (subproblem.size(), subproblem.idle.contains(&false));
        let by_pairs =
            self.pairs_pay && has_flow && (rlt::LEAST_SIZE..=LARGEST_FOR_PAIRS).contains(&size);
        let inherited = subtree.parent.as_ref().zip(subtree.placed.last()).filter(|_| by_pairs);
        let ascent = || Ascent { terms, level: self.level, cutoff: self.cutoff(), alive };
        let with_costs =
            |opening: Opening| opening.map(|(estimate, costs)| (estimate, Some(costs)));

        let opening = if let Some((parent, &placed)) = inherited {
            let mut costs = parent.child(terms, placed);
            costs.forbid(&subproblem);
            with_costs(ascent().inherit(costs)?)
        } else {
            let cheap = gilmore_lawler::estimate(terms, &subproblem, may_go_on)?;
            if by_pairs && self.stays_open(subtree, &subproblem, &cheap) {
                let stronger = ascent().start(&subproblem).map(with_costs);
                stronger.or_else(|| insists.then_some(Some((cheap, None))))?
            } else {
                Some((cheap, None))
            }
        };
        let opening =
            opening.filter(|(estimate, _)| self.stays_open(subtree, &subproblem, estimate));
        let cutoff = self.cutoff();
        let Some((estimate, costs)) = opening.filter(|_| subtree.bound <= cutoff) else {
            return Some(vec![]);
        };

        let (bound, orbits) =
            (estimate.bound, Orbits::of(terms.instance, &subproblem, &subtree.placed));
        let mut branching = Branching { subproblem: &subproblem, estimate, orbits, cutoff };
        let line = match &costs {
            Some(costs) => branching.probed_line(&mut |placed| {
                let probed = worker.tick().then(|| ascent().probe(costs, placed)).flatten();
                probed.or_else(|| may_go_on().then_some(bound))
            })?,
            None => branching.ranked_lines(may_go_on)?[0].1,
        };
        Some(branching.split(subtree, line, costs.map(Arc::new)))
    }

    /// Takes in an estimate's bound and its guess; `false` if that closes the subtree.
    fn stays_open(
        &self,
        subtree: &mut Subtree,
        subproblem: &Subproblem,
        estimate: &Estimate,
    ) -> bool {
        subtree.bound = subtree.bound.max(estimate.bound);
        if subtree.bound > self.cutoff() {
            return false;
        }
        let instance = self.terms.instance;
        let site_of = subproblem.assignment(&subtree.placed, &estimate.guess);
        let cost = instance.cost(&site_of);
        if self.run.best_cost().is_none_or(|best| cost < best) && instance.admits(&site_of) {
            self.run.offer(cost, &self.view.turned(&site_of));
        }
        // With no choice left that changes the cost, the guess was the best there is.
        subproblem.size() > 1 && !estimate.rows.is_empty() && subtree.bound <= self.cutoff()
    }
}
