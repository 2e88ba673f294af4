//! Where the splitting begins: from nothing, or from the solution of the subproblem's parent.

use std::sync::Arc;

use super::cuts::Cuts;
use super::equations::{Equations, Multipliers};
use super::factor::{Factor, most_columns};
use super::lifting::{Lifting, interchangeable_rows};
use super::normalised::Normalised;
use super::splitting::{CLASH_COST, Splitting, scaled_costs};
use crate::algebra::{Matrix, Number, Random};
use crate::bounds::{Context, Subproblem, Units};
use crate::memory::allocation;
use crate::stop::Stoppable;

/// The penalty, as a multiple of [`Normalised::spread`].
const COLD_PENALTY: f64 = 3.0;
const WARM_PENALTY: f64 = 0.45;
/// A variable is scaled by this power of its likelihood, so that unlikely ones settle sooner.
const SCALING_POWER: f32 = -0.4;

/// What a node leaves for its children, unscaled.
pub struct Solution {
    lifting: Arc<Lifting>,
    /// The lower triangles of R and X, row by row.
    lower: Vec<[f32; 2]>,
    factor: Matrix<f32>,
    /// The units in 1 of X, or of GGᵀ.
    penalty: f64,
    cuts: Option<Cuts>,
    step_size: f32,
    /// Whether each placement may still lead to an assignment of interest.
    is_open: Matrix<bool>,
}

fn in_triangle(a: usize, b: usize) -> usize {
    a.max(b) * (a.max(b) + 1) / 2 + a.min(b)
}

/// The share of each column that each row takes, made doubly stochastic, from that of each cell.
pub fn likelihoods(lifting: &Lifting, taken: impl Fn(usize) -> f32) -> Matrix<f32> {
    let size = lifting.size();
    let mut shares = Matrix::from_fn(size, size, |row, column| {
        let members = lifting.members(lifting.group_of[row]) as f32;
        let share = |variable| 0.0.greater(taken(variable)).lesser(1.0) / members + 1e-4;
        lifting.variable(row, column).map_or(0.0, share)
    });
    for _ in 0..10 {
        for line in 0..size {
            let sum: f32 = shares[line].iter().sum();
            shares[line].iter_mut().for_each(|share| *share /= sum);
        }
        shares = shares.transposed();
    }
    shares
}

/// 1/d. The root of a group's members gives its variable the norm that theirs would have.
fn unscale(lifting: &Lifting, likelihoods: &Matrix<f32>) -> Vec<f32> {
    let (cells, size) = (&lifting.cells[1..], lifting.size() as f32);
    let logarithms: Vec<f32> = (cells.iter())
        .map(|cell| likelihoods[lifting.groups[cell.group].rows[0]][cell.column])
        .map(|likelihood| -SCALING_POWER * (1.0 + size * likelihood).ln())
        .collect();
    let mean = logarithms.iter().sum::<f32>() / cells.len() as f32;
    let scales = cells.iter().zip(logarithms).map(|(cell, logarithm)| {
        (logarithm - mean).exp() * (lifting.members(cell.group) as f32).sqrt()
    });
    std::iter::once(1.0).chain(scales).collect()
}

