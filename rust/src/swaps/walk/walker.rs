//! Whole walks, with the polls and the loads between their steps.

use super::tabu::Walk;
use crate::algebra::Random;
use crate::algebra::simd::halves::HalfSimd;
use crate::stop::Poller;
use crate::swaps::{Tenure, Walker};

/// Steps between two polls.
pub const STRETCH: u64 = 64;

pub struct QuickWalker<S: HalfSimd, const LAYERS: usize> {
    pub walk: Walk<S, LAYERS>,
    /// `None` if the table does not drift.
    pub steps_between_loads: Option<u64>,
}

impl<S: HalfSimd, const LAYERS: usize> QuickWalker<S, LAYERS> {
    /// With `STRIPS` at 0 it takes any number of them. With a constant, short loops are unrolled.
    #[inline(never)]
    fn advance<const STRIPS: usize>(&mut self, steps: u64, rng: &mut Random) {
        let walk = &mut self.walk;
        let strips = walk.table.matrices.strips();
        walk.table.matrices.simd.enter(
            #[inline(always)]
            || {
                for _ in 0..steps {
                    walk.step(if STRIPS > 0 { STRIPS } else { strips }, rng);
                }
            },
        );
    }
}

impl<S: HalfSimd, const LAYERS: usize> Walker for QuickWalker<S, LAYERS> {
    fn walk(
        &mut self,
        best: &mut [usize],
        most_steps: u64,
        tenure: Tenure,
        rng: &mut Random,
        poller: &Poller,
    ) -> u64 {
        self.walk.begin(best, tenure);
        let advance = match self.walk.table.matrices.strips() {
            1 => Self::advance::<1>,
            2 => Self::advance::<2>,
            3 => Self::advance::<3>,
            4 => Self::advance::<4>,
            5 if LAYERS == 1 => Self::advance::<5>,
            6 if LAYERS == 1 => Self::advance::<6>,
            7 if LAYERS == 1 => Self::advance::<7>,
            8 if LAYERS == 1 => Self::advance::<8>,
            _ => Self::advance::<0>,
        };
        let (between_loads, mut steps) = (self.steps_between_loads.unwrap_or(u64::MAX), 0);
        while steps < most_steps && poller.after(STRETCH as usize * best.len().pow(2) / 8).is_ok() {
            let since_load = steps % between_loads;
            if since_load == 0 && self.walk.load(poller).is_err() {
                break;
            }
            let stretch = STRETCH.min(most_steps - steps).min(between_loads - since_load);
            advance(self, stretch, rng);
            steps += stretch;
        }
        self.walk.write_best(best);
        steps
    }
}
