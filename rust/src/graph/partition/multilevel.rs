//! Multilevel partitioning, refined by annealing.
//!
//! ```text
//! coarsen the graph, and make many partitions of the coarsest
//! for each level, up to the graph itself: anneal each partition, and keep the better ones
//! again and again (a V-cycle; C. Walshaw, Annals of Operations Research 131, 2004):
//!     coarsen within the blocks, and anneal on the way up
//!     take over the parts in which that has gained
//! ```
//!
//! A move on a coarse level shifts a whole stretch of boundary, which single nodes would take ages
//! to do. With no time, each annealing is a few sweeps, and the work is in line with the edges.

use std::ops::RangeInclusive;

use rand::RngExt;

use super::annealing::Schedule;
use super::coarsening::{Clustering, Coarse};
use super::{Blocks, Distance, Nodes, Partition};
use crate::algebra::Random;
use crate::stop::{Poller, Stoppable};

/// A cluster has up to this many times the mean size of the level below.
const LARGEST_CLUSTER: f64 = 6.0;
/// A graph is like an expander if two levels of coarsening leave this share of its edges.
const EXPANDER_EDGES: f64 = 0.6;
/// Of so many starts at most, the best so many are annealed, with at most so many nodes in all.
const MOST_STARTS: usize = 1000;
const FIELD: usize = 64;
const FIELD_NODES: usize = 1 << 22;
/// With fewer nodes for each block, the starts are made on the graph itself, and the heat is less.
const TINY_BLOCK: usize = 200;
const TINY_HEAT: f32 = 0.55;
/// The finest level has the time of this many others.
const FINEST_WEIGHT: f64 = 3.0;
/// The sweeps of an annealing that has no time.
const QUICK_SWEEPS: usize = 16;
/// On a coarse level: the stiffness of the limits, and what a share of excess adds to the cost.
const COARSE_STIFFNESS: f32 = 0.02;
const EXCESS_WEIGHT: f64 = 4.0;
/// A V-cycle has a random number of coarse levels and a random heat, since graphs differ in both.
const DEPTHS: RangeInclusive<usize> = 2..=5;
const HEATS: RangeInclusive<f32> = 0.5..=1.2;
const CYCLE_NODES_PER_BLOCK: f64 = 8.0;
/// It takes at least this many times as long as its coarsening.
const LEAST_CYCLE: f64 = 5.0;
/// One with no coarse level takes as long as this many others.
const FLAT_CYCLE: f64 = 4.0;

/// How a new partition begins.
#[derive(Clone, Copy)]
pub struct Starts {
    /// On the coarsest graph.
    pub nodes_per_block: f64,
    /// Of the time, for making them.
    pub share: f64,
}

/// Gives the block of each node of a coarse graph.
pub type Start<'a> = &'a mut dyn FnMut(Nodes, &mut Random) -> Stoppable<Vec<u32>>;
/// The share of some work's time that is over.
pub type Progress<'a> = &'a dyn Fn() -> f64;

/// One thread's work on one partition.
pub struct Multilevel<'a> {
    /// What it must meet.
    pub blocks: &'a Blocks<'a>,
    /// The graph.
    pub nodes: Nodes<'a>,
    /// The thread's own.
    pub rng: &'a mut Random,
    /// Likewise.
    pub poller: &'a Poller<'a>,
}

/// The progress of a piece of work that begins now, and has this share of what is left.
pub fn portion(progress: Progress, share: f64) -> impl Fn() -> f64 {
    let begun = progress();
    let length = share * (1.0 - begun);
    move || if length > 0.0 { (progress() - begun) / length } else { 1.0 }
}

