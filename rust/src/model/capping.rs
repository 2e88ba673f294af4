//! Lowering the penalties of a wide instance to the least size that still means "never".
//!
//! A short descent looks for an assignment that pays none. An entry that costs more than that whole
//! assignment, whatever it meets in the other matrix, is in no better one, and stays so if it is
//! capped at twice that. The capped instance has the same optimum, no cost in it is above the true
//! one, and its floats have digits left for the ordinary entries.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Allowed, Instance, Matrix, Number, Profile, Scale};
use crate::error::{Error, Result};

/// A facility that costs this many times the ordinary size is taken to pay a penalty.
const PENALTY: f64 = 1024.0;
/// The swaps that the descent may try: this many for each site, and some more.
const TRIES_PER_SITE: usize = 16;
const FEWEST_TRIES: usize = 1000;
/// The swaps to try for one facility before the next has its turn.
const TRIES_IN_TURN: usize = 16;

#[derive(Debug)]
pub struct Capped<C> {
    pub instance: Instance<C>,
    /// An assignment with a cost up to this, in either instance, has the same cost in the other.
    pub faithful_up_to: C,
}

/// `None` unless capping leaves an instance that is no longer wide.
pub fn capped<C: Number>(
    instance: &Instance<C>,
    alive: &dyn Fn() -> bool,
) -> Result<Option<Capped<C>>> {
    let scale = &instance.scale;
    let cost = instance.cost(&sparing_assignment(instance, alive).ok_or(Error::Interrupted)?);
    let terms = scale.terms_up_to(cost.to_f64()).max(scale.ordinary);
    let cap = 2.0 * terms;
    let flow = (&instance.flow, &instance.flow_profile);
    let distance = (&instance.distance, &instance.distance_profile);
    let (flow, flow_profile) = capped_matrix(flow, distance, cap);
    let (distance, distance_profile) =
        capped_matrix(distance, (&instance.flow, &instance.flow_profile), cap);
    let mut capped = Instance {
        flow,
        distance,
        flow_profile,
        distance_profile,
        linear: instance.linear.as_ref().map(|costs| costs.map(|x| x.lesser(C::from_f64(cap)))),
        allowed: instance.allowed.clone(),
        capped: None,
        ..*instance
    };
    capped.span = capped.objective().span() + scale.folded.cancelled;
    capped.scale = Scale::of(&capped, scale.folded);
    let faithful_up_to = C::from_f64(1.5 * terms - scale.gains);
    Ok((!capped.scale.is_wide).then_some(Capped { instance: capped, faithful_up_to }))
}

type Profiled<'a, C> = (&'a Arc<Matrix<C>>, &'a Profile);

/// Caps the entries whose product with every nonzero entry of the `other` matrix is above `cap`.
fn capped_matrix<C: Number>(
    (matrix, profile): Profiled<C>,
    (other, other_profile): Profiled<C>,
    cap: f64,
) -> (Arc<Matrix<C>>, Profile) {
    // No lower than its own smallest entry, so that two capped entries still multiply to the cap.
    let limit = (cap / smallest(other)).max(smallest(matrix));
    let capped = if other_profile.lowest == 0.0 && profile.highest > limit {
        matrix.map(|entry| entry.lesser(C::from_f64(limit)))
    } else if other_profile.highest == 0.0 && profile.lowest < -limit {
        matrix.map(|entry| entry.greater(C::from_f64(-limit)))
    } else {
        return (matrix.clone(), profile.clone());
    };
    let profile = Profile::of(&capped);
    (Arc::new(capped), profile)
}

/// The least magnitude that is not zero.
fn smallest<C: Number>(matrix: &Matrix<C>) -> f64 {
    let magnitudes = matrix.entries().iter().map(|entry| entry.to_f64().abs());
    magnitudes.filter(|&magnitude| magnitude > 0.0).fold(f64::INFINITY, f64::lesser)
}

/// An allowed assignment that pays few penalties, or none, in O(n²). It is the same on every call.
fn sparing_assignment<C: Number>(
    instance: &Instance<C>,
    alive: &dyn Fn() -> bool,
) -> Option<Vec<usize>> {
    let (n, rng) = (instance.size(), &mut Xoshiro256PlusPlus::seed_from_u64(0));
    let penalty = C::from_f64(PENALTY * instance.scale.ordinary);
    let mut site_of = instance.random_assignment(rng);
    // A matching avoids the linear penalties, however many there are, if any assignment can.
    if let Some(linear) = &instance.linear {
        let is_free = |i: usize, k: usize| instance.allows(i, k) && linear[i][k] <= penalty;
        if let Ok(free) = Allowed::new(Matrix::from_fn(n, n, is_free)) {
            free.repair(&mut site_of);
        }
    }
    let mut order: Vec<usize> = (0..instance.real_facilities).collect();
    let mut tries = (TRIES_PER_SITE * n + FEWEST_TRIES) as isize;
    loop {
        order.shuffle(rng);
        let tries_before = tries;
        for &u in &order {
            alive().then_some(())?;
            if tries < 0 || !pays(instance, &site_of, u, penalty) {
                continue;
            }
            for _ in 0..TRIES_IN_TURN {
                tries -= 1;
                let w = (u + rng.random_range(1..n)) % n;
                if !instance.allows_swap(&site_of, u, w) {
                    continue;
                }
                // A swap that pays no more is taken too, which gets the descent out of dead ends.
                let delta = instance.swap_delta(&site_of, u, w);
                if delta <= penalty {
                    site_of.swap(u, w);
                }
                if delta < -penalty {
                    break;
                }
            }
        }
        if tries == tries_before {
            return Some(site_of);
        }
        tries -= (n / 4) as isize;
    }
}

/// Whether the facility's linear cost, or one of its flows, costs more than `penalty`.
fn pays<C: Number>(instance: &Instance<C>, site_of: &[usize], u: usize, penalty: C) -> bool {
    let (flow, distance, site) = (&instance.flow, &instance.distance, site_of[u]);
    let costs_more = |(w, &at): (usize, &usize)| {
        flow[u][w] * distance[site][at] > penalty || flow[w][u] * distance[at][site] > penalty
    };
    instance.linear_cost(u, site) > penalty || site_of.iter().enumerate().any(costs_more)
}
