//! Every open subtree, shared among the workers.
//!
//! Each worker goes depth first on a stack of its own. One that runs out takes the oldest subtree,
//! and so the largest, from another. A subtree stays listed while a worker is on it, so at any
//! moment the frontier covers all that is not yet closed.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::subtree::Subtree;
use crate::stop::{Poller, Stoppable};

/// How long an idle worker sleeps before it looks at the clock.
const NAP: Duration = Duration::from_millis(5);

pub struct Frontier {
    open: Mutex<Open>,
    changed: Condvar,
}

pub struct Open {
    stacks: Vec<VecDeque<Subtree>>,
    in_hand: Vec<Option<Subtree>>,
    sleepers: usize,
}

impl Open {
    /// Each stack from the bottom up, so that a list that is resumed goes on where it stopped.
    pub fn subtrees(&self) -> impl Iterator<Item = &Subtree> {
        self.stacks.iter().zip(&self.in_hand).flat_map(|(stack, held)| stack.iter().chain(held))
    }

    fn next_for(&mut self, worker: usize) -> Option<Subtree> {
        self.stacks[worker].pop_back().or_else(|| {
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
        let open = Open { stacks, in_hand: vec![None; workers], sleepers: 0 };
        Self { open: Mutex::new(open), changed: Condvar::new() }
    }

    pub fn lock(&self) -> MutexGuard<'_, Open> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The worker's next subtree, which it must [`Self::replace`]. Waits while others may yet make
    /// one; `None` when none is left.
    pub fn take(&self, worker: usize, poller: &Poller) -> Stoppable<Option<Subtree>> {
        loop {
            let mut open = self.lock();
            if let Some(subtree) = open.next_for(worker) {
                return Ok(Some(open.in_hand[worker].insert(subtree).clone()));
            }
            if open.in_hand.iter().all(Option::is_none) {
                return Ok(None);
            }
            open.sleepers += 1;
            let woken = self.changed.wait_timeout(open, NAP);
            woken.unwrap_or_else(PoisonError::into_inner).0.sleepers -= 1;
            // With the lock released, since this may wait for Python.
            poller.now()?;
        }
    }

    /// Puts these, of which the first is to be next, in place of the worker's subtree.
    pub fn replace(&self, worker: usize, subtrees: Vec<Subtree>) {
        let mut open = self.lock();
        open.in_hand[worker] = None;
        open.stacks[worker].extend(subtrees.into_iter().rev());
        if open.sleepers > 0 {
            self.changed.notify_all();
        }
    }
}
