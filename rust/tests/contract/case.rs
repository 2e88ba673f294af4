//! Small random problems with every feature, and their optima by brute force.

use qaprs::algebra::random_stream;
use qaprs::model::{Constraint, Objective, Placement, Problem, Value};
use qaprs::solver::Prepared;
use qaprs::stop::Poller;
use rand::RngExt;
use rand::seq::SliceRandom;

/// Entries are whole, or else eighths. So every cost is exact, in any order of summation.
#[derive(Debug)]
pub struct Case {
    facilities: usize,
    sites: usize,
    flow: Vec<f64>,
    distance: Vec<f64>,
    linear: Option<Vec<f64>>,
    pins: Vec<Placement>,
    bans: Vec<Placement>,
    maximize: bool,
    /// An assignment that meets the pins and the bans.
    pub feasible: Vec<usize>,
}

impl Case {
    pub fn new(seed: u64, sites: usize) -> Self {
        let rng = &mut random_stream(seed, 0);
        let facilities = sites.saturating_sub([0, 0, 1, 3][rng.random_range(0..4)]).max(1);
        let [floats, signed, sparse, has_linear, maximize] = [0.4; 5].map(|p| rng.random_bool(p));
        let mut matrix = |rows: usize, columns: usize| {
            let is_symmetric = rows == columns && rng.random();
            let mut entries = vec![];
            for (i, j) in (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j))) {
                let drawn = f64::from(rng.random_range(-20 * i32::from(signed)..=20));
                entries.push(match () {
                    () if is_symmetric && j < i => entries[j * columns + i],
                    () if sparse && rng.random_bool(0.6) => 0.0,
                    () => drawn / if floats { 8.0 } else { 1.0 },
                });
            }
            entries
        };
        let (flow, distance) = (matrix(facilities, facilities), matrix(sites, sites));
        let linear = has_linear.then(|| matrix(facilities, sites));
        let mut feasible: Vec<usize> = (0..sites).collect();
        feasible.shuffle(rng);
        feasible.truncate(facilities);
        let (pinned, banned) =
            ([0.0, 0.3][rng.random_range(0..2)], [0.0, 0.3][rng.random_range(0..2)]);
        let pins =
            feasible.iter().copied().enumerate().filter(|_| rng.random_bool(pinned)).collect();
        let pairs = (0..facilities).flat_map(|i| (0..sites).map(move |k| (i, k)));
        let bans = pairs.filter(|&(i, k)| feasible[i] != k && rng.random_bool(banned)).collect();
        Self { facilities, sites, flow, distance, linear, pins, bans, maximize, feasible }
    }

    pub fn prepared(&self) -> Prepared<'_> {
        let Self {
            facilities, sites, ref flow, ref distance, ref pins, ref bans, maximize, ..
        } = *self;
        let objective =
            Objective { facilities, sites, flow, distance, linear: self.linear.as_deref() };
        let list = vec![Constraint::Fixed(pins.clone()), Constraint::Forbidden(bans.clone())];
        let never = &Poller::never();
        Prepared::new(Problem::new(objective.into(), list, maximize, never).unwrap(), never)
            .unwrap()
    }

    /// A user's value, with the sign that makes lower better.
    pub fn signed(&self, value: Value) -> f64 {
        let value = match value {
            Value::Integer(value) => value as f64,
            Value::Float(value) => value,
        };
        if self.maximize { -value } else { value }
    }

    /// The cost by its definition, signed. Panics unless the assignment is feasible.
    pub fn cost(&self, p: &[usize]) -> f64 {
        assert!(p.len() == self.facilities && (0..p.len()).all(|i| self.may_take(&p[..i], p[i])));
        let mut cost = 0.0;
        for i in 0..p.len() {
            cost += self.linear.as_ref().map_or(0.0, |linear| linear[i * self.sites + p[i]]);
            for j in 0..p.len() {
                cost += self.flow[i * p.len() + j] * self.distance[p[i] * self.sites + p[j]];
            }
        }
        self.signed(Value::Float(cost))
    }

    /// Whether the facility that follows those `placed` may take the site.
    fn may_take(&self, placed: &[usize], k: usize) -> bool {
        let i = placed.len();
        k < self.sites
            && !placed.contains(&k)
            && !self.bans.contains(&(i, k))
            && self.pins.iter().all(|&(j, l)| (i == j) == (k == l))
    }

    /// The least signed cost.
    pub fn optimum(&self) -> f64 {
        self.best_above(f64::NEG_INFINITY, &[]).0
    }

    /// The best assignment that is not optimal, if there is one.
    pub fn runner_up(&self) -> Vec<usize> {
        self.best_above(self.optimum(), &[]).1.unwrap_or_else(|| self.feasible.clone())
    }

    fn best_above(&self, floor: f64, placed: &[usize]) -> (f64, Option<Vec<usize>>) {
        const NONE: (f64, Option<Vec<usize>>) = (f64::INFINITY, None);
        if placed.len() == self.facilities {
            let cost = self.cost(placed);
            return if cost > floor { (cost, Some(placed.to_vec())) } else { NONE };
        }
        let sites = (0..self.sites).filter(|&k| self.may_take(placed, k));
        let found = sites.map(|k| self.best_above(floor, &[placed, &[k]].concat()));
        found.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or(NONE)
    }
}
