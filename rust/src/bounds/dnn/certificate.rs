//! Turns a dual of floats into a bound, in exact integers. Nothing else of this method may prune.
//!
//! With L for the costs, take any integer matrices G and V, and let M = L + TVᵀ + VTᵀ − GGᵀ. An
//! assignment y has Tᵀy = 0, so it costs yᵀMy + ‖Gᵀy‖², which is at least the two-level bound of M.
//! So it does with any positive multiples of the cuts taken from M. That holds however wrong G, V and
//! those are: the floats only say which integers to take.

use super::cuts::Cuts;
use super::equations::Multipliers;
use super::lifting::{CLASH, Lifting};
use super::two_level;
use crate::algebra::product::add_dense;
use crate::algebra::simd::Level;
use crate::algebra::{Matrix, Number};
use crate::bounds::{IMPOSSIBLE, IntegerCosts, Units};
use crate::stop::{Poller, Stoppable};

/// The integers count *quanta*, each a power of two times a unit of cost.
///
/// In quanta, no cost and no entry of V, GGᵀ or the cuts is beyond 2 to this power. So a product
/// of floats gives GGᵀ exactly, and with [`MOST_SITES`] no sum passes 2⁶³.
const BITS: i32 = 42;
const MOST_SITES: usize = 1 << 14;
/// The entry of M for two cells that exclude each other, for which any value is right.
const CLASH_COST: i64 = 1 << (BITS + 3);
/// No quantum is finer than 2 to this power of a unit, or coarser than the other.
const EXPONENTS: std::ops::RangeInclusive<i32> = -24..=30;

/// A dual solution in floats: G, V and the cuts, in units, with a row for each variable.
pub struct Dual {
    pub factor: Matrix<f64>,
    pub multipliers: Matrix<f64>,
    pub cuts: Option<Cuts>,
}

/// A bound that has been proved in integers.
pub struct Certificate {
    pub bound: Units,
    /// What each placement is sure to add to the bound.
    pub extra: Matrix<Units>,
}

impl Dual {
    /// The power of two that a quantum is of a unit; `None` if the dual is not finite, or absurd.
    fn exponent(&self, greatest_gain: f64) -> Option<i32> {
        let squared_norm = |row: usize| self.factor[row].iter().map(|entry| entry * entry).sum();
        let norms = (0..self.factor.rows()).map(squared_norm);
        let multipliers = self.multipliers.entries().iter().map(|entry| entry.abs());
        let mut sizes = norms.chain(multipliers).chain(self.cuts.as_ref().map(Cuts::heaviest));
        let largest = sizes.try_fold(greatest_gain.max(1.0), |most, size: f64| {
            size.is_finite().then_some(most.greater(size))
        })?;
        // Two bits are to spare, for the rounding.
        let exponent = (largest.log2().ceil() as i32 + 2 - BITS).max(*EXPONENTS.start());
        EXPONENTS.contains(&exponent).then_some(exponent)
    }
}

/// Rounds the dual and bounds with it. `None` if it is not finite, or too large to round.
pub fn certify<C: Number>(
    integers: &IntegerCosts<C>,
    lifting: &Lifting,
    dual: Dual,
    level: Level,
    poller: &Poller,
) -> Stoppable<Option<Certificate>> {
    let variables = lifting.variables();
    let mut matrix: Matrix<i64> = Matrix::zeros(variables, variables);
    let mut lowest = 0;
    lifting.each_row_of_pairs(integers, poller, |variable, pairs| {
        lowest = pairs[1..].iter().fold(lowest, |lowest, &cost| lowest.min(cost));
        matrix[variable][..=variable].copy_from_slice(pairs);
    })?;
    bound_with(dual, lifting, matrix, lowest, level, poller)
}

