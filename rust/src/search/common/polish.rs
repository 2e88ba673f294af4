//! Polishing: what a search found on a rounded or capped copy becomes a local optimum of the data.

use super::tabu_walk::TableWalker;
use crate::algebra::random_stream;
use crate::run::Run;
use crate::swaps::{self, Cost, TwinSwaps};

/// Polishes the run's best assignment, on the instance as it was stated.
pub fn polish_best<C: Cost>(run: &Run<C>) {
    let (instance, poller) = (run.stated, &run.poller());
    // A search that had just enough memory must not lose its answer here.
    let kernel = swaps::prepare(instance, TwinSwaps::Hidden, 1, poller).ok();
    let Some((kernel, (_, mut site_of))) = kernel.zip(run.best()) else { return };
    TableWalker::new(instance, &kernel).polish(&mut site_of, 1, &mut random_stream(0, 0), poller);
    run.offer_stated(instance.cost(&site_of), &site_of);
}
