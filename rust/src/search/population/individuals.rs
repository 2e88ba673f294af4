//! Good assignments that keep their distance from each other.

use rand::RngExt;

use crate::algebra::Random;

#[derive(Debug, Clone)]
pub struct Individual<C> {
    pub cost: C,
    pub site_of: Vec<usize>,
}

pub struct Population<'a, C> {
    /// Best first.
    pub individuals: Vec<Individual<C>>,
    /// Of permutations. Interchangeable facilities share a class.
    class: Option<&'a [usize]>,
}

impl<'a, C: PartialOrd> Population<'a, C> {
    pub fn new(class: Option<&'a [usize]>) -> Self {
        Self { individuals: Vec::new(), class }
    }

    /// Two different individuals, each as likely as any other. There must be two.
    pub fn parents(&self, rng: &mut Random) -> [&[usize]; 2] {
        let count = self.individuals.len();
        let first = rng.random_range(0..count);
        [first, (first + rng.random_range(1..count)) % count]
            .map(|index| &self.individuals[index].site_of[..])
    }

    /// Admits a newcomer unless one as good is within `radius` of it. It then replaces the nearest
    /// individual within the radius, or else the worst if there is no room.
    pub fn admit(&mut self, newcomer: Individual<C>, radius: usize, capacity: usize) {
        let rank = self.individuals.partition_point(|individual| individual.cost <= newcomer.cost);
        if rank >= capacity {
            return;
        }
        let mut class_at = vec![0; self.class.map_or(0, <[_]>::len)];
        for (&site, &class) in newcomer.site_of.iter().zip(self.class.unwrap_or_default()) {
            class_at[site] = class;
        }
        let distance = |Individual { site_of, .. }: &Individual<C>| match self.class {
            Some(class) => {
                site_of.iter().zip(class).filter(|&(&k, &own)| class_at[k] != own).count()
            }
            None => site_of.iter().zip(&newcomer.site_of).filter(|(k, l)| k != l).count(),
        };
        if self.individuals[..rank].iter().any(|individual| distance(individual) <= radius) {
            return;
        }
        let nearest = self.individuals.iter().map(distance).zip(0..).skip(rank).min();
        if let Some((_, index)) = nearest.filter(|&(distance, _)| distance <= radius) {
            self.individuals.remove(index);
        }
        self.individuals.insert(rank, newcomer);
        self.individuals.truncate(capacity);
    }
}
