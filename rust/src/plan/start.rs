//! The first valid plan, or the reason that there is none; and the plant as a run sees it.
//!
//! To a run, a plan is an assignment of sites: the cells of each department in turn.

use std::cell::Cell;

use super::cutting;
use super::floor::Owner;
use super::packing::{self, Failure};
use super::plant::Plant;
use super::rectangles::Surveyor;
use super::regions::Regions;
use super::reshaping::{self, Layout};
use super::slicing::{self, Slicer};
use super::tree::Tree;
use crate::algebra::{Random, permutation, random_stream};
use crate::error::{Error, Result};
use crate::model::{Form, Scale};
use crate::run::work;
use crate::stop::{Poller, Stoppable, Stopped, WORK_BETWEEN_POLLS, stop_if};

const PACKING_STEPS: usize = 3_000_000;
/// In nominal seconds.
const SHORTEST_ATTEMPT: f64 = 3e-4;

/// A plant with a valid plan.
pub struct Started {
    pub(super) plant: Plant,
    pub(super) surveyor: Surveyor,
    /// A part of the floor for each department, such that all fit.
    pub(super) packed: Vec<usize>,
    pub(super) first: (Tree, Layout),
    scale: Scale,
}

impl Started {
    /// Gives up after this many nominal seconds. Whether there is a plan is NP-hard to decide.
    pub fn new(plant: Plant, seed: u64, patience: f64, poller: &Poller) -> Result<Self> {
        let packed = packing::parts(&plant, &vec![0; plant.size()], PACKING_STEPS)
            .map_err(|failure| no_packing(&plant, &failure))?;
        let (surveyor, seconds) = (Surveyor::new(&plant.floor), &Cell::new(0.0));
        let watch = || {
            seconds.set(seconds.get() + WORK_BETWEEN_POLLS as f64 * work::OPERATION);
            poller.now().and(stop_if(seconds.get() > patience))
        };
        let (rng, counting) = (&mut random_stream(seed, u64::MAX), &Poller::new(&watch));
        let lasting = |length: f64| {
            let begun = seconds.get();
            move || if length > 0.0 { (seconds.get() - begun) / length } else { 1.0 }
        };
        // Most floors need no annealing at all. Mazes need many short attempts, and pins long ones.
        let mut attempts = || -> Stoppable<_> {
            for attempt in 0_u32.. {
                let (mut tree, mut length) = (Tree::balanced(&plant, rng), 0.0);
                if attempt > 0 {
                    length = SHORTEST_ATTEMPT * 2_f64.powi(attempt.trailing_zeros() as i32);
                    (0..tree.leaves() - 1).for_each(|_| _ = tree.mutate(rng));
                }
                let (mut slicer, for_tree) =
                    (Slicer::new(&plant, &surveyor), length - SHORTEST_ATTEMPT);
                slicer.anneal(&mut tree, slicing::HOT, &lasting(for_tree), (rng, counting))?;
                let owners = cutting::pieces(&plant, &tree, &packed, rng);
                let on = (&mut *rng, counting);
                if let Some(layout) = reshaping::anneal(&plant, &owners, &lasting(length), on)? {
                    return Ok((tree, layout));
                }
            }
            Err(Stopped)
        };
        let first =
            attempts().or_else(|_| poller.now().map_err(Error::from).and(Err(no_plan())))?;
        Ok(Self { plant, surveyor, packed, first, scale: Scale::default() })
    }

    pub(super) fn sites(&self, owners: &[Owner]) -> Vec<usize> {
        let floor = &self.plant.floor;
        let mut cells = floor.free.clone();
        cells.sort_by_key(|&cell| owners[cell]);
        cells[..self.size()].iter().map(|&cell| floor.site(cell)).collect()
    }

    fn owners(&self, sites: &[usize]) -> Vec<Owner> {
        let (floor, departments) = (&self.plant.floor, &self.plant.departments);
        let mut owners = floor.empty.clone();
        let in_turn = (0..).zip(departments).flat_map(|(i, one)| std::iter::repeat_n(i, one.area));
        in_turn.zip(sites).for_each(|(i, &site)| owners[floor.cell(site)] = i);
        owners
    }

    /// Without the defects, which the cost of a [`Form`] includes.
    pub(super) fn true_cost(&self, sites: &[usize]) -> f64 {
        Regions::new(&self.plant, &self.owners(sites)).cost()
    }
}

impl Form<f64> for Started {
    fn size(&self) -> usize {
        self.plant.area()
    }

    fn cost(&self, sites: &[usize]) -> f64 {
        Regions::new(&self.plant, &self.owners(sites)).score()
    }

    fn admits(&self, sites: &[usize]) -> bool {
        let (floor, departments) = (&self.plant.floor, &self.plant.departments);
        let are_distinct = permutation::completed(sites, floor.rows * floor.columns).is_some();
        if sites.len() != self.size() || !are_distinct {
            return false;
        }
        let owners = self.owners(sites);
        let pieces = floor.pieces(&owners);
        let held = pieces.iter().filter(|piece| usize::from(owners[piece[0]]) < departments.len());
        held.clone().count() == departments.len()
            && held.map(Vec::len).sum::<usize>() == sites.len()
            && (0..).zip(departments).all(|(i, one)| one.pin.is_none_or(|pin| owners[pin] == i))
    }

    fn any_assignment(&self, _: &mut Random) -> Vec<usize> {
        self.sites(&self.first.1.owners)
    }

    fn scale(&self) -> &Scale {
        &self.scale
    }

    // No plan is ever proved optimal, so these two are never asked.
    fn sum_of_magnitudes(&self, _: &[usize]) -> f64 {
        f64::INFINITY
    }

    fn proved_bound(&self, _: f64, _: f64) -> f64 {
        f64::NEG_INFINITY
    }
}

fn no_packing(plant: &Plant, failure: &Failure) -> Error {
    let listed = |mut counts: Vec<usize>| {
        counts.sort_unstable_by(|a, b| b.cmp(a));
        let shown: Vec<_> = counts.iter().take(12).map(usize::to_string).collect();
        shown.join(", ") + if counts.len() > 12 { ", ..." } else { "" }
    };
    let has_pins = plant.departments.iter().any(|one| one.pin.is_some());
    Error::Invalid(format!(
        "the blocked cells cut the floor into parts of {} cells, {} the departments in one piece \
         each{}: they need {} cells; join the parts, or change the areas",
        listed(plant.floor.parts.iter().map(Vec::len).collect()),
        match failure {
            Failure::Impossible => "which cannot hold",
            Failure::OutOfSteps => "and no way was found for those to hold",
        },
        if has_pins { ", where they are pinned" } else { "" },
        listed(plant.departments.iter().map(|one| one.area).collect()),
    ))
}

fn no_plan() -> Error {
    Error::Invalid(
        "found no way for the floor to hold each department in one piece: the blocked cells or \
         the pins may leave none; free some cells, drop a pin, or allow a longer time limit"
            .into(),
    )
}
