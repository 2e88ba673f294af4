//! The departments, the floor and the rules, as the user states them.

use crate::error::{Error, Result};
use crate::plan::Rectangle;
use crate::plan::flows::{Flows, Point, check_range};

/// A rectangle's lowest corner and its sides. Unlike two corners, these keep a given side exact.
pub type Block = [f64; 4];

/// The floor's sides must lie within these, so that no product overflows or vanishes.
const LENGTHS: [f64; 2] = [1e-30, 1e30];

/// What is to get a rectangle.
#[derive(Debug, Clone, Copy)]
pub struct Department {
    /// It is met exactly. Given sides must agree with it.
    pub area: f64,
    /// Of the long side to the short one. Given sides are exempt from this, and from the next.
    pub max_aspect: f64,
    /// For both sides.
    pub min_side: f64,
    /// Its sides, either way round.
    pub sides: Option<[f64; 2]>,
    /// Its rectangle.
    pub fixed: Option<Block>,
}

/// A limit on the distance between two centres.
#[derive(Debug, Clone, Copy)]
pub struct Rule {
    /// The departments.
    pub pair: [usize; 2],
    /// The distance.
    pub limit: f64,
    /// Whether that is the most, or else the least.
    pub is_near: bool,
}

/// A block layout's problem.
pub struct Plant {
    pub(super) floor: [f64; 2],
    pub(super) departments: Vec<Department>,
    pub(super) blocked: Vec<Rectangle>,
    pub(super) rules: Vec<Rule>,
    /// Row by row.
    pub(super) flow: Vec<f64>,
    flows: Flows,
    /// The length by which rounding may break a rule.
    pub(super) tolerance: f64,
}

impl Department {
    pub(super) fn given_sides(&self) -> Option<[f64; 2]> {
        self.fixed.map(|[_, _, width, depth]| [width, depth]).or(self.sides)
    }

    /// The least and the most that its short side may be.
    pub(super) fn short_sides(&self) -> [f64; 2] {
        let (square, least) =
            (self.area.sqrt(), (self.area / self.max_aspect).sqrt().max(self.min_side));
        self.given_sides().map_or([least.min(square), square], |[a, b]| [a.min(b); 2])
    }

    /// The area that its rectangle has, which given sides settle.
    pub(super) fn exact_area(&self) -> f64 {
        self.given_sides().map_or(self.area, |[a, b]| a * b)
    }
}

impl Rule {
    /// By how much a distance breaks it, if that is positive.
    #[inline]
    pub(super) fn excess(&self, distance: f64) -> f64 {
        if self.is_near { distance - self.limit } else { self.limit - distance }
    }
}

pub(super) fn centre([x, y, width, depth]: Block) -> Point {
    [x + 0.5 * width, y + 0.5 * depth]
}

impl Plant {
    /// `flow` is row by row. Blocked rectangles may overlap, and reach beyond the floor.
    pub fn new(
        floor: [f64; 2],
        departments: Vec<Department>,
        flow: &[f64],
        blocked: &[Block],
        rules: Vec<Rule>,
    ) -> Result<Self> {
        let (n, longest) = (departments.len(), floor[0].max(floor[1]));
        let is_pair = |&Rule { pair: [i, j], .. }: &Rule| i != j && i.max(j) < n;
        if n == 0 || flow.len() != n * n || !rules.iter().all(is_pair) {
            return Err(Error::Invalid("the areas do not suit the flows and the rules".into()));
        }
        if !floor.iter().all(|side| (LENGTHS[0]..=LENGTHS[1]).contains(side)) {
            return Err(Error::Invalid("the floor's sides must be from 1e-30 to 1e30".into()));
        }
        check_range(flow, longest)?;
        let whole = Rectangle { low: [0.0; 2], high: floor };
        let blocked = blocked.iter().filter_map(|&block| whole.intersection(&block.into()));
        let smallest = departments.iter().map(|one| one.area).fold(f64::INFINITY, f64::min);
        Ok(Self {
            blocked: blocked.filter(|rectangle| rectangle.area() > 0.0).collect(),
            flows: Flows::new(n, |i, j| flow[i * n + j]),
            flow: flow.to_vec(),
            tolerance: (1e-10 * smallest.sqrt()).max(1e-13 * longest),
            floor,
            departments,
            rules,
        })
    }

    /// The part of the tolerance that one step of a search may use.
    #[inline]
    pub(super) fn slack(&self) -> f64 {
        0.25 * self.tolerance
    }

    pub(super) fn whole(&self) -> Rectangle {
        Rectangle { low: [0.0; 2], high: self.floor }
    }

    /// Of a rectangle for each department, whether or not they obey the rules.
    pub fn cost(&self, layout: &[Block]) -> f64 {
        self.flows.cost(&Vec::from_iter(layout.iter().copied().map(centre)))
    }
}
