//! The search's copy of an instance: its entries scaled and rounded to 14 bits.
//!
//! The copy is for choosing moves, and for nothing else. It leaves out all that no delta depends on:
//! a constant in either matrix, and the least linear cost of each facility and of each site. If one
//! matrix is symmetric, the other becomes the mean of itself and its transpose.
//!
//! Small integers are multiplied by a whole number, so their copy is exact.

use std::sync::Arc;

use super::{Allowed, Instance, Profile};
use crate::algebra::{Matrix, Number, product};
use crate::stop::{Poller, Stoppable};

/// The widest range of a matrix in the copy, so that a difference of two differences fits `i16`.
const MOST_LEVELS: f64 = (i16::MAX / 2) as f64;
/// Rows are rounded to so many levels for their distances, whose sums are then exact in any order.
const LEVELS_OF_NORMS: f64 = (1 << 20) as f64;

/// An instance, measured for rounding.
pub struct Rounding<'a, C> {
    instance: &'a Instance<C>,
    sides: [Side; 2],
    /// Whether both matrices of a copy are.
    pub is_symmetric: bool,
    linear: Option<Matrix<f64>>,
    /// No delta is larger, by Hölder's inequality; nor is four times what one facility costs.
    pub loose_bound: f64,
    /// No delta is larger, by that and by the Cauchy–Schwarz inequality.
    pub delta_bound: f64,
}

/// A copy.
pub struct Rounded {
    /// Its linear costs are even, so if it is symmetric, all its deltas are.
    pub instance: Arc<Instance<i64>>,
    /// Whether both of its matrices were made so.
    pub is_symmetric: bool,
    /// What a true cost of 1 has become.
    pub scale: f64,
    /// None of its deltas is larger, but for the rounding.
    pub delta_bound: f64,
    /// Whether nothing in it is rounded, and its terms are all multiples of the wanted factor.
    pub is_exact: bool,
}

/// The flows or the distances.
struct Side {
    entries: Matrix<f64>,
    range: f64,
    /// The range, as a multiple of a number that divides all the entries. Infinite for floats.
    steps: f64,
    /// The greatest sum of magnitudes in a row or a column.
    heaviest_line: f64,
    /// The greatest Euclidean distance between two indices, by their rows and their columns.
    diameter: f64,
}

impl<'a, C: Number> Rounding<'a, C> {
    /// In O(n³), as one matrix product.
    pub fn new(instance: &'a Instance<C>, poller: &Poller) -> Stoppable<Self> {
        let symmetric = instance.flow_profile.symmetric || instance.distance_profile.symmetric;
        let flow = Side::new(&instance.flow, &instance.flow_profile, symmetric, poller)?;
        let distance =
            Side::new(&instance.distance, &instance.distance_profile, symmetric, poller)?;
        let holder =
            4.0 * (flow.heaviest_line * distance.range).min(distance.heaviest_line * flow.range);
        let quadratic = holder.min(flow.diameter * distance.diameter);
        let prepared = |linear| saturated(reduced(linear, instance), quadratic, instance);
        let linear = instance.linear.as_ref().map(prepared);
        let dearest = linear.iter().flat_map(Matrix::entries).fold(0.0, |most, &c| c.greater(most));
        Ok(Self {
            instance,
            loose_bound: holder + 2.0 * dearest,
            delta_bound: quadratic + 2.0 * dearest,
            sides: [flow, distance],
            is_symmetric: symmetric,
            linear,
        })
    }

    /// A copy of floats has just the scale that is asked for, up to this one.
    pub fn finest_scale(&self) -> f64 {
        (MOST_LEVELS * MOST_LEVELS / (self.sides[0].range * self.sides[1].range)).min(1e300)
    }

    /// The finest copy with a scale up to `most`; or, if that will do, an exact one in which each
    /// product of a flow and a distance is a multiple of `factor`, a power of two.
    pub fn copy(&self, most: f64, factor: i64, poller: &Poller) -> Stoppable<Rounded> {
        let (instance, [flow, distance]) = (self.instance, &self.sides);
        // Where every assignment costs the same, any scale would do.
        let (most, product) = (most.min(1e300), flow.range * distance.range);
        let doubling = if self.is_symmetric { 2.0 } else { 1.0 };
        let keeps_linear = |scale: f64| {
            let mut costs = self.linear.iter().flat_map(Matrix::entries);
            costs.all(|cost| cost * scale % (doubling * factor as f64) == 0.0)
        };
        let exact = exact_levels([flow.steps, distance.steps], factor as f64).filter(|levels| {
            let scale = levels[0] * levels[1] / product;
            scale <= most && keeps_linear(scale)
        });
        let levels =
            exact.unwrap_or_else(|| finest_levels([flow.steps, distance.steps], most * product));
        let scale = if product > 0.0 { levels[0] * levels[1] / product } else { most };
        let (flow, distance) = (flow.rounded(levels[0]), distance.rounded(levels[1]));
        let even = |cost: f64| 2 * nearest(cost * scale / 2.0);
        let mut copy = Instance {
            linear: self.linear.as_ref().map(|linear| linear.map(even)),
            allowed: instance.allowed.clone(),
            ..Instance::of_matrices(flow, distance, poller)?
        };
        if copy.linear.is_some() {
            copy.span = copy.objective().span();
        }
        Ok(Rounded {
            instance: copy.into(),
            is_symmetric: self.is_symmetric,
            scale,
            delta_bound: self.delta_bound * scale,
            is_exact: exact.is_some(),
        })
    }
}

