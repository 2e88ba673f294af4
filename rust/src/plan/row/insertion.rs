//! Moves of one department to another place in the row.
//!
//! Each department has a *balance*: its flow to the left less its flow to the right. With those, the
//! exchange of two neighbours is costed in O(1), and so all moves of one department in O(n).

use rand::{Rng, RngExt};

use super::line::Line;
use crate::algebra::{Random, Thresholds};
use crate::plan::geometric;
use crate::stop::{Poller, Stoppable};

/// In simple operations, for each place that a department passes.
const STEP: usize = 3;
/// The first and last temperatures, in typical changes; and in temperatures, the rise in cost at
/// which most moves stop looking further.
const HOT: f64 = 30.0;
const COLD: f64 = 1.0;
const HORIZON: f64 = 20.0;

#[derive(Clone, Copy)]
struct Place {
    department: usize,
    length: f64,
    balance: f64,
}

/// An order, with its cost up to the drift of rounding.
#[derive(Clone)]
pub struct Arrangement<'a> {
    line: &'a Line,
    places: Vec<Place>,
    pub cost: f64,
}

impl<'a> Arrangement<'a> {
    pub fn new(line: &'a Line, order: &[usize], poller: &Poller) -> Stoppable<Self> {
        let place = |(at, &department): (usize, &usize)| {
            let flow =
                |others: &[usize]| others.iter().map(|&j| line.flow[department][j]).sum::<f64>();
            let (length, balance) =
                (line.lengths[department], flow(&order[..at]) - flow(&order[at..]));
            poller.after(2 * order.len()).map(|()| Place { department, length, balance })
        };
        let places = order.iter().enumerate().map(place).collect::<Stoppable<_>>()?;
        Ok(Self { line, places, cost: line.cost(order) })
    }

    pub fn order(&self) -> Vec<usize> {
        self.places.iter().map(|place| place.department).collect()
    }

    /// Gives `visit` the change in cost as a department passes each of `others`, until it says to
    /// stop. The `sign` is 1 if they are to its right, and −1 if they are to its left.
    #[inline(always)]
    fn pass<'b>(
        &self,
        Place { department, length, balance }: Place,
        others: impl Iterator<Item = &'b Place>,
        sign: f64,
        mut visit: impl FnMut(f64) -> bool,
    ) {
        let (flows, mut behind, mut change) = (&self.line.flow[department], sign * balance, 0.0);
        for other in others {
            let flow = flows[other.department];
            change += other.length * (behind + flow) + length * (flow - sign * other.balance);
            behind += 2.0 * flow;
            if !visit(change) {
                break;
            }
        }
    }

    fn insert(&mut self, from: usize, to: usize) {
        let (mut moving, sign) = (self.places[from], if from < to { 1.0 } else { -1.0 });
        let (flows, mut at) = (&self.line.flow[moving.department], from);
        while at != to {
            let next = if from < to { at + 1 } else { at - 1 };
            let (mut other, flow) = (self.places[next], flows[self.places[next].department]);
            self.cost += other.length * (sign * moving.balance + flow)
                + moving.length * (flow - sign * other.balance);
            moving.balance += 2.0 * sign * flow;
            other.balance -= 2.0 * sign * flow;
            (self.places[at], at) = (other, next);
        }
        self.places[to] = moving;
    }

    /// Takes a department to the place at which the change in cost, less the `noise`, is least. It
    /// looks no further once the change is over the `horizon`. Gives the places that it looked at.
    #[inline(always)]
    fn reinsert(&mut self, from: usize, horizon: f64, mut noise: impl FnMut() -> f64) -> usize {
        let (mut least, mut best, mut seen) = (-noise(), from, 0);
        for step in [1, -1] {
            let mut at = from;
            let visit = |change: f64| {
                at = at.wrapping_add_signed(step);
                let score = change - noise();
                if score < least {
                    (least, best) = (score, at);
                }
                change <= horizon
            };
            match step {
                1 => self.pass(self.places[from], self.places[from + 1..].iter(), 1.0, visit),
                _ => self.pass(self.places[from], self.places[..from].iter().rev(), -1.0, visit),
            }
            seen += at.abs_diff(from);
        }
        self.insert(from, best);
        seen + best.abs_diff(from)
    }

    /// Until no move gains, or the `progress` is complete.
    pub fn descend(&mut self, progress: &dyn Fn() -> f64, poller: &Poller) -> Stoppable {
        let (n, mut idle) = (self.places.len(), 0);
        for from in (0..n).cycle() {
            let before = self.cost;
            poller.after(20 + STEP * self.reinsert(from, f64::INFINITY, || 0.0))?;
            idle = if is_gain(self.cost, before) { 0 } else { idle + 1 };
            if idle >= n || (from == n - 1 && progress() >= 1.0) {
                break;
            }
        }
        Ok(())
    }

    /// Heat-bath annealing, from a local optimum.
    pub fn anneal(
        &mut self,
        progress: &dyn Fn() -> f64,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable {
        let (n, thresholds, unit) =
            (self.places.len(), Thresholds::shared(), self.typical_change());
        while let done @ ..1.0 = progress() {
            let temperature = unit * geometric([HOT, COLD], done);
            for turn in 0..32 {
                let from = rng.random_range(0..n);
                let noise = || temperature * f64::from(thresholds.at(rng.next_u64()));
                let horizon = if turn == 0 { f64::INFINITY } else { HORIZON * temperature };
                poller.after(40 + STEP * self.reinsert(from, horizon, noise))?;
            }
        }
        Ok(())
    }

    /// Scatters some departments; or reverses a stretch, or moves a few from one end of it to the
    /// other.
    pub fn perturb(&mut self, rng: &mut Random, poller: &Poller) -> Stoppable {
        let n = self.places.len();
        let [from, to] = [0; 2].map(|_| rng.random_range(0..n));
        let moves: Vec<_> = match rng.random_range(0..5) {
            0 => {
                let count = rng.random_range(2..=(n / 2).max(2));
                (0..count).map(|_| [0; 2].map(|_| rng.random_range(0..n))).collect()
            }
            1 => vec![[from, to]; rng.random_range(1..=10)],
            _ => (from.min(to)..from.max(to)).map(|at| [from.max(to), at]).collect(),
        };
        moves.into_iter().try_for_each(|[from, to]| {
            self.insert(from, to);
            poller.after(10 + STEP * from.abs_diff(to))
        })
    }

    /// The mean magnitude of the change when two neighbours are exchanged.
    fn typical_change(&self) -> f64 {
        let mut total = 0.0;
        for pair in self.places.windows(2) {
            self.pass(pair[0], pair[1..].iter(), 1.0, |change| {
                total += change.abs();
                true
            });
        }
        total / self.places.len() as f64
    }
}

/// Whether a cost is lower than another by more than rounding.
pub fn is_gain(cost: f64, before: f64) -> bool {
    cost < before - 1e-13 * before.abs()
}
