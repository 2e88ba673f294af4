//! Maximising, pins, bans, spare sites and diagonals, reduced once and mapped back once.

use std::collections::HashSet;

use super::folded::Folded;
use super::product::add_product_of_costs;
use super::{Allowed, Instance, Matrix, Number, Objective, Problem, Scale, capping, permutation};
use crate::error::{Error, Result};

/// Just under 2⁶³, by more than the rounding of the span's own sum.
const INTEGER_SPAN: f64 = 9.223_371e18;
/// Leaves room for the sums and scalings inside the methods.
const FLOAT_SPAN: f64 = 1e290;
const WHOLE_FLOATS: f64 = (1u64 << 53) as f64;

/// An instance, and the way back to the user's problem.
#[derive(Debug)]
pub struct Reduction<C> {
    pub instance: Instance<C>,
    /// The user's index for each real facility, and for each site, of the instance.
    free_facilities: Vec<usize>,
    free_sites: Vec<usize>,
    fixed: Vec<(usize, usize)>,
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

impl AnyReduction {
    /// Floats that are all whole numbers take the integer path, which is exact and faster.
    pub fn of_floats(problem: Problem<f64>, alive: &dyn Fn() -> bool) -> Result<Self> {
        let objective = problem.objective;
        let is_whole = |entry: f64| entry.abs() < WHOLE_FLOATS && entry == (entry as i64) as f64;
        if objective.entries().all(is_whole) && objective.span() < WHOLE_FLOATS {
            Reduction::converting(problem, |entry| entry as i64, alive).map(Self::Integer)
        } else {
            let mut reduction = Reduction::interruptible(problem, alive)?;
            let instance = &mut reduction.instance;
            if instance.scale.is_wide() && instance.size() > 1 {
                instance.capped = capping::capped(instance, alive)?.map(Box::new);
            }
            Ok(Self::Float(reduction))
        }
    }
}

impl<C: Number> Reduction<C> {
    pub fn new(problem: Problem<C>) -> Result<Self> {
        Self::interruptible(problem, &|| true)
    }

    /// Fails with [`Error::Interrupted`] if `alive` says no.
    pub fn interruptible(problem: Problem<C>, alive: &dyn Fn() -> bool) -> Result<Self> {
        Self::converting(problem, |entry| entry, alive)
    }

    fn converting<T: Number>(
        problem: Problem<T>,
        convert: impl Fn(T) -> C,
        alive: &dyn Fn() -> bool,
    ) -> Result<Self> {
        let objective = problem.objective;
        let span = checked_span(&objective)?;
        let (free_facilities, free_sites) = unpinned(&problem)?;
        let allowed = allowed_pairs(&problem, &free_facilities, &free_sites)?;

        let (m, n) = (objective.facilities, objective.sites);
        let flow = |i: usize, j: usize| convert(objective.flow[i * m + j]);
        let distance = |k: usize, l: usize| convert(objective.distance[k * n + l]);
        let alone = |i: usize, k: usize| {
            flow(i, i) * distance(k, k)
                + objective.linear.map_or(C::ZERO, |linear| convert(linear[i * n + k]))
        };
        let signed = |value: C| if problem.maximize { -value } else { value };
        let (real, size) = (free_facilities.len(), free_sites.len());

        let has_linear = objective.linear.is_some()
            || !problem.fixed.is_empty()
            || ((0..m).any(|i| flow(i, i) != C::ZERO) && (0..n).any(|k| distance(k, k) != C::ZERO));
        let mut linear = has_linear.then(|| {
            Matrix::from_fn(size, size, |i, k| {
                if i < real { signed(alone(free_facilities[i], free_sites[k])) } else { C::ZERO }
            })
        });
        if let Some(linear) = linear.as_mut().filter(|_| !problem.fixed.is_empty()) {
            // The flows to the pinned facilities, and those from them.
            let (free, pins) = (&free_facilities, problem.fixed);
            let out = |i: usize, pin: usize| signed(flow(free[i], pins[pin].0));
            let there = |pin: usize, k: usize| distance(free_sites[k], pins[pin].1);
            let back = |i: usize, pin: usize| signed(flow(pins[pin].0, free[i]));
            let home = |pin: usize, k: usize| distance(pins[pin].1, free_sites[k]);
            add_product_of_costs(linear, (real, pins.len()), out, there, alive)
                .and_then(|()| add_product_of_costs(linear, (real, pins.len()), back, home, alive))
                .ok_or(Error::Interrupted)?;
        }
        // A cost that no assignment can pay must not widen the scale.
        if let Some((linear, allowed)) =
            linear.as_mut().zip(allowed.as_ref()).filter(|_| C::IS_FLOAT)
        {
            let cells = linear.entries_mut().iter_mut().zip(allowed.mask().entries());
            cells.filter(|(_, allowed)| !**allowed).for_each(|(cost, _)| *cost = C::ZERO);
        }
        let pinned_cost = |&(i, k): &(usize, usize)| {
            let others = problem.fixed.iter().filter(|&&(j, _)| j != i);
            alone(i, k) + others.map(|&(j, l)| flow(i, j) * distance(k, l)).sum()
        };
        let constant: C = problem.fixed.iter().map(pinned_cost).sum();
        let mut instance = Instance::new(
            Matrix::from_fn(size, size, |i, j| {
                let absent = i == j || i >= real || j >= real;
                if absent { C::ZERO } else { signed(flow(free_facilities[i], free_facilities[j])) }
            }),
            Matrix::from_fn(size, size, |k, l| {
                if k == l { C::ZERO } else { distance(free_sites[k], free_sites[l]) }
            }),
            linear.filter(|linear| linear.entries().iter().any(|&cost| cost != C::ZERO)),
            allowed,
            real,
            span,
        );
        if C::IS_FLOAT {
            let folded =
                Folded::of(&problem, &free_facilities, &free_sites, signed(constant).to_f64());
            instance.span = instance.objective().span() + folded.cancelled;
            instance.scale = Scale::of(&instance, folded);
        }
        Ok(Self {
            instance,
            constant,
            fixed: problem.fixed.to_vec(),
            maximize: problem.maximize,
            free_facilities,
            free_sites,
        })
    }

