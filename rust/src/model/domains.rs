//! The sites that each facility may take, and the repair of an assignment by augmenting paths.

use std::ops::Range;

use super::Capacities;
use crate::stop::{Poller, Stoppable};

const NONE: usize = usize::MAX;

/// Where one facility may go. The sites are in ascending order.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Domain {
    /// To these sites.
    Only(Vec<u32>),
    /// To all but these.
    Except(Vec<u32>),
}

impl Domain {
    /// Every site.
    pub const ANY: Self = Self::Except(Vec::new());

    /// Whether it has the site.
    #[inline]
    pub fn allows(&self, site: usize) -> bool {
        match self {
            Self::Only(sites) => sites.binary_search(&(site as u32)).is_ok(),
            Self::Except(sites) => sites.binary_search(&(site as u32)).is_err(),
        }
    }

    /// Whether it has any of the sites.
    pub fn allows_any(&self, range: Range<usize>) -> bool {
        let (Self::Only(sites) | Self::Except(sites)) = self;
        let below = |end: usize| sites.partition_point(|&site| (site as usize) < end);
        let listed = below(range.end) - below(range.start);
        if matches!(self, Self::Only(_)) { listed > 0 } else { listed < range.len() }
    }

    /// How many of n sites it has.
    pub(super) fn count(&self, n: usize) -> usize {
        match self {
            Self::Only(sites) => sites.len(),
            Self::Except(sites) => n - sites.len(),
        }
    }

    /// Those of n sites that it has.
    pub(super) fn sites(&self, n: usize) -> impl Iterator<Item = usize> {
        let (listed, others) = match self {
            Self::Only(sites) => (&sites[..], 0..0),
            Self::Except(_) => (&[][..], 0..n),
        };
        listed.iter().map(|&site| site as usize).chain(others.filter(|&site| self.allows(site)))
    }

    /// The same domain, where site k is called `numbers[k]`.
    pub fn renumbered(&self, numbers: &[usize]) -> Self {
        let renumbered = |sites: &[u32]| ascending(sites.iter().map(|&k| numbers[k as usize]));
        match self {
            Self::Only(sites) => Self::Only(renumbered(sites)),
            Self::Except(sites) => Self::Except(renumbered(sites)),
        }
    }

    /// Its site, if it has just one.
    pub fn only_site(&self) -> Option<usize> {
        match self {
            Self::Only(sites) if sites.len() == 1 => Some(sites[0] as usize),
            _ => None,
        }
    }

    /// Whether it has every site.
    pub fn is_any(&self) -> bool {
        matches!(self, Self::Except(sites) if sites.is_empty())
    }

    pub(super) fn restrict(&mut self, sites: &[usize]) {
        *self = Self::Only(ascending(sites.iter().copied().filter(|&site| self.allows(site))));
    }

    pub(super) fn exclude(&mut self, banned: impl Iterator<Item = usize>) {
        match self {
            Self::Only(sites) => {
                let banned = ascending(banned);
                sites.retain(|site| banned.binary_search(site).is_err());
            }
            Self::Except(sites) => *sites = ascending(banned.chain(sites.iter().map(|&k| k as _))),
        }
    }
}

fn ascending(sites: impl Iterator<Item = usize>) -> Vec<u32> {
    let mut sites = Vec::from_iter(sites.map(|site| site as u32));
    sites.sort_unstable();
    sites.dedup();
    sites
}

/// Facilities that have less room between them than they need (Hall's condition).
pub struct Shortage {
    pub facilities: Vec<usize>,
    pub sites: Vec<usize>,
}

