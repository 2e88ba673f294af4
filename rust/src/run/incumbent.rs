//! The best solution so far, of any type.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Shared by the workers of a search. A lower cost is better.
pub struct Incumbent<C, S>(Mutex<Option<(C, S)>>);

impl<C, S> Default for Incumbent<C, S> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<C: Copy + PartialOrd, S> Incumbent<C, S> {
    /// The cost and the solution, if there is one. Offers wait while this is held.
    pub fn lock(&self) -> MutexGuard<'_, Option<(C, S)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// That of the best solution.
    pub fn cost(&self) -> Option<C> {
        self.lock().as_ref().map(|(cost, _)| *cost)
    }

    /// Keeps a solution if it is the best yet, and then calls `report` before any other is kept.
    pub fn offer<B>(&self, cost: C, solution: &B, report: impl FnOnce())
    where
        B: ToOwned<Owned = S> + PartialOrd + ?Sized,
        S: std::borrow::Borrow<B>,
    {
        let mut best = self.lock();
        // Equal costs are ranked by solution, so the order of the offers does not matter.
        if best.as_ref().is_none_or(|(best, kept)| (cost, solution) < (*best, kept.borrow())) {
            match &mut *best {
                Some((lowest, kept)) => {
                    *lowest = cost;
                    solution.clone_into(kept);
                }
                None => *best = Some((cost, solution.to_owned())),
            }
            report();
        }
    }
}
