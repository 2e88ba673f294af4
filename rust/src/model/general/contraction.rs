//! Facilities that must share a site, taken as one. A walk then moves a couple or a family in one
//! step, where it would otherwise have to break their rule on the way.

use super::{Costs, GeneralView, PairRule};
use crate::algebra::{Matrix, Number, permutation};
use crate::model::{Loads, Rule};

/// A view with a facility for each group. It serves the walks alone.
#[derive(Debug)]
pub struct Contraction {
    /// Of the groups.
    pub view: GeneralView,
    /// That of each facility.
    pub group_of: Vec<usize>,
}

impl Contraction {
    /// `None` unless some facilities must be together and each site is a zone. Nor with a limit on
    /// moves, since a group's move would count as several.
    pub fn of(whole: &GeneralView) -> Option<Self> {
        let (m, n) = (whole.facilities(), whole.sites());
        let mut leader = Vec::from_iter(0..m);
        for rule in whole.rules.iter().filter(|rule| matches!(rule, Rule::Together(_))) {
            for pair in rule.facilities().windows(2) {
                let (kept, dropped) = (leader[pair[0]], leader[pair[1]]);
                leader.iter_mut().filter(|own| **own == dropped).for_each(|own| *own = kept);
            }
        }
        let leaders = Vec::from_iter((0..m).filter(|&facility| leader[facility] == facility));
        let are_sites = permutation::is_permutation(&whole.zones, n);
        if leaders.len() == m || !are_sites || whole.max_moves.is_some() {
            return None;
        }
        let group_of =
            Vec::from_iter(leader.iter().map(|own| leaders.partition_point(|one| one < own)));
        let (mut allowed, mut sizes) =
            (Matrix::filled(leaders.len(), n, true), vec![0; leaders.len()]);
        for (facility, &group) in group_of.iter().enumerate() {
            (0..n).for_each(|k| allowed[group][k] &= whole.allowed[facility][k]);
            sizes[group] += whole.loads.sizes[facility];
        }
        let regrouped =
            |rule: &PairRule| PairRule { pair: rule.pair.map(|i| group_of[i]), ..*rule };
        let (within, pair_rules): (Vec<_>, Vec<_>) =
            whole.pair_rules.iter().map(regrouped).partition(|rule| rule.pair[0] == rule.pair[1]);
        for PairRule { pair: [group, _], separation, limit, .. } in within {
            (0..n).for_each(|k| allowed[group][k] &= whole.separations[separation][k][k] <= limit);
        }
        let mut view = GeneralView {
            allowed,
            loads: Loads { sizes, ..whole.loads.clone() },
            pair_rules,
            current: vec![None; leaders.len()],
            permutations: None,
            rules: vec![],
            ..whole.clone()
        };
        view.list_rules_by_facility();
        let has_site = |group: usize| (0..n).any(|site| view.may_take(group, site));
        (0..leaders.len()).all(has_site).then_some(Self { view, group_of })
    }

    /// From those of the whole view. The flows within a group become linear costs.
    pub fn costs<W: Number>(&self, whole: Costs<W>) -> Costs<W> {
        let (groups, n) = (self.view.facilities(), self.view.sites());
        let (mut linear, mut flows) = (Matrix::zeros(groups, n), Vec::new());
        for (facility, &group) in self.group_of.iter().enumerate() {
            (0..n).for_each(|k| linear[group][k] += whole.linear[facility][k]);
        }
        for (flow, distance) in whole.terms() {
            let mut sums = Matrix::zeros(groups, groups);
            for (i, &group) in self.group_of.iter().enumerate() {
                self.group_of.iter().zip(&flow[i]).for_each(|(&other, &f)| sums[group][other] += f);
            }
            for group in 0..groups {
                let within: W = std::mem::take(&mut sums[group][group]);
                (0..n).for_each(|k| linear[group][k] += within * distance[k][k]);
            }
            flows.push(sums);
        }
        Costs { flows, linear, ..whole }
    }
}
