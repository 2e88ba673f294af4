//! One step of all sixteen walks.
//!
//! A swap of r and s is the vector d, which is 1 at r, −1 at s and else 0. The formulas of `swap`
//! are then the same in every lane:
//!
//! ```text
//! a = A·d      b = −P·d, but zero at r and s      y = A·b + L[:, p(s)] − L[:, p(r)]
//! ΔP = d⊗b + b⊗d
//! D[u][w] += (a[u] − a[w])·(b[w] − b[u]) + (d[u] − d[w])·(y[w] − y[u]) + 2·A[u][w]·ΔP[u][w]
//! ```

use std::array::from_fn;

use bytemuck::{Zeroable, cast};
use rand::Rng;

use super::walks::{GROUP, LARGEST, PADDED, Walks};
use crate::algebra::Random;
use crate::algebra::simd::LANES;
use crate::algebra::simd::words::{WordSimd, Words};
use crate::swaps::walk::units::{ONLY_MARK, UNIT};

#[inline(always)]
fn broadcast(twice: i32) -> Words {
    cast([twice; LANES / 2])
}

impl<W: WordSimd> Walks<W> {
    #[inline(never)]
    pub fn advance(&mut self, steps: u64, drifts: bool, rng: &mut Random) {
        // That is three standard deviations, as each term of y is rounded too.
        let drift = if drifts { 2 + 3 * (self.step as u64 + steps).isqrt() as i32 } else { 0 };
        self.simd.enter(
            #[inline(always)]
            || {
                for _ in 0..steps {
                    let [r, s] = self.update_and_choose(drift);
                    self.forbid([r, s], rng);
                    self.swap([r, s]);
                }
            },
        );
    }

    /// Finishes the latest swap. Gives the best pair that is not tabu, or that beats the walk's best;
    /// or two zeros.
    #[inline(always)]
    pub fn update_and_choose(&mut self, drift: i32) -> [Words; 2] {
        let (simd, size, zero) = (self.simd, self.flow.len().min(LARGEST), Words::zeroed());
        let no_change = -i32::from(self.mark / 2) - drift - 1;
        let aspiration = Words(
            self.above_best
                .map(|above| (no_change - (above >> UNIT.ilog2())).max(i16::MIN.into()) as i16),
        );
        let (step, one) = (Words::splat(self.step), Words::splat(1));
        let (mut lowest, mut r, mut s) = (zero, zero, zero);
        let (facilities, mut pairs) = (&self.facilities[..size], &mut self.pairs[..]);
        for (u, (&own, flows)) in facilities.iter().zip(&self.flow_both_ways).enumerate() {
            let row = pairs.split_off_mut(..u).expect("a pair for each earlier facility");
            let (before, mut after_best) = (lowest, zero);
            for ((pair, other), &flow) in row.iter_mut().zip(facilities).zip(flows) {
                let (a, b) =
                    (simd.wrapping_minus(own.a, other.a), simd.wrapping_minus(other.b, own.b));
                let (d, y) =
                    (simd.wrapping_minus(own.d, other.d), simd.wrapping_minus(other.y, own.y));
                let moved = simd.wrapping_plus(
                    simd.wrapping_times(own.d, other.b),
                    simd.wrapping_times(own.b, other.d),
                );
                let within = simd.times_fraction(broadcast(flow), moved);
                let change =
                    simd.wrapping_plus(simd.times_fraction(a, b), simd.wrapping_times(d, y));
                let entry = simd.wrapping_plus(simd.wrapping_plus(pair.entry, within), change);
                (pair.entry, pair.distance) = (entry, simd.wrapping_plus(pair.distance, moved));
                let is_tabu =
                    simd.both(simd.above(pair.free_from, step), simd.above(entry, aspiration));
                let reading = simd.unless(is_tabu, entry);
                after_best =
                    simd.unless(simd.above(lowest, reading), simd.wrapping_plus(after_best, one));
                lowest = simd.lesser(lowest, reading);
            }
            let (is_here, u) = (simd.above(before, lowest), Words::splat(u as i16));
            let w = simd.wrapping_minus(simd.wrapping_minus(u, one), after_best);
            r = simd.greater(r, simd.both(is_here, u));
            s = simd.wrapping_plus(simd.unless(is_here, s), simd.both(is_here, w));
        }
        [r, s]
    }

    #[inline(always)]
    pub fn forbid(&mut self, [r, s]: [Words; 2], rng: &mut Random) {
        let (simd, shortest, longest) =
            (self.simd, self.tenure.shortest as i16, self.tenure.longest as i16);
        self.step += 1;
        let bits: Words = cast::<[u64; 4], _>(from_fn(|_| rng.next_u64() & 0x7FFF_7FFF_7FFF_7FFF));
        let drawn = simd.times_fraction(bits, Words::splat(longest - shortest));
        let ends = simd.wrapping_plus(drawn, Words::splat(self.step + shortest));
        for lane in 0..LANES {
            let (r, s) = (r.0[lane] as usize, s.0[lane] as usize);
            self.pairs[r * r.saturating_sub(1) / 2 + s].free_from.0[lane] = ends.0[lane];
        }
    }

