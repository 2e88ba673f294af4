//! The energy of rectangles that may overlap a little: the quadratic penalty method.
//!
//! ```text
//! energy = softness · cost + ½ Σ stiffness · (length by which a rule is broken)²
//! ```
//!
//! Two rectangles push each other along the axis on which they overlap less, so they can slip round
//! a corner, as no fixed relative positions would allow. The cost's kinks are rounded (Huber) in
//! proportion to the softness, which is a length. As that falls to zero, the layout becomes valid.
//!
//! A department's variables are its centre and its *elongation*, width − depth, with which its area
//! is always exact.

use super::plant::{Block, centre};
use super::view::View;
use crate::plan::flows::{Point, distance};
use crate::plan::rectangle::{larger, smaller};

/// In the view's units: how far a rectangle may stray before the contacts are listed again.
const SKIN: f64 = 0.3;

/// The variables of a movable department.
#[derive(Clone, Copy)]
pub struct Pose {
    pub centre: Point,
    pub elongation: f64,
}

impl Pose {
    pub fn of(block: Block) -> Self {
        Self { centre: centre(block), elongation: block[2] - block[3] }
    }

    #[inline(always)]
    pub fn sides(&self, area: f64) -> [f64; 2] {
        let long =
            0.5 * (self.elongation.abs() + (self.elongation * self.elongation + 4.0 * area).sqrt());
        if self.elongation < 0.0 { [area / long, long] } else { [long, area / long] }
    }
}

/// A department or an obstacle: its centre and half of its sides. Or the slopes by those.
type Body = [f64; 4];

pub struct Energy<'a> {
    view: &'a View<'a>,
    pub softness: f64,
    /// At the last point: the cost to which it would rise with no softness, if no contact changed.
    pub estimate: f64,
    /// In simple operations.
    pub work: usize,
    /// The departments, and then the obstacles.
    bodies: Vec<Body>,
    slopes: Vec<Body>,
    pub stiffnesses: Vec<f64>,
    elongations: Vec<[f64; 2]>,
    /// Verlet's list: the pairs that may touch, with their stiffness; and where the bodies then were.
    contacts: Vec<([u32; 2], f64)>,
    listed_at: Vec<Body>,
}

impl<'a> Energy<'a> {
    pub fn new(view: &'a View<'a>) -> Self {
        let floor = view.plant.floor;
        let obstacles = view.obstacles.given.iter().map(|&(mut obstacle)| {
            // One that touches a wall goes on behind it, so that it never pushes that way.
            for (k, side) in floor.into_iter().enumerate() {
                obstacle.low[k] -= if obstacle.low[k] <= 0.0 { side } else { 0.0 };
                obstacle.high[k] += if obstacle.high[k] >= side { side } else { 0.0 };
            }
            let ([x, y], [width, depth]) = (obstacle.centre(), obstacle.sides());
            [x, y, 0.5 * width, 0.5 * depth]
        });
        let departments = view.centres.iter().map(|&[x, y]| [x, y, 0.0, 0.0]);
        let bodies = Vec::from_iter(departments.chain(obstacles));
        // Heavy flows press harder, and would otherwise overlap far more than light ones.
        let mut stiffnesses = Vec::from_iter(view.flows.weights.iter().map(|own| 0.3 + 0.7 * own));
        stiffnesses.resize(bodies.len(), f64::INFINITY);
        Self {
            view,
            softness: 0.0,
            estimate: 0.0,
            work: 0,
            slopes: bodies.clone(),
            elongations: view.sizes.iter().map(|size| size.elongations()).collect(),
            contacts: Vec::new(),
            listed_at: vec![[f64::INFINITY, 0.0, 0.0, 0.0]; view.sizes.len()],
            bodies,
            stiffnesses,
        }
    }

