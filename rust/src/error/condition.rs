//! The constraints that a conflict is made of, in the words of their keywords.

/// What an index stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axis {
    /// A row of the flows.
    Facility,
    /// A row of the distances.
    Site,
}

/// Gives the words for some facilities or sites, whose names only the caller knows.
pub type Naming<'a> = &'a dyn Fn(Axis, &[usize]) -> String;

/// One thing that the user has asked for.
#[derive(Debug, Clone, PartialEq)]
#[expect(missing_docs, reason = "the messages below say what each field is")]
pub enum Condition {
    Near { pair: [usize; 2], limit: f64 },
    Far { pair: [usize; 2], limit: f64 },
    Together { group: Vec<usize>, has_zones: bool },
    Apart { group: Vec<usize>, has_zones: bool },
    Fixed { facility: usize, site: usize },
    Allowed { facility: usize, sites: Vec<usize> },
    Forbidden { facility: usize, sites: Vec<usize> },
    Capacity,
    MinLoad,
    MaxMoves(usize),
}

impl Condition {
    pub(super) fn in_words(&self, named: Naming) -> String {
        let (who, at) = (|all| named(Axis::Facility, all), |all| named(Axis::Site, all));
        let one = std::slice::from_ref;
        match self {
            Self::Near { pair, limit } => {
                format!("near: {} are at most {} apart", who(pair), number(*limit))
            }
            Self::Far { pair, limit } => {
                format!("far: {} are at least {} apart", who(pair), number(*limit))
            }
            Self::Together { group, has_zones } => {
                format!("together: {} are {}", who(group), in_one(*has_zones))
            }
            Self::Apart { group, has_zones } => {
                format!("apart: {} are {}", who(group), in_different(*has_zones))
            }
            Self::Fixed { facility, site } => {
                format!("fixed: {} is at {}", who(one(facility)), at(one(site)))
            }
            Self::Allowed { facility, sites } => {
                format!("allowed: {} is only at {}", who(one(facility)), at(sites))
            }
            Self::Forbidden { facility, sites } => {
                format!("forbidden: {} is not at {}", who(one(facility)), at(sites))
            }
            Self::Capacity => "capacity: no site holds more than its own".into(),
            Self::MinLoad => "min_load: no site holds less than its own".into(),
            Self::MaxMoves(most) => format!("max_moves: at most {most} may move"),
        }
    }
}

pub(super) fn in_one(has_zones: bool) -> &'static str {
    if has_zones { "in one zone" } else { "at one site" }
}

pub(super) fn in_different(has_zones: bool) -> &'static str {
    if has_zones { "in different zones" } else { "at different sites" }
}

/// Without the noise in the last digits of a sum.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.13e}").parse().expect("it is a float");
    let is_plain = rounded == 0.0 || (1e-6..1e15).contains(&rounded.abs());
    if is_plain { rounded.to_string() } else { format!("{rounded:e}") }
}
