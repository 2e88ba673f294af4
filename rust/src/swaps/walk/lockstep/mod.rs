//! The same walk on the smallest symmetric instances: sixteen at a time, one in each lane.
//!
//! A step of one small walk waits for each of its parts in turn. Here no operation crosses lanes or
//! branches. A walk among so few sites soon forgets its start, so all but the first start at random.

mod step;
mod walks;

use super::walker::{QuickWalker, STRETCH};
use crate::algebra::Random;
use crate::algebra::simd::LANES;
use crate::algebra::simd::halves::HalfSimd;
use crate::stop::{Poller, Stoppable};
use crate::swaps::{Tenure, Walker};
pub use walks::{LARGEST, Walks};

/// The steps of a walk for each facility. Fewer would not repay its start, and with more it would
/// have to be loaded again.
const SHORTEST: u64 = 4;
const LONGEST: u64 = 50;

pub struct LockstepWalker<S: HalfSimd> {
    /// Loads the tables, and takes the steps that are too few to share.
    pub single: QuickWalker<S, 1>,
    pub walks: Walks<S>,
}

impl<S: HalfSimd> LockstepWalker<S> {
    /// The first walk starts from `first`.
    pub fn begin(
        &mut self,
        first: Option<&[usize]>,
        tenure: Tenure,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable {
        let single = &mut self.single.walk;
        self.walks.clear();
        for lane in 0..LANES {
            let given = first.filter(|_| lane == 0);
            let random = || self.walks.copy.random_assignment(rng);
            single.begin(&given.map_or_else(random, <[_]>::to_vec), tenure);
            single.load(poller)?;
            self.walks.begin(lane, &single.table);
        }
        self.walks.tenure = tenure.at_most(self.walks.longest_tenure);
        Ok(())
    }
}

impl<S: HalfSimd> Walker for LockstepWalker<S> {
    fn walk(
        &mut self,
        best: &mut [usize],
        most_steps: u64,
        tenure: Tenure,
        rng: &mut Random,
        poller: &Poller,
    ) -> u64 {
        let (size, each) = (best.len(), most_steps / LANES as u64);
        let rounds =
            if each < SHORTEST * size as u64 { 0 } else { each.div_ceil(LONGEST * size as u64) };
        let (mut steps, mut least) = (0, i64::MAX);
        for round in 0..rounds {
            if self.begin((round == 0).then_some(best), tenure, rng, poller).is_err() {
                return steps;
            }
            let mut left = (each + round) / rounds;
            while left > 0 && poller.after(STRETCH as usize * size * size).is_ok() {
                let stretch = left.min(STRETCH);
                self.walks.advance(stretch, self.single.steps_between_loads.is_some(), rng);
                (left, steps) = (left - stretch, steps + stretch * LANES as u64);
            }
            for lane in 0..LANES {
                let found = self.walks.best(lane);
                let cost = self.walks.copy.cost(&found);
                if cost < least {
                    least = cost;
                    best.copy_from_slice(&found);
                }
            }
        }
        steps + self.single.walk(best, most_steps - steps, tenure, rng, poller)
    }
}
