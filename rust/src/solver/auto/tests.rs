//! What `auto` chooses, as a table.

use super::SETTINGS;
use super::features::{DenseFeatures, Features, Sparsity};
use super::strategy::DenseSearch::{Annealing, Population};
use super::strategy::Proof::{Bounds, BranchAndBound, Enumeration};
use super::strategy::{
    Proof, Search, Specialist, Start, Strategy, choose, general_nodes, needs_dense_view,
    suits_mapping,
};
use crate::model::{Constraint, GeneralView, Objective, Problem};
use crate::run::{Budget, Control, Request};
use crate::search::annealing::Deltas;
use crate::stop::Poller;

const PLACEMENT: Specialist = Specialist { is_matching: false, is_mirrored: false };
const MATCHING: Specialist = Specialist { is_matching: true, is_mirrored: false };
const BOTH_BOUNDS: Proof = Bounds { gilmore_lawler: true, rearrangement: true };
const NO_BOUNDS: Proof = Bounds { gilmore_lawler: false, rearrangement: false };

/// With this share of nonzeros in each matrix, all positive.
fn square(n: usize, flow: f64, distance: f64) -> Features {
    let [flow, distance] = [flow, distance].map(|density| {
        let nonzeros = (density * (n * n - n) as f64) as usize;
        Sparsity { nonzeros, linked: n, lowest: 1.0, highest: 9.0, mean: 5.0 }
    });
    Features {
        facilities: n,
        room: n,
        pins: 0,
        flow,
        distance: Some(distance),
        can_be_mirrored: true,
        is_only_a_matching: false,
    }
}

fn maximized(features: Features) -> Features {
    Features { flow: Sparsity { lowest: -9.0, highest: -1.0, ..features.flow }, ..features }
}

fn heavy_tailed(features: Features) -> Features {
    let heavy = |matrix: Sparsity| Sparsity { mean: 0.1, ..matrix };
    Features { flow: heavy(features.flow), distance: features.distance.map(heavy), ..features }
}

fn on_grid(facilities: usize, room: usize) -> Features {
    Features { room, distance: None, can_be_mirrored: false, ..square(facilities, 1.0, 1.0) }
}

/// Typical of small integers.
fn dense_features(&Features { facilities, room, .. }: &Features) -> DenseFeatures {
    let entries = (room * room) as f64;
    DenseFeatures {
        size: room,
        iteration: (2e-10 * entries).max(2.5e-7),
        quick_iteration: (6e-8 + 8e-11 * entries).min(2e-10 * entries),
        enumeration: (0..facilities).map(|placed| (room - placed) as f64).product::<f64>() * 1e-9,
        sorting: 3e-8 * entries,
        is_provable: true,
        may_be_copy: false,
        resumes_population: false,
    }
}

fn seconds(limit: f64) -> Request {
    Request { time_limit: Some(limit), ..unlimited() }
}

fn unlimited() -> Request {
    Request { workers: Some(2), ..Request::default() }
}

fn chosen(features: Features, request: Request) -> Strategy {
    let dense = needs_dense_view(&features, &SETTINGS).then(|| dense_features(&features));
    let run = Control::new(request, false, &|_| false);
    let budget = Budget::of(&run, dense.map_or(1e-3, |dense| dense.iteration));
    choose(&features, dense.as_ref(), &budget, &SETTINGS)
}

