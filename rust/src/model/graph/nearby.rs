//! The sites that are nearest to each, where a search proposes most of its moves.

use std::ops::Range;

use super::space::{Geometry, Space, in_space};
use super::{GraphView, Splits};
use crate::algebra::derived_seed;
use crate::graph::{Edge, Graph};
use crate::stop::{Poller, Stoppable};

/// How many sites count as near.
const NEAR: usize = 24;
/// A part with so few sites is scanned whole.
const SMALL_PART: usize = 24;

/// The near sites of each site of a graph view.
pub struct Nearby {
    /// An edge from each site to those near it, nearest first, with its distance for a weight.
    lists: Graph,
    /// On a hierarchy, in place of those: the sites of each site's two lowest groups.
    groups: Vec<[Range<u32>; 2]>,
    /// For each site, the first of those that are interchangeable with it.
    class: Vec<u32>,
    holds_one_each: bool,
}

impl Nearby {
    /// Those of a view.
    pub fn of(view: &GraphView, poller: &Poller) -> Stoppable<Self> {
        let (space, n) = (&view.space, view.sites());
        let (mut class, mut groups) = (Vec::from_iter(0..n as u32), vec![]);
        let lists = match space {
            Space::Tree(tree) => {
                let group = |site: usize, level: usize| {
                    // Where a site holds several nodes, it is the lowest group itself.
                    let shift = level
                        .checked_sub(usize::from(view.capacities.are_shared()))
                        .map_or(0, |at| *tree.shifts.get(at).unwrap_or(&63));
                    let own = tree.codes[site] >> shift;
                    tree.codes.partition_point(|code| code >> shift < own) as u32
                        ..tree.codes.partition_point(|code| code >> shift <= own) as u32
                };
                groups = (0..n).map(|site| [0, 1].map(|level| group(site, level))).collect();
                if view.is_plain() {
                    class = groups.iter().map(|[lowest, _]| lowest.start).collect();
                }
                Graph::with_capacity(0, 0)
            }
            // A table need not keep the triangle inequality.
            Space::Table(table) => Self::within(table, &Splits::whole(n).0, poller)?,
            _ => in_space!(space => Self::within(space, &view.splits, poller))?,
        };
        let holds_one_each = view.capacities.are_all_one();
        Ok(Self { lists, groups, class, holds_one_each })
    }

    /// Out of 64 proposals, how many should be near the node itself and not near a neighbour.
    #[inline(always)]
    pub fn stays(&self) -> u64 {
        if self.groups.is_empty() { 16 } else { 2 }
    }

    /// Whether a node costs the same at both sites, wherever the others are.
    #[inline(always)]
    pub fn are_interchangeable(&self, site: usize, other: usize) -> bool {
        self.class[site] == self.class[other]
    }

    /// From the lowest 26 of some random bits. The nearer, the likelier.
    #[inline(always)]
    pub fn site_near(&self, site: usize, bits: u64) -> usize {
        if let Some(groups) = self.groups.get(site) {
            let Range { start, end } = groups[usize::from(bits & 7 == 0)];
            return start as usize
                + (((bits >> 3 & 0x7F_FFFF) * u64::from(end - start)) >> 23) as usize;
        }
        let (list, below) = (self.lists.of(site), |count: usize, shift: u32| {
            ((bits >> shift & 0xFF) as usize * count) >> 8
        });
        let rank = below(below(list.len(), 0) + 1, 8);
        let near = list.get(rank).map_or(site, |edge| edge.other as usize);
        if self.holds_one_each || bits & 1 == 1 { near } else { site }
    }

    /// Joins each site to those at the least distance of all, if each holds one node.
    pub fn lattice(&self) -> Option<Graph> {
        let least = self.lists.edges.iter().map(|edge| edge.weight).reduce(f32::min)?;
        let is_least = |edge: &Edge| edge.weight <= least + 1e-3 * least.abs();
        let nearest = |site| self.lists.of(site).iter().copied().take_while(is_least);
        self.holds_one_each.then(|| Graph::from_fn(self.lists.nodes(), nearest))
    }

    /// Searches the splits as a ball tree: each part lies within a radius of its middle site.
    fn within(space: &impl Geometry, Splits(parts): &Splits, poller: &Poller) -> Stoppable<Graph> {
        let between = |k, l| space.between(space.spot(k), space.spot(l));
        let middle = |part: usize| (parts[part].sites.start + parts[part].sites.end) / 2;
        let radius = |part: usize| {
            parts[part].sites.clone().map(|site| between(middle(part), site)).fold(0.0, f32::max)
        };
        let (radii, n) = (Vec::from_iter((0..parts.len()).map(radius)), parts[0].sites.len());
        let (mut lists, mut kept, mut open) = (Graph::with_capacity(n, n * NEAR), vec![], vec![]);
        for site in 0..n {
            let mut limit = f32::INFINITY;
            // Ties go to the sites after a random one.
            let first = derived_seed(0, site as u64) as usize;
            open.push(0);
            while let Some(part) = open.pop() {
                let sites = parts[part].sites.clone();
                match parts[part].halves.filter(|_| sites.len() > SMALL_PART) {
                    _ if part > 0 && between(site, middle(part)) - radii[part] >= limit => {}
                    Some(half) if site < parts[half].sites.end => open.extend([half + 1, half]),
                    Some(half) => open.extend([half, half + 1]),
                    None => {
                        poller.after(if part > 0 { 20 } else { 2 } * sites.len())?;
                        let first = sites.start + first % sites.len();
                        for other in (first..sites.end).chain(sites.start..first) {
                            let weight = between(site, other);
                            if weight < limit && other != site {
                                kept.push(Edge { other: other as u32, weight });
                                limit =
                                    if kept.len() == 2 * NEAR { pruned(&mut kept) } else { limit };
                            }
                        }
                    }
                }
            }
            let last = pruned(&mut kept);
            // Where the list ends in a tie, as among the non-neighbours in a graph, those are not
            // near.
            let is_tied = kept.first().is_none_or(|nearest| nearest.weight == last);
            lists.push(kept.drain(..).filter(|edge| is_tied || edge.weight < last));
        }
        Ok(lists)
    }
}

/// Keeps the nearest, in order, and gives the distance of the last.
fn pruned(kept: &mut Vec<Edge>) -> f32 {
    kept.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    kept.truncate(NEAR);
    kept.last().map_or(f32::INFINITY, |last| last.weight)
}
