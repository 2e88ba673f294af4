//! What an assignment must meet, and the checks that some assignment does and that a given one does.

use std::collections::BTreeSet;

use super::domains::{self, Domain};
use super::{Capacities, Distances, Loads, Placement, Rule, StatedLoads};
use crate::algebra::{Matrix, Number};
use crate::error::{Error, Result, Violation};
use crate::memory;
use crate::stop::{Poller, Stoppable};

/// What the checks need for each facility and site, and for each site that a constraint lists.
const BYTES_PER_INDEX: usize = 100;
const BYTES_PER_LISTED: usize = 32;

/// One condition on the assignment. A problem has at most one of each kind, but for rules.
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
    /// In place of that, limits on the sum of the sizes at each site.
    Loads(StatedLoads),
    /// The zone of each site, numbered below the number of sites. Without this, each site is one.
    Zones(Vec<usize>),
    /// On some facilities together.
    Rule(Rule),
    /// The current site of each facility that has one, and how many may leave theirs.
    MaxMoves(Vec<Option<usize>>, usize),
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
            Self::Loads(loads) => loads.suit(m, n).then_some(0),
            Self::Zones(zones) => (zones.len() == n && zones.iter().all(|&z| z < n)).then_some(0),
            Self::Rule(rule) => {
                let distinct = BTreeSet::from_iter(rule.facilities().iter().filter(|&&i| i < m));
                (distinct.len() == rule.facilities().len()).then_some(0)
            }
            Self::MaxMoves(current, _) => {
                (current.len() == m && current.iter().flatten().all(|&k| k < n)).then_some(0)
            }
        }
    }

    /// Its keyword, if it can bind and the dense view does not take it.
    pub(super) fn general_keyword(&self) -> Option<&'static str> {
        match self {
            Self::Loads(loads) if loads.sizes.iter().all(|&size| size == 1.0) => Some("min_load"),
            Self::Loads(_) => Some("sizes"),
            Self::Rule(Rule::Near(..)) => Some("near"),
            Self::Rule(Rule::Far(..)) => Some("far"),
            Self::Rule(Rule::Together(_)) => Some("together"),
            Self::Rule(Rule::Apart(_)) => Some("apart"),
            Self::MaxMoves(current, most) if *most < current.iter().flatten().count() => {
                Some("max_moves")
            }
            _ => None,
        }
    }
}

