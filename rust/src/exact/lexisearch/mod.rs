//! Lexisearch on the bias-removal reformulation (Z. H. Ahmed, "A new reformulation and an exact
//! algorithm for the quadratic assignment problem").
//!
//! The paper's lower bound can cut off the optimum; see [`Reformulation::bound_matrix`] for ours.

mod guided;
mod order;
mod plain;
mod reformulation;
mod search;
mod wide;

use guided::Guided;
use plain::Plain;
pub use reformulation::{Reformulation, Signs};
use search::{Dictionary, report_bound, search, unreachable};

use crate::error::Result;
use crate::kernel::Cost;
use crate::model::Number;
use crate::run::{Run, View, memory};
use crate::search::auto::find_incumbent;

/// Up to this size the set-up is so short that it is always done, and there is always a bound.
const QUICK_TO_SET_UP: usize = 64;
/// Up to this size the first bound, O(n³), takes little time from the search for an incumbent.
const QUICK_TO_BOUND: usize = 300;
/// Up to this size the whole tree takes less time than a search for an incumbent.
const QUICK_TO_SOLVE: usize = 9;

#[derive(Debug, Clone, serde::Deserialize)]
pub struct Options {
    pub guided: bool,
}

pub fn solve<C: Cost>(run: &Run<C>, options: &Options) -> Result<()> {
    if C::IS_FLOAT || wide::fits_64_bits(run.instance) {
        solve_in::<C, C>(run, options)
    } else {
        solve_in::<C, i128>(run, options)
    }
}

fn solve_in<C: Cost, W: Number>(run: &Run<C>, options: &Options) -> Result<()> {
    let view = View::new(run, options.guided && order::prefers_sites(run.instance));
    let (instance, n) = (view.instance(), run.instance.size());
    let levels = if options.guided { Guided::<C, W>::entries(instance) } else { 0.0 };
    memory::require((7.0 * (n * n) as f64 + levels) * size_of::<W>() as f64, "lexisearch")?;
    let alive = &|| n <= QUICK_TO_SET_UP || run.alive();
    let Some(reduced) = Reformulation::<W>::new(instance, Signs::least_rounding(instance), alive)
    else {
        return Ok(());
    };
    report_bound(run, W::ZERO, &reduced);
    if !options.guided {
        if let Some(mut plain) = Plain::new(instance, &reduced, alive) {
            search(&view, &mut plain, &reduced);
        }
    } else if let Some(mut guided) = Guided::new(instance, &reduced, alive) {
        if n <= QUICK_TO_BOUND
            && let Some(bound) = guided.open(unreachable())
        {
            report_bound(run, bound, &reduced);
        }
        if n > QUICK_TO_SOLVE {
            find_incumbent(run)?;
        }
        if !run.is_stopped() {
            search(&view, &mut guided, &reduced);
        }
    }
    Ok(())
}
