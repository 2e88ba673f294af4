//! What an assignment must meet, and the checks that some assignment does and that a given one does.

use super::domains::{self, Domain};
use super::{Capacities, Placement};
use crate::algebra::Matrix;
use crate::error::{Error, Result, Violation};
use crate::memory;
use crate::stop::Poller;

/// What the checks need for each facility and site, and for each site that a constraint lists.
const BYTES_PER_INDEX: usize = 100;
const BYTES_PER_LISTED: usize = 32;

/// One condition on the assignment. A problem has at most one of each kind.
#[derive(Debug, Clone)]
pub enum Constraint {
    /// Pins: placements that must be made.
    Fixed(Vec<Placement>),
    /// Bans: placements that must not.
    Forbidden(Vec<Placement>),
    /// Some facilities, each with the only sites that it may take.
    Allowed(Vec<(usize, Vec<usize>)>),
    /// How many facilities each site holds. Without this, it is one.
    Capacity(Vec<usize>),
}

impl Constraint {
    /// The bans of a mask that has a row for each facility.
    pub fn of_mask(mask: &Matrix<bool>) -> Self {
        let pairs = (0..mask.rows()).flat_map(|i| (0..mask.columns()).map(move |k| (i, k)));
        Self::Forbidden(pairs.filter(|&(i, k)| !mask[i][k]).collect())
    }

    /// The length of its lists of placements; `None` unless it suits m facilities and n sites.
    fn listed(&self, m: usize, n: usize) -> Option<usize> {
        match self {
            Self::Fixed(pairs) | Self::Forbidden(pairs) => {
                pairs.iter().all(|&(i, k)| i < m && k < n).then_some(pairs.len())
            }
            Self::Allowed(lists) => (lists.iter())
                .map(|(i, sites)| {
                    (*i < m && sites.iter().all(|&k| k < n)).then_some(1 + sites.len())
                })
                .sum(),
            Self::Capacity(capacities) => (capacities.len() == n).then_some(0),
        }
    }

    /// The first of its parts that an assignment breaks. The loads are checked apart from this.
    fn broken_by(&self, site_of: &[usize]) -> Option<Violation> {
        match self {
            Self::Fixed(pins) => {
                let &(facility, pinned) = pins.iter().find(|&&(i, k)| site_of[i] != k)?;
                Some(Violation::BreaksPin { facility, site: site_of[facility], pinned })
            }
            Self::Forbidden(bans) => {
                let &(facility, site) = bans.iter().find(|&&(i, k)| site_of[i] == k)?;
                Some(Violation::BreaksBan { facility, site })
            }
            Self::Allowed(lists) => {
                let broken = lists.iter().find(|(i, sites)| !sites.contains(&site_of[*i]));
                let (facility, allowed) = broken?.clone();
                Some(Violation::IsNotAllowed { facility, site: site_of[facility], allowed })
            }
            Self::Capacity(_) => None,
        }
    }
}

/// Constraints that some assignment meets, and what they come to.
#[derive(Debug, Clone)]
pub struct Constraints {
    /// As they were stated.
    pub list: Vec<Constraint>,
    /// No site holds more than all the facilities.
    pub capacities: Capacities,
    /// One for each facility; `None` if any of them may go anywhere.
    pub domains: Option<Vec<Domain>>,
    /// An assignment that meets them all.
    pub feasible: Vec<usize>,
}

impl Constraints {
    /// For m facilities and n sites.
    pub fn new(list: Vec<Constraint>, m: usize, n: usize, poller: &Poller) -> Result<Self> {
        let listed: Option<usize> = list.iter().map(|one| one.listed(m, n)).sum();
        let listed = listed.ok_or_else(|| Error::Invalid("a constraint is out of range".into()))?;
        let bytes = BYTES_PER_INDEX * (m + n) + BYTES_PER_LISTED * listed;
        memory::require(bytes as f64, "this problem")?;
        let stated = stated_capacities(&list);
        let capacities = Capacities::new((0..n).map(|k| stated.map_or(1, |all| all[k].min(m))));
        if capacities.total() < m {
            return Err(Error::from(match stated {
                Some(_) => Violation::TooLittleCapacity { facilities: m, room: capacities.total() },
                None => Violation::TooFewSites { facilities: m, sites: n },
            }));
        }
        let mut feasible = Vec::from_iter(capacities.filling(0).take(m));
        let mut checked = Self { list, capacities, domains: None, feasible: vec![] };
        if listed > 0 {
            let pinned_at = checked.pinned_loads(m)?;
            let domains = checked.domains(m)?;
            let repair = domains::repair(&domains, &checked.capacities, &mut feasible, poller)?;
            repair.map_err(|shortage| checked.explained(shortage, &pinned_at, m))?;
            checked.domains = Some(domains);
        }
        Ok(Self { feasible, ..checked })
    }

    /// The placements that must be made.
    pub fn pins(&self) -> &[Placement] {
        let pins = self.list.iter().find_map(|one| match one {
            Constraint::Fixed(pins) => Some(&pins[..]),
            _ => None,
        });
        pins.unwrap_or_default()
    }

    /// Whether a facility can be at a site, whatever the others do.
    pub fn allows(&self, facility: usize, site: usize) -> bool {
        self.capacities.of(site) > 0
            && self.domains.as_ref().is_none_or(|domains| domains[facility].allows(site))
    }

