//! A whole tabu walk in one loop, with no call and hardly a branch in a step.
//!
//! A table's scan leaves the tabu test to its visitor, and the mispredicted branches of that take
//! most of an iteration. Here the test is in the table: what is tabu is a pair of facilities, and
//! it is marked in the pair's entry of H. The number of strips is a constant, so that a row's
//! vectors stay in registers. `rows` holds the matrices, `state` the marks, `pass` finds a move and
//! `swap` makes it.

mod pass;
mod rows;
mod state;
mod swap;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::packed::Packed;
use super::table::Table;
use crate::algebra::Random;
use crate::algebra::simd::choice::ChoiceSimd;
use crate::algebra::simd::{FullWidth, LANES, Pairing};
use crate::model::distinct;
use crate::stop::{Poller, Stoppable};
use crate::swaps::packing::{Packing, Width};
use crate::swaps::{SwapTable, Tenure, Walker, Walkers};
use rows::Rows;
use state::{FREE, Walk};

/// Steps between two polls.
const STRETCH: u64 = 64;

/// `None` unless the instance suits this kernel. The answer is the same on every back end.
pub fn walkers<S: ChoiceSimd, Narrow: Pairing<S>>(
    simd: S,
    packing: &Packing<i64>,
    poller: &Poller,
) -> Stoppable<Option<Walkers<'static, i64>>> {
    let size = packing.instance.size();
    let of = match (packing.width, packing.layers(), size.div_ceil(LANES)) {
        (Width::Narrow, 1, 2) => of::<S, Narrow, 1, 2>,
        (Width::Narrow, 1, 3) => of::<S, Narrow, 1, 3>,
        (Width::Narrow, 1, 4) => of::<S, Narrow, 1, 4>,
        (Width::Narrow, 1, 5) => of::<S, Narrow, 1, 5>,
        (Width::Narrow, 1, 6) => of::<S, Narrow, 1, 6>,
        (Width::Narrow, 1, 7) => of::<S, Narrow, 1, 7>,
        (Width::Narrow, 1, 8) => of::<S, Narrow, 1, 8>,
        (Width::Narrow, 1, 9) => of::<S, Narrow, 1, 9>,
        (Width::Narrow, 1, 10) => of::<S, Narrow, 1, 10>,
        (_, 1, 2) => of::<S, FullWidth, 1, 2>,
        (_, 2, 2) => of::<S, FullWidth, 2, 2>,
        _ => return Ok(None),
    };
    let has_room_for_marks = 2.0 * packing.delta_bound < -f64::from(FREE);
    // One twin could undo the move of another, which no tabu pair prevents.
    let suits =
        has_room_for_marks && packing.has_fixed_swaps() && distinct(&packing.classes()) == size;
    suits.then(|| of(simd, packing, poller)).transpose()
}

fn of<S: ChoiceSimd, P: Pairing<S>, const LAYERS: usize, const STRIPS: usize>(
    simd: S,
    packing: &Packing<i64>,
    poller: &Poller,
) -> Stoppable<Walkers<'static, i64>> {
    let packed = Arc::new(Packed::<S, P, LAYERS>::new(simd, packing, poller)?);
    Ok(Box::new(move || Box::new(VectorWalker::<S, P, LAYERS, STRIPS>::new(packed.clone()))))
}

struct VectorWalker<S: ChoiceSimd, P: Pairing<S>, const LAYERS: usize, const STRIPS: usize> {
    /// Builds the H that a walk begins with.
    table: Table<S, P, LAYERS>,
    rows: Rows<S, P, LAYERS, STRIPS>,
    walk: Walk<S, P, LAYERS, STRIPS>,
}

impl<S: ChoiceSimd, P: Pairing<S>, const LAYERS: usize, const STRIPS: usize>
    VectorWalker<S, P, LAYERS, STRIPS>
{
    fn new(packed: Arc<Packed<S, P, LAYERS>>) -> Self {
        Self { rows: Rows::new(&packed), table: Table::new(packed), walk: Walk::new() }
    }

    #[inline(never)]
    fn advance(&mut self, steps: u64, rng: &mut Random) {
        let Self { rows, walk, .. } = self;
        rows.simd.enter(
            #[inline(always)]
            || {
                for _ in 0..steps {
                    let chosen = walk.update_and_choose(rows);
                    walk.make(rows, chosen, rng);
                }
            },
        );
    }
}

impl<S: ChoiceSimd, P: Pairing<S>, const LAYERS: usize, const STRIPS: usize> Walker<i64>
    for VectorWalker<S, P, LAYERS, STRIPS>
{
    fn walk(
        &mut self,
        cost: &mut i64,
        best: &mut [usize],
        most_steps: u64,
        tenure: Tenure,
        rng: &mut Random,
        poller: &Poller,
    ) -> u64 {
        if self.table.load(best, *cost, poller).is_err() {
            return 0;
        }
        self.walk.begin(&self.table, tenure);
        let mut steps = 0;
        while steps < most_steps && poller.after(STRETCH as usize * best.len().pow(2) / 4).is_ok() {
            let stretch = STRETCH.min(most_steps - steps);
            self.advance(stretch, rng);
            steps += stretch;
        }
        *cost += self.walk.best_change * self.table.packed.unit;
        best.iter_mut().zip(self.walk.best_sites()).for_each(|(site, &best)| *site = best as usize);
        steps
    }
}
