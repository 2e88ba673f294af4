//! One worker's attempts at a matching: growths from seeds, and soft matchings.
//!
//! Every start is annealed briefly, and then grown again from its soundest part while that gains.
//! Both spread a few right pairs over the whole graph.

use std::ops::Range;

use rand::{Rng, RngExt};

use super::annealing::{Schedule, anneal};
use super::features::Features;
use super::pair::Pair;
use super::percolation::Percolation;
use super::soft::SoftMatching;
use super::view::View;
use crate::model::Layout;
use crate::run::Task;
use crate::search::common::graph_search::{Candidate, FIRST_HEAT, keep_best};
use crate::stop::{Poller, Stoppable, at_most};

/// The noise that the first growths take the graphs to have, and the range from which others draw it.
const FIRST_NOISES: [f64; 2] = [0.1, 0.17];
const NOISES: Range<f64> = 0.02..0.25;
/// The same for the power to which the weights are raised. A low one frees the heavy nodes of a brain
/// from each other, and a high one makes the most of weights that are well measured.
const FIRST_POWERS: [f32; 2] = [0.25, 0.5];
const POWERS: Range<f32> = 0.15..0.6;
/// What a soft matching may take of the time that is left, and what its descents may take of that.
const SOFT_SHARE: f64 = 0.7;
const DESCENT_SHARE: f64 = 0.85;
/// In nats.
const SUREST_HINT: f32 = 6.0;
/// How a rounding is annealed, and a growth.
const AFTER_ROUNDING: Schedule = Schedule { heat: 0.2, sweeps: 12.0 };
const AFTER_GROWTH: Schedule = Schedule { heat: 0.15, sweeps: 3.0 };
/// Growths end when some in a row have not gained this share: so many where no edge is shared yet.
const PATIENCE: f64 = 150.0;
const WORTHWHILE: f64 = 0.002;
/// After so many such, they also end with the attempt's own share of the task.
const FEW_FAILURES: usize = 3;
/// A growth keeps from this share of the pairs to all, uniformly on a log scale.
const FEWEST_KEPT: f64 = 0.01;
/// The simple operations that the repair of a layout may take past a limit.
const GRACE: f64 = 3e7;

/// Costs an assignment of the problem exactly, hands it to the run, and gives its cost with the sign
/// that is minimised.
pub type Offer<'a> = &'a (dyn Fn(Vec<usize>) -> f64 + Sync);

/// What all attempts share.
pub struct Matcher<'a> {
    pub view: &'a View<'a>,
    pub pair: &'a Pair,
    pub offer: Offer<'a>,
}

impl Matcher<'_> {
    /// Repairs a layout, and offers it to the run.
    pub fn candidate(&self, layout: Layout, poller: &Poller) -> Stoppable<Candidate> {
        let site_of = self.view.assignment(&layout, poller)?;
        let (layout, cost) = (self.view.layout(&site_of), (self.offer)(site_of));
        poller.after(10 * self.pair.edges(0)).map(|()| Candidate { cost, layout, heat: FIRST_HEAT })
    }

    /// See [`anneal`]. The run gets the result even if it is stopped.
    pub fn annealed(
        &self,
        pair: &Pair,
        mut layout: Layout,
        schedule: Schedule,
        progress: &dyn Fn() -> f64,
        task: &mut Task,
    ) -> Stoppable<Candidate> {
        let ending = anneal(self.view, pair, &mut layout, schedule, progress, task);
        ending.and(self.candidate(layout, task.poller))
    }
}

/// What one attempt works with.
struct Attempt<'a> {
    matcher: &'a Matcher<'a>,
    /// The pair with its weights compressed, if that differs.
    mild: Option<&'a Pair>,
    percolation: Percolation<'a>,
}

impl<'a> Attempt<'a> {
    fn new(matcher: &'a Matcher<'a>, mild: Option<&'a Pair>) -> Self {
        Self {
            matcher,
            mild,
            percolation: Percolation::new(matcher.view, mild.unwrap_or(matcher.pair)),
        }
    }

