//! The cost of every order of eight facilities, roughly and in vectors, to tell which few are worth
//! working out exactly.
//!
//! A *split* gives four sites to the first four facilities, the *front*, and the rest to the
//! *back*. There is a lane for each of the 24 orders of four. The flow between two positions in
//! each order is the same for every split, which only weights those vectors by its distances.
//!
//! The sums are in `f32`, as shares of the instance's span. No product is fused, so every back end
//! lets the same splits pass.

use std::array::from_fn;

use bytemuck::{Zeroable, cast};

use super::orders::{BLOCK, BLOCK_ORDERS, Costs, LONGEST, block_sets, elements, ordered};
use crate::algebra::Number;
use crate::algebra::simd::{LANES, Level, Simd, at_level, lanes, scalars};
use crate::model::Instance;

/// A sum has under 100 terms, whose magnitudes add up to two spans at most, so it is off by less
/// than this.
const ROUNDING: f32 = 2e-5;

/// 1 where a facility is at a position. The lanes past the last order begin the orders again.
const IS_ON: [[[f32; 2 * LANES]; BLOCK]; BLOCK] = {
    let (mut is_on, mut at) = ([[[0.0; 2 * LANES]; BLOCK]; BLOCK], 0);
    while at < BLOCK * 2 * LANES {
        let (facility, lane) = (at % BLOCK, at / BLOCK);
        is_on[facility][ordered([0, 1, 2, 3], lane % BLOCK_ORDERS)[facility]][lane] = 1.0;
        at += 1;
    }
    is_on
};

/// The last eight facilities of an instance on eight of its sites, in the sieve's units.
pub struct Sieve {
    flow: Costs<f32>,
    distance: Costs<f32>,
    /// What each facility costs alone on each site, unless that is nothing.
    toward: Option<Costs<f32>>,
    is_symmetric: bool,
    span: f64,
}

impl Sieve {
    /// It knows nothing of bans, and needs units in which the numbers keep their precision.
    pub fn suits<C: Number>(instance: &Instance<C>) -> bool {
        let unit_of_flow = instance.span / instance.distance_profile.largest();
        instance.size() >= LONGEST && instance.allowed.is_none() && unit_of_flow.is_normal()
    }

    pub fn new<C: Number>(instance: &Instance<C>, sites: &[usize], toward: &Costs<C>) -> Self {
        let (head, span) = (instance.size() - LONGEST, instance.span);
        let (farthest, is_symmetric) =
            (instance.distance_profile.largest(), instance.is_symmetric());
        // A symmetric pair is then counted one way only.
        let unit_of_flow = span / farthest / if is_symmetric { 2.0 } else { 1.0 };
        let in_units = |value: C, unit: f64| (value.to_f64() / unit) as f32;
        let flow = |i: usize, j: usize| in_units(instance.flow[head + i][head + j], unit_of_flow);
        let distance =
            |k: usize, l: usize| in_units(instance.distance[sites[k]][sites[l]], farthest);
        Self {
            flow: from_fn(|i| from_fn(|j| flow(i, j))),
            distance: from_fn(|k| from_fn(|l| distance(k, l))),
            toward: (*toward != Costs::default())
                .then(|| toward.map(|row| row.map(|cost| in_units(cost, span)))),
            is_symmetric,
            span,
        }
    }

    /// The sets of sites on which the back may be in the best order of all, if that costs less than
    /// `limit`.
    pub fn promising(&self, level: Level, limit: f64) -> Vec<usize> {
        let mut splits: Vec<(usize, f32)> = block_sets(LONGEST).map(|back| (back, 0.0)).collect();
        at_level!(level => self.find_least(F32::checked(), &mut splits));
        let at_most = splits.iter().map(|&(_, least)| least + ROUNDING);
        let best = at_most.fold((limit / self.span) as f32, f32::lesser);
        splits.into_iter().filter(|split| split.1 <= best + ROUNDING).map(|split| split.0).collect()
    }

    fn find_least<S: Simd<Scalar = f32>>(&self, simd: S, splits: &mut [(usize, f32)]) {
        simd.enter(
            #[inline(always)]
            || {
                let flows = Flows::new(simd, &self.flow);
                for (back, least) in splits {
                    *least = flows.least(self, *back);
                }
            },
        );
    }
}

type Orders<S> = [<S as Simd>::Vector; 2];
type Table<S> = [[Orders<S>; BLOCK]; BLOCK];

