//! Ruin and recreate (G. Schrimpf et al., Journal of Computational Physics 159, 2000), for a floor
//! with room to spare.
//!
//! ```text
//! repeat: take some nodes out, and perhaps put the first back at a random site
//!         put each of the others at the cheapest site with room, given the nodes that are in
//!         move each to its cheapest site again, while that gains
//!         keep the layout unless it is worse
//! ```
//!
//! The other searches keep the nodes together near the middle. This one looks at every site, so it
//! also finds the layouts in which flows repel, linear costs lead, or the best sites lie elsewhere.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::algebra::{Matrix, assignment};
use crate::graph::NONE;
use crate::model::{Geometry, GraphView, Layout, in_space};
use crate::run::{Task, work};
use crate::search::common::graph_search::{Candidate, Search};
use crate::stop::{Poller, Stoppable};

/// Rounding could otherwise move the nodes round for ever.
const MOST_PASSES: usize = 8;
/// The entries of the largest linear assignment, and the operations that one takes for each.
const MOST_ENTRIES: usize = 1 << 22;
const OPERATIONS_PER_ENTRY: usize = 20;

/// The best layout if the edges are left out, which is a linear assignment. `None` unless nodes have
/// costs of their own, and this share of the budget pays for it.
pub fn by_own_costs(search: &Search, share: f64) -> Stoppable<Option<Candidate>> {
    let Search { view, budget, .. } = search;
    let (m, n) = (view.nodes(), view.sites());
    let seconds = (OPERATIONS_PER_ENTRY * m * n) as f64 * work::OPERATION;
    let is_worth_it = view.graph.edges.is_empty() || seconds <= share * budget.seconds_left();
    if !view.has_own_costs() || view.capacities.are_shared() || m * n > MOST_ENTRIES || !is_worth_it
    {
        return Ok(None);
    }
    budget.run.begin("linear assignment");
    let costs = Matrix::from_fn(m, n, |node, site| view.own_cost(node, site));
    let largest = costs.entries().iter().fold(f32::MIN_POSITIVE, |most, cost| cost.abs().max(most));
    let mut units = Matrix::from_fn(m, n, |node, site| {
        let is_open = view.capacities.of(site) > 0 && view.allows(node, site);
        if is_open { (f64::from(costs[node][site] / largest) * 1e21) as i128 } else { 1 << 100 }
    });
    let (_, site_of) = assignment::reduce(&mut units, &budget.run.poller())?;
    Ok(Some(search.candidate(site_of.into_iter().map(|site| site as u32).collect())))
}

/// The best layout of each worker, if this share of the budget pays for placing every node once.
pub fn search(search: &Search, start: Option<&Candidate>, share: f64) -> Stoppable<Vec<Candidate>> {
    let Search { view, budget, .. } = search;
    let pass = (view.graph.edges.len() + 2 * view.nodes()) * view.sites();
    if pass as f64 * work::OPERATION > share * budget.seconds_left() {
        return Ok(vec![]);
    }
    budget.run.begin("ruin and recreate");
    let start = start.cloned().unwrap_or_else(|| search.candidate(view.layout_in_order()));
    budget.each(share, |task| {
        let (mut best, mut count) = (start.clone(), view.nodes());
        loop {
            if let Some(layout) = recreated(view, &best.layout, count, task)? {
                let cost = view.cost(&layout);
                if cost < best.cost {
                    best = search.candidate(layout);
                } else if cost == best.cost {
                    best.layout = layout;
                }
            }
            if task.progress() >= 1.0 {
                return Ok(best);
            }
            // Uniform on a log scale.
            count = ((view.nodes() + 1) as f64).powf(task.rng.random()) as usize;
        }
    })
}

/// With so many nodes taken out and put back; `None` if the domains leave one of them no site.
fn recreated(
    view: &GraphView,
    layout: &Layout,
    count: usize,
    task: &mut Task,
) -> Stoppable<Option<Layout>> {
    let (mut layout, mut nodes) = (layout.clone(), Vec::from_iter(0..view.nodes()));
    let (nodes, _) = nodes.partial_shuffle(&mut task.rng, count);
    let mut room = Vec::from_iter((0..view.sites()).map(|site| view.capacities.of(site)));
    nodes.iter().for_each(|&node| layout[node] = NONE);
    layout.iter().filter(|&&site| site != NONE).for_each(|&site| room[site as usize] -= 1);
    let anchor = task.rng.random::<bool>().then(|| task.rng.random_range(0..view.sites()));
    let mut costs = vec![0.0; view.sites()];
    for pass in 0..MOST_PASSES {
        let mut has_moved = false;
        for (turn, &node) in nodes.iter().enumerate() {
            let old = Some(layout[node] as usize).filter(|_| pass > 0);
            old.inspect(|&site| room[site] += 1);
            costs_of(view, node, &layout, &mut costs, task.poller)?;
            let is_open = |&site: &usize| room[site] > 0 && view.allows(node, site);
            let cheapest = || {
                (0..costs.len()).fold(old, |best, site| {
                    let is_cheaper = best.is_none_or(|best| costs[site] < costs[best]);
                    if is_cheaper && is_open(&site) { Some(site) } else { best }
                })
            };
            let drawn = anchor.filter(|site| pass == 0 && turn == 0 && is_open(site));
            let Some(site) = drawn.or_else(cheapest) else { return Ok(None) };
            (layout[node], room[site]) = (site as u32, room[site] - 1);
            has_moved |= old != Some(site);
        }
        if !has_moved {
            break;
        }
    }
    Ok(Some(layout))
}

/// What a node would cost at each site, with its edges to the nodes that have one.
fn costs_of(
    view: &GraphView,
    node: usize,
    layout: &Layout,
    costs: &mut [f32],
    poller: &Poller,
) -> Stoppable {
    poller.after((2 + view.graph.of(node).len()) * costs.len() + 100)?;
    costs.iter_mut().enumerate().for_each(|(site, cost)| *cost = view.own_cost(node, site));
    for (at, edge) in view.graph.range(node).zip(view.graph.of(node)) {
        let (skew, space) = (view.skews.as_ref().map_or(0.0, |skews| skews[at]), &view.space);
        let other = layout[edge.other as usize];
        if other != NONE {
            in_space!(space => {
                let there = space.spot(other as usize);
                for (site, cost) in costs.iter_mut().enumerate() {
                    let here = space.spot(site);
                    *cost += edge.weight * space.between(there, here) - skew * space.skew(there, here);
                }
            });
        }
    }
    Ok(())
}
