//! What a population needs to know of its assignments, and that for the dense view.

use std::sync::OnceLock;

use super::crossover;
use super::individuals::Individual;
use super::symmetry::Symmetry;
use crate::algebra::{Number, Random};
use crate::model::Orientation;
use crate::run::Run;

/// The assignments that are bred. Their costs are of the type `C`, and less is better.
pub trait Representation<C>: Sync {
    /// About how many facilities two unrelated assignments differ in.
    fn size(&self) -> usize;
    /// For permutations, the first twin of each facility.
    fn facility_twins(&self) -> Option<&[usize]>;
    /// Whether a job may start from the relaxation.
    fn can_be_relaxed(&self) -> bool;
    /// An assignment that has no parents.
    fn founder(&self, rng: &mut Random) -> Vec<usize>;
    fn child(&self, parents: [&[usize]; 2], rng: &mut Random) -> Vec<usize>;
    /// For an assignment as it is saved; `None` if a walk may not start there.
    fn restored(&self, saved: &[usize]) -> Option<Individual<C>>;
    fn saved(&self, site_of: &[usize]) -> Vec<usize>;
    /// Passes it on to the run, if it is the best yet.
    fn offer(&self, individual: &Individual<C>);
}

/// Those of an instance, which are saved as the run has them.
pub struct Permutations<'a, C> {
    run: &'a Run<'a, C>,
    orientation: &'a Orientation<'a, C>,
    twins: Vec<usize>,
    /// Looked for at the first crossover, which a short run never reaches.
    symmetry: OnceLock<Option<Symmetry>>,
}

impl<'a, C: Number> Permutations<'a, C> {
    pub fn new(run: &'a Run<'a, C>, orientation: &'a Orientation<'a, C>) -> Self {
        let twins = orientation.instance().facility_twins();
        Self { run, orientation, twins, symmetry: OnceLock::new() }
    }
}

impl<C: Number> Representation<C> for Permutations<'_, C> {
    fn size(&self) -> usize {
        self.twins.len()
    }

    fn facility_twins(&self) -> Option<&[usize]> {
        Some(&self.twins)
    }

    fn can_be_relaxed(&self) -> bool {
        true
    }

    fn founder(&self, rng: &mut Random) -> Vec<usize> {
        self.orientation.instance().random_assignment(rng)
    }

    fn child(&self, [first, second]: [&[usize]; 2], rng: &mut Random) -> Vec<usize> {
        let instance = self.orientation.instance();
        let symmetry = self.symmetry.get_or_init(|| Symmetry::of(instance)).as_ref();
        let turned = symmetry.map(|symmetry| symmetry.turned(second, first, rng));
        let mut child =
            crossover::child([first, turned.as_deref().unwrap_or(second)], &self.twins, rng);
        instance.repair(&mut child);
        child
    }

    fn restored(&self, saved: &[usize]) -> Option<Individual<C>> {
        self.run.instance.admits(saved).then(|| Individual {
            cost: self.run.instance.cost(saved),
            site_of: self.orientation.inverted_if_mirrored(saved),
        })
    }

    fn saved(&self, site_of: &[usize]) -> Vec<usize> {
        self.orientation.inverted_if_mirrored(site_of)
    }

    fn offer(&self, &Individual { cost, ref site_of }: &Individual<C>) {
        if self.run.best_cost().is_none_or(|best| cost < best) {
            self.run.offer_computed(cost, &self.saved(site_of));
        }
    }
}
