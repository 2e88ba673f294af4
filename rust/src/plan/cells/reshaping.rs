//! Annealing of the borders between departments, as in the cellular Potts model (Graner, Glazier).
//!
//! A move hands one cell to a neighbour, and never cuts a department in two. Areas may stray on the
//! way. An augmented Lagrangian draws them back: each department has a *pressure*, which rises for
//! as long as it is too large, so that cells pass through others to wherever they are lacking.

use rand::Rng;

use super::balancing;
use super::floor::{BLOCKED, Owner};
use super::plant::Plant;
use super::regions::{Regions, Transfer};
use crate::algebra::{Random, Thresholds};
use crate::plan::geometric;
use crate::stop::{Poller, Stoppable};

/// In defects: the first and last temperatures, and likewise the cost of a squared cell of excess.
const HOT: f64 = 0.06;
const COLD: f64 = 0.015;
const STIFFNESS: [f64; 2] = [0.05, 0.3];
/// The rise of a pressure in one sweep of the borders, as a share of the stiffness.
const PRESSURE_RATE: f64 = 0.05;
/// After the cooling, the walk gives up once so many sweeps have brought the areas no closer.
const SETTLING: usize = 200;
/// In simple operations.
pub const WORK_OF_A_MOVE: usize = 45;

/// A valid plan.
#[derive(Clone)]
pub struct Layout {
    pub owners: Vec<Owner>,
    pub score: f64,
}

struct Walk<'a> {
    plant: &'a Plant,
    regions: Regions<'a>,
    score: f64,
    pressures: Vec<f64>,
    /// The cells by which the areas are wrong, in all.
    area_error: i32,
    /// Every cell on a border, and some that no longer are.
    border: Vec<usize>,
    is_listed: Vec<bool>,
    best: Option<Layout>,
}

/// The best plan with exact areas that the walk meets, if it meets any. `owners` has one piece for
/// each department.
pub fn anneal(
    plant: &Plant,
    owners: &[Owner],
    progress: &dyn Fn() -> f64,
    rng: &mut Random,
    poller: &Poller,
) -> Stoppable<Option<Layout>> {
    poller.after(WORK_OF_A_MOVE * owners.len())?;
    let mut walk = Walk::new(plant, owners);
    while let done @ ..1.0 = progress() {
        walk.sweep(geometric([HOT, COLD], done), geometric(STIFFNESS, done), rng, poller)?;
    }
    let (mut least, mut idle) = (walk.area_error, 0);
    while walk.area_error > 0 && idle < SETTLING {
        walk.sweep(COLD, STIFFNESS[1], rng, poller)?;
        walk.pass_along_a_chain(poller)?;
        (least, idle) =
            if walk.area_error < least { (walk.area_error, 0) } else { (least, idle + 1) };
    }
    // The running score has drifted by rounding.
    let rescored =
        |best: Layout| Layout { score: Regions::new(plant, &best.owners).score(), ..best };
    Ok(walk.best.map(rescored))
}

impl<'a> Walk<'a> {
    fn new(plant: &'a Plant, owners: &[Owner]) -> Self {
        let regions = Regions::new(plant, owners);
        let mut walk = Self {
            plant,
            score: regions.score(),
            pressures: vec![0.0; plant.size()],
            area_error: (0..plant.size()).map(|i| regions.excess(i).abs()).sum(),
            border: Vec::new(),
            is_listed: vec![false; owners.len()],
            best: None,
            regions,
        };
        plant.floor.free.iter().for_each(|&cell| walk.list(cell));
        walk.record();
        walk
    }

    fn list(&mut self, cell: usize) {
        let regions = &self.regions;
        if !self.is_listed[cell] && regions.owners[cell] != BLOCKED && regions.is_on_a_border(cell)
        {
            self.is_listed[cell] = true;
            self.border.push(cell);
        }
    }

    fn record(&mut self) {
        if self.area_error == 0 && self.best.as_ref().is_none_or(|best| self.score < best.score) {
            self.best = Some(Layout { owners: self.regions.owners.clone(), score: self.score });
        }
    }

    /// Two tries for each cell of the borders.
    fn sweep(&mut self, heat: f64, stiffness: f64, rng: &mut Random, poller: &Poller) -> Stoppable {
        let (floor, thresholds) = (&self.plant.floor, Thresholds::shared());
        poller.after(WORK_OF_A_MOVE * self.plant.size())?;
        for _ in 0..2 * self.border.len() {
            poller.after(WORK_OF_A_MOVE)?;
            let bits = rng.next_u64();
            let at = (((bits >> 32) * self.border.len() as u64) >> 32) as usize;
            let Some(&cell) = self.border.get(at) else { break };
            let to = self.regions.owners[floor.beside(cell)[(bits >> 12) as usize % 4]];
            if to != BLOCKED && to != self.regions.owners[cell] {
                let allowed = heat * f64::from(thresholds.at(bits));
                if let Some(transfer) = self.regions.transfer(cell, to) {
                    self.try_transfer(&transfer, allowed, stiffness, poller)?;
                }
            } else if !self.regions.is_on_a_border(cell) {
                self.is_listed[self.border.swap_remove(at)] = false;
            }
        }
        for (i, pressure) in self.pressures.iter_mut().enumerate() {
            *pressure += PRESSURE_RATE * stiffness * f64::from(self.regions.excess(i).clamp(-2, 2));
        }
        Ok(())
    }

    fn pass_along_a_chain(&mut self, poller: &Poller) -> Stoppable {
        poller.after(4 * WORK_OF_A_MOVE * self.border.len())?;
        for (cell, to) in balancing::cheapest_chain(self.plant, &self.regions, &self.border) {
            let touches =
                self.plant.floor.beside(cell).map(|at| self.regions.owners[at]).contains(&to);
            if touches && let Some(transfer) = self.regions.transfer(cell, to) {
                self.try_transfer(&transfer, f64::INFINITY, 0.0, poller)?;
            }
        }
        Ok(())
    }

    /// Makes the transfer if it is no worse than `allowed`, in defects of those concerned.
    #[inline]
    fn try_transfer(
        &mut self,
        transfer: &Transfer,
        mut allowed: f64,
        stiffness: f64,
        poller: &Poller,
    ) -> Stoppable {
        let (mut weight, mut area_error, mut flows) = (0.0_f64, self.area_error, 0);
        for (change, step) in transfer.changes.iter().zip([-1, 1]) {
            let &Some((i, _)) = change else { continue };
            let excess = self.regions.excess(i);
            allowed -= f64::from(step) * self.pressures[i];
            allowed -= stiffness * f64::from(2 * step * excess + 1);
            area_error += (excess + step).abs() - excess.abs();
            weight = weight.max(self.plant.flows.weights[i]);
            flows += self.plant.flows.of[i].len();
        }
        let room = allowed * weight - transfer.penalty_change;
        let (detour_change, work) = self.regions.detour_change(transfer);
        poller.after(work)?;
        if room + self.regions.most_cost_change(transfer) < detour_change {
            return Ok(());
        }
        poller.after(2 * flows)?;
        let cost_change = self.regions.cost_change(transfer) + detour_change;
        if cost_change > room {
            return Ok(());
        }
        let (is_whole, visited) = self.regions.keeps_whole(transfer);
        poller.after(10 * visited)?;
        if is_whole {
            self.regions.apply(transfer);
            self.score += cost_change + transfer.penalty_change;
            self.area_error = area_error;
            self.plant.floor.beside(transfer.cell).into_iter().for_each(|other| self.list(other));
            self.record();
        }
        Ok(())
    }
}
