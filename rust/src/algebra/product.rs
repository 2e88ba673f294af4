//! Matrix products in tiles, so that they can be stopped and need no copy of either factor.

use super::dense::View;
use super::{Matrix, Number};
use crate::stop::{Poller, Stoppable};

const DEPTH: usize = 128;
const ROWS: usize = 256;
const COLUMNS: usize = 512;
/// Below this share of nonzeros in a tile, adding rows one by one beats a dense product.
const SPARSE: f64 = 0.2;

/// Adds the product of two matrices, given by their entries, of which the left has `terms` columns.
pub fn add_product(
    sum: &mut Matrix<f64>,
    terms: usize,
    left: impl Fn(usize, usize) -> f64,
    right: impl Fn(usize, usize) -> f64,
    poller: &Poller,
) -> Stoppable {
    let (rows, n) = (sum.rows(), sum.columns());
    let spans =
        |n: usize, length: usize| (0..n).step_by(length).map(move |at| (at, length.min(n - at)));
    for (inner, depth) in spans(terms, DEPTH) {
        let mut right_tiles = Vec::new();
        for (column, width) in spans(n, COLUMNS) {
            poller.after(depth * width)?;
            let tile = Matrix::from_fn(depth, width, |j, k| right(inner + j, column + k));
            right_tiles.push((column, tile));
        }
        for (row, height) in spans(rows, ROWS) {
            let left_tile = Matrix::from_fn(height, depth, |i, j| left(row + i, inner + j));
            let nonzeros = sparse_entries(&left_tile);
            for (column, right_tile) in &right_tiles {
                poller.after(height * depth * right_tile.columns())?;
                let corner = &mut sum.entries_mut()[row * n + column..];
                match &nonzeros {
                    Some(nonzeros) => add_sparse(corner, n, nonzeros, right_tile),
                    None => add_dense(corner, n, left_tile.view(), right_tile.view()),
                }
            }
        }
    }
    Ok(())
}

/// [`add_product`] in either type of cost, for the first `rows` rows of `sum`.
///
/// Integer products are exact modulo 2⁶⁴. They too are computed in floats, which is ten times
/// faster: the entries are cut into digits so short that no sum of their products is rounded.
pub fn add_product_of_costs<C: Number>(
    sum: &mut Matrix<C>,
    rows: usize,
    terms: usize,
    left: impl Fn(usize, usize) -> C,
    right: impl Fn(usize, usize) -> C,
    poller: &Poller,
) -> Stoppable {
    let columns = sum.columns();
    if C::IS_FLOAT {
        let mut part = Matrix::zeros(rows, columns);
        let (left, right) = (|i, j| left(i, j).to_f64(), |j, k| right(j, k).to_f64());
        add_product(&mut part, terms, left, right, poller)?;
        let cells = sum.entries_mut().iter_mut().zip(part.entries());
        cells.for_each(|(sum, &part)| *sum += C::from_f64(part));
        return Ok(());
    }
    let (left_bits, right_bits) =
        (bits(rows, terms, &left, poller)?, bits(terms, columns, &right, poller)?);
    let room = f64::MANTISSA_DIGITS - terms.next_power_of_two().ilog2();
    let left_width =
        left_bits.min((room / 2).max(room.saturating_sub(right_bits))).clamp(1, room - 1);
    let right_width = room - left_width;
    let digit = |entry: C, shift: u32, width: u32| {
        let magnitude = (entry.to_i64().unsigned_abs() >> shift) & ((1 << width) - 1);
        (magnitude as i64 * entry.to_i64().signum()) as f64
    };
    for left_shift in (0..left_bits).step_by(left_width as usize) {
        for right_shift in (0..right_bits.min(64 - left_shift)).step_by(right_width as usize) {
            let mut part = Matrix::zeros(rows, columns);
            let left = |i, j| digit(left(i, j), left_shift, left_width);
            let right = |j, k| digit(right(j, k), right_shift, right_width);
            add_product(&mut part, terms, left, right, poller)?;
            for (sum, &part) in sum.entries_mut().iter_mut().zip(part.entries()) {
                *sum += C::from_i64((part as i64) << (left_shift + right_shift));
            }
        }
    }
    Ok(())
}

