//! The bound of Gilmore (1962) and Lawler (1963), in O(n³).
//!
//! A facility at a site costs at least its heaviest flows times that site's shortest distances.
//! An assignment problem over these costs gives the bound, which is exact when no flow is left.

use super::{BoundingMethod, Context, Duals, Estimate, IntegerCosts, Subproblem, Units};
use crate::algebra::{Matrix, Number, assignment, dot, permutation};
use crate::memory::allocation;
use crate::model::{Instance, Partial};
use crate::stop::{Poller, Stoppable};

pub struct GilmoreLawler;

impl<C: Number> BoundingMethod<C> for GilmoreLawler {
    fn name(&self) -> &'static str {
        "gilmore_lawler"
    }

    fn bytes(&self, _: &Instance<C>, size: usize) -> f64 {
        32.0 * (size * size) as f64
    }

    fn suits(&self, _: &Instance<C>, _: &Subproblem) -> bool {
        true
    }

    fn seconds(&self, _: &Instance<C>, subproblem: &Subproblem) -> f64 {
        let linked = subproblem.idle.iter().filter(|&&idle| !idle).count();
        2e-9 * (subproblem.size().pow(2) * (linked + 20)) as f64
    }

    fn estimate(
        &self,
        context: &Context<C>,
        subproblem: &Subproblem,
        _: Option<&Duals>,
    ) -> Stoppable<Option<Estimate>> {
        estimate(context.integers, subproblem, context.poller).map(Some)
    }
}

pub fn estimate<C: Number>(
    integers: &IntegerCosts<C>,
    subproblem: &Subproblem,
    poller: &Poller,
) -> Stoppable<Estimate> {
    let Subproblem { partial: Partial { facilities, sites, .. }, idle, linear, .. } = subproblem;
    let (flow, distance, size) =
        (&integers.instance.flow, &integers.instance.distance, sites.len());
    // A row that costs nothing anywhere takes whichever site is left.
    let mut rows = Vec::with_capacity(size);
    for row in 0..size {
        poller.after(size)?;
        if !idle[row] || linear[row].iter().any(|&cost| cost != 0) {
            rows.push(row);
        }
    }
    let others = if idle.contains(&false) { size - 1 } else { 0 };
    let mut ascending = allocation::with_capacity(size * others);
    for (column, &k) in sites.iter().enumerate().filter(|_| others > 0) {
        poller.after(16 * size)?;
        ascending.extend(sites.iter().filter(|&&l| l != k).map(|&l| distance[k][l]));
        ascending[column * others..].sort_unstable_by(C::compare);
    }

    let mut costs = allocation::with_capacity(rows.len() * size);
    let mut flows = Vec::with_capacity(size);
    for &row in &rows {
        let from = &flow[facilities[row]];
        flows.clear();
        flows.extend(facilities.iter().map(|&j| from[j]).filter(|&flow| flow != C::ZERO));
        flows.sort_unstable_by(|a, b| b.compare(a));
        let (positive, negative) = flows.split_at(flows.partition_point(|&flow| flow > C::ZERO));
        for column in 0..size {
            poller.after(flows.len() + 4)?;
            let distances = &ascending[column * others..][..others];
            let least =
                dot(positive, distances) + dot(negative, &distances[others - negative.len()..]);
            costs.push(subproblem.placement_cost(row, column) + Units::from(integers.units(least)));
        }
    }
    let mut extra = Matrix::new(rows.len(), size, costs);
    let (cost, column_of) = assignment::reduce(&mut extra, poller)?;

    let completed = |some| permutation::completed(some, size).expect("the positions are distinct");
    let mut guess = vec![0; size];
    for (row, column) in completed(&rows).into_iter().zip(completed(&column_of)) {
        guess[row] = column;
    }
    let bound = subproblem.constant + cost;
    Ok(Estimate { bound, rows, extra, guess, effort: None, duals: None })
}
