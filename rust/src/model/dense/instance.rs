//! The canonical form: a square minimisation with zero diagonals, a linear term and a mask.

use std::sync::Arc;

use rand::Rng;
use rand::seq::SliceRandom;

use super::{Allowed, COARSEST, Profile, Scale};
use crate::algebra::{Matrix, Number, permutation};
use crate::model::{Objective, Placement, pair_cost};
use crate::stop::{Poller, Stoppable};

/// Minimise Σ flow\[i]\[j]·distance\[p(i)]\[p(j)] + Σ linear\[i]\[p(i)] over allowed permutations
/// p.
///
/// The size may be 0, when every facility is pinned.
#[derive(Debug)]
pub struct Instance<C> {
    /// Negated, if the problem is maximised.
    pub flow: Arc<Matrix<C>>,
    /// Between the free places.
    pub distance: Arc<Matrix<C>>,
    /// With the diagonals, and the flows to and from pinned facilities.
    pub linear: Option<Matrix<C>>,
    /// `None` if any facility may go anywhere.
    pub allowed: Option<Allowed>,
    /// The facilities from here on stand for empty sites: no flow, no linear cost and no ban.
    pub real_facilities: usize,
    /// A bound on any cost, part of a cost or difference of costs. For integers it fits in `i64`,
    /// but twice it may not.
    pub span: f64,
    /// The statistics of the flows.
    pub flow_profile: Profile,
    /// The statistics of the distances.
    pub distance_profile: Profile,
    /// The sizes of the terms, for floats.
    pub scale: Scale,
    /// The same problem with its penalties lowered, where that was needed and could be done.
    pub capped: Option<Box<Capped<C>>>,
}

/// An instance with its penalties lowered; see `capping`.
#[derive(Debug)]
pub struct Capped<C> {
    pub instance: Instance<C>,
    /// An assignment with a cost up to this, in either instance, has the same cost in the other.
    /// `None` if the caps are too low for that, and so for a proof.
    pub faithful_up_to: Option<C>,
    /// The assignment that set the caps, with its true cost.
    pub sparing: (C, Vec<usize>),
}

impl<C: Number> Instance<C> {
    /// For a search alone, since it knows nothing of its rounding. Both diagonals must be zero.
    pub fn of_matrices(flow: Matrix<C>, distance: Matrix<C>, poller: &Poller) -> Stoppable<Self> {
        Ok(Self {
            flow_profile: Profile::polled(&flow, poller)?,
            distance_profile: Profile::polled(&distance, poller)?,
            real_facilities: flow.rows(),
            span: Objective::square(&flow, &distance, None).span(),
            flow: flow.into(),
            distance: distance.into(),
            linear: None,
            allowed: None,
            scale: Scale::default(),
            capped: None,
        })
    }

    /// The number of facilities, and of sites.
    #[inline]
    pub fn size(&self) -> usize {
        self.flow.rows()
    }

