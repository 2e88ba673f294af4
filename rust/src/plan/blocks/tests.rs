use rand::RngExt;

use super::energy::Energy;
use super::obstacles::{Cutter, Obstacles};
use super::slicing::BlockRooms;
use super::view::View;
use super::{Block, Department, Plant, Rule, slicing};
use crate::algebra::{Random, random_stream};
use crate::plan::Rectangle;
use crate::plan::slicer::Slicer;

const SIDE: usize = 8;

/// With whole numbers, so that cells can be counted.
fn random_block(rng: &mut Random) -> Block {
    let [x, y] = [0; 2].map(|_| rng.random_range(0..SIDE));
    let [width, depth] = [x, y].map(|at| rng.random_range(1..=(SIDE - at).min(4)));
    [x, y, width, depth].map(|length| length as f64)
}

fn random_obstacles(rng: &mut Random) -> Obstacles {
    let given = (0..rng.random_range(0..7)).map(|_| random_block(rng).into()).collect();
    Obstacles::new(Rectangle { low: [0.0; 2], high: [SIDE as f64; 2] }, given).unwrap()
}

fn free_area(obstacles: &Obstacles, room: Rectangle) -> f64 {
    let cells = (0..SIDE * SIDE).map(|at| [at % SIDE, at / SIDE, 1, 1].map(|k| k as f64).into());
    let is_free =
        |cell: &Rectangle| obstacles.given.iter().all(|one| one.intersection(cell).is_none());
    cells.filter(is_free).filter_map(|cell| room.intersection(&cell)).map(|part| part.area()).sum()
}

/// It has one of each kind of rule.
fn random_plant(rng: &mut Random) -> Plant {
    let n = rng.random_range(4..14);
    let free = |area| Department { area, max_aspect: 3.0, min_side: 0.5, sides: None, fixed: None };
    let mut departments = Vec::from_iter((0..n).map(|_| free(rng.random_range(1.0..6.0))));
    departments[0] = Department { fixed: Some([9.0, 1.0, 2.0, 1.5]), ..free(3.0) };
    departments[1] = Department { sides: Some([1.0, 4.0]), ..free(4.0) };
    let flow = Vec::from_iter((0..n * n).map(|_| f64::from(rng.random_range(-20..9).max(0))));
    let rules = vec![
        Rule { pair: [1, 2], limit: 3.0, is_near: true },
        Rule { pair: [0, 3], limit: 7.0, is_near: false },
    ];
    Plant::new([12.0, 9.0], departments, &flow, &[random_block(rng)], rules).unwrap()
}

#[test]
fn the_largest_empty_rectangles_are_those_of_brute_force() {
    let rng = &mut random_stream(0, 0);
    for _ in 0..30 {
        let obstacles = random_obstacles(rng);
        let spans = || (0..SIDE).flat_map(|a| (a + 1..=SIDE).map(move |b| [a as f64, b as f64]));
        let all = spans().flat_map(|x| {
            spans().map(move |y| Rectangle { low: [x[0], y[0]], high: [x[1], y[1]] })
        });
        let empty =
            all.filter(|room| obstacles.given.iter().all(|one| one.intersection(room).is_none()));
        let sides =
            Vec::from_iter(empty.map(|room| room.sides()).map(|[a, b]| [a.min(b), a.max(b)]));
        let found = obstacles.largest_empty_rectangles();
        assert!(found.iter().all(|one| sides.contains(one)));
        assert!(sides.iter().all(|a| found.iter().any(|b| a[0] <= b[0] && a[1] <= b[1])));
    }
}

#[test]
fn a_cut_takes_its_share_of_the_free_floor_and_a_trimmed_room_is_empty() {
    let rng = &mut random_stream(1, 0);
    for _ in 0..300 {
        let obstacles = random_obstacles(rng);
        let mut room = Rectangle { low: [0.0; 2], high: [SIDE as f64; 2] };
        assert_eq!(obstacles.free_area(), free_area(&obstacles, room));
        for _ in 0..4 {
            let (axis, share, mut cutter) =
                (rng.random_range(0..2), rng.random(), Cutter::new(&obstacles));
            let parts = room.split(axis, cutter.cut(room, axis, share));
            assert!(
                (free_area(&obstacles, parts[0]) - share * free_area(&obstacles, room)).abs()
                    < 1e-9
            );
            let trimmed = cutter.trimmed(room);
            assert!((free_area(&obstacles, trimmed) - trimmed.area()).abs() < 1e-9);
            room = parts[rng.random_range(0..2)];
        }
    }
}

#[test]
fn the_steps_of_a_walk_agree_with_a_fresh_layout() {
    let rng = &mut random_stream(2, 0);
    for _ in 0..20 {
        let plant = random_plant(rng);
        let view = &View::new(&plant).unwrap();
        let walk_from =
            |tree| Slicer::new(tree, BlockRooms::new(view), &view.flows, view.centres.clone());
        let mut walk = walk_from(slicing::random_tree(view, rng));
        let first = walk.cost;
        for _ in 0..300 {
            walk.step(1.0, 0.5, rng);
            let fresh = walk_from(walk.tree.clone());
            assert!((walk.cost - fresh.cost).abs() + (walk.penalty - fresh.penalty).abs() < 1e-9);
        }
        assert_ne!(walk.cost, first);
    }
}

#[test]
fn the_gradient_is_that_of_the_energy() {
    let rng = &mut random_stream(3, 0);
    for _ in 0..50 {
        let plant = random_plant(rng);
        let view = &View::new(&plant).unwrap();
        let (n, mut energy) = (view.sizes.len(), Energy::new(view));
        let draw =
            |k| if k < 2 * n { rng.random_range(0.0..10.0) } else { rng.random_range(-4.0..4.0) };
        let point = Vec::from_iter((0..3 * n).map(draw));
        let mut gradient = point.clone();
        energy.softness = 0.5;
        energy.at(&point, &mut gradient);
        for (k, slope) in gradient.into_iter().enumerate() {
            let [below, above] = [-1e-6, 1e-6].map(|step| {
                let mut moved = point.clone();
                moved[k] += step;
                energy.at(&moved, &mut point.clone())
            });
            assert!(((above - below) / 2e-6 - slope).abs() < 1e-5);
        }
    }
}
