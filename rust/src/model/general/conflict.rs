//! A few constraints that no assignment meets together.
//!
//! This is a deletion filter: a constraint is dropped if the rest is still infeasible. Halves are
//! tried first, then quarters, and so on. What cannot be decided quickly stays, so the answer is
//! always a conflict, if not the least.

use super::{Feasibility, GeneralView};
use crate::error::Condition;
use crate::model::{Constraints, Domain};
use crate::stop::{Poller, Stoppable, Stopped, at_most};

/// In simple operations: for the first proof, for each later one, and for all of them.
const FIRST_PROOF: f64 = 5e8;
const LATER_PROOF: f64 = 1e7;
const WHOLE_FILTER: f64 = 1e9;

/// What can be dropped from a view.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Rule(usize),
    Domain(usize),
    MaxMoves,
    MinLoad,
    Capacity,
}

impl GeneralView {
    /// `None` unless a brief search proves that the view, which is of these `constraints`, has one.
    pub fn conflict(&self, constraints: &Constraints, poller: &Poller) -> Option<Vec<Condition>> {
        let is_conflict = |parts: &[Part], work: f64, poller: &Poller| {
            let relaxed = self.with_only(parts, constraints);
            let answer = at_most(work, poller, |poller| relaxed.feasibility(poller));
            matches!(answer, Ok(Feasibility::Infeasible))
        };
        let restricted = (0..self.facilities()).filter(|&i| self.allowed[i].contains(&false));
        let mut parts = Vec::from_iter((0..self.rules.len()).map(Part::Rule));
        parts.extend(restricted.map(Part::Domain));
        parts.extend(self.max_moves.map(|_| Part::MaxMoves));
        parts.extend(self.loads.min_load.iter().any(|&least| least > 0).then_some(Part::MinLoad));
        parts.extend(constraints.have_capacity().then_some(Part::Capacity));
        if !is_conflict(&parts, FIRST_PROOF, poller) {
            return None;
        }
        let filter = |poller: &Poller| -> Stoppable {
            let mut length = parts.len();
            while length > 1 {
                length = length.div_ceil(2);
                let mut end = parts.len();
                while end > 0 {
                    poller.after(self.allowed.entries().len() + 8 * self.pair_rules.len())?;
                    let start = end.saturating_sub(length);
                    let rest = [&parts[..start], &parts[end..]].concat();
                    if is_conflict(&rest, LATER_PROOF, poller) {
                        parts = rest;
                    }
                    end = start;
                }
            }
            Ok(())
        };
        let (Ok(()) | Err(Stopped)) = at_most(WHOLE_FILTER, poller, filter);
        Some(parts.into_iter().map(|part| self.condition(part, constraints)).collect())
    }

    /// The `parts` are in order. That a site holds one facility is no part, and always stays.
    fn with_only(&self, parts: &[Part], constraints: &Constraints) -> Self {
        let (mut view, lacks) = (self.clone(), |part| parts.binary_search(&part).is_err());
        view.pair_rules.retain(|pair| !lacks(Part::Rule(pair.rule)));
        view.list_rules_by_facility();
        view.rules = parts
            .iter()
            .filter_map(|part| match *part {
                Part::Rule(index) => Some(self.rules[index].clone()),
                _ => None,
            })
            .collect();
        for facility in (0..self.facilities()).filter(|&i| lacks(Part::Domain(i))) {
            view.allowed[facility].fill(true);
        }
        view.max_moves = self.max_moves.filter(|_| !lacks(Part::MaxMoves));
        if lacks(Part::MinLoad) {
            view.loads.min_load.fill(0);
        }
        if lacks(Part::Capacity) && constraints.have_capacity() {
            view.loads.capacity.fill(self.loads.sizes.iter().sum());
        }
        view
    }

    fn condition(&self, part: Part, constraints: &Constraints) -> Condition {
        let listed = |sites: &[u32]| sites.iter().map(|&site| site as usize).collect();
        match part {
            Part::Rule(index) => self.rules[index].condition(constraints.zones().is_some()),
            Part::Domain(facility) => {
                let pin = constraints.pins().iter().find(|pin| pin.0 == facility);
                match (pin, &constraints.domains.as_ref().expect("it has one")[facility]) {
                    (Some(&(_, site)), _) => Condition::Fixed { facility, site },
                    (_, Domain::Only(sites)) => {
                        Condition::Allowed { facility, sites: listed(sites) }
                    }
                    (_, Domain::Except(sites)) => {
                        Condition::Forbidden { facility, sites: listed(sites) }
                    }
                }
            }
            Part::MaxMoves => Condition::MaxMoves(self.max_moves.expect("it is a part")),
            Part::MinLoad => Condition::MinLoad,
            Part::Capacity => Condition::Capacity,
        }
    }
}
