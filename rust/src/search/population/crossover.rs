//! Making a child of two assignments.

use rand::seq::SliceRandom;

use crate::algebra::{Random, permutation};

pub const UNPLACED: usize = usize::MAX;

/// A random half of the facilities follow the first parent. The others follow the second where its
/// site is free, else the first, else go anywhere. What the parents agree on is thus kept.
pub fn child([first, second]: [&[usize]; 2], class: &[usize], rng: &mut Random) -> Vec<usize> {
    let n = first.len();
    let second = &aligned(second, first, class)[..];
    let mut order: Vec<usize> = (0..n).collect();
    order.shuffle(rng);
    let (half, rest) = order.split_at(n / 2);
    let (mut child, mut taken) = (vec![UNPLACED; n], vec![false; n]);
    for (facilities, parent) in [(half, first), (rest, second), (rest, first)] {
        for &facility in facilities {
            if child[facility] == UNPLACED && !taken[parent[facility]] {
                (child[facility], taken[parent[facility]]) = (parent[facility], true);
            }
        }
    }
    filled_at_random(child, &taken, rng)
}

/// Gives the sites that are not `taken` to the entries that are [`UNPLACED`].
pub fn filled_at_random(mut site_of: Vec<usize>, taken: &[bool], rng: &mut Random) -> Vec<usize> {
    let mut vacant: Vec<usize> = (0..taken.len()).filter(|&site| !taken[site]).collect();
    vacant.shuffle(rng);
    for (site, vacant) in site_of.iter_mut().filter(|site| **site == UNPLACED).zip(vacant) {
        *site = vacant;
    }
    site_of
}

/// An equivalent of `site_of`, with interchangeable facilities where `model` has them if it can.
fn aligned(site_of: &[usize], model: &[usize], class: &[usize]) -> Vec<usize> {
    let mut site_of = site_of.to_vec();
    let mut facility_at = permutation::inverse(&site_of);
    for (facility, &wanted) in model.iter().enumerate() {
        let occupant = facility_at[wanted];
        if class[occupant] == class[facility] {
            facility_at.swap(wanted, site_of[facility]);
            site_of.swap(facility, occupant);
        }
    }
    site_of
}
