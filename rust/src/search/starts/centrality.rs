//! The more flow a facility has, the more central its site.

use crate::algebra::{Matrix, Number, line_sums, permutation};
use crate::model::Instance;
use crate::stop::{Poller, Stoppable};

/// Pairs the two in order of their row and column sums.
pub fn assignment<C: Number>(instance: &Instance<C>, poller: &Poller) -> Stoppable<Vec<usize>> {
    let ranked = |matrix: &Matrix<C>, sign: f64| {
        let [rows, columns] = line_sums(matrix.rows(), |a, b| matrix[a][b].to_f64(), poller)?;
        let weight = |index: usize| sign * (rows[index] + columns[index]);
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_by(|&a, &b| weight(a).total_cmp(&weight(b)));
        Ok(order)
    };
    let (facilities, sites) = (ranked(&instance.flow, -1.0)?, ranked(&instance.distance, 1.0)?);
    let mut site_of: Vec<usize> =
        permutation::inverse(&facilities).into_iter().map(|rank| sites[rank]).collect();
    instance.repair(&mut site_of);
    Ok(site_of)
}
