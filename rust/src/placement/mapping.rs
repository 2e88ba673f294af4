//! Mapping many nodes to each site, within the limits on its load.
//!
//! ```text
//! make a first layout in time that is in line with the edges
//! in cycles of growing length:
//!     on a hierarchy:  partition level by level
//!     elsewhere:       partition with a block for each site, from bisections and spectral starts;
//!                      and move the contents of whole sites
//!     improve the best layout, with the true distances
//! ```

use super::partitioning::Job;
use super::spectral::Spectral;
use super::subproblems::by_whole_sites;
use super::{bisection, multisection};
use crate::algebra::Matrix;
use crate::error::Result;
use crate::graph::partition::{Blocks, Distance, Multilevel, Nodes};
use crate::model::{GraphView, Layout, Space};
use crate::p;
use crate::search::common::graph_search::{Candidate, Search, keep_best};
use crate::stop::Stoppable;

/// A table of distances pays while it stays in the cache.
const LARGEST_TABLE: usize = 1024;

/// Searches until the budget is used. `known` has the warm start, if there is one.
pub fn solve(search: &Search, mut known: Vec<Candidate>) -> Result<()> {
    let Search { view, budget, .. } = search;
    let (n, between) = (view.sites(), &|k, l| view.space.between(k, l));
    let blocks = &Blocks {
        capacities: view.loads.capacity.clone(),
        min_loads: view.loads.min_load.clone(),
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
    let made = |guide: Option<&Layout>, share: f64, overhead: f64| match &view.space {
        Space::Tree(tree) => {
            let layout = multisection::layout(view, tree, guide, (share, overhead), budget)?;
            if view.loads.are_met_by(&layout) { Ok(search.candidate(layout)) } else { improved(layout, 0.0) }
        }
        _ => {
            let fresh = &|multilevel: &mut Multilevel, progress: &dyn Fn() -> f64| {
                on_sites(view, multilevel, progress)
            };
            job.solve(None, Some(fresh), share).map(|found| search.candidate(found.block_of))
        }
    };
    budget.run.begin("first mapping");
    let before = budget.spent();
    known.push(made(None, 0.0, 0.0)?);
    let overhead = budget.spent() - before;
    let is_tree = matches!(view.space, Space::Tree(_));
    search.in_cycles(|_, end| {
        keep_best(&mut known, 1);
        let share = search.share(if is_tree { p("ms", 0.96) } else { p("fs", 0.7) } as f64, end);
        if share * budget.seconds_left() > p("worth", 1.5) as f64 * overhead {
            budget.run.begin("partitioning");
            known.push(made(Some(&known[0].layout), share, overhead)?);
            keep_best(&mut known, 1);
        }
        if !is_tree && let Some(moved) = by_whole_sites(search, &known[0].layout, search.share(p("ws", 0.3) as f64, end))? {
            known.push(search.candidate(moved));
            keep_best(&mut known, 1);
        }
        budget.run.begin("refinement");
        known.push(improved(known[0].layout.clone(), search.share(1.0, end))?);
        Ok(())
    })
}

fn on_sites(view: &GraphView, multilevel: &mut Multilevel, progress: &dyn Fn() -> f64) -> Stoppable<crate::graph::partition::Partition> {
    let (poller, mut turn, mut spectral) = (multilevel.poller, 0, None);
    let start = &mut |nodes: Nodes, rng: &mut _| {
        turn += 1;
        if turn % 2 == 1 && p("kind", 0.0) < 2.0 || p("kind", 0.0) == 1.0 {
            return bisection::layout(view, nodes, 1, rng, poller);
        }
        if spectral.is_none() {
            spectral = Some(Spectral::new(view, nodes, rng, poller)?);
        }
        spectral.as_ref().expect("it was just made").layout(nodes, rng, poller)
    };
    multilevel.fresh(start, p("fper", 12.0) as f64, progress)
}
