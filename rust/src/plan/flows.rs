//! The flows between departments, and their cost.

use crate::error::{Error, Result};

/// Along the floor's width, and along its depth.
pub type Point = [f64; 2];

#[inline(always)]
pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).abs() + (a[1] - b[1]).abs()
}

/// It is an error if the cost could overflow, with all flows going this far.
pub fn check_range(flow: &[f64], distance: f64) -> Result<()> {
    let total: f64 = flow.iter().map(|flow| flow.abs()).sum();
    if total.max(1.0) * distance.max(1.0) > 1e280 { Err(Error::FloatOverflow) } else { Ok(()) }
}

/// Of the values above zero, and 1 if there are none.
pub fn positive_median(values: impl Iterator<Item = f64>) -> f64 {
    let mut sorted = Vec::from_iter(values.filter(|&value| value > 0.0));
    sorted.sort_by(f64::total_cmp);
    sorted.get(sorted.len().saturating_sub(1) / 2).copied().unwrap_or(1.0)
}

/// Each flow is the sum of both directions.
pub struct Flows {
    /// For each department, the others with which it has a flow.
    pub of: Vec<Vec<(usize, f64)>>,
    /// Each pair once.
    pub pairs: Vec<([u32; 2], f64)>,
    /// What it costs a department to break a rule. That rises with its flows, as does the gain.
    pub weights: Vec<f64>,
    /// The weight of a department in the middle of the range.
    pub typical_weight: f64,
}

impl Flows {
    pub fn new(n: usize, flow: impl Fn(usize, usize) -> f64) -> Self {
        let both_ways = |i: usize| (0..n).map(move |j| (i, j)).filter(|(i, j)| i != j);
        let list = |i| {
            let flows = both_ways(i).map(|(i, j)| (j, flow(i, j) + flow(j, i)));
            flows.filter(|&(_, flow)| flow != 0.0).collect::<Vec<_>>()
        };
        let of: Vec<_> = (0..n).map(list).collect();
        let mut pairs = Vec::new();
        for (i, list) in of.iter().enumerate() {
            let earlier = list.iter().take_while(|(j, _)| *j < i);
            pairs.extend(earlier.map(|&(j, flow)| ([i as u32, j as u32], flow)));
        }
        let totals = of.iter().map(|list| list.iter().map(|(_, flow)| flow.abs()).sum::<f64>());
        // A mean would let one huge flow drown all the others.
        let median = positive_median(totals.clone());
        let weights = totals.map(|total| total + 0.5 * median).collect();
        Self { of, pairs, weights, typical_weight: 1.5 * median }
    }

    /// The sum of each flow times the `length` between its departments.
    #[inline]
    pub fn times(&self, length: impl Fn(usize, usize) -> f64) -> f64 {
        let term = |&([i, j], flow): &([u32; 2], f64)| flow * length(i as usize, j as usize);
        // Several sums, so that an addition need not wait for the one before.
        let (groups, rest) = self.pairs.as_chunks::<4>();
        let add =
            |sums: [f64; 4], group: &[_; 4]| std::array::from_fn(|k| sums[k] + term(&group[k]));
        groups.iter().fold([0.0; 4], add).into_iter().chain(rest.iter().map(term)).sum()
    }

    pub fn cost(&self, centres: &[Point]) -> f64 {
        self.times(|i, j| distance(centres[i], centres[j]))
    }
}
