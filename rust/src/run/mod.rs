//! Limits, cancellation, progress, seeds and workers: the one place where a method meets them.
//!
//! Every search reports to a [`Control`], and plans its work with a [`Budget`]. A method on the
//! dense view gets a [`Run`], starts [`Worker`]s on it, asks each for leave to do an iteration, and
//! offers the assignments that it finds. It returns nothing; the control holds the outcome. A method
//! on the general view gets a [`GeneralRun`].

mod budget;
mod control;
mod dense;
mod general;
mod incumbent;
mod messages;
mod restarts;
mod task;
mod threads;
pub mod work;
mod worker;

pub use budget::Budget;
pub use control::Control;
pub use dense::Run;
pub use general::{Fitness, GeneralRun};
pub use incumbent::Incumbent;
pub use messages::{Observer, Outcome, Progress, Request, Stage, Status, Warning};
pub use restarts::Restarts;
pub use task::Task;
pub use threads::{Threads, cores};
pub use worker::Worker;
