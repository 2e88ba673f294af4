//! Rectangles whose sides run along the floor's.

use super::flows::Point;

/// Unlike `max` and `min`, which mind a NaN, these are single instructions.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// A rectangle, by two opposite corners.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Rectangle {
    pub low: Point,
    pub high: Point,
}

impl From<[f64; 4]> for Rectangle {
    /// From its lowest corner and its sides.
    fn from([x, y, width, depth]: [f64; 4]) -> Self {
        Self { low: [x, y], high: [x + width, y + depth] }
    }
}

impl Rectangle {
    pub fn around(centre: Point, sides: [f64; 2]) -> Self {
        let [low, high] = [-0.5, 0.5].map(|half| [0, 1].map(|k| centre[k] + half * sides[k]));
        Self { low, high }
    }

    #[inline]
    pub fn sides(&self) -> [f64; 2] {
        [self.high[0] - self.low[0], self.high[1] - self.low[1]]
    }

    #[inline]
    pub fn centre(&self) -> Point {
        [0, 1].map(|axis| 0.5 * (self.low[axis] + self.high[axis]))
    }

    #[inline]
    pub fn area(&self) -> f64 {
        let [width, depth] = self.sides();
        width * depth
    }

    /// What lies before this place on an axis, and what lies after it.
    #[inline]
    pub fn split(&self, axis: usize, at: f64) -> [Self; 2] {
        // The axis of a cut cannot be predicted, and a maximum needs no branch.
        const ACROSS: [Point; 2] = [[0.0, f64::INFINITY], [f64::INFINITY, 0.0]];
        let (far, near) = (ACROSS[axis].map(|out| at + out), ACROSS[axis].map(|out| at - out));
        let high = [0, 1].map(|k| smaller(far[k], self.high[k]));
        let low = [0, 1].map(|k| larger(near[k], self.low[k]));
        [Self { high, ..*self }, Self { low, ..*self }]
    }

    /// `!=` without its branches.
    #[inline]
    pub fn differs_from(&self, other: &Self) -> bool {
        let along = |k: usize| (self.low[k] != other.low[k]) | (self.high[k] != other.high[k]);
        along(0) | along(1)
    }

    /// `None` unless they share some area.
    #[inline]
    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let overlaps = |k: usize| (self.low[k] < other.high[k]) & (other.low[k] < self.high[k]);
        (overlaps(0) & overlaps(1)).then(|| Self {
            low: [0, 1].map(|axis| larger(self.low[axis], other.low[axis])),
            high: [0, 1].map(|axis| smaller(self.high[axis], other.high[axis])),
        })
    }
}