    fn list_contacts(&mut self, skin: f64) {
        let (movable, first_obstacle) = (self.view.sizes.len(), self.view.centres.len());
        self.contacts.clear();
        for (i, a) in self.bodies[..movable].iter().enumerate() {
            for j in (0..i).chain(first_obstacle..self.bodies.len()) {
                let [x, y] = overlaps(a, &self.bodies[j]);
                if smaller(x, y) > -2.0 * skin {
                    let [k, l] = [self.stiffnesses[i], self.stiffnesses[j]];
                    self.contacts.push(([i as u32, j as u32], 2.0 / (1.0 / k + 1.0 / l)));
                }
            }
        }
        self.listed_at.copy_from_slice(&self.bodies[..movable]);
        self.work += 2 * movable * (movable / 2 + self.bodies.len() - first_obstacle);
    }

    /// The value, with its `gradient`. The variables are all x, all y, and all elongations.
    #[inline(always)]
    pub fn at(&mut self, variables: &[f64], gradient: &mut [f64]) -> f64 {
        let (view, n) = (self.view, self.view.sizes.len());
        let (skin, mut has_strayed) = (SKIN * view.unit, false);
        let (xs, ys, elongations) =
            (&variables[..n], &variables[n..2 * n], &variables[2 * n..3 * n]);
        for (i, (body, old)) in self.bodies.iter_mut().zip(&self.listed_at).enumerate().take(n) {
            let both = (elongations[i] * elongations[i] + 4.0 * view.sizes[i].area).sqrt();
            *body = [xs[i], ys[i], 0.25 * (both + elongations[i]), 0.25 * (both - elongations[i])];
            let strays = |k: usize| (body[k] - old[k]).abs() + body[2 + k] - old[2 + k] > skin;
            has_strayed |= strays(0) | strays(1);
        }
        if has_strayed {
            self.list_contacts(skin);
        }
        self.slopes.fill([0.0; 4]);
        let (cost, rounding) = if self.softness > 0.0 { self.add_flows() } else { (0.0, 0.0) };
        let squares =
            self.add_contacts() + self.add_rules() + self.add_limits(elongations, gradient);
        self.work += 150 + 35 * n + 5 * self.contacts.len() + 12 * view.rules.len();
        self.estimate = (cost + squares) / self.softness;
        cost - rounding + 0.5 * squares
    }

    /// Each times the softness: the cost, and what the rounding of its kinks takes from that.
    #[inline(always)]
    fn add_flows(&mut self) -> (f64, f64) {
        let (bodies, slopes) = (&self.bodies[..], &mut self.slopes[..]);
        let (softness, sharpness) = (self.softness, 1.0 / self.softness);
        let (mut cost, mut rounding) = ([0.0; 2], [0.0; 2]);
        for &([i, j], flow) in &self.view.flows.pairs {
            let (i, j) = (i as usize, j as usize);
            let apart = offset(&bodies[i], &bodies[j]);
            let sign = |k: usize| smaller(larger(apart[k] * sharpness, -1.0), 1.0);
            let pulls = [softness * flow * sign(0), softness * flow * sign(1)];
            for k in 0..2 {
                cost[k] += pulls[k] * apart[k];
                rounding[k] += pulls[k] * sign(k);
                slopes[i][k] += pulls[k];
            }
            (0..2).for_each(|k| slopes[j][k] -= pulls[k]);
        }
        self.work += 3 * self.view.flows.pairs.len();
        (cost[0] + cost[1], 0.5 * softness * (rounding[0] + rounding[1]))
    }

    /// This and the next two give the sum of stiffness · length².
    #[inline(always)]
    fn add_contacts(&mut self) -> f64 {
        let (bodies, slopes, mut squares) = (&self.bodies[..], &mut self.slopes[..], 0.0);
        for &([i, j], stiffness) in &self.contacts {
            let (i, j) = (i as usize, j as usize);
            let (apart, [x, y]) =
                (offset(&bodies[i], &bodies[j]), overlaps(&bodies[i], &bodies[j]));
            // These branches repeat from one step to the next, and so are predicted.
            for (axis, (overlap, is_less)) in [(x, x <= y), (y, y < x)].into_iter().enumerate() {
                if is_less & (overlap > 0.0) {
                    let push = stiffness * overlap;
                    squares += push * overlap;
                    slopes[i][axis] -= push.copysign(apart[axis]);
                    slopes[j][axis] += push.copysign(apart[axis]);
                    slopes[i][2 + axis] += push;
                    slopes[j][2 + axis] += push;
                }
            }
        }
        squares
    }

