//! The constraints in one form: a mask, loads, rules on pairs, and a limit on moves.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::twins;
use crate::algebra::{Matrix, Number, Random};
use crate::error::{Error, Result};
use crate::memory::{self, allocation};
use crate::model::rules::{longer_way, shorter_way};
use crate::model::{Allowed, Constraint, Loads, Problem, Rule};
use crate::stop::{Poller, Stoppable};

/// The most facilities, and sites. The number of their pairs is then exact in 32-bit floats.
const MOST: usize = 2000;
/// Each of a group that must be together is tied to so many of the next ones.
const TIES: usize = 7;
/// What the view and a search need for each pair of facilities or sites, and for each pair's rule.
const BYTES_PER_PAIR: usize = 64;

/// A rule, or a part of one, on two facilities. With them at k and l, it holds if their separation
/// has no more than `limit` at \[k]\[l].
#[derive(Debug, Clone, Copy)]
pub struct PairRule {
    /// The facilities.
    pub pair: [usize; 2],
    /// An index of [`GeneralView::separations`].
    pub separation: usize,
    /// A whole number, or −1 if no sites will do.
    pub limit: f32,
    /// An index of the view's rules.
    pub(super) rule: usize,
}

impl PairRule {
    /// The other facility.
    #[inline(always)]
    pub fn partner_of(&self, facility: usize) -> usize {
        self.pair[0] + self.pair[1] - facility
    }
}

/// The constraints of a problem that has a general keyword.
#[derive(Debug, Clone)]
pub struct GeneralView {
    /// By the pins, the bans and the allowed sites alone; see [`Self::may_take`].
    pub allowed: Matrix<bool>,
    /// Without sizes, each is 1.
    pub loads: Loads,
    /// All that the rules come to.
    pub pair_rules: Vec<PairRule>,
    /// For each facility, its indices of those.
    pub rules_of: Vec<Vec<usize>>,
    /// Symmetric matrices of whole numbers from 0, one for each kind of rule: the ranks of the
    /// distances, rising or falling, or 1 where the zones are not as they should be.
    pub separations: Arc<[Matrix<f32>]>,
    /// The site of each facility whose leaving counts as a move. All are `None` with no limit.
    pub current: Vec<Option<usize>>,
    /// `None` if it cannot bind.
    pub max_moves: Option<usize>,
    /// If each site holds one facility at most, and any may stay empty: the square mask in which
    /// the rows after the facilities' stand for empty sites.
    pub permutations: Option<Arc<Allowed>>,
    pub(super) rules: Vec<Rule>,
    pub(super) zones: Vec<usize>,
    /// For each site, the first that no constraint tells from it.
    pub(super) site_twins: Vec<usize>,
}

impl GeneralView {
    /// `None` if the dense view takes the problem, or it is too large and the graph view takes it.
    pub fn new<C: Number>(problem: &Problem<C>, poller: &Poller) -> Result<Option<Self>> {
        if problem.general_keyword().is_none() {
            return Ok(None);
        }
        let constraints = &problem.constraints;
        let (m, n) = (problem.facilities(), constraints.capacities.sites());
        if m.max(n) > MOST {
            let refusal = |feature| Error::TooLargeForGeneral { feature, facilities: m, sites: n };
            return problem.keyword_beyond_graphs().map(refusal).map_or(Ok(None), Err);
        }
        let pairs = constraints.rules().map(|rule| rule.facilities().len().pow(2) / 2);
        let pairs = problem.terms.quadratics().count() * m.max(n).pow(2) + pairs.sum::<usize>();
        memory::require((BYTES_PER_PAIR * pairs) as f64, "this problem")?;
        let limit_on_moves = constraints.list.iter().find_map(|one| match one {
            Constraint::MaxMoves(current, most) => one.general_keyword().map(|_| (current, *most)),
            _ => None,
        });
        let mut view = Self {
            allowed: Matrix::from_fn(m, n, |i, k| {
                constraints.domains.as_ref().is_none_or(|domains| domains[i].allows(k))
            }),
            loads: (constraints.loads.clone())
                .unwrap_or_else(|| Loads::of_counts(m, &constraints.capacities)),
            pair_rules: vec![],
            rules_of: vec![],
            separations: Arc::default(),
            current: limit_on_moves.map_or(vec![None; m], |(current, _)| current.clone()),
            max_moves: limit_on_moves.map(|(_, most)| most),
            permutations: None,
            rules: constraints.rules().cloned().collect(),
            zones: constraints.zones().map_or_else(|| (0..n).collect(), <[_]>::to_vec),
            site_twins: vec![0; n],
        };
        view.reduce_rules(problem, poller)?;
        view.list_rules_by_facility();
        view.find_site_twins(poller)?;
        let holds_one = view.room().iter().all(|&room| room <= 1);
        if holds_one && m <= n && view.loads.min_load.iter().all(|&least| least == 0) {
            let mask = Matrix::from_fn(n, n, |i, k| i >= m || view.may_take(i, k));
            view.permutations = Allowed::new(mask).map(Arc::new);
        }
        Ok(Some(view))
    }

