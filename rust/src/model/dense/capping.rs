//! Lowering the penalties of a float instance to the least size that still means "never".
//!
//! A short descent looks for an assignment that pays none. An entry that costs more than that whole
//! assignment, whatever it meets in the other matrix, is in no better one, and stays so if it is
//! capped at twice that. The capped instance has the same optimum, no cost in it is above the true
//! one, and its floats have digits left for the ordinary entries.
//!
//! Where the other matrix has tiny entries, that cap is still huge. A large instance is then capped
//! lower, for the searches alone: they may now and then misjudge a move, but keep their speed.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::instance::Capped;
use super::magnitudes::scale_of;
use super::{Allowed, Instance, Profile};
use crate::algebra::{Matrix, Number};
use crate::stop::{Poller, Stoppable};

/// A facility that costs this many times the ordinary size is taken to pay a penalty.
const PENALTY: f64 = 1024.0;
/// The swaps that the descent may try without halving the facilities that pay: this many for each
/// site, and some more.
const TRIES_PER_SITE: usize = 16;
const FEWEST_TRIES: usize = 1000;
/// The swaps to try for one facility before the next has its turn.
const TRIES_IN_TURN: usize = 16;
/// Up to this size, `auto` may try a proof, and the table that needs no caps is quick enough.
const LARGEST_CAPPED_FAITHFULLY: usize = 64;
const MOST_LOWERINGS: usize = 3;

/// `None` unless capping leaves an instance whose entries are all of an ordinary size.
pub fn capped<C: Number>(instance: &Instance<C>, poller: &Poller) -> Stoppable<Option<Capped<C>>> {
    let scale = &instance.scale;
    let penalty = C::from_f64(PENALTY * scale.ordinary);
    let site_of = sparing_assignment(instance, penalty, poller)?;
    let cost = instance.cost(&site_of);
    let terms = scale.terms_up_to(cost.to_f64()).max(scale.ordinary);
    let mut product_cap = 2.0 * terms;
    let mut capped = with_caps(instance, product_cap, 2.0 * terms);
    let is_faithful = !capped.scale.has_penalties();
    let may_lower = !is_faithful
        && instance.size() > LARGEST_CAPPED_FAITHFULLY
        && (0..instance.real_facilities).all(|u| paid(instance, &site_of, u, penalty) == 0);
    for lowerings in (0..=MOST_LOWERINGS).filter(|_| may_lower) {
        // A search can do with rounding that is small beside a typical cost.
        capped.scale.dynamic_range *= (capped.scale.ordinary / terms).min(1.0);
        if !capped.scale.has_penalties() || lowerings == MOST_LOWERINGS {
            break;
        }
        poller.now()?;
        // With both matrices capped, the dynamic range goes with the square of the cap.
        let are_both = !Arc::ptr_eq(&capped.flow, &instance.flow)
            && !Arc::ptr_eq(&capped.distance, &instance.distance);
        product_cap /= (2.0 * capped.scale.dynamic_range).powf(if are_both { 0.5 } else { 1.0 });
        capped = with_caps(instance, product_cap, 2.0 * terms);
    }
    Ok((!capped.scale.has_penalties()).then(|| Capped {
        instance: capped,
        faithful_up_to: is_faithful.then(|| C::from_f64(1.5 * terms - scale.gains)),
        sparing: (cost, site_of),
    }))
}

fn with_caps<C: Number>(instance: &Instance<C>, product_cap: f64, linear_cap: f64) -> Instance<C> {
    let flows = (&instance.flow, &instance.flow_profile);
    let distances = (&instance.distance, &instance.distance_profile);
    let (flow, flow_profile) = capped_matrix(flows, distances, product_cap);
    let (distance, distance_profile) = capped_matrix(distances, flows, product_cap);
    let lowered = |costs: &Matrix<C>| costs.map(|cost| cost.lesser(C::from_f64(linear_cap)));
    let mut capped = Instance {
        flow,
        distance,
        flow_profile,
        distance_profile,
        linear: instance.linear.as_ref().map(lowered),
        allowed: instance.allowed.clone(),
        capped: None,
        ..*instance
    };
    capped.span = capped.objective().span() + instance.scale.folded.cancelled;
    capped.scale = scale_of(&capped, instance.scale.folded);
    capped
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

/// An allowed assignment with few terms above `penalty`, or none, in about O(n²). It is the same on
/// every call.
fn sparing_assignment<C: Number>(
    instance: &Instance<C>,
    penalty: C,
    poller: &Poller,
) -> Stoppable<Vec<usize>> {
    let (n, rng) = (instance.size(), &mut Xoshiro256PlusPlus::seed_from_u64(0));
    let mut site_of = instance.random_assignment(rng);
    // A matching avoids the linear penalties, however many there are, if any assignment can.
    if let Some(linear) = &instance.linear {
        let is_free = |i: usize, k: usize| instance.allows(i, k) && linear[i][k] <= penalty;
        if let Some(free) = Allowed::new(Matrix::from_fn(n, n, is_free)) {
            free.repair(&mut site_of);
        }
    }
    let mut order: Vec<usize> = (0..instance.real_facilities).collect();
    let patience = (TRIES_PER_SITE * n + FEWEST_TRIES) as isize;
    let (mut tries, mut payers_to_halve) = (patience, n);
    loop {
        order.shuffle(rng);
        let mut payers = 0;
        for &u in &order {
            poller.after(TRIES_IN_TURN * n)?;
            let own = if tries < 0 { 0 } else { paid(instance, &site_of, u, penalty) };
            if own == 0 {
                continue;
            }
            payers += 1;
            for _ in 0..TRIES_IN_TURN {
                tries -= 1;
                let w = (u + rng.random_range(1..n)) % n;
                if !instance.allows_swap(&site_of, u, w) {
                    continue;
                }
                site_of.swap(u, w);
                let after = paid(instance, &site_of, u, penalty);
                let after = (after <= own).then(|| after + paid(instance, &site_of, w, penalty));
                site_of.swap(u, w);
                // A swap that pays as many is taken too, which gets the descent out of dead ends.
                if after.is_some_and(|after| after <= own + paid(instance, &site_of, w, penalty)) {
                    site_of.swap(u, w);
                    break;
                }
            }
        }
        if payers == 0 {
            return Ok(site_of);
        }
        if tries >= 0 && 2 * payers <= payers_to_halve {
            (tries, payers_to_halve) = (patience, payers);
        }
        tries -= (n / 4) as isize;
    }
}

/// How many of the facility's flows and its linear cost are above `penalty`. A descent on their sum
/// would end among many small ones.
fn paid<C: Number>(instance: &Instance<C>, site_of: &[usize], u: usize, penalty: C) -> usize {
    let (flow, distance, site) = (&instance.flow, &instance.distance, site_of[u]);
    let both_ways = |(w, &at): (usize, &usize)| {
        usize::from(flow[u][w] * distance[site][at] > penalty)
            + usize::from(flow[w][u] * distance[at][site] > penalty)
    };
    let flows: usize = site_of.iter().enumerate().map(both_ways).sum();
    flows + usize::from(instance.linear_cost(u, site) > penalty)
}
