//! What one look at a square matrix tells: found once, so that no solve pays for it.

use crate::algebra::{Matrix, Number};
use crate::stop::{Poller, Stoppable};

const SPARSE: f64 = 0.1;

/// The statistics of a square matrix with a zero diagonal.
#[derive(Debug, Clone)]
pub struct Profile {
    /// Whether it equals its transpose.
    pub symmetric: bool,
    /// How many entries are not zero.
    pub nonzeros: usize,
    /// How many indices have a nonzero in their row or their column.
    pub linked: usize,
    /// The least entry, zero included.
    pub lowest: f64,
    /// The greatest.
    pub highest: f64,
    /// The greatest sum of magnitudes in a row or a column.
    pub heaviest_line: f64,
    /// The greatest common divisor of integer entries: 0 if all are zero, or for floats.
    pub divisor: u64,
    /// For each index, the least index that it can trade places with, leaving the matrix as it is.
    pub twin: Vec<usize>,
}

impl Profile {
    pub(super) fn of<C: Number>(matrix: &Matrix<C>) -> Self {
        Self::polled(matrix, &Poller::never()).expect("no stop")
    }

    pub(super) fn polled<C: Number>(matrix: &Matrix<C>, poller: &Poller) -> Stoppable<Self> {
        let n = matrix.rows();
        let (mut lowest, mut highest) = (C::ZERO, C::ZERO);
        let (mut nonzeros, mut divisor) = (0, 0u64);
        let (mut row_sums, mut column_sums) = (vec![0.0; n], vec![0.0; n]);
        let mut symmetric = true;
        for row in 0..n {
            poller.after(n)?;
            symmetric =
                symmetric && (0..row).all(|column| matrix[row][column] == matrix[column][row]);
            let mut row_sum = 0.0;
            for (&entry, column_sum) in matrix[row].iter().zip(&mut column_sums) {
                if entry == C::ZERO {
                    continue;
                }
                nonzeros += 1;
                (lowest, highest) = (lowest.lesser(entry), highest.greater(entry));
                row_sum += entry.to_f64().abs();
                *column_sum += entry.to_f64().abs();
                let magnitude = entry.to_i64().unsigned_abs();
                if !C::IS_FLOAT && divisor != 1 && !magnitude.is_multiple_of(divisor) {
                    divisor = num_integer::gcd(divisor, magnitude);
                }
            }
            row_sums[row] = row_sum;
        }
        Ok(Self {
            symmetric,
            linked: (0..n).filter(|&index| row_sums[index] + column_sums[index] > 0.0).count(),
            nonzeros,
            lowest: lowest.to_f64(),
            highest: highest.to_f64(),
            heaviest_line: row_sums.into_iter().chain(column_sums).fold(0.0, f64::max),
            divisor,
            twin: twins(matrix, poller)?,
        })
    }

    /// For each index, its first twin that is also `alike` it, by some equivalence.
    pub(super) fn twins_that(&self, alike: impl Fn(usize, usize) -> bool) -> Vec<usize> {
        let mut first = self.twin.clone();
        for u in (0..first.len()).filter(|&u| self.twin[u] != u) {
            let is_alike =
                |&w: &usize| first[w] == w && self.twin[w] == self.twin[u] && alike(u, w);
            first[u] = (self.twin[u]..u).find(is_alike).unwrap_or(u);
        }
        first
    }

    /// The share of nonzeros.
    pub fn density(&self) -> f64 {
        self.nonzeros as f64 / (self.twin.len() as f64).powi(2)
    }

    /// Whether it pays to skip its zeros.
    pub fn is_sparse(&self) -> bool {
        self.density() <= SPARSE
    }

    /// The greatest magnitude.
    pub fn largest(&self) -> f64 {
        self.highest.max(-self.lowest)
    }
}

/// The number of classes, given each index's first twin.
pub fn distinct(twin: &[usize]) -> usize {
    twin.iter().enumerate().filter(|&(index, &twin)| index == twin).count()
}

/// Row and column hashes rule out nearly every pair in O(1), so this is O(n²) on sparse data too.
pub fn twins<C: Number>(matrix: &Matrix<C>, poller: &Poller) -> Stoppable<Vec<usize>> {
    let n = matrix.rows();
    let scramble = |bits: u64| (bits ^ (bits >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 7;
    let salts: Vec<u64> = (0..n as u64).map(|index| scramble(scramble(index + 1)) | 1).collect();
    // Adding zero turns −0.0 into 0.0.
    let term =
        |entry: C, at: usize| scramble((entry.to_f64() + 0.0).to_bits()).wrapping_mul(salts[at]);
    let mut hashes = vec![0u64; n];
    for row in 0..n {
        poller.after(n)?;
        let mut of_row = 0u64;
        for (column, (&entry, hash)) in matrix[row].iter().zip(&mut hashes).enumerate() {
            // A zero adds nothing.
            of_row = of_row.wrapping_add(term(entry, column));
            *hash = hash.wrapping_add(term(entry, row).wrapping_mul(2));
        }
        hashes[row] = hashes[row].wrapping_add(of_row);
    }
    let alike = |u: usize, w: usize| {
        let without =
            |own: usize, other| hashes[own].wrapping_sub(term(matrix[u][w], other).wrapping_mul(3));
        without(u, w) == without(w, u)
            && matrix[u][w] == matrix[w][u]
            && (0..n).all(|k| {
                k == u || k == w || (matrix[u][k] == matrix[w][k] && matrix[k][u] == matrix[k][w])
            })
    };
    let mut twin: Vec<usize> = Vec::with_capacity(n);
    for u in 0..n {
        poller.after(n)?;
        twin.push((0..u).find(|&w| twin[w] == w && alike(u, w)).unwrap_or(u));
    }
    Ok(twin)
}
