//! What two matched edges add to the overlap of a matching.

use crate::algebra::Number;

/// It takes the place of flow × distance. A missing edge, whose weight is zero, adds nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Agreement {
    /// a · b.
    Product,
    /// The lesser of a and b, neither of which may be negative.
    Minimum,
    /// exp(−((a − b) / width)²), with this width; for floats only.
    Gaussian(f64),
}

impl Agreement {
    /// For edges of these weights.
    #[inline]
    pub fn of<C: Number>(self, a: C, b: C) -> C {
        match self {
            Self::Product => a * b,
            Self::Minimum => a.lesser(b),
            Self::Gaussian(_) if a == C::ZERO || b == C::ZERO => C::ZERO,
            Self::Gaussian(width) => C::from_f64((-((a - b).to_f64() / width).powi(2)).exp()),
        }
    }
}