/// The binary digits of the largest magnitude among some integers.
fn bits<C: Number>(
    rows: usize,
    columns: usize,
    entry: impl Fn(usize, usize) -> C,
    poller: &Poller,
) -> Stoppable<u32> {
    let mut all = 0;
    for row in 0..rows {
        poller.after(columns)?;
        all =
            (0..columns).fold(all, |all, column| all | entry(row, column).to_i64().unsigned_abs());
    }
    Ok(u64::BITS - all.leading_zeros())
}

/// The (row, column, value) of each nonzero, if there are few.
fn sparse_entries(tile: &Matrix<f64>) -> Option<Vec<(usize, usize, f64)>> {
    let count = tile.entries().iter().filter(|&&entry| entry != 0.0).count();
    ((count as f64) < SPARSE * tile.entries().len() as f64).then(|| {
        let row = |i: usize| tile[i].iter().enumerate().map(move |(j, &entry)| (i, j, entry));
        (0..tile.rows()).flat_map(row).filter(|&(.., entry)| entry != 0.0).collect()
    })
}

fn add_sparse(sum: &mut [f64], stride: usize, left: &[(usize, usize, f64)], right: &Matrix<f64>) {
    for &(i, j, weight) in left {
        for (sum, entry) in sum[i * stride..].iter_mut().zip(&right[j]) {
            *sum += weight * entry;
        }
    }
}

/// Adds a product to `sum`, whose rows are `stride` apart. It cannot be stopped.
pub fn add_dense(sum: &mut [f64], stride: usize, left: View<f64>, right: View<f64>) {
    let (height, depth, width) = (left.rows(), left.columns(), right.columns());
    assert!(right.rows() == depth && width <= stride && (height - 1) * stride + width <= sum.len());
    let (left, left_row_stride, left_column_stride) = left.storage();
    let (right, right_row_stride, right_column_stride) = right.storage();
    // SAFETY: each entry of a view lies in its storage. The assertion makes the shapes agree, and
    // keeps the rows of the result apart and inside `sum`, which is borrowed exclusively.
    unsafe {
        matrixmultiply::dgemm(
            height,
            depth,
            width,
            1.0,
            left.as_ptr(),
            left_row_stride as isize,
            left_column_stride as isize,
            right.as_ptr(),
            right_row_stride as isize,
            right_column_stride as isize,
            1.0,
            sum.as_mut_ptr(),
            stride as isize,
            1,
        );
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::algebra::random_stream;
    use crate::stop::Stopped;

    /// The shapes end inside a tile, on its edge and past it. A density of 0.05 takes the sparse
    /// path.
    #[test]
    fn integer_products_are_exact_modulo_2_to_the_64() {
        let mut rng = random_stream(0, 0);
        let shapes =
            [(1, 1, 1), (5, 0, 3), (3, DEPTH, 7), (ROWS + 1, DEPTH + 2, 2), (2, 3, COLUMNS + 1)];
        for (rows, terms, columns) in shapes {
            for (bits, density) in [(3, 1.0), (3, 0.05), (30, 1.0), (62, 0.5)] {
                let mut draw = |_, _| {
                    i64::from(rng.random_bool(density)) * rng.random_range(-1i64 << bits..1 << bits)
                };
                let left = Matrix::from_fn(rows, terms, &mut draw);
                let right = Matrix::from_fn(terms, columns, &mut draw);
                let mut sum = Matrix::filled(rows + 1, columns, 9);
                let (a, b) = (|i: usize, j: usize| left[i][j], |j: usize, k: usize| right[j][k]);
                add_product_of_costs(&mut sum, rows, terms, a, b, &Poller::never()).unwrap();
                let naive = |i: usize, k: usize| {
                    let products =
                        (0..terms).filter(|_| i < rows).map(|j| a(i, j).wrapping_mul(b(j, k)));
                    products.fold(9, i64::wrapping_add)
                };
                assert_eq!(sum, Matrix::from_fn(rows + 1, columns, naive));
            }
        }
    }

    #[test]
    fn a_long_product_can_be_stopped() {
        let (mut sum, stop) = (Matrix::zeros(300, 300), || Err(Stopped));
        let ending = add_product(&mut sum, 300, |_, _| 1.0, |_, _| 1.0, &Poller::new(&stop));
        assert_eq!(ending, Err(Stopped));
    }
}
