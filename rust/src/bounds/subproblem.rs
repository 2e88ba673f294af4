//! What is left of an instance once some facilities are placed and some placements are banned.

use serde::{Deserialize, Serialize};

use super::{IMPOSSIBLE, IntegerCosts, Units};
use crate::algebra::{Matrix, Number};
use crate::memory::allocation;
use crate::model::{Partial, Placement};
use crate::stop::{Poller, Stoppable};

/// No facility of the first list may take a site of the second.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ban {
    pub(crate) facilities: Vec<usize>,
    pub(crate) sites: Vec<usize>,
}

/// No part of a cost is this high.
const BANNED: i64 = i64::MAX;

/// Its *rows* and *columns* are positions among the free facilities and sites.
pub struct Subproblem {
    /// The placements made, and the facilities and sites that are free.
    pub partial: Partial,
    /// What the placed facilities cost among themselves.
    pub constant: Units,
    /// The cost of each placement, with its flows to the placed facilities; or a mark for a ban.
    pub linear: Matrix<i64>,
    /// Whether a row has no flow to or from any other row.
    pub idle: Vec<bool>,
}

impl Subproblem {
    /// `placed` pairs distinct facilities with distinct sites.
    pub fn new<C: Number>(
        integers: &IntegerCosts<C>,
        placed: &[Placement],
        bans: &[Ban],
        poller: &Poller,
    ) -> Stoppable<Self> {
        let instance = integers.instance;
        let (flow, distance) = (&instance.flow, &instance.distance);
        let partial = Partial::new(placed, instance.size(), instance.size()).expect("distinct");
        let Partial { facilities, sites, .. } = &partial;
        let size = sites.len();

        let mut constant = 0;
        for (done, &(i, k)) in placed.iter().enumerate() {
            poller.after(placed.len())?;
            let pairs = placed[..done].iter().map(|&other| integers.pair((i, k), other));
            let alone = integers.units(instance.linear_cost(i, k));
            constant += Units::from(pairs.fold(alone, |sum, pair| integers.sum(sum, pair)));
        }
        let mut linear = allocation::with_capacity(size * size);
        let mut idle = Vec::with_capacity(size);
        for (row, &i) in facilities.iter().enumerate() {
            poller.after(size * (placed.len() + 4))?;
            let linked = |j: usize| flow[i][j] != C::ZERO || flow[j][i] != C::ZERO;
            idle.push(i >= instance.real_facilities || !facilities.iter().any(|&j| linked(j)));
            linear.extend(sites.iter().map(|&k| integers.units(instance.linear_cost(i, k))));
            let costs = &mut linear[row * size..];
            for &(j, l) in placed.iter().filter(|&&(j, _)| linked(j)) {
                let (out, back, from_placed) = (flow[i][j], flow[j][i], &distance[l]);
                for (cost, &k) in costs.iter_mut().zip(sites) {
                    let both_ways = out * distance[k][l] + back * from_placed[k];
                    *cost = integers.sum(*cost, integers.units(both_ways));
                }
            }
            let banned = bans.iter().filter(|ban| ban.facilities.contains(&i));
            for column in banned.flat_map(|ban| &ban.sites).flat_map(|k| sites.binary_search(k)) {
                costs[column] = BANNED;
            }
            if let Some(allowed) = &instance.allowed {
                let cells = costs.iter_mut().zip(sites);
                cells.filter(|(_, k)| !allowed.mask()[i][**k]).for_each(|(cost, _)| *cost = BANNED);
            }
        }
        Ok(Self { linear: Matrix::new(size, size, linear), partial, constant, idle })
    }

    /// The number of free facilities, which is that of free sites.
    pub fn size(&self) -> usize {
        self.idle.len()
    }

    /// The linear cost of a placement, which is [`IMPOSSIBLE`] if it is banned.
    #[inline]
    pub fn placement_cost(&self, row: usize, column: usize) -> Units {
        match self.linear[row][column] {
            BANNED => IMPOSSIBLE,
            cost => cost.into(),
        }
    }
}
