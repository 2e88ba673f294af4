//! Every back end, width and form against the cost recomputed from scratch.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::RngExt;

use super::packing::{Packing, Width};
use super::pricing::RulePrices;
use super::{Cost, Next, Sweep, TwinSwaps};
use crate::algebra::simd::Level;
use crate::algebra::{Matrix, Number, Random, random_stream};
use crate::model::{
    AnyProblem, Constraint, DenseView, Distances, GeneralView, Instance, Objective, Problem,
    Quadratic, Rule, StatedLoads, Term, Terms, Value,
};
use crate::stop::Poller;

#[derive(Debug, Clone, Copy)]
pub struct Shape {
    pub size: usize,
    pub symmetric: [bool; 2],
    pub linear: bool,
    pub signed: bool,
}

/// Half of the entries lie at an end of their range, where a width would overflow first.
pub fn random_instance<C: Number>(
    shape: Shape,
    largest: [i64; 2],
    convert: fn(i64) -> C,
    rng: &mut Random,
) -> Instance<C> {
    let n = shape.size;
    let mut matrix = |largest: i64, symmetric: bool| {
        let lowest = if shape.signed { -largest } else { 0 };
        let mut draw =
            || [lowest, largest, rng.random_range(lowest..=largest), 0][rng.random_range(0..4)];
        let entries: Vec<i64> = (0..n * n).map(|_| draw()).collect();
        let at = |i: usize, j: usize| if symmetric { i.max(j) * n + i.min(j) } else { i * n + j };
        let entry = |i, j| if i == j && !shape.linear { 0 } else { entries[at(i, j)] };
        Matrix::from_fn(n, n, |i, j| convert(entry(i, j)))
    };
    let (flow, distance) =
        (matrix(largest[0], shape.symmetric[0]), matrix(largest[1], shape.symmetric[1]));
    let linear = shape.linear.then(|| matrix(largest[0], false));
    let objective = Objective::square(&flow, &distance, linear.as_ref());
    DenseView::of(objective, &Poller::never()).unwrap().instance
}

pub fn naive_cost<C: Number>(instance: &Instance<C>, p: &[usize]) -> C {
    let pairs = (0..p.len()).flat_map(|i| (0..p.len()).map(move |j| (i, j)));
    pairs.map(|(i, j)| instance.flow[i][j] * instance.distance[p[i]][p[j]]).sum::<C>()
        + (0..p.len()).map(|i| instance.linear_cost(i, p[i])).sum()
}

pub fn naive_delta<C: Number>(instance: &Instance<C>, site_of: &[usize], u: usize, w: usize) -> C {
    let mut swapped = site_of.to_vec();
    swapped.swap(u, w);
    naive_cost(instance, &swapped) - naive_cost(instance, site_of)
}

