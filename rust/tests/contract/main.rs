//! What every method and every bound promises, against brute force.

mod case;
mod constrained;
mod forced;
mod rounded;

use std::sync::LazyLock;

use case::Case;
use qaprs::bounds;
use qaprs::model::Value;
use qaprs::run::{Outcome, Request, Status};
use qaprs::solver::{self, Method};
use qaprs::stop::Poller;

const PROOFS: [&str; 5] = [
    r#"{"name": "auto"}"#,
    r#"{"name": "exact"}"#,
    r#"{"name": "enumerate"}"#,
    r#"{"name": "lexisearch", "guided": true}"#,
    r#"{"name": "lexisearch", "guided": false}"#,
];
/// With their default effort, these find the optimum of a problem as small as ours.
const THOROUGH: [&str; 4] = [
    r#"{"name": "tabu"}"#,
    r#"{"name": "k_list", "k": 1}"#,
    r#"{"name": "k_list", "k": 3, "runs": 200}"#,
    r#"{"name": "exchange", "direction": "both", "samples": 10}"#,
];
const QUICK: [&str; 7] = [
    r#"{"name": "exchange", "direction": "forward", "samples": 1, "runs": 1, "passes": 1}"#,
    r#"{"name": "exchange", "direction": "backward", "samples": 1, "runs": 2}"#,
    r#"{"name": "random_point", "samples": 50}"#,
    r#"{"name": "vnz"}"#,
    r#"{"name": "gupta", "improve": true}"#,
    r#"{"name": "gupta", "improve": false}"#,
    r#"{"name": "faq"}"#,
];

/// From one site to eight, each with its optimum.
static CASES: LazyLock<Vec<(Case, f64)>> = LazyLock::new(|| {
    let cases = (0..120).map(|seed| Case::new(seed, 1 + seed as usize % 8));
    cases.map(|case| (case.optimum(), case)).map(|(optimum, case)| (case, optimum)).collect()
});

fn parsed(method: &str) -> Method {
    serde_json::from_str(method).unwrap()
}

/// Solves, and checks what holds under any limits. Gives the cost too.
fn solved((case, optimum): &(Case, f64), method: &str, request: Request) -> (f64, Outcome) {
    let limit = request.iterations.unwrap_or(u64::MAX);
    let outcome = solver::solve(&case.prepared(), &parsed(method), request, &|_| false).unwrap();
    let (cost, context) =
        (case.cost(&outcome.assignment), format!("{method} {case:?} {outcome:?}"));
    let history: Vec<f64> = outcome.history.iter().map(|&(_, cost)| case.signed(cost)).collect();
    assert!(history.is_sorted_by(|a, b| a > b), "{context}");
    assert!(history.last().is_none_or(|&last| last == cost), "{context}");
    assert!(outcome.bound.is_none_or(|bound| case.signed(bound) <= *optimum), "{context}");
    assert!(outcome.status != Status::Optimal || cost == *optimum, "{context}");
    assert!(outcome.iterations <= limit, "{context}");
    (cost, outcome)
}

