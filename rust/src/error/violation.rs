//! The ways in which constraints contradict each other, or an assignment breaks one.

use std::fmt;

/// What an index stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axis {
    /// A row of the flows.
    Facility,
    /// A row of the distances.
    Site,
}

/// Facilities and sites are given by their indices, since only the caller knows their names.
#[derive(Debug, Clone, PartialEq)]
#[expect(missing_docs, reason = "the messages below say what each field is")]
pub enum Violation {
    TooFewSites {
        facilities: usize,
        sites: usize,
    },
    TooLittleCapacity {
        facilities: usize,
        room: usize,
    },
    PinnedTwice {
        facility: usize,
        sites: [usize; 2],
    },
    PinsOverload {
        facilities: Vec<usize>,
        site: usize,
        capacity: Option<usize>,
    },
    PinIsBanned {
        facility: usize,
        site: usize,
    },
    PinIsNotAllowed {
        facility: usize,
        site: usize,
        allowed: Vec<usize>,
    },
    NoAllowedSite {
        facility: usize,
    },
    /// Hall's condition fails: the facilities have too few sites between them.
    Shortage {
        facilities: Vec<usize>,
        sites: Vec<usize>,
        capacity: Option<usize>,
    },
    NoSuchSite {
        site: i64,
        sites: usize,
    },
    Overload {
        facilities: Vec<usize>,
        site: usize,
        capacity: Option<usize>,
    },
    BreaksPin {
        facility: usize,
        site: usize,
        pinned: usize,
    },
    BreaksBan {
        facility: usize,
        site: usize,
    },
    IsNotAllowed {
        facility: usize,
        site: usize,
        allowed: Vec<usize>,
    },
}

impl Violation {
    /// The message, in which `named` gives the words for some facilities or sites. That of an
    /// assignment's violation goes on from the assignment's own name.
    pub fn in_words(&self, named: &dyn Fn(Axis, &[usize]) -> String) -> String {
        let (who, at) = (|all| named(Axis::Facility, all), |all| named(Axis::Site, all));
        let (facility_of, site_of) =
            (|&i: &usize| named(Axis::Facility, &[i]), |&k: &usize| named(Axis::Site, &[k]));
        let overload = |facilities, how: &str, site, capacity: &Option<usize>| {
            let verb = ["is", "are both", "are all"][<[usize]>::len(facilities).min(3) - 1];
            let limit = capacity.map_or(String::new(), |c| format!(", whose capacity is {c}"));
            format!("{} {verb} {how} {}{limit}", who(facilities), site_of(site))
        };
        let puts = |facility, site| format!(" puts {} at {}", facility_of(facility), site_of(site));
        match self {
            Self::TooFewSites { facilities, sites } => format!(
                "flow has {facilities} facilities but distance has only {sites} sites; each \
                 facility needs a site of its own, unless the sites have a larger capacity"
            ),
            Self::TooLittleCapacity { facilities, room } => format!(
                "too little capacity: the sites hold {room} facilities in all, \
                 but there are {facilities}"
            ),
            Self::PinnedTwice { facility, sites } => {
                format!("fixed: {} is pinned to both {}", facility_of(facility), at(sites))
            }
            Self::PinsOverload { facilities, site, capacity } => {
                format!("fixed: {}", overload(facilities, "pinned to", site, capacity))
            }
            Self::PinIsBanned { facility, site } => format!(
                "{} is both fixed to and forbidden from {}",
                facility_of(facility),
                site_of(site)
            ),
            Self::PinIsNotAllowed { facility, site, allowed } => format!(
                "{} is fixed to {}, but allowed only at {}",
                facility_of(facility),
                site_of(site),
                at(allowed)
            ),
            Self::NoAllowedSite { facility } => {
                format!("allowed leaves no site for {}", facility_of(facility))
            }
            Self::Shortage { facilities, sites, capacity } => {
                let room = match capacity {
                    _ if sites.is_empty() => "no site".into(),
                    Some(capacity) => format!("only {}, with a capacity of {capacity},", at(sites)),
                    None => format!("only {}", at(sites)),
                };
                let rules = "fixed, forbidden and allowed";
                format!("no assignment meets {rules}: they leave {room} for {}", who(facilities))
            }
            Self::NoSuchSite { site, sites } => {
                format!(" holds site {site}; expected indices from 0 to {}", sites - 1)
            }
            Self::Overload { facilities, site, capacity } => {
                let cause = if capacity.is_none() { " is not a permutation" } else { "" };
                format!("{cause}: {}", overload(facilities, "at", site, capacity))
            }
            Self::BreaksPin { facility, site, pinned } => {
                format!("{}, but it is fixed to {}", puts(facility, site), site_of(pinned))
            }
            Self::BreaksBan { facility, site } => {
                format!("{}, which is forbidden", puts(facility, site))
            }
            Self::IsNotAllowed { facility, site, allowed } => {
                format!("{}, but it is allowed only at {}", puts(facility, site), at(allowed))
            }
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.in_words(&|axis, indices| format!("{axis:?} {indices:?}")))
    }
}

impl std::error::Error for Violation {}
