//! Every kind of site and constraint, against brute force, on both views.

use qaprs::algebra::{Matrix, Random, Square, random_stream};
use qaprs::error::{Error, Result};
use qaprs::model::{
    Constraint, Distances, Hierarchy, Metric, Placement, Points, Problem, Quadratic, Term, Terms,
    Value,
};
use qaprs::run::{Request, Status};
use qaprs::solver::{self, Method, Prepared};
use qaprs::stop::Poller;
use rand::RngExt;

/// So many facilities with no flow, and a site of their own, make `auto` take the graph view.
const IDLE: usize = 300;

struct Case {
    flow: Matrix<i64>,
    /// By their definition, apart from the problem's own.
    distance: Matrix<i64>,
    sites: Distances<'static, i64>,
    linear: Option<Matrix<i64>>,
    maximize: bool,
    pins: Vec<Placement>,
    bans: Vec<Placement>,
    allowed: Vec<(usize, Vec<usize>)>,
    capacity: Vec<usize>,
}

fn drawn(size: usize, density: f64, lowest: i64, rng: &mut Random) -> Matrix<i64> {
    Matrix::from_fn(size, size, |_, _| {
        i64::from(rng.random_bool(density)) * rng.random_range(lowest..9)
    })
}

/// Seven of them.
fn sites(kind: u64, rng: &mut Random) -> (Distances<'static, i64>, Matrix<i64>) {
    let positions = Matrix::from_fn(7, 2, |_, _| rng.random_range(0..5i64));
    let step = |k: usize, l: usize, axis: usize| (positions[k][axis] - positions[l][axis]).abs();
    let points = |metric, periods| {
        Distances::Points(Points { positions: positions.clone(), metric, periods })
    };
    match kind {
        0 => {
            let around = |k, l, axis| step(k, l, axis).min(5 - step(k, l, axis));
            let distance = Matrix::from_fn(7, 7, |k, l| around(k, l, 0) + around(k, l, 1));
            (points(Metric::Manhattan, Some(vec![5, 5])), distance)
        }
        1 => {
            let distance = Matrix::from_fn(7, 7, |k, l| step(k, l, 0).max(step(k, l, 1)));
            (points(Metric::Chebyshev, None), distance)
        }
        2 => {
            let hierarchy = Hierarchy { levels: vec![1, 7], distances: vec![1, 10] };
            (Distances::Hierarchy(hierarchy), Matrix::from_fn(7, 7, |k, l| 10 * i64::from(k != l)))
        }
        _ => {
            let distance = drawn(7, if kind == 3 { 0.9 } else { 0.3 }, -2, rng);
            (Distances::Stored(distance.clone().into()), distance)
        }
    }
}

impl Case {
    /// Its facilities share the first six sites.
    fn new(seed: u64) -> Self {
        let rng = &mut random_stream(seed, 0);
        let (m, (sites, distance)) = (rng.random_range(1..=6), sites(seed % 5, rng));
        let flow = drawn(m, 0.4, if rng.random_bool(0.3) { -5 } else { 1 }, rng);
        let [linear, shared, pin, bans, list, maximize] = [0.3; 6].map(|p| rng.random_bool(p));
        let linear = linear.then(|| Matrix::from_fn(m, 7, |_, _| rng.random_range(-9..9)));
        let capacity = (0..6).map(|_| if shared { rng.random_range(0..=3) } else { 1 }).collect();
        let mut pairs = |count: usize| {
            Vec::from_iter((0..count).map(|_| (rng.random_range(0..m), rng.random_range(0..6))))
        };
        let (pins, bans) = (pairs(pin.into()), pairs(10 * usize::from(bans)));
        let listed = pairs(4 * usize::from(list)).into_iter();
        let allowed = listed.map(|(i, k)| (i, vec![k, (k + 1) % 6])).collect();
        Self { flow, distance, sites, linear, maximize, pins, bans, allowed, capacity }
    }

