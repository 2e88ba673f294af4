//! The quick walk with rules.
//!
//! To each of its two facilities, a rule is a linear cost that depends on where the other is. When
//! that one moves, or the price changes, so do one column of L and one line of the table, in O(n).
//! Only the swap of the two themselves needs a correction.

use std::sync::Arc;

use bytemuck::{cast, cast_slice_mut};

use super::matrices::Matrices;
use super::tabu::Walk;
use super::units::UNIT;
use super::walker::STRETCH;
use crate::algebra::simd::halves::HalfSimd;
use crate::algebra::simd::{LANES, scalars, scalars_mut};
use crate::algebra::{Matrix, Random, permutation};
use crate::memory::allocation::zeros;
use crate::model::GeneralView;
use crate::stop::{Poller, Stoppable};
use crate::swaps::pricing::RulePrices;
use crate::swaps::{Tenure, Walker};

/// For each facility. By then the table's drift is several of its units.
const STEPS_BETWEEN_LOADS: u64 = 16;
/// Added to a small float, it leaves that float's nearest whole number in the low bits.
const ROUNDER: f32 = (3 << 22) as f32;

/// The rules of a view, for a table.
pub struct Rules<'a> {
    pub view: &'a GeneralView,
    /// Those of the view, with their rows filled up to whole strips.
    pub separations: Vec<Matrix<[f32; LANES]>>,
    /// The table's units in a typical delta.
    pub units: f64,
    /// The most that the rules of one facility should come to, in typical deltas.
    pub reserve: f64,
}

pub struct PricedWalker<'a, S: HalfSimd, const LAYERS: usize> {
    pub(super) walk: Walk<S, LAYERS>,
    rules: Arc<Rules<'a>>,
    pub(super) prices: RulePrices<'a>,
    /// For each pair rule, what has been added to the swap of its facilities.
    corrections: Vec<i32>,
    /// A change in one facility's costs: by site, and by the facility at each site.
    by_site: Vec<S::Vector>,
    line: Vec<S::Vector>,
    /// The sites before the latest swap, and after it.
    site_of: Vec<usize>,
    /// The D from the start to here, with the rules at their prices.
    pub(super) cost: i64,
    /// How many rules the best assignment breaks, and its cost.
    best: (usize, i64),
}

impl<'a, S: HalfSimd, const LAYERS: usize> PricedWalker<'a, S, LAYERS> {
    /// The matrices must have linear costs, if there are rules.
    pub fn new(matrices: Arc<Matrices<S, LAYERS>>, rules: Arc<Rules<'a>>) -> Self {
        let (view, strips) = (rules.view, matrices.strips());
        let mut prices = RulePrices::new(view);
        for (cap, rule) in prices.caps.iter_mut().zip(&view.pair_rules) {
            // They are seldom all broken at once, and an overflow would only mislead one step.
            let degree = rule.pair.map(|facility| view.rules_of[facility].len()).into_iter().max();
            *cap = rules.reserve / (2.0 * (degree.unwrap_or(1) as f64).sqrt());
        }
        Self {
            walk: Walk::new(matrices),
            prices,
            corrections: vec![0; view.pair_rules.len()],
            by_site: zeros(strips),
            line: zeros(strips),
            site_of: vec![],
            cost: 0,
            best: (0, 0),
            rules,
        }
    }

    /// It must then be loaded.
    pub(super) fn begin(&mut self, site_of: &[usize], tenure: Tenure, rng: &mut Random) {
        self.site_of = permutation::completed(site_of, self.rules.view.sites()).expect("it is one");
        self.walk.begin(&self.site_of, tenure);
        self.prices.begin(|facility| site_of[facility], rng);
        (self.cost, self.best) = (0, (self.prices.broken.len(), 0));
        let table = &mut self.walk.table;
        table.linear.clone_from(&table.matrices.linear);
        table.matrices.simd.enter(
            #[inline(always)]
            || {
                for (index, rule) in self.rules.view.pair_rules.iter().enumerate() {
                    for facility in rule.pair {
                        let site = site_of[rule.partner_of(facility)];
                        self.find_change(index, [(0.0, site), (self.prices.prices[index], site)]);
                        self.add_to_linear(facility);
                    }
                }
            },
        );
    }

