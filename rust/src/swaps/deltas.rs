//! All swap deltas of an assignment, in the user's terms, from matrices that are packed once.

use std::sync::Mutex;

use super::{Cost, SharedKernel, SwapTable, TwinSwaps, prepare};
use crate::algebra::{Matrix, Number, convert, permutation};
use crate::error::Result;
use crate::memory;
use crate::model::{AnyDenseView, Instance, Problem};
use crate::stop::Poller;

/// The table is that of the mirrored instance. Its rows and columns are sites, so a row of it is a
/// row of the answer as it stands.
pub struct Deltas<C> {
    facilities: usize,
    kernel: SharedKernel<C>,
    /// Left by the latest call. A call that finds none makes its own.
    table: Mutex<Option<Box<dyn SwapTable<C>>>>,
}

/// In whichever arithmetic suits the data.
pub enum AnyDeltas {
    /// Exact.
    Integer(Deltas<i64>),
    /// For floats that are not all whole numbers.
    Float(Deltas<f64>),
}

impl AnyDeltas {
    /// For a problem that is minimised and has no constraints.
    pub fn new<T: Number>(problem: &Problem<T>, poller: &Poller) -> Result<Self> {
        Ok(match AnyDenseView::uncapped(problem, poller)? {
            AnyDenseView::Integer(view) => Self::Integer(Deltas::new(view.instance, poller)?),
            AnyDenseView::Float(view) => Self::Float(Deltas::new(view.instance, poller)?),
        })
    }
}

impl<C: Cost> Deltas<C> {
    fn new(instance: Instance<C>, poller: &Poller) -> Result<Self> {
        let kernel = prepare(&instance.mirrored(), TwinSwaps::Shown, 1, poller)?;
        Ok(Self { facilities: instance.real_facilities, kernel, table: Mutex::default() })
    }

    /// Entry \[i]\[k] is the change in cost when facility i moves to site k, and its occupant to
    /// i's site. `site_of` goes on with the empty sites.
    pub fn of<T: Number>(&self, site_of: &[usize], poller: &Poller) -> Result<Matrix<T>> {
        let (sites, facility_at) = (site_of.len(), permutation::inverse(site_of));
        memory::require((self.facilities * sites * size_of::<T>()) as f64, "the table of deltas")?;
        let left = self.table.lock().ok().and_then(|mut table| table.take());
        let mut table = left.unwrap_or_else(|| self.kernel.clone().table());
        table.load(&facility_at, C::ZERO, poller)?;
        let mut deltas = Matrix::<C>::zeros(self.facilities, sites);
        table.write_deltas(&mut deltas, &facility_at, poller)?;
        if let Ok(mut left) = self.table.lock() {
            *left = Some(table);
        }
        // The two types have one size, so this is in place.
        let entries = deltas.into_entries().into_iter().map(convert).collect();
        Ok(Matrix::new(self.facilities, sites, entries))
    }
}
