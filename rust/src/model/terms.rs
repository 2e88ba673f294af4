//! The terms whose sum is the cost of an assignment.

use std::borrow::Cow;

use super::objective::{INTEGER_SPAN, checked, total_and_range};
use super::{Agreement, Bound, Constraints, Distances, MOST_DENSE, Objective};
use crate::algebra::{Matrix, Number, Square};
use crate::error::{Axis, Error, Result, Violation};
use crate::memory::allocation;
use crate::stop::{Poller, Stoppable};

/// One part of the cost.
#[derive(Debug, Clone)]
pub enum Term<'a, C: Copy> {
    /// Σᵢ Σⱼ flow\[i]\[j] · distance\[p(i)]\[p(j)].
    Quadratic(Quadratic<'a, C>),
    /// Σᵢ costs\[i]\[p(i)], with a row of costs for each facility.
    Linear(Cow<'a, [C]>),
    /// The same by its nonzeros, in a square with room for every facility and site.
    SparseLinear(Square<'a, C>),
}

/// The matrices of a quadratic term.
#[derive(Debug, Clone)]
pub struct Quadratic<'a, C: Copy> {
    /// Between the facilities.
    pub flow: Square<'a, C>,
    /// Between the sites.
    pub distance: Distances<'a, C>,
}

/// The terms of a problem. The first is quadratic, and tells how many facilities and sites it has.
#[derive(Debug, Clone)]
pub struct Terms<'a, C: Copy> {
    /// Quadratic terms that share a matrix are merged here.
    list: Vec<Term<'a, C>>,
    /// As they were given, if any have been merged.
    unmerged: Option<Vec<Term<'a, C>>>,
    /// Only a matching has one.
    pub agreement: Option<Agreement>,
    pub(super) facilities: usize,
    pub(super) sites: usize,
}

impl<'a, C: Number> From<Objective<'a, C>> for Terms<'a, C> {
    fn from(Objective { facilities, sites, flow, distance, linear }: Objective<'a, C>) -> Self {
        let flow = Square::Dense { size: facilities, entries: flow.into() };
        let distance = Distances::Stored(Square::Dense { size: sites, entries: distance.into() });
        Self::new(Quadratic { flow, distance }, linear.map(|costs| Term::Linear(costs.into())))
    }
}

impl<'a, C: Number> Terms<'a, C> {
    /// The `others` must have the shape of the first.
    pub fn new(first: Quadratic<'a, C>, others: impl IntoIterator<Item = Term<'a, C>>) -> Self {
        Self::with_agreement(first, others, None)
    }

    /// With an agreement, the quadratic terms are the layers of a matching. Each is then two stored
    /// graphs, and stays apart from the others.
    pub fn with_agreement(
        first: Quadratic<'a, C>,
        others: impl IntoIterator<Item = Term<'a, C>>,
        agreement: Option<Agreement>,
    ) -> Self {
        let (facilities, sites) = (first.flow.size(), first.distance.sites());
        let mut list = Vec::from_iter([Term::Quadratic(first)].into_iter().chain(others));
        let merged = if agreement.is_some() { None } else { merged(&list) };
        let unmerged = merged.map(|merged| std::mem::replace(&mut list, merged));
        Self { list, unmerged, agreement, facilities, sites }
    }

    /// From matrices of its own.
    pub fn of_matrices(flow: Matrix<C>, distance: Matrix<C>, linear: Matrix<C>) -> Self {
        let first = Quadratic { flow: flow.into(), distance: Distances::Stored(distance.into()) };
        Self::new(first, [Term::Linear(linear.into_entries().into())])
    }

