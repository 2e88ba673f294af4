//! The cells of each department, with the score kept up to date as single cells change hands.

use super::floor::{BLOCKED, Owner, SPARE};
use super::plant::Plant;
use super::shape::{Shape, is_joined_around};
use crate::plan::flows::distance;

pub struct Regions<'a> {
    plant: &'a Plant,
    pub owners: Vec<Owner>,
    shapes: Vec<Shape>,
    defects: Vec<f64>,
    centroids: Vec<[f64; 2]>,
    /// Only for walking: the cell of each that is nearest to its centroid.
    central_cells: Vec<[i32; 2]>,
    /// All false between calls.
    seen: Vec<bool>,
}

/// One cell changing hands.
pub struct Transfer {
    pub cell: usize,
    to: Owner,
    /// The department that loses it and the one that gains it, with their new shapes. Either may be
    /// the spare floor, and so none.
    pub changes: [Option<(usize, Shape)>; 2],
    /// In the weighted defects.
    pub penalty_change: f64,
}

impl<'a> Regions<'a> {
    /// Each department must have a cell.
    pub fn new(plant: &'a Plant, given: &[Owner]) -> Self {
        let floor = &plant.floor;
        let mut regions = Self {
            plant,
            owners: floor.empty.clone(),
            shapes: vec![Shape::EMPTY; plant.size()],
            defects: vec![0.0; plant.size()],
            centroids: vec![[0.0; 2]; plant.size()],
            central_cells: vec![[0; 2]; plant.size()],
            seen: vec![false; given.len()],
        };
        for &cell in floor.free.iter().filter(|&&cell| usize::from(given[cell]) < plant.size()) {
            let (ring, i) = (regions.ring(cell, given[cell]), usize::from(given[cell]));
            regions.shapes[i] = regions.shapes[i].with(floor.position(cell), ring);
            regions.owners[cell] = given[cell];
        }
        (0..plant.size()).for_each(|i| regions.set(i, regions.shapes[i]));
        regions
    }

    fn set(&mut self, i: usize, shape: Shape) {
        self.shapes[i] = shape;
        self.defects[i] = shape.defects(&self.plant.departments[i].rule);
        self.centroids[i] = shape.centroid();
        if self.plant.walks.is_some() {
            self.central_cells[i] =
                self.central_cell(&shape, |cell| self.owners[cell] == i as Owner).0;
        }
    }

    /// The cell of a shape that is nearest to its centroid, and the first if several are; and the
    /// cells that were looked at.
    #[inline]
    fn central_cell(&self, shape: &Shape, holds: impl Fn(usize) -> bool) -> ([i32; 2], usize) {
        let (cells, floor) = (i64::from(shape.cells), &self.plant.floor);
        let rounded = shape.sums.map(|sum| ((2 * sum + cells - 1) / (2 * cells)) as i32);
        if holds(floor.cell_at(rounded)) {
            return (rounded, 1);
        }
        let [columns, rows] = [0, 1].map(|axis| shape.first[axis]..shape.last[axis] + 1);
        let (count, all) =
            (rows.len() * columns.len(), rows.flat_map(|y| columns.clone().map(move |x| [x, y])));
        let away = |at: &[i32; 2]| {
            (0..2).map(|k| (cells * i64::from(at[k]) - shape.sums[k]).abs()).sum::<i64>()
        };
        (all.filter(|&at| holds(floor.cell_at(at))).min_by_key(away).expect("it has a cell"), count)
    }

    pub fn cost(&self) -> f64 {
        self.plant.flows.cost(&self.centroids) + self.plant.cost_of_detours(&self.central_cells)
    }

    pub fn score(&self) -> f64 {
        let weights = self.plant.flows.weights.iter();
        self.cost() + weights.zip(&self.defects).map(|(weight, own)| weight * own).sum::<f64>()
    }

    /// The cells that a department has beyond its area.
    #[inline]
    pub fn excess(&self, i: usize) -> i32 {
        self.shapes[i].cells - self.plant.departments[i].area as i32
    }

    pub fn is_on_a_border(&self, cell: usize) -> bool {
        let beside = self.plant.floor.beside(cell).map(|other| self.owners[other]);
        beside.iter().any(|&other| other != self.owners[cell] && other != BLOCKED)
    }

    /// A bit for each neighbour of a cell that has this owner.
    #[inline]
    fn ring(&self, cell: usize, owner: Owner) -> u8 {
        let around = self.plant.floor.around(cell);
        (0..8).map(|at| u8::from(self.owners[around[at]] == owner) << at).sum()
    }

