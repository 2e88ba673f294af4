//! What goes into a run, and what comes out. Costs and assignments are those of the instance.

use std::time::Duration;

#[derive(Debug, Clone, Default)]
pub struct Settings<C> {
    pub time_limit: Option<Duration>,
    /// The total over all workers.
    pub iterations: Option<u64>,
    pub target: Option<C>,
    pub seed: u64,
    /// `None` takes every core, where the problem is large enough to gain.
    pub workers: Option<usize>,
    pub start: Option<Vec<usize>>,
    /// The state that an earlier run of the same method saved, as JSON.
    pub resume: Option<String>,
    /// How often the method should save its state. It also saves when it stops.
    pub save_every: Option<Duration>,
    /// How many more runs of this length will resume this one, so that a search can pace itself.
    pub later_rounds: f64,
}

/// Why a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Optimal,
    Finished,
    Target,
    TimeLimit,
    Iterations,
    Interrupted,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Finished => "finished",
            Self::Target => "target",
            Self::TimeLimit => "time_limit",
            Self::Iterations => "iterations",
            Self::Interrupted => "interrupted",
        }
    }
}

/// A run as it stands.
#[derive(Debug, Clone)]
pub struct Snapshot<C> {
    pub best: Option<(C, Vec<usize>)>,
    pub bound: Option<C>,
    pub iterations: u64,
    pub seconds: f64,
    /// A tree search's estimate of the share of its tree that is done.
    pub share_done: Option<f64>,
    /// The state that the method has saved since the last snapshot, if any.
    pub saved: Option<String>,
}

/// Called about twenty times a second, on the thread that made the run; `true` interrupts it.
pub type Observer<'a, C> = &'a (dyn Fn(Snapshot<C>) -> bool + Sync);

#[derive(Debug, Clone)]
pub struct Outcome<C> {
    pub site_of: Vec<usize>,
    pub status: Status,
    pub bound: Option<C>,
    pub iterations: u64,
    pub seconds: f64,
    pub workers: usize,
    /// Seconds and cost at each improvement. Empty if the run stopped before its first evaluation.
    pub history: Vec<(f64, C)>,
    pub saved: Option<String>,
    /// A proof ran to its end, but the rounding of floats keeps it from counting as one.
    pub is_proof_spoilt: bool,
}
