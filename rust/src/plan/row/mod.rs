//! Single rows: departments of given lengths, side by side with no gaps.
//!
//! `insertion` searches, and `subsets` proves the optimum of a short row.

mod insertion;
mod line;
mod search;
mod subsets;

pub use line::Line;
pub use search::solve;
