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
    let sample = |part: usize| {
        let (sites, count) = (&parts[part].sites, room(part).min(SAMPLE));
        let unit = |at: usize| before[sites.start] + (2 * at + 1) * room(part) / (2 * count);
        let rank = |at: usize| before[sites.clone()].partition_point(|&b| b <= unit(at));
        Vec::from_iter((0..count).map(|at| sites.start + rank(at) - 1))
    };
    let mean_distance = |x: usize, y: usize| {
        let (these, those) = (sample(x), sample(y));
        let pairs =
            these.iter().flat_map(|&k| those.iter().map(move |&l| view.space.between(k, l)));
        pairs.sum::<f32>() / (these.len() * those.len()) as f32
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
            let own_work = usize::from(view.has_own_costs()) * parts[part].sites.len();
            poller.after(1500 + nodes.len() * own_work)?;
            let (within_s, within_t) = (mean_distance(s, s), mean_distance(t, t));
            let cut = mean_distance(s, t) - (within_s + within_t) / 2.0;
            let unit = if cut > 0.0 { cut } else { 1.0 };
            let mut pull = |x: usize| {
                if pulls[x].0 != part {
                    let nearer = mean_distance(t, x) - mean_distance(s, x);
                    pulls[x] = (part, nearer - (within_t - within_s) / 2.0);
                }
                pulls[x].1
            };
            let bias = |&node: &u32| {
                let least =
                    |half: usize| view.least_own_cost(node as usize, parts[half].sites.clone());
                let own = match (least(s), least(t)) {
                    (Some(in_s), Some(in_t)) => (in_t - in_s) / unit,
                    (in_s, in_t) => {
                        penalty * (f32::from(in_t.is_none()) - f32::from(in_s.is_none()))
                    }
                };
                let edges = graph.of(node as usize).iter();
                let ends = edges.map(|edge| (edge.weight, part_of[edge.other as usize]));
                let outside = ends.filter(|&(_, x)| x != part);
                outside.map(|(weight, x)| weight * pull(x)).sum::<f32>() / unit + own
            };
            let (bias, size) = (nodes.iter().map(bias).collect(), nodes.len());
            let sizes = (size.saturating_sub(room(t)), room(s).min(size));
            let halving = Halving::new(graph.induced(&nodes, &mut index), bias, sizes);
            side = bisect(&halving, tries, rng, poller)?;
        }
        for half in [s, t] {
            let members = nodes.iter().zip(&side).filter(|(_, side)| **side == (half == t));
            let own: Vec<u32> = members.map(|(&node, _)| node).collect();
            own.iter().for_each(|&node| part_of[node as usize] = half);
            waiting.extend((!own.is_empty()).then_some((half, own)));
        }
    }
    Ok(layout)
}
