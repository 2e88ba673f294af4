//! One member's swaps, sorted into the next two lists.
//!
//! A swap adds one to the distance from the centre for each of its two facilities that is at home,
//! on its site in the centre. With neither at home it leads no farther, and matters only if it
//! beats the centre.

use super::list::List;
use super::member::{Member, TablePool};
use crate::algebra::derived_seed;
use crate::run::{Run, Worker};
use crate::stop::{Poller, Stoppable};
use crate::swaps::{Cost, Next, SharedKernel};

pub struct Scanner<'a, C> {
    run: &'a Run<'a, C>,
    poller: Poller<'a>,
    pool: TablePool<C>,
    centre: Vec<usize>,
    /// A cost below this beats the centre by more than rounding could.
    to_beat: C,
    /// The member that is being scanned.
    site_of: Vec<usize>,
    /// Its facilities at home, then the others.
    home_first: Vec<usize>,
    /// A fingerprint is the sum over facilities of their first salt times their site's second.
    salts: Vec<[u64; 2]>,
}

impl<'a, C: Cost> Scanner<'a, C> {
    pub fn new(run: &'a Run<'a, C>, kernel: SharedKernel<C>) -> Self {
        let n = run.instance.size();
        let salts = (0..n as u64).map(|index| [0, 1].map(|salt| derived_seed(salt, index)));
        Self {
            run,
            poller: run.poller(),
            pool: TablePool { kernel, tables: vec![] },
            centre: vec![],
            to_beat: C::MAX,
            site_of: vec![],
            home_first: vec![0; n],
            salts: salts.collect(),
        }
    }

    /// Offers an assignment to the run, and gives it a table.
    pub fn load(&mut self, worker: &mut Worker<C>, site_of: &[usize]) -> Stoppable<Member<C>> {
        let (cost, table) = (self.run.evaluate(site_of)?, self.pool.spare());
        worker.check_quota()?;
        table.borrow_mut().load(site_of, cost, &self.poller)?;
        Ok(Member { cost, fingerprint: 0, table, swap: None })
    }

    pub fn set_centre(&mut self, centre: &Member<C>) {
        centre.copy_assignment(&mut self.centre);
        self.to_beat = centre.cost - self.run.instance.noise(centre.cost);
    }

    /// Computes a float cost afresh, so that rounding cannot pass for progress.
    pub fn without_drift(&self, mut member: Member<C>) -> Stoppable<Member<C>> {
        if C::IS_FLOAT {
            member.cost = self.run.instance.polled_cost(&member.site_of(), &self.poller)?;
        }
        Ok(member)
    }

    /// Fills the lists from the member's swaps; or gives its best neighbour, if that beats the
    /// centre.
    pub fn scan(
        &mut self,
        mut member: Member<C>,
        lists: [&mut List<C>; 2],
    ) -> Stoppable<Option<Member<C>>> {
        member.copy_assignment(&mut self.site_of);
        if member.swap.is_some() {
            self.pool.unshare(&mut member);
        }
        let mut table = member.table.borrow_mut();
        // The member's cost is a sum of deltas, and keeps the rounding of any penalty on the way.
        if self.run.instance.scale.has_penalties() {
            if let Some((r, s)) = member.swap.take() {
                table.swap(r, s);
            }
            member.cost = table.cost();
        }
        let (n, at_home) = (self.site_of.len(), self.sort_home_first());
        let (home, away) = self.home_first.split_at(at_home);
        // A list that few swaps feed has a loose limit, which would let most of the table through
        // the vectorised scan. Those few are read one by one instead.
        let few = [home.len() * away.len() <= 2 * n, home.len() * home.len() <= 3 * n];
        let mut sorter = Sorter {
            scanner: self,
            limits: [0, 1].map(|list| lists[list].entry_limit(member.cost)),
            lists,
            parent: &member,
            to_beat: self.to_beat - member.cost,
            winner: None,
        };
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
        drop(table);
        let winner = sorter.winner.map(|winner| self.without_drift(winner)).transpose()?;
        Ok(winner.filter(|winner| winner.cost < self.to_beat))
    }

    /// Fills `home_first` without a branch, and counts the facilities at home.
    fn sort_home_first(&mut self) -> usize {
        let (mut front, mut back) = (0, self.home_first.len());
        for (facility, (site, home)) in self.site_of.iter().zip(&self.centre).enumerate() {
            (self.home_first[front], self.home_first[back - 1]) = (facility, facility);
            front += usize::from(site == home);
            back -= usize::from(site != home);
        }
        front
    }
}

/// A scan under way. Its limits are on deltas.
struct Sorter<'s, C: Cost> {
    scanner: &'s Scanner<'s, C>,
    lists: [&'s mut List<C>; 2],
    limits: [C; 2],
    parent: &'s Member<C>,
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
        self.lists[list].insert(child);
        self.limits[list] = self.lists[list].entry_limit(self.parent.cost);
        // After a stop, nothing more gets in; the next iteration is then refused.
        if self.scanner.poller.after(self.lists[list].len()).is_err() {
            self.limits = [-C::MAX; 2];
        }
        true
    }

    /// `None` for a swap that is banned, or that trades two empty sites.
    #[inline]
    fn child(&self, u: usize, w: usize, delta: C) -> Option<Member<C>> {
        let (instance, Scanner { site_of, salts, .. }) = (self.scanner.run.instance, self.scanner);
        (u.min(w) < instance.real_facilities && instance.allows_swap(site_of, u, w)).then(|| {
            let facilities = salts[u][0].wrapping_sub(salts[w][0]);
            let sites = salts[site_of[w]][1].wrapping_sub(salts[site_of[u]][1]);
            Member {
                cost: self.parent.cost + delta,
                fingerprint: self.parent.fingerprint.wrapping_add(facilities.wrapping_mul(sites)),
                table: self.parent.table.clone(),
                swap: Some((u, w)),
            }
        })
    }
}