#[test]
fn the_search_and_its_start() {
    let full = |n| square(n, 1.0, 1.0);
    let annealing = |deltas| Search::Dense(Annealing { deltas, walks: 2 });
    let (population, blocks) = (Search::Dense(Population), Some(Start::Blocks));
    let mirrored = Specialist { is_mirrored: true, ..PLACEMENT };
    let saving = Request { save_every: Some(2.0), ..unlimited() };
    let resuming = Request { resume: Some("{}".into()), ..seconds(1.0) };
    let mostly_pinned = Features { facilities: 30, room: 30, pins: 970, ..square(1000, 0.01, 1.0) };
    let table = [
        ("tiny", full(12), unlimited(), None, population),
        ("tiny, with a checkpoint", full(12), saving, None, population),
        ("medium", full(100), seconds(1.0), blocks, population),
        ("medium, with no time for blocks", full(100), seconds(0.001), None, population),
        ("medium, resumed", full(100), resuming, None, population),
        ("large and brief", full(400), seconds(0.5), blocks, annealing(Deltas::Table)),
        ("large and long", full(400), seconds(5.0), blocks, population),
        ("huge, however long", full(1000), seconds(1e5), blocks, annealing(Deltas::Table)),
        (
            "huge, with no time for a table",
            full(5000),
            seconds(1.0),
            None,
            annealing(Deltas::Matrices),
        ),
        (
            "small and sparse",
            square(100, 0.05, 1.0),
            unlimited(),
            Some(Start::Graph(PLACEMENT)),
            population,
        ),
        (
            "two small graphs in layers",
            Features { is_only_a_matching: true, ..maximized(square(10, 1.0, 1.0)) },
            unlimited(),
            None,
            Search::Graph(MATCHING),
        ),
        (
            "two dense graphs, with heavy tails",
            heavy_tailed(maximized(full(400))),
            unlimited(),
            None,
            Search::Graph(MATCHING),
        ),
        (
            "two small graphs",
            maximized(square(100, 0.1, 0.1)),
            unlimited(),
            Some(Start::Graph(MATCHING)),
            population,
        ),
        ("large and sparse", square(1000, 0.01, 1.0), unlimited(), None, Search::Graph(PLACEMENT)),
        (
            "the same, in the other roles",
            square(1000, 1.0, 0.01),
            unlimited(),
            None,
            Search::Graph(mirrored),
        ),
        (
            "the same, nearly all pinned",
            mostly_pinned,
            unlimited(),
            Some(Start::Graph(PLACEMENT)),
            population,
        ),
        (
            "two large graphs",
            maximized(square(1000, 0.3, 0.3)),
            unlimited(),
            None,
            Search::Graph(MATCHING),
        ),
        (
            "the same, to be kept apart",
            square(1000, 0.3, 0.3),
            seconds(10.0),
            blocks,
            annealing(Deltas::Table),
        ),
        ("room to spare", on_grid(30, 100), unlimited(), None, Search::Graph(PLACEMENT)),
        (
            "too large for dense matrices",
            on_grid(12_000, 12_000),
            unlimited(),
            None,
            Search::Graph(PLACEMENT),
        ),
    ];
    for (name, features, request, start, search) in table {
        let strategy = chosen(features, request);
        assert_eq!((strategy.start, strategy.search), (start, search), "{name}");
    }
}

#[test]
fn loads_are_partitioned_if_the_flows_are_many_sparse_and_attract() {
    let suits = |features| suits_mapping(&features, &SETTINGS);
    assert!(suits(square(500, 0.02, 1.0)));
    assert!(!suits(square(50, 0.02, 1.0)) && !suits(square(500, 0.5, 1.0)));
    assert!(!suits(maximized(square(500, 0.02, 1.0))));
}

#[test]
fn the_proof_or_the_bounds() {
    let full = |n| square(n, 1.0, 1.0);
    let table = [
        ("tiny", full(7), unlimited(), Enumeration),
        ("a few facilities on many sites", on_grid(2, 400), unlimited(), Enumeration),
        ("small, with no limit", full(14), unlimited(), BOTH_BOUNDS),
        (
            "small, with time",
            full(10),
            seconds(8.0),
            BranchAndBound { nodes: 50_000, else_enumerate: true },
        ),
        ("medium", full(100), seconds(1.0), BOTH_BOUNDS),
        ("large", full(1000), seconds(1.0), Bounds { gilmore_lawler: false, rearrangement: true }),
        ("large and brief", full(1000), seconds(0.1), NO_BOUNDS),
        (
            "a large graph, which has a bound of its own",
            square(1000, 0.01, 1.0),
            seconds(60.0),
            NO_BOUNDS,
        ),
    ];
    for (name, features, request, proof) in table {
        assert_eq!(chosen(features, request).proof, proof, "{name}");
    }
}

#[test]
fn the_last_descent_is_made_if_it_is_a_small_part_of_the_run() {
    let polishes = |n, request| chosen(square(n, 1.0, 1.0), request).polishes;
    assert!(polishes(30, unlimited()) && polishes(1000, unlimited()));
    assert!(!polishes(30, Request { iterations: Some(50), ..unlimited() }));
    assert!(!polishes(5000, unlimited()));
}

#[test]
fn a_general_problem_gets_a_proof_where_it_has_few_assignments() {
    let nodes = |n: usize, max_moves: usize, request: Request| {
        let (ones, never) = (&vec![1; n * n], &Poller::never());
        let objective =
            Objective { facilities: n, sites: n, flow: ones, distance: ones, linear: None };
        let limit = vec![Constraint::MaxMoves((0..n).map(Some).collect(), max_moves)];
        let problem = Problem::<i64>::new(objective.into(), limit, false, never).unwrap();
        let (view, run) = (
            GeneralView::new(&problem, never).unwrap().unwrap(),
            Control::new(request, false, &|_| false),
        );
        general_nodes(&view, &Budget::of(&run, 1e-6).or_default(1e4), &SETTINGS).min(2)
    };
    let [nothing, bound, proof] = [0, 1, 2];
    assert_eq!([nodes(9, 8, unlimited()), nodes(9, 8, seconds(0.0))], [proof, nothing]);
    assert_eq!([nodes(30, 20, seconds(10.0)), nodes(30, 2, seconds(10.0))], [bound, proof]);
    assert_eq!(nodes(1000, 20, seconds(10.0)), nothing);
}
