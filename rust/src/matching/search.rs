//! Matching two graphs: which soft matchings are tried, and how their roundings are refined.
//!
//! ```text
//! look for an exact copy
//! each worker:  match softly from the profiles alone, by descent and by votes in turn
//! each worker:  match softly again, believing those pairs of the best whose edges are shared
//! anneal the best
//! ```
//!
//! Every rounding is annealed briefly, and then grown again from its soundest part while that
//! gains. Both spread a few right pairs over the whole graph.

use rand::RngExt;

use super::pair::Pair;
use super::percolation::Percolation;
use super::soft::SoftMatching;
use crate::error::Result;
use crate::graph::isomorphism;
use crate::memory;
use crate::model::{Layout, Space, Table};
use crate::run::Task;
use crate::search::common::graph_search::{Candidate, Search, keep_best};
use crate::search::common::list_walk::sweep_seconds;
use crate::stop::{Poller, Stoppable, Watch, stop_if};

/// Of a time limit.
const COPY_SHARE: f64 = 0.2;
/// The shares of a cycle for fresh attempts, and of the rest for hinted ones. The very first
/// attempts may take nearly all of it, if they need that.
const FRESH_SHARE: f64 = 0.3;
const HINTED_SHARE: f64 = 0.75;
const FIRST_SHARE: f64 = 0.9;
/// What a soft matching may take of the time that is left, and what its descents may take of that.
const SOFT_SHARE: f64 = 0.7;
const DESCENT_SHARE: f64 = 0.85;
/// How a rounding is annealed, and a growth.
const AFTER_ROUNDING: Polish = Polish { sweeps: 50.0, heat: 0.01 };
const AFTER_GROWTH: Polish = Polish { sweeps: 15.0, heat: 0.003 };
const LAST_HEAT: f64 = 0.02;
/// Growths end when some in a row have not gained this share: so many where no edge is shared yet.
const PATIENCE: f64 = 150.0;
const WORTHWHILE: f64 = 0.002;
/// A growth keeps from this share of the pairs to all, uniformly on a log scale.
const FEWEST_KEPT: f64 = 0.01;

/// A brief annealing.
struct Polish {
    sweeps: f64,
    heat: f64,
}

/// Searches until the budget is used. `known` has the warm start, if there is one.
pub fn solve(search: &Search, mut known: Vec<Candidate>, is_resumed: bool) -> Result<()> {
    let Search { view, budget, .. } = search;
    let Space::Table(table) = &view.space else { unreachable!("a matching has a table") };
    let pair = &Pair::of(view, table, 1.0, &Poller::new(budget.run))?;
    let has_memory =
        |workers: &usize| memory::require(*workers as f64 * SoftMatching::bytes(view), "").is_ok();
    let soft_workers = (1..=budget.workers).rev().find(has_memory).unwrap_or(0);
    if !is_resumed {
        budget.run.begin("isomorphism");
        known.extend(exact_copy(search, pair));
    }
    search.in_cycles(|number, end| {
        for (is_fresh, share) in [(true, FRESH_SHARE), (false, HINTED_SHARE)] {
            budget.run.begin("soft matching");
            let is_first = is_fresh && number == 0 && !is_resumed;
            let (share, until) =
                if is_first { (FIRST_SHARE, share / FIRST_SHARE) } else { (share, 1.0) };
            let attempts = Attempts { search, table, pair, is_first, turn: 0, team: soft_workers };
            let guide = known.first().filter(|_| !is_fresh);
            let found = budget.each(search.share(share, end), |task| {
                if task.index >= soft_workers {
                    return Ok(None);
                }
                Attempts { turn: task.index, ..attempts }.best(guide.cloned(), until, task)
            })?;
            known.extend(found.into_iter().flatten());
            keep_best(&mut known, 1);
        }
        if known.is_empty() {
            known.push(search.candidate(view.layout_in_order()));
        }
        budget.run.begin("annealing");
        let polish = |task: &mut Task| {
            search.annealed(&known[0], LAST_HEAT / (1 + task.index % 3) as f64, 1.0, task)
        };
        let polished = budget.each(search.share(1.0, end), polish)?;
        known.extend(polished);
        keep_best(&mut known, 1);
        Ok(())
    })
}

