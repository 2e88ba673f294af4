//! The search: many trees from scratch, and then variations on the best plans.

use rand::RngExt;

use super::cutting;
use super::floor::Owner;
use super::plant::Plant;
use super::reshaping::{self, Layout};
use super::slicing;
use super::start::Started;
use crate::algebra::Random;
use crate::error::{Error, Result};
use crate::model::Value;
use crate::plan::tree::Tree;
use crate::plan::{DEFAULT_EFFORT, ITERATION};
use crate::run::{Budget, Control, Incumbent, Outcome, Task, work};
use crate::stop::{Poller, Stoppable};

/// In nominal seconds: the least effort that goes into finding a first plan.
const PATIENCE: f64 = 3.0;

/// The moves of one annealing: of a tree for each pair of departments, and for a cell of a border.
const TREE_MOVES: f64 = 100.0;
const BORDER_MOVES: f64 = 1000.0;
/// The share of a cycle that goes to trees from scratch; and where a variation's annealing begins.
const FRESH: f64 = 0.6;
const WARM: f64 = 0.2;

/// What a search holds for each cell on each worker, and for each flow.
const BYTES_PER_CELL: usize = 160;
const BYTES_PER_FLOW: usize = 64;

/// The memory that a plant and its search take.
pub fn bytes(cells: usize, flows: usize, workers: usize) -> f64 {
    (BYTES_PER_CELL * cells * (1 + workers) + BYTES_PER_FLOW * flows) as f64
}

/// A valid plan comes back however short the time limit is; `poller` alone can stop the search for
/// the first. The costs that the run is told are without the defects.
pub fn solve(plant: Plant, run: &Control, poller: &Poller) -> Result<Outcome> {
    let patience = run.request.time_limit.map_or(PATIENCE, |limit| limit.max(PATIENCE));
    run.begin("first plan");
    let started = &Started::new(plant, run.request.seed, patience, poller)?;
    let best = Incumbent::default();
    let offer = |Layout { score, owners }: &Layout| {
        if best.cost().is_none_or(|(_, best)| *score <= best) {
            let cost = Value::Float(started.cost(owners));
            // One that meets the target must be the one that is returned, whatever others find.
            let rank = (!run.meets_target(cost), *score);
            best.offer(rank, &owners[..], || run.report(cost, started.sites(owners)));
        }
    };
    offer(&started.first.1);
    let search = Search::new(started, &offer);
    let effort =
        (30.0 * (search.for_tree + search.for_borders)).clamp(DEFAULT_EFFORT[0], DEFAULT_EFFORT[1]);
    let workers = run.workers_for(effort);
    let budget = Budget::of(run, ITERATION).or_default(effort * workers as f64 / ITERATION);
    if search.run(&budget.with_workers(workers)).is_err() {
        budget.use_up();
    }
    match best.lock().as_ref().is_some_and(|(_, owners)| started.is_valid(owners)) {
        true => Ok(run.finish(Vec::new)),
        false => Err(Error::Internal),
    }
}

/// A plan, and the tree that it came from.
type Candidate = (Tree, Layout);
type Found = Stoppable<Option<Candidate>>;

struct Search<'a> {
    started: &'a Started,
    offer: &'a (dyn Fn(&Layout) + Sync),
    /// In nominal seconds: what one annealing of a tree, and one of the borders, need to do well.
    for_tree: f64,
    for_borders: f64,
}

impl<'a> Search<'a> {
    fn new(started: &'a Started, offer: &'a (dyn Fn(&Layout) + Sync)) -> Self {
        let (n, area) = (started.plant.size() as f64, started.plant.area() as f64);
        let one_move = slicing::work_of_a_move(&started.plant, &started.tables) as f64;
        let one_sweep = 4.0 * (n * area).sqrt() * reshaping::WORK_OF_A_MOVE as f64;
        let for_tree = TREE_MOVES * n * n * one_move * work::OPERATION;
        Self { started, offer, for_tree, for_borders: BORDER_MOVES * one_sweep * work::OPERATION }
    }

    /// In cycles that grow, so that a long run has a good plan early.
    fn run(&self, budget: &Budget) -> Stoppable {
        let (mut best, mut effort) = (self.started.first.clone(), 1.0);
        loop {
            let share = effort * DEFAULT_EFFORT[1] / budget.seconds_left();
            let is_last = share > 0.5;
            let shares =
                if is_last { [FRESH, 1.0] } else { [FRESH, 1.0 - FRESH].map(|s| s * share) };
            budget.run.begin("slicing trees");
            best = improved(best, budget, shares[0], |_, task| {
                let tree = slicing::random_tree(&self.started.plant, &mut task.rng);
                self.sliced(tree, slicing::HOT, effort, task)
            })?;
            budget.run.begin("variations");
            best = improved(best, budget, shares[1], |(tree, layout), task| {
                match task.rng.random_range(0..3) {
                    0 => self.sliced(tree.clone(), WARM, 0.1 * effort, task),
                    // A tree cannot follow a corridor round its bends.
                    1 if !self.started.tables.is_plain() => {
                        let owners = self.exchanged(&layout.owners, &mut task.rng);
                        self.reshaped(tree.clone(), &owners, task)
                    }
                    _ => self.reshaped(tree.clone(), &layout.owners, task),
                }
            })?;
            if is_last && !budget.must_be_used_up() {
                return Ok(());
            }
            effort *= if is_last { 1.0 } else { 3.0 };
        }
    }

    fn sliced(&self, tree: Tree, heat: f64, effort: f64, task: &mut Task) -> Found {
        let Started { plant, tables, packed, .. } = self.started;
        let (progress, rng) = (task.lasting(effort * self.for_tree), &mut task.rng);
        let tree = slicing::anneal((plant, tables), tree, heat, &progress, rng, task.poller)?;
        let owners = cutting::pieces(plant, &tree, packed, &mut task.rng);
        self.reshaped(tree, &owners, task)
    }

    /// With two departments in each other's place, whatever their areas, unless one is pinned.
    fn exchanged(&self, owners: &[Owner], rng: &mut Random) -> Vec<Owner> {
        let departments = &self.started.plant.departments;
        let pair = [0; 2].map(|_| rng.random_range(0..departments.len()));
        let are_free = pair.iter().all(|&i| departments[i].pin.is_none());
        let [a, b] = pair.map(|i| i as Owner);
        let other = |&owner: &Owner| {
            if are_free && (owner == a || owner == b) { owner ^ a ^ b } else { owner }
        };
        owners.iter().map(other).collect()
    }

    fn reshaped(&self, tree: Tree, owners: &[Owner], task: &mut Task) -> Found {
        let (plant, progress) = (&self.started.plant, task.lasting(self.for_borders));
        let layout = reshaping::anneal(plant, owners, &progress, &mut task.rng, task.poller)?;
        Ok(layout.inspect(self.offer).map(|layout| (tree, layout)))
    }
}

/// The best plan after each worker makes one attempt after another, from its own best.
fn improved(
    start: Candidate,
    budget: &Budget,
    share: f64,
    attempt: impl Fn(&Candidate, &mut Task) -> Found + Sync,
) -> Stoppable<Candidate> {
    let better = |a: Candidate, b: Candidate| if b.1.score < a.1.score { b } else { a };
    let found = budget.each(share, |task| {
        let mut best = start.clone();
        while task.progress() < 1.0 {
            best = attempt(&best, task)?.into_iter().fold(best, better);
        }
        Ok(best)
    })?;
    Ok(found.into_iter().fold(start, better))
}