    /// The first term.
    pub fn quadratic(&self) -> &Quadratic<'a, C> {
        let Term::Quadratic(first) = &self.list[0] else { unreachable!("see `new`") };
        first
    }

    /// No two of them share a matrix.
    pub fn quadratics(&self) -> impl Iterator<Item = &Quadratic<'a, C>> {
        self.list.iter().filter_map(Term::as_quadratic)
    }

    fn as_given(&self) -> &[Term<'a, C>] {
        self.unmerged.as_ref().unwrap_or(&self.list)
    }

    /// Those of the first term as it was given, which the rules go by.
    pub fn distances(&self) -> &Distances<'a, C> {
        &self.as_given()[0].as_quadratic().expect("see `new`").distance
    }

    /// Each quadratic term by itself, with the linear ones beside the first.
    pub fn separated(&self) -> impl Iterator<Item = Self> {
        let linear = || self.list.iter().filter(|term| term.as_quadratic().is_none()).cloned();
        let alone = move |(at, term): (usize, &Quadratic<'a, C>)| {
            Self::new(term.clone(), linear().filter(|_| at == 0))
        };
        self.quadratics().enumerate().map(alone)
    }

    /// Whether any term is linear.
    pub fn has_linear(&self) -> bool {
        self.list.iter().any(|term| term.as_quadratic().is_none())
    }

    /// The linear costs by their nonzeros, if they are one term that is held so.
    pub fn sparse_linear(&self) -> Option<&Square<'a, C>> {
        let mut linear = self.list.iter().filter(|term| term.as_quadratic().is_none());
        match (linear.next(), linear.next()) {
            (Some(Term::SparseLinear(costs)), None) => Some(costs),
            _ => None,
        }
    }

    /// The agreement, unless that is the product, as it is in any QAP.
    pub fn other_agreement(&self) -> Option<Agreement> {
        self.agreement.filter(|&agreement| agreement != Agreement::Product)
    }

    /// What the linear terms charge for a facility at a site.
    #[inline]
    pub fn linear_cost(&self, facility: usize, site: usize) -> C {
        self.list[1..].iter().fold(C::ZERO, |sum, term| match term {
            Term::Linear(costs) => sum + costs[facility * self.sites + site],
            Term::SparseLinear(costs) => sum + costs.at(facility, site),
            Term::Quadratic(_) => sum,
        })
    }

    /// The same terms, with each matrix held by its nonzeros if that is much smaller. With
    /// `mirror`, the facilities and the sites of square, stored matrices change roles.
    pub(super) fn to_compact(&self, mirror: bool, poller: &Poller) -> Stoppable<Terms<'_, C>> {
        let (mut list, n) = (Vec::new(), self.sites);
        for term in &self.list {
            list.push(match term {
                Term::Quadratic(Quadratic { flow, distance }) => {
                    let (flow, distance) = (flow.to_compact(poller)?, distance.to_compact(poller)?);
                    Term::Quadratic(match distance {
                        Distances::Stored(other) if mirror => {
                            Quadratic { flow: other, distance: Distances::Stored(flow) }
                        }
                        distance => Quadratic { flow, distance },
                    })
                }
                Term::Linear(costs) if mirror => {
                    let transposed = Matrix::from_fn(n, n, |k, i| costs[i * n + k]);
                    Term::Linear(transposed.into_entries().into())
                }
                Term::Linear(costs) => Term::Linear(Cow::Borrowed(costs)),
                Term::SparseLinear(costs) => Term::SparseLinear(costs.to_compact(poller)?),
            });
        }
        Ok(Terms { list, unmerged: None, ..*self })
    }

    /// The cost of an assignment whose sites exist.
    pub fn cost(&self, site_of: &[usize], poller: &Poller) -> Stoppable<C> {
        let cost = |term: &Term<C>| term.cost(self.other_agreement(), site_of, poller);
        self.list.iter().try_fold(C::ZERO, |sum, term| Ok(sum + cost(term)?))
    }

    /// The same for each term, in the order in which they were given.
    pub fn parts(&self, site_of: &[usize], poller: &Poller) -> Stoppable<Vec<C>> {
        self.as_given()
            .iter()
            .map(|term| term.cost(self.other_agreement(), site_of, poller))
            .collect()
    }

    /// Whether every entry passes a test.
    pub(super) fn all(&self, test: impl Fn(C) -> bool, poller: &Poller) -> Stoppable<bool> {
        let pass = |entries: &[C]| entries.iter().all(|&entry| test(entry));
        self.list.iter().try_fold(true, |so_far, term| match term {
            Term::Quadratic(Quadratic { flow, distance }) => {
                Ok(so_far && pass(flow.stored()) && distance.all(&test, poller)?)
            }
            Term::Linear(costs) => Ok(so_far && pass(costs)),
            Term::SparseLinear(costs) => Ok(so_far && pass(costs.stored())),
        })
    }

    /// A bound on the size of any cost, any part of one, and any difference of two, if no site holds
    /// more than `capacity`. Refuses terms for which that overflows.
    pub fn span(&self, capacity: usize, poller: &Poller) -> Result<f64> {
        let mut span = 0.0;
        // No merged term is wider than its parts, and each of those has a cost to report.
        for (layer, term) in self.as_given().iter().enumerate() {
            span += match term {
                Term::Quadratic(term) => match self.other_agreement() {
                    Some(agreement) => term.span_of_layer(layer, agreement)?,
                    None if self.agreement.is_some() => term.span(1, poller)?,
                    None => term.span(capacity, poller)?,
                },
                Term::SparseLinear(costs) => {
                    let range = |row| {
                        let mut own = vec![];
                        costs.visit_row(row, |_, cost| own.push(cost));
                        total_and_range(&own).1
                    };
                    checked((0..costs.size()).map(range).sum(), costs.stored().iter().copied())?
                }
                Term::Linear(costs) => {
                    let ranges = costs.chunks(self.sites).map(|row| total_and_range(row).1);
                    checked(ranges.sum(), costs.iter().copied())?
                }
            };
        }
        checked::<C>(span, std::iter::empty())
    }

    /// A bound on the cost times `sign`, in O(entries): each product at its least. An exact fit of
    /// a graph meets it.
    pub(super) fn bound(
        &self,
        sign: C,
        rules: &Constraints,
        poller: &Poller,
    ) -> Stoppable<Bound<C>> {
        let (mut sum, mut magnitudes, mut count) = (C::ZERO, 0.0, 0.0);
        let mut add = |least: C| {
            (sum, magnitudes, count) =
                (sum + least, magnitudes + least.to_f64().abs(), count + 1.0);
        };
        for term in &self.list {
            match term {
                Term::Quadratic(term) => match self.other_agreement() {
                    Some(agreement) => term.visit_most_agreements(agreement, poller, &mut add)?,
                    None => term.visit_least_products(sign, rules, poller, &mut add)?,
                },
                Term::SparseLinear(costs) => {
                    for facility in 0..self.facilities {
                        let mut least = C::ZERO;
                        let lower = |_, cost| least = least.lesser(sign * cost);
                        poller.after(costs.visit_row(facility, lower))?;
                        add(least);
                    }
                }
                Term::Linear(costs) => {
                    for (facility, row) in costs.chunks(self.sites).enumerate() {
                        poller.after(self.sites)?;
                        let open = (0..self.sites).filter(|&site| rules.allows(facility, site));
                        add(open.map(|site| sign * row[site]).fold(C::MAX, C::lesser));
                    }
                }
            }
        }
        // Each product fits, but with one huge distance for all flows their sum may not.
        if !C::IS_FLOAT && magnitudes >= INTEGER_SPAN {
            return Ok(Bound::from(-C::MAX));
        }
        // For this sum, and for that of a cost as low, whose negative terms are no larger.
        let rounding =
            if C::IS_FLOAT { 2.0 * (count + 4.0) * f64::EPSILON * magnitudes } else { 0.0 };
        Ok(Bound { safe: sum - C::from_f64(rounding), met_by: sum + C::from_f64(rounding) })
    }
}

