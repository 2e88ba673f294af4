//! Exact and nearly exact fits, grown like a crystal: a mesh on a grid, a circuit on a chip.
//!
//! ```text
//! put a seed node on a seed site
//! repeat: of the nodes beside those that are placed, place the one whose site is surest
//!         give up once too many edges join sites that are not neighbours
//! ```
//!
//! If a perfect fit extends the seed, every placement but a guess is right. A wrong seed or guess
//! soon shows, so an attempt that fails costs little, and there can be thousands.

use std::collections::BinaryHeap;

use rand::RngExt;

use super::skeleton;
use crate::algebra::Random;
use crate::graph::{Graph, NONE, isomorphism, subgraph};
use crate::model::{Domain, GraphView, Layout};
use crate::run::Task;
use crate::search::common::graph_search::{Candidate, Search, keep_best};
use crate::stop::{Poller, Stoppable, stop_if};

/// An attempt may misfit one edge for this many nodes placed.
const NODES_PER_MISFIT: usize = 24;
const PERIPHERY_SOURCES: usize = 6;
/// Backtracking soon finds a fit or not at all: in this time for each pair of nodes.
const BACKTRACKING_SECONDS_PER_PAIR: f64 = 2e-5;
/// The placed neighbours that a guess looks at, which are all of them on a grid.
const MOST_TURNS: usize = 12;

