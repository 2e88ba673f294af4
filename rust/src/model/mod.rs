//! The problem as the user states it, and the canonical form that every method solves.

mod allowed;
mod capping;
mod folded;
mod instance;
mod matrix;
mod number;
pub mod permutation;
mod problem;
pub mod product;
mod profile;
mod reduction;
mod running_sum;
mod scale;

pub use allowed::Allowed;
pub use capping::Capped;
pub use instance::Instance;
pub use matrix::Matrix;
pub use number::{Bound, Number};
pub use problem::{Objective, Problem};
pub use profile::Profile;
pub use reduction::{AnyReduction, Reduction};
pub use running_sum::RunningSum;
pub use scale::{COARSEST, Scale};
