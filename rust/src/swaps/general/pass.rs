//! The pass over the table: it finishes the latest move, and finds the best next one at the prices.

use super::prices::Prices;
use super::table::{Move, Table};
use super::vectors::{BARRED, Floats};
use crate::algebra::simd::{LANES, lanes, scalars};
use crate::algebra::{Matrix, Number};
use crate::memory::allocation::zeros;

/// What a pass needs beside the table.
pub struct Pass<S: Floats> {
    /// Added to the shifts.
    pub shift_bars: Matrix<S::Vector>,
    /// Where sites are not shared: barred for each that is taken.
    pub taken: Vec<S::Vector>,
    /// The slack and the surplus of each facility's site without it, and the site's penalty with it.
    slack: Vec<S::Vector>,
    surplus: Vec<S::Vector>,
    paid: Vec<S::Vector>,
    /// The least of each lane: for each tile of swaps, and then for each facility's shifts.
    lowest: Vec<S::Vector>,
}

/// One pass as it stands. All penalties here are negated, since a vector has a minimum only.
struct Scan<'a, 'b, S: Floats> {
    simd: S,
    table: &'a Table<'b, S>,
    prices: &'a Prices<S>,
    pass: &'a Pass<S>,
    are_shared: bool,
}

impl<S: Floats> Pass<S> {
    pub fn new(table: &Table<S>) -> Self {
        let (m, strips, site_strips) = (table.costs.rows(), table.own.len(), table.costs.columns());
        let view = table.matrices.view;
        let has_shifts = view.permutations.is_none() || m < view.sites();
        Self {
            shift_bars: Matrix::zeros(if has_shifts { m } else { 0 }, site_strips),
            taken: zeros(site_strips),
            slack: zeros(strips),
            surplus: zeros(strips),
            paid: zeros(strips),
            lowest: zeros(strips * (strips + 1) / 2 + if has_shifts { m } else { 0 }),
        }
    }

    /// The best move that is not barred, if there is one, and its delta in the table.
    #[inline(always)]
    pub fn update_and_choose(
        &mut self,
        table: &mut Table<S>,
        prices: &Prices<S>,
    ) -> Option<(Move, f64)> {
        let (simd, are_shared) = (table.matrices.simd, table.matrices.view.permutations.is_none());
        let (layers, mut lowest) = (table.a.rows(), std::mem::take(&mut self.lowest));
        for first in (0..layers).step_by(2) {
            match layers - first {
                1 => add_layers::<S, 1>(table, first, &mut lowest),
                _ => add_layers::<S, 2>(table, first, &mut lowest),
            }
        }
        if are_shared {
            self.note_loads(table, prices);
        }
        let scan = Scan { simd, table, prices, pass: self, are_shared };
        let tiles = lowest.len() - self.shift_bars.rows();
        let (of_tiles, of_shifts) = lowest.split_at_mut(tiles);
        if are_shared || table.moves.is_some() {
            for (lowest, (strip, rows)) in of_tiles.iter_mut().zip(scan.tiles()) {
                *lowest = simd.all(BARRED);
                for u in rows {
                    *lowest = simd.min(*lowest, scan.swaps(u, strip));
                }
            }
        }
        for (u, lowest) in of_shifts.iter_mut().enumerate() {
            *lowest = simd.all(BARRED);
            for strip in 0..self.taken.len() {
                *lowest = simd.min(*lowest, scan.shifts(u, strip));
            }
        }
        let chosen = scan.best_move(&lowest, tiles);
        self.lowest = lowest;
        chosen
    }

    #[inline(always)]
    fn note_loads(&mut self, table: &Table<S>, prices: &Prices<S>) {
        let simd = table.matrices.simd;
        for (at, (sites, &size)) in table.sites.iter().zip(&table.matrices.sizes).enumerate() {
            let slack = S::gathered(scalars::<S>(&prices.slack), sites);
            let surplus = S::gathered(scalars::<S>(&prices.surplus), sites);
            self.paid[at] = load_penalty(simd, slack, surplus, simd.all(0.0));
            (self.slack[at], self.surplus[at]) = (simd.add(slack, size), simd.sub(surplus, size));
        }
    }
}

/// That of a site which gains this size.
#[inline(always)]
fn load_penalty<S: Floats>(
    simd: S,
    slack: S::Vector,
    surplus: S::Vector,
    size: S::Vector,
) -> S::Vector {
    simd.below_zero(simd.min(simd.sub(slack, size), simd.add(surplus, size)))
}

/// Adds `COUNT` layers of the latest move to the swaps, and notes the least of each tile.
#[inline(always)]
fn add_layers<S: Floats, const COUNT: usize>(
    table: &mut Table<S>,
    first: usize,
    lowest: &mut [S::Vector],
) {
    let (simd, strips, mut lowest) = (table.matrices.simd, table.own.len(), lowest.iter_mut());
    let layers: [_; COUNT] = std::array::from_fn(|at| (&table.a[first + at], &table.b[first + at]));
    let (m, mut entries) = (table.costs.rows(), &mut table.deltas.vectors[..]);
    for strip in 0..strips {
        let columns = layers.map(|(a, b)| (a[strip], b[strip]));
        for row_strip in strip..strips {
            let rows = layers.map(|(a, b)| (lanes::<S>(&a[row_strip]), lanes::<S>(&b[row_strip])));
            let tile =
                entries.split_off_mut(..LANES.min(m - row_strip * LANES)).expect("it has the tile");
            // Two minima, so that each need not wait for the one before.
            let mut least = [simd.all(BARRED); 2];
            for (u, entry) in tile.iter_mut().enumerate().take(LANES) {
                for ((a, b), (row_a, row_b)) in columns.iter().zip(rows) {
                    let (a, b) =
                        (simd.sub(*a, simd.splat(row_a[u])), simd.sub(*b, simd.splat(row_b[u])));
                    *entry = simd.sub(*entry, simd.mul(a, b));
                }
                least = [least[1], simd.min(least[0], *entry)];
            }
            *lowest.next().expect("there is one for each tile") = simd.min(least[0], least[1]);
        }
    }
}

