//! The search for any assignment that meets the constraints, whatever it costs.
//!
//! It branches on the facility with the fewest open sites for the failures that it has caused
//! (dom/wdeg), and restarts with twice the nodes each time. So it soon finds the few facilities
//! that a conflict is among.

use super::{GeneralView, OpenSites};
use crate::model::domains::{self, Domain};
use crate::model::{Capacities, Placement};
use crate::stop::{Poller, Stoppable};

/// What a search that has run to its end has shown.
pub enum Feasibility {
    /// This assignment meets the constraints.
    Feasible(Vec<usize>),
    /// None does.
    Infeasible,
}

impl GeneralView {
    /// This may take exponential time, so the poller must stop it.
    pub fn feasibility(&self, poller: &Poller) -> Stoppable<Feasibility> {
        let mut failures = Vec::from_iter(self.rules_of.iter().map(|own| 1 + own.len() as u64));
        let mut nodes = 2 * self.facilities() as u64 + 20;
        loop {
            if let Some(answer) = self.backtrack(nodes, &mut failures, poller)? {
                return Ok(answer);
            }
            nodes *= 2;
        }
    }

    /// `None` if the nodes run out.
    fn backtrack(
        &self,
        nodes: u64,
        failures: &mut [u64],
        poller: &Poller,
    ) -> Stoppable<Option<Feasibility>> {
        // For each placement, the facility's other sites, the next one last.
        let (mut placed, mut untried): (Vec<Placement>, Vec<Vec<usize>>) = (vec![], vec![]);
        for _ in 0..nodes {
            let open = match self.open_sites(&placed, poller)? {
                Ok(open) if open.free.is_empty() => {
                    placed.sort_unstable();
                    return Ok(Some(Feasibility::Feasible(placed.iter().map(|p| p.1).collect())));
                }
                Ok(open) => shortage(&open, poller)?.map_or(Ok(open), Err),
                failure => failure,
            };
            match open {
                Ok(open) => {
                    let choice = |i: usize| (open.of(i).count() - 1) as f64 / failures[i] as f64;
                    let ranked = open.free.iter().map(|&i| (choice(i), -self.loads.sizes[i], i));
                    let (.., facility) =
                        ranked.reduce(|a, b| if b < a { b } else { a }).expect("one is free");
                    let (mut sites, loads) = (
                        open.branches(facility, &self.site_twins),
                        self.loads.of(placed.iter().copied()),
                    );
                    sites.sort_by_key(|&site| {
                        let lack = (self.loads.min_load[site] - loads[site]).max(0);
                        (
                            self.current[facility] == Some(site),
                            lack,
                            loads[site] - self.loads.capacity[site],
                        )
                    });
                    placed.push((facility, 0));
                    untried.push(sites);
                }
                Err(causes) => {
                    let last = placed.last().map(|&(facility, _)| facility);
                    causes.into_iter().chain(last).for_each(|facility| failures[facility] += 1);
                }
            }
            while untried.pop_if(|sites| sites.is_empty()).is_some() {
                placed.pop();
            }
            match placed.last_mut().zip(untried.last_mut().and_then(Vec::pop)) {
                Some((last, site)) => last.1 = site,
                None => return Ok(Some(Feasibility::Infeasible)),
            }
        }
        Ok(None)
    }
}

/// Free facilities that have too little room between them, if there are any.
fn shortage(open: &OpenSites, poller: &Poller) -> Stoppable<Option<Vec<usize>>> {
    poller.after(8 * open.free.len() * open.room.len())?;
    let room = Capacities::new(open.room.iter().copied());
    let domain = |&facility: &usize| Domain::Only(open.of(facility).map(|k| k as u32).collect());
    let all = Vec::from_iter(open.free.iter().map(domain));
    let mut site_of = Vec::from_iter(room.filling(0).take(all.len()));
    let shortage = domains::repair(&all, &room, &mut site_of, poller)?.err();
    Ok(shortage.map(|short| short.facilities.into_iter().map(|at| open.free[at]).collect()))
}
