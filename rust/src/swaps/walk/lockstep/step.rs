//! One step of all sixteen walks.
//!
//! A swap of r and s is the vector d, which is 1 at r, −1 at s and else 0. The formulas of `swap`
//! are then the same in every lane. With x' for x\[u] − x\[w]:
//!
//! ```text
//! a = A·d      b = −P·d, but zero at r and s      y = A·b + L[:, p(s)] − L[:, p(r)]
//! P[u][w] −= d'·b'      D[u][w] −= (a' + 2·A[u][w]·d')·b' + d'·y'
//! ```

use std::array::from_fn;

use bytemuck::{Zeroable, cast};
use rand::Rng;

use super::walks::{Walks, block, half_of};
use crate::algebra::Random;
use crate::algebra::simd::halves::{HalfSimd, both_halves};
use crate::algebra::simd::{LANES, lanes, scalars};
use crate::swaps::walk::units::{ONLY_MARK, UNIT};

/// The r and the s of each walk.
type Swaps = [[i32; LANES]; 2];

/// The half that belongs to this facility, in both.
#[inline(always)]
fn spread<S: HalfSimd>(simd: S, two: S::Vector, facility: usize) -> S::Vector {
    if facility.is_multiple_of(2) { simd.low_halves(two, two) } else { simd.high_halves(two, two) }
}

impl<S: HalfSimd> Walks<S> {
    #[inline(never)]
    pub fn advance(&mut self, steps: u64, drifts: bool, rng: &mut Random) {
        // That is well over three standard deviations.
        let drift = if drifts { 2 + 2 * (self.step as u64 + steps).isqrt() as i32 } else { 0 };
        self.simd.enter(
            #[inline(always)]
            || {
                for _ in 0..steps {
                    let swaps = self.choose(drift);
                    self.forbid(&swaps, rng);
                    self.swap(swaps);
                }
            },
        );
    }

    /// The best pair that is not tabu, or that beats the walk's best; or two zeros.
    #[inline(always)]
    pub fn choose(&self, drift: i32) -> Swaps {
        let (simd, no_change) = (self.simd, i32::from(self.mark / 2) - drift - 1);
        let aspiration = self.above_best.map(|above| (no_change - (above >> UNIT.ilog2())).max(0));
        let aspiration = spread(simd, cast(aspiration), 0);
        let step = simd.splat(both_halves(self.step));
        // The even and the odd rows do not wait for each other.
        let mut lowest = [simd.splat(both_halves((self.mark - 1) as i16)); 2];
        let mut label = [simd.splat(-1); 2];
        for (block, labels) in self.pairs.iter().zip(&self.labels) {
            for (row, pairs) in block.iter().enumerate() {
                let is_tabu = simd.above_halves(pairs.free_from, step);
                // A marked entry may be negative here, but it is never the lowest.
                let is_barred = simd.and(is_tabu, simd.above_halves(pairs.entry, aspiration));
                let lower = simd.min_halves(lowest[row], simd.or(pairs.entry, is_barred));
                let stays = simd.equal_halves(lower, lowest[row]);
                label[row] = simd.min_halves(label[row], simd.or(simd.splat(labels[row]), stays));
                lowest[row] = lower;
            }
        }
        let mut best = simd.splat(i32::MAX);
        for (label, lowest) in label.into_iter().zip(lowest) {
            best = simd.min(best, simd.low_halves(label, lowest));
            best = simd.min(best, simd.high_halves(label, lowest));
        }
        [8, 0].map(|shift| lanes::<S>(&best).map(|best| !best >> shift & 0xFF))
    }

    #[inline(always)]
    pub fn forbid(&mut self, [r, s]: &Swaps, rng: &mut Random) {
        self.step += 1;
        let bits: [u16; LANES] = cast::<[u64; 4], _>(from_fn(|_| rng.next_u64()));
        let ends = bits.map(|bits| self.step + self.tenure.draw(u8::MAX, bits) as i16);
        for lane in 0..LANES {
            let (r, s) = (r[lane] as usize, s[lane] as usize);
            *half_of::<S>(&mut self.pairs[block(r, s)][r % 2].free_from, lane, s) = ends[lane];
        }
    }

