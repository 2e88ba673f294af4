//! The paper's own order: facilities as numbered, and letters from the alphabet table.
//!
//! A leader's bound is its value, plus the least S′ + M over the free sites for each later facility.

use super::reformulation::{Alive, Reformulation, ranked_rows};
use super::search::{Dictionary, Letter};
use crate::model::{Instance, Matrix, Number};

pub struct Plain<'a, C, W> {
    instance: &'a Instance<C>,
    reduced: &'a Reformulation<W>,
    alphabet_table: Matrix<u32>,
    /// S′ + M, and each row's sites in ascending order of it.
    least_costs: Matrix<W>,
    cheapest_sites: Matrix<u32>,
    /// For each depth and later facility, where in `cheapest_sites` its first open site is.
    cursors: Matrix<u32>,
    /// For each depth, the leader's value, and how much of its alphabet is used up.
    levels: Vec<(W, usize)>,
}

impl<'a, C: Number, W: Number> Plain<'a, C, W> {
    pub fn new(
        instance: &'a Instance<C>,
        reduced: &'a Reformulation<W>,
        alive: Alive,
    ) -> Option<Self> {
        let n = reduced.size();
        let mut least_costs = reduced.bound_matrix(alive)?;
        for facility in 0..n {
            let pairs = least_costs[facility].iter_mut().zip(&reduced.surplus[facility]);
            alive().then(|| pairs.for_each(|(least, &surplus)| *least += surplus))?;
        }
        Some(Self {
            instance,
            reduced,
            alphabet_table: reduced.alphabet_table(alive)?,
            cheapest_sites: ranked_rows(n, |i, l| least_costs[i][l], alive)?,
            least_costs,
            cursors: Matrix::zeros(n + 1, n),
            levels: vec![(W::ZERO, 0); n + 1],
        })
    }

    /// A cursor starts from the shorter leader's, and moves only if its site has just been taken.
    fn bound(&mut self, depth: usize, value: W, taken: &[bool], cutoff: W) -> Option<W> {
        self.levels[depth] = (value, 0);
        let mut bound = value;
        for facility in depth..taken.len() {
            let sites = &self.cheapest_sites[facility];
            let mut cursor = self.cursors[depth.saturating_sub(1)][facility] as usize;
            let mut site = sites[cursor] as usize;
            while taken[site] || !self.instance.allows(facility, site) {
                cursor += 1;
                site = *sites.get(cursor)? as usize;
            }
            self.cursors[depth][facility] = cursor as u32;
            bound += self.least_costs[facility][site];
        }
        (bound < cutoff).then_some(bound)
    }
}

impl<C: Number, W: Number> Dictionary<W> for Plain<'_, C, W> {
    fn facility(&self, depth: usize) -> usize {
        depth
    }

    fn open(&mut self, cutoff: W) -> Option<W> {
        self.bound(0, W::ZERO, &vec![false; self.reduced.size()], cutoff)
    }

    fn next_letter(&mut self, depth: usize, taken: &[bool]) -> Option<Letter<W>> {
        let (value, used) = &mut self.levels[depth];
        loop {
            let site = *self.alphabet_table[depth].get(*used)? as usize;
            *used += 1;
            if !taken[site] && self.instance.allows(depth, site) {
                return Some(Letter { floor: *value + self.reduced.surplus[depth][site], site });
            }
        }
    }

    fn enter(&mut self, word: &[usize], taken: &[bool], cutoff: W) -> Option<W> {
        let (&site, leader) = word.split_last()?;
        let facility = leader.len();
        let placed = leader.iter().copied().enumerate();
        let value = self.levels[facility].0
            + self.reduced.surplus[facility][site]
            + placed.map(|other| self.reduced.pair_cost((facility, site), other)).sum();
        (value < cutoff).then_some(())?;
        self.bound(word.len(), value, taken, cutoff)
    }
}
