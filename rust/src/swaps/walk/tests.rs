//! Every step of a walk against deltas from scratch and a plain list of what is tabu.

use std::sync::Arc;

use proptest::prelude::*;
use rand::RngExt;

use super::dispatch::{Pace, walkers};
use super::general::RoundedView;
use super::lockstep::{LARGEST, LockstepWalker, Walks};
use super::matrices::Matrices;
use super::priced::PricedWalker;
use super::tabu::Walk;
use super::units::{ONLY_MARK, UNIT, fitted_copy};
use super::walker::QuickWalker;
use crate::algebra::simd::halves::HalfSimd;
use crate::algebra::simd::{LANES, Level, at_level};
use crate::algebra::{Matrix, random_stream};
use crate::model::{
    AnyProblem, Constraint, Costs, DenseView, Instance, Objective, Problem, Rounded, Rounding,
};
use crate::stop::Poller;
use crate::swaps::Tenure;
use crate::swaps::magnitudes::Magnitudes;
use crate::swaps::tests::{general_problem, naive_cost, naive_delta, priced_cost, seeded};

const TENURE: u32 = 3;
const STEPS: usize = 30;

/// With any mix of symmetry, signs, sparse distances, linear costs, bans, spare sites and a capacity.
fn instance(size: usize, symmetric: bool, seed: u64) -> Instance<i64> {
    let rng = &mut random_stream(seed, 0);
    let [large, signed, sparse, linear, bans, spare, shared] = [0.3; 7].map(|p| rng.random_bool(p));
    let capacity = if shared { 2 } else { 1 };
    let sites = size / capacity;
    let facilities = sites * capacity - if spare { size / 4 } else { 0 };
    let mut matrix = |rows: usize, columns: usize, density: f64, symmetric: bool| {
        let largest = if large { 1_000_000 } else { 3 };
        let entries = Matrix::from_fn(rows, columns, |_, _| {
            let entry = rng.random_range(-largest * i64::from(signed)..=largest);
            i64::from(rng.random_bool(density)) * [entry, largest][rng.random_range(0..2)]
        });
        let at = |i: usize, j: usize| if symmetric { [i.min(j), i.max(j)] } else { [i, j] };
        Matrix::from_fn(rows, columns, |i, j| entries[at(i, j)[0]][at(i, j)[1]] * i64::from(i != j))
    };
    let flow = matrix(facilities, facilities, 0.9, symmetric && seed.is_multiple_of(2));
    let distance = matrix(sites, sites, if sparse { 0.08 } else { 0.9 }, symmetric);
    let linear = linear.then(|| matrix(facilities, sites, 0.9, false).map(|cost| 6 * cost));
    let cells = (0..facilities).flat_map(|i| (0..sites).map(move |k| (i, k)));
    let banned =
        cells.filter(|&(i, k)| bans && i / capacity != k && rng.random_bool(0.3)).collect();
    let constraints =
        vec![Constraint::Forbidden(banned), Constraint::Capacity(vec![capacity; sites])];
    let (flow, distance) = (flow.entries(), distance.entries());
    let linear = linear.as_ref().map(Matrix::entries);
    let (objective, never) =
        (Objective { facilities, sites, flow, distance, linear }, &Poller::never());
    let problem = Problem::new(objective.into(), constraints, false, never).unwrap();
    DenseView::new(&problem, never).unwrap().instance
}

fn rounded(instance: &Instance<i64>) -> (Rounded, u16) {
    let rounding = Rounding::new(instance, &Poller::never()).unwrap();
    fitted_copy(instance, &rounding, &Poller::never()).unwrap()
}

/// One walk, followed by the definitions.
struct Follower<'a> {
    copy: &'a Instance<i64>,
    mark: u16,
    site_of: Vec<usize>,
    swapped: Vec<Option<[usize; 2]>>,
    best: i64,
}

impl<'a> Follower<'a> {
    fn new(copy: &'a Instance<i64>, mark: u16, site_of: Vec<usize>) -> Self {
        Self { copy, mark, best: naive_cost(copy, &site_of), site_of, swapped: Vec::new() }
    }

    /// The `chosen` pair must be the best that is free, within so many units.
    fn follow(&mut self, chosen: Option<[usize; 2]>, aspires: bool, units: f64) {
        let (copy, site_of) = (self.copy, &self.site_of);
        let tolerance = (units * f64::from(2 * UNIT)) as i64;
        let (twins, site_twins) = (copy.facility_twins(), copy.site_twins());
        let marks_sites = self.mark < ONLY_MARK;
        let gain_to_best = self.best - naive_cost(copy, site_of);
        let is_free = |[u, w]: [usize; 2], slack: i64| {
            let is_tabu =
                self.swapped.iter().rev().take(TENURE as usize).any(|&pair| pair == Some([u, w]));
            let beats_best = aspires && copy.swap_delta(site_of, u, w) + slack < gain_to_best;
            (beats_best || !is_tabu)
                && copy.allows_swap(site_of, u, w)
                && twins[u] != twins[w]
                && !(marks_sites && site_twins[site_of[u]] == site_twins[site_of[w]])
        };
        let pairs = (0..site_of.len()).flat_map(|u| (0..u).map(move |w| [u, w]));
        let free = pairs.filter(|&pair| is_free(pair, 2 * tolerance));
        let lowest = free.map(|[u, w]| copy.swap_delta(site_of, u, w)).min();
        assert!(chosen.is_some() || lowest.is_none());
        if let Some([u, w]) = chosen {
            assert!(is_free([u, w], -tolerance));
            assert!(
                lowest.is_none_or(|lowest| naive_delta(copy, site_of, u, w) <= lowest + tolerance)
            );
            self.site_of.swap(u, w);
        }
        self.swapped.push(chosen);
        self.best = self.best.min(naive_cost(copy, &self.site_of));
    }
}

