//! Rectangles on a floor, at any fraction of a cell: where to cut one, and what it holds.
//! The first cell is the square from 0 to 1.

use super::floor::{BLOCKED, Floor};
use crate::plan::Rectangle;

/// The free floor within a rectangle.
pub struct Outline {
    pub centroid: [f64; 2],
    /// Those of a plain rectangle that is spread as widely.
    pub sides: [f64; 2],
    /// The blocked area within that one.
    pub blocked: f64,
}

/// Over some free floor: its area, and the integrals of x, y, x² and y².
type Moments = [f64; 5];

/// Summed-area tables (Crow), by which a rectangle's moments take the same time at any size.
pub struct SummedAreas {
    pub whole: Rectangle,
    /// For each corner of a cell, of all that is above and to its left; empty if none is blocked.
    sums: Vec<Moments>,
    counts: [usize; 2],
}

impl SummedAreas {
    pub fn new(floor: &Floor) -> Self {
        let (columns, rows) = (floor.columns, floor.rows);
        let whole = Rectangle { low: [0.0; 2], high: [columns as f64, rows as f64] };
        let mut sums = Vec::new();
        if floor.free.len() < rows * columns {
            sums.resize((rows + 1) * (columns + 1), [0.0; 5]);
            for site in 0..rows * columns {
                let (row, column) = (site / columns, site % columns);
                let (x, y) = (column as f64 + 0.5, row as f64 + 0.5);
                let own = [1.0, x, y, x * x + 1.0 / 12.0, y * y + 1.0 / 12.0];
                let is_free = f64::from(floor.empty[floor.cell(site)] != BLOCKED);
                let (above, below) = (site + row, site + row + columns + 1);
                sums[below + 1] = std::array::from_fn(|k| {
                    is_free * own[k] + sums[below][k] + sums[above + 1][k] - sums[above][k]
                });
            }
        }
        Self { whole, sums, counts: [columns, rows] }
    }

    pub fn is_plain(&self) -> bool {
        self.sums.is_empty()
    }

    /// The first `N` moments up to a point.
    #[inline]
    fn up_to<const N: usize>(&self, point: [f64; 2]) -> [f64; N] {
        let [column, row] = [0, 1].map(|axis| (point[axis] as usize).min(self.counts[axis] - 1));
        let (x, y) = (point[0] - column as f64, point[1] - row as f64);
        let above = row * (self.counts[0] + 1) + column;
        let along = |at: usize, k: usize| self.sums[at][k] * (1.0 - x) + self.sums[at + 1][k] * x;
        std::array::from_fn(|k| {
            along(above, k) * (1.0 - y) + along(above + self.counts[0] + 1, k) * y
        })
    }

    #[inline]
    fn within<const N: usize>(&self, Rectangle { low, high }: Rectangle) -> [f64; N] {
        let [a, b, c, d] =
            [high, low, [low[0], high[1]], [high[0], low[1]]].map(|at| self.up_to::<N>(at));
        std::array::from_fn(|k| a[k] + b[k] - c[k] - d[k])
    }

    /// Where along an axis to cut off this share of a rectangle's free floor.
    #[inline]
    pub fn cut(&self, rectangle: Rectangle, axis: usize, share: f64) -> f64 {
        let (mut low, mut high) = (rectangle.low[axis], rectangle.high[axis]);
        if self.is_plain() {
            return low + share * (high - low);
        }
        let area_up_to = |at: f64| {
            let Rectangle { low: mut near, high: mut far } = rectangle;
            (near[axis], far[axis]) = (at, at);
            self.up_to::<1>(far)[0] - self.up_to::<1>(near)[0]
        };
        let (mut before, mut after) = (area_up_to(low), area_up_to(high));
        let wanted = before + share * (after - before);
        // Within one cell the area grows evenly.
        while high as usize > low as usize + usize::from(high == (high as usize) as f64) {
            let middle = ((low as usize + high as usize) / 2).max(low as usize + 1) as f64;
            match area_up_to(middle) {
                area if area < wanted => (low, before) = (middle, area),
                area => (high, after) = (middle, area),
            }
        }
        low + (high - low) * ((wanted - before) / (after - before).max(1e-9)).clamp(0.0, 1.0)
    }

    #[inline]
    pub fn outline(&self, rectangle: Rectangle) -> Outline {
        if self.is_plain() {
            let centroid = [0, 1].map(|axis| 0.5 * (rectangle.low[axis] + rectangle.high[axis]));
            return Outline { centroid, sides: rectangle.sides(), blocked: 0.0 };
        }
        let moments = self.within::<5>(rectangle);
        let means = moments.map(|moment| moment / moments[0].max(1e-9));
        let centroid = [means[1], means[2]];
        let spread = |axis: usize| (12.0 * (means[3 + axis] - centroid[axis].powi(2))).max(1.0);
        let sides = [0, 1].map(|axis| spread(axis).sqrt());
        let edge = |sign: f64| {
            let at = |axis: usize| centroid[axis] + sign * 0.5 * sides[axis];
            [0, 1].map(|axis| at(axis).max(rectangle.low[axis]).min(rectangle.high[axis]))
        };
        let core = Rectangle { low: edge(-1.0), high: edge(1.0) };
        let [width, height] = core.sides();
        Outline { centroid, sides, blocked: width * height - self.within::<1>(core)[0] }
    }
}
