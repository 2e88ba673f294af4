//! The bound of Gilmore and Lawler on the general view, for any number of terms.
//!
//! In each term, a facility at a site costs at least its heaviest flows times the shortest distances
//! to the places that are left. A site has as many places as it can still hold facilities. The rules
//! and the loads count through the sites that they leave open.

use std::any::Any;

use super::Units;
use crate::algebra::{Matrix, Number, assignment};
use crate::memory::allocation;
use crate::model::{AnyProblem, Costs, GeneralView, OpenSites, Placement, Value, pair_cost};
use crate::stop::{Poller, Stoppable};

/// Above every bound, by more than any sum of costs.
const CLOSED: Units = 1 << 110;
/// Floats are scaled to units so that no cost is beyond this power of two.
const FLOAT_BITS: i32 = 100;
/// A float cost counts as optimal if no other is lower by this share of its terms.
const TOLERANCE: f64 = 1e-9;

/// The costs of a problem, as `i128` for integers or as `f64`.
pub struct GeneralBound<'a, W> {
    view: &'a GeneralView,
    /// With the sign that is minimised.
    pub costs: Costs<W>,
    /// For each term and each site, all sites from the nearest on.
    outward: Vec<Matrix<u16>>,
    /// Units for each 1 of a float cost: a power of two.
    scale: f64,
    /// The negative terms of no assignment add up to more than this, in magnitude.
    gains: f64,
}

/// The bound of a partial assignment.
pub struct GeneralEstimate {
    /// Rounded down, but for [`GeneralBound::rounding`].
    pub bound: Units,
    /// For each free facility, what each site adds to the bound at least.
    pub extra: Matrix<Units>,
    /// The assignment that the bound suggests. It need not be feasible.
    pub guess: Vec<usize>,
}

impl<'a, W: Number> GeneralBound<'a, W> {
    /// The view is of this problem.
    pub fn new(problem: &AnyProblem, view: &'a GeneralView, poller: &Poller) -> Stoppable<Self> {
        let (costs, n) = (Costs::<W>::of(problem, view, poller)?, view.sites());
        let outward = |distance: &Matrix<W>| {
            Matrix::by_rows(n, 32 * n, poller, |k, row: &mut [u16]| {
                row.iter_mut().zip(0..).for_each(|(entry, site)| *entry = site);
                row.sort_by(|&a, &b| {
                    distance[k][usize::from(a)].compare(&distance[k][usize::from(b)])
                });
            })
        };
        let outward = costs.distances.iter().map(outward).collect::<Stoppable<_>>()?;
        let range = |entries: &[W]| {
            let widened = |(low, high): (f64, f64), entry: &W| {
                (low.min(entry.to_f64()), high.max(entry.to_f64()))
            };
            entries.iter().fold((0.0, 0.0), widened)
        };
        let (mut gains, mut losses) = (0.0, 0.0);
        let mut add = |a: f64, b: f64| (gains, losses) = (gains - a.min(b), losses + a.max(b));
        for (flow, distance) in costs.terms() {
            let (low, high) = range(distance.entries());
            flow.entries().iter().for_each(|flow| add(flow.to_f64() * low, flow.to_f64() * high));
        }
        costs.linear.entries().chunks(n).map(range).for_each(|(low, high)| add(low, high));
        let bits = (gains + losses).log2().ceil().max(-900.0) as i32;
        Ok(Self { view, costs, outward, scale: 2f64.powi(FLOAT_BITS - bits), gains })
    }

    /// Rounded down.
    pub fn units(&self, cost: W) -> Units {
        match W::IS_FLOAT {
            true => (cost.to_f64() * self.scale).floor() as Units,
            false => *(&cost as &dyn Any).downcast_ref().expect("integers are held as units"),
        }
    }

    /// The other way, in the type of the problem's costs.
    pub fn cost_of(&self, units: Units) -> Value {
        match W::IS_FLOAT {
            true => Value::Float(units as f64 / self.scale),
            false => Value::Integer(units.to_i64().max(-i64::MAX)),
        }
    }

    /// More than the rounding in a float cost, or in a bound, of about this size.
    fn rounding(&self, cost: f64) -> f64 {
        let operations = (self.costs.flows.len() + 2) * (self.view.facilities() + 2);
        2.0 * operations as f64 * f64::EPSILON * (cost.abs() + 2.0 * self.gains)
    }

    /// The cost that a bound proves, with room for the rounding of floats.
    pub fn proved_by(&self, bound: Units) -> Value {
        match self.cost_of(bound) {
            Value::Float(cost) => Value::Float(cost - self.rounding(cost)),
            exact => exact,
        }
    }

    /// The highest bound that leaves room to improve on a cost. A float within its rounding counts
    /// as a tie, unless that rounding is large beside the terms of this assignment.
    pub fn cutoff(&self, cost: Value, site_of: &[usize]) -> Units {
        let Value::Float(cost) = cost else { return cost.to::<Units>() - 1 };
        let (rounding, size) = (self.rounding(cost), |term: W| term.to_f64().abs());
        let mut terms = 0.0;
        for (i, &k) in site_of.iter().enumerate() {
            terms += size(self.costs.linear[i][k]);
            for (flow, distance) in self.costs.terms() {
                terms += flow[i]
                    .iter()
                    .zip(site_of)
                    .map(|(&f, &l)| size(f * distance[k][l]))
                    .sum::<f64>();
            }
        }
        match 2.0 * rounding <= TOLERANCE * terms {
            true => self.units(W::from_f64(cost - rounding)) - 1,
            false => self.units(W::from_f64(cost + rounding)),
        }
    }

