//! The dense view against the definition of the cost.

use rand::RngExt;

use super::{AnyDenseView, DenseView, Orientation};
use crate::algebra::random_stream;
use crate::error::{Error, Violation};
use crate::model::Constraint::{Capacity, Fixed, Forbidden};
use crate::model::{Constraint, Objective, Problem, Value};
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

fn reduced(
    data: &[Vec<i64>; 3],
    list: Vec<Constraint>,
    maximize: bool,
) -> Result<DenseView<i64>, Error> {
    let never = &Poller::never();
    DenseView::new(&Problem::new(objective(data).into(), list, maximize, never)?, never)
}

#[test]
fn every_assignment_keeps_its_cost_and_its_constraints_on_the_way_there_and_back() {
    for seed in 0..60 {
        let (data, rng) = (matrices(seed), &mut random_stream(seed, 1));
        let pins = &[(3, 0), (1, 6)][..seed as usize % 3];
        let bans = [(0, 1), (0, 2), (4, 1), (2, 0)];
        let capacity = if seed % 5 < 2 { vec![2, 1, 0, 3, 0, 0, 1] } else { vec![1; N] };
        let list = vec![Fixed(pins.into()), Forbidden(bans.into()), Capacity(capacity.clone())];
        let view = reduced(&data, list, seed % 2 == 0).unwrap();
        let (instance, mirror) = (&view.instance, Orientation::new(&view.instance, true));
        for _ in 0..20 {
            let site_of = instance.random_assignment(rng);
            let (cost, p) = (instance.cost(&site_of), view.user_assignment(&site_of));
            assert!((0..N).all(|k| p.iter().filter(|&&site| site == k).count() <= capacity[k]));
            assert!(pins.iter().all(|&(i, k)| p[i] == k) && bans.iter().all(|&(i, k)| p[i] != k));
            let expected = Value::Integer(naive_cost(&data, &p));
            assert_eq!(Value::Integer(objective(&data).cost(&p)), expected);
            assert_eq!(view.user_cost(cost), expected);
            assert_eq!(instance.cost(&view.reduced_assignment(&p)), cost);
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
    let view = reduced(&data, vec![], false).unwrap();
    let site_of = [6, 2, 0, 5, 3, 1, 4];
    assert!(view.instance.is_symmetric());
    assert_eq!(view.instance.cost(&site_of), naive_cost(&data, &site_of));
}

#[test]
fn constraints_that_cannot_be_met_are_named_in_the_users_indices() {
    let refusal = |list| reduced(&matrices(0), list, false).unwrap_err();
    let bans = [2, 4].iter().flat_map(|&i| [0, 1, 2, 4, 5].map(|k| (i, k))).collect();
    let shortage = Violation::Shortage { facilities: vec![2, 4], sites: vec![6], capacity: None };
    assert_eq!(refusal(vec![Fixed(vec![(0, 3)]), Forbidden(bans)]), shortage.into());
    let overload = Violation::PinsOverload { facilities: vec![0, 1], site: 3, capacity: None };
    assert_eq!(refusal(vec![Fixed(vec![(0, 3), (1, 3)])]), overload.into());
}

#[test]
fn costs_that_could_overflow_are_refused() {
    let huge = matrices(0).map(|matrix| matrix.iter().map(|entry| entry << 27).collect());
    assert!(matches!(reduced(&huge, vec![], false), Err(Error::IntegerOverflow(_))));
}

#[test]
fn whole_floats_become_integers_and_a_penalty_is_capped() {
    let never = &Poller::never();
    let of = |data: &[Vec<f64>; 3]| {
        AnyDenseView::new(&Problem::new(objective(data).into(), vec![], false, never)?, never)
    };
    let mut data =
        matrices(0).map(|matrix| matrix.iter().map(|entry| entry.abs() as f64).collect());
    assert!(matches!(of(&data), Ok(AnyDenseView::Integer(_))));
    data[2][0] = 1e25;
    let Ok(AnyDenseView::Float(DenseView { instance, .. })) = of(&data) else {
        panic!("no floats")
    };
    let (paying, sparing) = ([0, 1, 2, 3, 4, 5, 6], [1, 0, 2, 3, 4, 5, 6]);
    assert_eq!(instance.for_proof().cost(&sparing), instance.cost(&sparing));
    assert!((instance.cost(&sparing)..1e6).contains(&instance.for_proof().cost(&paying)));
}
