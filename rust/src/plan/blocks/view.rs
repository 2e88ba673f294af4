//! A plant as the search sees it: the movable departments first, and a typical weight of 1.

use super::obstacles::Obstacles;
use super::plant::{Block, Plant, Rule, centre};
use crate::algebra::permutation;
use crate::error::Result;
use crate::plan::flows::{Flows, Point, positive_median};

/// How far a layout is from valid, and then its cost.
pub type Rank = (f64, f64);

/// The rectangles that a movable department may take.
#[derive(Clone, Copy)]
pub struct Size {
    pub area: f64,
    /// The least and the most that its short side may be.
    pub short_sides: [f64; 2],
}

impl Size {
    /// The least and the most by which its sides may differ.
    pub fn elongations(&self) -> [f64; 2] {
        let [least, most] = self.short_sides;
        [most, least].map(|short| (self.area / short - short).max(0.0))
    }

    /// Of those values of width − depth that are allowed.
    pub fn nearest_elongation(&self, wanted: f64) -> f64 {
        let [least, most] = self.elongations();
        wanted.abs().min(most).max(least).copysign(wanted)
    }
}

pub struct View<'a> {
    pub plant: &'a Plant,
    /// The plant's index of each department.
    order: Vec<usize>,
    /// Of those that are movable.
    pub sizes: Vec<Size>,
    /// Of all; it means nothing for one that is movable.
    pub centres: Vec<Point>,
    pub flows: Flows,
    pub rules: Vec<Rule>,
    pub obstacles: Obstacles,
    /// The side of a square of the mean area.
    pub unit: f64,
    /// The mean and the median of what it costs a department to move by a unit. Its flows pull in
    /// all directions, and so add as squares. These scale the first and the last temperatures.
    pub pulls: [f64; 2],
    /// The free floor that no department needs, as a share of all that is free.
    pub spare: f64,
}

impl<'a> View<'a> {
    /// It is an error if the plant plainly has no layout.
    pub fn new(plant: &'a Plant) -> Result<Self> {
        let (obstacles, n) = (plant.obstacles()?, plant.departments.len());
        let mut order = Vec::from_iter(0..n);
        order.sort_by_key(|&i| plant.departments[i].fixed.is_some());
        let departments = || order.iter().map(|&i| &plant.departments[i]);
        let movable = departments().filter(|one| one.fixed.is_none());
        let sizes = Vec::from_iter(
            movable.map(|one| Size { area: one.exact_area(), short_sides: one.short_sides() }),
        );
        let centres = departments().map(|one| one.fixed.map_or([0.0; 2], centre)).collect();
        // A flow between two that are fixed is a constant.
        let flow = |i: usize, j: usize| match i.min(j) < sizes.len() {
            true => plant.flow[order[i] * n + order[j]],
            false => 0.0,
        };
        let typical = Flows::new(n, flow).typical_weight;
        // Beyond this ratio, floats cannot hold the lighter flows beside the heavier.
        let largest = plant.flow.iter().fold(0.0_f64, |largest, flow| largest.max(flow.abs()));
        let flows = Flows::new(n, |i, j| flow(i, j) / typical.max(1e-30 * largest));
        let places = permutation::inverse(&order);
        let rules =
            plant.rules.iter().map(|&rule| Rule { pair: rule.pair.map(|i| places[i]), ..rule });
        let needed: f64 = sizes.iter().map(|size| size.area).sum();
        let (unit, spare) =
            ((needed / sizes.len() as f64).sqrt(), (1.0 - needed / obstacles.free_area()).max(0.0));
        let norm =
            |list: &Vec<(usize, f64)>| list.iter().map(|(_, flow)| flow * flow).sum::<f64>().sqrt();
        let norms = Vec::from_iter(flows.of[..sizes.len()].iter().map(norm));
        let median = positive_median(norms.iter().copied());
        let pulls = [median.max(norms.iter().sum::<f64>() / norms.len() as f64), median]
            .map(|pull| pull * unit);
        let rules = rules.collect();
        Ok(Self { plant, order, sizes, centres, flows, rules, obstacles, unit, pulls, spare })
    }

    /// Whether rectangles have room to slide. A sliver is not worth any moves.
    pub fn has_spare_floor(&self) -> bool {
        self.spare * self.sizes.len() as f64 > 0.02
    }

    /// Whether nearly all departments have their shapes settled. Few trees are then valid.
    pub fn is_rigid(&self) -> bool {
        let is_pliant = |size: &&Size| size.short_sides[1] > 1.02 * size.short_sides[0];
        4 * self.sizes.iter().filter(is_pliant).count() < self.sizes.len()
    }

    /// Those of a department that is not movable.
    pub fn fixed_sides(&self, i: usize) -> [f64; 2] {
        self.plant.departments[self.order[i]].given_sides().expect("it is fixed")
    }

    /// The layout in which each movable department has this centre and these sides.
    pub fn layout(&self, mut placed: impl FnMut(usize) -> (Point, [f64; 2])) -> Vec<Block> {
        let mut layout = vec![[0.0; 4]; self.order.len()];
        for (at, &i) in self.order.iter().enumerate() {
            let department = &self.plant.departments[i];
            layout[i] = department.fixed.unwrap_or_else(|| {
                let (centre, mut sides) = placed(at);
                // Given sides come back as they were given, and a wall is never crossed by rounding.
                if let Some([a, b]) = department.sides {
                    let given = if (a < b) == (sides[0] < sides[1]) { [a, b] } else { [b, a] };
                    sides = if (given[0] - sides[0]).abs() < 1e-9 * a { given } else { sides };
                }
                let [x, y] = [0, 1]
                    .map(|k| (centre[k] - 0.5 * sides[k]).min(self.plant.floor[k] - sides[k]));
                [x, y, sides[0], sides[1]]
            });
        }
        // With nothing to hold it, a layout goes into the floor's corner.
        let is_loose = self.obstacles.given.is_empty();
        for axis in 0..2 {
            let lowest = layout.iter().map(|block| block[axis]).fold(f64::INFINITY, f64::min);
            let shift = if is_loose { lowest.max(0.0) } else { 0.0 };
            for &i in &self.order[..self.sizes.len()] {
                let low = layout[i][axis] - shift;
                layout[i][axis] = if low < 0.01 * self.plant.tolerance { 0.0 } else { low };
            }
        }
        layout
    }

    /// The movable departments' part of a layout.
    pub fn movable(&self, layout: &[Block]) -> impl Iterator<Item = Block> {
        self.order[..self.sizes.len()].iter().map(|&i| layout[i])
    }
}