    /// `None` if the cell is its department's pin, or all that it has.
    #[inline]
    pub fn transfer(&self, cell: usize, to: Owner) -> Option<Transfer> {
        let (from, position) = (self.owners[cell], self.plant.floor.position(cell));
        let (loser, gainer, mut changes) = (usize::from(from), usize::from(to), [None; 2]);
        if let Some(shape) = self.shapes.get(loser) {
            if shape.cells == 1 || self.plant.departments[loser].pin == Some(cell) {
                return None;
            }
            let smaller = shape.without(position, self.ring(cell, from));
            changes[0] = Some((loser, self.shrunk(smaller, from, position)));
        }
        if let Some(shape) = self.shapes.get(gainer) {
            changes[1] = Some((gainer, shape.with(position, self.ring(cell, to))));
        }
        let change = |&(i, shape): &(usize, Shape)| {
            let defects = shape.defects(&self.plant.departments[i].rule);
            self.plant.flows.weights[i] * (defects - self.defects[i])
        };
        let penalty_change = changes.iter().flatten().map(change).sum();
        Some(Transfer { cell, to, changes, penalty_change })
    }

    /// Without any edge of the bounding box on which only the `lost` cell lay.
    #[inline]
    fn shrunk(&self, mut shape: Shape, owner: Owner, lost: [i32; 2]) -> Shape {
        for (axis, along) in [(0, 1), (1, 0)] {
            let holds = |at: i32| {
                let mut position = lost;
                position[along] = at;
                at != lost[along] && self.owners[self.plant.floor.cell_at(position)] == owner
            };
            let is_first = lost[axis] == shape.first[axis];
            if (is_first || lost[axis] == shape.last[axis])
                && !(shape.first[along]..=shape.last[along]).any(holds)
            {
                shape.first[axis] += i32::from(is_first);
                shape.last[axis] -= i32::from(!is_first);
            }
        }
        shape
    }

    /// No less than the magnitude of [`Self::cost_change`], and much cheaper.
    #[inline]
    pub fn most_cost_change(&self, transfer: &Transfer) -> f64 {
        let most = |&(i, shape): &(usize, Shape)| {
            self.plant.flows.weights[i] * distance(shape.centroid(), self.centroids[i])
        };
        transfer.changes.iter().flatten().map(most).sum()
    }

    /// The change in the cost of the detours, and its work in simple operations.
    #[inline]
    pub fn detour_change(&self, transfer: &Transfer) -> (f64, usize) {
        let Plant { floor, flows, walks: Some(walks), .. } = self.plant else { return (0.0, 0) };
        let (mut change, mut work, mut moved) = (0.0, 0, (usize::MAX, [0; 2]));
        for &(i, shape) in transfer.changes.iter().flatten() {
            let owner = |cell| if cell == transfer.cell { transfer.to } else { self.owners[cell] };
            let (new, seen) = self.central_cell(&shape, |cell| owner(cell) == i as Owner);
            work += 15 + 3 * seen;
            let old = self.central_cells[i];
            for &(j, flow) in if new == old { &[][..] } else { &flows.of[i] } {
                let other = if j == moved.0 { moved.1 } else { self.central_cells[j] };
                change +=
                    flow * (walks.detour(floor, new, other) - walks.detour(floor, old, other));
                work += 2 * walks.work_of_a_detour();
            }
            moved = (i, new);
        }
        (change, work)
    }

    /// Without the detours.
    #[inline]
    pub fn cost_change(&self, transfer: &Transfer) -> f64 {
        // The departments move in turn, so the second finds the first at its new place.
        let (mut change, mut moved) = (0.0, (usize::MAX, [0.0; 2]));
        for &(i, shape) in transfer.changes.iter().flatten() {
            let (old, new) = (self.centroids[i], shape.centroid());
            for &(j, flow) in &self.plant.flows.of[i] {
                let other = if j == moved.0 { moved.1 } else { self.centroids[j] };
                change += flow * (distance(new, other) - distance(old, other));
            }
            moved = (i, new);
        }
        change
    }

    /// Whether its neighbours alone show that the loss of a cell leaves its owner in one piece.
    pub fn is_plainly_removable(&self, cell: usize) -> bool {
        self.owners[cell] == SPARE || is_joined_around(self.ring(cell, self.owners[cell]))
    }

    /// Whether the loser stays in one piece, and the cells that were visited to find out.
    pub fn keeps_whole(&mut self, transfer: &Transfer) -> (bool, usize) {
        let (floor, cell) = (&self.plant.floor, transfer.cell);
        if self.is_plainly_removable(cell) {
            return (true, 0);
        }
        let from = self.owners[cell];
        // The two sides may still meet the long way round, as about a pillar.
        let start = floor.beside(cell).into_iter().find(|&other| self.owners[other] == from);
        self.seen[cell] = true;
        let reached = floor.flood(&self.owners, start.expect("it has two sides"), &mut self.seen);
        reached.iter().chain([&cell]).for_each(|&visited| self.seen[visited] = false);
        (reached.len() + 1 == self.shapes[usize::from(from)].cells as usize, reached.len())
    }

    pub fn apply(&mut self, transfer: &Transfer) {
        self.owners[transfer.cell] = transfer.to;
        transfer.changes.iter().flatten().for_each(|&(i, shape)| self.set(i, shape));
    }
}