/// Constraints, and what they come to. Some assignment meets the pins, the bans and the head counts.
/// Whether one meets the others too is as hard to tell as the problem itself.
#[derive(Debug, Clone)]
pub struct Constraints {
    /// As they were stated.
    pub list: Vec<Constraint>,
    /// No site holds more than all the facilities; and each holds them all, if there are `loads`.
    pub capacities: Capacities,
    /// Those of the list, in whole units.
    pub loads: Option<Loads>,
    /// One for each facility; `None` if any of them may go anywhere.
    pub domains: Option<Vec<Domain>>,
    /// An assignment that meets the `capacities` and the `domains`.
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
        let loads = stated_loads(&list).map(|stated| {
            let units = stated.in_units();
            stated.check_totals(&units).map(|()| units)
        });
        let loads = loads.transpose()?;
        let unstated = if loads.is_some() { m } else { 1 };
        let capacities =
            Capacities::new((0..n).map(|k| stated.map_or(unstated, |all| all[k].min(m))));
        if capacities.total() < m {
            return Err(Error::from(match stated {
                Some(_) => Violation::TooLittleCapacity { facilities: m, room: capacities.total() },
                None => Violation::TooFewSites { facilities: m, sites: n },
            }));
        }
        let mut feasible = Vec::from_iter(capacities.filling(0).take(m));
        let mut checked = Self { list, capacities, loads, domains: None, feasible: vec![] };
        if listed > 0 {
            let pinned_at = checked.pinned_loads(m)?;
            let domains = checked.domains(m)?;
            let repair = domains::repair(&domains, &checked.capacities, &mut feasible, poller)?;
            repair.map_err(|shortage| checked.explained(shortage, &pinned_at, m))?;
            checked.domains = Some(domains);
        }
        Ok(Self { feasible, ..checked })
    }

    /// An assignment that meets the domains and, if that is soon found, the loads; and whether it does.
    pub fn packed(&self) -> (Vec<usize>, bool) {
        let Some(loads) = &self.loads else { return (self.feasible.clone(), true) };
        let mut site_of = loads.filled_in_order();
        let is_met = loads.pack(self.domains.as_deref(), &mut site_of);
        (site_of.into_iter().map(|site| site as usize).collect(), is_met)
    }

    /// Moves few facilities of an assignment that overloads no site, so that each is in its domain.
    pub fn repair(&self, site_of: &mut [usize], poller: &Poller) -> Stoppable {
        let Some(domains) = &self.domains else { return Ok(()) };
        let repair = domains::repair(domains, &self.capacities, site_of, poller)?;
        assert!(repair.is_ok(), "`feasible` meets the domains");
        Ok(())
    }

    /// The placements that must be made.
    pub fn pins(&self) -> &[Placement] {
        let pins = self.list.iter().find_map(|one| match one {
            Constraint::Fixed(pins) => Some(&pins[..]),
            _ => None,
        });
        pins.unwrap_or_default()
    }

    /// In the order in which they were stated.
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.list.iter().filter_map(|one| match one {
            Constraint::Rule(rule) => Some(rule),
            _ => None,
        })
    }

    /// `None` if each site is a zone.
    pub fn zones(&self) -> Option<&[usize]> {
        self.list.iter().find_map(|one| match one {
            Constraint::Zones(zones) => Some(&zones[..]),
            _ => None,
        })
    }

    /// Whether a site was said to hold anything but one facility.
    pub fn have_capacity(&self) -> bool {
        self.loads.is_some() || stated_capacities(&self.list).is_some()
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

    /// All that an assignment breaks. It has a site for each facility.
    pub(super) fn violations<C: Number>(
        &self,
        site_of: &[usize],
        distance: &Distances<C>,
    ) -> Vec<Violation> {
        assert_eq!(site_of.len(), self.feasible.len());
        let mut found = match self.check_loads(site_of, &mut vec![0; self.capacities.sites()]) {
            Ok(()) => vec![],
            Err(Violation::Overload { .. }) => self.overloads(site_of),
            Err(no_such_site) => return vec![no_such_site],
        };
        let zones = self.zones();
        for constraint in &self.list {
            match constraint {
                Constraint::Fixed(pins) => {
                    for &(facility, pinned) in pins.iter().filter(|&&(i, k)| site_of[i] != k) {
                        found.push(Violation::BreaksPin {
                            facility,
                            site: site_of[facility],
                            pinned,
                        });
                    }
                }
                Constraint::Forbidden(bans) => {
                    for &(facility, site) in bans.iter().filter(|&&(i, k)| site_of[i] == k) {
                        found.push(Violation::BreaksBan { facility, site });
                    }
                }
                Constraint::Allowed(lists) => {
                    let broken = lists.iter().filter(|(i, sites)| !sites.contains(&site_of[*i]));
                    for (facility, allowed) in broken.cloned() {
                        let site = site_of[facility];
                        found.push(Violation::IsNotAllowed { facility, site, allowed });
                    }
                }
                Constraint::Loads(stated) => {
                    found.extend(
                        self.loads.iter().flat_map(|units| stated.broken_by(units, site_of)),
                    );
                }
                Constraint::Rule(rule) => found.extend(rule.broken_by(site_of, distance, zones)),
                &Constraint::MaxMoves(ref current, most) => {
                    let leaves =
                        |(from, to): &(&Option<usize>, &usize)| from.is_some_and(|k| k != **to);
                    let moves = current.iter().zip(site_of).filter(leaves).count();
                    found.extend((moves > most).then_some(Violation::TooManyMoves { moves, most }));
                }
                Constraint::Capacity(_) | Constraint::Zones(_) => {}
            }
        }
        found
    }

    fn overloads(&self, site_of: &[usize]) -> Vec<Violation> {
        let mut by_site = Vec::from_iter(0..site_of.len());
        by_site.sort_by_key(|&facility| site_of[facility]);
        let overload = |there: &[usize]| {
            let site = site_of[there[0]];
            (there.len() > self.capacities.of(site)).then(|| Violation::Overload {
                facilities: there.to_vec(),
                site,
                capacity: self.stated(&[site]),
            })
        };
        by_site.chunk_by(|&a, &b| site_of[a] == site_of[b]).filter_map(overload).collect()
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
                _ => {}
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

fn stated_loads(list: &[Constraint]) -> Option<&StatedLoads> {
    list.iter().find_map(|one| match one {
        Constraint::Loads(loads) => Some(loads),
        _ => None,
    })
}

fn stated_capacities(list: &[Constraint]) -> Option<&[usize]> {
    list.iter().find_map(|one| match one {
        Constraint::Capacity(capacities) => Some(&capacities[..]),
        _ => None,
    })
}
