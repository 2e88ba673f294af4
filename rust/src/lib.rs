//! A solver for the quadratic assignment problem.
//!
//! A [`model::Problem`] is reduced to a [`model::Instance`], which [`solver::solve`] hands to a
//! [`method::Method`] inside a [`run::Run`].

pub mod allocation;
pub mod error;
pub mod exact;
pub mod kernel;
pub mod method;
pub mod model;
#[cfg(feature = "python")]
mod python;
pub mod run;
pub mod search;
pub mod solver;
