//! The search for a row, and its proof.

use rand::seq::SliceRandom;

use super::insertion::{Arrangement, is_gain};
use super::line::Line;
use super::subsets;
use crate::algebra::permutation::is_permutation;
use crate::error::{Error, Result};
use crate::memory;
use crate::model::Value;
use crate::plan::{DEFAULT_EFFORT, ITERATION};
use crate::run::{Budget, Control, Incumbent, Outcome, Task, work};
use crate::stop::Stoppable;

/// In simple operations: an annealing for each n³, and a run with no limit for each n².
const ANNEALING: f64 = 3.0;
const EFFORT: f64 = 5e4;

/// The order comes back as the outcome's assignment, and is no worse than the request's start.
pub fn solve(line: &Line, run: &Control) -> Result<Outcome> {
    let (n, best) = (line.size(), Incumbent::default());
    let offer = |order: &[usize]| {
        let cost = line.cost(order);
        best.offer(cost, order, || run.report(Value::Float(cost), order.to_vec()));
    };
    let start = run.request.start.as_deref();
    let first = start.map_or_else(|| (0..n).collect(), <[_]>::to_vec);
    if !is_permutation(&first, n) {
        return Err(Error::Invalid("start must list each department once".into()));
    }
    offer(&first);
    let effort =
        (EFFORT * (n * n) as f64 * work::OPERATION).clamp(DEFAULT_EFFORT[0], DEFAULT_EFFORT[1]);
    let workers = run.workers_for(effort);
    let budget = Budget::of(run, ITERATION).or_default(effort * workers as f64 / ITERATION);
    let search = |share: f64, workers: usize| {
        run.begin("insertion search");
        budget
            .with_workers(workers)
            .each(share, |task| improve(line, start.filter(|_| task.index == 0), &offer, task))
    };
    let work = || -> Stoppable {
        let (proof, left) = (subsets::seconds(n), budget.seconds_left());
        let is_provable = n <= subsets::LONGEST && (proof < 0.9 * left || !run.is_limited());
        if is_provable && memory::require(subsets::bytes(n), "the proof").is_ok() {
            // So that there is a good row if the proof is cut short.
            search((0.03 * proof / left).min(1.0), 1)?;
            run.begin("dynamic programming");
            offer(&budget.alone(1.0, |task| subsets::best_order(line, task.poller))?);
            run.report_optimal();
            return Ok(());
        }
        search(1.0, workers)?;
        while budget.must_be_used_up() {
            search(1.0, workers)?;
        }
        Ok(())
    };
    if work().is_err() {
        budget.use_up();
    }
    Ok(run.finish(Vec::new))
}

/// Iterated local search, with restarts. The first begins at `start`, if there is one.
fn improve(
    line: &Line,
    mut start: Option<&[usize]>,
    offer: &dyn Fn(&[usize]),
    task: &mut Task,
) -> Stoppable {
    let (n, poller, progress) = (line.size(), task.poller, task.portion(1.0));
    let mut least = f64::INFINITY;
    // Even a descent that is stopped leaves a row worth having.
    let mut descend = |row: &mut Arrangement| {
        let ended = row.descend(&progress, poller);
        if row.cost < least {
            least = row.cost;
            offer(&row.order());
        }
        ended
    };
    for is_greedy in [true, false].into_iter().cycle().take_while(|_| progress() < 1.0) {
        let (given, mut order) = (start.take(), Vec::from_iter(0..n));
        order.shuffle(&mut task.rng);
        // The second begins where the first has ended, at a true end of the row.
        for _ in 0..2 * usize::from(is_greedy && given.is_none()) {
            order = line.greedy_order(order[n - 1], poller)?;
        }
        let mut best = Arrangement::new(line, given.unwrap_or(&order), poller)?;
        descend(&mut best)?;
        if is_greedy && given.is_none() {
            let seconds = ANNEALING * (n as f64).powi(3) * work::OPERATION;
            let (mut tried, lasting) =
                (best.clone(), task.portion((seconds / task.seconds()).min(0.4)));
            tried.anneal(&lasting, &mut task.rng, poller)?;
            descend(&mut tried)?;
            best = if tried.cost < best.cost { tried } else { best };
        }
        let mut failures = 0;
        while failures < n && progress() < 1.0 {
            let mut tried = best.clone();
            tried.perturb(&mut task.rng, poller)?;
            descend(&mut tried)?;
            failures = if is_gain(tried.cost, best.cost) { 0 } else { failures + 1 };
            best = if tried.cost <= best.cost { tried } else { best };
        }
    }
    Ok(())
}
