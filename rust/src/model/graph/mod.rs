//! The graph view: a problem as a graph to put into a space, in 32-bit floats.
//!
//! The facilities that matter are its *nodes*. A search on it need not know how the problem is
//! stored, or what type its costs have. It is rounded, so every assignment that comes out of it is
//! costed again on the problem.

mod building;
mod nearby;
mod recognition;
mod space;
mod splits;

pub use nearby::Nearby;
pub(crate) use space::in_space;
pub use space::{AXES, Geometry, Point, Space, Tree};
pub use splits::Splits;

use std::cell::Cell;

use super::{Capacities, Constraint, Domain, Loads, Terms, domains};
use crate::algebra::{Matrix, permutation};
use crate::graph::Graph;
use crate::graph::partition::Nodes;
use crate::stop::{Poller, Stoppable, stop_if};

/// The site of each node. Before [`GraphView::repair`], it may break the constraints.
pub type Layout = Vec<u32>;

/// Made by [`Self::new`].
pub struct GraphView {
    /// An edge weighs the sum of its two directions. Nodes are numbered breadth first, and those
    /// that cost nothing anywhere are left out.
    pub graph: Graph,
    /// For each edge, its weight outward less that inward; only where the space is asymmetric too.
    pub skews: Option<Vec<f32>>,
    /// The distances.
    pub space: Space,
    /// Sites are numbered so that each part of the `splits` is a range.
    pub splits: Splits,
    /// How many nodes each site holds, in that order. Only head counts are in it.
    pub capacities: Capacities,
    /// Of the nodes and the sites. Unless it `has_loads`, these are the head counts.
    pub loads: Loads,
    /// Whether the problem has sizes or least loads. All its facilities are then nodes.
    pub has_loads: bool,
    /// One for each node; `None` if any of them may go anywhere.
    pub domains: Option<Vec<Domain>>,
    /// Whether some flows would rather be long than short.
    repels: bool,
    /// A row for each node, and a column for each site.
    linear: Option<Matrix<f32>>,
    /// The weight of each node's loop, and the distance of each site from itself.
    loops: Option<[Vec<f32>; 2]>,
    /// As in [`Nodes`]. A class is named by one of its nodes.
    classes: Vec<u32>,
    /// It meets the domains and the head counts; and is empty if there are no domains.
    feasible: Layout,
    /// The facility of each node, and then those that are left out.
    facilities: Vec<usize>,
    /// The problem's number for each site.
    sites: Vec<usize>,
}

impl GraphView {
    /// How many there are.
    pub fn nodes(&self) -> usize {
        self.graph.nodes()
    }

    /// How many there are.
    pub fn sites(&self) -> usize {
        self.sites.len()
    }

