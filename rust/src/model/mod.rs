//! The problem as the user states it, and the canonical form that every method solves.

mod allowed;
mod bound;
mod capping;
mod folded;
mod instance;
mod magnitudes;
mod objective;
mod partial;
mod profile;
mod reduction;
mod scale;
#[cfg(test)]
mod tests;
mod view;

pub use allowed::Allowed;
pub use bound::Bound;
pub use instance::Instance;
pub use objective::{Objective, Placement, Problem, pair_cost};
pub use partial::Partial;
pub use profile::Profile;
pub(crate) use reduction::either;
pub use reduction::{AnyReduction, Reduction, Value};
pub use scale::{COARSEST, Scale};
pub use view::View;
