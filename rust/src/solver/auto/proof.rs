//! Whether to try a proof before the search, or else which bounds the search can afford.

use super::dense;
use crate::bounds::{gilmore_lawler_bound, rearrangement_bound};
use crate::error::Result;
use crate::exact::{FindIncumbent, enumerate, tree};
use crate::model::Profile;
use crate::run::{Budget, Run, work};
use crate::stop::Stoppable;
use crate::swaps::Cost;

/// The share of the search's time that a bound may take, which seldom ends the search.
const SHARE_FOR_BOUND: f64 = 0.05;
/// The share that a proof may take, which is likely to end it.
const SHARE_FOR_PROOF: f64 = 0.5;
/// With no limit, a search that is shorter than this counts as so long: a proof is worth that much.
const SHORTEST_SEARCH: f64 = 0.005;
/// An enumeration of this many nominal seconds is done however short the search would be.
const BRIEF_ENUMERATION: f64 = 0.01;

/// `budget` is that of the search.
pub fn prove_or_bound<C: Cost>(run: &Run<C>, budget: Budget, aid: FindIncumbent<C>) -> Result<()> {
    let worth =
        |seconds: f64| if run.is_limited() { seconds } else { seconds.max(SHORTEST_SEARCH) };
    let seconds = worth(budget.seconds());
    let (n, operations) = (run.instance.size() as f64, seconds / work::OPERATION);
    // Typical of dense random data, which is the hardest kind.
    let (proof, node) = (4e4 * 3f64.powf(n - 6.0).max(1.0), 80.0 * n.powi(3));
    let enumeration = quick_enumeration(run).unwrap_or(f64::INFINITY);
    // A search that is resumed has had its attempt.
    if proof.min(enumeration) > SHARE_FOR_PROOF * operations || run.request.resume.is_some() {
        let operations = worth(dense::seconds(run.instance, budget)) / work::OPERATION;
        return Ok(raise_bound(run, SHARE_FOR_BOUND * operations)?);
    }
    if enumeration <= proof {
        return run.uncounted(|| enumerate::solve(run));
    }
    tree::attempt(run, (SHARE_FOR_PROOF * operations / node) as u64, aid)?;
    // Penalties can make the bounds weak. Enumeration needs none.
    let can_enumerate = enumerate::seconds(run.instance) <= seconds.max(BRIEF_ENUMERATION);
    if can_enumerate && !run.is_optimal() && !run.is_stopped() {
        run.uncounted(|| enumerate::solve(run))?;
    }
    Ok(())
}

/// The operations of an enumeration that may come before all else. It meets good assignments late,
/// so it must be brief; and caps that are good enough for a search may be too low for a proof.
fn quick_enumeration<C: Cost>(run: &Run<C>) -> Option<f64> {
    let seconds = enumerate::seconds(run.instance);
    let is_provable = std::ptr::eq(run.instance, run.stated.for_proof());
    (seconds <= BRIEF_ENUMERATION && is_provable).then_some(seconds / work::OPERATION)
}

/// Gives the run each bound that fits in so many operations, so that it stops if a cost meets one.
fn raise_bound<C: Cost>(run: &Run<C>, operations: f64) -> Stoppable {
    let (instance, n, poller) = (run.instance, run.instance.size() as f64, &run.poller());
    if 8.0 * n.powi(3) + 1e4 <= operations {
        let (bound, guess) = gilmore_lawler_bound(instance, poller)?;
        let cost = instance.cost(&guess);
        if cost <= bound.met_by {
            run.offer(cost, &guess);
        }
        run.raise_bound(bound);
    }
    let sorting = |profile: &Profile| {
        let values = if C::IS_FLOAT { f64::INFINITY } else { profile.highest - profile.lowest };
        2.0 * n * n + 4.0 * profile.nonzeros as f64 * (1.0 + values).min(n * n).log2()
    };
    let (flow, distance) = (&instance.flow_profile, &instance.distance_profile);
    let is_flat = (flow.nonzeros == 0 || distance.nonzeros == 0) && instance.linear.is_none();
    if is_flat || sorting(flow) + sorting(distance) <= operations {
        run.raise_bound(rearrangement_bound(instance, poller)?);
    }
    Ok(())
}
