//! The deltas of all shifts and swaps, with the rules at their prices.
//!
//! G\[i]\[k] is what facility i would cost at site k, with all others where they are. A shift's
//! delta is a difference in one row of G, and a swap's is that of two shifts plus a mutual term.
//! When r goes from k to l, and s the other way, take a = A\[r] − A\[s] and b = B\[l] − B\[k] for
//! each layer, whose flows are A and whose distances are B:
//!
//! ```text
//! G[i][x] += a[i]·b[x]
//! D[u][w] += (a[u] − a[w])·(b[p(w)] − b[p(u)])          (left to the next pass)
//! ```
//!
//! The rows of D for r and s are made afresh from G. A rule changes one row of G, so it takes O(n).

use std::ops::Range;
use std::sync::Arc;

use super::matrices::Matrices;
use super::vectors::{BARRED, Floats};
use crate::algebra::simd::{LANES, scalars, scalars_mut};
use crate::algebra::{Matrix, Number, Random};
use crate::memory::allocation::zeros;
use crate::model::PairRule;
use crate::stop::{Poller, Stoppable};
use crate::swaps::pricing::RulePrices;

/// The vectors of a row of G that are worked on together.
const WIDEST: usize = 4;

/// A shift, or with `other` a swap.
#[derive(Debug, Clone, Copy)]
pub struct Move {
    pub facility: usize,
    pub to: usize,
    pub other: Option<usize>,
}

/// The lower triangle of a symmetric matrix over the facilities, in *strips* of sixteen columns. A
/// strip begins at the row of its first column, so its first tile is whole.
pub struct Triangle<S: Floats> {
    pub vectors: Vec<S::Vector>,
    size: usize,
}

impl<S: Floats> Triangle<S> {
    fn new(size: usize) -> Self {
        let length = (0..size).step_by(LANES).map(|first| size - first).sum();
        Self { vectors: zeros(length), size }
    }

    /// Row u of the strip is this many vectors and u more from the start.
    #[inline(always)]
    pub fn base(&self, strip: usize) -> usize {
        strip * self.size - LANES * strip * (strip + 1) / 2
    }

    /// Sets the row and the column of u.
    #[inline(always)]
    fn set_line(&mut self, u: usize, line: &[S::Vector]) {
        let (own, size) = (u / LANES, self.size);
        for (strip, &part) in line[..=own].iter().enumerate() {
            let base = self.base(strip);
            self.vectors[base + u] = part;
        }
        let base = self.base(own);
        let rows = &mut self.vectors[base + own * LANES..base + size];
        for (row, &entry) in rows.iter_mut().zip(&scalars::<S>(line)[own * LANES..]) {
            scalars_mut::<S>(std::slice::from_mut(row))[u % LANES] = entry;
        }
    }
}

pub struct Table<'a, S: Floats> {
    pub matrices: Arc<Matrices<'a, S>>,
    /// The padding stands on site 0.
    pub sites: Vec<[u32; LANES]>,
    /// G.
    pub costs: Matrix<S::Vector>,
    /// G\[i]\[p(i)].
    pub own: Vec<S::Vector>,
    /// D.
    pub deltas: Triangle<S>,
    /// What each swap adds to the number of facilities that have moved, if that is limited.
    pub moves: Option<Triangle<S>>,
    /// For each layer, the a of the latest move, and its b in the order of the facilities.
    pub a: Matrix<S::Vector>,
    pub b: Matrix<S::Vector>,
    pub rules: RulePrices<'a>,
    /// Added to the swaps.
    pub swap_bars: Matrix<S::Vector>,
    /// The facilities whose rows of D are out of date.
    stale: Vec<usize>,
    /// Where each row of G begins, in numbers.
    row_starts: Vec<[u32; LANES]>,
    /// Room for a row over the sites for each layer, and for one over the facilities.
    by_site: Matrix<S::Vector>,
    line: Vec<S::Vector>,
}

