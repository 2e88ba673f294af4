//! No certificate may pass the cost of any assignment that it covers, by brute force.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::certificate::{Dual, certify};
use super::cuts::{Cuts, Triangle};
use super::regions::Regions;
use super::*;
use crate::algebra::simd::Level;
use crate::algebra::{Random, ThreadPool, random_stream};
use crate::bounds::IntegerCosts;
use crate::model::{Constraint, DenseView, Objective, Placement, Problem};

/// An emulator does floats in software, which would take hours.
const PROBLEMS: u64 = if option_env!("QAPRS_EMULATED").is_some() { 80 } else { 1000 };

/// Entries that are dense, sparse, signed, symmetric, equal in groups, or distances on a grid.
fn entries(rng: &mut Random, rows: usize, columns: usize) -> Vec<i64> {
    let drawn = Matrix::from_fn(8, 8, |_, _| rng.random_range(0..20));
    let (kind, group) = (rng.random_range(0..6), [(); 8].map(|()| rng.random_range(0..3)));
    let entry = |a: usize, b: usize| match kind {
        0 => drawn[a][b],
        1 => (drawn[a][b] - 13).max(0),
        2 => drawn[a][b] - 10,
        3 => drawn[a][b] + drawn[b][a],
        4 => drawn[group[a]][group[b]],
        _ => ((a / 3).abs_diff(b / 3) + (a % 3).abs_diff(b % 3)) as i64,
    };
    Matrix::from_fn(rows, columns, entry).into_entries()
}

/// With spare sites, linear costs, bans and maximising; and with entries that are huge or tiny.
fn instance<C: Number>(rng: &mut Random, sites: usize) -> Instance<C> {
    let facilities = sites - [0, 0, 1, 2][rng.random_range(0..4)];
    let (factor, penalty) = match C::IS_FLOAT {
        true => ([0.1, 1e-30, 1e30][rng.random_range(0..3)], 1e15),
        false => ([1.0, 1.0, 1e5][rng.random_range(0..3)], 1e3),
    };
    let mut matrix = |rows, columns| -> Vec<C> {
        let share = [0.0, 0.0, 0.05][rng.random_range(0..3)];
        let drawn = entries(rng, rows, columns).into_iter().map(|entry| entry as f64 * factor);
        let size = if C::IS_FLOAT || factor == 1.0 { penalty } else { 10.0 };
        drawn
            .map(|x| C::from_f64(if rng.random_bool(share) { x.abs() * size } else { x }))
            .collect()
    };
    let (flow, distance) = (&matrix(facilities, facilities), &matrix(sites, sites));
    let linear = Some(matrix(facilities, sites)).filter(|_| rng.random_bool(0.3));
    let (mut feasible, share) = (Vec::from_iter(0..sites), [0.0, 0.3][rng.random_range(0..2)]);
    feasible.shuffle(rng);
    let pairs = (0..facilities).flat_map(|i| (0..sites).map(move |k| (i, k)));
    let bans: Vec<_> = pairs.filter(|&(i, k)| feasible[i] != k && rng.random_bool(share)).collect();
    let objective = Objective { facilities, sites, flow, distance, linear: linear.as_deref() };
    let (bans, never) = (vec![Constraint::Forbidden(bans)], &Poller::never());
    let problem = Problem::new(objective.into(), bans, rng.random_bool(0.25), never).unwrap();
    DenseView::new(&problem, never).unwrap().instance
}

/// Every assignment that is allowed, with its cost, the cheapest first.
fn assignments<C: Number>(instance: &Instance<C>) -> Vec<(C, Vec<usize>)> {
    let mut all: Vec<Vec<usize>> = vec![vec![]];
    for facility in 0..instance.size() {
        let longer = |first: Vec<usize>| {
            let free = (0..instance.size()).filter(|&k| instance.allows(facility, k));
            Vec::from_iter(free.filter(|k| !first.contains(k)).map(|k| [&first[..], &[k]].concat()))
        };
        all = all.into_iter().flat_map(longer).collect();
    }
    let mut costed: Vec<_> = all.into_iter().map(|one| (instance.cost(&one), one)).collect();
    costed.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap());
    costed
}

