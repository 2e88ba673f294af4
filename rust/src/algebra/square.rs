//! A square matrix that is held whole or by its nonzeros, and the shortest paths over one.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Matrix, Number};
use crate::memory::allocation;
use crate::stop::{Poller, Stoppable};

/// A square matrix, which may borrow its values.
#[derive(Debug, Clone, PartialEq)]
pub enum Square<'a, C: Clone> {
    /// Every entry.
    Dense {
        /// The number of rows.
        size: usize,
        /// In row-major order.
        entries: Cow<'a, [C]>,
    },
    /// Compressed rows: row i is at `starts[i]..starts[i + 1]`, in ascending order of columns.
    Sparse {
        /// One more than there are rows.
        starts: Cow<'a, [usize]>,
        /// Of each stored entry.
        columns: Cow<'a, [u32]>,
        /// Of each stored entry. Some may be zero.
        values: Cow<'a, [C]>,
    },
}

impl<C: Number> From<Matrix<C>> for Square<'_, C> {
    fn from(matrix: Matrix<C>) -> Self {
        Self::Dense { size: matrix.rows(), entries: matrix.into_entries().into() }
    }
}

impl<'a, C: Number> Square<'a, C> {
    /// `None` unless the arrays are those of compressed rows.
    pub fn of_rows(starts: &[i64], columns: &[i64], values: &'a [C]) -> Option<Self> {
        let size = starts.len().checked_sub(1)?;
        let is_row = |ends: &[i64]| {
            columns.get(ends[0] as usize..ends[1] as usize).is_some_and(|row| {
                row.is_sorted_by(|a, b| a < b) && row.iter().all(|&at| (at as usize) < size)
            })
        };
        let is_whole =
            starts[0] == 0 && [columns.len(), values.len()] == [starts[size] as usize; 2];
        (is_whole && starts.windows(2).all(is_row)).then(|| Self::Sparse {
            starts: allocation::collect(starts.iter().map(|&at| at as usize)).into(),
            columns: allocation::collect(columns.iter().map(|&at| at as u32)).into(),
            values: values.into(),
        })
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        match self {
            Self::Dense { size, .. } => *size,
            Self::Sparse { starts, .. } => starts.len() - 1,
        }
    }

    /// All nonzeros, and perhaps zeros.
    pub fn stored(&self) -> &[C] {
        match self {
            Self::Dense { entries: values, .. } | Self::Sparse { values, .. } => values,
        }
    }

    /// An entry; by binary search, if the matrix is sparse.
    #[inline]
    pub fn at(&self, row: usize, column: usize) -> C {
        match self {
            Self::Dense { size, entries } => entries[row * size + column],
            Self::Sparse { starts, columns, values } => columns[starts[row]..starts[row + 1]]
                .binary_search(&(column as u32))
                .map_or(C::ZERO, |at| values[starts[row] + at]),
        }
    }

    /// Shows the column and the value of each nonzero, or stored entry, of a row. Gives the work.
    #[inline]
    pub fn visit_row(&self, row: usize, mut visit: impl FnMut(usize, C)) -> usize {
        match self {
            Self::Dense { size, entries } => {
                let entries = entries[row * size..][..*size].iter().enumerate();
                entries.filter(|(_, entry)| **entry != C::ZERO).for_each(|(at, &e)| visit(at, e));
                *size
            }
            Self::Sparse { starts, columns, values } => {
                let range = starts[row]..starts[row + 1];
                range.clone().for_each(|at| visit(columns[at] as usize, values[at]));
                range.len() + 1
            }
        }
    }

    /// Shows the row, the column and the value of each, off the diagonal.
    pub fn visit_edges(
        &self,
        poller: &Poller,
        mut visit: impl FnMut(usize, usize, C),
    ) -> Stoppable {
        (0..self.size()).try_for_each(|row| {
            poller.after(self.visit_row(row, |column, value| {
                if column != row {
                    visit(row, column, value);
                }
            }))
        })
    }

