//! Plans, in which departments have sizes. All three kinds minimise
//!
//! ```text
//! cost = Σᵢ Σⱼ flow[i][j] · Manhattan distance between the centres of i and j
//! ```
//!
//! [`blocks`] gives each department a rectangle, [`cells`] a compact piece of a floor of any shape,
//! and [`row`] a stretch of one line. The first two begin by annealing a slicing tree.

pub mod blocks;
pub mod cells;
mod flows;
mod rectangle;
pub mod row;
mod slicer;
mod tree;

use rectangle::Rectangle;

/// In nominal seconds: an iteration, and the limits of a run that is given none.
const ITERATION: f64 = 1e-5;
const DEFAULT_EFFORT: [f64; 2] = [0.1, 5.0];

/// The value of a geometric schedule, once this share of it is done.
fn geometric([first, last]: [f64; 2], done: f64) -> f64 {
    first * (last / first).powf(done)
}