impl<'a, C: Number> Term<'a, C> {
    /// Each facility pays its cost, times `sign`, at every site but its current one.
    pub fn of_moves(current: &[Option<usize>], costs: &[C], sign: C, sites: usize) -> Self {
        let paid = |i: usize, k: usize| match current[i] {
            Some(site) if site != k => sign * costs[i],
            _ => C::ZERO,
        };
        Self::Linear(Matrix::from_fn(current.len(), sites, paid).into_entries().into())
    }

    fn as_quadratic(&self) -> Option<&Quadratic<'a, C>> {
        match self {
            Self::Quadratic(term) => Some(term),
            _ => None,
        }
    }

    fn cost(
        &self,
        agreement: Option<Agreement>,
        site_of: &[usize],
        poller: &Poller,
    ) -> Stoppable<C> {
        match self {
            Self::Quadratic(term) => term.cost(agreement, site_of, poller),
            Self::SparseLinear(costs) => {
                Ok(site_of.iter().enumerate().map(|(row, &site)| costs.at(row, site)).sum())
            }
            Self::Linear(costs) => {
                let rows = costs.chunks(costs.len() / site_of.len());
                Ok(rows.zip(site_of).map(|(row, &site)| row[site]).sum())
            }
        }
    }
}

/// The terms with those that share a matrix added up; `None` if none do.
fn merged<'a, C: Number>(terms: &[Term<'a, C>]) -> Option<Vec<Term<'a, C>>> {
    terms.iter().filter_map(Term::as_quadratic).nth(1)?;
    let mut list: Vec<Term<C>> = Vec::new();
    for term in terms {
        let with_earlier = |(at, earlier): (usize, &Term<'a, C>)| {
            Some((at, earlier.as_quadratic()?.merged_with(term.as_quadratic()?)?))
        };
        match list.iter().enumerate().find_map(with_earlier) {
            Some((at, sum)) => list[at] = Term::Quadratic(sum),
            None => list.push(term.clone()),
        }
    }
    (list.len() < terms.len()).then_some(list)
}

