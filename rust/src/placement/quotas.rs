//! Nodes that may use only some sites of each group, such as the cores beside a GPU.
//!
//! A partition among the groups sees only their total capacities, and would put more such nodes into
//! one than those sites hold. So each such class is partitioned first, by itself, and its nodes are
//! then pinned to their groups.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::algebra::Random;
use crate::graph::NONE;
use crate::graph::partition::{Blocks, Cuts, Distance, Multilevel, Nodes, Starts};
use crate::model::GraphView;
use crate::stop::{Poller, Stoppable};

/// The sites are filled to this share, if they can be, which leaves the levels below some room.
const FULLNESS: f64 = 0.97;
const STARTS: Starts = Starts { nodes_per_block: 40.0, share: 0.0 };

/// The classes of some of the view's nodes, with those pins. See [`pinned_group`].
pub fn classes(
    view: &GraphView,
    nodes: Nodes,
    groups: &[Range<usize>],
    rng: &mut Random,
    poller: &Poller,
) -> Stoppable<Vec<u32>> {
    let (mut classes, mut members) = (nodes.classes.to_vec(), BTreeMap::<_, Vec<u32>>::new());
    if !view.capacities.are_shared() || view.has_own_costs() {
        return Ok(classes);
    }
    let restricted = (0..).zip(nodes.classes).filter(|(_, class)| **class != NONE);
    restricted.for_each(|(node, &class)| members.entry(class as usize).or_default().push(node));
    let (capacity, mut index) = (&view.loads.capacity, vec![NONE; nodes.classes.len()]);
    let sites = groups[0].start..groups[groups.len() - 1].end;
    let largest = capacity[sites.clone()].iter().copied().max().unwrap_or(0);
    for (class, members) in members {
        let load: i64 = members.iter().map(|&node| nodes.sizes[node as usize]).sum();
        if load <= largest {
            continue;
        }
        poller.after(10 * sites.len())?;
        let open =
            |group: &Range<usize>| group.clone().filter(move |&site| view.allows(class, site));
        let quota = |group| open(group).map(|site| capacity[site] as f64).sum::<f64>();
        let binds = |group| {
            (1..Range::len(group)).contains(&open(group).count()) && quota(group) < load as f64
        };
        if !groups.iter().any(binds) {
            continue;
        }
        let fullness = FULLNESS.max(load as f64 / groups.iter().map(quota).sum::<f64>()).min(1.0);
        let capacities = Vec::from_iter(
            groups.iter().map(|group| ((fullness * quota(group)).ceil() as i64).min(load)),
        );
        let blocks = &Blocks {
            min_loads: vec![0; groups.len()],
            capacities,
            distance: Distance::Cut,
            own_cost: &|class, group| view.least_own_cost(class, groups[group].clone()),
            is_scattered: false,
        };
        let subgraph = nodes.induced(&members, &mut index);
        let start =
            &mut |nodes: Nodes, rng: &mut _| blocks.by_bisection(nodes, Cuts::Even, rng, poller);
        let mut multilevel = Multilevel { blocks, nodes: subgraph.nodes(), rng, poller };
        for (node, group) in
            members.into_iter().zip(multilevel.fresh(start, STARTS, &|| 1.0)?.block_of)
        {
            classes[node as usize] = view.nodes() as u32 + group;
        }
    }
    Ok(classes)
}

/// The view names a class by one of its nodes, so the numbers after those stand for the groups.
pub fn pinned_group(view: &GraphView, class: usize) -> Option<usize> {
    class.checked_sub(view.nodes())
}
