//! The reasons for which a plant plainly has no layout.

use std::collections::HashMap;

use super::check::{beside, by, overlap, sorted, violation};
use super::obstacles::Obstacles;
use super::plant::{Plant, Rule, centre};
use crate::error::{Result, Violation, number};
use crate::plan::Rectangle;
use crate::plan::flows::distance;

/// The share by which given sides may miss their area.
const AGREEMENT: f64 = 1e-6;
/// The least that the side of a square department may be, as a share of the floor's.
const SMALLEST: f64 = 1e-6;

impl Plant {
    /// The floor that is blocked or fixed, unless there is plainly no layout.
    pub(super) fn obstacles(&self) -> Result<Obstacles> {
        self.check_shapes()?;
        let fixed = self.departments.iter().filter_map(|one| one.fixed);
        let taken = fixed.map(Rectangle::from).chain(self.blocked.iter().copied());
        let obstacles = Obstacles::new(self.whole(), taken.collect())?;
        self.check_room(&obstacles)?;
        self.check_rules()?;
        Ok(obstacles)
    }

    fn check_shapes(&self) -> Result<(), Violation> {
        let fixed = |i: usize| self.departments[i].fixed.map(Rectangle::from);
        for (i, one) in self.departments.iter().enumerate() {
            let (area, refuse) = (number(one.area), |words| Err(violation(&[i], words)));
            if one.area.sqrt() < SMALLEST * self.floor[0].max(self.floor[1]) {
                return refuse(format!(
                    "{{}} has an area of {area}, which is lost on a floor of {}; give both in the \
                     same unit",
                    by(self.floor)
                ));
            }
            match (one.given_sides(), one.sides) {
                (Some(fixed), Some(sides))
                    if distance(sorted(fixed), sorted(sides)) > AGREEMENT * sides[0] =>
                {
                    let (fixed, sides) = (by(fixed), by(sides));
                    return refuse(format!(
                        "fixed: the rectangle of {{}} is {fixed}, but its sides are {sides}"
                    ));
                }
                (None, _) if one.min_side > one.area.sqrt() + self.tolerance => {
                    let (side, square) = (number(one.min_side), number(one.min_side.powi(2)));
                    return refuse(format!(
                        "min_side: {{}} has an area of {area}, and sides of {side} need {square}"
                    ));
                }
                (Some([a, b]), _) if (a * b / one.area - 1.0).abs() > AGREEMENT => {
                    let (sides, product) = (by([a, b]), number(a * b));
                    return refuse(format!(
                        "{{}} has an area of {area}, but its sides of {sides} make {product}"
                    ));
                }
                _ => {}
            }
            let Some(own) = fixed(i) else { continue };
            let outside = |k: usize| (-own.low[k]).max(own.high[k] - self.floor[k]);
            if outside(0).max(outside(1)) > self.tolerance {
                let floor = by(self.floor);
                return refuse(format!("fixed: {{}} reaches beyond the floor of {floor}"));
            }
            let overlaps = |other: &Rectangle| overlap(&own, other) > self.tolerance;
            if let Some(blocked) = self.blocked.iter().find(|&other| overlaps(other)) {
                let [x, y] = blocked.low.map(number);
                return refuse(format!("fixed: {{}} overlaps the blocked rectangle at ({x}, {y})"));
            }
            if let Some(j) = (0..i).find(|&j| fixed(j).as_ref().is_some_and(overlaps)) {
                return Err(violation(&[j, i], "fixed: {} overlaps {}".into()));
            }
        }
        Ok(())
    }

    fn check_room(&self, obstacles: &Obstacles) -> Result<(), Violation> {
        let movable = || self.departments.iter().enumerate().filter(|one| one.1.fixed.is_none());
        let needed: f64 = movable().map(|(_, one)| one.exact_area()).sum();
        let (floor, free) = (by(self.floor), obstacles.free_area());
        let is_plain = obstacles.given.is_empty();
        if needed > free + self.tolerance * (self.floor[0] + self.floor[1]) {
            let less = if is_plain { "" } else { ", less what is blocked or fixed" };
            let words = format!(
                "the areas exceed the floor: they need {}, and it has {} ({floor}{less})",
                number(needed),
                number(free)
            );
            return Err(violation(&[], words));
        }
        let empty = obstacles.largest_empty_rectangles();
        for (i, one) in movable() {
            let (area, [least, most]) = (one.exact_area(), one.short_sides());
            let fits = |room: &[f64; 2]| {
                let short = room[0].clamp(least, most);
                (short - room[0]).max(area / short - room[1]) <= self.tolerance
            };
            if !empty.iter().any(fits) {
                let what = match one.sides {
                    Some(sides) => format!("its sides are {}", by(sides)),
                    _ if least == 0.0 => format!("its area is {}", number(area)),
                    _ => format!(
                        "its area is {}, and max_aspect and min_side make it at least {} wide",
                        number(area),
                        beside(least, self.floor[0].min(self.floor[1]))
                    ),
                };
                let among = if is_plain { "" } else { " beside what is blocked or fixed" };
                let words = format!("{{}} cannot fit on the floor of {floor}{among}: {what}");
                return Err(violation(&[i], words));
            }
        }
        Ok(())
    }

    fn check_rules(&self) -> Result<(), Violation> {
        // How narrow a department can be along an axis, and where its centre may then lie.
        let extent = |i: usize, axis: usize| match self.departments[i].fixed {
            Some(block) => (block[2 + axis], [centre(block)[axis]; 2]),
            None => {
                let one = &self.departments[i];
                let side = one.short_sides()[0].max(one.exact_area() / self.floor[1 - axis]);
                (side, [0.5 * side, self.floor[axis] - 0.5 * side])
            }
        };
        let mut nearest = HashMap::new();
        let key = |&Rule { pair: [i, j], .. }: &Rule| (i.min(j), i.max(j));
        for rule in self.rules.iter().filter(|rule| rule.is_near) {
            nearest.entry(key(rule)).and_modify(|d| *d = rule.limit.min(*d)).or_insert(rule.limit);
        }
        for rule in &self.rules {
            let [x, y] = [0, 1].map(|axis| rule.pair.map(|i| extent(i, axis)));
            let touching = [x, y].map(|[a, b]| 0.5 * (a.0 + b.0));
            let most = [x, y].map(|[(_, a), (_, b)]| (a[1] - b[0]).max(b[1] - a[0]));
            let least = [x, y].map(|[(_, a), (_, b)]| (a[0] - b[1]).max(b[0] - a[1]).max(0.0));
            let (verb, reach) = match rule.is_near {
                true => ("are at least", touching[0].min(touching[1]).max(least[0] + least[1])),
                false => match nearest.get(&key(rule)) {
                    Some(&near) if near < most[0] + most[1] => ("are, by near, at most", near),
                    _ => ("are at most", most[0] + most[1]),
                },
            };
            if rule.excess(reach) > self.tolerance {
                return Err(rule.in_words(verb, reach));
            }
        }
        Ok(())
    }
}
