//! The best order of a short row, by dynamic programming over subsets (Picard and Queyranne).
//!
//! With cut(S) for the flow between a set and the rest, the department i that follows S adds
//! length(i) · (cut(S) + cut(S ∪ i)) / 2. That reads the same from either end, so the best order
//! joins the best orders of some half and of its complement, and no larger set is needed.

use super::line::Line;
use crate::memory::allocation;
use crate::run::work;
use crate::stop::{Poller, Stoppable};

/// The most departments.
pub const LONGEST: usize = 25;

pub fn bytes(n: usize) -> f64 {
    8.0 * (n as f64).exp2()
}

/// In nominal seconds.
pub fn seconds(n: usize) -> f64 {
    (n as f64).exp2() * n as f64 * work::OPERATION
}

struct Table<'a> {
    line: &'a Line,
    /// For each set of the first `low` departments, and of the others: its flow to each department.
    flows: [Vec<f64>; 2],
    low: usize,
    totals: Vec<f64>,
    /// The least cost of each set at one end of the row.
    least: Vec<f64>,
}

fn members(set: usize) -> impl Iterator<Item = usize> + Clone {
    let rests = std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

impl Table<'_> {
    /// For each member of a set: the least cost with that one last.
    #[inline(always)]
    fn endings(&self, set: usize) -> impl Iterator<Item = (f64, usize)> {
        let n = self.line.size();
        let low = &self.flows[0][(set & ((1 << self.low) - 1)) * n..][..n];
        let high = &self.flows[1][(set >> self.low) * n..][..n];
        let cut: f64 = members(set).map(|i| self.totals[i] - low[i] - high[i]).sum();
        members(set).map(move |i| {
            let mean_cut = cut + low[i] + high[i] - 0.5 * self.totals[i];
            (self.least[set ^ (1 << i)] + self.line.lengths[i] * mean_cut, i)
        })
    }

    /// The best order of a set, from the middle of the row outwards.
    fn outwards(&self, mut set: usize) -> Vec<usize> {
        let last = || {
            let (_, i) = self.endings(set).min_by(|a, b| a.0.total_cmp(&b.0))?;
            set ^= 1 << i;
            Some(i)
        };
        std::iter::from_fn(last).collect()
    }
}

pub fn best_order(line: &Line, poller: &Poller) -> Stoppable<Vec<usize>> {
    let (n, low) = (line.size(), line.size() / 2);
    let to_each = |set| (0..n).map(move |i| members(set).map(|j| line.flow[i][j]).sum::<f64>());
    let (all, half) = ((1 << n) - 1, n.div_ceil(2) as u32);
    let mut table = Table {
        flows: [(0, low), (low, n - low)]
            .map(|(first, count)| (0..1 << count).flat_map(|set| to_each(set << first)).collect()),
        totals: to_each(all).collect(),
        least: allocation::zeros(all + 1),
        line,
        low,
    };
    for set in (1..=all).filter(|set| set.count_ones() <= half) {
        poller.after(2 * n)?;
        let lower = |least: f64, (cost, _): (f64, usize)| if cost < least { cost } else { least };
        table.least[set] = table.endings(set).fold(f64::INFINITY, lower);
    }
    let cost = |&set: &usize| table.least[set] + table.least[all ^ set];
    let halves = (0..=all).filter(|set| set.count_ones() == half).map(|set| (cost(&set), set));
    let (_, left) = halves.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a half");
    Ok(table.outwards(left).into_iter().rev().chain(table.outwards(all ^ left)).collect())
}
