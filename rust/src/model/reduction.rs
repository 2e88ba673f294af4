//! Maximising, pins, bans, capacities, spare sites and diagonals, reduced once and mapped back
//! once.

use std::collections::HashSet;

use super::folded::Folded;
use super::magnitudes::scale_of;
use super::{
    Allowed, Form, Instance, Partial, Placement, Places, Problem, Profile, Scale, SparseInstance,
    capping,
};
use crate::algebra::{Matrix, Number, convert, permutation};
use crate::error::{Error, Result};
use crate::memory;
use crate::stop::{Poller, Stoppable};

const WHOLE_FLOATS: f64 = (1u64 << 53) as f64;

/// An instance, and the way back to the user's problem.
#[derive(Debug)]
pub struct Reduction<C, I = Instance<C>> {
    pub instance: I,
    /// With these, the "sites" of the instance and of the pins are places.
    pub(super) places: Option<Places>,
    /// Its free facilities and sites are the instance's, in order.
    pinned: Partial,
    /// What the pinned facilities cost among themselves, in the user's terms.
    constant: C,
    maximize: bool,
}

/// A reduction in whichever arithmetic suits the data.
#[derive(Debug)]
pub enum AnyReduction {
    Integer(Reduction<i64>),
    Float(Reduction<f64>),
}

/// Evaluates one expression for either variant, `Integer` or `Float`, of an enum. The content of
/// the variant takes the name of the variable.
macro_rules! either {
    ($enum:ident, $variable:ident => $expression:expr) => {
        match $variable {
            $enum::Integer($variable) => $expression,
            $enum::Float($variable) => $expression,
        }
    };
}
pub(crate) use either;

/// A cost in the user's terms.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject, pyo3::IntoPyObject))]
pub enum Value {
    Integer(i64),
    Float(f64),
}

impl Value {
    pub fn of<C: Number>(cost: C) -> Self {
        if C::IS_FLOAT { Self::Float(cost.to_f64()) } else { Self::Integer(cost.to_i64()) }
    }
}

impl AnyReduction {
    pub fn new<T: Number>(problem: Problem<T>, poller: &Poller) -> Result<Self> {
        let mut reduction = Self::uncapped(problem, poller)?;
        if let Self::Float(Reduction { instance, .. }) = &mut reduction
            && instance.scale.has_penalties()
            && instance.size() > 1
        {
            instance.capped = capping::capped(instance, poller)?.map(Box::new);
        }
        Ok(reduction)
    }

    /// Floats that are all whole numbers take the integer path, which is exact and faster.
    pub fn uncapped<T: Number>(problem: Problem<T>, poller: &Poller) -> Result<Self> {
        let objective = problem.objective;
        let is_whole = |entry: f64| entry.abs() < WHOLE_FLOATS && entry == (entry as i64) as f64;
        if !T::IS_FLOAT
            || (objective.entries().map(T::to_f64).all(is_whole) && objective.span() < WHOLE_FLOATS)
        {
            Reduction::converting(problem, poller).map(Self::Integer)
        } else {
            Reduction::converting(problem, poller).map(Self::Float)
        }
    }
}

impl<C: Number> Reduction<C> {
    pub fn new(problem: Problem<C>, poller: &Poller) -> Result<Self> {
        Self::converting(problem, poller)
    }

    fn converting<T: Number>(problem: Problem<T>, poller: &Poller) -> Result<Self> {
        let Problem { objective, pins, maximize, .. } = problem;
        let (m, n) = (objective.facilities, objective.sites);
        let pinned = Partial::new(pins, m, n).ok_or_else(|| {
            Error::Invalid("fixed must pair distinct facilities with distinct sites".into())
        })?;
        let Partial { facilities, sites, .. } = &pinned;
        let (real, size) = (facilities.len(), sites.len());
        let matrices = if objective.linear.is_some() || !pins.is_empty() { 3 } else { 2 };
        memory::require((matrices * size * size * size_of::<C>()) as f64, "this problem")?;
        let span = objective.checked_span()?;
        let allowed = allowed_pairs(&problem, &pinned)?;

        let flow = |i: usize, j: usize| convert::<T, C>(objective.flows(i)[j]);
        let distance = |k: usize, l: usize| convert::<T, C>(objective.distances(k)[l]);
        let alone = |i, k| flow(i, i) * distance(k, k) + convert(objective.linear_cost(i, k));
        let signed = |value: C| if maximize { -value } else { value };

        let has_diagonals =
            (0..m).any(|i| flow(i, i) != C::ZERO) && (0..n).any(|k| distance(k, k) != C::ZERO);
        let mut linear = (matrices == 3 || has_diagonals).then(|| {
            Matrix::from_fn(size, size, |i, k| {
                if i < real { signed(alone(facilities[i], sites[k])) } else { C::ZERO }
            })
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
            alone(i, k) + others.map(|&(j, l)| flow(i, j) * distance(k, l)).sum()
        };
        let constant: C = pins.iter().map(pinned_cost).sum();
        let flow = off_diagonal(facilities, size, |i, j| signed(flow(i, j)), poller)?;
        let distance = off_diagonal(sites, size, distance, poller)?;
        let mut instance = Instance {
            flow_profile: Profile::polled(&flow, poller)?,
            distance_profile: Profile::polled(&distance, poller)?,
            flow: flow.into(),
            distance: distance.into(),
            linear: linear.filter(|linear| linear.entries().iter().any(|&cost| cost != C::ZERO)),
            allowed,
            real_facilities: real,
            span,
            scale: Scale::default(),
            capped: None,
        };
        if C::IS_FLOAT {
            let folded = Folded::of(&objective, &pinned, signed(constant).to_f64());
            instance.span = instance.objective().span() + folded.cancelled;
            instance.scale = scale_of(&instance, folded);
        }
        Ok(Self { instance, places: None, pinned, constant, maximize })
    }
}

impl<C: Number> From<SparseInstance<C>> for Reduction<C, SparseInstance<C>> {
    fn from(instance: SparseInstance<C>) -> Self {
        let pinned = Partial::new(&[], instance.facilities(), instance.size()).expect("no pins");
        let (places, maximize) = (Some(instance.places.clone()), instance.problem.maximize);
        Self { instance, places, pinned, constant: C::ZERO, maximize }
    }
}

impl<C: Number, I: Form<C>> Reduction<C, I> {
    /// For an instance that is the user's problem as it stands, with this many sites.
    pub fn unreduced(instance: I, sites: usize) -> Self {
        let pinned = Partial::new(&[], instance.size(), sites).expect("no pins");
        Self { instance, places: None, pinned, constant: C::ZERO, maximize: false }
    }

