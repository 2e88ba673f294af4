//! The search: many trees, and then rounds in which ever fewer of them are improved.

use super::plant::{Block, Plant};
use super::slicing::{self, Purpose};
use super::view::{Rank, View};
use super::{hopping, packing};
use crate::error::Result;
use crate::model::Value;
use crate::plan::tree::Tree;
use crate::plan::{DEFAULT_EFFORT, ITERATION};
use crate::run::{Budget, Control, Incumbent, Outcome, Status, Task, work};
use crate::stop::Stoppable;

/// In nominal seconds: the least effort that goes into finding a first layout, the first attempt at
/// it, and the shortest cycle of a long run.
const PATIENCE: f64 = 2.0;
const SHORTEST_ATTEMPT: f64 = 3e-4;
const CYCLE: f64 = 8.0;
/// For each pair of departments: the moves of an annealing, and the steps of descent of a hopping.
const TREE_MOVES: f64 = 300.0;
const HOPPING_STEPS: f64 = 200.0;
/// A run with no limit takes as long as so many annealings.
const DEFAULT_TREES: f64 = 30.0;
/// With this share of the floor to spare, basin hopping can be trusted to make a draft valid.
const LOOSE: f64 = 0.02;
/// A lower pull than this, for each unit, marks dense flows. Those squeeze a draft's rooms into
/// slivers, whose mending costs more than the draft has gained.
const SPARSE: f64 = 0.2;
/// So few departments may slide into a valid layout even under dense flows, or on a full floor.
const FEW: usize = 40;
/// The share of an attempt that goes to packing, where that may be needed.
const PACKING: f64 = 0.25;
/// Each round keeps this share of the layouts of the one before.
const ROUNDS: i32 = 3;
const SURVIVORS: f64 = 0.4;

/// The best layout; or, if the outcome is not feasible, the closest attempt, if there was any. A
/// limit that ends before there is a layout is overrun.
pub fn solve(
    plant: &Plant,
    start: Option<&[Block]>,
    run: &Control,
) -> Result<(Outcome, Vec<Block>)> {
    let search = Search::new(View::new(plant)?, run);
    let start = start.map(|layout| search.candidate(None, layout.to_vec(), f64::MAX));
    if search.view.sizes.is_empty() {
        search.offer(&search.view.layout(|_| unreachable!("none is movable")), 0.0);
        run.report_optimal();
    } else {
        let effort = (DEFAULT_TREES * search.for_tree).clamp(DEFAULT_EFFORT[0], DEFAULT_EFFORT[1]);
        let workers = run.workers_for(effort);
        let iterations = |seconds: f64| seconds * workers as f64 / ITERATION;
        let budget =
            Budget::of(run, ITERATION).or_default(iterations(effort)).with_workers(workers);
        if search.run(start.as_ref(), &budget).is_err() {
            budget.use_up();
        }
        if run.stop_reason() != Some(Status::Interrupted) {
            let overtime = &run.overtime(iterations(PATIENCE - budget.spent()) as u64);
            _ = search.first_layout(
                start.as_ref(),
                &Budget::of(overtime, ITERATION).with_workers(workers),
            );
        }
    }
    let outcome = Outcome { is_feasible: search.has_layout(), ..run.finish(Vec::new) };
    Ok((outcome, search.best.lock().take().map_or(Vec::new(), |(_, layout)| layout)))
}

/// A layout, and the tree that it came from.
#[derive(Clone)]
struct Candidate {
    tree: Option<Tree>,
    layout: Vec<Block>,
    rank: Rank,
}

struct Search<'a> {
    view: View<'a>,
    run: &'a Control<'a>,
    best: Incumbent<Rank, Vec<Block>>,
    /// In nominal seconds: what one annealing of a tree, and one basin hopping, need to do well.
    for_tree: f64,
    for_hopping: f64,
}

type Progress<'a> = &'a dyn Fn() -> f64;

impl<'a> Search<'a> {
    fn new(view: View<'a>, run: &'a Control<'a>) -> Self {
        let (n, flows) = (view.sizes.len() as f64, view.flows.pairs.len() as f64);
        let for_tree = TREE_MOVES * n * n * (300.0 + 20.0 * n + 0.3 * flows) * work::OPERATION;
        let for_hopping =
            HOPPING_STEPS * n * n * (100.0 + 50.0 * n + 3.0 * flows) * work::OPERATION;
        Self { view, run, best: Incumbent::default(), for_tree, for_hopping }
    }

