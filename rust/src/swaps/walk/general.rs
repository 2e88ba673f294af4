//! The quick walk for a general view: whether it suits one, and the rounded copy of its terms.

use std::sync::Arc;

use super::matrices::Matrices;
use super::priced::{PricedWalker, Rules};
use super::trial::is_worth_a_copy;
use super::units::{delta_of_unit, largest_delta, mark_for};
use crate::algebra::Matrix;
use crate::algebra::simd::halves::HalfSimd;
use crate::algebra::simd::{LANES, Level, at_level};
use crate::error::Result;
use crate::model::{Costs, GeneralView, Instance, Rounding, distinct};
use crate::stop::{Poller, Stoppable};
use crate::swaps::Walkers;
use crate::swaps::magnitudes::Magnitudes;

/// The room in the table for the rules' prices, beside that for the costs.
const RESERVE: f64 = 0.5;
/// Below this many units of the table in a typical product, a walk on the true data does better.
const COARSEST: f64 = 8.0;

/// `None` unless the view is of permutations with no limit on moves, most sites are used, the terms
/// come to two layers at most, rounding loses little, and there are enough `steps` to come.
pub fn walkers<'a>(
    view: &'a GeneralView,
    costs: &Costs<f64>,
    twins: &[Vec<usize>; 2],
    steps: f64,
    poller: &Poller,
) -> Result<Option<Walkers<'a>>> {
    let (m, n) = (view.facilities(), view.sites());
    let layers =
        costs.terms().map(|(f, d)| if f.is_symmetric() || d.is_symmetric() { 1 } else { 2 });
    let layers: usize = layers.sum();
    let is_plain = view.permutations.is_some() && view.max_moves.is_none() && n < 2 * m;
    if !(is_plain && layers <= 2 && is_worth_a_copy(n, steps)) {
        return Ok(None);
    }
    let Some(copy) = RoundedView::new(view, costs, twins, poller)? else { return Ok(None) };
    Ok(Some(at_level!(Level::current()? => match layers {
        1 => copy.walkers::<_, 1>(I32::checked()),
        _ => copy.walkers::<_, 2>(I32::checked()),
    })))
}

pub(super) struct RoundedView<'a> {
    /// One for each term. The first has the linear costs and the bans.
    pub terms: Vec<Instance<i64>>,
    twins: [Vec<usize>; 2],
    mark: u16,
    pub rules: Arc<Rules<'a>>,
}

impl<'a> RoundedView<'a> {
    pub fn new(
        view: &'a GeneralView,
        costs: &Costs<f64>,
        twins: &[Vec<usize>; 2],
        poller: &Poller,
    ) -> Stoppable<Option<Self>> {
        let (m, n, instances) = (view.facilities(), view.sites(), costs.square_terms(poller)?);
        let roundings = instances.iter().map(|instance| Rounding::new(instance, poller));
        let roundings = roundings.collect::<Stoppable<Vec<_>>>()?;
        let least = Vec::from_iter((0..m).map(|i| {
            let open = (0..n).filter(|&k| view.may_take(i, k));
            open.map(|k| costs.linear[i][k]).fold(f64::INFINITY, f64::min)
        }));
        let is_open = |i: usize, k: usize| i < m && view.may_take(i, k);
        let linear =
            Matrix::from_fn(
                n,
                n,
                |i, k| if is_open(i, k) { costs.linear[i][k] - least[i] } else { 0.0 },
            );
        let dearest = linear.entries().iter().copied().fold(0.0, f64::max);
        let of_costs = 2.0 * dearest + roundings.iter().map(|own| own.delta_bound).sum::<f64>();
        let reserve = if view.pair_rules.is_empty() { 0.0 } else { RESERVE * of_costs };

        let allowed =
            view.permutations.as_deref().filter(|own| own.mask().entries().contains(&false));
        let mut twins = twins.clone();
        twins[0].resize(n, m);
        let (mark, is_symmetric) =
            (mark_for(allowed.is_some() || distinct(&twins[1]) < n), roundings[0].is_symmetric);
        let fitting = largest_delta(mark, is_symmetric) / (of_costs + reserve);
        let scale = roundings.iter().map(Rounding::finest_scale).fold(fitting, f64::min);
        let (magnitudes, units) = (Magnitudes::of(costs), scale / delta_of_unit(is_symmetric));
        if !(of_costs > 0.0 && magnitudes.typical_product * units >= COARSEST) {
            return Ok(None);
        }
        let copy = |rounding: &Rounding<f64>| {
            Ok(Arc::into_inner(rounding.copy(scale, 1, poller)?.instance).expect("it is new"))
        };
        let mut terms = roundings.iter().map(copy).collect::<Stoppable<Vec<_>>>()?;
        terms[0].allowed = allowed.cloned();
        terms[0].linear =
            (dearest + reserve > 0.0).then(|| linear.map(|cost| (cost * scale).round() as i64));
        let padded = |matrix: &Matrix<f32>| {
            let lanes = |k: usize, strip: usize| {
                std::array::from_fn(|lane| {
                    matrix[k].get(strip * LANES + lane).copied().unwrap_or(0.0)
                })
            };
            Matrix::from_fn(n, n.div_ceil(LANES), lanes)
        };
        let rules = Rules {
            view,
            separations: view.separations.iter().map(padded).collect(),
            units: magnitudes.typical_delta * units,
            reserve: reserve / magnitudes.typical_delta,
        };
        Ok(Some(Self { terms, twins, mark, rules: rules.into() }))
    }

    pub fn matrices<S: HalfSimd, const LAYERS: usize>(&self, simd: S) -> Arc<Matrices<S, LAYERS>> {
        Arc::new(Matrices::of_terms(
            simd,
            &Vec::from_iter(&self.terms),
            self.twins.clone(),
            self.mark,
        ))
    }

    fn walkers<S: HalfSimd, const LAYERS: usize>(self, simd: S) -> Walkers<'a> {
        let (matrices, rules) = (self.matrices::<S, LAYERS>(simd), self.rules);
        Box::new(move || Box::new(PricedWalker::new(matrices.clone(), rules.clone())))
    }
}
