//! The random moves of basin hopping. They leave overlaps, which the relaxation then resolves.

use rand::RngExt;

use super::energy::Pose;
use super::view::View;
use crate::algebra::Random;
use crate::plan::Rectangle;
use crate::plan::flows::distance;

/// Moves the department `a`, and perhaps some round it.
pub fn perturb(view: &View, poses: &mut [Pose], a: usize, rng: &mut Random) {
    let mut moves = Moves { view, poses, rng };
    match moves.rng.random_range(0..10) {
        0..3 => moves.exchange(a),
        3..6 => moves.relocate(a),
        6 => moves.turn(a),
        7..9 => moves.mirror(a),
        _ => moves.transpose(a),
    }
}

struct Moves<'a> {
    view: &'a View<'a>,
    poses: &'a mut [Pose],
    rng: &'a mut Random,
}

impl Moves<'_> {
    fn sides(&self, i: usize) -> [f64; 2] {
        self.poses[i].sides(self.view.sizes[i].area)
    }

    fn reshape(&mut self, i: usize, elongation: f64) {
        self.poses[i].elongation = self.view.sizes[i].nearest_elongation(elongation);
    }

    /// To any shape that is wider than it is deep, or with a negative `sign` the reverse.
    fn reshape_at_random(&mut self, i: usize, sign: f64) {
        let magnitude = 2.0 * self.view.sizes[i].area.sqrt() * self.rng.random::<f64>();
        self.reshape(i, magnitude.copysign(sign));
    }

    fn sign(&mut self) -> f64 {
        if self.rng.random() { 1.0 } else { -1.0 }
    }

    /// The closest of a few others.
    fn neighbour(&mut self, a: usize) -> usize {
        let (n, poses) = (self.poses.len(), &*self.poses);
        let count = self.rng.random_range(1..=n.div_ceil(2));
        let others = (0..count).map(|_| (a + self.rng.random_range(1..n.max(2))) % n);
        let away = |&b: &usize| distance(poses[a].centre, poses[b].centre);
        others.min_by(|b, c| away(b).total_cmp(&away(c))).expect("there is one")
    }

    /// Each takes the other's place and proportions.
    fn exchange(&mut self, a: usize) {
        let b = self.neighbour(a);
        let scale = (self.view.sizes[a].area / self.view.sizes[b].area).sqrt();
        self.poses.swap(a, b);
        self.reshape(a, self.poses[a].elongation * scale);
        self.reshape(b, self.poses[b].elongation / scale);
    }

    /// Along a side of another, which is most often one that it has a flow with.
    fn relocate(&mut self, a: usize) {
        let partners = &self.view.flows.of[a];
        let partner = partners.get(self.rng.random_range(0..=partners.len()));
        let b = partner.map_or_else(|| self.neighbour(a), |&(b, _)| b);
        let (mut centre, sides) = match self.poses.get(b) {
            Some(pose) => (pose.centre, self.sides(b)),
            None => (self.view.centres[b], self.view.fixed_sides(b)),
        };
        let axis = self.rng.random_range(0..2);
        self.reshape_at_random(a, [-1.0, 1.0][axis]);
        centre[axis] += self.sign() * (0.5 * sides[axis] + 0.25 * self.sides(a)[axis]);
        centre[1 - axis] += self.rng.random_range(-0.25..0.25) * sides[1 - axis];
        self.poses[a].centre = centre;
    }

    fn turn(&mut self, a: usize) {
        self.reshape_at_random(a, -self.poses[a].elongation);
        for at in &mut self.poses[a].centre {
            *at += self.rng.random_range(-0.5..0.5) * self.view.unit;
        }
    }

    /// The box round a department and a neighbour, and those whose centres lie in it.
    fn group(&mut self, a: usize) -> (Rectangle, Vec<usize>) {
        let [a, b] =
            [a, self.neighbour(a)].map(|i| Rectangle::around(self.poses[i].centre, self.sides(i)));
        let (low, high) =
            ([0, 1].map(|k| a.low[k].min(b.low[k])), [0, 1].map(|k| a.high[k].max(b.high[k])));
        let is_inside =
            |&i: &usize| (0..2).all(|k| (low[k]..=high[k]).contains(&self.poses[i].centre[k]));
        (Rectangle { low, high }, (0..self.poses.len()).filter(is_inside).collect())
    }

    fn mirror(&mut self, a: usize) {
        let ((Rectangle { low, high }, group), axis) = (self.group(a), self.rng.random_range(0..2));
        for i in group {
            self.poses[i].centre[axis] = low[axis] + high[axis] - self.poses[i].centre[axis];
        }
    }

    /// A quarter turn or a reflection in a diagonal, stretched to fill the same box.
    fn transpose(&mut self, a: usize) {
        let ((frame, group), signs) = (self.group(a), [self.sign(), self.sign()]);
        let (middle, stretch) = (frame.centre(), frame.sides()[0] / frame.sides()[1]);
        for i in group {
            let ([x, y], [width, depth]) =
                ([0, 1].map(|k| self.poses[i].centre[k] - middle[k]), self.sides(i));
            self.poses[i].centre =
                [middle[0] + signs[0] * y * stretch, middle[1] + signs[1] * x / stretch];
            self.reshape(i, depth * stretch - width / stretch);
        }
    }
}
