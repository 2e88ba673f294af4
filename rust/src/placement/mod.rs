//! Placing a large sparse graph, or a few facilities among many sites, on the graph view.
//!
//! `search` shares the budget among the constructions in the other files, and anneals the best.
//! Where sites have loads or hold many nodes, `mapping` partitions the graph instead.

mod bisection;
mod growth;
mod mapping;
mod multisection;
mod partitioning;
mod quotas;
mod quotient;
mod relocation;
mod search;
mod skeleton;
mod spectral;
mod subproblems;
mod window;

pub use growth::fit;
pub use mapping::{MANY_NODES, is_mapping, map};
pub use partitioning::most_copies;
pub use search::solve;