impl<'a, S: Floats> Table<'a, S> {
    pub fn new(matrices: Arc<Matrices<'a, S>>) -> Self {
        let (view, layers) = (matrices.view, matrices.layers.len());
        let m = view.facilities();
        let [strips, site_strips] = [m, view.sites()].map(|count| count.div_ceil(LANES));
        let row_start = |facility: usize| (facility.min(m - 1) * site_strips * LANES) as u32;
        Self {
            sites: zeros(strips),
            costs: matrices.linear.clone(),
            own: zeros(strips),
            deltas: Triangle::new(m),
            moves: view.max_moves.map(|_| Triangle::new(m)),
            a: Matrix::zeros(layers, strips),
            b: Matrix::zeros(layers, strips),
            rules: RulePrices::new(view),
            swap_bars: matrices.idle_swaps.clone(),
            stale: Vec::new(),
            row_starts: (0..strips)
                .map(|at| std::array::from_fn(|lane| row_start(at * LANES + lane)))
                .collect(),
            by_site: Matrix::zeros(layers, site_strips),
            line: zeros(strips),
            matrices,
        }
    }

    #[inline(always)]
    pub fn site(&self, facility: usize) -> usize {
        self.sites.as_flattened()[facility] as usize
    }

    /// The table must be loaded before it is used again.
    pub fn place(&mut self, site_of: &[usize], rng: &mut Random) {
        let sites = self.sites.as_flattened_mut().iter_mut();
        sites.zip(site_of).for_each(|(site, &given)| *site = given as u32);
        self.rules.begin(|facility| site_of[facility], rng);
    }

    /// Makes everything afresh, from the sites, the prices and the bars.
    #[inline(always)]
    pub fn load(&mut self, poller: &Poller) -> Stoppable {
        let matrices = self.matrices.clone();
        let (simd, view) = (matrices.simd, matrices.view);
        self.costs.entries_mut().copy_from_slice(matrices.linear.entries());
        let m = view.facilities();
        // A few columns of G stay in the cache while all facilities go by.
        for first in (0..self.costs.columns()).step_by(WIDEST) {
            let columns = first..self.costs.columns().min(first + WIDEST);
            for (layer, j) in
                matrices.layers.iter().flat_map(|layer| (0..m).step_by(2).map(move |j| (layer, j)))
            {
                poller.after(2 * WIDEST * m)?;
                let pair = |j: usize| [&layer.flow[j], &layer.distance[self.site(j)]];
                let (one, next) = (pair(j), (j + 1 < m).then(|| pair(j + 1)));
                match next {
                    Some(next) => {
                        add_outer_products(simd, &mut self.costs, columns.clone(), [one, next])
                    }
                    None => add_outer_products(simd, &mut self.costs, columns.clone(), [one]),
                }
            }
        }
        for j in 0..m {
            for &index in &view.rules_of[j] {
                let rule = &view.pair_rules[index];
                self.add_rule(rule, rule.partner_of(j), self.site(j), self.rules.prices[index]);
            }
        }
        self.stay();
        self.stale.clear();
        self.stale.extend(0..view.facilities());
        self.refresh();
        Ok(())
    }

    /// Leaves nothing for the next pass to add.
    #[inline(always)]
    pub fn stay(&mut self) {
        self.a.entries_mut().fill(self.matrices.simd.all(0.0));
    }

