//! The annealing of slicing trees, whose rectangles may end at any fraction of a cell.

use rand::Rng;

use super::plant::Plant;
use super::rectangles::{Outline, Rectangle, SummedAreas};
use super::tree::{Node, Tree};
use crate::algebra::{Random, Thresholds};
use crate::stop::{Poller, Stoppable};

/// In defects: for each cell between a department and its pin, and for a blocked cell in its midst.
const MISSED_PIN: f64 = 3.0;
const OBSTACLE: f64 = 0.5;
/// The first and last temperatures, in the units of [`Slicer::anneal`].
pub const HOT: f64 = 1.0;
const COLD: f64 = 0.012;

/// Lays trees out on a plant's floor.
pub struct Slicer<'a> {
    plant: &'a Plant,
    tables: &'a SummedAreas,
    pending: Vec<(usize, Rectangle)>,
    centroids: Vec<[f64; 2]>,
}

impl<'a> Slicer<'a> {
    pub fn new(plant: &'a Plant, tables: &'a SummedAreas) -> Self {
        Self { plant, tables, pending: vec![], centroids: vec![[0.0; 2]; plant.size()] }
    }

    /// In simple operations.
    pub fn work_of_a_move(&self) -> usize {
        let per_department = if self.tables.is_plain() { 40 } else { 250 };
        200 + per_department * self.plant.size() + self.plant.flow_count()
    }

    /// The weighted defects. It sets the centroids, and turns any cut that would split a thin strip
    /// along its length.
    fn lay_out(&mut self, tree: &mut Tree) -> f64 {
        let (leaves, mut penalty) = (tree.leaves(), 0.0);
        self.pending.push((tree.root, self.tables.whole));
        while let Some((mut node, mut rectangle)) = self.pending.pop() {
            while node >= leaves {
                let Node { children, mut axis, area, .. } = tree.nodes[node];
                let sides = rectangle.sides();
                if sides[axis] < 1.5 && sides[axis] < sides[1 - axis] {
                    axis = 1 - axis;
                    tree.nodes[node].axis = axis;
                }
                let share = tree.nodes[children[0]].area as f64 / area.max(1) as f64;
                let (cut, mut second) = (self.tables.cut(rectangle, axis, share), rectangle);
                (rectangle.high[axis], second.low[axis]) = (cut, cut);
                self.pending.push((children[1], second));
                node = children[0];
            }
            let Some(department) = self.plant.departments.get(node) else { continue };
            let Outline { centroid, sides, blocked } = self.tables.outline(rectangle);
            let wasted = (sides[0] * sides[1] - department.area as f64).max(0.0);
            let mut defects = department.rule.box_defects(sides, wasted) + OBSTACLE * blocked;
            if let Some(pin) = department.pin {
                let at = self.plant.floor.position(pin).map(f64::from);
                let outside = |k: usize| {
                    (rectangle.low[k] - at[k]).max(at[k] + 1.0 - rectangle.high[k]).max(0.0)
                };
                defects += MISSED_PIN * (outside(0) + outside(1));
            }
            self.centroids[node] = centroid;
            penalty += department.weight * defects;
        }
        penalty
    }

    /// Leaves the best tree that it has seen. At a `heat` of 1, a typical department moves freely by
    /// about its own width.
    pub fn anneal(
        &mut self,
        best: &mut Tree,
        heat: f64,
        progress: &dyn Fn() -> f64,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable {
        let plant = self.plant;
        let mut least = self.lay_out(best) + plant.cost(&self.centroids);
        let (mut tree, mut trial, mut score) = (best.clone(), best.clone(), least);
        let unit = plant.typical_weight * (plant.area() as f64 / plant.size() as f64).sqrt();
        let (thresholds, work) = (Thresholds::shared(), self.work_of_a_move());
        while let Some(done) = Some(progress()).filter(|&done| done < 1.0 && tree.leaves() > 1) {
            let temperature = unit * heat * (COLD / heat).powf(done);
            for _ in 0..32 {
                poller.after(work)?;
                trial.nodes.copy_from_slice(&tree.nodes);
                trial.root = tree.root;
                while !trial.mutate(rng) {}
                let tried = self.lay_out(&mut trial) + plant.cost(&self.centroids);
                if tried - score <= temperature * f64::from(thresholds.at(rng.next_u64())) {
                    std::mem::swap(&mut tree, &mut trial);
                    score = tried;
                    if score < least {
                        (least, *best) = (score, tree.clone());
                    }
                }
            }
        }
        Ok(())
    }
}
