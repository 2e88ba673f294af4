//! A walk's swap, but for what the next pass adds.
//!
//! To swap r and s in a symmetric problem, take a = A\[r] − A\[s]; b = P\[s] − P\[r], but zero at r
//! and s; and y = A·b + L\[:, p(s)] − L\[:, p(r)]. With D for half of each delta, D\[r]\[s] is
//! y\[r] − y\[s], and the swap makes these changes:
//!
//! ```text
//! D[u][w] += (a[u] − a[w])·(b[w] − b[u])
//! the row and the column of r +=  y − y[r] + 2·A[r]∘b
//! the row and the column of s += −y + y[s] − 2·A[s]∘b
//! ```
//!
//! In a general problem D is the whole delta, and these are summed over two layers. There y pairs
//! each layer's A with the other's b, and 2·A∘b becomes (A + Aᵀ)∘(the sum of both b). It also gets
//! (P\[s]\[r] − P\[r]\[s]) times a column of A − Aᵀ: that of s where it goes to r, and the reverse.
//! Two symmetric terms are two layers that have nothing to do with each other.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::matrices::Matrices;
use super::product::add_flow_times_b;
use super::table::{Strip, Table};
use super::units::UNIT;
use crate::algebra::Matrix;
use crate::algebra::simd::halves::{HalfSimd, both_halves};
use crate::algebra::simd::{LANES, lanes, lanes_mut};

impl<S: HalfSimd, const LAYERS: usize> Table<S, LAYERS> {
    /// Gives D\[r]\[s] from before the swap, exactly. `count` is the number of strips.
    #[inline(always)]
    pub fn swap(&mut self, count: usize, moved: [usize; 2]) -> i32 {
        let Self { matrices, linear, entries, strips, by_site, .. } = self;
        let (matrices, strips, [r, s]) = (&**matrices, &mut strips[..count], moved);
        assert!(count == matrices.strips() && r.max(s) < matrices.size.min(count * LANES));
        let site = |at: usize| lanes::<S>(&strips[at / LANES].site)[at % LANES] as u32 as usize;
        let sites = [site(r), site(s)];
        // SAFETY: both matrices have `size` rows of `count` strips, and `place` admits no other sites.
        let (flows, distances) = unsafe {
            (two_of(&matrices.flow, moved, count), two_of(&matrices.distance, sites, count))
        };
        let mut swap = Swap { matrices, strips, moved, sites, flows, distances };
        swap.find_a_and_b(&mut by_site[..count]);
        swap.begin_y(linear.as_ref());
        lanes_mut::<S>(&mut swap.strips[r / LANES].site)[r % LANES] = sites[1] as i32;
        lanes_mut::<S>(&mut swap.strips[s / LANES].site)[s % LANES] = sites[0] as i32;
        add_flow_times_b(matrices, swap.strips);
        self.moved = moved;
        swap.add_lines_to_rows(entries)
    }
}

/// Unchecked, since the checks would be a large part of a small step.
///
/// # Safety
/// The matrix must have them, and this many columns.
#[inline(always)]
unsafe fn two_of<T: Copy>(matrix: &Matrix<T>, [r, s]: [usize; 2], columns: usize) -> [&[T]; 2] {
    let entries = matrix.entries();
    // SAFETY: the caller's.
    unsafe {
        [
            entries.get_unchecked(r * columns..).get_unchecked(..columns),
            entries.get_unchecked(s * columns..).get_unchecked(..columns),
        ]
    }
}

