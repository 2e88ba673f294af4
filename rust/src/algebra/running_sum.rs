//! A cost that is kept up by adding deltas, and that knows when its rounding has grown too large.

use super::Number;

/// A sum has drifted once this many times its size has passed through it. Until then its rounding
/// is below about 10⁻¹² of that size.
const MOST_PASSED: f64 = 8192.0;

/// A sum of deltas, with an estimate of its rounding.
#[derive(Clone, Copy)]
pub struct RunningSum<C> {
    value: C,
    /// The total magnitude of all the values that it has had. Zero for integers.
    passed: f64,
}

impl<C: Number> RunningSum<C> {
    pub fn new(value: C) -> Self {
        Self { value, passed: if C::IS_FLOAT { value.to_f64().abs() } else { 0.0 } }
    }

    pub fn value(&self) -> C {
        self.value
    }

    #[inline]
    pub fn add(&mut self, delta: C) {
        self.value += delta;
        if C::IS_FLOAT {
            self.passed += self.value.to_f64().abs();
        }
    }

    /// Whether it should be computed afresh. Rounding that is small beside `ordinary` is harmless.
    pub fn has_drifted(&self, ordinary: f64) -> bool {
        Self::has_drifted_after(self.passed, self.value.to_f64(), ordinary)
    }

    /// [`Self::has_drifted`], for sums that are kept in arrays.
    #[inline(always)]
    pub fn has_drifted_after(passed: f64, value: f64, ordinary: f64) -> bool {
        passed > MOST_PASSED * (value.abs() + ordinary)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_float_sum_drifts_when_a_penalty_comes_and_goes() {
        let mut sum = RunningSum::new(0.3);
        (0..100).for_each(|step| sum.add(if step % 2 == 0 { 0.1 } else { -0.1 }));
        assert!(!sum.has_drifted(1.0));
        [1e20, -1e20].into_iter().for_each(|delta| sum.add(delta));
        assert!(sum.value() == 0.0 && sum.has_drifted(1.0));
    }
}
