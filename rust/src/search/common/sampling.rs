//! Random samples of assignments, and of swaps.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::algebra::{Number, random_stream};
use crate::run::{Run, Worker};
use crate::stop::{Stoppable, Watch, stop_if};

const SAMPLED_SWAPS: usize = 200;
/// Among the sampled swaps that meet no penalty, the largest is at most this times the smallest.
const ORDINARY_SPREAD: f64 = 100.0;
/// A stream that no worker has.
const STREAM: u64 = u64::MAX;

/// The best of some random assignments, which the run has been offered. Each is an iteration.
pub fn best_sample<C: Number>(worker: &mut Worker<C>, samples: u64) -> Stoppable<(C, Vec<usize>)> {
    let (run, instance, poller) = (worker.run, worker.run.instance, worker.run.poller());
    let mut site_of: Vec<usize> = (0..instance.size()).collect();
    let mut best = (C::MAX, vec![]);
    for _ in 0..samples {
        worker.tick()?;
        site_of.shuffle(&mut worker.rng);
        instance.repair(&mut site_of);
        // This is nearly all of the work, so floats too make use of symmetry.
        let (rows, objective) = (0..instance.real_facilities, instance.objective());
        let cost = objective.cost_of_rows(rows, &site_of, instance.is_symmetric(), &poller)?;
        if cost < best.0 {
            run.offer_computed(cost, &site_of);
            stop_if(run.is_stopped())?;
            best = (cost, site_of.clone());
        }
    }
    Ok(best)
}

/// What some random swaps would do.
pub struct SwapSample {
    /// The mean magnitude of a delta.
    pub mean_size: f64,
    /// How many lower the cost.
    pub improving: usize,
}

/// The deltas of a few random swaps.
pub fn sample_swaps<C: Number>(run: &Run<C>, site_of: &[usize]) -> Stoppable<SwapSample> {
    let (instance, n) = (run.instance, run.instance.size());
    let mut rng = random_stream(run.request.seed, STREAM);
    let mut deltas = Vec::with_capacity(SAMPLED_SWAPS);
    for _ in 0..SAMPLED_SWAPS {
        run.poll()?;
        let u = rng.random_range(0..instance.real_facilities);
        let w = (u + rng.random_range(1..n)) % n;
        deltas.push(instance.swap_delta(site_of, u, w).to_f64());
    }
    let improving = deltas.iter().filter(|&&delta| delta < 0.0).count();
    // The swaps that run into a penalty say nothing about the temperature that the others need.
    let mut sizes: Vec<f64> = deltas.iter().map(|delta| delta.abs()).collect();
    if run.stated.scale.has_penalties() {
        let noise = instance.noise(C::ZERO).to_f64();
        let least =
            sizes.iter().copied().filter(|&size| size > noise).fold(f64::INFINITY, f64::min);
        sizes.retain(|&size| size <= (ORDINARY_SPREAD * least).max(instance.scale.ordinary));
    }
    let mean_size = sizes.iter().map(|size| size / sizes.len() as f64).sum();
    Ok(SwapSample { mean_size, improving })
}
