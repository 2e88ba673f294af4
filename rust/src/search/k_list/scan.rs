//! One member's swaps, sorted into the next two lists.
//!
//! A swap adds one to the distance from the centre for each of its two facilities that is at home,
//! on its site in the centre. With neither at home it leads no farther, and matters only if it beats
//! the centre.

use super::list::List;
use super::pool::{Claims, Member, Pool};
use crate::kernel::{Cost, Next};
use crate::run::{Run, derived_seed};

/// From this length on, filling a list is too slow to go without a look at the clock.
const LONG_LIST: usize = 100;

pub struct Scanner {
    pub centre: Vec<usize>,
    site_of: Vec<usize>,
    /// The facilities at home, then the others.
    by_place: Vec<usize>,
    /// A fingerprint is the sum over facilities of their first salt times their site's second.
    salts: Vec<[u64; 2]>,
    long_lists: bool,
}

impl Scanner {
    pub fn new(n: usize, k: usize) -> Self {
        Self {
            centre: vec![0; n],
            site_of: vec![0; n],
            by_place: vec![0; n],
            salts: (0..n as u64)
                .map(|index| [0, 1].map(|salt| derived_seed(salt, index)))
                .collect(),
            long_lists: k >= LONG_LIST,
        }
    }

    /// Uses up the claim on `member`. Gives its best neighbour, claimed, if that is below `to_beat`.
    pub fn scan<C: Cost>(
        &mut self,
        run: &Run<C>,
        pool: &mut Pool<C>,
        mut member: Member<C>,
        lists: [&mut List<C>; 2],
        to_beat: C,
    ) -> Option<Member<C>> {
        pool.copy_assignment(&member, &mut self.site_of);
        if member.swap.is_some() {
            member.table = pool.unshare(member.table);
        }
        // The member's cost is a sum of deltas, which a penalty on the way may have spoilt.
        if run.instance.scale.is_wide() {
            let table = &mut pool.tables[member.table];
            if let Some((r, s)) = member.swap.take() {
                table.swap(r, s);
            }
            member.cost = table.cost();
        }
        let (n, at_home) = (self.site_of.len(), self.split_by_place());
        let (home, away) = self.by_place.split_at(at_home);
        // A list that few swaps feed has a loose limit, which would let most of the table through
        // the vectorised scan. Those few are read one by one instead.
        let few = [home.len() * away.len() <= 2 * n, home.len() * home.len() <= 3 * n];
        let mut sorter = Sorter {
            scanner: self,
            run,
            claims: &mut pool.claims,
            limits: [0, 1].map(|list| lists[list].entry_limit(member.cost)),
            lists,
            parent: member,
            to_beat: to_beat - member.cost,
            winner: None,
        };
        let table = &mut pool.tables[member.table];
        let limit = sorter.scan_limit(few);
        let visit = &mut |u, w, delta| sorter.visit(u, w, delta, few);
        match member.swap {
            Some((r, s)) => table.swap_and_scan(r, s, limit, visit),
            None => table.scan(limit, visit),
        }
        let beaten = sorter.winner.is_some();
        for list in [0, 1].into_iter().filter(|&list| few[list] && !beaten) {
            for (index, &u) in home.iter().enumerate() {
                for &w in if list == 0 { away } else { &home[..index] } {
                    sorter.consider(list, u, w, table.delta(u, w));
                }
            }
        }
        let winner = sorter.winner.map(|winner| pool.claims.add(winner));
        pool.claims.release(member);
        winner
    }

    /// Fills `by_place` without a branch, and counts the facilities at home.
    fn split_by_place(&mut self) -> usize {
        let (mut front, mut back) = (0, self.by_place.len());
        for (facility, (site, home)) in self.site_of.iter().zip(&self.centre).enumerate() {
            (self.by_place[front], self.by_place[back - 1]) = (facility, facility);
            front += usize::from(site == home);
            back -= usize::from(site != home);
        }
        front
    }
}

/// A scan under way. Its limits are on deltas.
struct Sorter<'s, C: Cost> {
    scanner: &'s Scanner,
    run: &'s Run<'s, C>,
    claims: &'s mut Claims,
    lists: [&'s mut List<C>; 2],
    limits: [C; 2],
    parent: Member<C>,
    to_beat: C,
    winner: Option<Member<C>>,
}

impl<C: Cost> Sorter<'_, C> {
    #[inline]
    fn scan_limit(&self, left_out: [bool; 2]) -> C {
        let limit = |list: usize| if left_out[list] { self.to_beat } else { self.limits[list] };
        self.to_beat.greater(limit(0)).greater(limit(1))
    }

    #[inline]
    fn visit(&mut self, u: usize, w: usize, delta: C, left_out: [bool; 2]) -> Next<C> {
        if delta < self.to_beat {
            let Some(winner) = self.child(u, w, delta) else { return Next::Continue };
            // The lists are about to be thrown away.
            (self.winner, self.to_beat, self.limits) = (Some(winner), delta, [-C::MAX; 2]);
            return Next::Better;
        }
        let Scanner { site_of, centre, .. } = self.scanner;
        let farther = usize::from(site_of[u] == centre[u]) + usize::from(site_of[w] == centre[w]);
        if farther > 0 && !left_out[farther - 1] && self.consider(farther - 1, u, w, delta) {
            return Next::Below(self.scan_limit(left_out));
        }
        Next::Continue
    }

    /// Offers a swap to a list, and tells whether the limits may have changed.
    #[inline]
    fn consider(&mut self, list: usize, u: usize, w: usize, delta: C) -> bool {
        if delta >= self.limits[list] {
            return false;
        }
        let Some(child) = self.child(u, w, delta) else { return false };
        self.lists[list].insert(child, self.claims);
        self.limits[list] = self.lists[list].entry_limit(self.parent.cost);
        if self.scanner.long_lists && !self.run.alive() {
            self.limits = [-C::MAX; 2];
        }
        true
    }

    /// `None` for a swap that is banned, or that trades two empty sites.
    #[inline]
    fn child(&self, u: usize, w: usize, delta: C) -> Option<Member<C>> {
        let (instance, Scanner { site_of, salts, .. }) = (self.run.instance, self.scanner);
        (u.min(w) < instance.real_facilities && instance.allows_swap(site_of, u, w)).then(|| {
            let facilities = salts[u][0].wrapping_sub(salts[w][0]);
            let sites = salts[site_of[w]][1].wrapping_sub(salts[site_of[u]][1]);
            Member {
                cost: self.parent.cost + delta,
                fingerprint: self.parent.fingerprint.wrapping_add(facilities.wrapping_mul(sites)),
                table: self.parent.table,
                swap: Some((u, w)),
            }
        })
    }
}
