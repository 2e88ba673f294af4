//! The Metropolis test of annealing, sixteen swaps at a time.

use std::sync::LazyLock;

use rand::RngExt;

use super::packed::{CostOf, Lane};
use super::scan::Gauge;
use super::simd::{LANES, Pairing, Simd, scalars};
use super::table::Table;
use crate::model::Number;
use crate::run::{Random, random_stream};

const DRAWS: usize = 4096;
const LARGEST_DRAW: f64 = 10.0;

/// Draws of −ln U, made once: a logarithm for each test would cost more than the test. They are
/// rounded to `f32`, which hides the last-digit differences between the platforms' logarithms.
static EXPONENTIAL: LazyLock<[f32; DRAWS]> = LazyLock::new(|| {
    let mut draws = std::array::from_fn(|rank| -((rank as f64 + 0.5) / DRAWS as f64).ln() as f32);
    rand::seq::SliceRandom::shuffle(&mut draws[..], &mut random_stream(0, 0));
    draws
});

/// A place in a pass over all swaps.
pub struct Sweep {
    /// A strip of columns, or in a plain triangle a single column.
    strip: usize,
    row: usize,
    rng: Random,
}

impl Sweep {
    pub fn new(seed: u64) -> Self {
        Self { strip: 0, row: 0, rng: random_stream(seed, 0) }
    }

    /// The test on a lower triangle of deltas, one at a time, but for the swaps within a class.
    pub(super) fn next_in_triangle<'a>(
        &mut self,
        temperature: f64,
        class: &[usize],
        deltas_of: impl Fn(usize) -> &'a [f64],
    ) -> Option<(usize, usize)> {
        let (draws, mut draw) = (&*EXPONENTIAL, self.rng.random::<u32>() as usize);
        while self.row < class.len() {
            for (w, &delta) in deltas_of(self.row).iter().enumerate().skip(self.strip) {
                draw = (draw + 1) % DRAWS;
                if delta < f64::from(draws[draw]) * temperature && class[w] != class[self.row] {
                    self.strip = w + 1;
                    return Some((self.row, w));
                }
            }
            (self.strip, self.row) = (0, self.row + 1);
        }
        self.row = 0;
        None
    }
}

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
                let gauge = Gauge::new(packed.simd, g_columns, limit);
                let hits = gauge.below(gauge.level(entry, g_row)) & shown;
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
