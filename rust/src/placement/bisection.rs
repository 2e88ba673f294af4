//! Dual recursive bisection (F. Pellegrini, Scalable High-Performance Computing Conference 1994).
//!
//! ```text
//! for each part of the sites, breadth first, with halves S and T:
//!     bisect its nodes to the sizes of S and T
//!     an edge between parts X and Y costs d(X,Y) − (d(X,X) + d(Y,Y)) / 2, with d the mean distance
//! ```
//!
//! An edge that leaves the part pulls its node to the nearer half. It suits lines and networks.

use super::window::compact_loads;
use crate::algebra::Random;
use crate::graph::NONE;
use crate::graph::partition::{Halving, bisect};
use crate::model::{GraphView, Layout};
use crate::stop::{Poller, Stoppable};

/// The sites that stand for a part. An odd number, so that they are not all alike in their splits.
const SAMPLE: usize = 7;

/// The best of some `tries` is taken at each bisection. The layout may leave a domain.
pub fn layout(
    view: &GraphView,
    tries: usize,
    rng: &mut Random,
    poller: &Poller,
) -> Stoppable<Layout> {
    let (graph, parts) = (&view.graph, &view.splits.0);
    // Constraints and linear costs may lead anywhere.
    let used = if view.is_plain() {
        compact_loads(view, rng)
    } else {
        (0..view.sites()).map(|site| view.capacities.of(site)).collect()
    };
    let mut before = vec![0];
    used.iter().for_each(|count| before.push(before[before.len() - 1] + count));
    let room = |part: usize| before[parts[part].sites.end] - before[parts[part].sites.start];
    let mean_distance = |x: usize, y: usize| {
        let sample = |part: usize| {
            let (first, count) = (before[parts[part].sites.start], room(part).min(SAMPLE));
            let unit = move |at: usize| first + (2 * at + 1) * room(part) / (2 * count);
            let sites = &before[parts[part].sites.clone()];
            (0..count).map(move |at| {
                parts[part].sites.start + sites.partition_point(|&b| b <= unit(at)) - 1
            })
        };
        let (these, those) = (Vec::from_iter(sample(x)), Vec::from_iter(sample(y)));
        let pairs = these.iter().flat_map(|&k| those.iter().map(move |&l| (k, l)));
        pairs.map(|(k, l)| view.space.between(k, l)).sum::<f32>()
            / (these.len() * those.len()) as f32
    };
    let (n, penalty) = (graph.nodes(), view.penalty());
    let (mut part_of, mut index, mut layout) = (vec![0; n], vec![NONE; n], vec![0; n]);
    let mut pulls = vec![(usize::MAX, 0.0); parts.len()];
    let mut waiting = std::collections::VecDeque::from([(0, Vec::from_iter(0..n as u32))]);
    while let Some((part, nodes)) = waiting.pop_front() {
        let Some(s) = parts[part].halves else {
            nodes.iter().for_each(|&node| layout[node as usize] = parts[part].sites.start as u32);
            continue;
        };
        let (t, mut side) = (s + 1, vec![room(s) == 0; nodes.len()]);
        if room(s) > 0 && room(t) > 0 {
            poller.after(
                1500 + if view.has_own_costs() { nodes.len() * parts[part].sites.len() } else { 0 },
            )?;
            let (within_s, within_t) = (mean_distance(s, s), mean_distance(t, t));
            let cut = mean_distance(s, t) - (within_s + within_t) / 2.0;
            let unit = if cut > 0.0 { cut } else { 1.0 };
            let bias = |&node: &u32| {
                let outside = graph
                    .of(node as usize)
                    .iter()
                    .filter(|edge| part_of[edge.other as usize] != part);
                let pull = outside.map(|edge| {
                    let x = part_of[edge.other as usize];
                    if pulls[x].0 != part {
                        pulls[x] = (
                            part,
                            mean_distance(t, x) - mean_distance(s, x) - (within_t - within_s) / 2.0,
                        );
                    }
                    edge.weight * pulls[x].1
                });
                pull.sum::<f32>() / unit
                    + match [s, t]
                        .map(|half| view.least_own_cost(node as usize, parts[half].sites.clone()))
                    {
                        [Some(in_s), Some(in_t)] => (in_t - in_s) / unit,
                        [in_s, in_t] => {
                            penalty * (f32::from(in_t.is_none()) - f32::from(in_s.is_none()))
                        }
                    }
            };
            let (bias, size) = (nodes.iter().map(bias).collect(), nodes.len());
            let sizes = (size.saturating_sub(room(t)), room(s).min(size));
            side = bisect(
                &Halving::new(graph.induced(&nodes, &mut index), bias, sizes),
                tries,
                rng,
                poller,
            )?;
        }
        for half in [s, t] {
            let own: Vec<u32> = nodes
                .iter()
                .zip(&side)
                .filter(|(_, side)| **side == (half == t))
                .map(|(&node, _)| node)
                .collect();
            own.iter().for_each(|&node| part_of[node as usize] = half);
            waiting.extend((!own.is_empty()).then_some((half, own)));
        }
    }
    Ok(layout)
}
