//! The first pairs of a matching that knows none, from the features of the nodes of highest degree.
//!
//! Features alone often mislead, as there are so many pairs to choose from. So the best few for each
//! node are judged again, by how well their neighbours' features can be paired.

use super::features::Features;
use super::padded::{exp, ln};
use super::pair::Pair;
use super::tally::Highest;
use super::view::View;
use crate::graph::NONE;
use crate::stop::{Poller, Stoppable};

/// So many nodes are compared, times the root of their number; and with twice as many sites.
const COMPARED: f64 = 10.0;
/// The sites that are judged again for each node, and the neighbours by which they are.
const JUDGED: usize = 4;
const NEIGHBOURS: usize = 24;
/// The chance that a neighbour has no mate among the other's.
const UNPAIRED: f32 = 0.25;
/// In nats, beyond any evidence that matters, and within the floats.
const MOST_EVIDENCE: f32 = 25.0;

/// Pairs of nodes and sites that have no `mates` yet, the likeliest first.
pub fn seeds(
    view: &View,
    pair: &Pair,
    features: &Features,
    mates: &[Vec<u32>; 2],
    poller: &Poller,
) -> Stoppable<Vec<(u32, u32)>> {
    let degrees =
        [0, 1].map(|side| Vec::from_iter((0..pair.size(side)).map(|node| pair.degree(side, node))));
    let highest = |side: usize, mut nodes: Vec<u32>, count: usize| {
        if count < nodes.len() {
            nodes.select_nth_unstable_by_key(count, |&node| !degrees[side][node as usize]);
        }
        nodes.truncate(count);
        nodes
    };
    let count = (COMPARED * (view.nodes() as f64).sqrt()) as usize;
    let [nodes, sites] = [0, 1].map(|side| {
        let is_free =
            |&node: &u32| mates[side][node as usize] == NONE && degrees[side][node as usize] > 0;
        highest(side, (0..pair.size(side) as u32).filter(is_free).collect(), (1 + side) * count)
    });
    let mut wishes = vec![];
    features.compare(&nodes, &sites, poller, |node, evidence| {
        let mut best = Highest::<_, JUDGED>::above(f32::NEG_INFINITY);
        evidence.iter().zip(&sites).for_each(|(&nats, &site)| best.offer(nats, site));
        wishes.push((node, best));
    })?;
    let around = |side, node: u32| {
        let all = pair.neighbours(side, node as usize).map(|other| other as u32).collect();
        highest(side, all, NEIGHBOURS)
    };
    let mut seeds = vec![];
    for (node, best) in wishes {
        let (own, mut judged) = (around(0, node), Highest::<_, 2>::above(f32::NEG_INFINITY));
        for (nats, site) in best.iter().filter(|&(_, k)| view.allows(node as usize, k as usize)) {
            let other = around(1, site);
            poller.after(4 * degrees[1][site as usize] + 15 * own.len() * other.len())?;
            judged.offer(nats.min(MOST_EVIDENCE) + paired(features, &own, &other), site);
        }
        let mut judged = judged.iter();
        if let Some((nats, site)) = judged.next() {
            seeds.push((nats - judged.next().map_or(0.0, |second| second.0.max(0.0)), node, site));
        }
    }
    seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(seeds.into_iter().map(|(_, node, site)| (node, site)).collect())
}

/// The evidence that some nodes are mostly the same as some sites, in any order.
fn paired(features: &Features, nodes: &[u32], sites: &[u32]) -> f32 {
    let (mut of_nodes, mut of_sites) = ([0.0; NEIGHBOURS], [0.0; NEIGHBOURS]);
    for (&node, sum) in nodes.iter().zip(&mut of_nodes) {
        for (&site, other) in sites.iter().zip(&mut of_sites) {
            let nats = features.evidence(node as usize, site as usize).min(MOST_EVIDENCE);
            let ratio = exp(nats - MOST_EVIDENCE) * MOST_EVIDENCE.exp();
            (*sum, *other) = (*sum + ratio, *other + ratio);
        }
    }
    let total = |sums: &[f32], choices: usize| -> f32 {
        sums.iter().map(|sum| ln(UNPAIRED + (1.0 - UNPAIRED) * sum / choices as f32)).sum()
    };
    total(&of_nodes[..nodes.len()], sites.len()).min(total(&of_sites[..sites.len()], nodes.len()))
}
