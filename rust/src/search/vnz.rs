//! Vollmann, Nugent and Zartler's procedure, reconstructed from a description in prose.
//!
//! ```text
//! phase 1, until it changes nothing:
//!     take the two facilities whose outgoing flows cost most
//!     for each, list its improving swaps by falling gain, and make those that still improve
//! phase 2: go over all pairs twice, and make each swap that improves
//! ```

use super::common::descent::{Descent, descend_once};
use crate::error::Result;
use crate::run::Run;
use crate::stop::Stoppable;
use crate::swaps::Cost;

pub(crate) fn solve<C: Cost>(run: &Run<C>) -> Result<()> {
    let start = run.sole_worker().first_assignment();
    descend_once(run, &start, |descent| {
        // Phase 1.
        while descent.pass(move_the_two_costliest)? {}
        // Phase 2.
        descent.try_all_pairs_twice()
    })
}

fn move_the_two_costliest<C: Cost>(descent: &mut Descent<C>) -> Stoppable {
    let instance = descent.worker.run.instance;
    let mut costs = Vec::with_capacity(instance.real_facilities);
    for u in 0..instance.real_facilities {
        let (site_of, poller) = (descent.site_of(), &descent.poller);
        costs.push((instance.objective().cost_of_rows(u..u + 1, site_of, false, poller)?, u));
    }
    costs.sort_by(|a, b| b.0.compare(&a.0));
    for &(_, u) in costs.iter().take(2) {
        let with_delta = |w| Some((descent.improvement(u, w)?, w));
        let mut partners: Vec<(C, usize)> = (0..instance.size()).filter_map(with_delta).collect();
        partners.sort_by(|a, b| a.0.compare(&b.0));
        for (_, w) in partners {
            descent.try_swap(u, w)?;
        }
    }
    Ok(())
}
