//! Placing a graph: which starts are tried, and how the budget is shared among them.
//!
//! ```text
//! look for an exact fit
//! on a hierarchy:  partition level by level, and anneal the whole gently
//! elsewhere:       build spectral starts and bisections; then, in rounds, anneal the better half
//!                  for twice as long, each a little hotter or colder than before
//! with room to spare:  move single nodes to the best sites anywhere, and solve a window around them
//! with shared sites:   move the contents of whole sites
//! ```

use std::ops::RangeInclusive;

use rand::RngExt;

use super::spectral::Spectral;
use super::subproblems::{FEW_SITES, by_whole_sites, in_window, window_size};
use super::{bisection, growth, multisection, relocation};
use crate::error::Result;
use crate::model::{GraphView, MOST_DENSE, Space, Tree};
use crate::run::Task;
use crate::search::common::graph_search::{Candidate, FIRST_HEAT, Search, keep_best};
use crate::search::common::list_walk::sweep_seconds;
use crate::stop::Stoppable;

/// The share for a fit, and the nominal time that most fits need.
const FIT_SHARE: RangeInclusive<f64> = 0.03..=0.3;
const FIT_SECONDS_PER_NODE: f64 = 4e-5;
/// The most that backtracking may take after that.
const BACKTRACKING_SHARE: f64 = 0.25;
/// The share for relocations, which is larger if the nodes do not simply draw together.
const RELOCATION_SHARE: f64 = 0.15;
const SCATTERED_RELOCATION_SHARE: f64 = 0.6;
/// A window is solved if it is this small, or its flows this dense.
const SMALL_WINDOW: usize = 160;
const DENSE_WINDOW: f64 = 0.15;
const WINDOW_SHARE: f64 = 0.85;
const WHOLE_SITES_SHARE: f64 = 0.15;
/// On a hierarchy: the share for partitions, and the heat at which annealing keeps them.
const LEVELS_SHARE: f64 = 0.8;
const GENTLE_HEAT: f64 = 0.02;
/// Elsewhere: the share for starts, and that of what is left for each round but the last.
const STARTS_SHARE: f64 = 0.12;
const SHARED_STARTS_SHARE: f64 = 0.4;
const ROUND_SHARE: f64 = 0.15;
/// There is one round more for each doubling of these sweeps that the budget pays for.
const FEWEST_SWEEPS: f64 = 500.0;
const MOST_ROUNDS: f64 = 3.0;

/// Whether the sites in and around a layout are solved as a dense problem.
pub fn has_window(view: &GraphView) -> bool {
    let window = window_size(view.nodes());
    // Swaps on lists are no match for the table where the nodes are few, or their edges many.
    let is_dense = view.graph.edges.len() as f64 > DENSE_WINDOW * window.pow(2) as f64;
    view.capacities.total() > window
        && (window <= SMALL_WINDOW || (is_dense && window <= MOST_DENSE))
}

/// Searches until the budget is used. `known` has the warm start, if there is one.
pub fn solve(search: &Search, mut known: Vec<Candidate>, is_resumed: bool) -> Result<()> {
    let Search { view, budget, .. } = search;
    let (is_scattered, has_window) = (view.is_scattered(), has_window(view));
    let (room, window) = (view.capacities.total(), window_size(view.nodes()));
    let moves_whole_sites = view.capacities.are_shared()
        && view.sites() <= FEW_SITES
        && !matches!(view.space, Space::Tree(_));
    budget.in_cycles(search.first_cycle, |number, end| {
        if number == 0 && !is_resumed {
            let wanted = FIT_SECONDS_PER_NODE * view.nodes() as f64 / (budget.seconds_left() - end);
            let share = wanted.clamp(*FIT_SHARE.start(), *FIT_SHARE.end());
            let patience = budget.share(BACKTRACKING_SHARE, end);
            known.extend(growth::fit(search, budget.share(share, end), patience)?);
            known.extend(relocation::by_own_costs(search, budget.share(0.5, end))?);
        }
        let share = if is_scattered { SCATTERED_RELOCATION_SHARE } else { RELOCATION_SHARE };
        if room > window && (is_scattered || has_window) {
            keep_best(&mut known, 1);
            known.extend(relocation::search(search, known.first(), budget.share(share, end))?);
        }
        let kept = match has_window {
            true => WINDOW_SHARE,
            false => f64::from(moves_whole_sites) * WHOLE_SITES_SHARE,
        };
        let (last, end) = (end, end + kept * (budget.seconds_left() - end));
        let found = match &view.space {
            Space::Tree(tree) => on_hierarchy(search, tree, &known, end),
            _ => tournament(search, &known, end),
        };
        known.extend(found?);
        keep_best(&mut known, 1);
        if has_window {
            let layout = in_window(search, &known[0].layout, budget.share(1.0, last))?;
            known.insert(0, search.candidate(layout));
        } else if moves_whole_sites {
            let layout = by_whole_sites(search, &known[0].layout, budget.share(0.5, last))?;
            let moved = search.candidate(layout);
            known.extend(annealed_gently(search, &moved, last)?);
            known.push(moved);
        }
        keep_best(&mut known, 1);
        Ok(())
    })
}

