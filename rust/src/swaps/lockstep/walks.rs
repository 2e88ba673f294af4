//! The state of the sixteen walks. Its letters are those of `vectorised::table`, but H here leaves
//! out the term in P.

use std::array::from_fn;

use bytemuck::Zeroable;

use crate::algebra::simd::floats::FloatSimd;
use crate::algebra::simd::{LANES, Scalar, lanes, lanes_mut};
use crate::algebra::{Matrix, Number, Random, convert};
use crate::swaps::packing::{Form, Packing};
use crate::swaps::{Lockstep, Tenure};

/// Beyond this size a row fills its vectors, and single walks are as quick.
pub const LARGEST: usize = 16;
/// The facilities that share the loads of a product.
pub const GROUP: usize = 4;

/// A row of each layer, padded with zeros.
type Rows<T, const LAYERS: usize> = [[T; LARGEST]; LAYERS];

#[derive(Clone, Copy)]
pub struct Facility<V, const LAYERS: usize> {
    /// Its entries in the vectors of the latest swap.
    pub a: [V; LAYERS],
    pub b: [V; LAYERS],
    pub d: V,
    pub y: V,
    pub g: V,
    pub site: V,
    pub best_site: V,
}

#[derive(Clone, Copy)]
pub struct Pair<V> {
    pub h: V,
    pub delta: V,
    /// The step from which its swap is not tabu.
    pub free_from: V,
}

pub struct Walks<S: FloatSimd, const LAYERS: usize> {
    pub simd: S,
    pub size: usize,
    pub flow: Vec<Rows<S::Scalar, LAYERS>>,
    distance: Vec<Rows<S::Scalar, LAYERS>>,
    /// A row for each site, or none.
    pub linear: Vec<[S::Scalar; LARGEST]>,
    /// A + Aᵀ, for each pair.
    pub mutual: Vec<S::Scalar>,
    /// A gain that is no larger may be rounding.
    pub noise: S::Scalar,
    class: Vec<usize>,
    /// Padded to whole groups.
    pub facilities: Vec<Facility<S::Vector, LAYERS>>,
    /// The lower triangle, row by row.
    pub pairs: Vec<Pair<S::Vector>>,
    /// Padded likewise. The spare column keeps a column's entries apart in the cache.
    pub p: Vec<[S::Vector; LARGEST + 1]>,
    pub best_cost: S::Vector,
    pub above_best: S::Vector,
    pub step: u32,
    pub tenure: Tenure,
    longest_tenure: u32,
}

/// Each (u, w) with u > w, in the order of [`Walks::pairs`].
pub fn triangle(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|u| (0..u).map(move |w| (u, w)))
}

impl<S: FloatSimd, const LAYERS: usize> Walks<S, LAYERS> {
    pub fn new<C: Number>(simd: S, packing: &Packing<C>) -> Self {
        let (instance, zero) = (packing.instance, S::Vector::zeroed());
        let size = instance.size();
        let layers = |matrix: &Matrix<C>, symmetrised: Form| {
            let mut rows = vec![[[Number::ZERO; LARGEST]; LAYERS]; size];
            for (u, w) in triangle(size) {
                let (mut there, mut back) = (matrix[u][w], matrix[w][u]);
                if packing.form == symmetrised {
                    (there, back) = (there + back, there + back);
                }
                (rows[u][0][w], rows[w][0][u]) = (convert(back), convert(there));
                (rows[u][LAYERS - 1][w], rows[w][LAYERS - 1][u]) = (convert(there), convert(back));
            }
            rows
        };
        let column = |linear: &Matrix<C>, site: usize| {
            from_fn(|facility| {
                convert(if facility < size { linear[facility][site] } else { C::ZERO })
            })
        };
        let flow: Vec<Rows<S::Scalar, LAYERS>> = layers(&instance.flow, Form::SymmetriseFlow);
        let class = packing.classes();
        let swaps = triangle(size).filter(|&(u, w)| class[u] != class[w]).count();
        let (a, b) = ([zero; LAYERS], [zero; LAYERS]);
        let facility = Facility { a, b, d: zero, y: zero, g: zero, site: zero, best_site: zero };
        Self {
            simd,
            size,
            distance: layers(&instance.distance, Form::SymmetriseDistance),
            linear: (instance.linear.iter())
                .flat_map(|linear| (0..size).map(|site| column(linear, site)))
                .collect(),
            mutual: triangle(size).map(|(u, w)| flow[u][0][w] + flow[u][LAYERS - 1][w]).collect(),
            flow,
            noise: convert(instance.noise(C::ZERO)),
            class,
            facilities: vec![facility; size.next_multiple_of(GROUP)],
            pairs: vec![Pair { h: zero, delta: zero, free_from: zero }; size * (size - 1) / 2],
            p: vec![[zero; LARGEST + 1]; size.next_multiple_of(GROUP)],
            best_cost: zero,
            above_best: zero,
            step: 0,
            tenure: Tenure::between(1, 1),
            // Some swap is then always free.
            longest_tenure: (swaps / 2) as u32,
        }
    }

