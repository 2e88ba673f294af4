//! A job: one assignment, improved by tabu search for a set number of steps.

use super::epoch::Landscape;
use super::individuals::Individual;
use crate::algebra::{Number, random_stream};
use crate::error::Result;
use crate::model::Instance;
use crate::search::common::tabu_walk::{TableWalker, TabuWalk};
use crate::search::starts::relaxed;
use crate::stop::{Poller, Stopped};
use crate::swaps::{self, Cost, Tenure, TwinSwaps, Walker, Walkers};

pub enum Origin {
    Assignment(Vec<usize>),
    /// The relaxation's answer, from the barycentre or from a random point near it.
    Barycentre,
    NearBarycentre,
}

pub struct Job {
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

pub struct Improver<'a, C> {
    pub instance: &'a Instance<C>,
    pub walker: Box<dyn Walker<C> + 'a>,
    pub tenure: Tenure,
}

/// The quickest walkers that suit an instance, for this many workers, and their tenure. The tenures
/// are measured.
pub fn walkers<'a, C: Cost>(
    instance: &'a Instance<C>,
    landscape: Landscape,
    workers: usize,
    poller: &Poller,
) -> Result<(Walkers<'a, C>, Tenure)> {
    let n = instance.size() as u32;
    if let Some(walkers) = swaps::walkers(instance, poller)? {
        // These bar a pair of facilities wherever they are, so a short tenure goes further.
        let tenure = match landscape {
            Landscape::Rugged if n <= 32 => {
                Tenure { shortest: 1, longest: 3, rare: 20, rare_moves: 24 }
            }
            Landscape::Rugged => Tenure { shortest: 1, longest: 1, rare: 16, rare_moves: 12 },
            Landscape::Structured => Tenure::between(2, (2 * n / 5).max(24)),
        };
        return Ok((Box::new(move || walkers()), tenure));
    }
    // Among few facilities, a short tenure does not keep a walk from cycling.
    let tenure = match landscape {
        Landscape::Rugged => Tenure::between((50 / n).max(2), (n / 8).max(550 / n).max(20)),
        Landscape::Structured => Tenure::between((n / 10).max(2), (4 * n / 5).max(36)),
    };
    let kernel = swaps::prepare(instance, TwinSwaps::Hidden, workers, poller)?;
    let walker =
        move || TableWalker { table: kernel.clone().table(), walk: TabuWalk::new(instance) };
    Ok((Box::new(move || Box::new(walker())), tenure))
}

impl<C: Number> Improver<'_, C> {
    /// After a stop, the child is the best assignment so far.
    pub fn improve(&mut self, job: Job, poller: &Poller) -> Child<C> {
        let (instance, rng) = (self.instance, &mut random_stream(job.seed, 0));
        let start = match job.origin {
            Origin::Assignment(site_of) => Ok(site_of),
            Origin::Barycentre => relaxed::assignment(instance, None, poller),
            Origin::NearBarycentre => relaxed::assignment(instance, Some(rng), poller),
        };
        let mut site_of = start.unwrap_or_else(|Stopped| instance.random_assignment(rng));
        let mut cost = instance.cost(&site_of);
        let steps = self.walker.walk(&mut cost, &mut site_of, job.steps, self.tenure, rng, poller);
        if C::IS_FLOAT {
            cost = instance.cost(&site_of);
        }
        Child { individual: Individual { cost, site_of }, steps, epoch_number: job.epoch_number }
    }
}
