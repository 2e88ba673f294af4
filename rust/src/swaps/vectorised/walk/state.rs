//! A walk's table, and the marks on its tabu pairs.
//!
//! Every entry of H is lowered by 2³⁰, so a free pair's delta reads as a negative number, and a
//! mark is a flipped sign bit. The least signed reading is then the best free move, and the least
//! unsigned one the best tabu move. A *calendar* says which mark to take off at each coming step.

use bytemuck::Zeroable;
use rand::Rng;

use super::rows::Rows;
use crate::algebra::Random;
use crate::algebra::simd::choice::{ChoiceSimd, lane_indices};
use crate::algebra::simd::{LANES, Pairing, lanes_mut, scalars, scalars_mut};
use crate::swaps::Tenure;
use crate::swaps::vectorised::table::Table;

pub const FREE: i32 = -(1 << 30);
pub const MARK: i32 = i32::MIN;
const DAYS: usize = u64::BITS as usize;

#[derive(Debug, Clone, Copy)]
pub struct Move {
    pub r: usize,
    pub s: usize,
    pub delta: i32,
    pub is_tabu: bool,
}

pub struct Walk<S: ChoiceSimd, P: Pairing<S>, const LAYERS: usize, const STRIPS: usize> {
    /// A vector for each strip and row; the spare ones keep a row's vectors apart in the cache.
    /// Those above the triangle are written, since that takes no branch, but mean nothing.
    h: [[[S::Vector; LANES + 1]; STRIPS]; STRIPS],
    pub g: [S::Vector; STRIPS],
    /// The factors of the rank-2 update that the latest swap has left to the next pass.
    pub a_with_b: [[P::Pairs; STRIPS]; LAYERS],
    pub b_with_a: [[P::Pairs; STRIPS]; LAYERS],
    /// The padding stands on its own sites. Zeros follow, for the loads that begin in the middle.
    pub site_of: [[S::Vector; STRIPS]; 2],
    best: [S::Vector; STRIPS],
    /// From the start to the best, and from that to here, in the table's units.
    pub best_change: i64,
    pub above_best: i64,
    tenure: Tenure,
    step: usize,
    /// Bit i is set if a mark comes off i steps from now. No two come off at once.
    booked: u64,
    calendar: [[u8; 2]; DAYS],
}

impl<S: ChoiceSimd, P: Pairing<S>, const LAYERS: usize, const STRIPS: usize>
    Walk<S, P, LAYERS, STRIPS>
{
    pub fn new() -> Self {
        Self {
            h: Zeroable::zeroed(),
            g: Zeroable::zeroed(),
            a_with_b: Zeroable::zeroed(),
            b_with_a: Zeroable::zeroed(),
            site_of: Zeroable::zeroed(),
            best: Zeroable::zeroed(),
            best_change: 0,
            above_best: 0,
            tenure: Tenure::between(1, 1),
            step: 0,
            booked: 0,
            calendar: [[0; 2]; DAYS],
        }
    }

    /// Starts from a table that has just been loaded.
    pub fn begin(&mut self, table: &Table<S, P, LAYERS>, tenure: Tenure) {
        let packed = &*table.packed;
        let simd = packed.simd;
        simd.enter(
            #[inline(always)]
            || {
                for (strip, &base) in packed.strip_base.iter().enumerate() {
                    for row in strip * LANES..packed.size {
                        *self.vector(strip, row) = simd.add(table.h[base + row], simd.splat(FREE));
                    }
                    self.site_of[0][strip] = lane_indices::<S>(strip * LANES);
                }
            },
        );
        self.g.copy_from_slice(&table.g);
        // Whatever g is, the padding then reads as worse than any swap, like the diagonal.
        scalars_mut::<S>(&mut self.g)[packed.size..].fill(-(packed.delta_bound * 3 / 2) as i32);
        let sites = scalars_mut::<S>(&mut self.site_of[0]).iter_mut().zip(&table.site_of);
        sites.for_each(|(site, &given)| *site = given as i32);
        (self.a_with_b, self.calendar, self.booked) = Zeroable::zeroed();
        (self.best, self.best_change, self.above_best) = (self.site_of[0], 0, 0);
        // There are more pairs than days, so some are always free.
        self.tenure = tenure.at_most(DAYS as u32 - 1);
    }

    pub fn best_sites(&self) -> &[i32] {
        scalars::<S>(&self.best)
    }

    #[inline(always)]
    pub fn vector(&mut self, strip: usize, row: usize) -> &mut S::Vector {
        &mut self.h[strip].as_flattened_mut()[row]
    }

    #[inline(always)]
    pub fn entry(&mut self, row: usize, column: usize) -> &mut i32 {
        &mut lanes_mut::<S>(self.vector(column / LANES, row))[column % LANES]
    }

    /// The delta of a pair, marked or not, after a pass.
    pub fn delta(&mut self, u: usize, w: usize) -> i32 {
        let (entry, g) = (*self.entry(u.max(w), u.min(w)), scalars::<S>(&self.g));
        (entry.wrapping_sub(g[u]).wrapping_sub(g[w]) | MARK) - FREE
    }

    pub fn tabu_pairs(&self) -> impl Iterator<Item = [usize; 2]> + use<S, P, LAYERS, STRIPS> {
        let Self { booked, step, calendar, .. } = *self;
        let days = (0..DAYS).filter(move |day| booked >> day & 1 == 1);
        days.map(move |day| calendar[(step + day) % DAYS].map(usize::from))
    }

    /// A pair of one facility with itself stays as it is.
    #[inline(always)]
    fn flip_mark(&mut self, u: usize, w: usize) {
        *self.entry(u, w) ^= MARK;
        *self.entry(w, u) ^= MARK;
    }

    /// A tabu move keeps the mark that it has.
    #[inline(always)]
    pub fn make(&mut self, rows: &Rows<S, P, LAYERS, STRIPS>, chosen: Move, rng: &mut Random) {
        // The limit is no news, but it spares the checks of all the indices.
        let [r, s] = [chosen.r, chosen.s].map(|moved| moved.min(STRIPS * LANES - 1));
        self.step += 1;
        self.booked = self.booked >> 1 & !1;
        let [u, w] = std::mem::take(&mut self.calendar[self.step % DAYS]);
        self.flip_mark(u.into(), w.into());
        if !chosen.is_tabu {
            let bits = rng.next_u64();
            let wanted = self.tenure.draw(bits as u8, (bits >> 8) as u16);
            // The calendar's last day is new, so it is never booked.
            let tenure = wanted + (self.booked >> wanted).trailing_ones();
            self.booked |= 1 << tenure;
            self.calendar[(self.step + tenure as usize) % DAYS] = [r as u8, s as u8];
            self.flip_mark(r, s);
        }
        self.swap(rows, r, s);
        self.above_best += i64::from(chosen.delta);
        if self.above_best < 0 {
            self.best_change += std::mem::take(&mut self.above_best);
            self.best = self.site_of[0];
        }
    }
}
