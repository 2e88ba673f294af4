//! The sizes of the facilities, and the least and the most that each site holds of them.

use super::Capacities;
use super::rules::LEEWAY;
use crate::error::Violation;

/// Whole numbers up to this are exact as floats.
const WHOLE_FLOATS: f64 = (1u64 << 53) as f64;
/// Fractions are counted in so many units for all of the sizes together.
const UNITS_IN_ALL: f64 = (1u64 << 60) as f64;

/// In whole units, so that whether a site is overloaded does not depend on the order of a sum.
#[derive(Debug, Clone)]
pub struct Loads {
    /// Of each facility.
    pub sizes: Vec<i64>,
    /// Of each site.
    pub capacity: Vec<i64>,
    /// Of each site.
    pub min_load: Vec<i64>,
}

/// The same as the user gave them. No number is negative.
#[derive(Debug, Clone)]
pub struct StatedLoads {
    /// Of each facility.
    pub sizes: Vec<f64>,
    /// Of each site.
    pub capacity: Vec<f64>,
    /// Of each site.
    pub min_load: Vec<f64>,
}

impl StatedLoads {
    pub(super) fn suit(&self, facilities: usize, sites: usize) -> bool {
        let lists = [&self.sizes, &self.capacity, &self.min_load];
        lists.map(Vec::len) == [facilities, sites, sites]
            && lists.into_iter().flatten().all(|&value| value >= 0.0)
            && self.sizes.iter().sum::<f64>().is_finite()
    }

    pub(super) fn in_units(&self) -> Loads {
        let total: f64 = self.sizes.iter().sum();
        let is_whole = total < WHOLE_FLOATS && self.sizes.iter().all(|size| size.fract() == 0.0);
        let units = |value: f64| if is_whole { value } else { value / total * UNITS_IN_ALL };
        // Each size has been rounded by up to a unit.
        let leeway = |limit: f64| match is_whole {
            true => (LEEWAY * limit).min(0.25),
            false if limit == 0.0 => 0.0,
            false => LEEWAY * limit + self.sizes.len() as f64,
        };
        let limits = |limits: &[f64], rounded: &dyn Fn(f64) -> f64| {
            let within_reach = |&limit: &f64| units(limit).min(2.0 * UNITS_IN_ALL);
            limits.iter().map(within_reach).map(|limit| rounded(limit) as i64).collect()
        };
        Loads {
            sizes: self.sizes.iter().map(|&size| units(size).ceil() as i64).collect(),
            capacity: limits(&self.capacity, &|limit| (limit + leeway(limit)).floor()),
            min_load: limits(&self.min_load, &|limit| (limit - leeway(limit)).ceil().max(0.0)),
        }
    }

    /// Refuses what the totals alone rule out.
    pub(super) fn check_totals(&self, units: &Loads) -> Result<(), Violation> {
        let sum = |all: &[i64]| all.iter().map(|&one| i128::from(one)).sum::<i128>();
        let (size, most) = (self.sizes.iter().sum(), units.capacity.iter().max());
        if let Some(facility) = units.sizes.iter().position(|size| Some(size) > most) {
            let capacity = self.capacity.iter().copied().fold(0.0, f64::max);
            return Err(Violation::FitsNowhere { facility, size: self.sizes[facility], capacity });
        }
        let mut sites = 0..self.capacity.len();
        if let Some(site) = sites.find(|&k| units.min_load[k] > units.capacity[k]) {
            let (min_load, capacity) = (self.min_load[site], self.capacity[site]);
            return Err(Violation::MinLoadOverCapacity { site, min_load, capacity });
        }
        if sum(&units.sizes) > sum(&units.capacity) {
            return Err(Violation::TooMuchLoad { size, capacity: self.capacity.iter().sum() });
        }
        if sum(&units.sizes) < sum(&units.min_load) {
            return Err(Violation::TooLittleLoad { size, min_load: self.min_load.iter().sum() });
        }
        Ok(())
    }

    /// The load of each site.
    pub fn of(&self, site_of: &[usize]) -> Vec<f64> {
        let mut loads = vec![0.0; self.capacity.len()];
        site_of.iter().zip(&self.sizes).for_each(|(&site, size)| loads[site] += size);
        loads
    }

    /// One for each site that holds too much or too little.
    pub(super) fn broken_by(&self, units: &Loads, site_of: &[usize]) -> Vec<Violation> {
        let (stated, loads) = (self.of(site_of), units.of(site_of.iter().copied().enumerate()));
        let broken = |site: usize| {
            let (load, capacity, min_load) =
                (stated[site], self.capacity[site], self.min_load[site]);
            if loads[site] > units.capacity[site] {
                return Some(Violation::OverCapacity { site, load, capacity });
            }
            let is_short = loads[site] < units.min_load[site];
            is_short.then_some(Violation::UnderMinLoad { site, load, min_load })
        };
        (0..loads.len()).filter_map(broken).collect()
    }
}

impl Loads {
    /// For so many facilities of size 1.
    pub(super) fn of_counts(facilities: usize, capacities: &Capacities) -> Self {
        let sites = 0..capacities.sites();
        Self {
            sizes: vec![1; facilities],
            min_load: vec![0; sites.len()],
            capacity: sites.map(|site| capacities.of(site).min(facilities) as i64).collect(),
        }
    }

    /// Of some facilities and sites, in their orders. No limit is over the sum of those sizes.
    pub(crate) fn among(
        &self,
        facilities: impl Iterator<Item = usize>,
        sites: impl Iterator<Item = usize>,
    ) -> Self {
        let sizes = Vec::from_iter(facilities.map(|facility| self.sizes[facility]));
        let total: i64 = sizes.iter().sum();
        let limits = |site: usize| (self.capacity[site].min(total), self.min_load[site].min(total));
        let (capacity, min_load) = sites.map(limits).unzip();
        Self { sizes, capacity, min_load }
    }

    /// The load of each site from some placements.
    pub fn of(&self, placements: impl Iterator<Item = (usize, usize)>) -> Vec<i64> {
        let mut loads = vec![0; self.capacity.len()];
        placements.for_each(|(facility, site)| loads[site] += self.sizes[facility]);
        loads
    }

    /// How many of these facilities each site holds at most, beside its load: the smallest ones.
    pub fn room_for(&self, facilities: impl Iterator<Item = usize>, loads: &[i64]) -> Vec<usize> {
        let mut totals = Vec::from_iter(facilities.map(|facility| self.sizes[facility]));
        totals.sort_unstable();
        (1..totals.len()).for_each(|count| totals[count] += totals[count - 1]);
        let spare = self.capacity.iter().zip(loads).map(|(capacity, load)| capacity - load);
        spare.map(|spare| totals.partition_point(|&total| total <= spare)).collect()
    }
}
