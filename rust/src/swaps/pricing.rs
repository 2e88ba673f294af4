//! What a walk pays for a broken constraint: a price that rises while it is broken, and falls while
//! it is not (strategic oscillation). Prices are in typical deltas.

use rand::Rng;

use crate::algebra::{Number, Random};
use crate::model::{GeneralView, PairRule};

/// A price stays within these multiples of its first.
const RANGE: [f64; 2] = [1e-3, 1e12];

/// A rule that is as far from holding as can be costs this much more than one that nearly holds.
const SLOPE: f32 = 0.4;
/// With so many sites, one rule's price changes at each step.
const SITES_FOR_A_CHANGE: u64 = 256;

/// How a price follows the walk. These are measured.
#[derive(Clone, Copy)]
pub struct Pace {
    pub first: f64,
    /// The factors after a step that breaks the constraint, and after one that does not.
    rise: f64,
    fall: f64,
}

pub const OF_LOADS: Pace = Pace { first: 1.0, rise: 1.2, fall: 0.8 };
pub const OF_MOVES: Pace = Pace { first: 0.3, rise: 1.3, fall: 0.7 };
const OF_RULES: Pace = Pace { first: 0.7, rise: 1.3, fall: 0.4 };

impl Pace {
    #[inline(always)]
    pub fn next(self, price: f64, is_broken: bool) -> f64 {
        let next = price * if is_broken { self.rise } else { self.fall };
        next.greater(RANGE[0] * self.first).lesser(RANGE[1] * self.first)
    }
}

/// Each pair rule has a price of its own, since one that holds two heavy facilities apart needs far
/// more than the others.
pub struct RulePrices<'a> {
    view: &'a GeneralView,
    /// For each separation, what each step beyond a limit adds to a penalty.
    slopes: Vec<f32>,
    /// For each of the view's pair rules.
    pub prices: Vec<f64>,
    /// No price rises above its own.
    pub caps: Vec<f64>,
    /// Those that do not hold, the longest waiting for a higher price first.
    pub broken: Vec<usize>,
}

impl<'a> RulePrices<'a> {
    pub fn new(view: &'a GeneralView) -> Self {
        let greatest = |entries: &[f32]| entries.iter().copied().fold(1.0, f32::max);
        let count = view.pair_rules.len();
        Self {
            view,
            slopes: view.separations.iter().map(|own| SLOPE / greatest(own.entries())).collect(),
            prices: vec![0.0; count],
            caps: vec![f64::INFINITY; count],
            broken: vec![],
        }
    }

    /// Sets every price to its first. That differs from walk to walk: with low prices a walk finds
    /// good shapes, and with high ones it keeps to what its parents have met.
    pub fn begin(&mut self, site: impl Fn(usize) -> usize, rng: &mut Random) {
        let first = OF_RULES.first / f64::from(1 << (rng.next_u32() % 3));
        self.prices.iter_mut().zip(&self.caps).for_each(|(price, cap)| *price = cap.min(first));
        let is_broken = |&index: &usize| {
            let [k, l] = self.view.pair_rules[index].pair.map(&site);
            self.penalty(&self.view.pair_rules[index], k, l) > 0.0
        };
        self.broken = (0..self.prices.len()).filter(is_broken).collect();
    }

    /// What a rule costs at a price of 1, for each separation: nothing if it holds, and else from 1
    /// up, so that a walk finds the way to where it does.
    #[inline(always)]
    pub fn penalties(&self, rule: &PairRule) -> impl Fn(f32) -> f32 + Copy + use<> {
        let (limit, slope) = (rule.limit, self.slopes[rule.separation]);
        #[inline(always)]
        move |separation| {
            let excess = (separation - limit).greater(0.0);
            excess.lesser(1.0) + slope * excess
        }
    }

    /// The same with its facilities at k and l.
    #[inline(always)]
    pub fn penalty(&self, rule: &PairRule, k: usize, l: usize) -> f32 {
        self.penalties(rule)(self.view.separations[rule.separation][k][l])
    }

    /// Notes whether a rule holds, now that its facilities are at k and l.
    #[inline(always)]
    pub fn follow(&mut self, index: usize, k: usize, l: usize) {
        let rule = &self.view.pair_rules[index];
        let is_broken = self.view.separations[rule.separation][k][l] > rule.limit;
        match (self.broken.iter().position(|&broken| broken == index), is_broken) {
            (None, true) => self.broken.push(index),
            (Some(at), false) => _ = self.broken.remove(at),
            _ => {}
        }
    }

    /// How many prices change at this step. One takes a table O(n), and a step takes O(n²).
    #[inline(always)]
    pub fn changes_at(&self, step: u64) -> u64 {
        let rate = if self.prices.is_empty() { 0 } else { self.view.sites().max(64) as u64 };
        (step + 1) * rate / SITES_FOR_A_CHANGE - step * rate / SITES_FOR_A_CHANGE
    }

    /// Changes the price of a broken rule, or if there is none then of any. Gives the rule, and its
    /// old price.
    #[inline(always)]
    pub fn adapt(&mut self, rng: &mut Random) -> (usize, f64) {
        let (broken, count) = (self.broken.first().copied(), self.prices.len() as u64);
        let index = broken.unwrap_or_else(|| ((u64::from(rng.next_u32()) * count) >> 32) as usize);
        if self.broken.len() > 1 {
            self.broken.rotate_left(1);
        }
        let new = OF_RULES.next(self.prices[index], broken.is_some()).lesser(self.caps[index]);
        (index, std::mem::replace(&mut self.prices[index], new))
    }
}
