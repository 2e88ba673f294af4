//! Drezner's K-list heuristic (Journal of Applied Mathematics and Decision Sciences 6, 2002).
//!
//! A sweep (the paper's iteration) moves ever farther from a centre, keeping the best K assignments
//! at each distance, and starts over from any that beats the centre. A run ends after five sweeps
//! in a row without a new best. Deltas come from the swap table, not from the paper's appendix,
//! so asymmetric problems work too.

mod list;
mod pool;
mod scan;

use list::List;
use pool::{Member, Pool};
use rand::RngExt;
use scan::Scanner;

use super::exchange::Restarts;
use super::random_point::evaluate;
use crate::error::Result;
use crate::kernel::{self, Cost, SharedKernel, TwinSwaps};
use crate::run::{Run, Worker};

/// K times the number of runs, in one of the paper's trials.
const TRIAL: u64 = 120;
const FRUITLESS_SWEEPS: usize = 5;

#[derive(Debug, Clone, serde::Deserialize)]
pub struct Options {
    pub k: usize,
    pub runs: Option<u64>,
}

pub fn solve<C: Cost>(run: &Run<C>, options: &Options) -> Result<()> {
    let (n, k) = (run.instance.size(), options.k);
    let default_runs = (TRIAL / k as u64).max(1);
    let restarts = Restarts::new(run, options.runs, default_runs, 10.0 * n as f64 * k as f64);
    // Lists draw on the last two distances and the current one; three more members are kept apart.
    let tables = k.saturating_add(1).saturating_mul(3).saturating_mul(restarts.workers);
    if let Some(kernel) = kernel::prepare(run, run.instance, TwinSwaps::Shown, tables)? {
        run.parallel(restarts.workers, |worker| {
            worker.poll_every = (worker.poll_every / k as u64).max(1);
            let mut search = Search::new(kernel.clone(), n, k);
            restarts.each(worker, |worker, start| search.run(worker, start));
        });
    }
    Ok(())
}

/// Its methods give `None` when the worker must stop.
struct Search<C> {
    pool: Pool<C>,
    scanner: Scanner,
    /// For the distance being scanned, and the next two.
    lists: [List<C>; 3],
    /// The best member that the last sweep met, its centre aside.
    runner_up: Option<Member<C>>,
    /// The best member of the last sweep's last list.
    farthest: Option<Member<C>>,
    /// Room for one assignment.
    site_of: Vec<usize>,
}

impl<C: Cost> Search<C> {
    fn new(kernel: SharedKernel<C>, n: usize, k: usize) -> Self {
        Self {
            pool: Pool::new(kernel),
            scanner: Scanner::new(n, k),
            lists: std::array::from_fn(|_| List::new(k)),
            runner_up: None,
            farthest: None,
            site_of: vec![0; n],
        }
    }

    fn run(&mut self, worker: &mut Worker<C>, start: Option<&[usize]>) -> Option<()> {
        let (run, n) = (worker.run, self.site_of.len());
        let start =
            start.map_or_else(|| run.instance.random_assignment(&mut worker.rng), <[_]>::to_vec);
        let mut best = evaluate(run, &start)?;
        run.offer_computed(best, &start);
        (worker.iterations_left() > 0 || worker.tick()).then_some(())?;
        self.forget_sweep();
        self.pool.reset();
        let table = self.pool.claim_spare();
        self.pool.tables[table].load(&start, best, &|| run.alive()).then_some(())?;
        let mut centre = Member { cost: best, fingerprint: 0, table, swap: None };
        let mut fruitless = 0;
        loop {
            let depth = n.saturating_sub(worker.rng.random_range(2..=4u32) as usize).max(2);
            while let Some(better) = self.sweep(worker, centre, depth)? {
                self.pool.claims.release(std::mem::replace(&mut centre, better));
            }
            if centre.cost < best - run.instance.noise(best) {
                (best, fruitless) = (centre.cost, 0);
                continue;
            }
            fruitless += 1;
            let next = if fruitless % 2 == 1 { self.farthest } else { self.runner_up };
            // There is no next centre if bans leave this one no swap.
            let Some(next) = next.filter(|_| fruitless < FRUITLESS_SWEEPS) else { return Some(()) };
            let next = self.without_drift(run, next)?;
            self.pool.claims.add(next);
            self.pool.claims.release(std::mem::replace(&mut centre, next));
        }
    }

    /// Scans the lists out to `depth`, or up to an assignment that beats the centre.
    fn sweep(
        &mut self,
        worker: &mut Worker<C>,
        centre: Member<C>,
        depth: usize,
    ) -> Option<Option<Member<C>>> {
        let run = worker.run;
        self.forget_sweep();
        self.pool.copy_assignment(&centre, &mut self.scanner.centre);
        self.lists[0].insert(centre, &mut self.pool.claims);
        let to_beat = centre.cost - run.instance.noise(centre.cost);
        for distance in 0..=depth {
            if let Some(best) = self.lists[0].best().filter(|_| distance > 0) {
                self.pool.claims.replace(&mut self.farthest, best);
                if self.runner_up.is_none_or(|known| best.cost < known.cost) {
                    self.pool.claims.replace(&mut self.runner_up, best);
                }
            }
            while let Some(member) = self.lists[0].pop_best() {
                worker.tick().then_some(())?;
                let [_, next, after] = &mut self.lists;
                let found = self.scanner.scan(run, &mut self.pool, member, [next, after], to_beat);
                let Some(found) = found else { continue };
                let found = self.without_drift(run, found)?;
                if found.cost < to_beat {
                    worker.offer(found.cost, &self.site_of);
                    return Some(Some(found));
                }
                self.pool.claims.release(found);
            }
            self.lists.rotate_left(1);
        }
        Some(None)
    }

    /// Puts a member's assignment in `site_of`, and computes a float cost afresh, so that rounding
    /// cannot pass for progress.
    fn without_drift(&mut self, run: &Run<C>, member: Member<C>) -> Option<Member<C>> {
        self.pool.copy_assignment(&member, &mut self.site_of);
        let cost = if C::IS_FLOAT { evaluate(run, &self.site_of)? } else { member.cost };
        Some(Member { cost, ..member })
    }

    fn forget_sweep(&mut self) {
        let claims = &mut self.pool.claims;
        self.lists.iter_mut().for_each(|list| list.clear(claims));
        let kept = [self.runner_up.take(), self.farthest.take()];
        kept.into_iter().flatten().for_each(|member| claims.release(member));
    }
}
