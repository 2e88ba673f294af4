//! All swap deltas of one assignment, in the user's terms.

use super::plan::Plan;
use super::simd::Level;
use super::{Cost, TwinSwaps};
use crate::error::{Error, Result};
use crate::model::{Matrix, Objective, Reduction, permutation};
use crate::run::memory;

/// Entry \[i]\[k] is the change in cost when facility i moves to site k, and its occupant to i's site.
/// `None` if `alive` says no before they are all known.
pub fn swap_deltas<C: Cost>(
    objective: Objective<C>,
    assignment: &[usize],
    alive: &dyn Fn() -> bool,
) -> Result<Option<Matrix<C>>> {
    let reduction = Reduction::new(objective.into())?;
    let site_of = reduction.reduced_assignment(assignment).map_err(|_| {
        Error::Invalid("assignment must give each facility a site of its own".into())
    })?;
    let plan = Plan::new(&reduction.instance, TwinSwaps::Shown);
    memory::require(plan.bytes(1) + size_of_val(objective.distance) as f64, "the table of deltas")?;
    let Some(kernel) = C::kernel(&plan, Level::current()?, alive) else { return Ok(None) };
    let mut table = kernel.table();
    let facility_at = permutation::inverse(&site_of);
    Ok(table.load(&site_of, C::ZERO, alive).then(|| {
        Matrix::from_fn(objective.facilities, objective.sites, |facility, site| {
            table.delta(facility, facility_at[site])
        })
    }))
}
