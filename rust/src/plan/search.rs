//! The search: many trees from scratch, and then variations on the best plans.

use std::time::Instant;

use rand::RngExt;

use super::cutting;
use super::floor::Owner;
use super::plant::Plant;
use super::reshaping::{self, Layout};
use super::slicing::{self, Slicer};
use super::start::Started;
use super::tree::Tree;
use crate::algebra::Random;
use crate::error::{Error, Result};
use crate::model::{Form, Reduction, Value};
use crate::run::{Clock, Observer, Progress, Request, Run, Shift, Stages, Status, work};
use crate::stop::{Poller, Stoppable};

/// In nominal seconds: an iteration, the limits of a run with no limit, and the least effort that
/// goes into finding a first plan.
const ITERATION: f64 = 1e-5;
const DEFAULT_EFFORT: [f64; 2] = [0.1, 5.0];
const PATIENCE: f64 = 3.0;

/// The moves of one annealing: of a tree for each pair of departments, and for a cell of a border.
const TREE_MOVES: f64 = 100.0;
const BORDER_MOVES: f64 = 1000.0;
/// The share of a cycle that goes to trees from scratch; and where a variation's annealing begins.
const FRESH: f64 = 0.6;
const WARM: f64 = 0.2;

#[derive(Debug)]
#[cfg_attr(feature = "python", derive(pyo3::IntoPyObject))]
pub struct Plan {
    /// The cells of each department in turn, numbered row by row.
    pub sites: Vec<usize>,
    pub cost: f64,
    pub status: Status,
}

/// A valid plan comes back however short the time limit is; `poller` alone can stop the search for
/// the first. The `target`, and the cost that `observer` gets, are without the defects.
pub fn solve(
    plant: Plant,
    mut request: Request,
    observer: Observer,
    poller: &Poller,
) -> Result<Plan> {
    let (begun, cells) = (Instant::now(), plant.floor.rows * plant.floor.columns);
    let patience = request.time_limit.map_or(PATIENCE, |limit| limit.max(PATIENCE));
    let reduction =
        Reduction::unreduced(Started::new(plant, request.seed, patience, poller)?, cells);
    let (started, spent) = (&reduction.instance, begun.elapsed().as_secs_f64());
    request.time_limit = request.time_limit.map(|limit| (limit - spent).max(0.0));
    let target = request.target.take().map(|target| reduction.reduced_target(target));
    let observe = |now: Progress| {
        let cost = now.assignment.as_ref().map(|sites| Value::Float(started.true_cost(sites)));
        observer(Progress { cost, seconds: spent + now.seconds, assignment: None, ..now })
    };
    let run = Run::new(&reduction, request, &observe)?;
    let offer = |layout: &Layout| {
        if run.best_cost().is_none_or(|best| layout.score <= best) {
            let sites = started.sites(&layout.owners);
            let is_enough = target.is_some_and(|target| started.true_cost(&sites) <= target);
            // One that meets the target must be the one that is returned, whatever others find.
            run.offer_stated(if is_enough { f64::MIN } else { layout.score }, &sites);
            if is_enough {
                run.stop(Status::Target);
            }
        }
    };
    offer(&started.first.1);
    let search = Search::new(started, &offer);
    let effort =
        (30.0 * (search.for_tree + search.for_borders)).clamp(DEFAULT_EFFORT[0], DEFAULT_EFFORT[1]);
    let stages = Stages::new(&run, run.workers_for(effort), ITERATION, effort);
    _ = search.run(&stages);
    stages.finish();
    let outcome = run.finish();
    if !started.admits(&outcome.assignment) {
        return Err(Error::Internal);
    }
    let cost = started.true_cost(&outcome.assignment);
    Ok(Plan { sites: outcome.assignment, cost, status: outcome.status })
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
        let one_move = Slicer::new(&started.plant, &started.surveyor).work_of_a_move() as f64;
        let one_sweep = 4.0 * (n * area).sqrt() * reshaping::WORK_OF_A_MOVE as f64;
        let for_tree = TREE_MOVES * n * n * one_move * work::OPERATION;
        Self { started, offer, for_tree, for_borders: BORDER_MOVES * one_sweep * work::OPERATION }
    }

    /// In cycles that grow, so that a long run has a good plan early.
    fn run(&self, stages: &Stages) -> Stoppable {
        let (mut best, mut effort) = (self.started.first.clone(), 1.0);
        loop {
            let share = effort * DEFAULT_EFFORT[1] / stages.seconds_left();
            let is_last = share > 0.5;
            let shares =
                if is_last { [FRESH, 1.0] } else { [FRESH, 1.0 - FRESH].map(|s| s * share) };
            best = improved(best, stages, shares[0], |_, shift| {
                let tree = Tree::balanced(&self.started.plant, &mut shift.rng);
                self.sliced(tree, slicing::HOT, effort, shift)
            })?;
            best = improved(best, stages, shares[1], |(tree, layout), shift| {
                match shift.rng.random_range(0..3) {
                    0 => self.sliced(tree.clone(), WARM, 0.1 * effort, shift),
                    // A tree cannot follow a corridor round its bends.
                    1 if !self.started.surveyor.is_plain() => {
                        let owners = self.exchanged(&layout.owners, &mut shift.rng);
                        self.reshaped(tree.clone(), &owners, shift)
                    }
                    _ => self.reshaped(tree.clone(), &layout.owners, shift),
                }
            })?;
            if is_last && !stages.go_on() {
                return Ok(());
            }
            effort *= if is_last { 1.0 } else { 3.0 };
        }
    }

    fn sliced(&self, mut tree: Tree, heat: f64, effort: f64, shift: &mut Shift) -> Found {
        let Started { plant, surveyor, packed, .. } = self.started;
        let progress = lasting(effort * self.for_tree, shift.clock);
        let on = (&mut shift.rng, shift.poller);
        Slicer::new(plant, surveyor).anneal(&mut tree, heat, &progress, on)?;
        let owners = cutting::pieces(plant, &tree, packed, &mut shift.rng);
        self.reshaped(tree, &owners, shift)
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

    fn reshaped(&self, tree: Tree, owners: &[Owner], shift: &mut Shift) -> Found {
        let (progress, on) =
            (lasting(self.for_borders, shift.clock), (&mut shift.rng, shift.poller));
        let layout = reshaping::anneal(&self.started.plant, owners, &progress, on)?;
        Ok(layout.inspect(self.offer).map(|layout| (tree, layout)))
    }
}

/// The best of a stage in which each worker makes one attempt after another, from its own best.
fn improved(
    start: Candidate,
    stages: &Stages,
    share: f64,
    attempt: impl Fn(&Candidate, &mut Shift) -> Found + Sync,
) -> Stoppable<Candidate> {
    let better = |a: Candidate, b: Candidate| if b.1.score < a.1.score { b } else { a };
    let found = stages.each(share, |shift| {
        let mut best = start.clone();
        while shift.clock.progress() < 1.0 {
            best = attempt(&best, shift)?.into_iter().fold(best, better);
        }
        Ok(best)
    })?;
    Ok(found.into_iter().fold(start, better))
}

/// The progress of work that takes these seconds, but leaves some of the shift to what follows.
fn lasting(seconds: f64, clock: &Clock) -> impl Fn() -> f64 {
    let left = clock.seconds() * (1.0 - clock.progress());
    clock.portion((seconds / left).clamp(0.0, 0.85))
}
