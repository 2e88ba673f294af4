//! Growing a matching from a few pairs (after L. Yartseva and M. Grossglauser, Conference on Online
//! Social Networks 2013), in time and memory in line with the edges.
//!
//! ```text
//! begin with seeds, or with the pairs of a matching around which most edges are shared
//! repeat: add the pair whose evidence is the furthest ahead of its rivals'
//! ```
//!
//! Where a graph is wide, as a mesh or a ring is, a start gets some regions right and slides or flips
//! the others. Growing again spreads a right one over the whole.

use std::collections::BinaryHeap;
use std::ops::Range;

use rand::RngExt;

use super::evidence::{Caution, Evidence, Wish};
use super::pair::Pair;
use super::seeds::seeds;
use super::view::View;
use crate::algebra::Random;
use crate::graph::NONE;
use crate::model::Layout;
use crate::stop::{Poller, Stoppable};

/// Priorities are integers, in this fraction of a nat.
const FINE: f32 = 64.0;
/// Each growth draws its own; from seeds, at most the next.
const STRICTNESS: Range<f32> = 0.5..4.0;
const STRICTEST_SEEDED: f32 = 2.5;
/// While a pair has this lead, the nodes that have new witnesses wait, and so may gather more.
const SURE: f32 = 4.0;
/// The lead that a node counts as having while its wish is deferred.
const DEFERRED: f32 = -4.0;
/// The pairs that one look for seeds adds at most, and how many looks a growth takes.
const MOST_SEEDS: usize = 100;
const SEEDINGS: usize = 2;
/// How often soundness is averaged over the neighbours, at most.
const MOST_SMOOTHINGS: usize = 4;

pub struct Percolation<'a> {
    view: &'a View<'a>,
    pair: &'a Pair,
    pub evidence: Evidence<'a>,
    /// With which each node is in the queue.
    priority: Vec<i32>,
    queue: BinaryHeap<(i32, u32)>,
    /// The nodes that have new witnesses, and whether each is among them.
    changed: Vec<u32>,
    has_changed: Vec<bool>,
}

impl<'a> Percolation<'a> {
    pub fn new(view: &'a View<'a>, pair: &'a Pair) -> Self {
        let (evidence, queue) = (Evidence::new(view, pair), BinaryHeap::new());
        Self { view, pair, evidence, priority: vec![], queue, changed: vec![], has_changed: vec![] }
    }

    fn reset(
        &mut self,
        kept: impl Iterator<Item = (u32, u32)>,
        caution: Caution,
        poller: &Poller,
    ) -> Stoppable {
        let m = self.view.nodes();
        self.evidence.reset(kept, caution);
        (self.priority, self.queue) = (vec![i32::MIN; m], BinaryHeap::new());
        (self.changed, self.has_changed) = ((0..m as u32).collect(), vec![true; m]);
        poller.after(3 * (self.pair.edges(0) + self.pair.edges(1)) + 20 * self.view.sites())
    }

    /// Grows from the known pairs, the similarities and the seeds. After a stop too, there is a
    /// [`Self::layout`].
    pub fn seed(&mut self, rng: &mut Random, poller: &Poller) -> Stoppable {
        let strictness = rng.random_range(STRICTNESS.start..STRICTEST_SEEDED);
        self.reset(std::iter::empty(), Caution { strictness, doubt: 1.0 }, poller)?;
        self.grow(0.0, poller)?;
        for _ in 0..SEEDINGS {
            let Evidence { features: Some(features), mates, .. } = &self.evidence else { break };
            let mut left = MOST_SEEDS;
            for (node, site) in seeds(self.view, self.pair, features, mates, poller)? {
                if left > 0 && self.evidence.are_free(node, site) {
                    left -= 1;
                    self.join(node, site, poller)?;
                    self.grow(0.0, poller)?;
                }
            }
        }
        // What no growth reaches is paired by degree, and may grow in turn.
        self.grow(f32::NEG_INFINITY, poller)?;
        let mut sites = self.free_by_degree(1).into_iter();
        for node in self.free_by_degree(0) {
            if self.evidence.mates[0][node as usize] == NONE {
                let site = sites.find(|&site| self.evidence.are_free(node, site));
                self.join(node, site.expect("there is a site for each node"), poller)?;
                self.grow(f32::NEG_INFINITY, poller)?;
            }
        }
        Ok(())
    }

