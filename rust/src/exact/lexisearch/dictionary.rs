//! The dictionary of all assignments, and a place in it. Values are those of the reformulation.

use crate::algebra::{Number, permutation};
use crate::stop::Stoppable;

/// A site for the next facility, and a floor under all words that go on with it.
#[derive(Clone, Copy, Default)]
pub struct Letter<W> {
    pub floor: W,
    pub site: usize,
}

/// An order of the facilities and of their letters, with a lower bound.
pub trait Dictionary<W> {
    /// Whose site is at this position of a word.
    fn facility(&self, position: usize) -> usize;
    /// Starts over at the empty leader, and gives its Z + L: `None` if that reaches `cutoff`.
    fn open(&mut self, cutoff: W) -> Stoppable<Option<W>>;
    /// The leader's first letter that is unassigned and unchecked. Floors never fall.
    fn next_letter(&mut self, leader: &Leader<W>) -> Option<Letter<W>>;
    /// Takes in a leader that has just got a letter, and gives its Z + L likewise.
    fn enter(&mut self, leader: &Leader<W>, cutoff: W) -> Stoppable<Option<W>>;
}

/// An incomplete word.
pub struct Leader<W> {
    pub letters: Vec<usize>,
    /// By site.
    pub taken: Vec<bool>,
    /// A bound on the block of each of its beginnings, from the empty one to itself.
    bounds: Vec<W>,
}

impl<W: Number> Leader<W> {
    pub fn empty(sites: usize, bound: W) -> Self {
        Self { letters: vec![], taken: vec![false; sites], bounds: vec![bound] }
    }

    fn bound(&self) -> W {
        self.bounds[self.letters.len()]
    }

    pub fn raise_bound(&mut self, bound: W) {
        self.bounds[self.letters.len()] = bound.greater(self.bound());
    }

    /// The dictionary's, with a floor no lower than the leader's bound.
    pub fn next_letter(&self, dictionary: &mut impl Dictionary<W>) -> Option<Letter<W>> {
        let Letter { floor, site } = dictionary.next_letter(self)?;
        Some(Letter { floor: floor.greater(self.bound()), site })
    }

    pub fn push(&mut self, Letter { floor, site }: Letter<W>) {
        self.letters.push(site);
        self.taken[site] = true;
        self.bounds.push(floor);
    }

    /// Drops the last letter, and tells whether there was one.
    pub fn pop(&mut self) -> bool {
        let Some(site) = self.letters.pop() else { return false };
        self.taken[site] = false;
        self.bounds.pop().is_some()
    }

    /// The facilities that it leaves out stand for empty sites, so their order is of no account.
    pub fn assignment(&self, dictionary: &impl Dictionary<W>) -> Vec<usize> {
        let word = permutation::completed(&self.letters, self.taken.len()).expect("distinct");
        let mut site_of = vec![0; word.len()];
        (0..word.len()).for_each(|at| site_of[dictionary.facility(at)] = word[at]);
        site_of
    }

    /// A bound on this block and on all that come after it. It uses up the leader's letters.
    pub fn bound_of_the_rest(&mut self, dictionary: &mut impl Dictionary<W>) -> W {
        let mut least = self.bound();
        while self.pop() {
            least = self.next_letter(dictionary).map_or(least, |later| least.lesser(later.floor));
        }
        least
    }
}
