//! One step of all sixteen walks.
//!
//! A swap of r and s is the vector d, which is 1 at r, −1 at s and else 0. For a symmetric problem:
//!
//! ```text
//! a = A·d      b = −P·d, less its part along d      y = A·b + L[:, p(s)] − L[:, p(r)]
//! P += d⊗b + b⊗d      H += a⊗b + b⊗a + d⊗y + y⊗d      g += a∘b + d∘y      p −= (d·p)·d
//! delta(u, w) = H[u][w] + 2·A[u][w]·P[u][w] − g[u] − g[w]
//! ```
//!
//! A general problem has an a and a b for each layer. Its y pairs each layer's A with the other's
//! b, and so does the second term of P.

use std::array::from_fn;

use bytemuck::Zeroable;
use rand::Rng;

use super::walks::{GROUP, LARGEST, Walks};
use crate::algebra::simd::floats::FloatSimd;
use crate::algebra::simd::{LANES, Scalar, lanes_mut};
use crate::algebra::{Number, Random};

impl<S: FloatSimd, const LAYERS: usize> Walks<S, LAYERS> {
    /// Finishes the latest swap.
    #[inline(always)]
    pub fn update_pairs(&mut self) {
        let (simd, size) = (self.simd, self.size.min(LARGEST));
        let (mut pairs, mut mutuals) = (&mut self.pairs[..], &self.mutual[..]);
        let (facilities, p) = (&self.facilities[..size], &mut self.p[..size]);
        for u in 1..size {
            let row = pairs.split_off_mut(..u).expect("a pair for each earlier facility");
            let mutual = mutuals.split_off(..u).expect("as many as there are pairs");
            let own = facilities[u];
            for w in 0..u {
                let other = &facilities[w];
                let mut h = simd.mul_add(simd.mul_add(row[w].h, own.d, other.y), own.y, other.d);
                let mut both_ways = [p[u][w], p[w][u]];
                for (layer, entry) in both_ways[..LAYERS].iter_mut().enumerate() {
                    let change = simd.mul(own.a[layer], other.b[layer]);
                    h = simd.add(h, simd.mul_add(change, own.b[layer], other.a[layer]));
                    *entry = simd.mul_add(*entry, own.d, other.b[LAYERS - 1 - layer]);
                    *entry = simd.mul_add(*entry, own.b[layer], other.d);
                }
                (row[w].h, p[u][w], p[w][u]) = (h, both_ways[0], both_ways[LAYERS - 1]);
                let placed =
                    if LAYERS == 1 { both_ways[0] } else { simd.add(both_ways[0], both_ways[1]) };
                let rest = simd.sub(simd.sub(Zeroable::zeroed(), own.g), other.g);
                row[w].delta = simd.add(h, simd.mul_add(rest, simd.splat(mutual[w]), placed));
            }
        }
    }

    /// The index and the delta of the best pair that is not tabu, or that beats the walk's best.
    #[inline(always)]
    pub fn choose(&self) -> (S::Vector, S::Vector) {
        let (simd, zero) = (self.simd, S::Vector::zeroed());
        let step = simd.constant(self.step.into());
        let aspiration = simd.sub(simd.splat(-self.noise), self.above_best);
        let never = simd.splat(Scalar::MAX);
        let (mut index, mut chosen, mut lowest) = (zero, zero, never);
        for pair in &self.pairs {
            let limit = simd.if_less([step, pair.free_from], aspiration, never);
            let delta = simd.if_less([pair.delta, limit], pair.delta, never);
            chosen = simd.if_less([delta, lowest], index, chosen);
            lowest = simd.min(lowest, delta);
            index = simd.add(index, simd.constant(1.0));
        }
        (chosen, lowest)
    }

    /// Makes each walk's pair tabu for a random tenure.
    #[inline(always)]
    pub fn forbid(&mut self, pair: S::Vector, rng: &mut Random) {
        self.step += 1;
        let draws: [[u16; 4]; 4] = from_fn(|_| {
            let bits = rng.next_u64();
            from_fn(|at| (bits >> (16 * at)) as u16)
        });
        let mut ends = [S::Scalar::ZERO; LANES];
        for (end, &bits) in ends.iter_mut().zip(draws.as_flattened()) {
            let step = self.step + self.tenure.draw(bits as u8, bits);
            *end = Number::from_f64(f64::from(step as i32));
        }
        for (lane, index) in self.simd.small_integers(pair).into_iter().enumerate() {
            lanes_mut::<S>(&mut self.pairs[usize::from(index)].free_from)[lane] = ends[lane];
        }
    }