/// One that is under way.
struct Swap<'a, S: HalfSimd, const LAYERS: usize> {
    matrices: &'a Matrices<S, LAYERS>,
    strips: &'a mut [Strip<S::Vector, LAYERS>],
    /// r and s, their sites before it, and the rows of both.
    moved: [usize; 2],
    sites: [usize; 2],
    flows: [&'a [[S::Vector; LAYERS]]; 2],
    distances: [&'a [[S::Vector; LAYERS]]; 2],
}

impl<S: HalfSimd, const LAYERS: usize> Swap<'_, S, LAYERS> {
    #[inline(always)]
    fn find_a_and_b(&mut self, by_site: &mut [S::Vector]) {
        let (simd, count, [r, s]) = (self.matrices.simd, self.strips.len(), self.moved);
        let ([of_r, of_s], [from, to]) = (self.flows, self.distances);
        let (r, s) = (simd.splat(r as i32), simd.splat(s as i32));
        for layer in 0..LAYERS {
            for at in 0..count {
                by_site[at] = simd.sub_halves(to[at][layer], from[at][layer]);
            }
            for (at, strip) in self.strips.iter_mut().enumerate() {
                let moves = simd.or(simd.equal(strip.facility, r), simd.equal(strip.facility, s));
                // SAFETY: `place` admits only sites that the row has.
                let b = unsafe { simd.look_up(by_site, &strip.site) };
                strip.b[layer] = simd.sub(b, simd.and(b, moves));
                strip.a[layer] = simd.sub_halves(of_r[at][layer], of_s[at][layer]);
            }
        }
    }

    /// With the linear costs and the marks, which behave like them.
    #[inline(always)]
    fn begin_y(&mut self, linear: Option<&Matrix<S::Vector>>) {
        let (matrices, strips, [r, s]) = (self.matrices, &mut *self.strips, self.moved);
        let (simd, [site_r, site_s]) = (matrices.simd, self.sites);
        if let Some(linear) = linear {
            // SAFETY: it has the shape of the distances.
            let [from, to] = unsafe { two_of(linear, self.sites, strips.len()) };
            for (at, strip) in strips.iter_mut().enumerate() {
                strip.y = simd.sub(to[at], from[at]);
            }
        } else {
            strips.iter_mut().for_each(|strip| strip.y = Zeroable::zeroed());
        }
        let Some(twins) = &matrices.site_twins else { return };
        let (old, new) = (twins[site_r] as i32, twins[site_s] as i32);
        let mark = simd.splat(i32::from(matrices.mark) * UNIT);
        for strip in strips.iter_mut() {
            // The others on a twin of r's new site gain a mark with it, and those on the old lose one.
            let is_r = simd.equal(strip.facility, simd.splat(r as i32));
            let is_s = simd.equal(strip.facility, simd.splat(s as i32));
            let gains = simd.sub(simd.equal(strip.site_twin, simd.splat(new)), is_s);
            let loses = simd.sub(simd.equal(strip.site_twin, simd.splat(old)), is_r);
            strip.y = simd.add(strip.y, simd.sub(simd.and(gains, mark), simd.and(loses, mark)));
        }
        lanes_mut::<S>(&mut strips[r / LANES].site_twin)[r % LANES] = new;
        lanes_mut::<S>(&mut strips[s / LANES].site_twin)[s % LANES] = old;
    }

    /// It leaves the columns to the pass, and gives D\[r]\[s].
    #[inline(always)]
    fn add_lines_to_rows(&mut self, entries: &mut [S::Vector]) -> i32 {
        let (strips, rows, [r, s]) = (&mut *self.strips, self.flows, self.moved);
        let (simd, layout, count) = (self.matrices.simd, &self.matrices.layout, strips.len());
        let is_asymmetric = LAYERS == 2 && !self.matrices.has_two_terms;
        let skew =
            i32::from(is_asymmetric) * asymmetry::<S, LAYERS>(self.distances[0], self.sites[1]);
        let within = skew * asymmetry::<S, LAYERS>(rows[1], r);
        let y_of = |at: usize| lanes::<S>(&strips[at / LANES].y)[at % LANES];
        let (y_r, y_s) = (y_of(r).wrapping_add(within), y_of(s).wrapping_sub(within));
        // The lines are doubled, so that their high halves are in the table's units, and rounded.
        let from_r = simd.splat(UNIT.wrapping_sub(y_r.wrapping_mul(2)));
        let from_s = simd.splat(UNIT.wrapping_add(y_s.wrapping_mul(2)));
        for (at, (strip, &base)) in strips.iter_mut().zip(&layout.strip_base[..count]).enumerate() {
            let mut changes = [simd.add(strip.y, strip.y); 2];
            for (side, change) in changes.iter_mut().enumerate() {
                *change = simd.add(*change, mutual(self.matrices, &rows[side][at], &strip.b, -1));
                if is_asymmetric {
                    let other = &rows[1 - side][at];
                    let column = simd.sub_halves(other[0], other[LAYERS - 1]);
                    let skew = simd.splat(both_halves(skew as i16));
                    *change = simd.add(*change, simd.dot_halves(skew, column));
                }
            }
            let lines = [simd.add(from_r, changes[0]), simd.sub(from_s, changes[1])];
            strip.lines = simd.high_halves(lines[0], lines[1]);
            for (side, moved) in [r, s].into_iter().enumerate() {
                let spare = layout.vectors + side;
                let entries = &mut entries
                    [select_unpredictable(at <= moved / LANES, base + moved / 2, spare)];
                let own_half = simd.splat(0xFFFF << (moved % 2 * 16));
                let line = simd.and(simd.high_halves(lines[side], lines[side]), own_half);
                *entries = simd.add_halves(*entries, line);
            }
        }
        y_r.wrapping_sub(y_s).wrapping_sub(within)
    }
}

/// The entry of the transpose less that of the matrix, in a column of this row.
#[inline(always)]
fn asymmetry<S: HalfSimd, const LAYERS: usize>(row: &[[S::Vector; LAYERS]], column: usize) -> i32 {
    let entry = |layer: usize| lanes::<S>(&row[column / LANES][layer])[column % LANES] >> 16;
    if LAYERS == 1 { 0 } else { entry(0) - entry(LAYERS - 1) }
}

/// One strip of (A + Aᵀ)∘b, the term for the flow within a swapped pair. It is counted once for each
/// half of the `mask`.
#[inline(always)]
pub fn mutual<S: HalfSimd, const LAYERS: usize>(
    matrices: &Matrices<S, LAYERS>,
    flow: &[S::Vector; LAYERS],
    b: &[S::Vector; LAYERS],
    mask: i32,
) -> S::Vector {
    let simd = matrices.simd;
    if LAYERS == 2 && matrices.has_two_terms {
        let mut sum = S::Vector::zeroed();
        for (&flow, &b) in flow.iter().zip(b) {
            sum = simd.add(
                sum,
                simd.dot_halves(simd.add_halves(flow, flow), simd.and(b, simd.splat(mask))),
            );
        }
        return sum;
    }
    let b = if LAYERS == 1 { b[0] } else { simd.add_halves(b[0], b[LAYERS - 1]) };
    simd.dot_halves(simd.add_halves(flow[0], flow[LAYERS - 1]), simd.and(b, simd.splat(mask)))
}
