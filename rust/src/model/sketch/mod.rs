//! An instance as a graph to put into a space, in 32-bit floats: what the graph searches work on.
//!
//! The sparser matrix gives the *nodes* and their edges, and the other the *places*. So a search
//! need not know which was the flow, whether the instance is dense, or what type its costs have. A
//! sketch is rounded, so every assignment that comes out of it is costed again on the instance.

mod building;
mod nearby;
mod recognition;
mod space;
mod splits;

pub use nearby::Nearby;
pub(crate) use space::in_space;
pub use space::{Cloud, Geometry, Plane, Point, Space, Table, Tree};
pub use splits::{Part, Splits};

use std::cell::Cell;

use super::{Places, Rule, Rules};
use crate::algebra::{Matrix, permutation};
use crate::graph::{Graph, NONE};
use crate::stop::{Poller, Stoppable, stop_if};

/// The place of each node.
pub type Layout = Vec<u32>;

pub struct Sketch {
    /// An edge weighs the sum of its two directions. Nodes are numbered breadth first, and those
    /// that cost nothing anywhere are left out.
    pub graph: Graph,
    /// For each edge, its weight outward less that inward; only where the space is skew too.
    pub skews: Option<Vec<f32>>,
    pub space: Space,
    /// Sites are numbered so that each part of the `splits` is a range.
    pub splits: Splits,
    pub places: Places,
    pub rules: Option<Rules>,
    /// A row for each node, and a column for each site.
    linear: Option<Matrix<f32>>,
    /// The weight of each node's loop, and the distance of each site from itself.
    loops: Option<[Vec<f32>; 2]>,
    /// The greatest sum of the weights at one node, or else 1.
    heaviest_node: f32,
    allowed_layout: Layout,
    /// What each node, and each place, is in the instance.
    origins: [Vec<usize>; 2],
    /// Whether the nodes are the instance's sites.
    is_mirrored: bool,
}

impl Sketch {
    /// What a sketch may need for stored distances, while it is being made.
    pub fn table_bytes(sites: usize) -> f64 {
        (3 * sites * sites * size_of::<f32>()) as f64
    }

    pub fn nodes(&self) -> usize {
        self.graph.nodes()
    }

    pub fn has_own_costs(&self) -> bool {
        self.linear.is_some() || self.loops.is_some()
    }

    /// Whether a node's site matters only through its edges.
    pub fn is_plain(&self) -> bool {
        !self.has_own_costs() && self.rules.is_none()
    }

    #[inline(always)]
    pub fn own_cost(&self, node: usize, site: usize) -> f32 {
        self.linear.as_ref().map_or(0.0, |linear| linear[node][site])
            + self.loops.as_ref().map_or(0.0, |[weights, lengths]| weights[node] * lengths[site])
    }

    /// `None` if no node has one.
    #[inline(always)]
    pub fn rule(&self, node: usize) -> Option<&Rule> {
        self.rules.as_ref().map(|rules| &rules.0[node])
    }

    #[inline(always)]
    pub fn allows(&self, node: usize, site: usize) -> bool {
        self.rule(node).is_none_or(|rule| rule.allows(site))
    }

    /// The least that a node costs by itself among some sites; `None` if it may have none of them.
    pub fn least_own_cost(&self, node: usize, sites: std::ops::Range<usize>) -> Option<f32> {
        if self.has_own_costs() {
            let allowed = sites.filter(|&site| self.allows(node, site));
            return allowed.map(|site| self.own_cost(node, site)).reduce(f32::min);
        }
        self.rule(node).is_none_or(|rule| rule.allows_any(sites)).then_some(0.0)
    }

    /// What a partition charges for a broken rule, as a weight: more than any node's edges save.
    pub fn penalty(&self) -> f32 {
        16.0 * self.heaviest_node
    }

