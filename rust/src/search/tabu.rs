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

use super::common::general_walk::Walks;
use super::common::tabu_walk::{Move, TableWalker, TabuWalk};
use crate::algebra::{convert, random_stream};
use crate::error::Result;
use crate::model::Instance;
use crate::run::{Budget, GeneralRun, Run, Worker, work};
use crate::stop::{Stoppable, Stopped, Watch};
use crate::swaps::{self, Cost, SharedKernel, SwapTable, Tenure, TwinSwaps};

/// Steps of absence, in n², that force a move.
const LONG_ABSENCE: usize = 5;

/// The iterations of a run with no limit: a nominal second at most.
pub fn default_iterations<C: Cost>(instance: &Instance<C>) -> f64 {
    let n = instance.size() as f64;
    (2000.0 * n).min(1.0 / work::iteration(instance)).max(n).floor()
}

/// One walk for each worker, until a limit or the default effort. Where that is quicker, the walks
/// are on a rounded copy.
pub fn solve<C: Cost>(run: &Run<C>) -> Result<()> {
    let effort = default_iterations(run.instance);
    let budget = Budget::of(run, work::iteration(run.instance)).or_default(effort).shared_out();
    let (workers, poller) = (budget.workers, &run.poller());
    let steps = if run.is_limited() { u64::MAX } else { (effort as u64).div_ceil(workers as u64) };
    let kernel = &swaps::prepare(run.instance, TwinSwaps::Hidden, workers, poller)?;
    let Some(copy) = &swaps::narrow_copy(run.instance, budget.iterations_ahead(0.0), poller)?
    else {
        return Ok(run.parallel(workers, |worker| {
            Search::new(run.instance, kernel, steps, None).run(worker)
        })?);
    };
    let rounded = &swaps::prepare(copy, TwinSwaps::Hidden, workers, poller)?;
    Ok(run.parallel(workers, |worker| {
        Search::new(copy, rounded, steps, Some(TableWalker::new(run.instance, kernel))).run(worker)
    })?)
}

/// The same on the general view. A walk there forces no move, so each worker starts afresh now and
/// then; worker 0 begins at the run's best assignment.
pub fn solve_general(run: &GeneralRun, walks: &Walks, budget: Budget) {
    let (workers, length) = (budget.workers, (LONG_ABSENCE * walks.size.pow(2)) as u64);
    let (total, first) = (budget.iterations.map_or(u64::MAX, |count| count as u64), run.best());
    run.on_workers(workers, &|index| {
        let (rng, mut improver) =
            (&mut random_stream(run.request.seed, index as u64), walks.improver());
        let mut start = first.clone().filter(|_| index == 0);
        let mut left = total.saturating_sub(index as u64).div_ceil(workers as u64);
        while left > 0 && run.poll().is_ok() {
            let mut site_of = start.take().unwrap_or_else(|| walks.random_start(rng));
            let (fitness, steps) =
                improver.improve(&mut site_of, length.min(left), None, rng, &run.poller());
            run.count(steps);
            run.offer(fitness, &site_of);
            left -= steps;
        }
    });
    if run.iterations_left() == Some(0) {
        run.mark_out_of_iterations();
    }
}

/// One worker's search, on the run's instance or on a copy whose costs are of the type `D`.
struct Search<'a, C, D> {
    instance: &'a Instance<D>,
    table: Box<dyn SwapTable<D>>,
    steps_left: u64,
    /// For a copy: the walker on the true data, which polishes each best assignment of a descent.
    polisher: Option<TableWalker<'a, C>>,
}

impl<'a, C: Cost, D: Cost> Search<'a, C, D> {
    fn new(
        instance: &'a Instance<D>,
        kernel: &SharedKernel<D>,
        steps_left: u64,
        polisher: Option<TableWalker<'a, C>>,
    ) -> Self {
        Self { instance, table: kernel.clone().table(), steps_left, polisher }
    }

    fn run(&mut self, worker: &mut Worker<C>) -> Stoppable {
        self.walk_from(&worker.first_assignment(), worker)?;
        // Bans can cut the assignments into islands that no swap joins, so the walks start afresh.
        while self.instance.allowed.is_some() {
            self.walk_from(&self.instance.random_assignment(&mut worker.rng), worker)?;
        }
        Ok(())
    }

    /// Stops when it has used up its steps. It ends before that if no swap is left, or if there are
    /// bans and it has gone on for long.
    fn walk_from(&mut self, start: &[usize], worker: &mut Worker<C>) -> Stoppable {
        let (run, instance, table) = (worker.run, self.instance, &mut *self.table);
        let (n, poller) = (instance.size(), &run.poller());
        let mut best = instance.cost(start);
        worker.offer(run.instance.cost(start), start);
        table.load(start, best, poller)?;
        let tenure = Tenure::between((9 * n / 10) as u32, (11 * n).div_ceil(10) as u32);
        let absence = (LONG_ABSENCE * n * n) as u32;
        let mut walk = TabuWalk::new(instance);
        let mut next = walk.begin(table);
        let mut order: Vec<usize> = (0..n).collect();
        let (mut pairs_to_check, mut until_check) = (0, absence);
        let length = if instance.allowed.is_some() { 10 * u64::from(absence) } else { u64::MAX };
        let mut is_at_best = true;
        for _ in 0..length {
            let is_at_bottom = is_at_best && next.is_none_or(|next| next.delta >= D::ZERO);
            if let Some(polisher) = self.polisher.as_mut().filter(|_| is_at_bottom) {
                let mut site_of = table.site_of().to_vec();
                polisher.polish(&mut site_of, 1, &mut worker.rng, poller);
                worker.offer(run.instance.cost(&site_of), &site_of);
            }
            self.steps_left = self.steps_left.checked_sub(1).ok_or(Stopped)?;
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
            is_at_best = table.cost() < best;
            if is_at_best {
                best = table.cost();
                let is_true = self.polisher.is_none();
                let cost = if is_true { convert(best) } else { run.instance.cost(table.site_of()) };
                worker.offer(cost, table.site_of());
            }
        }
        Ok(())
    }
}