/// Swaps at random on every back end, then checks every delta and what the scans show.
fn check<C: Cost>(instance: &Instance<C>, seed: u64) -> Width {
    let n = instance.size();
    let packing = Packing::new(instance, TwinSwaps::Shown);
    let close =
        |a: C, b: C| a == b || (C::IS_FLOAT && (a - b).to_f64().abs() <= 1e-11 * instance.span);
    let mut traces = Vec::new();
    for level in Level::supported() {
        let mut rng = random_stream(seed, 1);
        let kernel = C::kernel(&packing, level, &Poller::never()).unwrap();
        let (mut walker, mut table) = (kernel.clone().table(), kernel.table());
        let start = instance.random_assignment(&mut rng);
        walker.load(&start, naive_cost(instance, &start), &Poller::never()).unwrap();
        let (mut trace, mut sweep) = (Vec::new(), Sweep::new(seed));
        for step in 0..if n > 1 { 300 } else { 0 } {
            let r = rng.random_range(0..n);
            let s = (r + rng.random_range(1..n)) % n;
            if step % 2 == 0 {
                walker.swap(r, s);
                trace.extend(walker.next_accepted(&mut sweep, instance.span / 1e3));
                continue;
            }
            let limit = [C::MAX, C::ZERO, walker.delta(r, s)][step % 3];
            let (mut fused, mut apart) = (Vec::new(), Vec::new());
            walker
                .swap_and_scan(r, s, limit, &mut |u, w, _| (fused.push((u, w)), Next::Continue).1);
            walker.scan(limit, &mut |u, w, _| (apart.push((u, w)), Next::Continue).1);
            assert_eq!(fused, apart);
            for (u, w) in (0..n).flat_map(|u| (0..u).map(move |w| (u, w))).filter(|_| step < 12) {
                let delta = walker.delta(u, w);
                let is_tie = C::IS_FLOAT && close(delta, limit);
                assert!(fused.contains(&(u, w)) == (delta < limit) || is_tie);
            }
            trace.extend(fused.last());
        }
        table.copy_from(&*walker);
        let site_of = table.site_of().to_vec();
        let cost = naive_cost(instance, &site_of);
        assert!(close(table.cost(), cost));
        let mut lowest = C::MAX;
        for (u, w) in (0..n).flat_map(|u| (0..u).map(move |w| (u, w))) {
            let direct = instance.swap_delta(&site_of, u, w);
            let expected = naive_delta(instance, &site_of, u, w);
            assert!(close(table.delta(u, w), expected), "{level:?} {:?} ({u}, {w})", packing.width);
            assert!(close(direct, expected));
            lowest = lowest.lesser(expected);
        }
        // In reverse, and with no row for the first facility.
        let (mut written, row_of) = (Matrix::zeros(n - 1, n), Vec::from_iter((0..n).rev()));
        table.write_deltas(&mut written, &row_of, &Poller::never()).unwrap();
        assert!((1..n).all(|u| (0..n).all(|w| close(written[n - 1 - u][w], table.delta(u, w)))));
        let mut found = C::MAX;
        table.scan(C::MAX, &mut |_, _, delta| (found = delta, Next::Better).1);
        assert!(close(found, lowest));
        traces.push(trace);
    }
    assert!(C::IS_FLOAT || traces.iter().all(|trace| *trace == traces[0]));
    packing.width
}

pub fn shapes() -> impl Strategy<Value = Shape> {
    let sizes =
        prop::sample::select(vec![1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 19, 20, 31, 32, 33, 48, 49]);
    (sizes, any::<[bool; 2]>(), any::<bool>(), any::<bool>())
        .prop_map(|(size, symmetric, linear, signed)| Shape { size, symmetric, linear, signed })
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn integer_deltas_equal_naive_ones(shape in shapes(), bits in [0..25u32, 0..25u32], seed: u64) {
        check(&random_instance(shape, bits.map(|bits| 1 << bits), |x| x, &mut random_stream(seed, 0)), seed);
    }

    #[test]
    fn common_factors_are_taken_out_exactly(shape in shapes(), seed: u64) {
        let instance = random_instance(shape, [9, 9], |x| x * 600_000, &mut random_stream(seed, 0));
        let width = check(&instance, seed);
        prop_assert!(shape.linear || shape.size < 4 || width == Width::Narrow);
    }

    #[test]
    fn float_deltas_equal_naive_ones(shape in shapes(), seed: u64) {
        check(&random_instance(shape, [1000, 1000], |x| x as f64 / 7.0, &mut random_stream(seed, 0)), seed);
    }

    /// A visit to a penalty must leave no rounding behind in the table.
    #[test]
    fn float_deltas_recover_from_a_penalty(shape in shapes(), seed: u64) {
        let (n, rng) = (shape.size.clamp(4, 20), &mut random_stream(seed, 0));
        let plain = random_instance(Shape { size: n, ..shape }, [1000, 1000], |x| x as f64 / 7.0, rng);
        let mut linear = vec![0.0; n * n];
        linear[1] = 1e25;
        let objective = Objective { linear: Some(&linear), ..plain.objective() };
        let instance = DenseView::of(objective, &Poller::never()).unwrap().instance;
        let packing = Packing::new(&instance, TwinSwaps::Shown);
        let mut table = f64::kernel(&packing, Level::current().unwrap(), &Poller::never()).unwrap().table();
        let site_of: Vec<usize> = (0..n).collect();
        let cost = naive_cost(&instance, &site_of);
        table.load(&site_of, cost, &Poller::never()).unwrap();
        table.swap(0, 1);
        table.swap(0, 1);
        prop_assert!((table.cost() - cost).abs() < 1e-6);
        for (u, w) in (2..n).flat_map(|u| (0..u).map(move |w| (u, w))) {
            prop_assert!((table.delta(u, w) - naive_delta(&instance, &site_of, u, w)).abs() < 1e-6);
        }
    }

    /// Bisects for the largest data that each width takes, and checks both sides of that edge.
    #[test]
    fn each_width_holds_to_its_edge(shape in shapes(), other in 2..5i64, flow_is_large: bool, seed: u64) {
        let shape = Shape { size: shape.size.clamp(4, 20), ..shape };
        let instance = |large: i64| {
            let largest = if flow_is_large { [large, other] } else { [other, large] };
            random_instance(shape, largest, |x| x, &mut random_stream(seed, 0))
        };
        for width in [Width::Narrow, Width::Medium] {
            let (mut inside, mut outside) = (1, 1 << 40);
            while outside - inside > 1 {
                let middle = (inside + outside) / 2;
                let fits = Packing::new(&instance(middle), TwinSwaps::Shown).width as u8 <= width as u8;
                *(if fits { &mut inside } else { &mut outside }) = middle;
            }
            check(&instance(inside), seed);
            check(&instance(outside), seed);
        }
        let cells = (shape.size * (shape.size + 1)) as i64;
        check(&instance(i64::MAX / 2 / other / cells), seed);
    }
}

