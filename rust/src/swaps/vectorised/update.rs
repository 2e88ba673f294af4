//! The O(n) and matrix–vector parts of a swap.
//!
//! To swap r and s in a symmetric problem, take a = A\[r] − A\[s], b = P\[s] − P\[r] and
//! y = A·b + L\[:, p(s)] − L\[:, p(r)] from the state before the swap. Then, outside r and s:
//!
//! ```text
//! H    += a⊗b + b⊗a                               g    += a∘b
//! H[r] +=  y + a[r]·b + b[s]·a + 2·A[r]∘b         g[r] +=  y[r] + a[r]·b[s]
//! H[s] += −y + a[s]·b + b[r]·a − 2·A[s]∘b         g[s] += −y[s] + a[s]·b[r]
//! ```
//!
//! and delta(r, s) changes sign. A general problem sums these over its two layers, where y pairs
//! each layer's A with the other's b, and 2·A∘b becomes (A + Aᵀ)∘(the sum of both b).
//! The rank-2 update of H is left to `scan`, which fuses it with the search for the next move.

use bytemuck::Zeroable;

use super::packed::{Lane, Packed};
use super::table::{Scratch, Table};
use crate::algebra::simd::{LANES, Pairing, Scalar, Simd, load, scalars, scalars_mut};

impl<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> Table<S, P, LAYERS> {
    /// Everything of a swap but the rank-2 update of H, whose factors it leaves in the scratch.
    #[inline(never)]
    pub fn begin_swap(&mut self, r: usize, s: usize) {
        assert_ne!(r, s);
        self.packed.simd.enter(
            #[inline(always)]
            || self.update_moved_pair(r, s),
        );
    }

    #[inline(always)]
    fn update_moved_pair(&mut self, r: usize, s: usize) {
        let delta = self.lane_delta(r, s);
        let (packed, scratch) = (&*self.packed, &mut self.scratch);
        let (simd, strips) = (packed.simd, packed.strips);
        let (site_r, site_s) = (self.site_of[r], self.site_of[s]);

        for (index, layer) in packed.layers.iter().enumerate() {
            subtract(simd, &layer.distance[site_s], &layer.distance[site_r], &mut scratch.line);
            // SAFETY: the line covers the size, and `SwapTable::load` admits no site beyond that.
            unsafe { gather::<S>(&scratch.line, &self.site_of, &mut scratch.b[index]) };
            let [of_r, of_s] = &mut scratch.flow_rows;
            layer.flow_row(simd, r, &mut of_r[index]);
            layer.flow_row(simd, s, &mut of_s[index]);
            subtract(simd, &of_r[index], &of_s[index], &mut scratch.a[index]);
        }
        match &packed.linear {
            Some(linear) => subtract(simd, &linear[site_s], &linear[site_r], &mut scratch.y),
            None => scratch.y.fill(Zeroable::zeroed()),
        }
        add_flow_times_b(packed, scratch);

        // Slices of one known length let the loops below keep their pointers in registers.
        let a = scratch.a.each_mut().map(|a| &mut a[..strips]);
        let b = scratch.b.each_mut().map(|b| &mut b[..strips]);
        let (y, line, g) =
            (&scratch.y[..strips], &mut scratch.line[..strips], &mut self.g[..strips]);
        let mut new_g = [S::Scalar::zeroed(); 2];
        for (side, (own, other)) in [(r, s), (s, r)].into_iter().enumerate() {
            let (g_own, y_own) = (scalars::<S>(g)[own], scalars::<S>(y)[own]);
            new_g[side] = if side == 0 { g_own.plus(y_own) } else { g_own.minus(y_own) };
            let mut factors = [P::Pairs::zeroed(); LAYERS];
            for (layer, factor) in factors.iter_mut().enumerate() {
                let (a_own, b_other) = (scalars::<S>(a[layer])[own], scalars::<S>(b[layer])[other]);
                new_g[side] = new_g[side].plus(a_own.times(b_other));
                *factor = P::pair(simd, simd.splat(a_own), simd.splat(b_other));
            }
            let flow_rows = scratch.flow_rows[side].each_ref().map(|row| &row[..strips]);
            for strip in 0..strips {
                let signed = simd.add(y[strip], mutual(simd, &flow_rows, &b, strip));
                let mut change =
                    if side == 0 { signed } else { simd.sub(Zeroable::zeroed(), signed) };
                for (layer, &factor) in factors.iter().enumerate() {
                    let b_with_a = P::pair(simd, b[layer][strip], a[layer][strip]);
                    change = P::dot_add(simd, change, factor, b_with_a);
                }
                line[strip] = change;
            }
            add_to_cross(packed, &mut self.h, own, line);
        }

        for layer in 0..LAYERS {
            // With these at zero, the rank-2 update leaves the rows and columns of r and s alone.
            for moved in [r, s] {
                scalars_mut::<S>(a[layer])[moved] = Zeroable::zeroed();
                scalars_mut::<S>(b[layer])[moved] = Zeroable::zeroed();
            }
            let a_with_b = &mut scratch.a_with_b[layer][..strips];
            let b_with_a = &mut scratch.b_with_a[layer][..strips];
            for strip in 0..strips {
                let (a, b) = (a[layer][strip], b[layer][strip]);
                g[strip] = simd.mul_add(g[strip], a, b);
                a_with_b[strip] = P::pair(simd, a, b);
                b_with_a[strip] = P::pair(simd, b, a);
            }
        }
        let g = scalars_mut::<S>(&mut self.g);
        [g[r], g[s]] = new_g;
        self.site_of.swap(r, s);
        self.cost += delta.widened() * packed.unit;
        let never = Lane::narrowed(packed.delta_bound);
        self.set_delta(r, s, S::Scalar::zeroed().minus(delta));
        self.set_delta(r, r, never);
        self.set_delta(s, s, never);
    }
}

