//! The floor that a packing has used up, as steps from left to right.

use crate::plan::Rectangle;
use crate::plan::flows::Point;

pub struct Skyline {
    /// Where each begins, and its height. The first and the last are as high as the floor is deep.
    steps: Vec<Point>,
    /// Steps that differ by no more are one.
    slack: f64,
}

/// The floor above the lowest step.
pub struct Gap {
    pub room: Rectangle,
    /// The heights of the steps to its left and right.
    pub beside: [f64; 2],
}

impl Skyline {
    pub fn new([width, depth]: [f64; 2], slack: f64) -> Self {
        Self { steps: vec![[f64::MIN, depth], [0.0, 0.0], [width, depth]], slack }
    }

    /// `None` once the floor is full.
    pub fn lowest_gap(&self) -> Option<Gap> {
        let lowest = self.steps.windows(3).min_by(|a, b| a[1][1].total_cmp(&b[1][1]))?;
        let room = Rectangle { low: lowest[1], high: [lowest[2][0], self.steps[0][1]] };
        Some(Gap { room, beside: [lowest[0][1], lowest[2][1]] })
    }

    /// The rectangle must stand on one step.
    pub fn cover(&mut self, Rectangle { low, high }: Rectangle) {
        let at = self.steps.partition_point(|step| step[0] <= low[0]) - 1;
        let ([left, height], [right, _]) = (self.steps[at], self.steps[at + 1]);
        let before = (low[0] - left > self.slack).then_some([left, height]);
        let after = (right - high[0] > self.slack).then_some([high[0], height]);
        let own = [if before.is_some() { low[0] } else { left }, high[1]];
        self.steps.splice(at..=at, [before, Some(own), after].into_iter().flatten());
        self.steps.dedup_by(|next, step| (next[1] - step[1]).abs() <= self.slack);
    }
}
