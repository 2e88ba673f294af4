//! Between a table and whole matrices: H as one matrix product, and reading out the deltas.
//!
//! Both go by *tiles* of sixteen vectors. Transposing one turns what would be a gather, or a walk
//! down a column, into loads of whole vectors.

use std::array::from_fn;

use bytemuck::Zeroable;

use super::packed::{CostOf, Lane, Packed};
use super::table::{Panel, Table, Tile};
use crate::algebra::Matrix;
use crate::algebra::simd::{LANES, Pairing, Simd, lanes, scalars, scalars_mut};
use crate::stop::{Poller, Stoppable};

/// The most columns of G that share a pass over a strip of A.
const MOST_COLUMNS: usize = 8;

impl<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> Table<S, P, LAYERS> {
    /// Computes H and g from `site_of`.
    #[inline(always)]
    pub fn rebuild(&mut self, poller: &Poller) -> Stoppable {
        let (size, strips) = (self.packed.size, self.packed.strips);
        self.h.fill(Zeroable::zeroed());
        for strip in 0..strips {
            poller.after(LANES * size * strips)?;
            self.begin_panel(strip);
            multiply(&self.packed, &mut self.panel, LANES.min(size - strip * LANES));
            self.add_panel(strip);
        }
        // Keeps the padding from passing for low deltas, which would only cost time.
        scalars_mut::<S>(&mut self.g)[size..].fill(Lane::narrowed(-self.packed.delta_bound));
        for facility in 0..size {
            self.set_delta(facility, facility, Lane::narrowed(self.packed.delta_bound));
        }
        Ok(())
    }

    /// Fills the panel with P and the linear costs, and adds the term in P to H.
    #[inline(always)]
    fn begin_panel(&mut self, strip: usize) {
        let (packed, panel, zero) = (&*self.packed, &mut self.panel, S::Vector::zeroed());
        let (simd, first, half) = (packed.simd, strip * LANES, packed.size.div_ceil(2));
        let sites = &self.site_of[first..packed.size.min(first + LANES)];
        for (index, tile) in panel.columns.iter_mut().enumerate() {
            *tile = match &packed.linear {
                Some(linear) => tile_of::<S>(linear, sites, index),
                None => [zero; LANES],
            };
        }
        for (layer, paired) in packed.layers.iter().zip(&mut panel.paired) {
            for (index, tile) in panel.by_site.iter_mut().enumerate() {
                *tile = simd.transposed(tile_of::<S>(&layer.distance, sites, index));
            }
            let by_site = panel.by_site.as_flattened();
            for (k, pairs) in paired.iter_mut().enumerate() {
                let later = self.site_of.get(k + half).map_or(zero, |&site| by_site[site]);
                *pairs = P::pair(simd, by_site[self.site_of[k]], later);
            }
            let rows = self.h[packed.strip_base[strip]..].iter_mut().zip(&self.site_of);
            for (u, (entry, &site)) in rows.enumerate().skip(first) {
                let there = packed.layers[LAYERS - 1].flow(simd, u, strip);
                let both_ways = simd.add(there, packed.layers[0].flow(simd, u, strip));
                *entry = simd.mul_add(*entry, both_ways, by_site[site]);
            }
        }
    }

    /// Adds the panel's columns of G, and the same rows of Gᵀ, to the triangle.
    #[inline(always)]
    fn add_panel(&mut self, strip: usize) {
        let packed = &*self.packed;
        for (index, tile) in self.panel.columns.iter().enumerate() {
            let rows = &mut self.h[packed.tile(index, strip)];
            if index <= strip {
                add_tile(packed.simd, rows, tile);
            }
            if index >= strip {
                add_tile(packed.simd, rows, &packed.simd.transposed(*tile));
            }
        }
        let own = &self.panel.columns[strip];
        self.g[strip] = bytemuck::cast::<[_; LANES], _>(from_fn(|w| lanes::<S>(&own[w])[w]));
    }

