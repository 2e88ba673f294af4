//! Mapping many nodes to each site, within the limits on its load.
//!
//! ```text
//! make a first layout, in time that is in line with the edges
//! in cycles of growing length:
//!     on a hierarchy:  partition level by level
//!     elsewhere:       partition with a block for each site, from spectral starts and bisections;
//!                      and move the contents of whole sites
//!     improve the best layout, with the true distances
//!     if the sites hold few nodes, anneal it by swaps
//! ```

use super::partitioning::Job;
use super::search::has_window;
use super::spectral::Spectral;
use super::subproblems::{FEW_SITES, by_whole_sites};
use super::{bisection, multisection, quotient};
use crate::algebra::Matrix;
use crate::error::Result;
use crate::graph::partition::{Blocks, Distance, Multilevel, Nodes, Partition, Progress, Starts};
use crate::model::{GraphView, Layout, Loads, Space};
use crate::run::Task;
use crate::search::common::graph_search::{Candidate, Search, keep_best};
use crate::search::common::list_walk::sweep_seconds;
use crate::stop::Stoppable;

/// Where a site holds this many nodes, partitioning does better than swaps.
pub const MANY_NODES: usize = 16;
/// A table of distances pays while it stays in the cache.
const LARGEST_TABLE: usize = 1024;
/// The share of a cycle for a new partition, on a hierarchy and elsewhere; and that of the rest for
/// moving whole sites, which is soon done if they are few.
const LEVELS_SHARE: f64 = 0.96;
const SITES_SHARE: f64 = 0.6;
const WHOLE_SITES_SHARE: f64 = 0.4;
const FEW_SITES_SHARE: f64 = 0.1;
/// A new partition is made only if it can have this many times as long as the first one took.
const LEAST_GROWTH: f64 = 1.5;
/// A long run first has a cycle of this many times that, so that an early stop has a good answer too.
const BRIEF_CYCLE: f64 = 8.0;
/// Away from a hierarchy the global shape matters most, so many starts are made, on a small graph.
const STARTS: Starts = Starts { nodes_per_block: 4.0, share: 0.4 };
/// A spectral start takes several times as long as a bisection.
const STARTS_PER_SPECTRAL: usize = 4;
/// With fewer nodes at a site, its limits leave single nodes little room to move. Swaps then get
/// this share of a cycle, at this heat, if that pays for so many sweeps.
const FEW_NODES: f64 = 48.0;
const SWAPS_SHARE: f64 = 0.6;
const SWAPS_HEAT: f64 = 0.04;
const SWAPS_SWEEPS: f64 = 500.0;
/// Sites that are this full together are all meant to be used, each to this part of its capacity.
const NEARLY_FULL: f64 = 0.94;
const LEAST_PART: i64 = 2;

/// Whether this is the search for a view.
pub fn is_mapping(view: &GraphView) -> bool {
    let is_packed = view.capacities.largest() >= MANY_NODES && view.skews.is_none();
    view.has_loads || (is_packed && !view.is_scattered() && !has_window(view))
}

