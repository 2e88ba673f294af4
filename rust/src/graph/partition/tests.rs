use rand::RngExt;
use rand::seq::SliceRandom;

use super::Grouping;
use crate::algebra::{Random, random_stream};
use crate::graph::{Edge, Graph};
use crate::stop::Poller;

fn shuffled(size: usize, is_edge: impl Fn(usize, usize) -> bool, rng: &mut Random) -> Graph {
    let mut name = Vec::from_iter(0..size);
    name.shuffle(rng);
    Graph::from_fn(size, |a| {
        let others =
            (0..size).filter(|&b| a != b && is_edge(name[a].min(name[b]), name[a].max(name[b])));
        Vec::from_iter(others.map(|b| Edge { other: b as u32, weight: 1.0 }))
    })
}

/// After bisection, after annealing, and after solving parts again; each fits the capacities.
fn costs(grouping: &Grouping, rng: &mut Random) -> [f64; 3] {
    let (never, steps) = (&Poller::never(), std::cell::Cell::new(0.0));
    let progress = || steps.replace(steps.get() + 1.0) / 200.0;
    let bisected = grouping.by_bisection(rng, never).unwrap();
    let annealed = grouping.annealed(&bisected, progress, rng, never).unwrap();
    let mut again = annealed.clone();
    grouping.solve_parts_again(&mut again, || progress() < 3.0, rng, never).unwrap();
    [bisected, annealed, again].map(|group_of| {
        for (group, &room) in (0..).zip(grouping.capacities) {
            assert!(group_of.iter().filter(|&&own| own == group).count() <= room);
        }
        grouping.cost(&group_of)
    })
}

#[test]
fn a_square_mesh_is_cut_into_its_quarters() {
    let rng = &mut random_stream(0, 0);
    let graph = &shuffled(256, |a, b| b == a + 16 || (b == a + 1 && b % 16 > 0), rng);
    assert_eq!(costs(&Grouping { graph, capacities: &[64; 4], own_cost: None }, rng)[2], 32.0);
}

#[test]
fn any_graph_fits_any_capacities_and_solving_again_never_loses() {
    for seed in 0..60 {
        let rng = &mut random_stream(seed, 0);
        let capacities = &Vec::from_iter((0..2 + seed % 7).map(|_| rng.random_range(1..20)));
        let size = capacities.iter().sum::<usize>() * rng.random_range(6..=10) / 10;
        let sparsity = rng.random_range(2..200);
        let graph = &shuffled(size, |a, b| (a * a + 7 * b * b + a * b) % sparsity == 1, rng);
        let own_cost = |node: usize, group: usize| ((node + group) % 3) as f32;
        let own_cost = (seed % 2 == 0).then_some(&own_cost as _);
        let [_, annealed, again] = costs(&Grouping { graph, capacities, own_cost }, rng);
        assert!(again <= annealed);
    }
}
