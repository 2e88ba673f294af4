//! The departments of a row, and the cost of an order.

use crate::algebra::Matrix;
use crate::error::{Error, Result};
use crate::plan::flows::check_range;
use crate::stop::{Poller, Stoppable};

/// A single row's problem.
pub struct Line {
    pub(super) lengths: Vec<f64>,
    /// The sum of both directions, and zero on the diagonal.
    pub(super) flow: Matrix<f64>,
}

impl Line {
    /// `flow` is row by row.
    pub fn new(flow: &[f64], lengths: Vec<f64>) -> Result<Self> {
        let n = lengths.len();
        if n == 0 || flow.len() != n * n || !lengths.iter().all(|&length| length > 0.0) {
            return Err(Error::Invalid("the lengths do not suit the flows".into()));
        }
        check_range(flow, lengths.iter().sum())?;
        let both_ways = |i, j| if i == j { 0.0 } else { flow[i * n + j] + flow[j * n + i] };
        Ok(Self { flow: Matrix::from_fn(n, n, both_ways), lengths })
    }

    pub(super) fn size(&self) -> usize {
        self.lengths.len()
    }

    /// The next department is the one with the largest share of its flow to those that are placed.
    /// This keeps a long chain from folding, which no short move could undo.
    pub(super) fn greedy_order(&self, first: usize, poller: &Poller) -> Stoppable<Vec<usize>> {
        let total = |i: usize| self.flow[i].iter().map(|flow| flow.abs()).sum::<f64>();
        let mut waiting = Vec::from_iter((0..self.size()).map(|i| (i, 0.0, total(i))));
        // A flow that has been open for long counts for more, so that none is left behind.
        let ageing = 1.0 + 10.0 / self.size() as f64;
        let mut order = vec![waiting.swap_remove(first).0];
        while !waiting.is_empty() {
            poller.after(8 * waiting.len())?;
            let flows = &self.flow[order[order.len() - 1]];
            for (i, share, total) in waiting.iter_mut().filter(|one| one.2 > 0.0) {
                *share = *share * ageing + flows[*i] / *total;
            }
            let next = (0..waiting.len()).max_by(|&a, &b| waiting[a].1.total_cmp(&waiting[b].1));
            order.push(waiting.swap_remove(next.expect("some are waiting")).0);
        }
        Ok(order)
    }

    /// Of the departments in this order.
    pub(super) fn cost(&self, order: &[usize]) -> f64 {
        let (mut centres, mut end) = (vec![0.0; self.size()], 0.0);
        for &i in order {
            centres[i] = end + 0.5 * self.lengths[i];
            end += self.lengths[i];
        }
        let to_earlier = |i: usize| -> f64 {
            let earlier = self.flow[i].iter().zip(&centres[..i]);
            earlier.map(|(flow, centre)| flow * (centres[i] - centre).abs()).sum()
        };
        (0..self.size()).map(to_earlier).sum::<f64>() + 0.0
    }
}
