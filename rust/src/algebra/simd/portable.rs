//! Plain arrays, which the compiler vectorises for the target's baseline.

use std::array::from_fn;
use std::marker::PhantomData;

use super::{LANES, Scalar, Simd};

#[derive(Clone, Copy)]
pub struct Portable<T>(PhantomData<T>);

pub type I32 = Portable<i32>;
pub type I64 = Portable<i64>;
pub type F32 = Portable<f32>;
pub type F64 = Portable<f64>;

impl<T> Portable<T> {
    /// As on the other back ends, though every CPU passes.
    pub fn checked() -> Self {
        Self(PhantomData)
    }
}

impl<T: Scalar> Simd for Portable<T> {
    type Scalar = T;
    type Vector = [T; LANES];

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn splat(self, value: T) -> Self::Vector {
        [value; LANES]
    }

    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|lane| a[lane].plus(b[lane]))
    }

    #[inline(always)]
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|lane| a[lane].minus(b[lane]))
    }

    #[inline(always)]
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|lane| a[lane].times(b[lane]))
    }

    #[inline(always)]
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|lane| if a[lane] < b[lane] { a[lane] } else { b[lane] })
    }

    #[inline(always)]
    fn less(self, a: Self::Vector, b: Self::Vector) -> u16 {
        (0..LANES).fold(0, |bits, lane| bits | u16::from(a[lane] < b[lane]) << lane)
    }
}
