//! The data of the general walk, scaled so that its largest product is about 1.

use super::vectors::{BARRED, Floats};
use crate::algebra::Matrix;
use crate::model::{Costs, GeneralView};
use crate::stop::{Poller, Stoppable};
use crate::swaps::magnitudes::{CAP, Magnitudes, power_of_two};

/// A matrix over the facilities, and one over the sites.
pub struct Factors<S: Floats> {
    pub flow: Matrix<S::Vector>,
    pub distance: Matrix<S::Vector>,
}

pub struct Matrices<'a, S: Floats> {
    pub simd: S,
    pub view: &'a GeneralView,
    /// With j at l, facility i at k pays flow\[j]\[i]·distance\[l]\[k] for each *layer*. A term has
    /// one, or two if neither of its matrices is symmetric.
    pub layers: Vec<Factors<S>>,
    /// For each term, what a swap of u at k and w at l adds to their two shifts:
    /// flow\[u]\[w]·distance\[k]\[l].
    pub mutual: Vec<Factors<S>>,
    /// Barred where the facility may not go.
    pub linear: Matrix<S::Vector>,
    /// Barred for a facility with itself or with a twin.
    pub idle_swaps: Matrix<S::Vector>,
    /// A move between two sites of one class changes nothing.
    pub site_class: Vec<S::Vector>,
    /// The sizes, in the unit of their mean.
    pub sizes: Vec<S::Vector>,
    pub mean_size: f64,
    /// The current site of each facility, or −1.
    pub current: Vec<S::Vector>,
    /// Each site's own number.
    pub site_numbers: Vec<S::Vector>,
    pub typical_delta: f64,
}

impl<'a, S: Floats> Matrices<'a, S> {
    pub fn new(
        simd: S,
        view: &'a GeneralView,
        costs: &Costs<f64>,
        [twins, site_twins]: &[Vec<usize>; 2],
        magnitudes: &Magnitudes,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let (m, n, unit) = (view.facilities(), view.sites(), magnitudes.unit);
        type Entries<'a> = &'a dyn Fn(usize, usize) -> f64;
        let factors = |flow: Entries, distance: Entries| {
            poller.after(8 * (m * m + n * n))?;
            Ok(Factors {
                flow: S::padded([m, m], 0.0, flow),
                distance: S::padded([n, n], 0.0, distance),
            })
        };
        let (mut layers, mut mutual) = (Vec::new(), Vec::new());
        for ((flow, distance), [flows, distances]) in costs.terms().zip(&magnitudes.terms) {
            let of_flow = power_of_two(flows.largest);
            let of_distance = if flows.largest > 0.0 { of_flow / unit } else { 0.0 };
            let f = |i: usize, j: usize| flow[i][j].clamp(-flows.largest, flows.largest) / of_flow;
            let d = |k: usize, l: usize| {
                distance[k][l].clamp(-distances.largest, distances.largest) * of_distance
            };
            let both_flows = |i, j| f(i, j) + f(j, i);
            if distance.is_symmetric() {
                layers.push(factors(&both_flows, &d)?);
            } else if flow.is_symmetric() {
                layers.push(factors(&f, &|k, l| d(k, l) + d(l, k))?);
            } else {
                layers.extend([factors(&f, &d)?, factors(&|i, j| f(j, i), &|k, l| d(l, k))?]);
            }
            mutual.push(factors(&both_flows, &|k, l| (d(k, l) - d(k, k)) + (d(l, k) - d(l, l)))?);
        }
        // Between twin sites that are shared, a move does change the loads.
        let site_class = match view.permutations {
            Some(_) => site_twins.clone(),
            None => (0..n).collect(),
        };
        let sizes = &view.loads.sizes;
        let mean_size = (sizes.iter().sum::<i64>() as f64 / m as f64).max(1.0);
        Ok(Self {
            simd,
            view,
            layers,
            mutual,
            linear: S::padded([m, n], BARRED, &|i, k| match view.may_take(i, k) {
                true => (costs.linear[i][k] / unit).clamp(-CAP, CAP),
                false => BARRED,
            }),
            idle_swaps: S::padded([m, m], BARRED, &|u, w| f64::from(twins[u] == twins[w]) * BARRED),
            site_class: S::row(n, -1.0, &|site| site_class[site] as f64),
            sizes: S::row(m, 0.0, &|facility| sizes[facility] as f64 / mean_size),
            mean_size,
            current: S::row(m, -1.0, &|i| view.current[i].map_or(-1.0, |site| site as f64)),
            site_numbers: S::row(n, 0.0, &|site| site as f64),
            typical_delta: magnitudes.typical_delta / unit,
        })
    }
}