    /// The bound that takes no work.
    pub fn floor(&self) -> Units {
        -((self.gains * (1.0 + 1e-6) * if W::IS_FLOAT { self.scale } else { 1.0 }).ceil() as Units)
    }

    /// The memory that the largest estimate takes.
    pub fn bytes(&self) -> f64 {
        let columns = self.view.room().iter().sum::<usize>() + self.view.sites();
        (2 * size_of::<Units>() * self.view.facilities() * columns) as f64
    }

    /// `None` if the free facilities cannot all have an open site.
    pub fn estimate(
        &self,
        placed: &[Placement],
        open: &OpenSites,
        poller: &Poller,
    ) -> Stoppable<Option<GeneralEstimate>> {
        let (free, n) = (&open.free, self.view.sites());
        let added = |new: Placement, others: &[Placement]| {
            let of_term = |term| others.iter().map(|&other| pair_cost(term, new, other)).sum::<W>();
            self.costs.linear[new.0][new.1] + self.costs.terms().map(of_term).sum()
        };
        let constant: W = (0..placed.len()).map(|at| added(placed[at], &placed[..at])).sum();
        let least = self.least_among_free(open, poller)?;
        let site_at = Vec::from_iter((0..n).flat_map(|k| std::iter::repeat_n(k, open.room[k])));
        let mut by_place = allocation::with_capacity(free.len() * site_at.len());
        for (row, &i) in free.iter().enumerate() {
            poller.after(4 * n * placed.len() + site_at.len())?;
            for k in (0..n).filter(|&k| open.room[k] > 0) {
                let cost =
                    open.is_open[i][k].then(|| self.units(added((i, k), placed) + least[row][k]));
                by_place.extend(std::iter::repeat_n(cost.unwrap_or(CLOSED), open.room[k]));
            }
        }
        let mut by_place = Matrix::new(free.len(), site_at.len(), by_place);
        let (cost, place_of) = assignment::reduce(&mut by_place, poller)?;
        if cost > CLOSED / 2 {
            return Ok(None);
        }
        let (mut extra, mut guess) =
            (Matrix::filled(free.len(), n, CLOSED), vec![0; self.view.facilities()]);
        placed.iter().for_each(|&(facility, site)| guess[facility] = site);
        for (row, &facility) in free.iter().enumerate() {
            guess[facility] = site_at[place_of[row]];
            for (&site, &reduced) in site_at.iter().zip(&by_place[row]) {
                extra[row][site] = extra[row][site].min(reduced);
            }
        }
        Ok(Some(GeneralEstimate { bound: self.units(constant) + cost, extra, guess }))
    }

    /// For each free facility at each site, the least that its flows to the other free ones cost.
    fn least_among_free(&self, open: &OpenSites, poller: &Poller) -> Stoppable<Matrix<W>> {
        let (free, n) = (&open.free, self.view.sites());
        let (mut least, others) = (Matrix::zeros(free.len(), n), free.len().saturating_sub(1));
        let (mut shortest, mut longest) = (Matrix::zeros(n, others), Matrix::zeros(n, others));
        for ((flow, distance), outward) in self.costs.terms().zip(&self.outward) {
            for k in (0..n).filter(|&k| open.room[k] > 0) {
                poller.after(2 * (n + others))?;
                let places = || {
                    let sites = outward[k].iter().map(|&l| usize::from(l));
                    sites.flat_map(|l| {
                        std::iter::repeat_n(distance[k][l], open.room[l] - usize::from(l == k))
                    })
                };
                shortest[k].iter_mut().zip(places()).for_each(|(entry, own)| *entry = own);
                longest[k].iter_mut().zip(places().rev()).for_each(|(entry, own)| *entry = own);
            }
            for (row, &i) in free.iter().enumerate() {
                let mut flows =
                    Vec::from_iter(free.iter().map(|&j| flow[i][j]).filter(|&f| f != W::ZERO));
                flows.sort_unstable_by(|a, b| b.compare(a));
                let (count, flows) =
                    (flows.partition_point(|&flow| flow > W::ZERO), &mut flows[..]);
                let (positive, negative) = flows.split_at_mut(count);
                negative.reverse();
                poller.after(2 * n * (positive.len() + negative.len() + 4))?;
                for k in open.of(i) {
                    least[row][k] +=
                        products(positive, &shortest[k]) + products(negative, &longest[k]);
                }
            }
        }
        Ok(least)
    }
}

/// Over the length of the shorter. Unlike `dot`, it keeps all 128 bits of an integer.
fn products<W: Number>(a: &[W], b: &[W]) -> W {
    a.iter().zip(b).map(|(&a, &b)| a * b).sum()
}
