//! Constructions of a first assignment, for a local search to go on from.

pub mod blocks;
pub mod centrality;
pub mod isomorphism;
pub mod relaxed;
