use rand::RngExt;

use super::floor::{BLOCKED, Owner, SPARE};
use super::packing::{self, Failure};
use super::rectangles::{Rectangle, SummedAreas};
use super::regions::Regions;
use super::shape::Shape;
use super::tree::Tree;
use super::{Floor, Plant, cutting};
use crate::algebra::{Random, random_stream};

/// With this share of blocked cells, and departments that take up to all of the rest.
fn random_plant(rng: &mut Random, blocked: f64) -> Plant {
    let (rows, columns, n) =
        (rng.random_range(1..9), rng.random_range(6..12), rng.random_range(1..7));
    let is_blocked: Vec<_> =
        (0..rows * columns).map(|at| at >= n && rng.random_bool(blocked)).collect();
    let floor = Floor::new(rows, columns, |site| is_blocked[site]);
    let mut areas = vec![1; n];
    (0..rng.random_range(0..=floor.free.len() - n))
        .for_each(|_| areas[rng.random_range(0..n)] += 1);
    let flow: Vec<_> = (0..n * n).map(|_| f64::from(rng.random_range(-3..9))).collect();
    Plant::new(floor, &flow, &areas, &[]).unwrap()
}

#[test]
fn a_shape_counts_the_sides_and_corners_of_its_outline() {
    let (floor, rng) = (Floor::new(6, 6, |_| false), &mut random_stream(0, 0));
    for _ in 0..200 {
        let (mut held, mut shape) = (vec![false; floor.empty.len()], Shape::EMPTY);
        for &cell in floor.free.iter().filter(|_| rng.random()) {
            let ring = (0..8).map(|at| u8::from(held[floor.around(cell)[at]]) << at).sum();
            (shape, held[cell]) = (shape.with(floor.position(cell), ring), true);
        }
        let (mut sides, mut corners) = (0, 0);
        for at in 0..held.len() - 9 {
            let [a, b, c, d] = [at, at + 1, at + 8, at + 9].map(|cell| i32::from(held[cell]));
            sides += (a ^ b) + (a ^ c);
            corners += (a - b - c + d).abs();
        }
        assert_eq!((shape.perimeter, shape.corners), (sides, corners));
    }
}

#[test]
fn transfers_keep_the_score_and_never_split_a_department() {
    let (rng, mut applied) = (&mut random_stream(1, 0), 0);
    for _ in 0..100 {
        let plant = random_plant(rng, 0.1);
        let Ok(packed) = packing::parts(&plant, &vec![0; plant.size()], 1000) else { continue };
        let (floor, tree) = (&plant.floor, Tree::balanced(&plant, rng));
        let mut regions = Regions::new(&plant, &cutting::pieces(&plant, &tree, &packed, rng));
        let pieces = |owners: &[Owner]| {
            floor.pieces(owners).iter().filter(|piece| owners[piece[0]] != SPARE).count()
        };
        assert_eq!(pieces(&regions.owners), plant.size());
        for _ in 0..300 {
            let cell = floor.free[rng.random_range(0..floor.free.len())];
            let to = regions.owners[floor.beside(cell)[rng.random_range(0..4)]];
            let is_move = to != BLOCKED && to != regions.owners[cell];
            let Some(transfer) = is_move.then(|| regions.transfer(cell, to)).flatten() else {
                continue;
            };
            let mut after = regions.owners.clone();
            after[cell] = to;
            assert_eq!(regions.keeps_whole(&transfer).0, pieces(&after) == plant.size());
            if pieces(&after) == plant.size() {
                let change = regions.cost_change(&transfer);
                assert!(change.abs() <= regions.most_cost_change(&transfer) + 1e-9);
                let expected = regions.score() + change + transfer.penalty_change;
                regions.apply(&transfer);
                assert!((Regions::new(&plant, &after).score() - expected).abs() < 1e-8);
                applied += 1;
            }
        }
    }
    assert!(applied > 2000);
}

#[test]
fn a_packing_is_found_whenever_there_is_one() {
    let (rng, mut impossible) = (&mut random_stream(2, 0), 0);
    for _ in 0..400 {
        let plant = random_plant(rng, 0.4);
        let (n, parts) = (plant.size() as u32, &plant.floor.parts);
        let fits = |part_of: &[usize]| {
            let mut load = vec![0; parts.len()];
            part_of.iter().zip(&plant.departments).for_each(|(&at, one)| load[at] += one.area);
            load.iter().zip(parts).all(|(&load, cells)| load <= cells.len())
        };
        let digits = |code: usize| (0..n).map(move |at| code / parts.len().pow(at) % parts.len());
        match packing::parts(&plant, &vec![0; plant.size()], usize::MAX) {
            Ok(part_of) => assert!(fits(&part_of)),
            Err(_) if parts.len().pow(n) > 50_000 => {}
            Err(failure) => {
                assert_eq!(failure, Failure::Impossible);
                let mut every = (0..parts.len().pow(n)).map(|code| Vec::from_iter(digits(code)));
                assert!(!every.any(|part_of| fits(&part_of)));
                impossible += 1;
            }
        }
    }
    assert!(impossible > 20);
}

#[test]
fn a_tree_keeps_every_leaf_and_its_sums_through_any_moves() {
    fn leaves_below(tree: &Tree, node: usize) -> Vec<usize> {
        if node < tree.leaves() {
            return vec![node];
        }
        let leaves = tree.nodes[node].children.map(|child| leaves_below(tree, child)).concat();
        let area: usize = leaves.iter().map(|&leaf| tree.nodes[leaf].area).sum();
        assert_eq!(tree.nodes[node].area, area);
        leaves
    }
    let rng = &mut random_stream(3, 0);
    for _ in 0..50 {
        let plant = random_plant(rng, 0.1);
        let mut tree = Tree::balanced(&plant, rng);
        for _ in 0..200 * usize::from(tree.leaves() > 1) {
            let mut leaves = leaves_below(&tree, tree.root);
            leaves.sort_unstable();
            assert!(leaves.into_iter().eq(0..tree.leaves()));
            assert_eq!(tree.nodes[tree.root].area, plant.floor.free.len());
            tree.mutate(rng);
        }
    }
}

#[test]
fn a_cut_takes_its_share_of_the_free_floor() {
    let rng = &mut random_stream(4, 0);
    for _ in 0..500 {
        let floor = random_plant(rng, 0.3).floor;
        let free_area = |Rectangle { low, high }: Rectangle| -> f64 {
            let overlap =
                |at: [f64; 2], k: usize| (high[k].min(at[k] + 1.0) - low[k].max(at[k])).max(0.0);
            let positions = floor.free.iter().map(|&cell| floor.position(cell).map(f64::from));
            positions.map(|at| overlap(at, 0) * overlap(at, 1)).sum()
        };
        let tables = SummedAreas::new(&floor);
        let mut rectangle = tables.whole;
        for _ in 0..4 {
            let (axis, share, area) = (rng.random_range(0..2), rng.random(), free_area(rectangle));
            let (cut, mut rest) = (tables.cut(rectangle, axis, share), rectangle);
            (rectangle.high[axis], rest.low[axis]) = (cut, cut);
            assert!((free_area(rectangle) - share * area).abs() < 1e-6);
            rectangle = if rng.random() { rectangle } else { rest };
        }
    }
}