    /// See [`crate::swaps::SwapTable::write_deltas`].
    #[inline(always)]
    pub fn write_tiles(
        &self,
        deltas: &mut Matrix<CostOf<S>>,
        row_of: &[usize],
        poller: &Poller,
    ) -> Stoppable {
        let (packed, g) = (&*self.packed, scalars::<S>(&self.g));
        let (simd, size, unit, rows) = (packed.simd, packed.size, packed.unit, deltas.rows());
        for (block, row_of) in row_of.chunks(LANES).enumerate() {
            poller.after(LANES * size)?;
            for strip in 0..packed.strips {
                let stored = &self.h[packed.tile(strip, block)];
                let mut tile: [_; LANES] = from_fn(|row| stored[row.min(stored.len() - 1)]);
                if strip > block {
                    tile = simd.transposed(tile);
                }
                for ((&entries, &g_row), &row) in tile.iter().zip(&g[block * LANES..]).zip(row_of) {
                    if row >= rows {
                        continue;
                    }
                    let entries = simd.sub(simd.sub(entries, self.g[strip]), simd.splat(g_row));
                    let (entries, out) = (lanes::<S>(&entries), &mut deltas[row][strip * LANES..]);
                    let write = |out: &mut [CostOf<S>]| {
                        out.iter_mut()
                            .zip(entries)
                            .for_each(|(out, entry)| *out = entry.widened() * unit);
                    };
                    // With a length that is known, the loop becomes vector stores.
                    match out.first_chunk_mut::<LANES>() {
                        Some(whole) => write(whole),
                        None => write(out),
                    }
                }
            }
        }
        for (u, &row) in row_of.iter().enumerate().filter(|(_, row)| **row < rows) {
            deltas[row][u] = Zeroable::zeroed();
        }
        Ok(())
    }
}

/// One strip of up to sixteen rows, and then zeros.
#[inline(always)]
fn tile_of<S: Simd>(matrix: &Matrix<S::Vector>, rows: &[usize], strip: usize) -> Tile<S> {
    let (vectors, strips) = (matrix.entries(), matrix.columns());
    let mut tile = [S::Vector::zeroed(); LANES];
    for (lane, vector) in tile.iter_mut().enumerate() {
        if let Some(row) = rows.get(lane) {
            *vector = vectors[row * strips + strip];
        }
    }
    tile
}

#[inline(always)]
fn add_tile<S: Simd>(simd: S, rows: &mut [S::Vector], tile: &Tile<S>) {
    for (entry, &change) in rows.iter_mut().zip(tile) {
        *entry = simd.add(*entry, change);
    }
}

/// Adds A times P to the first `columns` of the panel.
#[inline(always)]
fn multiply<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize>(
    packed: &Packed<S, P, LAYERS>,
    panel: &mut Panel<S, P, LAYERS>,
    columns: usize,
) {
    for (layer, paired) in packed.layers.iter().zip(panel.paired.iter().rev()) {
        // Two strips share each broadcast, where that leaves registers for enough columns.
        let in_twos = if S::SUMS >= 2 * MOST_COLUMNS { packed.strips / 2 * 2 } else { 0 };
        let (twos, ones) = panel.columns.split_at_mut(in_twos);
        for (index, tiles) in twos.as_chunks_mut().0.iter_mut().enumerate() {
            let strips = [&layer.paired_flow[2 * index], &layer.paired_flow[2 * index + 1]];
            add_products::<S, P, 2>(packed.simd, tiles, columns, strips, paired);
        }
        for (tiles, strip) in ones.as_chunks_mut().0.iter_mut().zip(in_twos..) {
            let strips = [&layer.paired_flow[strip]];
            add_products::<S, P, 1>(packed.simd, tiles, columns, strips, paired);
        }
    }
}

/// Takes as many columns at a time as the registers hold.
#[inline(always)]
fn add_products<S: Simd, P: Pairing<S>, const STRIPS: usize>(
    simd: S,
    tiles: &mut [Tile<S>; STRIPS],
    columns: usize,
    strips: [&[P::Pairs]; STRIPS],
    paired: &[P::Pairs],
) {
    let together = MOST_COLUMNS.min(S::SUMS / STRIPS);
    assert!(strips.iter().all(|strip| strip.len() == paired.len()));
    for first in (0..LANES).step_by(together).take_while(|&first| first < columns) {
        let mut sums = [[S::Vector::zeroed(); STRIPS]; MOST_COLUMNS];
        for k in 0..paired.len() {
            for (column, sums) in sums[..together].iter_mut().enumerate() {
                // SAFETY: `paired[k..]` is not empty, so any lane is in range; and by the
                // assertion, `k` is within each strip.
                unsafe {
                    let factors = P::splat(simd, &paired[k..], (first + column) % LANES);
                    for (sum, strip) in sums.iter_mut().zip(strips) {
                        *sum = P::dot_add(simd, *sum, *strip.get_unchecked(k), factors);
                    }
                }
            }
        }
        for (column, sums) in sums[..together].iter().enumerate() {
            for (tile, &sum) in tiles.iter_mut().zip(sums) {
                tile[first + column] = simd.add(tile[first + column], sum);
            }
        }
    }
}
