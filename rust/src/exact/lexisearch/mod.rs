//! Lexisearch on the bias-removal reformulation (Z. H. Ahmed, "A new reformulation and an exact
//! algorithm for the quadratic assignment problem").
//!
//! An assignment is a *word*, whose k-th *letter* is the site of the k-th facility. The words that
//! begin with the same letters, their *leader*, form a *block* of the dictionary.
//!
//! ```text
//! reformulate, so that no term is negative and a leader's value Z can only grow
//! go through the dictionary in order, where Zₐ is the value of the best word so far:
//!     jump over each block whose Z + L reaches Zₐ, where L bounds what the other letters add
//! ```
//!
//! `reformulation` is the paper's section 3, and `search` below its section 4.4. The order of the
//! words and L come from a dictionary: `plain` is the paper's, and `guided` a better one. The
//! paper's own L can cut off the optimum; see `Reformulation::bound_matrix` for ours.

mod dictionary;
mod guided;
mod order;
mod pieces;
mod plain;
mod reformulation;
mod values;

pub use pieces::Pieces;

use super::FindIncumbent;
use crate::algebra::Number;
use crate::error::Result;
use crate::memory;
use crate::model::Orientation;
use crate::run::Run;
use crate::stop::{Poller, Stoppable, Stopped, stop_if};
use crate::swaps::Cost;
use dictionary::{Dictionary, Leader};
use guided::Guided;
use plain::Plain;
use reformulation::{Reformulation, Signs};
use values::Values;

/// Up to this size the set-up is so short that it is always done, and there is always a bound.
const QUICK_TO_SET_UP: usize = 64;
/// Up to this size the first bound, O(n³), takes little time from the search for an incumbent.
const QUICK_TO_BOUND: usize = 300;
/// Up to this size the whole tree takes less time than a search for an incumbent.
const QUICK_TO_SOLVE: usize = 9;

/// Those of Python's `Lexisearch`.
#[derive(Debug, Clone, serde::Deserialize)]
pub struct Options {
    /// Whether to use the data-guided order and bound, in place of the paper's.
    pub guided: bool,
}

pub(crate) fn solve<C: Cost>(
    run: &Run<C>,
    options: &Options,
    find_incumbent: FindIncumbent<C>,
) -> Result<()> {
    match C::IS_FLOAT || values::fit_64_bits(run.instance) {
        true => solve_in::<C, C>(run, options, find_incumbent),
        false => solve_in::<C, i128>(run, options, find_incumbent),
    }
}

/// `W` is the type of the reformulation's values.
fn solve_in<C: Cost, W: Number>(
    run: &Run<C>,
    options: &Options,
    find_incumbent: FindIncumbent<C>,
) -> Result<()> {
    let orientation =
        Orientation::new(run.instance, options.guided && order::prefers_sites(run.instance));
    let (instance, n) = (orientation.instance(), run.instance.size());
    let blocks = if options.guided { Guided::<C, W>::entries(instance) } else { 0.0 };
    memory::require((7.0 * (n * n) as f64 + blocks) * size_of::<W>() as f64, "lexisearch")?;
    let poller = &if n <= QUICK_TO_SET_UP { Poller::never() } else { run.poller() };
    let reduced = &Reformulation::<W>::new(instance, Signs::least_rounding(instance), poller)?;
    let values = Values { run, reduced };
    values.report_bound(W::ZERO);
    if !options.guided {
        return Ok(search(&orientation, &mut Plain::new(instance, reduced, poller)?, &values)?);
    }
    let mut guided = Guided::new(instance, reduced, poller)?;
    if n <= QUICK_TO_BOUND
        && let Some(bound) = guided.open(values::unreachable())?
    {
        values.report_bound(bound);
    }
    if n > QUICK_TO_SOLVE {
        find_incumbent(run, 1.0)?;
    }
    stop_if(run.is_stopped())?;
    Ok(search(&orientation, &mut guided, &values)?)
}

/// Proves the run's best assignment optimal; or, after a stop, reports a bound.
fn search<C: Cost, W: Number>(
    orientation: &Orientation<C>,
    dictionary: &mut impl Dictionary<W>,
    values: &Values<C, W>,
) -> Stoppable {
    let (run, instance) = (values.run, orientation.instance());
    let (mut worker, poller) = (run.sole_worker(), run.poller());
    // Step 0. Zₐ is as large as possible, or else that of the incumbent. The leader is empty.
    let mut z_a = run.best_cost().map_or(values::unreachable(), |cost| values.to_beat(cost));
    let mut leader = Leader::empty(instance.size(), dictionary.open(z_a)?.unwrap_or(z_a));
    let mut steps = || loop {
        // Step 1. Take the leader's next letter, unless that alone reaches Zₐ: later ones would
        // too.
        let Some(letter) = leader.next_letter(dictionary).filter(|letter| letter.floor < z_a)
        else {
            // Step 4. Jump out to the super-block. Step 5. With none left, Zₐ is optimal.
            if leader.pop() { continue } else { return Ok(()) }
        };
        leader.push(letter);
        worker.tick()?;
        // Step 2. Unless Z + L is below Zₐ, drop the letter, and so jump over its block.
        let Some(bound) = dictionary.enter(&leader, z_a)? else {
            leader.pop();
            continue;
        };
        // Step 3. Go into the sub-block. A complete word is the new best.
        leader.raise_bound(bound);
        if leader.letters.len() == instance.real_facilities {
            let site_of = orientation.inverted_if_mirrored(&leader.assignment(dictionary));
            let cost = run.instance.polled_cost(&site_of, &poller)?;
            worker.offer(cost, &site_of);
            z_a = z_a.lesser(values.to_beat(cost));
            leader.pop();
        }
    };
    steps().inspect_err(|Stopped| values.report_bound(leader.bound_of_the_rest(dictionary)))?;
    values.mark_proved();
    Ok(())
}
