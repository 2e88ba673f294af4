//! Deciding what to try next, and taking in what comes back.

use std::cell::OnceCell;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::crossover;
use super::epoch::{Epoch, Landscape, Tuning};
use super::improver::{Child, Job, Origin};
use super::individuals::{Individual, Population};
use super::symmetry::Symmetry;
use crate::algebra::{Number, Random, random_stream};
use crate::error::{Error, Result};
use crate::model::Orientation;
use crate::run::{Budget, Run, Status};

/// A start from the relaxation costs about 50 n iterations. It is tried in epochs of this many n.
const WORTH_RELAXING: f64 = 300.0;
const SMALLEST_TO_RELAX: usize = 20;
/// The most steps of the first job, for each facility, so that a first answer comes soon.
const FIRST_STEPS: u64 = 250;

/// The state that a later run resumes: assignments are those of the run's instance.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    population: Vec<Vec<usize>>,
    #[serde(default)]
    pub(super) epoch: Option<Epoch>,
}

pub struct Breeder<'a, C> {
    pub run: &'a Run<'a, C>,
    orientation: &'a Orientation<'a, C>,
    pub budget: Budget<'a>,
    /// Iterations handed out so far.
    spent: u64,
    landscape: Landscape,
    epoch: Epoch,
    tuning: Tuning,
    population: Population<C>,
    /// Looked for at the first crossover, which a short run never reaches.
    symmetry: OnceCell<Option<Symmetry>>,
    /// Counts the epochs of this run, so that a child of an earlier one is known.
    epoch_number: usize,
    /// Jobs of this epoch that started from no parents.
    founders: usize,
    /// What the next founders start from, last first; then they start at random.
    origins: Vec<Origin>,
    /// The least cost that has come back.
    best_child: C,
    rng: Random,
}

impl<'a, C: Number> Breeder<'a, C> {
    pub fn new(
        run: &'a Run<'a, C>,
        orientation: &'a Orientation<'a, C>,
        budget: Budget<'a>,
        landscape: Landscape,
    ) -> Self {
        let instance = orientation.instance();
        let epoch = Epoch::next(0.0, budget.iterations_ahead(0.0), landscape, instance.size());
        let mut breeder = Self {
            run,
            orientation,
            budget,
            spent: 0,
            landscape,
            epoch,
            tuning: epoch.tuning(landscape, instance.size()),
            population: Population::new(instance.facility_twins()),
            symmetry: OnceCell::new(),
            epoch_number: 0,
            founders: 0,
            origins: Vec::new(),
            best_child: C::MAX,
            rng: random_stream(run.request.seed, u64::MAX),
        };
        breeder.begin(epoch, Origin::Barycentre);
        breeder
    }

    fn begin(&mut self, epoch: Epoch, relaxation: Origin) {
        let size = self.orientation.instance().size();
        (self.epoch, self.tuning) = (epoch, epoch.tuning(self.landscape, size));
        self.epoch_number += 1;
        self.founders = 0;
        // The best so far lives on; the distance that others must keep stops it from taking over.
        self.population.individuals.truncate(1);
        self.origins.clear();
        if size >= SMALLEST_TO_RELAX
            && self.landscape != Landscape::Tiny
            && epoch.length >= WORTH_RELAXING * size as f64
        {
            self.origins.push(relaxation);
        }
    }

    /// Takes up the saved population, if there is one. A `start` joins it.
    pub fn resume_or_start(&mut self, saved: Option<Saved>, start: Option<&[usize]>) -> Result<()> {
        let (run, orientation) = (self.run, self.orientation);
        let individual = |site_of: &[usize]| Individual {
            cost: run.instance.cost(site_of),
            site_of: orientation.inverted_if_mirrored(site_of),
        };
        let Some(saved) = saved else {
            let start = start.map(|start| orientation.inverted_if_mirrored(start));
            self.origins.extend(start.map(Origin::Assignment));
            return Ok(());
        };
        if !saved.population.iter().all(|site_of| run.instance.admits(site_of))
            || saved.epoch.is_some_and(|epoch| !epoch.is_valid())
        {
            return Err(Error::Invalid("the saved population does not fit this problem".into()));
        }
        if let Some(epoch) = saved.epoch.filter(|epoch| !epoch.is_over()) {
            self.begin(epoch.resumed(self.budget.iterations_ahead(0.0)), Origin::NearBarycentre);
            self.origins.clear();
        }
        self.tuning.individuals = self.tuning.individuals.max(saved.population.len());
        for site_of in &saved.population {
            self.population.admit(individual(site_of), 0, self.tuning.individuals);
        }
        self.founders = self.population.individuals.len();
        if let Some(best) = self.population.individuals.first() {
            run.offer(best.cost, &self.orientation.inverted_if_mirrored(&best.site_of));
        }
        if let Some(start) = start {
            self.admit(individual(start));
        }
        Ok(())
    }

    pub fn saved(&self) -> Saved {
        let original = |one: &Individual<C>| self.orientation.inverted_if_mirrored(&one.site_of);
        let population = self.population.individuals.iter().map(original).collect();
        Saved { population, epoch: Some(self.epoch) }
    }

    /// The iterations that may still be handed out.
    pub fn allowance(&self) -> u64 {
        self.budget.iterations.map_or(u64::MAX, |limit| limit as u64 - self.spent)
    }

    pub fn next_job(&mut self) -> Job<C> {
        let instance = self.orientation.instance();
        let left = self.budget.iterations_ahead(self.spent as f64);
        // The last moments of a time limit are better spent on the converged population.
        if self.epoch.is_over() && left > self.epoch.length / 4.0 {
            let epoch = Epoch::next(self.epoch.length, left, self.landscape, instance.size());
            self.begin(epoch, Origin::NearBarycentre);
        }
        let has_parents = self.population.individuals.len() >= 2;
        let origin = if has_parents && self.founders >= self.tuning.individuals {
            let [first, second] = self.population.parents(&mut self.rng);
            let symmetry = self.symmetry.get_or_init(|| Symmetry::of(instance)).as_ref();
            let turned = symmetry.map(|symmetry| symmetry.turned(second, first, &mut self.rng));
            let parents = [first, turned.as_deref().unwrap_or(second)];
            let mut child = crossover::child(parents, &self.population.class, &mut self.rng);
            instance.repair(&mut child);
            Origin::Assignment(child)
        } else {
            self.founders += 1;
            let random = || Origin::Assignment(instance.random_assignment(&mut self.rng));
            self.origins.pop().unwrap_or_else(random)
        };
        let longest = self.spent.max(FIRST_STEPS * instance.size() as u64);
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
        if self.run.stop_reason() == Some(Status::Optimal) {
            return;
        }
        self.run.count(steps);
        self.best_child = self.best_child.lesser(individual.cost);
        if self.run.best_cost().is_none_or(|best| individual.cost < best) {
            let site_of = self.orientation.inverted_if_mirrored(&individual.site_of);
            self.run.offer_computed(individual.cost, &site_of);
        }
        if epoch_number == self.epoch_number {
            self.admit(individual);
        }
    }

    fn admit(&mut self, individual: Individual<C>) {
        let radius = self.tuning.radius * (1.0 - self.epoch.progress);
        self.population.admit(individual, radius as usize, self.tuning.individuals);
    }
}
