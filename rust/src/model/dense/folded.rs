//! What the reduction folds into the linear costs and into a constant, for floats. The instance no
//! longer shows those terms, but a proof must still allow for their rounding.

use crate::algebra::Number;
use crate::model::Partial;

#[derive(Debug, Clone, Copy, Default)]
pub struct Folded {
    pub pins: usize,
    /// The cost of the pinned facilities among themselves, and the sum of its terms' magnitudes.
    pub constant: f64,
    pub constant_terms: f64,
    /// A bound on the terms of opposite signs that have cancelled inside the linear costs.
    pub cancelled: f64,
}

/// The lowest and the highest of some numbers and zero.
#[derive(Clone, Copy, Default)]
struct Range(f64, f64);

impl Range {
    fn of<T: Number>(entries: impl Iterator<Item = T>) -> Self {
        let widen = |Self(low, high), entry: f64| Self(low.lesser(entry), high.greater(entry));
        entries.map(T::to_f64).fold(Self::default(), widen)
    }

    /// Adds the other's multiple.
    fn plus<T: Number>(self, factor: T, other: Self) -> Self {
        let (a, b) = (factor.to_f64() * other.0, factor.to_f64() * other.1);
        Self(self.0 + a.lesser(b), self.1 + a.greater(b))
    }
}

impl Folded {
    pub fn of<T: Number>(
        flow: impl Fn(usize, usize) -> T,
        distance: impl Fn(usize, usize) -> T,
        linear: impl Fn(usize, usize) -> T,
        pinned: &Partial,
        constant: f64,
    ) -> Self {
        let Partial { placed: pins, facilities, sites } = pinned;
        let over_sites = |entry: &dyn Fn(usize) -> T| Range::of(sites.iter().map(|&k| entry(k)));

        let own = over_sites(&|k| distance(k, k));
        let to_and_from = |l| [over_sites(&|k| distance(k, l)), over_sites(&|k| distance(l, k))];
        let pinned: Vec<_> = pins.iter().map(|&(j, l)| (j, to_and_from(l))).collect();
        let cancelled_in_row = |&i: &usize| {
            let has_others = !pins.is_empty() || flow(i, i) != T::ZERO && own.0 != own.1;
            if !has_others {
                return 0.0;
            }
            let alone = over_sites(&|k| linear(i, k)).plus(flow(i, i), own);
            let Range(negative, positive) = pinned.iter().fold(alone, |sum, &(j, [to, from])| {
                sum.plus(flow(i, j), to).plus(flow(j, i), from)
            });
            positive.min(-negative)
        };
        let terms_of_pin = |&(i, k): &(usize, usize)| {
            let terms = pins.iter().map(|&(j, l)| flow(i, j) * distance(k, l));
            terms.chain([linear(i, k)]).map(|term| term.to_f64().abs()).sum::<f64>()
        };
        Self {
            pins: pins.len(),
            constant,
            constant_terms: pins.iter().map(terms_of_pin).sum(),
            cancelled: facilities.iter().map(cancelled_in_row).sum(),
        }
    }
}
