//! A lower bound, with room for the rounding of floats.

use crate::algebra::Number;

/// Its two values differ only by the rounding of floats.
#[derive(Debug, Clone, Copy)]
pub struct Bound<C> {
    /// No assignment costs less.
    pub safe: C,
    /// The highest cost that may equal the bound, as far as rounding can tell.
    pub met_by: C,
}

impl<C: Number> Bound<C> {
    /// The stronger of two bounds.
    pub fn or_higher(self, other: Self) -> Self {
        Self { safe: self.safe.greater(other.safe), met_by: self.met_by.greater(other.met_by) }
    }
}

impl<C: Copy> From<C> for Bound<C> {
    fn from(safe: C) -> Self {
        Self { safe, met_by: safe }
    }
}
