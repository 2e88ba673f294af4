//! The two types that a cost can have, and a bound in either.

use std::fmt::Debug;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

/// `i64` or `f64`, never NaN.
///
/// Integer sums may wrap on the way: the reduction proves that every cost, every part of a cost
/// and every difference of two costs fits, so those come out exact.
pub trait Number:
    Copy
    + Debug
    + Default
    + bytemuck::Zeroable
    + PartialOrd
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
    + Sum
{
    const ZERO: Self;
    /// Above every cost and every difference of costs.
    const MAX: Self;
    const IS_FLOAT: bool;

    fn to_f64(self) -> f64;
    /// Truncates and saturates for integers.
    fn from_f64(value: f64) -> Self;
    /// Truncates and saturates for floats.
    fn to_i64(self) -> i64;
    fn from_i64(value: i64) -> Self;

    fn compare(&self, other: &Self) -> std::cmp::Ordering {
        self.partial_cmp(other).unwrap_or(std::cmp::Ordering::Equal)
    }

    fn lesser(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    fn greater(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

/// A lower bound on the cost. Its two values differ only by the rounding of floats.
#[derive(Debug, Clone, Copy)]
pub struct Bound<C> {
    /// No assignment costs less.
    pub safe: C,
    /// The highest cost that may equal the bound, as far as rounding can tell.
    pub met_by: C,
}

impl<C: Number> Bound<C> {
    pub fn or_higher(self, other: Self) -> Self {
        Self { safe: self.safe.greater(other.safe), met_by: self.met_by.greater(other.met_by) }
    }
}

impl<C: Copy> From<C> for Bound<C> {
    fn from(safe: C) -> Self {
        Self { safe, met_by: safe }
    }
}

macro_rules! number {
    ($type:ty, $max:expr, $is_float:expr) => {
        impl Number for $type {
            const ZERO: Self = 0 as $type;
            const MAX: Self = $max;
            const IS_FLOAT: bool = $is_float;

            #[inline(always)]
            fn to_f64(self) -> f64 {
                self as f64
            }
            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as $type
            }
            #[inline(always)]
            fn to_i64(self) -> i64 {
                self as i64
            }
            #[inline(always)]
            fn from_i64(value: i64) -> Self {
                value as $type
            }
        }
    };
}

number!(i64, i64::MAX, false);
number!(f64, f64::INFINITY, true);
