//! Total enumeration, with the cost added up on the way down the tree.
//!
//! ```text
//! place(i, cost):  for each free site k that facility i may take,
//!                      place(i + 1, cost + what i on k adds to the facilities before it)
//! ```
//!
//! Every worker walks the placements of the first facilities, the *head*, and takes its turn at
//! completing them. The last eight facilities, where nearly all nodes are, are left to a `tail`,
//! which works out exactly only what has passed a `sieve`.

mod orders;
mod sieve;
mod tail;

use crate::algebra::simd::Level;
use crate::error::{Error, Result};
use crate::model::Instance;
use crate::run::{Run, Worker, work};
use crate::stop::{Stoppable, Watch};
use crate::swaps::Cost;
use sieve::Sieve;
use tail::Tail;

/// The plain operations that an assignment takes, with a sieve, a tail alone, or neither.
const WITH_SIEVE: f64 = 0.5;
const WITH_TAIL: f64 = 2.0;
const WITHOUT_TAIL: f64 = 50.0;
const SET_UP: f64 = 2e4;
/// The most nominal seconds of a run with no limit: between those for 16! and 17! assignments.
const LONGEST: f64 = 1.5e5;

/// A tail would put the empty sites in every order.
fn tail_length<C: Cost>(instance: &Instance<C>) -> Option<usize> {
    let n = instance.size();
    (n >= tail::SHORTEST && n - instance.real_facilities < 2).then(|| n.min(orders::LONGEST))
}

/// The nominal seconds that it takes.
pub fn seconds<C: Cost>(instance: &Instance<C>) -> f64 {
    let choices = (0..instance.real_facilities).map(|placed| (instance.size() - placed) as f64);
    let each = match tail_length(instance) {
        Some(_) if Sieve::suits(instance) => WITH_SIEVE,
        Some(_) => WITH_TAIL,
        None => WITHOUT_TAIL,
    };
    (SET_UP + choices.product::<f64>() * each) * work::OPERATION
}

pub(crate) fn solve<C: Cost>(run: &Run<C>) -> Result<()> {
    let (n, facilities) = (run.instance.size(), run.instance.real_facilities);
    if seconds(run.instance) > LONGEST && !run.is_limited() {
        return Err(Error::Invalid(format!(
            "enumerating every assignment of {facilities} facilities to {n} sites would take days; \
             use the method 'exact' or 'lexisearch', or set a time limit"
        )));
    }
    let most = run.request.iterations.unwrap_or(u64::MAX) as f64 * WITH_TAIL * work::OPERATION;
    let (tail, level) = (tail_length(run.instance), Level::current()?);
    // With no head, there is nothing to share out.
    let workers =
        if tail == Some(n) { 1 } else { run.workers_for(seconds(run.instance).min(most)) };
    run.parallel(workers, |worker| {
        worker.iteration_work = n;
        let sieve = Sieve::suits(run.instance).then_some(level);
        walk(worker, tail.map(|length| Tail::new(length, sieve)))
    })?;
    run.mark_proved(0.0);
    Ok(())
}

/// A loop, since the head may be too long for the call stack.
fn walk<C: Cost>(worker: &mut Worker<C>, mut tail: Option<Tail<C>>) -> Stoppable {
    let (instance, n) = (worker.run.instance, worker.run.instance.size());
    let head = tail.as_ref().map_or(instance.real_facilities, |tail| n - tail.length);
    let shared_depth = if tail.is_some() { head } else { head.min(2) };
    // The sites of the placed facilities, then the free ones.
    let mut site_of: Vec<usize> = (0..n).collect();
    // For each placed facility: where in `site_of` its site came from, and the cost so far.
    let mut path: Vec<(usize, C)> = Vec::with_capacity(head);
    let (mut slot, mut turns, mut best) = (0, 0, C::MAX);
    loop {
        let (depth, cost) = (path.len(), path.last().map_or(C::ZERO, |&(_, cost)| cost));
        if depth == head {
            match &mut tail {
                Some(tail) => tail.complete(worker, &site_of, cost)?,
                None if cost < best => {
                    best = cost;
                    worker.offer(cost, &site_of);
                    // An offer may take O(n²).
                    worker.run.poll()?;
                }
                None => {}
            }
        } else if slot < n {
            let mut wanted = instance.allows(depth, site_of[slot]);
            if wanted && depth + 1 == shared_depth {
                if worker.index == 0 && turns % 256 == 0 {
                    worker.run.report_share_done(share_before(&path, slot, n));
                }
                wanted = turns % worker.count == worker.index;
                turns += 1;
            }
            if wanted {
                worker.tick()?;
                site_of.swap(depth, slot);
                let placed = site_of[..depth].iter().copied().enumerate();
                path.push((slot, cost + instance.added_cost((depth, site_of[depth]), placed)));
                slot = depth;
            }
            slot += 1;
            continue;
        }
        let Some((taken, _)) = path.pop() else { return Ok(()) };
        site_of.swap(depth - 1, taken);
        slot = taken + 1;
    }
}

/// The share of all assignments that come before those that go on from `path` with `slot`.
fn share_before<C>(path: &[(usize, C)], slot: usize, sites: usize) -> f64 {
    let share = |below, depth, slot| ((slot - depth) as f64 + below) / (sites - depth) as f64;
    let levels = path.iter().enumerate().rev();
    levels.fold(share(0.0, path.len(), slot), |below, (depth, step)| share(below, depth, step.0))
}