    /// Computes P, and from it H and g, one column of G at a time.
    #[inline(always)]
    fn build(&mut self, starts: &[usize]) {
        let (simd, size, zero) = (self.simd, self.size, S::Vector::zeroed());
        for (pair, (u, w)) in self.pairs.iter_mut().zip(triangle(size)) {
            let hidden = self.class[u] == self.class[w];
            (pair.h, pair.free_from) = (zero, if hidden { simd.splat(Scalar::MAX) } else { zero });
        }
        let mut doubled_cost = zero;
        for w in 0..size {
            for (lane, site_of) in starts.chunks(size).enumerate() {
                let (rows, linear) = (&self.distance[site_of[w]], self.linear.get(site_of[w]));
                for (u, (own, &site)) in self.facilities.iter_mut().zip(site_of).enumerate() {
                    for (b, row) in own.b.iter_mut().zip(rows) {
                        lanes_mut::<S>(b)[lane] = row[site];
                    }
                    lanes_mut::<S>(&mut own.y)[lane] = linear.map_or(Number::ZERO, |row| row[u]);
                }
                lanes_mut::<S>(&mut self.facilities[w].site)[lane] = convert(site_of[w] as i64);
            }
            // g counts each flow at both of its ends, but a linear cost once.
            doubled_cost = simd.add(doubled_cost, self.facilities[w].y);
            self.multiply_by_flow();
            self.facilities[w].g = self.facilities[w].y;
            doubled_cost = simd.add(doubled_cost, self.facilities[w].g);
            for (u, own) in self.facilities[..size].iter().enumerate().filter(|&(u, _)| u != w) {
                let pair = &mut self.pairs[u.max(w) * (u.max(w) - 1) / 2 + u.min(w)];
                pair.h = simd.add(pair.h, own.y);
                self.p[w][u] = own.b[LAYERS - 1];
            }
        }
        // The first pass follows no swap.
        for own in &mut self.facilities {
            (own.a, own.b, own.d, own.best_site) = ([zero; LAYERS], [zero; LAYERS], zero, own.site);
        }
        (self.best_cost, self.above_best) = (simd.mul(doubled_cost, simd.constant(0.5)), zero);
    }
}

impl<S: FloatSimd, const LAYERS: usize> Lockstep for Walks<S, LAYERS> {
    fn begin(&mut self, starts: &[usize], tenure: Tenure) {
        assert_eq!(starts.len(), LANES * self.size);
        (self.step, self.tenure) = (0, tenure.at_most(self.longest_tenure));
        self.simd.enter(
            #[inline(always)]
            || self.build(starts),
        );
    }

    fn advance(&mut self, steps: u64, rng: &mut Random) {
        self.simd.enter(
            #[inline(always)]
            || {
                for _ in 0..steps {
                    self.update_pairs();
                    let (pair, delta) = self.choose();
                    self.forbid(pair, rng);
                    self.swap(pair, delta);
                }
            },
        );
    }

    fn best(&self) -> Vec<usize> {
        let costs = lanes::<S>(&self.best_cost);
        let lane =
            (0..LANES).min_by(|&a, &b| costs[a].compare(&costs[b])).expect("there are lanes");
        let site = |own: &Facility<_, LAYERS>| lanes::<S>(&own.best_site)[lane].to_i64() as usize;
        self.facilities[..self.size].iter().map(site).collect()
    }
}
