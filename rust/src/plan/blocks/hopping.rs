//! Basin hopping (Wales and Doye): move a few rectangles, relax them all, and apply Metropolis's test.
//!
//! The walk is among soft layouts, which overlap a little. After each stretch the best is hardened.

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

use super::energy::Pose;
use super::moves;
use super::plant::Block;
use super::relaxation::Relaxation;
use super::view::View;
use crate::algebra::Thresholds;
use crate::plan::geometric;
use crate::run::Task;
use crate::stop::Stoppable;

/// The first and last temperatures, in the view's pulls.
const HEATS: [f64; 2] = [0.1, 0.035];
/// In the view's units: the first and last softness of the walk; the range in which a layout is
/// hardened; and that in which it is polished, so that its walls meet.
const SOFTNESSES: [f64; 2] = [0.02, 0.005];
const HARDENING: [f64; 2] = [3e-3, 2e-4];
const POLISHING: [f64; 2] = [2e-4, 1e-10];
/// The share of the walk that one stretch takes, and that is kept for the last hardening.
const STRETCH: f64 = 0.05;
/// The most that the softness is divided by, while the walk is among layouts that cannot be built.
const FIRMEST: f64 = 300.0;

fn poses_of(view: &View, layout: &[Block]) -> Vec<Pose> {
    view.movable(layout).map(Pose::of).collect()
}

/// The nearest local optimum, to the last digits. It may break a rule.
pub fn polished(view: &View, layout: &[Block], task: &Task) -> Stoppable<Option<Vec<Block>>> {
    let (poses, progress) = (poses_of(view, layout), &task.portion(1.0));
    let found =
        Relaxation::new(view, progress).hardened(&poses, POLISHING, f64::INFINITY, task.poller)?;
    Ok(found.map(|(_, layout)| layout))
}

/// The best valid layout of a walk from this one, which need not be valid.
pub fn hop(
    view: &View,
    layout: &[Block],
    is_valid: &dyn Fn(&[Block]) -> bool,
    progress: &dyn Fn() -> f64,
    Task { rng, poller, .. }: &mut Task,
) -> Stoppable<Option<Vec<Block>>> {
    let (mut relaxation, mut poses) = (Relaxation::new(view, progress), poses_of(view, layout));
    let progress = || progress() / (1.0 - STRETCH);
    let (mut best, mut least, mut firmness) = (None, f64::INFINITY, 1.0_f64);
    let (mut record, mut recorded, mut trial) = (f64::MIN, poses.clone(), poses.clone());
    let mut softness = SOFTNESSES[0];
    loop {
        // Even a walk with no time hardens its start.
        let range = [HARDENING[0].min(0.3 * softness), HARDENING[1]];
        if record < least
            && let Some((cost, layout)) = relaxation.hardened(&recorded, range, least, poller)?
            && is_valid(&layout)
            && cost < least
        {
            (least, best) = (cost, Some(layout));
        }
        let begun @ ..1.0 = progress() else { return Ok(best) };
        softness = geometric(SOFTNESSES, begun) / firmness;
        let mut now = relaxation.relax(&mut poses, softness, f64::INFINITY, poller)?;
        let mut strained = if firmness > 1.0 { relaxation.most_strained() } else { Vec::new() };
        (record, recorded) = (now.estimate, poses.clone());
        while let Some(done) = Some(progress()).filter(|&done| done < (begun + STRETCH).min(1.0)) {
            let temperature = geometric([0, 1].map(|end| HEATS[end] * view.pulls[end]), done);
            let allowed = temperature * f64::from(Thresholds::shared().at(rng.next_u64()));
            let aimed = strained.choose(rng).copied().filter(|_| rng.random());
            let department = aimed.unwrap_or_else(|| rng.random_range(0..poses.len()));
            trial.copy_from_slice(&poses);
            moves::perturb(view, &mut trial, department, rng);
            // The descent sees only the energy, and a layout with less overlap may have more of it.
            let limit = now.energy + 0.1 * (now.estimate - now.energy) + allowed;
            let found = relaxation.relax(&mut trial, softness, limit, poller)?;
            if found.energy < limit && found.estimate <= now.estimate + allowed {
                std::mem::swap(&mut poses, &mut trial);
                now = found;
                strained = if firmness > 1.0 { relaxation.most_strained() } else { strained };
                if now.estimate < record {
                    (record, recorded) = (now.estimate, poses.clone());
                }
            }
        }
        let can_be_built = is_valid(&relaxation.legalised(&poses, poller)?);
        firmness = (firmness * if can_be_built { 0.6 } else { 2.5 }).clamp(1.0, FIRMEST);
    }
}