impl<'a, C: Number> Quadratic<'a, C> {
    /// One term for both, if they share a matrix, and the sum of the other two can be held.
    fn merged_with(&self, other: &Self) -> Option<Self> {
        let fits = |a: f64, b: f64| C::IS_FLOAT || a + b < INTEGER_SPAN;
        let largest = |matrix: &Square<C>| total_and_range(matrix.stored()).1;
        if self.distance == other.distance {
            let (flow, distance) = (self.flow.plus(&other.flow), self.distance.clone());
            return fits(largest(&self.flow), largest(&other.flow))
                .then_some(Self { flow, distance });
        }
        let n = self.distance.sites();
        if self.flow != other.flow || n > MOST_DENSE {
            return None;
        }
        let [a, b] = [self, other]
            .map(|term| Square::from(Matrix::from_fn(n, n, |k, l| term.distance.between(k, l))));
        let sum = || Self { flow: self.flow.clone(), distance: Distances::Stored(a.plus(&b)) };
        fits(largest(&a), largest(&b)).then(sum)
    }

    /// The two matrices as slices, if both are dense.
    pub fn as_dense(&self) -> Option<Objective<'_, C>> {
        let Self {
            flow: Square::Dense { size: facilities, entries: flow },
            distance: Distances::Stored(Square::Dense { size: sites, entries: distance }),
        } = self
        else {
            return None;
        };
        Some(Objective { facilities: *facilities, sites: *sites, flow, distance, linear: None })
    }

    fn cost(
        &self,
        agreement: Option<Agreement>,
        site_of: &[usize],
        poller: &Poller,
    ) -> Stoppable<C> {
        if let Some(dense) = self.as_dense().filter(|_| agreement.is_none()) {
            return dense.cost_of_rows(0..site_of.len(), site_of, false, poller);
        }
        let (mut cost, agreement) = (C::ZERO, agreement.unwrap_or(Agreement::Product));
        for (i, &k) in site_of.iter().enumerate() {
            let mut own = C::ZERO;
            let add =
                |j: usize, flow| own += agreement.of(flow, self.distance.between(k, site_of[j]));
            poller.after(4 * self.flow.visit_row(i, add))?;
            cost += own;
        }
        Ok(cost)
    }

    fn span(&self, capacity: usize, poller: &Poller) -> Result<f64> {
        let flows = self.flow.stored();
        let (flow_total, flow_range) = total_and_range(flows);
        let with = |distances: &[C], is_complete: bool| {
            let (total, range) = total_and_range(distances);
            // One distance serves every pair of the facilities at its two sites.
            let by_distances = total * flow_range * (capacity as f64).powi(2);
            let span = (flow_total * range).min(if is_complete { by_distances } else { f64::MAX });
            checked(span, flows.iter().chain(distances).copied())
        };
        if let Distances::Stored(distances) = &self.distance {
            return with(distances.stored(), true);
        }
        let (n, (low, high)) = (self.distance.sites(), self.distance.extremes(poller)?);
        match with(&[low, high], false) {
            // The distances themselves give a closer estimate.
            Err(Error::IntegerOverflow(_)) if n <= MOST_DENSE => {
                with(Matrix::from_fn(n, n, |k, l| self.distance.between(k, l)).entries(), true)
            }
            span => span,
        }
    }

    /// The two graphs of a layer.
    pub fn graphs(&self) -> [&Square<'a, C>; 2] {
        let Distances::Stored(second) = &self.distance else { panic!("a graph is stored") };
        [&self.flow, second]
    }

    /// [`Self::span`] under another agreement than the product. Refuses weights that it cannot take.
    fn span_of_layer(&self, layer: usize, agreement: Agreement) -> Result<f64> {
        let graphs = self.graphs();
        if agreement != Agreement::Minimum {
            let weights = graphs.into_iter().flat_map(Square::stored).copied();
            return checked(graphs[0].stored().len() as f64, weights);
        }
        for (graph, axis) in graphs.into_iter().zip([Axis::Facility, Axis::Site]) {
            for from in 0..graph.size() {
                let mut negative = None;
                graph.visit_row(from, |to, weight| {
                    negative = negative.or((weight < C::ZERO).then_some([from, to]));
                });
                if let Some(ends) = negative {
                    return Err(Violation::NegativeWeight { layer, axis, ends }.into());
                }
            }
        }
        let [first, second] = graphs.map(|graph| total_and_range(graph.stored()).0);
        checked(first.min(second), graphs.into_iter().flat_map(Square::stored).copied())
    }

    /// Shows numbers whose sum is no more than minus this layer's overlap, for the same agreements.
    fn visit_most_agreements(
        &self,
        agreement: Agreement,
        poller: &Poller,
        add: &mut impl FnMut(C),
    ) -> Stoppable {
        let (one, [first, second]) = (C::from_i64(1), self.graphs());
        let loops = |graph: &Square<C>| {
            let mut loops = Vec::from_iter((0..graph.size()).map(|node| graph.at(node, node)));
            loops.sort_unstable_by(C::compare);
            loops
        };
        let edges = [sorted(first, one, poller)?, sorted(second, one, poller)?];
        // At best the heaviest meet the heaviest; or, for the Gaussian, each meets its equal.
        for both in [edges, [loops(first), loops(second)]] {
            let [a, b] = both.map(|weights| weights.into_iter().rev().filter(|&w| w != C::ZERO));
            let is_minimum = agreement == Agreement::Minimum;
            a.zip(b).for_each(|(a, b)| add(if is_minimum { -a.lesser(b) } else { -one }));
        }
        Ok(())
    }

    /// Shows numbers whose sum is no more than this term of any assignment, times `sign`.
    fn visit_least_products(
        &self,
        sign: C,
        rules: &Constraints,
        poller: &Poller,
        add: &mut impl FnMut(C),
    ) -> Stoppable {
        let Self { flow, distance } = self;
        let own = (0..distance.sites()).map(|site| distance.between(site, site));
        let own = own.fold((C::MAX, -C::MAX), |(low, high), d| (low.lesser(d), high.greater(d)));
        let least = |i: usize, j: usize, flow: C, range: (C, C)| {
            let between_pins = rules.only_site(i).zip(rules.only_site(j));
            let (low, high) =
                between_pins.map_or(range, |(k, l)| [distance.between(k, l); 2].into());
            (sign * flow * low).lesser(sign * flow * high)
        };
        (0..flow.size()).for_each(|i| add(least(i, i, flow.at(i, i), own)));
        let is_shared = rules.capacities.are_shared();
        if let Distances::Stored(other @ Square::Sparse { .. }) = distance
            && !is_shared
            && (0..flow.size()).any(|facility| rules.only_site(facility).is_none())
        {
            // No two flows meet the same entry, so at best the largest meet the largest.
            let (flows, entries) =
                (sorted(flow, sign, poller)?, sorted(other, C::from_i64(1), poller)?);
            for (rising, falling) in [(&flows, &entries), (&entries, &flows)] {
                let pairs = rising.iter().zip(falling.iter().rev());
                let gains = pairs.take_while(|&(&a, &b)| a < C::ZERO && b > C::ZERO);
                gains.for_each(|(&a, &b)| add(a * b));
            }
            return Ok(());
        }
        let (low, high) = distance.extremes(poller)?;
        let range = if is_shared { (low.lesser(own.0), high.greater(own.1)) } else { (low, high) };
        flow.visit_edges(poller, |i, j, flow| add(least(i, j, flow, range)))
    }
}

/// The entries off the diagonal, times `sign`.
fn sorted<C: Number>(matrix: &Square<C>, sign: C, poller: &Poller) -> Stoppable<Vec<C>> {
    let mut values = Vec::new();
    matrix.visit_edges(poller, |_, _, value| allocation::push(&mut values, sign * value))?;
    values.sort_unstable_by(C::compare);
    Ok(values)
}
