//! Splitting a subtree by the site of one facility, or by the facility at one site.
//!
//! This is orbital branching (Ostrowski, Linderoth, Rossi and Smriglio, 2011). One placement stands
//! for all that a symmetry maps it to, and later children ban them all.

use super::subtree::Subtree;
use super::symmetry::Orbits;
use crate::algebra::Matrix;
use crate::bounds::{Ban, Estimate, Subproblem, Units};
use crate::model::{Partial, Placement};
use crate::stop::{Poller, Stoppable};

/// A child's work is taken as this power of the share of the gap that it leaves: by the estimate,
/// by a probe, and for its share of the tree.
const WORK_POWER: i32 = 2;
const PROBED_POWER: i32 = 4;
const SHARE_POWER: i32 = 4;
/// Where the best line promises less work than this, probes cost more than they save.
const LEAST_WORK_TO_PROBE: f64 = 3.0;
/// The lines to probe are this factor, times this power of the least work found.
const PROBED_LINES: f64 = 4.0;
const PROBED_GROWTH: f64 = 2.0;

/// A subproblem above this size has few children, and one more subtree for all the others, which
/// keeps the frontier small enough to save.
const LARGE: usize = 128;
const CHILDREN_WHEN_LARGE: usize = 3;

/// What to branch on: a free facility, or a free site.
#[derive(Clone, Copy)]
pub enum Line {
    Row(usize),
    Column(usize),
}

/// A child that may hold a better assignment.
struct Choice {
    row: usize,
    column: usize,
    extra: Units,
    /// The estimate's, or 0.
    effort: f64,
}

/// A node that has been bounded, and is to be split.
pub struct Branching<'a> {
    pub subproblem: &'a Subproblem,
    pub estimate: Estimate,
    pub orbits: Orbits,
    pub cutoff: Units,
}

