//! The departments, and the floor that they share.

use super::floor::{Floor, Owner, SPARE};
use super::shape::ShapeRule;
use super::walking::Walks;
use crate::error::{Error, Result};
use crate::plan::flows::{Flows, check_range};
use crate::stop::Poller;

pub(super) struct Department {
    pub area: usize,
    pub rule: ShapeRule,
    /// A cell that it must cover.
    pub pin: Option<usize>,
}

/// The departments, and the floor that they share.
pub struct Plant {
    pub(super) floor: Floor,
    pub(super) departments: Vec<Department>,
    pub(super) flows: Flows,
    /// If distances go round blocked cells, and that makes a difference.
    pub(super) walks: Option<Walks>,
}

impl Plant {
    /// `flow` is row by row, and a pin is a department and a site.
    pub fn new(
        floor: Floor,
        flow: &[f64],
        areas: &[usize],
        pins: &[(usize, usize)],
    ) -> Result<Self> {
        let n = areas.len();
        let fits = (1..SPARE as usize).contains(&n) && flow.len() == n * n;
        if !fits || areas.contains(&0) || areas.iter().sum::<usize>() > floor.free.len() {
            return Err(Error::Invalid("the areas do not suit the flows and the floor".into()));
        }
        check_range(flow, 1.0)?;
        let department = |&area| Department { area, rule: ShapeRule::of(area), pin: None };
        let mut departments: Vec<_> = areas.iter().map(department).collect();
        let mut owners = floor.empty.clone();
        for &(i, site) in pins {
            if i >= n || site >= floor.rows * floor.columns || owners[floor.cell(site)] != SPARE {
                return Err(Error::Invalid("each pin needs a free cell of its own".into()));
            }
            departments[i].pin = Some(floor.cell(site));
            owners[floor.cell(site)] = i as Owner;
        }
        Ok(Self { floor, departments, flows: Flows::new(n, |i, j| flow[i * n + j]), walks: None })
    }

    /// With distances that go round blocked cells, on the part of the floor that has the pins, or
    /// else the largest.
    pub fn walking(mut self, poller: &Poller) -> Result<Self> {
        let (floor, pins) = (&self.floor, self.departments.iter().filter_map(|one| one.pin));
        let largest = (0..floor.parts.len()).rev().max_by_key(|&part| floor.parts[part].len());
        let mut pinned = pins.map(|pin| floor.part_of[pin]);
        let part = pinned.next().or(largest).expect("there is a free cell");
        if pinned.any(|other| other != part) || floor.parts[part].len() < self.area() {
            return Err(Error::Invalid(format!(
                "walking: the blocked cells cut the floor into {} parts with no way between them, \
                 and no one part holds all the departments and pins; leave a cell free as a door",
                floor.parts.len()
            )));
        }
        let is_blocked = |site| floor.part_of[floor.cell(site)] != part;
        self.floor = Floor::new(floor.rows, floor.columns, is_blocked);
        self.walks = Walks::new(&self.floor, poller)?;
        Ok(self)
    }

    pub(super) fn size(&self) -> usize {
        self.departments.len()
    }

    /// The cells that the departments take.
    pub(super) fn area(&self) -> usize {
        self.departments.iter().map(|one| one.area).sum()
    }

    /// What walking adds to the cost, given each department's central cell.
    pub(super) fn cost_of_detours(&self, cells: &[[i32; 2]]) -> f64 {
        let Some(walks) = &self.walks else { return 0.0 };
        self.flows.times(|i, j| walks.detour(&self.floor, cells[i], cells[j]))
    }
}