    /// The site of a facility that has no choice.
    pub fn only_site(&self, facility: usize) -> Option<usize> {
        self.domains.as_ref()?[facility].only_site()
    }

    /// Checks that the sites of an assignment exist, and that none is overloaded. `loads` has a zero
    /// for each site, and is left so if all is well.
    pub fn check_loads(&self, site_of: &[usize], loads: &mut [usize]) -> Result<(), Violation> {
        for &site in site_of {
            let sites = loads.len();
            *loads.get_mut(site).ok_or(Violation::NoSuchSite { site: site as i64, sites })? += 1;
        }
        for &site in site_of {
            if std::mem::take(&mut loads[site]) > self.capacities.of(site) {
                let facilities = (0..site_of.len()).filter(|&i| site_of[i] == site).collect();
                return Err(Violation::Overload {
                    facilities,
                    site,
                    capacity: self.stated(&[site]),
                });
            }
        }
        Ok(())
    }

    /// Checks an assignment, which has a site for each facility, against all of the constraints.
    pub fn check(&self, site_of: &[usize]) -> Result<(), Violation> {
        assert_eq!(site_of.len(), self.feasible.len());
        self.check_loads(site_of, &mut vec![0; self.capacities.sites()])?;
        self.list.iter().find_map(|one| one.broken_by(site_of)).map_or(Ok(()), Err)
    }

    /// With the facilities and the sites in each other's role, in pins and bans.
    pub(super) fn mirrored(&self, poller: &Poller) -> Result<Self> {
        let mut list = self.list.clone();
        for one in &mut list {
            if let Constraint::Fixed(pairs) | Constraint::Forbidden(pairs) = one {
                pairs.iter_mut().for_each(|pair| *pair = (pair.1, pair.0));
            }
        }
        Self::new(list, self.capacities.sites(), self.feasible.len(), poller)
    }

    /// The capacity of some sites as the user gave it, if at all.
    fn stated(&self, sites: &[usize]) -> Option<usize> {
        let all = stated_capacities(&self.list)?;
        Some(sites.iter().fold(0, |sum: usize, &site| sum.saturating_add(all[site])))
    }

    /// How many facilities are pinned to each site.
    fn pinned_loads(&self, m: usize) -> Result<Vec<usize>, Violation> {
        let (mut pin_of, mut loads) = (vec![None; m], vec![0; self.capacities.sites()]);
        for (at, &(facility, site)) in self.pins().iter().enumerate() {
            if let Some(earlier) = pin_of[facility].replace(site) {
                return Err(Violation::PinnedTwice { facility, sites: [earlier, site] });
            }
            loads[site] += 1;
            if loads[site] > self.capacities.of(site) {
                let there = self.pins()[..=at].iter().filter(|pin| pin.1 == site);
                let (facilities, capacity) =
                    (there.map(|pin| pin.0).collect(), self.stated(&[site]));
                return Err(Violation::PinsOverload { facilities, site, capacity });
            }
        }
        Ok(loads)
    }

    fn domains(&self, m: usize) -> Result<Vec<Domain>, Violation> {
        let (mut domains, mut pin_of) = (vec![Domain::ANY; m], vec![None; m]);
        for &(facility, site) in self.pins() {
            (domains[facility], pin_of[facility]) = (Domain::Only(vec![site as u32]), Some(site));
        }
        for constraint in &self.list {
            match constraint {
                Constraint::Forbidden(bans) => {
                    let mut bans = bans.clone();
                    bans.sort_unstable();
                    for own in bans.chunk_by(|a, b| a.0 == b.0) {
                        let facility = own[0].0;
                        if let Some(&(_, site)) = own.iter().find(|b| Some(b.1) == pin_of[facility])
                        {
                            return Err(Violation::PinIsBanned { facility, site });
                        }
                        domains[facility].exclude(own.iter().map(|ban| ban.1));
                    }
                }
                Constraint::Allowed(lists) => {
                    for &(facility, ref allowed) in lists {
                        if allowed.is_empty() {
                            return Err(Violation::NoAllowedSite { facility });
                        }
                        if let Some(site) = pin_of[facility].filter(|pin| !allowed.contains(pin)) {
                            let allowed = allowed.clone();
                            return Err(Violation::PinIsNotAllowed { facility, site, allowed });
                        }
                        domains[facility].restrict(allowed);
                    }
                }
                Constraint::Fixed(_) | Constraint::Capacity(_) => {}
            }
        }
        Ok(domains)
    }

    /// A shortage without the sites that pins have filled, which are no part of the user's choice.
    fn explained(&self, shortage: domains::Shortage, pinned: &[usize], m: usize) -> Violation {
        let domains::Shortage { mut facilities, mut sites } = shortage;
        let is_filled = |site: usize| pinned[site] > 0 && pinned[site] == self.capacities.of(site);
        let mut is_pinned = vec![false; m];
        self.pins().iter().for_each(|&(facility, site)| is_pinned[facility] = is_filled(site));
        facilities.retain(|&facility| !is_pinned[facility]);
        sites.retain(|&site| !is_filled(site));
        Violation::Shortage { capacity: self.stated(&sites), facilities, sites }
    }
}

fn stated_capacities(list: &[Constraint]) -> Option<&[usize]> {
    list.iter().find_map(|one| match one {
        Constraint::Capacity(capacities) => Some(&capacities[..]),
        _ => None,
    })
}
