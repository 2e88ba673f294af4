//! Between a run's costs and the reformulation's *values*, which leave out its constant and can be
//! far larger than any cost.

use super::reformulation::Reformulation;
use crate::algebra::{Number, convert};
use crate::model::Instance;
use crate::run::Run;

/// Float values within this share of the incumbent's count as ties, which need no search.
const TIE: f64 = 64.0 * f64::EPSILON;

/// Whether everything that the reformulation and the search compute is far within `i64`.
///
/// With r for the width of a matrix's range, zero included, biases and reduced entries are at most
/// r in size. So an entry of S is at most 4·n·r_F·r_D plus a linear cost, one of S′ at most twice
/// that, and a bound adds up n of those and n² products. Since r_F·r_D is at most twice the span,
/// `i128` always has room.
pub fn fit_64_bits<C: Number>(instance: &Instance<C>) -> bool {
    let n = instance.size() as f64;
    let [flow, distance] = [&instance.flow_profile, &instance.distance_profile]
        .map(|profile| (profile.highest - profile.lowest).max(1.0));
    10.0 * n * n * flow * distance + 2.0 * n * instance.span < 2f64.powi(60)
}

/// Above every value, and still far from overflow.
pub fn unreachable<W: Number>() -> W {
    W::from_f64(W::MAX.to_f64() / 4.0)
}

pub struct Values<'a, C, W> {
    pub run: &'a Run<'a, C>,
    pub reduced: &'a Reformulation<W>,
}

impl<C: Number, W: Number> Values<'_, C, W> {
    /// The greatest difference from this cost that counts as a tie.
    fn tie(&self, cost: C) -> f64 {
        let size = cost.to_f64().abs() + self.reduced.constant.to_f64().abs();
        if W::IS_FLOAT { TIE * size } else { 0.0 }
    }

    /// The value that a word must stay below, to be better than this cost.
    pub fn to_beat(&self, cost: C) -> W {
        convert::<C, W>(cost) - self.reduced.constant - W::from_f64(self.tie(cost))
    }

    /// Passes a bound on the values to the run, with its rounding taken off.
    pub fn report_bound(&self, bound: W) {
        let (bound, scale) = (self.reduced.constant + bound, &self.run.instance.scale);
        let terms = scale.terms_up_to(bound.to_f64()) + self.reduced.negative_biases;
        self.run.raise_bound(convert::<W, C>(bound - W::from_f64(scale.rounding(terms))));
    }

    pub fn mark_proved(&self) {
        let ties = self.run.best_cost().map_or(0.0, |cost| self.tie(cost));
        self.run.mark_proved(ties + self.run.instance.scale.rounding(self.reduced.negative_biases));
    }
}
