//! Meeting the limits on loads whatever that costs, which is bin packing.
//!
//! ```text
//! for each facility, the restricted and the large ones first:
//!     leave it at its site if it fits there, and else put it at the roomiest that it may take
//! while a site breaks a limit:
//!     move or swap a random facility to or from it, unless that adds to the excess
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;

use super::{Domain, Loads};
use crate::algebra::{Random, random_stream};
use crate::memory::allocation;

/// The random moves in a row that may gain nothing, and those in all for each facility.
const PATIENCE: usize = 200_000;
const MOVES_PER_FACILITY: usize = 20;

impl Loads {
    /// Whether each site's load is within its limits.
    pub fn are_met_by(&self, site_of: &[u32]) -> bool {
        let loads = self.of(site_of.iter().map(|&site| site as usize).enumerate());
        loads.iter().enumerate().all(|(site, &load)| self.excess(site, load) == 0)
    }

    /// By how much a load is too great, or if negative too small.
    fn excess(&self, site: usize, load: i64) -> i64 {
        (load - self.capacity[site]).max(0) + (load - self.min_load[site]).min(0)
    }

    /// The facilities in their order on the sites in theirs. Each site gets about its least load,
    /// and as much more as it holds until none is left.
    pub fn filled_in_order(&self) -> Vec<u32> {
        let least = self.min_load.iter().copied().fold(0, i64::saturating_add);
        let (mut spare, sites) = (self.sizes.iter().sum::<i64>() - least, self.capacity.len());
        let (mut next, mut room) = (0, 0);
        allocation::collect(self.sizes.iter().map(|&size| {
            while next == 0 || (room < size && next < sites) {
                let more =
                    (spare + room.max(0)).clamp(0, self.capacity[next] - self.min_load[next]);
                (spare, room) = (spare + room.max(0) - more, self.min_load[next] + more);
                next += 1;
            }
            room -= size;
            next as u32 - 1
        }))
    }

    /// Puts each facility into its domain, and moves few so that the limits are met. Tells whether
    /// they are. With sizes of 1 and no domains, that never fails.
    pub fn pack(&self, domains: Option<&[Domain]>, site_of: &mut [u32]) -> bool {
        let any = Domain::ANY;
        let domain = |facility: usize| domains.map_or(&any, |all| &all[facility]);
        let is_allowed = |(i, &site): (usize, &u32)| domain(i).allows(site as usize);
        if self.are_met_by(site_of) && site_of.iter().enumerate().all(is_allowed) {
            return true;
        }
        let (n, mut order) = (self.capacity.len(), allocation::collect(0..site_of.len() as u32));
        order.sort_by_key(|&i| (domain(i as usize).count(n), Reverse(self.sizes[i as usize])));
        // While others lack their least load, a site takes more than its own only from what is spare.
        let least = self.min_load.iter().copied().fold(0, i64::saturating_add);
        let (mut spare, mut loads) = (self.sizes.iter().sum::<i64>() - least, vec![0; n]);
        let need = |site: usize, load: i64| {
            ((self.min_load[site] - load).max(0), self.capacity[site] - load, site)
        };
        let mut neediest = BinaryHeap::from_iter((0..n).map(|site| need(site, 0)));
        let mut members = vec![Vec::new(); n];
        for facility in order {
            let (size, own) = (self.sizes[facility as usize], domain(facility as usize));
            let beyond_least = |site: usize| (size - need(site, loads[site]).0).max(0);
            let mut site = site_of[facility as usize] as usize;
            let fits = loads[site] + size <= self.capacity[site] && beyond_least(site) <= spare;
            if !(fits && own.allows(site)) {
                while let Some(mut top) = neediest.peek_mut()
                    && *top != need(top.2, loads[top.2])
                {
                    *top = need(top.2, loads[top.2]);
                }
                site = neediest.peek().expect("there are sites").2;
                if !own.allows(site) {
                    let best = own.sites(n).max_by_key(|&site| need(site, loads[site]));
                    site = best.expect("no domain is empty");
                }
            }
            spare -= beyond_least(site);
            (loads[site], site_of[facility as usize]) = (loads[site] + size, site as u32);
            members[site].push(facility);
        }
        let rng = &mut random_stream(0, 0);
        let is_met = self.exchange(&domain, &mut members, &mut loads, rng);
        for (site, all) in (0..).zip(members) {
            all.into_iter().for_each(|facility| site_of[facility as usize] = site);
        }
        is_met
    }

    /// The random moves. Those that leave the excess as it is pass it on, towards a site with room.
    fn exchange<'a>(
        &self,
        domain: &impl Fn(usize) -> &'a Domain,
        members: &mut [Vec<u32>],
        loads: &mut [i64],
        rng: &mut Random,
    ) -> bool {
        let (n, mut idle) = (loads.len(), 0);
        let mut broken = Vec::from_iter((0..n).filter(|&k| self.excess(k, loads[k]) != 0));
        for _ in 0..10 * PATIENCE + MOVES_PER_FACILITY * self.sizes.len() {
            if broken.is_empty() || idle == PATIENCE {
                break;
            }
            let at = rng.random_range(0..broken.len());
            let (site, excess) = (broken[at], self.excess(broken[at], loads[broken[at]]));
            if excess == 0 {
                broken.swap_remove(at);
                continue;
            }
            idle += 1;
            let from = if excess > 0 { site } else { rng.random_range(0..n) };
            let leaving = rng.random_range(0..members[from].len().max(1));
            let Some(&i) = members[from].get(leaving) else { continue };
            let to = match domain(i as usize) {
                _ if excess < 0 => site,
                Domain::Only(sites) => sites[rng.random_range(0..sites.len())] as usize,
                Domain::Except(_) => rng.random_range(0..n),
            };
            // Half of the draws are past the end, and make it a move with no partner.
            let coming = rng.random_range(0..=2 * members[to].len());
            let partner = members[to].get(coming).map(|&j| j as usize);
            let amount = self.sizes[i as usize] - partner.map_or(0, |j| self.sizes[j]);
            let total = |amount: i64| {
                self.excess(from, loads[from] - amount).abs()
                    + self.excess(to, loads[to] + amount).abs()
            };
            let is_allowed =
                domain(i as usize).allows(to) && partner.is_none_or(|j| domain(j).allows(from));
            if from == to || !is_allowed || total(amount) > total(0) {
                continue;
            }
            idle *= usize::from(total(amount) == total(0));
            let other = from + to - site;
            broken.extend((self.excess(other, loads[other]) == 0).then_some(other));
            (loads[from], loads[to]) = (loads[from] - amount, loads[to] + amount);
            members[from].swap_remove(leaving);
            members[to].push(i);
            if partner.is_some() {
                let j = members[to].swap_remove(coming);
                members[from].push(j);
            }
        }
        (0..n).all(|site| self.excess(site, loads[site]) == 0)
    }
}