/// From the mean of all assignments, with multipliers that take all of the costs that they can.
/// `penalty_factor` multiplies the penalty.
pub fn cold<C: Number>(
    context: &Context<C>,
    lifting: Arc<Lifting>,
    rank_share: f64,
    penalty_factor: f64,
    rng: &mut Random,
) -> Stoppable<Option<Splitting>> {
    let Context { integers, poller, .. } = context;
    let (variables, size) = (lifting.variables(), lifting.size() as f32);
    let normalised = Normalised::of(integers, &lifting);
    let penalty = penalty_factor * COLD_PENALTY * normalised.spread();
    let likely = likelihoods(&lifting, |_| 0.0);
    let Some(equations) =
        Equations::new(lifting.clone(), unscale(&lifting, &likely), context.blas())
    else {
        return Ok(None);
    };
    let costs = scaled_costs(integers, &equations, penalty, poller)?;
    // A penalty that no good assignment pays must not reach the multipliers.
    let most_alone = ((context.cutoff - integers.floor()) as f64 / penalty) as f32;
    let most_together = (2.0 * normalised.largest / penalty) as f32;
    let mut state = Matrix::by_rows(variables, variables, poller, |variable, row| {
        let (unscale, mut most) = (&equations.unscale, most_alone);
        for ((entry, &cost), other) in row.iter_mut().zip(&costs[variable]).zip(unscale) {
            *entry = if cost == CLASH_COST || cost > most * unscale[variable] * other {
                0.0
            } else {
                -cost
            };
            most = most_together;
        }
    })?;
    state.mirror(poller)?;
    let multipliers = equations.multipliers(&state, context.blas());
    let mean = |(variable, unscale): (usize, &f32)| {
        let cell = lifting.cells[variable];
        let rows = &lifting.groups[cell.group].rows;
        if variable == 0 { 1.0 } else { rows.len() as f32 * likely[rows[0]][cell.column] / unscale }
    };
    let means: Vec<f32> = equations.unscale.iter().enumerate().map(mean).collect();
    for (variable, &own) in means.iter().enumerate() {
        poller.after(4 * variable)?;
        let row = &mut state[variable];
        for ((entry, &cost), other) in row.iter_mut().zip(&costs[variable]).zip(&means) {
            *entry = if cost == CLASH_COST { 0.0 } else { own * other * size / (size - 1.0) };
        }
        (row[0], row[variable]) = (own, own / equations.unscale[variable]);
        multipliers.add_row(&lifting, &equations.unscale, variable, row);
    }
    state.mirror(poller)?;
    let nothing = Matrix::zeros(variables, 0);
    let factor = Factor::new(
        nothing.view(),
        most_columns(variables, rank_share),
        &equations,
        rng,
        context.blas(),
    );
    Ok(Some(Splitting::new(equations, penalty, costs, state, factor, None)))
}

impl Solution {
    pub fn of<C: Number>(
        context: &Context<C>,
        splitting: &Splitting,
        rank_share: f64,
        is_open: Matrix<bool>,
    ) -> Stoppable<Self> {
        let Splitting { equations: Equations { lifting, unscale, .. }, state, dual, .. } =
            splitting;
        let variables = lifting.variables();
        let mut lower = allocation::with_capacity(in_triangle(variables, 0));
        for (variable, own) in unscale.iter().enumerate() {
            context.poller.after(4 * variable)?;
            let entries = state[variable].iter().zip(&dual[variable]).zip(&unscale[..=variable]);
            lower.extend(entries.map(|((state, dual), other)| {
                [(state - dual) * (own * other), dual / (own * other)]
            }));
        }
        let most = most_columns(variables, rank_share);
        let mut factor = splitting.factor.principal_columns(most, context.blas())?;
        for (variable, own) in unscale.iter().enumerate() {
            factor[variable].iter_mut().for_each(|entry| *entry /= own);
        }
        let (penalty, cuts, step_size) =
            (splitting.penalty, splitting.cuts.clone(), splitting.step_size);
        Ok(Self { lifting: lifting.clone(), lower, factor, penalty, cuts, step_size, is_open })
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        let cuts = self.cuts.as_ref().map_or(0, |cuts| size_of_val(&cuts.triangles[..]));
        size_of_val(&self.lower[..]) + size_of_val(self.factor.entries()) + cuts
    }

    /// The position here of a free facility and a free site of a child.
    fn position(&self, facility: usize, site: usize) -> (usize, usize) {
        let find = |list: &[usize], item| list.binary_search(&item).expect("it is not placed");
        (find(&self.lifting.facilities, facility), find(&self.lifting.sites, site))
    }

    /// The variables of a child, which keep to these groups, and to what is still open.
    pub fn lifting_of<C: Number>(
        &self,
        context: &Context<C>,
        child: &Subproblem,
    ) -> Stoppable<Option<Lifting>> {
        let partial = &child.partial;
        let &(facility, site) = partial.placed.last().expect("a child places a facility");
        let here = |row, column| self.position(partial.facilities[row], partial.sites[column]);
        let is_open = |(row, column): (usize, usize)| self.is_open[row][column];
        if !is_open(self.position(facility, site)) {
            return Ok(None);
        }
        let group = |row| self.lifting.group_of[here(row, 0).0];
        let groups =
            interchangeable_rows(context.integers.instance, child, |a, b| group(a) == group(b));
        Lifting::new(child, groups, |row, column| is_open(here(row, column)), context.poller)
    }

