//! How long a subtree would take with the cheap bounds, from random dives into it (Knuth, 1975).

use rand::seq::IndexedRandom;

use super::branching::Branching;
use super::prover::Prover;
use super::subtree::Subtree;
use crate::algebra::{Number, random_stream};
use crate::bounds::Subproblem;
use crate::stop::{Poller, Stoppable};

const FEWEST_DIVES: usize = 4;
const MOST_DIVES: usize = 32;
/// The dives end once they have taken this share of what they forecast.
const SHARE_FOR_DIVES: f64 = 0.03;
/// A forecast may stop after one dive if that is this many times below the threshold, after two if
/// their mean is half as far below, and so on.
const CLEARLY_BELOW: f64 = 25.0;

/// The nominal seconds for all below this node, or anything above the `threshold` that they will be
/// compared with. It `may_stop_early` where a few dives could be a good part of the subtree.
pub fn seconds<C: Number>(
    prover: &Prover<C>,
    subtree: &Subtree,
    branching: &Branching,
    threshold: f64,
    may_stop_early: bool,
    poller: &Poller,
) -> Stoppable<f64> {
    let first = children(subtree, branching, poller)?;
    let mut rng = random_stream(0, first.len() as u64);
    let (mut total, mut spent, mut dives) = (0.0, 0.0, 0);
    while dives < FEWEST_DIVES
        || (dives < MOST_DIVES && spent < SHARE_FOR_DIVES * total / dives as f64)
    {
        dives += 1;
        // A node stands for all that might have been drawn in its place.
        let (mut choices, mut weight) = (first.clone(), 1.0);
        while let Ok(chosen) = choices.choose_weighted(&mut rng, |subtree| subtree.share) {
            weight /= chosen.share;
            let (seconds, children) = expand(prover, chosen.clone(), poller)?;
            (spent, total, choices) = (spent + seconds, total + weight * seconds, children);
            if total > threshold * MOST_DIVES as f64 {
                return Ok(total / dives as f64);
            }
        }
        let mean = total / dives as f64;
        if may_stop_early && dives < FEWEST_DIVES && mean * CLEARLY_BELOW < threshold * dives as f64
        {
            break;
        }
    }
    Ok(total / dives as f64)
}

/// Their shares add up to 1.
fn children(subtree: &Subtree, branching: &Branching, poller: &Poller) -> Stoppable<Vec<Subtree>> {
    let whole = Subtree { share: 1.0, ..subtree.clone() };
    Ok(branching.split(&whole, branching.ranked_lines(poller)?[0].1))
}

/// The nominal seconds of one node, and its children.
fn expand<C: Number>(
    prover: &Prover<C>,
    mut subtree: Subtree,
    poller: &Poller,
) -> Stoppable<(f64, Vec<Subtree>)> {
    let subproblem = &Subproblem::new(&prover.integers, &subtree.placed, &subtree.bans, poller)?;
    let method = prover.cheap_method(subproblem);
    let seconds = method.seconds(prover.integers.instance, subproblem);
    Ok(match prover.cheap_estimate(method, &mut subtree, subproblem, poller, poller)? {
        Some(open) => (seconds, children(&subtree, &prover.branching(subproblem, open), poller)?),
        None => (seconds, vec![]),
    })
}