impl Side {
    fn new<C: Number>(
        matrix: &Matrix<C>,
        profile: &Profile,
        symmetric: bool,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let n = matrix.rows();
        let others = (0..n).flat_map(|i| matrix[i][..i].iter().chain(&matrix[i][i + 1..]));
        let (lowest, highest) =
            others.fold((C::MAX, -C::MAX), |(low, high), &x| (low.lesser(x), high.greater(x)));
        let constant = C::ZERO.greater(lowest).lesser(highest);
        let shifted = |i: usize, j: usize| (matrix[i][j] - constant).to_f64();
        let is_averaged = symmetric && !profile.symmetric;
        let entries = Matrix::from_fn(n, n, |i, j| match (i == j, is_averaged) {
            (true, _) => 0.0,
            (false, true) => (shifted(i, j) + shifted(j, i)) / 2.0,
            (false, false) => shifted(i, j),
        });
        let (lowest, highest) = entries
            .entries()
            .iter()
            .fold((0.0, 0.0), |(low, high), &x| (x.lesser(low), x.greater(high)));
        let range = highest - lowest;
        let step = profile.divisor as f64 / if is_averaged { 2.0 } else { 1.0 };
        let lines = crate::algebra::line_sums(n, |i, j| entries[i][j].abs(), poller)?;
        Ok(Self {
            range,
            steps: if step > 0.0 && range > 0.0 { (range / step).round() } else { f64::INFINITY },
            heaviest_line: lines.into_iter().flatten().fold(0.0, f64::max),
            diameter: range * diameter(&entries, range, symmetric, poller)?,
            entries,
        })
    }

    fn rounded(&self, levels: f64) -> Matrix<i64> {
        self.entries.map(|entry| in_levels(entry, self.range, levels))
    }
}

fn in_levels(entry: f64, range: f64, levels: f64) -> i64 {
    // With no range the quotient is NaN, which becomes 0.
    nearest(entry / range * levels)
}

/// `f64::round` is a call, on processors that are not known to have the instruction.
fn nearest(value: f64) -> i64 {
    (value + 0.5f64.copysign(value)) as i64
}

/// As a multiple of the range.
fn diameter(matrix: &Matrix<f64>, range: f64, symmetric: bool, poller: &Poller) -> Stoppable<f64> {
    let n = matrix.rows();
    let whole = matrix.map(|entry| in_levels(entry, range, LEVELS_OF_NORMS) as f64);
    let mut gram = Matrix::zeros(n, n);
    product::add_product(&mut gram, n, |i, j| whole[i][j], |j, k| whole[k][j], poller)?;
    if !symmetric {
        product::add_product(&mut gram, n, |i, j| whole[j][i], |j, k| whole[j][k], poller)?;
    }
    let pairs = (0..n).flat_map(|u| (0..u).map(move |w| (u, w)));
    let square =
        pairs.map(|(u, w)| gram[u][u] + gram[w][w] - 2.0 * gram[u][w]).fold(0.0, f64::greater);
    Ok((square * if symmetric { 2.0 } else { 1.0 }).sqrt() / LEVELS_OF_NORMS)
}

/// Less the least cost of each facility, and then of each site. A banned placement costs nothing.
fn reduced<C: Number>(linear: &Matrix<C>, instance: &Instance<C>) -> Matrix<f64> {
    let n = linear.rows();
    let least_of_facility = Vec::from_iter((0..n).map(|i| {
        (0..n).filter(|&k| instance.allows(i, k)).map(|k| linear[i][k]).fold(C::MAX, C::lesser)
    }));
    let above = |i: usize, k: usize| linear[i][k] - least_of_facility[i];
    let least_of_site = Vec::from_iter((0..n).map(|k| {
        (0..n).filter(|&i| instance.allows(i, k)).map(|i| above(i, k)).fold(C::MAX, C::lesser)
    }));
    Matrix::from_fn(n, n, |i, k| match instance.allows(i, k) {
        true => (above(i, k) - least_of_site[k]).to_f64(),
        false => 0.0,
    })
}

/// Where an assignment can do with low linear costs, the others need be no higher than the `most`
/// that a swap can gain in flows. They would leave fewer digits to the rest.
fn saturated<C: Number>(linear: Matrix<f64>, most: f64, instance: &Instance<C>) -> Matrix<f64> {
    let n = linear.rows();
    let is_low = |i: usize, k: usize| instance.allows(i, k) && linear[i][k] < most / 2.0;
    let saturates = linear.entries().iter().any(|&cost| cost > 2.0 * most)
        && Allowed::new(Matrix::from_fn(n, n, is_low)).is_some();
    if saturates { linear.map(|cost| cost.lesser(most)) } else { linear }
}

/// The ranges in a copy whose multipliers are powers of two, and have this product.
fn exact_levels(steps: [f64; 2], factor: f64) -> Option<[f64; 2]> {
    let first = f64::from(1 << ((MOST_LEVELS / steps[0]) as u32).checked_ilog2()?).min(factor);
    let levels = [first * steps[0], factor / first * steps[1]];
    (levels[1] <= MOST_LEVELS).then_some(levels)
}

/// The ranges in a copy, with a product up to `most`.
fn finest_levels(steps: [f64; 2], most: f64) -> [f64; 2] {
    // An even multiplier would make many products end in a half, which is always rounded up.
    let up_to = |levels: f64, steps: f64| match (levels.min(MOST_LEVELS) / steps) as u32 {
        0 => levels.min(MOST_LEVELS),
        multiplier => f64::from((multiplier - 1) | 1) * steps,
    };
    let (fewer, more) = (steps[0].min(steps[1]), steps[0].max(steps[1]));
    let are_both_exact = more <= MOST_LEVELS && fewer * more <= most;
    let first =
        up_to(if are_both_exact { most.sqrt().min(most / more) } else { most.sqrt() }, fewer);
    let second = up_to(most / first.max(f64::MIN_POSITIVE), more);
    if steps[0] <= steps[1] { [first, second] } else { [second, first] }
}
