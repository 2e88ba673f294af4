//! A partial assignment: the user's pins, or the placements of a node in a tree.

use super::Placement;
use crate::algebra::product::add_product_of_costs;
use crate::algebra::{Matrix, Number, permutation};
use crate::stop::{Poller, Stoppable};

/// Some placements, and what they leave free.
#[derive(Debug)]
pub struct Partial {
    /// In the order in which they were made.
    pub placed: Vec<Placement>,
    /// The facilities that are still free, in ascending order.
    pub facilities: Vec<usize>,
    /// The sites, likewise.
    pub sites: Vec<usize>,
}

impl Partial {
    /// Out of m facilities and n sites; `None` if one of them is out of range, or used twice.
    pub fn new(placed: &[Placement], m: usize, n: usize) -> Option<Self> {
        let (facilities, sites): (Vec<_>, Vec<_>) = placed.iter().copied().unzip();
        let facilities = permutation::completed(&facilities, m)?.split_off(placed.len());
        let sites = permutation::completed(&sites, n)?.split_off(placed.len());
        Some(Self { placed: placed.to_vec(), facilities, sites })
    }

    /// The whole assignment, given the position in `sites` for each of `facilities`.
    pub fn completed(&self, positions: &[usize]) -> Vec<usize> {
        let mut site_of = vec![0; self.facilities.len() + self.placed.len()];
        let free = self.facilities.iter().zip(positions).map(|(&i, &at)| (i, self.sites[at]));
        free.chain(self.placed.iter().copied()).for_each(|(i, k)| site_of[i] = k);
        site_of
    }

    /// Adds to `linear` what each free facility, on each free site, pays for its flows to and from
    /// the placed ones. That is two matrix products.
    pub fn add_flows_to_placed<C: Number>(
        &self,
        linear: &mut Matrix<C>,
        flow: impl Fn(usize, usize) -> C,
        distance: impl Fn(usize, usize) -> C,
        poller: &Poller,
    ) -> Stoppable {
        let Self { placed, facilities, sites } = self;
        let (rows, terms) = (facilities.len(), placed.len());
        let out = |row: usize, at: usize| flow(facilities[row], placed[at].0);
        let there = |at: usize, column: usize| distance(sites[column], placed[at].1);
        add_product_of_costs(linear, rows, terms, out, there, poller)?;
        let back = |row: usize, at: usize| flow(placed[at].0, facilities[row]);
        let home = |at: usize, column: usize| distance(placed[at].1, sites[column]);
        add_product_of_costs(linear, rows, terms, back, home, poller)
    }
}
