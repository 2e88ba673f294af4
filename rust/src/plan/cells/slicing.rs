//! The annealing of slicing trees, whose rectangles may end at any fraction of a cell.

use super::plant::Plant;
use super::summed_areas::{Outline, SummedAreas};
use crate::algebra::Random;
use crate::plan::flows::Point;
use crate::plan::slicer::{Rooms, Slicer};
use crate::plan::tree::{Spare, Tree};
use crate::plan::{Rectangle, geometric};
use crate::stop::{Poller, Stoppable};

/// In defects: for each cell between a department and its pin, and for a blocked cell in its midst.
const MISSED_PIN: f64 = 3.0;
const OBSTACLE: f64 = 0.5;
/// The first and last temperatures, in the units of [`anneal`].
pub const HOT: f64 = 1.0;
const COLD: f64 = 0.012;
/// In simple operations: a cut or a fit among blocked cells.
const AMONG_BLOCKED: usize = 100;

/// Its penalties are the weighted defects, and the cost of the detours.
struct CellRooms<'a> {
    plant: &'a Plant,
    tables: &'a SummedAreas,
    central_cells: Vec<[i32; 2]>,
    work: usize,
}

impl Rooms for CellRooms<'_> {
    fn floor(&self) -> Rectangle {
        self.tables.whole
    }

    /// It turns a cut that would split a thin strip along its length.
    #[inline]
    fn cut(&mut self, room: Rectangle, axis: usize, share: f64) -> (usize, f64) {
        let sides = room.sides();
        let axis = if sides[axis] < 1.5 && sides[axis] < sides[1 - axis] { 1 - axis } else { axis };
        (axis, self.tables.cut(room, axis, share))
    }

    #[inline]
    fn fit(&mut self, i: usize, room: Rectangle) -> (Point, f64) {
        self.work += if self.tables.is_plain() { 0 } else { 2 * AMONG_BLOCKED };
        let department = &self.plant.departments[i];
        let Outline { centroid, sides, blocked } = self.tables.outline(room);
        let wasted = (sides[0] * sides[1] - department.area as f64).max(0.0);
        let mut defects = department.rule.box_defects(sides, wasted) + OBSTACLE * blocked;
        if let Some(pin) = department.pin {
            let at = self.plant.floor.position(pin).map(f64::from);
            let outside = |k: usize| (room.low[k] - at[k]).max(at[k] + 1.0 - room.high[k]).max(0.0);
            defects += MISSED_PIN * (outside(0) + outside(1));
        }
        (centroid, self.plant.flows.weights[i] * defects.max(0.0))
    }

    fn pair_penalty(&mut self, centres: &[Point]) -> f64 {
        let Some(walks) = &self.plant.walks else { return 0.0 };
        self.central_cells.clear();
        self.central_cells.extend(centres.iter().map(|&at| walks.cell_near(&self.plant.floor, at)));
        self.work += 10 * centres.len() + walks.work_of_a_detour() * self.plant.flows.pairs.len();
        self.plant.cost_of_detours(&self.central_cells)
    }

    fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }
}

/// In simple operations, for a move that changes half of the rooms.
pub fn work_of_a_move(plant: &Plant, tables: &SummedAreas) -> usize {
    let per_department = if tables.is_plain() { 20 } else { 20 + AMONG_BLOCKED };
    let per_flow = 1 + plant.walks.as_ref().map_or(0, |walks| walks.work_of_a_detour());
    200 + per_department * plant.size() + per_flow * plant.flows.pairs.len()
}

pub fn random_tree(plant: &Plant, rng: &mut Random) -> Tree {
    let areas = Vec::from_iter(plant.departments.iter().map(|one| one.area as i64));
    let (floor, area) = (&plant.floor, plant.floor.free.len() - plant.area());
    let spare = Spare { area: area as i64, gaps: area.min(4 + areas.len() / 8), margin: None };
    Tree::balanced(&areas, spare, [floor.columns as f64, floor.rows as f64], rng)
}

/// The best tree that it has seen. At a `heat` of 1, a typical department moves freely by about its
/// own width.
pub fn anneal(
    (plant, tables): (&Plant, &SummedAreas),
    tree: Tree,
    heat: f64,
    progress: &dyn Fn() -> f64,
    rng: &mut Random,
    poller: &Poller,
) -> Stoppable<Tree> {
    let rooms = CellRooms { plant, tables, central_cells: Vec::new(), work: 0 };
    let mut walk = Slicer::new(tree, rooms, &plant.flows, vec![[0.0; 2]; plant.size()]);
    let (mut best, mut least) = (walk.tree.clone(), walk.cost + walk.penalty);
    let unit = plant.flows.typical_weight * (plant.area() as f64 / plant.size() as f64).sqrt();
    while let Some(done) = Some(progress()).filter(|&done| done < 1.0 && best.leaves() > 1) {
        let temperature = unit * geometric([heat, COLD], done);
        for _ in 0..32 {
            poller.after_long(walk.step(temperature, 1.0, rng))?;
            if walk.cost + walk.penalty < least {
                least = walk.cost + walk.penalty;
                best.clone_from(&walk.tree);
            }
        }
    }
    Ok(best)
}
