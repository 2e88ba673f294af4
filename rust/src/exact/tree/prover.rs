//! What all nodes of a tree share, and the bounds that one of them can ask for.

use super::branching::Branching;
use super::cache::{DualCache, Validity};
use super::subtree::{State, Subtree};
use super::symmetry::Orbits;
use crate::algebra::simd::Level;
use crate::algebra::{Number, ThreadPool};
use crate::bounds::{BoundingMethod, Context, Estimate, IntegerCosts, Methods, Subproblem, Units};
use crate::error::Result;
use crate::model::{Orientation, Placement, Value};
use crate::run::Run;
use crate::stop::{Poller, Stoppable, Stopped};

/// The problem and its bounds. Subtrees and costs are in the tree's `orientation`.
pub struct Prover<'a, C: 'static> {
    pub run: &'a Run<'a, C>,
    pub orientation: &'a Orientation<'a, C>,
    pub integers: IntegerCosts<'a, C>,
    pub methods: Methods<C>,
    /// The threads that search the tree.
    pub workers: usize,
    /// Only in a round on a cluster.
    pub cache: Option<&'a DualCache>,
    /// The incumbent's cost that floats were scaled for.
    scaled_for: Option<f64>,
    cost_step: Units,
    level: Level,
    pub thread_pool: ThreadPool,
}

impl<'a, C: Number> Prover<'a, C> {
    /// Floats are scaled to integers for the run's incumbent.
    pub fn new(
        run: &'a Run<'a, C>,
        orientation: &'a Orientation<'a, C>,
        methods: Methods<C>,
        workers: usize,
        cache: Option<&'a DualCache>,
    ) -> Result<Self> {
        let incumbent = run.best_cost();
        let integers = IntegerCosts::new(orientation.instance(), incumbent);
        let cost_step = integers.cost_step(&run.poller());
        Ok(Self {
            run,
            orientation,
            integers,
            methods,
            workers,
            cache,
            scaled_for: incumbent.filter(|_| C::IS_FLOAT).map(C::to_f64),
            cost_step,
            level: Level::current()?,
            thread_pool: ThreadPool::default(),
        })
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

    /// What the duals made so far are valid for.
    pub fn validity(&self) -> Validity {
        Validity { cutoff: self.cutoff(), scaled_for: self.scaled_for }
    }

    /// Keeps for later rounds the duals of the node that makes these placements and has no bans.
    pub fn cache_duals(&self, placed: &[Placement], estimate: &Estimate) {
        if let Some((cache, duals)) = self.cache.zip(estimate.duals.as_ref()) {
            cache.keep_node(placed, duals, self.validity());
        }
    }

    /// The least cost that is possible at or above a bound.
    pub fn rounded_up(&self, bound: Units) -> Units {
        match self.run.best_cost().filter(|_| !C::IS_FLOAT) {
            Some(cost) => bound + (Units::from(cost.to_i64()) - bound).rem_euclid(self.cost_step),
            None => bound,
        }
    }

    /// These subtrees, with the rounding of floats taken off their bounds.
    pub fn state_of<'b>(&self, open: impl Iterator<Item = &'b Subtree>) -> State {
        State::of(open, |bound| Value::of(self.integers.in_costs(bound).safe))
    }

    /// What a bound needs, with the cutoff as it is now.
    pub fn context<'b>(&'b self, poller: &'b Poller) -> Context<'b, C> {
        let Self { integers, level, thread_pool, .. } = self;
        Context { integers, cutoff: self.cutoff(), level: *level, poller, thread_pool }
    }

    /// The strongest that suits, of those that are not expensive.
    pub fn cheap_method(&self, subproblem: &Subproblem) -> &'static dyn BoundingMethod<C> {
        let suits = |method: &&dyn BoundingMethod<C>| {
            !method.is_expensive() && method.suits(self.integers.instance, subproblem)
        };
        self.methods.iter().copied().rfind(suits).expect("the cheapest suits all")
    }

    /// Bounds the subtree by `method`; `None` if that closes it.
    pub fn bounded(
        &self,
        method: &dyn BoundingMethod<C>,
        subtree: &mut Subtree,
        subproblem: &Subproblem,
        poller: &Poller,
    ) -> Stoppable<Option<Estimate>> {
        let estimate =
            method.estimate(&self.context(poller), subproblem, subtree.duals_of(method))?;
        Ok(estimate.filter(|estimate| self.stays_open(subtree, subproblem, estimate)))
    }

    /// The cheapest bound comes first, unless `method` has a warm start. Only `essential` can stop
    /// that one.
    pub fn cheap_estimate(
        &self,
        method: &dyn BoundingMethod<C>,
        subtree: &mut Subtree,
        subproblem: &Subproblem,
        essential: &Poller,
        poller: &Poller,
    ) -> Stoppable<Option<Estimate>> {
        if subtree.duals_of(method).is_some() {
            return self.bounded(method, subtree, subproblem, poller);
        }
        let cheapest = self.methods[0];
        let estimate = self.bounded(cheapest, subtree, subproblem, essential)?;
        if estimate.is_none() || cheapest.name() == method.name() {
            return Ok(estimate);
        }
        let stronger = self.bounded(method, subtree, subproblem, poller);
        stronger.or_else(|Stopped| essential.now().map(|()| estimate))
    }

    /// Finds the subproblem's symmetries, to branch on this estimate.
    pub fn branching<'b>(&self, subproblem: &'b Subproblem, estimate: Estimate) -> Branching<'b> {
        let orbits = Orbits::of(self.integers.instance, subproblem);
        Branching { subproblem, estimate, orbits, cutoff: self.cutoff() }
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
            self.run.offer(cost, &self.orientation.inverted_if_mirrored(&site_of));
        }
        // With no choice left that changes the cost, the guess was the best there is.
        subproblem.size() > 1 && !estimate.rows.is_empty() && subtree.bound <= self.cutoff()
    }
}