    fn has_layout(&self) -> bool {
        self.best.cost().is_some_and(|(penalty, _)| penalty == 0.0)
    }

    /// Checks a layout and offers it. The `penalty` ranks it, if it breaks a rule.
    fn offer(&self, layout: &[Block], penalty: f64) -> Rank {
        let (is_valid, cost) = (self.view.plant.allows(layout), self.view.plant.cost(layout));
        let rank = (if is_valid { 0.0 } else { penalty.max(f64::MIN_POSITIVE) }, cost);
        let report = || self.run.report(Value::Float(cost), Vec::new());
        self.best.offer(rank, layout, || _ = is_valid.then(report));
        rank
    }

    /// Offers a layout that is of no use unless it is valid, and tells whether it is.
    fn accepts(&self, layout: &[Block]) -> bool {
        self.offer(layout, f64::INFINITY).0 == 0.0
    }

    fn candidate(&self, tree: Option<Tree>, layout: Vec<Block>, penalty: f64) -> Candidate {
        Candidate { rank: self.offer(&layout, penalty), tree, layout }
    }

    /// A variation on a tree, or else a new one.
    fn annealed(
        &self,
        from: Option<&Tree>,
        purpose: Purpose,
        progress: Progress,
        task: &mut Task,
    ) -> Stoppable<Candidate> {
        let offer = |layout: &[Block], penalty| _ = self.offer(layout, penalty);
        let (tree, layout, rank) =
            slicing::anneal(&self.view, from, purpose, &offer, progress, task)?;
        let checked = self.candidate(Some(tree), layout, rank.0);
        Ok(if purpose == Purpose::Draft { Candidate { rank, ..checked } } else { checked })
    }

    fn hopped(
        &self,
        from: &Candidate,
        progress: Progress,
        task: &mut Task,
    ) -> Stoppable<Candidate> {
        let is_valid = |layout: &[Block]| self.accepts(layout);
        let found = hopping::hop(&self.view, &from.layout, &is_valid, progress, task)?;
        let found = found.map(|layout| self.candidate(from.tree.clone(), layout, 0.0));
        Ok(found.filter(|found| found.rank < from.rank).unwrap_or_else(|| from.clone()))
    }

    /// A last resort. Its layouts are too tight to be improved, and so join no pool.
    fn repack(&self, from: &Candidate, progress: Progress, task: &mut Task) -> Stoppable {
        let is_valid = |layout: &[Block]| self.accepts(layout);
        packing::repack(&self.view, &from.layout, &is_valid, progress, task)
    }

    /// Attempts of growing length, until one is valid.
    fn first_layout(&self, start: Option<&Candidate>, budget: &Budget) -> Stoppable {
        let mut seconds = SHORTEST_ATTEMPT;
        while !self.has_layout() && budget.seconds_left() > 0.0 {
            budget.each((seconds / budget.seconds_left()).min(1.0), |task| {
                let sliced = self.annealed(None, Purpose::Valid, &task.portion(0.5), task)?;
                let may_slide = self.view.has_spare_floor() || self.view.sizes.len() <= FEW;
                let from = may_slide.then_some(&sliced);
                for from in start.into_iter().chain(from).filter(|_| sliced.rank.0 > 0.0) {
                    self.repack(from, &task.portion(PACKING), task)?;
                    self.hopped(from, &task.portion(0.7), task)?;
                }
                Ok(())
            })?;
            seconds *= 2.0;
        }
        Ok(())
    }

    fn run(&self, start: Option<&Candidate>, budget: &Budget) -> Result<()> {
        self.run.begin("first layout");
        let mut pool = Vec::from_iter(start.cloned());
        // Rectangles that were typed in are often valid but for their rounding.
        if let Some(start) = start {
            pool.push(budget.alone(0.0, |task| self.hopped(start, &|| 1.0, task))?);
        }
        self.first_layout(start, &budget.split(0.1))?;
        budget.in_cycles(CYCLE.max(4.0 * self.for_tree), |_, end| {
            self.add_trees(&mut pool, budget, end)?;
            self.improve(&mut pool, budget, end)?;
            Ok(())
        })
    }

