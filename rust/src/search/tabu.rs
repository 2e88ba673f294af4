//! Robust tabu search (É. Taillard, Parallel Computing 17, 1991), one independent walk a worker.
//!
//! ```text
//! repeat:
//!     make the best swap that is not tabu, or that gives a new best cost             (aspiration)
//!     bar its two facilities from their old sites for a tenure drawn from 0.9 n to 1.1 n steps
//!     send a facility that has long been absent from a site there, whatever the cost
//! ```
//!
//! The paper looks for a long absence in every scan. Here it is looked for every so often, one pair
//! a step and in random order, which keeps the vectorised scan free of it.

use rand::seq::SliceRandom;

use super::common::tabu_walk::{Move, TabuWalk};
use crate::error::Result;
use crate::model::Instance;
use crate::run::{Budget, Run, Worker, work};
use crate::stop::{Stoppable, Stopped};
use crate::swaps::{self, Cost, SwapTable, Tenure, TwinSwaps};

/// Steps of absence, in n², that force a move.
const LONG_ABSENCE: usize = 5;

/// The iterations of a run with no limit: a nominal second at most.
pub fn default_iterations<C: Cost>(instance: &Instance<C>) -> f64 {
    let n = instance.size() as f64;
    (2000.0 * n).min(1.0 / work::iteration(instance)).max(n).floor()
}

/// One walk for each worker, until a limit or the default effort.
pub fn solve<C: Cost>(run: &Run<C>) -> Result<()> {
    let effort = default_iterations(run.instance);
    let workers =
        Budget::of(run, work::iteration(run.instance)).or_default(effort).shared_out().workers;
    let kernel = swaps::prepare(run.instance, TwinSwaps::Hidden, workers, &run.poller())?;
    Ok(run.parallel(workers, |worker| {
        let mut table = kernel.clone().table();
        let share = (effort as u64).div_ceil(workers as u64);
        let mut steps = if run.is_limited() { u64::MAX } else { share };
        walk_from(&worker.first_assignment(), worker, &mut *table, &mut steps)?;
        // Bans can cut the assignments into islands that no swap joins, so the walks start afresh.
        while run.instance.allowed.is_some() {
            let start = run.instance.random_assignment(&mut worker.rng);
            walk_from(&start, worker, &mut *table, &mut steps)?;
        }
        Ok(())
    })?)
}

/// Stops when it has used up the `steps`. It ends before that if no swap is left, or if there are
/// bans and it has gone on for long.
fn walk_from<C: Cost>(
    start: &[usize],
    worker: &mut Worker<C>,
    table: &mut dyn SwapTable<C>,
    steps: &mut u64,
) -> Stoppable {
    let (run, instance) = (worker.run, worker.run.instance);
    let n = instance.size();
    let mut best = instance.cost(start);
    worker.offer(best, start);
    table.load(start, best, &run.poller())?;
    let tenure = Tenure::between((9 * n / 10) as u32, (11 * n).div_ceil(10) as u32);
    let absence = (LONG_ABSENCE * n * n) as u32;
    let mut walk = TabuWalk::new(instance);
    let mut next = walk.begin(table);
    let mut order: Vec<usize> = (0..n).collect();
    let (mut pairs_to_check, mut until_check) = (0, absence);
    let length = if instance.allowed.is_some() { 10 * u64::from(absence) } else { u64::MAX };
    for _ in 0..length {
        *steps = steps.checked_sub(1).ok_or(Stopped)?;
        worker.tick()?;
        let Some(mut chosen) = next else { break };
        if pairs_to_check > 0 {
            pairs_to_check -= 1;
            let (u, w) =
                (order[pairs_to_check % n], order[(pairs_to_check / n + pairs_to_check) % n]);
            if u != w
                && walk.age(u, table.site_of()[w]) >= absence
                && table.cost() + chosen.delta >= best
                && instance.allows_swap(table.site_of(), u, w)
            {
                chosen = Move { u, w, delta: table.delta(u, w) };
            }
        } else if until_check == 0 {
            order.shuffle(&mut worker.rng);
            (pairs_to_check, until_check) = (n * n, absence);
        } else {
            until_check -= 1;
        }
        next = walk.advance(table, chosen, tenure, best, &mut worker.rng);
        if table.cost() < best {
            best = table.cost();
            worker.offer(best, table.site_of());
        }
    }
    Ok(())
}
