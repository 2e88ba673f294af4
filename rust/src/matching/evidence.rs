//! What a partial matching says about where each of the other nodes belongs.
//!
//! The evidence is in nats. A matched neighbour that a node and a site have in common, a *witness*,
//! adds the more the fewer neighbours it has; one that they do not have in common takes some away; and
//! the features and the similarity add theirs.

use std::collections::BTreeMap;

use super::features::Features;
use super::padded::ln;
use super::pair::Pair;
use super::tally::{Highest, Tally};
use super::view::View;
use crate::algebra::Number;
use crate::graph::{Edge, NONE};
use crate::stop::{Poller, Stoppable};

/// What a gain of 1 by similarity adds, and the most that it does.
const SIMILARITY: f32 = 6.0;
const MOST_SIMILARITY: f32 = 1e4;
/// The model of the features is rough, so only this share of what they say counts, up to a limit.
const TRUST: f32 = 0.7;
const MOST_BY_FEATURES: f32 = 10.0;
/// They are looked up for so many sites of a node.
const RIVALS: usize = 16;
/// What a difference of one in the edges to unmatched nodes takes away, in missing witnesses.
const OPEN_EDGE: f32 = 0.3;
/// The neighbours of a hub that are looked through at most, for each other edge of the node.
const WINDOW: usize = 2000;
/// A hub has a bit for each site if no more than so many come to each of its edges.
const BITS_PER_EDGE: usize = 256;

/// How the evidence is weighed. Growths that differ in this fail in different ways.
#[derive(Clone, Copy, Default)]
pub struct Caution {
    /// What a witness that is missing takes away.
    pub strictness: f32,
    /// From 0 to 1, how far a site must also be ahead of all those for which there is no evidence.
    /// Random graphs need that, and lattices do better without.
    pub doubt: f32,
}

/// What a node has in view.
pub enum Wish {
    /// A free site, and by how much it is ahead of its rivals.
    Site(u32, f32),
    /// Its only witnesses are hubs, which would take long to look through.
    Deferred,
    Nothing,
}

/// A partial matching.
pub struct Evidence<'a> {
    view: &'a View<'a>,
    pair: &'a Pair,
    pub features: Option<Features>,
    /// The site of each node, and the node at each site; or [`NONE`].
    pub mates: [Vec<u32>; 2],
    /// Of each node, and of each site: its edges whose other end is matched, and the others.
    edges: [Vec<[u32; 2]>; 2],
    /// By the layer and the site.
    hubs: BTreeMap<[usize; 2], Hub>,
    hub_degree: usize,
    pub most_witnesses: usize,
    /// Whether two edges may be unlike.
    is_weighted: bool,
    caution: Caution,
    tally: Tally,
}

impl<'a> Evidence<'a> {
    /// It must be [`Self::reset`] before use.
    pub fn new(view: &'a View<'a>, pair: &'a Pair) -> Self {
        Self {
            view,
            pair,
            features: None,
            mates: Default::default(),
            edges: Default::default(),
            hubs: BTreeMap::new(),
            hub_degree: pair.hub_degree(),
            most_witnesses: pair.most_witnesses(),
            is_weighted: pair.is_weighted() || pair.is_gaussian(),
            caution: Caution::default(),
            tally: Tally::new(view.sites()),
        }
    }

    /// Leaves only the known pairs, and those of some others that fit with them.
    pub fn reset(&mut self, kept: impl Iterator<Item = (u32, u32)>, caution: Caution) {
        let pair = self.pair;
        (self.mates, self.caution) = ([0, 1].map(|side| vec![NONE; pair.size(side)]), caution);
        for (node, site) in self.view.pins().into_iter().chain(kept) {
            if self.are_free(node, site) {
                (self.mates[0][node as usize], self.mates[1][site as usize]) = (site, node);
            }
        }
        self.edges = [0, 1].map(|side| {
            let counts = |node| {
                let is_matched = |other: &usize| self.mates[side][*other] != NONE;
                let matched = pair.neighbours(side, node).filter(is_matched).count();
                [matched as u32, (pair.degree(side, node) - matched) as u32]
            };
            (0..pair.size(side)).map(counts).collect()
        });
        self.hubs.values_mut().for_each(|hub| hub.first_free = 0);
    }

    pub fn are_free(&self, node: u32, site: u32) -> bool {
        self.mates[0][node as usize] == NONE && self.mates[1][site as usize] == NONE
    }

    /// Adds a pair, and shows each unmatched neighbour of its node with the witnesses that it now has.
    pub fn join(&mut self, node: u32, site: u32, mut visit: impl FnMut(usize, u32)) {
        (self.mates[0][node as usize], self.mates[1][site as usize]) = (site, node);
        for (side, end) in [node, site].into_iter().enumerate() {
            for other in self.pair.neighbours(side, end as usize) {
                let [matched, open] = &mut self.edges[side][other];
                (*matched, *open) = (*matched + 1, *open - 1);
                if side == 0 && self.mates[0][other] == NONE {
                    visit(other, *matched);
                }
            }
        }
    }

