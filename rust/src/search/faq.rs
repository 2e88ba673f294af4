//! The FAQ method (J. Vogelstein et al., PLOS ONE 10, 2015).
//!
//! ```text
//! start at the barycentre of the doubly stochastic matrices
//! take Frank–Wolfe steps on the relaxed problem, each towards a permutation
//! round to the nearest permutation
//! ```
//!
//! An iteration is one step. The paper drops the permutations on the way; here the best is kept.

use super::common::relaxation::Relaxation;
use crate::algebra::Number;
use crate::error::Result;
use crate::memory;
use crate::run::Run;

pub(crate) fn solve<C: Number>(run: &Run<C>) -> Result<()> {
    memory::require(Relaxation::bytes(run.instance), "faq")?;
    let (mut worker, poller) = (run.sole_worker(), &run.poller());
    let mut relaxation = Relaxation::at_barycentre(run.instance, poller)?;
    if let Some(start) = &run.start {
        relaxation.move_towards(start, Some(1.0))?;
    }
    while relaxation.steps_left > 0 && worker.tick().is_ok() {
        let (cost, site_of) = relaxation.step()?;
        run.offer_computed(cost, &site_of);
    }
    run.evaluate(&relaxation.rounded()?)?;
    Ok(())
}
