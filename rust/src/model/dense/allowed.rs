//! The mask of allowed (facility, site) pairs, and the one repair that every method shares.

use crate::algebra::{Matrix, permutation};

/// A square mask that at least one assignment satisfies.
#[derive(Debug, Clone)]
pub struct Allowed {
    mask: Matrix<bool>,
}

const NONE: usize = usize::MAX;

impl Allowed {
    /// `None` if no assignment satisfies the mask.
    pub fn new(mask: Matrix<bool>) -> Option<Self> {
        let allowed = Self { mask };
        allowed.reseat(&mut (0..allowed.mask.rows()).collect::<Vec<_>>())?;
        Some(allowed)
    }

    /// A row for each facility.
    pub fn mask(&self) -> &Matrix<bool> {
        &self.mask
    }

    pub(super) fn transposed(&self) -> Self {
        Self { mask: self.mask.transposed() }
    }

    /// Makes a permutation allowed, moving few facilities besides those on a banned site.
    pub fn repair(&self, site_of: &mut [usize]) {
        self.reseat(site_of).expect("some assignment is allowed");
    }

    fn reseat(&self, site_of: &mut [usize]) -> Option<()> {
        let mut facility_at = permutation::inverse(site_of);
        let displaced: Vec<usize> =
            (0..site_of.len()).filter(|&i| !self.mask[i][site_of[i]]).collect();
        // Sites are tried in the order of the permutation, so random input gives varied output.
        let order = site_of.to_vec();
        for &facility in &displaced {
            facility_at[std::mem::replace(&mut site_of[facility], NONE)] = NONE;
        }
        let seat = |facility| self.augment(facility, &order, site_of, &mut facility_at);
        displaced.into_iter().try_for_each(seat)
    }

    /// Seats `root` along a shortest augmenting path.
    fn augment(
        &self,
        root: usize,
        order: &[usize],
        site_of: &mut [usize],
        facility_at: &mut [usize],
    ) -> Option<()> {
        let (mut vacant, mut unseen) = (Vec::new(), Vec::new());
        for &site in order {
            if facility_at[site] == NONE { vacant.push(site) } else { unseen.push(site) }
        }
        let mut wanted_by = vec![NONE; order.len()];
        let mut queue = vec![root];
        let mut next = 0;
        while let Some(&facility) = queue.get(next) {
            next += 1;
            let allowed = &self.mask[facility];
            if let Some(mut site) = vacant.iter().copied().find(|&site| allowed[site]) {
                wanted_by[site] = facility;
                while site != NONE {
                    facility_at[site] = wanted_by[site];
                    site = std::mem::replace(&mut site_of[wanted_by[site]], site);
                }
                return Some(());
            }
            for site in unseen.extract_if(.., |&mut site| allowed[site]) {
                wanted_by[site] = facility;
                queue.push(facility_at[site]);
            }
        }
        None
    }
}
