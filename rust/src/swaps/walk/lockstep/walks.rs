//! The state of the sixteen walks. The halves of a lane belong to two facilities in a row.

use std::sync::Arc;

use bytemuck::{Zeroable, cast, cast_mut, cast_ref, cast_slice};

use crate::algebra::Matrix;
use crate::algebra::simd::LANES;
use crate::algebra::simd::halves::HalfSimd;
use crate::memory::allocation::zeros;
use crate::model::{Instance, distinct};
use crate::swaps::Tenure;
use crate::swaps::walk::layout::vector;
use crate::swaps::walk::table::Table;
use crate::swaps::walk::units::{ONLY_MARK, UNIT};

/// Beyond this size, single walks are nearly as quick.
pub const LARGEST: usize = 22;
/// The vectors that hold one number for each facility.
const STRIPS: usize = LARGEST.div_ceil(LANES);

/// Two of them. The letters are those of `step`.
#[derive(Clone, Copy)]
pub struct Facilities<V> {
    pub a: V,
    pub b: V,
    pub d: V,
    /// In the table's units.
    pub y: V,
    pub site: V,
    pub site_twin: V,
    pub best_site: V,
}

/// Those of one facility with two others. Outside the lower triangle they are never free.
#[derive(Clone, Copy)]
pub struct Pairs<V> {
    /// As in a single walk's table, but with no mark for being tabu.
    pub entry: V,
    pub distance: V,
    /// The step from which it is not tabu.
    pub free_from: V,
}

// SAFETY: all their fields are.
unsafe impl<V: Zeroable> Zeroable for Facilities<V> {}
// SAFETY: as above.
unsafe impl<V: Zeroable> Zeroable for Pairs<V> {}

pub struct Walks<S: HalfSimd> {
    pub simd: S,
    pub copy: Arc<Instance<i64>>,
    pub mark: u16,
    /// For each two facilities, their flows with each facility.
    pub flow: Vec<[S::Vector; STRIPS]>,
    /// Likewise their costs on each site, or none. They are in the table's units, and a ban is a mark.
    pub linear: Vec<[S::Vector; STRIPS]>,
    /// Each site's first twin, if a swap between twins is marked; else the site itself.
    site_twins: Vec<usize>,
    /// None is rare.
    pub tenure: Tenure,
    /// Some swap is then always free, unless it is banned.
    pub longest_tenure: u32,
    pub facilities: Vec<Facilities<S::Vector>>,
    /// The lower triangle, in blocks of two rows and two columns.
    pub pairs: Vec<[Pairs<S::Vector>; 2]>,
    /// A + Aᵀ for each of those.
    pub flow_both_ways: Vec<[i32; 2]>,
    /// The bytes u and w of each, complemented so that a later pair has a lower label.
    pub labels: Vec<[i32; 2]>,
    /// The D from each walk's best to where it is.
    pub above_best: [i32; LANES],
    pub step: i16,
}

/// The block that holds the pair u ≥ w.
#[inline(always)]
pub fn block(u: usize, w: usize) -> usize {
    u / 2 * (u / 2 + 1) / 2 + w / 2
}

/// What one walk has for the facility w.
#[inline(always)]
pub fn half_of<S: HalfSimd>(vector: &mut S::Vector, lane: usize, w: usize) -> &mut i16 {
    &mut cast_mut::<_, [[i16; 2]; LANES]>(vector)[lane][w % 2]
}

impl<S: HalfSimd> Walks<S> {
    pub fn new(simd: S, copy: Arc<Instance<i64>>, mark: u16) -> Self {
        let size = copy.size();
        let two = |first: usize, entry: &dyn Fn(usize) -> i64| -> i32 {
            cast([first, first + 1].map(|w| if w < size { entry(w) as i16 } else { 0 }))
        };
        let columns = |matrix: &Matrix<i64>| {
            let strip = |w, strip| vector::<S>(strip, size, |at| two(w, &|w| matrix[w][at]));
            Vec::from_iter((0..size).step_by(2).map(|w| std::array::from_fn(|at| strip(w, at))))
        };
        let triangle = |entry: &dyn Fn(usize, usize) -> i64| {
            let of_row = |u, w| if u < size { two(w, &|w| entry(u, w)) } else { 0 };
            let row = |u| (0..=u).step_by(2).map(move |w| [of_row(u, w), of_row(u + 1, w)]);
            Vec::from_iter((0..size).step_by(2).flat_map(row))
        };
        let cost = |facility: usize, site: usize| match copy.allows(facility, site) {
            true => (copy.linear_cost(facility, site) / i64::from(UNIT) + 1) / 2,
            false => mark.into(),
        };
        let labels = triangle(&|u, w| (u << 8 | w) as i64);
        let has_linear = copy.linear.is_some() || copy.allowed.is_some();
        let classes = distinct(&copy.facility_twins());
        // No fewer than these are between different classes.
        let swaps = (size * (size - 1) - (size - classes) * (size - classes + 1)) / 2;
        Self {
            simd,
            mark,
            flow: columns(&copy.flow),
            linear: if has_linear {
                columns(&Matrix::from_fn(size, size, cost))
            } else {
                Vec::new()
            },
            site_twins: if mark < ONLY_MARK { copy.site_twins() } else { (0..size).collect() },
            tenure: Tenure::between(1, 1),
            longest_tenure: (swaps / 2).max(1) as u32,
            facilities: zeros(size.div_ceil(2)),
            pairs: zeros(block(size + 1, 0)),
            flow_both_ways: triangle(&|u, w| 2 * copy.flow[u][w]),
            labels: labels.into_iter().map(|rows| rows.map(|label| !label)).collect(),
            above_best: [0; LANES],
            step: 0,
            copy,
        }
    }

    /// Before the walks begin: no pair is tabu, and what is no pair is never the lowest.
    pub fn clear(&mut self) {
        let zero = S::Vector::zeroed();
        self.pairs.fill([Pairs { entry: cast([-1; LANES]), distance: zero, free_from: zero }; 2]);
        (self.step, self.above_best) = (0, [0; LANES]);
    }

    /// Starts one walk from a table that has just been loaded.
    pub fn begin(&mut self, lane: usize, table: &Table<S, 1>) {
        let (size, layout) = (self.copy.size(), &table.matrices.layout);
        let (entries, blocks): (&[i16], _) = (cast_slice(&table.entries), &mut self.pairs[..]);
        let mut site_of = [0; LARGEST];
        for u in 0..size {
            let (site, own) = (table.site(u), &mut self.facilities[u / 2]);
            site_of[u] = site;
            *half_of::<S>(&mut own.site, lane, u) = site as i16;
            *half_of::<S>(&mut own.best_site, lane, u) = site as i16;
            *half_of::<S>(&mut own.site_twin, lane, u) = self.site_twins[site] as i16;
            let distances = &self.copy.distance[site];
            for (w, &other) in site_of[..u].iter().enumerate() {
                let pairs = &mut blocks[block(u, w)][u % 2];
                *half_of::<S>(&mut pairs.entry, lane, w) = entries[layout.place([u, w])];
                *half_of::<S>(&mut pairs.distance, lane, w) = distances[other] as i16;
            }
        }
    }

    /// The best assignment of one walk.
    pub fn best(&self, lane: usize) -> Vec<usize> {
        let sites = |two: &Facilities<_>| cast_ref::<_, [[u16; 2]; LANES]>(&two.best_site)[lane];
        self.facilities.iter().flat_map(sites).take(self.copy.size()).map(usize::from).collect()
    }
}
