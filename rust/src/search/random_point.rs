//! Ahyaningsih and Sitompul's random point strategy: the best of a number of random assignments.

use super::common::sampling::best_sample;
use crate::algebra::Number;
use crate::error::Result;
use crate::run::{Run, work};

/// Those of Python's `RandomPoint`.
#[derive(Debug, Clone, serde::Deserialize)]
pub struct Options {
    /// The assignments to draw, by all workers together.
    pub samples: u64,
}

pub(crate) fn solve<C: Number>(run: &Run<C>, options: &Options) -> Result<()> {
    let samples = options.samples.min(run.request.iterations.unwrap_or(u64::MAX));
    let workers = run.workers_for(samples as f64 * work::iteration(run.instance));
    Ok(run.parallel(workers, |worker| {
        let share = options.samples.saturating_sub(worker.index as u64).div_ceil(workers as u64);
        best_sample(worker, share).map(drop)
    })?)
}
