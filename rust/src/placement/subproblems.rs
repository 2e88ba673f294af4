//! Small dense problems that stand for a placement: a window on a floor with room to spare, or the
//! contents of whole sites.

use crate::error::Result;
use crate::model::Layout;
use crate::search::common::graph_search::Search;

/// Up to this many sites, their contents make a dense problem.
pub const FEW_SITES: usize = 256;
/// The default efforts that are enough for moving the contents of whole sites.
const ENOUGH_EFFORT: f64 = 10.0;

/// The room that a window should have for so many nodes: enough for a ring around them.
pub fn window_size(nodes: usize) -> usize {
    nodes + 5 * nodes.isqrt()
}

/// The best layout that this share of the budget finds on the sites in and around one.
pub fn in_window(search: &Search, layout: &Layout, share: f64) -> Result<Layout> {
    let Search { view, budget, .. } = search;
    let (m, poller) = (view.nodes(), &budget.run.poller());
    budget.run.begin("window");
    let mut window = Vec::from_iter(layout.iter().map(|&site| site as usize));
    let mut room = Vec::from_iter((0..view.sites()).map(|site| view.capacities.of(site)));
    window.iter().for_each(|&site| room[site] -= 1);
    let mut others = Vec::new();
    for site in (0..view.sites()).filter(|&site| room[site] > 0) {
        poller.after(4 * m)?;
        let lengths = window.iter().map(|&other| view.space.between(site, other));
        others.push((lengths.clone().fold(f32::MAX, f32::min), lengths.sum::<f32>(), site));
    }
    others.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    // The dense problem has a site for each node that one of ours may get.
    let ring = others.iter().flat_map(|&(_, _, site)| std::iter::repeat_n(site, room[site]));
    window.extend(ring.take(window_size(m) - m));
    let alone = Vec::from_iter(0..m);
    let (terms, constraints) = view.subproblem(&window, m, &alone, poller)?;
    let found =
        (search.solve_dense)(terms, constraints, alone, budget.split(share), f64::INFINITY)?;
    Ok(found.into_iter().map(|at| window[at] as u32).collect())
}

/// The same for moving all nodes of a site together, which no swap of two of them does. The layout
/// meets the constraints.
pub fn by_whole_sites(search: &Search, layout: &Layout, share: f64) -> Result<Layout> {
    let Search { view, budget, .. } = search;
    budget.run.begin("moving whole sites");
    let sites = Vec::from_iter(0..view.sites());
    let group_of = Vec::from_iter(layout.iter().map(|&site| site as usize));
    let (terms, constraints) =
        view.subproblem(&sites, sites.len(), &group_of, &budget.run.poller())?;
    let found =
        (search.solve_dense)(terms, constraints, sites, budget.split(share), ENOUGH_EFFORT)?;
    Ok(group_of.into_iter().map(|group| found[group] as u32).collect())
}
