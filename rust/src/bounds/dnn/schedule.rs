//! For how long to iterate, when to ask for a certificate, and what to do if the iteration diverges.

use std::sync::Arc;

use super::certificate::{Certificate, certify};
use super::cuts::Cuts;
use super::factor::most_columns;
use super::lifting::Lifting;
use super::regions::Regions;
use super::splitting::Splitting;
use super::start;
use crate::algebra::{Number, Random, random_stream};
use crate::bounds::Context;
use crate::stop::Stoppable;

/// The size of the factor and the stopping rule, which depend on what the bound is for.
#[derive(Clone, Copy)]
pub struct Settings {
    /// The most columns of the factor, as a share of the variables.
    pub rank_share: f64,
    fewest_iterations: usize,
    most_iterations: usize,
    /// It goes on while this many times the gain of its later half would pass the cutoff...
    extrapolation: f64,
    /// ...or while that gain is above this share of the gap that it has left.
    tolerance: f64,
    is_cold: bool,
    has_cuts: bool,
}

impl Settings {
    /// A node of a tree, with its parent's solution.
    pub const WARM: Self = Self {
        rank_share: 0.2,
        fewest_iterations: 50,
        most_iterations: 300,
        extrapolation: 1.5,
        tolerance: f64::INFINITY,
        is_cold: false,
        has_cuts: true,
    };
    /// A node without it, whose children will all start from this one.
    pub const COLD: Self =
        Self { fewest_iterations: 100, tolerance: 0.2, is_cold: true, ..Self::WARM };
    /// The bound of a whole problem, outside a tree.
    pub const STANDALONE: Self = Self {
        rank_share: 0.4,
        fewest_iterations: 200,
        most_iterations: 2000,
        extrapolation: 0.0,
        tolerance: 0.005,
        is_cold: true,
        has_cuts: false,
    };
}

/// The iterations between renewals of the factor.
const RENEWED_EVERY: usize = 25;
/// From a cold start, the factor takes more steps in so many iterations.
const EARLY: usize = 10;
const EARLY_STEPS: usize = 3;
/// By this iteration the primal solution means something.
const WARM_UP: usize = 30;
const CUTS_EVERY: usize = 6;
/// A cold start may be long, and is certified now and then, in case it is stopped.
const CERTIFIED_EVERY: usize = 40;
/// An estimate that falls back by this share of the gap shows steps that are too long.
const SETBACK: f64 = 0.1;
const STEP_DECAY: f32 = 0.85;
const LEAST_STEP_SIZE: f32 = 0.5;
/// A restart multiplies the penalty by each of these in turn.
const PENALTY_FACTORS: [f64; 2] = [4.0, 30.0];

/// Runs the splitting on one subproblem, and keeps its best certificate.
pub struct Schedule<'a, C> {
    context: &'a Context<'a, C>,
    settings: Settings,
    pub rng: Random,
    /// The best that has been certified.
    pub best: Option<Certificate>,
}

impl<'a, C: Number> Schedule<'a, C> {
    pub fn new(context: &'a Context<'a, C>, settings: Settings) -> Self {
        Self { context, settings, rng: random_stream(0, 0), best: None }
    }

    /// Whether the certified bound has passed the cutoff.
    pub fn is_closed(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.bound > self.context.cutoff)
    }

    /// Iterates from `warm`, or else from nothing. `None` if every attempt has diverged.
    pub fn solve(
        &mut self,
        lifting: &Arc<Lifting>,
        warm: Option<Splitting>,
    ) -> Stoppable<Option<Splitting>> {
        if let Some(mut splitting) = warm
            && self.iterate(&mut splitting)?
        {
            return Ok(Some(splitting));
        }
        if !self.settings.is_cold {
            self.settings = Settings::COLD;
        }
        for penalty_factor in std::iter::once(1.0).chain(PENALTY_FACTORS) {
            let share = self.settings.rank_share;
            let cold =
                start::cold(self.context, lifting.clone(), share, penalty_factor, &mut self.rng)?;
            if let Some(mut splitting) = cold
                && self.iterate(&mut splitting)?
            {
                return Ok(Some(splitting));
            }
        }
        Ok(None)
    }

    fn certify(&mut self, splitting: &Splitting) -> Stoppable {
        let Context { integers, level, poller, .. } = *self.context;
        let dual = splitting.unscaled_dual();
        if let Some(new) = certify(integers, splitting.lifting(), dual, level, poller)?
            && self.best.as_ref().is_none_or(|best| new.bound >= best.bound)
        {
            self.best = Some(new);
        }
        Ok(())
    }

    /// Whether an estimate follows this iteration. Most children close in a few.
    fn is_checked(&self, number: usize) -> bool {
        number.is_multiple_of(if self.settings.is_cold || number > WARM_UP { 5 } else { 2 })
    }

    /// Iteration `number`, from 1. `false` if it diverges.
    fn step(&mut self, splitting: &mut Splitting, number: usize) -> Stoppable<bool> {
        let (&Context { integers, poller, .. }, settings) = (self.context, self.settings);
        let blas = self.context.blas();
        if number.is_multiple_of(RENEWED_EVERY) {
            let most = most_columns(splitting.lifting().variables(), settings.rank_share);
            splitting.factor.renew(most, &splitting.equations, &mut self.rng, blas)?;
        }
        if settings.is_cold && settings.has_cuts && number == WARM_UP {
            let regions = Regions::of(integers, splitting.lifting(), poller)?;
            splitting.cuts = regions.map(|found| Cuts::new(Arc::new(found), splitting.lifting()));
        }
        let factor_steps = if settings.is_cold && number <= EARLY { EARLY_STEPS } else { 1 };
        // An estimate is poor just after the cuts have moved.
        let moves_cuts = number % CUTS_EVERY == 1 && !self.is_checked(number);
        Ok(splitting.iterate(factor_steps, moves_cuts, blas)?
            && (number < WARM_UP || !splitting.has_diverged()))
    }

    /// `false` if the iteration diverges.
    fn iterate(&mut self, splitting: &mut Splitting) -> Stoppable<bool> {
        let (&Context { level, poller, cutoff, .. }, settings) = (self.context, self.settings);
        let needed = (cutoff - splitting.lifting().linear[0]) as f64;
        // Iterations, each with the best estimate until then.
        let mut estimates: Vec<(usize, f64)> = vec![];
        for done in 1..=settings.most_iterations {
            if !self.step(splitting, done)? {
                return Ok(false);
            }
            if !self.is_checked(done) {
                continue;
            }
            let estimate = splitting.estimate(level, poller)?;
            if !estimate.is_finite() {
                return Ok(false);
            }
            let best = estimates.last().map_or(estimate, |last| last.1.max(estimate));
            estimates.push((done, best));
            let halfway = estimates[estimates.partition_point(|at| at.0 < done / 2)].1;
            let (gain, gap) = (best - halfway, (needed - best).abs());
            if done > WARM_UP && best - estimate > SETBACK * gap.max(SETBACK * splitting.penalty) {
                splitting.step_size = (STEP_DECAY * splitting.step_size).max(LEAST_STEP_SIZE);
            }
            let is_last = done == settings.most_iterations
                || (done >= settings.fewest_iterations
                    && settings.extrapolation * gain < gap
                    && gain <= settings.tolerance * gap);
            let is_due =
                done.is_multiple_of(CERTIFIED_EVERY) || CERTIFIED_EVERY.is_multiple_of(done);
            if estimate > needed || is_last || (settings.is_cold && is_due) {
                self.certify(splitting)?;
            }
            if is_last || self.is_closed() {
                break;
            }
        }
        Ok(self.best.is_some())
    }
}
