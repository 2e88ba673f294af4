//! Improving swaps on a swap table: what `exchange`, `vnz` and `gupta` have in common.

use crate::algebra::Number;
use crate::error::Result;
use crate::run::{Run, Worker};
use crate::stop::{Poller, Stoppable};
use crate::swaps::{self, Cost, SwapTable, TwinSwaps};

/// A local search that makes only improving swaps, and offers its cost after each pass.
pub(crate) struct Descent<'d, 'a, C: Number> {
    pub worker: &'d mut Worker<'a, C>,
    pub poller: Poller<'a>,
    table: &'d mut dyn SwapTable<C>,
    /// The cost at the end of the last pass.
    cost: C,
    noise: C,
}

/// Offers `start`, and lets `passes` descend from it on the calling thread.
pub(crate) fn descend_once<C: Cost>(
    run: &Run<C>,
    start: &[usize],
    passes: impl FnOnce(&mut Descent<C>) -> Stoppable,
) -> Result<()> {
    let cost = run.evaluate(start)?;
    let mut table = swaps::prepare(run.instance, TwinSwaps::Shown, 1, &run.poller())?.table();
    Ok(passes(&mut Descent::begin(&mut run.sole_worker(), &mut *table, cost, start)?)?)
}

impl<'d, 'a, C: Number> Descent<'d, 'a, C> {
    /// The run has been offered `start` already.
    pub fn begin(
        worker: &'d mut Worker<'a, C>,
        table: &'d mut dyn SwapTable<C>,
        cost: C,
        start: &[usize],
    ) -> Stoppable<Self> {
        let (poller, noise) = (worker.run.poller(), worker.run.instance.noise(cost));
        worker.check_quota()?;
        table.load(start, cost, &poller)?;
        Ok(Self { worker, poller, table, cost, noise })
    }

    pub fn site_of(&self) -> &[usize] {
        self.table.site_of()
    }

    /// The delta of a swap, if it is allowed and lowers the cost by more than rounding could.
    #[inline]
    pub fn improvement(&self, u: usize, w: usize) -> Option<C> {
        let (delta, instance) = (self.table.delta(u, w), self.worker.run.instance);
        (delta < -self.noise && instance.allows_swap(self.site_of(), u, w)).then_some(delta)
    }

    /// Makes a swap if it is an improvement, and tells whether it was.
    #[inline]
    pub fn try_swap(&mut self, u: usize, w: usize) -> Stoppable<bool> {
        if self.improvement(u, w).is_none() {
            return Ok(false);
        }
        self.table.swap(u, w);
        self.noise = self.worker.run.instance.noise(self.table.cost());
        self.poller.after(self.site_of().len().pow(2)).map(|()| true)
    }

    /// Counts `swaps` as one iteration, and tells whether they lowered the cost.
    pub fn pass(&mut self, swaps: impl FnOnce(&mut Self) -> Stoppable) -> Stoppable<bool> {
        self.worker.tick()?;
        let before = self.table.cost();
        let ending = swaps(self);
        let mut cost = self.table.cost();
        if cost < before {
            self.worker.offer(cost, self.table.site_of());
        }
        ending?;
        // A fresh float cost cannot drift downward for ever, as the table's running sum might.
        if C::IS_FLOAT {
            cost = self.worker.run.instance.polled_cost(self.site_of(), &self.poller)?;
        }
        Ok(cost < std::mem::replace(&mut self.cost, cost))
    }

    /// Goes over all pairs twice, and makes each swap that improves when its turn comes.
    pub fn try_all_pairs_twice(&mut self) -> Stoppable {
        let n = self.site_of().len();
        let all_pairs = |descent: &mut Self| {
            (0..n).try_for_each(|u| {
                (u + 1..n).try_for_each(|w| descent.try_swap(u, w).map(drop))?;
                descent.poller.after(n)
            })
        };
        if self.pass(all_pairs)? {
            self.pass(all_pairs)?;
        }
        Ok(())
    }
}
