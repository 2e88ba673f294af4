//! Lower bounds: costs that no assignment can beat.
//!
//! To add one, implement [`BoundingMethod`] in a file or folder of its own, and list it in
//! [`methods`]. The tree search, `qaprs.bound` and the command know the bounds from that list
//! alone.

mod dnn;
mod general;
mod gilmore_lawler;
mod integer_costs;
mod method;
mod rearrangement;
mod rlt;
mod subproblem;
mod whole;

pub use general::GeneralBound;
pub use integer_costs::{IMPOSSIBLE, IntegerCosts, Units};
pub use method::{BoundingMethod, Context, Duals, Estimate};
pub use subproblem::{Ban, Subproblem};
pub use whole::{bound, floor_bound, gilmore_lawler_bound, rearrangement_bound};

use crate::algebra::Number;

/// From the cheapest, which suits every subproblem, to the strongest.
pub type Methods<C> = &'static [&'static dyn BoundingMethod<C>];

/// Every bound that users can name.
pub fn methods<C: Number>() -> Methods<C> {
    &[&gilmore_lawler::GilmoreLawler, &rlt::Rlt1, &dnn::Dnn]
}
