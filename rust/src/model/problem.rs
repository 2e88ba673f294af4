//! The one statement of a problem.

use super::{Bound, Constraint, Constraints, Distances, MOST_DENSE, Terms, Value, either};
use crate::algebra::Number;
use crate::error::{Result, Violation};
use crate::stop::{Poller, Stoppable};

/// A problem whose costs fit their type.
#[derive(Debug)]
pub struct Problem<'a, C: Copy> {
    /// Their sum is the cost.
    pub terms: Terms<'a, C>,
    /// What an assignment must meet.
    pub constraints: Constraints,
    /// Whether the greatest cost is sought.
    pub maximize: bool,
    /// A bound on the size of any cost, any part of one, and any difference of two.
    pub span: f64,
}

/// A problem in the type of the user's numbers.
#[derive(Debug)]
pub enum AnyProblem<'a> {
    /// Its costs are exact.
    Integer(Problem<'a, i64>),
    /// Some of its numbers were given as floats.
    Float(Problem<'a, f64>),
}

impl<'a> From<Problem<'a, i64>> for AnyProblem<'a> {
    fn from(problem: Problem<'a, i64>) -> Self {
        Self::Integer(problem)
    }
}

impl<'a> From<Problem<'a, f64>> for AnyProblem<'a> {
    fn from(problem: Problem<'a, f64>) -> Self {
        Self::Float(problem)
    }
}

impl AnyProblem<'_> {
    /// See [`Terms::cost`].
    pub fn cost(&self, site_of: &[usize], poller: &Poller) -> Stoppable<Value> {
        let problem = self;
        either!(Self, problem => problem.terms.cost(site_of, poller).map(Value::of))
    }

    /// See [`Problem::violations`].
    pub fn violations(&self, site_of: &[usize]) -> Vec<Violation> {
        let problem = self;
        either!(Self, problem => problem.violations(site_of))
    }

    /// See [`Problem::check`].
    pub fn check(&self, site_of: &[usize]) -> Result<(), Violation> {
        let problem = self;
        either!(Self, problem => problem.check(site_of))
    }

    /// Whether the greatest cost is sought.
    pub fn maximize(&self) -> bool {
        let problem = self;
        either!(Self, problem => problem.maximize)
    }
}

impl<'a, C: Number> Problem<'a, C> {
    /// Refuses constraints that counting shows to be impossible, and costs that could overflow.
    pub fn new(
        terms: Terms<'a, C>,
        constraints: Vec<Constraint>,
        maximize: bool,
        poller: &Poller,
    ) -> Result<Self> {
        let constraints = Constraints::new(constraints, terms.facilities, terms.sites, poller)?;
        let span = terms.span(constraints.capacities.largest(), poller)?;
        Ok(Self { terms, constraints, maximize, span })
    }

    /// How many there are.
    pub fn facilities(&self) -> usize {
        self.terms.facilities
    }

    /// The keyword of something in it that the dense view does not take, if it has any.
    pub fn general_keyword(&self) -> Option<&'static str> {
        self.keyword_among(|_| true)
    }

    /// The keyword of something in it that not even the graph view takes, which has loads.
    pub fn keyword_beyond_graphs(&self) -> Option<&'static str> {
        self.keyword_among(|one| !matches!(one, Constraint::Loads(_)))
    }

    fn keyword_among(&self, counts: fn(&&Constraint) -> bool) -> Option<&'static str> {
        let of_constraints =
            self.constraints.list.iter().filter(counts).find_map(Constraint::general_keyword);
        let second = self.terms.quadratics().nth(1).filter(|_| self.terms.agreement.is_none());
        of_constraints.or(second.map(|_| "terms that share no matrix"))
    }

    /// Whether it is a matching that no other method takes. Its last site may then have no edge, and
    /// hold all the nodes that stay unmatched.
    pub fn is_only_a_matching(&self) -> bool {
        let Self { terms, constraints, .. } = self;
        terms.agreement.is_some()
            && (terms.other_agreement().is_some()
                || terms.quadratics().nth(1).is_some()
                || !constraints.capacities.are_all_one()
                || terms.sites > MOST_DENSE)
    }

    /// All that an assignment breaks. It has a site for each facility.
    pub fn violations(&self, site_of: &[usize]) -> Vec<Violation> {
        self.constraints.violations(site_of, self.terms.distances())
    }

    /// Gives the first of those.
    pub fn check(&self, site_of: &[usize]) -> Result<(), Violation> {
        self.violations(site_of).into_iter().next().map_or(Ok(()), Err)
    }

    /// Times this, a lower cost is better.
    pub fn sign(&self) -> C {
        C::from_i64(if self.maximize { -1 } else { 1 })
    }

    /// A bound on the cost times [`Self::sign`], which takes one look at the data.
    pub fn bound(&self, poller: &Poller) -> Stoppable<Bound<C>> {
        self.terms.bound(self.sign(), &self.constraints, poller)
    }

    /// Whether the facilities and the sites can change roles.
    pub fn can_be_mirrored(&self) -> bool {
        let is_pairwise =
            |one: &Constraint| matches!(one, Constraint::Fixed(_) | Constraint::Forbidden(_));
        self.terms.facilities == self.terms.sites
            && matches!(self.terms.quadratic().distance, Distances::Stored(_))
            && self.terms.sparse_linear().is_none()
            && self.constraints.list.iter().all(is_pairwise)
    }

    /// The same problem, with its sparse matrices held as such, so that a cost takes O(edges). With
    /// `mirror`, for a problem that [`Self::can_be_mirrored`], its assignments are our inverses.
    pub fn to_compact(&self, mirror: bool, poller: &Poller) -> Result<Problem<'_, C>> {
        let constraints = match mirror {
            true => self.constraints.mirrored(poller)?,
            false => self.constraints.clone(),
        };
        let terms = self.terms.to_compact(mirror, poller)?;
        Ok(Problem { terms, constraints, maximize: self.maximize, span: self.span })
    }
}
