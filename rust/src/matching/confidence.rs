//! How sure each pair of a matching is: the margin by which it beats its best swap.

use super::pair::Pair;
use super::swaps::Swaps;
use super::tally::Highest;
use super::view::View;
use crate::algebra::{Number, derived_seed};
use crate::error::Result;
use crate::graph::NONE;
use crate::model::Problem;
use crate::stop::Poller;

/// To which the weights are raised, so that one heavy edge does not decide.
const POWER: f32 = 0.5;
/// How many swaps of a node are costed.
const COSTED: usize = 4;
/// A margin of less than this share of what the two pairs gain is a tie, but for rounding.
const TIE: f64 = 1e-5;

/// For each facility of an allowed assignment, from 0 to 1.
pub fn confidence<C: Number>(
    problem: &Problem<C>,
    site_of: &[usize],
    poller: &Poller,
) -> Result<Vec<f64>> {
    let problem = &problem.to_compact(false, poller)?;
    let (view, pair) = &View::new(problem, poller)?;
    let mild = pair.mild(POWER);
    let mut layout = view.layout(site_of);
    let mut swaps = Swaps::new(view, mild.as_ref().unwrap_or(pair), &mut layout);
    let twins = [0, 1].map(|side| next_twins(pair, side));
    let mut sure = vec![0.0; site_of.len()];
    view.facilities[..view.nodes()].iter().for_each(|&facility| sure[facility] = 1.0);
    for node in (0..view.nodes()).filter(|&node| view.pin(node).is_none()) {
        let mut highest = Highest::<_, COSTED>::above(f32::NEG_INFINITY);
        let bits = derived_seed(0, node as u64);
        swaps.estimates(node, f32::NEG_INFINITY, bits, |site, estimate| {
            highest.offer(estimate, site)
        });
        // A twin is the likeliest tie, and among the neighbours of a hub the estimates may miss it.
        let twins =
            [swaps.site_of[twins[0][node] as usize], twins[1][swaps.site_of[node] as usize]];
        let twins = twins.map(|site| swaps.allows(node, site).then_some(site));
        for site in highest.iter().map(|(_, site)| site).chain(twins.into_iter().flatten()) {
            let margin = -swaps.costed(node, site).delta;
            let held = |site: u32| swaps.gained[site as usize].abs();
            let both = held(swaps.site_of[node]) + held(site);
            // Chance alone would make a margin of about the root of what the two have.
            let share = if margin > TIE * both { margin / (margin + both.sqrt()) } else { 0.0 };
            for one in
                [node as u32, swaps.node_at[site as usize]].into_iter().filter(|&one| one != NONE)
            {
                let own: &mut f64 = &mut sure[view.facilities[one as usize]];
                *own = own.min(share);
            }
        }
        poller.after(std::mem::take(&mut swaps.work))?;
    }
    Ok(sure)
}

/// For each node of a side, the next in a ring of those that have the same neighbours.
fn next_twins(pair: &Pair, side: usize) -> Vec<u32> {
    let hash =
        |node| pair.neighbours(side, node).fold(0, |hash, other| derived_seed(hash, other as u64));
    let mut nodes = Vec::from_iter((0..pair.size(side)).map(|node| (hash(node), node as u32)));
    nodes.sort_unstable();
    let mut next = vec![0; nodes.len()];
    for ring in nodes.chunk_by(|a, b| a.0 == b.0) {
        ring.iter().zip(ring.iter().cycle().skip(1)).for_each(|(a, b)| next[a.1 as usize] = b.1);
    }
    next
}
