//! What a walk's assignment breaks, and the prices that it pays for that.

use rand::Rng;

use super::matrices::Matrices;
use super::table::{Move, Table};
use super::vectors::Floats;
use super::walker::knob;
use crate::algebra::{Number, Random};

/// A price stays within these multiples of its first.
const PRICE_RANGE: [f64; 2] = [1e-3, 1e12];

/// How a price follows the walk. These are measured.
#[derive(Clone, Copy)]
struct Pace {
    /// In typical deltas.
    first: f64,
    /// The factors after a step that breaks the constraint, and after one that does not.
    rise: f64,
    fall: f64,
}

impl Pace {
    #[inline(always)]
    fn next(self, price: f64, is_broken: bool, typical_delta: f64) -> f64 {
        let [lowest, highest] = PRICE_RANGE.map(|end| end * self.first * typical_delta);
        (price * if is_broken { self.rise } else { self.fall }).greater(lowest).lesser(highest)
    }
}

/// The rules' prices are part of the table. Those here are applied in each pass.
pub struct Prices<S: Floats> {
    paces: [Pace; 3],
    period: u64,
    pub of_load: f64,
    pub of_move: f64,
    loads: Vec<i64>,
    /// For each site, what it can still take, and what it can spare, in the unit of the mean size.
    /// Where sites are not shared, the first is barred for one that is taken, and else zero.
    pub slack: Vec<S::Vector>,
    pub surplus: Vec<S::Vector>,
    /// How many sites hold too much or too little.
    wrong_loads: usize,
    /// How many more facilities may move. It is negative if too many have.
    pub moves_left: isize,
    /// The pair rules that do not hold, the longest waiting for a higher price first.
    broken_rules: Vec<usize>,
}

impl<S: Floats> Prices<S> {
    pub fn new(matrices: &Matrices<S>) -> Self {
        let by_site = || S::row(matrices.view.sites(), 0.0, &|_| 0.0);
        Self {
            paces: [
                Pace { first: knob("R0", 0.3), rise: knob("RU", 1.2), fall: knob("RD", 0.8) },
                Pace { first: knob("L0", 1.0), rise: knob("LU", 1.08), fall: knob("LD", 0.85) },
                Pace { first: knob("M0", 0.3), rise: knob("MU", 1.1), fall: knob("MD", 0.9) },
            ],
            period: knob("RP", 2.0) as u64,
            of_load: 0.0,
            of_move: 0.0,
            loads: vec![],
            slack: by_site(),
            surplus: by_site(),
            wrong_loads: 0,
            moves_left: 0,
            broken_rules: vec![],
        }
    }

    /// Sets every price to its first, for a table that is placed but not yet loaded.
    pub fn begin(&mut self, table: &mut Table<S>) {
        let Matrices { view, typical_delta, .. } = *table.matrices;
        let [of_rule, of_load, of_move] = self.paces.map(|pace| pace.first * typical_delta);
        table.rule_prices.fill(of_rule);
        (self.of_load, self.of_move) = (of_load, of_move);
        let placements = || (0..view.facilities()).map(|facility| (facility, table.site(facility)));
        self.loads = view.loads.of(placements());
        self.wrong_loads =
            (0..view.sites()).filter(|&site| self.note_load(&table.matrices, site)).count();
        let has_moved = |&(i, k): &(usize, usize)| view.current[i].is_some_and(|site| site != k);
        self.moves_left =
            view.max_moves.unwrap_or(0) as isize - placements().filter(has_moved).count() as isize;
        self.broken_rules =
            (0..view.pair_rules.len()).filter(|&at| penalty(table, at) > 0.0).collect();
    }

    /// How many constraints do not hold.
    #[inline(always)]
    pub fn broken(&self) -> usize {
        self.broken_rules.len() + self.wrong_loads + (-self.moves_left).max(0) as usize
    }

    /// Tells whether the site's load is wrong.
    #[inline(always)]
    fn note_load(&mut self, matrices: &Matrices<S>, site: usize) -> bool {
        let (limits, load) = (&matrices.view.loads, self.loads[site]);
        let (slack, surplus) = (limits.capacity[site] - load, load - limits.min_load[site]);
        let in_unit = |amount: i64| Number::from_f64(amount as f64 / matrices.mean_size);
        *S::at_mut(&mut self.slack, site) = in_unit(slack);
        *S::at_mut(&mut self.surplus, site) = in_unit(surplus);
        slack < 0 || surplus < 0
    }

    /// Follows a move that the table has made, from this site.
    #[inline(always)]
    pub fn follow(&mut self, table: &Table<S>, Move { facility, to, other }: Move, from: usize) {
        let (matrices, view) = (&*table.matrices, table.matrices.view);
        let sizes = &view.loads.sizes;
        let carried = sizes[facility] - other.map_or(0, |other| sizes[other]);
        for (site, change) in [(from, -carried), (to, carried)].into_iter().filter(|_| carried != 0)
        {
            let (least, most) = (view.loads.min_load[site], view.loads.capacity[site]);
            self.wrong_loads -= usize::from(!(least..=most).contains(&self.loads[site]));
            self.loads[site] += change;
            self.wrong_loads += usize::from(self.note_load(matrices, site));
        }
        for (moved, from, to) in
            [(facility, from, to)].into_iter().chain(other.map(|s| (s, to, from)))
        {
            let current = view.current[moved];
            self.moves_left +=
                isize::from(current == Some(to)) - isize::from(current == Some(from));
            for &index in &view.rules_of[moved] {
                let listed = self.broken_rules.iter().position(|&broken| broken == index);
                match (listed, penalty(table, index) > 0.0) {
                    (None, true) => self.broken_rules.push(index),
                    (Some(at), false) => _ = self.broken_rules.remove(at),
                    _ => {}
                }
            }
        }
    }

    /// Moves the prices on by a step, and gives what that adds to the table's cost. A rule's new price
    /// takes O(n), so only one gets it: a broken one, or if there is none then any.
    #[inline(always)]
    pub fn adapt(&mut self, table: &mut Table<S>, step: u64, rng: &mut Random) -> f64 {
        let ([of_rule, of_load, of_move], typical) = (self.paces, table.matrices.typical_delta);
        self.of_load = of_load.next(self.of_load, self.wrong_loads > 0, typical);
        self.of_move = of_move.next(self.of_move, self.moves_left < 0, typical);
        let rules = table.rule_prices.len() as u64;
        if rules == 0 || !step.is_multiple_of(self.period) {
            return 0.0;
        }
        let broken = self.broken_rules.first().copied();
        let index = broken.unwrap_or_else(|| ((u64::from(rng.next_u32()) * rules) >> 32) as usize);
        self.broken_rules.rotate_left(usize::from(broken.is_some()));
        let old = table.rule_prices[index];
        let new = of_rule.next(old, broken.is_some(), typical);
        table.set_price(index, new);
        (new - old) * penalty(table, index)
    }
}

/// That of a pair rule, in the table's assignment.
#[inline(always)]
fn penalty<S: Floats>(table: &Table<S>, index: usize) -> f64 {
    let rule = &table.matrices.view.pair_rules[index];
    table.penalty(rule, table.site(rule.pair[0]), table.site(rule.pair[1]))
}
