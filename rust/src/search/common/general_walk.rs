//! Tabu walks on the general view: their data, their tenure and their starts.

use rand::RngExt;

use crate::algebra::Random;
use crate::error::Result;
use crate::model::Costs;
use crate::run::{Fitness, GeneralRun};
use crate::stop::Poller;
use crate::swaps::{self, Tenure, Walker, Walkers};

/// Each walk takes a short tenure or a long one, at random: noise wants the first, and structured
/// data the second. The longest of each are measured. For permutations the second grows with them.
const SHORT_TENURE: u32 = 8;
const LONG_TENURE_IF_SHARED: u32 = 12;
const LONG_TENURE: u32 = 24;

/// What the workers of a search share.
pub struct Walks<'a> {
    run: &'a GeneralRun<'a>,
    on_table: Walkers<'a>,
    quick: Option<Walkers<'a>>,
    /// About how many facilities, or groups of them, two unrelated assignments differ in.
    pub size: usize,
    /// For permutations, the first twin of each facility.
    pub facility_twins: Vec<usize>,
    /// That of each site.
    pub site_twins: Vec<usize>,
}

impl<'a> Walks<'a> {
    /// They take up the quick walk if that suits the view, and there are enough `steps` to come.
    pub fn new(run: &'a GeneralRun<'a>, steps: f64, poller: &Poller) -> Result<Self> {
        let costs = Costs::of(run.problem, run.view, poller)?;
        let (view, costs) = &match &run.contraction {
            Some(contraction) => (&contraction.view, contraction.costs(costs)),
            None => (run.view, costs),
        };
        let unbound = view.current.iter().filter(|site| site.is_none()).count();
        let movable = view.max_moves.map_or(usize::MAX, |most| unbound + 2 * most);
        let (twins, workers) = (costs.twins(view, poller)?, run.workers_for(f64::INFINITY));
        let on_table = swaps::general_walkers(view, costs, &twins, workers, poller)?;
        let quick = swaps::quick_general_walkers(view, costs, &twins, steps, poller)?;
        let ([facility_twins, site_twins], size) = (twins, movable.clamp(1, view.facilities()));
        Ok(Self { run, on_table, quick, size, facility_twins, site_twins })
    }

    /// Whether they have.
    pub fn are_quick(&self) -> bool {
        self.quick.is_some()
    }

    /// One for each worker.
    pub fn improver(&self) -> Improver<'a> {
        let long = match self.run.view.permutations {
            Some(_) => LONG_TENURE.max(2 * self.size as u32 / 5),
            None => LONG_TENURE_IF_SHARED,
        };
        Improver {
            run: self.run,
            on_table: (self.on_table)(),
            quick: self.quick.as_ref().map(|walkers| walkers()),
            tenures: [SHORT_TENURE, long].map(|longest| Tenure::between(2, longest)),
        }
    }

    /// With a limit on moves, about so many facilities are away from their current sites.
    pub fn random_start(&self, rng: &mut Random) -> Vec<usize> {
        let view = self.run.view;
        let (most, bound) = (view.max_moves.unwrap_or(0), view.current.iter().flatten().count());
        let stays = |site: &Option<usize>| site.filter(|_| rng.random_range(0..bound) >= most);
        view.admissible(&Vec::from_iter(view.current.iter().map(stays)), rng)
    }
}

/// One worker's walkers.
pub struct Improver<'a> {
    run: &'a GeneralRun<'a>,
    on_table: Box<dyn Walker + 'a>,
    quick: Option<Box<dyn Walker + 'a>>,
    tenures: [Tenure; 2],
}

impl Improver<'_> {
    /// Walks from an admissible assignment, and leaves there the best that it met. Gives its
    /// fitness, and the steps made. What the quick walk finds is polished if it beats `to_beat`.
    pub fn improve(
        &mut self,
        site_of: &mut Vec<usize>,
        most_steps: u64,
        to_beat: Option<Fitness>,
        rng: &mut Random,
        poller: &Poller,
    ) -> (Fitness, u64) {
        let (run, tenure) = (self.run, self.tenures[rng.random_range(0..2)]);
        let Some(quick) = &mut self.quick else {
            let steps = self.walk_on_table(site_of, most_steps, tenure, rng, poller);
            return (run.fitness(site_of), steps);
        };
        let steps = quick.walk(site_of, most_steps, tenure, rng, poller);
        // A ban is only a mark in the quick walk's table, which high prices could undo.
        *site_of = run.view.repaired(site_of, rng);
        let fitness = run.fitness(site_of);
        // Its prices have a cap, so while nothing feasible is known the other walk must try.
        if to_beat.is_some_and(|best| matches!(best, Fitness::Feasible(_)) && best <= fitness) {
            return (fitness, steps);
        }
        self.walk_on_table(site_of, site_of.len() as u64 / 2, tenure, rng, poller);
        (run.fitness(site_of), steps)
    }

    fn walk_on_table(
        &mut self,
        site_of: &mut Vec<usize>,
        most_steps: u64,
        tenure: Tenure,
        rng: &mut Random,
        poller: &Poller,
    ) -> u64 {
        let Some(contraction) = &self.run.contraction else {
            return self.on_table.walk(site_of, most_steps, tenure, rng, poller);
        };
        let mut wanted = vec![None; contraction.view.facilities()];
        contraction.group_of.iter().zip(&*site_of).for_each(|(&group, &k)| wanted[group] = Some(k));
        let mut of_groups = contraction.view.admissible(&wanted, rng);
        let steps = self.on_table.walk(&mut of_groups, most_steps, tenure, rng, poller);
        *site_of = contraction.group_of.iter().map(|&group| of_groups[group]).collect();
        steps
    }
}
