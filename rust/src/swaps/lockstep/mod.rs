//! The kernel for the smallest instances: sixteen tabu walks in lockstep, one in each lane.
//!
//! A step of one small walk waits for each of its parts in turn. Here no operation crosses lanes or
//! branches: a swap is a vector of 0 and ±1, and all that follows from it is multiplications and
//! additions. `walks` has the state, and `step` the formulas.
//!
//! The lanes are floats. Integers take the narrowest float in which every sum is exact, so their
//! runs are identical on all back ends.

mod step;
#[cfg(test)]
mod tests;
mod walks;

use super::packing::{Form, Packing};
use super::{Lockstep, TwinSwaps};
use crate::algebra::Number;
use crate::algebra::simd::floats::FloatSimd;
use crate::algebra::simd::{Level, at_level};
use crate::model::Instance;
pub use walks::LARGEST;
use walks::Walks;

/// No sum in a step passes this many times the cost of one facility, for each layer. With two
/// layers there are halves.
const HEADROOM: f64 = 32.0;

/// Whether it is small, has no bans or penalties and few twins, and any integer sums fit a float.
pub fn suits_lockstep<C: Number>(instance: &Instance<C>) -> bool {
    instance.size() <= LARGEST && !instance.scale.has_penalties() && {
        let packing = Packing::new(instance, TwinSwaps::Hidden);
        packing.has_fixed_swaps() && (C::IS_FLOAT || is_exact(&packing, f64::MANTISSA_DIGITS))
    }
}

fn is_exact<C: Number>(packing: &Packing<C>, digits: u32) -> bool {
    let largest_sum = HEADROOM * packing.layers() as f64 * packing.heaviest_facility;
    !C::IS_FLOAT && largest_sum < 2f64.powi(digits as i32)
}

/// For an instance that [`suits_lockstep`].
pub fn lockstep<C: Number>(instance: &Instance<C>, level: Level) -> Box<dyn Lockstep> {
    let packing = Packing::new(instance, TwinSwaps::Hidden);
    at_level!(level => match is_exact(&packing, f32::MANTISSA_DIGITS) {
        true => on(F32::checked(), &packing),
        false => on(F64::checked(), &packing),
    })
}

fn on<S: FloatSimd, C: Number>(simd: S, packing: &Packing<C>) -> Box<dyn Lockstep> {
    match packing.form {
        Form::General => Box::new(Walks::<S, 2>::new(simd, packing)),
        _ => Box::new(Walks::<S, 1>::new(simd, packing)),
    }
}
