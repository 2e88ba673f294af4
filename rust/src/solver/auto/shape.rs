//! What kind of data a large instance holds, from the share of nonzeros in its matrices.

use crate::algebra::Number;
use crate::model::Instance;

/// The share up to which adjacency lists beat the swap table, in a layout and in a matching, where
/// far fewer swaps are taken.
const SPARSE_LAYOUT: f64 = 0.15;
const SPARSE_MATCHING: f64 = 0.04;

/// Whether both matrices are mostly zeros, as two graphs are and distances are not.
pub fn is_matching<C: Number>(instance: &Instance<C>) -> bool {
    instance.flow_profile.density().max(instance.distance_profile.density()) <= 0.5
}

pub fn is_sparse<C: Number>(instance: &Instance<C>) -> bool {
    let density = instance.flow_profile.density().min(instance.distance_profile.density());
    density <= if is_matching(instance) { SPARSE_MATCHING } else { SPARSE_LAYOUT }
}
