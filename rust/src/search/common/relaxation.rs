//! Frank–Wolfe steps on the relaxation of the QAP to doubly stochastic matrices P.
//!
//! ```text
//! repeat, until P hardly moves:
//!     Q ← the permutation that minimises ⟨∇f(P), Q⟩             (a linear assignment problem)
//!     P ← the best point on the line from P to Q                (f is quadratic along it)
//! round P to the nearest permutation
//! ```
//!
//! The gradient is affine in P, so it follows each step with the gradient at Q alone.

pub use super::gradient::RelaxedObjective;

use crate::algebra::assignment::LinearAssignment;
use crate::algebra::{Matrix, Number, dot, line_sums};
use crate::model::{Allowed, Instance};
use crate::stop::{Poller, Stoppable};

const SINKHORN_PASSES: usize = 30;

/// The point P and the gradient there. After a stop, it is of no more use.
pub struct Relaxation<'a, C> {
    /// SciPy's default at first, and zero once P has converged.
    pub steps_left: u64,
    /// A shorter step, in the Frobenius norm over √n, is the last. SciPy's default at first.
    pub tolerance: f64,
    f: RelaxedObjective<'a, C>,
    poller: &'a Poller<'a>,
    point: Matrix<f64>,
    /// Infinite at banned pairs. It lags behind the point by `pending`.
    gradient: Matrix<f64>,
    /// The last step's share and permutation. The final step never pays for its product.
    pending: Option<(f64, Vec<usize>)>,
    /// The two parts of f at the point.
    quadratic: f64,
    linear: f64,
    assignment: LinearAssignment,
}

impl<'a, C: Number> Relaxation<'a, C> {
    /// The memory that it takes.
    pub fn bytes(instance: &Instance<C>) -> f64 {
        (instance.size() as f64).powi(2) * if instance.allowed.is_some() { 24.0 } else { 16.0 }
    }

    /// At the barycentre; with bans, at the mask scaled to be nearly doubly stochastic (Sinkhorn).
    pub fn at_barycentre(instance: &'a Instance<C>, poller: &'a Poller<'a>) -> Stoppable<Self> {
        let (n, allowed) = (instance.size(), instance.allowed.as_ref().map(Allowed::mask));
        let mut point = Matrix::by_rows(n, n, poller, |i, row| {
            (0..n).for_each(|k| row[k] = f64::from(instance.allows(i, k)) / n as f64);
        })?;
        for _ in 0..if allowed.is_some() { SINKHORN_PASSES } else { 0 } {
            let [_, columns] = line_sums(n, |i, k| point[i][k], poller)?;
            for row in point.entries_mut().chunks_mut(n) {
                poller.after(n)?;
                row.iter_mut().zip(&columns).for_each(|(entry, column)| *entry /= column);
                let total: f64 = row.iter().sum();
                row.iter_mut().for_each(|entry| *entry /= total);
            }
        }
        let symmetric = (instance.flow_profile.symmetric, instance.distance_profile.symmetric);
        let f = RelaxedObjective { objective: instance.objective(), allowed, symmetric };
        Self::new(f, point, poller)
    }

    /// At any doubly stochastic `point`.
    pub fn new(
        f: RelaxedObjective<'a, C>,
        point: Matrix<f64>,
        poller: &'a Poller<'a>,
    ) -> Stoppable<Self> {
        let (n, gradient) = (point.rows(), f.gradient(&point, poller)?);
        let (mut quadratic, mut linear) = (0.0, 0.0);
        for i in 0..n {
            poller.after(n)?;
            quadratic += dot(&gradient[i], &point[i]) / 2.0;
            linear += f.objective.linear.map_or(0.0, |costs| dot(&costs[i * n..], &point[i]));
        }
        let mut relaxation = Self {
            steps_left: 30,
            tolerance: 0.03,
            f,
            poller,
            point,
            gradient,
            pending: None,
            quadratic,
            linear,
            assignment: LinearAssignment::new(n),
        };
        relaxation.blend_gradient(1.0, 1.0)?;
        Ok(relaxation)
    }

