//! The table's state.
//!
//! With A the flow, B the distance, L the linear term and P\[i]\[j] = B\[p(i)]\[p(j)]:
//!
//! ```text
//! G = A·Pᵀ + Aᵀ·P + L[:, p]      H = G + Gᵀ + (A + Aᵀ)∘(P + Pᵀ)      g = diag G
//! delta(u, w) = H[u][w] − g[u] − g[w]
//! ```
//!
//! G\[u]\[w] is what facility u would cost on w's site. Only g and the lower triangle of H are
//! kept. Where a strip crosses the diagonal, H is kept on both sides of it, and the diagonal itself
//! reads as a delta that no limit admits.

use std::array::from_fn;
use std::sync::Arc;

use super::packed::{CostOf, Lane, Packed};
use crate::algebra::Number;
use crate::algebra::simd::{LANES, Pairing, Scalar, Simd, lanes, scalars, scalars_mut};
use crate::memory::allocation::zeros;

pub struct Table<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> {
    pub packed: Arc<Packed<S, P, LAYERS>>,
    pub site_of: Vec<usize>,
    pub cost: CostOf<S>,
    pub h: Vec<S::Vector>,
    pub g: Vec<S::Vector>,
    pub scratch: Scratch<S, P, LAYERS>,
    pub panel: Panel<S, P, LAYERS>,
}

/// The vectors of one swap, named as in `update`'s formulas.
pub struct Scratch<S: Simd, P: Pairing<S>, const LAYERS: usize> {
    /// The flow's rows of the two facilities.
    pub flow_rows: [[Vec<S::Vector>; LAYERS]; 2],
    pub a: [Vec<S::Vector>; LAYERS],
    /// One vector longer than a row, for the unaligned loads that pair its two halves.
    pub b: [Vec<S::Vector>; LAYERS],
    pub a_with_b: [Vec<P::Pairs>; LAYERS],
    pub b_with_a: [Vec<P::Pairs>; LAYERS],
    pub b_halves: Vec<P::Pairs>,
    pub y: Vec<S::Vector>,
    pub line: Vec<S::Vector>,
}

pub type Tile<S> = [<S as Simd>::Vector; LANES];

/// What `build` needs for one strip of columns. A lane stands for a column, but in `columns`.
pub struct Panel<S: Simd, P: Pairing<S>, const LAYERS: usize> {
    /// For each site, its distance from the column's.
    pub by_site: Vec<Tile<S>>,
    /// Entry k pairs those of the facilities k and k + ⌈n/2⌉.
    pub paired: [Vec<P::Pairs>; LAYERS],
    /// G, in tiles whose vectors are the columns.
    pub columns: Vec<Tile<S>>,
}

impl<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> Table<S, P, LAYERS> {
    pub fn new(packed: Arc<Packed<S, P, LAYERS>>) -> Self {
        let strips = packed.strips;
        Self {
            site_of: (0..packed.size).collect(),
            cost: Number::ZERO,
            h: zeros(packed.shown.len()),
            g: zeros(strips),
            scratch: Scratch {
                flow_rows: from_fn(|_| from_fn(|_| zeros(strips))),
                a: from_fn(|_| zeros(strips)),
                b: from_fn(|_| zeros(strips + 1)),
                a_with_b: from_fn(|_| zeros(strips)),
                b_with_a: from_fn(|_| zeros(strips)),
                b_halves: zeros(packed.size.div_ceil(2).div_ceil(LANES)),
                y: zeros(strips),
                line: zeros(strips),
            },
            panel: Panel {
                by_site: zeros(strips),
                paired: from_fn(|_| zeros(packed.size.div_ceil(2))),
                columns: zeros(strips),
            },
            packed,
        }
    }

    /// The vector and the lane of H that hold a pair.
    #[inline(always)]
    pub fn position(&self, u: usize, w: usize) -> (usize, usize) {
        let (row, column) = (u.max(w), u.min(w));
        (self.packed.strip_base[column / LANES] + row, column % LANES)
    }

    /// Sets H so that the pair's delta is this, wherever the pair is stored.
    #[inline(always)]
    pub fn set_delta(&mut self, u: usize, w: usize, delta: S::Scalar) {
        let g = scalars::<S>(&self.g);
        let entry = delta.plus(g[u]).plus(g[w]);
        let (vector, lane) = self.position(u, w);
        scalars_mut::<S>(&mut self.h)[vector * LANES + lane] = entry;
        if u / LANES == w / LANES {
            scalars_mut::<S>(&mut self.h)[(vector - u.abs_diff(w)) * LANES + u.max(w) % LANES] =
                entry;
        }
    }

    #[inline(always)]
    pub fn lane_delta(&self, u: usize, w: usize) -> S::Scalar {
        let ((vector, lane), g) = (self.position(u, w), scalars::<S>(&self.g));
        lanes::<S>(&self.h[vector])[lane].minus(g[u]).minus(g[w])
    }
}
