//! The methods that prove optimality.

pub mod enumerate;
pub mod lexisearch;
pub mod tree;

use crate::error::Result;
use crate::run::Run;

/// Offers the run a good assignment for a proof to start from, with iterations that don't count.
/// The second argument is the share of its default effort to spend.
pub type FindIncumbent<C> = fn(&Run<C>, f64) -> Result<()>;