impl<S: Floats> Scan<'_, '_, S> {
    /// The strip and the rows of each.
    #[inline(always)]
    fn tiles(&self) -> impl Iterator<Item = (usize, std::ops::Range<usize>)> {
        let (m, strips) = (self.table.costs.rows(), self.table.own.len());
        let rows = move |row_strip: usize| row_strip * LANES..m.min((row_strip + 1) * LANES);
        (0..strips).flat_map(move |strip| (strip..strips).map(move |at| (strip, rows(at))))
    }

    /// A delta, with the price of so many more facilities that have moved.
    #[inline(always)]
    fn with_moves(&self, delta: S::Vector, moves: S::Vector) -> S::Vector {
        let (simd, prices) = (self.simd, self.prices);
        let penalty = simd.below_zero(simd.sub(simd.all(prices.moves_left as f64), moves));
        simd.plus_product(delta, simd.all(-prices.of_move), penalty)
    }

    /// Those of u with a strip of facilities, at the prices.
    #[inline(always)]
    fn swaps(&self, u: usize, strip: usize) -> S::Vector {
        let Self { simd, table, prices, pass, .. } = *self;
        let at = table.deltas.base(strip) + u;
        let mut delta = table.deltas.vectors[at];
        if self.are_shared {
            let (sizes, own) = (&table.matrices.sizes, |row| simd.splat(S::at(row, u)));
            let here = load_penalty(simd, own(&pass.slack), own(&pass.surplus), sizes[strip]);
            let there = load_penalty(simd, pass.slack[strip], pass.surplus[strip], own(sizes));
            let change =
                simd.sub(simd.add(own(&pass.paid), pass.paid[strip]), simd.add(here, there));
            delta = simd.plus_product(delta, simd.all(prices.of_load), change);
        }
        match &table.moves {
            Some(moves) => self.with_moves(delta, moves.vectors[at]),
            None => delta,
        }
    }

    /// Those of u to a strip of sites, at the prices.
    #[inline(always)]
    fn shifts(&self, u: usize, strip: usize) -> S::Vector {
        let Self { simd, table, prices, pass, .. } = *self;
        let (matrices, own, from) =
            (&*table.matrices, |row| simd.splat(S::at(row, u)), table.site(u));
        let own_class = simd.splat(S::at(&matrices.site_class, from));
        let is_idle = simd.minus_one_if_equal(matrices.site_class[strip], own_class);
        let mut delta = simd.sub(table.costs[u][strip], own(&table.own));
        delta = simd.plus_product(
            simd.add(delta, pass.shift_bars[u][strip]),
            is_idle,
            simd.all(-BARRED),
        );
        if self.are_shared {
            let (slack, surplus, nothing) =
                (prices.slack[strip], prices.surplus[strip], simd.all(0.0));
            let here = load_penalty(simd, own(&pass.slack), own(&pass.surplus), nothing);
            let there = load_penalty(simd, slack, surplus, own(&matrices.sizes));
            let before = simd.add(own(&pass.paid), load_penalty(simd, slack, surplus, nothing));
            delta = simd.plus_product(
                delta,
                simd.all(prices.of_load),
                simd.sub(before, simd.add(here, there)),
            );
        } else {
            delta = simd.add(delta, pass.taken[strip]);
        }
        if table.moves.is_none() {
            return delta;
        }
        let is_current = |site| simd.minus_one_if_equal(own(&matrices.current), site);
        let moves =
            simd.sub(is_current(matrices.site_numbers[strip]), is_current(simd.all(from as f64)));
        self.with_moves(delta, moves)
    }

    /// The first `tiles` of the `lowest` are those of the swaps.
    #[inline(always)]
    fn best_move(&self, lowest: &[S::Vector], tiles: usize) -> Option<(Move, f64)> {
        let (simd, table, mut least) = (self.simd, self.table, self.simd.all(BARRED));
        for &one in lowest {
            least = simd.min(least, one);
        }
        let least = Some(simd.least(least)).filter(|least| least.to_f64() < BARRED / 2.0)?;
        let mut found = 0;
        while simd.lane_with(*lowest.get(found)?, least).is_none() {
            found += 1;
        }
        if let Some(facility) = found.checked_sub(tiles) {
            for strip in 0..self.pass.taken.len() {
                if let Some(lane) = simd.lane_with(self.shifts(facility, strip), least) {
                    let to = strip * LANES + lane;
                    let delta = S::at(&table.costs[facility], to) - S::at(&table.own, facility);
                    return Some((Move { facility, to, other: None }, delta.to_f64()));
                }
            }
        } else {
            let (strip, rows) = self.tiles().nth(found)?;
            for facility in rows {
                if let Some(lane) = simd.lane_with(self.swaps(facility, strip), least) {
                    let (other, at) = (strip * LANES + lane, table.deltas.base(strip) + facility);
                    let delta = lanes::<S>(&table.deltas.vectors[at])[lane].to_f64();
                    return Some((
                        Move { facility, to: table.site(other), other: Some(other) },
                        delta,
                    ));
                }
            }
        }
        None
    }
}