    /// That of the instance, scaled and shifted.
    pub fn cost(&self, layout: &[u32]) -> f64 {
        let site = |node: usize| self.places.site(layout[node] as usize);
        let space = &self.space;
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

    /// As matrices, for some sites and for so many crowds of nodes, each of which stays together:
    /// the flows, the distances and the own costs; and what is allowed.
    pub fn dense_on(
        &self,
        sites: &[usize],
        (m, crowd_of): (usize, &[usize]),
        poller: &Poller,
    ) -> Stoppable<([Matrix<f64>; 3], Matrix<bool>)> {
        let (n, space) = (sites.len(), &self.space);
        let (mut flow, mut own) = (Matrix::zeros(m, m), Matrix::zeros(m, n));
        let mut mask = Matrix::from_fn(m, n, |_, _| true);
        for (node, &crowd) in crowd_of.iter().enumerate() {
            for (at, edge) in self.graph.range(node).zip(self.graph.of(node)) {
                let skew = self.skews.as_ref().map_or(0.0, |skews| skews[at]);
                flow[crowd][crowd_of[edge.other as usize]] += f64::from(edge.weight + skew) / 2.0;
            }
            if !self.is_plain() {
                poller.after(4 * n)?;
                for (at, &site) in sites.iter().enumerate() {
                    own[crowd][at] += f64::from(self.own_cost(node, site));
                    mask[crowd][at] &= self.allows(node, site);
                }
            }
        }
        let distance = in_space!(space => Matrix::from_fn(n, n, |k, l| {
            let (from, to) = (space.spot(sites[k]), space.spot(sites[l]));
            f64::from(space.between(from, to) + space.skew(from, to))
        }));
        Ok(([flow, distance, own], mask))
    }

    /// Makes any layout an allowed one.
    pub fn repaired(&self, mut layout: Layout) -> Layout {
        let Some(rules) = &self.rules else { return layout };
        let mut place_of: Vec<usize> = layout.iter().map(|&place| place as usize).collect();
        // Tight rules can make the gentle repair take quadratic time.
        let polls = Cell::new(0);
        let in_time = || stop_if(polls.replace(polls.get() + 1) > 8 + self.nodes() / 1000);
        if let Ok(Ok(())) = rules.repair(&self.places, &mut place_of, &Poller::new(&in_time)) {
            return place_of.into_iter().map(|place| place as u32).collect();
        }
        let mut node_at = vec![NONE; self.places.count()];
        (0..).zip(&layout).for_each(|(node, &place)| node_at[place as usize] = node);
        for mut node in 0..layout.len() {
            // A node that has gone to its place in the allowed layout is never displaced again.
            while node < layout.len() && !self.allows(node, self.places.site(layout[node] as usize))
            {
                let (from, to) = (layout[node], self.allowed_layout[node]);
                layout[node] = to;
                node_at.swap(from as usize, to as usize);
                node = node_at[from as usize] as usize;
                layout.get_mut(node).into_iter().for_each(|place| *place = from);
            }
        }
        layout
    }

    /// The instance's assignment for a layout.
    pub fn assignment(&self, layout: &[u32]) -> Vec<usize> {
        let ([nodes, places], size) = (&self.origins, self.places.count());
        let taken: Vec<usize> = layout.iter().map(|&place| places[place as usize]).collect();
        let all = |some| permutation::completed(some, size).expect("they are distinct");
        let (mut from, mut to) = (all(nodes), all(&taken));
        if self.is_mirrored {
            std::mem::swap(&mut from, &mut to);
        }
        permutation::inverse(&from).into_iter().map(|at| to[at]).collect()
    }

    /// The layout for an assignment of the instance.
    pub fn layout(&self, site_of: &[usize]) -> Layout {
        let [nodes, places] = &self.origins;
        let original = if self.is_mirrored { &permutation::inverse(site_of) } else { site_of };
        let own = permutation::inverse(places);
        nodes.iter().map(|&node| own[original[node]] as u32).collect()
    }
}