    /// Everything of a swap but the updates of the pairs, whose factors it leaves behind.
    #[inline(always)]
    pub fn swap(&mut self, pair: S::Vector, delta: S::Vector) {
        let (simd, zero, one) = (self.simd, S::Vector::zeroed(), self.simd.constant(1.0));
        let above_best = simd.add(self.above_best, delta);
        self.best_cost = simd.add(self.best_cost, simd.min(above_best, zero));
        self.above_best = simd.if_less([above_best, zero], zero, above_best);

        // Row r of the triangle has r pairs.
        let (mut r, mut s, mut row, mut rest) = (zero, zero, zero, pair);
        for _ in 1..self.size {
            row = simd.add(row, one);
            (r, s) = (simd.if_less([rest, zero], r, row), simd.if_less([rest, zero], s, rest));
            rest = simd.sub(rest, row);
        }
        let (mut index, mut site_r, mut site_s) = (zero, zero, zero);
        for own in &mut self.facilities[..self.size] {
            let if_not_r = simd.if_equal([index, s], simd.constant(-1.0), zero);
            own.d = simd.if_equal([index, r], one, if_not_r);
            site_r = simd.if_equal([index, r], own.site, site_r);
            site_s = simd.if_equal([index, s], own.site, site_s);
            (own.y, index) = (zero, simd.add(index, one));
        }
        self.find_b();
        self.add_linear(site_r, site_s);
        self.multiply_by_flow();
        for own in &mut self.facilities[..self.size] {
            own.g = simd.mul_add(own.g, own.d, own.y);
            for layer in 0..LAYERS {
                own.g = simd.mul_add(own.g, own.a[layer], own.b[layer]);
            }
            own.site = simd.mul_add(own.site, own.d, simd.sub(site_s, site_r));
            own.best_site = simd.if_less([above_best, zero], own.site, own.best_site);
        }
    }

    #[inline(always)]
    fn find_b(&mut self) {
        let (simd, zero, size) = (self.simd, S::Vector::zeroed(), self.size.min(LARGEST));
        let mut along_d = zero;
        for first in (0..size.div_ceil(GROUP)).map(|group| group * GROUP) {
            let (mut sums, rows) = ([[zero; LAYERS]; GROUP], &self.p[first..][..GROUP]);
            for (j, (other, row)) in self.facilities[..size].iter().zip(&self.p).enumerate() {
                for at in 0..GROUP {
                    let entries = [rows[at][j], row[first + at]];
                    for layer in 0..LAYERS {
                        sums[at][layer] = simd.mul_add(sums[at][layer], other.d, entries[layer]);
                    }
                }
            }
            for (own, sums) in self.facilities[first..][..GROUP].iter_mut().zip(sums) {
                (own.b, along_d) = (sums, simd.mul_add(along_d, own.d, sums[0]));
            }
        }
        let along_d = simd.mul(along_d, simd.constant(0.5));
        for own in &mut self.facilities[..size] {
            for b in &mut own.b {
                *b = simd.sub(simd.mul(own.d, along_d), *b);
            }
        }
    }

    #[inline(always)]
    fn add_linear(&mut self, site_r: S::Vector, site_s: S::Vector) {
        let (simd, zero) = (self.simd, S::Vector::zeroed());
        for (site, row) in self.linear.iter().enumerate() {
            let site = simd.constant(site as f64);
            let if_not_s = simd.if_equal([site, site_r], simd.constant(-1.0), zero);
            let sign = simd.if_equal([site, site_s], simd.constant(1.0), if_not_s);
            for (own, &cost) in self.facilities.iter_mut().zip(row) {
                own.y = simd.mul_add(own.y, sign, simd.splat(cost));
            }
        }
    }

    /// a = A·d and y += A·b.
    #[inline(always)]
    pub fn multiply_by_flow(&mut self) {
        let (simd, zero) = (self.simd, S::Vector::zeroed());
        for group in 0..self.size.min(LARGEST).div_ceil(GROUP) {
            let (mut a, mut y) = ([[zero; LAYERS]; GROUP], [zero; GROUP]);
            for (rows, other) in self.flow.iter().zip(&self.facilities) {
                for (layer, row) in rows.iter().enumerate() {
                    for at in 0..GROUP {
                        let flow = simd.splat(row[group * GROUP + at]);
                        a[at][layer] = simd.mul_add(a[at][layer], flow, other.d);
                        y[at] = simd.mul_add(y[at], flow, other.b[LAYERS - 1 - layer]);
                    }
                }
            }
            for (at, own) in self.facilities[group * GROUP..][..GROUP].iter_mut().enumerate() {
                (own.a, own.y) = (a[at], simd.add(own.y, y[at]));
            }
        }
    }
}
