//! The terms as dense matrices, with the sign that is minimised.

use super::{GeneralView, twins};
use crate::algebra::{Matrix, Number, convert};
use crate::model::{AnyProblem, Instance, Problem, either};
use crate::stop::{Poller, Stoppable};

/// Minimise Σ flow\[i]\[j]·distance\[p(i)]\[p(j)] over the terms, plus Σ linear\[i]\[p(i)].
pub struct Costs<W> {
    /// One for each term, with a zero diagonal.
    pub flows: Vec<Matrix<W>>,
    /// One for each term. The diagonal is for facilities that share a site.
    pub distances: Vec<Matrix<W>>,
    /// With each facility's flow to itself. It is zero where the facility may not go.
    pub linear: Matrix<W>,
}

impl<W: Number> Costs<W> {
    /// The problem's numbers must be of the type `W` by value, or may be rounded to it.
    pub fn of(problem: &AnyProblem, view: &GeneralView, poller: &Poller) -> Stoppable<Self> {
        either!(AnyProblem, problem => Self::of_typed(problem, view, poller))
    }

    fn of_typed<C: Number>(
        problem: &Problem<C>,
        view: &GeneralView,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let (m, n, terms) = (view.facilities(), view.sites(), &problem.terms);
        let signed = |value: C| convert::<C, W>(value) * convert(problem.sign());
        let mut linear = Matrix::from_fn(m, n, |i, k| signed(terms.linear_cost(i, k)));
        let (mut flows, mut distances) = (Vec::new(), Vec::new());
        for term in terms.quadratics() {
            let mut flow = Matrix::by_rows(m, m, poller, |i, row| {
                term.flow.visit_row(i, |j, flow| row[j] = signed(flow));
            })?;
            let distance = Matrix::<W>::by_rows(n, 4 * n, poller, |k, row| {
                (0..n).for_each(|l| row[l] = convert(term.distance.between(k, l)));
            })?;
            for i in 0..m {
                let own = std::mem::take(&mut flow[i][i]);
                (0..n)
                    .filter(|_| own != W::ZERO)
                    .for_each(|k| linear[i][k] += own * distance[k][k]);
            }
            flows.push(flow);
            distances.push(distance);
        }
        for i in 0..m {
            (0..n).filter(|&k| !view.may_take(i, k)).for_each(|k| linear[i][k] = W::ZERO);
        }
        Ok(Self { flows, distances, linear })
    }

    /// The flows and the distances of each.
    pub fn terms(&self) -> impl Iterator<Item = (&Matrix<W>, &Matrix<W>)> {
        self.flows.iter().zip(&self.distances)
    }

    /// Each term as an instance of its own, for permutations: with no linear costs, and with a
    /// facility that has no flows for each spare site.
    pub fn square_terms(&self, poller: &Poller) -> Stoppable<Vec<Instance<W>>> {
        let (m, n) = (self.linear.rows(), self.linear.columns());
        let instance = |(flow, distance): (&Matrix<W>, &Matrix<W>)| {
            poller.after(16 * n * n)?;
            let flow =
                Matrix::from_fn(n, n, |i, j| if i.max(j) < m { flow[i][j] } else { W::ZERO });
            let distance =
                Matrix::from_fn(n, n, |k, l| if k != l { distance[k][l] } else { W::ZERO });
            Instance::of_matrices(flow, distance, poller)
        };
        self.terms().map(instance).collect()
    }

    /// Those of the facilities, and those of the sites.
    pub fn twins(&self, view: &GeneralView, poller: &Poller) -> Stoppable<[Vec<usize>; 2]> {
        Ok([self.facility_twins(view, poller)?, self.site_twins(view, poller)?])
    }

    /// For each site, the first that is interchangeable with it, in costs and in constraints.
    pub fn site_twins(&self, view: &GeneralView, poller: &Poller) -> Stoppable<Vec<usize>> {
        let (mut first, linear) = (view.site_twins.clone(), &self.linear);
        for distance in &self.distances {
            twins::split_by_matrix(&mut first, distance, poller)?;
        }
        twins::split(&mut first, |k, l| (0..linear.rows()).all(|i| linear[i][k] == linear[i][l]));
        Ok(first)
    }

    /// The same for each facility. One that a rule names, or that has a current site, has no twin.
    fn facility_twins(&self, view: &GeneralView, poller: &Poller) -> Stoppable<Vec<usize>> {
        let mut first = vec![0; view.facilities()];
        for flow in &self.flows {
            twins::split_by_matrix(&mut first, flow, poller)?;
        }
        let is_plain = |i: usize| view.rules_of[i].is_empty() && view.current[i].is_none();
        twins::split(&mut first, |i, j| {
            is_plain(i)
                && is_plain(j)
                && view.loads.sizes[i] == view.loads.sizes[j]
                && view.allowed[i] == view.allowed[j]
                && self.linear[i] == self.linear[j]
        });
        Ok(first)
    }
}
