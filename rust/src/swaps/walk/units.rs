//! The units of a walk's table, and the scale at which a copy of the data fits them.

use crate::algebra::Number;
use crate::model::{Instance, Rounded, Rounding, distinct};
use crate::stop::{Poller, Stoppable};

/// What 1 in the table stands for, in products of a flow and a distance of the copy.
pub const UNIT: i32 = 1 << 15;
/// The mark, unless a pair may have several.
pub const ONLY_MARK: u16 = 1 << 15;
/// The share of a range that the deltas may fill. The rest is for rounding and drift.
pub const FILLED: f64 = 0.94;

/// The same as [`UNIT`], as a delta of the copy. A symmetric table holds half of each.
pub fn delta_of_unit(is_symmetric: bool) -> f64 {
    f64::from(UNIT) * if is_symmetric { 2.0 } else { 1.0 }
}

/// A copy whose deltas are all within half a mark, and that mark.
pub fn fitted_copy<C: Number>(
    instance: &Instance<C>,
    rounding: &Rounding<C>,
    poller: &Poller,
) -> Stoppable<(Rounded, u16)> {
    let mark =
        mark_for(instance.allowed.is_some() || distinct(&instance.site_twins()) < instance.size());
    let most = largest_delta(mark, rounding.is_symmetric) / rounding.delta_bound;
    Ok((rounding.copy(most, UNIT.into(), poller)?, mark))
}

/// A tabu pair may come to break two bans, or to stand on twin sites.
pub fn mark_for(has_bans_or_twin_sites: bool) -> u16 {
    if has_bans_or_twin_sites { ONLY_MARK / 2 } else { ONLY_MARK }
}

/// That of a copy, for a table with this mark.
pub fn largest_delta(mark: u16, is_symmetric: bool) -> f64 {
    FILLED * f64::from(mark / 2) * delta_of_unit(is_symmetric)
}
