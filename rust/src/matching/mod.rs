//! Matching two graphs: the flows of a graph view, and the graph that its distances make.
//!
//! `search` chooses among soft matchings (`soft`), and grows their roundings again (`percolation`).

mod padded;
mod pair;
mod percolation;
mod search;
mod soft;

pub use search::solve;
