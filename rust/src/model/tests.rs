//! The reduction against the definition of the cost.

use rand::RngExt;

use super::{AnyReduction, Objective, Orientation, Problem, Reduction, Value};
use crate::algebra::{permutation, random_stream};
use crate::error::Error;
use crate::stop::Poller;

const M: usize = 5;
const N: usize = 7;

/// Asymmetric and signed, with diagonals, a linear term and spare sites.
fn matrices(seed: u64) -> [Vec<i64>; 3] {
    let mut rng = random_stream(seed, 0);
    [M * M, N * N, M * N].map(|size| (0..size).map(|_| rng.random_range(-50..50)).collect())
}

fn objective<C>([flow, distance, linear]: &[Vec<C>; 3]) -> Objective<'_, C> {
    Objective { facilities: M, sites: N, flow, distance, linear: Some(linear) }
}

fn naive_cost([flow, distance, linear]: &[Vec<i64>; 3], p: &[usize]) -> i64 {
    let row = |i: usize| (0..M).map(|j| flow[i * M + j] * distance[p[i] * N + p[j]]).sum::<i64>();
    (0..M).map(|i| row(i) + linear[i * N + p[i]]).sum()
}

fn reduced(problem: Problem<i64>) -> Result<Reduction<i64>, Error> {
    Reduction::new(problem, &Poller::never())
}

#[test]
fn every_assignment_keeps_its_cost_and_its_constraints_on_the_way_there_and_back() {
    for seed in 0..60 {
        let (data, rng) = (matrices(seed), &mut random_stream(seed, 1));
        let pins = &[(3, 0), (1, 6)][..seed as usize % 3];
        let (bans, maximize) = (&[(0, 1), (0, 2), (4, 1), (2, 0)], seed % 2 == 0);
        let reduction =
            reduced(Problem { pins, bans, maximize, ..objective(&data).into() }).unwrap();
        let (instance, mirror) = (&reduction.instance, Orientation::new(&reduction.instance, true));
        for _ in 0..20 {
            let site_of = instance.random_assignment(rng);
            let (cost, p) = (instance.cost(&site_of), reduction.user_assignment(&site_of));
            assert!(permutation::completed(&p, N).is_some());
            assert!(pins.iter().all(|&(i, k)| p[i] == k) && bans.iter().all(|&(i, k)| p[i] != k));
            let expected = Value::Integer(naive_cost(&data, &p));
            assert_eq!(Value::Integer(objective(&data).cost(&p)), expected);
            assert_eq!(reduction.user_cost(cost), expected);
            assert_eq!(reduction.reduced_target(expected), cost);
            assert_eq!(instance.cost(&reduction.reduced_assignment(&p).unwrap()), cost);
            assert_eq!(mirror.instance().cost(&mirror.inverted_if_mirrored(&site_of)), cost);
        }
    }
}

#[test]
fn a_symmetric_cost_is_the_same_from_half_of_the_flows() {
    let mut data = matrices(0);
    for (matrix, size) in data.iter_mut().zip([M, N]) {
        (0..size * size).for_each(|at| matrix[at] = matrix[at.min(at % size * size + at / size)]);
    }
    let reduction = reduced(objective(&data).into()).unwrap();
    let site_of = [6, 2, 0, 5, 3, 1, 4];
    assert!(reduction.instance.is_symmetric());
    assert_eq!(reduction.instance.cost(&site_of), naive_cost(&data, &site_of));
}

#[test]
fn a_fractional_target_is_rounded_to_the_costs_that_meet_it() {
    let data = matrices(0);
    let target = |maximize| {
        let reduction = reduced(Problem { maximize, ..objective(&data).into() }).unwrap();
        reduction.user_cost(reduction.reduced_target(Value::Float(-7.5)))
    };
    assert_eq!([target(false), target(true)], [Value::Integer(-8), Value::Integer(-7)]);
}

#[test]
fn constraints_that_cannot_be_met_are_named_in_the_users_indices() {
    let data = matrices(0);
    let bans: Vec<_> = [2, 4].iter().flat_map(|&i| [0, 1, 2, 4, 5].map(|k| (i, k))).collect();
    let problem = Problem { pins: &[(0, 3)], bans: &bans, ..objective(&data).into() };
    let shortage = Error::Infeasible { facilities: vec![2, 4], sites: vec![6] };
    assert_eq!(reduced(problem).unwrap_err(), shortage);
    let shared_site = Problem { pins: &[(0, 3), (1, 3)], ..objective(&data).into() };
    assert!(matches!(reduced(shared_site), Err(Error::Invalid(_))));
}

#[test]
fn costs_that_could_overflow_are_refused() {
    let huge = matrices(0).map(|matrix| matrix.iter().map(|entry| entry << 27).collect());
    assert!(matches!(reduced(objective(&huge).into()), Err(Error::IntegerOverflow(_))));
}

#[test]
fn whole_floats_become_integers_and_a_penalty_is_capped() {
    let of = |data: &[Vec<f64>; 3]| AnyReduction::new(objective(data).into(), &Poller::never());
    let mut data =
        matrices(0).map(|matrix| matrix.iter().map(|entry| entry.abs() as f64).collect());
    assert!(matches!(of(&data), Ok(AnyReduction::Integer(_))));
    data[2][0] = 1e25;
    let Ok(AnyReduction::Float(Reduction { instance, .. })) = of(&data) else {
        panic!("no floats")
    };
    let (paying, sparing) = ([0, 1, 2, 3, 4, 5, 6], [1, 0, 2, 3, 4, 5, 6]);
    assert_eq!(instance.for_proof().cost(&sparing), instance.cost(&sparing));
    assert!((instance.cost(&sparing)..1e6).contains(&instance.for_proof().cost(&paying)));
}
