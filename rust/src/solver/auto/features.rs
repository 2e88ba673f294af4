//! What `auto` knows of a problem when it chooses. No relabelling changes any of it, nor does the
//! way in which a matrix is stored.

use super::settings::SETTINGS;
use crate::algebra::{Number, Square};
use crate::error::Result;
use crate::exact::enumerate;
use crate::model::{Distances, Instance, Orientation, Problem, Profile, Quadratic, distinct};
use crate::run::{Run, work};
use crate::search::population;
use crate::search::starts::isomorphism;
use crate::stop::{Poller, Stoppable};
use crate::swaps::Cost;

/// Of the problem itself.
#[derive(Debug, Clone, Copy)]
pub struct Features {
    /// Those that are not pinned.
    pub facilities: usize,
    /// How many facilities the sites hold, besides the pinned ones.
    pub room: usize,
    /// How many facilities are pinned.
    pub pins: usize,
    /// Of the flows, with the sign that is minimised.
    pub flow: Sparsity,
    /// Of the distances, if they could be a graph: they are stored, and each site holds one.
    pub distance: Option<Sparsity>,
    /// Whether the facilities and the sites can change roles.
    pub can_be_mirrored: bool,
    /// See [`Problem::is_only_a_matching`].
    pub is_only_a_matching: bool,
}

/// Of one matrix, off its diagonal.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sparsity {
    /// How many entries are not zero.
    pub nonzeros: usize,
    /// How many indices have any of those.
    pub linked: usize,
    /// The least of them, or else zero.
    pub lowest: f64,
    /// The greatest.
    pub highest: f64,
    /// Of their sizes.
    pub mean: f64,
}

impl Features {
    /// Takes one look at the data.
    pub fn of<C: Number>(problem: &Problem<C>, poller: &Poller) -> Stoppable<Self> {
        let (Quadratic { flow, distance }, constraints) =
            (problem.terms.quadratic(), &problem.constraints);
        let (pins, capacities) = (constraints.pins().len(), &constraints.capacities);
        // No choice for a tiny problem depends on its sparsity, and those come by the million.
        let sparsity = |matrix, sign| match capacities.total() < SETTINGS.smallest_with_start {
            true => Ok(Sparsity::default()),
            false => Sparsity::of(matrix, sign, poller),
        };
        Ok(Self {
            facilities: problem.facilities() - pins,
            room: capacities.total() - pins,
            pins,
            flow: sparsity(flow, problem.sign().to_f64())?,
            distance: match distance {
                Distances::Stored(matrix) if capacities.are_all_one() => {
                    Some(sparsity(matrix, 1.0)?)
                }
                _ => None,
            },
            can_be_mirrored: problem.can_be_mirrored(),
            is_only_a_matching: problem.is_only_a_matching(),
        })
    }

    /// The nominal seconds of one iteration, where there is no dense view.
    pub fn iteration(&self) -> f64 {
        match self.is_only_a_matching {
            true => work::matching_iteration(self.room),
            false => work::graph_iteration(self.room),
        }
    }
}

impl Sparsity {
    fn of<C: Number>(matrix: &Square<C>, sign: f64, poller: &Poller) -> Stoppable<Self> {
        let (mut nonzeros, mut is_linked) = (0, vec![false; matrix.size()]);
        let (mut lowest, mut highest, mut total) = (C::MAX, -C::MAX, 0.0);
        matrix.visit_edges(poller, |from, to, entry| {
            if entry != C::ZERO {
                (nonzeros, is_linked[from], is_linked[to]) = (nonzeros + 1, true, true);
                (lowest, highest) = (lowest.lesser(entry), highest.greater(entry));
                total += entry.to_f64().abs();
            }
        })?;
        let [a, b] =
            [lowest, highest].map(|end| if nonzeros > 0 { sign * end.to_f64() } else { 0.0 });
        let linked = is_linked.into_iter().filter(|&is_linked| is_linked).count();
        Ok(Self {
            nonzeros,
            linked,
            lowest: a.min(b),
            highest: a.max(b),
            mean: total / nonzeros.max(1) as f64,
        })
    }
}

/// Of its dense view, and of the state that a run on that resumes. Times are in nominal seconds.
#[derive(Debug, Clone, Copy)]
pub struct DenseFeatures {
    /// That of the instance.
    pub size: usize,
    /// One iteration.
    pub iteration: f64,
    /// One of a population, whose walks are quicker.
    pub quick_iteration: f64,
    /// Looking at every assignment.
    pub enumeration: f64,
    /// The rearrangement bound.
    pub sorting: f64,
    /// Not if its penalties are capped so low that only a search may use them.
    pub is_provable: bool,
    /// Whether one matrix may be the other, relabelled.
    pub may_be_copy: bool,
    /// Whether the run goes on with a population that an earlier one saved.
    pub resumes_population: bool,
}

impl DenseFeatures {
    /// For a new run on the instance.
    pub fn of<C: Cost>(instance: &Instance<C>) -> Self {
        let (size, n) = (instance.size(), instance.size() as f64);
        let sorting = |profile: &Profile| {
            let values = if C::IS_FLOAT { f64::INFINITY } else { profile.highest - profile.lowest };
            2.0 * n * n + 4.0 * profile.nonzeros as f64 * (1.0 + values).min(n * n).log2()
        };
        let (flow, distance) = (&instance.flow_profile, &instance.distance_profile);
        // Every assignment then costs the same, which the bound shows at once.
        let is_flat = (flow.nonzeros == 0 || distance.nonzeros == 0) && instance.linear.is_none();
        Self {
            size,
            iteration: work::iteration(instance),
            quick_iteration: work::quick_iteration(instance),
            enumeration: enumerate::seconds(instance),
            sorting: if is_flat {
                0.0
            } else {
                (sorting(flow) + sorting(distance)) * work::OPERATION
            },
            is_provable: true,
            may_be_copy: isomorphism::is_plausible(instance),
            resumes_population: false,
        }
    }

    /// For this run.
    pub fn of_run<C: Cost>(run: &Run<C>) -> Result<Self> {
        let is_provable = std::ptr::eq(run.instance, run.stated.for_proof());
        let resumes_population = population::is_under_way(run)?;
        Ok(Self { is_provable, resumes_population, ..Self::of(run.instance) })
    }
}

/// A search gains from twins among the facilities, so the side with more is taken as those. Else
/// the sparse side is taken as the sites, which makes the quick walk quicker.
pub fn oriented<C: Number>(instance: &Instance<C>) -> Orientation<'_, C> {
    let Instance { flow_profile: flow, distance_profile: distance, .. } = instance;
    let rank = |profile: &Profile| (distinct(&profile.twin), profile.is_sparse());
    Orientation::new(instance, rank(distance) < rank(flow))
}
