//! Everything that can go wrong in the core.

mod condition;
mod violation;

pub use condition::{Axis, Condition, Naming, number};
pub use violation::Violation;

use crate::stop::Stopped;

/// A refusal, with a message fit for the user.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its variant and its fields are")]
pub enum Error {
    #[error(
        "the cost could reach {0:.3e}, which overflows 64-bit integers; \
         pass the matrices as floats, or scale them down"
    )]
    IntegerOverflow(f64),
    #[error("the cost could overflow floats; scale the matrices down")]
    FloatOverflow,
    #[error(transparent)]
    Violation(#[from] Violation),
    #[error(
        "{user} needs dense matrices, which are limited to 10,000 sites, and this problem has \
         room for {places} facilities; only auto solves it"
    )]
    TooLargeForDense { user: &'static str, places: usize },
    #[error("{user} cannot take {feature}; of the methods, auto, tabu, exact and enumerate can")]
    Unsupported { user: &'static str, feature: &'static str },
    #[error(
        "a problem with {feature} is limited to 2,000 facilities and 2,000 sites, and this one \
         has {facilities} and {sites}"
    )]
    TooLargeForGeneral { feature: &'static str, facilities: usize, sites: usize },
    #[error("{user} cannot take {feature} with more than 2,000 facilities or sites; only auto can")]
    OnlyForAuto { user: &'static str, feature: &'static str },
    #[error(
        "{what} needs about {} of memory, and {limit} leaves the process {}",
        in_words(*needed), in_words(*available)
    )]
    Memory { what: String, needed: f64, available: f64, limit: &'static str },
    #[error(
        "out of memory: the system gives this process no more; \
         raise its limit (such as ulimit -v), or use fewer workers"
    )]
    OutOfMemory,
    #[error(
        "cannot start the threads of {wanted} workers: {cause}; \
         use fewer, or raise the limits on memory and processes"
    )]
    NoThread { wanted: usize, cause: String },
    #[error("problem {index} of the batch: {cause}")]
    InBatch { index: usize, cause: Box<Error> },
    /// Lets work that can both fail and be stopped use `?` for either.
    #[error("the work was stopped")]
    Stopped,
    #[error("qaprs failed internally; please report this")]
    Internal,
    #[error("{0}")]
    Invalid(String),
}

impl From<Stopped> for Error {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

/// Keeps a refusal, and forgets a stop.
pub fn ignore_stop(result: Result<()>) -> Result<()> {
    if result == Err(Error::Stopped) { Ok(()) } else { result }
}

fn in_words(bytes: f64) -> String {
    if bytes < 1e9 { format!("{:.0} MB", bytes / 1e6) } else { format!("{:.1} GB", bytes / 1e9) }
}

/// The result of work that may be refused.
pub type Result<T, E = Error> = std::result::Result<T, E>;
