//! Growing a matching again from its soundest part (after L. Yartseva and M. Grossglauser,
//! Conference on Online Social Networks 2013).
//!
//! ```text
//! keep the pairs around which most edges are shared
//! repeat: add the pair with the most matched neighbours in common, and the fewest not in common
//! ```
//!
//! Where a graph is wide, as a mesh or a ring is, a soft matching gets some regions right and
//! slides or flips the others. This spreads a right one over the whole, in less time than one soft
//! step.

use std::collections::BinaryHeap;
use std::ops::Range;

use rand::RngExt;

use super::pair::Pair;
use crate::algebra::{Matrix, Number, Random};
use crate::graph::{Edge, NONE};
use crate::model::{Domain, GraphView, Layout};
use crate::stop::{Poller, Stoppable};

/// Scores are integers, in this fraction of an edge.
const FINE: f32 = 256.0;
/// Each growth draws its own, so that they fail in different ways.
const STRICTNESS: Range<f32> = 0.2..0.8;
const MOST_SMOOTHINGS: usize = 4;

pub struct Percolation<'a> {
    view: &'a GraphView,
    pair: &'a Pair,
    /// For each node and site, their matched neighbours in common; and the sites that have any.
    common: Matrix<f32>,
    candidates: Vec<Vec<u32>>,
    /// Of each node, and of each site: its edges, and those whose other end is matched.
    degrees: [Vec<f32>; 2],
    matched: [Vec<f32>; 2],
    /// The site of each node, and the node at each site.
    mates: [Vec<u32>; 2],
    /// The best score with which each node is in the queue.
    priority: Vec<i32>,
    queue: BinaryHeap<(i32, u32)>,
    /// What an edge that is not shared costs, where one that is gains 1.
    strictness: f32,
}

impl<'a> Percolation<'a> {
    pub fn new(view: &'a GraphView, pair: &'a Pair) -> Self {
        let (m, n) = (view.nodes(), view.sites());
        let degrees = [&pair.nodes, &pair.sites].map(|layers| {
            let degree = |at| layers.iter().map(|layer| layer.of(at).len() as f32).sum();
            (0..layers[0].nodes()).map(degree).collect()
        });
        Self {
            view,
            pair,
            common: Matrix::zeros(m, n),
            candidates: vec![Vec::new(); m],
            degrees,
            matched: [vec![0.0; m], vec![0.0; n]],
            mates: [vec![NONE; m], vec![NONE; n]],
            priority: vec![i32::MIN; m],
            queue: BinaryHeap::new(),
            strictness: 0.0,
        }
    }

