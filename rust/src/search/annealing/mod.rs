//! Simulated annealing for large dense problems: an independent walk for each worker.
//!
//! ```text
//! repeat, until the budget is used up:
//!     propose a batch of swaps, and take each with probability min(1, exp(−delta / temperature))
//!     nudge the temperature, so that the share of uphill swaps taken falls to zero with the budget
//! ```
//!
//! Steering by that share needs no temperatures to be known. A walk begins cold, so it polishes its
//! start before it warms up. `schedule` does the steering, and `dense` the proposals.

mod dense;
mod schedule;
#[cfg(test)]
mod tests;

use crate::error::Result;
use crate::run::{Budget, Run};
use crate::stop::Stoppable;
use crate::swaps::{self, Cost, TwinSwaps};
use dense::{PlainWalk, TableWalk};
use schedule::{WalkState, anneal};

/// How a walk finds the deltas of its swaps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Deltas {
    /// From the swap table: O(1) if refused, and O(n²) if taken.
    Table,
    /// From the matrices, in O(n) with no set-up. That is too slow for anything but a descent.
    Matrices,
}

/// Goes on where a saved walk left off, or else from what `construct` gives.
pub fn solve<C: Cost>(
    run: &Run<C>,
    budget: &Budget,
    deltas: Deltas,
    construct: impl FnOnce() -> Stoppable<Vec<usize>>,
) -> Result<()> {
    let state = WalkState::resumed(run)?.map_or_else(|| construct().map(WalkState::new), Ok)?;
    run.begin("annealing");
    let (instance, site_of) = (run.instance, &state.site_of);
    let cost = run.evaluate(site_of)?;
    Ok(match deltas {
        Deltas::Table => {
            let kernel =
                swaps::prepare(instance, TwinSwaps::Hidden, budget.workers, &run.poller())?;
            anneal(run, budget, &state, || TableWalk::new(run, kernel.clone(), site_of, cost))
        }
        Deltas::Matrices => {
            anneal(run, budget, &state, || Ok(PlainWalk::new(instance, site_of, cost)))
        }
    }?)
}