    fn add_trees(&self, pool: &mut Vec<Candidate>, budget: &Budget, end: f64) -> Stoppable {
        self.run.begin("slicing trees");
        let hoppings = (budget.seconds_left() - end) / self.for_hopping;
        let is_sparse = self.view.pulls[0] > SPARSE * self.view.unit;
        let may_draft = self.view.spare > LOOSE && (is_sparse || self.view.sizes.len() <= FEW);
        let (purpose, share) = match may_draft {
            true if hoppings > 0.5 => (Purpose::Draft, 0.35),
            true if hoppings > 0.05 || self.view.is_rigid() => (Purpose::Draft, 0.6),
            _ => (Purpose::Valid, 0.7),
        };
        let budget = budget.split(budget.share(share, end));
        let count = attempts(&budget, self.for_tree);
        let trees = in_turn(&budget, count, |_, progress, task| {
            self.annealed(None, purpose, progress, task)
        })?;
        // A draft ranks below all that is valid, so only the best of those may keep its place.
        merge(pool, Vec::new(), 1);
        merge(pool, trees, usize::MAX);
        Ok(())
    }

    fn improve(&self, pool: &mut Vec<Candidate>, budget: &Budget, end: f64) -> Stoppable {
        let has_spare = self.view.has_spare_floor();
        self.run.begin(if has_spare { "basin hopping" } else { "variations" });
        for round in 0..ROUNDS {
            // A little is left for the polishing.
            let budget = budget.split(budget.share(0.96 / f64::from(ROUNDS - round), end));
            let count =
                attempts(&budget, if has_spare { self.for_hopping } else { 0.5 * self.for_tree });
            let kept = ((count * budget.workers) as f64 * SURVIVORS.powi(round)).ceil() as usize;
            let improved = in_turn(&budget, count, |turn, progress, task| {
                let from = &pool[turn % kept.min(pool.len())];
                match from.tree.as_ref() {
                    tree @ Some(_) if !has_spare => {
                        self.annealed(tree, Purpose::Valid, progress, task)
                    }
                    tree @ Some(_) if round > 0 && from.rank.0 > 0.0 => {
                        self.repack(from, &|| progress() / PACKING, task)?;
                        let sliced =
                            self.annealed(tree, Purpose::Valid, &|| 2.0 * progress(), task)?;
                        self.hopped(&sliced, &|| 2.0 * progress() - 1.0, task)
                    }
                    _ if from.rank.0 > 0.0 && self.view.is_rigid() => {
                        self.repack(from, &|| progress() / PACKING, task)?;
                        self.hopped(from, progress, task)
                    }
                    _ => self.hopped(from, progress, task),
                }
            })?;
            merge(pool, improved, kept);
        }
        let best = self.best.lock().clone().filter(|_| has_spare);
        let Some((_, best)) = best else { return Ok(()) };
        let polished = budget
            .alone(budget.share(0.8, end), |task| hopping::polished(&self.view, &best, task))?;
        polished.iter().for_each(|layout| _ = self.accepts(layout));
        Ok(())
    }
}

/// Keeps the best few, and of those that cost the same only one.
fn merge(pool: &mut Vec<Candidate>, new: Vec<Candidate>, kept: usize) {
    pool.extend(new);
    pool.sort_by(|a, b| a.rank.0.total_cmp(&b.rank.0).then(a.rank.1.total_cmp(&b.rank.1)));
    pool.dedup_by(|a, b| (a.rank.1 - b.rank.1).abs() <= 1e-5 * a.rank.1.abs());
    pool.truncate(kept);
}

/// How many of about these seconds each worker has room for.
fn attempts(budget: &Budget, seconds: f64) -> usize {
    (budget.seconds_left() / seconds).round().clamp(1.0, 1000.0) as usize
}

/// Each worker makes so many attempts, of equal length. Their turns are numbered across the workers.
fn in_turn(
    budget: &Budget,
    count: usize,
    attempt: impl Fn(usize, Progress, &mut Task) -> Stoppable<Candidate> + Sync,
) -> Stoppable<Vec<Candidate>> {
    let found = budget.each(1.0, |task| {
        let one = |turn| {
            let progress = task.portion(1.0 / (count - turn) as f64);
            attempt(turn * budget.workers + task.index, &progress, task)
        };
        (0..count).map(one).collect::<Stoppable<Vec<_>>>()
    })?;
    Ok(found.concat())
}
