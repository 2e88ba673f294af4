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
    // A tabu pair may come to break two bans, or to stand on twin sites.
    let may_have_several =
        instance.allowed.is_some() || distinct(&instance.site_twins()) < instance.size();
    let mark = if may_have_several { ONLY_MARK / 2 } else { ONLY_MARK };
    let largest = FILLED * f64::from(mark / 2) * delta_of_unit(rounding.is_symmetric);
    Ok((rounding.copy(largest / rounding.delta_bound, UNIT.into(), poller)?, mark))
}
