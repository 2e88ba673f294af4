//! Starts from the continuous relaxation. It finds planted answers, such as a graph's hidden copy,
//! that swaps never would.

use crate::algebra::{Number, Random};
use crate::memory;
use crate::model::Instance;
use crate::run::{Budget, Run, work};
use crate::search::common::relaxation::Relaxation;
use crate::stop::{Poller, Stoppable};

/// Fewer steps than this do less than a descent would.
const FEWEST_STEPS: f64 = 3.0;

/// One whole descent from the barycentre, or with `rng` from a random point near it.
pub fn assignment<C: Number>(
    instance: &Instance<C>,
    rng: Option<&mut Random>,
    poller: &Poller,
) -> Stoppable<Vec<usize>> {
    let mut relaxation = Relaxation::at_barycentre(instance, poller)?;
    if let Some(rng) = rng {
        let share = 0.5 / (instance.size() as f64).sqrt();
        relaxation.move_towards(&instance.random_assignment(rng), Some(share))?;
    }
    while relaxation.steps_left > 0 {
        relaxation.step()?;
    }
    relaxation.rounded()
}

/// Offers the run what one descent finds, in as many steps as a share of the budget pays for.
pub fn offer_within<C: Number>(run: &Run<C>, budget: &Budget, share: f64) -> Stoppable {
    let (instance, n, poller) = (run.instance, run.instance.size() as f64, &run.poller());
    // In iterations: a product, which costs less where the flow is sparse, and an assignment
    // problem.
    let product = (5.0 * instance.flow_profile.density()).min(1.0);
    let step = (0.8 * product * n + 400.0) / work::width_slowdown(instance);
    if share * budget.for_each_worker() < FEWEST_STEPS * step
        || memory::require(2.0 * Relaxation::bytes(instance), "faq").is_err()
    {
        return Ok(());
    }
    let mut worker = run.sole_worker();
    let mut relaxation = Relaxation::at_barycentre(instance, poller)?;
    while relaxation.steps_left > 0 {
        worker.spend_fraction(step)?;
        let (cost, site_of) = relaxation.step()?;
        run.offer_computed(cost, &site_of);
        if budget.share_used(worker.fractions) >= share {
            break;
        }
    }
    run.evaluate(&relaxation.rounded()?).map(drop)
}
