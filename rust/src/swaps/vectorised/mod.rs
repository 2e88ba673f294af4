//! The main kernel, on sixteen lanes of any back end.
//!
//! `packed` holds the matrices and `table` the state, with the formulas. `build` loads a table,
//! `update` begins a swap, `scan` finishes it while it looks for the next, and `metropolis` serves
//! annealing.

mod build;
mod metropolis;
mod packed;
mod scan;
mod table;
mod update;

use std::any::Any;
use std::sync::Arc;

use super::packing::{Form, Packing};
use super::{Kernel, SharedKernel, SwapTable, Sweep, Visitor};
use crate::algebra::simd::{Pairing, Simd};
use crate::algebra::{Matrix, Number};
use crate::stop::{Poller, Stoppable};
use packed::{CostOf, Lane, Packed};
use table::Table;

pub fn pack<S: Simd<Scalar: Lane>, P: Pairing<S>>(
    simd: S,
    packing: &Packing<CostOf<S>>,
    poller: &Poller,
) -> Stoppable<SharedKernel<CostOf<S>>> {
    Ok(match packing.form {
        Form::General => Arc::new(Packed::<S, P, 2>::new(simd, packing, poller)?),
        _ => Arc::new(Packed::<S, P, 1>::new(simd, packing, poller)?),
    })
}

impl<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> Kernel<CostOf<S>>
    for Packed<S, P, LAYERS>
{
    fn table(self: Arc<Self>) -> Box<dyn SwapTable<CostOf<S>>> {
        Box::new(Table::new(self))
    }
}

impl<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> SwapTable<CostOf<S>>
    for Table<S, P, LAYERS>
{
    fn load(&mut self, site_of: &[usize], cost: CostOf<S>, poller: &Poller) -> Stoppable {
        assert!(site_of.iter().all(|&site| site < self.packed.size));
        self.site_of.copy_from_slice(site_of);
        self.cost = cost;
        self.packed.simd.enter(
            #[inline(always)]
            || self.rebuild(poller),
        )
    }

    fn copy_from(&mut self, other: &dyn SwapTable<CostOf<S>>) {
        let other: &Self = (other as &dyn Any).downcast_ref().expect("a table of the same kernel");
        self.site_of.copy_from_slice(&other.site_of);
        self.cost = other.cost;
        self.h.copy_from_slice(&other.h);
        self.g.copy_from_slice(&other.g);
    }

    fn site_of(&self) -> &[usize] {
        &self.site_of
    }

    fn cost(&self) -> CostOf<S> {
        self.cost
    }

    fn delta(&self, u: usize, w: usize) -> CostOf<S> {
        if u == w { Number::ZERO } else { self.lane_delta(u, w).widened() * self.packed.unit }
    }

    fn write_deltas(
        &self,
        deltas: &mut Matrix<CostOf<S>>,
        row_of: &[usize],
        poller: &Poller,
    ) -> Stoppable {
        self.packed.simd.enter(
            #[inline(always)]
            || self.write_tiles(deltas, row_of, poller),
        )
    }

    fn swap(&mut self, r: usize, s: usize) {
        self.begin_swap(r, s);
        self.packed.simd.enter(
            #[inline(always)]
            || self.finish_swap(),
        );
    }

    fn scan(&self, limit: CostOf<S>, visit: Visitor<CostOf<S>>) {
        self.packed.simd.enter(
            #[inline(always)]
            || self.visit_all(self.packed.lane_limit(limit), visit),
        );
    }

    fn swap_and_scan(&mut self, r: usize, s: usize, limit: CostOf<S>, visit: Visitor<CostOf<S>>) {
        self.begin_swap(r, s);
        let (simd, limit) = (self.packed.simd, self.packed.lane_limit(limit));
        simd.enter(
            #[inline(always)]
            || self.finish_swap_and_visit(limit, visit),
        );
    }

    fn next_accepted(&self, sweep: &mut Sweep, temperature: f64) -> Option<(usize, usize)> {
        self.packed.simd.enter(
            #[inline(always)]
            || self.metropolis(sweep, temperature),
        )
    }
}
