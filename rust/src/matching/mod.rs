//! Matching two graphs, perhaps in several layers, so that their edges agree the most.
//!
//! A problem becomes a `view` and a `pair` of graphs, in memory in line with the edges. `search`
//! starts from an exact copy, and shares out `attempts` of two kinds. `percolation` grows a matching
//! by the `evidence` of its pairs, from `seeds` that the nodes' `features` suggest. A `soft` matching
//! sharpens beliefs, from the nodes' `profiles`. Both are refined by `annealing`, whose `swaps` also
//! align the `heaviest` edges, and give the `confidence`. Tiny graphs go by `enumeration`.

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
