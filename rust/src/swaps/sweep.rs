//! A *sweep*: annealing's Metropolis test on each swap in turn. A swap passes if its delta is below
//! −ln U times the temperature, for a uniform U.

use std::sync::LazyLock;

use crate::algebra::{Random, Thresholds, random_stream};

pub const DRAWS: usize = Thresholds::COUNT;

/// The [`Thresholds`] in a random order, for a sweep to read in turn.
pub static EXPONENTIAL: LazyLock<[f32; DRAWS]> = LazyLock::new(|| {
    let mut draws = std::array::from_fn(|rank| Thresholds::shared().at(rank as u64));
    rand::seq::SliceRandom::shuffle(&mut draws[..], &mut random_stream(0, 0));
    draws
});

/// How far a sweep has come.
pub struct Sweep {
    /// A strip of columns, or in a plain triangle a single column.
    pub(super) strip: usize,
    pub(super) row: usize,
    pub(super) rng: Random,
}

impl Sweep {
    /// At the start of the table.
    pub fn new(seed: u64) -> Self {
        Self { strip: 0, row: 0, rng: random_stream(seed, 0) }
    }
}
