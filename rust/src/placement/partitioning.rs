//! One partition on all workers.
//!
//! ```text
//! each worker makes a partition of its own, and the best is kept
//! in rounds: each worker improves that one, and their gains are put together
//! ```

use crate::graph::partition::{Blocks, Distance, Multilevel, Nodes, Partition, portion};
use crate::p;
use crate::run::{Budget, Task};
use crate::stop::Stoppable;

/// Each worker coarsens the graph for itself, so fewer take part once their copies would have more
/// than this many edges in all.
const MOST_EDGES: usize = 100_000_000;
const ROUNDS: usize = 3;

/// Makes a new partition, until the progress reaches 1.
pub type Fresh<'a> = &'a (dyn Fn(&mut Multilevel, &dyn Fn() -> f64) -> Stoppable<Partition> + Sync);

/// How many workers may each work on all of these nodes.
pub fn most_copies(nodes: Nodes) -> usize {
    (MOST_EDGES / (nodes.graph.edges.len() + 2 * nodes.count() + 1)).max(2)
}

/// Where blocks have few nodes, dividing some of them anew gains more than V-cycles do.
fn has_small_blocks(blocks: &Blocks, nodes: Nodes) -> bool {
    matches!(blocks.distance, Distance::Cut) && nodes.count() < p("small", 100.0) as usize * blocks.count()
}

/// The share of a partition's time in which it is made, before it is improved.
pub fn first_share(blocks: &Blocks, nodes: Nodes) -> f64 {
    if has_small_blocks(blocks, nodes) { p("firsts", 0.5) as f64 } else { p("first", 0.4) as f64 }
}

/// For this share of all the time in which the partition is improved. After a stop too, it is no
/// worse than it was.
pub fn improve(
    multilevel: &mut Multilevel,
    best: &mut Partition,
    share: f64,
    progress: &dyn Fn() -> f64,
) -> Stoppable {
    let Multilevel { blocks, nodes, poller, .. } = *multilevel;
    let cycles = share * p("cycles", 10.0) as f64;
    if !has_small_blocks(blocks, nodes) {
        return multilevel.improve(best, cycles, progress);
    }
    multilevel.improve(best, cycles * p("sc", 0.5) as f64, &portion(progress, p("ss", 0.4) as f64))?;
    if progress() < 1.0 {
        let (mut block_of, goes_on) = (best.block_of.clone(), || progress() < 1.0);
        blocks.solve_parts_again(nodes, &mut block_of, goes_on, multilevel.rng, poller)?;
        *best = multilevel.adopted(block_of)?;
    }
    Ok(())
}

pub struct Job<'a> {
    pub blocks: &'a Blocks<'a>,
    pub nodes: Nodes<'a>,
    pub budget: &'a Budget<'a>,
}

impl Job<'_> {
    /// The best partition that this share of the budget finds, from a `known` one, from `fresh`
    /// ones, or from both. Once it has any, it gives its best even if the run is stopped.
    pub fn solve(
        &self,
        known: Option<Vec<u32>>,
        fresh: Option<Fresh>,
        share: f64,
    ) -> Stoppable<Partition> {
        let workers = self.budget.workers.min(most_copies(self.nodes));
        let budget = &self.budget.with_workers(workers);
        let end = budget.seconds_left() * (1.0 - share);
        let mut found = Vec::new();
        if let Some(fresh) = fresh {
            found = budget.each(share * first_share(self.blocks, self.nodes), |task| {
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
                    pair.get(1).map_or(Ok(()), |other| self.on(task).combine(&mut own, other.clone()))?;
                    Ok(own)
                })?;
            }
            *best = found.remove(0);
        }
        Ok(())
    }

    fn on<'a>(&'a self, task: &'a mut Task) -> Multilevel<'a> {
        Multilevel { blocks: self.blocks, nodes: self.nodes, rng: &mut task.rng, poller: task.poller }
    }
}
