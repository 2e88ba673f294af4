//! Gupta's flow shop rule, modified to construct an assignment, and then VNZ's second phase.
//!
//! ```text
//! t[i][j] = flow[i][j] · distance[i][j]
//! f(i)    = A / min over j of (t[i][j] + t[i][j+1]),    A = 1 if t[i][n] ≤ t[i][1], else −1
//! the facilities take the sites in ascending order of f, ties going to the lower row sum of t
//! go over all pairs twice, and make each swap that improves
//! ```
//!
//! This is a reconstruction from a description in prose.

use std::cmp::Ordering;

use super::common::descent::descend_once;
use crate::algebra::permutation;
use crate::error::Result;
use crate::model::Instance;
use crate::run::Run;
use crate::stop::{Stoppable, Watch};
use crate::swaps::Cost;

/// Those of Python's `Gupta`.
#[derive(Debug, Clone, serde::Deserialize)]
pub struct Options {
    /// Whether swaps follow the construction.
    pub improve: bool,
}

pub(crate) fn solve<C: Cost>(run: &Run<C>, options: &Options) -> Result<()> {
    if !options.improve {
        return Ok(run.evaluate(&construct(run)?).map(drop)?);
    }
    let start = run.start.clone().map_or_else(|| construct(run), Ok)?;
    descend_once(run, &start, |descent| descent.try_all_pairs_twice())
}

/// With spare sites, the rule sees and fills the first sites only.
fn construct<C: Cost>(run: &Run<C>) -> Stoppable<Vec<usize>> {
    let (instance, facilities) = (run.instance, run.instance.real_facilities);
    let mut order: Vec<usize> = (0..instance.size()).collect();
    if facilities > 1 {
        let rank = |facility| run.poll().map(|()| Rank::of(instance, facility));
        let ranks: Vec<Rank<C>> = (0..facilities).map(rank).collect::<Stoppable<_>>()?;
        order[..facilities].sort_by(|&a, &b| ranks[a].compare(&ranks[b]));
    }
    let mut site_of = permutation::inverse(&order);
    instance.repair(&mut site_of);
    Ok(site_of)
}

/// A facility's f, kept as a fraction so that large integers compare exactly.
struct Rank<C> {
    /// −2 and 2 for f = ∓∞, and else the sign of f.
    class: i8,
    /// 1/f.
    reciprocal: C,
    row_sum: C,
}

impl<C: Cost> Rank<C> {
    fn of(instance: &Instance<C>, i: usize) -> Self {
        let last = instance.real_facilities - 1;
        let t = |j: usize| instance.flow[i][j] * instance.distance[i][j];
        // The first and the last row step over their zero on the diagonal.
        let a_is_positive = t(if i == last { last - 1 } else { last }) <= t(usize::from(i == 0));
        let least = (0..last).map(|j| t(j) + t(j + 1)).fold(C::MAX, C::lesser);
        let reciprocal = if a_is_positive { least } else { -least };
        let class = match reciprocal.compare(&C::ZERO) {
            Ordering::Equal if a_is_positive => 2,
            Ordering::Equal => -2,
            sign => sign as i8,
        };
        Self { class, reciprocal, row_sum: (0..=last).map(t).sum() }
    }

    fn compare(&self, other: &Self) -> Ordering {
        (self.class.cmp(&other.class))
            .then(other.reciprocal.compare(&self.reciprocal))
            .then(self.row_sum.compare(&other.row_sum))
    }
}
