//! Frank–Wolfe steps on f(P) = ⟨A, P·B·Pᵀ⟩ + ⟨L, P⟩, over doubly stochastic matrices P.
//!
//! The gradient A·P·Bᵀ + Aᵀ·P·B + L is affine in P, so a step towards a permutation updates it
//! with one product, or two if neither matrix is symmetric.

use crate::kernel::assignment::LinearAssignment;
use crate::model::product::add_product;
use crate::model::{Instance, Matrix, Number};

/// The data of f. Unlike an instance, it may have diagonals.
#[derive(Clone, Copy)]
pub struct Terms<'a, C> {
    pub flow: &'a Matrix<C>,
    pub distance: &'a Matrix<C>,
    pub linear: Option<&'a Matrix<C>>,
    pub allowed: Option<&'a Matrix<bool>>,
    pub flow_is_symmetric: bool,
    pub distance_is_symmetric: bool,
}

impl<'a, C: Number> Terms<'a, C> {
    pub fn of(instance: &'a Instance<C>) -> Self {
        Self {
            flow: &instance.flow,
            distance: &instance.distance,
            linear: instance.linear.as_ref(),
            allowed: instance.allowed.as_ref().map(|allowed| allowed.mask()),
            flow_is_symmetric: instance.flow_profile.symmetric,
            distance_is_symmetric: instance.distance_profile.symmetric,
        }
    }

    /// Adds `weight` times the quadratic part's gradient at the permutation `site_of`.
    fn add_gradient(
        &self,
        sum: &mut Matrix<f64>,
        weight: f64,
        site_of: &[usize],
        alive: &dyn Fn() -> bool,
    ) -> Option<()> {
        let n = site_of.len();
        let a = |i: usize, j: usize| weight * self.flow[i][j].to_f64();
        let out = |j: usize, k: usize| self.distance[site_of[j]][k].to_f64();
        let back = |j: usize, k: usize| self.distance[k][site_of[j]].to_f64();
        match (self.flow_is_symmetric, self.distance_is_symmetric) {
            (true, true) => add_product(sum, n, |i, j| 2.0 * a(i, j), out, alive),
            (false, true) => add_product(sum, n, |i, j| a(i, j) + a(j, i), out, alive),
            (true, false) => add_product(sum, n, a, |j, k| out(j, k) + back(j, k), alive),
            (false, false) => {
                add_product(sum, n, a, back, alive)?;
                add_product(sum, n, |i, j| a(j, i), out, alive)
            }
        }
    }

    /// The quadratic part's gradient at any point.
    fn gradient(&self, point: &Matrix<f64>, alive: &dyn Fn() -> bool) -> Option<Matrix<f64>> {
        let n = point.rows();
        let mut gradient = Matrix::zeros(n, n);
        if each_row(n, alive).all(|i| i.is_some_and(|i| point[i].iter().all(|&p| p == point[0][0])))
        {
            let (flow, distance) = (line_sums(self.flow, alive)?, line_sums(self.distance, alive)?);
            for i in each_row(n, alive) {
                let (out, back) = flow[i?];
                for (entry, (to, from)) in gradient[i?].iter_mut().zip(&distance) {
                    *entry = (out * to + back * from) * point[0][0];
                }
            }
            return Some(gradient);
        }
        let both_symmetric = self.flow_is_symmetric && self.distance_is_symmetric;
        for flipped in [false, true].into_iter().take(if both_symmetric { 1 } else { 2 }) {
            let entry = |matrix: &Matrix<C>, i: usize, j: usize| {
                if flipped { matrix[j][i] } else { matrix[i][j] }.to_f64()
            };
            let weight = if both_symmetric { 2.0 } else { 1.0 };
            let mut half = Matrix::zeros(n, n);
            let distance = |l, k| weight * entry(self.distance, k, l);
            add_product(&mut half, n, |j, l| point[j][l], distance, alive)?;
            add_product(&mut gradient, n, |i, j| entry(self.flow, i, j), |j, k| half[j][k], alive)?;
        }
        Some(gradient)
    }

    /// The quadratic and the linear part of an assignment's cost.
    pub fn cost_parts(&self, site_of: &[usize], alive: &dyn Fn() -> bool) -> Option<(C, C)> {
        let (mut quadratic, mut linear) = (C::ZERO, C::ZERO);
        for i in each_row(site_of.len(), alive) {
            let (flows, distances) = (&self.flow[i?], &self.distance[site_of[i?]]);
            quadratic += flows.iter().zip(site_of).map(|(&flow, &at)| flow * distances[at]).sum();
            if let Some(costs) = self.linear {
                linear += costs[i?][site_of[i?]];
            }
        }
        Some((quadratic, linear))
    }
}

/// The indices below `n`, for a pass over a square matrix; `None` once `alive` says no.
pub fn each_row(n: usize, alive: &dyn Fn() -> bool) -> impl Iterator<Item = Option<usize>> {
    (0..n).map(move |row| (row % 32 != 31 || alive()).then_some(row))
}

/// The sum of each row, and of the column with the same index.
pub fn line_sums<C: Number>(
    matrix: &Matrix<C>,
    alive: &dyn Fn() -> bool,
) -> Option<Vec<(f64, f64)>> {
    let mut sums = vec![(0.0, 0.0); matrix.rows()];
    for row in each_row(matrix.rows(), alive) {
        let mut total = 0.0;
        for (entry, (_, column)) in matrix[row?].iter().zip(&mut sums) {
            total += entry.to_f64();
            *column += entry.to_f64();
        }
        sums[row?].0 = total;
    }
    Some(sums)
}

