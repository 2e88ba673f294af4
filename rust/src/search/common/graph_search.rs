//! What the searches of a graph view share: candidates, and their annealing.

use std::sync::OnceLock;

use super::list_walk;
use crate::error::Result;
use crate::model::{Constraint, GraphView, Layout, Nearby, Terms};
use crate::run::{Budget, Task};
use crate::stop::Stoppable;

/// The share of uphill swaps at which a layout is first annealed.
pub const FIRST_HEAT: f64 = 0.1;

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
        let nearby = Nearby::of(self.view, &self.budget.run.poller())?;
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
}

/// Leaves the cheapest, in order.
pub fn keep_best(candidates: &mut Vec<Candidate>, count: usize) {
    candidates.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    candidates.truncate(count);
}
