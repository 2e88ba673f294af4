//! Metropolis steps on a slicing tree. A step lays out only the subtrees that its move changes.

use rand::Rng;

use super::flows::{Flows, Point, distance};
use super::rectangle::Rectangle;
use super::tree::{Node, Tree};
use crate::algebra::{Random, Thresholds};

/// How a floor is cut into rooms, and how well each suits its department.
pub trait Rooms {
    fn floor(&self) -> Rectangle;
    /// The axis and the place at which to cut off a share of a room's free floor. The tree asks for
    /// this `axis`.
    fn cut(&mut self, room: Rectangle, axis: usize, share: f64) -> (usize, f64);
    /// The centre of a department in this room, and its penalty.
    fn fit(&mut self, department: usize, room: Rectangle) -> (Point, f64);
    /// The penalty that concerns pairs of departments.
    fn pair_penalty(&mut self, centres: &[Point]) -> f64;
    /// The simple operations since this was last asked, beyond those of a plain floor.
    fn take_work(&mut self) -> usize;
}

/// In simple operations: a move, and each node that it lays out.
const MOVE: usize = 200;
const NODE: usize = 22;
/// In temperatures. A move whose penalty needs a larger gain to make up for it is not costed.
const MOST_GAIN: f64 = 10.0;

/// A tree, laid out. Its score is `cost + price · penalty`.
pub struct Slicer<'a, R> {
    pub tree: Tree,
    pub rooms: R,
    pub cost: f64,
    pub penalty: f64,
    /// That of each department and each inner node.
    pub rectangles: Vec<Rectangle>,
    flows: &'a Flows,
    centres: Vec<Point>,
    penalties: Vec<f64>,
    /// The same after the move that is being tried, and what that has touched.
    tried_centres: Vec<Point>,
    /// Those of inner nodes in the first half, and of departments in the second; and how many.
    tried_rectangles: Vec<(usize, Rectangle)>,
    tried_counts: [usize; 2],
    tried_penalties: Vec<(usize, f64)>,
    pair_penalty: f64,
    /// The departments that have a penalty.
    penalised: usize,
}

impl<'a, R: Rooms> Slicer<'a, R> {
    /// Departments beyond the tree's stay at their `centres`.
    pub fn new(tree: Tree, rooms: R, flows: &'a Flows, centres: Vec<Point>) -> Self {
        let nowhere = Rectangle { low: [f64::NAN; 2], high: [f64::NAN; 2] };
        let mut slicer = Self {
            rectangles: vec![nowhere; tree.nodes.len()],
            penalties: vec![0.0; tree.departments],
            tried_centres: centres.clone(),
            tried_rectangles: vec![(0, nowhere); 2 * tree.leaves() + 1],
            tried_counts: [0; 2],
            tried_penalties: Vec::new(),
            cost: 0.0,
            penalty: 0.0,
            pair_penalty: 0.0,
            penalised: 0,
            tree,
            rooms,
            flows,
            centres,
        };
        slicer.lay_out(f64::INFINITY);
        let pair_penalty = slicer.rooms.pair_penalty(&slicer.tried_centres);
        slicer.accept(flows.cost(&slicer.tried_centres), pair_penalty);
        slicer
    }

    /// Cuts the rooms that have changed. The lists grow without a branch, which would be mispredicted.
    #[inline]
    fn cut_rooms(&mut self) {
        let (leaves, departments) = (self.tree.leaves(), self.tree.departments);
        let (inner, outer) = self.tried_rectangles.split_at_mut(leaves);
        let root = (self.tree.root, self.rooms.floor());
        (inner[0], outer[0]) = (root, root);
        let (mut next, mut counts) = (0, [usize::from(leaves > 1), usize::from(leaves == 1)]);
        while next < counts[0] {
            let (node, room) = inner[next];
            next += 1;
            let (nodes, Node { children, axis: asked, area, .. }) =
                (&self.tree.nodes, self.tree.nodes[node]);
            let share = nodes[children[0]].area as f64 / area.max(1) as f64;
            let (axis, at) = self.rooms.cut(room, asked, share);
            if axis != asked {
                self.tree.edit(node).axis = axis;
            }
            for (child, room) in children.into_iter().zip(room.split(axis, at)) {
                let is_new =
                    self.tree.nodes[child].is_edited | room.differs_from(&self.rectangles[child]);
                (inner[counts[0]], outer[counts[1]]) = ((child, room), (child, room));
                counts[0] += usize::from(is_new & (child >= leaves));
                counts[1] += usize::from(is_new & (child < departments));
            }
        }
        self.tried_counts = counts;
    }

