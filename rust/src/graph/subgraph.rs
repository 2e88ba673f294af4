//! Finding one graph inside another, by backtracking with conflict-directed backjumping (P. Prosser,
//! Computational Intelligence 9, 1993).
//!
//! ```text
//! order the nodes outward from a random one, the most constrained first
//! put each on a free node of the host that is beside the images of its earlier neighbours
//! if there is none, go back to the latest node that was in the way
//! give each image of the first node a few steps, and the most promising ones more and more
//! ```
//!
//! The branches of a tree leave many choices that have nothing to do with a dead end, and plain
//! backtracking would try them all.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::{Graph, NONE};
use crate::algebra::Random;
use crate::stop::{Poller, Stoppable};

/// The sets of conflicts take a bit for each pair of nodes.
const MOST_NODES: usize = 4096;
const FIRST_STEPS_PER_NODE: f64 = 4.0;
const GROWTH: f64 = 1.3;

/// For each node a node of the host that `allows` it, such that every edge meets one of the host's.
/// `None` if there is no such map, or the graph is too large to tell.
pub fn inside(
    graph: &Graph,
    host: &Graph,
    allows: &dyn Fn(usize, usize) -> bool,
    rng: &mut Random,
    poller: &Poller,
) -> Stoppable<Option<Vec<u32>>> {
    let n = graph.nodes();
    let degrees = |graph: &Graph| {
        let mut all = Vec::from_iter((0..graph.nodes()).map(|node| Reverse(graph.of(node).len())));
        all.sort_unstable();
        all.into_iter().map(|Reverse(degree)| degree)
    };
    if n == 0
        || n > MOST_NODES.min(host.nodes())
        || degrees(graph).zip(degrees(host)).any(|(own, most)| own > most)
    {
        return Ok(None);
    }
    let (mut steps, mut roots) = (FIRST_STEPS_PER_NODE * n as f64, Vec::from_iter(0..host.nodes()));
    loop {
        poller.after(200 * (n + host.nodes()))?;
        let (order, words) = (outward(graph, rng), n.div_ceil(64));
        let mut search = Backjumping {
            graph: &graph.induced(&order, &mut vec![NONE; n]),
            host,
            allows: &|at, image| allows(order[at] as usize, image),
            images: Vec::new(),
            occupant: vec![NONE; host.nodes()],
            conflicts: vec![0; n * words],
            words,
        };
        roots.shuffle(rng);
        let (mut is_exhausted, mut open, mut limit) =
            (true, Vec::from_iter(roots.iter().map(|&root| (0, root))), steps);
        while !open.is_empty() {
            for (deepest, root) in &mut open {
                match search.from(*root, limit as usize, rng, poller)? {
                    Ending::Found => {
                        let mut image_of = vec![0; n];
                        order
                            .iter()
                            .zip(&search.images)
                            .for_each(|(&node, &image)| image_of[node as usize] = image);
                        return Ok(Some(image_of));
                    }
                    Ending::OutOfSteps { placed } => *deepest = placed,
                    Ending::Exhausted => *deepest = 0,
                }
            }
            // The half of the roots from which it has come furthest go on, for twice as long.
            open.retain(|root| root.0 > 0);
            is_exhausted &= open.is_empty();
            open.sort_unstable_by_key(|root| Reverse(root.0));
            open.truncate(open.len() / 2);
            limit *= 2.0;
        }
        if is_exhausted {
            return Ok(None);
        }
        steps *= GROWTH;
    }
}

/// Each next node has the most earlier neighbours, and of those it has waited longest.
fn outward(graph: &Graph, rng: &mut Random) -> Vec<u32> {
    let n = graph.nodes();
    let (mut order, mut anchors, mut is_taken) = (Vec::new(), vec![0; n], vec![false; n]);
    let first = (0..4).map(|_| rng.random_range(0..n)).max_by_key(|&node| graph.of(node).len());
    let mut queue = BinaryHeap::new();
    for root in first.into_iter().chain(0..n) {
        queue.push((0, Reverse(0), root));
        while let Some((_, _, node)) = queue.pop() {
            if !std::mem::replace(&mut is_taken[node], true) {
                order.push(node as u32);
                for other in graph.neighbours(node) {
                    anchors[other] += 1;
                    queue.push((anchors[other], Reverse(order.len()), other));
                }
            }
        }
    }
    order
}

enum Ending {
    Found,
    Exhausted,
    /// With the most nodes that were placed at once.
    OutOfSteps {
        placed: usize,
    },
}

/// The nodes of its graph are numbered in the order in which they are placed.
struct Backjumping<'a> {
    graph: &'a Graph,
    host: &'a Graph,
    allows: &'a dyn Fn(usize, usize) -> bool,
    images: Vec<u32>,
    occupant: Vec<u32>,
    /// For each node, a bit for each earlier one that has ruled out an image for it.
    conflicts: Vec<u64>,
    words: usize,
}

