//! A minimisation over places, in memory that is in line with its edges.

use super::{Distances, Rules, SparseProblem};
use crate::algebra::{Matrix, Number, Random, permutation};
use crate::error::{Error, Result};
use crate::memory;
use crate::model::objective::checked;
use crate::model::{Form, Objective, Places, Problem, Scale};
use crate::stop::Poller;

const MOST_PLACES: usize = 200_000;

/// As in a dense instance, an assignment is a permutation of all places, whose end stands for the
/// empty ones. Pins stay, as rules: folding them in would make a dense linear term.
#[derive(Debug)]
pub struct SparseInstance<C: Number> {
    pub problem: SparseProblem<'static, C>,
    pub places: Places,
    pub rules: Option<Rules>,
    allowed_assignment: Vec<usize>,
    scale: Scale,
}

impl<C: Number> SparseInstance<C> {
    pub fn new(problem: SparseProblem<C>, poller: &Poller) -> Result<Self> {
        let (m, n) = (problem.flow.size(), problem.distance.sites());
        let capacity = |site: usize| problem.capacity.as_ref().map_or(1, |all| all[site].min(m));
        if n > MOST_PLACES || (0..n).map(capacity).sum::<usize>() > MOST_PLACES {
            return Err(Error::Invalid("the sites have over 200,000 places in all".into()));
        }
        let places = Places::new((0..n).map(capacity));
        if places.count() < m {
            return Err(Error::Invalid("there are more facilities than places".into()));
        }
        let (rules, mut allowed_assignment) = (problem.rules()?, Vec::from_iter(0..places.count()));
        if let Some(rules) = &rules {
            rules.repair(&places, &mut allowed_assignment, poller)?.map_err(|shortage| {
                Error::Infeasible { facilities: shortage.facilities, sites: shortage.sites }
            })?;
        }
        let problem = problem.into_compact(poller)?;
        Ok(Self { problem, places, rules, allowed_assignment, scale: Scale::default() })
    }

    /// Refuses data whose costs could overflow.
    pub fn check_span(&self, poller: &Poller) -> Result<()> {
        let (low, high) = self.problem.distance.extremes(poller)?;
        let linear = self.problem.linear.as_deref().unwrap_or(&[]);
        let entries = self.problem.flow.stored().iter().chain(linear).copied();
        checked(self.problem.span(poller)?, entries.chain([low, high])).map(drop)
    }

    pub fn facilities(&self) -> usize {
        self.problem.flow.size()
    }

    /// A term of the user's objective, as one to minimise.
    pub fn signed(&self, value: C) -> C {
        if self.problem.maximize { -value } else { value }
    }

    /// Lends `reduce` the same problem as dense matrices, with a site for each place.
    pub fn with_dense<R>(
        &self,
        poller: &Poller,
        reduce: impl FnOnce(Problem<C>) -> Result<R>,
    ) -> Result<R> {
        let (problem, places) = (&self.problem, &self.places);
        let (m, n) = (self.facilities(), places.count());
        memory::require(((m * m + 3 * n * n) * size_of::<C>()) as f64, "this method")?;
        let flow = problem.flow.to_matrix(poller)?;
        let distance = match &problem.distance {
            Distances::Stored(matrix) if problem.capacity.is_none() => matrix.to_matrix(poller),
            distance => Matrix::by_rows(n, 4 * n, poller, |p, row| {
                let between = |q| distance.between(places.site(p), places.site(q));
                row.iter_mut().enumerate().for_each(|(q, entry)| *entry = between(q));
            }),
        }?;
        let linear = problem.linear.as_ref().map(|linear| {
            Matrix::from_fn(m, n, |i, place| linear[i * places.sites() + places.site(place)])
        });
        let has_mask = !(problem.bans.is_empty() && problem.allowed.is_empty());
        let mask = self.rules.as_ref().filter(|_| has_mask).map(|Rules(rules)| {
            Matrix::from_fn(m, n, |facility, place| rules[facility].allows(places.site(place)))
        });
        let pins = places.seated(problem.pins.iter().copied()).expect("the pins are feasible");
        let objective = Objective {
            facilities: m,
            sites: n,
            flow: flow.entries(),
            distance: distance.entries(),
            linear: linear.as_ref().map(Matrix::entries),
        };
        let (pins, mask, maximize) = (&pins, mask.as_ref(), problem.maximize);
        reduce(Problem { objective, pins, bans: &[], mask, maximize })
    }
}

impl<C: Number> Form<C> for SparseInstance<C> {
    fn size(&self) -> usize {
        self.places.count()
    }

    fn cost(&self, place_of: &[usize]) -> C {
        let site_of = |facility: usize| self.places.site(place_of[facility]);
        self.signed(self.problem.cost(site_of, &Poller::never()).expect("no stop"))
    }

    fn admits(&self, place_of: &[usize]) -> bool {
        let rules = self.rules.iter().flat_map(|rules| &rules.0);
        permutation::is_permutation(place_of, self.size())
            && rules.zip(place_of).all(|(rule, &place)| rule.allows(self.places.site(place)))
    }

    fn any_assignment(&self, _: &mut Random) -> Vec<usize> {
        self.allowed_assignment.clone()
    }

    fn scale(&self) -> &Scale {
        &self.scale
    }

    /// The least that they can be, which is the strictest for a proof.
    fn sum_of_magnitudes(&self, place_of: &[usize]) -> f64 {
        self.cost(place_of).to_f64().abs()
    }

    /// Nothing searches all assignments of this form.
    fn proved_bound(&self, _cost: C, _own_rounding: f64) -> C {
        -C::MAX
    }
}