    /// From this share of the pairs of a layout, the soundest. The result may leave a domain.
    pub fn regrown(
        &mut self,
        layout: &[u32],
        share: f64,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Layout> {
        for (node, sites) in self.candidates.iter_mut().enumerate() {
            sites.drain(..).for_each(|site| self.common[node][site as usize] = 0.0);
        }
        self.matched.iter_mut().for_each(|counts| counts.fill(0.0));
        self.mates.iter_mut().for_each(|mates| mates.fill(NONE));
        self.priority.fill(i32::MIN);
        self.strictness = rng.random_range(STRICTNESS);
        let soundness = self.soundness(layout, rng.random_range(1..=MOST_SMOOTHINGS), poller)?;
        let mut nodes = Vec::from_iter(0..layout.len());
        nodes.sort_by(|&a, &b| soundness[b].total_cmp(&soundness[a]));
        let kept = (share * nodes.len() as f64).ceil() as usize;
        let is_pinned = |node: usize| self.view.domain(node).and_then(Domain::only_site).is_some();
        let seeds =
            nodes.iter().enumerate().filter(|&(rank, &node)| rank < kept || is_pinned(node));
        for node in Vec::from_iter(seeds.map(|(_, &node)| node)) {
            self.join(node, layout[node] as usize, poller)?;
        }
        // What no growth reaches keeps its site if it can, and may grow in turn.
        for next in nodes {
            self.grow(poller)?;
            if self.mates[0][next] == NONE && self.mates[1][layout[next] as usize] == NONE {
                self.join(next, layout[next] as usize, poller)?;
            }
        }
        self.grow(poller)?;
        let mut spare = (0..).zip(&self.mates[1]).filter(|&(_, &node)| node == NONE);
        let mut free = || spare.next().expect("there is a site for each node").0;
        Ok(self.mates[0].iter().map(|&site| if site == NONE { free() } else { site }).collect())
    }

    /// For each node, the share of the edges around it and around its site that are shared,
    /// averaged over its neighbours some times.
    fn soundness(&self, layout: &[u32], smoothings: usize, poller: &Poller) -> Stoppable<Vec<f32>> {
        let (Pair { nodes, sites, .. }, mut weights) = (self.pair, vec![0.0; self.mates[1].len()]);
        let mut is_taken = vec![false; weights.len()];
        layout.iter().for_each(|&site| is_taken[site as usize] = true);
        let mut counts = vec![(0.0, 0.0); layout.len()];
        for (node, (shared, all)) in counts.iter_mut().enumerate() {
            for (own, other) in nodes.iter().zip(sites) {
                let (own, other) = (own.of(node), other.of(layout[node] as usize));
                poller.after(4 * (1 + smoothings) * (own.len() + other.len()))?;
                other.iter().for_each(|edge| weights[edge.other as usize] = edge.weight);
                let image = |edge: &Edge| weights[layout[edge.other as usize] as usize];
                *shared += own.iter().map(|edge| similarity(edge.weight, image(edge))).sum::<f32>();
                let taken = other.iter().filter(|edge| is_taken[edge.other as usize]).count();
                *all += (own.len() + taken) as f32 / 2.0;
                other.iter().for_each(|edge| weights[edge.other as usize] = 0.0);
            }
        }
        let mut soundness: Vec<f32> =
            counts.into_iter().map(|(shared, all)| shared / (all + 2.0)).collect();
        for _ in 0..smoothings {
            let graph = &self.view.graph;
            let around = |node| graph.neighbours(node).chain([node]).map(|other| soundness[other]);
            let mean = |node| around(node).sum::<f32>() / (graph.of(node).len() + 1) as f32;
            soundness = (0..layout.len()).map(mean).collect();
        }
        Ok(soundness)
    }

    #[inline]
    fn score(&self, node: usize, site: usize) -> i32 {
        let common = self.common[node][site];
        let unshared = self.matched[0][node] + self.matched[1][site] - 2.0 * common;
        let open = (self.degrees[0][node] - self.matched[0][node])
            - (self.degrees[1][site] - self.matched[1][site]);
        let Self { view, pair, .. } = self;
        let own = if view.has_own_costs() { view.own_cost(node, site) / pair.unit } else { 0.0 };
        (FINE * (common - own - self.strictness * (unshared + 0.5 * open.abs()))) as i32
    }

    fn join(&mut self, node: usize, site: usize, poller: &Poller) -> Stoppable {
        (self.mates[0][node], self.mates[1][site]) = (site as u32, node as u32);
        for (own, other) in self.pair.nodes.iter().zip(&self.pair.sites) {
            other.neighbours(site).for_each(|beside| self.matched[1][beside] += 1.0);
            for edge in own.of(node) {
                let i = edge.other as usize;
                self.matched[0][i] += 1.0;
                if self.mates[0][i] != NONE {
                    continue;
                }
                poller.after(20 + 10 * other.of(site).len())?;
                let mut best = self.priority[i];
                for image in other.of(site) {
                    let k = image.other as usize;
                    if self.mates[1][k] == NONE && self.view.allows(i, k) {
                        if self.common[i][k] == 0.0 {
                            self.candidates[i].push(image.other);
                        }
                        self.common[i][k] += similarity(edge.weight, image.weight).greater(1e-6);
                        best = best.max(self.score(i, k));
                    }
                }
                if best > std::mem::replace(&mut self.priority[i], best) {
                    self.queue.push((best, edge.other));
                }
            }
        }
        Ok(())
    }

    fn grow(&mut self, poller: &Poller) -> Stoppable {
        while let Some((priority, node)) = self.queue.pop() {
            let node = node as usize;
            if self.mates[0][node] != NONE || priority != self.priority[node] {
                continue;
            }
            poller.after(50 + 5 * self.candidates[node].len())?;
            let sites = self.candidates[node].iter().map(|&site| site as usize);
            let free = sites.filter(|&site| self.mates[1][site] == NONE);
            match free.map(|site| (self.score(node, site), site)).max() {
                Some((score, site)) if score >= priority => self.join(node, site, poller)?,
                Some((score, _)) => {
                    self.priority[node] = score;
                    self.queue.push((score, node as u32));
                }
                None => self.priority[node] = i32::MIN,
            }
        }
        Ok(())
    }
}

/// Of two weights, from 0 to 1.
#[inline]
fn similarity(one: f32, other: f32) -> f32 {
    one.lesser(other) / one.greater(other)
}
