//! The Peaceman–Rachford splitting, in single precision (Graham, Hu, Im, Li and Wolkowicz, 2022).
//!
//! Its state is one symmetric matrix W. The part R of W that is semidefinite and meets the
//! equations is the primal solution, and the rest, X, is the dual one. The variables are scaled by
//! d, and the costs L are divided by the penalty β too.
//!
//! ```text
//! X = (W − PWP) − GGᵀ         R = W − X
//! Y = max(0, R − X − L)       but Y₀₀ = 1, and 0 where two cells clash
//! W += 2γ(Y − R)
//! ```

use std::sync::Arc;

use super::certificate::Dual;
use super::cuts::Cuts;
use super::equations::{Equations, Multipliers};
use super::factor::Factor;
use super::lifting::{CLASH, Lifting};
use super::two_level;
use crate::algebra::dense::{Blas, Gemm, Packed, rows_in_band};
use crate::algebra::simd::Level;
use crate::algebra::{Matrix, Number};
use crate::bounds::{IntegerCosts, Units};
use crate::stop::{Poller, Stoppable};

/// 2γ. At 2 the iteration can stall.
const RELAXATION: f32 = 1.8;
/// The scaled cost of a clash, and the most of any other.
pub const CLASH_COST: f32 = 1e12;

/// The iterates of the splitting on one subproblem.
pub struct Splitting {
    pub equations: Equations,
    /// β, in units.
    pub penalty: f64,
    /// The lower triangle of L, without the constant, and less the cuts.
    pub costs: Matrix<f32>,
    /// W.
    pub state: Matrix<f32>,
    /// The lower triangle of X.
    pub dual: Matrix<f32>,
    /// Room for Y when the cuts are moved, and for L + X in an estimate.
    scratch: Matrix<f32>,
    pub factor: Factor,
    multipliers: Multipliers<f32>,
    /// Their multipliers are in penalties.
    pub cuts: Option<Cuts>,
    /// The share of their full steps that the factor and the cuts take.
    pub step_size: f32,
}

/// The lower triangle of L for these scales. A cell's linear cost is halved between row 0 and
/// column 0.
pub fn scaled_costs<C: Number>(
    integers: &IntegerCosts<C>,
    equations: &Equations,
    penalty: f64,
    poller: &Poller,
) -> Stoppable<Matrix<f32>> {
    let Equations { lifting, unscale, .. } = equations;
    let mut costs = Matrix::zeros(lifting.variables(), lifting.variables());
    lifting.each_row_of_pairs(integers, poller, |variable, pairs| {
        let (row, factor) = (&mut costs[variable], unscale[variable] / (2.0 * penalty) as f32);
        for ((entry, &pair), unscale) in row.iter_mut().zip(pairs).zip(unscale) {
            *entry = if pair == CLASH { CLASH_COST } else { pair as f32 * (factor * unscale) };
        }
        (row[0], row[variable]) = (lifting.linear[variable] as f32 * factor, 0.0);
    })?;
    Ok(costs)
}

impl Splitting {
    pub fn new(
        equations: Equations,
        penalty: f64,
        costs: Matrix<f32>,
        state: Matrix<f32>,
        factor: Factor,
        cuts: Option<Cuts>,
    ) -> Self {
        let [dual, scratch] = [(); 2].map(|()| Matrix::zeros(costs.rows(), costs.rows()));
        let multipliers = Multipliers::new(Matrix::zeros(0, 0));
        Self {
            equations,
            penalty,
            costs,
            state,
            dual,
            scratch,
            factor,
            multipliers,
            cuts,
            step_size: 1.0,
        }
    }

    pub fn lifting(&self) -> &Arc<Lifting> {
        &self.equations.lifting
    }

    /// One iteration. `false` if it has broken down numerically.
    pub fn iterate(
        &mut self,
        factor_steps: usize,
        moves_cuts: bool,
        blas: Blas,
    ) -> Stoppable<bool> {
        self.multipliers = self.equations.multipliers(&self.state, blas);
        for _ in 0..factor_steps {
            let is_sound = blas.level.compiled(
                #[inline(always)]
                || self.factor.follow(&self.state, &self.equations, self.step_size, blas),
            )?;
            if !is_sound {
                return Ok(false);
            }
        }
        self.update_state(moves_cuts && self.cuts.is_some(), blas)?;
        if let Some(cuts) = self.cuts.as_mut().filter(|_| moves_cuts) {
            blas.level.compiled(
                #[inline(always)]
                || {
                    cuts.follow(
                        &self.scratch,
                        &mut self.costs,
                        &self.equations.unscale,
                        self.step_size,
                        blas.poller,
                    )
                },
            )?;
        }
        Ok(true)
    }

    /// Whether the primal solution is far from any that meets the constraints, where R₀₀ is 1.
    pub fn has_diverged(&self) -> bool {
        !(-10.0..10.0).contains(&(self.state[0][0] - self.dual[0][0]))
    }