    /// The table must then be refreshed.
    #[inline(always)]
    pub fn make(&mut self, Move { facility: r, to, other }: Move) {
        let (from, Self { matrices, sites, costs, own, a, b, by_site, .. }) =
            (self.site(r), &mut *self);
        let (simd, view) = (matrices.simd, matrices.view);
        sites.as_flattened_mut()[r] = to as u32;
        other.inspect(|&s| sites.as_flattened_mut()[s] = from as u32);
        for (at, layer) in matrices.layers.iter().enumerate() {
            let (a, b, by_site) = (&mut a[at], &mut b[at], &mut by_site[at]);
            match other {
                Some(s) => subtract(simd, a, &layer.flow[r], &layer.flow[s]),
                None => a.copy_from_slice(&layer.flow[r]),
            }
            subtract(simd, by_site, &layer.distance[to], &layer.distance[from]);
            for (((own, &a), b), sites) in own.iter_mut().zip(&*a).zip(b).zip(&*sites) {
                *b = S::gathered(scalars::<S>(by_site), sites);
                *own = simd.mul_add(*own, a, *b);
            }
        }
        for first in (0..a.rows()).step_by(2) {
            let pair = |layer: usize| [&a[layer], &by_site[layer]];
            match a.rows() - first {
                1 => add_outer_products(simd, costs, 0..by_site.columns(), [pair(first)]),
                _ => add_outer_products(
                    simd,
                    costs,
                    0..by_site.columns(),
                    [pair(first), pair(first + 1)],
                ),
            }
        }
        for (moved, from, to) in [(r, from, to)].into_iter().chain(other.map(|s| (s, to, from))) {
            self.mark_stale(moved);
            for &index in &view.rules_of[moved] {
                let (rule, price) = (&view.pair_rules[index], self.rules.prices[index]);
                let partner = rule.partner_of(moved);
                self.add_rule(rule, partner, from, -price);
                self.add_rule(rule, partner, to, price);
                self.mark_stale(partner);
                self.rules.follow(index, to, self.site(partner));
            }
        }
    }

    /// Changes the price of one rule, and gives what that adds to the cost. The table must then
    /// be refreshed.
    #[inline(always)]
    pub fn adapt_price(&mut self, rng: &mut Random) -> f64 {
        let (index, old) = self.rules.adapt(rng);
        let (rule, change) =
            (&self.matrices.view.pair_rules[index], self.rules.prices[index] - old);
        for facility in rule.pair {
            self.add_rule(rule, facility, self.site(rule.partner_of(facility)), change);
            self.mark_stale(facility);
        }
        let penalty = self.rules.penalty(rule, self.site(rule.pair[0]), self.site(rule.pair[1]));
        change * self.matrices.typical_delta * f64::from(penalty)
    }

    /// Adds a rule's penalties to the facility's row of G, for a partner at `site`.
    #[inline(always)]
    fn add_rule(&mut self, rule: &PairRule, facility: usize, site: usize, price: f64) {
        let price = S::Scalar::from_f64(price * self.matrices.typical_delta);
        let (separations, penalty) =
            (&self.matrices.view.separations[rule.separation][site], self.rules.penalties(rule));
        for (cost, &separation) in
            scalars_mut::<S>(&mut self.costs[facility]).iter_mut().zip(separations)
        {
            *cost += price * Number::from_f64(penalty(separation).into());
        }
    }

    #[inline(always)]
    pub fn mark_stale(&mut self, facility: usize) {
        if !self.stale.contains(&facility) {
            self.stale.push(facility);
        }
    }

    /// Makes the stale rows of D from G, less what the next pass will add to them.
    #[inline(always)]
    pub fn refresh(&mut self) {
        for &u in &self.stale {
            *S::at_mut(&mut self.own, u) =
                S::at(&self.costs[u], self.sites.as_flattened()[u] as usize);
        }
        while let Some(u) = self.stale.pop() {
            self.refresh_deltas(u);
            if self.moves.is_some() {
                self.refresh_moves(u);
            }
        }
    }

