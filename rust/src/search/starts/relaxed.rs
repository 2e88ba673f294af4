//! Starts from the continuous relaxation. It finds planted answers, such as a graph's hidden copy,
//! that swaps never would.

use crate::algebra::{Number, Random};
use crate::memory;
use crate::model::{Instance, View};
use crate::run::{Budget, Meter, Run, work};
use crate::search::common::relaxation::Relaxation;
use crate::stop::{Poller, Stoppable};

/// Fewer steps than this do less than a descent would.
const FEWEST_STEPS: f64 = 3.0;
/// How far later attempts start from the barycentre, in entries of it. More drowns the degrees.
const NUDGE: f64 = 0.2;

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

/// Offers the run what some attempts find, in as many steps as a share of the budget pays for.
pub fn offer_within<C: Number>(
    run: &Run<C>,
    view: &View<C>,
    (budget, share): (&Budget, f64),
    attempts: usize,
) -> Stoppable {
    let (instance, n, poller) = (view.instance(), run.instance.size() as f64, &run.poller());
    // In iterations: a product, which costs less where the flow is sparse, and an assignment
    // problem.
    let product = (5.0 * instance.flow_profile.density()).min(1.0);
    let step = (0.8 * product * n + 400.0) / work::width_slowdown(instance);
    if share * budget.for_each_worker() < FEWEST_STEPS * step
        || memory::require(2.0 * Relaxation::bytes(instance), "faq").is_err()
    {
        return Ok(());
    }
    let mut meter = Meter { worker: &mut run.sole_worker(), iterations: 0.0 };
    let has_room = |meter: &Meter<C>, steps: f64| {
        let step_share = step / budget.for_each_worker();
        budget.share_used(meter.iterations, run.elapsed()) + steps * step_share < share
    };
    for attempt in 0..attempts {
        let mut relaxation = Relaxation::at_barycentre(instance, poller)?;
        if attempt > 0 {
            let random = instance.random_assignment(&mut meter.worker.rng);
            relaxation.move_towards(&random, Some(NUDGE / n))?;
        }
        while relaxation.steps_left > 0 {
            meter.spend(step)?;
            let (cost, site_of) = relaxation.step()?;
            run.offer_computed(cost, &view.inverted_if_mirrored(&site_of));
            if !has_room(&meter, 0.0) {
                break;
            }
        }
        run.evaluate(&view.inverted_if_mirrored(&relaxation.rounded()?))?;
        if !has_room(&meter, FEWEST_STEPS) {
            break;
        }
    }
    Ok(())
}
