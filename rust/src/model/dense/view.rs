//! Maximising, pins, bans, capacities, spare sites and diagonals, reduced once and mapped back
//! once.

use super::folded::Folded;
use super::magnitudes::scale_of;
use super::places::Places;
use super::{Allowed, Instance, Profile, Scale, capping};
use crate::algebra::{Matrix, Number, convert, permutation};
use crate::error::{Error, Result};
use crate::memory;
use crate::model::{MOST_DENSE, Objective, Partial, Placement, Problem, Quadratic, Value};
use crate::stop::{Poller, Stoppable};

const WHOLE_FLOATS: f64 = (1u64 << 53) as f64;

/// A problem as an [`Instance`], and the way back.
#[derive(Debug)]
pub struct DenseView<C> {
    /// What the methods solve. Its "sites" are the places that no pin has taken.
    pub instance: Instance<C>,
    /// `None` if each site holds one facility.
    places: Option<Places>,
    /// Its free facilities and places are the instance's, in order.
    pinned: Partial,
    /// What the pinned facilities cost among themselves, in the user's terms.
    constant: C,
    maximize: bool,
}

/// A dense view in whichever arithmetic suits the data.
#[derive(Debug)]
pub enum AnyDenseView {
    /// Exact.
    Integer(DenseView<i64>),
    /// For floats that are not all whole numbers.
    Float(DenseView<f64>),
}

impl AnyDenseView {
    /// With the search's copy of the data, if its penalties need capping.
    pub fn new<T: Number>(problem: &Problem<T>, poller: &Poller) -> Result<Self> {
        let mut view = Self::uncapped(problem, poller)?;
        if let Self::Float(DenseView { instance, .. }) = &mut view
            && instance.scale.has_penalties()
            && instance.size() > 1
        {
            instance.capped = capping::capped(instance, poller)?.map(Box::new);
        }
        Ok(view)
    }

    /// Floats that are all whole numbers take the integer path, which is exact and faster.
    pub fn uncapped<T: Number>(problem: &Problem<T>, poller: &Poller) -> Result<Self> {
        let is_whole = |entry: T| {
            entry.to_f64().abs() < WHOLE_FLOATS && entry.to_f64() == entry.to_i64() as f64
        };
        if !T::IS_FLOAT || (problem.span < WHOLE_FLOATS && problem.terms.all(is_whole, poller)?) {
            DenseView::new(problem, poller).map(Self::Integer)
        } else {
            DenseView::new(problem, poller).map(Self::Float)
        }
    }
}

/// Refuses `user`, which needs the dense view, if that is too large or cannot state the problem.
pub fn check_dense<T: Number>(problem: &Problem<T>, user: &'static str) -> Result<()> {
    let matching = problem.is_only_a_matching().then_some("such a matching");
    if let Some(feature) = problem.general_keyword().or(matching) {
        return Err(Error::Unsupported { user, feature });
    }
    let places = problem.constraints.capacities.total();
    if places > MOST_DENSE { Err(Error::TooLargeForDense { user, places }) } else { Ok(()) }
}

impl<C: Number> DenseView<C> {
    /// For plain matrices.
    pub fn of(objective: Objective<C>, poller: &Poller) -> Result<Self> {
        Self::new(&Problem::new(objective.into(), vec![], false, poller)?, poller)
    }

