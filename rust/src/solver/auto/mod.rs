//! The default method: a pure choice among the others, and then their work.
//!
//! ```text
//! measure the problem                                                               (`features`)
//! choose a proof or bounds, a start and a search, for the budget        (`strategy`, `settings`)
//! do them in turn, until one proves the best assignment optimal   (`dense`, `graph`, `general`)
//! ```
//!
//! The choice goes by the data and the model of work, and never by the labels or the clock.

mod construction;
mod dense;
mod features;
mod general;
mod graph;
mod settings;
mod strategy;
#[cfg(test)]
mod tests;

pub use dense::find_incumbent;
pub use features::{DenseFeatures, Features};
pub use general::{find_general_incumbent, solve_general};
pub use settings::SETTINGS;
pub use strategy::{
    backtracking_seconds, default_iterations, general_iterations, needs_dense_view, suits_mapping,
};

use crate::error::{Result, ignore_stop};
use crate::model::AnyProblem;
use crate::run::{Budget, Control, Run};
use crate::search::common::polish::polish_best;
use crate::swaps::Cost;
use graph::Scope;
use strategy::{Search, Start, choose};

/// For a problem that [`needs_dense_view`].
pub fn solve_dense<C: Cost>(run: &Run<C>, problem: &AnyProblem, features: &Features) -> Result<()> {
    let dense = &DenseFeatures::of_run(run)?;
    let budget = Budget::of(run, dense.iteration);
    let strategy = choose(features, Some(dense), &budget, &SETTINGS);
    ignore_stop(dense::prove_or_bound(run, strategy.proof))?;
    let on_graph = |specialist, scope| {
        let offer = &|assignment: &[usize]| run.offer_unreduced(assignment);
        graph::search(problem, specialist, scope, run, dense.iteration, Some(offer))
    };
    let search = || {
        let budget = budget.or_default(default_iterations(features, Some(dense), &SETTINGS));
        let has_start = match strategy.start {
            Some(Start::Blocks) => dense::offer_blocks(run, &budget.shared_out())?,
            Some(Start::Graph(specialist)) => {
                on_graph(specialist, Scope::Start(budget.shared_out()))?
            }
            None => false,
        };
        match strategy.search {
            Search::Graph(specialist) => on_graph(specialist, Scope::Whole).map(drop),
            Search::Dense(search) => dense::search(run, search, dense, has_start),
        }
    };
    if !(run.is_optimal() || (run.is_stopped() && run.best_cost().is_some())) {
        ignore_stop(search())?;
    }
    // A short search may not have shed every penalty.
    if let Some(capped) = &run.stated.capped {
        run.offer_stated(capped.sparing.0, &capped.sparing.1);
    }
    if strategy.polishes && !run.is_stopped() {
        polish_best(run);
    }
    Ok(())
}

/// For any other.
pub fn solve_graph(run: &Control, problem: &AnyProblem, features: &Features) -> Result<()> {
    let iteration = features.iteration();
    let Search::Graph(specialist) =
        choose(features, None, &Budget::of(run, iteration), &SETTINGS).search
    else {
        unreachable!("only a graph does without the dense view")
    };
    ignore_stop(graph::search(problem, specialist, Scope::Whole, run, iteration, None).map(drop))
}