    /// The user's assignment for one of the instance.
    pub fn user_assignment(&self, site_of: &[usize]) -> Vec<usize> {
        let mut assignment = self.pinned.completed(site_of);
        if let Some(places) = &self.places {
            assignment.iter_mut().for_each(|place| *place = places.site(*place));
        }
        assignment
    }

    /// The places of the free facilities. The pinned ones have theirs first.
    fn free_places(&self, assignment: &[usize]) -> Option<Vec<usize>> {
        let Partial { placed, facilities, .. } = &self.pinned;
        let assignment = assignment.get(..placed.len() + facilities.len())?;
        let Some(places) = &self.places else {
            return Some(facilities.iter().map(|&facility| assignment[facility]).collect());
        };
        let in_turn = placed.iter().map(|pin| pin.0).chain(facilities.iter().copied());
        let seated = places.seated(in_turn.map(|facility| (facility, assignment[facility])))?;
        Some(seated[placed.len()..].iter().map(|&(_, place)| place).collect())
    }

    /// The instance's assignment for one of the user, which must meet the constraints.
    pub fn reduced_assignment(&self, assignment: &[usize]) -> Result<Vec<usize>> {
        let reduce = |place: &usize| self.pinned.sites.binary_search(place).ok();
        self.free_places(assignment)
            .and_then(|places| places.iter().map(reduce).collect::<Option<Vec<usize>>>())
            .and_then(|sites| permutation::completed(&sites, self.instance.size()))
            .filter(|site_of| {
                self.instance.admits(site_of) && self.user_assignment(site_of) == assignment
            })
            .ok_or_else(|| {
                Error::Invalid("the assignment does not meet the problem's constraints".into())
            })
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
        let scale = self.instance.scale();
        self.user_cost(bound - C::from_f64(scale.rounding(scale.folded.constant_terms)))
    }

    /// The instance's value for a target, which may lie far outside the range of costs.
    pub fn reduced_target(&self, target: Value) -> C {
        let target = match target {
            Value::Integer(target) => C::from_i64(target),
            Value::Float(target) if C::IS_FLOAT => C::from_f64(target),
            Value::Float(target) if self.maximize => C::from_f64(target.ceil()),
            Value::Float(target) => C::from_f64(target.floor()),
        };
        let (a, b) = if self.maximize { (self.constant, target) } else { (target, self.constant) };
        if C::IS_FLOAT { a - b } else { C::from_i64(a.to_i64().saturating_sub(b.to_i64())) }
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

fn allowed_pairs<C>(problem: &Problem<C>, pinned: &Partial) -> Result<Option<Allowed>> {
    let Partial { facilities, sites, .. } = pinned;
    let mut mask = problem.mask.map(|given| {
        let allows = |row, column| facilities.get(row).is_none_or(|&i| given[i][sites[column]]);
        Matrix::from_fn(sites.len(), sites.len(), |row: usize, column: usize| allows(row, column))
    });
    let pins: HashSet<_> = problem.pins.iter().collect();
    for &(facility, site) in problem.bans {
        match (facilities.binary_search(&facility), sites.binary_search(&site)) {
            (Ok(row), Ok(column)) => {
                let all = || Matrix::filled(sites.len(), sites.len(), true);
                mask.get_or_insert_with(all)[row][column] = false;
            }
            (Err(_), Err(_)) if pins.contains(&(facility, site)) => {
                return Err(Error::Infeasible { facilities: vec![facility], sites: vec![] });
            }
            _ => {}
        }
    }
    // A placeholder for an empty site may go anywhere, so it is never part of a shortage.
    mask.map(Allowed::new).transpose().map_err(|shortage| Error::Infeasible {
        facilities: shortage.facilities.iter().map(|&row| facilities[row]).collect(),
        sites: shortage.sites.iter().map(|&column| sites[column]).collect(),
    })
}