    /// The variable of the placement that makes the child is 1, so it joins the constant.
    pub fn warm<C: Number>(
        &self,
        context: &Context<C>,
        child: &Subproblem,
        lifting: Arc<Lifting>,
        rank_share: f64,
        rng: &mut Random,
    ) -> Stoppable<Option<Splitting>> {
        let (Context { integers, poller, .. }, variables) = (context, lifting.variables());
        let last = *child.partial.placed.last().expect("a child places a facility");
        let variable_of = |(facility, site)| {
            let (row, column) = self.position(facility, site);
            self.lifting.variable(row, column).expect("it is open")
        };
        let placement = |variable: usize| {
            let cell = lifting.cells[variable];
            (lifting.facilities[lifting.groups[cell.group].rows[0]], lifting.sites[cell.column])
        };
        let old = |variable| if variable == 0 { 0 } else { variable_of(placement(variable)) };
        let (placed, old): (usize, Vec<usize>) =
            (variable_of(last), (0..variables).map(old).collect());
        let entry = |a, b| self.lower[in_triangle(a, b)];

        let likely = likelihoods(&lifting, |at| entry(old[at], old[at])[0]);
        let Some(equations) =
            Equations::new(lifting.clone(), unscale(&lifting, &likely), context.blas())
        else {
            return Ok(None);
        };
        let penalty = WARM_PENALTY * Normalised::of(integers, &lifting).spread();
        let mut costs = scaled_costs(integers, &equations, penalty, poller)?;
        let (ratio, unscale) = ((self.penalty / penalty) as f32, &equations.unscale);
        let scale: Vec<f32> = unscale.iter().map(|unscale| unscale.recip()).collect();
        // The linear costs have been reduced anew, and X must make up for the difference.
        let shift = |units: Units| (units as f64 / self.penalty) as f32;
        let (before, now) = (&self.lifting.linear, &lifting.linear);
        let mut state = Matrix::by_rows(variables, 4 * variables, poller, |at, row| {
            let (up, down) = (scale[at], ratio * unscale[at]);
            let line = &self.lower[in_triangle(old[at], 0)..];
            for (other, to) in row[..=at].iter_mut().enumerate() {
                // Only a group that has split in two changes the order.
                let is_in_line = old[other] <= old[at];
                let [primal, dual] =
                    if is_in_line { line[old[other]] } else { entry(old[at], old[other]) };
                *to = primal * (up * scale[other]) + dual * (down * unscale[other]);
            }
            let with_placed = entry(old[at], placed)[1];
            row[0] += down
                * if at == 0 {
                    let moved = shift(before[0] + before[placed] - now[0]);
                    2.0 * with_placed + entry(placed, placed)[1] + moved
                } else {
                    let pair = Units::from(integers.pair(last, placement(at)));
                    with_placed + shift(before[old[at]] + pair - now[at]) / 2.0
                };
        })?;
        let mut inherited = None;
        if let Some(cuts) = &self.cuts {
            let (row, column) = self.position(last.0, last.1);
            let (cuts, mut substitutes) =
                cuts.clone().times(ratio).of_child(placed, row, column, &lifting);
            let weights = cuts.triangles.iter().map(|triangle| triangle.multiplier);
            cuts.take_from(&mut costs, unscale, weights, poller)?;
            for (variable, by) in unscale.iter().enumerate() {
                substitutes[variable].iter_mut().for_each(|entry| *entry *= by);
            }
            let substitutes = Multipliers::new(substitutes);
            (0..variables)
                .for_each(|at| substitutes.add_row(&lifting, unscale, at, &mut state[at]));
            inherited = Some(cuts);
        }
        state.mirror(poller)?;

        let rank = self.factor.columns().min(most_columns(variables, rank_share));
        let kept = Matrix::from_fn(variables, rank, |at, column| {
            let joined = if at == 0 { self.factor[placed][column] } else { 0.0 };
            (self.factor[old[at]][column] + joined) * (ratio.sqrt() * unscale[at])
        });
        let factor = Factor::new(kept.view(), rank, &equations, rng, context.blas());
        let mut splitting = Splitting::new(equations, penalty, costs, state, factor, inherited);
        splitting.step_size = self.step_size.sqrt();
        Ok(Some(splitting))
    }
}