    /// With their sizes and their classes.
    pub fn as_nodes(&self) -> Nodes<'_> {
        Nodes { graph: &self.graph, sizes: &self.loads.sizes, classes: &self.classes }
    }

    /// Whether the nodes may do better than to draw together.
    pub fn is_scattered(&self) -> bool {
        self.has_own_costs() || self.repels
    }

    /// Whether [`Self::own_cost`] is ever more than zero.
    pub fn has_own_costs(&self) -> bool {
        self.linear.is_some() || self.loops.is_some()
    }

    /// Whether a node's site matters only through its edges.
    pub fn is_plain(&self) -> bool {
        !self.has_own_costs() && self.domains.is_none()
    }

    /// What a node costs at a site, apart from its edges.
    #[inline(always)]
    pub fn own_cost(&self, node: usize, site: usize) -> f32 {
        self.linear.as_ref().map_or(0.0, |linear| linear[node][site])
            + self.loops.as_ref().map_or(0.0, |[weights, lengths]| weights[node] * lengths[site])
    }

    /// `None` if no node has one.
    #[inline(always)]
    pub fn domain(&self, node: usize) -> Option<&Domain> {
        self.domains.as_ref().map(|domains| &domains[node])
    }

    /// Whether the site is in the node's domain.
    #[inline(always)]
    pub fn allows(&self, node: usize, site: usize) -> bool {
        self.domain(node).is_none_or(|domain| domain.allows(site))
    }

    /// The least that a node costs by itself among some sites; infinite if it may have none of them.
    pub fn least_own_cost(&self, node: usize, sites: std::ops::Range<usize>) -> f32 {
        if self.has_own_costs() {
            let allowed = sites.filter(|&site| self.allows(node, site));
            return allowed.map(|site| self.own_cost(node, site)).fold(f32::INFINITY, f32::min);
        }
        let is_open = self.domain(node).is_none_or(|domain| domain.allows_any(sites));
        if is_open { 0.0 } else { f32::INFINITY }
    }

    /// That of the problem, scaled and shifted.
    pub fn cost(&self, layout: &[u32]) -> f64 {
        let (site, space) = (|node: usize| layout[node] as usize, &self.space);
        in_space!(space => {
            let of_node = |node: usize| {
                let here = space.spot(site(node));
                let of_edge = |at: usize| {
                    let edge = self.graph.edges[at];
                    let there = space.spot(site(edge.other as usize));
                    let skew = self.skews.as_ref().map_or(0.0, |all| all[at] * space.skew(here, there));
                    f64::from(edge.weight * space.between(here, there)) + f64::from(skew)
                };
                f64::from(self.own_cost(node, site(node)))
                    + self.graph.range(node).map(of_edge).sum::<f64>() / 2.0
            };
            (0..self.nodes()).map(of_node).sum()
        })
    }

    /// The terms of a dense problem on some sites, whose facilities are groups of nodes that stay
    /// together; and which of its placements the domains allow.
    pub fn subproblem(
        &self,
        sites: &[usize],
        groups: usize,
        group_of: &[usize],
        poller: &Poller,
    ) -> Stoppable<(Terms<'static, f64>, Vec<Constraint>)> {
        let (n, space) = (sites.len(), &self.space);
        let (mut flow, mut own) = (Matrix::zeros(groups, groups), Matrix::zeros(groups, n));
        let (mut mask, mut sizes) = (Matrix::filled(groups, n, true), vec![0; groups]);
        for (node, &group) in group_of.iter().enumerate() {
            poller.after(4 * n)?;
            sizes[group] += self.loads.sizes[node];
            for (at, edge) in self.graph.range(node).zip(self.graph.of(node)) {
                let skew = self.skews.as_ref().map_or(0.0, |skews| skews[at]);
                flow[group][group_of[edge.other as usize]] += f64::from(edge.weight + skew) / 2.0;
            }
            for (at, &site) in sites.iter().enumerate() {
                own[group][at] += f64::from(self.own_cost(node, site));
                mask[group][at] &= self.allows(node, site);
            }
        }
        for (row, size) in mask.entries_mut().chunks_mut(n).zip(sizes) {
            let fits = |site: usize| {
                (self.loads.min_load[site]..=self.loads.capacity[site]).contains(&size)
            };
            row.iter_mut().zip(sites).for_each(|(is_open, &site)| *is_open &= fits(site));
        }
        let mut distance = in_space!(space => Matrix::from_fn(n, n, |k, l| {
            let (from, to) = (space.spot(sites[k]), space.spot(sites[l]));
            f64::from(space.between(from, to) + space.skew(from, to))
        }));
        let factor = made_whole(&mut flow) * made_whole(&mut distance);
        own.entries_mut().iter_mut().for_each(|cost| *cost *= factor);
        Ok((Terms::of_matrices(flow, distance, own), vec![Constraint::of_mask(&mask)]))
    }

    /// A view in which all nodes at a site of a layout are one node, and each site holds one; and the
    /// node that each of ours has become. It has nothing but the edges.
    pub fn quotient(&self, layout: &Layout, poller: &Poller) -> Stoppable<(Self, Vec<u32>)> {
        let coarse = self.as_nodes().quotient(layout.clone(), self.sites(), poller)?;
        let graph = coarse.subgraph.nodes().graph.clone();
        let capacities = Capacities::new(std::iter::repeat_n(1, self.sites()));
        let view = Self {
            skews: None,
            space: self.space.clone(),
            splits: self.splits.clone(),
            loads: Loads::of_counts(graph.nodes(), &capacities),
            has_loads: false,
            capacities,
            domains: None,
            repels: self.repels,
            linear: None,
            loops: None,
            classes: vec![],
            feasible: vec![],
            facilities: (0..graph.nodes()).collect(),
            sites: (0..self.sites()).collect(),
            graph,
        };
        Ok((view, coarse.cluster_of))
    }

    /// Moves few nodes, so that the constraints are met; and tells whether they are. That can fail
    /// only if it `has_loads`.
    pub fn repair(&self, layout: &mut Layout) -> bool {
        if self.has_loads {
            return self.loads.pack(self.domains.as_deref(), layout);
        }
        if self.may_overload(layout) {
            self.loads.pack(None, layout);
        }
        let Some(domains) = &self.domains else { return true };
        let mut site_of = Vec::from_iter(layout.iter().map(|&site| site as usize));
        // Tight domains can make the repair that moves few nodes take quadratic time.
        let polls = Cell::new(0);
        let in_time = || stop_if(polls.replace(polls.get() + 1) > 8 + self.nodes() / 1000);
        let repair =
            domains::repair(domains, &self.capacities, &mut site_of, &Poller::new(&in_time));
        if !matches!(repair, Ok(Ok(()))) {
            let restricted = (0..self.nodes()).filter(|&node| !domains[node].is_any());
            let placements = restricted.map(|node| (node, self.feasible[node] as usize));
            domains::move_aside(placements, &self.capacities, &mut site_of);
        }
        *layout = site_of.into_iter().map(|site| site as u32).collect();
        true
    }

    /// A few nodes are checked with no look at every site.
    fn may_overload(&self, layout: &Layout) -> bool {
        16 * self.nodes() > self.sites() || {
            let mut sites = layout.clone();
            sites.sort_unstable();
            sites.chunk_by(u32::eq).any(|same| same.len() > self.capacities.of(same[0] as usize))
        }
    }

    /// The nodes in their order on the sites in theirs. Both orders keep neighbours together, so
    /// even this is far better than chance.
    pub fn layout_in_order(&self) -> Layout {
        self.loads.filled_in_order()
    }

    /// The problem's assignment for a layout. The facilities that are no nodes take what is left.
    pub fn assignment(&self, layout: &[u32]) -> Vec<usize> {
        let mut room = Vec::new();
        if layout.len() < self.facilities.len() {
            room.extend((0..self.sites()).map(|site| self.capacities.of(site)));
            layout.iter().for_each(|&site| room[site as usize] -= 1);
        }
        let left =
            room.into_iter().enumerate().flat_map(|(site, room)| std::iter::repeat_n(site, room));
        let mut site_of = vec![0; self.facilities.len()];
        for (&facility, site) in
            self.facilities.iter().zip(layout.iter().map(|&k| k as usize).chain(left))
        {
            site_of[facility] = self.sites[site];
        }
        site_of
    }

    /// The layout for an assignment of the problem.
    pub fn layout(&self, site_of: &[usize]) -> Layout {
        let own = permutation::inverse(&self.sites);
        self.facilities[..self.nodes()].iter().map(|&i| own[site_of[i]] as u32).collect()
    }
}

/// Undoes the scaling of integers, which keeps the swap table narrow and so quick. Gives the factor.
fn made_whole(matrix: &mut Matrix<f64>) -> f64 {
    let is_whole =
        |factor: &f64| matrix.entries().iter().all(|entry| (entry * factor).fract() == 0.0);
    let factor = (0..=15).map(|bits| f64::from(1 << bits)).find(is_whole).unwrap_or(1.0);
    matrix.entries_mut().iter_mut().for_each(|entry| *entry *= factor);
    factor
}
