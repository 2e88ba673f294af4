//! The dense view: a problem as a square minimisation, which is all that most methods know.

mod allowed;
mod capping;
mod folded;
mod instance;
mod magnitudes;
mod orientation;
mod places;
mod profile;
mod resolution;
mod rounding;
mod scale;
#[cfg(test)]
mod tests;
mod view;

pub use allowed::Allowed;
pub use instance::Instance;
pub use orientation::Orientation;
pub(super) use profile::twins;
pub use profile::{Profile, distinct};
pub use resolution::Resolution;
pub use rounding::{Rounded, Rounding};
pub use scale::{COARSEST, Scale};
pub use view::{AnyDenseView, DenseView, check_dense};
