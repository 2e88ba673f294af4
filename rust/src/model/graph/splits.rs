//! The sites, cut in two again and again, each time where they fall apart most naturally.

use std::ops::Range;

use super::space::{AXES, Point, Space};
use crate::stop::{Poller, Stoppable};

/// Sites on each side that stand for it, and the rounds in which they are chosen anew.
const POLES: usize = 12;
const ROUNDS: usize = 4;

#[derive(Clone)]
pub struct Part {
    /// Positions in the order of the splits.
    pub sites: Range<usize>,
    /// The first of its two halves, which follow each other. A single site has none.
    pub halves: Option<usize>,
    /// Where there are coordinates, the one that is lower in the first half.
    pub axis: usize,
}

/// The parts, breadth first from the whole.
#[derive(Clone)]
pub struct Splits(pub Vec<Part>);

impl Splits {
    /// Also gives the sites in the order of the splits.
    pub fn of(space: &Space, poller: &Poller) -> Stoppable<(Self, Vec<usize>)> {
        let mut order = Vec::from_iter(0..space.sites());
        let splits = match (space, space.points()) {
            (_, Some(points)) => Self::of_points(&points, &mut order, poller),
            (Space::Tree(tree), _) => {
                order.sort_by_key(|&site| tree.codes[site]);
                // Only the gaps between the largest groups are as wide as the whole.
                Self::by(&mut order, poller, |sites| {
                    let apart = tree.codes[sites[0]] ^ tree.codes[sites[sites.len() - 1]];
                    let shift = tree.shifts.iter().rfind(|&&shift| apart >> shift != 0);
                    let group = |&site: &usize| (tree.codes[site] >> shift.unwrap_or(&0)) as f32;
                    (0, sites.iter().map(group).collect())
                })
            }
            _ => Self::by(&mut order, poller, |sites| (0, leading_direction(space, sites))),
        }?;
        Ok((splits, order))
    }

    /// Across the widest axis. `order` holds the points to split, and is put into order.
    pub fn of_points(points: &[Point], order: &mut [usize], poller: &Poller) -> Stoppable<Self> {
        Self::by(order, poller, |sites| {
            let along = |axis: usize| sites.iter().map(move |&site| points[site][axis]);
            let widths: Point = std::array::from_fn(|axis| {
                along(axis).fold(f32::MIN, f32::max) - along(axis).fold(f32::MAX, f32::min)
            });
            let axis = (1..AXES)
                .fold(0, |kept, axis| if widths[axis] > widths[kept] { axis } else { kept });
            (axis, along(axis).collect())
        })
    }

    /// For a search that needs none: a single part.
    pub fn whole(sites: usize) -> (Self, Vec<usize>) {
        (Self(vec![Part { sites: 0..sites, halves: None, axis: 0 }]), (0..sites).collect())
    }

    /// Sorts each part by the keys that it is given, and cuts at a wide gap near the middle.
    fn by(
        order: &mut [usize],
        poller: &Poller,
        keys_of: impl Fn(&[usize]) -> (usize, Vec<f32>),
    ) -> Stoppable<Self> {
        let (Self(mut parts), _) = Self::whole(order.len());
        let mut next = 0;
        while let Some(Part { sites, .. }) = parts.get(next) {
            let (sites, n) = (sites.clone(), sites.len());
            if n > 1 {
                poller.after(50 * n)?;
                let (axis, keys) = keys_of(&order[sites.clone()]);
                let mut keyed: Vec<_> =
                    keys.into_iter().zip(order[sites.clone()].to_vec()).collect();
                keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
                order[sites.clone()].iter_mut().zip(&keyed).for_each(|(site, key)| *site = key.1);
                let merit = |cut: usize| {
                    let evenness = (2 * cut.min(n - cut)) as f32 / n as f32;
                    (keyed[cut].0 - keyed[cut - 1].0) * evenness.powi(4)
                };
                let cut = (1..n)
                    .fold(n / 2, |kept, cut| if merit(cut) > merit(kept) { cut } else { kept });
                // Gaps that widen without end must not make the splits as deep as the sites are
                // many.
                let cut = sites.start + if 64 * cut.min(n - cut) < n { n / 2 } else { cut };
                (parts[next].halves, parts[next].axis) = (Some(parts.len()), axis);
                let halves = [sites.start..cut, cut..sites.end];
                parts.extend(halves.map(|sites| Part { sites, halves: None, axis: 0 }));
            }
            next += 1;
        }
        Ok(Self(parts))
    }
}

/// How much nearer each site is to one half than to the other. Repeating that is a power iteration
/// for the leading eigenvector of the centred distances.
fn leading_direction(space: &Space, sites: &[usize]) -> Vec<f32> {
    let distance = |k: usize, l: usize| if k == l { 0.0 } else { space.between(k, l) };
    let mut keys: Vec<f32> = sites.iter().map(|&site| distance(sites[0], site)).collect();
    for _ in 0..if sites.len() > 2 { ROUNDS } else { 0 } {
        let mut order = Vec::from_iter(0..sites.len());
        order.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
        keys.fill(0.0);
        let half = sites.len() / 2;
        for rank in (0..half).step_by(half.div_ceil(POLES)) {
            let (low, high) = (sites[order[rank]], sites[order[sites.len() - 1 - rank]]);
            let nearer = sites.iter().map(|&site| distance(low, site) - distance(high, site));
            keys.iter_mut().zip(nearer).for_each(|(key, nearer)| *key += nearer);
        }
    }
    keys
}
