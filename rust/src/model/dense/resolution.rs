//! Whether a rounded copy still tells the moves of a search apart.
//!
//! Near a good assignment, a walk chooses among the smallest deltas. Where small entries decide
//! beside huge ones, those are what rounding loses first.

use super::{Instance, Rounded};
use crate::algebra::Number;
use crate::stop::{Poller, Stoppable};

/// The most facilities that are looked at.
const SAMPLE: usize = 16;
/// One in so many of a facility's deltas is smaller than its *fine* one. Among very many, the
/// smallest is near zero by chance.
const RANK: usize = 64;
/// A delta is misjudged if its rounding error is more than this share of it.
const TOLERATED: f64 = 0.5;
/// The share of a sample that may be.
const MOST_MISJUDGED: f64 = 0.25;

/// How a copy does on a fine true delta, other than zero, of each facility in a sample.
#[derive(Debug, Clone, Copy)]
pub struct Resolution {
    /// The lower quartile of those deltas, in the copy's units. It is no more than what a facility
    /// costs on average, which is the finer measure where nearly every swap meets a huge entry.
    pub fine_delta: f64,
    /// The least that any of those facilities has.
    pub finest_delta: f64,
    /// The share of them that the copy misjudges.
    misjudged: f64,
}

impl Resolution {
    /// At an assignment that is good in the copy. In O(n²).
    pub fn of<C: Number>(
        instance: &Instance<C>,
        rounded: &Rounded,
        site_of: &[usize],
        poller: &Poller,
    ) -> Stoppable<Self> {
        let (n, size) = (instance.size(), instance.sum_of_magnitudes(site_of));
        let noise = if C::IS_FLOAT { 1e-14 * size + f64::MIN_POSITIVE } else { 0.5 };
        let average = if size > 0.0 { size * rounded.scale / n as f64 } else { f64::INFINITY };
        let (mut deltas, mut finest_delta, mut misjudged) = (Vec::new(), average, 0);
        let mut swaps = Vec::with_capacity(n);
        // A delta beyond the copy's range meets a cost that was saturated on purpose.
        let telling = noise..rounded.delta_bound / rounded.scale;
        for u in (0..n).step_by(n.div_ceil(SAMPLE)) {
            poller.after(n * n)?;
            swaps.clear();
            for w in (0..n).filter(|&w| w != u && instance.allows_swap(site_of, u, w)) {
                let delta = instance.swap_delta(site_of, u, w).to_f64();
                if telling.contains(&delta.abs()) {
                    swaps.push((delta * rounded.scale, w));
                    finest_delta = finest_delta.lesser(delta.abs() * rounded.scale);
                }
            }
            if !swaps.is_empty() {
                let rank = swaps.len() / RANK;
                let (_, &mut (delta, w), _) =
                    swaps.select_nth_unstable_by_key(rank, |swap| swap.0.abs().to_bits());
                let error = (rounded.instance.swap_delta(site_of, u, w) as f64 - delta).abs();
                misjudged += usize::from(error > TOLERATED * delta.abs());
                deltas.push(delta.abs());
            }
        }
        deltas.sort_by(f64::total_cmp);
        let quartile = deltas.get(deltas.len() / 4).copied().unwrap_or(f64::INFINITY);
        Ok(Self {
            fine_delta: quartile.min(average),
            finest_delta,
            misjudged: misjudged as f64 / deltas.len().max(1) as f64,
        })
    }

    /// Whether a walk on the copy would choose much as one on the true data does.
    pub fn is_fair(&self) -> bool {
        self.misjudged <= MOST_MISJUDGED
    }
}
