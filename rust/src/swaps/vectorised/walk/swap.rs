//! A walk's swap, but for the rank-2 update of H.
//!
//! The vectors are those of `update`, except that b is zero at r and s. Then no entry is special:
//!
//! ```text
//! H += a⊗b + b⊗a                                g    += a∘b
//! row and column r of H +=  y + 2·A[r]∘b        g[r] += y[r]
//! row and column s of H += −y − 2·A[s]∘b        g[s] −= y[s]
//! ```
//!
//! In a general problem, y also gets (P\[s]\[r] − P\[r]\[s]) times a column of A − Aᵀ: that of s
//! where it goes to r, and the other way round.

use std::ops::Range;

use bytemuck::Zeroable;

use super::rows::Rows;
use super::state::Walk;
use crate::algebra::simd::choice::{ChoiceSimd, lane_indices};
use crate::algebra::simd::{LANES, Pairing, load, scalars, scalars_mut};
use crate::swaps::vectorised::update::mutual;

impl<S: ChoiceSimd, P: Pairing<S>, const LAYERS: usize, const STRIPS: usize>
    Walk<S, P, LAYERS, STRIPS>
{
    #[inline(always)]
    pub fn swap(&mut self, rows: &Rows<S, P, LAYERS, STRIPS>, r: usize, s: usize) {
        let (simd, zero) = (rows.simd, S::Vector::zeroed());
        let [site_r, site_s] = [r, s].map(|moved| scalars::<S>(&self.site_of[0])[moved] as usize);
        let (b, y) = self.b_and_y(rows, site_r, site_s);
        scalars_mut::<S>(&mut self.site_of[0]).swap(r, s);
        let distance = |from: usize, to: usize| scalars::<S>(&rows.distance[from][LAYERS - 1])[to];
        let (of_r, of_s) = (&rows.flow[r], &rows.flow[s]);
        let mut lines = [[zero; STRIPS]; 2];
        for strip in 0..STRIPS {
            let (mut y_r, mut y_s) = (y[strip], y[strip]);
            if LAYERS == 2 {
                let skew =
                    simd.splat(distance(site_s, site_r).wrapping_sub(distance(site_r, site_s)));
                y_r = simd.mul_add(y_r, skew, simd.sub(of_s[0][strip], of_s[LAYERS - 1][strip]));
                y_s = simd.mul_add(y_s, skew, simd.sub(of_r[0][strip], of_r[LAYERS - 1][strip]));
            }
            lines[0][strip] = simd.add(y_r, mutual(simd, of_r, &b, strip));
            lines[1][strip] = simd.sub(simd.sub(zero, mutual(simd, of_s, &b, strip)), y_s);
            let (mut g, facilities) = (self.g[strip], lane_indices::<S>(strip * LANES));
            for layer in 0..LAYERS {
                let (a, b) = (simd.sub(of_r[layer][strip], of_s[layer][strip]), b[layer][strip]);
                g = simd.mul_add(g, a, b);
                self.a_with_b[layer][strip] = P::pair(simd, a, b);
                self.b_with_a[layer][strip] = P::pair(simd, b, a);
            }
            g = simd.if_equal([facilities, simd.splat(r as i32)], simd.add(g, y_r), g);
            self.g[strip] = simd.if_equal([facilities, simd.splat(s as i32)], simd.sub(g, y_s), g);
        }
        // The rows go first: a vector cannot be loaded until the writes to its lanes are through.
        for (moved, line) in [r, s].into_iter().zip(&lines) {
            for (strip, &change) in line.iter().enumerate() {
                let vector = self.vector(strip, moved);
                *vector = simd.add(*vector, change);
            }
        }
        self.add_to_column(r, &lines[0], rows.size);
        self.add_to_column(s, &lines[1], rows.size);
    }

    #[inline(always)]
    fn b_and_y(
        &self,
        rows: &Rows<S, P, LAYERS, STRIPS>,
        site_r: usize,
        site_s: usize,
    ) -> ([[S::Vector; STRIPS]; LAYERS], [S::Vector; STRIPS]) {
        let (simd, zero) = (rows.simd, S::Vector::zeroed());
        let (mut b, mut y) = ([[zero; STRIPS]; LAYERS], [zero; STRIPS]);
        if !rows.linear.is_empty() {
            for (strip, y) in y.iter_mut().enumerate() {
                *y = simd.sub(rows.linear[site_s][strip], rows.linear[site_r][strip]);
            }
        }
        let half = rows.paired_flow.len().min(STRIPS * LANES / 2);
        let later_sites = &scalars::<S>(self.site_of.as_flattened())[half..];
        let (from, to) = (&rows.distance[site_r], &rows.distance[site_s]);
        for (layer, b) in b.iter_mut().enumerate() {
            let mut by_site = [zero; STRIPS];
            for (strip, change) in by_site.iter_mut().enumerate() {
                *change = simd.sub(to[layer][strip], from[layer][strip]);
                for site in [site_r, site_s] {
                    let sites = [lane_indices::<S>(strip * LANES), simd.splat(site as i32)];
                    *change = simd.if_equal(sites, zero, *change);
                }
            }
            let mut halves = [P::Pairs::zeroed(); STRIPS];
            for strip in 0..STRIPS {
                b[strip] = simd.look_up(&by_site, self.site_of[0][strip]);
                if 2 * strip < STRIPS {
                    let later = simd.look_up(&by_site, load::<S>(&later_sites[strip * LANES..]));
                    halves[strip] = P::pair(simd, b[strip], later);
                }
            }
            for (row, flows) in rows.paired_flow[..half].iter().enumerate() {
                // SAFETY: row < `half` ≤ `STRIPS * LANES / 2`, and `halves` has `STRIPS` vectors.
                let factors = unsafe { P::splat(simd, &halves, row) };
                for (y, &flows) in y.iter_mut().zip(&flows[LAYERS - 1 - layer]) {
                    *y = P::dot_add(simd, *y, flows, factors);
                }
            }
        }
        (b, y)
    }

    #[inline(always)]
    fn add_to_column(&mut self, column: usize, line: &[S::Vector; STRIPS], size: usize) {
        for block in column / LANES..STRIPS - 1 {
            self.add_to_entries(column, line, block * LANES..(block + 1) * LANES);
        }
        self.add_to_entries(column, line, (STRIPS - 1) * LANES..size.min(STRIPS * LANES));
    }

    #[inline(always)]
    fn add_to_entries(&mut self, column: usize, line: &[S::Vector; STRIPS], rows: Range<usize>) {
        for row in rows {
            let entry = self.entry(row, column);
            let sum = entry.wrapping_add(scalars::<S>(line)[row]);
            // SAFETY: the pointer comes from a reference. It is volatile as in `add_to_cross`.
            unsafe { (&raw mut *entry).write_volatile(sum) };
        }
    }
}
