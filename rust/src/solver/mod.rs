//! The front door: one problem or many, by any method, with everything in the user's terms.

mod auto;
mod batch;
mod bound;
mod general;
mod method;
mod prepared;
mod single;
mod stack;

pub use crate::matching::confidence;
pub use batch::solve_many;
pub use bound::bound;
pub use method::Method;
pub use prepared::Prepared;
pub use single::{default_effort, iteration_seconds, solve};
pub use stack::{Answers, Stack, Stacks};