impl Backjumping<'_> {
    fn from(
        &mut self,
        root: usize,
        steps: usize,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Ending> {
        let (n, words) = (self.graph.nodes(), self.words);
        self.go_back_to(0);
        // For each node: how many of its candidates are tried, and with which one that began.
        let (mut tried, mut placed) = (vec![(0, 0)], 1);
        self.conflicts[..words].fill(0);
        for _ in 0..steps {
            let node = self.images.len();
            let anchor = self.graph.neighbours(node).find(|&other| other < node);
            let beside = anchor.map(|anchor| self.host.of(self.images[anchor] as usize));
            let count = beside.map_or(if node > 0 { self.host.nodes() } else { 1 }, <[_]>::len);
            let (done, first) = tried[node];
            poller.after(20 + words)?;
            if done < count {
                tried[node].0 += 1;
                let at = (first + done) % count;
                let image =
                    beside.map_or(if node > 0 { at } else { root }, |all| all[at].other as usize);
                if self.fits(node, image) {
                    self.occupant[image] = node as u32;
                    self.images.push(image as u32);
                    placed = placed.max(node + 1);
                    if node + 1 == n {
                        return Ok(Ending::Found);
                    }
                    tried.push((0, rng.random::<u16>().into()));
                    self.conflicts[(node + 1) * words..][..words].fill(0);
                }
                continue;
            }
            anchor.into_iter().for_each(|anchor| self.blame(node, anchor));
            let (earlier, own) = self.conflicts.split_at_mut(node * words);
            let Some(word) = own[..words].iter().rposition(|&bits| bits != 0) else {
                return Ok(Ending::Exhausted);
            };
            let culprit = 64 * word + own[word].ilog2() as usize;
            own[word] ^= 1 << (culprit % 64);
            earlier[culprit * words..][..words]
                .iter_mut()
                .zip(own)
                .for_each(|(to, bits)| *to |= *bits);
            self.go_back_to(culprit);
            tried.truncate(culprit + 1);
        }
        Ok(Ending::OutOfSteps { placed })
    }

    /// If another node is why not, that is noted.
    fn fits(&mut self, node: usize, image: usize) -> bool {
        let (graph, host) = (self.graph, self.host);
        if host.of(image).len() < graph.of(node).len() || !(self.allows)(node, image) {
            return false;
        }
        let is_apart = |&other: &usize| {
            other < node && host.of(image).iter().all(|edge| edge.other != self.images[other])
        };
        let occupant = Some(self.occupant[image]).filter(|&occupant| occupant != NONE);
        let culprit =
            occupant.map(|one| one as usize).or_else(|| graph.neighbours(node).find(is_apart));
        culprit.inspect(|&culprit| self.blame(node, culprit)).is_none()
    }

    fn blame(&mut self, node: usize, culprit: usize) {
        self.conflicts[node * self.words + culprit / 64] |= 1 << (culprit % 64);
    }

    fn go_back_to(&mut self, node: usize) {
        self.images.drain(node..).for_each(|image| self.occupant[image as usize] = NONE);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::random_stream;
    use crate::graph::Edge;

    fn random(n: usize, density: f64, rng: &mut Random) -> Graph {
        let pairs = Vec::from_iter((0..n * n).map(|_| rng.random_bool(density)));
        Graph::from_fn(n, |a| {
            let others = (0..n).filter(|&b| a != b && pairs[a.min(b) * n + a.max(b)]);
            Vec::from_iter(others.map(|b| Edge { other: b as u32, weight: 1.0 }))
        })
    }

    #[test]
    fn it_finds_a_map_just_where_trying_all_of_them_does() {
        let mut found = 0;
        for seed in 0..300 {
            let rng = &mut random_stream(seed, 0);
            let (graph, host) = (&random(5, 0.45, rng), &random(6, 0.5, rng));
            let allows =
                &|node: usize, image: usize| !(node + image + seed as usize).is_multiple_of(7);
            let is_right = |map: &[u32]| {
                (0..5).all(|a| {
                    let meets =
                        |b: usize| host.of(map[a] as usize).iter().any(|e| e.other == map[b]);
                    allows(a, map[a] as usize)
                        && !map[..a].contains(&map[a])
                        && graph.neighbours(a).all(meets)
                })
            };
            let exists = (0..6u32.pow(5))
                .any(|code| is_right(&[0, 1, 2, 3, 4].map(|at| code / 6u32.pow(at) % 6)));
            let map = inside(graph, host, allows, rng, &Poller::never()).unwrap();
            assert_eq!(map.as_deref().map(is_right), exists.then_some(true));
            found += usize::from(exists);
        }
        assert!((60..240).contains(&found));
    }
}
