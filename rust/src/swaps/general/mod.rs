//! The tabu walk on the general view, by swaps and by *shifts* of one facility to another site.
//!
//! Any number of terms add up in one table. A walk may break a rule, a load or the limit on moves,
//! at a price that rises while it does and falls while it does not (strategic oscillation; F. Glover
//! and J.-K. Hao, Annals of Operations Research 183, 2011). It never breaks a ban.
//!
//! The table is in floats, and only guides: each assignment that a walk gives is judged on the true
//! data. No product is fused with a sum, so every back end takes the same steps.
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

use super::Walker;
use crate::algebra::simd::{Level, at_level};
use crate::error::Result;
use crate::memory;
use crate::model::{Costs, GeneralView};
use crate::stop::{Poller, Stoppable};
use matrices::{Magnitudes, Matrices};
use vectors::Floats;
use walker::GeneralWalker;

/// A walker's own tables, for each pair of a facility and a facility or site.
const BYTES_PER_ENTRY: f64 = 24.0;

/// The data of the walks on a general view, which all workers share.
pub struct GeneralWalk<'a> {
    walkers: Box<dyn Fn() -> Box<dyn Walker + 'a> + Sync + 'a>,
}

impl<'a> GeneralWalk<'a> {
    /// If there is memory for so many walkers.
    pub fn new(
        view: &'a GeneralView,
        costs: &Costs<f64>,
        walkers: usize,
        poller: &Poller,
    ) -> Result<Self> {
        let entries = view.facilities() * (view.facilities() + view.sites());
        memory::require(BYTES_PER_ENTRY * (entries * walkers) as f64, "the table of moves")?;
        let magnitudes = &Magnitudes::of(costs);
        Ok(at_level!(Level::current()? => match magnitudes.are_far_apart {
            false => Self::on(F32::checked(), view, costs, magnitudes, poller),
            true => Self::on(F64::checked(), view, costs, magnitudes, poller),
        })?)
    }

    fn on<S: Floats>(
        simd: S,
        view: &'a GeneralView,
        costs: &Costs<f64>,
        magnitudes: &Magnitudes,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let matrices = Arc::new(Matrices::new(simd, view, costs, magnitudes, poller)?);
        Ok(Self { walkers: Box::new(move || Box::new(GeneralWalker::new(matrices.clone()))) })
    }

    /// It starts from an [admissible](GeneralView::admissible) assignment, and leaves the cheapest
    /// feasible one that it met, or else the one that broke the fewest constraints.
    pub fn walker(&self) -> Box<dyn Walker + 'a> {
        (self.walkers)()
    }
}
