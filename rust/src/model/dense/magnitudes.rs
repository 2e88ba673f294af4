//! Measuring the [`Scale`] of a float instance, from histograms of its entries.

use super::folded::Folded;
use super::{Instance, Profile, Scale};
use crate::algebra::{Matrix, Number};

/// More than the rounding in a cost or a bound, as a share of its terms, for each term of a sum.
const ROUNDING: f64 = 2e-15;
/// More than a term loses, as a share of the whole, when a bound turns it into an integer.
const TRUNCATION: f64 = 1.0 / (1u64 << 58) as f64;
/// An instance has penalties if one facility can cost this many times the ordinary size.
const ORDINARY_RANGE: f64 = (1 << 20) as f64;
/// This many powers of two with no entry in them set one tier of entries apart from the next.
const GAP: usize = 10;

pub fn scale_of<C: Number>(instance: &Instance<C>, folded: Folded) -> Scale {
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
    Scale {
        folded,
        // The gains are themselves a rounded sum.
        gains: (gains + folded.cancelled) * (1.0 + 1e-8),
        ordinary,
        dynamic_range: heaviest_facility / (ORDINARY_RANGE * ordinary).max(f64::MIN_POSITIVE),
        rounding_share: ROUNDING * (instance.size() + folded.pins) as f64
            + TRUNCATION * terms as f64,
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
