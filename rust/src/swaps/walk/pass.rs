//! The pass over a walk's table: it finishes the latest swap, and finds the next.

use std::hint::select_unpredictable;

use super::layout::{TILE, two_rows};
use super::table::{Move, Strip, Table};
use crate::algebra::simd::halves::{HALVES, HalfSimd};
use crate::algebra::simd::{LANES, lanes};

/// Among so few strips, most have the column of r or s, and asking would only be mispredicted.
const FEW_STRIPS: usize = 3;

impl<S: HalfSimd, const LAYERS: usize> Table<S, LAYERS> {
    /// The best move that has no mark, if there is one. `count` is the number of strips.
    #[inline(always)]
    pub fn update_and_choose(&mut self, count: usize) -> Option<Move> {
        let (matrices, strips, [r, s]) = (&*self.matrices, &self.strips[..count], self.moved);
        let (simd, layout, tiles) = (matrices.simd, &matrices.layout, count * (count + 1) / 2);
        let mut pass = Pass {
            simd,
            outside: &layout.outside,
            entries: &mut self.entries,
            lowest: &mut self.lowest[..tiles],
            overall: simd.splat(-1),
        };
        for (at, strip) in strips.iter().enumerate() {
            if count <= FEW_STRIPS || at == r / LANES || at == s / LANES {
                let is_r = simd.equal(strip.facility, simd.splat(r as i32));
                let is_s = simd.equal(strip.facility, simd.splat(s as i32));
                pass.over_strip(&strips[at..], Some(simd.routes([is_r, is_s])));
            } else {
                pass.over_strip(&strips[at..], None);
            }
        }
        let least = simd.least_half(pass.overall);
        if least >= matrices.mark {
            return None;
        }
        let half = simd.find_half(pass.overall, least) % HALVES;
        let tile = &layout.tiles[first_with::<S>(&self.lowest[..tiles], half, least)];
        let pair = first_with::<S>(&self.entries[tile.vector..][..TILE], half, least);
        Some(Move {
            pair: [tile.row + 2 * pair + half % 2, tile.column + half / 2],
            place: (tile.vector + pair) * HALVES + half,
        })
    }
}

struct Pass<'a, S: HalfSimd> {
    simd: S,
    outside: &'a [Vec<S::Vector>; 3],
    /// What is still ahead of both.
    entries: &'a mut [S::Vector],
    lowest: &'a mut [S::Vector],
    /// The least entry so far in each half.
    overall: S::Vector,
}

impl<S: HalfSimd> Pass<'_, S> {
    /// The first of `strips` has the columns, and each has the rows of a tile.
    #[inline(always)]
    fn over_strip<const LAYERS: usize>(
        &mut self,
        strips: &[Strip<S::Vector, LAYERS>],
        routes: Option<[S::Vector; 2]>,
    ) {
        let ([diagonal, last_rows, corner], columns) = (self.outside, [strips[0].a, strips[0].b]);
        let (last, whole) = strips.split_last().expect("there is the first");
        if let Some((first, others)) = whole.split_first() {
            self.over_tile(first, columns, routes, Some(&diagonal[..TILE]));
            for rows in others {
                self.over_tile(rows, columns, routes, None);
            }
        }
        self.over_tile(
            last,
            columns,
            routes,
            Some(if whole.is_empty() { corner } else { last_rows }),
        );
    }

    /// With `routes` to the columns of r and s, it adds their lines. What is `outside` the triangle
    /// becomes all ones.
    #[inline(always)]
    fn over_tile<const LAYERS: usize>(
        &mut self,
        rows: &Strip<S::Vector, LAYERS>,
        [a, b]: [[S::Vector; LAYERS]; 2],
        routes: Option<[S::Vector; 2]>,
        outside: Option<&[S::Vector]>,
    ) {
        let (simd, length) = (self.simd, outside.map_or(TILE, <[_]>::len));
        let tile = self.entries.split_off_mut(..length).expect("the table has the tile");
        let own = self.lowest.split_off_first_mut().expect("there is one for each tile");
        let mut lowest = simd.splat(-1);
        for pair in 0..length.min(TILE) {
            let mut sum = tile[pair];
            for layer in 0..LAYERS {
                let a = simd.sub_halves(two_rows(simd, &rows.a[layer], pair), a[layer]);
                let b = simd.sub_halves(b[layer], two_rows(simd, &rows.b[layer], pair));
                sum = simd.add_halves(sum, simd.mul_halves(a, b));
            }
            if let Some(routes) = routes {
                let lines = lanes::<S>(&rows.lines).as_chunks().0[pair];
                sum = simd.add_halves(sum, simd.route(lines, routes));
            }
            if let Some(outside) = outside {
                sum = simd.or(sum, outside[pair]);
            }
            tile[pair] = sum;
            lowest = simd.min_halves(lowest, sum);
        }
        (*own, self.overall) = (lowest, simd.min_halves(self.overall, lowest));
    }
}

/// The first of the vectors that has this entry in this half.
#[inline(always)]
fn first_with<S: HalfSimd>(vectors: &[S::Vector], half: usize, wanted: u16) -> usize {
    let mut found = 0;
    for (at, halves) in bytemuck::cast_slice::<_, [u16; HALVES]>(vectors).iter().enumerate().rev() {
        found = select_unpredictable(halves[half] == wanted, at, found);
    }
    found
}
