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
    /// Those of the swaps come first, in the order of the table.
    tiles: Vec<Tile>,
    /// For each of those, the least of each lane.
    lowest: Vec<S::Vector>,
}

/// The moves of sixteen facilities with as many others, or to as many sites.
#[derive(Clone, Copy)]
struct Tile {
    is_of_shifts: bool,
    /// The strip of the facilities, and that of the others or of the sites.
    rows: usize,
    columns: usize,
}

/// One pass as it stands. All penalties here are negated, since a vector has a minimum only.
struct Scan<'a, 'b, S: Floats> {
    simd: S,
    table: &'a Table<'b, S>,
    prices: &'a Prices<S>,
    pass: &'a Pass<S>,
    /// The prices, in the table's unit.
    of_load: S::Vector,
    of_move: S::Vector,
}

impl<S: Floats> Pass<S> {
    pub fn new(table: &Table<S>) -> Self {
        let (m, strips, site_strips) = (table.costs.rows(), table.own.len(), table.costs.columns());
        let view = table.matrices.view;
        let has_shifts = view.permutations.is_none() || m < view.sites();
        let mut tiles = Vec::new();
        for columns in 0..strips {
            tiles.extend((columns..strips).map(|rows| Tile { is_of_shifts: false, rows, columns }));
        }
        for rows in (0..strips).filter(|_| has_shifts) {
            tiles.extend((0..site_strips).map(|columns| Tile {
                is_of_shifts: true,
                rows,
                columns,
            }));
        }
        Self {
            shift_bars: Matrix::zeros(if has_shifts { m } else { 0 }, site_strips),
            taken: zeros(site_strips),
            slack: zeros(strips),
            surplus: zeros(strips),
            paid: zeros(strips),
            lowest: zeros(tiles.len()),
            tiles,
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
        let [of_load, of_move] =
            [prices.of_load, -prices.of_move].map(|price| price * table.matrices.typical_delta);
        let scan = Scan {
            simd,
            table,
            prices,
            pass: self,
            of_load: simd.all(of_load),
            of_move: simd.all(of_move),
        };
        let are_swaps_priced = are_shared || table.moves.is_some();
        for (lowest, &tile) in lowest.iter_mut().zip(&self.tiles) {
            if tile.is_of_shifts || are_swaps_priced {
                let mut least = simd.all(BARRED);
                scan.visit(
                    tile,
                    #[inline(always)]
                    |_, deltas| least = simd.min(least, deltas),
                );
                *lowest = least;
            }
        }
        let chosen = scan.best_move(&lowest);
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
        let columns = layers.map(|(a, b)| [a[strip], b[strip]]);
        for row_strip in strip..strips {
            let rows = layers.map(|(a, b)| [lanes::<S>(&a[row_strip]), lanes::<S>(&b[row_strip])]);
            let tile =
                entries.split_off_mut(..LANES.min(m - row_strip * LANES)).expect("it has the tile");
            // Two minima, so that each need not wait for the one before.
            let mut least = [simd.all(BARRED); 2];
            match tile.first_chunk_mut::<LANES>() {
                Some(whole) => add_to_tile(simd, whole, &columns, &rows, &mut least),
                None => add_to_tile(simd, tile, &columns, &rows, &mut least),
            }
            *lowest.next().expect("there is one for each tile") = simd.min(least[0], least[1]);
        }
    }
}

#[inline(always)]
fn add_to_tile<S: Floats, const COUNT: usize>(
    simd: S,
    tile: &mut [S::Vector],
    columns: &[[S::Vector; 2]; COUNT],
    rows: &[[&[S::Scalar; LANES]; 2]; COUNT],
    least: &mut [S::Vector; 2],
) {
    for u in 0..tile.len().min(LANES) {
        for layer in 0..COUNT {
            let a = simd.sub(columns[layer][0], simd.splat(rows[layer][0][u]));
            let b = simd.sub(simd.splat(rows[layer][1][u]), columns[layer][1]);
            tile[u] = simd.mul_add(tile[u], a, b);
        }
        *least = [least[1], simd.min(least[0], tile[u])];
    }
}

impl<S: Floats> Scan<'_, '_, S> {
    /// Shows the lane of each facility of a tile, with its deltas at the prices.
    #[inline(always)]
    fn visit(&self, tile: Tile, visit: impl FnMut(usize, S::Vector)) {
        match (tile.is_of_shifts, self.table.matrices.view.permutations.is_none()) {
            (false, false) => self.visit_swaps::<false>(tile, visit),
            (false, true) => self.visit_swaps::<true>(tile, visit),
            (true, false) => self.visit_shifts::<false>(tile, visit),
            (true, true) => self.visit_shifts::<true>(tile, visit),
        }
    }

    /// A delta, with the price of so many more facilities that have moved.
    #[inline(always)]
    fn with_moves(&self, delta: S::Vector, moves: S::Vector) -> S::Vector {
        let (simd, left) = (self.simd, self.simd.all(self.prices.moves_left as f64));
        simd.mul_add(delta, self.of_move, simd.below_zero(simd.sub(left, moves)))
    }

    /// How many facilities a tile has.
    #[inline(always)]
    fn count(&self, tile: Tile) -> usize {
        LANES.min(self.table.costs.rows() - tile.rows * LANES)
    }

