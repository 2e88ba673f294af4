//! What the cheap bounds have really taken in this tree, which corrects the forecasts of them.
//!
//! Forecasts from a few dives are mostly too low, and on some problems by far. All seconds are
//! nominal, so that a tree does not depend on the clock.

/// The forecasts start with this many seconds in which they were right, which damps early errors.
const PRIOR_SECONDS: f64 = 0.5;

/// The forecast and the actual seconds of the cheap bounds.
#[derive(Default)]
pub struct Calibration {
    /// For the subtrees that have been left to the cheap bounds.
    pub forecast: f64,
    /// On those subtrees, so far.
    pub spent: f64,
    /// The share of the tree that has been closed, by any bound.
    pub closed: f64,
}

impl Calibration {
    /// The factor by which the forecasts have fallen short.
    pub fn shortfall(&self) -> f64 {
        ((self.spent + PRIOR_SECONDS) / (self.forecast + PRIOR_SECONDS)).max(1.0)
    }

    /// The seconds for a share of the tree: by a forecast for the whole, or by the pace so far. The
    /// pace makes up for a forecast that has missed nearly all of the work.
    pub fn expected(&self, whole: f64, share: f64) -> f64 {
        let at_pace = self.spent * share / (self.closed + share).max(f64::MIN_POSITIVE);
        at_pace.max(whole * share * self.shortfall())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forecast_is_raised_once_the_work_exceeds_it() {
        let on_course = Calibration { forecast: 8.0, spent: 2.0, closed: 0.25 };
        assert_eq!(on_course.expected(8.0, 0.25), 2.0);
        let late = Calibration { forecast: 7.5, spent: 15.5, closed: 0.75 };
        assert_eq!(late.expected(8.0, 0.25), 4.0);
        let far_off = Calibration { forecast: 0.01, spent: 20.0, closed: 0.001 };
        assert!((19.0..20.0).contains(&far_off.expected(0.01, 0.1)));
        assert_eq!(Calibration::default().expected(1.0, 0.0), 0.0);
    }
}