fn annealed_gently(search: &Search, start: &Candidate, end: f64) -> Stoppable<Vec<Candidate>> {
    search.budget.run.begin("annealing");
    let anneal = |task: &mut Task| search.annealed(start, GENTLE_HEAT, 1.0, task);
    search.budget.each(search.budget.share(1.0, end), anneal)
}

fn on_hierarchy(
    search: &Search,
    tree: &Tree,
    known: &[Candidate],
    end: f64,
) -> Stoppable<Vec<Candidate>> {
    let Search { view, budget, .. } = search;
    let (mut found, least) = (known.to_vec(), &view.loads.min_load);
    budget.run.begin("partitioning");
    found.push(search.candidate(multisection::layout(view, tree, least, None, budget)?));
    keep_best(&mut found, 1);
    let share = budget.share(LEVELS_SHARE, end);
    let guide = Some(multisection::Guide { layout: &found[0].layout, share, overhead: 0.0 });
    let start = search.candidate(multisection::layout(view, tree, least, guide, budget)?);
    annealed_gently(search, &start, end)
}

fn tournament(search: &Search, known: &[Candidate], end: f64) -> Stoppable<Vec<Candidate>> {
    let Search { view, budget, .. } = search;
    // Between shared sites a cut is short and stiff: more starts gain more, and heat destroys it.
    let (share, heat) = if view.capacities.are_shared() {
        (SHARED_STARTS_SHARE, GENTLE_HEAT)
    } else {
        (STARTS_SHARE, FIRST_HEAT)
    };
    budget.run.begin("spectral and bisection starts");
    let starts = budget.each(budget.share(share, end), |task| {
        let (mut spectral, mut found) = (None, Vec::new());
        let mut lowest = [f64::INFINITY; 2];
        for turn in 0.. {
            // Once each kind has been tried a few times, the better gets most of the turns.
            let better = usize::from(lowest[1] < lowest[0]);
            let kind = if turn < 6 {
                (turn + task.index) % 2
            } else {
                better ^ usize::from(turn % 8 == 0)
            };
            let layout = if kind == 1 {
                bisection::layout(
                    view,
                    view.as_nodes(),
                    [1, 1, 2, 4][task.rng.random_range(0..4)],
                    &mut task.rng,
                    task.poller,
                )?
            } else {
                if spectral.is_none() {
                    spectral =
                        Some(Spectral::new(view, view.as_nodes(), &mut task.rng, task.poller)?);
                }
                spectral.as_ref().expect("it was just made").layout(
                    view.as_nodes(),
                    &mut task.rng,
                    task.poller,
                )?
            };
            found.push(Candidate { heat, ..search.candidate(layout) });
            lowest[kind] = lowest[kind].min(found[found.len() - 1].cost);
            keep_best(&mut found, 64);
            if task.progress() >= 1.0 {
                break;
            }
        }
        Ok(found)
    })?;
    budget.run.begin("annealing");
    let mut field: Vec<Candidate> = starts.into_iter().flatten().collect();
    let sweeps = (budget.seconds_left() - end) / sweep_seconds(view);
    let rounds = (sweeps / FEWEST_SWEEPS).log2().clamp(0.0, MOST_ROUNDS) as usize;
    for round in (0..=rounds).rev() {
        let each = 1 << round;
        keep_best(
            &mut field,
            if round == rounds {
                each * budget.workers
            } else {
                (each * budget.workers).div_ceil(2)
            },
        );
        if round == 0 {
            field.extend_from_slice(known);
            keep_best(&mut field, budget.workers.div_ceil(2));
        }
        let share = if round == 0 { 1.0 } else { ROUND_SHARE };
        let found = budget.each(budget.share(share, end), |task| {
            let anneal = |turn: usize| {
                let start = &field[(turn * budget.workers + task.index) % field.len()];
                let spread: f64 = if round == rounds { 2.0 } else { 1.0 };
                let heat = start.heat * (spread * task.rng.random_range(-0.7..0.9)).exp2();
                search.annealed(start, heat.clamp(0.002, 0.6), 1.0 / (each - turn) as f64, task)
            };
            (0..each).map(anneal).collect::<Stoppable<Vec<_>>>()
        })?;
        field = found.into_iter().flatten().collect();
    }
    Ok(field)
}
