//! The problem as the user states it, and the canonical form that every method solves.

mod allowed;
mod instance;
mod matrix;
mod number;
pub mod permutation;
mod problem;
pub mod product;
mod profile;
mod reduction;

pub use allowed::Allowed;
pub use instance::Instance;
pub use matrix::Matrix;
pub use number::Number;
pub use problem::{Objective, Problem};
pub use profile::Profile;
pub use reduction::{AnyReduction, Reduction};