    #[inline(always)]
    fn visit_swaps<const ARE_SHARED: bool>(
        &self,
        tile: Tile,
        mut visit: impl FnMut(usize, S::Vector),
    ) {
        let Self { simd, table, pass, .. } = *self;
        let first = table.deltas.base(tile.columns) + tile.rows * LANES;
        let range = first..first + self.count(tile);
        let moves = table.moves.as_ref().map(|moves| &moves.vectors[range.clone()]);
        let of_each = [&table.matrices.sizes, &pass.slack, &pass.surplus, &pass.paid];
        let [sizes, slack, surplus, paid] = of_each.map(|all| &all[tile.columns]);
        let own = of_each.map(|all| lanes::<S>(&all[tile.rows]));
        for (u, &delta) in table.deltas.vectors[range].iter().enumerate() {
            let mut delta = delta;
            if ARE_SHARED {
                let here = load_penalty(simd, simd.splat(own[1][u]), simd.splat(own[2][u]), *sizes);
                let there = load_penalty(simd, *slack, *surplus, simd.splat(own[0][u]));
                let before = simd.add(simd.splat(own[3][u]), *paid);
                delta = simd.mul_add(delta, self.of_load, simd.sub(before, simd.add(here, there)));
            }
            if let Some(moves) = moves {
                delta = self.with_moves(delta, moves[u]);
            }
            visit(u, delta);
        }
    }

    #[inline(always)]
    fn visit_shifts<const ARE_SHARED: bool>(
        &self,
        tile: Tile,
        mut visit: impl FnMut(usize, S::Vector),
    ) {
        let Self { simd, table, prices, pass, .. } = *self;
        let (matrices, Tile { rows, columns, .. }, nothing) =
            (&*table.matrices, tile, simd.all(0.0));
        let (slack, surplus) = (prices.slack[columns], prices.surplus[columns]);
        let (classes, numbers) = (matrices.site_class[columns], matrices.site_numbers[columns]);
        // What leaving its site does, and what a site adds, whichever facility comes.
        let (mut leaving, mut of_site) = (simd.sub(nothing, table.own[rows]), pass.taken[columns]);
        if ARE_SHARED {
            let without = load_penalty(simd, pass.slack[rows], pass.surplus[rows], nothing);
            leaving = simd.mul_add(leaving, self.of_load, simd.sub(pass.paid[rows], without));
            of_site = simd.mul(self.of_load, load_penalty(simd, slack, surplus, nothing));
        }
        let own_classes = S::gathered(scalars::<S>(&matrices.site_class), &table.sites[rows]);
        let is_home =
            simd.minus_one_if_equal(matrices.current[rows], S::of_numbers(&table.sites[rows]));
        let [leaving, own_classes, is_home, sizes, current] =
            [&leaving, &own_classes, &is_home, &matrices.sizes[rows], &matrices.current[rows]]
                .map(lanes::<S>);
        for u in 0..self.count(tile) {
            let (costs, bars) = (
                table.costs[rows * LANES + u][columns],
                pass.shift_bars[rows * LANES + u][columns],
            );
            let mut delta =
                simd.add(simd.add(costs, simd.splat(leaving[u])), simd.add(bars, of_site));
            let is_idle = simd.minus_one_if_equal(classes, simd.splat(own_classes[u]));
            delta = simd.mul_add(delta, is_idle, simd.all(-BARRED));
            if ARE_SHARED {
                let there = load_penalty(simd, slack, surplus, simd.splat(sizes[u]));
                delta = simd.sub(delta, simd.mul(self.of_load, there));
            }
            if table.moves.is_some() {
                let returns = simd.minus_one_if_equal(simd.splat(current[u]), numbers);
                delta = self.with_moves(delta, simd.sub(returns, simd.splat(is_home[u])));
            }
            visit(u, delta);
        }
    }

    /// From the least deltas of each tile.
    #[inline(always)]
    fn best_move(&self, lowest: &[S::Vector]) -> Option<(Move, f64)> {
        let (simd, table, mut least) = (self.simd, self.table, self.simd.all(BARRED));
        for &one in lowest {
            least = simd.min(least, one);
        }
        let least = Some(simd.least(least)).filter(|least| least.to_f64() < BARRED / 2.0)?;
        let mut at = 0;
        while simd.lane_with(*lowest.get(at)?, least).is_none() {
            at += 1;
        }
        let (tile, lane) = (self.pass.tiles[at], simd.lane_with(lowest[at], least)?);
        let mut rows_with = 0u32;
        self.visit(
            tile,
            #[inline(always)]
            |u, deltas| {
                rows_with |= u32::from(!simd.less(simd.splat(least), deltas) >> lane & 1) << u;
            },
        );
        let row = (rows_with != 0).then(|| rows_with.trailing_zeros() as usize)?;
        let (facility, column) = (tile.rows * LANES + row, tile.columns * LANES + lane);
        if tile.is_of_shifts {
            let delta = S::at(&table.costs[facility], column) - S::at(&table.own, facility);
            return Some((Move { facility, to: column, other: None }, delta.to_f64()));
        }
        let delta =
            lanes::<S>(&table.deltas.vectors[table.deltas.base(tile.columns) + facility])[lane];
        Some((Move { facility, to: table.site(column), other: Some(column) }, delta.to_f64()))
    }
}