    /// With `idle` more facilities, which may take the last site alone, and fill it.
    fn prepared(&self, idle: usize) -> Result<Prepared<'static>> {
        let (m, never) = (self.flow.rows(), &Poller::never());
        let all = m + idle;
        let flow = Matrix::from_fn(all, all, |i, j| if i.max(j) < m { self.flow[i][j] } else { 0 });
        let linear = self
            .linear
            .as_ref()
            .map(|linear| Term::Linear([linear.entries(), &vec![0; 7 * idle]].concat().into()));
        let terms = Terms::new(
            Quadratic { flow: Square::from(flow), distance: self.sites.clone() },
            linear,
        );
        let allowed = self.allowed.iter().cloned().chain((m..all).map(|i| (i, vec![6])));
        let constraints = vec![
            Constraint::Fixed(self.pins.clone()),
            Constraint::Forbidden(self.bans.clone()),
            Constraint::Allowed(allowed.collect()),
            Constraint::Capacity([&self.capacity[..], &[idle]].concat()),
        ];
        Prepared::new(Problem::new(terms, constraints, self.maximize, never)?, never)
    }

    fn is_feasible(&self, p: &[usize]) -> bool {
        self.pins.iter().all(|&(i, k)| p[i] == k)
            && self.bans.iter().all(|&(i, k)| p[i] != k)
            && self.allowed.iter().all(|(i, sites)| sites.contains(&p[*i]))
            && p.iter().all(|&k| p.iter().filter(|&&l| l == k).count() <= self.capacity[k])
    }

    fn signed(&self, value: i64) -> i64 {
        if self.maximize { -value } else { value }
    }

    fn cost(&self, p: &[usize]) -> i64 {
        let of_facility = |i: usize| {
            let own = self.linear.as_ref().map_or(0, |linear| linear[i][p[i]]);
            own + (0..p.len()).map(|j| self.flow[i][j] * self.distance[p[i]][p[j]]).sum::<i64>()
        };
        self.signed((0..p.len()).map(of_facility).sum())
    }

    fn optimum(&self) -> Option<i64> {
        let m = self.flow.rows() as u32;
        let digits = |number: usize| Vec::from_iter((0..m).map(|i| number / 6usize.pow(i) % 6));
        (0..6usize.pow(m)).map(digits).filter(|p| self.is_feasible(p)).map(|p| self.cost(&p)).min()
    }
}

#[test]
fn both_views_keep_every_constraint_and_agree_with_brute_force() {
    let (mut refused, mut found, mut proved) = (0, 0, 0);
    for seed in 0..300 {
        let case = Case::new(seed);
        let Some(optimum) = case.optimum() else {
            assert!(matches!(case.prepared(0), Err(Error::Violation(_))), "{seed}");
            refused += 1;
            continue;
        };
        let solved = |prepared: &Prepared, method: &Method, iterations| {
            let request = Request { workers: Some(2), seed, iterations, ..Request::default() };
            let outcome = solver::solve(prepared, method, request, &|_| false).unwrap();
            let assignment = &outcome.assignment[..case.flow.rows()];
            let cost = case.cost(assignment);
            assert!(case.is_feasible(assignment), "{seed}");
            assert_eq!(outcome.history.last().unwrap().1, Value::Integer(case.signed(cost)));
            let Some(Value::Integer(bound)) = outcome.bound else { panic!("{seed}: no bound") };
            assert!(case.signed(bound) <= optimum, "{seed}");
            assert!(outcome.status != Status::Optimal || cost == optimum, "{seed}");
            (cost, outcome.status)
        };
        let graph = case.prepared(IDLE).unwrap();
        assert!(graph.dense_if_made().is_none());
        let (cost, status) = solved(&graph, &Method::Auto, Some(2000));
        found += usize::from(cost == optimum);
        proved += usize::from(status == Status::Optimal);
        let dense = case.prepared(0).unwrap();
        assert_eq!(solved(&dense, &Method::Exact, None), (optimum, Status::Optimal), "{seed}");
    }
    assert!(refused > 10 && proved > 30 && refused + found > 285, "{refused} {proved} {found}");
}
