//! Work sharing: idle workers take pieces of a busy worker's job.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, PoisonError, RwLock};
use std::time::{Duration, Instant};

use crate::stop::{Poller, Stoppable};

/// An idle thread spins this long: jobs follow each other too closely for it to sleep between them.
const SPIN_TIME: Duration = Duration::from_millis(10);

/// Does one piece; `false` if none was left.
type Job<'a> = &'a (dyn Fn() -> bool + Sync);

/// It owns no threads: a worker with nothing to do lends its own, by calling [`Self::help`].
#[derive(Default)]
pub struct ThreadPool {
    /// Another thread holds the read lock for as long as it works on a piece.
    job: RwLock<Option<Job<'static>>>,
    has_pieces: AtomicBool,
    is_taken: AtomicBool,
    is_wanted: AtomicBool,
    idle_threads: AtomicUsize,
}

impl ThreadPool {
    /// Calls `work` on each piece, on this thread or an idle one. After a stop, some are left out.
    pub fn each<T>(
        &self,
        pieces: impl Iterator<Item = T> + Send,
        poller: &Poller,
        work: impl Fn(T) + Sync,
    ) -> Stoppable {
        let pieces = Mutex::new(pieces);
        let next = || pieces.lock().unwrap_or_else(PoisonError::into_inner).next();
        let job = || next().map(&work).is_some();
        self.is_wanted.store(true, Relaxed);
        let is_shared = self.idle_threads.load(Relaxed) > 0 && !self.is_taken.swap(true, Relaxed);
        // Made first, so that the job is withdrawn however this function ends.
        let _offer = is_shared.then(|| Offer(self));
        if is_shared {
            // SAFETY: only the lifetime changes. Other threads call the job under the read lock,
            // and `_offer` removes it under the write lock before its borrows are dropped.
            self.post(Some(unsafe { std::mem::transmute::<Job<'_>, Job<'static>>(&job) }));
        }
        while job() {
            poller.now()?;
        }
        Ok(())
    }

    fn post(&self, job: Option<Job<'static>>) {
        self.has_pieces.store(false, Relaxed);
        let mut posted = loop {
            // The wait is for one piece at most, which is over sooner than a sleep.
            match self.job.try_write() {
                Ok(posted) => break posted,
                Err(std::sync::TryLockError::Poisoned(error)) => break error.into_inner(),
                Err(std::sync::TryLockError::WouldBlock) => std::thread::yield_now(),
            }
        };
        *posted = job;
        drop(posted);
        self.has_pieces.store(job.is_some(), Relaxed);
    }

    /// Does other threads' pieces for a short while; `false` at once if there was no job of late.
    pub fn help(&self) -> bool {
        if !self.is_wanted.swap(false, Relaxed) {
            return false;
        }
        self.idle_threads.fetch_add(1, Relaxed);
        let started = Instant::now();
        while started.elapsed() < SPIN_TIME {
            let piece = || self.job.try_read().is_ok_and(|job| job.is_some_and(|job| job()));
            if self.has_pieces.load(Relaxed) && piece() {
                self.is_wanted.store(true, Relaxed);
            } else {
                std::thread::yield_now();
            }
        }
        self.idle_threads.fetch_sub(1, Relaxed);
        true
    }
}

struct Offer<'a>(&'a ThreadPool);

impl Drop for Offer<'_> {
    fn drop(&mut self) {
        self.0.post(None);
        self.0.is_taken.store(false, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;
    use crate::stop::Stopped;

    #[test]
    fn every_piece_is_done_once_and_an_idle_thread_does_some() {
        let (thread_pool, is_over, owner) =
            (ThreadPool::default(), AtomicBool::new(false), thread::current());
        let helped = AtomicUsize::new(0);
        thread::scope(|scope| {
            scope.spawn(|| {
                while !is_over.load(Relaxed) {
                    thread_pool.help();
                }
            });
            let (mut counts, mut rounds) = ([0; 16], 0);
            while helped.load(Relaxed) < 100 && rounds < 100_000 {
                let count = |count: &mut i32| {
                    helped.fetch_add(usize::from(thread::current().id() != owner.id()), Relaxed);
                    thread::yield_now();
                    *count += 1;
                };
                thread_pool.each(counts.iter_mut(), &Poller::never(), count).unwrap();
                rounds += 1;
            }
            is_over.store(true, Relaxed);
            assert_eq!(counts, [rounds; 16]);
        });
        assert!(helped.into_inner() >= 100);
    }

    #[test]
    fn a_stop_leaves_the_other_pieces() {
        let (mut done, stop) = ([false; 3], || Err(Stopped));
        let ending =
            ThreadPool::default().each(done.iter_mut(), &Poller::new(&stop), |at| *at = true);
        assert_eq!((ending, done), (Err(Stopped), [true, false, false]));
    }
}