impl Branching<'_> {
    /// One line from each orbit, with the work that it promises, the least first.
    pub fn ranked_lines(&self, poller: &Poller) -> Stoppable<Vec<(f64, Line)>> {
        let (size, idle) = (self.subproblem.size(), &self.subproblem.idle);
        // Placing an idle facility tightens nothing, and a column would have to try each of them.
        let all_idle = !idle.contains(&false);
        let rows = self.estimate.rows.iter().copied().filter(|&row| all_idle || !idle[row]);
        let has_effort = self.estimate.effort.is_some();
        let columns = if idle.contains(&true) && !has_effort { 0..0 } else { 0..size };
        let rows = rows.filter(|&row| self.orbits.rows[row] == row).map(Line::Row);
        let columns = columns.filter(|&at| self.orbits.columns[at] == at).map(Line::Column);
        let mut lines = Vec::with_capacity(2 * size);
        for line in rows.chain(columns) {
            poller.after(16 * size)?;
            let work = self.choices(line).map(|choice| self.work(&choice, WORK_POWER));
            lines.push((work.sum::<f64>(), line));
        }
        lines.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(lines)
    }

    /// The best line after a closer look at the most promising ones: the more of them, the larger
    /// the subtree seems. `probe` gives a better bound for a placement's child. The estimate must
    /// cover every row.
    pub fn probed_line(
        &mut self,
        mut probe: impl FnMut(Placement) -> Stoppable<Units>,
    ) -> Stoppable<Line> {
        let Partial { facilities, sites, .. } = &self.subproblem.partial;
        let lines = self.ranked_lines(&Poller::never())?;
        if lines[0].0 < LEAST_WORK_TO_PROBE {
            return Ok(lines[0].1);
        }
        let mut probed = Matrix::filled(sites.len(), sites.len(), false);
        let (mut least, mut best) = (f64::INFINITY, lines[0].1);
        for (tried, &(_, line)) in lines.iter().enumerate() {
            if tried as f64 > PROBED_LINES * least.powf(PROBED_GROWTH) {
                break;
            }
            let mut work = 0.0;
            for Choice { row, column, mut extra, .. } in self.sorted_choices(line) {
                if !std::mem::replace(&mut probed[row][column], true) {
                    extra =
                        extra.max(probe((facilities[row], sites[column]))? - self.estimate.bound);
                    self.estimate.extra[row][column] = extra;
                }
                work += self.gap_left(extra).powi(PROBED_POWER);
                if work >= least {
                    break;
                }
            }
            if work < least {
                (least, best) = (work, line);
            }
        }
        Ok(best)
    }

    fn sorted_choices(&self, line: Line) -> Vec<Choice> {
        let mut choices: Vec<Choice> = self.choices(line).collect();
        choices.sort_by(|a, b| b.effort.total_cmp(&a.effort).then(a.extra.cmp(&b.extra)));
        choices
    }

    /// One placement from each orbit that the bound leaves open.
    fn choices(&self, line: Line) -> impl Iterator<Item = Choice> {
        let Estimate { rows, extra, bound, effort, .. } = &self.estimate;
        let position = |row| rows.binary_search(&row).expect("the estimate covers this row");
        let (at, orbit) = match line {
            Line::Row(row) => (position(row), &self.orbits.columns),
            Line::Column(column) => (column, &self.orbits.rows),
        };
        // Symmetric placements have the same optimum, so the best of their bounds holds for all.
        let mut highest = vec![0; orbit.len()];
        for (other, &first) in orbit.iter().enumerate() {
            highest[first] = highest[first].max(match line {
                Line::Row(_) => extra[at][other],
                Line::Column(_) => extra[other][at],
            });
        }
        let open = move |&(other, extra): &(usize, Units)| {
            orbit[other] == other && bound + extra <= self.cutoff
        };
        highest.into_iter().enumerate().filter(open).map(move |(other, extra)| {
            let (row, column) = match line {
                Line::Row(row) => (row, other),
                Line::Column(column) => (other, column),
            };
            let effort = effort.as_ref().map_or(0.0, |effort| effort[row][column]);
            Choice { row, column, extra, effort }
        })
    }

    /// By the estimate's effort, or else by the gap that is left. A higher power sets the hard
    /// children further apart.
    fn work(&self, choice: &Choice, power: i32) -> f64 {
        match self.estimate.effort {
            Some(_) => choice.effort.powi(power / WORK_POWER),
            None => self.gap_left(choice.extra).powi(power),
        }
    }

    /// The share of the gap that a child has yet to close.
    fn gap_left(&self, extra: Units) -> f64 {
        let gap = self.cutoff - self.estimate.bound + 1;
        // Narrower integers become floats much faster.
        let narrow = |units: Units| i64::try_from(units).unwrap_or(i64::MAX) as f64;
        narrow((gap - extra).max(0)) / narrow(gap)
    }

    /// In proportion to the work of each child. The line's whole orbit is banned from what earlier
    /// children have taken, which leaves a later one only a share of its assignments.
    fn weights(&self, line: Line, choices: &[Choice]) -> Vec<f64> {
        let Orbits { rows, columns } = &self.orbits;
        let members = |orbit: &[usize], of| orbit.iter().filter(|&&first| first == of).count();
        let others = match line {
            Line::Row(row) => members(rows, row) - 1,
            Line::Column(column) => members(columns, column) - 1,
        };
        let mut left = rows.len();
        let weight = |choice: &Choice| {
            let unbanned = (left as f64 / rows.len() as f64).powi(others as i32);
            left -= match line {
                Line::Row(_) => members(columns, choice.column),
                Line::Column(_) => members(rows, choice.row),
            };
            self.work(choice, SHARE_POWER) * unbanned + 1e-9
        };
        choices.iter().map(weight).collect()
    }

    /// The children of a line, the most promising first.
    pub fn split(&self, subtree: &Subtree, line: Line) -> Vec<Subtree> {
        let choices = self.sorted_choices(line);
        let Partial { facilities, sites, .. } = &self.subproblem.partial;
        let Orbits { rows, columns } = &self.orbits;
        let weights = self.weights(line, &choices);
        let total: f64 = weights.iter().sum();
        // `done` covers the orbits of the children so far.
        let mut done = Ban { facilities: vec![], sites: vec![] };
        let mut children = Vec::with_capacity(choices.len());
        for (position, choice) in choices.iter().enumerate() {
            let mut child = Subtree {
                placed: subtree.placed.clone(),
                bans: subtree.bans.clone(),
                bound: subtree.bound.max(self.estimate.bound + choice.extra),
                share: subtree.share * (weights[position] / total),
                parent_duals: self.estimate.duals.clone(),
                shared_duals: None,
                tree_seconds: subtree.tree_seconds,
            };
            child.bans.push(done.clone());
            if sites.len() > LARGE && position == CHILDREN_WHEN_LARGE {
                let rest: f64 = weights[position..].iter().sum();
                let share = subtree.share * (rest / total).min(1.0);
                children.push(Subtree { share, parent_duals: None, ..child });
                break;
            }
            let (facility, site) = (facilities[choice.row], sites[choice.column]);
            child.placed.push((facility, site));
            child.bans.retain_mut(|ban| {
                ban.facilities.retain(|&other| other != facility);
                ban.sites.retain(|&other| other != site);
                !ban.facilities.is_empty() && !ban.sites.is_empty()
            });
            children.push(child);
            if position == 0 || matches!(line, Line::Column(_)) {
                done.facilities.extend(whole_orbit(facilities, rows, choice.row));
            }
            if position == 0 || matches!(line, Line::Row(_)) {
                done.sites.extend(whole_orbit(sites, columns, choice.column));
            }
        }
        children
    }
}

fn whole_orbit<'a>(
    names: &'a [usize],
    orbit: &'a [usize],
    of: usize,
) -> impl Iterator<Item = usize> + 'a {
    names.iter().zip(orbit).filter(move |&(_, &first)| first == orbit[of]).map(|(&name, _)| name)
}
