//! The swap table: the *delta*, or change in cost, of every swap, kept current in O(n²) a move.
//!
//! A [`Kernel`] holds the matrices in the narrowest width that is provably safe, shared by all
//! workers. Each worker makes its own [`SwapTable`]s from it. The back end, the width and the
//! symmetry are chosen once, behind these two traits, so that a search is written once.
//!
//! There are two kernels: `vectorised`, and `tracked` for floats with penalties. `dispatch`
//! chooses. Two more do whole tabu walks by themselves, where the instance suits them: a [`Walker`]
//! from 17 to 160 sites, and sixteen walks in [`Lockstep`] on fewer.

mod deltas;
mod dispatch;
mod interface;
mod lockstep;
mod packing;
mod sweep;
mod tenure;
#[cfg(test)]
mod tests;
mod tracked;
mod vectorised;

pub use deltas::AnyDeltas;
pub use dispatch::{Cost, prepare, walkers};
pub use interface::{Kernel, Lockstep, Next, SharedKernel, SwapTable, Visitor, Walker, Walkers};
pub use lockstep::{LARGEST as LARGEST_LOCKSTEP, lockstep, suits_lockstep};
pub use packing::TwinSwaps;
pub use sweep::Sweep;
pub use tenure::Tenure;
