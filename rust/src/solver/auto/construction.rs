//! Which constructions compete to be the start of annealing, and with what share of the budget.

use crate::algebra::Number;
use crate::run::{Budget, Run};
use crate::search::common::sampling::sample_swaps;
use crate::search::starts::{centrality, isomorphism, relaxed};
use crate::stop::{Poller, Stoppable, Watch, stop_if};

/// A warm start with fewer improving swaps in the sample needs no construction to compete with.
const FEW_IMPROVING: usize = 4;
const ISOMORPHISM_SHARE: f64 = 0.5;
const RELAXATION_SHARE: f64 = 0.25;
/// With later rounds to follow, this much of the first may go to the start.
const LARGEST_SHARE: f64 = 0.8;

/// Offers the constructions to the run, and gives its best assignment.
pub fn construct<C: Number>(run: &Run<C>, budget: &Budget) -> Stoppable<Vec<usize>> {
    let instance = run.instance;
    if let Some(start) = &run.start
        && sample_swaps(run, start)?.improving < FEW_IMPROVING
        && !isomorphism::is_plausible(instance)
    {
        return Ok(start.clone());
    }
    run.begin("constructions");
    let share_used = || budget.share_used(0.0);
    let in_time = || run.poll().and(stop_if(share_used() >= ISOMORPHISM_SHARE));
    if let Ok(Some(mut site_of)) = isomorphism::find(instance, &Poller::new(&in_time)) {
        instance.repair(&mut site_of);
        run.evaluate(&site_of)?;
    } else {
        run.evaluate(&centrality::assignment(instance, &run.poller())?)?;
        let share = (RELAXATION_SHARE * budget.rounds).min(LARGEST_SHARE);
        // If this uses up the run, annealing still saves a state.
        _ = relaxed::offer_within(run, budget, share);
    }
    Ok(run.best().expect("a construction was offered").1)
}
