//! The sizes of a float instance's terms, from which every allowance for rounding follows.
//!
//! Users write 1e9 or 1e20 for "never". Such a penalty says nothing about the rounding in the cost
//! of an assignment that does not pay it, so nothing here is reckoned from the largest entry alone.

use super::folded::Folded;
use super::{Instance, Matrix, Number, Profile};

/// More than the rounding in a cost or a bound, as a share of its terms, for each term of a sum.
const ROUNDING: f64 = 2e-15;
/// More than a term loses, as a share of the whole, when a bound turns it into an integer.
const TRUNCATION: f64 = 1.0 / (1u64 << 58) as f64;
/// A proof counts only if its rounding is below this share of the cost.
const TOLERANCE: f64 = 1e-9;
/// A cost below this share of its terms is near zero, and the tolerance is then that of the terms.
const NEAR_ZERO: f64 = 1e-3;
/// A proof may be scaled for terms this many times larger than those that still matter.
pub const COARSEST: f64 = 16.0;
/// An instance is wide if one facility can cost this many times the ordinary size.
const WIDE: f64 = (1 << 20) as f64;
/// This many powers of two with no entry in them set one tier of entries apart from the next.
const GAP: usize = 10;

/// All zero for integers, which need none of it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scale {
    pub folded: Folded,
    /// The negative terms of no assignment add up to more than this, in magnitude.
    pub gains: f64,
    /// A low estimate of the terms of a good assignment, with no penalty that can be avoided.
    pub ordinary: f64,
    /// The most that one facility can cost, as a multiple of what would make the instance wide.
    pub width: f64,
    rounding_share: f64,
}

impl Scale {
    pub fn of<C: Number>(instance: &Instance<C>, folded: Folded) -> Self {
        let (flow, distance) = (&instance.flow_profile, &instance.distance_profile);
        let flows = Magnitudes::of(&instance.flow, flow.largest());
        let distances = Magnitudes::of(&instance.distance, distance.largest());
        let mut gains = flows.gains_with(distance).min(distances.gains_with(flow));
        let mut least_terms = flows.least_product(&distances, instance.size());
        let mut lowest_tier = flows.lowest_tier() * distances.lowest_tier();
        let mut heaviest_facility =
            (flow.heaviest_line * distance.largest()).min(distance.heaviest_line * flow.largest());
        if let Some(linear) = &instance.linear {
            let mut largest = 0.0;
            for facility in 0..instance.real_facilities {
                let (mut lowest, mut smallest) = (0.0, f64::INFINITY);
                for site in (0..instance.size()).filter(|&site| instance.allows(facility, site)) {
                    let cost = linear[facility][site].to_f64();
                    (lowest, smallest) = (cost.lesser(lowest), cost.abs().lesser(smallest));
                    largest = cost.abs().greater(largest);
                }
                gains -= lowest;
                least_terms += smallest;
            }
            let tier = Magnitudes::of(linear, largest).lowest_tier();
            lowest_tier = if lowest_tier > 0.0 { lowest_tier.min(tier) } else { tier };
            heaviest_facility += largest;
        }
        let ordinary = least_terms.max(lowest_tier);
        let terms = flow.nonzeros.min(distance.nonzeros) + 2 * instance.size();
        Self {
            folded,
            // The gains are themselves a rounded sum.
            gains: (gains + folded.cancelled) * (1.0 + 1e-8),
            ordinary,
            width: heaviest_facility / (WIDE * ordinary).max(f64::MIN_POSITIVE),
            rounding_share: ROUNDING * (instance.size() + folded.pins) as f64
                + TRUNCATION * terms as f64,
        }
    }

    /// Whether some entries are so much larger that their rounding would drown the ordinary ones.
    pub fn is_wide(&self) -> bool {
        self.width > 1.0
    }

    /// A bound on the positive terms, and on the negative ones, of an assignment that costs no more
    /// than this. So one term that is larger rules an assignment out.
    pub fn terms_up_to(&self, cost: f64) -> f64 {
        cost.max(0.0) + self.gains
    }

    /// More than the rounding in a cost or a bound whose terms add up to this much.
    pub fn rounding(&self, terms: f64) -> f64 {
        self.rounding_share * terms
    }

