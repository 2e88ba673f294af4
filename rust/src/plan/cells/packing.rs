//! Which part of a divided floor each department goes into: bin packing, by depth-first search.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::plant::Plant;

#[derive(Debug, PartialEq)]
pub enum Failure {
    Impossible,
    OutOfSteps,
}

/// A part for each department, and its `wished` one where the others leave room. `steps` limits the
/// work, in parts looked at.
pub fn parts(plant: &Plant, wished: &[usize], steps: usize) -> Result<Vec<usize>, Failure> {
    let (floor, departments) = (&plant.floor, &plant.departments);
    let mut room: Vec<usize> = floor.parts.iter().map(Vec::len).collect();
    let (mut part_of, mut unplaced) = (wished.to_vec(), Vec::new());
    for (i, department) in departments.iter().enumerate() {
        let Some(pin) = department.pin else {
            unplaced.push((department.area, i));
            continue;
        };
        part_of[i] = floor.part_of[pin];
        let left = room[part_of[i]].checked_sub(department.area);
        room[part_of[i]] = left.ok_or(Failure::Impossible)?;
    }
    unplaced.sort_by_key(|&(area, _)| Reverse(area));
    // No packing needs more parts than there are departments.
    let mut bins: Vec<_> = room.into_iter().zip(0..).collect();
    bins.sort_by_key(|&(room, _)| Reverse(room));
    bins.truncate(unplaced.len());
    let mut packer = Packer { bins, part_of, steps, dead_ends: HashSet::new() };
    packer.place(&unplaced, wished).map(|()| packer.part_of)
}

struct Packer {
    /// The room that is left in a part, and its index.
    bins: Vec<(usize, usize)>,
    part_of: Vec<usize>,
    steps: usize,
    /// The number of departments left, and the rooms in order.
    dead_ends: HashSet<(usize, Vec<usize>)>,
}

impl Packer {
    /// `unplaced` has areas and their departments, the largest first.
    fn place(&mut self, unplaced: &[(usize, usize)], wished: &[usize]) -> Result<(), Failure> {
        let (Some(&(area, i)), Some(&(smallest, _))) = (unplaced.first(), unplaced.last()) else {
            return Ok(());
        };
        self.steps = self.steps.checked_sub(self.bins.len()).ok_or(Failure::OutOfSteps)?;
        let rooms = self.bins.iter().map(|&(room, _)| room);
        let mut rooms: Vec<_> = rooms.filter(|&room| room >= smallest).collect();
        rooms.sort_unstable();
        let is_enough = rooms.iter().sum::<usize>() >= unplaced.iter().map(|one| one.0).sum();
        if !is_enough || !self.dead_ends.insert((unplaced.len(), rooms)) {
            return Err(Failure::Impossible);
        }
        let mut choices: Vec<_> =
            (0..self.bins.len()).filter(|&at| self.bins[at].0 >= area).collect();
        choices.sort_by_key(|&at| (self.bins[at].1 != wished[i], self.bins[at].0));
        choices.dedup_by_key(|at| self.bins[*at].0);
        for at in choices {
            self.bins[at].0 -= area;
            self.part_of[i] = self.bins[at].1;
            match self.place(&unplaced[1..], wished) {
                Err(Failure::Impossible) => self.bins[at].0 += area,
                ending => return ending,
            }
        }
        Err(Failure::Impossible)
    }
}
