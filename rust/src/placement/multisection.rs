//! Hierarchical multisection (C. Schulz and J. L. Träff, Experimental Algorithms 2017): a layout on a
//! hierarchy, level by level from the top.
//!
//! ```text
//! for each level, and each group at it: partition its nodes among its subgroups
//! ```
//!
//! An edge costs the more the higher it is cut, so a level's time goes by its cost, and the highest
//! takes nearly all of the room that the sites have to spare.

use std::ops::Range;

use super::partitioning::{self, Job};
use super::quotas;
use crate::graph::NONE;
use crate::graph::partition::{
    Blocks, Cuts, Distance, Multilevel, Nodes, Partition, Progress, Starts, portion,
};
use crate::model::{GraphView, Layout, Tree};
use crate::run::{Budget, Task};
use crate::stop::Stoppable;

const STARTS: Starts = Starts { nodes_per_block: 40.0, share: 0.1 };
/// The nodes from which the cost of each level is estimated.
const SAMPLE: usize = 100_000;
/// A level keeps this share of a subgroup's spare room for those below, up to this of its capacity.
const KEPT_FOR_CUTS: f64 = 0.1;
const MOST_KEPT_FOR_CUTS: f64 = 0.005;
/// With unequal sizes it keeps this share, up to so many of their standard deviations for each site.
const KEPT_FOR_PACKING: f64 = 0.7;
const DEVIATIONS_PER_SITE: f64 = 0.3;

/// Some sites that share a group, and their nodes.
struct Group {
    sites: Range<usize>,
    nodes: Vec<u32>,
}

/// What a layout that takes its time goes by.
#[derive(Clone, Copy)]
pub struct Guide<'a> {
    /// The best so far. Its top level competes, and its costs tell what each level is worth.
    pub layout: &'a Layout,
    /// Of the budget.
    pub share: f64,
    /// The seconds that the quickest layout takes.
    pub overhead: f64,
}

/// With these least loads for the sites. With no `guide`, it is as quick as can be. The layout may
/// need repair.
pub fn layout(
    view: &GraphView,
    tree: &Tree,
    min_loads: &[i64],
    guide: Option<Guide>,
    budget: &Budget,
) -> Stoppable<Layout> {
    let (share, overhead) = guide.map_or((0.0, 0.0), |guide| (guide.share, guide.overhead));
    let guide = guide.map(|guide| guide.layout);
    let mut groups =
        vec![Group { sites: 0..tree.codes.len(), nodes: (0..view.nodes() as u32).collect() }];
    // Shifted right by its level's bits, a site's code is that of its subgroup.
    // Single sites need no partition.
    let needs_sites = view.capacities.are_shared() || view.has_loads || !view.is_plain();
    let shifts: Vec<u32> =
        tree.shifts.iter().rev().skip(1).copied().chain(needs_sites.then_some(0)).collect();
    let gap = |shift: u32| tree.distances[shift as usize + 1] - tree.distances[shift as usize];
    let worth = |&shift: &u32| {
        let Some(guide) = guide else { return 0.0 };
        let group = |node: usize| tree.codes[guide[node] as usize] >> shift;
        let cut = |node| {
            view.graph.of(node).iter().filter(move |edge| group(edge.other as usize) != group(node))
        };
        let sample = (0..view.nodes()).step_by(1 + view.nodes() / SAMPLE);
        f64::from(gap(shift).max(0.0))
            * sample.flat_map(cut).map(|edge| f64::from(edge.weight.abs())).sum::<f64>()
    };
    let worths: Vec<f64> = shifts.iter().map(worth).collect();
    let end = budget.seconds_left() * (1.0 - share);
    for (at, &shift) in shifts.iter().enumerate() {
        let (least, left) = (overhead / shifts.len() as f64, budget.seconds_left());
        let spare = left - end - least * (shifts.len() - at) as f64;
        let share = (least + spare * worths[at] / worths[at..].iter().sum::<f64>()) / left;
        let share = if share > 0.0 && spare > 0.0 { share } else { 0.0 };
        let level = Level { view, min_loads, codes: &tree.codes, shift, gap: gap(shift) };
        let subgroups = match at {
            0 => Ok(level.of_whole(&groups[0], guide, share, budget)?),
            _ => level.of_each(&groups, share, budget),
        };
        // After a stop, the levels that are done hold most of the gain.
        let Ok(subgroups) = subgroups else { break };
        groups = subgroups;
    }
    let mut layout = vec![0; view.nodes()];
    for Group { sites, nodes } in groups {
        let loads = view.loads.among(nodes.iter().map(|&node| node as usize), sites.clone());
        nodes
            .iter()
            .zip(loads.filled_in_order())
            .for_each(|(&node, at)| layout[node as usize] = sites.start as u32 + at);
    }
    Ok(layout)
}

