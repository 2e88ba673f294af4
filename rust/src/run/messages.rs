//! What goes into a run, and what comes out. Costs and assignments are in the user's terms, and
//! times are in seconds. Python has records with the same names and fields.

use crate::model::Value;

/// The limits and the starting point of a run.
#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Request {
    /// Set-up included.
    pub time_limit: Option<f64>,
    /// The total over all workers.
    pub iterations: Option<u64>,
    /// A cost that is good enough.
    pub target: Option<Value>,
    /// Every random stream derives from it.
    pub seed: u64,
    /// `None` takes every core, where the problem is large enough to gain.
    pub workers: Option<usize>,
    /// An assignment that the result must be no worse than.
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
#[expect(missing_docs, reason = "they are those of Python's `Status`")]
pub enum Status {
    Optimal,
    Finished,
    Target,
    TimeLimit,
    Iterations,
    Interrupted,
}

/// What the user should know of a run that has a valid result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Warning {
    /// A proof ran to its end, but the rounding of floats keeps it from counting as one.
    InexactProof,
    /// A proof did without a bound for which there was no memory.
    BoundDropped,
}

/// One part of a run.
#[derive(Debug, Clone)]
pub struct Stage {
    /// What ran.
    pub name: &'static str,
    /// For how long.
    pub seconds: f64,
    /// The best cost after it.
    pub cost: Option<Value>,
}

/// A run as it stands.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "python", derive(pyo3::IntoPyObject))]
#[expect(missing_docs, reason = "the others are as in an `Outcome`")]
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

/// A run that is over.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "python", derive(pyo3::IntoPyObject))]
pub struct Outcome {
    /// The site of each facility; or, of a floor plan, the cells of each department in turn.
    pub assignment: Vec<usize>,
    /// If not, it is the closest attempt; and a status of optimal says that none is feasible.
    pub is_feasible: bool,
    /// Why it ended.
    pub status: Status,
    /// A cost that no assignment can beat.
    pub bound: Option<Value>,
    /// Over all workers.
    pub iterations: u64,
    /// How long it took.
    pub seconds: f64,
    /// The most that ran at once.
    pub workers: usize,
    /// Seconds and cost at each improvement. Empty if the run stopped before its first evaluation.
    pub history: Vec<(f64, Value)>,
    /// What ran.
    pub stages: Vec<Stage>,
    /// Each at most once.
    pub warnings: Vec<Warning>,
    /// The state to resume from, if saving was on.
    pub saved: Option<String>,
    /// That of the request.
    pub seed: u64,
}
