//! SciPy's two methods, step for step, for the drop-in. Each gives the user's assignment and
//! SciPy's count of iterations.

use super::common::relaxation::{Relaxation, RelaxedObjective};
use crate::algebra::Matrix;
use crate::error::{Error, Result};
use crate::memory;
use crate::model::{DenseView, Objective, Partial, Problem};
use crate::stop::Poller;
use crate::swaps::{self, Cost, TwinSwaps};

/// FAQ from any doubly stochastic `start` over the free facilities and sites. It takes no instance,
/// since SciPy leaves the diagonals in the quadratic part, which changes the steps.
pub fn faq(
    problem: &Problem<f64>,
    start: Matrix<f64>,
    most_steps: u64,
    tolerance: f64,
    poller: &Poller,
) -> Result<(Vec<usize>, u64)> {
    let n = start.rows();
    memory::require(48.0 * (n as f64).powi(2), "faq")?;
    let (pins, sign) = (problem.constraints.pins(), problem.sign());
    let objective = problem.terms.quadratic().as_dense().expect("SciPy's matrices are dense");
    let pinned = Partial::new(pins, objective.facilities, objective.sites)
        .filter(|pinned| n > 0 && [pinned.facilities.len(), pinned.sites.len()] == [n; 2])
        .ok_or_else(|| Error::Invalid("the start does not fit the free facilities".into()))?;
    let flow = |i: usize, j: usize| objective.flows(i)[j] * sign;
    let distance = |k: usize, l: usize| objective.distances(k)[l];
    let mut linear = Matrix::zeros(n, n);
    pinned.add_flows_to_placed(&mut linear, flow, distance, poller)?;
    let flow = Matrix::from_fn(n, n, |i, j| flow(pinned.facilities[i], pinned.facilities[j]));
    let distance = Matrix::from_fn(n, n, |k, l| distance(pinned.sites[k], pinned.sites[l]));
    let objective = Objective::square(&flow, &distance, Some(&linear).filter(|_| !pins.is_empty()));
    let symmetric = (flow.is_symmetric(), distance.is_symmetric());

    let relaxed = RelaxedObjective { objective, allowed: None, symmetric };
    let mut relaxation = Relaxation::new(relaxed, start, poller)?;
    (relaxation.steps_left, relaxation.tolerance) = (most_steps, tolerance);
    // Ties part our path from SciPy's anyway, so there the best permutation on it may stand.
    let keeps_best = relaxation.has_ties()?;
    let (mut steps, mut best) = (0, (f64::INFINITY, vec![]));
    while relaxation.steps_left > 0 {
        steps += 1;
        let step = relaxation.step()?;
        if keeps_best && step.0 < best.0 {
            best = step;
        }
    }
    let last = relaxation.rounded()?;
    Ok((pinned.completed(if best.0 < objective.cost(&last) { &best.1 } else { &last }), steps))
}

/// Makes the first swap that improves, and starts over. It counts each pair that it tries, and a
/// facility with itself is one.
pub fn two_opt<C: Cost>(
    view: &DenseView<C>,
    start: &[usize],
    poller: &Poller,
) -> Result<(Vec<usize>, u64)> {
    let (instance, start) = (&view.instance, view.reduced_assignment(start));
    let mut table = swaps::prepare(instance, TwinSwaps::Shown, 1, poller)?.table();
    table.load(&start, instance.cost(&start), poller)?;
    let (n, mut tried) = (instance.size(), 0);
    loop {
        let noise = instance.noise(table.cost());
        let mut pairs = (0..n).flat_map(|u| (u..n).map(move |w| (u, w))).inspect(|_| tried += 1);
        let Some((u, w)) = pairs.find(|&(u, w)| table.delta(u, w) < -noise) else {
            return Ok((view.user_assignment(table.site_of()), tried));
        };
        table.swap(u, w);
        poller.after(n * n)?;
    }
}
