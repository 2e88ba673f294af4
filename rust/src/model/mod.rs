//! The problem as the user states it, and the canonical form that every method solves.

mod allowed;
mod bound;
mod capping;
mod edge_view;
mod folded;
mod form;
mod forms;
mod instance;
mod magnitudes;
mod objective;
mod orientation;
mod partial;
mod places;
mod profile;
mod reduction;
mod scale;
mod sketch;
mod sparse;
#[cfg(test)]
mod tests;

pub use allowed::Allowed;
pub use bound::Bound;
pub use edge_view::EdgeView;
pub use form::Form;
pub use forms::{AnySparse, Forms, MOST_DENSE, SparseReduction};
pub use instance::Instance;
pub use objective::{Objective, Placement, Problem, pair_cost};
pub use orientation::Orientation;
pub use partial::Partial;
pub use places::Places;
pub use profile::{Profile, distinct};
pub(crate) use reduction::either;
pub use reduction::{AnyReduction, Reduction, Value};
pub use scale::{COARSEST, Scale};
pub(crate) use sketch::in_space;
pub use sketch::{
    Cloud, Geometry, Layout, Nearby, Part, Plane, Point, Sketch, Space, Splits, Table, Tree,
};
pub use sparse::{
    Distances, Hierarchy, Metric, Points, Rule, Rules, SparseInstance, SparseProblem,
};