    #[inline(always)]
    pub fn swap(&mut self, swaps: Swaps) {
        let (simd, zero) = (self.simd, S::Vector::zeroed());
        // With one `count` for all the loops, the compiler drops most of their checks.
        let (moved, count): ([S::Vector; 2], _) = (cast(swaps), self.facilities.len());
        let (mut sites, mut twins) = ([zero; 2], [zero; 2]);
        for (at, (own, flows)) in
            self.facilities[..count].iter_mut().zip(&self.flow[..count]).enumerate()
        {
            let facilities = simd.splat(cast([2 * at as i16, 2 * at as i16 + 1]));
            let mut moves = [zero; 2];
            for side in 0..2 {
                moves[side] = simd.equal_halves(facilities, spread(simd, moved[side], 0));
                sites[side] = simd.sub(sites[side], simd.dot_halves(moves[side], own.site));
                twins[side] = simd.sub(twins[side], simd.dot_halves(moves[side], own.site_twin));
            }
            // SAFETY: `choose` gives only facilities.
            own.a = unsafe {
                simd.sub_halves(simd.look_up(flows, &moved[0]), simd.look_up(flows, &moved[1]))
            };
            (own.d, own.b, own.y) = (simd.sub_halves(moves[1], moves[0]), zero, zero);
        }
        self.find_b(count);
        self.begin_y(count, sites, twins);
        self.move_facilities(count, sites, twins);
        self.add_flow_times_b(count);
        self.update_pairs(count);
    }

    #[inline(always)]
    fn find_b(&mut self, count: usize) {
        let (simd, zero, mut pairs) =
            (self.simd, S::Vector::zeroed(), &self.pairs[..block(2 * count, 0)]);
        for at in 0..count {
            let blocks = pairs.split_off(..=at).expect("the blocks up to the diagonal");
            let own = self.facilities[at].d;
            let (d, mut sums) = ([spread(simd, own, 0), spread(simd, own, 1)], [zero; 2]);
            for (block, others) in blocks.iter().zip(&mut self.facilities[..count]) {
                let mut b = others.b;
                for (row, pairs) in block.iter().enumerate() {
                    sums[row] = simd.add(sums[row], simd.dot_halves(pairs.distance, others.d));
                    b = simd.sub_halves(b, simd.times_halves(pairs.distance, d[row]));
                }
                others.b = b;
            }
            let own = &mut self.facilities[at];
            own.b = simd.sub_halves(own.b, simd.low_halves(sums[0], sums[1]));
        }
        for own in &mut self.facilities[..count] {
            own.b = simd.and(simd.equal_halves(own.d, zero), own.b);
        }
    }

    /// With the linear costs and the marks, from the sites of r and s and their first twins.
    #[inline(always)]
    fn begin_y(&mut self, count: usize, [old, new]: [S::Vector; 2], twins: [S::Vector; 2]) {
        let simd = self.simd;
        for (own, costs) in self.facilities[..count].iter_mut().zip(&self.linear) {
            // SAFETY: both are sites.
            own.y =
                unsafe { simd.sub_halves(simd.look_up(costs, &new), simd.look_up(costs, &old)) };
        }
        if self.mark < ONLY_MARK {
            let (old, new) = (spread(simd, twins[0], 0), spread(simd, twins[1], 0));
            let mark = simd.splat(both_halves(self.mark as i16));
            for own in &mut self.facilities[..count] {
                let marks = simd.sub_halves(
                    simd.equal_halves(own.site_twin, old),
                    simd.equal_halves(own.site_twin, new),
                );
                // Those of r and s themselves are the opposite of their d.
                own.y =
                    simd.add_halves(own.y, simd.times_halves(simd.add_halves(marks, own.d), mark));
            }
        }
    }

