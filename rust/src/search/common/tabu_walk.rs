//! The steps of a tabu search: always the best swap that does not undo recent moves.

use rand::Rng;

use crate::algebra::{Matrix, Number, Random};
use crate::model::Instance;
use crate::stop::Poller;
use crate::swaps::{Next, SharedKernel, SwapTable, Tenure, Visitor, Walker};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Move<C> {
    pub u: usize,
    pub w: usize,
    pub delta: C,
}

/// A swap is tabu if it sends both facilities back to sites that they left within their tenure,
/// unless it leads to a cost below the aspiration.
pub(crate) struct TabuWalk<'a, C> {
    instance: &'a Instance<C>,
    /// The step from which a facility may return to a site.
    free_from: Matrix<u32>,
    /// Interchangeable facilities share a row of it, or one could undo the move of another.
    class: Vec<usize>,
    /// Interchangeable sites share a column, and no swap between them is made.
    site_class: Vec<usize>,
    step: u32,
    /// The assignment after the swap whose scan is under way, with the first twin for each site.
    site_of: Vec<usize>,
    /// Most chosen deltas are below this, so a scan that starts here has few swaps to look at.
    likely_limit: f64,
    spread: f64,
}

impl<'a, C: Number> TabuWalk<'a, C> {
    pub fn new(instance: &'a Instance<C>) -> Self {
        let n = instance.size();
        Self {
            instance,
            free_from: Matrix::zeros(n, n),
            class: instance.facility_twins(),
            site_class: instance.site_twins(),
            step: 0,
            site_of: vec![0; n],
            likely_limit: 0.0,
            spread: 0.0,
        }
    }

    /// Forgets all moves, and gives the best one from the table's assignment.
    pub fn begin(&mut self, table: &dyn SwapTable<C>) -> Option<Move<C>> {
        self.free_from.entries_mut().fill(0);
        self.step = 0;
        for (class, &site) in self.site_of.iter_mut().zip(table.site_of()) {
            *class = self.site_class[site];
        }
        self.choose(C::MAX, |visit| table.scan(C::MAX, visit))
    }

    /// Steps since the facility was last barred from the site, or since the walk began.
    pub fn age(&self, facility: usize, site: usize) -> u32 {
        self.step.saturating_sub(self.free_from[self.class[facility]][self.site_class[site]])
    }

    /// Makes a move, and gives the best one to follow it. Bans and twins may leave none.
    #[inline]
    pub fn advance(
        &mut self,
        table: &mut dyn SwapTable<C>,
        Move { u, w, delta }: Move<C>,
        tenure: Tenure,
        best_cost: C,
        rng: &mut Random,
    ) -> Option<Move<C>> {
        if self.step >= u32::MAX / 2 {
            let ends = self.free_from.entries_mut().iter_mut();
            ends.for_each(|step| *step = step.saturating_sub(self.step));
            self.step = 0;
        }
        self.step += 1;
        // Both facilities must be barred for a swap to be tabu, so a rare tenure goes to both.
        let bits = rng.next_u64();
        for (facility, own_bits) in [(u, bits >> 16), (w, bits >> 32)] {
            self.free_from[self.class[facility]][self.site_of[facility]] =
                self.step + tenure.draw(bits as u8, own_bits as u16);
        }
        self.site_of.swap(u, w);
        let aspiration =
            (best_cost - (table.cost() + delta)).lesser(C::ZERO) - self.instance.noise(best_cost);

        let guess = C::from_f64(self.likely_limit + 3.0 * self.spread + 1.0);
        let chosen = self
            .choose(aspiration, |visit| table.swap_and_scan(u, w, guess, visit))
            .or_else(|| self.choose(aspiration, |visit| table.scan(C::MAX, visit)))
            .or_else(|| self.choose(C::MAX, |visit| table.scan(C::MAX, visit)))?;
        let error = chosen.delta.to_f64() - self.likely_limit;
        self.likely_limit += error / 16.0;
        self.spread += (error.abs() - self.spread) / 16.0;
        Some(chosen)
    }

    #[inline(always)]
    fn choose(&self, aspiration: C, scan: impl FnOnce(Visitor<C>)) -> Option<Move<C>> {
        let mut chosen = None;
        scan(&mut |u, w, delta| {
            let tabu = self.free_from[self.class[u]][self.site_of[w]]
                .min(self.free_from[self.class[w]][self.site_of[u]])
                > self.step;
            if (tabu && delta >= aspiration)
                || self.site_of[u] == self.site_of[w]
                || !self.instance.allows_swap(&self.site_of, u, w)
            {
                return Next::Continue;
            }
            chosen = Some(Move { u, w, delta });
            Next::Better
        });
        chosen
    }
}

/// Whole walks on any table.
pub(crate) struct TableWalker<'a, C> {
    table: Box<dyn SwapTable<C>>,
    walk: TabuWalk<'a, C>,
}

impl<'a, C: Number> TableWalker<'a, C> {
    pub fn new(instance: &'a Instance<C>, kernel: &SharedKernel<C>) -> Self {
        Self { table: kernel.clone().table(), walk: TabuWalk::new(instance) }
    }

    /// Walks until so many steps in a row have found nothing better. Any step that could is made, so
    /// unless it is stopped, it leaves a local optimum.
    pub fn polish(&mut self, best: &mut [usize], patience: u64, rng: &mut Random, poller: &Poller) {
        let n = best.len() as u32;
        self.walk_until(best, [u64::MAX, patience], Tenure::between(n / 2, n), rng, poller);
    }

    fn walk_until(
        &mut self,
        best: &mut [usize],
        [most_steps, patience]: [u64; 2],
        tenure: Tenure,
        rng: &mut Random,
        poller: &Poller,
    ) -> u64 {
        let (table, instance) = (&mut *self.table, self.walk.instance);
        let mut cost = instance.cost(best);
        if table.load(best, cost, poller).is_err() {
            return 0;
        }
        let (mut next, scan) = (self.walk.begin(table), best.len().pow(2) + 100);
        let (mut steps, mut improved_at) = (0, 0);
        while steps < most_steps && steps - improved_at < patience && poller.after(scan).is_ok() {
            steps += 1;
            let Some(chosen) = next else { continue };
            next = self.walk.advance(table, chosen, tenure, cost, rng);
            if table.cost() < cost - instance.noise(cost) {
                (cost, improved_at) = (table.cost(), steps);
                best.copy_from_slice(table.site_of());
            }
        }
        steps
    }
}

impl<C: Number> Walker for TableWalker<'_, C> {
    fn walk(
        &mut self,
        best: &mut [usize],
        most_steps: u64,
        tenure: Tenure,
        rng: &mut Random,
        poller: &Poller,
    ) -> u64 {
        self.walk_until(best, [most_steps, u64::MAX], tenure, rng, poller)
    }
}
