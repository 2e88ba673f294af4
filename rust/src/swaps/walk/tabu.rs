//! The steps of a walk, and which pairs are tabu.

use std::sync::Arc;

use rand::Rng;

use super::matrices::Matrices;
use super::table::{Move, Table};
use crate::algebra::Random;
use crate::algebra::simd::halves::HalfSimd;
use crate::algebra::simd::lanes;
use crate::stop::{Poller, Stoppable};
use crate::swaps::Tenure;

/// The steps ahead for which the calendar has room.
const DAYS: usize = u64::BITS as usize;

pub struct Walk<S: HalfSimd, const LAYERS: usize> {
    pub table: Table<S, LAYERS>,
    /// The D from the walk's best to here.
    above_best: i64,
    tenure: Tenure,
    /// How many it has made.
    pub step: usize,
    /// Bit i is set if a mark comes off i steps from now. No two come off at once.
    booked: u64,
    /// The entry whose mark comes off at each coming step. That of a free day is on the diagonal,
    /// where a mark does no harm.
    calendar: [u32; DAYS],
}

impl<S: HalfSimd, const LAYERS: usize> Walk<S, LAYERS> {
    pub fn new(matrices: Arc<Matrices<S, LAYERS>>) -> Self {
        Self {
            table: Table::new(matrices),
            above_best: 0,
            tenure: Tenure::between(1, 1),
            step: 0,
            booked: 0,
            calendar: [0; DAYS],
        }
    }

    /// It must then be loaded.
    pub fn begin(&mut self, site_of: &[usize], tenure: Tenure) {
        self.table.place(site_of);
        self.table.strips.iter_mut().for_each(|strip| strip.best_site = strip.site);
        (self.above_best, self.step, self.booked, self.calendar) = (0, 0, 0, [0; DAYS]);
        let pairs = site_of.len() * (site_of.len() - 1) / 2;
        self.tenure = tenure.at_most((pairs / 2).clamp(1, DAYS - 1) as u32);
    }

    /// What is tabu stays so.
    #[inline(never)]
    pub fn load(&mut self, poller: &Poller) -> Stoppable {
        self.table.matrices.simd.enter(
            #[inline(always)]
            || self.table.load(poller),
        )?;
        let (calendar, mark) = (self.calendar, self.table.matrices.mark);
        for place in calendar.into_iter().filter(|&place| place != 0) {
            self.add_to(place as usize, mark);
        }
        Ok(())
    }

    pub fn write_best(&self, site_of: &mut [usize]) {
        let sites = self.table.strips.iter().flat_map(|strip| lanes::<S>(&strip.best_site));
        site_of.iter_mut().zip(sites).for_each(|(site, &best)| *site = best as usize);
    }

    #[inline(always)]
    pub fn add_to(&mut self, place: usize, change: u16) {
        let entry = self.table.entry(place);
        *entry = entry.wrapping_add(change);
    }

    /// [`Self::make_best_move`], which keeps the assignment if it is the best yet.
    #[inline(always)]
    pub fn step(&mut self, strips: usize, rng: &mut Random) -> Option<Move> {
        let (chosen, delta) = self.make_best_move(strips, rng)?;
        self.above_best += i64::from(delta);
        if self.above_best < 0 {
            self.above_best = 0;
            self.keep_as_best(strips);
        }
        Some(chosen)
    }

    #[inline(always)]
    pub fn keep_as_best(&mut self, strips: usize) {
        self.table.strips[..strips].iter_mut().for_each(|strip| strip.best_site = strip.site);
    }

    /// Gives the move, and its D. Where all pairs are marked, it waits for a mark to come off.
    #[inline(always)]
    pub fn make_best_move(&mut self, strips: usize, rng: &mut Random) -> Option<(Move, i32)> {
        let mark = self.table.matrices.mark;
        let chosen = self.table.update_and_choose(strips);
        self.step += 1;
        self.booked = self.booked >> 1 & !1;
        let freed = std::mem::take(&mut self.calendar[self.step % DAYS]);
        self.add_to(freed as usize, mark.wrapping_neg());
        let Some(Move { pair, place }) = chosen else {
            self.table.stay();
            return None;
        };
        let bits = rng.next_u64();
        let wanted = self.tenure.draw(bits as u8, (bits >> 8) as u16);
        // The calendar's last day is new, so it is never booked.
        let tenure = wanted + (self.booked >> wanted).trailing_ones();
        self.booked |= 1 << tenure;
        self.calendar[(self.step + tenure as usize) % DAYS] = place as u32;
        self.add_to(place, mark);
        Some((Move { pair, place }, self.table.swap(strips, pair)))
    }
}
