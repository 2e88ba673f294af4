//! The sites that some placements leave open to each facility.
//!
//! ```text
//! close the sites that a facility no longer fits, and the zones that its group does not
//! repeat, until nothing changes:
//!     close each site at which a rule leaves the partner none                (arc consistency)
//!     if as many must move as may, keep all others at their current sites
//! fail if a facility has no site, or if counting shows that the loads or a group cannot be met
//! ```

use super::{GeneralView, PairRule};
use crate::algebra::Matrix;
use crate::model::{Placement, Rule};
use crate::stop::{Poller, Stoppable};

/// What a partial assignment leaves. If no facility is free, it meets every constraint.
pub struct OpenSites {
    /// A row for each facility. That of a placed one has its site alone.
    pub is_open: Matrix<bool>,
    /// The facilities that are not placed, in ascending order.
    pub free: Vec<usize>,
    /// How many of those each site holds at most.
    pub room: Vec<usize>,
    is_empty: Vec<bool>,
}

/// The facilities that a failure is put down to, if any.
pub type Failure = Vec<usize>;

impl OpenSites {
    /// Those of one facility.
    pub fn of(&self, facility: usize) -> impl Iterator<Item = usize> {
        let row = &self.is_open[facility];
        (0..row.len()).filter(|&site| row[site])
    }

    /// The same, with only the first of the empty sites that are `twins`: the others lead to mirror
    /// images.
    pub fn branches(&self, facility: usize, twins: &[usize]) -> Vec<usize> {
        let mut is_tried = vec![false; twins.len()];
        let is_new = |&site: &usize| {
            !self.is_empty[site] || !std::mem::replace(&mut is_tried[twins[site]], true)
        };
        self.of(facility).filter(is_new).collect()
    }

    /// Whether that closes any.
    fn keep(&mut self, facility: usize, mut stays: impl FnMut(usize) -> bool) -> bool {
        let mut has_closed = false;
        for (site, is_open) in self.is_open[facility].iter_mut().enumerate() {
            if *is_open && !stays(site) {
                (*is_open, has_closed) = (false, true);
            }
        }
        has_closed
    }
}

impl GeneralView {
    /// No facility is `placed` twice.
    pub fn open_sites(
        &self,
        placed: &[Placement],
        poller: &Poller,
    ) -> Stoppable<Result<OpenSites, Failure>> {
        let (m, n, limits) = (self.facilities(), self.sites(), &self.loads);
        poller.after(4 * m * n + 500)?;
        let (mut site_of, mut is_empty) = (vec![None; m], vec![true; n]);
        placed.iter().for_each(|&(i, k)| (site_of[i], is_empty[k]) = (Some(k), false));
        let loads = limits.of(placed.iter().copied());
        let is_open = Matrix::from_fn(m, n, |i, k| match site_of[i] {
            Some(site) => site == k && self.allowed[i][k] && loads[k] <= limits.capacity[k],
            None => self.allowed[i][k] && loads[k] + limits.sizes[i] <= limits.capacity[k],
        });
        let free = Vec::from_iter((0..m).filter(|&i| site_of[i].is_none()));
        let room = limits.room_for(free.iter().copied(), &loads);
        let mut open = OpenSites { is_open, free, room, is_empty };
        for rule in &self.rules {
            if let Rule::Together(group) = rule {
                poller.after(4 * n * group.len())?;
                self.close_small_zones(&mut open, group, &site_of, &loads);
            }
        }
        let mut changed = Vec::from_iter(0..m);
        let mut is_waiting = vec![true; m];
        loop {
            while let Some(facility) = changed.pop() {
                is_waiting[facility] = false;
                if open.of(facility).next().is_none() {
                    return Ok(Err(vec![facility]));
                }
                for rule in self.rules_of[facility].iter().map(|&at| &self.pair_rules[at]) {
                    let partner = rule.partner_of(facility);
                    if !self.revise(&mut open, rule, partner, poller)? {
                        continue;
                    } else if open.of(partner).next().is_none() {
                        return Ok(Err(rule.pair.to_vec()));
                    } else if !std::mem::replace(&mut is_waiting[partner], true) {
                        changed.push(partner);
                    }
                }
            }
            let Some(held) = self.hold_if_no_move_is_left(&mut open) else {
                return Ok(Err(vec![]));
            };
            if held.is_empty() {
                break;
            }
            changed = held;
        }
        for rule in &self.rules {
            if let Rule::Apart(group) = rule {
                poller.after(n * group.len())?;
                let mut is_reached = vec![false; n];
                let sites = group.iter().flat_map(|&facility| open.of(facility));
                sites.for_each(|site| is_reached[self.zones[site]] = true);
                if is_reached.into_iter().filter(|&is| is).count() < group.len() {
                    return Ok(Err(group.clone()));
                }
            }
        }
        Ok(if self.loads_can_be_met(&open, &loads) { Ok(open) } else { Err(vec![]) })
    }

