//! The ways in which constraints contradict each other, or an assignment breaks one.

use std::fmt;

use super::condition::{Axis, Condition, Naming, in_different, in_one, number};

/// A longer list is cut short in a message.
const MOST_LISTED: usize = 8;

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
    FitsNowhere {
        facility: usize,
        size: f64,
        capacity: f64,
    },
    MinLoadOverCapacity {
        site: usize,
        min_load: f64,
        capacity: f64,
    },
    TooMuchLoad {
        size: f64,
        capacity: f64,
    },
    TooLittleLoad {
        size: f64,
        min_load: f64,
    },
    /// In a matching by the minimum.
    NegativeWeight {
        layer: usize,
        axis: Axis,
        ends: [usize; 2],
    },
    /// Of a block layout: some words, with `{}` for each of these departments.
    InLayout {
        words: String,
        departments: Vec<usize>,
    },
    /// No assignment meets all of these.
    Conflict(Vec<Condition>),
    /// None that meets everything was found, and the closest broke these.
    NotMet {
        broken: Vec<Violation>,
        is_proved: bool,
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
    OverCapacity {
        site: usize,
        load: f64,
        capacity: f64,
    },
    UnderMinLoad {
        site: usize,
        load: f64,
        min_load: f64,
    },
    TooFar {
        pair: [usize; 2],
        distance: f64,
        limit: f64,
    },
    TooNear {
        pair: [usize; 2],
        distance: f64,
        limit: f64,
    },
    NotTogether {
        group: Vec<usize>,
        has_zones: bool,
    },
    NotApart {
        group: Vec<usize>,
        has_zones: bool,
    },
    TooManyMoves {
        moves: usize,
        most: usize,
    },
}

impl Violation {
    /// The message, in which `named` gives the words for some facilities or sites. That of an
    /// assignment's violation goes on from the assignment's own name.
    pub fn in_words(&self, named: Naming) -> String {
        let (who, at) = (|all| named(Axis::Facility, all), |all| named(Axis::Site, all));
        let (facility_of, site_of) =
            (|&i: &usize| named(Axis::Facility, &[i]), |&k: &usize| named(Axis::Site, &[k]));
        let overload = |facilities, how: &str, site, capacity: &Option<usize>| {
            let verb = ["is", "are both", "are all"][<[usize]>::len(facilities).min(3) - 1];
            let limit = capacity.map_or(String::new(), |c| format!(", whose capacity is {c}"));
            format!("{} {verb} {how} {}{limit}", who(facilities), site_of(site))
        };
        let puts = |facility, site| format!(" puts {} at {}", facility_of(facility), site_of(site));
        let loads =
            |site, &load: &f64| format!(" puts a load of {} at {}", number(load), site_of(site));
        let spaces = |pair: &[usize; 2], &distance: &f64| {
            format!(" puts {} at a distance of {}", named(Axis::Facility, pair), number(distance))
        };
        match self {
            Self::TooFewSites { facilities, sites } => format!(
                "flow has {facilities} facilities but distance has only {sites} sites; each \
                 facility needs a site of its own, unless the sites have a larger capacity, \
                 or an imbalance sets one"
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
            Self::FitsNowhere { facility, size, capacity } => format!(
                "{} has a size of {}, but the largest capacity is {}; \
                 sizes and capacity must be in one unit",
                facility_of(facility),
                number(*size),
                number(*capacity)
            ),
            Self::MinLoadOverCapacity { site, min_load, capacity } => format!(
                "{} has a min_load of {}, but a capacity of {}",
                site_of(site),
                number(*min_load),
                number(*capacity)
            ),
            Self::TooMuchLoad { size, capacity } => format!(
                "too little capacity: the sites hold {} in all, but the facilities come to {}",
                number(*capacity),
                number(*size)
            ),
            Self::TooLittleLoad { size, min_load } => format!(
                "min_load asks for {} in all, but the facilities come to only {}",
                number(*min_load),
                number(*size)
            ),
            Self::NegativeWeight { layer, axis, ends } => format!(
                "the minimum takes no negative weight, but the edge from {} to {} has one{}",
                named(*axis, &ends[..1]),
                named(*axis, &ends[1..]),
                layer.checked_sub(1).map_or(String::new(), |at| format!(" in layers[{at}]"))
            ),
            Self::Conflict(conditions) => {
                let these = if conditions.len() > 1 { "all of these" } else { "this rule" };
                let words = |one: &Condition| one.in_words(named);
                format!("no assignment meets {these}: {}", listed(conditions, words))
            }
            Self::NotMet { broken, is_proved } => {
                let broken = listed(broken, |one| format!("it{}", one.in_words(named)));
                match is_proved {
                    true => format!("no assignment meets every rule. Of the closest: {broken}"),
                    false => format!(
                        "no assignment that meets every rule was found, but one may exist: try a \
                         longer limit, or exact for a proof. Of the closest attempt: {broken}"
                    ),
                }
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
            Self::OverCapacity { site, load, capacity } => {
                format!("{}, whose capacity is {}", loads(site, load), number(*capacity))
            }
            Self::UnderMinLoad { site, load, min_load } => {
                format!("{}, whose min_load is {}", loads(site, load), number(*min_load))
            }
            Self::TooFar { pair, distance, limit } => {
                format!("{}, but near allows at most {}", spaces(pair, distance), number(*limit))
            }
            Self::TooNear { pair, distance, limit } => {
                format!("{}, but far asks for at least {}", spaces(pair, distance), number(*limit))
            }
            Self::NotTogether { group, has_zones } => {
                format!(
                    " puts {} {}, but they must be together",
                    who(group),
                    in_different(*has_zones)
                )
            }
            Self::NotApart { group, has_zones } => {
                format!(" puts {} {}, but they must be apart", who(group), in_one(*has_zones))
            }
            Self::InLayout { words, departments } => {
                let names = departments.iter().map(facility_of).chain([String::new()]);
                words.split("{}").zip(names).map(|(part, name)| part.to_owned() + &name).collect()
            }
            Self::TooManyMoves { moves, most } => {
                format!(" moves {moves} of the facilities, but max_moves is {most}")
            }
        }
    }
}

fn listed<T>(all: &[T], words: impl Fn(&T) -> String) -> String {
    let more = (all.len() > MOST_LISTED).then(|| format!("and {} more", all.len() - MOST_LISTED));
    Vec::from_iter(all.iter().take(MOST_LISTED).map(words).chain(more)).join("; ")
}

impl fmt::Display for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.in_words(&|axis, indices| format!("{axis:?} {indices:?}")))
    }
}

impl std::error::Error for Violation {}
