//! The problem, with its terms and its constraints; and the views that methods have of it.
//!
//! A [`Problem`] is checked once, and is the judge of every cost. The [`DenseView`] reduces it to
//! square matrices, and the `GraphView` to adjacency lists. The [`GeneralView`] is for what the
//! dense one cannot take: sizes, rules, a limit on moves, and terms that share no matrix.

mod agreement;
mod bound;
mod capacities;
mod constraints;
mod dense;
mod distances;
mod domains;
mod general;
mod graph;
mod loads;
mod objective;
mod packing;
mod partial;
mod problem;
mod rules;
mod terms;
mod value;

pub use agreement::Agreement;
pub use bound::Bound;
pub use capacities::Capacities;
pub use constraints::{Constraint, Constraints};
pub use dense::{
    Allowed, AnyDenseView, COARSEST, DenseView, Instance, Orientation, Profile, Resolution,
    Rounded, Rounding, Scale, check_dense, distinct,
};
pub use distances::{Distances, Hierarchy, Metric, Points};
pub use domains::Domain;
pub use general::{Contraction, Costs, Feasibility, GeneralView, OpenSites, PairRule};
pub(crate) use graph::{
    AXES, Geometry, GraphView, Layout, Nearby, Point, Space, Splits, Tree, in_space,
};
pub use loads::{Loads, StatedLoads};
pub use objective::{Objective, Placement, pair_cost};
pub use partial::Partial;
pub use problem::{AnyProblem, Problem};
pub use rules::Rule;
pub use terms::{Quadratic, Term, Terms};
pub use value::Value;
pub(crate) use value::either;

/// The most places that are ever held as dense matrices.
pub const MOST_DENSE: usize = 10_000;
