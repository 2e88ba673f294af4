use rand::RngExt;

use super::floor::{BLOCKED, Owner, SPARE};
use super::packing::{self, Failure};
use super::regions::Regions;
use super::shape::Shape;
use super::summed_areas::SummedAreas;
use super::{Floor, Plant, cutting, slicing};
use crate::algebra::{Random, random_stream};
use crate::plan::Rectangle;
use crate::stop::Poller;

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
    for round in 0..150 {
        let plant = random_plant(rng, 0.1);
        let plant = if round % 2 == 0 { Ok(plant) } else { plant.walking(&Poller::never()) };
        let Ok(plant) = plant else { continue };
        let Ok(packed) = packing::parts(&plant, &vec![0; plant.size()], 1000) else { continue };
        let (floor, tree) = (&plant.floor, slicing::random_tree(&plant, rng));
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
                let change = change + regions.detour_change(&transfer).0;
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

#[test]
fn a_detour_is_that_of_the_shortest_walk() {
    let (rng, mut detours) = (&mut random_stream(5, 0), 0);
    for _ in 0..100 {
        let Ok(plant) = random_plant(rng, 0.2).walking(&Poller::never()) else { continue };
        let (floor, from) = (&plant.floor, plant.floor.free[rng.random_range(0..plant.area())]);
        let mut steps = vec![1000; floor.empty.len()];
        steps[from] = 0;
        for &cell in floor.free.iter().cycle().take(floor.free.len().pow(2)) {
            steps[cell] = floor.beside(cell).iter().fold(steps[cell], |a, &b| a.min(steps[b] + 1));
        }
        for &cell in &floor.free {
            let [a, b] = [from, cell].map(|cell| floor.position(cell));
            let found = plant.walks.as_ref().map_or(0.0, |walks| walks.detour(floor, a, b));
            assert_eq!(found as i32, steps[cell] - (a[0] - b[0]).abs() - (a[1] - b[1]).abs());
            detours += usize::from(found > 0.0);
        }
    }
    assert!(detours > 100);
}
