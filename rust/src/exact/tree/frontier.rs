//! Every open subtree, shared among the workers.
//!
//! Each worker goes depth first on a stack of its own. One that runs out takes the oldest subtree,
//! and so the largest, from another. The children of an expensive bound are few enough to wait in
//! one pool, from which the lowest bound goes first, so that the bound of the whole tree keeps
//! rising. A subtree stays listed while a worker is on it, so at any moment the frontier covers all
//! that is not yet closed.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use super::subtree::Subtree;
use crate::algebra::ThreadPool;
use crate::memory;
use crate::stop::{Poller, Stoppable};

/// How long an idle worker sleeps before it looks at the clock.
const IDLE_WAIT: Duration = Duration::from_millis(5);
/// Beyond either limit, children go on the stack.
const POOL_BYTES: usize = 500 << 20;
const POOL_SUBTREES: usize = 4000;

/// The open subtrees, for which idle workers wait.
pub struct Frontier {
    open: Mutex<Open>,
    changed: Condvar,
}

/// The frontier, while it is locked.
pub struct Open {
    /// Sets of siblings, by their lowest bound, falling.
    pool: Vec<Subtree>,
    has_memory_for_pool: OnceLock<bool>,
    stacks: Vec<VecDeque<Subtree>>,
    active: Vec<Option<Subtree>>,
    sleepers: usize,
}

impl Open {
    /// Each stack from the bottom up, so that a list that is resumed goes on where it stopped.
    pub fn subtrees(&self) -> impl Iterator<Item = &Subtree> {
        let stacks = self.stacks.iter().zip(&self.active);
        self.pool.iter().chain(stacks.flat_map(|(stack, held)| stack.iter().chain(held)))
    }

    fn pool_has_room(&self) -> bool {
        // Siblings share their parent's duals.
        let duals = self.pool.iter().flat_map(|subtree| &subtree.parent_duals);
        let bytes = duals.map(|duals| duals.bytes / Arc::strong_count(&duals.state));
        let has_memory = || memory::require(2.0 * POOL_BYTES as f64, "the pool").is_ok();
        *self.has_memory_for_pool.get_or_init(has_memory)
            && self.pool.len() < POOL_SUBTREES
            && bytes.sum::<usize>() < POOL_BYTES
    }

    fn next_for(&mut self, worker: usize) -> Option<Subtree> {
        self.stacks[worker].pop_back().or_else(|| self.pool.pop()).or_else(|| {
            let oldest =
                |stack: &VecDeque<Subtree>| stack.front().map_or(-1.0, |first| first.share);
            self.stacks.iter_mut().max_by(|a, b| oldest(a).total_cmp(&oldest(b)))?.pop_front()
        })
    }
}

impl Frontier {
    /// Deals the subtrees out in runs, which keeps relatives together.
    pub fn new(subtrees: Vec<Subtree>, workers: usize) -> Self {
        let (mut stacks, count) = (vec![VecDeque::new(); workers], subtrees.len());
        for (position, subtree) in subtrees.into_iter().enumerate() {
            stacks[position * workers / count].push_back(subtree);
        }
        let open = Open {
            pool: vec![],
            has_memory_for_pool: OnceLock::new(),
            stacks,
            active: vec![None; workers],
            sleepers: 0,
        };
        Self { open: Mutex::new(open), changed: Condvar::new() }
    }

    /// Holds up all workers, so that the subtrees can be read together.
    pub fn lock(&self) -> MutexGuard<'_, Open> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The worker's next subtree, which it must [`Self::replace`]. Waits while others may yet make
    /// one, and helps them meanwhile; `None` when none is left.
    pub fn take(
        &self,
        worker: usize,
        thread_pool: &ThreadPool,
        poller: &Poller,
    ) -> Stoppable<Option<Subtree>> {
        let mut has_helped = true;
        loop {
            let mut open = self.lock();
            if let Some(subtree) = open.next_for(worker) {
                return Ok(Some(open.active[worker].insert(subtree).clone()));
            }
            if open.active.iter().all(Option::is_none) {
                return Ok(None);
            }
            if has_helped {
                drop(open);
            } else {
                open.sleepers += 1;
                let woken = self.changed.wait_timeout(open, IDLE_WAIT);
                woken.unwrap_or_else(PoisonError::into_inner).0.sleepers -= 1;
            }
            has_helped = thread_pool.help();
            // With the lock released, since this may wait for Python.
            poller.now()?;
        }
    }

    /// Puts these, of which the first is to be next, in place of the worker's subtree.
    pub fn replace(&self, worker: usize, subtrees: Vec<Subtree>) {
        let mut open = self.lock();
        open.active[worker] = None;
        let is_expensive =
            |first: &Subtree| first.parent_duals.as_ref().is_some_and(|duals| duals.is_expensive);
        if subtrees.first().is_some_and(is_expensive) && open.pool_has_room() {
            // Siblings stay together, so that their parent's duals are soon let go.
            let lowest = subtrees.iter().map(|subtree| subtree.bound).min();
            let mut at = 0;
            for siblings in open.pool.chunk_by(|a, b| a.parent() == b.parent()) {
                if siblings.iter().map(|subtree| subtree.bound).min() < lowest {
                    break;
                }
                at += siblings.len();
            }
            open.pool.splice(at..at, subtrees.into_iter().rev());
        } else {
            open.stacks[worker].extend(subtrees.into_iter().rev());
        }
        if open.sleepers > 0 {
            self.changed.notify_all();
        }
    }
}
