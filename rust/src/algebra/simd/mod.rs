//! Sixteen lanes of one number type, on each instruction set.
//!
//! Every back end has the same number of lanes, so one algorithm visits the swaps in one order,
//! and integer runs are identical on all of them.

pub mod halves;
mod level;
#[cfg(target_arch = "aarch64")]
pub mod neon;
pub mod portable;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod registers;
mod square;
#[cfg(test)]
mod tests;
pub mod words;
#[cfg(target_arch = "x86_64")]
pub mod x86;

use std::ops::{Add, Mul, Sub};

use bytemuck::Pod;

pub use level::Level;
pub(crate) use level::at_level;
pub use square::transposed;

/// The numbers in a vector, which may span several registers.
pub const LANES: usize = 16;

/// A lane's number. Integer arithmetic wraps.
pub trait Scalar: Pod + PartialOrd + Send + Sync {
    /// Whether the data may fill the type, so that there is no room for a sum of two deltas.
    const LACKS_HEADROOM: bool;

    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
}

macro_rules! scalar {
    ($type:ty, $lacks_headroom:expr, $plus:ident, $minus:ident, $times:ident) => {
        impl Scalar for $type {
            const LACKS_HEADROOM: bool = $lacks_headroom;

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.$plus(other)
            }
            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.$minus(other)
            }
            #[inline(always)]
            fn times(self, other: Self) -> Self {
                self.$times(other)
            }
        }
    };
}

scalar!(i32, false, wrapping_add, wrapping_sub, wrapping_mul);
scalar!(i64, true, wrapping_add, wrapping_sub, wrapping_mul);
scalar!(f32, false, add, sub, mul);
scalar!(f64, false, add, sub, mul);

/// Lane-wise arithmetic. Holding a value of the type proves that the CPU has its instructions.
pub trait Simd: Copy + Send + Sync + 'static {
    type Scalar: Scalar;
    type Vector: Pod + Send + Sync;
    /// The vectors that fit in half of the registers, and two at least.
    const SUMS: usize = 2;

    /// Runs `work` with the instructions enabled; it must be `#[inline(always)]` to use them.
    fn enter<R>(self, work: impl FnOnce() -> R) -> R;
    fn splat(self, value: Self::Scalar) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Bit `i` is set where lane `i` of `a` is below that of `b`.
    fn less(self, a: Self::Vector, b: Self::Vector) -> u16;

    #[inline(always)]
    fn mul_add(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.add(sum, self.mul(a, b))
    }

    /// Lane j of vector i becomes lane i of vector j.
    #[inline(always)]
    fn transposed(self, tile: [Self::Vector; LANES]) -> [Self::Vector; LANES] {
        let mut transposed = tile;
        for (i, vector) in transposed.iter_mut().enumerate() {
            for (j, lane) in lanes_mut::<Self>(vector).iter_mut().enumerate() {
                *lane = lanes::<Self>(&tile[j])[i];
            }
        }
        transposed
    }
}

/// Two factors in each lane, for the swap table's one heavy step: sum += x₀·y₀ + x₁·y₁.
pub trait Pairing<S: Simd>: Send + Sync + 'static {
    type Pairs: Pod + Send + Sync;

    fn pair(simd: S, first: S::Vector, second: S::Vector) -> Self::Pairs;
    fn unpair(simd: S, pairs: Self::Pairs) -> [S::Vector; 2];
    /// The `index`-th pair of the slice, in every lane.
    ///
    /// # Safety
    /// `index` must be below `LANES * pairs.len()`.
    unsafe fn splat(simd: S, pairs: &[Self::Pairs], index: usize) -> Self::Pairs;
    fn dot_add(simd: S, sum: S::Vector, x: Self::Pairs, y: Self::Pairs) -> S::Vector;
}

/// Factors that fit `i16`, in a back end with `i32` lanes.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub struct HalfWidth;

/// Factors at the full width of the lanes.
pub struct FullWidth;

impl<S: Simd> Pairing<S> for FullWidth {
    type Pairs = [S::Vector; 2];

    #[inline(always)]
    fn pair(_: S, first: S::Vector, second: S::Vector) -> Self::Pairs {
        [first, second]
    }

    #[inline(always)]
    fn unpair(_: S, pairs: Self::Pairs) -> [S::Vector; 2] {
        pairs
    }

    #[inline(always)]
    unsafe fn splat(simd: S, pairs: &[Self::Pairs], index: usize) -> Self::Pairs {
        // SAFETY: the caller keeps the index in range.
        let [first, second] = unsafe { pairs.get_unchecked(index / LANES) };
        let lane = index % LANES;
        [simd.splat(lanes::<S>(first)[lane]), simd.splat(lanes::<S>(second)[lane])]
    }

    #[inline(always)]
    fn dot_add(simd: S, sum: S::Vector, x: Self::Pairs, y: Self::Pairs) -> S::Vector {
        simd.mul_add(simd.mul_add(sum, x[0], y[0]), x[1], y[1])
    }
}

#[inline(always)]
pub fn lanes<S: Simd>(vector: &S::Vector) -> &[S::Scalar; LANES] {
    bytemuck::cast_ref(vector)
}

#[inline(always)]
pub fn lanes_mut<S: Simd>(vector: &mut S::Vector) -> &mut [S::Scalar; LANES] {
    bytemuck::cast_mut(vector)
}

#[inline(always)]
pub fn scalars<S: Simd>(vectors: &[S::Vector]) -> &[S::Scalar] {
    bytemuck::cast_slice(vectors)
}

#[inline(always)]
pub fn scalars_mut<S: Simd>(vectors: &mut [S::Vector]) -> &mut [S::Scalar] {
    bytemuck::cast_slice_mut(vectors)
}

/// The first sixteen numbers of the slice, at any alignment.
#[inline(always)]
pub fn load<S: Simd>(scalars: &[S::Scalar]) -> S::Vector {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&scalars[..LANES]))
}
