//! Every step of every walk against deltas from scratch and a plain list of what is tabu.

use proptest::prelude::*;

use super::walks::{Walks, triangle};
use super::{LARGEST, is_exact, suits_lockstep};
use crate::algebra::simd::floats::FloatSimd;
use crate::algebra::simd::{LANES, Level, at_level, lanes};
use crate::algebra::{Number, random_stream};
use crate::model::{DenseView, Instance, Objective};
use crate::stop::Poller;
use crate::swaps::packing::Packing;
use crate::swaps::tests::{Shape, naive_cost, naive_delta, random_instance, seeded, shapes};
use crate::swaps::{Lockstep, Tenure, TwinSwaps};

const TENURE: u32 = 2;

/// Gives the best assignment of all the walks.
fn check<S: FloatSimd, C: Number>(simd: S, instance: &Instance<C>, seed: u64) -> Vec<usize> {
    let packing = Packing::new(instance, TwinSwaps::Hidden);
    match packing.layers() {
        1 => follow(Walks::<S, 1>::new(simd, &packing), instance, seed),
        _ => follow(Walks::<S, 2>::new(simd, &packing), instance, seed),
    }
}

fn follow<S: FloatSimd, C: Number, const LAYERS: usize>(
    mut walks: Walks<S, LAYERS>,
    instance: &Instance<C>,
    seed: u64,
) -> Vec<usize> {
    let (rng, class) = (&mut random_stream(seed, 1), instance.facility_twins());
    let pairs: Vec<_> = triangle(instance.size()).collect();
    let rounding = if C::IS_FLOAT { 1e-11 * instance.span } else { 0.0 };
    let mut site_of: Vec<_> = (0..LANES).map(|_| instance.random_assignment(rng)).collect();
    // What an earlier beginning leaves behind must not matter.
    walks.begin(&site_of.concat(), Tenure::between(1, 9));
    walks.advance(5, rng);
    walks.begin(&site_of.concat(), Tenure::between(TENURE, TENURE));
    let mut best: Vec<C> = site_of.iter().map(|start| naive_cost(instance, start)).collect();
    let mut swapped = vec![Vec::new(); LANES];
    for _ in 0..25 {
        walks.update_pairs();
        let (pair, delta) = walks.choose();
        for (lane, site_of) in site_of.iter_mut().enumerate() {
            let read = |vector: &S::Vector| lanes::<S>(vector)[lane].to_f64();
            let (chosen, above) =
                (read(&pair) as usize, naive_cost(instance, site_of) - best[lane]);
            for (index, &(u, w)) in pairs.iter().enumerate() {
                let naive = naive_delta(instance, site_of, u, w);
                assert!((read(&walks.pairs[index].delta) - naive.to_f64()).abs() <= rounding);
                let is_tabu = class[u] == class[w]
                    || swapped[lane].iter().rev().take(TENURE as usize).any(|&at| at == index);
                let may = |slack: f64| !is_tabu || (above + naive).to_f64() < slack;
                assert!(!may(-rounding) || read(&delta) <= naive.to_f64() + rounding);
                assert!(index != chosen || may(rounding));
            }
            site_of.swap(pairs[chosen].0, pairs[chosen].1);
            swapped[lane].push(chosen);
            best[lane] = best[lane].lesser(naive_cost(instance, site_of));
        }
        walks.forbid(pair, rng);
        walks.swap(pair, delta);
    }
    let (found, least) = (walks.best(), best.into_iter().fold(C::MAX, C::lesser));
    assert!((naive_cost(instance, &found) - least).to_f64().abs() <= rounding);
    found
}

fn small_shapes() -> impl Strategy<Value = Shape> {
    (shapes(), 4..=LARGEST).prop_map(|(shape, size)| Shape { size, ..shape })
}

proptest! {
    #![proptest_config(seeded(40))]

    /// Bisects for the largest data that each float is trusted with.
    #[test]
    fn integers_are_exact_to_each_edge_and_alike_on_all_back_ends(shape in small_shapes(), seed: u64) {
        let instance = |large| random_instance(shape, [large, 7], |x| x, &mut random_stream(seed, 0));
        let edge = |digits: u32| {
            let fits = |large| is_exact(&Packing::new(&instance(large), TwinSwaps::Hidden), digits);
            instance((0..50).rev().fold(0, |large, bit| large | i64::from(fits(large | 1 << bit)) << bit))
        };
        let (narrow, wide) = (edge(f32::MANTISSA_DIGITS), edge(f64::MANTISSA_DIGITS));
        prop_assume!(suits_lockstep(&narrow) && suits_lockstep(&wide));
        let walked = |level| at_level!(level => [check(F32::checked(), &narrow, seed), check(F64::checked(), &wide, seed)]);
        let found: Vec<_> = Level::supported().map(walked).collect();
        prop_assert!(found.iter().all(|one| *one == found[0]));
    }

    #[test]
    fn floats_follow_the_rule_and_empty_sites_are_never_swapped(shape in small_shapes(), empty in 0..4usize, seed: u64) {
        let draw = |size, stream| {
            let (shape, rng) = (Shape { size, ..shape }, &mut random_stream(seed, stream));
            random_instance(shape, [1000, 1000], |x| x as f64 / 7.0, rng)
        };
        let (few, all) = (draw(shape.size - empty, 0), draw(shape.size, 2));
        let linear = all.linear.as_ref().map(|linear| &linear.entries()[..few.size() * all.size()]);
        let objective = Objective { facilities: few.size(), flow: few.flow.entries(), linear, ..all.objective() };
        let instance = DenseView::of(objective, &Poller::never()).unwrap().instance;
        prop_assume!(suits_lockstep(&instance));
        Level::supported().for_each(|level| _ = at_level!(level => check(F64::checked(), &instance, seed)));
    }
}
