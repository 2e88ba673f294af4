//! Limits, cancellation, progress, seeds and workers: the one place where a method meets them.
//!
//! A method gets a [`Run`], starts [`Worker`]s on it, asks each for leave to do an iteration, and
//! offers the assignments that it finds. It returns nothing; the run holds the outcome.

mod control;
pub mod memory;
mod record;
mod settings;
mod threads;
mod view;
mod worker;

pub use control::Run;
pub use settings::{Observer, Outcome, Settings, Snapshot, Status};
pub use threads::{Threads, cores};
pub use view::View;
pub use worker::{Random, Worker, derived_seed, random_stream};
