//! The edges of a stencil that join nearest neighbours. A graph with diagonals fits no grid exactly,
//! but these do, and the rest then follow.
//!
//! They are its relative neighbourhood graph (G. Toussaint, Pattern Recognition 12, 1980): an edge is
//! dropped if two closer ones make a triangle with it. An edge is the closer the heavier it is, and
//! then the more neighbours its ends have in common.

use crate::graph::{Graph, NONE};
use crate::stop::{Poller, Stoppable};

/// With more edges at a node, a graph is no stencil.
const MOST_EDGES: usize = 128;

/// `None` unless those edges form a lattice.
pub fn of(graph: &Graph, poller: &Poller) -> Stoppable<Option<Graph>> {
    let n = graph.nodes();
    let mut degrees = Vec::from_iter((0..n).map(|node| graph.of(node).len()));
    degrees.sort_unstable();
    // All but the nodes on a stencil's faces have the same degree, and it has few others.
    let most = degrees[n - 1];
    if most > MOST_EDGES || degrees[n - 1 - n / 16] < most {
        return Ok(None);
    }
    let (mut closeness, mut around) = (Vec::with_capacity(graph.edges.len()), vec![NONE; n]);
    for node in 0..n {
        poller.after(20 + 2 * most * most)?;
        graph.neighbours(node).for_each(|other| around[other] = node as u32);
        closeness.extend(graph.of(node).iter().map(|edge| {
            let theirs = graph.neighbours(edge.other as usize);
            let shared = 2 + theirs.filter(|&other| around[other] == node as u32).count();
            let all = graph.of(node).len() + graph.of(edge.other as usize).len() + 2 - shared;
            (edge.weight, shared as f32 / all as f32)
        }));
    }
    let (mut skeleton, mut is_kept) = (Graph::with_capacity(n, 0), vec![true; most]);
    around.fill(NONE);
    for node in 0..n {
        poller.after(20 + 2 * most * most)?;
        let own = &closeness[graph.range(node)];
        (0..).zip(graph.neighbours(node)).for_each(|(at, other)| around[other] = at);
        is_kept.fill(true);
        for (first, via) in own.iter().zip(graph.neighbours(node)) {
            for (second, end) in closeness[graph.range(via)].iter().zip(graph.neighbours(via)) {
                if let Some(direct) = own.get(around[end] as usize) {
                    is_kept[around[end] as usize] &= !(first > direct && second > direct);
                }
            }
        }
        graph.neighbours(node).for_each(|other| around[other] = NONE);
        let edges = graph.of(node).iter().zip(&is_kept);
        skeleton.push(edges.filter(|(_, is_kept)| **is_kept).map(|(&edge, _)| edge));
    }
    Ok(Some(skeleton).filter(Graph::is_lattice))
}
