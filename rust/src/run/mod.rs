//! Limits, cancellation, progress, seeds and workers: the one place where a method meets them.
//!
//! A method gets a [`Run`], starts [`Worker`]s on it, asks each for leave to do an iteration, and
//! offers the assignments that it finds. It returns nothing; the run holds the outcome.

mod budget;
mod control;
mod host;
mod messages;
mod record;
mod restarts;
mod stages;
mod threads;
pub mod work;
mod worker;

pub use budget::{Budget, Meter};
pub use control::Run;
pub use host::Host;
pub use messages::{Observer, Outcome, Progress, Request, Status};
pub use restarts::Restarts;
pub use stages::{Clock, Shift, Stages};
pub use threads::{Threads, cores};
pub use worker::Worker;
