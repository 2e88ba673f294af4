//! The combined strategy of Ahyaningsih and Sitompul, with Ahyaningsih's forward and backward
//! exchanges. Their *exchange* is our swap.
//!
//! ```text
//! start from the best of some random assignments                      (the random point strategy)
//! repeat a pass, until one changes nothing:
//!     forward:   for a = 1 … n,  make the first improving swap of a with b = a + 1 … n
//!     backward:  for a = n … 1,  make the first improving swap of a with b = n … a + 1
//! ```
//!
//! As printed, the backward pass stops before a = 1, which then never moves; here it does not.

use super::common::descent::Descent;
use super::common::sampling::best_sample;
use crate::error::Result;
use crate::run::{Restarts, Run};
use crate::stop::Stoppable;
use crate::swaps::{self, Cost, TwinSwaps};

/// For a run that sets neither their number nor a limit.
pub const DEFAULT_RESTARTS: u64 = 500;

/// The order in which a pass takes the facilities.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    /// From the first.
    Forward,
    /// From the last.
    Backward,
    /// Forward and backward in turn.
    Both,
}

/// Those of Python's `Exchange`.
#[derive(Debug, Clone, serde::Deserialize)]
pub struct Options {
    pub(crate) direction: Direction,
    pub(crate) samples: u64,
    #[serde(rename = "runs")]
    pub(crate) restarts: Option<u64>,
    pub(crate) passes: Option<u64>,
}

pub(crate) fn solve<C: Cost>(run: &Run<C>, options: &Options) -> Result<()> {
    let iterations = options.samples as f64 + run.instance.size() as f64;
    let restarts = Restarts::new(run, options.restarts, DEFAULT_RESTARTS, iterations);
    let kernel = swaps::prepare(run.instance, TwinSwaps::Shown, restarts.workers, &run.poller())?;
    Ok(run.parallel(restarts.workers, |worker| {
        let mut table = kernel.clone().table();
        restarts.each(worker, |worker, start| {
            let (cost, start) = match start {
                Some(start) => (run.evaluate(start)?, start.to_vec()),
                None => best_sample(worker, options.samples)?,
            };
            make_passes(&mut Descent::begin(worker, &mut *table, cost, &start)?, options)
        })
    })?)
}

fn make_passes<C: Cost>(descent: &mut Descent<C>, options: &Options) -> Stoppable {
    let n = descent.site_of().len();
    for pass in 0..options.passes.unwrap_or(u64::MAX) {
        let forward = match options.direction {
            Direction::Both => pass % 2 == 0,
            direction => direction == Direction::Forward,
        };
        let improved = descent.pass(|descent| match forward {
            true => (0..n).try_for_each(|a| first_improvement(descent, a, a + 1..n)),
            false => (0..n).rev().try_for_each(|a| first_improvement(descent, a, (a + 1..n).rev())),
        })?;
        if !improved {
            break;
        }
    }
    Ok(())
}

fn first_improvement<C: Cost>(
    descent: &mut Descent<C>,
    a: usize,
    mut partners: impl Iterator<Item = usize>,
) -> Stoppable {
    match partners.find(|&b| descent.improvement(a, b).is_some()) {
        Some(b) => descent.try_swap(a, b).map(drop),
        None => descent.poller.after(descent.site_of().len()),
    }
}
