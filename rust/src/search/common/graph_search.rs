//! What the searches of a graph view share: candidates, their annealing, and cycles of growing length.

use std::sync::OnceLock;

use super::list_walk;
use crate::error::Result;
use crate::model::{Constraint, GraphView, Layout, Nearby, Terms};
use crate::run::{Budget, Task};
use crate::stop::Stoppable;

/// The share of uphill swaps at which a layout is first annealed.
pub const FIRST_HEAT: f64 = 0.1;
/// Each cycle is this many times as long as the last, unless it can use up the budget.
const GROWTH: f64 = 3.0;

/// A layout, with its cost in the view. That is infinite if it breaks the limits on the loads.
#[derive(Clone)]
pub struct Candidate {
    pub cost: f64,
    pub layout: Layout,
    /// The share of uphill swaps at which its last annealing began.
    pub heat: f64,
}

/// Improves a start of a small dense problem, within a budget and at most so many default efforts.
pub type SolveDense =
    fn(Terms<f64>, Vec<Constraint>, Vec<usize>, Budget, f64) -> Result<Vec<usize>>;

/// One search of a graph view.
pub struct Search<'a> {
    pub view: &'a GraphView,
    pub is_matching: bool,
    /// See [`Self::nearby`].
    pub nearby: OnceLock<Nearby>,
    pub budget: Budget<'a>,
    /// Costs an assignment of the problem exactly, and hands it to the run.
    pub offer: &'a (dyn Fn(Vec<usize>) + Sync),
    pub solve_dense: SolveDense,
    /// In seconds.
    pub first_cycle: f64,
}

impl Search<'_> {
    /// Made on first use, since a search that only partitions has none.
    pub fn nearby(&self) -> Stoppable<&Nearby> {
        if let Some(nearby) = self.nearby.get() {
            return Ok(nearby);
        }
        let nearby = Nearby::of(self.view, self.is_matching, &self.budget.run.poller())?;
        Ok(self.nearby.get_or_init(|| nearby))
    }

    /// Repairs a layout, and offers it to the run.
    pub fn candidate(&self, mut layout: Layout) -> Candidate {
        if !self.view.repair(&mut layout) {
            return Candidate { cost: f64::INFINITY, layout, heat: FIRST_HEAT };
        }
        (self.offer)(self.view.assignment(&layout));
        Candidate { cost: self.view.cost(&layout), layout, heat: FIRST_HEAT }
    }

    /// For this share of what is left of a task. The run gets the result even if it is stopped.
    pub fn annealed(
        &self,
        start: &Candidate,
        heat: f64,
        share: f64,
        task: &mut Task,
    ) -> Stoppable<Candidate> {
        let (mut layout, progress) = (start.layout.clone(), task.portion(share));
        let ending =
            list_walk::anneal(self.view, self.nearby()?, &mut layout, heat, &progress, task);
        let annealed = Candidate { heat, ..self.candidate(layout) };
        ending.map(|()| annealed)
    }

    /// Calls `cycle` with its number and the seconds that it should leave, until the budget is
    /// used.
    pub fn in_cycles(&self, mut cycle: impl FnMut(usize, f64) -> Result<()>) -> Result<()> {
        let mut length = self.first_cycle;
        for number in 0.. {
            let left = self.budget.seconds_left();
            cycle(number, if left < 2.0 * length { 0.0 } else { left - length })?;
            if left < 2.0 * length && !self.budget.must_be_used_up() {
                break;
            }
            length *= GROWTH;
        }
        Ok(())
    }

    /// The share of the budget's rest that is this share of a cycle's, which leaves `end` seconds.
    pub fn share(&self, share: f64, end: f64) -> f64 {
        let left = self.budget.seconds_left();
        if left > end { share * (1.0 - end / left) } else { 0.0 }
    }
}

/// Leaves the cheapest, in order.
pub fn keep_best(candidates: &mut Vec<Candidate>, count: usize) {
    candidates.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    candidates.truncate(count);
}
