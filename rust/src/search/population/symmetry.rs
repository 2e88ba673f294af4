//! Turning one parent to face the other.
//!
//! A torus, a hypercube or a hierarchy has hundreds of symmetries or far more. Two parents with
//! much in common may then agree on no site at all, and their child is as good as random.
//!
//! ```text
//! colour each site by the distances that it has
//! going outward from a random site of the model:
//!     take its facility's site in the other parent for the same site, if they have one colour
//!     tell the colours on both sides apart by the distance from these two
//! pair off the remaining sites by their colours, in the same way
//! ```
//!
//! The result need not be a true symmetry. If it is none, only the child is the worse for it.

use std::collections::HashSet;

use rand::RngExt;

use super::crossover::{UNPLACED, filled_at_random};
use crate::algebra::{Matrix, Number, Random, derived_seed, permutation};
use crate::model::{Instance, Profile, distinct};

const TRIES: usize = 4;
/// With fewer sites of each colour, as on a grid, the parents come to face one way by themselves.
const SITES_ALIKE: usize = 8;
/// A site's number fits in a byte.
const LARGEST: usize = 256;

pub struct Symmetry {
    /// Whether it is the facilities that have the symmetries. They then stand for the sites above.
    is_of_facilities: bool,
    /// The matrix, with each entry hashed.
    hashes: Matrix<u32>,
    colour: Vec<u32>,
    /// For each site, all sites from the nearest on.
    outward: Matrix<u8>,
}

impl Symmetry {
    /// `None` unless the sites, or the facilities, look alike for other reasons than being twins.
    pub fn of<C: Number>(instance: &Instance<C>) -> Option<Self> {
        if instance.linear.is_some() || instance.allowed.is_some() || instance.size() > LARGEST {
            return None;
        }
        Self::of_side(&instance.distance, &instance.distance_profile, false)
            .or_else(|| Self::of_side(&instance.flow, &instance.flow_profile, true))
    }

    fn of_side<C: Number>(
        matrix: &Matrix<C>,
        profile: &Profile,
        is_of_facilities: bool,
    ) -> Option<Self> {
        let size = matrix.rows();
        // A sparse matrix tells too few sites apart.
        if profile.density() < 0.5 {
            return None;
        }
        // Adding zero turns −0.0 into 0.0.
        let hashes = matrix.map(|entry| derived_seed((entry.to_f64() + 0.0).to_bits(), 0) as u32);
        let sum = |row: &[u32]| row.iter().fold(0u32, |sum, &hash| sum.wrapping_add(hash));
        let colour: Vec<u32> = hashes.entries().chunks(size).map(sum).collect();
        let colours = colour.iter().collect::<HashSet<_>>().len();
        if SITES_ALIKE * colours > size || 2 * colours > distinct(&profile.twin) {
            return None;
        }
        let mut outward = Matrix::from_fn(size, size, |_, site| site as u8);
        for site in 0..size {
            let away = |other: &u8| matrix[site][usize::from(*other)].to_f64().abs();
            outward[site].sort_by(|a, b| away(a).total_cmp(&away(b)));
        }
        Some(Self { is_of_facilities, hashes, colour, outward })
    }

    /// The image of `site_of` that agrees most with `model`, of a few that are tried.
    pub fn turned(&self, site_of: &[usize], model: &[usize], rng: &mut Random) -> Vec<usize> {
        let facing = |site_of: &[usize]| match self.is_of_facilities {
            true => permutation::inverse(site_of),
            false => site_of.to_vec(),
        };
        let (site_of, model) = (facing(site_of), facing(model));
        let mut counterpart = vec![0; model.len()];
        model.iter().zip(&site_of).for_each(|(&wanted, &site)| counterpart[wanted] = site);
        let agreement = |image: &Vec<usize>| {
            site_of.iter().zip(&model).filter(|&(&site, &wanted)| image[site] == wanted).count()
        };
        let tried = (0..TRIES).map(|_| self.grown(&counterpart, rng));
        let image =
            tried.chain([(0..model.len()).collect()]).max_by_key(agreement).expect("there is one");
        facing(&Vec::from_iter(site_of.iter().map(|&site| image[site])))
    }

    /// The image of each site. `counterpart` has the site that each would best be the image of.
    fn grown(&self, counterpart: &[usize], rng: &mut Random) -> Vec<usize> {
        let size = counterpart.len();
        let (mut image, mut is_taken) = (vec![UNPLACED; size], vec![false; size]);
        let mut colours = [self.colour.clone(), self.colour.clone()];
        let order = &self.outward[rng.random_range(0..size)];
        for is_first_round in [true, false] {
            for to in order.iter().map(|&to| usize::from(to)) {
                if is_taken[to] {
                    continue;
                }
                let fits =
                    |&from: &usize| colours[0][from] == colours[1][to] && image[from] == UNPLACED;
                let from = if is_first_round {
                    Some(counterpart[to]).filter(fits)
                } else {
                    (0..size).find(fits)
                };
                let Some(from) = from else { continue };
                (image[from], is_taken[to]) = (to, true);
                for (colours, site) in colours.iter_mut().zip([from, to]) {
                    for (colour, &hash) in colours.iter_mut().zip(&self.hashes[site]) {
                        *colour = colour.rotate_left(5).wrapping_add(hash);
                    }
                }
            }
        }
        filled_at_random(image, &is_taken, rng)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::random_stream;
    use crate::model::{DenseView, Objective};
    use crate::stop::Poller;

    fn on(distance: impl Fn(usize, usize) -> u32) -> Instance<i64> {
        let rng = &mut random_stream(0, 0);
        let flow = Matrix::from_fn(64, 64, |_, _| rng.random_range(0..99));
        let distance = Matrix::from_fn(64, 64, |k, l| i64::from(distance(k, l)));
        DenseView::of(Objective::square(&flow, &distance, None), &Poller::never()).unwrap().instance
    }

    #[test]
    fn an_image_is_turned_back_and_a_stranger_keeps_its_cost() {
        let cube = on(|k, l| (k ^ l).count_ones());
        let hierarchy = on(|k, l| (k ^ l).checked_ilog(4).map_or(0, |level| level + 1));
        let rng = &mut random_stream(1, 0);
        for instance in [&cube, &hierarchy] {
            let model = instance.random_assignment(rng);
            let image = Vec::from_iter(model.iter().map(|site| site ^ 0b101101));
            assert_eq!(Symmetry::of(instance).unwrap().turned(&image, &model, rng), model);
            let [image, model] = [image, model].map(|site_of| permutation::inverse(&site_of));
            let mirrored = Symmetry::of(&instance.mirrored()).unwrap();
            assert_eq!(mirrored.turned(&image, &model, rng), model);
        }
        let [model, stranger] = [(); 2].map(|()| hierarchy.random_assignment(rng));
        let turned = Symmetry::of(&hierarchy).unwrap().turned(&stranger, &model, rng);
        assert!(turned != stranger && hierarchy.cost(&turned) == hierarchy.cost(&stranger));
        let grid = on(|k, l| ((k / 8).abs_diff(l / 8) + (k % 8).abs_diff(l % 8)) as u32);
        assert!(Symmetry::of(&grid).is_none());
    }
}
