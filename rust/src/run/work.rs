//! The model of work: roughly how long something takes on one core, in *nominal seconds*.
//!
//! Every plan is made from it: the default efforts, the number of workers, the choices of `auto`,
//! and the rounds on a cluster. It never reads a clock, so a run that ends by its iterations is the
//! same on any machine. And it never ends a run, so an error in it costs quality at worst.

use crate::algebra::Number;
use crate::model::{AnyProblem, GeneralView, Instance, MOST_DENSE, either};

/// One plain operation, such as a step of a sort or a bound, which is not vectorised.
pub const OPERATION: f64 = 1e-9;
/// For less work than this, starting a thread costs a large part of what it saves.
pub const WORTH_THREADS: f64 = 1e-3;

/// An iteration takes this long for each entry of the swap table, and at least the next.
const ENTRY: f64 = 2e-10;
const SHORTEST_ITERATION: f64 = 2.5e-7;
/// The same for the quick walk, where the two are added.
const QUICK_ENTRY: f64 = 8e-11;
const QUICK_STEP: f64 = 6e-8;
/// The same for the table of the general view. Each facility that a step touches also takes so long
/// for each entry of its line, there and in the quick walk.
const GENERAL_ENTRY: f64 = 1e-10;
const GENERAL_STEP: f64 = 4e-7;
const GENERAL_LINE: f64 = 8e-9;
const QUICK_LINE: f64 = 4e-9;
/// A look at all swaps of one node of a matching.
const MATCHING_TURN: f64 = 1e-6;
/// Beyond about this size, entries may not fit the swap table's narrowest lanes.
const NARROW: f64 = 1000.0;
const WIDE_SLOWDOWN: f64 = 3.0;

/// One iteration of a search: a scan of all swaps.
pub fn iteration<C: Number>(instance: &Instance<C>) -> f64 {
    (ENTRY * entries(instance) * width_slowdown(instance)).max(SHORTEST_ITERATION)
}

/// The same in the quick walk, to which the size of the numbers makes no difference.
pub fn quick_iteration<C: Number>(instance: &Instance<C>) -> f64 {
    // The smallest instances are walked in lockstep, where sixteen walks share the cost of a step.
    (QUICK_STEP + QUICK_ENTRY * entries(instance)).min(ENTRY * entries(instance))
}

fn entries<C: Number>(instance: &Instance<C>) -> f64 {
    let is_halved = instance.flow_profile.symmetric || instance.distance_profile.symmetric;
    (instance.size() as f64).powi(2) * if is_halved { 1.0 } else { 2.0 }
}

/// The same on the graph view, with room for so many facilities. Beyond the largest dense view it
/// grows no longer.
pub fn graph_iteration(room: usize) -> f64 {
    (ENTRY * (room.min(MOST_DENSE) as f64).powi(2)).max(SHORTEST_ITERATION)
}

/// The same in a matching that is no QAP: about a turn for each node.
pub fn matching_iteration(room: usize) -> f64 {
    graph_iteration(room).max(MATCHING_TURN * room as f64)
}

/// One step of a walk on the general view: on its own table, or of the quick walk.
pub fn general_iteration(view: &GeneralView, problem: &AnyProblem, is_quick: bool) -> f64 {
    let (m, n) = (view.facilities() as f64, view.sites() as f64);
    let terms = either!(AnyProblem, problem => problem.terms.quadratics().count()) as f64;
    let rules_of_each = 2.0 * view.pair_rules.len() as f64 / m;
    match is_quick {
        true => QUICK_STEP + QUICK_ENTRY * terms * n * n + QUICK_LINE * rules_of_each * n,
        false => {
            GENERAL_STEP
                + GENERAL_ENTRY * terms * m * (m / 2.0 + n)
                + GENERAL_LINE * (1.0 + rules_of_each) * m
        }
    }
}

/// One node of the tree on the general view.
pub fn general_node(view: &GeneralView) -> f64 {
    let (m, places) = (view.facilities() as f64, view.room().iter().sum::<usize>() as f64);
    (2000.0 + 4.0 * m * m * (view.sites() as f64 + places)) * OPERATION
}

/// How many times slower the size of the numbers makes an iteration.
pub fn width_slowdown<C: Number>(instance: &Instance<C>) -> f64 {
    let largest = instance.flow_profile.largest().max(instance.distance_profile.largest());
    if C::IS_FLOAT || largest > NARROW { WIDE_SLOWDOWN } else { 1.0 }
}