    /// Closes the sites of a facility at which the rule leaves its partner none. Tells if it did.
    fn revise(
        &self,
        open: &mut OpenSites,
        rule: &PairRule,
        facility: usize,
        poller: &Poller,
    ) -> Stoppable<bool> {
        let (separation, loads) = (&self.separations[rule.separation], &self.loads);
        let size_of_both = rule.pair.map(|one| loads.sizes[one]).iter().sum::<i64>();
        let (others, mut work) = (Vec::from_iter(open.of(rule.partner_of(facility))), 0);
        let has_closed = open.keep(facility, |k| {
            others.iter().any(|&l| {
                work += 1;
                separation[k][l] <= rule.limit && (k != l || size_of_both <= loads.capacity[k])
            })
        });
        poller.after(work + 4 * self.sites()).map(|()| has_closed)
    }

    fn close_small_zones(
        &self,
        open: &mut OpenSites,
        group: &[usize],
        site_of: &[Option<usize>],
        loads: &[i64],
    ) {
        let free = || group.iter().copied().filter(|&facility| site_of[facility].is_none());
        let (mut spare, mut room) = (vec![0i128; self.sites()], vec![0; self.sites()]);
        for (site, own_room) in self.loads.room_for(free(), loads).into_iter().enumerate() {
            spare[self.zones[site]] += i128::from(self.loads.capacity[site] - loads[site]);
            room[self.zones[site]] += own_room;
        }
        let (count, size) = (free().count(), free().map(|i| self.loads.sizes[i]).sum::<i64>());
        let fits = |zone: usize| count <= room[zone] && i128::from(size) <= spare[zone];
        free().for_each(|facility| _ = open.keep(facility, |site| fits(self.zones[site])));
    }

    /// The facilities that lose sites by it; `None` if too many must move.
    fn hold_if_no_move_is_left(&self, open: &mut OpenSites) -> Option<Vec<usize>> {
        let Some(most) = self.max_moves else { return Some(vec![]) };
        let current = (0..self.facilities()).filter_map(|i| Some((i, self.current[i]?)));
        let (staying, moving): (Vec<_>, Vec<_>) = current.partition(|&(i, k)| open.is_open[i][k]);
        let held = staying.into_iter().filter(|_| moving.len() == most);
        let held = held.filter(|&(i, k)| open.keep(i, |site| site == k));
        (moving.len() <= most).then(|| held.map(|(facility, _)| facility).collect())
    }

    fn loads_can_be_met(&self, open: &OpenSites, loads: &[i64]) -> bool {
        let limits = &self.loads;
        let size: i128 = open.free.iter().map(|&i| i128::from(limits.sizes[i])).sum();
        let (mut usable, mut lacking, mut short_sites) = (0, 0, 0);
        for (site, &load) in loads.iter().enumerate() {
            let candidates = open.free.iter().filter(|&&facility| open.is_open[facility][site]);
            let on_offer: i64 = candidates.map(|&facility| limits.sizes[facility]).sum();
            let lack = (limits.min_load[site] - load).max(0);
            if on_offer < lack {
                return false;
            }
            usable += i128::from(on_offer.min(limits.capacity[site] - load));
            (lacking, short_sites) =
                (lacking + i128::from(lack), short_sites + usize::from(lack > 0));
        }
        (lacking..=usable).contains(&size)
            && (short_sites..=open.room.iter().sum()).contains(&open.free.len())
    }
}
