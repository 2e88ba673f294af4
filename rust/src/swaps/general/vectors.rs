//! The few operations on vectors of floats that the general walk is made of.

use crate::algebra::simd::{LANES, Scalar, Simd, lanes, scalars, scalars_mut};
use crate::algebra::{Matrix, Number};

/// Added to a move that may not be made. It is a power of two, so it comes off exactly.
pub const BARRED: f64 = (1u128 << 100) as f64;

/// A back end for `f32` or `f64`.
pub trait Floats: Simd<Scalar: Number + Scalar> {
    /// In every lane.
    #[inline(always)]
    fn all(self, value: f64) -> Self::Vector {
        self.splat(Self::Scalar::from_f64(value))
    }

    /// The lesser of each lane and zero.
    #[inline(always)]
    fn below_zero(self, values: Self::Vector) -> Self::Vector {
        self.min(values, self.all(0.0))
    }

    /// −1 where two whole numbers are equal, and else 0.
    #[inline(always)]
    fn minus_one_if_equal(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        let difference = self.sub(a, b);
        self.below_zero(self.sub(self.mul(difference, difference), self.all(1.0)))
    }

    /// Of all lanes.
    #[inline(always)]
    fn least(self, values: Self::Vector) -> Self::Scalar {
        let mut values = *lanes::<Self>(&values);
        for half in [8, 4, 2, 1] {
            (0..half).for_each(|lane| values[lane] = values[lane].lesser(values[lane + half]));
        }
        values[0]
    }

    /// The first lane that is not above `least`.
    #[inline(always)]
    fn lane_with(self, values: Self::Vector, least: Self::Scalar) -> Option<usize> {
        let lane = self.less(self.splat(least), values).trailing_ones() as usize;
        (lane < LANES).then_some(lane)
    }

    /// The entries of a row at sixteen positions, of which none may be past its end.
    #[inline(always)]
    fn gathered(row: &[Self::Scalar], positions: &[u32; LANES]) -> Self::Vector {
        let last = row.len().checked_sub(1).expect("a row has entries") as u32;
        let mut found = [Self::Scalar::ZERO; LANES];
        for (found, &at) in found.iter_mut().zip(positions) {
            // SAFETY: the index is no more than the last.
            *found = unsafe { *row.get_unchecked(at.min(last) as i32 as usize) };
        }
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&found))
    }

    /// As floats.
    #[inline(always)]
    fn of_numbers(numbers: &[u32; LANES]) -> Self::Vector {
        let mut floats = [Self::Scalar::ZERO; LANES];
        for (float, &number) in floats.iter_mut().zip(numbers) {
            *float = Number::from_f64(f64::from(number as i32));
        }
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&floats))
    }

    /// Rows of `columns` entries, each filled up with `padding` to whole vectors.
    fn padded(
        [rows, columns]: [usize; 2],
        padding: f64,
        entry: &dyn Fn(usize, usize) -> f64,
    ) -> Matrix<Self::Vector> {
        let mut matrix = Matrix::zeros(rows, columns.div_ceil(LANES));
        for row in 0..rows {
            for (column, lane) in scalars_mut::<Self>(&mut matrix[row]).iter_mut().enumerate() {
                *lane =
                    Number::from_f64(if column < columns { entry(row, column) } else { padding });
            }
        }
        matrix
    }

    /// One such row.
    fn row(columns: usize, padding: f64, entry: &dyn Fn(usize) -> f64) -> Vec<Self::Vector> {
        Self::padded([1, columns], padding, &|_, column| entry(column)).into_entries()
    }

    /// An entry of a row.
    #[inline(always)]
    fn at(row: &[Self::Vector], column: usize) -> Self::Scalar {
        scalars::<Self>(row)[column]
    }

    /// The same, to be changed.
    #[inline(always)]
    fn at_mut(row: &mut [Self::Vector], column: usize) -> &mut Self::Scalar {
        &mut scalars_mut::<Self>(row)[column]
    }
}

impl<S: Simd<Scalar: Number + Scalar>> Floats for S {}
