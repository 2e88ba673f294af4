//! Chains of transfers that take one cell from where there is too much to where there is too little.

use super::floor::{BLOCKED, Owner, SPARE};
use super::plant::Plant;
use super::regions::Regions;

/// In defects: what each link adds, so that a chain is short where others do no less damage.
const LINK: f64 = 0.02;

/// A cell and its new owner.
pub type Link = (usize, Owner);

/// The chain that does the least damage, from its far end; empty if there is none. Its links are
/// costed one by one, so an earlier one may rule out a later. `border` has every cell of a border.
pub fn cheapest_chain(plant: &Plant, regions: &Regions, border: &[usize]) -> Vec<Link> {
    let (n, owners) = (plant.size(), &regions.owners);
    let is_lacking = (0..n).any(|i| regions.excess(i) < 0);
    // The spare floor is node n: a source while a department lacks cells, and then the sink.
    let node = |owner: Owner| usize::from(owner).min(n);
    let excess =
        |at: usize| if at < n { regions.excess(at) } else { [-1, 1][usize::from(is_lacking)] };
    let mut arcs = Vec::new();
    for &cell in border.iter().filter(|&&cell| regions.is_plainly_removable(cell)) {
        for to in plant.floor.beside(cell).map(|other| owners[other]) {
            if to != owners[cell]
                && to != BLOCKED
                && (to != SPARE || !is_lacking)
                && let Some(transfer) = regions.transfer(cell, to)
            {
                let damage = (transfer.penalty_change / plant.flows.typical_weight).max(0.0) + LINK;
                arcs.push((node(owners[cell]), node(to), damage, (cell, to)));
            }
        }
    }
    // Bellman and Ford.
    let start = |at: usize| (if excess(at) > 0 { 0.0 } else { f64::INFINITY }, None);
    let mut ways: Vec<(f64, Option<Link>)> = (0..=n).map(start).collect();
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &(from, to, damage, link) in &arcs {
            if ways[from].0 + damage < ways[to].0 {
                (ways[to], has_changed) = ((ways[from].0 + damage, Some(link)), true);
            }
        }
    }
    let sinks = (0..=n).filter(|&at| excess(at) < 0).map(|at| ways[at]);
    let last = sinks.min_by(|a, b| a.0.total_cmp(&b.0)).and_then(|way| way.1);
    std::iter::successors(last, |&(cell, _)| ways[node(owners[cell])].1).collect()
}