/// Moves few facilities of an assignment that overloads no site, so that each is in its domain.
pub fn repair(
    domains: &[Domain],
    capacities: &Capacities,
    site_of: &mut [usize],
    poller: &Poller,
) -> Stoppable<Result<(), Shortage>> {
    // A facility that may go anywhere can take whatever is left, so only the others compete.
    let restricted = (0..domains.len()).filter(|&i| !domains[i].is_any());
    let (kept, mut waiting): (Vec<_>, Vec<_>) =
        restricted.partition(|&i| domains[i].allows(site_of[i]));
    if waiting.is_empty() {
        return Ok(Ok(()));
    }
    let n = capacities.sites();
    let mut matching = Matching {
        domains,
        capacities,
        facilities_at: vec![Vec::new(); n],
        open: (0..n).collect(),
        reached_from: vec![NONE; n],
    };
    kept.into_iter().for_each(|facility| matching.facilities_at[site_of[facility]].push(facility));
    waiting.reverse();
    while let Some(&root) = waiting.last() {
        match matching.shortest_path(root, poller)? {
            Ok(path) => matching.augment(&path, &mut waiting),
            Err(shortage) => return Ok(Err(shortage)),
        }
    }
    let placed = matching.facilities_at.iter().enumerate();
    let placed = placed.flat_map(|(site, all)| all.iter().map(move |&facility| (facility, site)));
    move_aside(placed, capacities, site_of);
    Ok(Ok(()))
}

/// Makes some placements. Other facilities that then overload a site go to those that were left.
pub fn move_aside(
    placements: impl Iterator<Item = (usize, usize)>,
    capacities: &Capacities,
    site_of: &mut [usize],
) {
    let mut room = Vec::from_iter((0..capacities.sites()).map(|site| capacities.of(site)));
    let (mut is_placed, mut left) = (vec![false; site_of.len()], Vec::new());
    for (facility, site) in placements {
        left.push(std::mem::replace(&mut site_of[facility], site));
        (is_placed[facility], room[site]) = (true, room[site] - 1);
    }
    let mut take = |site: usize| room[site].checked_sub(1).map(|less| room[site] = less).is_some();
    let others = (0..site_of.len()).filter(|&facility| !is_placed[facility]);
    let displaced = Vec::from_iter(others.filter(|&facility| !take(site_of[facility])));
    let mut left = left.into_iter();
    for facility in displaced {
        site_of[facility] = left.find(|&site| take(site)).expect("as many have left");
    }
}

/// A partial assignment, as a bipartite matching in which sites have capacities.
struct Matching<'a> {
    domains: &'a [Domain],
    capacities: &'a Capacities,
    facilities_at: Vec<Vec<usize>>,
    /// Every site with room, and some that have filled up since.
    open: Vec<usize>,
    /// During a search, the site before each on its path; the first has itself.
    reached_from: Vec<usize>,
}