    /// While y holds only the linear costs. They are rounded, but the same way at each visit, so the
    /// cost does not drift.
    #[inline(always)]
    fn move_facilities(&mut self, count: usize, sites: [S::Vector; 2], twins: [S::Vector; 2]) {
        let (simd, mut linear, mut above) = (self.simd, S::Vector::zeroed(), cast(self.above_best));
        for own in &self.facilities[..count] {
            linear = simd.add(linear, simd.dot_halves(own.d, own.y));
            above = simd.add(above, simd.dot_halves(own.a, own.b));
        }
        let linear = lanes::<S>(&linear).map(|linear| i32::from(linear as i16) * UNIT);
        let above: [i32; LANES] = cast(simd.add(above, cast(linear)));
        let is_best = cast(above.map(|above| above >> 31));
        self.above_best = above.map(|above| above.max(0));
        let step = spread(simd, simd.sub(sites[1], sites[0]), 0);
        let twin_step = spread(simd, simd.sub(twins[1], twins[0]), 0);
        for own in &mut self.facilities[..count] {
            own.site = simd.add_halves(own.site, simd.times_halves(own.d, step));
            own.site_twin = simd.add_halves(own.site_twin, simd.times_halves(own.d, twin_step));
            own.best_site =
                simd.add(own.best_site, simd.and(is_best, simd.sub(own.site, own.best_site)));
        }
    }

    /// The sums are doubled, so that their high halves are in the table's units, and rounded.
    #[inline(always)]
    fn add_flow_times_b(&mut self, count: usize) {
        let simd = self.simd;
        for at in 0..count {
            let mut sums = [simd.splat(UNIT / 2); 2];
            for (others, flows) in self.facilities[..count].iter().zip(&self.flow[..count]) {
                for (sum, &flows) in sums.iter_mut().zip(&scalars::<S>(flows)[2 * at..][..2]) {
                    *sum = simd.add(*sum, simd.dot_halves(simd.splat(flows), others.b));
                }
            }
            let y = simd.high_halves(simd.add(sums[0], sums[0]), simd.add(sums[1], sums[1]));
            self.facilities[at].y = simd.add_halves(self.facilities[at].y, y);
        }
    }

    #[inline(always)]
    fn update_pairs(&mut self, count: usize) {
        for at in 0..count {
            self.update_row::<0>(at);
            if 2 * at + 1 < self.copy.size() {
                self.update_row::<1>(at);
            }
        }
    }

    /// That of the first or the second of two facilities.
    #[inline(always)]
    fn update_row<const ROW: usize>(&mut self, at: usize) {
        let (simd, own, first) = (self.simd, &self.facilities[at], block(2 * at, 0));
        let (own_a, own_b) = (spread(simd, own.a, ROW), spread(simd, own.b, ROW));
        let (own_d, own_y) = (spread(simd, own.d, ROW), spread(simd, own.y, ROW));
        let blocks = self.pairs[first..][..at + ROW]
            .iter_mut()
            .zip(&self.flow_both_ways[first..][..at + ROW]);
        for ((block, flows), others) in blocks.zip(&self.facilities[..=at]) {
            let pairs = &mut block[ROW];
            let (a, b) = (simd.sub_halves(own_a, others.a), simd.sub_halves(others.b, own_b));
            let (d, y) = (simd.sub_halves(own_d, others.d), simd.sub_halves(others.y, own_y));
            let a = simd.add_halves(a, simd.times_halves(simd.splat(flows[ROW]), d));
            let change = simd.add_halves(simd.mul_halves(a, b), simd.times_halves(d, y));
            pairs.entry = simd.add_halves(pairs.entry, change);
            pairs.distance = simd.add_halves(pairs.distance, simd.times_halves(d, b));
        }
    }
}
