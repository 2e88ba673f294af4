//! Multilevel bisection (B. Hendrickson and R. Leland, Supercomputing 1995).
//!
//! ```text
//! merge the ends of heavy edges, and bisect that smaller graph in the same way
//!     or, once it is tiny, grow a side from each of a few random nodes
//! carry its sides back, and refine them
//! ```

use rand::RngExt;
use rand::seq::SliceRandom;

use super::Halving;
use super::refinement::Score;
use crate::algebra::Random;
use crate::graph::{Edge, Graph, NONE};
use crate::stop::{Poller, Stoppable};

const TINY: usize = 24;
const SEEDS: usize = 3;
/// Tries begin to differ below this many nodes, where they cost little.
const WORTH_TRIES: usize = 2000;

/// The side of each node, true for the second, in the best of some tries. The sizes fit the room.
pub fn bisect(
    halving: &Halving,
    tries: usize,
    rng: &mut Random,
    poller: &Poller,
) -> Stoppable<Vec<bool>> {
    let (_, mut side) = best_of(halving, tries, rng, poller)?;
    // Only where the refinement has run out of passes.
    let mut first = side.iter().filter(|&&side| !side).count() as u32;
    for side in &mut side {
        if first < halving.room.0 && *side {
            (*side, first) = (false, first + 1);
        } else if first > halving.room.1 && !*side {
            (*side, first) = (true, first - 1);
        }
    }
    Ok(side)
}

type Sides = (Score, Vec<bool>);

fn best_of(halving: &Halving, tries: usize, rng: &mut Random, poller: &Poller) -> Stoppable<Sides> {
    let n = halving.graph.nodes();
    let (here, below) = match n {
        0 => return Ok(Sides::default()),
        1..=TINY => ((tries * SEEDS).min(1 + n / 3), 1),
        n if n <= WORTH_TRIES => (tries, 1),
        _ => (1, tries),
    };
    let mut best: Option<Sides> = None;
    for _ in 0..here {
        let mut side = vec![true; n];
        match if n > TINY { coarsened(halving, rng, poller)? } else { None } {
            Some((coarse, merged_into)) => {
                let (_, coarse_side) = best_of(&coarse, below, rng, poller)?;
                side = merged_into.iter().map(|&at| coarse_side[at as usize]).collect();
            }
            None => side[rng.random_range(0..n)] = false,
        }
        let score = halving.refine(&mut side, rng, poller)?;
        if best.as_ref().is_none_or(|best| score < best.0) {
            best = Some((score, side));
        }
    }
    Ok(best.expect("there was a try"))
}

/// A graph of merged nodes, and where each node went. `None` if it is hardly smaller.
fn coarsened(
    fine: &Halving,
    rng: &mut Random,
    poller: &Poller,
) -> Stoppable<Option<(Halving, Vec<u32>)>> {
    let (graph, sizes, n) = (&fine.graph, &fine.sizes, fine.graph.nodes());
    let total: u32 = sizes.iter().sum();
    let largest = (2 * total / TINY as u32).max(2);
    let (mut order, mut mate) = (Vec::from_iter(0..n), vec![NONE; n]);
    // Neighbours have close numbers, so shuffling in blocks stays in the cache.
    order.chunks_mut(1024).for_each(|block| block.shuffle(rng));
    let mut waiting = vec![NONE; n + 1];
    for &node in &order {
        poller.after(20 + 10 * graph.of(node).len())?;
        let fits = |other: u32| sizes[node] + sizes[other as usize] <= largest;
        if mate[node] != NONE {
            continue;
        }
        let (mut best, mut rating) = (NONE, 0.0);
        for edge in graph.of(node) {
            let own = edge.weight * edge.weight.abs() / sizes[edge.other as usize] as f32;
            if own > rating && mate[edge.other as usize] == NONE && fits(edge.other) {
                (best, rating) = (edge.other, own);
            }
        }
        // The leaves of a hub, and nodes with no edge, pair up with each other.
        if best == NONE && graph.of(node).len() <= 2 {
            let hub = &mut waiting[graph.neighbours(node).next().unwrap_or(n)];
            let other = std::mem::replace(hub, node as u32);
            if other != NONE && mate[other as usize] == NONE && fits(other) {
                best = other;
            }
        }
        if best != NONE {
            (mate[node], mate[best as usize]) = (best, node as u32);
        }
    }
    let leaders: Vec<usize> = (0..n).filter(|&node| mate[node] as usize > node).collect();
    if 10 * leaders.len() > 9 * n {
        return Ok(None);
    }
    let members =
        |leader: usize| [leader, mate[leader] as usize].into_iter().filter(|&one| one < n);
    let mut merged_into = vec![0; n];
    for (at, &leader) in (0..).zip(&leaders) {
        members(leader).for_each(|member| merged_into[member] = at);
    }
    let mut coarse = Graph::with_capacity(leaders.len(), graph.edges.len());
    let (mut slot, mut edges) = (vec![NONE; leaders.len()], Vec::<Edge>::new());
    for &leader in &leaders {
        for edge in members(leader).flat_map(|member| graph.of(member)) {
            let other = merged_into[edge.other as usize];
            match slot[other as usize] {
                _ if other == merged_into[leader] => {}
                NONE => {
                    slot[other as usize] = edges.len() as u32;
                    edges.push(Edge { other, ..*edge });
                }
                at => edges[at as usize].weight += edge.weight,
            }
        }
        poller.after(10 * edges.len())?;
        coarse.push(edges.drain(..).inspect(|edge| slot[edge.other as usize] = NONE));
    }
    let sizes: Vec<u32> = leaders.iter().map(|&one| members(one).map(|m| sizes[m]).sum()).collect();
    let bias = leaders.iter().map(|&one| members(one).map(|m| fine.bias[m]).sum()).collect();
    // Large nodes cannot add up to an exact size.
    let widest = |sizes: &[u32]| sizes.iter().max().map_or(0, |size| size / 2);
    let slack = widest(&sizes) - widest(&fine.sizes);
    let room = (fine.room.0.saturating_sub(slack), fine.room.1 + slack);
    Ok(Some((Halving { graph: coarse, bias, sizes, room }, merged_into)))
}
