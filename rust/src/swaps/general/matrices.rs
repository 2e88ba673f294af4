//! The data of the general walk, scaled so that its largest product is about 1.

use super::vectors::{BARRED, Floats};
use crate::algebra::Matrix;
use crate::model::{Costs, GeneralView};
use crate::stop::{Poller, Stoppable};

/// An entry counts as no more than this many small ones of its matrix. That still means "never".
const CAP: f64 = 1e9;
/// Beyond this ratio of the largest product to a typical one, 32 bits have too few digits.
const NARROW_RANGE: f64 = 1e6;
/// The entries of a matrix that its statistics are taken from.
const SAMPLE: usize = 4096;

/// The magnitudes of a matrix's nonzeros. All are zero if it has none.
#[derive(Clone, Copy, Default)]
struct Sizes {
    lowest_decile: f64,
    median: f64,
    /// After the cap.
    largest: f64,
    /// The root of their number in a row.
    root_of_count: f64,
}

impl Sizes {
    fn of(matrix: &Matrix<f64>) -> Self {
        let nonzeros =
            || matrix.entries().iter().map(|entry| entry.abs()).filter(|&size| size > 0.0);
        let count = nonzeros().count();
        let mut sample = Vec::from_iter(nonzeros().step_by((count / SAMPLE) | 1));
        sample.sort_unstable_by(f64::total_cmp);
        let Some(&median) = sample.get(sample.len() / 2) else { return Self::default() };
        let lowest_decile = sample[sample.len() / 10];
        let largest = nonzeros().fold(0.0, f64::max).min((CAP * lowest_decile).max(median));
        Self {
            lowest_decile,
            median,
            largest,
            root_of_count: (count as f64 / matrix.rows() as f64).sqrt(),
        }
    }
}

/// What the scale and the width are chosen by.
pub struct Magnitudes {
    /// Of each term's flows and distances.
    terms: Vec<[Sizes; 2]>,
    /// The cost that becomes 1: a power of two, so that small whole numbers stay exact.
    unit: f64,
    /// Roughly what moving one facility does to the cost, in that unit.
    typical_delta: f64,
    pub are_far_apart: bool,
}

impl Magnitudes {
    pub fn of(costs: &Costs<f64>) -> Self {
        let terms = Vec::from_iter(costs.terms().map(|(f, d)| [f, d].map(Sizes::of)));
        let total = |of_term: fn(Sizes, Sizes) -> f64| {
            terms.iter().map(|&[f, d]| of_term(f, d)).sum::<f64>()
        };
        let (linear, largest) = (Sizes::of(&costs.linear), total(|f, d| f.largest * d.largest));
        let unit = power_of_two(largest.max(linear.lowest_decile));
        let delta = total(|f, d| f.median * f.root_of_count * d.median) + linear.lowest_decile;
        Self {
            are_far_apart: largest.max(linear.median)
                > NARROW_RANGE * total(|f, d| f.median * d.median),
            typical_delta: if delta > 0.0 { delta / unit } else { 1.0 },
            terms,
            unit,
        }
    }
}

/// The greatest that is not above a positive number; and 1 for zero.
fn power_of_two(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7FF << 52;
    if value > 0.0 {
        f64::from_bits(value.to_bits() & EXPONENT).max(f64::MIN_POSITIVE)
    } else {
        1.0
    }
}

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
    /// Those of the view, and for each the reciprocal of its greatest entry.
    pub separations: Vec<(Matrix<S::Vector>, f64)>,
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
        let twins = costs.facility_twins(view, poller)?;
        // Between twin sites that are shared, a move does change the loads.
        let site_class = match view.permutations {
            Some(_) => costs.site_twins(view, poller)?,
            None => (0..n).collect(),
        };
        let sizes = &view.loads.sizes;
        let mean_size = (sizes.iter().sum::<i64>() as f64 / m as f64).max(1.0);
        let separation = |matrix: &Matrix<f32>| {
            let greatest = matrix.entries().iter().copied().fold(1.0, f32::max);
            (S::padded([n, n], 0.0, &|k, l| matrix[k][l].into()), 1.0 / f64::from(greatest))
        };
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
            separations: view.separations.iter().map(separation).collect(),
            sizes: S::row(m, 0.0, &|facility| sizes[facility] as f64 / mean_size),
            mean_size,
            current: S::row(m, -1.0, &|i| view.current[i].map_or(-1.0, |site| site as f64)),
            site_numbers: S::row(n, 0.0, &|site| site as f64),
            typical_delta: magnitudes.typical_delta,
        })
    }
}