/// With rules, bans, linear costs and spare sites. If it `suits_quick_walk`, it has two layers at
/// most; else it has any terms, and perhaps a limit on moves.
pub(super) fn general_problem(
    m: usize,
    are_shared: bool,
    suits_quick_walk: bool,
    seed: u64,
) -> (AnyProblem<'static>, GeneralView) {
    let rng = &mut random_stream(seed, 0);
    let n = if are_shared { 2 + m / 3 } else { m + rng.random_range(0..3) };
    let count = rng.random_range(1..if suits_quick_walk { 3 } else { 4 });
    let mut terms = (0..count).map(|_| {
        let is_symmetric = rng.random() || (suits_quick_walk && count > 1);
        let flow = Matrix::random(m, 0.8, rng.random(), rng).into();
        Quadratic {
            flow,
            distance: Distances::Stored(Matrix::random(n, 0.9, is_symmetric, rng).into()),
        }
    });
    let (first, mut others) = (terms.next().unwrap(), Vec::from_iter(terms.map(Term::Quadratic)));
    others.push(Term::Linear((0..m * n).map(|_| rng.random_range(0..300)).collect()));
    let rule = |_| {
        let i = rng.random_range(0..m);
        let (pair, limit) =
            ([i, (i + rng.random_range(1..m)) % m], Value::Integer(rng.random_range(0..12)));
        let kinds = [
            Rule::Near(pair, limit),
            Rule::Far(pair, limit),
            Rule::Together(pair.into()),
            Rule::Apart(pair.into()),
        ];
        Constraint::Rule(kinds[rng.random_range(0..4)].clone())
    };
    let mut list = Vec::from_iter((0..1 + m / 2).map(rule));
    list.push(Constraint::Zones((0..n).map(|site| site % 2).collect()));
    list.extend(
        rng.random_bool(0.5).then(|| Constraint::Forbidden((0..m).map(|i| (i, i % n)).collect())),
    );
    if are_shared {
        let sizes = (0..m).map(|_| rng.random_range(1..4).into()).collect();
        list.push(Constraint::Loads(StatedLoads {
            sizes,
            capacity: vec![9.0; n],
            min_load: vec![1.0; n],
        }));
    }
    if !suits_quick_walk && rng.random() {
        list.push(Constraint::MaxMoves((0..m).map(|i| Some((i + 1) % n)).collect(), m / 2));
    }
    let never = &Poller::never();
    let problem = Problem::new(Terms::new(first, others), list, false, never).unwrap();
    let view = GeneralView::new(&problem, never).unwrap().unwrap();
    (problem.into(), view)
}

/// With each rule at its price.
pub(super) fn priced_cost(
    problem: &AnyProblem,
    view: &GeneralView,
    rules: &RulePrices,
    typical_delta: f64,
    site_of: &[usize],
) -> f64 {
    let paid = view.pair_rules.iter().zip(&rules.prices).map(|(rule, price)| {
        price
            * typical_delta
            * f64::from(rules.penalty(rule, site_of[rule.pair[0]], site_of[rule.pair[1]]))
    });
    problem.cost(site_of, &Poller::never()).unwrap().to::<f64>() + paid.sum::<f64>()
}