    /// The change in the departments' penalties; or `None`, as soon as that must exceed `most`.
    #[inline]
    fn lay_out(&mut self, most: f64) -> Option<f64> {
        self.cut_rooms();
        self.tried_penalties.clear();
        let (mut change, mut left) = (0.0, most + self.penalty);
        for &(i, room) in &self.tried_rectangles[self.tree.leaves()..][..self.tried_counts[1]] {
            let (centre, penalty) = self.rooms.fit(i, room);
            self.tried_centres[i] = centre;
            self.tried_penalties.push((i, penalty));
            (change, left) = (change + penalty - self.penalties[i], left - penalty);
            if left < 0.0 {
                return None;
            }
        }
        Some(change)
    }

    /// The cost after the move, and the flows that were looked at.
    #[inline]
    fn tried_cost(&self) -> (f64, usize) {
        let (flows, old, new) = (self.flows, &self.centres, &self.tried_centres);
        let count: usize = self.tried_penalties.iter().map(|&(i, _)| flows.of[i].len()).sum();
        if 2 * count > flows.pairs.len() {
            return (flows.cost(new), flows.pairs.len());
        }
        let mut change = 0.0;
        for &(i, _) in self.tried_penalties.iter().filter(|&&(i, _)| new[i] != old[i]) {
            for &(j, flow) in &flows.of[i] {
                // A flow between two that have moved is met from both ends.
                let share = if new[j] == old[j] { 1.0 } else { 0.5 };
                change += share * flow * (distance(new[i], new[j]) - distance(old[i], old[j]));
            }
        }
        (self.cost + change, 2 * count)
    }

    fn accept(&mut self, cost: f64, pair_penalty: f64) {
        self.tree.keep();
        for (first, count) in [0, self.tree.leaves()].into_iter().zip(self.tried_counts) {
            let tried = &self.tried_rectangles[first..][..count];
            tried.iter().for_each(|&(node, room)| self.rectangles[node] = room);
        }
        for &(i, penalty) in &self.tried_penalties {
            self.centres[i] = self.tried_centres[i];
            self.penalised += usize::from(penalty > 0.0);
            self.penalised -= usize::from(self.penalties[i] > 0.0);
            self.penalties[i] = penalty;
        }
        // Summed afresh, so that it is exactly zero where no rule is broken.
        let own: f64 = if self.penalised > 0 { self.penalties.iter().sum() } else { 0.0 };
        (self.cost, self.pair_penalty, self.penalty) = (cost, pair_penalty, own + pair_penalty);
    }

    /// Tries one move, and gives its work in simple operations. The tree must have two leaves.
    #[inline]
    pub fn step(&mut self, temperature: f64, price: f64, rng: &mut Random) -> usize {
        while !self.tree.mutate(rng) {}
        let allowed = temperature * f64::from(Thresholds::shared().at(rng.next_u64()));
        let most = (allowed + MOST_GAIN * temperature) / price;
        let change = self.lay_out(most);
        let mut work = MOVE + NODE * (self.tried_counts[0] + self.tried_penalties.len());
        if let Some(change) = change {
            let pair_penalty = self.rooms.pair_penalty(&self.tried_centres);
            let change = change + pair_penalty - self.pair_penalty;
            if change <= most {
                let (cost, flows) = self.tried_cost();
                work += flows + flows / 2;
                if cost - self.cost + price * change <= allowed {
                    self.accept(cost, pair_penalty);
                    return work + self.rooms.take_work();
                }
            }
        }
        self.tree.undo();
        self.tried_penalties.iter().for_each(|&(i, _)| self.tried_centres[i] = self.centres[i]);
        work + self.rooms.take_work()
    }
}
