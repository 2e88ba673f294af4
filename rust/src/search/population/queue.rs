//! Sharing one breeder among the workers, with results that don't depend on their timing.
//!
//! Children join the population in the order in which their jobs were made, and job k is made when
//! the child of job k − window has joined. So a seed fixes the whole search, yet no worker waits
//! for another unless that one falls a whole window behind. A search that goes by the clock is not
//! repeatable anyway, so there a child joins at once and nobody ever waits.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::breeder::Breeder;
use super::improver::{Child, Job};
use crate::run::Control;
use crate::stop::{Stoppable, Watch};

const JOBS_PER_WORKER: usize = 2;

pub struct Queue<'a, C> {
    run: &'a Control<'a>,
    state: Mutex<State<'a, C>>,
    changed: Condvar,
    /// `None` where children join in any order.
    window: Option<usize>,
    saves: bool,
}

struct State<'a, C> {
    breeder: Breeder<'a, C>,
    /// The children of the jobs that are out, from number `joined` on.
    out: VecDeque<Option<Child<C>>>,
    joined: usize,
}

impl<'a, C: Copy + PartialOrd> Queue<'a, C> {
    pub fn new(breeder: Breeder<'a, C>, saves: bool) -> Self {
        let budget = breeder.budget;
        Self {
            run: budget.run,
            state: Mutex::new(State { breeder, out: VecDeque::new(), joined: 0 }),
            changed: Condvar::new(),
            window: (budget.workers > 1 && budget.iterations.is_some())
                .then_some(JOBS_PER_WORKER * budget.workers),
            saves,
        }
    }

    fn state(&self) -> MutexGuard<'_, State<'a, C>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does jobs until the budget is handed out.
    pub fn serve(&self, mut work: impl FnMut(Job<C>) -> Child<C>) -> Stoppable {
        while let Some((number, job)) = self.take()? {
            let child = work(job);
            let mut state = self.state();
            if self.window.is_some() {
                let place = number - state.joined;
                state.out[place] = Some(child);
                self.changed.notify_all();
            } else {
                state.breeder.welcome(child);
            }
        }
        Ok(())
    }

    fn take(&self) -> Stoppable<Option<(usize, Job<C>)>> {
        let run = self.run;
        loop {
            run.poll()?;
            let mut state = self.state();
            if state.breeder.allowance() == 0 {
                return Ok(None);
            }
            if let Some(window) = self.window {
                if state.out.len() == window {
                    let Some(child) = state.out[0].take() else {
                        drop(self.changed.wait_timeout(state, Duration::from_millis(2)));
                        continue;
                    };
                    state.out.pop_front();
                    state.joined += 1;
                    state.breeder.welcome(child);
                }
                state.out.push_back(None);
            }
            if self.saves && run.save_is_due() {
                run.save(|| state.breeder.saved());
            }
            let number = (state.joined + state.out.len()).wrapping_sub(1);
            return Ok(Some((number, state.breeder.next_job())));
        }
    }

    /// Takes in every child that is still out.
    pub fn finish(&self) {
        let State { breeder, out, .. } = &mut *self.state();
        out.drain(..).flatten().for_each(|child| breeder.welcome(child));
        if self.saves {
            self.run.save(|| breeder.saved());
        }
        if self.run.iterations_left() == Some(0) {
            self.run.mark_out_of_iterations();
        }
    }
}
