//! Annealing a matching.
//!
//! ```text
//! for each node in turn, again and again, while the temperature falls to zero:
//!     estimate all its swaps, each with a random bonus; cost the few that look best
//!     make the best of them, if it gains with its bonus
//! ```
//!
//! Each node has a temperature of its own, in step with what its edges can gain. With one for all,
//! the light nodes of a heavy-tailed graph would melt while the heavy ones were still frozen.

use rand::Rng;

use super::pair::Pair;
use super::swaps::{Swap, Swaps};
use super::tally::Highest;
use super::view::View;
use crate::algebra::Thresholds;
use crate::run::Task;
use crate::stop::Stoppable;

/// How many swaps of a node are costed.
const COSTED: usize = 3;
/// In temperatures. A swap that looks worse gets no bonus drawn.
const HOPELESS: f32 = 7.0;
/// Simple operations between two looks at the clock.
const BATCH: usize = 20_000;
/// The share of the schedule at its end that is as cold as breaking ties allows.
const QUENCH: f64 = 0.1;
const COLDEST: f64 = 1e-4;

#[derive(Clone, Copy)]
pub struct Schedule {
    /// The first temperature, for a node with ten edges that can each gain 1.
    pub heat: f64,
    /// The turns of each node.
    pub sweeps: f64,
}

/// Anneals an allowed layout to the end of a schedule, or until `progress` reaches 1. After a stop too, the
/// layout is allowed.
pub fn anneal(
    view: &View,
    pair: &Pair,
    layout: &mut [u32],
    Schedule { heat, sweeps }: Schedule,
    progress: &dyn Fn() -> f64,
    Task { rng, poller, .. }: &mut Task,
) -> Stoppable {
    let (m, thresholds) = (layout.len(), Thresholds::shared());
    let (scales, mut swaps) = (scales(view, pair), Swaps::new(view, pair, layout));
    let mut turns = 0;
    loop {
        poller.after(std::mem::take(&mut swaps.work))?;
        let done = progress().max(turns as f64 / (sweeps * m as f64));
        if done >= 1.0 {
            return Ok(());
        }
        let heat = (heat * (1.0 - done / (1.0 - QUENCH))).max(COLDEST) as f32;
        // The temperature of a small graph falls at least once in each sweep.
        for _ in 0..m {
            let node = turns % m;
            (turns, swaps.work) = (turns + 1, swaps.work + 5);
            if view.pin(node).is_some() {
                continue;
            }
            let (temperature, mut highest) =
                (heat * scales[node], Highest::<_, COSTED>::above(0.0));
            swaps.estimates(node, -HOPELESS * temperature, rng.next_u64(), |site, estimate| {
                let bonus = temperature * thresholds.at(rng.next_u64());
                highest.offer(estimate + bonus, (site, bonus));
            });
            let mut best: Option<(f64, Swap)> = None;
            for (_, (site, bonus)) in highest.iter() {
                let swap = swaps.costed(node, site);
                let worth = swap.delta + f64::from(bonus);
                best = if worth > best.map_or(0.0, |best| best.0) {
                    Some((worth, swap))
                } else {
                    best
                };
            }
            best.into_iter().for_each(|(_, swap)| swaps.apply(swap));
            if swaps.work >= BATCH {
                break;
            }
        }
    }
}

/// For each node, about how much its gain varies from site to site.
fn scales(view: &View, pair: &Pair) -> Vec<f32> {
    let scale = |node: usize| {
        let of_edges = pair.layers.iter().flat_map(|layer| {
            let edges = layer.graphs[0].of(node).iter();
            edges.map(|edge| layer.factor * pair.agreement(edge.weight, edge.weight))
        });
        let (sum, count) =
            of_edges.fold((0.0, 0.0), |(sum, count), gain| (sum + gain, count + 1.0));
        let own = view.similarity.iter().flat_map(|graph| graph.of(node)).map(|edge| edge.weight);
        match count > 0.0 {
            true => sum / f32::sqrt(10.0 * count),
            false => own.fold(0.0, f32::max).clamp(1e-6, 1.0),
        }
    };
    (0..view.nodes()).map(scale).collect()
}
