//! A job: one assignment, improved by tabu search for a set number of steps.

use super::individuals::Individual;
use crate::algebra::{Number, random_stream};
use crate::model::Instance;
use crate::search::common::tabu_walk::TabuWalk;
use crate::search::starts::relaxed;
use crate::stop::{Poller, Stopped};
use crate::swaps::SwapTable;

pub enum Origin {
    Assignment(Vec<usize>),
    /// The relaxation's answer, from its usual starting point or from a random one near that.
    Barycentre,
    NearBarycentre,
}

pub struct Job {
    pub origin: Origin,
    pub steps: u64,
    pub tenure: (u32, u32),
    pub seed: u64,
    pub epoch_number: usize,
}

pub struct Child<C> {
    pub individual: Individual<C>,
    /// Fewer than the job's if the run stopped.
    pub steps: u64,
    pub epoch_number: usize,
}

pub struct Improver<'a, C> {
    instance: &'a Instance<C>,
    table: Box<dyn SwapTable<C>>,
    walk: TabuWalk<'a, C>,
}

impl<'a, C: Number> Improver<'a, C> {
    pub fn new(instance: &'a Instance<C>, table: Box<dyn SwapTable<C>>) -> Self {
        Self { instance, table, walk: TabuWalk::new(instance) }
    }

    /// After a stop, the child is the best assignment so far.
    pub fn improve(&mut self, job: Job, poller: &Poller) -> Child<C> {
        let (instance, table) = (self.instance, &mut *self.table);
        let rng = &mut random_stream(job.seed, 0);
        let start = match job.origin {
            Origin::Assignment(site_of) => Ok(site_of),
            Origin::Barycentre => relaxed::assignment(instance, None, poller),
            Origin::NearBarycentre => relaxed::assignment(instance, Some(rng), poller),
        };
        let site_of = start.unwrap_or_else(|Stopped| instance.random_assignment(rng));
        let mut best = Individual { cost: instance.cost(&site_of), site_of };
        let (mut steps, scan) = (0, instance.size().pow(2) + 100);
        if table.load(&best.site_of, best.cost, poller).is_ok() {
            let mut next = self.walk.begin(table);
            while steps < job.steps && poller.after(scan).is_ok() {
                steps += 1;
                let Some(chosen) = next else { continue };
                next = self.walk.advance(table, chosen, job.tenure, best.cost, rng);
                if table.cost() < best.cost {
                    best.cost = table.cost();
                    best.site_of.copy_from_slice(table.site_of());
                }
            }
        }
        if C::IS_FLOAT {
            best.cost = instance.cost(&best.site_of);
        }
        Child { individual: best, steps, epoch_number: job.epoch_number }
    }
}