fn assert_valid<C: Number>(
    integers: &IntegerCosts<C>,
    subproblem: &Subproblem,
    bound: Units,
    extra: &Matrix<Units>,
    assignments: &[(C, Vec<usize>)],
) {
    let partial = &subproblem.partial;
    for (cost, site_of) in assignments {
        for (row, &facility) in partial.facilities.iter().enumerate() {
            let column = partial.sites.binary_search(&site_of[facility]).unwrap();
            let claimed = integers.in_costs(bound + extra[row][column]).safe;
            assert!(claimed <= *cost, "{} > {}", claimed.to_f64(), cost.to_f64());
        }
    }
}

fn with_context<C: Number, R>(
    instance: &Instance<C>,
    ceiling: C,
    work: impl FnOnce(&Context<C>) -> R,
) -> R {
    let integers = &IntegerCosts::new(instance, Some(ceiling));
    let cutoff = Units::from(integers.units(ceiling)) + integers.cost_step(&Poller::never()) - 1;
    let (level, poller, thread_pool) =
        (Level::current().unwrap(), &Poller::never(), &ThreadPool::default());
    work(&Context { integers, cutoff, level, poller, thread_pool })
}

/// Goes down a path on which an assignment is at or below the cutoff, warm from each parent.
fn paths_stay_open<C: Number>() {
    let mut warm = 0;
    for seed in 0..PROBLEMS {
        let rng = &mut random_stream(seed, 1);
        let instance = instance::<C>(rng, 4 + seed as usize % 3);
        let mut below = assignments(&instance);
        below.truncate([1, 2, 30][rng.random_range(0..3)]);
        with_context(&instance, below[below.len() - 1].0, |context| {
            let (mut placed, mut duals): (Vec<Placement>, _) = (vec![], None);
            while placed.len() + SMALLEST <= instance.size() {
                let node = Subproblem::new(context.integers, &placed, &[], context.poller).unwrap();
                warm += usize::from(duals.is_some());
                let estimate = Dnn.estimate(context, &node, duals.as_ref()).unwrap();
                let estimate = estimate.unwrap_or_else(|| panic!("seed {seed} is cut off"));
                if estimate.rows.len() == node.size() {
                    assert_valid(context.integers, &node, estimate.bound, &estimate.extra, &below);
                }
                let facility = *node.partial.facilities.choose(rng).unwrap();
                let site = below.choose(rng).unwrap().1[facility];
                below.retain(|(_, site_of)| site_of[facility] == site);
                placed.push((facility, site));
                duals = estimate.duals;
            }
        });
    }
    assert!(warm > PROBLEMS as usize, "{warm}");
}

#[test]
fn no_path_to_an_integer_cost_below_the_cutoff_is_closed() {
    paths_stay_open::<i64>();
}

#[test]
fn no_path_to_a_float_cost_below_the_cutoff_is_closed() {
    paths_stay_open::<f64>();
}

/// On any sets of places, with triangles of either sign.
fn random_cuts(rng: &mut Random, lifting: &Lifting, reach: f32) -> Cuts {
    let sides = (0..lifting.size()).map(|_| rng.random()).collect();
    let regions = Regions { are_of_facilities: rng.random(), count: 16, sides };
    let mut cuts = Cuts::new(Arc::new(regions), lifting);
    let mut members = cuts.members();
    for _ in (0..rng.random_range(0..20)).filter(|_| lifting.size() >= 3) {
        members.shuffle(rng);
        let Some(three) = members.first_chunk::<3>() else { break };
        let (region, multiplier) = (rng.random_range(0..16), reach * rng.random_range(-0.5..1.0));
        cuts.triangles.push(Triangle { members: three.map(|at| at as u8), region, multiplier });
    }
    cuts
}

/// 0 leaves the dual as it is.
fn damaged(mut dual: Dual, kind: usize, lifting: &Lifting, rng: &mut Random) -> Dual {
    let reach = dual.multipliers.entries().iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    let (wild, odd) = (10f64.powi(rng.random_range(-20..20)), [f64::NAN, f64::INFINITY, -1e300]);
    for (matrix, reach) in [(&mut dual.factor, reach.sqrt()), (&mut dual.multipliers, reach)] {
        for entry in matrix.entries_mut() {
            *entry = match kind {
                1 => *entry * rng.random_range(0.999..1.001),
                2 if rng.random_bool(0.02) => 0.0,
                3 => reach * rng.random_range(-1.0..1.0),
                4 => wild * rng.random_range(-1.0..1.0),
                5 if rng.random_bool(0.001) => *odd.choose(rng).unwrap(),
                _ => *entry,
            };
        }
    }
    if kind >= 3 {
        let share = 10f64.powi(rng.random_range(-4..1));
        dual.cuts = Some(random_cuts(rng, lifting, (share * reach) as f32));
    }
    dual
}

