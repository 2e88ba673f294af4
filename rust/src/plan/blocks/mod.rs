//! Block layouts: the unequal-area facility layout problem, with hard rules.
//!
//! 1. `slicing` anneals slicing trees, whose rooms fill the floor exactly.
//! 2. `relaxation` lets the rectangles slide and change shape, free of the tree.
//! 3. `hopping` moves a few of them at a time, and relaxes again.
//!
//! Where shapes are too rigid for a tree to become valid, `packing` mends its layout.
//!
//! No layout counts until `check` has passed it, on the plant as the user stated it.

mod check;
mod energy;
mod hopping;
mod moves;
mod obstacles;
mod packing;
mod plant;
mod quasi_newton;
mod refusals;
mod relaxation;
mod search;
mod skyline;
mod slicing;
#[cfg(test)]
mod tests;
mod view;

pub use plant::{Block, Department, Plant, Rule};
pub use search::solve;
