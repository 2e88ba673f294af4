//! Cutting a graph into blocks of given loads, through edges of little weight.

mod annealing;
mod balancing;
mod bisection;
mod blocks;
mod coarsening;
mod multilevel;
mod planes;
mod recursion;
mod refinement;
mod transcription;

pub use bisection::bisect;
pub use blocks::{Blocks, Distance, Partition};
pub use coarsening::{Nodes, Subgraph};
pub use multilevel::{Multilevel, Progress, Starts, portion};
pub use recursion::Cuts;
pub use refinement::Halving;

#[cfg(test)]
mod tests;
