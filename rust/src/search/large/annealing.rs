//! Annealing that steers by the share of uphill swaps taken, so that it needs no temperatures.
//!
//! The share falls to zero over the budget, and the temperature is nudged to follow it. A
//! walk begins cold, so it polishes its start before it warms up.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::budget::{Budget, Meter};
use super::start;
use crate::error::{Error, Result};
use crate::model::Number;
use crate::run::{Random, Run};

/// The first temperature, in mean sizes of a delta.
const COLD: f64 = 3e-3;
/// The end of the schedule, which takes no uphill swap.
const QUENCH: f64 = 0.02;
/// How hard the temperature is steered. The share lags behind it, so more would overshoot.
const GAIN: f64 = 0.06;

/// What a batch of proposals did.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub proposed: f64,
    pub uphill: f64,
}

/// An assignment that changes by swaps.
pub trait Walk<C: Number> {
    /// The share of proposals that should go uphill at first, given the budget for each facility
    /// in iterations.
    fn first_share(&self, iterations: f64) -> f64;
    /// Tries a batch of swaps, aiming at this share; `None` when the meter refuses.
    fn advance(&mut self, meter: &mut Meter<C>, temperature: f64, share: f64) -> Option<Tally>;
    fn cost(&self) -> C;
    fn site_of(&self) -> Vec<usize>;
}

/// The Metropolis test.
#[inline]
pub fn accepts(delta: f64, temperature: f64, rng: &mut Random) -> bool {
    delta <= 0.0
        || (delta < 16.0 * temperature && rng.random::<f64>() < (-delta / temperature).exp())
}

/// A point in the schedule.
#[derive(Serialize, Deserialize)]
pub struct Stage {
    pub site_of: Vec<usize>,
    done: f64,
    temperature: Option<f64>,
}

/// The population's search can resume this too, and this search one of its states.
#[derive(Serialize, Deserialize)]
struct Saved {
    population: Vec<Vec<usize>>,
    annealing: Option<Stage>,
}

impl Stage {
    pub fn new(site_of: Vec<usize>) -> Self {
        Self { site_of, done: 0.0, temperature: None }
    }

    /// Where an earlier run left off, unless it went to the end.
    pub fn resumed<C: Number>(run: &Run<C>) -> Result<Option<Self>> {
        let stage = run.resumed::<Saved>()?.and_then(|saved| saved.annealing);
        if stage.as_ref().is_some_and(|stage| !run.instance.admits(&stage.site_of)) {
            return Err(Error::Invalid("the saved state is not one of this problem".into()));
        }
        Ok(stage.filter(|stage| (0.0..1.0 - QUENCH).contains(&stage.done)))
    }
}

/// One independent walk for each worker, all from `stage`.
pub fn anneal<C: Number, W: Walk<C>>(
    run: &Run<C>,
    budget: &Budget,
    stage: &Stage,
    new_walk: impl Fn() -> Option<W> + Sync,
) {
    let Some(scale) = start::sample_swaps(run, &stage.site_of).map(|sample| sample.mean_size)
    else {
        return;
    };
    let coldest = (COLD * scale).max(f64::MIN_POSITIVE);
    run.parallel(budget.workers, |worker| {
        if let Some(walk) = new_walk() {
            follow_schedule(Meter::new(worker, budget), walk, budget, stage, coldest);
        }
    });
}

fn follow_schedule<C: Number>(
    mut meter: Meter<C>,
    mut walk: impl Walk<C>,
    budget: &Budget,
    stage: &Stage,
    coldest: f64,
) {
    let run = meter.worker.run;
    let whole = budget.with_later_rounds() / (1.0 - stage.done);
    let first = walk.first_share(whole / run.instance.size() as f64);
    // Set-up has taken some of the time, or of the iterations, already.
    let left = (meter.worker.iterations_left() as f64 / budget.iterations).min(1.0);
    let begun = budget.share_used(run, 0.0);
    let (mut done, mut temperature) = (stage.done, stage.temperature.unwrap_or(coldest));
    let mut best = walk.cost();
    loop {
        let share = first * (1.0 - done).powi(3);
        let heat = if done < 1.0 - QUENCH { temperature } else { 0.0 };
        let tally = walk.advance(&mut meter, heat, share);
        if walk.cost() < best - run.instance.noise(best) {
            best = walk.cost();
            run.offer_computed(best, &walk.site_of());
        }
        if let Some(Tally { proposed, uphill }) = tally {
            let shortfall = (share * proposed + 2.0) / (uphill + 2.0);
            temperature *= shortfall.clamp(0.1, 10.0).powf(GAIN);
            temperature = temperature.clamp(coldest * 1e-6, coldest * 1e6);
        }
        let used = (budget.share_used(run, meter.iterations / left) - begun) / (1.0 - begun);
        let used = if used >= 0.0 { used.min(1.0) } else { 1.0 };
        done = stage.done + (1.0 - stage.done) * used / (1.0 + budget.later_rounds);
        let over = tally.is_none() || (used == 1.0 && !run.is_limited());
        if meter.worker.index == 0 && (over || run.save_is_due()) {
            run.save(|| Saved {
                population: run.best().into_iter().map(|(_, site_of)| site_of).collect(),
                annealing: Some(Stage {
                    site_of: walk.site_of(),
                    done,
                    temperature: Some(temperature),
                }),
            });
        }
        if over {
            return;
        }
    }
}
