//! The Metropolis test of annealing, sixteen swaps at a time.

use rand::RngExt;

use super::packed::{CostOf, Lane};
use super::scan::Filter;
use super::table::Table;
use crate::algebra::Number;
use crate::algebra::simd::{LANES, Pairing, Simd, scalars};
use crate::swaps::Sweep;
use crate::swaps::sweep::{DRAWS, EXPONENTIAL};

/// No draw of −ln U is this large.
const LARGEST_DRAW: f64 = 10.0;

impl<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> Table<S, P, LAYERS> {
    /// The swaps of one vector share a draw, and at most one of them is taken.
    #[inline(always)]
    pub fn metropolis(&self, sweep: &mut Sweep, temperature: f64) -> Option<(usize, usize)> {
        let (packed, draws) = (&*self.packed, &*EXPONENTIAL);
        let g = scalars::<S>(&self.g);
        let scale =
            (temperature / packed.unit.to_f64()).min(packed.delta_bound.to_f64() / LARGEST_DRAW);
        // Rounds an integer limit up, so that a swap that changes nothing passes.
        let rounding = if <CostOf<S>>::IS_FLOAT { 0.0 } else { 1.0 };
        let chance: u32 = sweep.rng.random();
        let mut draw = chance as usize;
        while sweep.strip < packed.strips {
            let rows = packed.strip_base[sweep.strip] + sweep.row
                ..packed.strip_base[sweep.strip] + packed.size;
            let vectors = self.h[rows.clone()].iter().zip(&packed.shown[rows]).zip(&g[sweep.row..]);
            let g_columns = self.g[sweep.strip];
            for (offset, ((&entry, &shown), &g_row)) in vectors.enumerate() {
                draw = (draw + 1) % DRAWS;
                let limit =
                    Lane::narrowed(Number::from_f64(f64::from(draws[draw]) * scale + rounding));
                let filter = Filter::new(packed.simd, g_columns, limit);
                let hits = filter.below(filter.reading(entry, g_row)) & shown;
                if hits != 0 {
                    let turn = chance >> 28;
                    let lane = (hits.rotate_right(turn).trailing_zeros() + turn) as usize % LANES;
                    sweep.row += offset + 1;
                    return Some((sweep.row - 1, sweep.strip * LANES + lane));
                }
            }
            sweep.strip += 1;
            sweep.row = sweep.strip * LANES;
        }
        (sweep.strip, sweep.row) = (0, 0);
        None
    }
}
