//! What is left of an instance once some facilities are placed and some placements are banned.

use serde::{Deserialize, Serialize};

use super::{IMPOSSIBLE, Terms, Units};
use crate::allocation;
use crate::model::{Matrix, Number, permutation};

/// No facility of the first list may take a site of the second.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ban {
    pub facilities: Vec<usize>,
    pub sites: Vec<usize>,
}

/// No part of a cost is this high.
const BANNED: i64 = i64::MAX;

/// Rows and columns are positions in `facilities` and `sites`, which ascend.
pub struct Subproblem {
    pub facilities: Vec<usize>,
    pub sites: Vec<usize>,
    /// What the placed facilities cost among themselves.
    pub constant: Units,
    /// The cost of each placement, with its flows to the placed facilities; or a mark for a ban.
    pub linear: Matrix<i64>,
    /// Whether a row has no flow to or from any other row.
    pub idle: Vec<bool>,
}

impl Subproblem {
    /// `placed` pairs distinct facilities with distinct sites. `None` if `alive` says no.
    pub fn new<C: Number>(
        terms: &Terms<C>,
        placed: &[(usize, usize)],
        bans: &[Ban],
        alive: &dyn Fn() -> bool,
    ) -> Option<Self> {
        let instance = terms.instance;
        let (flow, distance) = (&instance.flow, &instance.distance);
        let rest = |taken: Vec<usize>| {
            let all = permutation::completed(&taken, instance.size());
            all.expect("the placements are distinct").split_off(taken.len())
        };
        let (facilities, sites) = placed.iter().copied().unzip();
        let (facilities, sites) = (rest(facilities), rest(sites));
        let size = sites.len();

        let mut constant = 0;
        for (done, &(i, j)) in placed.iter().enumerate() {
            super::poll(alive, done, placed.len())?;
            let pairs = placed[..done].iter().map(|&other| terms.pair((i, j), other));
            let alone = terms.units(instance.linear_cost(i, j));
            constant += Units::from(pairs.fold(alone, |sum, pair| terms.sum(sum, pair)));
        }
        let mut linear = allocation::with_capacity(size * size);
        let mut idle = Vec::with_capacity(size);
        for (row, &i) in facilities.iter().enumerate() {
            super::poll(alive, row, size * (placed.len() + 4))?;
            let linked = |k: usize| flow[i][k] != C::ZERO || flow[k][i] != C::ZERO;
            idle.push(i >= instance.real_facilities || !facilities.iter().any(|&k| linked(k)));
            linear.extend(sites.iter().map(|&j| terms.units(instance.linear_cost(i, j))));
            let costs = &mut linear[row * size..];
            for &(k, l) in placed.iter().filter(|&&(k, _)| linked(k)) {
                let (out, back, from_placed) = (flow[i][k], flow[k][i], &distance[l]);
                for (cost, &j) in costs.iter_mut().zip(&sites) {
                    *cost =
                        terms.sum(*cost, terms.units(out * distance[j][l] + back * from_placed[j]));
                }
            }
            let banned = bans.iter().filter(|ban| ban.facilities.contains(&i));
            for column in banned.flat_map(|ban| &ban.sites).flat_map(|j| sites.binary_search(j)) {
                costs[column] = BANNED;
            }
            if let Some(allowed) = &instance.allowed {
                let cells = costs.iter_mut().zip(&sites);
                cells.filter(|(_, j)| !allowed.mask()[i][**j]).for_each(|(cost, _)| *cost = BANNED);
            }
        }
        Some(Self { linear: Matrix::new(size, size, linear), facilities, sites, constant, idle })
    }

    pub fn size(&self) -> usize {
        self.sites.len()
    }

    /// The linear cost of a placement, which is [`IMPOSSIBLE`] if it is banned.
    #[inline]
    pub fn placement_cost(&self, row: usize, column: usize) -> Units {
        match self.linear[row][column] {
            BANNED => IMPOSSIBLE,
            cost => cost.into(),
        }
    }

    /// The whole assignment, given a column for each row.
    pub fn assignment(&self, placed: &[(usize, usize)], column_of: &[usize]) -> Vec<usize> {
        let mut site_of = vec![0; placed.len() + self.size()];
        let rest = self.facilities.iter().zip(column_of).map(|(&i, &at)| (i, self.sites[at]));
        for (facility, site) in rest.chain(placed.iter().copied()) {
            site_of[facility] = site;
        }
        site_of
    }
}