/// Searches until the budget is used. `known` has the warm start, if there is one.
pub fn map(search: &Search, mut known: Vec<Candidate>) -> Result<()> {
    let Search { view, budget, .. } = search;
    let (n, between) = (view.sites(), &|k, l| view.space.between(k, l));
    let has_few_each = has_few_each(&view.loads);
    let blocks = &Blocks {
        capacities: view.loads.capacity.clone(),
        min_loads: if has_few_each { view.loads.min_load.clone() } else { none_idle(&view.loads) },
        distance: match n <= LARGEST_TABLE {
            true => Distance::Table(Matrix::from_fn(n, n, between)),
            false => Distance::Computed(between),
        },
        own_cost: &|class, site| view.least_own_cost(class, site..site + 1),
        is_scattered: view.is_scattered(),
    };
    let job = &Job { blocks, nodes: view.as_nodes(), budget };
    let improved = |layout: Layout, share: f64| {
        job.solve(Some(layout), None, share).map(|found| search.candidate(found.block_of))
    };
    let made = |guide: Option<multisection::Guide>| match &view.space {
        Space::Tree(tree) => {
            let layout = multisection::layout(view, tree, &blocks.min_loads, guide, budget)?;
            let is_within_limits = blocks.violation(job.nodes, &layout) == 0.0;
            if is_within_limits || budget.run.is_stopped() {
                Ok(search.candidate(layout))
            } else {
                improved(layout, 0.0)
            }
        }
        _ => {
            let fresh = &|multilevel: &mut Multilevel, progress: Progress| {
                on_sites(view, multilevel, progress)
            };
            let share = guide.map_or(0.0, |guide| guide.share);
            job.solve(None, Some(fresh), share).map(|found| search.candidate(found.block_of))
        }
    };
    budget.run.begin("first mapping");
    let before = budget.spent();
    let first = made(None);
    // It may have been cut short, or its loads may be harder to pack than those of another layout.
    if !first.as_ref().is_ok_and(|first| first.cost.is_finite()) {
        known.push(search.candidate(view.layout_in_order()));
    }
    known.push(first?);
    let (overhead, is_tree) = (budget.spent() - before, matches!(view.space, Space::Tree(_)));
    let mut cycle = |last: f64| {
        let for_swaps = SWAPS_SHARE * (budget.seconds_left() - last);
        let settling = (for_swaps / sweep_seconds(view) / SWAPS_SWEEPS).min(1.0);
        // Unequal sizes may have been packed with no regard to the cost, which even a descent mends.
        let swaps = has_few_each && (view.has_loads || settling == 1.0);
        let end = if swaps { last + for_swaps } else { last };
        let share = budget.share(if is_tree { LEVELS_SHARE } else { SITES_SHARE }, end);
        if share * budget.seconds_left() > LEAST_GROWTH * overhead {
            budget.run.begin("partitioning");
            let guide = multisection::Guide { layout: &best(&mut known).layout, share, overhead };
            let found = made(Some(guide))?;
            known.push(found);
        }
        if !is_tree && let Candidate { cost: ..f64::INFINITY, layout, .. } = best(&mut known) {
            let moved = if n <= FEW_SITES {
                Some(by_whole_sites(search, layout, budget.share(FEW_SITES_SHARE, end))?)
            } else {
                let share = budget.share(WHOLE_SITES_SHARE, end);
                quotient::is_possible(view)
                    .then(|| quotient::placed(search, layout, share))
                    .transpose()?
            };
            known.extend(moved.map(|layout| search.candidate(layout)));
        }
        budget.run.begin("refinement");
        let found = improved(best(&mut known).layout.clone(), budget.share(1.0, end))?;
        known.push(found);
        if swaps
            && let start = best(&mut known)
            && start.cost.is_finite()
        {
            budget.run.begin("annealing");
            let anneal = |task: &mut Task| search.annealed(start, settling * SWAPS_HEAT, 1.0, task);
            let found = job.limited_budget().each(budget.share(1.0, last), anneal)?;
            known.extend(found);
        }
        Ok(())
    };
    let (brief, left) = (BRIEF_CYCLE * overhead, budget.seconds_left());
    if BRIEF_CYCLE * brief < left.min(search.first_cycle) {
        cycle(left - brief)?;
    }
    budget.in_cycles(search.first_cycle, |_, last| cycle(last))
}

fn best(known: &mut Vec<Candidate>) -> &Candidate {
    keep_best(known, 1);
    &known[0]
}

/// Large nodes count for their share of the load.
fn has_few_each(Loads { sizes, capacity, .. }: &Loads) -> bool {
    let total: f64 = sizes.iter().map(|&size| size as f64).sum();
    let typical = sizes.iter().map(|&size| (size as f64).powi(2)).sum::<f64>() / total;
    let most = capacity.iter().max().map_or(0.0, |&most| most as f64);
    most < FEW_NODES * typical
}

/// Least loads for the search to aim at. Emptying a site of a machine that is nearly full would save
/// a few edges, and leave a core idle.
fn none_idle(Loads { sizes, capacity, min_load }: &Loads) -> Vec<i64> {
    let sum = |all: &[i64]| all.iter().map(|&one| one as f64).sum::<f64>();
    if sum(min_load) > 0.0 || sum(sizes) < NEARLY_FULL * sum(capacity) {
        return min_load.clone();
    }
    capacity.iter().map(|&most| most / LEAST_PART).collect()
}

fn on_sites(
    view: &GraphView,
    multilevel: &mut Multilevel,
    progress: Progress,
) -> Stoppable<Partition> {
    // With no time there is one start, and a bisection is the quicker and the surer.
    let (poller, mut spectral) = (multilevel.poller, None);
    let mut turns = usize::from(progress() >= 1.0)..;
    let start = &mut |nodes: Nodes, rng: &mut _| {
        if turns.next().is_some_and(|turn| turn % STARTS_PER_SPECTRAL != 0) {
            return bisection::layout(view, nodes, 1, rng, poller);
        }
        if spectral.is_none() {
            spectral = Some(Spectral::new(view, nodes, rng, poller)?);
        }
        spectral.as_ref().expect("it was just made").layout(nodes, rng, poller)
    };
    multilevel.fresh(start, STARTS, progress)
}
