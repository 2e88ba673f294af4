//! The work of `auto` on the general view: a proof if one is in reach, and a population.

use super::settings::SETTINGS;
use super::strategy;
use crate::error::Result;
use crate::exact::tree::general::{self as tree, Extent};
use crate::run::{Budget, GeneralRun};
use crate::search::common::general_walk::Walks;
use crate::search::population;
use crate::stop::Watch;

/// The budget is that of the whole run.
pub fn solve_general(run: &GeneralRun, walks: &Walks, budget: Budget) -> Result<()> {
    let nodes = strategy::general_nodes(run.view, &budget, &SETTINGS);
    if nodes > 1 {
        find_general_incumbent(run, walks, budget)?;
    }
    if nodes > 0 {
        run.begin(if nodes > 1 { "branch and bound" } else { "bounds" });
        tree::solve(run, Extent::Attempt { nodes })?;
    }
    run.poll()?;
    run.begin("memetic search");
    population::general::solve(run, walks, budget.shared_out(), true)
}

/// A short search that gives a proof its first incumbent. Its iterations do not count.
pub fn find_general_incumbent(run: &GeneralRun, walks: &Walks, mut budget: Budget) -> Result<()> {
    let effort = strategy::general_iterations(run.view, budget.iteration, &SETTINGS);
    let wanted = SETTINGS.general_incumbent_share * effort;
    budget.iterations = Some(wanted.min(SETTINGS.incumbent_seconds / budget.iteration).ceil());
    budget.rounds = 1.0;
    run.begin("memetic search");
    run.uncounted(|| population::general::solve(run, walks, budget, false))
}
