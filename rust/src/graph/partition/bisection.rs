//! Multilevel bisection (B. Hendrickson and R. Leland, Supercomputing 1995).
//!
//! ```text
//! coarsen the graph, and bisect that smaller graph in the same way
//!     or, once it is tiny, grow a side from each of a few random nodes
//! carry its sides back, and refine them
//! ```

use rand::RngExt;

use super::coarsening::Clustering;
use super::refinement::Score;
use super::{Halving, Nodes};
use crate::algebra::Random;
use crate::stop::{Poller, Stoppable};

const TINY: usize = 24;
const SEEDS: usize = 3;
/// Tries begin to differ below this many nodes, where they cost little.
const WORTH_TRIES: usize = 2000;

/// The side of each node, true for the second, in the best of some tries. The first side's load is
/// within half a node of the room.
pub fn bisect(
    halving: &Halving,
    tries: usize,
    rng: &mut Random,
    poller: &Poller,
) -> Stoppable<Vec<bool>> {
    let (_, mut side) = best_of(halving, tries, rng, poller)?;
    // Only where the refinement has run out of passes.
    let (sizes, (least, most)) = (halving.nodes.sizes, halving.widened_room());
    let mut first: i64 = side.iter().zip(sizes).map(|(&side, size)| size * i64::from(!side)).sum();
    for (side, size) in side.iter_mut().zip(sizes) {
        if first < least && *side {
            (*side, first) = (false, first + size);
        } else if first > most && !*side {
            (*side, first) = (true, first - size);
        }
    }
    Ok(side)
}

type Sides = (Score, Vec<bool>);

fn best_of(halving: &Halving, tries: usize, rng: &mut Random, poller: &Poller) -> Stoppable<Sides> {
    // The biases stand for the classes, and add up.
    let (nodes, n) = (Nodes { classes: &[], ..halving.nodes }, halving.nodes.count());
    let (here, below) = match n {
        0 => return Ok(Sides::default()),
        1..=TINY => ((tries * SEEDS).min(1 + n / 3), 1),
        n if n <= WORTH_TRIES => (tries, 1),
        _ => (1, tries),
    };
    // Clusters of about two nodes leave more levels on which to refine.
    let largest = (nodes.total() as f64 * (2.5 / n as f64).min(2.0 / TINY as f64)).max(2.0) as i64;
    let clustering = Clustering { largest, labels: &[], counts_triangles: false };
    let mut best: Option<Sides> = None;
    for _ in 0..here {
        let mut side = vec![true; n];
        match if n > TINY { nodes.coarsened(clustering, rng, poller)? } else { None } {
            Some(coarse) => {
                let nodes = coarse.subgraph.nodes();
                let mut bias = vec![0.0; nodes.count()];
                let members = coarse.cluster_of.iter().zip(&halving.bias);
                members.for_each(|(&cluster, own)| bias[cluster as usize] += own);
                let halving = Halving { nodes, bias, room: halving.room };
                side = coarse.projected(&best_of(&halving, below, rng, poller)?.1);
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
