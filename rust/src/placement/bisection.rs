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
use crate::graph::partition::{Halving, Nodes, bisect};
use crate::model::{GraphView, Layout};
use crate::stop::{Poller, Stoppable};

/// The sites that stand for a part. An odd number, so that they are not all alike in their splits.
const SAMPLE: usize = 7;

/// For the view's nodes, or clusters of them. The best of some `tries` is taken at each bisection.
/// The layout may need repair.
pub fn layout(
    view: &GraphView,
    all: Nodes,
    tries: usize,
    rng: &mut Random,
    poller: &Poller,
) -> Stoppable<Layout> {
    let (graph, parts) = (all.graph, &view.splits.0);
    // Constraints and linear costs may lead anywhere.
    let used = if view.is_plain() { compact_loads(view, rng) } else { view.loads.capacity.clone() };
    let [before, least] = [&used, &view.loads.min_load].map(|loads| {
        let mut before = vec![0];
        loads.iter().for_each(|&load| before.push(before[before.len() - 1] + i128::from(load)));
        before
    });
    let among = |before: &[i128], part: usize| {
        before[parts[part].sites.end] - before[parts[part].sites.start]
    };
    let room = |part: usize| among(&before, part);
    let limits = |part: usize| (among(&least, part) as i64, room(part).min(1 << 62) as i64);
    let sample = |part: usize| {
        let sites = &parts[part].sites;
        let count = room(part).min(SAMPLE.min(sites.len()) as i128);
        let unit = |at: i128| before[sites.start] + (2 * at + 1) * room(part) / (2 * count);
        let rank = |at: i128| before[sites.clone()].partition_point(|&b| b <= unit(at));
        Vec::from_iter((0..count).map(|at| sites.start + rank(at) - 1))
    };
    let mean_distance = |x: usize, y: usize| {
        let (these, those) = (sample(x), sample(y));
        let pairs =
            these.iter().flat_map(|&k| those.iter().map(move |&l| view.space.between(k, l)));
        pairs.sum::<f32>() / (these.len() * those.len()) as f32
    };
    let n = graph.nodes();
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
            let costs = |at: usize| {
                let (node, class) = (nodes[at] as usize, all.class(nodes[at] as usize));
                let [in_s, in_t] = [s, t].map(|half| match class {
                    NONE => 0.0,
                    _ => view.least_own_cost(class as usize, parts[half].sites.clone()),
                });
                let ends =
                    graph.of(node).iter().map(|edge| (edge.weight, part_of[edge.other as usize]));
                let outside = ends.filter(|&(_, x)| x != part);
                [in_s, in_t + outside.map(|(weight, x)| weight * pull(x)).sum::<f32>()]
                    .map(|cost| cost / unit)
            };
            let subgraph = all.induced(&nodes, &mut index);
            side = bisect(
                &Halving::new(subgraph.nodes(), costs, [s, t].map(limits)),
                tries,
                rng,
                poller,
            )?;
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