#[inline(always)]
fn subtract<S: Simd>(simd: S, from: &[S::Vector], taken: &[S::Vector], left: &mut [S::Vector]) {
    for ((left, &from), &taken) in left.iter_mut().zip(from).zip(taken) {
        *left = simd.sub(from, taken);
    }
}

/// Reorders a row from sites to the facilities on them.
///
/// # Safety
/// `by_site` must have a lane for every site in `site_of`.
#[inline(always)]
unsafe fn gather<S: Simd>(by_site: &[S::Vector], site_of: &[usize], by_facility: &mut [S::Vector]) {
    let by_site = scalars::<S>(by_site);
    for (entry, &site) in scalars_mut::<S>(by_facility).iter_mut().zip(site_of) {
        // SAFETY: the caller keeps the sites in range.
        *entry = unsafe { *by_site.get_unchecked(site) };
    }
}

/// One strip of (A + Aᵀ)∘b for one side of a swap: the term for the flow within the swapped pair.
#[inline(always)]
pub fn mutual<S: Simd, const LAYERS: usize>(
    simd: S,
    flow_rows: &[impl AsRef<[S::Vector]>; LAYERS],
    b: &[impl AsRef<[S::Vector]>; LAYERS],
    strip: usize,
) -> S::Vector {
    let flow = simd.add(flow_rows[0].as_ref()[strip], flow_rows[LAYERS - 1].as_ref()[strip]);
    let (first, last) = (b[0].as_ref()[strip], b[LAYERS - 1].as_ref()[strip]);
    simd.mul(flow, if LAYERS == 1 { first } else { simd.add(first, last) })
}

/// y += A·b, two rows of A at a time and with no sums across lanes.
#[inline(always)]
fn add_flow_times_b<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize>(
    packed: &Packed<S, P, LAYERS>,
    scratch: &mut Scratch<S, P, LAYERS>,
) {
    let simd = packed.simd;
    for (layer, b) in packed.layers.iter().zip(scratch.b.iter().rev()) {
        let (b, half) = (scalars::<S>(b), layer.paired_flow.columns());
        for (index, pairs) in scratch.b_halves.iter_mut().enumerate() {
            let first = index * LANES;
            *pairs = P::pair(simd, load::<S>(&b[first..]), load::<S>(&b[half + first..]));
        }
        let (twos, last) = scratch.y.as_chunks_mut::<2>();
        for (index, sums) in twos.iter_mut().enumerate() {
            let strips = [&layer.paired_flow[2 * index], &layer.paired_flow[2 * index + 1]];
            *sums = accumulate::<S, P, 2>(simd, *sums, strips, &scratch.b_halves);
        }
        if let [sum] = last {
            let strips = [&layer.paired_flow[packed.strips - 1]];
            [*sum] = accumulate::<S, P, 1>(simd, [*sum], strips, &scratch.b_halves);
        }
    }
}

/// Takes several strips together, so that they share each broadcast of b.
#[inline(always)]
fn accumulate<S: Simd, P: Pairing<S>, const STRIPS: usize>(
    simd: S,
    mut sums: [S::Vector; STRIPS],
    strips: [&[P::Pairs]; STRIPS],
    b_halves: &[P::Pairs],
) -> [S::Vector; STRIPS] {
    let half = strips[0].len();
    assert!(half <= LANES * b_halves.len() && strips.iter().all(|strip| strip.len() == half));
    for row in 0..half {
        // SAFETY: the assertion covers both indices.
        unsafe {
            let b = P::splat(simd, b_halves, row);
            for index in 0..STRIPS {
                sums[index] = P::dot_add(simd, sums[index], *strips[index].get_unchecked(row), b);
            }
        }
    }
    sums
}

/// Adds `line` to the row and the column of `facility` in the triangle.
#[inline(always)]
fn add_to_cross<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize>(
    packed: &Packed<S, P, LAYERS>,
    h: &mut [S::Vector],
    facility: usize,
    line: &[S::Vector],
) {
    let (own_strip, lane) = (facility / LANES, facility % LANES);
    for (&base, &change) in packed.strip_base[..=own_strip].iter().zip(line) {
        h[base + facility] = packed.simd.add(h[base + facility], change);
    }
    let below = &mut h[packed.strip_base[own_strip]..][own_strip * LANES..packed.size];
    let rows = scalars_mut::<S>(below).as_chunks_mut::<LANES>().0;
    for (row, &change) in rows.iter_mut().zip(&scalars::<S>(line)[own_strip * LANES..]) {
        let sum = row[lane].plus(change);
        // SAFETY: the pointer comes from a reference. A volatile write keeps the loop scalar; it
        // would otherwise become AVX-512 gathers and scatters, which are several times slower.
        unsafe { (&raw mut row[lane]).write_volatile(sum) };
    }
}