struct Flows<S: Simd> {
    simd: S,
    is_on: Table<S>,
    /// From one position to another, in the front and in the back.
    within: [Table<S>; 2],
    /// From a facility of the front to a position of the back, and the other way round.
    across: [Table<S>; 2],
}

impl<S: Simd<Scalar = f32>> Flows<S> {
    #[inline(always)]
    fn new(simd: S, flow: &Costs<f32>) -> Self {
        let (is_on, [mut within, mut across]): (Table<S>, [[Table<S>; 2]; 2]) =
            (cast(IS_ON), Zeroable::zeroed());
        for (i, j, l) in
            (0..BLOCK.pow(3)).map(|at| (at / BLOCK / BLOCK, at / BLOCK % BLOCK, at % BLOCK))
        {
            add_times(simd, &mut across[0][i][l], &is_on[j][l], flow[i][BLOCK + j]);
            add_times(simd, &mut across[1][i][l], &is_on[j][l], flow[BLOCK + j][i]);
            for (k, [low, high]) in is_on[i].into_iter().enumerate() {
                let both = [simd.mul(low, is_on[j][l][0]), simd.mul(high, is_on[j][l][1])];
                add_times(simd, &mut within[0][k][l], &both, flow[i][j]);
                add_times(simd, &mut within[1][k][l], &both, flow[BLOCK + i][BLOCK + j]);
            }
        }
        Self { simd, is_on, within, across }
    }

    /// What the front (0) or the back (1) costs by itself on these sites.
    #[inline(always)]
    fn alone(&self, sieve: &Sieve, side: usize, sites: [usize; BLOCK]) -> Orders<S> {
        let mut sum: Orders<S> = Zeroable::zeroed();
        let (simd, within) = (self.simd, &self.within[side]);
        for (k, from) in sites.into_iter().enumerate() {
            for (l, to) in sites.into_iter().enumerate().take(k) {
                add_times(simd, &mut sum, &within[k][l], sieve.distance[from][to]);
                if !sieve.is_symmetric {
                    add_times(simd, &mut sum, &within[l][k], sieve.distance[to][from]);
                }
            }
            if let Some(toward) = &sieve.toward {
                for (i, is_on) in self.is_on.iter().enumerate() {
                    add_times(simd, &mut sum, &is_on[k], toward[side * BLOCK + i][from]);
                }
            }
        }
        sum
    }

    /// Over all orders of the front and the back.
    #[inline(always)]
    fn least(&self, sieve: &Sieve, back: usize) -> f32 {
        let (simd, mut sites) = (self.simd, [[0; BLOCK]; 2]);
        for (sites, set) in sites.iter_mut().zip([!back % (1 << LONGEST), back]) {
            sites.iter_mut().zip(elements(set)).for_each(|(site, at)| *site = at);
        }
        let [front, back] = sites.map(|sites| sites.map(|site| site % LONGEST));
        // What each facility of the front, at each of its positions, costs with the back.
        let mut with_back: Table<S> = Zeroable::zeroed();
        with_back[0] = [self.alone(sieve, 1, back); BLOCK];
        for (i, by_position) in with_back.iter_mut().enumerate() {
            for (found, from) in by_position.iter_mut().zip(front) {
                let mut sum = *found;
                for (l, to) in back.into_iter().enumerate() {
                    add_times(simd, &mut sum, &self.across[0][i][l], sieve.distance[from][to]);
                    if !sieve.is_symmetric {
                        add_times(simd, &mut sum, &self.across[1][i][l], sieve.distance[to][from]);
                    }
                }
                *found = sum;
            }
        }
        let (of_front, mut least) = (self.alone(sieve, 0, front), simd.splat(f32::INFINITY));
        for (order, &cost) in scalars::<S>(&of_front)[..BLOCK_ORDERS].iter().enumerate() {
            let mut sums = [simd.splat(cost); 2];
            for (by_position, position) in with_back.iter().zip(ordered([0, 1, 2, 3], order)) {
                let [low, high] = by_position[position % BLOCK];
                sums = [simd.add(sums[0], low), simd.add(sums[1], high)];
            }
            least = simd.min(least, simd.min(sums[0], sums[1]));
        }
        lanes::<S>(&least).iter().copied().fold(f32::INFINITY, f32::lesser)
    }
}

#[inline(always)]
fn add_times<S: Simd<Scalar = f32>>(simd: S, sum: &mut Orders<S>, orders: &Orders<S>, factor: f32) {
    for (sum, &entries) in sum.iter_mut().zip(orders) {
        *sum = simd.add(*sum, simd.mul(entries, simd.splat(factor)));
    }
}