/// Its search has a patience of its own, and is counted as set-up: no limit on iterations ends it.
fn exact_copy(search: &Search, pair: &Pair) -> Option<Candidate> {
    let (budget, end) = (&search.budget, (1.0 - COPY_SHARE) * search.budget.seconds_left());
    let in_time =
        || budget.run.poll().and(stop_if(budget.is_timed() && budget.seconds_left() < end));
    let copy = isomorphism::of_graphs(&pair.nodes[0], &pair.sites[0], &Poller::new(&in_time));
    Some(search.candidate(copy.ok()??))
}

struct Attempts<'a> {
    search: &'a Search<'a>,
    table: &'a Table,
    pair: &'a Pair,
    is_first: bool,
    /// Counts the attempts of a team of workers.
    turn: usize,
    team: usize,
}

impl Attempts<'_> {
    /// The best of the attempts that fit in the share `until` of the task. With a `guide`,
    /// each is hinted by the best so far.
    fn best(
        mut self,
        guide: Option<Candidate>,
        until: f64,
        task: &mut Task,
    ) -> Stoppable<Option<Candidate>> {
        let (view, is_hinted, mut best) = (self.search.view, guide.is_some(), Vec::new());
        let (mut soft, mut length) = (SoftMatching::new(view, task.poller), 0.0);
        let mut percolation = Percolation::new(view, self.pair);
        let shortest = 10.0 * SoftMatching::step_seconds(self.pair) / task.seconds();
        if let Some(guide) = guide {
            best.push(self.regrown(guide, &mut percolation, task)?);
        }
        while self.is_plain() || task.progress() + shortest.max(length) <= until {
            let begun = task.progress();
            let rounded = self.rounded(&mut soft, best.first().filter(|_| is_hinted), task)?;
            let polished = self.polished(rounded, AFTER_ROUNDING, task)?;
            best.insert(0, self.regrown(polished, &mut percolation, task)?);
            keep_best(&mut best, 1);
            (self.turn, length) = (self.turn + (self.team | 1), task.progress() - begun);
        }
        Ok(best.pop())
    }

    /// The first attempt of each kind has the settings that most often do best; others draw theirs.
    fn is_plain(&self) -> bool {
        self.is_first && self.turn < 2
    }

    fn rounded(
        &self,
        soft: &mut SoftMatching,
        guide: Option<&Candidate>,
        task: &mut Task,
    ) -> Stoppable<Layout> {
        let (is_plain, poller, rng) = (self.is_plain(), task.poller, &mut task.rng);
        let is_varied = !is_plain && self.pair.is_weighted;
        let power = if is_varied { [0.0, 0.5, 1.0][rng.random_range(0..3)] } else { 1.0 };
        let reweighted = || Pair::of(self.search.view, self.table, power, poller);
        let own = (power != 1.0).then(reweighted).transpose()?;
        let pair = own.as_ref().unwrap_or(self.pair);
        let hint = guide.map(|guide| self.pair.hint(self.table, &guide.layout, rng));
        let (trust, noise) = if is_plain { (4.0, 0.01) } else { (rng.random_range(1.0..8.0), 0.5) };
        soft.begin(pair, trust, noise, &hint.unwrap_or_default(), rng)?;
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

    /// The better of a layout and its annealing.
    fn polished(&self, layout: Layout, polish: Polish, task: &mut Task) -> Stoppable<Candidate> {
        let (search, start) = (self.search, self.search.candidate(layout));
        let left = task.seconds() * (1.0 - task.progress()).max(1e-3);
        let share = (polish.sweeps * sweep_seconds(search.view) / left).min(1.0);
        let annealed = search.annealed(&start, polish.heat, share, task)?;
        Ok(if start.cost < annealed.cost { start } else { annealed })
    }

    fn regrown(
        &self,
        mut best: Candidate,
        percolation: &mut Percolation,
        task: &mut Task,
    ) -> Stoppable<Candidate> {
        let (mut failures, mut from) = (0, best.layout.clone());
        let patience = |best: &Candidate| {
            let unshared = self.pair.unshared(self.table, &best.layout);
            1 + (PATIENCE * unshared.powi(2)) as usize
        };
        while failures < patience(&best) && task.progress() < 1.0 {
            let kept = FEWEST_KEPT.powf(task.rng.random());
            let layout = percolation.regrown(&from, kept, &mut task.rng, task.poller)?;
            let grown = self.polished(layout, AFTER_GROWTH, task)?;
            let has_gained = grown.cost < best.cost - WORTHWHILE * best.cost.abs();
            failures = if has_gained { 0 } else { failures + 1 };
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
