//! The quick tabu walk: on a rounded copy of the data, with its deltas in 16 bits.
//!
//! The copy is scaled so that no delta overflows the table. Each update of the table is rounded, so
//! it drifts by a third of a unit times the root of the steps, and is loaded afresh now and then.
//! That blurs only the choice of a move: the delta of the chosen one is computed exactly.
//!
//! `trial` decides whether it suits an instance. `matrices` holds the data and `table` the state.
//! `load` fills the table, `pass` finds a move, `swap` makes it, `tabu` has the rule, and `walker` is
//! the loop. `lockstep` takes the same steps for sixteen small walks at once. For the general
//! view, `general` makes a copy of up to two terms, and `priced` adds the rules.

mod dispatch;
mod general;
mod layout;
mod load;
mod lockstep;
mod matrices;
mod pass;
mod priced;
mod product;
mod swap;
mod table;
mod tabu;
#[cfg(test)]
mod tests;
mod trial;
mod units;
mod walker;

pub use general::walkers as quick_general_walkers;
pub use trial::{QuickWalk, narrow_copy};
