//! The mathematics that knows nothing of facilities and sites, for every method to use.

pub mod assignment;
pub(crate) mod dense;
mod matrix;
mod number;
pub mod permutation;
pub mod product;
mod random;
mod running_sum;
pub(crate) mod simd;
mod square;
mod thread_pool;

pub use matrix::{Matrix, dot, line_sums};
pub use number::{Number, convert};
pub(crate) use random::Thresholds;
pub use random::{Random, derived_seed, random_stream};
pub(crate) use running_sum::RunningSum;
pub use square::Square;
pub use thread_pool::ThreadPool;
