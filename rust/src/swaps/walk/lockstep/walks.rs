//! The state of the sixteen walks.

use std::array::from_fn;
use std::sync::Arc;

use bytemuck::Zeroable;

use crate::algebra::simd::LANES;
use crate::algebra::simd::halves::{HalfSimd, both_halves};
use crate::algebra::simd::words::{WordSimd, Words};
use crate::memory::allocation::zeros;
use crate::model::{Instance, distinct};
use crate::swaps::Tenure;
use crate::swaps::walk::table::Table;
use crate::swaps::walk::units::{ONLY_MARK, UNIT};

/// Beyond this size, single walks are about as quick.
pub const LARGEST: usize = 22;
/// The facilities that share the loads of a product.
pub const GROUP: usize = 4;
pub const PADDED: usize = LARGEST.next_multiple_of(GROUP);

#[derive(Clone, Copy)]
pub struct Facility {
    pub a: Words,
    pub b: Words,
    pub d: Words,
    /// In the table's units.
    pub y: Words,
    pub site: Words,
    pub site_twin: Words,
    pub best_site: Words,
}

#[derive(Clone, Copy)]
pub struct Pair {
    /// That of a single walk's table less one mark, so that a free pair's is negative.
    pub entry: Words,
    pub distance: Words,
    /// The step from which it is not tabu.
    pub free_from: Words,
}

// SAFETY: all their fields are.
unsafe impl Zeroable for Facility {}
// SAFETY: as above.
unsafe impl Zeroable for Pair {}

pub struct Walks<W> {
    pub simd: W,
    pub copy: Arc<Instance<i64>>,
    pub mark: u16,
    /// Each entry twice, since that is quicker to broadcast.
    pub flow: Vec<[i32; PADDED]>,
    /// A + Aᵀ, likewise.
    pub flow_both_ways: Vec<[i32; PADDED]>,
    /// A row for each site, or none. It is in the table's units, and a ban is a cost of one mark.
    pub linear: Vec<[i32; PADDED]>,
    /// Each site's first twin, if a swap between twins is marked; else the site itself.
    site_twins: Vec<usize>,
    /// None is rare.
    pub tenure: Tenure,
    /// Some swap is then always free, unless it is banned.
    pub longest_tenure: u32,
    /// Padded to whole groups.
    pub facilities: Vec<Facility>,
    /// The lower triangle, row by row.
    pub pairs: Vec<Pair>,
    /// The D from each walk's best to where it is.
    pub above_best: [i32; LANES],
    pub step: i16,
}

impl<W: WordSimd> Walks<W> {
    pub fn new(simd: W, copy: Arc<Instance<i64>>, mark: u16) -> Self {
        let size = copy.size();
        let rows = |entry: &dyn Fn(usize, usize) -> i64| {
            let row = |i| from_fn(|j| if j < size { both_halves(entry(i, j) as i16) } else { 0 });
            Vec::from_iter((0..size).map(row))
        };
        let cost = |site: usize, facility: usize| match copy.allows(facility, site) {
            true => (copy.linear_cost(facility, site) / i64::from(UNIT) + 1) / 2,
            false => mark.into(),
        };
        let has_linear = copy.linear.is_some() || copy.allowed.is_some();
        let classes = distinct(&copy.facility_twins());
        // No fewer than these are between different classes.
        let swaps = (size * (size - 1) - (size - classes) * (size - classes + 1)) / 2;
        Self {
            simd,
            mark,
            flow: rows(&|i, j| copy.flow[i][j]),
            flow_both_ways: rows(&|i, j| 2 * copy.flow[i][j]),
            linear: if has_linear { rows(&cost) } else { Vec::new() },
            site_twins: if mark < ONLY_MARK { copy.site_twins() } else { (0..size).collect() },
            tenure: Tenure::between(1, 1),
            longest_tenure: (swaps / 2).max(1) as u32,
            facilities: zeros(size.next_multiple_of(GROUP)),
            pairs: zeros(size * (size - 1) / 2),
            above_best: [0; LANES],
            step: 0,
            copy,
        }
    }

    /// Starts one walk from a table that has just been loaded.
    pub fn begin<S: HalfSimd>(&mut self, lane: usize, table: &mut Table<S, 1>) {
        let mut pairs = self.pairs.iter_mut();
        for (u, own) in self.facilities[..self.flow.len()].iter_mut().enumerate() {
            let site = table.site(u);
            (own.site.0[lane], own.best_site.0[lane]) = (site as i16, site as i16);
            own.site_twin.0[lane] = self.site_twins[site] as i16;
            // The first pass follows no swap.
            (own.a.0[lane], own.d.0[lane]) = (0, 0);
            let distances = &self.copy.distance[site];
            for (w, pair) in (0..u).zip(&mut pairs) {
                let entry = *table.entry(table.matrices.layout.place([u, w]));
                pair.entry.0[lane] = entry.wrapping_sub(self.mark) as i16;
                pair.distance.0[lane] = distances[table.site(w)] as i16;
                pair.free_from.0[lane] = 0;
            }
        }
        (self.step, self.above_best[lane]) = (0, 0);
    }

    /// The best assignment of one walk.
    pub fn best(&self, lane: usize) -> Vec<usize> {
        self.facilities[..self.flow.len()]
            .iter()
            .map(|own| own.best_site.0[lane] as usize)
            .collect()
    }
}