    /// A growth from seeds.
    fn seeded(&mut self, task: &mut Task) -> Stoppable<Candidate> {
        if let ending @ Err(_) = self.percolation.seed(&mut task.rng, task.poller) {
            // A growth that is cut short is right as far as it goes.
            let offer = |poller: &Poller| self.matcher.candidate(self.percolation.layout(), poller);
            at_most(GRACE, &Poller::never(), offer).and(ending)?;
        }
        self.polished(self.percolation.layout(), AFTER_GROWTH, false, task)
    }

    /// The better of a layout and its brief annealing, which begins on the compressed weights. If it
    /// `is_hurried`, that ends with the task.
    fn polished(
        &self,
        layout: Layout,
        schedule: Schedule,
        is_hurried: bool,
        task: &mut Task,
    ) -> Stoppable<Candidate> {
        let Self { matcher, mild, .. } = *self;
        let (start, portion) = (matcher.candidate(layout, task.poller)?, task.portion(1.0));
        let progress = &|| if is_hurried { portion() } else { 0.0 };
        let first = mild.unwrap_or(matcher.pair);
        let mut annealed =
            matcher.annealed(first, start.layout.clone(), schedule, progress, task)?;
        if mild.is_some() {
            let cooler = Schedule { heat: schedule.heat / 4.0, sweeps: schedule.sweeps / 2.0 };
            annealed = matcher.annealed(matcher.pair, annealed.layout, cooler, progress, task)?;
        }
        Ok(if start.cost < annealed.cost { start } else { annealed })
    }

    /// The best of some growths from a candidate, which go past the share `until` of the task only
    /// while they gain.
    fn regrown(
        &mut self,
        mut best: Candidate,
        until: f64,
        task: &mut Task,
    ) -> Stoppable<Candidate> {
        let pair = self.matcher.pair;
        let patience_for =
            |best: &Candidate| 1 + (PATIENCE * (1.0 - pair.shared(&best.layout)).powi(2)) as usize;
        let (mut failures, mut patience, mut from) = (0, patience_for(&best), best.layout.clone());
        while failures < patience
            && task.progress() < if failures < FEW_FAILURES { 1.0 } else { until }
        {
            let kept = FEWEST_KEPT.powf(task.rng.random());
            let layout = self.percolation.regrown(&from, kept, &mut task.rng, task.poller)?;
            let grown = self.polished(layout, AFTER_GROWTH, true, task)?;
            let has_gained = grown.cost < best.cost - WORTHWHILE * best.cost.abs();
            (failures, patience) =
                if has_gained { (0, patience_for(&grown)) } else { (failures + 1, patience) };
            from = grown.layout.clone();
            best = if grown.cost < best.cost { grown } else { best };
            // A growth that failed may still have set another region right.
            if failures % 2 == 0 {
                from.clone_from(&best.layout);
            }
        }
        Ok(best)
    }
}

pub struct Attempts<'a> {
    pub matcher: &'a Matcher<'a>,
    /// Whether they are the first of their kind.
    pub is_first: bool,
    /// Counts the attempts of a team of workers.
    pub turn: usize,
    pub team: usize,
}

