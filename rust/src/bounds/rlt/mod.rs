//! RLT1: the first level of the reformulation-linearisation technique (Adams and Johnson, 1994), by
//! dual ascent in the manner of Hahn and Grant (1998).
//!
//! ```text
//! hold the cost as a constant, a cost for each placement, and one for each pair of placements
//! repeat a *cycle*: for each facility,
//!     move cost from the pairs of each of its placements to that placement  (assignment problems)
//!     move the least of its placements' costs to the constant
//!     hand the excess of the others back to their pairs, for the next facilities to gather
//! ```
//!
//! While no entry is negative, the constant is a bound. `costs` holds the entries, `cycle` moves
//! them, and `ascent` decides for how long.

mod ascent;
mod costs;
mod cycle;

use std::sync::Arc;

use super::{BoundingMethod, Context, Duals, Estimate, Subproblem, Units};
use crate::algebra::Number;
use crate::algebra::simd::words::Words;
use crate::model::{Instance, Placement};
use crate::stop::Stoppable;
use ascent::{Ascent, PROBE_COOLING};
use costs::ReducedCosts;

/// Below this size the Gilmore–Lawler bound is exact.
const SMALLEST: usize = 3;
/// Up to this size, a worker's stack of pair costs takes 60 MB at most.
const LARGEST: usize = 48;
/// Unless more than this share of the facilities has flows, pair costs are mostly padding.
const LEAST_LINKED: f64 = 0.5;
const NAME: &str = "rlt1";

pub struct Rlt1;

impl<C: Number> BoundingMethod<C> for Rlt1 {
    fn name(&self) -> &'static str {
        NAME
    }

    fn bytes(&self, _: &Instance<C>, size: usize) -> f64 {
        costs::vectors(size) as f64 * size_of::<Words>() as f64
    }

    fn suits(&self, instance: &Instance<C>, subproblem: &Subproblem) -> bool {
        let (n, linked) = (instance.size(), instance.flow_profile.linked as f64);
        (n > 2 * LARGEST || linked > LEAST_LINKED * n as f64)
            && (SMALLEST..=LARGEST).contains(&subproblem.size())
            && subproblem.idle.contains(&false)
    }

    fn seconds(&self, _: &Instance<C>, subproblem: &Subproblem) -> f64 {
        1e-7 * costs::vectors(subproblem.size()) as f64
    }

    fn estimate(
        &self,
        context: &Context<C>,
        subproblem: &Subproblem,
        parent: Option<&Duals>,
    ) -> Stoppable<Option<Estimate>> {
        let mut ascent = match parent.zip(subproblem.partial.placed.last()) {
            Some((parent, &last)) => {
                let mut costs = child_costs(context, parent, last);
                costs.forbid(subproblem);
                Ascent::resumed(context, costs)?
            }
            None => Ascent::fresh(context, subproblem)?,
        };
        ascent.climb(parent.is_none())?;
        Ok(ascent.is_open().then(|| {
            let (estimate, costs) = ascent.look_ahead();
            let bytes = size_of_val(&costs.pairs[..]);
            let duals = Duals { method: NAME, is_expensive: false, bytes, state: Arc::new(costs) };
            Estimate { duals: Some(duals), ..estimate }
        }))
    }

    fn probe(&self, context: &Context<C>, parent: &Duals, last: Placement) -> Stoppable<Units> {
        let mut ascent = Ascent::resumed(context, child_costs(context, parent, last))?;
        if ascent.is_open() && ascent.costs.size() >= SMALLEST {
            ascent.cool(PROBE_COOLING)?;
        }
        Ok(ascent.costs.bound_with(0))
    }

    fn converge(&self, context: &Context<C>, subproblem: &Subproblem) -> Stoppable<Units> {
        if subproblem.size() < SMALLEST {
            return Ok(context.integers.floor());
        }
        Ok(Ascent::fresh(context, subproblem)?.converge())
    }
}

fn child_costs<C: Number>(context: &Context<C>, parent: &Duals, last: Placement) -> ReducedCosts {
    let parent: &ReducedCosts = parent.state.downcast_ref().expect("this method made them");
    parent.child(context.integers, last)
}
