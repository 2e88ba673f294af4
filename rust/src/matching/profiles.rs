//! The degrees around each node, from which a soft matching starts.

use super::padded::{PaddedMatrix, sum};
use super::pair::Pair;
use crate::graph::Graph;
use crate::stop::Stoppable;

const QUANTILES: usize = 8;

/// Fills in the L1 distances between the profiles of nodes and of sites, scaled to this mean.
pub fn dissimilarity(pair: &Pair, matrix: &mut PaddedMatrix, mean: f32) -> Stoppable {
    let (of_nodes, of_sites) = (profiles(pair, 0), profiles(pair, 1));
    let mut total = 0.0;
    matrix.update(
        2 * of_nodes.len(),
        #[inline(always)]
        |node, row| {
            row.fill(0.0);
            for (own, others) in of_nodes.iter().zip(&of_sites) {
                row.iter_mut()
                    .zip(others)
                    .for_each(|(sum, other)| *sum += (own[node] - other).abs());
            }
            total += f64::from(sum(row));
        },
    )?;
    let scale = mean / (total / (matrix.rows * matrix.columns) as f64).max(1e-3) as f32;
    matrix.update(1, |_, row| row.iter_mut().for_each(|entry| *entry *= scale))
}

pub fn degrees(graph: &Graph) -> Vec<f32> {
    (0..graph.nodes()).map(|node| graph.of(node).iter().map(|edge| edge.weight).sum()).collect()
}

/// Features, each with a value for each node: its relative degree on a log scale, and the
/// quantiles of that among its neighbours.
fn profiles(pair: &Pair, side: usize) -> Vec<Vec<f32>> {
    let mut features = Vec::new();
    for graph in pair.layers.iter().map(|layer| &layer.graphs[side]) {
        let degrees = degrees(graph);
        let linked = degrees.iter().filter(|&&degree| degree > 0.0).count().max(1);
        let mean = degrees.iter().sum::<f32>() / linked as f32;
        let own: Vec<f32> =
            degrees.iter().map(|degree| ((degree + 1.0) / (mean + 1.0)).ln()).collect();
        let mut quantiles = vec![Vec::new(); QUANTILES];
        for node in 0..graph.nodes() {
            let mut around: Vec<f32> = graph.neighbours(node).map(|other| own[other]).collect();
            around.sort_by(f32::total_cmp);
            for (rank, values) in quantiles.iter_mut().enumerate() {
                let value = around.get((2 * rank + 1) * around.len() / (2 * QUANTILES));
                values.push(value.unwrap_or(&own[node]) / QUANTILES as f32);
            }
        }
        features.extend(quantiles.into_iter().chain([own]));
    }
    features
}
