//! Steering the temperature over the budget, and saving the place in the schedule.

use serde::{Deserialize, Serialize};

use crate::algebra::Number;
use crate::error::{Error, Result};
use crate::run::{Budget, Run, Worker};
use crate::search::common::sampling::sample_swaps;
use crate::stop::Stoppable;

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
    /// Tries a batch of swaps, aiming at this share.
    fn advance(&mut self, worker: &mut Worker<C>, temperature: f64, share: f64)
    -> Stoppable<Tally>;
    fn cost(&self) -> C;
    fn site_of(&self) -> Vec<usize>;
}

/// A point in the schedule.
#[derive(Serialize, Deserialize)]
pub struct WalkState {
    pub site_of: Vec<usize>,
    /// The share of the schedule.
    done: f64,
    temperature: Option<f64>,
}

/// The population's search can resume this too, and this search one of its states.
#[derive(Serialize, Deserialize)]
struct Saved {
    population: Vec<Vec<usize>>,
    annealing: Option<WalkState>,
}

impl WalkState {
    pub fn new(site_of: Vec<usize>) -> Self {
        Self { site_of, done: 0.0, temperature: None }
    }

    /// Where an earlier run left off, unless it went to the end.
    pub fn resumed<C: Number>(run: &Run<C>) -> Result<Option<Self>> {
        let state = run.resumed::<Saved>()?.and_then(|saved| saved.annealing);
        if state.as_ref().is_some_and(|state| !run.instance.admits(&state.site_of)) {
            return Err(Error::Invalid("the saved state is not one of this problem".into()));
        }
        Ok(state.filter(|state| (0.0..1.0 - QUENCH).contains(&state.done)))
    }
}

/// One independent walk for each worker, all from `state`.
pub fn anneal<C: Number, W: Walk<C>>(
    run: &Run<C>,
    budget: &Budget,
    state: &WalkState,
    new_walk: impl Fn() -> Stoppable<W> + Sync,
) -> Stoppable {
    let coldest = (COLD * sample_swaps(run, &state.site_of)?.mean_size).max(f64::MIN_POSITIVE);
    run.parallel(budget.workers, |worker| {
        follow_schedule(worker, new_walk()?, budget, state, coldest);
        Ok(())
    })
}

fn follow_schedule<C: Number>(
    worker: &mut Worker<C>,
    mut walk: impl Walk<C>,
    budget: &Budget,
    state: &WalkState,
    coldest: f64,
) {
    let run = worker.run;
    let whole = budget.for_each_worker() * budget.rounds / (1.0 - state.done);
    let first = walk.first_share(whole / run.instance.size() as f64);
    // Set-up has taken some of the time, or of the iterations, already.
    let left = (worker.quota as f64 / budget.for_each_worker()).min(1.0);
    let begun = budget.share_used(0.0);
    let (mut done, mut temperature) = (state.done, state.temperature.unwrap_or(coldest));
    let mut best = walk.cost();
    loop {
        let share = first * (1.0 - done).powi(3);
        let heat = if done < 1.0 - QUENCH { temperature } else { 0.0 };
        let tally = walk.advance(worker, heat, share);
        if walk.cost() < best - run.instance.noise(best) {
            best = walk.cost();
            run.offer_computed(best, &walk.site_of());
        }
        if let Ok(Tally { proposed, uphill }) = tally {
            let shortfall = (share * proposed + 2.0) / (uphill + 2.0);
            temperature *= shortfall.clamp(0.1, 10.0).powf(GAIN);
            temperature = temperature.clamp(coldest * 1e-6, coldest * 1e6);
        }
        let used = (budget.share_used(worker.fractions / left) - begun) / (1.0 - begun);
        let used = if used >= 0.0 { used.min(1.0) } else { 1.0 };
        done = state.done + (1.0 - state.done) * used / budget.rounds;
        let over = tally.is_err() || (used == 1.0 && !run.is_limited());
        if worker.index == 0 && (over || run.save_is_due()) {
            let (site_of, temperature) = (walk.site_of(), Some(temperature));
            run.save(|| Saved {
                population: run.best().into_iter().map(|(_, site_of)| site_of).collect(),
                annealing: Some(WalkState { site_of, done, temperature }),
            });
        }
        if over {
            return;
        }
    }
}