fn certificates_hold<C: Number>() {
    const KINDS: usize = 7;
    let (mut certified, mut tight) = ([0; KINDS], 0);
    for seed in 0..PROBLEMS {
        let rng = &mut random_stream(seed, 2);
        let instance = instance::<C>(rng, 3 + seed as usize % 4);
        let all = assignments(&instance);
        if instance.size() < SMALLEST {
            continue;
        }
        with_context(&instance, all[all.len() / 2].0, |context| {
            let &Context { integers, level, poller, .. } = context;
            let whole = Subproblem::new(integers, &[], &[], poller).unwrap();
            let lifting = Arc::new(fresh_lifting(context, &whole).unwrap().unwrap());
            let solved = Schedule::new(context, Settings::COLD).solve(&lifting, None).unwrap();
            for (kind, count) in certified.iter_mut().enumerate().filter(|_| solved.is_some()) {
                let dual = damaged(solved.as_ref().unwrap().unscaled_dual(), kind, &lifting, rng);
                let Some(found) = certify(integers, &lifting, dual, level, poller).unwrap() else {
                    continue;
                };
                assert_valid(integers, &whole, found.bound, &found.extra, &all);
                let [bound, least, middle] =
                    [integers.in_costs(found.bound).safe, all[0].0, all[all.len() / 2].0]
                        .map(C::to_f64);
                tight += usize::from(kind == 0 && least - bound <= 0.05 * (middle - least));
                *count += 1;
            }
        });
    }
    assert!(certified.iter().all(|&count| count > PROBLEMS / 3), "{certified:?}");
    // About half are, on floats; just which depends on how the processor rounds.
    assert!(tight > PROBLEMS as usize * 2 / 5, "{tight}");
}

#[test]
fn real_damaged_and_random_duals_give_valid_integer_bounds() {
    certificates_hold::<i64>();
}

#[test]
fn real_damaged_and_random_duals_give_valid_float_bounds() {
    certificates_hold::<f64>();
}

/// Random flows on a grid of 3 by 4, or the other way round.
fn on_grid(is_mirrored: bool) -> Instance<i64> {
    let rng = &mut random_stream(3, 3);
    let drawn = Matrix::from_fn(12, 12, |_, _| rng.random_range(-4..6i64).max(0));
    let flow = Matrix::from_fn(12, 12, |a, b| drawn[a.min(b)][a.max(b)]);
    let apart = |a: usize, b: usize| ((a / 4).abs_diff(b / 4) + (a % 4).abs_diff(b % 4)) as i64;
    let grid = Matrix::from_fn(12, 12, apart);
    let (flow, distance) = if is_mirrored { (&grid, &flow) } else { (&flow, &grid) };
    DenseView::of(Objective::square(flow, distance, None), &Poller::never()).unwrap().instance
}

#[test]
fn cuts_raise_the_bound_whichever_matrix_is_the_grid() {
    for instance in [false, true].map(on_grid) {
        let mut first = Vec::from_iter(0..12);
        first.reverse();
        with_context(&instance, instance.cost(&first), |context| {
            let whole = Subproblem::new(context.integers, &[], &[], context.poller).unwrap();
            let plain = Dnn.converge(context, &whole).unwrap();
            let context = Context { cutoff: plain, ..*context };
            assert!(Dnn.estimate(&context, &whole, None).unwrap().is_none(), "{plain}");
        });
    }
}

#[test]
fn an_iteration_that_breaks_down_starts_again() {
    let instance = on_grid(false);
    with_context(&instance, instance.cost(&Vec::from_iter(0..12)), |context| {
        let whole = Subproblem::new(context.integers, &[], &[], context.poller).unwrap();
        let lifting = Arc::new(fresh_lifting(context, &whole).unwrap().unwrap());
        let mut sound = Schedule::new(context, Settings::COLD);
        for damage in [f32::NAN, 1e20, -1e9] {
            let mut splitting = sound.solve(&lifting, None).unwrap().unwrap();
            splitting.state.entries_mut().iter_mut().step_by(7).for_each(|entry| *entry = damage);
            let mut schedule = Schedule::new(context, Settings::WARM);
            assert!(schedule.solve(&lifting, Some(splitting)).unwrap().is_some());
            let [bound, wanted] = [&schedule, &sound].map(|one| one.best.as_ref().unwrap().bound);
            assert!(100 * bound >= 99 * wanted, "{damage}: {bound} {wanted}");
        }
    });
}
