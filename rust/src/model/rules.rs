//! Rules between facilities: on the distance between two, and on the zones of a group.

use super::{Distances, Value};
use crate::algebra::Number;
use crate::error::{Condition, Violation};

/// A float may pass a limit by this share of it, so that 0.1 + 0.2 is within 0.3.
pub(super) const LEEWAY: f64 = 1e-12;

/// A distance counts both ways, and is that of the problem's first term.
#[derive(Debug, Clone)]
pub enum Rule {
    /// Two facilities are at most this far apart.
    Near([usize; 2], Value),
    /// They are at least this far apart.
    Far([usize; 2], Value),
    /// The facilities are all in one zone.
    Together(Vec<usize>),
    /// No two of them are.
    Apart(Vec<usize>),
}

/// The longer of the two ways between two sites.
pub(super) fn longer_way<C: Number>(distance: &Distances<C>, k: usize, l: usize) -> C {
    distance.between(k, l).greater(distance.between(l, k))
}

/// The shorter.
pub(super) fn shorter_way<C: Number>(distance: &Distances<C>, k: usize, l: usize) -> C {
    distance.between(k, l).lesser(distance.between(l, k))
}

impl Rule {
    /// Those that it names.
    pub fn facilities(&self) -> &[usize] {
        match self {
            Self::Near(pair, _) | Self::Far(pair, _) => pair,
            Self::Together(group) | Self::Apart(group) => group,
        }
    }

    /// Whether two facilities may be this far apart.
    pub(super) fn allows_distance<C: Number>(&self, distance: C) -> bool {
        let compared = |limit: Value, sign: f64| match C::IS_FLOAT {
            true => distance
                .to_f64()
                .compare(&(limit.to::<f64>() + sign * LEEWAY * limit.to::<f64>().abs())),
            false => Value::of(distance).compare(limit),
        };
        match *self {
            Self::Near(_, limit) => compared(limit, 1.0).is_le(),
            Self::Far(_, limit) => compared(limit, -1.0).is_ge(),
            Self::Together(_) | Self::Apart(_) => true,
        }
    }

    /// For a message. Without zones, each site is one.
    pub(super) fn condition(&self, has_zones: bool) -> Condition {
        match self.clone() {
            Self::Near(pair, limit) => Condition::Near { pair, limit: limit.to() },
            Self::Far(pair, limit) => Condition::Far { pair, limit: limit.to() },
            Self::Together(group) => Condition::Together { group, has_zones },
            Self::Apart(group) => Condition::Apart { group, has_zones },
        }
    }

    /// How an assignment breaks it, if it does.
    pub(super) fn broken_by<C: Number>(
        &self,
        site_of: &[usize],
        distance: &Distances<C>,
        zones: Option<&[usize]>,
    ) -> Option<Violation> {
        let zone = |&facility: &usize| zones.map_or(site_of[facility], |of| of[site_of[facility]]);
        let has_zones = zones.is_some();
        match self {
            &Self::Near(pair @ [i, j], limit) => {
                let way = longer_way(distance, site_of[i], site_of[j]);
                let (distance, limit) = (way.to_f64(), limit.to());
                (!self.allows_distance(way)).then_some(Violation::TooFar { pair, distance, limit })
            }
            &Self::Far(pair @ [i, j], limit) => {
                let way = shorter_way(distance, site_of[i], site_of[j]);
                let (distance, limit) = (way.to_f64(), limit.to());
                (!self.allows_distance(way)).then_some(Violation::TooNear { pair, distance, limit })
            }
            Self::Together(group) => (group.iter().any(|one| zone(one) != zone(&group[0])))
                .then(|| Violation::NotTogether { group: group.clone(), has_zones }),
            Self::Apart(group) => {
                let mut by_zone = group.clone();
                by_zone.sort_by_key(zone);
                let met = by_zone.chunk_by(|a, b| zone(a) == zone(b)).find(|met| met.len() > 1)?;
                Some(Violation::NotApart { group: met.to_vec(), has_zones })
            }
        }
    }
}