    /// Its matrices, as slices.
    pub fn objective(&self) -> Objective<'_, C> {
        Objective::square(&self.flow, &self.distance, self.linear.as_ref())
    }

    /// Whether both matrices are.
    pub fn is_symmetric(&self) -> bool {
        self.flow_profile.symmetric && self.distance_profile.symmetric
    }

    /// In O(n²).
    pub fn cost(&self, site_of: &[usize]) -> C {
        self.polled_cost(site_of, &Poller::never()).expect("no stop")
    }

    /// [`Self::cost`], which may be stopped.
    pub fn polled_cost(&self, site_of: &[usize], poller: &Poller) -> Stoppable<C> {
        // For floats the shortcut changes the rounding, and with it how a seed's ties are broken.
        let by_symmetry = self.is_symmetric() && !C::IS_FLOAT;
        self.objective().cost_of_rows(0..self.real_facilities, site_of, by_symmetry, poller)
    }

    /// What the flows between two placed facilities cost, both ways.
    #[inline(always)]
    pub fn pair_cost(&self, one: Placement, other: Placement) -> C {
        pair_cost((&self.flow, &self.distance), one, other)
    }

    /// What a placement adds to the cost of those that are made already.
    pub fn added_cost(&self, new: Placement, placed: impl Iterator<Item = Placement>) -> C {
        self.linear_cost(new.0, new.1) + placed.map(|other| self.pair_cost(new, other)).sum()
    }

    /// The instance to search: the capped one, if there is one.
    pub fn for_search(&self) -> &Self {
        self.capped.as_ref().map_or(self, |capped| &capped.instance)
    }

    /// The instance to bound and to prove: the capped one, if it has the same optimum.
    pub fn for_proof(&self) -> &Self {
        let faithful = self.capped.as_ref().filter(|capped| capped.faithful_up_to.is_some());
        faithful.map_or(self, |capped| &capped.instance)
    }

    /// Zero if there is no linear term.
    #[inline]
    pub fn linear_cost(&self, facility: usize, site: usize) -> C {
        self.linear.as_ref().map_or(C::ZERO, |linear| linear[facility][site])
    }

    /// The change in cost when `u` and `w` trade sites, in O(n) and with no table.
    pub fn swap_delta(&self, site_of: &[usize], u: usize, w: usize) -> C {
        let (flow, distance) = (&*self.flow, &*self.distance);
        let (from, to) = (site_of[u], site_of[w]);
        let others = || site_of.iter().copied().enumerate().filter(|&(j, _)| j != u && j != w);
        let (flow_u, flow_w, old, new) = (&flow[u], &flow[w], &distance[from], &distance[to]);
        let outgoing: C = others().map(|(j, l)| (flow_u[j] - flow_w[j]) * (new[l] - old[l])).sum();
        let incoming = if self.is_symmetric() {
            outgoing
        } else {
            others()
                .map(|(j, l)| (flow[j][u] - flow[j][w]) * (distance[l][to] - distance[l][from]))
                .sum()
        };
        outgoing
            + incoming
            + (flow_u[w] - flow_w[u]) * (new[from] - old[to])
            + (self.linear_cost(u, to) - self.linear_cost(u, from))
            + (self.linear_cost(w, from) - self.linear_cost(w, to))
    }

    /// Whether the mask does.
    #[inline]
    pub fn allows(&self, facility: usize, site: usize) -> bool {
        self.allowed.as_ref().is_none_or(|allowed| allowed.mask()[facility][site])
    }

    /// Whether `u` and `w` may trade sites.
    #[inline]
    pub fn allows_swap(&self, site_of: &[usize], u: usize, w: usize) -> bool {
        self.allowed.is_none() || (self.allows(u, site_of[w]) && self.allows(w, site_of[u]))
    }

    /// Whether this is a permutation of the right size that breaks no ban.
    pub fn admits(&self, site_of: &[usize]) -> bool {
        permutation::is_permutation(site_of, self.size())
            && site_of.iter().enumerate().all(|(facility, &site)| self.allows(facility, site))
    }

    /// Makes any permutation an allowed one.
    pub fn repair(&self, site_of: &mut [usize]) {
        if let Some(allowed) = &self.allowed {
            allowed.repair(site_of);
        }
    }

    /// An allowed one.
    pub fn random_assignment(&self, rng: &mut impl Rng) -> Vec<usize> {
        let mut site_of: Vec<usize> = (0..self.size()).collect();
        site_of.shuffle(rng);
        self.repair(&mut site_of);
        site_of
    }

    /// For each facility, its first *twin*: the least one that is interchangeable with it, in bans
    /// as in cost.
    pub fn facility_twins(&self) -> Vec<usize> {
        let mask = self.allowed.as_ref().map(Allowed::mask);
        self.flow_profile.twins_that(|u, w| {
            self.linear.as_ref().is_none_or(|linear| linear[u] == linear[w])
                && mask.is_none_or(|mask| mask[u] == mask[w])
        })
    }

    /// The same for each site. The places of a site that holds several facilities are twins.
    pub fn site_twins(&self) -> Vec<usize> {
        let (mask, facilities) = (self.allowed.as_ref().map(Allowed::mask), || 0..self.size());
        self.distance_profile.twins_that(|k, l| {
            self.linear
                .as_ref()
                .is_none_or(|linear| facilities().all(|i| linear[i][k] == linear[i][l]))
                && mask.is_none_or(|mask| facilities().all(|i| mask[i][k] == mask[i][l]))
        })
    }

    /// The same problem with facilities and sites in each other's role: its assignments are the
    /// inverses of ours, at the same cost.
    pub fn mirrored(&self) -> Self {
        Self {
            flow: self.distance.clone(),
            distance: self.flow.clone(),
            linear: self.linear.as_ref().map(Matrix::transposed),
            allowed: self.allowed.as_ref().map(Allowed::transposed),
            real_facilities: self.size(),
            capped: None,
            flow_profile: self.distance_profile.clone(),
            distance_profile: self.flow_profile.clone(),
            ..*self
        }
    }

    /// A change from this cost that is no larger may be rounding. Zero for integers.
    pub fn noise(&self, cost: C) -> C {
        match (C::IS_FLOAT, self.scale.has_penalties()) {
            (false, _) => C::ZERO,
            (true, false) => C::from_f64(1e-13 * self.span / self.size().max(1) as f64),
            (true, true) => C::from_f64(1e-11 * (cost.to_f64().abs() + self.scale.ordinary)),
        }
    }

    /// Over the terms of a cost. Its rounding is in proportion to this.
    pub fn sum_of_magnitudes(&self, site_of: &[usize]) -> f64 {
        let of_facility = |(facility, &site): (usize, &usize)| {
            let pairs = self.flow[facility].iter().zip(site_of);
            let pairs = pairs.map(|(&flow, &at)| flow * self.distance[site][at]);
            let terms = pairs.chain([self.linear_cost(facility, site)]);
            terms.map(|term| term.to_f64().abs()).sum::<f64>()
        };
        site_of.iter().enumerate().map(of_facility).sum()
    }

    /// What is certain once a proof has found nothing below this cost. `own_rounding` is any that
    /// the method has beyond that of its costs and bounds.
    pub fn proved_bound(&self, cost: C, own_rounding: f64) -> C {
        if !C::IS_FLOAT {
            return cost;
        }
        let (cost, scale) = (cost.to_f64(), &self.scale);
        let terms = self.span.min(COARSEST * scale.terms_up_to(cost));
        // A bound may be off by the rounding, and prunes if it is within as much of the cost.
        C::from_f64((cost - 2.0 * scale.rounding(terms) - own_rounding).max(-scale.gains))
    }
}