fn check_single<S: HalfSimd, const LAYERS: usize>(
    simd: S,
    rounded: &Rounded,
    mark: u16,
    seed: u64,
) {
    let (copy, rng) = (&*rounded.instance, &mut random_stream(seed, 1));
    let mut walk = Walk::new(Arc::new(Matrices::<S, LAYERS>::new(simd, copy, mark)));
    let mut follower = Follower::new(copy, mark, copy.random_assignment(rng));
    walk.begin(&follower.site_of, Tenure::between(TENURE, TENURE));
    for step in 0..STEPS {
        if step % 20 == 0 {
            walk.load(&Poller::never()).unwrap();
        }
        let chosen = walk.step(copy.size().div_ceil(LANES), rng).map(|chosen| chosen.pair);
        follower.follow(chosen, false, if rounded.is_exact { 0.0 } else { 12.0 });
    }
    walk.write_best(&mut follower.site_of);
    assert_eq!(naive_cost(copy, &follower.site_of), follower.best);
}

fn check_lockstep<S: HalfSimd>(simd: S, rounded: &Rounded, mark: u16, seed: u64) {
    let (copy, rng) = (&rounded.instance, &mut random_stream(seed, 1));
    let walk = Walk::new(Arc::new(Matrices::new(simd, copy, mark)));
    let single = QuickWalker { walk, steps_between_loads: None };
    let mut walker = LockstepWalker { single, walks: Walks::new(simd, copy.clone(), mark) };
    // What an earlier beginning leaves behind must not matter.
    for (tenure, steps) in [(9, 5), (TENURE, 0)] {
        walker.begin(None, Tenure::between(tenure, tenure), rng, &Poller::never()).unwrap();
        walker.walks.advance(steps, false, rng);
    }
    let walks = &mut walker.walks;
    if walks.longest_tenure < TENURE {
        return;
    }
    let mut followers =
        Vec::from_iter((0..LANES).map(|lane| Follower::new(copy, mark, walks.best(lane))));
    for _ in 0..STEPS {
        let chosen = walks.choose(0);
        for (lane, follower) in followers.iter_mut().enumerate() {
            let pair =
                Some(chosen.map(|moved| moved[lane] as usize)).filter(|&pair| pair != [0; 2]);
            follower.follow(pair, true, if rounded.is_exact { 0.0 } else { 12.0 });
        }
        walks.forbid(&chosen, rng);
        walks.swap(chosen);
    }
    // Each linear cost is rounded by up to half a unit.
    let rounding = i64::from(copy.linear.is_some() && !rounded.is_exact)
        * 2
        * i64::from(UNIT)
        * copy.size() as i64;
    for (lane, follower) in followers.iter().enumerate() {
        assert!((naive_cost(copy, &walks.best(lane)) - follower.best).abs() <= rounding);
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn each_step_is_the_best_that_the_rule_allows(size in 6..90usize, symmetric: bool, seed: u64) {
        let (rounded, mark) = rounded(&instance(size, symmetric, seed));
        at_level!(Level::current().unwrap() => match rounded.is_symmetric {
            true => check_single::<_, 1>(I32::checked(), &rounded, mark, seed),
            false => check_single::<_, 2>(I32::checked(), &rounded, mark, seed),
        });
    }

    #[test]
    fn so_is_each_step_in_lockstep(size in 6..=LARGEST, seed: u64) {
        let (rounded, mark) = rounded(&instance(size, true, seed));
        at_level!(Level::current().unwrap() => check_lockstep(I32::checked(), &rounded, mark, seed));
    }

    #[test]
    fn whole_walks_are_alike_on_all_back_ends(bits in 1.0..8.2f64, symmetric: bool, seed: u64) {
        let instance = instance(bits.exp2() as usize, symmetric, seed);
        prop_assume!(instance.size() > 1);
        let (rounded, mark) = rounded(&instance);
        let walked = |level: Level| {
            let in_lockstep = instance.size() <= LARGEST;
            let mut walker = walkers(&rounded, mark, level)(Pace { steps_between_loads: Some(300), in_lockstep });
            let rng = &mut random_stream(seed, 1);
            [if in_lockstep { 1500 } else { 400 }, 3].map(|steps| {
                let mut best = instance.random_assignment(rng);
                let start = naive_cost(&rounded.instance, &best);
                let tenure = Tenure { shortest: 0, longest: 9, rare: 999, rare_moves: 99 };
                assert_eq!(walker.walk(&mut best, steps, tenure, rng, &Poller::never()), steps);
                assert!(naive_cost(&rounded.instance, &best) <= start && instance.admits(&best));
                best
            })
        };
        let found: Vec<_> = Level::supported().map(walked).collect();
        prop_assert!(found.iter().all(|one| *one == found[0]));
    }

    /// Climbing finds large deltas, where the table would overflow first.
    #[test]
    fn the_copy_has_the_true_deltas_and_they_fit_the_table(size in 4..30usize, symmetric: bool, seed: u64) {
        let instance = instance(size, symmetric, seed);
        let ((rounded, mark), n) = (rounded(&instance), instance.size());
        let (copy, rng) = (&rounded.instance, &mut random_stream(seed, 1));
        let most = i64::from(mark / 2) * i64::from(UNIT) * if rounded.is_symmetric { 2 } else { 1 };
        let mut site_of = instance.random_assignment(rng);
        for _ in 0..2000 {
            let (u, w) = (rng.random_range(0..n), rng.random_range(0..n));
            let before = copy.swap_delta(&site_of, 1, 0).abs();
            prop_assert!(before < most);
            if u == w || !instance.allows_swap(&site_of, u, w) {
                continue;
            }
            let error = copy.swap_delta(&site_of, u, w) as f64 - rounded.scale * instance.swap_delta(&site_of, u, w) as f64;
            prop_assert!(error.abs() <= f64::from(!rounded.is_exact) * 3e-3 * most as f64);
            site_of.swap(u, w);
            if copy.swap_delta(&site_of, 1, 0).abs() < before {
                site_of.swap(u, w);
            }
        }
    }
}

/// Each entry that breaks no ban is held against the true delta, whatever marks it has.
fn check_priced_walk<S: HalfSimd, const LAYERS: usize>(
    simd: S,
    problem: &AnyProblem,
    copy: &RoundedView,
    typical_delta: f64,
) -> Vec<usize> {
    let (view, rng) = (copy.rules.view, &mut random_stream(0, 0));
    let (m, matrices) = (view.facilities(), copy.matrices::<S, LAYERS>(simd));
    let (mark, strips) = (f64::from(matrices.mark), matrices.strips());
    let mut walker = PricedWalker::new(matrices.clone(), copy.rules.clone());
    let start = view.admissible(&vec![None; m], rng);
    walker.begin(&start, Tenure::between(2, 5), rng);
    walker.load(&Poller::never()).unwrap();
    let cost = |walker: &PricedWalker<S, LAYERS>, site_of: &[usize]| {
        priced_cost(problem, view, &walker.prices, typical_delta, &site_of[..m]) * copy.rules.units
            / typical_delta
    };
    let (first, mut site_of) = (cost(&walker, &start), vec![]);
    for _ in 0..STEPS {
        walker.step(strips, rng);
        walker.walk.table.update_and_choose(strips);
        walker.walk.table.stay();
        site_of =
            Vec::from_iter((0..view.sites()).map(|facility| walker.walk.table.site(facility)));
        let here = cost(&walker, &site_of);
        assert!((walker.cost as f64 / f64::from(UNIT) - (here - first)).abs() < 20.0);
        let of_rules =
            view.pair_rules.iter().map(|rule| rule.pair).map(|[i, j]| [i.max(j), i.min(j)]);
        for [u, w] in (1..view.sites()).map(|u| [u, u * 7 / 11]).chain(of_rules) {
            let mut after = site_of.clone();
            after.swap(u, w);
            if (0..m).all(|i| view.may_take(i, after[i])) {
                let held = f64::from(*walker.walk.table.entry(matrices.layout.place([u, w])));
                let error = (held - (cost(&walker, &after) - here)).rem_euclid(mark) - mark / 2.0;
                assert!(error.abs() < 20.0, "{error}");
            }
        }
    }
    site_of
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn terms_and_rules_are_followed_on_every_back_end(facilities in 3usize..40, seed: u64) {
        let (problem, view) = &general_problem(facilities, false, true, seed);
        let costs = &Costs::of(problem, view, &Poller::never()).unwrap();
        let twins = &costs.twins(view, &Poller::never()).unwrap();
        let copy = &RoundedView::new(view, costs, twins, &Poller::never()).unwrap().unwrap();
        let typical = Magnitudes::of(costs).typical_delta;
        let ends = Vec::from_iter(Level::supported().map(|level| {
            at_level!(level => match copy.terms.len() == 1 && copy.terms[0].is_symmetric() {
                true => check_priced_walk::<_, 1>(I32::checked(), problem, copy, typical),
                false => check_priced_walk::<_, 2>(I32::checked(), problem, copy, typical),
            })
        }));
        prop_assert!(ends.iter().all(|end| *end == ends[0]));
    }
}