/// `matrix` has the lower triangle of the pair costs, of which none is below `lowest`.
fn bound_with(
    mut dual: Dual,
    lifting: &Lifting,
    mut matrix: Matrix<i64>,
    lowest: i64,
    level: Level,
    poller: &Poller,
) -> Stoppable<Option<Certificate>> {
    let variables = lifting.variables();
    let exponent = dual.exponent(-(lowest as f64)).filter(|_| lifting.size() <= MOST_SITES);
    let Some(exponent) = exponent else { return Ok(None) };
    let per_unit = 2f64.powi(-exponent);
    let multipliers = Multipliers::new(dual.multipliers.map(|entry| (entry * per_unit) as i64));
    let root = per_unit.sqrt();
    dual.factor.entries_mut().iter_mut().for_each(|entry| *entry = (*entry * root) as i64 as f64);

    // Half of a pair's cost goes on each side of the diagonal, rounded down and capped.
    let (up, down) = ((-1 - exponent).max(0), (exponent + 1).max(0));
    let cap = 1i64.checked_shl((BITS + down - up) as u32).filter(|&cap| cap > 0).unwrap_or(CLASH);
    let (ones, mut alone) = (vec![1; variables], vec![0; variables]);
    let mut row = vec![0; variables];
    each_row_of_squares(&dual.factor, poller, |variable, squares| {
        level.compiled(
            #[inline(always)]
            || {
                for (entry, &square) in row.iter_mut().zip(squares) {
                    *entry = -(square as i64);
                }
                multipliers.add_row(lifting, &ones, variable, &mut row);
                alone[variable] = if variable == 0 { row[0] } else { 2 * row[0] + row[variable] };
                for (entry, &dual) in matrix[variable][..=variable].iter_mut().zip(&row) {
                    let cost = (*entry).min(cap) << up >> down;
                    *entry = if *entry == CLASH { CLASH_COST } else { cost + dual };
                }
            },
        );
    })?;
    let with_others = level.compiled(
        #[inline(always)]
        || {
            if let Some(cuts) = &dual.cuts {
                let multipliers = cuts.triangles.iter().map(|triangle| triangle.multiplier);
                let weights =
                    multipliers.map(|weight| ((f64::from(weight) * per_unit) as i64).max(0));
                cuts.take_from(&mut matrix, &ones, weights, poller)?;
            }
            two_level::least_with_others(lifting, CLASH_COST, poller, |variable, row| {
                row[..=variable].copy_from_slice(&matrix[variable][..=variable]);
                let below = matrix.entries()[variable..].iter().step_by(variables);
                row.iter_mut().zip(below).skip(variable + 1).for_each(|(to, &from)| *to = from);
            })
        },
    )?;

    // From here on a quantum is at most a unit, which 128 bits have room for.
    let (places, coarseness) = ((-exponent).max(0), exponent.max(0));
    let cost_of = |variable: usize| {
        let quanta = Units::from(alone[variable]) + Units::from(with_others[variable]);
        (lifting.linear[variable] << places).min(1 << 70) + (quanta << coarseness).min(1 << 70)
    };
    let (least, extra) = two_level::assign(lifting, cost_of, poller)?;
    let least = least + (Units::from(alone[0]) << coarseness);
    // Every cost is a whole number of units, so a bound is rounded up.
    let in_units = |quanta: Units| -(-quanta >> places);
    let bound = lifting.linear[0] + in_units(least);
    let extra = Matrix::from_fn(lifting.size(), lifting.size(), |row, column| {
        let with_placement = |_| in_units(least + extra[row][column]) - in_units(least);
        lifting.variable(row, column).map_or(IMPOSSIBLE, with_placement)
    });
    // Beside a bound that is absurdly low, a ban would not seem impossible.
    Ok((bound > -IMPOSSIBLE / 2).then_some(Certificate { bound, extra }))
}

/// Calls `visit` with each row of GGᵀ, up to its diagonal.
fn each_row_of_squares(
    factor: &Matrix<f64>,
    poller: &Poller,
    mut visit: impl FnMut(usize, &[f64]),
) -> Stoppable {
    const BAND: usize = 96;
    let whole = factor.view();
    let mut band = crate::memory::allocation::zeros(BAND * factor.rows());
    for top in (0..factor.rows()).step_by(BAND) {
        let bottom = factor.rows().min(top + BAND);
        poller.after(BAND * bottom * factor.columns() / 16)?;
        let band = &mut band[..(bottom - top) * bottom];
        band.fill(0.0);
        add_dense(band, bottom, whole.subrows(top..bottom), whole.subrows(0..bottom).transposed());
        for (variable, squares) in (top..).zip(band.chunks(bottom)) {
            visit(variable, &squares[..=variable]);
        }
    }
    Ok(())
}
