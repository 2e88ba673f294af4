//! Matching two graphs, perhaps in several layers, so that their edges agree the most.
//!
//! A problem becomes a `view` and a `pair` of graphs, in memory in line with the edges. `search`
//! starts from an exact copy, from `percolation` out of `seeds` that the nodes' `features` suggest,
//! or from `soft` matchings. It refines them by `annealing`, whose `swaps` also give the `confidence`.

mod annealing;
mod attempts;
mod confidence;
mod enumeration;
mod evidence;
mod features;
mod heaviest;
mod padded;
mod pair;
mod percolation;
mod profiles;
mod search;
mod seeds;
mod soft;
mod swaps;
mod tally;
mod view;

pub use confidence::confidence;
pub use enumeration::{enumerate, is_tiny};
pub use search::{MOST_SOFT_PAIRS, Search, bytes};
pub use view::View;
