//! Computing a walk's table afresh, in O(n³).
//!
//! With G and P as in `vectorised::table`, the *line* of w is G\[:, w] − g\[w] + A\[w]∘P\[w], and
//! D\[u]\[w] is the line of w at u plus the line of u at w.

use bytemuck::Zeroable;

use super::layout::{TILE, two_rows};
use super::matrices::groups;
use super::swap::mutual;
use super::table::{COLUMNS, Table};
use super::units::UNIT;
use crate::algebra::simd::halves::HalfSimd;
use crate::algebra::simd::{LANES, lanes, scalars};
use crate::stop::{Poller, Stoppable};

impl<S: HalfSimd, const LAYERS: usize> Table<S, LAYERS> {
    /// No pair is tabu after it.
    #[inline(always)]
    pub fn load(&mut self, poller: &Poller) -> Stoppable {
        let size = self.matrices.size;
        for first in (0..size).step_by(COLUMNS) {
            poller.after(size * size)?;
            self.gather_distances(first);
            self.multiply(first);
            for w in first..size.min(first + COLUMNS) {
                self.finish_line(w);
            }
        }
        self.add_lines();
        self.stay();
        Ok(())
    }

    #[inline(always)]
    fn gather_distances(&mut self, first: usize) {
        let matrices = &*self.matrices;
        for (column, w) in (first..matrices.size.min(first + COLUMNS)).enumerate() {
            let row = &matrices.distance[self.site(w)];
            for layer in 0..LAYERS {
                for (own, row) in self.by_site.iter_mut().zip(row) {
                    *own = row[layer];
                }
                for (placed, strip) in self.panel.placed.iter_mut().zip(&self.strips) {
                    // SAFETY: `place` admits only sites that the row has.
                    placed[column][layer] =
                        unsafe { matrices.simd.look_up(&self.by_site, &strip.site) };
                }
            }
        }
    }

    /// Leaves the quadratic part of G in the lines.
    #[inline(always)]
    fn multiply(&mut self, first: usize) {
        let (matrices, panel) = (&*self.matrices, &mut self.panel);
        let simd = matrices.simd;
        for group in groups(matrices.strips()) {
            for strip in group.clone() {
                let mut sums = [S::Vector::zeroed(); COLUMNS];
                for layer in 0..LAYERS {
                    let flow = &matrices.paired_flow(layer, group.clone())[strip - group.start..];
                    let mut flows = flow.iter().step_by(group.len());
                    for placed in &panel.placed {
                        for pair in 0..TILE {
                            let Some(&flows) = flows.next() else { break };
                            for (sum, placed) in sums.iter_mut().zip(placed) {
                                let distances = two_rows(simd, &placed[layer], pair);
                                *sum = simd.add(*sum, simd.dot_halves(flows, distances));
                            }
                        }
                    }
                }
                for (column, sum) in sums.into_iter().enumerate() {
                    panel.lines[first + column][strip] = sum;
                }
            }
        }
    }

    /// Each of the two lines of a pair of twins gets half of their mark.
    #[inline(always)]
    fn finish_line(&mut self, w: usize) {
        let (site, matrices, panel) = (self.site(w), &*self.matrices, &mut self.panel);
        let (simd, line) = (matrices.simd, &mut panel.lines[w]);
        if let Some(linear) = &self.linear {
            for (sum, &cost) in line.iter_mut().zip(&linear[site]) {
                *sum = simd.add(*sum, cost);
            }
        }
        let g = simd.splat(scalars::<S>(line)[w]);
        let twin = simd.splat(scalars::<S>(&panel.twins)[w]);
        let site_twin = simd.splat(lanes::<S>(&self.strips[w / LANES].site_twin)[w % LANES]);
        let half_mark = simd.splat(i32::from(matrices.mark) * UNIT);
        for (at, (sum, strip)) in line.iter_mut().zip(&self.strips).enumerate() {
            let moved = simd.sub(*sum, g);
            let within =
                mutual(matrices, &matrices.flow[w][at], &panel.placed[at][w % COLUMNS], 0xFFFF);
            *sum = simd.add(simd.add(moved, moved), within);
            *sum = simd.add(*sum, simd.and(simd.equal(panel.twins[at], twin), half_mark));
            *sum = simd.add(*sum, simd.and(simd.equal(strip.site_twin, site_twin), half_mark));
        }
    }

    #[inline(always)]
    fn add_lines(&mut self) {
        let (matrices, lines) = (&*self.matrices, &self.panel.lines);
        // Half a mark, and half a unit to round by.
        let (simd, offset) = (matrices.simd, (i32::from(matrices.mark) + 1) * UNIT);
        for tile in &matrices.layout.tiles {
            let mut sums = [S::Vector::zeroed(); LANES];
            for (column, sum) in sums.iter_mut().enumerate() {
                *sum = simd.add(lines[tile.column + column][tile.row / LANES], simd.splat(offset));
            }
            sums = simd.transposed(sums);
            for (row, sum) in sums.iter_mut().enumerate() {
                *sum = simd.add(*sum, lines[tile.row + row][tile.column / LANES]);
            }
            for pair in 0..TILE.min((matrices.size - tile.row).div_ceil(2)) {
                self.entries[tile.vector + pair] =
                    simd.high_halves(sums[2 * pair], sums[2 * pair + 1]);
            }
        }
    }
}
