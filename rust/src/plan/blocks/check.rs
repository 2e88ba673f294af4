//! The rules that a layout breaks.

use super::plant::{Block, Plant, Rule, centre};
use crate::error::{Violation, number};
use crate::plan::Rectangle;
use crate::plan::flows::distance;

pub fn violation(departments: &[usize], words: String) -> Violation {
    Violation::InLayout { words, departments: departments.to_vec() }
}

/// With few digits, but enough to tell it from its limit.
pub fn beside(value: f64, limit: f64) -> String {
    let rounded = |digits: usize| format!("{value:.digits$e}").parse().expect("it is a float");
    let is_close = |rounded: &f64| (rounded - value).abs() <= 0.1 * (value - limit).abs();
    number((3..14).map(rounded).find(is_close).unwrap_or(value))
}

pub fn by([a, b]: [f64; 2]) -> String {
    format!("{} x {}", number(a), number(b))
}

pub fn sorted([a, b]: [f64; 2]) -> [f64; 2] {
    [a.min(b), a.max(b)]
}

/// How far one must move to leave the other.
pub fn overlap(a: &Rectangle, b: &Rectangle) -> f64 {
    let along = |axis: usize| (a.high[axis] - b.low[axis]).min(b.high[axis] - a.low[axis]);
    along(0).min(along(1))
}

impl Rule {
    pub(super) fn in_words(&self, verb: &str, distance: f64) -> Violation {
        let [keyword, most] = if self.is_near { ["near", "most"] } else { ["far", "least"] };
        let (distance, limit) = (beside(distance, self.limit), number(self.limit));
        let words = format!("{{}} and {{}} {verb} {distance} apart, and must be at {most} {limit}");
        violation(&self.pair, format!("{keyword}: {words}"))
    }
}

impl Plant {
    /// Whether a layout obeys every rule.
    pub(super) fn allows(&self, layout: &[Block]) -> bool {
        let mut is_valid = true;
        self.for_each_breach(layout, &mut |_, _| is_valid = false);
        is_valid
    }

    /// The rules that a layout breaks, the worst first.
    pub fn violations(&self, layout: &[Block]) -> Vec<Violation> {
        let mut found = Vec::new();
        self.for_each_breach(layout, &mut |length, words| found.push((length, words())));
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        found.into_iter().map(|(_, violation)| violation).collect()
    }

    /// Tells the length by which each rule is broken.
    fn for_each_breach(&self, layout: &[Block], tell: &mut dyn FnMut(f64, &dyn Fn() -> Violation)) {
        let mut check = |length: f64, words: &dyn Fn() -> Violation| {
            if length > self.tolerance || length.is_nan() {
                tell(length, words);
            }
        };
        let rectangles = Vec::from_iter(layout.iter().copied().map(Rectangle::from));
        for (i, (one, &block)) in self.departments.iter().zip(layout).enumerate() {
            let ([short, long], area) = (sorted([block[2], block[3]]), one.exact_area());
            let of_it = |words| violation(&[i], words);
            check((short - area / long).abs(), &|| {
                let found = beside(short * long, area);
                of_it(format!("{{}} has an area of {found}, and needs {}", number(area)))
            });
            let (max_aspect, min_side) = (one.max_aspect, one.min_side);
            match (one.fixed, one.sides) {
                (None, None) => {
                    check(long / max_aspect - short, &|| {
                        let (found, limit) = (beside(long / short, max_aspect), number(max_aspect));
                        of_it(format!(
                            "max_aspect: {{}} is {found} times as long as it is wide, and the \
                             limit is {limit}"
                        ))
                    });
                    check(min_side - short, &|| {
                        let (found, limit) = (beside(short, min_side), number(min_side));
                        of_it(format!("min_side: {{}} is {found} wide, and the limit is {limit}"))
                    });
                }
                (None, Some(sides)) => check(distance([short, long], sorted(sides)), &|| {
                    let [a, b] = sorted(sides);
                    let found = format!("{} x {}", beside(short, a), beside(long, b));
                    of_it(format!("sides: {{}} is {found}, and must be {}", by([a, b])))
                }),
                (Some(fixed), _) => {
                    let miss = (0..4).map(|k| (block[k] - fixed[k]).abs()).sum();
                    check(miss, &|| of_it("fixed: {} is not in its rectangle".into()));
                }
            }
            let Rectangle { low, high } = rectangles[i];
            let outside = |axis: usize| (-low[axis]).max(high[axis] - self.floor[axis]);
            check(outside(0).max(outside(1)), &|| {
                of_it(format!("{{}} reaches beyond the floor of {}", by(self.floor)))
            });
            for blocked in &self.blocked {
                check(overlap(&rectangles[i], blocked), &|| {
                    let [x, y] = blocked.low.map(number);
                    of_it(format!("blocked: {{}} overlaps the rectangle at ({x}, {y})"))
                });
            }
            for (j, other) in rectangles[..i].iter().enumerate() {
                check(overlap(&rectangles[i], other), &|| {
                    violation(&[j, i], "{} overlaps {}".into())
                });
            }
        }
        for rule in &self.rules {
            let [a, b] = rule.pair.map(|i| centre(layout[i]));
            check(rule.excess(distance(a, b)), &|| rule.in_words("are", distance(a, b)));
        }
    }
}
