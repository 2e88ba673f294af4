//! All swap deltas of one assignment, in the user's terms.

use super::{Cost, TwinSwaps, prepare};
use crate::algebra::{Matrix, permutation};
use crate::error::Result;
use crate::model::{Objective, Reduction};
use crate::stop::Poller;

/// Entry \[i]\[k] is the change in cost when facility i moves to site k, and its occupant to i's
/// site.
pub fn swap_deltas<C: Cost>(
    objective: Objective<C>,
    assignment: &[usize],
    poller: &Poller,
) -> Result<Matrix<C>> {
    let reduction = Reduction::new(objective.into(), poller)?;
    let site_of = reduction.reduced_assignment(assignment)?;
    // The result takes as much memory as a second table.
    let mut table = prepare(&reduction.instance, TwinSwaps::Shown, 2, poller)?.table();
    table.load(&site_of, C::ZERO, poller)?;
    let facility_at = permutation::inverse(&site_of);
    Ok(Matrix::from_fn(objective.facilities, objective.sites, |i, k| {
        table.delta(i, facility_at[k])
    }))
}
