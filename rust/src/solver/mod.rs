//! The front door: one problem or many, by any method, with everything in the user's terms.

mod auto;
mod batch;
mod method;
mod rounds;
mod single;
mod stack;

pub use batch::solve_many;
pub use method::Method;
pub use rounds::solve_round;
pub use single::{bound, default_effort, iteration_seconds, prepared, solve};
pub use stack::{Stack, Stacks};
