//! A dense row-major matrix.

use std::ops::{Index, IndexMut};

use bytemuck::Zeroable;

use crate::allocation;

/// `matrix[row]` is a slice, so `matrix[row][column]` is an entry.
#[derive(Debug, PartialEq)]
pub struct Matrix<T> {
    rows: usize,
    columns: usize,
    entries: Vec<T>,
}

impl<T: Copy> Matrix<T> {
    pub fn new(rows: usize, columns: usize, entries: Vec<T>) -> Self {
        assert_eq!(entries.len(), rows * columns);
        Self { rows, columns, entries }
    }

    pub fn filled(rows: usize, columns: usize, value: T) -> Self {
        Self::new(rows, columns, allocation::collect(std::iter::repeat_n(value, rows * columns)))
    }

    pub fn zeros(rows: usize, columns: usize) -> Self
    where
        T: Zeroable,
    {
        Self::new(rows, columns, allocation::zeros(rows * columns))
    }

    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut entries = allocation::with_capacity(rows * columns);
        for row in 0..rows {
            entries.extend((0..columns).map(|column| entry(row, column)));
        }
        Self::new(rows, columns, entries)
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn entries(&self) -> &[T] {
        &self.entries
    }

    pub fn entries_mut(&mut self) -> &mut [T] {
        &mut self.entries
    }

    pub fn into_entries(self) -> Vec<T> {
        self.entries
    }

    pub fn map<U: Copy>(&self, convert: impl FnMut(T) -> U) -> Matrix<U> {
        Matrix::new(
            self.rows,
            self.columns,
            allocation::collect(self.entries.iter().copied().map(convert)),
        )
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| self[column][row])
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
