//! Whole walks: which moves are tabu, and the best assignment met.

use std::sync::Arc;

use rand::Rng;

use super::matrices::Matrices;
use super::pass::Pass;
use super::prices::Prices;
use super::table::{Move, Table};
use super::vectors::{BARRED, Floats};
use crate::algebra::simd::LANES;
use crate::algebra::{Number, Random};
use crate::stop::{Poller, Stoppable};
use crate::swaps::{Tenure, Walker};

/// The steps ahead for which the calendar has room.
const DAYS: usize = 64;
/// For each facility. By then the table's rounding may have added up.
const STEPS_BETWEEN_LOADS: u64 = 64;

/// What a move makes tabu.
#[derive(Clone, Copy)]
enum Tabu {
    /// Swapping these two again.
    Swap([usize; 2]),
    /// Shifting a facility back to a site.
    Shift { facility: usize, site: usize },
}

pub struct GeneralWalker<'a, S: Floats> {
    pub(super) table: Table<'a, S>,
    pub(super) prices: Prices<S>,
    pub(super) pass: Pass<S>,
    /// What stops being tabu at each coming step.
    calendar: [Vec<Tabu>; DAYS],
    step: u64,
    /// The table's cost, less that at the start.
    pub(super) cost: f64,
    /// How many constraints the best assignment breaks, its cost, and its sites.
    best: ((usize, f64), Vec<[u32; LANES]>),
}

impl<'a, S: Floats> GeneralWalker<'a, S> {
    pub fn new(matrices: Arc<Matrices<'a, S>>) -> Self {
        let table = Table::new(matrices);
        Self {
            prices: Prices::new(&table.matrices),
            pass: Pass::new(&table),
            calendar: std::array::from_fn(|_| Vec::new()),
            step: 0,
            cost: 0.0,
            best: ((0, 0.0), table.sites.clone()),
            table,
        }
    }

    /// The table must then be loaded.
    pub(super) fn begin(&mut self, site_of: &[usize], rng: &mut Random) {
        for day in 0..DAYS {
            self.end_tabus(day);
        }
        self.table.place(site_of, rng);
        self.prices.begin(&self.table);
        self.pass.taken.fill(self.table.matrices.simd.all(0.0));
        site_of.iter().for_each(|&site| self.set_taken(site, BARRED));
        (self.step, self.cost) = (0, 0.0);
        self.best = ((self.broken(), 0.0), self.table.sites.clone());
    }

    /// How many constraints do not hold.
    #[inline(always)]
    pub(super) fn broken(&self) -> usize {
        self.prices.broken() + self.table.rules.broken.len()
    }

    #[inline(always)]
    fn set_taken(&mut self, site: usize, bar: f64) {
        *S::at_mut(&mut self.pass.taken, site) = Number::from_f64(bar);
    }

    #[inline(always)]
    fn add_bar(&mut self, tabu: Tabu, bar: f64) {
        let bar = S::Scalar::from_f64(bar);
        match tabu {
            Tabu::Swap([u, w]) => {
                *S::at_mut(&mut self.table.swap_bars[u], w) += bar;
                *S::at_mut(&mut self.table.swap_bars[w], u) += bar;
                self.table.mark_stale(u);
            }
            Tabu::Shift { facility, site } => {
                *S::at_mut(&mut self.pass.shift_bars[facility], site) += bar
            }
        }
    }

    #[inline(always)]
    fn end_tabus(&mut self, day: usize) {
        while let Some(tabu) = self.calendar[day].pop() {
            self.add_bar(tabu, -BARRED);
        }
    }

    /// Gives the move that it made. Where all are barred, it waits for one to be freed.
    #[inline(always)]
    pub(super) fn step(&mut self, tenure: Tenure, rng: &mut Random) -> Option<Move> {
        let chosen = self.pass.update_and_choose(&mut self.table, &self.prices);
        self.step += 1;
        if let Some((chosen @ Move { facility, to, other }, delta)) = chosen {
            let from = self.table.site(facility);
            self.table.make(chosen);
            self.prices.follow(&self.table, chosen, from);
            self.cost += delta;
            let standing = (self.broken(), self.cost);
            if standing < self.best.0 {
                self.best.0 = standing;
                self.best.1.copy_from_slice(&self.table.sites);
            }
            if other.is_none() {
                self.set_taken(from, 0.0);
                self.set_taken(to, BARRED);
            }
            let (bits, has_shifts) = (rng.next_u64(), self.pass.shift_bars.rows() > 0);
            let day =
                (self.step as usize + tenure.draw(bits as u8, (bits >> 8) as u16) as usize) % DAYS;
            let tabus = [
                other.map(|other| Tabu::Swap([facility, other])),
                has_shifts.then_some(Tabu::Shift { facility, site: from }),
                other.filter(|_| has_shifts).map(|facility| Tabu::Shift { facility, site: to }),
            ];
            for tabu in tabus.into_iter().flatten() {
                self.add_bar(tabu, BARRED);
                self.calendar[day].push(tabu);
            }
        } else {
            self.table.stay();
        }
        self.prices.adapt();
        for _ in 0..self.table.rules.changes_at(self.step) {
            self.cost += self.table.adapt_price(rng);
        }
        self.end_tabus(self.step as usize % DAYS);
        self.table.refresh();
        chosen.map(|(chosen, _)| chosen)
    }

    #[inline(never)]
    pub(super) fn load(&mut self, poller: &Poller) -> Stoppable {
        self.table.matrices.simd.enter(
            #[inline(always)]
            || self.table.load(poller),
        )
    }

    #[inline(never)]
    fn advance(
        &mut self,
        until: u64,
        tenure: Tenure,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable {
        let work = 400
            + self.table.a.rows()
                * (self.table.costs.entries().len() + self.table.deltas.vectors.len());
        self.table.matrices.simd.enter(
            #[inline(always)]
            || {
                while self.step < until {
                    poller.after(work)?;
                    self.step(tenure, rng);
                }
                Ok(())
            },
        )
    }
}

impl<S: Floats> Walker for GeneralWalker<'_, S> {
    fn walk(
        &mut self,
        best: &mut [usize],
        most_steps: u64,
        tenure: Tenure,
        rng: &mut Random,
        poller: &Poller,
    ) -> u64 {
        let (m, n) = (best.len(), self.table.matrices.view.sites());
        let tenure = tenure.at_most((m * n / 4).clamp(1, DAYS - 1) as u32);
        self.begin(best, rng);
        let mut ending = Ok(());
        while self.step < most_steps && ending.is_ok() {
            let until = most_steps.min(self.step + STEPS_BETWEEN_LOADS * m as u64);
            ending = self.load(poller).and_then(|()| self.advance(until, tenure, rng, poller));
        }
        best.iter_mut()
            .zip(self.best.1.as_flattened())
            .for_each(|(site, &own)| *site = own as usize);
        self.step
    }
}