    /// Everything of a swap but the updates of the pairs.
    #[inline(always)]
    pub fn swap(&mut self, [r, s]: [Words; 2]) {
        let (simd, size, zero) = (self.simd, self.flow.len(), Words::zeroed());
        let (mut sites, mut twins) = ([zero; 2], [zero; 2]);
        for (u, own) in self.facilities[..size].iter_mut().enumerate() {
            let u = Words::splat(u as i16);
            let moves = [simd.same(u, r), simd.same(u, s)];
            for side in 0..2 {
                sites[side] = simd.greater(sites[side], simd.both(moves[side], own.site));
                twins[side] = simd.greater(twins[side], simd.both(moves[side], own.site_twin));
            }
            (own.d, own.y) = (simd.wrapping_minus(moves[1], moves[0]), zero);
        }
        self.find_b();
        self.begin_y(sites, twins);
        // The linear costs are rounded, but the same way at each visit, so the cost does not drift.
        let mut linear = zero;
        for own in &self.facilities[..size] {
            linear = simd.wrapping_plus(linear, simd.wrapping_times(own.d, own.y));
        }
        self.multiply_by_flow();
        let mut above = self.above_best;
        for (above, linear) in above.iter_mut().zip(linear.0) {
            *above = above.wrapping_add(i32::from(linear) * UNIT);
        }
        for own in &self.facilities[..size] {
            for (lane, above) in above.iter_mut().enumerate() {
                *above = above.wrapping_add(i32::from(own.a.0[lane]) * i32::from(own.b.0[lane]));
            }
        }
        let is_best = Words(above.map(|above| (above >> 31) as i16));
        self.above_best = above.map(|above| above.max(0));
        let (step, twin_step) =
            (simd.wrapping_minus(sites[1], sites[0]), simd.wrapping_minus(twins[1], twins[0]));
        for own in &mut self.facilities[..size] {
            own.site = simd.wrapping_plus(own.site, simd.wrapping_times(own.d, step));
            own.site_twin =
                simd.wrapping_plus(own.site_twin, simd.wrapping_times(own.d, twin_step));
            own.best_site = simd
                .wrapping_plus(simd.unless(is_best, own.best_site), simd.both(is_best, own.site));
        }
    }

    #[inline(always)]
    fn find_b(&mut self) {
        let (simd, size, mut pairs) = (self.simd, self.flow.len(), &self.pairs[..]);
        let facilities = &mut self.facilities[..size];
        for u in 0..size {
            let row = pairs.split_off(..u).expect("a pair for each earlier facility");
            let (d, mut b) = (facilities[u].d, Words::zeroed());
            for (pair, other) in row.iter().zip(&mut facilities[..u]) {
                let distance = pair.distance;
                b = simd.wrapping_minus(b, simd.wrapping_times(distance, other.d));
                other.b = simd.wrapping_minus(other.b, simd.wrapping_times(distance, d));
            }
            facilities[u].b = b;
        }
        for own in &mut self.facilities[..size] {
            own.b = simd.both(simd.same(own.d, Words::zeroed()), own.b);
        }
    }

    /// With the linear costs and the marks, from the sites of r and s and their first twins.
    #[inline(always)]
    fn begin_y(&mut self, sites: [Words; 2], twins: [Words; 2]) {
        let simd = self.simd;
        let sign = |site: Words, [old, new]: [Words; 2]| {
            simd.wrapping_minus(simd.same(site, old), simd.same(site, new))
        };
        for (site, costs) in self.linear.iter().enumerate() {
            let sign = sign(Words::splat(site as i16), sites);
            for (own, &cost) in self.facilities.iter_mut().zip(costs) {
                own.y = simd.wrapping_plus(own.y, simd.wrapping_times(sign, broadcast(cost)));
            }
        }
        if self.mark < ONLY_MARK {
            for own in &mut self.facilities {
                // That of r and s themselves is the opposite of their d.
                let marks = simd.wrapping_plus(sign(own.site_twin, twins), own.d);
                own.y = simd.wrapping_plus(
                    own.y,
                    simd.wrapping_times(marks, Words::splat(self.mark as i16)),
                );
            }
        }
    }

    /// a = A·d and y += A·b.
    #[inline(always)]
    fn multiply_by_flow(&mut self) {
        let simd = self.simd;
        for first in (0..self.facilities.len().min(PADDED)).step_by(GROUP) {
            let (mut a, mut y) = ([Words::zeroed(); GROUP], [Words::zeroed(); GROUP]);
            for (flows, other) in self.flow.iter().zip(&self.facilities) {
                for (at, &flow) in flows[first..][..GROUP].iter().enumerate() {
                    a[at] =
                        simd.wrapping_plus(a[at], simd.wrapping_times(broadcast(flow), other.d));
                    y[at] =
                        simd.wrapping_plus(y[at], simd.times_fraction(broadcast(flow), other.b));
                }
            }
            for (at, own) in self.facilities[first..][..GROUP].iter_mut().enumerate() {
                (own.a, own.y) = (a[at], simd.wrapping_plus(own.y, y[at]));
            }
        }
    }
}
