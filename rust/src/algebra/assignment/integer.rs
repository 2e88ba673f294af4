//! Shortest augmenting paths in exact integers, with the duals.

use crate::algebra::Matrix;
use crate::stop::{Poller, Stoppable};

const NONE: usize = usize::MAX;

/// The least cost, and the column of each row for it. There may be more columns than rows.
///
/// Leaves the reduced costs in `costs`: none is negative, and any assignment costs at least the
/// optimum plus its own reduced costs (exactly that, in a square).
pub fn reduce(costs: &mut Matrix<i128>, poller: &Poller) -> Stoppable<(i128, Vec<usize>)> {
    let (rows, columns) = (costs.rows(), costs.columns());
    let (mut row_dual, mut column_dual) = (vec![0; rows], vec![0; columns]);
    let (mut column_of, mut row_at) = (vec![NONE; rows], vec![NONE; columns]);
    let (mut distance, mut reached_from) = (vec![0; columns], vec![NONE; columns]);
    // The columns that the path has settled collect at the end.
    let mut order: Vec<usize> = (0..columns).collect();
    for root in 0..rows {
        distance.fill(i128::MAX);
        let (mut row, mut length, mut unsettled) = (root, 0, columns);
        let mut column = loop {
            poller.after(columns)?;
            let (line, offset) = (&costs[row], length - row_dual[row]);
            let mut nearest = 0;
            length = i128::MAX;
            for (position, &column) in order[..unsettled].iter().enumerate() {
                let through_row = offset + line[column] - column_dual[column];
                if through_row < distance[column] {
                    (distance[column], reached_from[column]) = (through_row, row);
                }
                // Among equals a free column ends the path, which matters in data full of ties.
                if distance[column] < length
                    || (distance[column] == length && row_at[column] == NONE)
                {
                    (length, nearest) = (distance[column], position);
                }
            }
            unsettled -= 1;
            order.swap(nearest, unsettled);
            row = row_at[order[unsettled]];
            if row == NONE {
                break order[unsettled];
            }
        };
        row_dual[root] = length;
        for &settled in &order[unsettled + 1..] {
            row_dual[row_at[settled]] += length - distance[settled];
            column_dual[settled] -= length - distance[settled];
        }
        while column != NONE {
            row_at[column] = reached_from[column];
            column = std::mem::replace(&mut column_of[row_at[column]], column);
        }
    }
    let cost = column_of.iter().enumerate().map(|(row, &column)| costs[row][column]).sum();
    for (row, row_dual) in row_dual.iter().enumerate() {
        poller.after(columns)?;
        for (cost, column_dual) in costs[row].iter_mut().zip(&column_dual) {
            *cost -= row_dual + column_dual;
        }
    }
    Ok((cost, column_of))
}
