//! The searches round the data, and that must never show: not beside huge entries either.

use qaprs::algebra::{Matrix, random_stream};
use qaprs::model::{Constraint, Objective, Problem, Value};
use qaprs::run::Request;
use qaprs::solver::{self, Prepared};
use qaprs::stop::Poller;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::{on, parsed};

const SEARCHES: [&str; 2] = [r#"{"name": "auto"}"#, r#"{"name": "tabu"}"#];

#[derive(Debug, Clone, Copy)]
enum Kind {
    Plain,
    /// Three flows dwarf the others.
    HugeFlows,
    /// So do the distances between the two halves of the sites, which no flow need cross.
    FarHalves,
    /// So do a third of the linear costs, which can be avoided.
    HugeCosts,
    /// The flows of a few facilities are lost beside the others'.
    LightFacilities,
    /// The flows differ only in their last digits.
    Offset,
    Bans,
}
use Kind::*;
const KINDS: [Kind; 7] = [Plain, HugeFlows, FarHalves, HugeCosts, LightFacilities, Offset, Bans];

/// Entries are whole numbers of `unit`s, so that costs can be told apart exactly.
struct Case {
    flow: Matrix<i64>,
    distance: Matrix<i64>,
    linear: Matrix<i64>,
    bans: Vec<(usize, usize)>,
}

impl Case {
    fn new(kind: Kind, n: usize, huge: i64, seed: u64) -> Self {
        let rng = &mut random_stream(seed, 0);
        let [flow, distance, linear] =
            [0; 3].map(|_| Matrix::from_fn(n, n, |_, _| rng.random_range(1..40_000i64)));
        let mut order: Vec<usize> = (0..n).collect();
        order.shuffle(rng);
        let flow = Matrix::from_fn(n, n, |i, j| {
            let (drawn, [i, j]) = (flow[i][j], [order[i], order[j]]);
            match kind {
                HugeFlows if i < 3 && j == i + 3 => drawn * huge,
                FarHalves if i % 2 != j % 2 => 0,
                LightFacilities if i.min(j) >= n / 6 => drawn * huge.min(10_000),
                Offset => drawn + huge,
                _ => drawn,
            }
        });
        let distance = Matrix::from_fn(n, n, |k, l| {
            let drawn =
                if seed.is_multiple_of(2) { distance[k.min(l)][k.max(l)] } else { distance[k][l] }
                    / 40;
            drawn + if matches!(kind, FarHalves) && k % 2 != l % 2 { 100 * huge } else { 0 }
        });
        let is_out = |i: usize, k: usize| order[i] != k && linear[i][k] % 3 == 0;
        let cost = |i, k| {
            if matches!(kind, HugeCosts) && is_out(i, k) { 10_000_000 * huge } else { linear[i][k] }
        };
        let cells = (0..n).flat_map(|i| (0..n).map(move |k| (i, k)));
        let bans = cells.filter(|&(i, k)| matches!(kind, Bans) && is_out(i, k)).collect();
        Self { flow, distance, linear: Matrix::from_fn(n, n, cost), bans }
    }

    fn cost(&self, p: &[usize]) -> i64 {
        let flows =
            |i: usize| (0..p.len()).map(move |j| self.flow[i][j] * self.distance[p[i]][p[j]]);
        (0..p.len()).map(|i| self.linear[i][p[i]] + flows(i).sum::<i64>()).sum()
    }

    /// As integers, or in 1024ths as floats. Gives the assignment, and checks its cost.
    fn solved(&self, method: &str, as_floats: bool, request: Request) -> Vec<usize> {
        let (never, bans) = (&Poller::never(), vec![Constraint::Forbidden(self.bans.clone())]);
        let [flow, linear] =
            [&self.flow, &self.linear].map(|matrix| matrix.map(|x| x as f64 / 1024.0));
        let distance = self.distance.map(|x| x as f64);
        let floats = Objective::square(&flow, &distance, Some(&linear));
        let integers = Objective::square(&self.flow, &self.distance, Some(&self.linear));
        let prepared = match as_floats {
            true => Prepared::new(Problem::new(floats.into(), bans, false, never).unwrap(), never),
            false => {
                Prepared::new(Problem::new(integers.into(), bans, false, never).unwrap(), never)
            }
        };
        let outcome =
            solver::solve(&prepared.unwrap(), &parsed(method), request, &|_| false).unwrap();
        let cost = self.cost(&outcome.assignment);
        match outcome.history.last().unwrap().1 {
            Value::Integer(told) => assert_eq!(told, cost),
            Value::Float(told) => assert!((1024.0 * told / cost as f64 - 1.0).abs() < 1e-12),
        }
        assert!(self.bans.iter().all(|&(i, k)| outcome.assignment[i] != k));
        outcome.assignment
    }
}

fn each_case(sizes: &[usize], mut check: impl FnMut(&Case, bool, String)) {
    for (seed, (&n, huge)) in (0..).zip(sizes.iter().flat_map(|n| [(n, 100), (n, 100_000)])) {
        for kind in KINDS {
            let case = Case::new(kind, n, huge, seed + seed / 2);
            for as_floats in [false, true] {
                check(&case, as_floats, format!("{kind:?} {n} {huge} {as_floats}"));
            }
        }
    }
}

#[test]
fn a_search_ends_in_a_local_optimum_of_the_true_data() {
    each_case(&[14, 20, 36], |case, as_floats, name| {
        for (method, iterations) in
            SEARCHES.into_iter().flat_map(|one| [(one, None), (one, Some(3000))])
        {
            let mut p = case.solved(method, as_floats, Request { iterations, ..on(1) });
            let (n, cost) = (p.len(), case.cost(&p));
            let rounding = if as_floats { cost / 100_000_000_000 } else { 0 };
            for (u, w) in (0..n).flat_map(|u| (0..u).map(move |w| (u, w))) {
                p.swap(u, w);
                let is_banned = case.bans.contains(&(u, p[u])) || case.bans.contains(&(w, p[w]));
                assert!(is_banned || case.cost(&p) >= cost - rounding, "{method} {name}");
                p.swap(u, w);
            }
        }
    });
}

/// A run that resumes makes no attempt at a proof, so the optimum is the population's own.
#[test]
fn small_entries_decide_beside_huge_ones() {
    each_case(&[10], |case, as_floats, name| {
        let optimum = case.cost(&case.solved(r#"{"name": "enumerate"}"#, false, on(2)));
        let resume = Some(r#"{"population": []}"#.into());
        let searched = Request { iterations: Some(50_000), resume, ..on(1) };
        assert_eq!(case.cost(&case.solved(SEARCHES[0], as_floats, searched)), optimum, "{name}");
        assert_eq!(case.cost(&case.solved(SEARCHES[1], as_floats, on(2))), optimum, "{name}");
    });
}
