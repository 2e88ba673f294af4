//! Memory: [`require`] refuses work beforehand, and [`allocation`] copes when it runs out anyway.

pub mod allocation;
mod cgroup;
mod limits;

pub use limits::{require, room_under_caps};
