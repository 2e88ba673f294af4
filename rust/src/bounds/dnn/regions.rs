//! Regions: sets of places such that a distance is about the weight of the regions that hold only
//! one of its two ends. On a grid they are the half-planes, and among clusters the clusters.
//!
//! The places are the sites; or the facilities, if it is the flows that look like distances.

use super::lifting::Lifting;
use super::normalised::Normalised;
use crate::algebra::simd::LANES;
use crate::algebra::{Matrix, Number};
use crate::bounds::IntegerCosts;
use crate::stop::{Poller, Stoppable};

/// A bit for each place.
type Set = u128;

/// Regions that explain less than this share of the distances' variance give useless cuts.
const LEAST_FIT: f64 = 0.5;
/// Each place is parted from this many of its nearest.
const NEIGHBOURS: usize = 4;
const FITTING_STEPS: usize = 300;
/// A region is left out if it explains less than this share of what the first one does.
const NEGLIGIBLE: f64 = 0.02;

/// The regions that best explain the distances, or the flows.
pub struct Regions {
    pub are_of_facilities: bool,
    pub count: usize,
    /// For each place of the instance, a bit for each region that holds it.
    pub sides: Vec<u16>,
}

impl Regions {
    /// At most one for each lane. `None` if none fit.
    pub fn of<C: Number>(
        integers: &IntegerCosts<C>,
        lifting: &Lifting,
        poller: &Poller,
    ) -> Stoppable<Option<Self>> {
        if lifting.size() > Set::BITS as usize {
            return Ok(None);
        }
        let normalised = Normalised::of(integers, lifting);
        let (of_sites, of_facilities) =
            (fitted(&normalised.distance, poller)?, fitted(&normalised.flow, poller)?);
        let are_of_facilities = of_facilities.0 > of_sites.0;
        let ((fit, sets), places) = match are_of_facilities {
            true => (of_facilities, &lifting.facilities),
            false => (of_sites, &lifting.sites),
        };
        let mut sides = vec![0; integers.instance.size()];
        for (region, set) in sets.iter().enumerate() {
            members(*set).for_each(|at| sides[places[at]] |= 1 << region);
        }
        Ok((fit >= LEAST_FIT).then_some(Self { are_of_facilities, count: sets.len(), sides }))
    }
}

fn members(set: Set) -> impl Iterator<Item = usize> {
    (0..(Set::BITS - set.leading_zeros()) as usize).filter(move |at| set >> at & 1 == 1)
}

/// The places that are nearer to one of two neighbours, and the clusters of single linkage.
fn candidates(distance: &Matrix<f64>) -> Vec<Set> {
    let size = distance.rows();
    let mut pairs: Vec<_> = (0..size).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
    pairs.sort_by(|x, y| distance[x.0][x.1].total_cmp(&distance[y.0][y.1]));
    let (mut sets, mut splits) = (vec![], vec![0; size]);
    let mut cluster_of: Vec<Set> = (0..size).map(|at| 1 << at).collect();
    for (a, b) in pairs {
        if splits[a].min(splits[b]) < NEIGHBOURS {
            let is_nearer = |&at: &usize| at == a || (at != b && distance[a][at] < distance[b][at]);
            sets.push((0..size).filter(is_nearer).map(|at| 1 << at).sum());
            (splits[a], splits[b]) = (splits[a] + 1, splits[b] + 1);
        }
        if cluster_of[a] != cluster_of[b] {
            let merged = cluster_of[a] | cluster_of[b];
            members(merged).for_each(|at| cluster_of[at] = merged);
            sets.push(merged);
        }
    }
    // A set and its complement are the same region.
    let all = Set::MAX >> (Set::BITS as usize - size);
    sets.iter_mut().for_each(|set| *set = (*set).min(all ^ *set));
    sets.retain(|set| set.count_ones().min((all ^ set).count_ones()) > 1);
    sets.sort_unstable();
    sets.dedup();
    sets
}

