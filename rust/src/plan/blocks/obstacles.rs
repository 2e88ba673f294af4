//! The rectangles that no department may enter, and the free floor between them.

use crate::error::{Error, Result};
use crate::plan::Rectangle;

/// Blocked rectangles that cross each other are cut into pieces, of which there may be so many.
const MOST_PIECES: usize = 4000;

pub struct Obstacles {
    floor: Rectangle,
    /// These may overlap.
    pub given: Vec<Rectangle>,
    /// These cover the same floor, and do not.
    pub pieces: Vec<Rectangle>,
}

impl Obstacles {
    pub fn new(floor: Rectangle, given: Vec<Rectangle>) -> Result<Self> {
        let mut pieces: Vec<Rectangle> = Vec::new();
        for rectangle in given.iter().filter_map(|rectangle| floor.intersection(rectangle)) {
            pieces = pieces.into_iter().flat_map(|piece| without(piece, &rectangle)).collect();
            pieces.push(rectangle);
            if pieces.len() > MOST_PIECES {
                return Err(Error::Invalid(format!(
                    "blocked: the rectangles cut each other into over {MOST_PIECES} pieces; give \
                     fewer, or use floor_plan"
                )));
            }
        }
        Ok(Self { floor, given, pieces })
    }

    pub fn free_area(&self) -> f64 {
        (self.floor.area() - self.pieces.iter().map(Rectangle::area).sum::<f64>()).max(0.0)
    }

    /// The short and the long side of each empty rectangle that no other exceeds in both.
    pub fn largest_empty_rectangles(&self) -> Vec<[f64; 2]> {
        let (Rectangle { high: [width, depth], .. }, mut found) = (self.floor, Vec::new());
        let mut ahead = self.given.clone();
        ahead.sort_by(|a, b| a.low[0].total_cmp(&b.low[0]));
        ahead.push(Rectangle { low: [width, 0.0], high: [f64::INFINITY, depth] });
        // From each left edge, the lanes that are still open grow narrower with each obstacle.
        for left in self.given.iter().map(|obstacle| obstacle.high[0]).chain([0.0]) {
            let mut lanes = vec![[0.0, depth]];
            for Rectangle { low, high } in ahead.iter().filter(|one| one.high[0] > left) {
                let first = lanes.partition_point(|lane| lane[1] <= low[1]);
                let met = first..lanes.partition_point(|lane| lane[0] < high[1]);
                let Some(widest) = lanes[met.clone()].iter().map(|[a, b]| b - a).reduce(f64::max)
                else {
                    continue;
                };
                found.push([widest.min(low[0] - left), widest.max(low[0] - left)]);
                let rests = [[lanes[first][0], low[1]], [high[1], lanes[met.end - 1][1]]];
                lanes.splice(met, rests.into_iter().filter(|[a, b]| a < b));
            }
        }
        found.sort_by(|a, b| b[0].total_cmp(&a[0]));
        found.retain(|&[short, _]| short > 0.0);
        found.dedup_by(|narrower, kept| narrower[1] <= kept[1]);
        found
    }
}

/// Up to four rectangles that cover the rest of a piece.
fn without(piece: Rectangle, hole: &Rectangle) -> impl Iterator<Item = Rectangle> + use<> {
    let mut parts = [piece, Rectangle::default(), Rectangle::default(), Rectangle::default()];
    if let Some(hole) = piece.intersection(hole) {
        let [left, rest] = piece.split(0, hole.low[0]);
        let [middle, right] = rest.split(0, hole.high[0]);
        parts = [left, right, middle.split(1, hole.low[1])[0], middle.split(1, hole.high[1])[1]];
    }
    parts.into_iter().filter(|part| part.area() > 0.0)
}

/// Cuts and trims rooms among obstacles.
pub struct Cutter<'a> {
    pieces: &'a [Rectangle],
    /// The parts of them within the room at hand.
    within: Vec<Rectangle>,
    /// Where along an axis the free breadth changes, and by how much.
    steps: Vec<(f64, f64)>,
    /// In simple operations.
    pub work: usize,
}

impl<'a> Cutter<'a> {
    pub fn new(obstacles: &'a Obstacles) -> Self {
        Self { pieces: &obstacles.pieces, within: vec![], steps: vec![], work: 0 }
    }

    fn is_empty(&mut self, room: &Rectangle) -> bool {
        self.within.clear();
        self.within.extend(self.pieces.iter().filter_map(|piece| room.intersection(piece)));
        self.work += 10 + 2 * self.pieces.len() + 30 * self.within.len();
        self.within.is_empty()
    }

    /// Where along an axis to cut off this share of a room's free floor.
    #[inline(always)]
    pub fn cut(&mut self, room: Rectangle, axis: usize, share: f64) -> f64 {
        let [x, y] = [0, 1].map(|k| room.low[k] + share * (room.high[k] - room.low[k]));
        match self.pieces.is_empty() || self.is_empty(&room) {
            true => [x, y][axis],
            false => self.cut_among_obstacles(room, axis, share),
        }
    }

    fn cut_among_obstacles(&mut self, room: Rectangle, axis: usize, share: f64) -> f64 {
        self.steps.clear();
        let mut free = room.area();
        for piece in &self.within {
            let breadth = piece.sides()[1 - axis];
            self.steps.extend([(piece.low[axis], -breadth), (piece.high[axis], breadth)]);
            free -= piece.area();
        }
        self.steps.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut at, mut breadth) = (room.low[axis], room.sides()[1 - axis]);
        let mut wanted = share * free.max(0.0);
        for &(next, change) in self.steps.iter().chain(&[(room.high[axis], 0.0)]) {
            if wanted < breadth * (next - at) {
                return if wanted > 0.0 { at + wanted / breadth } else { at };
            }
            (wanted, at, breadth) = (wanted - breadth * (next - at), next, breadth + change);
        }
        at
    }

    /// A large empty rectangle within a room.
    #[inline(always)]
    pub fn trimmed(&mut self, room: Rectangle) -> Rectangle {
        if self.pieces.is_empty() || self.is_empty(&room) {
            room
        } else {
            self.beside_obstacles(room)
        }
    }

    /// It keeps the side of each obstacle that has the most free floor.
    fn beside_obstacles(&mut self, mut room: Rectangle) -> Rectangle {
        while let Some(largest) = self.within.iter().max_by(|a, b| a.area().total_cmp(&b.area())) {
            let before = [0, 1].map(|axis| room.split(axis, largest.low[axis])[0]);
            let after = [0, 1].map(|axis| room.split(axis, largest.high[axis])[1]);
            let with_free_area = |side: Rectangle| {
                let taken = self.within.iter().filter_map(|piece| side.intersection(piece));
                (side.area() - taken.map(|piece| piece.area()).sum::<f64>(), side)
            };
            let sides = before.into_iter().chain(after).map(with_free_area);
            room = sides.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are four").1;
            self.work += 20 + 15 * self.within.len();
            self.within.retain_mut(|one| room.intersection(one).map(|rest| *one = rest).is_some());
        }
        room
    }
}
