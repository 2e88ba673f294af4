//! Drezner's K-list heuristic (Journal of Applied Mathematics and Decision Sciences 6, 2002).
//!
//! The *distance* Δp of an assignment p is the number of facilities that are not on their site in
//! the *centre*. A swap raises it by 2 at most.
//!
//! ```text
//! an outward search to depth d:
//!     for Δp = 0 … d, scan all swaps of the best K assignments at that distance
//!         keep the best K that are found at Δp + 1, and at Δp + 2
//!         start over from any assignment that beats the centre
//! repeat it from new centres, until five in a row have found no new best
//! ```
//!
//! The steps below are numbered as in section 2 of the paper, which calls an outward search an
//! "iteration". Deltas come from the swap table, not from its appendix, so asymmetric problems
//! work.

mod list;
mod member;
mod scanner;

use rand::RngExt;

use crate::error::Result;
use crate::run::{Restarts, Run, Worker};
use crate::stop::Stoppable;
use crate::swaps::{self, Cost, TwinSwaps};
use list::List;
use member::Member;
use scanner::Scanner;

/// K times the number of restarts, in one of the paper's trials.
const TRIAL: u64 = 120;

/// Those of Python's `KList`.
#[derive(Debug, Clone, serde::Deserialize)]
pub struct Options {
    /// The length of each list.
    pub k: usize,
    /// Each from a new random centre.
    #[serde(rename = "runs")]
    pub restarts: Option<u64>,
}

impl Options {
    /// As many as in one of the paper's trials.
    pub fn default_restarts(&self) -> u64 {
        (TRIAL / self.k as u64).max(1)
    }
}

pub(crate) fn solve<C: Cost>(run: &Run<C>, options: &Options) -> Result<()> {
    let (n, k) = (run.instance.size(), options.k);
    let iterations = 10.0 * n as f64 * k as f64;
    let restarts = Restarts::new(run, options.restarts, options.default_restarts(), iterations);
    // Lists draw on the last two distances and the current one; three more members are kept apart.
    let tables = k.saturating_add(1).saturating_mul(3).saturating_mul(restarts.workers);
    let kernel = swaps::prepare(run.instance, TwinSwaps::Shown, tables, &run.poller())?;
    Ok(run.parallel(restarts.workers, |worker| {
        worker.iteration_work = worker.iteration_work.saturating_mul(k);
        let mut scanner = Scanner::new(run, kernel.clone());
        let mut lists = [List::new(k), List::new(k), List::new(k)];
        restarts.each(worker, |worker, start| algorithm(worker, &mut scanner, &mut lists, start))
    })?)
}

/// The paper's outer loop, "The Algorithm".
fn algorithm<C: Cost>(
    worker: &mut Worker<C>,
    scanner: &mut Scanner<C>,
    lists: &mut [List<C>; 3],
    start: Option<&[usize]>,
) -> Stoppable {
    let instance = worker.run.instance;
    // 1. A random centre, which is also the best found.
    let start = start.map_or_else(|| instance.random_assignment(&mut worker.rng), <[_]>::to_vec);
    let mut centre = scanner.load(worker, &start)?;
    let mut best = centre.cost;
    // 2. The counter of failures.
    let mut c = 0;
    loop {
        // 3. Search outward, to a depth from n − 4 to n − 2; but at least to the nearest list.
        let d = instance.size().saturating_sub(worker.rng.random_range(2..=4u32) as usize).max(2);
        let met = search_outward(worker, scanner, lists, &mut centre, d)?;
        // 4. After an improvement, go to step 2.
        if centre.cost < best - instance.noise(best) {
            (best, c) = (centre.cost, 0);
            continue;
        }
        // 5. Otherwise move the centre, in turn far away and to the best that was met.
        c += 1;
        let next = match c {
            1 | 3 => met.best_of_last_list,
            2 | 4 => met.best_of_all,
            _ => None,
        };
        // There is none either if bans leave the centre no swap.
        let Some(next) = next else { return Ok(()) };
        centre = scanner.without_drift(next)?;
    }
}

/// The members that an outward search has met, its centre aside.
struct Met<C> {
    best_of_all: Option<Member<C>>,
    best_of_last_list: Option<Member<C>>,
}

/// The paper's inner loop. It leaves the best assignment that it found as the `centre`.
fn search_outward<C: Cost>(
    worker: &mut Worker<C>,
    scanner: &mut Scanner<C>,
    lists: &mut [List<C>; 3],
    centre: &mut Member<C>,
    d: usize,
) -> Stoppable<Met<C>> {
    'step_2: loop {
        // 2. At Δp = 0, list0 has the centre, and the other two are empty.
        scanner.set_centre(centre);
        lists.iter_mut().for_each(List::clear);
        lists[0].insert(centre.clone());
        let mut met = Met { best_of_all: None, best_of_last_list: None };
        // 6 to 8. Go on to Δp = d.
        for delta_p in 0..=d {
            let [list0, list1, list2] = lists;
            if let Some(best) = list0.best().filter(|_| delta_p > 0) {
                met.best_of_last_list = Some(best.clone());
                if met.best_of_all.as_ref().is_none_or(|known| best.cost < known.cost) {
                    met.best_of_all = Some(best.clone());
                }
            }
            // 3. Scan the swaps of each p in list0, into the lists for Δp + 1 and Δp + 2.
            while let Some(p) = list0.pop_best() {
                worker.tick()?;
                // 4. One that beats the centre becomes the centre.
                if let Some(better) = scanner.scan(p, [list1, list2])? {
                    worker.offer(better.cost, &better.site_of());
                    *centre = better;
                    continue 'step_2;
                }
            }
            // 5. Move list1 to list0, and list2 to list1.
            lists.rotate_left(1);
        }
        return Ok(met);
    }
}