    #[inline(always)]
    fn add_rules(&mut self) -> f64 {
        let mut squares = 0.0;
        for rule in &self.view.rules {
            let [i, j] = rule.pair;
            let [x, y] = offset(&self.bodies[i], &self.bodies[j]);
            // The diamond of a near rule is two strips, each with a smooth penalty. A far rule is met
            // outside either.
            for sign in [1.0, -1.0]
                .into_iter()
                .filter(|&sign| rule.is_near || (sign > 0.0) == (x * y > 0.0))
            {
                let diagonal = x + sign * y;
                let excess = larger(rule.excess(diagonal.abs()), 0.0);
                let push = 0.5 * (self.stiffnesses[i] + self.stiffnesses[j]) * excess;
                squares += push * excess;
                let along = push.copysign(if rule.is_near { diagonal } else { -diagonal });
                for (axis, slope) in [along, sign * along].into_iter().enumerate() {
                    self.slopes[i][axis] += slope;
                    self.slopes[j][axis] -= slope;
                }
            }
        }
        squares
    }

    /// Those of the walls and the shapes. It also turns all slopes into the gradient.
    #[inline(always)]
    fn add_limits(&mut self, elongations: &[f64], gradient: &mut [f64]) -> f64 {
        let (n, floor, mut squares) = (elongations.len(), self.view.plant.floor, 0.0);
        let gradient = &mut gradient[..3 * n];
        for (i, (body, slope)) in self.bodies.iter().zip(&mut self.slopes).enumerate().take(n) {
            let stiffness = 2.0 * self.stiffnesses[i];
            for k in 0..2 {
                let before = larger(body[2 + k] - body[k], 0.0);
                let beyond = larger(body[2 + k] + body[k] - floor[k], 0.0);
                squares += stiffness * (before * before + beyond * beyond);
                gradient[k * n + i] = slope[k] + stiffness * (beyond - before);
                slope[2 + k] += stiffness * (beyond + before);
            }
            let ([least, most], magnitude) = (self.elongations[i], elongations[i].abs());
            let excess = magnitude - smaller(larger(magnitude, least), most);
            let push = 0.25 * stiffness * excess;
            squares += push * excess;
            let by_sides = 0.5 * (slope[2] * body[2] - slope[3] * body[3]) / (body[2] + body[3]);
            gradient[2 * n + i] = by_sides + push * 1.0_f64.copysign(elongations[i]);
        }
        squares
    }

    /// The movable departments that break a rule by most, at the last point.
    pub fn most_strained(&self) -> Vec<usize> {
        let overlaps = self.contacts.iter().map(|&(pair, _)| {
            let [i, j] = pair.map(|i| i as usize);
            let [x, y] = overlaps(&self.bodies[i], &self.bodies[j]);
            (x.min(y), [i, j])
        });
        let excesses = self.view.rules.iter().map(|rule| {
            let [a, b] = rule.pair.map(|i| [self.bodies[i][0], self.bodies[i][1]]);
            (rule.excess(distance(a, b)), rule.pair)
        });
        let all = overlaps.chain(excesses);
        let worst = all.clone().map(|(length, _)| length).fold(0.0, f64::max);
        let pairs = all.filter(|&(length, _)| length > 0.5 * worst).flat_map(|(_, pair)| pair);
        pairs.filter(|&i| i < self.view.sizes.len()).collect()
    }
}

#[inline(always)]
fn offset(a: &Body, b: &Body) -> [f64; 2] {
    [a[0] - b[0], a[1] - b[1]]
}

/// How far one must move along each axis to leave the other.
#[inline(always)]
fn overlaps(a: &Body, b: &Body) -> [f64; 2] {
    let [x, y] = offset(a, b);
    [a[2] + b[2] - x.abs(), a[3] + b[3] - y.abs()]
}
