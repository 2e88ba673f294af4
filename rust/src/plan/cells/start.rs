//! The first valid plan, or the reason that there is none.

use std::cell::Cell;

use super::cutting;
use super::floor::Owner;
use super::packing::{self, Failure};
use super::plant::Plant;
use super::regions::Regions;
use super::reshaping::{self, Layout};
use super::slicing;
use super::summed_areas::SummedAreas;
use crate::algebra::random_stream;
use crate::error::{Error, Result};
use crate::plan::tree::Tree;
use crate::run::work;
use crate::stop::{Poller, Stoppable, Stopped, WORK_BETWEEN_POLLS, stop_if};

const PACKING_STEPS: usize = 3_000_000;
/// In nominal seconds.
const SHORTEST_ATTEMPT: f64 = 3e-4;

/// A plant with a valid plan.
pub struct Started {
    pub(super) plant: Plant,
    pub(super) tables: SummedAreas,
    /// A part of the floor for each department, such that all fit.
    pub(super) packed: Vec<usize>,
    pub(super) first: (Tree, Layout),
}

impl Started {
    /// Gives up after this many nominal seconds. Whether there is a plan is NP-hard to decide.
    pub fn new(plant: Plant, seed: u64, patience: f64, poller: &Poller) -> Result<Self> {
        let packed = packing::parts(&plant, &vec![0; plant.size()], PACKING_STEPS)
            .map_err(|failure| no_packing(&plant, &failure))?;
        let (tables, seconds) = (SummedAreas::new(&plant.floor), &Cell::new(0.0));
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
                let (mut tree, mut length) = (slicing::random_tree(&plant, rng), 0.0);
                if attempt > 0 {
                    length = SHORTEST_ATTEMPT * 2_f64.powi(attempt.trailing_zeros() as i32);
                    (0..tree.leaves() - 1).for_each(|_| _ = tree.mutate(rng));
                }
                let progress = &lasting(length - SHORTEST_ATTEMPT);
                tree = slicing::anneal(
                    (&plant, &tables),
                    tree,
                    slicing::HOT,
                    progress,
                    rng,
                    counting,
                )?;
                let owners = cutting::pieces(&plant, &tree, &packed, rng);
                let found = reshaping::anneal(&plant, &owners, &lasting(length), rng, counting)?;
                if let Some(layout) = found {
                    return Ok((tree, layout));
                }
            }
            Err(Stopped)
        };
        let first =
            attempts().or_else(|_| poller.now().map_err(Error::from).and(Err(no_plan())))?;
        Ok(Self { plant, tables, packed, first })
    }

    /// The cells of each department in turn, numbered row by row.
    pub(super) fn sites(&self, owners: &[Owner]) -> Vec<usize> {
        let floor = &self.plant.floor;
        let mut cells = floor.free.clone();
        cells.sort_by_key(|&cell| owners[cell]);
        cells[..self.plant.area()].iter().map(|&cell| floor.site(cell)).collect()
    }

    /// Without the defects of the shapes.
    pub(super) fn cost(&self, owners: &[Owner]) -> f64 {
        Regions::new(&self.plant, owners).cost()
    }

    /// Whether each department has its area in one piece, and its pin.
    pub(super) fn is_valid(&self, owners: &[Owner]) -> bool {
        let departments = &self.plant.departments;
        let pieces = self.plant.floor.pieces(owners).into_iter();
        let mut found = Vec::from_iter(pieces.map(|piece| (owners[piece[0]], piece.len())));
        found.retain(|&(owner, _)| usize::from(owner) < departments.len());
        found.sort_unstable();
        (0..).zip(departments).map(|(i, one)| (i, one.area)).eq(found)
            && (0..).zip(departments).all(|(i, one)| one.pin.is_none_or(|pin| owners[pin] == i))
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