    /// Sets the gradient to `kept` times itself plus `added` times the linear term.
    fn blend_gradient(&mut self, kept: f64, added: f64) -> Stoppable {
        let n = self.point.rows();
        for (i, row) in self.gradient.entries_mut().chunks_mut(n).enumerate() {
            self.poller.after(n)?;
            row.iter_mut().for_each(|entry| *entry *= kept);
            let costs = self.f.objective.linear.map_or(&[][..], |costs| &costs[i * n..]);
            row.iter_mut().zip(costs).for_each(|(sum, cost)| *sum += added * cost.to_f64());
            if let Some(allowed) = self.f.allowed {
                let banned = row.iter_mut().zip(&allowed[i]).filter(|(_, allowed)| !**allowed);
                banned.for_each(|(entry, _)| *entry = f64::INFINITY);
            }
        }
        Ok(())
    }

    /// Whether two rows or two columns of the gradient agree, so that the next step has a tie.
    pub fn has_ties(&self) -> Stoppable<bool> {
        let n = self.point.rows();
        // Lines that differ are all but sure to differ in a sum with uneven weights.
        let weights: Vec<f64> = (0..n).map(|index| (index as f64 + 2.0).ln()).collect();
        let [rows, _] = line_sums(n, |i, k| self.gradient[i][k] * weights[k], self.poller)?;
        let [_, columns] = line_sums(n, |i, k| self.gradient[i][k] * weights[i], self.poller)?;
        Ok([rows, columns].iter_mut().any(|sums| {
            sums.sort_by(f64::total_cmp);
            sums.windows(2).any(|pair| pair[1] - pair[0] <= 1e-14 * pair[0].abs())
        }))
    }

    /// One step. Gives its permutation Q, and the cost of that.
    pub fn step(&mut self) -> Stoppable<(C, Vec<usize>)> {
        if let Some((share, site_of)) = self.pending.take() {
            self.blend_gradient(1.0 - share, share)?;
            self.f.add_gradient(&mut self.gradient, share, &site_of, self.poller)?;
        }
        let site_of = self.assignment.solve(&self.gradient, self.poller)?;
        let (cost, length) = self.move_towards(&site_of, None)?;
        self.steps_left = if length < self.tolerance { 0 } else { self.steps_left - 1 };
        Ok((cost, site_of))
    }

    /// Goes a share of the way to an allowed permutation: by default, the share that is best. Gives
    /// the permutation's cost, and the length of the move.
    pub fn move_towards(&mut self, site_of: &[usize], share: Option<f64>) -> Stoppable<(C, f64)> {
        debug_assert!(self.pending.is_none());
        let (n, objective) = (site_of.len(), self.f.objective);
        let cost = objective.cost_of_rows(0..n, site_of, false, self.poller)?;
        let linear: C = (0..n).map(|i| objective.linear_cost(i, site_of[i])).sum();

        // Along the line, f changes by slope·t + curvature·t².
        let there: f64 = site_of.iter().enumerate().map(|(i, &k)| self.gradient[i][k]).sum();
        let slope = there - (2.0 * self.quadratic + self.linear);
        let change = cost.to_f64() - (self.quadratic + self.linear);
        let curvature = change - slope;
        let dips = curvature > 0.0 && (0.0..=2.0 * curvature).contains(&-slope);
        let best = if dips { -slope / (2.0 * curvature) } else { f64::from(change <= 0.0) };
        let share = share.unwrap_or(best);

        let linear_change = share * (linear.to_f64() - self.linear);
        self.quadratic += share * (slope + share * curvature) - linear_change;
        self.linear += linear_change;
        let mut squares = 0.0;
        for (row, &k) in self.point.entries_mut().chunks_mut(n).zip(site_of) {
            self.poller.after(n)?;
            squares += dot(row, row) - 2.0 * row[k] + 1.0;
            row.iter_mut().for_each(|entry| *entry *= 1.0 - share);
            row[k] += share;
        }
        self.pending = Some((share, site_of.to_vec()));
        Ok((cost, share * (squares.max(0.0) / n as f64).sqrt()))
    }

    /// The allowed permutation that is nearest to the point.
    pub fn rounded(mut self) -> Stoppable<Vec<usize>> {
        std::mem::swap(&mut self.gradient, &mut self.point);
        self.f.objective.linear = None;
        self.blend_gradient(-1.0, 0.0)?;
        LinearAssignment::new(self.point.rows()).solve(&self.gradient, self.poller)
    }
}
