//! The terms of the cost as integers, so that every bound and every pruning is exact arithmetic.
//!
//! Integer data is taken as it is. Float terms are scaled so that their sum fills 60 bits. Given a
//! ceiling on the costs of interest, that is the sum in an assignment below the ceiling, and any
//! term that rules an assignment out is capped; so a penalty takes no bits from the other terms.

use num_integer::Integer;

use crate::algebra::Number;
use crate::model::{Bound, COARSEST, Instance, Placement};
use crate::stop::Poller;

/// A cost or a bound in the units of [`IntegerCosts`]. Sums and duals of 64-bit costs cannot
/// overflow it.
pub type Units = i128;

/// The cost of a placement that must not be made: far above every sum of real costs.
pub const IMPOSSIBLE: Units = 1 << 90;

/// Converts between an instance's costs and [`Units`].
pub struct IntegerCosts<'a, C> {
    pub(crate) instance: &'a Instance<C>,
    /// The sum of float terms that the scale is made for.
    scaled_for: f64,
    /// The root of the units in one float cost. The factor itself may be too large for a float.
    root_of_scale: f64,
    /// No term, and no placement's cost, counts for more units than this.
    cap: i64,
    /// No bound above this is valid, since the rounding is reckoned only up to here.
    ceiling: Units,
    /// More than the rounding in a float cost or bound. Zero for integers.
    slack: Units,
}

impl<'a, C: Number> IntegerCosts<'a, C> {
    /// Assignments that cost more than `ceiling` may be counted as costing only that.
    pub fn new(instance: &'a Instance<C>, ceiling: Option<C>) -> Self {
        let mut integers = Self {
            instance,
            scaled_for: 0.0,
            root_of_scale: 1.0,
            cap: i64::MAX,
            ceiling: Units::MAX,
            slack: 0,
        };
        if !C::IS_FLOAT {
            return integers;
        }
        let scale = &instance.scale;
        let ceiling =
            ceiling.filter(|cost| COARSEST * scale.terms_up_to(cost.to_f64()) < instance.span);
        integers.scaled_for =
            ceiling.map_or(instance.span, |cost| scale.terms_up_to(cost.to_f64()));
        let sum = if integers.scaled_for > 0.0 { integers.scaled_for } else { 1.0 };
        // Under a ceiling, there must be room for two terms at the cap.
        let bits = if ceiling.is_some() { 60.0 } else { 62.0 };
        integers.root_of_scale = 2f64.powi(((bits - sum.log2()) / 2.0).floor() as i32);
        integers.slack = integers.units(C::from_f64(scale.rounding(integers.scaled_for))).into();
        if let Some(ceiling) = ceiling {
            integers.ceiling = integers.units(ceiling).into();
            integers.cap = integers.units(C::from_f64(2.0 * integers.scaled_for));
        }
        integers
    }

    /// Whether this scale is too coarse to tell costs apart that are as low as this one.
    pub fn is_too_coarse_for(&self, cost: C) -> bool {
        C::IS_FLOAT && COARSEST * self.instance.scale.terms_up_to(cost.to_f64()) < self.scaled_for
    }

    /// A cost, or part of one.
    #[inline(always)]
    pub fn units(&self, cost: C) -> i64 {
        if C::IS_FLOAT {
            ((cost.to_f64() * self.root_of_scale * self.root_of_scale) as i64).min(self.cap)
        } else {
            cost.to_i64()
        }
    }

    /// The sum of two parts of a cost.
    #[inline(always)]
    pub fn sum(&self, a: i64, b: i64) -> i64 {
        if C::IS_FLOAT { (a + b).min(self.cap) } else { a + b }
    }

    /// What two placements cost each other, in both directions.
    #[inline(always)]
    pub fn pair(&self, one: Placement, other: Placement) -> i64 {
        self.units(self.instance.pair_cost(one, other))
    }

    /// Whether no flow and no distance is negative.
    pub fn pairs_never_gain(&self) -> bool {
        self.instance.flow_profile.lowest == 0.0 && self.instance.distance_profile.lowest == 0.0
    }

    /// A bound that takes no work.
    pub fn floor(&self) -> Units {
        let instance = self.instance;
        if C::IS_FLOAT {
            // Rounded down: on a scale that a penalty has set, all gains may be under one unit.
            let gains = instance.scale.gains;
            return Units::from(self.units(C::from_f64(-gains))) - Units::from(gains > 0.0);
        }
        if self.pairs_never_gain() && instance.linear.is_none() {
            return 0;
        }
        // The span is itself a rounded sum.
        Units::from(self.units(C::from_f64(-instance.span * (1.0 + 1e-8))))
    }

    /// A bound in costs of the instance.
    pub fn in_costs(&self, bound: Units) -> Bound<C> {
        let cost = |slack: Units| self.cost((bound.min(self.ceiling) + slack).max(self.floor()));
        Bound { safe: cost(-self.slack), met_by: cost(self.slack) }
    }

    fn cost(&self, units: Units) -> C {
        if C::IS_FLOAT {
            C::from_f64(units as f64 / self.root_of_scale / self.root_of_scale)
        } else {
            C::from_i64(units.min(i64::MAX.into()) as i64)
        }
    }

    /// The least difference between two costs that are not equal. All integer costs differ by
    /// multiples of it. After a stop the answer is 1, which always holds.
    pub fn cost_step(&self, poller: &Poller) -> Units {
        if C::IS_FLOAT {
            return self.slack.max(1);
        }
        let (flow, distance) = (&self.instance.flow_profile, &self.instance.distance_profile);
        let both_ways = if flow.symmetric && distance.symmetric { 2 } else { 1 };
        let mut step = Units::from(flow.divisor) * Units::from(distance.divisor) * both_ways;
        if let Some(linear) = &self.instance.linear {
            for row in (0..linear.rows()).map(|facility| &linear[facility]) {
                if step == 1 || poller.after(16 * row.len()).is_err() {
                    return 1;
                }
                let offset = |cost: &C| Units::from(cost.to_i64()) - Units::from(row[0].to_i64());
                step = row.iter().map(offset).fold(step, |step, offset| {
                    if offset.is_multiple_of(&step) { step } else { step.gcd(&offset) }
                });
            }
        }
        step.max(1)
    }
}
