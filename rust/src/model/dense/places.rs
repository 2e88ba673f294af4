//! Capacities, reduced: a site becomes as many *places* as it can hold facilities.

use crate::model::{Capacities, Placement};

/// Numbered site by site.
#[derive(Debug)]
pub struct Places {
    site_at: Vec<u32>,
}

impl Places {
    pub fn new(capacities: &Capacities) -> Self {
        Self { site_at: capacities.filling(0).map(|site| site as u32).collect() }
    }

    #[inline]
    pub fn site(&self, place: usize) -> usize {
        self.site_at[place] as usize
    }

    /// The same placements, which overload no site, each with the next free place of its site.
    pub fn given_to(&self, placements: &[Placement]) -> Vec<Placement> {
        let mut taken = vec![0; self.site_at.len()];
        let next_place = |&(facility, site): &Placement| {
            let first = self.site_at.partition_point(|&at| (at as usize) < site);
            taken[first] += 1;
            (facility, first + taken[first] - 1)
        };
        placements.iter().map(next_place).collect()
    }
}
