//! A borrowed block of a matrix, which may be transposed.

use std::ops::{Index, Range};

use crate::algebra::Matrix;

/// A block of a [`Matrix`] or of its transpose. `view[(row, column)]` is an entry.
///
/// Every entry within its shape lies within `entries`, which the products rely on.
#[derive(Clone, Copy)]
pub struct View<'a, T = f32> {
    entries: &'a [T],
    rows: usize,
    columns: usize,
    row_stride: usize,
    column_stride: usize,
}

impl<T: Copy> Matrix<T> {
    /// The whole of it.
    pub fn view(&self) -> View<'_, T> {
        let (rows, columns) = (self.rows(), self.columns());
        View { entries: self.entries(), rows, columns, row_stride: columns, column_stride: 1 }
    }

    /// Copies `block` in, with its first entry at this row and column.
    pub fn set_block(&mut self, top: usize, left: usize, block: View<T>) {
        for row in 0..block.rows {
            block.copy_row(row, &mut self[top + row][left..][..block.columns]);
        }
    }
}

impl<'a, T: Copy> View<'a, T> {
    /// The number of rows.
    pub fn rows(self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(self) -> usize {
        self.columns
    }

    /// The storage from the first entry on, with the strides between rows and between columns.
    pub fn storage(self) -> (&'a [T], usize, usize) {
        (self.entries, self.row_stride, self.column_stride)
    }

    /// Nothing is copied.
    pub fn transposed(self) -> Self {
        let Self { entries, rows, columns, row_stride, column_stride } = self;
        let (row_stride, column_stride) = (column_stride, row_stride);
        Self { entries, rows: columns, columns: rows, row_stride, column_stride }
    }

    /// Only these rows.
    pub fn subrows(self, rows: Range<usize>) -> Self {
        assert!(rows.start <= rows.end && rows.end <= self.rows);
        // Only an empty block can begin past the end.
        let entries = self.entries.get(rows.start * self.row_stride..).unwrap_or_default();
        Self { entries, rows: rows.len(), ..self }
    }

    /// Only these columns.
    pub fn subcolumns(self, columns: Range<usize>) -> Self {
        self.transposed().subrows(columns).transposed()
    }

    /// Fills `to` from a row.
    #[inline(always)]
    pub(super) fn copy_row(self, row: usize, to: &mut [T]) {
        let start = row * self.row_stride;
        if self.column_stride == 1 && !to.is_empty() {
            return to.copy_from_slice(&self.entries[start..][..to.len()]);
        }
        for (at, entry) in to.iter_mut().enumerate() {
            *entry = self.entries[start + at * self.column_stride];
        }
    }
}

impl<T> Index<(usize, usize)> for View<'_, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        &self.entries[row * self.row_stride + column * self.column_stride]
    }
}
