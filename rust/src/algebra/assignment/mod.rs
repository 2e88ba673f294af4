//! The linear assignment problem: give each row of a matrix a column of its own, at the least cost.
//!
//! Both solvers find shortest augmenting paths (R. Jonker and A. Volgenant, Computing 38, 1987).
//! [`LinearAssignment`] is the fast one, for floats. [`reduce`] is exact and gives the reduced
//! costs, as bounds need.

mod auction;
mod float;
mod integer;
#[cfg(test)]
mod tests;

pub use float::LinearAssignment;
pub use integer::reduce;