fn each_method_and_case(mut check: impl FnMut(&'static str, &(Case, f64))) {
    for method in PROOFS.into_iter().chain(THOROUGH).chain(QUICK) {
        CASES.iter().for_each(|case| check(method, case));
    }
}

fn on(workers: usize) -> Request {
    Request { workers: Some(workers), seed: 7, ..Request::default() }
}

#[test]
fn with_no_limit_proofs_are_optimal_and_thorough_searches_find_the_optimum() {
    each_method_and_case(|method, case| {
        let (cost, outcome) = solved(case, method, on(2));
        assert!(matches!(outcome.status, Status::Optimal | Status::Finished), "{method} {case:?}");
        assert!(
            outcome.status == Status::Optimal || !PROOFS.contains(&method),
            "{method} {case:?}"
        );
        assert!(cost == case.1 || QUICK.contains(&method), "{method} {case:?}");
    });
}

#[test]
fn a_run_that_is_cut_short_is_valid_and_repeatable() {
    let mut cut_short = 0;
    each_method_and_case(|method, case| {
        solved(case, method, Request { time_limit: Some(0.0), ..on(2) });
        for iterations in [0, 1, 20].map(Some) {
            let [first, second] =
                [(); 2].map(|()| solved(case, method, Request { iterations, ..on(1) }).1);
            assert_eq!(
                (first.assignment, first.iterations),
                (second.assignment, second.iterations)
            );
            cut_short += usize::from(first.status == Status::Iterations);
        }
    });
    assert!(cut_short > 1000);
}

#[test]
fn a_result_is_never_worse_than_the_start() {
    each_method_and_case(|method, case| {
        let start = Some(case.0.feasible.clone());
        let (cost, _) = solved(case, method, Request { start, iterations: Some(3), ..on(1) });
        assert!(cost <= case.0.cost(&case.0.feasible), "{method} {case:?}");
    });
}

#[test]
fn a_run_stops_at_its_target_and_only_there() {
    each_method_and_case(|method, case| {
        let wanted = case.1 + 40.5;
        let target = Some(Value::Float(case.0.signed(Value::Float(wanted))));
        let (cost, outcome) = solved(case, method, Request { target, ..on(1) });
        let has_stopped = matches!(outcome.status, Status::Target | Status::Optimal);
        assert_eq!(has_stopped, cost <= wanted, "{method} {case:?}");
    });
}

#[test]
fn a_proof_can_be_done_one_node_at_a_time() {
    let mut resumptions = 0;
    for case in CASES.iter() {
        let mut request = Request { iterations: Some(1), save_every: Some(f64::INFINITY), ..on(1) };
        loop {
            let (_, outcome) = solved(case, PROOFS[1], request.clone());
            if outcome.status == Status::Optimal {
                break;
            }
            (request.start, request.resume) = (Some(outcome.assignment), outcome.saved);
            resumptions += 1;
            assert!(resumptions < 100_000);
        }
    }
    assert!(resumptions > 20);
}

#[test]
fn every_bound_is_valid_and_none_is_weaker_than_the_one_before() {
    let mut raised = 0;
    for (case, optimum) in CASES.iter() {
        let bound = |name, seconds| {
            case.signed(solver::bound(&case.prepared(), name, seconds, &Poller::never()).unwrap())
        };
        let names = bounds::methods::<i64>().iter().map(|method| method.name());
        assert!(names.clone().all(|name| bound(name, 0.0) <= *optimum), "{case:?}");
        let values: Vec<f64> =
            names.map(|name| bound(name, f64::INFINITY)).chain([*optimum]).collect();
        assert!(values.is_sorted(), "{values:?} {case:?}");
        raised += usize::from(values[0] < values[1]);
    }
    assert!(raised > 10);
}

#[test]
fn a_batch_gives_the_results_of_single_runs_with_its_seeds() {
    let problems: Vec<_> = CASES.iter().map(|(case, _)| case.prepared()).collect();
    let (method, request) = (THOROUGH[0], Request { iterations: Some(5), ..on(3) });
    let batch = Vec::from_iter(&problems);
    let outcomes = solver::solve_many(&batch, &parsed(method), &request, 0, |_| false).unwrap();
    assert_eq!(outcomes.len(), CASES.len());
    for (case, outcome) in CASES.iter().zip(outcomes) {
        let alone = Request { seed: outcome.seed, workers: Some(1), ..request.clone() };
        assert_eq!(solved(case, method, alone).1.assignment, outcome.assignment);
    }
}

/// Beyond brute force, where `auto` breeds a population and the tree starts from its incumbent.
#[test]
fn the_proofs_agree_and_auto_finds_their_optimum() {
    for seed in 0..12 {
        let case = Case::new(seed, 11);
        let proof = solver::solve(&case.prepared(), &parsed(PROOFS[2]), on(2), &|_| false).unwrap();
        let optimum = case.cost(&proof.assignment);
        let case = (case, optimum);
        for method in [PROOFS[0], PROOFS[1], PROOFS[3]] {
            assert_eq!(solved(&case, method, on(2)).0, optimum, "{method} {case:?}");
        }
    }
}

/// At this size `auto` anneals. No optimum is known, so the cost of a random assignment stands in.
#[test]
fn annealing_reports_true_costs() {
    for seed in 0..4 {
        let case = Case::new(seed, 420);
        let random = case.cost(&case.feasible);
        let request = Request { iterations: Some(2000), ..on(2) };
        assert!(solved(&(case, random), PROOFS[0], request).0 < random);
    }
}