    /// The sum of two of one size, which is sparse if both are.
    pub fn plus(&self, other: &Self) -> Square<'static, C> {
        let size = self.size();
        if [self, other].iter().any(|one| matches!(one, Self::Dense { .. })) {
            return Matrix::from_fn(size, size, |a, b| self.at(a, b) + other.at(a, b)).into();
        }
        let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        for row in 0..size {
            let mut own = Vec::new();
            [self, other]
                .iter()
                .for_each(|one| _ = one.visit_row(row, |column, _| own.push(column)));
            own.sort_unstable();
            own.dedup();
            for column in own {
                allocation::push(&mut columns, column as u32);
                allocation::push(&mut values, self.at(row, column) + other.at(row, column));
            }
            starts.push(columns.len());
        }
        Square::Sparse { starts: starts.into(), columns: columns.into(), values: values.into() }
    }

    /// The same matrix, held by its nonzeros if that is much smaller.
    pub fn to_compact(&self, poller: &Poller) -> Stoppable<Square<'_, C>> {
        let nonzeros = self.stored().iter().filter(|&&entry| entry != C::ZERO).count();
        match self {
            Self::Dense { size, entries } if 2 * nonzeros > entries.len() => {
                return Ok(Square::Dense { size: *size, entries: Cow::Borrowed(entries) });
            }
            Self::Sparse { starts, columns, values } if nonzeros == values.len() => {
                let (starts, columns) = (Cow::Borrowed(&**starts), Cow::Borrowed(&**columns));
                return Ok(Square::Sparse { starts, columns, values: Cow::Borrowed(values) });
            }
            _ => {}
        }
        let (mut columns, mut values) =
            (allocation::with_capacity(nonzeros), allocation::with_capacity(nonzeros));
        let mut starts = vec![0];
        for row in 0..self.size() {
            poller.after(self.visit_row(row, |column, value| {
                if value != C::ZERO {
                    columns.push(column as u32);
                    values.push(value);
                }
            }))?;
            starts.push(columns.len());
        }
        Ok(Square::Sparse { starts: starts.into(), columns: columns.into(), values: values.into() })
    }

    /// The length of a shortest path between any two indices, or −1 (Dijkstra). The entries are
    /// lengths: none is negative, and their sum fits.
    pub fn shortest_paths(&self, poller: &Poller) -> Stoppable<Matrix<C>> {
        // Floats that are not negative are in the order of their bits.
        let rank = |length: C| match C::IS_FLOAT {
            true => length.to_f64().to_bits(),
            false => length.to_i64() as u64,
        };
        let (size, mut queue) = (self.size(), BinaryHeap::new());
        Matrix::by_rows(size, self.stored().len() + 30 * size, poller, |source, lengths| {
            lengths.fill(C::from_i64(-1));
            lengths[source] = C::ZERO;
            queue.push(Reverse((0, source)));
            while let Some(Reverse((queued, from))) = queue.pop() {
                let so_far = lengths[from];
                if queued == rank(so_far) {
                    self.visit_row(from, |to, step| {
                        if lengths[to] < C::ZERO || step < lengths[to] - so_far {
                            let length = so_far + step;
                            if length != std::mem::replace(&mut lengths[to], length) {
                                queue.push(Reverse((rank(length), to)));
                            }
                        }
                    });
                }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::algebra::random_stream;

    #[test]
    fn both_forms_agree_and_their_paths_are_those_of_floyd_and_warshall() {
        let (mut rng, never, n) = (random_stream(0, 0), &Poller::never(), 14);
        let links =
            Matrix::from_fn(n, n, |_, _| i64::from(rng.random_bool(0.12)) * rng.random_range(1..9));
        let dense = Square::from(links.clone());
        let sparse = dense.to_compact(never).unwrap();
        assert!(matches!(sparse, Square::Sparse { .. }));
        let copy = |row, entries: &mut [i64]| _ = sparse.visit_row(row, |at, e| entries[at] = e);
        assert_eq!(Matrix::by_rows(n, n, never, copy).unwrap(), links);
        assert_eq!(Matrix::from_fn(n, n, |a, b| sparse.at(a, b)), links);
        let mut paths = links.map(|length| if length == 0 { 999 } else { length });
        (0..n).for_each(|a| paths[a][a] = 0);
        for (via, a, b) in (0..n * n * n).map(|at| (at / n / n, at / n % n, at % n)) {
            paths[a][b] = paths[a][b].min(paths[a][via] + paths[via][b]);
        }
        let expected = paths.map(|length| if length == 999 { -1 } else { length });
        assert_eq!(sparse.shortest_paths(never).unwrap(), expected);
    }

    #[test]
    fn damaged_rows_are_refused() {
        let rows = |starts: &[i64], columns: &[i64]| Square::of_rows(starts, columns, &[1i64, 1]);
        assert!(rows(&[0, 2, 2], &[0, 1]).is_some());
        for (starts, columns) in [([0, 2, 2], [1, 1]), ([0, 3, 2], [0, 1]), ([0, 1, 2], [0, -1])] {
            assert!(rows(&starts, &columns).is_none());
        }
    }
}
