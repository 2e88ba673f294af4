//! One partition on all workers.
//!
//! ```text
//! each worker makes a partition of its own, and the best is kept
//! in rounds: each worker improves that one, and their gains are put together
//! ```

use crate::graph::partition::{Blocks, Distance, Multilevel, Nodes, Partition, Progress, portion};
use crate::run::{Budget, Task};
use crate::stop::Stoppable;

/// Each worker coarsens the graph for itself, so fewer take part once their copies would have more
/// than this many edges in all.
const MOST_EDGES: usize = 100_000_000;
/// The share of a partition's time in which it is made, and the V-cycles that then improve it.
pub const FIRST_SHARE: f64 = 0.4;
const CYCLES: f64 = 10.0;
/// Where blocks have fewer nodes, one V-cycle gets this share, and some blocks are divided anew.
const SMALL_BLOCK: usize = 1000;
const SMALL_CYCLES_SHARE: f64 = 0.4;
const ROUNDS: usize = 3;

/// Makes a new partition, until the progress reaches 1.
pub type Fresh<'a> = &'a (dyn Fn(&mut Multilevel, Progress) -> Stoppable<Partition> + Sync);

/// How many workers may each work on the whole of a graph of this size.
pub fn most_copies(nodes: usize, edges: usize) -> usize {
    (MOST_EDGES / (edges + 2 * nodes + 1)).max(2)
}

/// For this share of all the time in which the partition is improved. After a stop too, it is no
/// worse than it was.
pub fn improve(
    multilevel: &mut Multilevel,
    best: &mut Partition,
    share: f64,
    progress: Progress,
) -> Stoppable {
    let Multilevel { blocks, nodes, poller, .. } = *multilevel;
    if !matches!(blocks.distance, Distance::Cut) || nodes.count() >= SMALL_BLOCK * blocks.count() {
        return multilevel.improve(best, share * CYCLES, progress);
    }
    multilevel.improve(best, 1.0, &portion(progress, SMALL_CYCLES_SHARE))?;
    if progress() < 1.0 {
        let (mut block_of, goes_on) = (best.block_of.clone(), || progress() < 1.0);
        blocks.solve_parts_again(nodes, &mut block_of, goes_on, multilevel.rng, poller)?;
        *best = multilevel.adopted(block_of)?;
    }
    Ok(())
}

/// A graph to partition, and the time for that.
pub struct Job<'a> {
    pub blocks: &'a Blocks<'a>,
    pub nodes: Nodes<'a>,
    pub budget: &'a Budget<'a>,
}

impl<'a> Job<'a> {
    /// With as many workers as may each work on all the nodes.
    pub fn limited_budget(&self) -> Budget<'a> {
        let most = most_copies(self.nodes.count(), self.nodes.graph.edges.len());
        self.budget.with_workers(self.budget.workers.min(most))
    }

    /// The best partition that this share of the budget finds, from a `known` one, from `fresh`
    /// ones, or from both. Once it has any, it gives its best even if the run is stopped.
    pub fn solve(
        &self,
        known: Option<Vec<u32>>,
        fresh: Option<Fresh>,
        share: f64,
    ) -> Stoppable<Partition> {
        let budget = &self.limited_budget();
        let end = budget.seconds_left() * (1.0 - share);
        let mut found = Vec::new();
        if let Some(fresh) = fresh {
            found = budget.each(share * FIRST_SHARE, |task| {
                let progress = task.portion(1.0);
                fresh(&mut self.on(task), &progress)
            })?;
        }
        if let Some(known) = known {
            found.push(budget.alone(0.0, |task| self.on(task).adopted(known.clone()))?);
        }
        let best = found.into_iter().reduce(|a, b| if b.score < a.score { b } else { a });
        let mut best = best.expect("it is known or fresh");
        // A stop loses at most the round that it cuts short.
        _ = self.improve(&mut best, end, budget);
        Ok(best)
    }

    /// Until so many seconds are left.
    fn improve(&self, best: &mut Partition, end: f64, budget: &Budget) -> Stoppable {
        let rounds = if budget.workers > 1 { ROUNDS } else { 1 };
        for round in 0..rounds {
            let left = budget.seconds_left();
            if left <= end {
                break;
            }
            let mut found = budget.each((1.0 - end / left) / (rounds - round) as f64, |task| {
                let (mut own, progress) = (best.clone(), task.portion(1.0));
                _ = improve(&mut self.on(task), &mut own, 1.0 / rounds as f64, &progress);
                Ok(own)
            })?;
            found.sort_by(|a, b| a.score.partial_cmp(&b.score).expect("no cost is NaN"));
            // In pairs, so that many workers take few steps.
            while found.len() > 1 {
                *best = found[0].clone();
                found = budget.with_workers(found.len().div_ceil(2)).each(0.0, |task| {
                    let pair = &found[2 * task.index..];
                    let mut own = pair[0].clone();
                    pair.get(1)
                        .map_or(Ok(()), |other| self.on(task).combine(&mut own, other.clone()))?;
                    Ok(own)
                })?;
            }
            *best = found.remove(0);
        }
        Ok(())
    }

    fn on<'b>(&'b self, task: &'b mut Task) -> Multilevel<'b> {
        Multilevel {
            blocks: self.blocks,
            nodes: self.nodes,
            rng: &mut task.rng,
            poller: task.poller,
        }
    }
}