/// The share of the variance that is explained, and the sets that do most for that.
///
/// This is least squares with no negative weight, by greedy coordinate descent. Means of rows and
/// columns, and the diagonal's, are left out, since they move no optimum.
fn fitted(one_way: &Matrix<f64>, poller: &Poller) -> Stoppable<(f64, Vec<Set>)> {
    let (size, m) = (one_way.rows(), one_way.rows() as f64);
    let distance = Matrix::from_fn(size, size, |a, b| one_way[a][b] + one_way[b][a]);
    let means: Vec<f64> = (0..size).map(|a| distance[a].iter().sum::<f64>() / m).collect();
    let mean = means.iter().sum::<f64>() / m;
    let centred = Matrix::from_fn(size, size, |a, b| means[a] + means[b] - mean - distance[a][b]);
    let trace: f64 = (0..size).map(|a| centred[a][a]).sum();
    let squares: f64 = centred.entries().iter().map(|entry| entry * entry).sum();
    let variance = squares - trace * trace / (m - 1.0);

    let count = |set: Set| f64::from(set.count_ones());
    let along = |a: Set, b: Set| count(a & b) - count(a) * count(b) / m;
    let product = |a: Set, b: Set| along(a, b).powi(2) - along(a, a) * along(b, b) / (m - 1.0);
    let (sets, mut residuals) = (candidates(&distance), vec![]);
    for &set in &sets {
        poller.after(size * size)?;
        let within = members(set).map(|a| members(set).map(|b| centred[a][b]).sum::<f64>());
        residuals.push(within.sum::<f64>() - trace * along(set, set) / (m - 1.0));
    }
    let norms: Vec<f64> = sets.iter().map(|&set| product(set, set)).collect();
    let (mut weights, mut explained) = (vec![0.0; sets.len()], 0.0);
    for _ in 0..FITTING_STEPS {
        poller.after(32 * sets.len())?;
        let with_gain = |at: usize| {
            let step = f64::max(residuals[at] / norms[at], -weights[at]);
            (step * (2.0 * residuals[at] - step * norms[at]), step, at)
        };
        let best = (0..sets.len()).map(with_gain).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((gain, step, at)) = best else { break };
        (weights[at], explained) = (weights[at] + step, explained + gain);
        for (residual, &set) in residuals.iter_mut().zip(&sets) {
            *residual -= step * product(set, sets[at]);
        }
    }
    let parts = weights.iter().zip(norms).map(|(weight, norm)| weight * norm.sqrt());
    let mut ranked: Vec<(f64, Set)> = parts.zip(sets).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let strong = ranked.iter().take(LANES).filter(|part| part.0 > NEGLIGIBLE * ranked[0].0);
    Ok((explained / variance.max(1e-9), strong.map(|part| part.1).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(size: usize, distance: impl Fn(usize, usize) -> usize) -> (f64, Vec<Set>) {
        let matrix =
            Matrix::from_fn(size, size, |a, b| (distance(a, b) * usize::from(a != b)) as f64);
        let (fit, mut sets) = fitted(&matrix, &Poller::never()).unwrap();
        sets.sort_unstable();
        (fit, sets)
    }

    #[test]
    fn a_grid_has_its_half_planes() {
        let (fit, sets) = fit(12, |a, b| (a / 4).abs_diff(b / 4) + (a % 4).abs_diff(b % 4));
        assert!(fit > 0.999, "{fit}");
        assert_eq!(sets, [0x00f, 0x0ff, 0x111, 0x333, 0x777]);
    }

    #[test]
    fn clusters_are_found_and_noise_fits_badly() {
        let (close, sets) = fit(12, |a, b| if a % 3 == b % 3 { 1 } else { 50 });
        assert!(close > 0.999, "{close}");
        assert_eq!(sets, [0o1111, 0o2222, 0o3333]);
        assert!(fit(30, |a, b| (a + 3) * (b + 3) * (a + b + 7) % 101).0 < LEAST_FIT);
        assert!(fit(12, |_, _| 1).0 < LEAST_FIT);
    }
}
