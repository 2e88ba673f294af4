//! Laying one of the heaviest edges on one of the other graph's, by two swaps at once.
//!
//! Under the product, two very heavy edges may gain more by meeting than their four ends lose. Neither
//! swap gains by itself, so annealing seldom finds that.

use super::pair::Pair;
use super::swaps::Swaps;
use super::tally::Highest;
use super::view::View;
use crate::graph::Graph;
use crate::model::Agreement;
use crate::stop::{Poller, Stoppable};

/// How many edges of each graph are tried.
const HEAVIEST: usize = 64;
/// In typical weights. With lighter edges, the two would have no chance.
const HEAVY: f32 = 3.0;
/// Two edges are tried if they gain this share of what their ends have now.
const PROMISING: f64 = 0.3;

/// Makes each such move that gains in an allowed layout, the heaviest first.
pub fn align_heaviest(view: &View, pair: &Pair, layout: &mut [u32], poller: &Poller) -> Stoppable {
    if pair.agreement != Agreement::Product || !pair.is_weighted() {
        return Ok(());
    }
    let swaps = &mut Swaps::new(view, pair, layout);
    for (_, layer) in pair.layers_one_way() {
        let [own, other] = layer.graphs.each_ref().map(heaviest);
        for (a, [u, w]) in own.iter() {
            for (b, [k, l]) in other.iter() {
                let [u, w] = [u as usize, w as usize];
                let ends = [swaps.site_of[u], swaps.site_of[w], k, l];
                let held: f64 = ends.iter().map(|&site| swaps.gained[site as usize]).sum();
                if f64::from(layer.factor * a * b) > PROMISING * held {
                    try_both(swaps, [(u, k), (w, l)]);
                    poller.after(std::mem::take(&mut swaps.work))?;
                }
            }
        }
    }
    Ok(())
}

fn heaviest(graph: &Graph) -> Highest<[u32; 2], HEAVIEST> {
    let mut highest = Highest::above(HEAVY);
    for node in 0..graph.nodes() {
        graph
            .of(node)
            .iter()
            .for_each(|edge| highest.offer(edge.weight, [node as u32, edge.other]));
    }
    highest
}

/// Moves two nodes to two sites, as far as that is allowed; and back, unless it gains.
fn try_both(swaps: &mut Swaps, moves: [(usize, u32); 2]) {
    let (mut delta, mut made) = (0.0, vec![]);
    for (node, site) in moves {
        if swaps.allows(node, site) {
            made.push((node, swaps.site_of[node]));
            let swap = swaps.costed(node, site);
            swaps.apply(swap);
            delta += swap.delta;
        }
    }
    for (node, site) in made.into_iter().rev().filter(|_| delta <= 0.0) {
        let swap = swaps.costed(node, site);
        swaps.apply(swap);
    }
}
