//! The general view: a problem that is no square minimisation, as in the generalized QAP.
//!
//! Its facilities and sites are the problem's own. `view` has the constraints in one form, and
//! `costs` the terms. `propagation` finds the sites that a partial assignment leaves open,
//! `backtracking` builds a search for any feasible assignment on that, and `conflict` finds a few
//! constraints that cannot all be met. `contraction` takes facilities that must share a site as one.

mod backtracking;
mod conflict;
mod contraction;
mod costs;
mod propagation;
mod twins;
mod view;

pub use backtracking::Feasibility;
pub use contraction::Contraction;
pub use costs::Costs;
pub use propagation::OpenSites;
pub use view::{GeneralView, PairRule};
