//! Deciding what to try next, and taking in what comes back.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::epoch::{Epoch, Landscape, Tuning};
use super::improver::{Child, Job, Origin};
use super::individuals::{Individual, Population};
use super::representation::Representation;
use crate::algebra::{Random, random_stream};
use crate::error::{Error, Result};
use crate::run::{Budget, Status};

/// A start from the relaxation costs about 50 n iterations. It is tried in epochs of this many n.
const WORTH_RELAXING: f64 = 300.0;
const SMALLEST_TO_RELAX: usize = 20;
/// The most steps of the first job, for each facility, so that a first answer comes soon.
const FIRST_STEPS: u64 = 250;

/// The state that a later run resumes: assignments are those of the run's view.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    population: Vec<Vec<usize>>,
    #[serde(default)]
    pub(super) epoch: Option<Epoch>,
}

pub struct Breeder<'a, C> {
    assignments: &'a dyn Representation<C>,
    pub budget: Budget<'a>,
    /// Iterations handed out so far.
    spent: u64,
    landscape: Landscape,
    epoch: Epoch,
    tuning: Tuning,
    population: Population<'a, C>,
    /// Counts the epochs of this run, so that a child of an earlier one is known.
    epoch_number: usize,
    /// Jobs of this epoch that started from no parents.
    founders: usize,
    /// What the next founders start from, last first; then they start at random.
    origins: Vec<Origin>,
    /// The least cost that has come back.
    best_child: Option<C>,
    rng: Random,
}

impl<'a, C: Copy + PartialOrd> Breeder<'a, C> {
    pub fn new(
        assignments: &'a dyn Representation<C>,
        budget: Budget<'a>,
        landscape: Landscape,
    ) -> Self {
        let size = assignments.size();
        let epoch = Epoch::next(0.0, budget.iterations_ahead(0.0), landscape, size);
        let mut breeder = Self {
            assignments,
            budget,
            spent: 0,
            landscape,
            epoch,
            tuning: epoch.tuning(landscape, size),
            population: Population::new(assignments.facility_twins()),
            epoch_number: 0,
            founders: 0,
            origins: Vec::new(),
            best_child: None,
            rng: random_stream(budget.run.request.seed, u64::MAX),
        };
        breeder.begin(epoch, Origin::Barycentre);
        breeder
    }

    fn begin(&mut self, epoch: Epoch, relaxation: Origin) {
        let size = self.assignments.size();
        (self.epoch, self.tuning) = (epoch, epoch.tuning(self.landscape, size));
        self.epoch_number += 1;
        self.founders = 0;
        // The best so far lives on; the distance that others must keep stops it from taking over.
        self.population.individuals.truncate(1);
        self.origins.clear();
        if size >= SMALLEST_TO_RELAX
            && self.assignments.can_be_relaxed()
            && self.landscape != Landscape::Tiny
            && epoch.length >= WORTH_RELAXING * size as f64
        {
            self.origins.push(relaxation);
        }
    }

    /// Takes up the saved population, if there is one. A `start` joins it.
    pub fn resume_or_start(&mut self, saved: Option<Saved>, start: Option<&[usize]>) -> Result<()> {
        let restored = |site_of: &[usize]| self.assignments.restored(site_of);
        let start = start.and_then(restored);
        let Some(saved) = saved else {
            self.origins.extend(start.map(|start| Origin::Assignment(start.site_of)));
            return Ok(());
        };
        let individuals = saved.population.iter().map(|site_of| restored(site_of));
        let individuals = (individuals.collect::<Option<Vec<_>>>())
            .filter(|_| saved.epoch.is_none_or(|epoch| epoch.is_valid()))
            .ok_or_else(|| {
                Error::Invalid("the saved population does not fit this problem".into())
            })?;
        if let Some(epoch) = saved.epoch.filter(|epoch| !epoch.is_over()) {
            self.begin(epoch.resumed(self.budget.iterations_ahead(0.0)), Origin::NearBarycentre);
            self.origins.clear();
        }
        self.tuning.individuals = self.tuning.individuals.max(saved.population.len());
        for individual in individuals {
            self.population.admit(individual, 0, self.tuning.individuals);
        }
        self.founders = self.population.individuals.len();
        if let Some(best) = self.population.individuals.first() {
            self.assignments.offer(best);
        }
        if let Some(start) = start {
            self.admit(start);
        }
        Ok(())
    }

    pub fn saved(&self) -> Saved {
        let original = |one: &Individual<C>| self.assignments.saved(&one.site_of);
        let population = self.population.individuals.iter().map(original).collect();
        Saved { population, epoch: Some(self.epoch) }
    }

    /// The iterations that may still be handed out.
    pub fn allowance(&self) -> u64 {
        self.budget.iterations.map_or(u64::MAX, |limit| limit as u64 - self.spent)
    }

    pub fn next_job(&mut self) -> Job<C> {
        let size = self.assignments.size();
        let left = self.budget.iterations_ahead(self.spent as f64);
        // The last moments of a time limit are better spent on the converged population.
        if self.epoch.is_over() && left > self.epoch.length / 4.0 {
            let epoch = Epoch::next(self.epoch.length, left, self.landscape, size);
            self.begin(epoch, Origin::NearBarycentre);
        }
        let has_parents = self.population.individuals.len() >= 2;
        let origin = if has_parents && self.founders >= self.tuning.individuals {
            let parents = self.population.parents(&mut self.rng);
            Origin::Assignment(self.assignments.child(parents, &mut self.rng))
        } else {
            self.founders += 1;
            let random = || Origin::Assignment(self.assignments.founder(&mut self.rng));
            self.origins.pop().unwrap_or_else(random)
        };
        let longest = self.spent.max(FIRST_STEPS * size as u64);
        let steps = self.tuning.steps.min(longest).min(self.allowance());
        self.epoch.advance(steps, left);
        self.spent += steps;
        Job {
            to_beat: self.best_child,
            origin,
            steps,
            seed: self.rng.random(),
            epoch_number: self.epoch_number,
        }
    }

    /// Takes in the result of a job.
    pub fn welcome(&mut self, Child { individual, steps, epoch_number }: Child<C>) {
        // How far later jobs got before a proof stopped them is a matter of timing.
        if self.budget.run.stop_reason() == Some(Status::Optimal) {
            return;
        }
        self.budget.run.count(steps);
        self.best_child =
            self.best_child.filter(|&best| best <= individual.cost).or(Some(individual.cost));
        self.assignments.offer(&individual);
        if epoch_number == self.epoch_number {
            self.admit(individual);
        }
    }

    fn admit(&mut self, individual: Individual<C>) {
        let radius = self.tuning.radius * (1.0 - self.epoch.progress);
        self.population.admit(individual, radius as usize, self.tuning.individuals);
    }
}
