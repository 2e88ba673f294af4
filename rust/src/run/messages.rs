//! What goes into a run, and what comes out. Costs and assignments are in the user's terms, and
//! times are in seconds. Python has records with the same names and fields.

use crate::model::Value;

#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Request {
    pub time_limit: Option<f64>,
    /// The total over all workers.
    pub iterations: Option<u64>,
    pub target: Option<Value>,
    pub seed: u64,
    /// `None` takes every core, where the problem is large enough to gain.
    pub workers: Option<usize>,
    pub start: Option<Vec<usize>>,
    /// The state that an earlier run of the same method saved, as JSON.
    pub resume: Option<String>,
    /// How often the method should save its state. It also saves when it stops.
    pub save_every: Option<f64>,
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

/// A run as it stands.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "python", derive(pyo3::IntoPyObject))]
pub struct Progress {
    pub cost: Option<Value>,
    pub bound: Option<Value>,
    pub iterations: u64,
    pub seconds: f64,
    /// A tree search's estimate of the share of its tree that is done.
    pub share_done: Option<f64>,
    pub assignment: Option<Vec<usize>>,
    /// The state that the method has saved since the last report, if any.
    pub saved: Option<String>,
}

/// Called about twenty times a second, on the thread that made the run; `true` interrupts it.
pub type Observer<'a> = &'a (dyn Fn(Progress) -> bool + Sync);

#[derive(Debug, Clone)]
#[cfg_attr(feature = "python", derive(pyo3::IntoPyObject))]
pub struct Outcome {
    pub assignment: Vec<usize>,
    pub status: Status,
    pub bound: Option<Value>,
    pub iterations: u64,
    pub seconds: f64,
    pub workers: usize,
    /// Seconds and cost at each improvement. Empty if the run stopped before its first evaluation.
    pub history: Vec<(f64, Value)>,
    pub saved: Option<String>,
    pub seed: u64,
    /// A proof ran to its end, but the rounding of floats keeps it from counting as one.
    pub is_proof_spoilt: bool,
}