/// The permutation that a step went towards.
pub struct Step<C> {
    pub site_of: Vec<usize>,
    pub cost: C,
    /// How far the point moved: the Frobenius norm, over √n.
    pub length: f64,
}

/// Every method gives `None` once `alive` says no, and the relaxation is then of no more use.
pub struct Relaxation<'a, C> {
    terms: Terms<'a, C>,
    alive: &'a dyn Fn() -> bool,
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
    pub fn new(
        terms: Terms<'a, C>,
        point: Matrix<f64>,
        alive: &'a dyn Fn() -> bool,
    ) -> Option<Self> {
        let n = point.rows();
        let gradient = terms.gradient(&point, alive)?;
        let (mut quadratic, mut linear) = (0.0, 0.0);
        for i in each_row(n, alive) {
            quadratic += dot(&gradient[i?], &point[i?]) / 2.0;
            if let Some(costs) = terms.linear {
                linear += dot(&costs[i?], &point[i?]);
            }
        }
        let assignment = LinearAssignment::new(n);
        let mut relaxation =
            Self { terms, alive, point, gradient, pending: None, quadratic, linear, assignment };
        relaxation.blend_gradient(1.0, 1.0)?;
        Some(relaxation)
    }

    /// Sets the gradient to `kept` times itself plus `added` times the linear term.
    fn blend_gradient(&mut self, kept: f64, added: f64) -> Option<()> {
        for i in each_row(self.point.rows(), self.alive) {
            let (i, row) = (i?, &mut self.gradient[i?]);
            row.iter_mut().for_each(|entry| *entry *= kept);
            if let Some(linear) = self.terms.linear {
                row.iter_mut()
                    .zip(&linear[i])
                    .for_each(|(sum, cost)| *sum += added * cost.to_f64());
            }
            if let Some(allowed) = self.terms.allowed {
                let banned = row.iter_mut().zip(&allowed[i]).filter(|(_, allowed)| !**allowed);
                banned.for_each(|(entry, _)| *entry = f64::INFINITY);
            }
        }
        Some(())
    }

    /// Whether two rows or two columns of the gradient agree, so that the next step has a tie.
    pub fn has_twins(&self) -> Option<bool> {
        let n = self.point.rows();
        // Lines that differ are all but sure to differ in a sum with uneven weights.
        let weights: Vec<f64> = (0..n).map(|index| (index as f64 + 2.0).ln()).collect();
        let (mut rows, mut columns) = (vec![0.0; n], vec![0.0; n]);
        for i in each_row(n, self.alive) {
            let (i, row) = (i?, &self.gradient[i?]);
            rows[i] = dot(row, &weights);
            columns.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry * weights[i]);
        }
        Some([rows, columns].iter_mut().any(|sums| {
            sums.sort_by(f64::total_cmp);
            sums.windows(2).any(|pair| pair[1] - pair[0] <= 1e-14 * pair[0].abs())
        }))
    }

    /// Goes to the best point on the line to the permutation that the gradient favours.
    pub fn step(&mut self) -> Option<Step<C>> {
        if let Some((share, site_of)) = self.pending.take() {
            self.blend_gradient(1.0 - share, share)?;
            self.terms.add_gradient(&mut self.gradient, share, &site_of, self.alive)?;
        }
        let site_of = self.assignment.solve(&self.gradient, self.alive)?;
        self.advance(site_of, None)
    }

    /// Goes a share of the way to an allowed permutation: by default, the share that is best.
    pub fn advance(&mut self, site_of: Vec<usize>, share: Option<f64>) -> Option<Step<C>> {
        debug_assert!(self.pending.is_none());
        let (quadratic, linear) = self.terms.cost_parts(&site_of, self.alive)?;
        let cost = quadratic + linear;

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
        let length = self.move_towards(share, site_of.clone())?;
        Some(Step { site_of, cost, length })
    }

    fn move_towards(&mut self, share: f64, site_of: Vec<usize>) -> Option<f64> {
        let mut squares = 0.0;
        for i in each_row(site_of.len(), self.alive) {
            let (row, site) = (&mut self.point[i?], site_of[i?]);
            squares += dot(row, row) - 2.0 * row[site] + 1.0;
            row.iter_mut().for_each(|entry| *entry *= 1.0 - share);
            row[site] += share;
        }
        let length = share * (squares.max(0.0) / site_of.len() as f64).sqrt();
        self.pending = Some((share, site_of));
        Some(length)
    }

    /// The allowed permutation that is nearest to the point.
    pub fn rounded(mut self) -> Option<Vec<usize>> {
        let n = self.point.rows();
        std::mem::swap(&mut self.gradient, &mut self.point);
        self.terms.linear = None;
        self.blend_gradient(-1.0, 0.0)?;
        LinearAssignment::new(n).solve(&self.gradient, self.alive)
    }
}

fn dot<C: Number>(entries: &[C], weights: &[f64]) -> f64 {
    entries.iter().zip(weights).map(|(entry, weight)| entry.to_f64() * weight).sum()
}
