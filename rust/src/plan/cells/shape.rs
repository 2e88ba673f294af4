//! What makes a shape less useful than a rectangle that is about square.
//!
//! One defect is worth about as much as making all of a department's flows one cell longer,
//! whatever its size. So the same constants serve coarse floors and fine ones.

/// Up to this ratio of its sides, a rectangle has no defect.
const ASPECT: f64 = 2.2;
/// For each cell of length beyond that.
const LENGTH: f64 = 0.6;
/// For each row's worth of cells that the bounding box has beyond the department.
const WASTE: f64 = 0.15;
/// For each side of a cell by which the outline is longer than that of the bounding box.
const DENT: f64 = 0.15;
/// For each corner beyond four.
const CORNER: f64 = 0.015;

/// What is expected of a department of some area.
#[derive(Clone, Copy)]
pub struct ShapeRule {
    longest: f64,
    per_wasted_cell: f64,
}

impl ShapeRule {
    pub fn of(area: usize) -> Self {
        let area = area as f64;
        Self { longest: (ASPECT * area).sqrt().ceil(), per_wasted_cell: WASTE / area.sqrt() }
    }

    /// Of a bounding box with these sides, in which some cells are `wasted`.
    #[inline]
    pub fn box_defects(&self, [width, height]: [f64; 2], wasted: f64) -> f64 {
        LENGTH * (width.max(height) - self.longest).max(0.0) + self.per_wasted_cell * wasted
    }
}

/// All that the score needs to know of a set of cells. Pairs are a column and a row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shape {
    pub cells: i32,
    pub sums: [i64; 2],
    /// Of the bounding box.
    pub first: [i32; 2],
    pub last: [i32; 2],
    pub perimeter: i32,
    pub corners: i32,
}

impl Shape {
    pub const EMPTY: Self = Self {
        cells: 0,
        sums: [0; 2],
        first: [i32::MAX; 2],
        last: [-1; 2],
        perimeter: 0,
        corners: 0,
    };

    #[inline]
    pub fn centroid(&self) -> [f64; 2] {
        self.sums.map(|sum| sum as f64 / f64::from(self.cells))
    }

    #[inline]
    pub fn defects(&self, rule: &ShapeRule) -> f64 {
        let [width, height] = [0, 1].map(|axis| self.last[axis] - self.first[axis] + 1);
        rule.box_defects([width, height].map(f64::from), f64::from(width * height - self.cells))
            + DENT * f64::from(self.perimeter - 2 * (width + height))
            + CORNER * f64::from(self.corners - 4)
    }

    /// With one more cell, of whose eight neighbours it holds those in the bits of `ring`.
    #[inline]
    pub fn with(&self, position: [i32; 2], ring: u8) -> Self {
        Self {
            first: [0, 1].map(|axis| self.first[axis].min(position[axis])),
            last: [0, 1].map(|axis| self.last[axis].max(position[axis])),
            ..self.changed(position, ring, 1)
        }
    }

    /// The reverse of [`Self::with`], but for the bounding box, which the caller must shrink.
    #[inline]
    pub fn without(&self, position: [i32; 2], ring: u8) -> Self {
        self.changed(position, ring, -1)
    }

    #[inline]
    fn changed(&self, position: [i32; 2], ring: u8, sign: i32) -> Self {
        Self {
            cells: self.cells + sign,
            sums: [0, 1].map(|axis| self.sums[axis] + i64::from(sign * position[axis])),
            perimeter: self.perimeter + sign * (4 - 2 * (ring & SIDES).count_ones() as i32),
            corners: self.corners + sign * i32::from(NEW_CORNERS[usize::from(ring)]),
            ..*self
        }
    }
}

/// The bits of a ring for the neighbours that share a side.
const SIDES: u8 = 0b0101_0101;

/// Whether the neighbours that share a side with a cell are joined within its ring.
#[inline]
pub fn is_joined_around(ring: u8) -> bool {
    let sides = ring & SIDES;
    let bridges = sides & ring.rotate_right(1) & ring.rotate_right(2);
    sides.count_ones() <= bridges.count_ones() + 1
}

/// For each ring, the corners that the middle cell adds.
const NEW_CORNERS: [i8; 256] = {
    // At one corner of the cell, by the three other cells that meet there, clockwise.
    const AT_ONE_CORNER: [i8; 8] = [1, -1, 1, 1, -1, -1, 1, -1];
    let (mut table, mut at) = ([0; 256], 0);
    while at < 4 * 256 {
        let three = ((at / 4) as u8).rotate_right(2 * (at % 4) as u32) & 7;
        table[at / 4] += AT_ONE_CORNER[three as usize];
        at += 1;
    }
    table
};