impl Attempts<'_> {
    /// The first attempt of each kind has the settings that most often do best; others draw theirs.
    fn is_plain(&self) -> bool {
        self.is_first && self.turn < 2
    }

    /// One growth from seeds, if it is the first. Else the best of as many as fit in the task,
    /// which go on from the best so far and begin from seeds in turn.
    pub fn grown(mut self, guide: Option<&Candidate>, task: &mut Task) -> Stoppable<Candidate> {
        let (matcher, mut best) = (self.matcher, Vec::from_iter(guide.cloned()));
        loop {
            let (noise, power) = match self.is_plain() {
                true => (FIRST_NOISES[self.turn], FIRST_POWERS[self.turn]),
                false => (task.rng.random_range(NOISES), task.rng.random_range(POWERS)),
            };
            let mild = matcher.pair.mild(power);
            let mut attempt = Attempt::new(matcher, mild.as_ref());
            let (pair, seed) = (mild.as_ref().unwrap_or(matcher.pair), task.rng.next_u64());
            attempt.percolation.evidence.features = Features::new(pair, noise, seed, task.poller)?;
            let start = match best.first().filter(|_| self.turn.is_multiple_of(2)) {
                Some(guide) => guide.clone(),
                None => attempt.seeded(task)?,
            };
            best.push(attempt.regrown(start, 1.0, task)?);
            keep_best(&mut best, 1);
            self.turn += 1;
            if self.is_first || task.progress() >= 1.0 {
                return Ok(best.remove(0));
            }
        }
    }

    /// The best of the soft matchings that fit in the share `until` of the task. With a `guide`,
    /// each is hinted by the best so far.
    pub fn soft(
        mut self,
        guide: Option<Candidate>,
        until: f64,
        task: &mut Task,
    ) -> Stoppable<Option<Candidate>> {
        let (matcher, is_hinted, mut best) = (self.matcher, guide.is_some(), Vec::from_iter(guide));
        let (mut soft, mut length) = (SoftMatching::new(matcher.view, task.poller), 0.0);
        let mild = matcher.pair.mild(FIRST_POWERS[task.index % 2]);
        let mut attempt = Attempt::new(matcher, mild.as_ref());
        let shortest = 10.0 * SoftMatching::step_seconds(matcher.pair) / task.seconds();
        while self.is_plain() || task.progress() + shortest.max(length) <= until {
            let begun = task.progress();
            let rounded = self.rounded(&mut soft, best.first().filter(|_| is_hinted), task)?;
            let polished = attempt.polished(rounded, AFTER_ROUNDING, true, task)?;
            best.insert(0, attempt.regrown(polished, until, task)?);
            keep_best(&mut best, 1);
            (self.turn, length) = (self.turn + (self.team | 1), task.progress() - begun);
        }
        Ok(best.pop())
    }

    fn rounded(
        &self,
        soft: &mut SoftMatching,
        guide: Option<&Candidate>,
        task: &mut Task,
    ) -> Stoppable<Layout> {
        let (is_plain, poller, rng) = (self.is_plain(), task.poller, &mut task.rng);
        let power = if is_plain { 0.5 } else { [0.0, 0.5, 1.0][rng.random_range(0..3)] };
        let pair = &match self.matcher.pair {
            pair if pair.is_gaussian() => pair.binned(0.5 + power / 2.0),
            pair => pair.compressed(power, false),
        };
        let mut hint = vec![];
        if let Some(Candidate { layout, .. }) = guide {
            let sound = pair.soundness(layout, poller)?;
            let most = sound.iter().copied().fold(1e-6, f32::max);
            let belief =
                |sound: f32| SUREST_HINT * (sound / most).powi(3) * rng.random_range(0.5..1.0);
            hint.extend(layout.iter().copied().zip(sound.into_iter().map(belief)));
        }
        let (trust, noise) = if is_plain { (4.0, 0.01) } else { (rng.random_range(1.0..8.0), 0.5) };
        soft.begin(pair, trust, noise, &hint, rng)?;
        // A worker that is alone leaves time for the other kind.
        let is_alone = is_plain && self.team == 1 && self.turn == 0;
        let progress = task.portion(SOFT_SHARE * if is_alone { 0.5 } else { 1.0 });
        let (descents, votes) = match (guide, self.turn % 4) {
            (None, 0 | 2) => (0, 24),
            (None, _) => (50, 3),
            (Some(_), 3) => (20, 3),
            (Some(_), _) => (0, 8),
        };
        let mut left = descents as f64;
        for done in 0..descents {
            // Where time is short, the steps are fewer and longer.
            let needed = if done == 0 { 0.0 } else { left * progress() / done as f64 };
            let stretch = (needed / (DESCENT_SHARE - progress()).max(1e-9)).clamp(1.0, 3.0);
            soft.descend(pair, 0.5 * stretch as f32)?;
            left -= stretch;
            if left <= 0.0 || progress() >= DESCENT_SHARE {
                break;
            }
        }
        soft.forget_prices();
        for _ in (0..votes).take_while(|_| progress() < 1.0) {
            soft.vote(pair, 0.3)?;
        }
        soft.rounded()
    }
}
