//! Shortest augmenting paths in floats, with vectorised scans.
//!
//! They are slow on matrices of nearly low rank, such as the gradients of a relaxed QAP. There an
//! auction first finds prices that leave the paths short.

use super::auction::{self, MINIMA};
use crate::algebra::{Matrix, Number};
use crate::stop::{Poller, Stoppable};

const FREE: usize = usize::MAX;
/// Up to this size, an auction costs more than it saves.
const SMALL: usize = 48;

/// A solver that keeps its prices, so that it is quicker on a matrix like the last one.
pub struct LinearAssignment {
    /// Added to each column's costs. An assigned row holds its cheapest column.
    price: Vec<f64>,
    column_of: Vec<usize>,
    row_at: Vec<usize>,
}

impl LinearAssignment {
    /// For square matrices of this size, with all prices zero.
    pub fn new(size: usize) -> Self {
        Self { price: vec![0.0; size], column_of: vec![FREE; size], row_at: vec![FREE; size] }
    }

    /// The column of each row in a cheapest assignment. An infinite cost bans a pair, and some
    /// assignment must avoid them all.
    pub fn solve(&mut self, costs: &Matrix<f64>, poller: &Poller) -> Stoppable<Vec<usize>> {
        let n = costs.rows();
        if n <= SMALL {
            self.price.fill(0.0);
        } else {
            let held = |row| if self.column_of[row] == FREE { row } else { self.column_of[row] };
            auction::improve_prices(costs, &mut self.price, held, poller)?;
        }
        self.column_of.fill(FREE);
        self.row_at.fill(FREE);
        // At good prices, most rows can have their cheapest column.
        for row in (0..n).filter(|_| n > SMALL) {
            poller.after(n)?;
            let (column, ..) = auction::cheapest(&costs[row], &self.price);
            if self.row_at[column] == FREE {
                (self.row_at[column], self.column_of[row]) = (row, column);
            }
        }
        for row in 0..n {
            if self.column_of[row] == FREE {
                self.augment(costs, row, poller)?;
            }
        }
        Ok(self.column_of.clone())
    }

    /// Seats `root` by Dijkstra's search for the nearest free column.
    fn augment(&mut self, costs: &Matrix<f64>, root: usize, poller: &Poller) -> Stoppable {
        let n = costs.rows();
        let free: Vec<usize> = (0..n).filter(|&column| self.row_at[column] == FREE).collect();
        // A settled column has an infinite price and distance here, so the scan needs no mask.
        let (mut open_price, mut distance) = (self.price.clone(), vec![f64::INFINITY; n]);
        let (mut scanned, mut settled) = (vec![(root, 0.0)], Vec::new());
        let (mut column, length) = loop {
            poller.after(n)?;
            let (row, offset) = scanned[settled.len()];
            let nearest = relax(&mut distance, &costs[row], &open_price, offset);
            assert!(nearest.is_finite(), "every assignment has an infinite cost");
            if let Some(&column) = free.iter().find(|&&column| distance[column] == nearest) {
                break (column, nearest);
            }
            let column =
                distance.iter().rposition(|&length| length == nearest).expect("it is there");
            (open_price[column], distance[column]) = (f64::INFINITY, f64::INFINITY);
            settled.push((column, nearest));
            let owner = self.row_at[column];
            scanned.push((owner, nearest - (costs[owner][column] + self.price[column])));
        };
        // Predecessors are found again along the one path, which is cheaper than recording all.
        let (mut before, mut reached) = (scanned.len(), length);
        while column != FREE {
            let leads_here = |&(row, offset): &(usize, f64)| {
                costs[row][column] + self.price[column] + offset == reached
            };
            before = scanned[..before].iter().position(leads_here).expect("a row led here");
            let row = scanned[before].0;
            self.row_at[column] = row;
            column = std::mem::replace(&mut self.column_of[row], column);
            reached = before.checked_sub(1).map_or(0.0, |index| settled[index].1);
        }
        for (column, distance) in settled {
            self.price[column] += length - distance;
        }
        Ok(())
    }
}

/// Shortens the distances by way of one row, and gives the least.
fn relax(distance: &mut [f64], costs: &[f64], price: &[f64], offset: f64) -> f64 {
    let mut least = [f64::INFINITY; MINIMA];
    let mut visit = |distance: &mut [f64], costs: &[f64], price: &[f64]| {
        for (((known, cost), price), least) in
            distance.iter_mut().zip(costs).zip(price).zip(&mut least)
        {
            *known = (cost + price + offset).lesser(*known);
            *least = known.lesser(*least);
        }
    };
    let (groups, rest) = distance.as_chunks_mut::<MINIMA>();
    let (costs, price) = (costs.as_chunks::<MINIMA>(), price.as_chunks::<MINIMA>());
    for ((distance, costs), price) in groups.iter_mut().zip(costs.0).zip(price.0) {
        visit(distance, costs, price);
    }
    visit(rest, costs.1, price.1);
    least.into_iter().fold(f64::INFINITY, f64::lesser)
}
