//! A walk's table: the lower triangle of the deltas, in 16 bits each.
//!
//! An entry is the delta plus half a *mark*, so it lies between zero and one mark. Each reason not
//! to swap a pair adds another mark: it is tabu, it would break a ban, or it is one of twins. So the
//! least entry, unsigned, is the best move, and a pass need know nothing of the reasons.

use std::sync::Arc;

use bytemuck::{Zeroable, cast_slice_mut};

use super::layout::{TILE, vector};
use super::matrices::Matrices;
use crate::algebra::Matrix;
use crate::algebra::simd::halves::HalfSimd;
use crate::algebra::simd::{LANES, Simd, lanes};
use crate::memory::allocation::zeros;

/// A swap of r > s.
#[derive(Clone, Copy)]
pub struct Move {
    pub pair: [usize; 2],
    /// See [`Table::entry`].
    pub place: usize,
}

/// What is kept of sixteen facilities. The letters are those of `swap`.
#[derive(Clone, Copy)]
pub struct Strip<V, const LAYERS: usize> {
    /// Each entry is in both halves of its lane.
    pub a: [V; LAYERS],
    pub b: [V; LAYERS],
    pub y: V,
    /// What the next pass adds to the column of r, in the low halves, and to that of s.
    pub lines: V,
    pub facility: V,
    /// The padding stands on site 0.
    pub site: V,
    /// The first twin of that site.
    pub site_twin: V,
    /// The site in the walk's best assignment.
    pub best_site: V,
}

// SAFETY: all its fields are.
unsafe impl<V: Zeroable, const LAYERS: usize> Zeroable for Strip<V, LAYERS> {}

/// The columns of G that share a pass over the flow.
pub const COLUMNS: usize = 4;

/// The room that loading needs.
pub struct Panel<S: Simd, const LAYERS: usize> {
    /// For each strip, those rows of P.
    pub placed: Vec<[[S::Vector; LAYERS]; COLUMNS]>,
    /// Twice the line of each facility, so that the high halves are in the table's units.
    pub lines: Matrix<S::Vector>,
    /// The first twin of each facility.
    pub twins: Vec<S::Vector>,
}

impl<S: HalfSimd, const LAYERS: usize> Panel<S, LAYERS> {
    fn new(matrices: &Matrices<S, LAYERS>) -> Self {
        let (strips, twins) = (matrices.strips(), matrices.facility_twins.as_ref());
        let twin = |facility: usize| twins.map_or(facility, |twins| twins[facility]) as i32;
        Self {
            placed: zeros(strips),
            lines: Matrix::zeros(strips * LANES, strips),
            twins: (0..strips).map(|strip| vector::<S>(strip, matrices.size, twin)).collect(),
        }
    }
}

pub struct Table<S: HalfSimd, const LAYERS: usize> {
    pub matrices: Arc<Matrices<S, LAYERS>>,
    /// That of the matrices, to which a walk may add.
    pub linear: Option<Matrix<S::Vector>>,
    /// A spare tile follows them, which takes the writes to rows that a strip lacks.
    pub entries: Vec<S::Vector>,
    pub strips: Vec<Strip<S::Vector, LAYERS>>,
    /// The r and s of the latest swap.
    pub moved: [usize; 2],
    /// A row of distances, before it is ordered by facility.
    pub by_site: Vec<S::Vector>,
    /// For each tile, the least entry in each of its halves.
    pub lowest: Vec<S::Vector>,
    pub panel: Panel<S, LAYERS>,
}

impl<S: HalfSimd, const LAYERS: usize> Table<S, LAYERS> {
    pub fn new(matrices: Arc<Matrices<S, LAYERS>>) -> Self {
        let count = matrices.strips();
        let mut strips: Vec<Strip<_, LAYERS>> = zeros(count);
        for (at, strip) in strips.iter_mut().enumerate() {
            strip.facility = vector::<S>(at, count * LANES, |facility| facility as i32);
        }
        Self {
            linear: matrices.linear.clone(),
            entries: zeros(matrices.layout.vectors + TILE),
            strips,
            moved: [1, 0],
            by_site: zeros(count),
            lowest: zeros(matrices.layout.tiles.len()),
            panel: Panel::new(&matrices),
            matrices,
        }
    }

    /// The table must be loaded before it is used again.
    pub fn place(&mut self, site_of: &[usize]) {
        let Matrices { size, site_twins, .. } = &*self.matrices;
        assert!(site_of.len() == *size && site_of.iter().all(|site| site < size));
        let twin = |site: usize| site_twins.as_ref().map_or(site, |twins| twins[site]);
        for (at, strip) in self.strips.iter_mut().enumerate() {
            strip.site = vector::<S>(at, *size, |facility| site_of[facility] as i32);
            strip.site_twin = vector::<S>(at, *size, |facility| twin(site_of[facility]) as i32);
        }
    }

    #[inline(always)]
    pub fn site(&self, facility: usize) -> usize {
        lanes::<S>(&self.strips[facility / LANES].site)[facility % LANES] as usize
    }

    /// At a place of the layout. It is current after a pass.
    #[inline(always)]
    pub fn entry(&mut self, place: usize) -> &mut u16 {
        &mut cast_slice_mut(&mut self.entries)[place]
    }

    /// Leaves nothing for the next pass to add.
    #[inline(always)]
    pub fn stay(&mut self) {
        for strip in &mut self.strips {
            (strip.a, strip.lines) = Zeroable::zeroed();
        }
    }
}