    pub(super) fn load(&mut self, poller: &Poller) -> Stoppable {
        self.walk.load(poller)?;
        self.corrections.fill(0);
        (0..self.corrections.len()).for_each(|index| self.correct(index));
        Ok(())
    }

    /// A rule's penalty with its facilities at k and l, at a price, in whole units of the table.
    #[inline(always)]
    pub(super) fn penalty(&self, index: usize, price: f64, k: usize, l: usize) -> i32 {
        let penalty = self.prices.penalty(&self.rules.view.pair_rules[index], k, l);
        rounded((price * self.rules.units) as f32 * penalty) - rounded(0.0)
    }

    /// What a rule's costs change by, between two states: each a price, and a site of the partner.
    #[inline(always)]
    fn find_change(&mut self, index: usize, states: [(f64, usize); 2]) {
        let rule = &self.rules.view.pair_rules[index];
        let (separation, penalty) =
            (&self.rules.separations[rule.separation], self.prices.penalties(rule));
        let [old_price, new_price] =
            [states[0].0, states[1].0].map(|price| (price * self.rules.units) as f32);
        let (old, new) = (&separation[states[0].1], &separation[states[1].1]);
        for ((change, old), new) in self.by_site.iter_mut().zip(old).zip(new) {
            let mut lanes = [0; LANES];
            for lane in 0..LANES {
                lanes[lane] = rounded(new_price * penalty(new[lane]))
                    - rounded(old_price * penalty(old[lane]));
            }
            *change = cast(lanes);
        }
    }

    #[inline(always)]
    fn add_to_linear(&mut self, facility: usize) {
        let linear = self.walk.table.linear.as_mut().expect("there are rules");
        let (length, change) = (linear.columns() * LANES, scalars::<S>(&self.by_site));
        assert!(facility < length);
        for (row, change) in
            scalars_mut::<S>(linear.entries_mut()).chunks_exact_mut(length).zip(change)
        {
            row[facility] = row[facility].wrapping_add(change * UNIT);
        }
    }

    /// Adds the change to a facility's linear costs, and to its swaps.
    #[inline(always)]
    fn add_change(&mut self, u: usize) {
        self.add_to_linear(u);
        let (table, own) = (&mut self.walk.table, scalars::<S>(&self.by_site)[self.site_of[u]]);
        let (simd, layout, size) =
            (table.matrices.simd, &table.matrices.layout, table.matrices.size);
        for (line, strip) in self.line.iter_mut().zip(&table.strips) {
            // SAFETY: `place` admits only sites that the row has.
            *line = simd.sub(unsafe { simd.look_up(&self.by_site, &strip.site) }, simd.splat(own));
        }
        let own_half = simd.splat(0xFFFF << (u % 2 * 16));
        for (&line, &base) in self.line.iter().zip(&layout.strip_base[..=u / LANES]) {
            let entries = &mut table.entries[base + u / 2];
            *entries = simd.add_halves(*entries, simd.and(simd.low_halves(line, line), own_half));
        }
        // What this adds above the diagonal, each pass wipes out.
        let rows = &mut table.entries[layout.strip_base[u / LANES]..][u / 2..size.div_ceil(2)];
        let line = &scalars::<S>(&self.line).as_chunks::<2>().0[u / 2..];
        for (rows, &[even, odd]) in
            cast_slice_mut::<_, [[u16; 2]; LANES]>(rows).iter_mut().zip(line)
        {
            let entries = &mut rows[u % LANES];
            *entries = [entries[0].wrapping_add(even as u16), entries[1].wrapping_add(odd as u16)];
        }
    }

