//! The parts that several heuristics are built from.

pub mod descent;
pub mod general_walk;
mod gradient;
pub(crate) mod graph_search;
pub(crate) mod list_walk;
pub mod polish;
pub mod relaxation;
pub mod sampling;
pub mod tabu_walk;
