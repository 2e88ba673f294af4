//! The cost of an assignment on dense matrices, and the limits on its size.

use std::ops::Range;

use crate::algebra::{Matrix, Number};
use crate::error::{Error, Result};
use crate::stop::{Poller, Stoppable};

/// Just under 2⁶³, by more than the rounding of the span's own sum.
pub(super) const INTEGER_SPAN: f64 = 9.223_371e18;
/// Leaves room for the sums and scalings inside the methods.
const FLOAT_SPAN: f64 = 1e290;

/// A facility and its site.
pub type Placement = (usize, usize);

/// Row-major matrices: flow m×m, distance n×n and linear m×n, with m ≤ n.
#[derive(Debug, Clone, Copy)]
pub struct Objective<'a, C> {
    /// m.
    pub facilities: usize,
    /// n.
    pub sites: usize,
    /// Between the facilities.
    pub flow: &'a [C],
    /// Between the sites.
    pub distance: &'a [C],
    /// The cost of each facility at each site.
    pub linear: Option<&'a [C]>,
}

impl<'a, C: Number> Objective<'a, C> {
    /// With as many facilities as sites.
    pub fn square(
        flow: &'a Matrix<C>,
        distance: &'a Matrix<C>,
        linear: Option<&'a Matrix<C>>,
    ) -> Self {
        let (n, linear) = (flow.rows(), linear.map(Matrix::entries));
        Self { facilities: n, sites: n, flow: flow.entries(), distance: distance.entries(), linear }
    }

    /// From facility i to each other.
    #[inline(always)]
    pub fn flows(&self, i: usize) -> &'a [C] {
        &self.flow[i * self.facilities..][..self.facilities]
    }

    /// From site k to each other.
    #[inline(always)]
    pub fn distances(&self, k: usize) -> &'a [C] {
        &self.distance[k * self.sites..][..self.sites]
    }

    /// Zero if there is no linear term.
    #[inline(always)]
    pub fn linear_cost(&self, i: usize, k: usize) -> C {
        self.linear.map_or(C::ZERO, |linear| linear[i * self.sites + k])
    }

    /// Of the whole assignment.
    pub fn cost(&self, site_of: &[usize]) -> C {
        self.cost_of_rows(0..self.facilities, site_of, false, &Poller::never()).expect("no stop")
    }

    /// What these facilities cost, with their outgoing flows. With `by_symmetry`, only the flows to
    /// earlier facilities are read, and count twice: over all rows, that gives the same sum if both
    /// matrices are symmetric with zero diagonals.
    pub fn cost_of_rows(
        &self,
        rows: Range<usize>,
        site_of: &[usize],
        by_symmetry: bool,
        poller: &Poller,
    ) -> Stoppable<C> {
        let mut cost = C::ZERO;
        for (i, &k) in rows.clone().zip(&site_of[rows]) {
            let others = if by_symmetry { i } else { self.facilities };
            poller.after(others)?;
            let sum = gathered_dot(&self.flows(i)[..others], self.distances(k), &site_of[..others]);
            cost += if by_symmetry { sum + sum } else { sum };
            cost += self.linear_cost(i, k);
        }
        Ok(cost)
    }

    /// A bound on the size of any cost, any part of one, and any difference of two.
    pub fn span(&self) -> f64 {
        let (flow_total, flow_range) = total_and_range(self.flow);
        let (distance_total, distance_range) = total_and_range(self.distance);
        let rows = self.linear.into_iter().flat_map(|linear| linear.chunks(self.sites.max(1)));
        (flow_total * distance_range).min(distance_total * flow_range)
            + rows.map(|row| total_and_range(row).1).sum::<f64>()
    }
}

/// A span, unless it or one of the entries that it came from overflows the type.
pub(super) fn checked<C: Number>(span: f64, mut entries: impl Iterator<Item = C>) -> Result<f64> {
    let fits = |value: f64| value.abs() < FLOAT_SPAN;
    if C::IS_FLOAT && !(fits(span) && entries.all(|entry| fits(entry.to_f64()))) {
        Err(Error::FloatOverflow)
    } else if !C::IS_FLOAT && span >= INTEGER_SPAN {
        Err(Error::IntegerOverflow(span))
    } else {
        Ok(span)
    }
}

/// What the flows between two placed facilities cost, both ways.
#[inline(always)]
pub fn pair_cost<C: Number>(
    (flow, distance): (&Matrix<C>, &Matrix<C>),
    (i, k): Placement,
    (j, l): Placement,
) -> C {
    flow[i][j] * distance[k][l] + flow[j][i] * distance[l][k]
}

/// Σ `weights[j] · values[positions[j]]`, in four sums so that float additions overlap.
#[inline(always)]
fn gathered_dot<C: Number>(weights: &[C], values: &[C], positions: &[usize]) -> C {
    let (weight_groups, last_weights) = weights.as_chunks::<4>();
    let (position_groups, last_positions) = positions.as_chunks::<4>();
    let mut sums = [C::ZERO; 4];
    for (weights, positions) in weight_groups.iter().zip(position_groups) {
        for lane in 0..4 {
            sums[lane] += weights[lane] * values[positions[lane]];
        }
    }
    let rest = last_weights.iter().zip(last_positions).map(|(&weight, &at)| weight * values[at]);
    sums.into_iter().chain(rest).sum()
}

/// The sum of magnitudes, and the width of the least interval that holds every entry and zero.
pub(super) fn total_and_range<C: Number>(entries: &[C]) -> (f64, f64) {
    // Four at a time, so that float additions overlap.
    let (mut totals, mut lowest, mut highest) = ([0.0; 4], [C::ZERO; 4], [C::ZERO; 4]);
    let mut add = |group: &[C]| {
        for (lane, &entry) in group.iter().enumerate() {
            totals[lane] += entry.to_f64().abs();
            lowest[lane] = lowest[lane].lesser(entry);
            highest[lane] = highest[lane].greater(entry);
        }
    };
    let (groups, rest) = entries.as_chunks::<4>();
    groups.iter().for_each(|group| add(group));
    add(rest);
    let lowest = lowest.into_iter().fold(C::ZERO, C::lesser);
    let highest = highest.into_iter().fold(C::ZERO, C::greater);
    (totals.iter().sum(), highest.to_f64() - lowest.to_f64())
}
