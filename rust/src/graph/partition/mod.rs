//! Cutting a graph into parts of given sizes, through edges of little weight.

mod bisection;
mod groups;
mod refinement;
mod relaxed;

pub use bisection::bisect;
pub use groups::Grouping;
pub use refinement::Halving;

#[cfg(test)]
mod tests;
