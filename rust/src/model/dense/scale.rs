//! The sizes of a float instance's terms, from which every allowance for rounding follows.
//!
//! Users write 1e9 or 1e20 for "never". Such a penalty says nothing about the rounding in the cost
//! of an assignment that does not pay it, so nothing here is reckoned from the largest entry alone.

use super::folded::Folded;

/// A proof counts only if its rounding is below this share of the cost.
const TOLERANCE: f64 = 1e-9;
/// A cost below this share of its terms is near zero, and the tolerance is then that of the terms.
const NEAR_ZERO: f64 = 1e-3;
/// A proof may be scaled for terms this many times larger than those that still matter.
pub const COARSEST: f64 = 16.0;

/// All zero for integers, which need none of it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scale {
    /// The terms that the instance no longer shows.
    pub folded: Folded,
    /// The negative terms of no assignment add up to more than this, in magnitude.
    pub gains: f64,
    /// A low estimate of the terms of a good assignment, with no penalty that can be avoided.
    pub ordinary: f64,
    /// The most that one facility can cost, as a multiple of the most that would be no penalty.
    pub dynamic_range: f64,
    /// More than the rounding in a cost or a bound, as a share of its terms.
    pub(super) rounding_share: f64,
}

impl Scale {
    /// Whether some entries are so much larger that their rounding would drown the ordinary ones.
    pub fn has_penalties(&self) -> bool {
        self.dynamic_range > 1.0
    }

    /// A bound on the positive terms, and on the negative ones, of an assignment that costs no more
    /// than this. So one term that is larger rules an assignment out.
    pub fn terms_up_to(&self, cost: f64) -> f64 {
        cost.max(0.0) + self.gains
    }

    /// More than the rounding in a cost or a bound whose terms add up to this much.
    pub fn rounding(&self, terms: f64) -> f64 {
        self.rounding_share * terms
    }

    /// Whether a cost may be called optimal if another could be lower by `error`. `terms` gives the
    /// sum of the magnitudes of its terms; if it has none, the smallest ordinary ones stand in.
    pub fn tolerates(&self, error: f64, cost: f64, terms: impl FnOnce() -> f64) -> bool {
        let whole = (cost + self.folded.constant).abs();
        error <= TOLERANCE * whole || {
            let terms = terms() + self.folded.constant_terms;
            let terms = if terms > 0.0 { terms } else { self.ordinary };
            whole < NEAR_ZERO * terms && error <= TOLERANCE * terms
        }
    }
}
