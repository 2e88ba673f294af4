use rand::RngExt;

use super::{LinearAssignment, reduce};
use crate::algebra::{Matrix, permutation, random_stream};
use crate::stop::{Poller, Stopped};

/// An assignment is optimal if no cycle of rows gains by passing on its columns (Floyd–Warshall).
fn is_optimal(costs: &Matrix<f64>, column_of: &[usize]) -> bool {
    let n = costs.rows();
    let mut path = Matrix::from_fn(n, n, |i, j| costs[i][column_of[j]] - costs[i][column_of[i]]);
    for via in 0..n {
        for i in 0..n {
            for j in 0..n {
                path[i][j] = path[i][j].min(path[i][via] + path[via][j]);
            }
        }
    }
    (0..n).all(|i| costs[i][column_of[i]].is_finite() && path[i][i] >= 0.0)
}

#[test]
fn assignments_are_optimal_with_ties_low_rank_bans_and_old_prices() {
    let mut rng = random_stream(0, 0);
    for n in [0, 1, 2, 7, 8, 9, 48, 49, 90] {
        let mut solver = LinearAssignment::new(n);
        for case in 0..24 {
            let (spread, rank_one, bans) = ([1, 3, 1000][case % 3], case % 2, case / 6);
            let costs = Matrix::from_fn(n, n, |i, k| {
                if k != (i + 1) % n && rng.random_bool([0.0, 0.3, 0.9, 1.0][bans]) {
                    return f64::INFINITY;
                }
                (rank_one * i * k) as f64 - f64::from(rng.random_range(0..spread))
            });
            let column_of = solver.solve(&costs, &Poller::never()).unwrap();
            assert!(permutation::is_permutation(&column_of, n));
            assert!(is_optimal(&costs, &column_of), "n = {n}, case {case}");
        }
    }
}

#[test]
fn a_long_solve_can_be_stopped() {
    let (costs, stop) = (Matrix::from_fn(500, 500, |i, k| (i * k) as f64), || Err(Stopped));
    assert_eq!(LinearAssignment::new(500).solve(&costs, &Poller::new(&stop)), Err(Stopped));
    assert_eq!(reduce(&mut costs.map(|cost| cost as i128), &Poller::new(&stop)), Err(Stopped));
}

/// Every way to give each of the rows a column of its own.
fn every_assignment(rows: usize, columns: usize) -> Vec<Vec<usize>> {
    (0..rows).fold(vec![vec![]], |shorter, _| {
        let longer = shorter.iter().flat_map(|begun: &Vec<usize>| {
            let free = (0..columns).filter(|column| !begun.contains(column));
            free.map(|at| [begun, &[at][..]].concat())
        });
        longer.collect()
    })
}

#[test]
fn the_reduced_costs_bound_every_assignment_and_are_exact_in_a_square() {
    let mut rng = random_stream(1, 0);
    for case in 0..200 {
        let (rows, spare, spread) = (case % 6, case / 6 % 2, [3, 1i128 << 80][case / 12 % 2]);
        let costs = Matrix::from_fn(rows, rows + spare, |_, _| rng.random_range(-spread..spread));
        let mut reduced = costs.clone();
        let (least, column_of) = reduce(&mut reduced, &Poller::never()).unwrap();
        let total = |matrix: &Matrix<i128>, column_of: &[usize]| -> i128 {
            column_of.iter().enumerate().map(|(row, &column)| matrix[row][column]).sum()
        };
        let every = every_assignment(rows, rows + spare);
        assert!(every.contains(&column_of) && total(&costs, &column_of) == least);
        assert!(reduced.entries().iter().all(|&cost| cost >= 0));
        for other in every {
            let slack = total(&costs, &other) - least - total(&reduced, &other);
            assert!(slack == 0 || (slack > 0 && spare > 0), "case {case}");
        }
    }
}
