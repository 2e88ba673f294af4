//! Every delta at every step of a walk, against costs from scratch.

use std::sync::Arc;

use proptest::prelude::*;

use super::matrices::Matrices;
use super::vectors::{BARRED, Floats};
use super::walker::GeneralWalker;
use crate::algebra::simd::{LANES, Level, at_level, lanes};
use crate::algebra::{Number, random_stream};
use crate::model::{AnyProblem, Costs, GeneralView};
use crate::stop::Poller;
use crate::swaps::Tenure;
use crate::swaps::magnitudes::Magnitudes;
use crate::swaps::tests::{general_problem, priced_cost, seeded};

const STEPS: usize = 12;

fn check_walk<S: Floats>(simd: S, problem: &AnyProblem, view: &GeneralView, seed: u64) {
    let (never, rng) = (&Poller::never(), &mut random_stream(seed, 1));
    let (costs, m) = (&Costs::of(problem, view, never).unwrap(), view.facilities());
    let (twins, magnitudes) = (&costs.twins(view, never).unwrap(), &Magnitudes::of(costs));
    let mut walker = GeneralWalker::new(Arc::new(
        Matrices::new(simd, view, costs, twins, magnitudes, never).unwrap(),
    ));
    let start = view.admissible(&vec![None; m], rng);
    walker.begin(&start, rng);
    walker.load(never).unwrap();
    let first = priced_cost(problem, view, &walker.table.rules, magnitudes.typical_delta, &start);
    let is_close = |held: f64, wanted: f64| {
        (held * magnitudes.unit - wanted).abs() < 1e-3 * magnitudes.typical_delta
    };
    for _ in 0..STEPS {
        walker.step(Tenure::between(2, 5), rng);
        walker.pass.update_and_choose(&mut walker.table, &walker.prices);
        walker.table.stay();
        let (table, site_of) =
            (&walker.table, Vec::from_iter((0..m).map(|i| walker.table.site(i))));
        let cost = |site_of: &[usize]| {
            priced_cost(problem, view, &table.rules, magnitudes.typical_delta, site_of)
        };
        let here = cost(&site_of);
        assert!(is_close(walker.cost, here - first));
        assert_eq!(walker.broken() == 0, problem.violations(&site_of).is_empty());
        for u in 0..m {
            let (w, site) = ((u * 7 + seed as usize % m) % (u + 1), (u * 5 + 3) % view.sites());
            let (mut swapped, mut shifted) = (site_of.clone(), site_of.clone());
            swapped.swap(u, w);
            shifted[u] = site;
            let swap = lanes::<S>(&table.deltas.vectors[table.deltas.base(w / LANES) + u])
                [w % LANES]
                .to_f64();
            let shift = (S::at(&table.costs[u], site) - S::at(&table.own, u)).to_f64();
            for (held, after) in [(swap, swapped), (shift, shifted)] {
                let is_allowed = after.iter().enumerate().all(|(i, &k)| view.may_take(i, k));
                assert!(held > BARRED / 2.0 || (is_allowed && is_close(held, cost(&after) - here)));
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_deltas_follow_a_walk(facilities in 3usize..40, are_shared: bool, seed: u64) {
        let (problem, view) = &general_problem(facilities, are_shared, false, seed);
        for level in Level::supported() {
            at_level!(level => check_walk(F32::checked(), problem, view, seed));
        }
        at_level!(Level::Portable => check_walk(F64::checked(), problem, view, seed));
    }
}
