//! The detours that blocked cells force on a walk.
//!
//! Unless the box between two cells is all free, some shortest walk between them turns round a
//! *corner*: a free cell that touches a blocked one only diagonally. So the steps from each corner
//! to each cell are all that must be stored.

use std::collections::VecDeque;

use super::floor::{BLOCKED, Floor};
use crate::error::{Error, Result};
use crate::memory::{self, allocation};
use crate::plan::flows::Point;
use crate::stop::Poller;

const MOST_ENTRIES: usize = 50_000_000;
const OPEN: i32 = -1;

/// For a floor in one part.
pub struct Walks {
    corners: usize,
    /// For each cell, from each corner.
    steps: Vec<i32>,
    /// For each cell, the blocked ones that are neither below it nor to its right.
    blocked_up_to: Vec<i32>,
    nearest_free: Vec<i32>,
}

/// Breadth first from the `sources`, each `OPEN` cell gets the value before it plus a `step`.
fn spread(floor: &Floor, sources: &[usize], values: &mut [i32], step: i32) {
    let mut pending = VecDeque::from_iter(sources.iter().copied());
    while let Some(cell) = pending.pop_front() {
        for next in floor.beside(cell) {
            if values[next] == OPEN {
                values[next] = values[cell] + step;
                pending.push_back(next);
            }
        }
    }
}

impl Walks {
    /// `None` if no walk needs a detour.
    pub fn new(floor: &Floor, poller: &Poller) -> Result<Option<Self>> {
        let (size, is_free) = (floor.empty.len(), |cell: usize| floor.empty[cell] != BLOCKED);
        let is_corner = |&cell: &usize| {
            let ring = floor.around(cell).map(is_free);
            (0..4).any(|k| ring[2 * k] && !ring[2 * k + 1] && ring[(2 * k + 2) % 8])
        };
        let corners = Vec::from_iter(floor.free.iter().copied().filter(is_corner));
        let (count, cells) = (corners.len(), floor.rows * floor.columns);
        if count * cells > MOST_ENTRIES {
            return Err(Error::Invalid(format!(
                "walking: {cells} cells times {count} corners of blocked areas are over the limit \
                 of 50 million; use fewer and larger cells"
            )));
        }
        memory::require(4.0 * (count * size) as f64, "walking")?;
        let mut steps = allocation::zeros(count * size);
        for (k, &corner) in corners.iter().enumerate() {
            poller.after(20 * size)?;
            let mut own = vec![0; size];
            floor.free.iter().for_each(|&cell| own[cell] = OPEN);
            own[corner] = 0;
            spread(floor, &[corner], &mut own, 1);
            floor.free.iter().for_each(|&cell| steps[cell * count + k] = own[cell]);
        }
        let (mut blocked_up_to, mut nearest_free) = (vec![0; size], vec![0; size]);
        for cell in (0..cells).map(|site| floor.cell(site)) {
            let [above, _, _, left] = floor.beside(cell);
            let before = blocked_up_to[above] + blocked_up_to[left] - blocked_up_to[above - 1];
            blocked_up_to[cell] = before + i32::from(!is_free(cell));
            nearest_free[cell] = if is_free(cell) { cell as i32 } else { OPEN };
        }
        spread(floor, &floor.free, &mut nearest_free, 0);
        Ok((count > 0).then_some(Self { corners: count, steps, blocked_up_to, nearest_free }))
    }

    /// In simple operations.
    pub fn work_of_a_detour(&self) -> usize {
        12 + self.corners / 2
    }

    /// The free cell that is nearest to a point, where the first cell is the square from 0 to 1.
    pub fn cell_near(&self, floor: &Floor, [x, y]: Point) -> [i32; 2] {
        let within = |at: f64, count: usize| (at as i32).clamp(0, count as i32 - 1);
        let cell = floor.cell_at([within(x, floor.columns), within(y, floor.rows)]);
        floor.position(self.nearest_free[cell] as usize)
    }

    /// The steps between two free cells, beyond their Manhattan distance.
    #[inline]
    pub fn detour(&self, floor: &Floor, a: [i32; 2], b: [i32; 2]) -> f64 {
        let [(left, right), (top, bottom)] = [0, 1].map(|k| (a[k].min(b[k]) - 1, a[k].max(b[k])));
        let up_to = |x, y| self.blocked_up_to[floor.cell_at([x, y])];
        if up_to(right, bottom) + up_to(left, top) == up_to(left, bottom) + up_to(right, top) {
            return 0.0;
        }
        let [from, to] =
            [a, b].map(|at| &self.steps[floor.cell_at(at) * self.corners..][..self.corners]);
        let steps = from.iter().zip(to).map(|(a, b)| a + b).fold(i32::MAX, i32::min);
        f64::from(steps - (right - left - 1) - (bottom - top - 1))
    }
}
