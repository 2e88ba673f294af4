//! Sharing nodes among groups of given capacities: recursive bisection, and solving parts again.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::{Halving, bisect};
use crate::algebra::Random;
use crate::graph::{Graph, NONE};
use crate::stop::{Poller, Stoppable};

/// The most groups that are solved again at once.
const LARGEST_REGION: usize = 6;

/// Minimise the weight of the edges between groups, plus what each node costs in its group.
pub struct Grouping<'a> {
    /// Undirected.
    pub graph: &'a Graph,
    /// They add up to the number of nodes, or more.
    pub capacities: &'a [usize],
    /// Of a node in a group, where that is not always zero.
    pub own_cost: Option<&'a (dyn Fn(usize, usize) -> f32 + Sync)>,
}

impl Grouping<'_> {
    /// The weight of the cut, plus the own costs.
    pub fn cost(&self, group_of: &[u32]) -> f64 {
        self.cost_of(&Vec::from_iter(0..group_of.len() as u32), self.graph, group_of)
    }

    /// `graph` is that on the `nodes`, and `group_of` is in their order.
    fn cost_of(&self, nodes: &[u32], graph: &Graph, group_of: &[u32]) -> f64 {
        let of_node = |(at, (&node, &group)): (usize, (&u32, &u32))| {
            let cut = graph.of(at).iter().filter(|edge| group_of[edge.other as usize] < group);
            let own = self.own_cost.map_or(0.0, |cost| cost(node as usize, group as usize));
            f64::from(own) + cut.map(|edge| f64::from(edge.weight)).sum::<f64>()
        };
        nodes.iter().zip(group_of).enumerate().map(of_node).sum()
    }

    /// The group of each node.
    pub fn by_bisection(&self, rng: &mut Random, poller: &Poller) -> Stoppable<Vec<u32>> {
        let nodes = Vec::from_iter(0..self.graph.nodes() as u32);
        let groups = Vec::from_iter(0..self.capacities.len() as u32);
        self.divided(&nodes, self.graph.clone(), &groups, false, rng, poller)
    }

    /// The group of each of some nodes, out of some groups. If `is_uneven`, the first cut is
    /// anywhere.
    fn divided(
        &self,
        nodes: &[u32],
        graph: Graph,
        groups: &[u32],
        is_uneven: bool,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Vec<u32>> {
        let n = nodes.len();
        let mut group_of = vec![groups[0]; n];
        let room_in =
            |groups: &[u32]| groups.iter().map(|&g| self.capacities[g as usize]).sum::<usize>();
        if groups.len() == 1 || n == 0 {
            return Ok(group_of);
        }
        let cut = if is_uneven { rng.random_range(1..groups.len()) } else { groups.len() / 2 };
        let halves = <[_; 2]>::from(groups.split_at(cut));
        let bias = |&node: &u32| {
            let Some(cost) = self.own_cost else { return 0.0 };
            let in_group = |&group: &u32| cost(node as usize, group as usize);
            let least = |half: &[u32]| half.iter().map(in_group).fold(f32::MAX, f32::min);
            least(halves[1]) - least(halves[0])
        };
        poller.after(500 + if self.own_cost.is_some() { 5 * n * groups.len() } else { 0 })?;
        let room = (n.saturating_sub(room_in(halves[1])), room_in(halves[0]).min(n));
        let halving = Halving::new(graph, nodes.iter().map(bias).collect(), room);
        let (side, mut index) = (bisect(&halving, 1, rng, poller)?, vec![NONE; n]);
        for (half, second) in halves.into_iter().zip([false, true]) {
            let own: Vec<u32> = (0..n as u32).filter(|&at| side[at as usize] == second).collect();
            let mut found = vec![half[0]; own.len()];
            if half.len() > 1 {
                let nodes: Vec<u32> = own.iter().map(|&at| nodes[at as usize]).collect();
                let graph = halving.graph.induced(&own, &mut index);
                found = self.divided(&nodes, graph, half, false, rng, poller)?;
            }
            own.iter().zip(found).for_each(|(&at, group)| group_of[at as usize] = group);
        }
        Ok(group_of)
    }

    /// Divides the nodes of a few neighbouring groups anew, and keeps that if it is no worse; again
    /// and again, while `goes_on`. After a stop too, `group_of` is valid.
    pub fn solve_parts_again(
        &self,
        group_of: &mut [u32],
        mut goes_on: impl FnMut() -> bool,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable {
        let (n, mut members) = (group_of.len(), vec![Vec::new(); self.capacities.len()]);
        (0..).zip(&*group_of).for_each(|(node, &group)| members[group as usize].push(node));
        let mut index = vec![NONE; n];
        while n > 0 && goes_on() {
            let mut region = vec![group_of[rng.random_range(0..n)]];
            let wanted = rng.random_range(2..=LARGEST_REGION).min(members.len());
            let mut nodes = members[region[0] as usize].clone();
            while region.len() < wanted {
                // A group is drawn by its share of the edges that leave the region.
                let ends = nodes.iter().flat_map(|&node| self.graph.neighbours(node as usize));
                let beside: Vec<u32> =
                    ends.map(|end| group_of[end]).filter(|g| !region.contains(g)).collect();
                let group = match beside.is_empty() || rng.random_ratio(1, 32) {
                    true => rng.random_range(0..members.len() as u32),
                    false => beside[rng.random_range(0..beside.len())],
                };
                poller.after(20 * nodes.len())?;
                if !region.contains(&group) {
                    region.push(group);
                    nodes.extend(&members[group as usize]);
                }
            }
            region.shuffle(rng);
            let graph = self.graph.induced(&nodes, &mut index);
            let old: Vec<u32> = nodes.iter().map(|&node| group_of[node as usize]).collect();
            let before = self.cost_of(&nodes, &graph, &old);
            let new = self.divided(&nodes, graph.clone(), &region, true, rng, poller)?;
            if self.cost_of(&nodes, &graph, &new) <= before {
                region.iter().for_each(|&group| members[group as usize].clear());
                for (&node, group) in nodes.iter().zip(new) {
                    group_of[node as usize] = group;
                    members[group as usize].push(node);
                }
            }
        }
        Ok(())
    }
}