    fn reduce_rules<C: Number>(&mut self, problem: &Problem<C>, poller: &Poller) -> Stoppable {
        let (n, distance, zones) = (self.sites(), problem.terms.distances(), &self.zones);
        let (mut kinds, mut separations, mut levels) = (vec![], vec![], vec![]);
        for (index, rule) in self.rules.iter().enumerate() {
            let kind = std::mem::discriminant(rule);
            if !kinds.contains(&kind) {
                let by_zone = |is_wrong: fn(&usize, &usize) -> bool| {
                    let entry = |k: usize, l: usize| f32::from(is_wrong(&zones[k], &zones[l]));
                    (Matrix::from_fn(n, n, entry), vec![C::ZERO])
                };
                let (matrix, own_levels) = match rule {
                    Rule::Near(..) => ranks(n, |k, l| longer_way(distance, k, l), false, poller)?,
                    Rule::Far(..) => ranks(n, |k, l| shorter_way(distance, k, l), true, poller)?,
                    Rule::Together(_) => by_zone(usize::ne),
                    Rule::Apart(_) => by_zone(usize::eq),
                };
                kinds.push(kind);
                separations.push(matrix);
                levels.push(own_levels);
            }
            let separation = kinds.iter().position(|&one| one == kind).expect("it is there");
            let allowed = levels[separation].partition_point(|&level| rule.allows_distance(level));
            let reach = if matches!(rule, Rule::Together(_)) { TIES } else { usize::MAX };
            for (at, &first) in rule.facilities().iter().enumerate() {
                poller.after(rule.facilities().len())?;
                for &second in rule.facilities()[at + 1..].iter().take(reach) {
                    let (pair, limit) = ([first, second], allowed as f32 - 1.0);
                    let part = PairRule { pair, separation, limit, rule: index };
                    allocation::push(&mut self.pair_rules, part);
                }
            }
        }
        self.separations = separations.into();
        Ok(())
    }

    pub(super) fn list_rules_by_facility(&mut self) {
        self.rules_of = vec![Vec::new(); self.facilities()];
        for (index, rule) in self.pair_rules.iter().enumerate() {
            rule.pair.iter().for_each(|&facility| self.rules_of[facility].push(index));
        }
    }

    fn find_site_twins(&mut self, poller: &Poller) -> Stoppable {
        let Self { allowed, loads, current, site_twins, .. } = self;
        for separation in self.separations.iter() {
            twins::split_by_matrix(site_twins, separation, poller)?;
        }
        let mut is_current = vec![false; site_twins.len()];
        current.iter().flatten().for_each(|&site| is_current[site] = true);
        twins::split(site_twins, |k, l| {
            !(is_current[k] || is_current[l])
                && (loads.capacity[k], loads.min_load[k]) == (loads.capacity[l], loads.min_load[l])
                && (0..allowed.rows()).all(|i| allowed[i][k] == allowed[i][l])
        });
        Ok(())
    }

    /// How many there are.
    pub fn facilities(&self) -> usize {
        self.allowed.rows()
    }

    /// How many there are.
    pub fn sites(&self) -> usize {
        self.allowed.columns()
    }

    /// The most facilities that each site holds.
    pub fn room(&self) -> Vec<usize> {
        self.loads.room_for(0..self.facilities(), &vec![0; self.sites()])
    }

    /// Whether a facility is allowed at a site, and fits there alone.
    #[inline]
    pub fn may_take(&self, facility: usize, site: usize) -> bool {
        self.allowed[facility][site] && self.loads.sizes[facility] <= self.loads.capacity[site]
    }

    /// [`Self::admissible`], for one that has a site for each facility.
    pub fn repaired(&self, site_of: &[usize], rng: &mut Random) -> Vec<usize> {
        self.admissible(&Vec::from_iter(site_of.iter().copied().map(Some)), rng)
    }

    /// An assignment for a search to start from, which has as many of the `wanted` sites as it can.
    /// The others are random. It breaks no ban, and is a permutation if the view has those.
    pub fn admissible(&self, wanted: &[Option<usize>], rng: &mut Random) -> Vec<usize> {
        let (m, n) = (self.facilities(), self.sites());
        let Some(permutations) = &self.permutations else {
            let site = |i: usize| {
                wanted[i].filter(|&k| self.may_take(i, k)).unwrap_or_else(|| {
                    let open = Vec::from_iter((0..n).filter(|&k| self.may_take(i, k)));
                    // With none, no assignment is feasible, and any site will do.
                    open.get(rng.random_range(0..open.len().max(1))).copied().unwrap_or(0)
                })
            };
            return (0..m).map(site).collect();
        };
        let mut is_taken = vec![false; n];
        let mut take = |&site: &usize| !std::mem::replace(&mut is_taken[site], true);
        let kept = Vec::from_iter(wanted.iter().map(|site| site.filter(&mut take)));
        let mut vacant = Vec::from_iter((0..n).filter(take));
        vacant.shuffle(rng);
        let site = |i: usize| kept.get(i).copied().flatten().or_else(|| vacant.pop());
        let mut site_of = Vec::from_iter((0..n).filter_map(site));
        permutations.repair(&mut site_of);
        site_of.truncate(m);
        site_of
    }
}

/// The rank of each entry of a symmetric matrix among its distinct entries, and those in order.
fn ranks<C: Number>(
    size: usize,
    entry: impl Fn(usize, usize) -> C,
    are_falling: bool,
    poller: &Poller,
) -> Stoppable<(Matrix<f32>, Vec<C>)> {
    let order = |a: &C, b: &C| if are_falling { b.compare(a) } else { a.compare(b) };
    let mut levels = allocation::with_capacity(size * (size + 1) / 2);
    for k in 0..size {
        poller.after(8 * k)?;
        levels.extend((0..=k).map(|l| entry(k, l)));
    }
    levels.sort_unstable_by(order);
    levels.dedup();
    let ranks = Matrix::by_rows(size, 32 * size, poller, |k, row| {
        for (l, rank) in row.iter_mut().enumerate() {
            let entry = entry(k, l);
            *rank = levels.partition_point(|level| order(level, &entry).is_lt()) as f32;
        }
    })?;
    Ok((ranks, levels))
}
