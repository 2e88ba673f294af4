//! The tabu walk on the general view, by swaps and by *shifts* of one facility to another site.
//!
//! Any number of terms add up in one table. A walk may break a rule, a load or the limit on moves,
//! at a price; see `pricing`. It never breaks a ban. The table is in floats, and only guides: each
//! assignment that a walk gives is judged on the true data.
//!
//! `matrices` holds the data and `table` the deltas. `pass` finds a move, `prices` has what a broken
//! constraint costs, and `walker` is the loop.

mod matrices;
mod pass;
mod prices;
mod table;
#[cfg(test)]
mod tests;
mod vectors;
mod walker;

use std::sync::Arc;

use super::Walkers;
use super::magnitudes::Magnitudes;
use crate::algebra::simd::{Level, at_level};
use crate::error::Result;
use crate::memory;
use crate::model::{Costs, GeneralView};
use crate::stop::{Poller, Stoppable};
use matrices::Matrices;
use vectors::Floats;
use walker::GeneralWalker;

/// A walker's own tables, for each pair of a facility and a facility or site.
const BYTES_PER_ENTRY: f64 = 24.0;

/// Those for any view, if there is memory for so many. Each starts from an
/// [admissible](GeneralView::admissible) assignment, and leaves the cheapest feasible one that it
/// met, or else the one that broke the fewest constraints.
pub fn walkers<'a>(
    view: &'a GeneralView,
    costs: &Costs<f64>,
    twins: &[Vec<usize>; 2],
    count: usize,
    poller: &Poller,
) -> Result<Walkers<'a>> {
    let entries = view.facilities() * (view.facilities() + view.sites());
    memory::require(BYTES_PER_ENTRY * (entries * count) as f64, "the table of moves")?;
    let magnitudes = &Magnitudes::of(costs);
    Ok(at_level!(Level::current()? => match magnitudes.are_far_apart {
        false => on(F32::checked(), view, costs, twins, magnitudes, poller),
        true => on(F64::checked(), view, costs, twins, magnitudes, poller),
    })?)
}

fn on<'a, S: Floats>(
    simd: S,
    view: &'a GeneralView,
    costs: &Costs<f64>,
    twins: &[Vec<usize>; 2],
    magnitudes: &Magnitudes,
    poller: &Poller,
) -> Stoppable<Walkers<'a>> {
    let matrices = Arc::new(Matrices::new(simd, view, costs, twins, magnitudes, poller)?);
    Ok(Box::new(move || Box::new(GeneralWalker::new(matrices.clone()))))
}
