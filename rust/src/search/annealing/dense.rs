//! Walks on dense matrices: with the swap table, or with no set-up at all.

use rand::RngExt;

use super::schedule::{Tally, Walk};
use crate::algebra::{Number, RunningSum};
use crate::model::Instance;
use crate::run::{Run, Worker, work};
use crate::stop::Stoppable;
use crate::swaps::{SharedKernel, SwapTable, Sweep};

/// The budget should pay for about this many sweeps at the first temperature.
const SWEEPS: f64 = 300.0;

/// A refused swap costs next to nothing, and a swap that is taken one iteration.
pub struct TableWalk<'a, C> {
    instance: &'a Instance<C>,
    table: Box<dyn SwapTable<C>>,
    sweep: Option<Sweep>,
    site_class: Vec<usize>,
}

impl<'a, C: Number> TableWalk<'a, C> {
    pub fn new(
        run: &Run<'a, C>,
        kernel: SharedKernel<C>,
        site_of: &[usize],
        cost: C,
    ) -> Stoppable<Self> {
        let mut table = kernel.table();
        table.load(site_of, cost, &run.poller())?;
        let instance = run.instance;
        Ok(Self { instance, table, sweep: None, site_class: instance.site_twins() })
    }

    fn swaps(&self) -> f64 {
        (self.instance.size() as f64).powi(2) / 2.0
    }
}

impl<C: Number> Walk<C> for TableWalk<'_, C> {
    fn first_share(&self, iterations: f64) -> f64 {
        let swaps_in_a_sweep = (iterations / SWEEPS).min(2.0) * self.instance.size() as f64;
        swaps_in_a_sweep / self.swaps()
    }

    /// One sweep over all swaps, or less if far too many are taken.
    fn advance(
        &mut self,
        worker: &mut Worker<C>,
        temperature: f64,
        share: f64,
    ) -> Stoppable<Tally> {
        let mut tally = Tally { proposed: self.swaps(), uphill: 0.0 };
        let sweep = self.sweep.get_or_insert_with(|| Sweep::new(worker.rng.random()));
        worker.spend_fraction(1.0)?;
        for _ in 0..(4.0 * share * tally.proposed) as usize + 32 {
            let Some((u, w)) = self.table.next_accepted(sweep, temperature) else { break };
            let (site_of, class) = (self.table.site_of(), &self.site_class);
            if class[site_of[u]] != class[site_of[w]] && self.instance.allows_swap(site_of, u, w) {
                worker.spend_fraction(1.0)?;
                // A swap that changes nothing costs as much as any, so it must count too.
                tally.uphill += f64::from(self.table.delta(u, w) >= C::ZERO);
                self.table.swap(u, w);
            }
        }
        Ok(tally)
    }

    fn cost(&self) -> C {
        self.table.cost()
    }

    fn site_of(&self) -> Vec<usize> {
        self.table.site_of().to_vec()
    }
}

/// Each proposal costs O(n). The budget is then too short for anything but a descent.
pub struct PlainWalk<'a, C> {
    instance: &'a Instance<C>,
    site_of: Vec<usize>,
    cost: RunningSum<C>,
}

const PLAIN_BATCH: usize = 16;
const OPERATIONS_PER_TERM: f64 = 2.5;

impl<'a, C: Number> PlainWalk<'a, C> {
    pub fn new(instance: &'a Instance<C>, site_of: &[usize], cost: C) -> Self {
        Self { instance, site_of: site_of.to_vec(), cost: RunningSum::new(cost) }
    }
}

impl<C: Number> Walk<C> for PlainWalk<'_, C> {
    fn first_share(&self, _iterations: f64) -> f64 {
        0.0
    }

    fn advance(
        &mut self,
        worker: &mut Worker<C>,
        _temperature: f64,
        _share: f64,
    ) -> Stoppable<Tally> {
        let (instance, n) = (self.instance, self.instance.size());
        let seconds = work::OPERATION * OPERATIONS_PER_TERM * (PLAIN_BATCH * n) as f64;
        worker.spend_fraction(seconds / work::iteration(instance))?;
        let rng = &mut worker.rng;
        // One facility for the whole batch keeps its rows in the cache.
        let u = rng.random_range(0..instance.real_facilities);
        for _ in 0..PLAIN_BATCH {
            let w = rng.random_range(0..n);
            if u != w && instance.allows_swap(&self.site_of, u, w) {
                let delta = instance.swap_delta(&self.site_of, u, w);
                if delta <= C::ZERO {
                    self.site_of.swap(u, w);
                    self.cost.add(delta);
                }
            }
        }
        if self.cost.has_drifted(instance.scale.ordinary) {
            self.cost = RunningSum::new(instance.cost(&self.site_of));
        }
        Ok(Tally::default())
    }

    fn cost(&self) -> C {
        self.cost.value()
    }

    fn site_of(&self) -> Vec<usize> {
        self.site_of.clone()
    }
}
