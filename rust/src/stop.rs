//! Stopping long work early: at a limit, on Ctrl-C, or because the answer is known.
//!
//! A long loop tells a [`Poller`] how much work it does, and passes on the [`Stopped`] that it may
//! get back. Whatever it was building is then of no use, unless its documentation says otherwise.

use std::cell::Cell;

/// Simple operations between two polls: a tenth of a millisecond or so.
pub const WORK_BETWEEN_POLLS: usize = 1 << 17;

/// The work was cut short. This is no failure: the run knows why, and has the best so far.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stopped;

/// The result of work that cannot fail, but may be cut short.
pub type Stoppable<T = ()> = Result<T, Stopped>;

/// Turns a condition into something to pass on with `?`.
#[inline]
pub fn stop_if(must_stop: bool) -> Stoppable {
    if must_stop { Err(Stopped) } else { Ok(()) }
}

/// What decides whether work may go on. Asking it may cost a look at the clock.
pub trait Watch {
    /// Gives [`Stopped`] if the work must end.
    fn poll(&self) -> Stoppable;
}

impl<F: Fn() -> Stoppable> Watch for F {
    fn poll(&self) -> Stoppable {
        self()
    }
}

/// Asks a [`Watch`] once for every so much work. So work that is short always runs to its end.
pub struct Poller<'a> {
    watch: &'a dyn Watch,
    work_left: Cell<usize>,
}

impl<'a> Poller<'a> {
    /// The first poll comes only after [`WORK_BETWEEN_POLLS`].
    pub fn new(watch: &'a dyn Watch) -> Self {
        Self { watch, work_left: Cell::new(WORK_BETWEEN_POLLS) }
    }

    /// For work that must not be cut short.
    pub fn never() -> Self {
        Self::new(&|| Ok(()))
    }

    /// Counts about this many simple operations, and polls if that is due.
    #[inline]
    pub fn after(&self, work: usize) -> Stoppable {
        if self.is_due_after(work) { self.now() } else { Ok(()) }
    }

    /// The same for a step that may span many polls, where those are the measure of the work.
    #[inline]
    pub fn after_long(&self, work: usize) -> Stoppable {
        (0..work / WORK_BETWEEN_POLLS).try_for_each(|_| self.now())?;
        self.after(work % WORK_BETWEEN_POLLS)
    }

    /// Polls at once. After a stop, every later call is due.
    #[cold]
    pub fn now(&self) -> Stoppable {
        self.make_due();
        self.watch.poll().inspect(|()| self.work_left.set(WORK_BETWEEN_POLLS))
    }

    /// The counting half of [`Self::after`], for a caller that has more to do at each poll.
    #[inline]
    pub fn is_due_after(&self, work: usize) -> bool {
        self.work_left.set(self.work_left.get().saturating_sub(work));
        self.work_left.get() == 0
    }

    /// Makes the next [`Self::after`] poll, however little work it counts.
    pub fn make_due(&self) {
        self.work_left.set(0);
    }
}

/// Stops `work` after about so many simple operations, which also count for the `outer` poller.
pub fn at_most<R>(operations: f64, outer: &Poller, work: impl FnOnce(&Poller) -> R) -> R {
    let left = Cell::new(operations);
    let watch = || {
        left.set(left.get() - WORK_BETWEEN_POLLS as f64);
        outer.after(WORK_BETWEEN_POLLS).and(stop_if(left.get() < 0.0))
    };
    work(&Poller::new(&watch))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polls_once_for_each_share_of_work_and_always_after_a_stop() {
        let polls = Cell::new(0);
        let watch = || stop_if(polls.replace(polls.get() + 1) >= 3);
        let poller = Poller::new(&watch);
        let steps = (0..).take_while(|_| poller.after(WORK_BETWEEN_POLLS / 8).is_ok()).count();
        assert_eq!((steps, polls.get()), (31, 4));
        assert_eq!(poller.after(0), Err(Stopped));
    }
}
