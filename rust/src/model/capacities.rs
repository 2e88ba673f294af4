//! The load that each site can take.

use std::ops::Range;

/// How many facilities each site holds.
#[derive(Debug, Clone)]
pub struct Capacities {
    /// The total of all sites before each, and then of all.
    totals: Vec<usize>,
    largest: usize,
}

impl Capacities {
    /// From the capacity of each site in turn.
    pub fn new(capacities: impl ExactSizeIterator<Item = usize>) -> Self {
        let (mut totals, mut largest) = (Vec::with_capacity(capacities.len() + 1), 0);
        totals.push(0);
        for capacity in capacities {
            totals.push(totals[totals.len() - 1] + capacity);
            largest = largest.max(capacity);
        }
        Self { totals, largest }
    }

    /// How many there are.
    pub fn sites(&self) -> usize {
        self.totals.len() - 1
    }

    /// That of one site.
    #[inline]
    pub fn of(&self, site: usize) -> usize {
        self.among(site..site + 1)
    }

    /// That of a range of sites together.
    #[inline]
    pub fn among(&self, sites: Range<usize>) -> usize {
        self.totals[sites.end] - self.totals[sites.start]
    }

    /// That of all sites together.
    pub fn total(&self) -> usize {
        self.totals[self.sites()]
    }

    /// The greatest of one site.
    pub fn largest(&self) -> usize {
        self.largest
    }

    /// Whether any site holds several facilities.
    #[inline]
    pub fn are_shared(&self) -> bool {
        self.largest > 1
    }

    /// Whether an assignment is a permutation of the sites, or a part of one.
    #[inline]
    pub fn are_all_one(&self) -> bool {
        !self.are_shared() && self.total() == self.sites()
    }

    /// The sites of one facility after another, if they fill the sites in order from `first`.
    pub fn filling(&self, first: usize) -> impl Iterator<Item = usize> {
        (first..self.sites()).flat_map(|site| std::iter::repeat_n(site, self.of(site)))
    }
}