    #[inline(always)]
    fn refresh_deltas(&mut self, u: usize) {
        let k = self.site(u);
        let Self { ref matrices, ref sites, ref costs, ref own, ref mut by_site, .. } = *self;
        let (simd, by_site) = (matrices.simd, &mut by_site[0]);
        let (own_class, own_cost) = (S::at(&matrices.site_class, k), simd.splat(S::at(own, u)));
        for ((shift, &cost), &class) in by_site.iter_mut().zip(&costs[u]).zip(&matrices.site_class)
        {
            let is_idle = simd.minus_one_if_equal(class, simd.splat(own_class));
            *shift = simd.mul_add(simd.sub(cost, own_cost), is_idle, simd.all(-BARRED));
        }
        let column = &scalars::<S>(costs.entries())[k..];
        for (at, line) in self.line.iter_mut().enumerate() {
            let there = S::gathered(scalars::<S>(by_site), &sites[at]);
            let here = simd.sub(S::gathered(column, &self.row_starts[at]), own[at]);
            *line = simd.add(simd.add(there, here), self.swap_bars[u][at]);
        }
        for term in &matrices.mutual {
            let distances = scalars::<S>(&term.distance[k]);
            for ((line, &flow), sites) in self.line.iter_mut().zip(&term.flow[u]).zip(sites) {
                *line = simd.mul_add(*line, flow, S::gathered(distances, sites));
            }
        }
        for layer in 0..self.a.rows() {
            let (a, b) = (&self.a[layer], &self.b[layer]);
            let (own_a, own_b) = (simd.splat(S::at(a, u)), simd.splat(S::at(b, u)));
            for ((line, &a), &b) in self.line.iter_mut().zip(a).zip(b) {
                *line = simd.mul_add(*line, simd.sub(a, own_a), simd.sub(b, own_b));
            }
        }
        let view = matrices.view;
        for &index in &view.rules_of[u] {
            let (rule, rules) = (&view.pair_rules[index], &self.rules);
            let l = sites.as_flattened()[rule.partner_of(u)] as usize;
            let mutual = 2.0 * rules.penalty(rule, k, l)
                - rules.penalty(rule, k, k)
                - rules.penalty(rule, l, l);
            let mutual = rules.prices[index] * matrices.typical_delta * f64::from(mutual);
            *S::at_mut(&mut self.line, rule.partner_of(u)) += Number::from_f64(mutual);
        }
        self.deltas.set_line(u, &self.line);
    }

    #[inline(always)]
    fn refresh_moves(&mut self, u: usize) {
        let (Matrices { simd, current, .. }, k) = (&*self.matrices, self.site(u));
        let (own_current, k) = (simd.splat(S::at(current, u)), simd.all(k as f64));
        for ((line, &current), sites) in self.line.iter_mut().zip(current).zip(&self.sites) {
            let sites = S::of_numbers(sites);
            let is = |a, b| simd.minus_one_if_equal(a, b);
            let returning = simd.add(is(own_current, sites), is(current, k));
            *line = simd.sub(returning, simd.add(is(own_current, k), is(current, sites)));
        }
        self.moves.as_mut().expect("there is a limit").set_line(u, &self.line);
    }
}

#[inline(always)]
fn subtract<S: Floats>(simd: S, difference: &mut [S::Vector], a: &[S::Vector], b: &[S::Vector]) {
    for ((difference, &a), &b) in difference.iter_mut().zip(a).zip(b) {
        *difference = simd.sub(a, b);
    }
}

/// Adds a\[i]·b\[k] to each entry of some columns, for each of the pairs.
#[inline(always)]
fn add_outer_products<S: Floats, const COUNT: usize>(
    simd: S,
    matrix: &mut Matrix<S::Vector>,
    columns: Range<usize>,
    pairs: [[&[S::Vector]; 2]; COUNT],
) {
    let mut first = columns.start;
    while first < columns.end {
        first += match columns.end - first {
            1 => add_to_columns::<S, COUNT, 1>(simd, matrix, first, pairs),
            2 | 3 => add_to_columns::<S, COUNT, 2>(simd, matrix, first, pairs),
            _ => add_to_columns::<S, COUNT, WIDEST>(simd, matrix, first, pairs),
        };
    }
}

/// A few vectors of b stay in registers while all rows go by. Gives their number.
#[inline(always)]
fn add_to_columns<S: Floats, const COUNT: usize, const WIDTH: usize>(
    simd: S,
    matrix: &mut Matrix<S::Vector>,
    first: usize,
    pairs: [[&[S::Vector]; 2]; COUNT],
) -> usize {
    let (rows, length) = (matrix.rows(), matrix.columns());
    let a = pairs.map(|[a, _]| &scalars::<S>(a)[..rows]);
    let b = pairs.map(|[_, b]| *b[first..].first_chunk::<WIDTH>().expect("it has those"));
    let entries = matrix.entries_mut();
    for i in 0..rows {
        let row = &mut entries[i * length + first..][..WIDTH];
        for at in 0..WIDTH {
            for pair in 0..COUNT {
                row[at] = simd.mul_add(row[at], simd.splat(a[pair][i]), b[pair][at]);
            }
        }
    }
    WIDTH
}
