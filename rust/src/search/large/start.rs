//! The assignment that annealing starts from: the best of a few constructions.

use rand::RngExt;

use super::budget::{Budget, Meter};
use super::{density, is_matching, is_sparse, isomorphism};
use crate::model::{Number, permutation};
use crate::run::{Run, memory, random_stream};
use crate::search::faq::{self, Terms, line_sums};

const SAMPLED_SWAPS: usize = 200;
/// A warm start with fewer improving swaps in the sample needs no construction to compete with.
const FEW_IMPROVING: usize = 4;
/// Among the sampled swaps that meet no penalty, the largest is at most this times the smallest.
const ORDINARY_SPREAD: f64 = 100.0;
/// The shares of the budget that the constructions may take.
const ISOMORPHISM_SHARE: f64 = 0.5;
const RELAXATION_SHARE: f64 = 0.25;
/// FAQ's share where two graphs are matched: it is the likeliest to find a hidden copy.
const MATCHING_SHARE: f64 = 0.6;
/// Fewer steps than this do less than a descent would.
const FEWEST_STEPS: f64 = 3.0;
/// How far later attempts start from the barycentre, in entries of it. More drowns the degrees.
const NUDGE: f64 = 0.2;
const MOST_ATTEMPTS: usize = 100;
/// A stream that no worker has.
const STREAM: u64 = u64::MAX;

/// Offers its constructions to the run, and gives the best assignment; `None` if the run ends.
pub fn build<C: Number>(run: &Run<C>, budget: &Budget) -> Option<Vec<usize>> {
    if let Some(start) = &run.settings.start
        && sample_swaps(run, start)?.improving < FEW_IMPROVING
        && !isomorphism::is_plausible(run.instance)
    {
        return Some(start.clone());
    }
    let in_time = || run.alive() && budget.share_used(run, 0.0) < ISOMORPHISM_SHARE;
    if let Some(mut site_of) = isomorphism::find(run.instance, &in_time) {
        run.instance.repair(&mut site_of);
        evaluate(run, &site_of)?;
    } else {
        evaluate(run, &by_weight(run)?)?;
        // In a sparse layout, annealing puts the time to better use.
        if !is_sparse(run.instance) || is_matching(run.instance) {
            relax(run, budget);
        }
    }
    run.best().map(|(_, site_of)| site_of)
}

/// Computes a cost, in a way that can be stopped, and offers it.
pub fn evaluate<C: Number>(run: &Run<C>, site_of: &[usize]) -> Option<C> {
    if let Some((cost, _)) =
        run.best().filter(|(cost, best)| best == site_of && run.is_faithful(*cost))
    {
        return Some(cost);
    }
    let (quadratic, linear) = Terms::of(run.instance).cost_parts(site_of, &|| run.alive())?;
    run.offer_computed(quadratic + linear, site_of);
    Some(quadratic + linear)
}

/// The more flow a facility has, the more central its site.
fn by_weight<C: Number>(run: &Run<C>) -> Option<Vec<usize>> {
    let ranked = |matrix, sign: f64| {
        let sums = line_sums(matrix, &|| run.alive())?;
        let weight = |index: usize| sign * (sums[index].0 + sums[index].1);
        let mut order: Vec<usize> = (0..sums.len()).collect();
        order.sort_by(|&a, &b| weight(a).total_cmp(&weight(b)));
        Some(order)
    };
    let (facilities, sites) =
        (ranked(&run.instance.flow, -1.0)?, ranked(&run.instance.distance, 1.0)?);
    let mut site_of: Vec<usize> =
        permutation::inverse(&facilities).into_iter().map(|rank| sites[rank]).collect();
    run.instance.repair(&mut site_of);
    Some(site_of)
}

/// FAQ, for as many steps as its share of the budget pays for.
fn relax<C: Number>(run: &Run<C>, budget: &Budget) -> Option<()> {
    let (instance, alive) = (run.instance, &|| run.alive());
    // A step is one product, which costs less where the flow is sparse, and one assignment.
    let flow_density = instance.flow_profile.nonzeros as f64 / (instance.size() as f64).powi(2);
    let mirror = density(instance) < flow_density.min(0.2)
        && instance.linear.is_none()
        && instance.allowed.is_none();
    let product = (5.0 * if mirror { density(instance) } else { flow_density }).min(1.0);
    let step = (0.8 * product * instance.size() as f64 + 400.0) / budget.width;
    let share = if is_matching(instance) { MATCHING_SHARE } else { RELAXATION_SHARE };
    let share = (share * (1.0 + budget.later_rounds)).min(0.8);
    if share * budget.iterations < FEWEST_STEPS * step {
        return None;
    }
    memory::require(2.0 * faq::bytes(instance), "faq").ok()?;
    let mirrored = mirror.then(|| instance.mirrored());
    let instance = mirrored.as_ref().unwrap_or(instance);
    let restored =
        |site_of: Vec<usize>| if mirror { permutation::inverse(&site_of) } else { site_of };

    let mut worker = run.sole_worker();
    let mut meter = Meter::new(&mut worker, budget);
    let has_room = |meter: &Meter<C>, steps: f64| {
        let step_share = step / budget.iterations;
        budget.share_used(run, meter.iterations) + steps * step_share < share
    };
    // A hidden copy is found in a few steps or not at all, so a matching starts over.
    for attempt in 0..if is_matching(instance) { MOST_ATTEMPTS } else { 1 } {
        let nudge =
            (attempt > 0).then_some((&mut meter.worker.rng, NUDGE / instance.size() as f64));
        let mut relaxation = faq::near_centre(instance, nudge, alive)?;
        for _ in 0..faq::STEPS {
            meter.spend(step)?;
            let taken = relaxation.step()?;
            run.offer_computed(taken.cost, &restored(taken.site_of));
            if taken.length < faq::TOLERANCE || !has_room(&meter, 0.0) {
                break;
            }
        }
        evaluate(run, &restored(relaxation.rounded()?))?;
        if !has_room(&meter, FEWEST_STEPS) {
            break;
        }
    }
    Some(())
}

pub struct Sample {
    pub mean_size: f64,
    pub improving: usize,
}

/// The deltas of a few random swaps.
pub fn sample_swaps<C: Number>(run: &Run<C>, site_of: &[usize]) -> Option<Sample> {
    let (instance, n) = (run.instance, run.instance.size());
    let mut rng = random_stream(run.settings.seed, STREAM);
    let mut deltas = Vec::with_capacity(SAMPLED_SWAPS);
    for _ in 0..SAMPLED_SWAPS {
        run.alive().then_some(())?;
        let u = rng.random_range(0..instance.real_facilities);
        let w = (u + rng.random_range(1..n)) % n;
        deltas.push(instance.swap_delta(site_of, u, w).to_f64());
    }
    let improving = deltas.iter().filter(|&&delta| delta < 0.0).count();
    // The swaps that run into a penalty say nothing about the temperature that the others need.
    let mut sizes: Vec<f64> = deltas.iter().map(|delta| delta.abs()).collect();
    if run.stated.scale.is_wide() {
        let noise = instance.noise(C::ZERO).to_f64();
        let least =
            sizes.iter().copied().filter(|&size| size > noise).fold(f64::INFINITY, f64::min);
        sizes.retain(|&size| size <= (ORDINARY_SPREAD * least).max(instance.scale.ordinary));
    }
    Some(Sample { mean_size: sizes.iter().map(|size| size / sizes.len() as f64).sum(), improving })
}