    /// As linear costs, the two would each go to where the other still is.
    #[inline(always)]
    fn correct(&mut self, index: usize) {
        let ([i, j], price) = (self.rules.view.pair_rules[index].pair, self.prices.prices[index]);
        let (k, l) = (self.site_of[i], self.site_of[j]);
        let alone = self.penalty(index, price, k, k) + self.penalty(index, price, l, l);
        let correction = 2 * self.penalty(index, price, k, l) - alone;
        let change = correction - std::mem::replace(&mut self.corrections[index], correction);
        let place = self.walk.table.matrices.layout.place([i.max(j), i.min(j)]);
        self.walk.add_to(place, change as u16);
    }

    /// `strips` is their number.
    #[inline(always)]
    pub(super) fn step(&mut self, strips: usize, rng: &mut Random) {
        let view = self.rules.view;
        if let Some((chosen, delta)) = self.walk.make_best_move(strips, rng) {
            let [r, s] = chosen.pair;
            self.cost += i64::from(delta);
            self.site_of.swap(r, s);
            for (moved, other) in [(r, s), (s, r)] {
                let (from, to) = (self.site_of[other], self.site_of[moved]);
                for &index in view.rules_of.get(moved).map_or(&[][..], |own| own) {
                    let (partner, price) =
                        (view.pair_rules[index].partner_of(moved), self.prices.prices[index]);
                    if partner == r {
                        self.cost += i64::from(self.corrections[index] * UNIT);
                    }
                    self.find_change(index, [(price, from), (price, to)]);
                    self.add_change(partner);
                    self.correct(index);
                    self.prices.follow(index, to, self.site_of[partner]);
                }
            }
            if (self.prices.broken.len(), self.cost) < self.best {
                self.best = (self.prices.broken.len(), self.cost);
                self.walk.keep_as_best(strips);
            }
        }
        for _ in 0..self.prices.changes_at(self.walk.step as u64) {
            let (index, old) = self.prices.adapt(rng);
            let (pair, new) = (view.pair_rules[index].pair, self.prices.prices[index]);
            let [k, l] = [self.site_of[pair[0]], self.site_of[pair[1]]];
            for (facility, partner_site) in [(pair[0], l), (pair[1], k)] {
                self.find_change(index, [(old, partner_site), (new, partner_site)]);
                self.add_change(facility);
            }
            self.correct(index);
            self.cost +=
                i64::from((self.penalty(index, new, k, l) - self.penalty(index, old, k, l)) * UNIT);
        }
    }

    /// With `STRIPS` at 0 it takes any number of them. With a constant, short loops are unrolled.
    #[inline(never)]
    fn advance<const STRIPS: usize>(&mut self, steps: u64, rng: &mut Random) {
        let strips = self.walk.table.matrices.strips();
        self.walk.table.matrices.simd.enter(
            #[inline(always)]
            || {
                for _ in 0..steps {
                    self.step(if STRIPS > 0 { STRIPS } else { strips }, rng);
                }
            },
        );
    }
}

/// The nearest whole number, plus a constant.
#[inline(always)]
fn rounded(value: f32) -> i32 {
    (value + ROUNDER).to_bits() as i32
}

impl<S: HalfSimd, const LAYERS: usize> Walker for PricedWalker<'_, S, LAYERS> {
    fn walk(
        &mut self,
        best: &mut [usize],
        most_steps: u64,
        tenure: Tenure,
        rng: &mut Random,
        poller: &Poller,
    ) -> u64 {
        self.begin(best, tenure, rng);
        let advance = match self.walk.table.matrices.strips() {
            2 => Self::advance::<2>,
            3 => Self::advance::<3>,
            4 => Self::advance::<4>,
            _ => Self::advance::<0>,
        };
        let size = self.site_of.len();
        let (between_loads, mut steps) =
            ((STEPS_BETWEEN_LOADS * size as u64).next_multiple_of(STRETCH), 0);
        while steps < most_steps && poller.after(STRETCH as usize * (400 + size * size / 8)).is_ok()
        {
            if steps % between_loads == 0 && self.load(poller).is_err() {
                break;
            }
            let stretch = STRETCH.min(most_steps - steps);
            advance(self, stretch, rng);
            steps += stretch;
        }
        self.walk.write_best(best);
        steps
    }
}
