//! Coordinates for things of which only distances are known, from a few far-apart *pivots*.

use super::Graph;
use crate::algebra::{Matrix, dot};
use crate::stop::{Poller, Stoppable};

/// A coordinate for each thing.
pub type Axis = Vec<f64>;

/// The distances from each pivot, which is the thing furthest from those before it.
pub fn pivots(
    count: usize,
    first: usize,
    mut distances_from: impl FnMut(usize) -> Stoppable<Axis>,
) -> Stoppable<Vec<Axis>> {
    let mut rows = vec![distances_from(first)?];
    let mut nearest = rows[0].clone();
    while rows.len() < count.min(nearest.len()) {
        let furthest = (0..nearest.len()).max_by(|&a, &b| nearest[a].total_cmp(&nearest[b]));
        let row = distances_from(furthest.expect("there are things"))?;
        nearest.iter_mut().zip(&row).for_each(|(least, &length)| *least = least.min(length));
        rows.push(row);
    }
    Ok(rows)
}

/// Pivot MDS (U. Brandes and C. Pich, Graph Drawing 2006): the axes to scale, widest first.
pub fn scaling(pivots: &[Axis], axes: usize, poller: &Poller) -> Stoppable<Vec<Axis>> {
    let squared = |row: &Axis| centred(row.iter().map(|length| length * length).collect());
    let mut rows: Vec<Axis> = pivots.iter().map(squared).collect();
    let mean = combined(&rows, &vec![1.0 / rows.len() as f64; rows.len()]);
    rows.iter_mut().for_each(|row| add(row, -1.0, &mean));
    let leading = eigenvectors(products(&rows, &rows, poller)?).into_iter().rev().take(axes);
    // A singular value goes with the square of an axis's length.
    let axis = |(value, weights): (f64, Axis)| {
        let scale = value.max(f64::MIN_POSITIVE).powf(-0.25);
        combined(&rows, &weights).into_iter().map(|x| x * scale).collect()
    };
    Ok(leading.map(axis).collect())
}

/// The smoothest eigenvectors of a graph's Laplacian, as far as they lie in the span of the pivots'
/// distances (Y. Koren, Eurographics Symposium on Visualization 2004).
pub fn smoothest(
    graph: &Graph,
    pivots: &[Axis],
    axes: usize,
    poller: &Poller,
) -> Stoppable<Vec<Axis>> {
    let basis = orthonormal(pivots, poller)?;
    let laplacian = |x: &Axis| {
        let pull = |node: usize| {
            let edges = graph.of(node).iter();
            edges.map(|e| f64::from(e.weight.max(0.0)) * (x[node] - x[e.other as usize])).sum()
        };
        poller.after(2 * graph.edges.len()).map(|()| (0..x.len()).map(pull).collect())
    };
    let images = basis.iter().map(laplacian).collect::<Stoppable<Vec<Axis>>>()?;
    let lowest = eigenvectors(products(&basis, &images, poller)?).into_iter().take(axes);
    Ok(lowest.map(|(_, weights)| combined(&basis, &weights)).collect())
}

/// A basis of the centred axes, by Gram and Schmidt.
pub fn orthonormal(axes: &[Axis], poller: &Poller) -> Stoppable<Vec<Axis>> {
    let mut basis: Vec<Axis> = Vec::new();
    for axis in axes {
        poller.after(basis.len() * axis.len())?;
        let mut axis = centred(axis.clone());
        let before: f64 = dot(&axis, &axis);
        for earlier in &basis {
            let along: f64 = dot(earlier, &axis);
            add(&mut axis, -along, earlier);
        }
        let after: f64 = dot(&axis, &axis);
        if after > 1e-12 * before {
            basis.push(axis.iter().map(|x| x / after.sqrt()).collect());
        }
    }
    Ok(basis)
}

/// The weighted sum of one axis or more.
pub fn combined(axes: &[Axis], weights: &[f64]) -> Axis {
    let mut sum = vec![0.0; axes[0].len()];
    axes.iter().zip(weights).for_each(|(axis, &weight)| add(&mut sum, weight, axis));
    sum
}

fn add(sum: &mut [f64], weight: f64, axis: &[f64]) {
    sum.iter_mut().zip(axis).for_each(|(sum, x)| *sum += weight * x);
}

fn centred(axis: Axis) -> Axis {
    let mean = axis.iter().sum::<f64>() / axis.len() as f64;
    axis.into_iter().map(|x| x - mean).collect()
}

/// All scalar products, which must be symmetric.
fn products(left: &[Axis], right: &[Axis], poller: &Poller) -> Stoppable<Matrix<f64>> {
    let work = left.first().map_or(0, |axis| axis.len() * left.len() / 2);
    let lower = Matrix::by_rows(left.len(), work, poller, |a, row| {
        (0..=a).for_each(|b| row[b] = dot(&left[a], &right[b]));
    })?;
    Ok(Matrix::from_fn(left.len(), left.len(), |a, b| lower[a.max(b)][a.min(b)]))
}

/// Of a small symmetric matrix, with their eigenvalues in ascending order. By Jacobi's rotations.
fn eigenvectors(mut matrix: Matrix<f64>) -> Vec<(f64, Axis)> {
    let n = matrix.rows();
    let mut vectors = Matrix::from_fn(n, n, |a, b| f64::from(a == b));
    for (p, q) in (0..8).flat_map(|_| (0..n).flat_map(|p| (0..p).map(move |q| (p, q)))) {
        let angle = 0.5 * (2.0 * matrix[p][q] / (matrix[q][q] - matrix[p][p])).atan();
        if angle.is_nan() || angle.abs() < 1e-12 {
            continue;
        }
        let (sin, cos) = angle.sin_cos();
        let turned = |a: f64, b: f64| (cos * a - sin * b, sin * a + cos * b);
        (0..n).for_each(|k| (matrix[k][p], matrix[k][q]) = turned(matrix[k][p], matrix[k][q]));
        for rows in [&mut matrix, &mut vectors] {
            (0..n).for_each(|k| (rows[p][k], rows[q][k]) = turned(rows[p][k], rows[q][k]));
        }
    }
    let mut pairs: Vec<_> = (0..n).map(|at| (matrix[at][at], vectors[at].to_vec())).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Edge;

    #[test]
    fn a_path_has_the_cosines_for_eigenvectors() {
        let (n, never) = (12, &Poller::never());
        let path = Graph::from_fn(n, |node| {
            let others = [node.wrapping_sub(1), node + 1].into_iter().filter(|&other| other < n);
            others.map(|other| Edge { other: other as u32, weight: 1.0 })
        });
        let from = |pivot: usize| Ok((0..n).map(|node| node.abs_diff(pivot) as f64).collect());
        let pivots = pivots(n, 3, from).unwrap();
        for (order, axis) in (1..).zip(smoothest(&path, &pivots, 3, never).unwrap()) {
            let wave =
                |node| (std::f64::consts::PI * f64::from(order) * (node as f64 + 0.5) / 12.0).cos();
            let along: f64 = dot(&axis, &Vec::from_iter((0..n).map(wave)));
            assert!((along.abs() - 6f64.sqrt()).abs() < 1e-6);
        }
        let line = &scaling(&pivots, 1, never).unwrap()[0];
        assert!(line.windows(2).all(|pair| (pair[1] - pair[0] - (line[1] - line[0])).abs() < 1e-6));
        assert!((line[1] - line[0]).abs() > 1.0);
    }
}
