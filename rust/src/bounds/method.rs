//! What a bound must do, for the tree search and on its own.

use std::any::Any;
use std::sync::Arc;

use super::{IntegerCosts, Subproblem, Units};
use crate::algebra::dense::Blas;
use crate::algebra::simd::Level;
use crate::algebra::{Matrix, Number, ThreadPool};
use crate::model::{Instance, Placement};
use crate::stop::{Poller, Stoppable};

/// What a bound works with, besides the subproblem.
pub struct Context<'a, C> {
    pub(crate) integers: &'a IntegerCosts<'a, C>,
    /// Assignments that cost more than this are of no interest.
    pub(crate) cutoff: Units,
    pub(crate) level: Level,
    pub(crate) poller: &'a Poller<'a>,
    pub(crate) thread_pool: &'a ThreadPool,
}

impl<'a, C> Context<'a, C> {
    pub(super) fn blas(&self) -> Blas<'a> {
        Blas { level: self.level, thread_pool: self.thread_pool, poller: self.poller }
    }
}

/// What a bound tells about a subproblem.
pub struct Estimate {
    /// No completion of the subproblem that is at or below the cutoff costs less.
    pub bound: Units,
    /// The rows of the subproblem that `extra` covers: all but some idle ones.
    pub rows: Vec<usize>,
    /// What each placement of those rows is sure to add to the bound.
    pub extra: Matrix<Units>,
    /// A column for each row, which may make a good assignment.
    pub guess: Vec<usize>,
    /// How much work each placement's child will be, beside the others, where `extra` tells little.
    pub effort: Option<Matrix<f64>>,
    /// With these, or with `effort`, `extra` must cover every row.
    pub duals: Option<Duals>,
}

/// The state in which a bound has ended, from which it can go on in the subproblem's children.
#[derive(Clone)]
pub struct Duals {
    /// The name of the method that made them. No other method gets them.
    pub method: &'static str,
    /// As [`BoundingMethod::is_expensive`] of that method.
    pub is_expensive: bool,
    /// The memory that `state` holds.
    pub bytes: usize,
    /// Of a type that only that method knows.
    pub state: Arc<dyn Any + Send + Sync>,
}

/// A lower bound on the cost of completing a partial assignment.
pub trait BoundingMethod<C: Number>: Sync {
    /// As users write it.
    fn name(&self) -> &'static str;

    /// The memory that it takes with this many free sites.
    fn bytes(&self, instance: &Instance<C>, size: usize) -> f64;

    /// Whether it pays at this node of a tree. The tree takes the strongest that does.
    fn suits(&self, instance: &Instance<C>, subproblem: &Subproblem) -> bool;

    /// About how long it takes at this node, without a parent's duals.
    fn seconds(&self, instance: &Instance<C>, subproblem: &Subproblem) -> f64;

    /// Whether a tree should take it only where the others are forecast to need far longer.
    fn is_expensive(&self) -> bool {
        false
    }

    /// Works for as long as that is cheaper than branching. `parent` is from before the
    /// subproblem's last placement. It may give `None` if no assignment is at or below the cutoff.
    /// After a stop, it may give what it has reached, without duals.
    fn estimate(
        &self,
        context: &Context<C>,
        subproblem: &Subproblem,
        parent: Option<&Duals>,
    ) -> Stoppable<Option<Estimate>>;

    /// A quick bound for one child, to choose a branching by. By default, none.
    fn probe(&self, context: &Context<C>, _parent: &Duals, _last: Placement) -> Stoppable<Units> {
        Ok(context.integers.floor())
    }

    /// The best bound that it can give, for its own sake; after a stop, the best that it has
    /// reached.
    fn converge(&self, context: &Context<C>, subproblem: &Subproblem) -> Stoppable<Units> {
        let estimate = self.estimate(context, subproblem, None)?;
        Ok(estimate.map_or(context.cutoff + 1, |estimate| estimate.bound))
    }
}
