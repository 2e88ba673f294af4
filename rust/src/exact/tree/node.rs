//! The work at one node: bound it, offer the assignment that the bound suggests, and branch.

use super::prover::Prover;
use super::selection::{BoundSelection, Verdict};
use super::subtree::Subtree;
use crate::algebra::Number;
use crate::bounds::Subproblem;
use crate::run::Worker;
use crate::stop::{Poller, Stoppable, Stopped};

/// The open children of a subtree. After a stop, its bound may have risen.
///
/// `essential` polls the work that branching cannot do without, and `poller` all the rest. Each
/// probe of a child counts as a node, and is left out once the worker has no more.
pub fn expand<C: Number>(
    prover: &Prover<C>,
    selection: &BoundSelection,
    subtree: &mut Subtree,
    worker: &mut Worker<C>,
    essential: &Poller,
    poller: &Poller,
) -> Stoppable<Vec<Subtree>> {
    let subproblem = &Subproblem::new(&prover.integers, &subtree.placed, &subtree.bans, essential)?;
    let cheap = prover.cheap_method(subproblem);
    let expensive = selection.method_for(prover, subtree, subproblem, cheap);
    let unless_essential = |Stopped| essential.now().map(|()| Verdict::Skipped);

    // With its parent's duals, an expensive bound closes most nodes, and so comes first.
    let warm = selection.warm(prover, subtree, subproblem, expensive, poller);
    let warm = match warm.or_else(unless_essential)? {
        Verdict::Closed => return Ok(vec![]),
        Verdict::Open(estimate) => Some(estimate),
        Verdict::Skipped => None,
    };
    let estimate = prover.cheap_estimate(cheap, subtree, subproblem, essential, poller)?;
    let Some(estimate) = estimate else { return Ok(vec![]) };
    let mut branching = prover.branching(subproblem, estimate);
    if let Some(expensive) = expensive {
        let verdict = selection.weigh(prover, subtree, &branching, expensive, warm, poller);
        match verdict.or_else(unless_essential)? {
            Verdict::Closed => return Ok(vec![]),
            Verdict::Open(estimate) => branching.estimate = estimate,
            Verdict::Skipped => {}
        }
    }

    let (bound, duals) = (branching.estimate.bound, branching.estimate.duals.clone());
    let line = match duals.filter(|duals| duals.method == cheap.name()) {
        Some(duals) => branching.probed_line(|last| {
            let probe = |()| cheap.probe(&prover.context(poller), &duals, last);
            worker.tick().and_then(probe).or_else(|Stopped| essential.now().map(|()| bound))
        })?,
        None => branching.ranked_lines(essential)?[0].1,
    };
    Ok(branching.split(subtree, line))
}
