//! A dense row-major matrix.

use std::ops::{Index, IndexMut};

use bytemuck::Zeroable;

use super::{Number, convert};
use crate::memory::allocation;
use crate::stop::{Poller, Stoppable};

/// `matrix[row]` is a slice, so `matrix[row][column]` is an entry.
#[derive(Debug, PartialEq)]
pub struct Matrix<T> {
    rows: usize,
    columns: usize,
    entries: Vec<T>,
}

impl<T: Copy> Matrix<T> {
    /// Panics unless `entries` has all the rows, one after another.
    pub fn new(rows: usize, columns: usize, entries: Vec<T>) -> Self {
        assert_eq!(entries.len(), rows * columns);
        Self { rows, columns, entries }
    }

    pub(crate) fn filled(rows: usize, columns: usize, value: T) -> Self {
        Self::new(rows, columns, allocation::collect(std::iter::repeat_n(value, rows * columns)))
    }

    /// Calls `entry(row, column)` in row-major order.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut entries = allocation::with_capacity(rows * columns);
        for row in 0..rows {
            entries.extend((0..columns).map(|column| entry(row, column)));
        }
        Self::new(rows, columns, entries)
    }

    /// How many there are.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The length of a row.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// In row-major order.
    pub fn entries(&self) -> &[T] {
        &self.entries
    }

    pub(crate) fn entries_mut(&mut self) -> &mut [T] {
        &mut self.entries
    }

    pub(crate) fn into_entries(self) -> Vec<T> {
        self.entries
    }

    /// Converts each entry.
    pub fn map<U: Copy>(&self, convert: impl FnMut(T) -> U) -> Matrix<U> {
        let entries = allocation::collect(self.entries.iter().copied().map(convert));
        Matrix::new(self.rows, self.columns, entries)
    }

    pub(crate) fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| self[column][row])
    }
}

impl<T: Copy + Zeroable> Matrix<T> {
    pub(crate) fn zeros(rows: usize, columns: usize) -> Self {
        Self::new(rows, columns, allocation::zeros(rows * columns))
    }

    /// [`Self::from_fn`] for a square that may be large: `fill` gets each row, all zeros, and takes
    /// about `work` operations for it.
    pub fn by_rows(
        size: usize,
        work: usize,
        poller: &Poller,
        mut fill: impl FnMut(usize, &mut [T]),
    ) -> Stoppable<Self> {
        let mut matrix = Self::zeros(size, size);
        (0..size).try_for_each(|row| poller.after(work).map(|()| fill(row, &mut matrix[row])))?;
        Ok(matrix)
    }
}

impl<T: PartialEq> Matrix<T> {
    pub(crate) fn is_symmetric(&self) -> bool {
        (0..self.rows).all(|row| (0..row).all(|column| self[row][column] == self[column][row]))
    }
}

impl<T: Copy> Clone for Matrix<T> {
    fn clone(&self) -> Self {
        self.map(|entry| entry)
    }
}

impl<T> Index<usize> for Matrix<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, row: usize) -> &[T] {
        &self.entries[row * self.columns..][..self.columns]
    }
}

impl<T> IndexMut<usize> for Matrix<T> {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.entries[row * self.columns..][..self.columns]
    }
}

/// The scalar product, over the length of the shorter.
#[inline]
pub fn dot<A: Number, B: Number>(left: &[A], right: &[B]) -> B {
    left.iter().zip(right).map(|(&left, &right)| convert::<A, B>(left) * right).sum()
}

/// The sums of the rows, and of the columns, of a square that is given by its entries.
pub fn line_sums<T: Number>(
    size: usize,
    entry: impl Fn(usize, usize) -> T,
    poller: &Poller,
) -> Stoppable<[Vec<T>; 2]> {
    let (mut rows, mut columns) = (Vec::with_capacity(size), vec![T::ZERO; size]);
    for row in 0..size {
        poller.after(size)?;
        let entries = (0..size).map(|column| entry(row, column)).zip(&mut columns);
        rows.push(entries.map(|(entry, column)| (*column += entry, entry).1).sum());
    }
    Ok([rows, columns])
}

#[cfg(test)]
impl Matrix<i64> {
    /// A square with about this share of nonzeros, which are small and of both signs.
    pub fn random(size: usize, density: f64, symmetric: bool, rng: &mut impl rand::RngExt) -> Self {
        let draw = |_, _| i64::from(rng.random_bool(density)) * rng.random_range(-9..20);
        let drawn = Self::from_fn(size, size, draw);
        let mirrored = |i: usize, j: usize| drawn[i.min(j)][i.max(j)];
        if symmetric { Self::from_fn(size, size, mirrored) } else { drawn }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_and_columns_are_not_confused() {
        let matrix = Matrix::new(2, 2, vec![1i64, 2, 30, 40]);
        let sums = line_sums(2, |row, column| matrix[row][column], &Poller::never());
        assert_eq!(sums.unwrap(), [[3, 70], [31, 42]]);
        assert_eq!(matrix.transposed().entries(), [1, 30, 2, 40]);
        assert_eq!(dot(&matrix[1], &[0.5, 2.0, 99.0]), 95.0);
        assert!(!matrix.is_symmetric() && Matrix::from_fn(3, 3, |a, b| a * b).is_symmetric());
    }
}
