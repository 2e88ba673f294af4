//! The types that a cost can have.

use std::fmt::Debug;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

/// `i64` or `f64`, never NaN; `i128`, for values that may be far larger than any cost; or `f32`,
/// for estimates.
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
    /// The sum of no terms.
    const ZERO: Self;
    /// Above every cost and every difference of costs.
    const MAX: Self;
    /// Whether sums are rounded.
    const IS_FLOAT: bool;

    /// Rounds integers beyond 2⁵³.
    fn to_f64(self) -> f64;
    /// Truncates and saturates for integers.
    fn from_f64(value: f64) -> Self;
    /// Truncates and saturates.
    fn to_i64(self) -> i64;
    /// Rounds for floats.
    fn from_i64(value: i64) -> Self;

    /// A total order, since there is no NaN.
    fn compare(&self, other: &Self) -> std::cmp::Ordering {
        self.partial_cmp(other).unwrap_or(std::cmp::Ordering::Equal)
    }

    /// Unlike `f64::min`, one vector instruction.
    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    /// Unlike `f64::max`, one vector instruction.
    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

/// Exact between integers that fit, and between floats.
#[inline]
pub fn convert<From: Number, To: Number>(value: From) -> To {
    if From::IS_FLOAT { To::from_f64(value.to_f64()) } else { To::from_i64(value.to_i64()) }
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
                self.lesser(i64::MAX as $type).greater(i64::MIN as $type) as i64
            }
            #[inline(always)]
            fn from_i64(value: i64) -> Self {
                value as $type
            }
        }
    };
}

number!(i64, i64::MAX, false);
number!(i128, i128::MAX, false);
number!(f32, f32::INFINITY, true);
number!(f64, f64::INFINITY, true);