impl Multilevel<'_> {
    /// A new partition.
    pub fn fresh(
        &mut self,
        start: Start,
        starts: Starts,
        progress: Progress,
    ) -> Stoppable<Partition> {
        let depth = if self.has_tiny_blocks() { 0 } else { usize::MAX };
        let levels = self.levels(vec![], starts.nodes_per_block, depth, progress() < 1.0)?;
        let (has_choice, levels) = (levels.is_some(), levels.unwrap_or_default());
        let coarsest = levels.last().map_or(self.nodes, |level| level.subgraph.nodes());
        // Only a coarse level is cheap enough to anneal many.
        let kept =
            if levels.is_empty() { 1 } else { (FIELD_NODES / coarsest.count()).clamp(1, FIELD) };
        let (mut field, making) = (Vec::new(), portion(progress, starts.share));
        for _ in 0..MOST_STARTS {
            let mut block_of = start(coarsest, self.rng)?;
            self.blocks.admit(coarsest, &mut block_of, self.poller)?;
            let cost = self.blocks.cost(coarsest, &block_of);
            field.insert(field.partition_point(|&(other, _)| other <= cost), (cost, block_of));
            field.truncate(kept);
            if !has_choice || making() >= 1.0 {
                break;
            }
        }
        let field = field.into_iter().map(|(_, block_of)| Partition::new(block_of)).collect();
        Ok(self.uncoarsened(&levels, field, 1.0, progress)?.0)
    }

    /// Between such blocks, clusters cannot meet the limits, and the usual heat would melt them.
    fn has_tiny_blocks(&self) -> bool {
        matches!(self.blocks.distance, Distance::Cut)
            && self.nodes.count() < TINY_BLOCK * self.blocks.count()
    }

    /// A partition from elsewhere, brought within the limits if that is easy.
    pub fn adopted(&self, mut block_of: Vec<u32>) -> Stoppable<Partition> {
        self.blocks.admit(self.nodes, &mut block_of, self.poller)?;
        self.balanced(self.nodes, Partition::new(block_of))
    }

    /// By about so many V-cycles, or fewer if coarsening would take most of their time. After a stop
    /// too, `best` is no worse than it was.
    pub fn improve(&mut self, best: &mut Partition, cycles: f64, progress: Progress) -> Stoppable {
        let (mut overhead, mut is_deep) = (0.0, true);
        while let begun @ ..1.0 = progress() {
            let depth = self.rng.random_range(DEPTHS);
            let depth = if is_deep && begun + 2.0 * overhead < 1.0 { depth } else { 0 };
            let levels = self.levels(best.block_of.clone(), CYCLE_NODES_PER_BLOCK, depth, true)?;
            let length = match levels {
                None => 1.0,
                Some(_) if is_deep => 1.0 / cycles,
                Some(_) => FLAT_CYCLE / cycles,
            };
            let levels = levels.unwrap_or_default();
            let mut coarse = best.clone();
            levels.iter().for_each(|level| coarse.block_of = level.restricted(&coarse.block_of));
            overhead = progress() - begun;
            let turns = ((1.0 - begun) / (LEAST_CYCLE * overhead).max(length)).round().max(1.0);
            let heat = self.rng.random_range(HEATS);
            let (found, on_clusters) =
                self.uncoarsened(&levels, vec![coarse], heat, &portion(progress, 1.0 / turns))?;
            // On a lattice, clusters are too rough to gain anything, and the time is for single nodes.
            is_deep = levels.is_empty() || on_clusters < best.score.1;
            self.combine(best, found)?;
            if turns == 1.0 {
                break;
            }
        }
        Ok(())
    }

    /// Makes `best` the better of the two, with those parts of the other that are better still.
    pub fn combine(&mut self, best: &mut Partition, mut other: Partition) -> Stoppable {
        if other.score <= best.score {
            std::mem::swap(best, &mut other);
        }
        let (Self { blocks, nodes, poller, .. }, mut child) = (&*self, best.clone());
        if blocks.transcribe(*nodes, &mut child, &other.block_of, poller)? {
            let schedule = Schedule { heat: 0.1, stiffness: 1.0, sweeps: QUICK_SWEEPS };
            blocks.anneal(*nodes, &mut child, schedule, &|| 1.0, self.rng, poller)?;
            let child = self.balanced(self.nodes, child)?;
            if child.score <= best.score {
                *best = child;
            }
        }
        Ok(())
    }

    /// Ever coarser graphs, whose clusters keep within the `labels`. `None` for a graph like an
    /// expander, whose clusters are arbitrary and hide few edges: one long annealing does better.
    fn levels(
        &mut self,
        mut labels: Vec<u32>,
        per_block: f64,
        depth: usize,
        has_time: bool,
    ) -> Stoppable<Option<Vec<Coarse>>> {
        let (mut levels, total) = (Vec::<Coarse>::new(), self.nodes.total() as f64);
        let capacity = self.blocks.capacities.iter().copied().max().unwrap_or(0).max(1) as f64;
        let fewest = per_block * (total / capacity).max(2.0);
        while levels.len() < depth {
            let fine = levels.last().map_or(self.nodes, |level| level.subgraph.nodes());
            let count = fine.count() as f64;
            if count <= 1.5 * fewest {
                break;
            }
            let clustering = Clustering {
                largest: (LARGEST_CLUSTER * total / count).min(2.0 * total / fewest) as i64,
                labels: &labels,
                counts_triangles: has_time && levels.is_empty(),
            };
            let Some(coarse) = fine.coarsened(clustering, self.rng, self.poller)? else { break };
            if !labels.is_empty() {
                labels = coarse.restricted(&labels);
            }
            levels.push(coarse);
            if let [_, second] = &levels[..] {
                let edges = |nodes: Nodes| nodes.graph.edges.len() as f64;
                if edges(second.subgraph.nodes()) > EXPANDER_EDGES * edges(self.nodes) {
                    return Ok(None);
                }
            }
        }
        Ok(Some(levels))
    }

    /// The best of some partitions of the coarsest level. Fewer go on to each finer one. Also gives
    /// its cost on the last level of clusters.
    fn uncoarsened(
        &mut self,
        levels: &[Coarse],
        mut field: Vec<Partition>,
        heat: f32,
        progress: Progress,
    ) -> Stoppable<(Partition, f64)> {
        let Self { blocks, poller, .. } = *self;
        let (mut on_clusters, heat) =
            (f64::INFINITY, heat * if self.has_tiny_blocks() { TINY_HEAT } else { 1.0 });
        for depth in (0..=levels.len()).rev() {
            let nodes = levels[..depth].last().map_or(self.nodes, |level| level.subgraph.nodes());
            let level = portion(
                progress,
                if depth > 0 { 1.0 / (depth as f64 + FINEST_WEIGHT) } else { 1.0 },
            );
            let stiffness = if depth == 0 { 1.0 } else { COARSE_STIFFNESS };
            let schedule = Schedule { heat, stiffness, sweeps: QUICK_SWEEPS };
            let (count, mut annealed) = (field.len(), Vec::new());
            for (at, mut partition) in field.into_iter().enumerate() {
                if at > 0 && level() >= 1.0 {
                    break;
                }
                if let Some(coarse) = levels.get(depth) {
                    partition.block_of = coarse.projected(&partition.block_of);
                }
                let (own, before) =
                    (portion(&level, 1.0 / (count - at) as f64), partition.block_of.clone());
                blocks.anneal(nodes, &mut partition, schedule, &own, self.rng, poller)?;
                // Heat can drive a boundary out of a narrow neck that it would never find again.
                blocks.transcribe(nodes, &mut partition, &before, poller)?;
                annealed.push(self.balanced(nodes, partition)?);
            }
            annealed.sort_by(|a, b| a.score.partial_cmp(&b.score).expect("no cost is NaN"));
            // Their number falls by one factor at each level, to one on the last level of clusters.
            let kept = (annealed.len() as f64).powf(1.0 - 1.0 / (depth as f64 - 1.0).max(1.0));
            annealed.truncate(kept.round() as usize);
            field = annealed;
            if depth > 0 {
                on_clusters = field[0].score.1;
            }
        }
        Ok((field.remove(0), on_clusters))
    }

    /// With its score. On a coarse level some excess is no fault, as finer nodes can mend it.
    fn balanced(&self, nodes: Nodes, mut partition: Partition) -> Stoppable<Partition> {
        let (blocks, block_of) = (self.blocks, &mut partition.block_of);
        let is_finest = nodes.count() == self.nodes.count();
        let tolerance = if is_finest { 0 } else { nodes.total() / nodes.count() as i64 };
        blocks.balance(nodes, block_of, tolerance, self.poller)?;
        self.poller.after(nodes.count() + nodes.graph.edges.len())?;
        let (violation, cost) = (blocks.violation(nodes, block_of), blocks.cost(nodes, block_of));
        let penalty = EXCESS_WEIGHT * cost.abs() * violation / nodes.total().max(1) as f64;
        partition.score = if is_finest { (violation, cost) } else { (0.0, cost + penalty) };
        Ok(partition)
    }
}
