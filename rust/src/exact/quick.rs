//! `auto`, with a proof where that costs less than the search would.
//!
//! Work is reckoned from the size and the limits, in swap evaluations (about a nanosecond each),
//! and never read from the clock, so a run that ends by its iterations stays repeatable.

use super::bounds::{gilmore_lawler_bound, rearrangement_bound};
use super::{enumerate, tree};
use crate::error::Result;
use crate::kernel::Cost;
use crate::model::Profile;
use crate::run::Run;
use crate::search;

/// The share of the search's work that a bound may take, which seldom ends the search.
const SHARE_FOR_BOUND: f64 = 0.05;
/// The share that a proof may take, which is likely to end it.
const SHARE_FOR_PROOF: f64 = 0.5;

pub fn solve<C: Cost>(run: &Run<C>) -> Result<()> {
    let (n, budget) = (run.instance.size() as f64, search_work(run));
    // Typical of dense random data, which is the hardest kind.
    let (proof_work, node_work) = (4e4 * 3f64.powf(n - 6.0).max(0.5), 80.0 * n.powi(3));
    // A search that is resumed has had its attempt.
    if proof_work <= SHARE_FOR_PROOF * budget && run.settings.resume.is_none() {
        tree::attempt(run, (SHARE_FOR_PROOF * budget / node_work) as u64)?;
        // Penalties can make the bounds weak. Enumeration needs none.
        let enumeration_work = (2..=n as u64).fold(10.0, |work, factor| work * factor as f64);
        if !run.is_optimal() && !run.is_stopped() && enumeration_work <= budget {
            run.uncounted(|| enumerate::solve(run))?;
        }
        if run.is_optimal() {
            return Ok(());
        }
    } else {
        raise_cheap_bound(run, SHARE_FOR_BOUND * budget);
    }
    if run.is_stopped() && run.best_cost().is_some() { Ok(()) } else { search::auto::solve(run) }
}

/// About the work that the limits allow, or that a search with none would choose.
fn search_work<C: Cost>(run: &Run<C>) -> f64 {
    let n = run.instance.size() as f64;
    let scan = n * n + 200.0;
    let by_time = run.settings.time_limit.map(|limit| limit.as_secs_f64() * 1e9);
    let by_iterations = run.settings.iterations.map(|iterations| iterations as f64 * scan);
    let by_limits = by_time.into_iter().chain(by_iterations).reduce(f64::min);
    by_limits.unwrap_or((2000.0 * n * scan).min(5e9))
}

/// Gives the run the best bound that fits in `budget`, so that it stops if a cost meets that.
fn raise_cheap_bound<C: Cost>(run: &Run<C>, budget: f64) -> Option<()> {
    let (instance, alive) = (run.instance, &|| run.alive());
    let n = instance.size() as f64;
    let sorting_work = |profile: &Profile| {
        let values = if C::IS_FLOAT { f64::INFINITY } else { profile.highest - profile.lowest };
        2.0 * n * n + 4.0 * profile.nonzeros as f64 * (1.0 + values).min(n * n).log2()
    };
    let (flow, distance) = (&instance.flow_profile, &instance.distance_profile);
    let is_flat = (flow.nonzeros == 0 || distance.nonzeros == 0) && instance.linear.is_none();
    if 8.0 * n.powi(3) + 1e4 <= budget {
        let (bound, guess) = gilmore_lawler_bound(instance, alive)?;
        let cost = instance.cost(&guess);
        if cost <= bound.met_by {
            run.offer(cost, &guess);
        }
        run.raise_bound(bound);
    }
    if is_flat || sorting_work(flow) + sorting_work(distance) <= budget {
        run.raise_bound(rearrangement_bound(instance, alive)?);
    }
    Some(())
}
