//! Matching two graphs, on the graph view whose space is the second of them.
//!
//! `search` chooses among soft matchings (`soft`), and grows their roundings again (`percolation`).

mod field;
mod pair;
mod percolation;
mod search;
mod soft;

pub use search::solve;
