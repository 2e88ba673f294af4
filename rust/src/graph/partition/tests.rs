use std::cell::Cell;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::coarsening::Clustering;
use super::{Blocks, Cuts, Distance, Multilevel, Nodes, Partition, Starts};
use crate::algebra::{Matrix, Random, random_stream};
use crate::graph::{Edge, Graph, NONE};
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

fn mesh(side: usize, rng: &mut Random) -> Graph {
    shuffled(side * side, |a, b| b == a + side || (b == a + 1 && b % side > 0), rng)
}

fn equal_blocks(count: usize, min_load: i64, capacity: i64) -> Blocks<'static> {
    Blocks {
        capacities: vec![capacity; count],
        min_loads: vec![min_load; count],
        distance: Distance::Cut,
        own_cost: &|_, _| 0.0,
        is_scattered: false,
    }
}

/// A fresh partition, and the same after V-cycles.
fn partitions(blocks: &Blocks, nodes: Nodes, rng: &mut Random) -> [Partition; 2] {
    let (poller, steps) = (&Poller::never(), Cell::new(0.0));
    let progress = || steps.replace(steps.get() + 1.0) / 3000.0;
    let start =
        &mut |nodes: Nodes, rng: &mut _| blocks.by_bisection(nodes, Cuts::Even, rng, poller);
    let mut multilevel = Multilevel { blocks, nodes, rng, poller };
    let starts = Starts { nodes_per_block: 8.0, share: 0.002 };
    let fresh = multilevel.fresh(start, starts, &progress).unwrap();
    let mut improved = fresh.clone();
    multilevel.improve(&mut improved, 3.0, &|| progress() - 1.0).unwrap();
    [fresh, improved]
}

#[test]
fn a_square_mesh_is_cut_into_its_quarters_by_annealing_and_by_planes() {
    let rng = &mut random_stream(0, 0);
    let (graph, blocks) = (&mesh(16, rng), equal_blocks(4, 0, 64));
    let nodes = Nodes { graph, sizes: &[1; 256], classes: &[] };
    assert_eq!(partitions(&blocks, nodes, rng)[1].score, (0.0, 32.0));
    let by_planes = blocks.by_bisection(nodes, Cuts::Planes, rng, &Poller::never()).unwrap();
    assert_eq!((blocks.violation(nodes, &by_planes), blocks.cost(nodes, &by_planes)), (0.0, 32.0));
    assert!(graph.is_lattice() && !shuffled(64, |a, b| b - a <= 2, rng).is_lattice());
}

#[test]
fn limits_and_classes_are_met_and_improving_never_loses() {
    for seed in 0..40 {
        let rng = &mut random_stream(seed, 0);
        let (count, size) = (rng.random_range(2..7), rng.random_range(100..300));
        let sparsity = rng.random_range(20..300);
        let graph = &shuffled(size, |a, b| (a * a + 7 * b * b + a * b) % sparsity == 1, rng);
        let sizes = &Vec::from_iter((0..size).map(|_| rng.random_range(1..=1 + seed as i64 % 3)));
        let class = |node: u32| if node.is_multiple_of(9) { node % 2 } else { NONE };
        let nodes = Nodes { graph, sizes, classes: &Vec::from_iter((0..size as u32).map(class)) };
        let mean = nodes.total() / count as i64;
        let mut blocks = equal_blocks(count, mean - 3, mean + 3);
        blocks.own_cost = &|class, block| if class == block { f32::INFINITY } else { 0.0 };
        if seed % 2 == 0 {
            blocks.distance =
                Distance::Table(Matrix::from_fn(count, count, |a, b| a.abs_diff(b) as f32));
        }
        let [fresh, improved] = partitions(&blocks, nodes, rng);
        let mut again = improved.block_of.clone();
        let mut turns = 0..if seed % 2 == 0 { 0 } else { 20 };
        blocks
            .solve_parts_again(nodes, &mut again, || turns.next().is_some(), rng, &Poller::never())
            .unwrap();
        let costs = [fresh.block_of, improved.block_of, again].map(|block_of| {
            assert_eq!(blocks.violation(nodes, &block_of), 0.0);
            blocks.cost(nodes, &block_of)
        });
        assert!(costs[0].is_finite() && costs[0] >= costs[1] && costs[1] >= costs[2]);
    }
}

#[test]
fn coarsening_keeps_the_loads_and_the_cost_of_a_partition() {
    let rng = &mut random_stream(0, 0);
    let sizes = &Vec::from_iter((0..400).map(|_| rng.random_range(0..4)));
    let nodes = Nodes { graph: &shuffled(400, |a, b| b - a <= 3, rng), sizes, classes: &[] };
    let (blocks, labels) =
        (equal_blocks(2, 0, 0), &Vec::from_iter((0..400).map(|_| rng.random_range(0..2))));
    for counts_triangles in [false, true] {
        let clustering = Clustering { largest: 6, labels, counts_triangles };
        let coarse = nodes.coarsened(clustering, rng, &Poller::never()).unwrap().unwrap();
        let (clusters, own) = (coarse.subgraph.nodes(), &coarse.restricted(labels));
        assert_eq!(&coarse.projected(own), labels);
        assert_eq!(blocks.cost(clusters, own), blocks.cost(nodes, labels));
        assert_eq!(blocks.loads(clusters, own), blocks.loads(nodes, labels));
        assert!(clusters.count() < 300 && clusters.sizes.iter().all(|&size| size <= 6));
    }
}

/// On a path, one partition has a stray node in its first half, and the other in its second.
#[test]
fn transcription_takes_the_good_parts_of_both() {
    let path = &Graph::from_fn(20, |node| {
        let others = [node.wrapping_sub(1), node + 1].into_iter().filter(|&other| other < 20);
        others.map(|other| Edge { other: other as u32, weight: 1.0 })
    });
    let halves =
        |stray: u32| Vec::from_iter((0..20).map(|node| (node / 10) ^ u32::from(node == stray)));
    let (nodes, mut own) =
        (Nodes { graph: path, sizes: &[1; 20], classes: &[] }, Partition::new(halves(3)));
    assert_eq!(
        equal_blocks(2, 0, 11).transcribe(nodes, &mut own, &halves(15), &Poller::never()),
        Ok(true)
    );
    assert_eq!(own.block_of, halves(NONE));
}
