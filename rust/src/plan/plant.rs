//! The departments, and the floor that they share.

use super::floor::{Floor, Owner, SPARE};
use super::shape::ShapeRule;
use crate::error::{Error, Result};

pub(super) struct Department {
    pub area: usize,
    pub rule: ShapeRule,
    /// A cell that it must cover.
    pub pin: Option<usize>,
    /// The other departments, with the sum of both directions.
    pub flows: Vec<(usize, f64)>,
    /// What a defect of its shape costs. That rises with its flows, as does the gain from one.
    pub weight: f64,
}

/// The departments, and the floor that they share.
pub struct Plant {
    pub(super) floor: Floor,
    pub(super) departments: Vec<Department>,
    /// The weight of a department in the middle of the range.
    pub(super) typical_weight: f64,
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
        let department = |(i, &area): (usize, &usize)| {
            let both_ways = (0..n).map(|j| (j, flow[i * n + j] + flow[j * n + i]));
            let flows: Vec<_> = both_ways.filter(|&(j, flow)| j != i && flow != 0.0).collect();
            let weight = flows.iter().map(|(_, flow)| flow.abs()).sum();
            Department { area, rule: ShapeRule::of(area), pin: None, flows, weight }
        };
        let fits = (1..SPARE as usize).contains(&n) && flow.len() == n * n;
        if !fits || areas.contains(&0) || areas.iter().sum::<usize>() > floor.free.len() {
            return Err(Error::Invalid("the areas do not suit the flows and the floor".into()));
        }
        let mut departments: Vec<_> = areas.iter().enumerate().map(department).collect();
        let mut owners = floor.empty.clone();
        for &(i, site) in pins {
            if i >= n || site >= floor.rows * floor.columns || owners[floor.cell(site)] != SPARE {
                return Err(Error::Invalid("each pin needs a free cell of its own".into()));
            }
            departments[i].pin = Some(floor.cell(site));
            owners[floor.cell(site)] = i as Owner;
        }
        // The median, since one huge flow would make a mean drown all the others.
        let mut totals: Vec<_> = departments.iter().map(|one| one.weight).collect();
        totals.retain(|&total| total > 0.0);
        totals.sort_by(f64::total_cmp);
        let median = totals.get(totals.len().saturating_sub(1) / 2).copied().unwrap_or(1.0);
        departments.iter_mut().for_each(|one| one.weight += 0.5 * median);
        Ok(Self { floor, departments, typical_weight: 1.5 * median })
    }

    pub(super) fn size(&self) -> usize {
        self.departments.len()
    }

    /// The cells that the departments take.
    pub(super) fn area(&self) -> usize {
        self.departments.iter().map(|one| one.area).sum()
    }

    /// Twice the number of pairs with a flow.
    pub(super) fn flow_count(&self) -> usize {
        self.departments.iter().map(|one| one.flows.len()).sum()
    }

    pub(super) fn cost(&self, centroids: &[[f64; 2]]) -> f64 {
        let to_earlier = |(i, one): (usize, &Department)| -> f64 {
            let earlier = one.flows.iter().take_while(|(j, _)| *j < i);
            earlier.map(|&(j, flow)| flow * distance(centroids[i], centroids[j])).sum()
        };
        self.departments.iter().enumerate().map(to_earlier).sum::<f64>() + 0.0
    }
}

#[inline(always)]
pub(super) fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).abs() + (a[1] - b[1]).abs()
}
