//! The swap table: the *delta*, or change in cost, of every swap, kept current in O(n²) a move.
//!
//! A [`Kernel`] holds the matrices in the narrowest width that is provably safe, shared by all
//! workers. Each worker makes its own [`SwapTable`]s from it. The back end, the width and the
//! symmetry are chosen once, behind these two traits, so that a search is written once.
//!
//! There are two kernels: `vectorised`, and `tracked` for floats with penalties. `dispatch`
//! chooses. Their deltas are the true ones. A [`QuickWalk`] needs no such table: it does whole tabu
//! walks by itself, on a rounded copy of the data.
//!
//! The general view has the same two: the quick walk where that suits it, and else the table in
//! `general`. Both pay for broken rules by `pricing`.

mod deltas;
mod dispatch;
mod general;
mod interface;
mod magnitudes;
mod packing;
mod pricing;
mod sweep;
mod tenure;
#[cfg(test)]
mod tests;
mod tracked;
mod vectorised;
mod walk;

pub use deltas::AnyDeltas;
pub use dispatch::{Cost, prepare};
pub use general::walkers as general_walkers;
pub use interface::{Kernel, Next, SharedKernel, SwapTable, Visitor, Walker, Walkers};
pub use packing::TwinSwaps;
pub use sweep::Sweep;
pub use tenure::Tenure;
pub use walk::{QuickWalk, narrow_copy, quick_general_walkers};
