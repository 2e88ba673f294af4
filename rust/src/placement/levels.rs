//! A layout on a hierarchy, level by level from the top: each is a partition of the groups above.
//!
//! ```text
//! for each level, and each group at it:
//!     share its nodes among its subgroups by recursive bisection
//!     anneal that, with relaxed capacities
//!     divide a few neighbouring subgroups anew, again and again
//! ```
//!
//! An edge costs the more the higher it is cut, so a level's time is in proportion to its cost.

use std::ops::Range;

use crate::graph::NONE;
use crate::graph::partition::Grouping;
use crate::model::{GraphView, Layout, Tree};
use crate::run::{Budget, Task};
use crate::stop::Stoppable;

/// The stretch of a group's time in which it is annealed; before and after, parts are solved again.
const ANNEALING: Range<f64> = 0.1..0.7;

/// Some sites that share a group, and their nodes.
struct Group {
    sites: Range<usize>,
    nodes: Vec<u32>,
}

/// With no `guide`, by bisection alone. With one, in this share of the budget: its top level is
/// improved, and its costs tell what each level is worth. The layout may leave a domain.
pub fn layout(
    view: &GraphView,
    tree: &Tree,
    guide: Option<&Layout>,
    share: f64,
    budget: &Budget,
) -> Stoppable<Layout> {
    let mut groups =
        vec![Group { sites: 0..tree.codes.len(), nodes: (0..view.nodes() as u32).collect() }];
    // Shifted right by its level's bits, a site's code is that of its subgroup.
    // Single sites need no partition.
    let needs_sites = view.capacities.are_shared() || !view.is_plain();
    let shifts: Vec<u32> =
        tree.shifts.iter().rev().skip(1).copied().chain(needs_sites.then_some(0)).collect();
    let gap = |shift: u32| tree.distances[shift as usize + 1] - tree.distances[shift as usize];
    let worth = |&shift: &u32| {
        let Some(guide) = guide else { return 0.0 };
        let group = |node: usize| tree.codes[guide[node] as usize] >> shift;
        let cut = |node| {
            view.graph.of(node).iter().filter(move |edge| group(edge.other as usize) != group(node))
        };
        f64::from(gap(shift).max(0.0))
            * (0..view.nodes()).flat_map(cut).map(|edge| f64::from(edge.weight.abs())).sum::<f64>()
    };
    let worths: Vec<f64> = shifts.iter().map(worth).collect();
    let end = budget.seconds_left() * (1.0 - share);
    for (level, &shift) in shifts.iter().enumerate() {
        let share = worths[level] / worths[level..].iter().sum::<f64>()
            * (1.0 - end / budget.seconds_left());
        let share = if share > 0.0 { share } else { 0.0 };
        let start = guide.filter(|_| level == 0);
        // With fewer groups than workers, several of them compete for each.
        let teams = budget.workers.min(groups.len());
        let found = budget.each(share, |task| {
            let team = task.index % teams;
            let own = Vec::from_iter(groups.iter().enumerate().skip(team).step_by(teams));
            let mut index = vec![NONE; view.nodes()];
            let mut left: usize = own.iter().map(|(_, group)| group.nodes.len()).sum();
            let divide = |(at, group): (usize, &Group)| {
                let portion =
                    if share > 0.0 { group.nodes.len() as f64 / left as f64 } else { 0.0 };
                left -= group.nodes.len();
                let level = Level { view, codes: &tree.codes, shift, gap: gap(shift) };
                Ok((at, level.divided(group, start, portion, &mut index, task)?))
            };
            own.into_iter().map(divide).collect::<Stoppable<Vec<_>>>()
        })?;
        let mut found: Vec<_> = found.into_iter().flatten().collect();
        found.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.0.total_cmp(&b.1.0)));
        found.dedup_by_key(|(at, _)| *at);
        groups = found.into_iter().flat_map(|(_, (_, subgroups))| subgroups).collect();
    }
    let mut layout = vec![0; view.nodes()];
    for Group { sites, nodes } in groups {
        let placements = nodes.into_iter().zip(view.capacities.filling(sites.start));
        placements.for_each(|(node, site)| layout[node as usize] = site as u32);
    }
    Ok(layout)
}

struct Level<'a> {
    view: &'a GraphView,
    codes: &'a [u64],
    shift: u32,
    /// What cutting an edge at this level adds to its length.
    gap: f32,
}

impl Level<'_> {
    /// The cost, and the subgroups that have nodes. `start` has a site for each node of the group.
    fn divided(
        &self,
        group: &Group,
        start: Option<&Layout>,
        portion: f64,
        index: &mut [u32],
        task: &mut Task,
    ) -> Stoppable<(f64, Vec<Group>)> {
        let (view, progress) = (self.view, task.portion(portion));
        let (rng, poller) = (&mut task.rng, task.poller);
        let mut next = group.sites.start;
        let mut subgroups: Vec<Group> = self.codes[group.sites.clone()]
            .chunk_by(|a, b| a >> self.shift == b >> self.shift)
            .map(|codes| {
                next += codes.len();
                Group { sites: next - codes.len()..next, nodes: Vec::new() }
            })
            .collect();
        let room = |sub: &Group| view.capacities.among(sub.sites.clone());
        let capacities: Vec<usize> = subgroups.iter().map(room).collect();
        let graph = &view.graph.induced(&group.nodes, index);
        let (unit, penalty) = (if self.gap > 0.0 { self.gap } else { 1.0 }, view.penalty());
        let own_cost = |node: usize, sub: usize| {
            let least =
                view.least_own_cost(group.nodes[node] as usize, subgroups[sub].sites.clone());
            least.map_or(penalty, |cost| (cost / unit).min(penalty / 2.0))
        };
        let own_cost = (!view.is_plain()).then_some(&own_cost as _);
        let grouping = Grouping { graph, capacities: &capacities, own_cost };
        let holding = |&site: &u32| subgroups.partition_point(|sub| sub.sites.end <= site as usize);
        let mut group_of = match start {
            Some(sites) => sites.iter().map(|site| holding(site) as u32).collect(),
            None => grouping.by_bisection(rng, poller)?,
        };
        if subgroups.len() > 1 && portion > 0.0 {
            let Range { start, end } = ANNEALING;
            grouping.solve_parts_again(&mut group_of, || progress() < start, rng, poller)?;
            let cooled = || (progress() - start).max(0.0) / (end - start);
            let annealed = grouping.annealed(&group_of, cooled, rng, poller)?;
            if grouping.cost(&annealed) <= grouping.cost(&group_of) {
                group_of = annealed;
            }
            grouping.solve_parts_again(&mut group_of, || progress() < 1.0, rng, poller)?;
        }
        let cost = grouping.cost(&group_of);
        for (&node, sub) in group.nodes.iter().zip(group_of) {
            subgroups[sub as usize].nodes.push(node);
        }
        subgroups.retain(|sub| !sub.nodes.is_empty());
        Ok((cost, subgroups))
    }
}
