//! The passes over the whole table: the rank-2 update, the search for low deltas, and both at once.

use super::packed::{CostOf, GROUP, Lane};
use super::table::{Scratch, Table};
use crate::algebra::simd::{LANES, Pairing, Scalar, Simd, lanes, scalars};
use crate::swaps::{Next, Visitor};

/// The rank-2 update of one strip.
struct Update<'a, S: Simd, P: Pairing<S>, const LAYERS: usize> {
    simd: S,
    rows: [&'a [P::Pairs]; LAYERS],
    columns: [P::Pairs; LAYERS],
}

impl<'a, S: Simd, P: Pairing<S>, const LAYERS: usize> Update<'a, S, P, LAYERS> {
    #[inline(always)]
    fn new(simd: S, scratch: &'a Scratch<S, P, LAYERS>, strip: usize) -> Self {
        Self {
            simd,
            rows: std::array::from_fn(|layer| &scratch.b_with_a[layer][..]),
            columns: std::array::from_fn(|layer| scratch.a_with_b[layer][strip]),
        }
    }

    /// # Safety
    /// `row` must be below the size.
    #[inline(always)]
    unsafe fn apply(&self, entry: &mut S::Vector, row: usize) -> S::Vector {
        let mut sum = *entry;
        for layer in 0..LAYERS {
            // SAFETY: the caller keeps the row below the size, and the scratch has a pair for each.
            let factors = unsafe { P::splat(self.simd, self.rows[layer], row) };
            sum = P::dot_add(self.simd, sum, factors, self.columns[layer]);
        }
        *entry = sum;
        sum
    }
}

/// Compares one strip's deltas with a limit.
///
/// H − g\[row] is held against limit + g\[column], which saves a subtraction for each vector,
/// unless the width has no room for these sums.
#[derive(Clone, Copy)]
pub struct Filter<S: Simd> {
    simd: S,
    g_columns: S::Vector,
    limit: S::Vector,
}

impl<S: Simd> Filter<S> {
    #[inline(always)]
    pub fn new(simd: S, g_columns: S::Vector, limit: S::Scalar) -> Self {
        let limit = simd.splat(limit);
        Self {
            simd,
            g_columns,
            limit: if S::Scalar::LACKS_HEADROOM { limit } else { simd.add(limit, g_columns) },
        }
    }

    #[inline(always)]
    pub fn reading(&self, entry: S::Vector, g_row: S::Scalar) -> S::Vector {
        let reading = self.simd.sub(entry, self.simd.splat(g_row));
        if S::Scalar::LACKS_HEADROOM { self.simd.sub(reading, self.g_columns) } else { reading }
    }

    #[inline(always)]
    pub fn below(&self, reading: S::Vector) -> u16 {
        self.simd.less(reading, self.limit)
    }
}

impl<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> Table<S, P, LAYERS> {
    #[inline(always)]
    pub fn finish_swap(&mut self) {
        let packed = &*self.packed;
        for (strip, &base) in packed.strip_base.iter().enumerate() {
            let update = Update::new(packed.simd, &self.scratch, strip);
            let first = strip * LANES;
            for (entry, row) in self.h[base..][first..packed.size].iter_mut().zip(first..) {
                // SAFETY: the row is below the size.
                unsafe { update.apply(entry, row) };
            }
        }
    }

    #[inline(always)]
    pub fn finish_swap_and_visit(&mut self, mut limit: S::Scalar, visit: Visitor<CostOf<S>>) {
        for strip in 0..self.packed.strips {
            let mut row = strip * LANES;
            while let Some(suspect) = self.update_until_below(strip, row, limit) {
                self.visit_group(suspect, strip, &mut limit, visit);
                row = suspect + GROUP;
            }
        }
    }

    /// Updates a strip from `first_row` on, up to the first group that may hold a delta below the
    /// limit, and gives that group's first row. The visitor is called outside this loop, where it
    /// cannot spill the loop's registers.
    #[inline(always)]
    fn update_until_below(
        &mut self,
        strip: usize,
        first_row: usize,
        limit: S::Scalar,
    ) -> Option<usize> {
        let packed = &*self.packed;
        let (simd, g) = (packed.simd, scalars::<S>(&self.g));
        let update = Update::new(simd, &self.scratch, strip);
        let filter = Filter::new(simd, self.g[strip], limit);
        let rows = self.h[packed.strip_base[strip]..].get_mut(first_row..packed.size)?;
        let (groups, rest) = rows.as_chunks_mut::<GROUP>();
        let mut row = first_row;
        for (rows, g_rows) in groups.iter_mut().zip(g[first_row..].as_chunks::<GROUP>().0) {
            // SAFETY: `row` counts along a slice of H that ends at the size.
            let mut lowest = filter.reading(unsafe { update.apply(&mut rows[0], row) }, g_rows[0]);
            for offset in 1..GROUP {
                // SAFETY: as above.
                let entry = unsafe { update.apply(&mut rows[offset], row + offset) };
                lowest = simd.min(lowest, filter.reading(entry, g_rows[offset]));
            }
            if filter.below(lowest) != 0 {
                return Some(row);
            }
            row += GROUP;
        }
        let mut below = 0;
        for (offset, entry) in rest.iter_mut().enumerate() {
            // SAFETY: `rest` is the end of that same slice.
            let entry = unsafe { update.apply(entry, row + offset) };
            below |= filter.below(filter.reading(entry, g[row + offset]));
        }
        (below != 0).then_some(row)
    }

    #[inline(always)]
    pub fn visit_all(&self, mut limit: S::Scalar, visit: Visitor<CostOf<S>>) {
        for strip in 0..self.packed.strips {
            for first_row in (strip * LANES..self.packed.size).step_by(GROUP) {
                self.visit_group(first_row, strip, &mut limit, visit);
            }
        }
    }

    #[inline(always)]
    fn visit_group(
        &self,
        first_row: usize,
        strip: usize,
        limit: &mut S::Scalar,
        visit: Visitor<CostOf<S>>,
    ) {
        let (packed, g) = (&*self.packed, scalars::<S>(&self.g));
        let first = packed.strip_base[strip] + first_row;
        // A last group that is short runs into the next strip, or into H's spare vectors.
        let (rows, shown) = (&self.h[first..][..GROUP], &packed.shown[first..][..GROUP]);
        let g_rows = &g[first_row..][..GROUP];
        let filter = Filter::new(packed.simd, self.g[strip], *limit);
        let mut hits = 0;
        for index in 0..GROUP {
            hits |= u64::from(filter.below(filter.reading(rows[index], g_rows[index])))
                << (LANES * index);
        }
        let wanted = shown.iter().rev().fold(0, |bits, &row| bits << LANES | u64::from(row));
        hits &= wanted & (u64::MAX >> (LANES * (first_row + GROUP).saturating_sub(packed.size)));
        while hits != 0 {
            let bit = hits.trailing_zeros() as usize;
            hits &= hits - 1;
            let (index, lane) = (bit / LANES, bit % LANES);
            let delta = lanes::<S>(&rows[index])[lane]
                .minus(g_rows[index])
                .minus(lanes::<S>(&self.g[strip])[lane]);
            if delta < *limit {
                match visit(first_row + index, strip * LANES + lane, delta.widened() * packed.unit)
                {
                    Next::Continue => {}
                    Next::Better => *limit = delta,
                    Next::Below(cost) => *limit = packed.lane_limit(cost),
                }
            }
        }
    }
}
