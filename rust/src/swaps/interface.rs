//! What a search sees of a swap table, whichever kind it is.

use std::any::Any;
use std::sync::Arc;

use super::{Sweep, Tenure};
use crate::algebra::{Matrix, Random};
use crate::stop::{Poller, Stoppable};

/// What a scan does after showing a swap to its visitor.
#[derive(Debug, Clone, Copy)]
pub enum Next<C> {
    /// Goes on as before.
    Continue,
    /// Shows only swaps that are better than this one from now on.
    Better,
    /// Shows only swaps whose delta is below this from now on.
    Below(C),
}

/// Gets `(u, w, delta)` with `u > w`.
pub type Visitor<'a, C> = &'a mut dyn FnMut(usize, usize, C) -> Next<C>;

/// An assignment with the delta of each of its swaps. It knows nothing of bans.
pub trait SwapTable<C>: Any + Send {
    /// Starts from this assignment and its cost, in O(n³).
    fn load(&mut self, site_of: &[usize], cost: C, poller: &Poller) -> Stoppable;
    /// Becomes a copy of another table of the same kernel.
    fn copy_from(&mut self, other: &dyn SwapTable<C>);
    /// The current assignment.
    fn site_of(&self) -> &[usize];
    /// Kept as a running sum, so a float cost drifts by rounding, within the instance's noise.
    fn cost(&self) -> C;
    /// The change in cost if u and w were swapped, in O(1).
    fn delta(&self, u: usize, w: usize) -> C;
    /// Writes the deltas of each facility u to the row `row_of[u]`, if the matrix has that row.
    fn write_deltas(&self, deltas: &mut Matrix<C>, row_of: &[usize], poller: &Poller) -> Stoppable
    where
        C: Copy,
    {
        let rows = deltas.rows();
        for (u, &row) in row_of.iter().enumerate().filter(|(_, row)| **row < rows) {
            poller.after(row_of.len())?;
            deltas[row].iter_mut().enumerate().for_each(|(w, delta)| *delta = self.delta(u, w));
        }
        Ok(())
    }
    /// Makes a swap of two different facilities.
    fn swap(&mut self, r: usize, s: usize);
    /// Shows the swaps whose delta is below `limit`, in an order that is the same on every back
    /// end.
    fn scan(&self, limit: C, visit: Visitor<C>);
    /// [`Self::swap`] and then [`Self::scan`], in one pass over the table where it can.
    fn swap_and_scan(&mut self, r: usize, s: usize, limit: C, visit: Visitor<C>) {
        self.swap(r, s);
        self.scan(limit, visit);
    }
    /// Goes on from where `sweep` is to the next swap that passes the Metropolis test, or to the
    /// end of the table, where it gives `None` and starts over.
    fn next_accepted(&self, sweep: &mut Sweep, temperature: f64) -> Option<(usize, usize)>;
}

/// The packed matrices of one instance.
pub trait Kernel<C>: Send + Sync {
    /// A table that is yet to be loaded.
    fn table(self: Arc<Self>) -> Box<dyn SwapTable<C>>;
}

/// One kernel for all the workers of a run.
pub type SharedKernel<C> = Arc<dyn Kernel<C>>;

/// A table that does a whole tabu walk by itself.
pub trait Walker {
    /// Walks from the assignment `best`, and leaves there the best that it met.
    /// Gives the steps made, which are fewer than `most_steps` only after a stop.
    fn walk(
        &mut self,
        best: &mut [usize],
        most_steps: u64,
        tenure: Tenure,
        rng: &mut Random,
        poller: &Poller,
    ) -> u64;
}

/// Makes one for each worker, from data that they share.
pub type Walkers<'a> = Box<dyn Fn() -> Box<dyn Walker + 'a> + Sync + 'a>;
