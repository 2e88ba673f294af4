//! A solver for the quadratic assignment problem (QAP), in Koopmans and Beckmann's form.
//!
//! Give each of m *facilities* a *site* of its own, out of n ≥ m. With p(i) for the site of i:
//!
//! ```text
//! minimise   Σᵢ Σⱼ flow[i][j] · distance[p(i)][p(j)]  +  Σᵢ linear[i][p(i)]
//! ```
//!
//! A problem may also be maximised, *pin* a facility to a site, or *ban* it from one. It may have
//! more terms, sizes against capacities, rules between facilities, and a limit on moves. Throughout
//! the crate, p is `site_of`; i and j are facilities, and k and l their sites; and a swap exchanges
//! the sites of the facilities u and w, or r and s. `CONTRIBUTING.md` has the other words.
//!
//! Data flows one way: [`model::Problem`] → one of its views → [`solver::Method`] →
//! [`run::Outcome`]. Each module imports only from those above it in this table.
//!
//! | module | what |
//! |---|---|
//! | [`stop`] | Stopping long work early |
//! | [`error`] | Refusals, in the user's words |
//! | [`memory`] | Limits on memory, and running out of it |
//! | [`algebra`] | Numbers, linear algebra, assignment, SIMD and randomness |
//! | [`graph`] | Sparse graphs, and their partitions and embeddings |
//! | [`model`] | The problem, with its terms and constraints; its dense, graph and general views |
//! | [`run`] | The budget, workers, progress, the record of stages and the model of work |
//! | [`swaps`] | The swap table, on which the local searches run |
//! | [`bounds`] | Lower bounds, behind one trait |
//! | [`search`] | The heuristics |
//! | [`exact`] | The methods that prove optimality |
//! | `placement` | Placing a large sparse graph |
//! | `matching` | Matching two graphs |
//! | [`plan`] | Block layouts, floor plans and single rows, in which departments have sizes |
//! | [`solver`] | The methods by name, `auto`'s strategy and settings, batches, and rounds for a cluster |
//! | `python` | The bindings, which only convert |

#![warn(missing_docs)]

pub mod algebra;
pub mod bounds;
pub mod error;
pub mod exact;
pub mod graph;
mod matching;
pub mod memory;
pub mod model;
mod placement;
pub mod plan;
#[cfg(feature = "python")]
mod python;
pub mod run;
pub mod search;
pub mod solver;
pub mod stop;
pub mod swaps;