    /// That of an unmatched node. It is not deferred if it `is_due`.
    pub fn wish(&mut self, node: usize, is_due: bool, poller: &Poller) -> Stoppable<Wish> {
        if !self.count_votes(node, is_due, poller)? {
            return Ok(Wish::Deferred);
        }
        let Self { view, edges, tally, caution: Caution { strictness, doubt }, .. } = self;
        let ([matched, open], mut rivals) = (edges[0][node], Highest::<_, RIVALS>::above(f32::MIN));
        let work = 200 + 12 * tally.len();
        tally.drain(|site, votes| {
            let [other, other_open] = edges[1][site as usize];
            // Each witness in common has had two of these made up for in its vote.
            let missing = (matched + other) as f32 + OPEN_EDGE * open.abs_diff(other_open) as f32;
            if view.allows(node, site as usize) {
                rivals.offer(votes - *strictness * missing, site);
            }
        });
        let (mut best, mut top) = (Highest::<_, 2>::above(f32::MIN), None);
        let is_close =
            |one: &(f32, u32)| one.0 + 2.0 * MOST_BY_FEATURES >= *top.get_or_insert(one.0);
        for (nats, site) in rivals.iter().take_while(is_close) {
            let said = self.features.as_ref().map_or(0.0, |all| all.evidence(node, site as usize));
            best.offer(nats + (TRUST * said).clamp(-MOST_BY_FEATURES, MOST_BY_FEATURES), site);
        }
        let choices = view.listed(node).map_or(view.sites(), <[_]>::len);
        let (chance, mut best) = (*doubt * ln(choices as f32), best.iter());
        let wish = best.next().map_or(Wish::Nothing, |(nats, site)| {
            Wish::Site(site, nats - best.next().map_or(chance, |second| second.0.greater(chance)))
        });
        poller.after(work).map(|()| wish)
    }

    /// Tallies what speaks for each free site of a node. Tells whether it did, and has not deferred it.
    fn count_votes(&mut self, node: usize, is_due: bool, poller: &Poller) -> Stoppable<bool> {
        let Self { view, pair, mates, tally, is_weighted, caution, .. } = self;
        let (n, degree) = (view.sites(), pair.degree(0, node));
        let stride = (self.edges[0][node][0] as usize).div_ceil(self.most_witnesses).max(1);
        let is_free = |edge: &&Edge| mates[1][edge.other as usize] == NONE;
        let worth = |list: &[Edge]| {
            stride as f32 * (ln(n as f32 / list.len().max(1) as f32) + 2.0 * caution.strictness)
        };
        let vote = |tally: &mut Tally, list: &[Edge], worth: f32, weight: f32| {
            let (free, like) =
                (list.iter().filter(is_free), |to: &Edge| pair.likeness(weight, to.weight));
            match is_weighted {
                true => {
                    tally.add_all(free.map(|to| (to.other, worth * like(to) + f32::MIN_POSITIVE)))
                }
                false => tally.add_all(free.map(|to| (to.other, worth))),
            }
        };
        let similar = view.similarity.as_ref().map_or(&[][..], |graph| graph.of(node));
        let nats = |gain: f32| (SIMILARITY * gain).clamp(-MOST_SIMILARITY, MOST_SIMILARITY);
        tally.add_all(similar.iter().filter(is_free).map(|edge| (edge.other, nats(edge.weight))));
        let listed = view.listed(node).unwrap_or_default();
        tally.touch(listed.iter().copied().filter(|&site| mates[1][site as usize] == NONE));
        let (mut work, mut hubs) = (3 * (degree + similar.len() + listed.len()), vec![]);
        for layer in &pair.layers {
            let mate = |edge: &Edge| (mates[0][edge.other as usize], edge.weight);
            let witnesses = layer.graphs[0].of(node).iter().map(mate).filter(|one| one.0 != NONE);
            for (site, weight) in witnesses.step_by(stride) {
                let list = pair.layers[layer.reverse].graphs[1].of(site as usize);
                if list.len() > self.hub_degree {
                    hubs.push((list.len(), [layer.reverse, site as usize], weight));
                } else {
                    vote(tally, list, worth(list), weight);
                    work += 20 + 5 * list.len();
                }
            }
        }
        // A hub adds to the sites that lighter witnesses have brought up, and brings up others only
        // where there are none.
        hubs.sort_by_key(|hub| hub.0);
        for (length, [layer, site], weight) in hubs {
            let graph = &pair.layers[layer].graphs[1];
            let (list, worth) = (graph.of(site), worth(graph.of(site)));
            let hub = self.hubs.entry([layer, site]).or_insert_with(|| Hub::new(list, n));
            let has_bits = !hub.bits.is_empty();
            if tally.len() > 0 && (has_bits || 8 * tally.len() < length) {
                tally.add_to_each(|k| match hub.may_have(k) {
                    true if *is_weighted || !has_bits => {
                        graph.weight(site, k).map_or(0.0, |b| worth * pair.likeness(weight, b))
                    }
                    has => worth * f32::from(has),
                });
                work += if has_bits { 3 } else { 30 } * tally.len();
            } else if is_due || tally.len() > 0 || RIVALS * degree >= length {
                hub.first_free += list[hub.first_free..].iter().take_while(|e| !is_free(e)).count();
                // A leaf does as well at any of them.
                let window = &list[hub.first_free..];
                let window = &window[..window.len().min(4 * RIVALS + WINDOW * (degree - 1))];
                vote(tally, window, worth, weight);
                work += 5 * window.len();
            } else {
                return poller.after(work).map(|()| false);
            }
        }
        poller.after(work).map(|()| true)
    }
}

#[derive(Default)]
struct Hub {
    /// A place in its list before which all sites are taken.
    first_free: usize,
    /// Which sites are its neighbours; or nothing, if those are too few.
    bits: Vec<u64>,
}

impl Hub {
    fn new(list: &[Edge], sites: usize) -> Self {
        let mut hub = Self::default();
        if sites <= BITS_PER_EDGE * list.len() {
            hub.bits.resize(sites.div_ceil(64), 0);
            list.iter()
                .for_each(|edge| hub.bits[edge.other as usize / 64] |= 1 << (edge.other % 64));
        }
        hub
    }

    #[inline(always)]
    fn may_have(&self, site: u32) -> bool {
        self.bits.get(site as usize / 64).is_none_or(|bits| bits >> (site % 64) & 1 == 1)
    }
}