    /// Goes over the lower triangle in bands of rows, each while its product is in the cache.
    fn update_state(&mut self, keeps_clipped: bool, blas: Blas) -> Stoppable {
        let Blas { level, thread_pool, poller } = blas;
        let Self { equations, costs, state, dual, scratch, factor, multipliers, .. } = self;
        let (variables, g) = (costs.rows(), factor.view());
        let height = rows_in_band(variables * g.columns() / 2).min(96);
        let right = &Packed::new(g.transposed());
        let bands = (state.entries_mut().chunks_mut(height * variables))
            .zip(dual.entries_mut().chunks_mut(height * variables))
            .zip(scratch.entries_mut().chunks_mut(height * variables));
        thread_pool.each(bands.enumerate().rev(), poller, |(band, ((state, dual), clipped))| {
            let (top, width) = (band * height, band * height + state.len() / variables);
            dual.chunks_mut(variables).for_each(|row| row[..width].fill(0.0));
            let left = g.subrows(top..width);
            Gemm { sum: dual, stride: variables, width, factor: -1.0, left, right }.run(level);
            let lines = state.chunks_mut(variables).zip(dual.chunks_mut(variables));
            level.compiled(
                #[inline(always)]
                || {
                    for (variable, (state, dual)) in (top..).zip(lines) {
                        multipliers.add_row(&equations.lifting, &equations.unscale, variable, dual);
                        if variable == 0 {
                            state[0] += RELAXATION * (1.0 - (state[0] - dual[0]));
                            continue;
                        }
                        if keeps_clipped {
                            let row = &mut clipped[(variable - top) * variables..][..variable];
                            let terms = state.iter().zip(&*dual).zip(&costs[variable]);
                            for (entry, ((state, dual), cost)) in row.iter_mut().zip(terms) {
                                *entry = (state - dual - dual - cost).greater(0.0);
                            }
                        }
                        let entries = state[..=variable].iter_mut().zip(&*dual);
                        for ((state, &dual), &cost) in entries.zip(&costs[variable]) {
                            let primal = *state - dual;
                            *state += RELAXATION * ((primal - dual - cost).greater(0.0) - primal);
                        }
                    }
                },
            );
        })?;
        state.mirror(poller)
    }

    /// About what a certificate would give, above the lifting's constant. It is no bound.
    pub fn estimate(&mut self, level: Level, poller: &Poller) -> Stoppable<f64> {
        const PLACES: f64 = (1u64 << 30) as f64;
        let Self {
            equations: Equations { lifting, unscale, .. }, costs, dual, scratch: slack, ..
        } = self;
        let scale: Vec<f32> = unscale.iter().map(|unscale| unscale.recip()).collect();
        let with_others = level.compiled(
            #[inline(always)]
            || {
                for (variable, own) in scale.iter().enumerate() {
                    let terms = costs[variable].iter().zip(&dual[variable]).zip(&scale);
                    for (entry, ((cost, dual), other)) in
                        slack[variable][..variable].iter_mut().zip(terms)
                    {
                        *entry = (cost + dual) * (own * other);
                    }
                    slack[variable][variable] = CLASH_COST;
                }
                slack.mirror(poller)?;
                two_level::least_with_others(
                    lifting,
                    CLASH_COST,
                    poller,
                    #[inline(always)]
                    |variable, row| row.copy_from_slice(&slack[variable]),
                )
            },
        )?;
        let cost_of = |at: usize| {
            let alone = 2.0 * (costs[at][0] + dual[at][0]) + dual[at][at] * scale[at];
            Units::from((f64::from(alone * scale[at] + with_others[at]) * PLACES) as i64)
        };
        let least = two_level::assign(lifting, cost_of, poller)?.0 as f64 / PLACES;
        Ok(self.penalty * (f64::from(dual[0][0]) + least))
    }

    /// G, V and the cuts, unscaled.
    pub fn unscaled_dual(&self) -> Dual {
        let (g, v) = (self.factor.view(), &self.multipliers.by_variable);
        let scale: Vec<f64> =
            self.equations.unscale.iter().map(|&by| 1.0 / f64::from(by)).collect();
        let root = self.penalty.sqrt();
        Dual {
            factor: Matrix::from_fn(g.rows(), g.columns(), |a, b| {
                f64::from(g[(a, b)]) * (root * scale[a])
            }),
            multipliers: Matrix::from_fn(v.rows(), v.columns(), |a, b| {
                f64::from(v[a][b]) * (self.penalty * scale[a])
            }),
            cuts: self.cuts.clone().map(|cuts| cuts.times(self.penalty as f32)),
        }
    }

    /// How much of each variable the primal solution takes.
    pub fn primal_diagonal(&self) -> Vec<f32> {
        let unscale = self.equations.unscale.iter().enumerate();
        unscale.map(|(at, by)| (self.state[at][at] - self.dual[at][at]) * by * by).collect()
    }
}
