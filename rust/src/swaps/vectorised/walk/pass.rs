//! The pass over a walk's table, row by row: the rank-2 update, and the choice of the next move.

use bytemuck::Zeroable;

use super::rows::Rows;
use super::state::{FREE, MARK, Move, Walk};
use crate::algebra::simd::choice::ChoiceSimd;
use crate::algebra::simd::{LANES, Pairing, lanes, scalars};

/// What each lane has met so far.
struct Lowest<V> {
    free: V,
    row_of_free: V,
    tabu: V,
    rows: V,
}

impl<S: ChoiceSimd, P: Pairing<S>, const LAYERS: usize, const STRIPS: usize>
    Walk<S, P, LAYERS, STRIPS>
{
    /// Whether a tabu move is made if it beats the walk's best. Among more pairs, so few are tabu
    /// that this gains nothing.
    pub const ASPIRES: bool = STRIPS <= 2;

    #[inline(always)]
    pub fn update_and_choose(&mut self, rows: &Rows<S, P, LAYERS, STRIPS>) -> Move {
        let (simd, zero) = (rows.simd, S::Vector::zeroed());
        let lowest = &mut Lowest {
            free: simd.splat(i32::MAX),
            row_of_free: zero,
            tabu: simd.splat(-1),
            rows: zero,
        };
        macro_rules! blocks {
            ($($block:literal)*) => {
                const { assert!(STRIPS <= [$($block),*].len()) };
                $(if $block < STRIPS { self.pass_over($block, rows, lowest); })*
            };
        }
        if S::UNROLLS {
            blocks!(0 1 2 3 4 5 6 7 8 9);
        } else {
            for block in 0..STRIPS {
                self.pass_over(block, rows, lowest);
            }
        }
        let chosen = self.best_free(simd, lowest);
        let aspiration = -self.above_best.min(rows.delta_bound) as i32;
        let unmarked = simd.add(lowest.tabu, simd.splat(MARK));
        if Self::ASPIRES && simd.less(unmarked, simd.splat(aspiration + FREE)) != 0 {
            return self.or_better_tabu(chosen);
        }
        chosen
    }

    /// Sixteen rows, which have `block` + 1 vectors each.
    #[inline(always)]
    fn pass_over(
        &mut self,
        block: usize,
        rows: &Rows<S, P, LAYERS, STRIPS>,
        lowest: &mut Lowest<S::Vector>,
    ) {
        assert!(block < STRIPS);
        let (simd, g, columns, full) = (rows.simd, self.g, self.a_with_b, (block + 1) * LANES);
        for row in block * LANES..if block + 1 < STRIPS { full } else { rows.size.min(full) } {
            let g_row = simd.splat(scalars::<S>(&self.g)[row]);
            let mut factors = [P::Pairs::zeroed(); LAYERS];
            for (factor, pairs) in factors.iter_mut().zip(&self.b_with_a) {
                // SAFETY: row < `full` ≤ `STRIPS * LANES`, and `pairs` has `STRIPS` vectors.
                *factor = unsafe { P::splat(simd, pairs, row) };
            }
            let mut free = simd.splat(i32::MAX);
            for strip in 0..block + 1 {
                let mut sum = *self.vector(strip, row);
                for layer in 0..LAYERS {
                    sum = P::dot_add(simd, sum, factors[layer], columns[layer][strip]);
                }
                *self.vector(strip, row) = sum;
                let reading = simd.sub(sum, g[strip]);
                free = simd.min(free, reading);
                if Self::ASPIRES {
                    lowest.tabu = simd.min_unsigned(lowest.tabu, simd.sub(reading, g_row));
                }
            }
            let free = simd.sub(free, g_row);
            lowest.free = simd.min(lowest.free, free);
            lowest.row_of_free =
                simd.if_equal([lowest.free, free], lowest.rows, lowest.row_of_free);
            lowest.rows = simd.add(lowest.rows, simd.splat(1));
        }
    }

    /// The pass tells the lane and the row. The strip is the first that has the same reading.
    #[inline(always)]
    fn best_free(&mut self, simd: S, lowest: &Lowest<S::Vector>) -> Move {
        let least = simd.least(lowest.free);
        let lane = simd.equal(lowest.free, least).trailing_zeros() as usize % LANES;
        let r = (lanes::<S>(&lowest.row_of_free)[lane] as usize).min(STRIPS * LANES - 1);
        let least = lanes::<S>(&least)[0];
        let wanted = least.wrapping_add(scalars::<S>(&self.g)[r]);
        let mut strips = 1u32 << (STRIPS - 1);
        for strip in 0..STRIPS - 1 {
            let g = lanes::<S>(&self.g[strip])[lane];
            strips |=
                u32::from(self.entry(r, strip * LANES + lane).wrapping_sub(g) == wanted) << strip;
        }
        let s = strips.trailing_zeros() as usize * LANES + lane;
        Move { r, s, delta: least - FREE, is_tabu: false }
    }

    #[cold]
    fn or_better_tabu(&mut self, free: Move) -> Move {
        let tabu =
            self.tabu_pairs().map(|[r, s]| Move { r, s, delta: self.delta(r, s), is_tabu: true });
        tabu.fold(free, |best, other| if other.delta < best.delta { other } else { best })
    }
}
