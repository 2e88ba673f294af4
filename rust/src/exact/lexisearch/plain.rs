//! The paper's own order: facilities as numbered, and letters from the alphabet table.
//!
//! A leader's Z is its eq. 22. Its L, in place of eq. 21, is the sum over the later facilities of
//! the least S′ + M on a free site.

use super::dictionary::{Dictionary, Leader, Letter};
use super::reformulation::{Reformulation, ranked_rows};
use crate::algebra::{Matrix, Number};
use crate::model::{Instance, pair_cost};
use crate::stop::{Poller, Stoppable};

pub struct Plain<'a, C, W> {
    instance: &'a Instance<C>,
    reduced: &'a Reformulation<W>,
    alphabet_table: Matrix<u32>,
    /// S′ + M, and each row's sites in ascending order of it.
    least_costs: Matrix<W>,
    cheapest_sites: Matrix<u32>,
    /// For each depth and later facility, where in `cheapest_sites` its first open site is.
    cursors: Matrix<u32>,
    /// For each depth, the leader's Z, and how much of its alphabet is used up.
    leaders: Vec<(W, usize)>,
}

impl<'a, C: Number, W: Number> Plain<'a, C, W> {
    pub fn new(
        instance: &'a Instance<C>,
        reduced: &'a Reformulation<W>,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let n = reduced.size();
        let mut least_costs = reduced.bound_matrix(poller)?;
        for facility in 0..n {
            let pairs = least_costs[facility].iter_mut().zip(&reduced.surplus[facility]);
            pairs.for_each(|(least, &surplus)| *least += surplus);
            poller.after(n)?;
        }
        Ok(Self {
            instance,
            reduced,
            alphabet_table: reduced.alphabet_table(poller)?,
            cheapest_sites: ranked_rows(n, |i, l| least_costs[i][l], poller)?,
            least_costs,
            cursors: Matrix::zeros(n + 1, n),
            leaders: vec![(W::ZERO, 0); n + 1],
        })
    }

    /// A cursor starts from the shorter leader's, and moves only if its site has just been taken.
    fn bound(&mut self, depth: usize, z: W, taken: &[bool], cutoff: W) -> Option<W> {
        self.leaders[depth] = (z, 0);
        let mut bound = z;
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

    fn open(&mut self, cutoff: W) -> Stoppable<Option<W>> {
        Ok(self.bound(0, W::ZERO, &vec![false; self.reduced.size()], cutoff))
    }

    fn next_letter(&mut self, Leader { letters, taken, .. }: &Leader<W>) -> Option<Letter<W>> {
        let depth = letters.len();
        let (z, used) = &mut self.leaders[depth];
        loop {
            let site = *self.alphabet_table[depth].get(*used)? as usize;
            *used += 1;
            if !taken[site] && self.instance.allows(depth, site) {
                return Some(Letter { floor: *z + self.reduced.surplus[depth][site], site });
            }
        }
    }

    fn enter(&mut self, leader: &Leader<W>, cutoff: W) -> Stoppable<Option<W>> {
        let Leader { letters, taken, .. } = leader;
        let Reformulation { flow, distance, surplus, .. } = self.reduced;
        let (i, k) = (letters.len() - 1, letters[letters.len() - 1]);
        let earlier = letters[..i].iter().copied().enumerate();
        let pairs = earlier.map(|other| pair_cost((flow, distance), (i, k), other)).sum();
        let z = self.leaders[i].0 + surplus[i][k] + pairs;
        Ok(if z < cutoff { self.bound(i + 1, z, taken, cutoff) } else { None })
    }
}
