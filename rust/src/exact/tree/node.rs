//! The work at one node: bound it, offer the assignment that the bound suggests, and branch.

use super::branching::Branching;
use super::subtree::Subtree;
use super::symmetry::Orbits;
use crate::algebra::Number;
use crate::algebra::simd::Level;
use crate::bounds::{self, BoundingMethod, Context, Estimate, IntegerCosts, Subproblem, Units};
use crate::error::Result;
use crate::model::View;
use crate::run::{Run, Worker};
use crate::stop::{Poller, Stoppable, Stopped};

/// Subtrees and costs are those of the view.
pub struct Prover<'a, C> {
    pub run: &'a Run<'a, C>,
    pub view: &'a View<'a, C>,
    pub integers: IntegerCosts<'a, C>,
    cost_step: Units,
    level: Level,
}

impl<'a, C: Number> Prover<'a, C> {
    pub fn new(run: &'a Run<'a, C>, view: &'a View<'a, C>) -> Result<Self> {
        let integers = IntegerCosts::new(view.instance(), run.best_cost());
        let cost_step = integers.cost_step(&run.poller());
        Ok(Self { run, view, integers, cost_step, level: Level::current()? })
    }

    /// Whether the incumbent has fallen so far that the proof needs a finer scale of floats.
    pub fn is_too_coarse(&self) -> bool {
        C::IS_FLOAT
            && self.run.best_cost().is_some_and(|cost| self.integers.is_too_coarse_for(cost))
    }

    /// The highest cost that would improve on the incumbent. On a scale that is too coarse, ties
    /// stay open, so that nothing is pruned that a finer scale would keep.
    pub fn cutoff(&self) -> Units {
        self.run.best_cost().map_or(i64::MAX.into(), |cost| {
            let margin = if self.integers.is_too_coarse_for(cost) { 1 } else { -1 };
            Units::from(self.integers.units(cost)) + margin * self.cost_step
        })
    }

    /// The least cost that is possible at or above a bound.
    pub fn rounded_up(&self, bound: Units) -> Units {
        match self.run.best_cost().filter(|_| !C::IS_FLOAT) {
            Some(cost) => bound + (Units::from(cost.to_i64()) - bound).rem_euclid(self.cost_step),
            None => bound,
        }
    }

    /// The open children of a subtree. After a stop, its bound may have risen.
    ///
    /// `essential` polls the work that branching cannot do without, and `poller` all the rest. Each
    /// probe of a child counts as a node, and is left out once the worker has no more.
    pub fn expand(
        &self,
        subtree: &mut Subtree,
        worker: &mut Worker<C>,
        (essential, poller): (&Poller, &Poller),
    ) -> Stoppable<Vec<Subtree>> {
        let (integers, level) = (&self.integers, self.level);
        let context = |poller| Context { integers, cutoff: self.cutoff(), level, poller };
        let subproblem = &Subproblem::new(integers, &subtree.placed, &subtree.bans, essential)?;

        // Bound: by the strongest method that suits, after the cheapest unless it has a warm start.
        let (cheapest, others) = bounds::methods().split_first().expect("there are bounds");
        let suits = |method: &&&dyn BoundingMethod<C>| method.suits(integers.instance, subproblem);
        let method = others.iter().rfind(suits).unwrap_or(cheapest);
        let parent = subtree.parent_duals.as_ref().filter(|duals| duals.method == method.name());
        let first = if parent.is_some() { (method, poller) } else { (cheapest, essential) };
        let mut estimate = first.0.estimate(&context(first.1), subproblem, parent)?;
        estimate = estimate.filter(|estimate| self.stays_open(subtree, subproblem, estimate));
        if estimate.is_some() && first.0.name() != method.name() {
            let stronger = method.estimate(&context(poller), subproblem, None);
            estimate = stronger.or_else(|Stopped| essential.now().map(|()| estimate))?;
            estimate = estimate.filter(|estimate| self.stays_open(subtree, subproblem, estimate));
        }
        let cutoff = self.cutoff();
        let Some(estimate) = estimate.filter(|_| subtree.bound <= cutoff) else {
            return Ok(vec![]);
        };

        // Branch.
        let (bound, duals) = (estimate.bound, estimate.duals.clone());
        let orbits = Orbits::of(integers.instance, subproblem);
        let mut branching = Branching { subproblem, estimate, orbits, cutoff };
        let line = match duals.filter(|duals| duals.method == method.name()) {
            Some(duals) => branching.probed_line(|last| {
                let probed =
                    worker.tick().and_then(|()| method.probe(&context(poller), &duals, last));
                probed.or_else(|Stopped| essential.now().map(|()| bound))
            })?,
            None => branching.ranked_lines(essential)?[0].1,
        };
        Ok(branching.split(subtree, line))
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
        let instance = self.integers.instance;
        let site_of = subproblem.partial.completed(&estimate.guess);
        let cost = instance.cost(&site_of);
        if self.run.best_cost().is_none_or(|best| cost < best) && instance.admits(&site_of) {
            self.run.offer(cost, &self.view.inverted_if_mirrored(&site_of));
        }
        // With no choice left that changes the cost, the guess was the best there is.
        subproblem.size() > 1 && !estimate.rows.is_empty() && subtree.bound <= self.cutoff()
    }
}