impl Matching<'_> {
    fn room(&self, site: usize) -> usize {
        self.capacities.of(site) - self.facilities_at[site].len()
    }

    fn vacancy(&mut self, domain: &Domain) -> Option<usize> {
        if let Domain::Only(sites) = domain {
            return sites.iter().map(|&site| site as usize).find(|&site| self.room(site) > 0);
        }
        for at in (0..self.open.len()).rev() {
            if self.room(self.open[at]) == 0 {
                self.open.swap_remove(at);
            } else if domain.allows(self.open[at]) {
                return Some(self.open[at]);
            }
        }
        None
    }

    /// Sites from one with room back to one that `root` may take, such that some facility at each
    /// may move to the one before. The search is breadth first.
    fn shortest_path(
        &mut self,
        root: usize,
        poller: &Poller,
    ) -> Stoppable<Result<Vec<usize>, Shortage>> {
        let (domains, mut seen, mut unseen) = (self.domains, Vec::new(), None);
        let (mut facility, mut from) = (root, None);
        // The position in `seen`, and among the facilities there, of the next one to look at.
        let (mut next_site, mut next_facility) = (0, 0);
        let vacancy = loop {
            if let Some(site) = self.vacancy(&domains[facility]) {
                break site;
            }
            let sites = match &domains[facility] {
                Domain::Only(sites) => Vec::from_iter(sites.iter().map(|&site| site as usize)),
                domain => (unseen
                    .get_or_insert_with(|| Vec::from_iter(0..self.reached_from.len())))
                .extract_if(.., |site| domain.allows(*site))
                .collect(),
            };
            poller.after(10 * (sites.len() + 1))?;
            for site in sites {
                if self.reached_from[site] == NONE {
                    self.reached_from[site] = from.unwrap_or(site);
                    seen.push(site);
                }
            }
            while seen.get(next_site).is_some_and(|&k| self.facilities_at[k].len() == next_facility)
            {
                (next_site, next_facility) = (next_site + 1, 0);
            }
            let Some(&site) = seen.get(next_site) else {
                let there = seen.iter().flat_map(|&site| &self.facilities_at[site]);
                let mut facilities = Vec::from_iter(there.copied().chain([root]));
                facilities.sort_unstable();
                seen.sort_unstable();
                return Ok(Err(Shortage { facilities, sites: seen }));
            };
            (facility, from) = (self.facilities_at[site][next_facility], Some(site));
            next_facility += 1;
        };
        let before = |&site: &usize| Some(self.reached_from[site]).filter(|&from| from != site);
        let path = [vacancy].into_iter().chain(std::iter::successors(from, before)).collect();
        seen.into_iter().for_each(|site| self.reached_from[site] = NONE);
        Ok(Ok(path))
    }

    /// Places the last facility that waits, and as many others as the same path can serve. One at a
    /// time would take quadratic time where sites hold thousands.
    fn augment(&mut self, path: &[usize], waiting: &mut Vec<usize>) {
        let (domains, entry) = (self.domains, path[path.len() - 1]);
        // No more of them are looked at than the search has looked at already.
        let near = if path.len() > 1 { self.capacities.of(entry) } else { 1 };
        let wanted = waiting.iter().rev().take(near).filter(|&&i| domains[i].allows(entry)).count();
        for (step, &to) in path.iter().enumerate() {
            let (count, mut moved) = (wanted.min(self.room(to)), Vec::new());
            let (source, reach) = match path.get(step + 1) {
                Some(&from) => (&mut self.facilities_at[from], usize::MAX),
                None => (&mut *waiting, near),
            };
            for at in (0..source.len()).rev().take(reach) {
                if moved.len() < count && domains[source[at]].allows(to) {
                    moved.push(source.swap_remove(at));
                }
            }
            self.facilities_at[to].append(&mut moved);
        }
        let reopened = Vec::from_iter(path[1..].iter().filter(|&&site| self.room(site) > 0));
        self.open.extend(reopened);
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use rand::RngExt;

    use super::*;
    use crate::algebra::random_stream;
    use crate::stop::stop_if;

    /// The facilities prefer the first sites, which only some of them can do without.
    #[test]
    fn the_work_of_a_repair_is_linear_in_the_facilities() {
        let polls = |m: usize| {
            let (rng, polls) = (&mut random_stream(0, 0), Cell::new(0));
            let mut homes = Vec::from_iter((0..m).map(|i| (i % 4) as u32));
            rand::seq::SliceRandom::shuffle(&mut homes[..], rng);
            let lists = homes.iter().map(|&home| match rng.random() && home > 0 {
                true => vec![home - 1, home],
                false => vec![home],
            });
            let domains = Vec::from_iter(lists.map(Domain::Only));
            let capacities = Capacities::new([m / 4; 4].into_iter());
            let mut site_of = Vec::from_iter(capacities.filling(0));
            let count = || stop_if(polls.replace(polls.get() + 1) > 10_000);
            let ending = repair(&domains, &capacities, &mut site_of, &Poller::new(&count));
            assert!(matches!(ending, Ok(Ok(()))));
            assert!(site_of.iter().zip(&homes).all(|(&site, &home)| site == home as usize));
            polls.get()
        };
        assert!(polls(160_000) <= 16 * (1 + polls(20_000)));
    }
}
