//! The FAQ method (J. Vogelstein et al., PLOS ONE 10, 2015): Frank–Wolfe steps on the relaxation to
//! doubly stochastic matrices, and then the nearest permutation.
//!
//! An iteration is one step. Each step finds a permutation on the way; the paper drops those, and
//! here the best of all is kept.

mod relaxation;

pub use relaxation::{Relaxation, Terms, each_row, line_sums};

use crate::error::Result;
use crate::kernel::Cost;
use crate::model::{Instance, Matrix, Number};
use crate::run::{Random, Run, memory};

/// SciPy's defaults.
pub const STEPS: usize = 30;
pub const TOLERANCE: f64 = 0.03;
const BALANCING_PASSES: usize = 30;

pub fn solve<C: Cost>(run: &Run<C>) -> Result<()> {
    let (instance, alive) = (run.instance, &|| run.alive());
    memory::require(bytes(instance), "faq")?;
    let mut worker = run.sole_worker();
    let mut descend = || {
        let mut relaxation = near_centre(instance, None, alive)?;
        if let Some(start) = &run.settings.start {
            relaxation.advance(start.clone(), Some(1.0))?;
        }
        for _ in (0..STEPS).take_while(|_| worker.tick()) {
            let step = relaxation.step()?;
            run.offer_computed(step.cost, &step.site_of);
            if step.length < TOLERANCE {
                break;
            }
        }
        let site_of = relaxation.rounded()?;
        let (quadratic, linear) = Terms::of(instance).cost_parts(&site_of, alive)?;
        run.offer_computed(quadratic + linear, &site_of);
        Some(())
    };
    descend();
    Ok(())
}

/// The memory that a relaxation takes.
pub fn bytes<C: Number>(instance: &Instance<C>) -> f64 {
    (instance.size() as f64).powi(2) * if instance.allowed.is_some() { 24.0 } else { 16.0 }
}

/// An allowed assignment from at most `max_steps` steps, which begin at the barycentre, or with
/// `rng` at a random point near it. `None` if `alive` says no.
pub fn relaxed_assignment<C: Number>(
    instance: &Instance<C>,
    rng: Option<&mut Random>,
    max_steps: usize,
    alive: &dyn Fn() -> bool,
) -> Option<Vec<usize>> {
    let share = 0.5 / (instance.size().max(1) as f64).sqrt();
    let mut relaxation = near_centre(instance, rng.map(|rng| (rng, share)), alive)?;
    for _ in 0..max_steps {
        if relaxation.step()?.length < TOLERANCE {
            break;
        }
    }
    relaxation.rounded()
}

/// A relaxation at the barycentre, or a share of the way from there to a random assignment.
pub fn near_centre<'a, C: Number>(
    instance: &'a Instance<C>,
    nudge: Option<(&mut Random, f64)>,
    alive: &'a dyn Fn() -> bool,
) -> Option<Relaxation<'a, C>> {
    let mut relaxation = Relaxation::new(Terms::of(instance), centre(instance, alive)?, alive)?;
    if let Some((rng, share)) = nudge {
        relaxation.advance(instance.random_assignment(rng), Some(share))?;
    }
    Some(relaxation)
}

/// The barycentre; with bans, the mask scaled to be nearly doubly stochastic (Sinkhorn).
fn centre<C: Number>(instance: &Instance<C>, alive: &dyn Fn() -> bool) -> Option<Matrix<f64>> {
    let n = instance.size();
    let mut point = Matrix::zeros(n, n);
    for i in each_row(n, alive) {
        let i = i?;
        for (k, entry) in point[i].iter_mut().enumerate() {
            *entry = f64::from(instance.allows(i, k)) / n as f64;
        }
    }
    for _ in 0..if instance.allowed.is_some() { BALANCING_PASSES } else { 0 } {
        let sums = line_sums(&point, alive)?;
        for i in each_row(n, alive) {
            let row = &mut point[i?];
            row.iter_mut().zip(&sums).for_each(|(entry, (_, column))| *entry /= column);
            let total: f64 = row.iter().sum();
            row.iter_mut().for_each(|entry| *entry /= total);
        }
    }
    Some(point)
}
