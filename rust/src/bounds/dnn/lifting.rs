//! The variables of the relaxation, and the exact cost of each pair of them.
//!
//! Interchangeable facilities are merged into a *group* (Fischetti, Monaci and Salvagnin, 2012).
//! A *cell* is a group and a column that it may take, and its variable is 1 if any member is there.
//! Variable 0 is the constant 1, and the cells follow, group by group.

use std::ops::Range;

use crate::algebra::{Matrix, Number, assignment};
use crate::bounds::{IMPOSSIBLE, IntegerCosts, Subproblem, Units};
use crate::model::{Instance, Partial};
use crate::stop::{Poller, Stoppable};

/// In place of the cost of two cells that no assignment takes together, or of a cell with itself.
pub const CLASH: i64 = i64::MAX;

/// A group at one column.
#[derive(Clone, Copy)]
pub struct Cell {
    pub group: usize,
    pub column: usize,
}

/// Facilities that are interchangeable.
pub struct Group {
    /// Rows of the subproblem, rising.
    pub rows: Vec<usize>,
    pub variables: Range<usize>,
}

/// The variables of the lifted problem, and their linear costs.
pub struct Lifting {
    pub facilities: Vec<usize>,
    pub sites: Vec<usize>,
    pub groups: Vec<Group>,
    pub group_of: Vec<usize>,
    /// For each variable. That of the constant means nothing.
    pub cells: Vec<Cell>,
    /// For each group and column, or 0 where there is no cell.
    pub variable_of: Matrix<usize>,
    /// For each variable, reduced by an assignment problem. The constant's is all that this took.
    pub linear: Vec<Units>,
}

/// The rows that can trade places in any assignment at no cost, in groups. `may_merge` can keep two
/// of them apart.
pub fn interchangeable_rows<C: Number>(
    instance: &Instance<C>,
    subproblem: &Subproblem,
    may_merge: impl Fn(usize, usize) -> bool,
) -> Vec<Vec<usize>> {
    let (flow, facilities) = (&instance.flow, &subproblem.partial.facilities);
    let are_twins = |a: usize, b: usize| {
        let (i, j) = (facilities[a], facilities[b]);
        let sees_no_change = |&other: &usize| {
            (other == i || other == j)
                || (flow[i][other] == flow[j][other] && flow[other][i] == flow[other][j])
        };
        flow[i][j] == flow[j][i]
            && facilities.iter().all(sees_no_change)
            && subproblem.linear[a] == subproblem.linear[b]
    };
    let mut groups: Vec<Vec<usize>> = vec![];
    for row in 0..subproblem.size() {
        match groups.iter_mut().find(|rows| may_merge(rows[0], row) && are_twins(rows[0], row)) {
            Some(rows) => rows.push(row),
            None => groups.push(vec![row]),
        }
    }
    groups
}

impl Lifting {
    /// Leaves out the banned placements, and those of a group's first row that are not `is_open`.
    /// `None` if no assignment is left.
    pub fn new(
        subproblem: &Subproblem,
        groups: Vec<Vec<usize>>,
        is_open: impl Fn(usize, usize) -> bool,
        poller: &Poller,
    ) -> Stoppable<Option<Self>> {
        let size = subproblem.size();
        let mut group_of = vec![0; size];
        for (group, rows) in groups.iter().enumerate() {
            rows.iter().for_each(|&row| group_of[row] = group);
        }
        let mut reduced = Matrix::from_fn(size, size, |row, column| {
            let row = groups[group_of[row]][0];
            if is_open(row, column) { subproblem.placement_cost(row, column) } else { IMPOSSIBLE }
        });
        let least = assignment::reduce(&mut reduced, poller)?.0;
        if least >= IMPOSSIBLE / 2 {
            return Ok(None);
        }
        let mut cells = vec![Cell { group: 0, column: 0 }];
        let mut linear = vec![subproblem.constant + least];
        let mut variable_of = Matrix::zeros(groups.len(), size);
        let with_cells = |(group, rows): (usize, Vec<usize>)| {
            let first = cells.len();
            // Equal rows get equal duals, so the first one's reduced costs are those of all.
            for (column, &cost) in reduced[rows[0]].iter().enumerate() {
                if cost < IMPOSSIBLE / 2 {
                    variable_of[group][column] = cells.len();
                    cells.push(Cell { group, column });
                    linear.push(cost);
                }
            }
            Group { rows, variables: first..cells.len() }
        };
        let groups = groups.into_iter().enumerate().map(with_cells).collect();
        let Partial { facilities, sites, .. } = &subproblem.partial;
        let (facilities, sites) = (facilities.clone(), sites.clone());
        Ok(Some(Self { facilities, sites, groups, group_of, cells, variable_of, linear }))
    }

    pub fn size(&self) -> usize {
        self.sites.len()
    }

    pub fn variables(&self) -> usize {
        self.cells.len()
    }

    pub fn members(&self, group: usize) -> usize {
        self.groups[group].rows.len()
    }

    /// The variable of a placement, unless that is left out.
    pub fn variable(&self, row: usize, column: usize) -> Option<usize> {
        Some(self.variable_of[self.group_of[row]][column]).filter(|&variable| variable > 0)
    }

    /// Calls `visit` with each cell's variable, rising, and the costs of its pairs with variables 0
    /// to itself: both ways in units, or [`CLASH`]. The first of them means nothing.
    pub fn each_row_of_pairs<C: Number>(
        &self,
        integers: &IntegerCosts<C>,
        poller: &Poller,
        mut visit: impl FnMut(usize, &[i64]),
    ) -> Stoppable {
        let (flow, distance) = (&integers.instance.flow, &integers.instance.distance);
        let size = self.size();
        let there = Matrix::from_fn(size, size, |k, l| distance[self.sites[k]][self.sites[l]]);
        let back = there.transposed();
        let mut costs = vec![0; self.variables()];
        for (variable, &Cell { group, column }) in self.cells.iter().enumerate().skip(1) {
            poller.after(4 * variable)?;
            let (there, back, own) = (&there[column], &back[column], &self.groups[group].rows);
            for (other, Group { rows, variables }) in self.groups[..=group].iter().enumerate() {
                let costs = &mut costs[variables.clone()];
                if other == group && rows.len() == 1 {
                    costs.fill(CLASH);
                    continue;
                }
                // Within a group, these are two different members.
                let (i, j) = (self.facilities[own[0]], self.facilities[rows[rows.len() - 1]]);
                let (out, home) = (flow[i][j], flow[j][i]);
                for (cost, cell) in costs.iter_mut().zip(&self.cells[variables.clone()]) {
                    *cost = integers.units(out * there[cell.column] + home * back[cell.column]);
                }
                if let Some(at) = self.variable_of[other][column].checked_sub(variables.start) {
                    costs[at] = CLASH;
                }
            }
            visit(variable, &costs[..=variable]);
        }
        Ok(())
    }
}
