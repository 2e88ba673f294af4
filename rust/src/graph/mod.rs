//! Sparse graphs, and the algorithms on them that know nothing of facilities and sites.

mod adjacency;
pub mod embedding;
pub mod isomorphism;
pub mod partition;
pub mod subgraph;

pub use adjacency::{Edge, Graph, NONE};
