//! Every step of a walk against deltas from scratch and a plain list of what is tabu.

use std::sync::Arc;

use proptest::prelude::*;

use super::VectorWalker;
use super::state::Walk;
use crate::algebra::random_stream;
use crate::algebra::simd::choice::ChoiceSimd;
use crate::algebra::simd::{FullWidth, LANES, Level, at_level};
use crate::model::Instance;
use crate::stop::Poller;
use crate::swaps::packing::Packing;
use crate::swaps::tests::{Shape, naive_cost, naive_delta, random_instance, seeded, shapes};
use crate::swaps::vectorised::packed::Packed;
use crate::swaps::{Cost, SwapTable, Tenure, TwinSwaps};

const TENURE: u32 = 30;

fn check<S: ChoiceSimd>(simd: S, packing: &Packing<i64>, seed: u64) {
    match (packing.layers(), packing.instance.size().div_ceil(LANES)) {
        (1, 2) => follow::<S, 1, 2>(simd, packing, seed),
        (1, _) => follow::<S, 1, 3>(simd, packing, seed),
        _ => follow::<S, 2, 2>(simd, packing, seed),
    }
}

fn follow<S: ChoiceSimd, const LAYERS: usize, const STRIPS: usize>(
    simd: S,
    packing: &Packing<i64>,
    seed: u64,
) {
    let (instance, rng, never) = (packing.instance, &mut random_stream(seed, 1), &Poller::never());
    let packed = Packed::<S, FullWidth, LAYERS>::new(simd, packing, never).unwrap();
    let VectorWalker { mut table, rows, mut walk } =
        VectorWalker::<_, _, LAYERS, STRIPS>::new(Arc::new(packed));
    let (mut site_of, unit) = (instance.random_assignment(rng), table.packed.unit);
    table.load(&site_of, 0, never).unwrap();
    walk.begin(&table, Tenure::between(TENURE, TENURE));
    let (mut above_best, mut marked) = (0, Vec::new());
    for step in 0..80 {
        let chosen = walk.update_and_choose(&rows);
        let is_tabu = |u: usize, w: usize| {
            marked.iter().any(|&(pair, at)| pair == (u.max(w), u.min(w)) && step <= at + TENURE)
        };
        let mut lowest = i64::MAX;
        for (u, w) in (0..site_of.len()).flat_map(|u| (0..u).map(move |w| (u, w))) {
            let delta = instance.swap_delta(&site_of, u, w);
            assert_eq!(i64::from(walk.delta(u, w)) * unit, delta);
            let aspires = Walk::<S, FullWidth, LAYERS, STRIPS>::ASPIRES && above_best + delta < 0;
            lowest = if aspires || !is_tabu(u, w) { lowest.min(delta) } else { lowest };
        }
        let (r, s) = (chosen.r, chosen.s);
        assert_eq!(naive_delta(instance, &site_of, r, s), lowest);
        assert_eq!(i64::from(chosen.delta) * unit, lowest);
        assert_eq!(chosen.is_tabu, is_tabu(r, s));
        marked.extend((!chosen.is_tabu).then_some(((r.max(s), r.min(s)), step)));
        site_of.swap(r, s);
        above_best = (above_best + lowest).max(0);
        walk.make(&rows, chosen, rng);
    }
}

/// The instance with the largest flows that the kernel takes, if it takes any.
fn at_the_edge(shape: Shape, seed: u64) -> Option<Instance<i64>> {
    let instance = |large| random_instance(shape, [large, 99], |x| x, &mut random_stream(seed, 0));
    let suits =
        |large| crate::swaps::walkers(&instance(large), &Poller::never()).unwrap().is_some();
    let large =
        (0..24).rev().fold(0, |large, bit| large | i64::from(suits(large | 1 << bit)) << bit);
    (large > 0).then(|| instance(large))
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn each_step_is_the_best_that_the_rule_allows(shape in shapes(), size in 17..=40usize, seed: u64) {
        let instance = at_the_edge(Shape { size, ..shape }, seed);
        prop_assume!(instance.is_some());
        let packing = &Packing::new(instance.as_ref().unwrap(), TwinSwaps::Hidden);
        Level::supported().for_each(|level| at_level!(level => check(I32::checked(), packing, seed)));
    }

    #[test]
    fn whole_walks_of_any_size_are_right_and_alike_on_all_back_ends(shape in shapes(), size in 17..=160usize, seed: u64) {
        let instance = at_the_edge(Shape { size, ..shape }, seed);
        prop_assume!(instance.is_some());
        let (instance, never) = (instance.unwrap(), &Poller::never());
        let packing = Packing::new(&instance, TwinSwaps::Hidden);
        let walked = |level: Level| {
            let mut walker = i64::walkers(&packing, level, never).unwrap().unwrap()();
            let rng = &mut random_stream(seed, 1);
            [700, 3].map(|steps| {
                let mut best = instance.random_assignment(rng);
                let (start, mut cost) = (instance.cost(&best), instance.cost(&best));
                let tenure = Tenure { shortest: 0, longest: 9, rare: 999, rare_moves: 99 };
                assert_eq!(walker.walk(&mut cost, &mut best, steps, tenure, rng, never), steps);
                assert!(cost < start && cost == naive_cost(&instance, &best) && instance.admits(&best));
                best
            })
        };
        let found: Vec<_> = Level::supported().map(walked).collect();
        prop_assert!(found.iter().all(|one| *one == found[0]));
    }
}