    /// The problem's numbers must all be of the type `C`, by value.
    pub fn new<T: Number>(problem: &Problem<T>, poller: &Poller) -> Result<Self> {
        let Problem { terms, constraints, maximize, span } = problem;
        let (m, capacities) = (problem.facilities(), &constraints.capacities);
        let places = (!capacities.are_all_one()).then(|| Places::new(capacities));
        let pins = constraints.pins();
        let pins = places.as_ref().map_or_else(|| pins.to_vec(), |all| all.given_to(pins));
        let pinned = Partial::new(&pins, m, capacities.total()).expect("the pins are checked");
        let Partial { facilities, sites, .. } = &pinned;
        let (real, size) = (facilities.len(), sites.len());
        let matrices = if terms.has_linear() || !pins.is_empty() { 3 } else { 2 };
        memory::require((matrices * size * size * size_of::<C>()) as f64, "this problem")?;

        let Quadratic { flow, distance } = terms.quadratic();
        let site = |place: usize| places.as_ref().map_or(place, |places| places.site(place));
        let flow = |i: usize, j: usize| convert::<T, C>(flow.at(i, j));
        let distance = |k: usize, l: usize| convert::<T, C>(distance.between(site(k), site(l)));
        let own_cost = |i: usize, k: usize| convert::<T, C>(terms.linear_cost(i, site(k)));
        let signed = |value: C| if *maximize { -value } else { value };
        let allowed = constraints.domains.as_ref().and_then(|domains| {
            let is_allowed = |row: usize, column: usize| {
                facilities.get(row).is_none_or(|&i| domains[i].allows(site(sites[column])))
            };
            let is_restricted = facilities.iter().any(|&i| !domains[i].is_any());
            let mask = is_restricted.then(|| Matrix::from_fn(size, size, is_allowed))?;
            mask.entries().contains(&false).then(|| Allowed::new(mask).expect("it is feasible"))
        });

        let has_diagonals = (0..m).any(|i| flow(i, i) != C::ZERO)
            && (0..capacities.total()).any(|k| distance(k, k) != C::ZERO);
        let mut linear = (matrices == 3 || has_diagonals).then(|| {
            let own = Vec::from_iter(sites.iter().map(|&k| distance(k, k)));
            let mut linear = Matrix::zeros(size, size);
            for (row, &i) in facilities.iter().enumerate() {
                let own_flow = flow(i, i);
                for ((cost, &k), &own) in linear[row].iter_mut().zip(sites).zip(&own) {
                    *cost = signed(own_flow * own + own_cost(i, k));
                }
            }
            linear
        });
        if let Some(linear) = linear.as_mut().filter(|_| !pins.is_empty()) {
            pinned.add_flows_to_placed(linear, |i, j| signed(flow(i, j)), distance, poller)?;
        }
        // A cost that no assignment can pay must not widen the scale.
        if let Some((linear, allowed)) =
            linear.as_mut().zip(allowed.as_ref()).filter(|_| C::IS_FLOAT)
        {
            let cells = linear.entries_mut().iter_mut().zip(allowed.mask().entries());
            cells.filter(|(_, allowed)| !**allowed).for_each(|(cost, _)| *cost = C::ZERO);
        }
        let pinned_cost = |&(i, k): &Placement| {
            let others = pins.iter().filter(|&&(j, _)| j != i);
            flow(i, i) * distance(k, k)
                + own_cost(i, k)
                + others.map(|&(j, l)| flow(i, j) * distance(k, l)).sum()
        };
        let constant: C = pins.iter().map(pinned_cost).sum();
        // Plain matrices are read directly, since that is much of the time of a small problem.
        let [flows, distances] = match terms.quadratic().as_dense().filter(|_| places.is_none()) {
            Some(dense) => [
                off_diagonal(facilities, size, |i, j| signed(convert(dense.flows(i)[j])), poller)?,
                off_diagonal(sites, size, |k, l| convert(dense.distances(k)[l]), poller)?,
            ],
            None => [
                off_diagonal(facilities, size, |i, j| signed(flow(i, j)), poller)?,
                off_diagonal(sites, size, distance, poller)?,
            ],
        };
        let mut instance = Instance {
            flow_profile: Profile::polled(&flows, poller)?,
            distance_profile: Profile::polled(&distances, poller)?,
            flow: flows.into(),
            distance: distances.into(),
            linear: linear.filter(|linear| linear.entries().iter().any(|&cost| cost != C::ZERO)),
            allowed,
            real_facilities: real,
            span: *span,
            scale: Scale::default(),
            capped: None,
        };
        if C::IS_FLOAT {
            let folded = Folded::of(flow, distance, own_cost, &pinned, signed(constant).to_f64());
            instance.span = instance.objective().span() + folded.cancelled;
            instance.scale = scale_of(&instance, folded);
        }
        Ok(Self { instance, places, pinned, constant, maximize: *maximize })
    }

    /// The user's assignment for one of the instance.
    pub fn user_assignment(&self, site_of: &[usize]) -> Vec<usize> {
        let mut assignment = match self.pinned.placed.is_empty() {
            true => site_of[..self.instance.real_facilities].to_vec(),
            false => self.pinned.completed(site_of),
        };
        if let Some(places) = &self.places {
            assignment.iter_mut().for_each(|place| *place = places.site(*place));
        }
        assignment
    }

    /// The instance's assignment for one of the user, which meets the constraints.
    pub fn reduced_assignment(&self, assignment: &[usize]) -> Vec<usize> {
        let Partial { placed, facilities, sites } = &self.pinned;
        // The pinned facilities took their places first.
        let in_turn = placed.iter().map(|pin| pin.0).chain(facilities.iter().copied());
        let mut placements = Vec::from_iter(in_turn.map(|i| (i, assignment[i])));
        if let Some(places) = &self.places {
            placements = places.given_to(&placements);
        }
        let reduced = |(_, place): &Placement| sites.binary_search(place).expect("it is free");
        let site_of = Vec::from_iter(placements[placed.len()..].iter().map(reduced));
        permutation::completed(&site_of, sites.len()).expect("the places are distinct")
    }

    /// The user's value for a cost of the instance.
    pub fn user_cost(&self, cost: C) -> Value {
        let signed = if self.maximize { -cost } else { cost };
        match C::IS_FLOAT {
            true => Value::Float((self.constant + signed).to_f64()),
            // A weak bound may lie beyond every cost, and so beyond the range of the sum.
            false => Value::Integer(self.constant.to_i64().saturating_add(signed.to_i64())),
        }
    }

    /// [`Self::user_cost`] for a bound, which must stay one however the constant was rounded.
    pub fn user_bound(&self, bound: C) -> Value {
        let scale = &self.instance.scale;
        self.user_cost(bound - C::from_f64(scale.rounding(scale.folded.constant_terms)))
    }
}

/// The entries among some indices, but for the diagonal, padded with zeros to `size`.
fn off_diagonal<C: Number>(
    indices: &[usize],
    size: usize,
    entry: impl Fn(usize, usize) -> C,
    poller: &Poller,
) -> Stoppable<Matrix<C>> {
    Matrix::by_rows(size, size, poller, |row, entries| {
        if let Some(&from) = indices.get(row) {
            entries.iter_mut().zip(indices).for_each(|(cell, &to)| *cell = entry(from, to));
            entries[row] = C::ZERO;
        }
    })
}
