//! One thread's part in a run: its random stream, its share of the iterations, and its best.

use std::sync::OnceLock;

use super::Run;
use crate::algebra::{Number, Random, random_stream};
use crate::stop::{Poller, Stoppable, Stopped, Watch, stop_if};

/// One of the searches that run side by side on the dense view.
pub struct Worker<'a, C: Number> {
    /// What it reports to.
    pub run: &'a Run<'a, C>,
    /// From 0.
    pub index: usize,
    /// How many there are.
    pub count: usize,
    /// Its own stream.
    pub rng: Random,
    /// The iterations that it may still do: its even share, unless the method sets another.
    pub quota: u64,
    /// The simple operations in an iteration, for the poller. The default suits O(n²).
    pub iteration_work: usize,
    /// The iterations that [`Self::spend_fraction`] has been asked for.
    pub fractions: f64,
    poller: Poller<'a>,
    unreported: u64,
    best: C,
}

impl<C: Number> Run<'_, C> {
    /// Runs `work` once for each of `count` workers, which split the iterations left evenly.
    /// Worker 0 is the calling thread. All run to their end, even if one is stopped.
    pub fn parallel(
        &self,
        count: usize,
        work: impl Fn(&mut Worker<C>) -> Stoppable + Sync,
    ) -> Stoppable {
        let (left, stopped) = (self.iterations_left(), OnceLock::new());
        let work_as = |index: usize| {
            let quota = left.map(|left| left.saturating_sub(index as u64).div_ceil(count as u64));
            _ = work(&mut Worker::new(self, index, count, quota)).map_err(|stop| stopped.set(stop));
        };
        self.on_workers(count, &work_as);
        stop_if(stopped.get().is_some())
    }

    /// The one worker of a method that is not parallel.
    pub fn sole_worker(&self) -> Worker<'_, C> {
        Worker::new(self, 0, 1, self.iterations_left())
    }
}

impl<'a, C: Number> Worker<'a, C> {
    fn new(run: &'a Run<'a, C>, index: usize, count: usize, quota: Option<u64>) -> Self {
        let (rng, poller) = (random_stream(run.request.seed, index as u64), run.poller());
        let (quota, iteration_work) = (quota.unwrap_or(u64::MAX), run.instance.size().pow(2) + 100);
        // A run that is over already must not get a first iteration.
        poller.make_due();
        Self {
            run,
            index,
            count,
            rng,
            quota,
            iteration_work,
            fractions: 0.0,
            poller,
            unreported: 0,
            best: C::MAX,
        }
    }

    /// Asks leave for one iteration, and counts it.
    #[inline]
    pub fn tick(&mut self) -> Stoppable {
        self.spend(1)
    }

    /// Asks leave for many iterations at once. If fewer are left, those are counted.
    #[inline]
    pub fn spend(&mut self, iterations: u64) -> Stoppable {
        let work = self.iteration_work.saturating_mul(iterations as usize);
        if self.poller.is_due_after(work) || self.quota < iterations {
            self.report_and_poll(iterations)?;
        }
        self.quota -= iterations;
        self.unreported += iterations;
        Ok(())
    }

    /// Asks leave for work that is no whole number of iterations.
    pub fn spend_fraction(&mut self, iterations: f64) -> Stoppable {
        let paid = self.fractions.ceil();
        self.fractions += iterations;
        self.spend((self.fractions.ceil() - paid) as u64)?;
        self.run.poll()
    }

    #[cold]
    fn report_and_poll(&mut self, wanted: u64) -> Stoppable {
        self.run.count(std::mem::take(&mut self.unreported));
        self.poller.now()?;
        if self.quota < wanted {
            self.unreported = std::mem::take(&mut self.quota);
            self.run.mark_out_of_iterations();
            return Err(Stopped);
        }
        Ok(())
    }

    /// Stops if no iteration is left, and counts none: for a long set-up to ask first.
    pub fn check_quota(&mut self) -> Stoppable {
        if self.quota > 0 { Ok(()) } else { self.tick() }
    }

    /// Passes an allowed assignment to the run, if it beats all that this worker has offered.
    #[inline]
    pub fn offer(&mut self, cost: C, site_of: &[usize]) {
        if cost < self.best {
            self.best = cost;
            self.run.offer(cost, site_of);
            if self.run.is_stopped() {
                self.poller.make_due();
            }
        }
    }

    /// Where this worker's first search begins: the warm start for worker 0, else at random.
    pub fn first_assignment(&mut self) -> Vec<usize> {
        match &self.run.start {
            Some(start) if self.index == 0 => start.clone(),
            _ => self.run.instance.random_assignment(&mut self.rng),
        }
    }
}

impl<C: Number> Drop for Worker<'_, C> {
    fn drop(&mut self) {
        self.run.count(self.unreported);
    }
}
