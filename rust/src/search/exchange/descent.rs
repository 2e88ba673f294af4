//! Improving exchanges on a swap table: what `exchange`, `vnz` and `gupta` have in common.

use crate::kernel::{Cost, SwapTable};
use crate::run::Worker;
use crate::search::random_point::evaluate;

/// From this size on, the swaps of one pass are too long to go without a look at the clock.
const SLOW_TO_SWAP: usize = 100;

/// Its methods give `None` when the worker must stop.
pub struct Descent<'d, 'a, C: Cost> {
    pub worker: &'d mut Worker<'a, C>,
    table: &'d mut dyn SwapTable<C>,
    /// The cost at the end of the last pass.
    cost: C,
    noise: C,
}

impl<'d, 'a, C: Cost> Descent<'d, 'a, C> {
    /// The run has been offered `start` already.
    pub fn begin(
        worker: &'d mut Worker<'a, C>,
        table: &'d mut dyn SwapTable<C>,
        (cost, start): (C, &[usize]),
    ) -> Option<Self> {
        let run = worker.run;
        worker.poll_every = worker.poll_every.min(50);
        (worker.iterations_left() > 0 || worker.tick()).then_some(())?;
        let noise = run.instance.noise(cost);
        table.load(start, cost, &|| run.alive()).then_some(Self { worker, table, cost, noise })
    }

    pub fn site_of(&self) -> &[usize] {
        self.table.site_of()
    }

    /// The delta of an exchange, if it is allowed and lowers the cost by more than rounding could.
    #[inline]
    pub fn improvement(&self, u: usize, w: usize) -> Option<C> {
        let (delta, instance) = (self.table.delta(u, w), self.worker.run.instance);
        (delta < -self.noise && instance.allows_swap(self.site_of(), u, w)).then_some(delta)
    }

    /// Makes an exchange if it is an improvement, and tells whether it was.
    #[inline]
    pub fn try_exchange(&mut self, u: usize, w: usize) -> Option<bool> {
        if self.improvement(u, w).is_none() {
            return Some(false);
        }
        self.table.swap(u, w);
        self.noise = self.worker.run.instance.noise(self.table.cost());
        self.keep_going().map(|()| true)
    }

    /// Looks at the clock, after O(n²) work at most.
    pub fn keep_going(&self) -> Option<()> {
        (self.worker.run.instance.size() < SLOW_TO_SWAP || self.worker.run.alive()).then_some(())
    }

    /// Counts `exchanges` as one iteration, and tells whether they lowered the cost.
    pub fn pass(&mut self, exchanges: impl FnOnce(&mut Self) -> Option<()>) -> Option<bool> {
        self.worker.tick().then_some(())?;
        let before = self.table.cost();
        let whole = exchanges(self);
        if self.table.cost() < before {
            self.worker.offer(self.table.cost(), self.table.site_of());
        }
        whole?;
        // A fresh float cost cannot drift downward for ever, as the table's running sum might.
        let cost = if C::IS_FLOAT {
            evaluate(self.worker.run, self.site_of())?
        } else {
            self.table.cost()
        };
        Some(cost < std::mem::replace(&mut self.cost, cost))
    }
}
