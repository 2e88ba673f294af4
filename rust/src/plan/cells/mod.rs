//! Floor plans: each department gets its number of cells, in one compact piece.
//!
//! ```text
//! cost  = Σᵢ Σⱼ flow[i][j] · Manhattan distance between the centroids of i and j
//! score = cost + Σᵢ weight(i) · defects(shape of i)
//! ```
//!
//! The cost alone is least for slivers and nested rings, so the search minimises the score:
//!
//! 1. `slicing` anneals a slicing tree, which arranges the departments as rectangles.
//! 2. `cutting` turns the rectangles into cells, one piece for each department.
//! 3. `reshaping` anneals the borders cell by cell, and `balancing` makes the areas exact.

mod balancing;
mod cutting;
mod floor;
mod packing;
mod plant;
mod regions;
mod reshaping;
mod search;
mod shape;
mod slicing;
mod start;
mod summed_areas;
#[cfg(test)]
mod tests;
mod walking;

pub use floor::Floor;
pub use plant::Plant;
pub use search::{bytes, solve};