    /// Whether a cost may be called optimal if another could be lower by `doubt`. `terms` gives the
    /// sum of the magnitudes of its terms; if it has none, the smallest ordinary ones stand in.
    pub fn tolerates(&self, doubt: f64, cost: f64, terms: impl FnOnce() -> f64) -> bool {
        let whole = (cost + self.folded.constant).abs();
        doubt <= TOLERANCE * whole || {
            let terms = terms() + self.folded.constant_terms;
            let terms = if terms > 0.0 { terms } else { self.ordinary };
            whole < NEAR_ZERO * terms && doubt <= TOLERANCE * terms
        }
    }
}

const TALLIES: usize = 4;

/// A histogram of a matrix's nonzero entries, by powers of two.
struct Magnitudes {
    /// The power of two at or below the largest magnitude.
    top: f64,
    /// The entries in each halving from there down. Any that are denormal share the last.
    counts: Vec<usize>,
    positive_sum: f64,
    negative_sum: f64,
}

impl Magnitudes {
    fn of<C: Number>(matrix: &Matrix<C>, largest: f64) -> Self {
        let exponent = |magnitude: f64| (magnitude.to_bits() >> 52) as usize;
        // Several tallies, so that entries of one size need not wait for each other.
        let mut tallies: Vec<[usize; TALLIES]> = Vec::new();
        let (mut positive_sums, mut negative_sums) = ([0.0; TALLIES], [0.0; TALLIES]);
        let mut add = |group: &[C]| {
            for (lane, entry) in group.iter().map(|entry| entry.to_f64()).enumerate() {
                let bin = if entry == 0.0 { 0 } else { exponent(largest) - exponent(entry.abs()) };
                if bin >= tallies.len() {
                    tallies.resize(bin + 1, [0; TALLIES]);
                }
                tallies[bin][lane] += usize::from(entry != 0.0);
                positive_sums[lane] += entry.greater(0.0);
                negative_sums[lane] -= entry.lesser(0.0);
            }
        };
        let (groups, rest) = matrix.entries().as_chunks::<TALLIES>();
        groups.iter().for_each(|group| add(group));
        add(rest);
        let counts = tallies.iter().map(|tally| tally.iter().sum()).collect();
        let [positive_sum, negative_sum] =
            [positive_sums, negative_sums].map(|sums| sums.iter().sum());
        let top = f64::from_bits((exponent(largest) as u64) << 52);
        Self { top, counts, positive_sum, negative_sum }
    }

    /// The negative terms, if each entry met the worst entry of the other matrix.
    fn gains_with(&self, other: &Profile) -> f64 {
        self.positive_sum * -other.lowest + self.negative_sum * other.highest
    }

    /// The lower edge of each bin that is not empty, with its count, from the top down.
    fn bins(&self) -> impl DoubleEndedIterator<Item = (f64, usize)> {
        let edge = |bin: usize| f64::from_bits(self.top.to_bits() - ((bin as u64) << 52));
        let filled = self.counts.iter().enumerate().filter(|(_, count)| **count > 0);
        filled.map(move |(bin, &count)| (edge(bin), count))
    }

    /// The size of the largest entries below the lowest gap; with no gap, of the largest of all.
    fn lowest_tier(&self) -> f64 {
        let mut rising = self.bins().rev().map(|(edge, _)| edge).skip_while(|&edge| edge == 0.0);
        let lowest = rising.next().unwrap_or(0.0);
        rising
            .fold(lowest, |tier, edge| if edge <= tier * f64::from(1 << GAP) { edge } else { tier })
    }

    /// The rearrangement bound on the sum of the magnitudes of any assignment's quadratic terms.
    fn least_product(&self, other: &Self, size: usize) -> f64 {
        let zeros = size * size - size - other.counts.iter().sum::<usize>();
        let mut rising = other.bins().rev();
        let (mut partner, mut left, mut sum) = (0.0, zeros, 0.0);
        for (edge, mut count) in self.bins() {
            while count > 0 {
                if left == 0 {
                    (partner, left) = rising.next().expect("both have as many entries");
                }
                let paired = count.min(left);
                sum += edge * partner * paired as f64;
                (count, left) = (count - paired, left - paired);
            }
        }
        sum
    }
}