    /// From this share of the pairs of a layout, the soundest. The result may leave a domain.
    pub fn regrown(
        &mut self,
        layout: &[u32],
        share: f64,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Layout> {
        let mut soundness = self.pair.soundness(layout, poller)?;
        for _ in 0..rng.random_range(0..=MOST_SMOOTHINGS) {
            let around =
                |node| self.pair.neighbours(0, node).chain([node]).map(|other| soundness[other]);
            let mean = |node| around(node).sum::<f32>() / (self.pair.degree(0, node) + 1) as f32;
            poller.after(3 * self.pair.edges(0))?;
            soundness = (0..layout.len()).map(mean).collect();
        }
        let mut nodes = Vec::from_iter(0..layout.len() as u32);
        nodes.sort_by(|&a, &b| soundness[b as usize].total_cmp(&soundness[a as usize]));
        let pairs = nodes.iter().map(|&node| (node, layout[node as usize]));
        let caution = Caution {
            strictness: rng.random_range(STRICTNESS),
            doubt: f32::from(rng.random::<bool>()),
        };
        self.reset(
            pairs.clone().take((share * nodes.len() as f64).ceil() as usize),
            caution,
            poller,
        )?;
        // What no growth reaches keeps its site if it can, and may grow in turn.
        for (node, site) in pairs {
            self.grow(f32::NEG_INFINITY, poller)?;
            if self.evidence.are_free(node, site) {
                self.join(node, site, poller)?;
            }
        }
        self.grow(f32::NEG_INFINITY, poller).map(|()| self.layout())
    }

    /// The pairs so far, and the other nodes paired by degree. It may leave a domain.
    pub fn layout(&self) -> Layout {
        let mut layout = self.evidence.mates[0].clone();
        let rest = self.free_by_degree(0).into_iter().zip(self.free_by_degree(1));
        rest.for_each(|(node, site)| layout[node as usize] = site);
        layout
    }

    fn free_by_degree(&self, side: usize) -> Vec<u32> {
        let mates = &self.evidence.mates[side];
        let mut free =
            Vec::from_iter((0..mates.len() as u32).filter(|&at| mates[at as usize] == NONE));
        free.sort_by_cached_key(|&node| !self.pair.degree(side, node as usize));
        free
    }

    fn enqueue(&mut self, node: u32, wish: Wish) {
        let lead = match wish {
            Wish::Site(_, lead) => lead,
            Wish::Deferred => DEFERRED,
            Wish::Nothing => return self.priority[node as usize] = i32::MIN,
        };
        self.priority[node as usize] = (FINE * lead) as i32;
        self.queue.push(((FINE * lead) as i32, node));
    }

    fn join(&mut self, node: u32, site: u32, poller: &Poller) -> Stoppable {
        let most = self.evidence.most_witnesses as u32;
        self.evidence.join(node, site, |other, witnesses| {
            // With many witnesses, one more changes little: only counts of few binary digits matter.
            let digits = witnesses >> witnesses.trailing_zeros();
            if digits < if witnesses < most / 2 { 8 } else { 2 } && !self.has_changed[other] {
                self.has_changed[other] = true;
                self.changed.push(other as u32);
            }
        });
        poller.after(50 + 10 * self.pair.degree(1, site as usize))
    }

    /// Adds pairs while one has this lead.
    fn grow(&mut self, least: f32, poller: &Poller) -> Stoppable {
        loop {
            let has_lead = |top: &(i32, u32), lead: f32| top.0 as f32 >= FINE * lead;
            if !self.queue.peek().is_some_and(|top| has_lead(top, SURE)) {
                while let Some(node) = self.changed.pop() {
                    self.has_changed[node as usize] = false;
                    if self.evidence.mates[0][node as usize] == NONE {
                        let wish = self.evidence.wish(node as usize, false, poller)?;
                        self.enqueue(node, wish);
                    }
                }
            }
            let Some(&(priority, node)) = self.queue.peek().filter(|top| has_lead(top, least))
            else {
                return Ok(());
            };
            self.queue.pop();
            if self.evidence.mates[0][node as usize] == NONE
                && priority == self.priority[node as usize]
            {
                // Twins lose their site to each other again and again, so a small loss is let pass.
                match self.evidence.wish(node as usize, true, poller)? {
                    Wish::Site(site, lead) if FINE * (lead + 1.0) >= priority as f32 => {
                        self.join(node, site, poller)?;
                    }
                    wish => self.enqueue(node, wish),
                }
            }
        }
    }
}
