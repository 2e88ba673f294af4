//! Looking at every matching of two tiny graphs, under any agreement.

use crate::algebra::Number;
use crate::model::Problem;
use crate::stop::Poller;

/// The products of two entries that it may take, which is up to a tenth of a second.
const MOST_WORK: f64 = 1e7;

/// Whether [`enumerate`] is quick.
pub fn is_tiny<C: Number>(problem: &Problem<C>) -> bool {
    let (m, n) = (problem.facilities(), problem.constraints.capacities.total());
    let entries: usize = problem.terms.quadratics().map(|term| m + term.flow.stored().len()).sum();
    (n - m + 1..=n).fold(entries as f64, |work, left| work * left as f64) <= MOST_WORK
}

/// The best assignment.
pub fn enumerate<C: Number>(problem: &Problem<C>) -> Vec<usize> {
    let capacities = &problem.constraints.capacities;
    let mut room = Vec::from_iter((0..capacities.sites()).map(|site| capacities.of(site)));
    let mut best = (C::MAX, vec![]);
    extend(problem, &mut vec![], &mut room, &mut best);
    best.1
}

fn extend<C: Number>(
    problem: &Problem<C>,
    site_of: &mut Vec<usize>,
    room: &mut [usize],
    best: &mut (C, Vec<usize>),
) {
    if site_of.len() == problem.facilities() {
        let cost = problem.sign() * problem.terms.cost(site_of, &Poller::never()).expect("no stop");
        if cost < best.0 {
            *best = (cost, site_of.clone());
        }
        return;
    }
    for site in 0..room.len() {
        if room[site] > 0 && problem.constraints.allows(site_of.len(), site) {
            room[site] -= 1;
            site_of.push(site);
            extend(problem, site_of, room, best);
            site_of.pop();
            room[site] += 1;
        }
    }
}
