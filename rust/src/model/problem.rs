//! The problem in the user's terms.

use super::Number;

/// The user's matrices, row-major: flow m×m, distance n×n and linear m×n, with m ≤ n.
#[derive(Debug, Clone, Copy)]
pub struct Objective<'a, C> {
    pub facilities: usize,
    pub sites: usize,
    pub flow: &'a [C],
    pub distance: &'a [C],
    pub linear: Option<&'a [C]>,
}

/// An objective with its direction and its constraints, as (facility, site) pairs.
#[derive(Debug, Clone, Copy)]
pub struct Problem<'a, C> {
    pub objective: Objective<'a, C>,
    pub fixed: &'a [(usize, usize)],
    pub forbidden: &'a [(usize, usize)],
    pub maximize: bool,
}

impl<'a, C> From<Objective<'a, C>> for Problem<'a, C> {
    fn from(objective: Objective<'a, C>) -> Self {
        Self { objective, fixed: &[], forbidden: &[], maximize: false }
    }
}

impl<C> Problem<'_, C> {
    /// The memory that its instance takes.
    pub fn reduced_bytes(&self) -> f64 {
        let has_linear = self.objective.linear.is_some() || !self.fixed.is_empty();
        let size = self.objective.sites.saturating_sub(self.fixed.len());
        (size * size * size_of::<C>()) as f64 * if has_linear { 3.0 } else { 2.0 }
    }
}

impl<C: Number> Objective<'_, C> {
    pub fn cost(&self, site_of: &[usize]) -> C {
        let (m, n) = (self.facilities, self.sites);
        let site_of = &site_of[..m];
        let mut cost = C::ZERO;
        for (facility, &site) in site_of.iter().enumerate() {
            let flows = &self.flow[facility * m..][..m];
            cost += gathered_dot(flows, &self.distance[site * n..][..n], site_of);
            if let Some(linear) = self.linear {
                cost += linear[facility * n + site];
            }
        }
        cost
    }

    /// A bound on the size of any cost, any part of one, and any difference of two.
    pub fn span(&self) -> f64 {
        let (flow_total, flow_range) = total_and_range(self.flow);
        let (distance_total, distance_range) = total_and_range(self.distance);
        let rows = self.linear.into_iter().flat_map(|linear| linear.chunks(self.sites.max(1)));
        (flow_total * distance_range).min(distance_total * flow_range)
            + rows.map(|row| total_and_range(row).1).sum::<f64>()
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = C> {
        self.flow.iter().chain(self.distance).chain(self.linear.unwrap_or(&[])).copied()
    }
}

/// Σ `weights[j] · values[positions[j]]`, in four sums so that float additions overlap.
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
fn total_and_range<C: Number>(entries: &[C]) -> (f64, f64) {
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
