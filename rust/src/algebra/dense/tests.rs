//! Everything is compared with plain sums in double precision, on each level that the CPU has.

use rand::RngExt;

use super::*;
use crate::algebra::random_stream;
use crate::algebra::simd::portable::Portable;

fn on_each_level(check: impl Fn(Blas)) {
    let (thread_pool, poller) = (&ThreadPool::default(), &Poller::never());
    Level::supported().for_each(|level| check(Blas { level, thread_pool, poller }));
}

/// Small whole numbers, whose products are exact.
fn random(rows: usize, columns: usize) -> Matrix<f32> {
    let mut rng = random_stream(rows as u64, columns as u64);
    Matrix::from_fn(rows, columns, |_, _| rng.random_range(-4..5) as f32)
}

fn plain_product(left: &Matrix<f32>, right: &Matrix<f32>) -> Matrix<f32> {
    Matrix::from_fn(left.rows(), right.columns(), |i, k| {
        let terms = (0..right.rows()).map(|j| f64::from(left[i][j]) * f64::from(right[j][k]));
        terms.sum::<f64>() as f32
    })
}

fn identity(size: usize) -> Matrix<f32> {
    Matrix::from_fn(size, size, |i, j| f32::from(i == j))
}

fn assert_close(found: &Matrix<f32>, wanted: &Matrix<f32>, tolerance: f32) {
    for (found, wanted) in found.entries().iter().zip(wanted.entries()) {
        assert!((found - wanted).abs() <= tolerance, "{found} is not {wanted}");
    }
}

#[test]
fn mirroring_copies_the_lower_triangle_at_every_size() {
    for size in [0, 1, 5, 16, 17, 32, 47, 48] {
        let mut matrix = Matrix::from_fn(size, size, |i, j| (100 * i + j) as f32);
        matrix.mirror(&Poller::never()).unwrap();
        let wanted = Matrix::from_fn(size, size, |i, j| (100 * i.max(j) + i.min(j)) as f32);
        assert_eq!(matrix, wanted);
    }
}

/// The shapes end inside a tile, a cached block and a band, and on their edges.
#[test]
fn products_are_exact_for_every_shape_and_stride() {
    let shapes = [
        (0, 3, 2),
        (3, 0, 2),
        (2, 3, 0),
        (1, 1, 1),
        (6, 9, 16),
        (7, 5, 49),
        (2, 8, 20),
        (151, 400, 130),
    ];
    assert!(rows_in_band(400 * 130) < 151);
    for (rows, terms, columns) in shapes {
        let (left, right) = (random(rows, terms), random(terms, columns));
        let wanted = plain_product(&left, &right);
        let gram = plain_product(&right.transposed(), &right);
        let (left_back, right_back) = (left.transposed(), right.transposed());
        let mut framed = Matrix::filled(rows + 3, terms + 2, f32::NAN);
        framed.set_block(2, 1, left.view());
        let block = framed.view().subrows(2..rows + 2).subcolumns(1..terms + 1);
        on_each_level(|blas| {
            assert_eq!(blas.product(left_back.view().transposed(), right.view()), wanted);
            let mut sum = Matrix::filled(rows, columns, 1.0);
            blas.add_product(&mut sum, -2.0, block, right_back.view().transposed()).unwrap();
            assert_eq!(sum, wanted.map(|entry| 1.0 - 2.0 * entry));
            assert_eq!(blas.gram(right.view()).unwrap(), gram);
        });
        // The tile of AVX-512, whatever this CPU has.
        let (mut product, right) = (Matrix::zeros(rows, columns), &Packed::new(right.view()));
        let sum = product.entries_mut();
        Gemm { sum, stride: columns, width: columns, factor: 1.0, left: block, right }
            .in_tiles::<_, 6, 3>(Portable::checked());
        assert_eq!(product, wanted);
    }
}

#[test]
fn a_matrix_times_its_inverse_is_the_identity() {
    for size in [0, 1, 2, 24, 25, 56, 121] {
        let factor = random(size, size);
        let mut matrix = plain_product(&factor, &factor.transposed());
        (0..size).for_each(|at| matrix[at][at] += 1.0);
        on_each_level(|blas| {
            let inverse = blas.inverse(&matrix).unwrap().unwrap();
            assert_close(&plain_product(&matrix, &inverse), &identity(size), 1e-3);
        });
    }
}

/// Indefinite, of low rank, with repeated eigenvalues, with a zero diagonal, and of any scale.
#[test]
fn eigenpairs_are_orthonormal_and_rebuild_the_matrix() {
    for size in [0, 1, 2, 3, 8, 17, 70] {
        let (square, thin) = (random(size, size), random(size, 2));
        let matrices = [
            Matrix::from_fn(size, size, |i, j| square[i][j] + square[j][i]),
            plain_product(&thin, &thin.transposed()),
            Matrix::from_fn(size, size, |i, j| f32::from(i.abs_diff(j) == 1)),
            Matrix::from_fn(size, size, |i, j| f32::from(i % 3 == j % 3)),
            identity(size),
            Matrix::zeros(size, size),
        ];
        for (matrix, scale) in
            matrices.iter().flat_map(|one| [1.0, 1e-25, 1e25].map(|by| (one, by)))
        {
            let matrix = matrix.map(|entry| entry * scale);
            on_each_level(|blas| {
                let Eigenpairs { values, vectors } = blas.eigenpairs(&matrix).unwrap();
                assert!(values.is_sorted());
                let back = vectors.transposed();
                assert_close(&plain_product(&back, &vectors), &identity(size), 1e-5);
                let scaled = Matrix::from_fn(size, size, |i, j| vectors[i][j] * values[j]);
                let norm = values.iter().fold(0.0, |most, value| value.abs().max(most));
                assert_close(&plain_product(&scaled, &back), &matrix, 1e-5 * norm);
            });
        }
    }
}

#[test]
fn decompositions_refuse_what_they_cannot_do() {
    on_each_level(|blas| {
        for (row, column) in [(0, 0), (1, 0), (39, 2), (39, 39)] {
            for entry in [-2.0, f32::NAN, f32::INFINITY] {
                let mut matrix = identity(40);
                (matrix[row][column], matrix[column][row]) = (entry, entry);
                assert!(blas.inverse(&matrix).unwrap().is_none());
                assert_eq!(blas.eigenpairs(&matrix).is_some(), entry.is_finite());
            }
        }
    });
}
