//! Tabu walks on the general view: their data, their tenure and their starts.

use rand::RngExt;

use crate::algebra::Random;
use crate::error::Result;
use crate::model::{Costs, GeneralView};
use crate::run::{Fitness, GeneralRun};
use crate::stop::Poller;
use crate::swaps::{self, Tenure, Walker, Walkers};

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// What the workers of a search share.
pub struct Walks<'a> {
    view: &'a GeneralView,
    costs: Costs<f64>,
    on_table: Walkers<'a>,
    quick: Option<Walkers<'a>>,
    /// It is measured.
    tenure: Tenure,
    /// About how many facilities two unrelated assignments differ in.
    pub size: usize,
    /// The first twin of each.
    pub facility_twins: Vec<usize>,
    /// Likewise.
    pub site_twins: Vec<usize>,
}

impl<'a> Walks<'a> {
    /// For up to so many workers.
    pub fn new(run: &GeneralRun<'a>, workers: usize, poller: &Poller) -> Result<Self> {
        let (view, m) = (run.view, run.view.facilities());
        let costs = Costs::of(run.problem, view, poller)?;
        let (facility_twins, site_twins) =
            (costs.facility_twins(view, poller)?, costs.site_twins(view, poller)?);
        let unbound = view.current.iter().filter(|site| site.is_none()).count();
        let size = view
            .max_moves
            .map_or(m, |most| m.min(unbound + (knob("SZ", 2.0) * most as f64) as usize))
            .max(1);
        Ok(Self {
            view,
            on_table: swaps::general_walkers(view, &costs, workers, poller)?,
            quick: None,
            costs,
            tenure: Tenure::between(
                knob("T0", 2.0) as u32,
                (knob("T1", 0.4) * size as f64).max(knob("T2", 24.0)) as u32,
            ),
            size,
            facility_twins,
            site_twins,
        })
    }

    /// Takes up the quick walk, if that suits the view and there are enough steps to come.
    pub fn quicken(&mut self, steps: f64, poller: &Poller) -> Result<()> {
        self.quick = swaps::quick_general_walkers(self.view, &self.costs, steps, poller)?;
        Ok(())
    }

    /// Whether it has.
    pub fn are_quick(&self) -> bool {
        self.quick.is_some()
    }

    /// One for each worker.
    pub fn improver(&self) -> Improver<'a> {
        let quick = self.quick.as_ref().map(|walkers| walkers());
        Improver { on_table: (self.on_table)(), quick, tenure: self.tenure }
    }

    /// With a limit on moves, about so many facilities are away from their current sites.
    pub fn random_start(&self, rng: &mut Random) -> Vec<usize> {
        let view = self.view;
        let (most, bound) = (view.max_moves.unwrap_or(0), view.current.iter().flatten().count());
        let stays = |site: &Option<usize>| site.filter(|_| rng.random_range(0..bound) >= most);
        view.admissible(&Vec::from_iter(view.current.iter().map(stays)), rng)
    }
}

/// One worker's walkers.
pub struct Improver<'a> {
    on_table: Box<dyn Walker + 'a>,
    quick: Option<Box<dyn Walker + 'a>>,
    tenure: Tenure,
}

impl Improver<'_> {
    /// Walks from an admissible assignment, and leaves there the best that it met. Gives its fitness,
    /// and the steps made. What the quick walk finds is polished if it is better than `to_beat`.
    pub fn improve(
        &mut self,
        run: &GeneralRun,
        site_of: &mut Vec<usize>,
        (steps, to_beat): (u64, Option<Fitness>),
        rng: &mut Random,
        poller: &Poller,
    ) -> (Fitness, u64) {
        let Some(quick) = &mut self.quick else {
            let steps = self.on_table.walk(site_of, steps, self.tenure, rng, poller);
            return (run.fitness(site_of), steps);
        };
        let steps = quick.walk(site_of, steps, self.tenure, rng, poller);
        let fitness = run.fitness(site_of);
        if matches!(fitness, Fitness::Infeasible(_)) {
            // A ban is only a mark in the quick walk's table, which high prices could undo.
            *site_of = run.view.admissible(&Vec::from_iter(site_of.iter().copied().map(Some)), rng);
        }
        // Its prices have a cap, so while nothing feasible is known the other walk must try.
        let is_beaten = |best| matches!(best, Fitness::Feasible(_)) && best <= fitness;
        if to_beat.is_some_and(is_beaten) {
            return (fitness, steps);
        }
        let patience = site_of.len() as u64 / 2;
        self.on_table.walk(site_of, patience, self.tenure, rng, poller);
        (run.fitness(site_of), steps)
    }
}