/// The best fit into the lattice of nearest sites that this share of the budget finds, if any. While
/// an exact one is not ruled out, backtracking may then take the share `patience`.
pub fn fit(search: &Search, share: f64, patience: f64) -> Stoppable<Option<Candidate>> {
    let Search { view, budget, .. } = search;
    let Some(lattice) = &search.nearby()?.lattice() else { return Ok(None) };
    let most = (0..lattice.nodes()).map(|site| lattice.of(site).len()).max().unwrap_or(0);
    let skeleton = match is_plausible(&view.graph, lattice, most) || most < 4 {
        true => None,
        false => skeleton::of(&view.graph, &budget.run.poller())?,
    };
    let graph = skeleton.as_ref().unwrap_or(&view.graph);
    if !is_plausible(graph, lattice, most) {
        return Ok(None);
    }
    budget.run.begin("exact fit");
    let grown = budget.alone(share, |task| {
        let (mut growth, mut found) =
            (Growth::new(view, graph, lattice, &mut task.rng, task.poller)?, vec![]);
        let mut attempts = |until: f64, found: &mut Vec<Candidate>, task: &mut Task| {
            while task.progress() < until {
                let layout = growth.attempt(&mut task.rng, task.poller)?;
                let is_whole = layout.is_some() && growth.misfits == 0;
                found.extend(layout.map(|layout| search.candidate(layout)));
                keep_best(found, 1);
                stop_if(budget.run.is_stopped())?;
                if is_whole && skeleton.is_some() {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        // The fit of a skeleton proves nothing, and so does not end the run.
        if attempts(0.5, &mut found, task)? {
            return Ok(found.pop());
        }
        let in_time = || task.poller.now().and(stop_if(task.progress() >= 1.0));
        let whole = isomorphism::of_shapes(graph, lattice, &Poller::new(&in_time));
        found.extend(whole.ok().flatten().map(|layout| search.candidate(layout)));
        attempts(1.0, &mut found, task)?;
        keep_best(&mut found, 1);
        Ok(found.pop())
    })?;
    Ok(by_backtracking(search, lattice, patience)?.or(grown))
}

/// A graph with few cycles leaves the growth little but guesses.
fn by_backtracking(search: &Search, lattice: &Graph, share: f64) -> Stoppable<Option<Candidate>> {
    let Search { view, budget, .. } = search;
    if view.graph.edges.len() >= 3 * view.nodes() {
        return Ok(None);
    }
    let seconds = BACKTRACKING_SECONDS_PER_PAIR * (view.nodes() as f64).powi(2);
    budget.alone(share.min(seconds / budget.seconds_left()), |task| {
        let (progress, poller) = (task.portion(1.0), task.poller);
        let in_time = || poller.now().and(stop_if(progress() >= 1.0));
        let (in_time, allows) = (&Poller::new(&in_time), &|node, site| view.allows(node, site));
        let found = subgraph::inside(&view.graph, lattice, allows, &mut task.rng, in_time);
        Ok(found.ok().flatten().map(|layout| search.candidate(layout)))
    })
}

struct Growth<'a> {
    view: &'a GraphView,
    /// The view's, or its skeleton.
    graph: &'a Graph,
    /// Joins each site to those at its least distance. Each site holds one node.
    lattice: &'a Graph,
    /// The nodes, and the sites, that are furthest from some others: the corners of a mesh.
    peripheries: [Vec<u32>; 2],
    site_of: Layout,
    node_at: Vec<u32>,
    placed: Vec<u32>,
    misfits: usize,
    /// By how sure a node's site is, and then first come first.
    queue: BinaryHeap<(i32, u32, u32)>,
    time: u32,
    votes: Vec<(u32, i32)>,
}

/// Whether nearly all edges could fit, going by the degrees alone.
fn is_plausible(graph: &Graph, lattice: &Graph, most: usize) -> bool {
    let excess: usize =
        (0..graph.nodes()).map(|node| graph.of(node).len().saturating_sub(most)).sum();
    let excess = excess.max(graph.edges.len().saturating_sub(lattice.edges.len()));
    !graph.edges.is_empty() && excess * NODES_PER_MISFIT <= 2 * graph.nodes()
}

impl<'a> Growth<'a> {
    fn new(
        view: &'a GraphView,
        graph: &'a Graph,
        lattice: &'a Graph,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Self> {
        Ok(Self {
            view,
            graph,
            lattice,
            peripheries: [periphery(graph, rng, poller)?, periphery(lattice, rng, poller)?],
            site_of: vec![NONE; view.nodes()],
            node_at: vec![NONE; lattice.nodes()],
            placed: Vec::new(),
            misfits: 0,
            queue: BinaryHeap::new(),
            time: u32::MAX,
            votes: Vec::new(),
        })
    }

    /// One attempt from a random seed. The layout may leave a domain where a node had no other
    /// choice.
    fn attempt(&mut self, rng: &mut Random, poller: &Poller) -> Stoppable<Option<Layout>> {
        for node in self.placed.drain(..) {
            self.node_at[std::mem::replace(&mut self.site_of[node as usize], NONE) as usize] = NONE;
        }
        self.queue.clear();
        (self.misfits, self.time) = (0, u32::MAX);
        let ((node, site), heeds_squares) = (self.seed(rng), rng.random::<bool>());
        self.place(node, site, rng);
        let (mut nodes, mut sites) = (0..self.site_of.len(), 0..self.node_at.len());
        while self.placed.len() < self.site_of.len() {
            let (node, site) = match self.queue.pop() {
                Some((_, _, node)) if self.site_of[node as usize] != NONE => continue,
                Some((promised, time, node)) => match self.choice(node as usize, rng) {
                    (sure, _) if sure < promised => {
                        self.queue.push((sure, time, node));
                        continue;
                    }
                    (_, Some(_)) if heeds_squares && self.votes.len() > 1 => {
                        (node as usize, Some(self.by_squares(node as usize, rng)))
                    }
                    (_, site) => (node as usize, site),
                },
                None => {
                    (nodes.find(|&node| self.site_of[node] == NONE).expect("one is left"), None)
                }
            };
            let site = site.or_else(|| sites.find(|&site| self.node_at[site] == NONE));
            self.place(node, site.expect("there is a site for each node"), rng);
            poller.after(150 * (1 + self.graph.of(node).len()))?;
            if self.misfits > self.placed.len() / NODES_PER_MISFIT {
                return Ok(None);
            }
        }
        Ok(Some(self.site_of.clone()))
    }

    fn seed(&self, rng: &mut Random) -> (usize, usize) {
        let anywhere = rng.random_ratio(1, 4);
        let mut draw = |periphery: &[u32], count: usize| match anywhere {
            true => rng.random_range(0..count),
            false => periphery[rng.random_range(0..periphery.len())] as usize,
        };
        let (node, site) = (
            draw(&self.peripheries[0], self.site_of.len()),
            draw(&self.peripheries[1], self.node_at.len()),
        );
        match self.view.domain(node) {
            Some(Domain::Only(sites)) => (node, sites[site % sites.len()] as usize),
            _ => (node, site),
        }
    }

    fn place(&mut self, node: usize, site: usize, rng: &mut Random) {
        let (graph, lattice) = (self.graph, self.lattice);
        (self.site_of[node], self.node_at[site]) = (site as u32, node as u32);
        self.placed.push(node as u32);
        let ends =
            graph.neighbours(node).map(|other| self.site_of[other]).filter(|&end| end != NONE);
        self.misfits +=
            ends.filter(|&end| lattice.of(site).iter().all(|edge| edge.other != end)).count();
        // The nodes around it have one free site fewer for their own neighbours.
        for beside in lattice.neighbours(site).chain([site]) {
            let occupant = self.node_at[beside];
            if occupant == NONE {
                continue;
            }
            for other in graph.neighbours(occupant as usize) {
                if self.site_of[other] == NONE {
                    self.time = self.time.saturating_sub(1);
                    let (sure, _) = self.choice(other, rng);
                    self.queue.push((sure, self.time, other as u32));
                }
            }
        }
    }

    /// Of the sites that tie for a node, one at which it turns a corner of a square just where it
    /// does in the graph. On a full grid, that tells straight on from sideways in any dimension.
    fn by_squares(&mut self, node: usize, rng: &mut Random) -> usize {
        let is_corner = |graph: &Graph, one: usize, middle: usize, other: usize| {
            let closes =
                |far: usize| far != middle && graph.neighbours(other).any(|end| end == far);
            graph.neighbours(one).any(closes)
        };
        let (graph, site_of) = (self.graph, |node: usize| self.site_of[node] as usize);
        let placed =
            |node: usize| graph.neighbours(node).filter(|&other| self.site_of[other] != NONE);
        let Some(anchor) = placed(node).next() else { return self.votes[0].0 as usize };
        let misses = |&site: &usize| {
            let differs = |&other: &usize| {
                is_corner(graph, node, anchor, other)
                    != is_corner(self.lattice, site, site_of(anchor), site_of(other))
            };
            placed(anchor).take(MOST_TURNS).filter(differs).count()
        };
        let (head, tail) = self.votes.split_at(rng.random_range(0..self.votes.len()));
        tail.iter().chain(head).map(|vote| vote.0 as usize).min_by_key(misses).expect("some tie")
    }

    /// The free site that fits most of a node's edges, and how sure that is.
    fn choice(&mut self, node: usize, rng: &mut Random) -> (i32, Option<usize>) {
        let (graph, mut anchors) = (self.graph, 0);
        self.votes.clear();
        let ends = graph.neighbours(node).map(|other| self.site_of[other]);
        for anchor in ends.filter(|&site| site != NONE) {
            anchors += 1;
            for site in self.lattice.neighbours(anchor as usize) {
                if self.node_at[site] == NONE && self.view.allows(node, site) {
                    match self.votes.iter_mut().find(|vote| vote.0 == site as u32) {
                        Some(vote) => vote.1 += 1,
                        None => self.votes.push((site as u32, 1)),
                    }
                }
            }
        }
        // A site with too few neighbours is worth a vote less.
        let is_cramped = |site: u32| self.lattice.of(site as usize).len() < graph.of(node).len();
        self.votes.iter_mut().for_each(|vote| vote.1 -= i32::from(is_cramped(vote.0)));
        let Some(most) = self.votes.iter().map(|vote| vote.1).max() else {
            return (i32::MIN, None);
        };
        self.votes.retain(|vote| vote.1 == most);
        let ties = self.votes.len();
        let sure = if ties == 1 { 1000 + most } else { 10 * most - ties as i32 }
            - 1500 * (anchors - most).min(1) * i32::from(most < 2);
        (sure, Some(self.votes[rng.random_range(0..ties)].0 as usize))
    }
}

fn periphery(graph: &Graph, rng: &mut Random, poller: &Poller) -> Stoppable<Vec<u32>> {
    let (n, mut periphery) = (graph.nodes(), Vec::new());
    for _ in 0..PERIPHERY_SOURCES {
        poller.after(4 * (n + graph.edges.len()))?;
        let (mut hops, mut order) = (vec![NONE; n], Vec::new());
        let source = graph.edges[rng.random_range(0..graph.edges.len())].other;
        graph.spread(source as usize, &mut hops, &mut order);
        // The very last most often.
        periphery.extend([1, 1, 1, 2, 3, 4].map(|back| order[order.len().saturating_sub(back)]));
    }
    Ok(periphery)
}
