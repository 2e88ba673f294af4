//! The bound of Gilmore (1962) and Lawler (1963), in O(n³).
//!
//! A facility at a site costs at least its heaviest flows times that site's shortest distances.
//! An assignment problem over these costs gives the bound, which is exact when no flow is left.

use super::{Estimate, Subproblem, Terms, Units, matching, poll};
use crate::allocation;
use crate::model::{Matrix, Number, permutation};

/// The memory that the bound takes, with its subproblem.
pub fn bytes(size: usize) -> f64 {
    32.0 * (size * size) as f64
}

/// `None` if `alive` says no.
pub fn estimate<C: Number>(
    terms: &Terms<C>,
    subproblem: &Subproblem,
    alive: &dyn Fn() -> bool,
) -> Option<Estimate> {
    let Subproblem { facilities, sites, idle, linear, .. } = subproblem;
    let (flow, distance, size) = (&terms.instance.flow, &terms.instance.distance, sites.len());
    // A row that costs nothing anywhere takes whichever site is left.
    let mut rows = Vec::with_capacity(size);
    for row in 0..size {
        poll(alive, row, size)?;
        if !idle[row] || linear[row].iter().any(|&cost| cost != 0) {
            rows.push(row);
        }
    }
    let others = if idle.contains(&false) { size - 1 } else { 0 };
    let mut ascending = allocation::with_capacity(size * others);
    for (column, &j) in sites.iter().enumerate().filter(|_| others > 0) {
        poll(alive, column, 16 * size)?;
        ascending.extend(sites.iter().filter(|&&l| l != j).map(|&l| distance[j][l]));
        ascending[column * others..].sort_unstable_by(C::compare);
    }

    let mut costs = allocation::with_capacity(rows.len() * size);
    let mut flows = Vec::with_capacity(size);
    for &row in &rows {
        let from = &flow[facilities[row]];
        flows.clear();
        flows.extend(facilities.iter().map(|&k| from[k]).filter(|&flow| flow != C::ZERO));
        flows.sort_unstable_by(|a, b| b.compare(a));
        let (positive, negative) = flows.split_at(flows.partition_point(|&flow| flow > C::ZERO));
        for column in 0..size {
            poll(alive, costs.len(), flows.len() + 4)?;
            let distances = &ascending[column * others..][..others];
            let least =
                dot(positive, distances) + dot(negative, &distances[others - negative.len()..]);
            costs.push(subproblem.placement_cost(row, column) + Units::from(terms.units(least)));
        }
    }
    let mut extra = Matrix::new(rows.len(), size, costs);
    let matching = matching::reduce(&mut extra, alive)?;

    let completed = |some| permutation::completed(some, size).expect("the positions are distinct");
    let mut guess = vec![0; size];
    for (row, column) in completed(&rows).into_iter().zip(completed(&matching.column_of)) {
        guess[row] = column;
    }
    Some(Estimate { bound: subproblem.constant + matching.cost, rows, extra, guess })
}

#[inline]
fn dot<C: Number>(flows: &[C], distances: &[C]) -> C {
    flows.iter().zip(distances).map(|(&flow, &distance)| flow * distance).sum()
}