struct Level<'a> {
    view: &'a GraphView,
    min_loads: &'a [i64],
    codes: &'a [u64],
    shift: u32,
    /// What cutting an edge at this level adds to its length.
    gap: f32,
}

impl Level<'_> {
    /// All workers divide the one group together.
    fn of_whole(
        &self,
        whole: &Group,
        guide: Option<&Layout>,
        share: f64,
        budget: &Budget,
    ) -> Stoppable<Vec<Group>> {
        let (view, subgroups) = (self.view, &self.subgroups(whole));
        let classes = &budget.alone(0.0, |Task { rng, poller, .. }| {
            quotas::classes(view, view.as_nodes(), subgroups, rng, poller)
        })?;
        let nodes = Nodes { classes, ..view.as_nodes() };
        let found = self.divided(whole, nodes, subgroups, |blocks| {
            let holding = |&site: &u32| subgroups.partition_point(|sub| sub.end <= site as usize);
            let known = guide.map(|sites| sites.iter().map(|site| holding(site) as u32).collect());
            Job { blocks, nodes, budget }.solve(known, Some(&by_bisection), share)
        });
        Ok(found?.1)
    }

    /// Each worker divides its own groups. If those are fewer, several compete for each.
    fn of_each(&self, groups: &[Group], share: f64, budget: &Budget) -> Stoppable<Vec<Group>> {
        let teams = budget.workers.min(groups.len());
        let copies = partitioning::most_copies(self.view.nodes(), self.view.graph.edges.len());
        let budget = budget.with_workers(budget.workers.min(teams * copies));
        // The largest first, each to the team that has least so far.
        let (mut order, mut shares) = (Vec::from_iter(0..groups.len()), vec![(0, vec![]); teams]);
        order.sort_by_key(|&at| std::cmp::Reverse(groups[at].nodes.len()));
        for at in order {
            let (count, own) = shares.iter_mut().min_by_key(|team| team.0).expect("there is one");
            *count += groups[at].nodes.len();
            own.push(at);
        }
        let found = budget.each(share, |task| {
            let (mut left, ref own) = shares[task.index % teams];
            let mut index = vec![NONE; self.view.nodes()];
            let divide = |&at: &usize| {
                let (group, count) = (&groups[at], groups[at].nodes.len());
                let progress =
                    task.portion(if share > 0.0 { count as f64 / left as f64 } else { 0.0 });
                left -= count;
                let subgraph = self.view.as_nodes().induced(&group.nodes, &mut index);
                let (nodes, Task { rng, poller, .. }) = (subgraph.nodes(), &mut *task);
                poller.after(200 + 4 * nodes.graph.edges.len())?;
                let subgroups = &self.subgroups(group);
                let classes = &quotas::classes(self.view, nodes, subgroups, rng, poller)?;
                let nodes = Nodes { classes, ..nodes };
                let found = self.divided(group, nodes, subgroups, |blocks| {
                    let multilevel = &mut Multilevel { blocks, nodes, rng, poller };
                    let first = &portion(&progress, partitioning::FIRST_SHARE);
                    let mut best = by_bisection(multilevel, first)?;
                    partitioning::improve(multilevel, &mut best, 1.0, &progress)?;
                    Ok(best)
                });
                found.map(|found| (at, found))
            };
            own.iter().map(divide).collect::<Stoppable<Vec<_>>>()
        })?;
        let mut found: Vec<_> = found.into_iter().flatten().collect();
        found.sort_by(|a, b| (a.0, a.1.0).partial_cmp(&(b.0, b.1.0)).expect("no cost is NaN"));
        found.dedup_by_key(|(at, _)| *at);
        Ok(found.into_iter().flat_map(|(_, (_, subgroups))| subgroups).collect())
    }

    /// Their sites.
    fn subgroups(&self, group: &Group) -> Vec<Range<usize>> {
        let (codes, mut next) = (&self.codes[group.sites.clone()], group.sites.start);
        Vec::from_iter(codes.chunk_by(|a, b| a >> self.shift == b >> self.shift).map(|codes| {
            next += codes.len();
            next - codes.len()..next
        }))
    }

    /// The score, and the subgroups that have nodes. `solve` is given a block for each.
    fn divided(
        &self,
        group: &Group,
        nodes: Nodes,
        subgroups: &[Range<usize>],
        solve: impl FnOnce(&Blocks) -> Stoppable<Partition>,
    ) -> Stoppable<((f64, f64), Vec<Group>)> {
        let (view, unit) = (self.view, if self.gap > 0.0 { self.gap } else { 1.0 });
        let own_cost = &|class: usize, sub: usize| match quotas::pinned_group(view, class) {
            Some(pinned) if pinned == sub => 0.0,
            Some(_) => f32::INFINITY,
            None => view.least_own_cost(class, subgroups[sub].clone()) / unit,
        };
        let (capacities, min_loads) = self.limits(nodes, subgroups);
        let is_scattered = view.is_scattered();
        let blocks =
            Blocks { capacities, min_loads, distance: Distance::Cut, own_cost, is_scattered };
        let Partition { block_of, score, .. } = solve(&blocks)?;
        let mut found = Vec::from_iter(
            subgroups.iter().map(|sites| Group { sites: sites.clone(), nodes: vec![] }),
        );
        for (&node, sub) in group.nodes.iter().zip(block_of) {
            found[sub as usize].nodes.push(node);
        }
        found.retain(|sub| !sub.nodes.is_empty());
        Ok((score, found))
    }

    /// The greatest and the least load of each subgroup. A little room is kept for the levels below,
    /// and more if unequal sizes must be packed there.
    fn limits(&self, nodes: Nodes, subgroups: &[Range<usize>]) -> (Vec<i64>, Vec<i64>) {
        let (loads, total) = (&self.view.loads, nodes.total());
        let sums = |limits: &[i64]| {
            let sum = |sites: &Range<usize>| {
                limits[sites.clone()].iter().fold(0, |sum, own| (sum + own).min(total))
            };
            Vec::from_iter(subgroups.iter().map(sum))
        };
        let (mut capacities, min_loads) = (sums(&loads.capacity), sums(self.min_loads));
        let room: f64 = capacities.iter().map(|&capacity| capacity as f64).sum();
        let squares: f64 = nodes.sizes.iter().map(|&size| (size as f64).powi(2)).sum();
        let mean = total as f64 / nodes.count() as f64;
        let deviation = (squares / nodes.count() as f64 - mean * mean).max(0.0).sqrt();
        for ((capacity, sites), least) in capacities.iter_mut().zip(subgroups).zip(&min_loads) {
            let spare = *capacity as f64 * (1.0 - total as f64 / room);
            let for_cuts = (KEPT_FOR_CUTS * spare).min(MOST_KEPT_FOR_CUTS * *capacity as f64);
            let for_packing = (KEPT_FOR_PACKING * spare)
                .min(DEVIATIONS_PER_SITE * deviation * sites.len() as f64);
            if sites.len() > 1 && self.view.capacities.are_shared() && *capacity < total {
                *capacity = (*capacity - for_cuts.max(for_packing).max(0.0) as i64).max(*least);
            }
        }
        (capacities, min_loads)
    }
}

fn by_bisection(multilevel: &mut Multilevel, progress: Progress) -> Stoppable<Partition> {
    let Multilevel { blocks, nodes, poller, .. } = *multilevel;
    let mut by_planes = None;
    if progress() < 1.0 && nodes.graph.is_lattice() {
        let block_of = blocks.by_bisection(nodes, Cuts::Planes, multilevel.rng, poller)?;
        by_planes = Some(multilevel.adopted(block_of)?);
    }
    let mut kinds = [Cuts::Even, Cuts::Uneven].into_iter().cycle();
    let start = &mut |nodes: Nodes, rng: &mut _| {
        blocks.by_bisection(nodes, kinds.next().expect("it has no end"), rng, poller)
    };
    let fresh = multilevel.fresh(start, STARTS, progress)?;
    Ok(by_planes.filter(|planes| planes.score < fresh.score).unwrap_or(fresh))
}
