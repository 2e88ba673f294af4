//! A job: one assignment, improved by tabu search for a set number of steps.

use super::epoch::Landscape;
use super::individuals::Individual;
use super::landscape;
use crate::algebra::{Number, random_stream};
use crate::error::Result;
use crate::model::Instance;
use crate::run::Budget;
use crate::search::common::tabu_walk::TableWalker;
use crate::search::starts::relaxed;
use crate::stop::{Poller, Stopped};
use crate::swaps::{self, Cost, QuickWalk, SharedKernel, Tenure, TwinSwaps, Walker};

pub enum Origin {
    Assignment(Vec<usize>),
    /// The relaxation's answer, from the barycentre or from a random point near it.
    Barycentre,
    NearBarycentre,
}

pub struct Job<C> {
    /// A child that costs less is polished.
    pub to_beat: Option<C>,
    pub origin: Origin,
    pub steps: u64,
    pub seed: u64,
    pub epoch_number: usize,
}

pub struct Child<C> {
    pub individual: Individual<C>,
    /// Fewer than the job's if the run stopped.
    pub steps: u64,
    pub epoch_number: usize,
}

/// What the workers share: the quick walk if it suits the instance, and the true data's kernel.
pub struct Improvers<'a, C> {
    instance: &'a Instance<C>,
    quick: Option<QuickWalk>,
    kernel: SharedKernel<C>,
    pub landscape: Landscape,
    tenure: Tenure,
}

pub struct Improver<'a, C> {
    shared: &'a Improvers<'a, C>,
    quick: Option<Box<dyn Walker>>,
    on_true_data: TableWalker<'a, C>,
}

impl<'a, C: Cost> Improvers<'a, C> {
    pub fn new(instance: &'a Instance<C>, budget: &Budget) -> Result<Self> {
        let poller = &budget.run.poller();
        let kernel = swaps::prepare(instance, TwinSwaps::Hidden, budget.workers, poller)?;
        let quick = QuickWalk::new(instance, budget.iterations_ahead(0.0) / budget.rounds, poller)?;
        let landscape = match quick.as_ref().map(QuickWalk::is_in_lockstep) {
            Some(true) => Landscape::Tiny,
            Some(false) => landscape::of(instance),
            // The other kinds are told apart only for the quick walk.
            None if landscape::of(instance) == Landscape::Rugged => Landscape::Rugged,
            None => Landscape::Structured,
        };
        let tenure = tenure(landscape, instance.size() as u32, quick.is_some());
        Ok(Self { instance, quick, kernel, landscape, tenure })
    }

    pub fn are_quick(&self) -> bool {
        self.quick.is_some()
    }

    pub fn for_worker(&self) -> Improver<'_, C> {
        let on_true_data = TableWalker::new(self.instance, &self.kernel);
        Improver { shared: self, quick: self.quick.as_ref().map(QuickWalk::walker), on_true_data }
    }
}

/// These are measured. The quick walk bars a pair of facilities wherever they are, so a short tenure
/// goes further there. Among few facilities, it does not keep a walk from cycling.
fn tenure(landscape: Landscape, n: u32, is_quick: bool) -> Tenure {
    match (landscape, is_quick) {
        (Landscape::Tiny, _) => Tenure::between(2, 19),
        (Landscape::Rugged, true) if n <= 32 => {
            Tenure { shortest: 1, longest: 3, rare: 20, rare_moves: 24 }
        }
        (Landscape::Rugged, true) => Tenure { shortest: 1, longest: 1, rare: 12, rare_moves: 24 },
        (Landscape::Neighbours, true) => Tenure::between(1, 8),
        (_, true) => Tenure::between(2, (2 * n / 5).max(24)),
        (Landscape::Rugged, false) => {
            Tenure::between((50 / n).max(2), (n / 8).max(550 / n).max(20))
        }
        (_, false) => Tenure::between((n / 10).max(2), (4 * n / 5).max(36)),
    }
}

impl<C: Number> Improver<'_, C> {
    /// After a stop, the child is the best assignment so far.
    pub fn improve(&mut self, job: Job<C>, poller: &Poller) -> Child<C> {
        let Improvers { instance, tenure, ref quick, .. } = *self.shared;
        let rng = &mut random_stream(job.seed, 0);
        let start = match job.origin {
            Origin::Assignment(site_of) => Ok(site_of),
            Origin::Barycentre => relaxed::assignment(instance, None, poller),
            Origin::NearBarycentre => relaxed::assignment(instance, Some(rng), poller),
        };
        let mut site_of = start.unwrap_or_else(|Stopped| instance.random_assignment(rng));
        let walker = match &mut self.quick {
            Some(walker) => &mut **walker as &mut dyn Walker,
            None => &mut self.on_true_data,
        };
        let steps = walker.walk(&mut site_of, job.steps, tenure, rng, poller);
        // A ban is only a mark in the quick walk's table, which an extreme drift could undo.
        if instance.allowed.is_some() && !instance.admits(&site_of) {
            instance.repair(&mut site_of);
        }
        let mut cost = instance.cost(&site_of);
        if let Some(quick) = quick.as_ref().filter(|_| job.to_beat.is_none_or(|best| cost < best)) {
            let patience = if quick.misses_details { site_of.len() as u64 } else { 1 };
            self.on_true_data.polish(&mut site_of, patience, rng, poller);
            cost = instance.cost(&site_of);
        }
        Child { individual: Individual { cost, site_of }, steps, epoch_number: job.epoch_number }
    }
}
