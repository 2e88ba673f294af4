//! Moving the contents of whole sites, where the sites are many: a placement of the quotient graph,
//! which has a node for each site's contents.

use std::sync::OnceLock;

use super::search;
use crate::error::Result;
use crate::model::{GraphView, Layout};
use crate::run::Incumbent;
use crate::search::common::graph_search::Search;

/// Whether any site can take what another holds, at no cost of its own.
pub fn is_possible(view: &GraphView) -> bool {
    let are_alike = |limits: &[i64]| limits.iter().all(|&limit| limit == limits[0]);
    view.is_plain() && are_alike(&view.loads.capacity) && are_alike(&view.loads.min_load)
}

/// The best layout that this share of the budget finds.
pub fn placed(outer: &Search, layout: &Layout, share: f64) -> Result<Layout> {
    let Search { view, budget, .. } = outer;
    budget.run.begin("moving whole sites");
    let (ref quotient, node_of) = view.quotient(layout, &budget.run.poller())?;
    let (mut start, best) = (vec![0; quotient.nodes()], Incumbent::default());
    node_of.iter().zip(layout).for_each(|(&node, &site)| start[node as usize] = site);
    let offer = &|site_of: Vec<usize>| {
        let layout = quotient.layout(&site_of);
        best.offer(quotient.cost(&layout), &layout[..], || {});
    };
    let (budget, nearby) = (budget.split(share), OnceLock::new());
    let inner = &Search { view: quotient, nearby, budget, offer, ..*outer };
    search::solve(inner, vec![inner.candidate(start)], false)?;
    let (_, found): (f64, Layout) = best.lock().take().expect("the start was offered");
    Ok(node_of.into_iter().map(|node| found[node as usize]).collect())
}