    pub fn maximizes(&self) -> bool {
        self.maximize
    }

    /// The user's assignment for one of the instance.
    pub fn user_assignment(&self, site_of: &[usize]) -> Vec<usize> {
        let mut assignment = vec![0; self.free_facilities.len() + self.fixed.len()];
        let free = self.free_facilities.iter().zip(site_of).map(|(&i, &k)| (i, self.free_sites[k]));
        for (facility, site) in free.chain(self.fixed.iter().copied()) {
            assignment[facility] = site;
        }
        assignment
    }

    /// The instance's assignment for one of the user, which must meet the constraints.
    pub fn reduced_assignment(&self, assignment: &[usize]) -> Result<Vec<usize>> {
        let reduce =
            |&facility: &usize| self.free_sites.binary_search(assignment.get(facility)?).ok();
        let sites: Option<Vec<usize>> = self.free_facilities.iter().map(reduce).collect();
        sites
            .and_then(|sites| permutation::completed(&sites, self.instance.size()))
            .filter(|site_of| {
                self.instance.admits(site_of) && self.user_assignment(site_of) == assignment
            })
            .ok_or_else(|| {
                Error::Invalid("the assignment does not meet the problem's constraints".into())
            })
    }

    /// The user's value for a cost of the instance.
    pub fn user_cost(&self, cost: C) -> C {
        let signed = if self.maximize { -cost } else { cost };
        // A weak bound may lie beyond every cost, and so beyond the range of the sum.
        if C::IS_FLOAT {
            self.constant + signed
        } else {
            C::from_i64(self.constant.to_i64().saturating_add(signed.to_i64()))
        }
    }

    /// [`Self::user_cost`] for a bound, which must stay one however the constant was rounded.
    pub fn user_bound(&self, bound: C) -> C {
        let scale = &self.instance.scale;
        self.user_cost(bound - C::from_f64(scale.rounding(scale.folded.constant_terms)))
    }

    /// The instance's value for a target, which may lie far outside the range of costs.
    pub fn reduced_target(&self, target: C) -> C {
        if C::IS_FLOAT {
            return if self.maximize { self.constant - target } else { target - self.constant };
        }
        let (target, constant) = (target.to_i64(), self.constant.to_i64());
        C::from_i64(if self.maximize {
            constant.saturating_sub(target)
        } else {
            target.saturating_sub(constant)
        })
    }
}

fn checked_span<C: Number>(objective: &Objective<C>) -> Result<f64> {
    let span = objective.span();
    let fits = |value: f64| value.abs() < FLOAT_SPAN;
    if C::IS_FLOAT && !(fits(span) && objective.entries().all(|entry| fits(entry.to_f64()))) {
        Err(Error::FloatOverflow)
    } else if !C::IS_FLOAT && span >= INTEGER_SPAN {
        Err(Error::IntegerOverflow(span))
    } else {
        Ok(span)
    }
}

/// The facilities and the sites that no pin takes, in ascending order.
fn unpinned<C>(problem: &Problem<C>) -> Result<(Vec<usize>, Vec<usize>)> {
    let (facilities, sites): (Vec<usize>, Vec<usize>) = problem.fixed.iter().copied().unzip();
    let rest = |pinned: &[usize], count| {
        Some(permutation::completed(pinned, count)?.split_off(pinned.len()))
    };
    rest(&facilities, problem.objective.facilities)
        .zip(rest(&sites, problem.objective.sites))
        .ok_or_else(|| {
            Error::Invalid("fixed must pair distinct facilities with distinct sites".into())
        })
}

fn allowed_pairs<C>(
    problem: &Problem<C>,
    facilities: &[usize],
    sites: &[usize],
) -> Result<Option<Allowed>> {
    let mut mask = None;
    let pins: HashSet<_> = problem.fixed.iter().collect();
    for &(facility, site) in problem.forbidden {
        match (facilities.binary_search(&facility), sites.binary_search(&site)) {
            (Ok(row), Ok(column)) => {
                mask.get_or_insert_with(|| Matrix::filled(sites.len(), sites.len(), true))[row]
                    [column] = false;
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
