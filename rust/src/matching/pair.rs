//! The two graphs of a matching, and what their nodes look like from nearby.

use rand::RngExt;

use super::padded::{PaddedMatrix, sum};
use crate::algebra::Random;
use crate::graph::{Edge, Graph};
use crate::model::{Geometry, GraphView, Table};
use crate::stop::{Poller, Stoppable};

const QUANTILES: usize = 8;
/// In nats.
const SUREST_HINT: f32 = 6.0;

/// A graph's outgoing edges; and its incoming ones, if it is directed. The mean weight is 1.
pub type Layers = Vec<Graph>;

pub struct Pair {
    pub nodes: Layers,
    pub sites: Layers,
    /// What a pair of edges of weight 1 gains, in the graph view's costs.
    pub unit: f32,
    pub is_weighted: bool,
}

impl Pair {
    /// Only edges that attract are kept. Their weights are raised to a `power`: 0 forgets them.
    pub fn of(view: &GraphView, table: &Table, power: f32, poller: &Poller) -> Stoppable<Self> {
        let signs: &[f32] = if view.skews.is_some() { &[1.0, -1.0] } else { &[0.0] };
        let (graph, n) = (&view.graph, table.means.rows());
        let (mut nodes, mut sites) = (Vec::new(), Vec::new());
        for &sign in signs {
            nodes.push(Graph::from_fn(graph.nodes(), |node| {
                let skew = |at: usize| view.skews.as_ref().map_or(0.0, |skews| skews[at]);
                let edge = move |at: usize| Edge {
                    weight: graph.edges[at].weight / 2.0 + sign * skew(at) / 2.0,
                    ..graph.edges[at]
                };
                graph.range(node).map(edge).filter(|edge| edge.weight > 0.0)
            }));
            let mut layer = Graph::with_capacity(n, 0);
            for k in 0..n as u32 {
                poller.after(n)?;
                let edge =
                    |l| Edge { other: l, weight: -table.between(k, l) - sign * table.skew(k, l) };
                layer.push((0..n as u32).filter(|&l| l != k).map(edge).filter(|e| e.weight > 0.0));
            }
            sites.push(layer);
        }
        let (mut unit, mut is_weighted) = (1.0, false);
        for layers in [&mut nodes, &mut sites] {
            let weights = || layers[0].edges.iter().map(|edge| edge.weight);
            let total = |power: f32| weights().map(|w| f64::from(w.powf(power))).sum::<f64>();
            let mean = |power: f32| (total(power) / weights().len().max(1) as f64) as f32;
            is_weighted |= weights().zip(weights().skip(1)).any(|(a, b)| a != b);
            let scale = mean(power).recip();
            unit *= mean(1.0).max(1e-12);
            let edges = layers.iter_mut().flat_map(|layer| &mut layer.edges);
            edges.for_each(|edge| edge.weight = edge.weight.powf(power) * scale);
        }
        Ok(Self { nodes, sites, unit, is_weighted })
    }

    /// Each node's site in a layout, and how far to believe that: by the share of its edges that
    /// land on edges, and a little by chance.
    pub fn hint(&self, table: &Table, layout: &[u32], rng: &mut Random) -> Vec<(u32, f32)> {
        let of_node = |(node, &site): (usize, &u32)| {
            let ends = self.nodes.iter().flat_map(|layer| layer.neighbours(node));
            let (shared, all) = ends.fold((0.0, 1.0), |(shared, all), other| {
                (shared + f32::from(table.between(site, layout[other]) < 0.0), all + 1.0)
            });
            (site, SUREST_HINT * (shared / all).powi(3) * rng.random_range(0.5..1.0))
        };
        layout.iter().enumerate().map(of_node).collect()
    }

    /// The share of the sparser graph's edges that a layout leaves without a mate.
    pub fn unshared(&self, table: &Table, layout: &[u32]) -> f64 {
        let (own, other) = (&self.nodes[0], &self.sites[0]);
        let shared_at = |(node, &site): (usize, &u32)| {
            own.neighbours(node).filter(|&end| table.between(site, layout[end]) < 0.0).count()
        };
        let shared: usize = layout.iter().enumerate().map(shared_at).sum();
        1.0 - (shared as f64 / own.edges.len().min(other.edges.len()) as f64).min(1.0)
    }

    /// Fills in the L1 distances between the profiles of nodes and of sites, scaled to this mean.
    pub fn dissimilarity(&self, matrix: &mut PaddedMatrix, mean: f32) -> Stoppable {
        let (of_nodes, of_sites) = (profiles(&self.nodes), profiles(&self.sites));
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
}

pub fn degrees(graph: &Graph) -> Vec<f32> {
    (0..graph.nodes()).map(|node| graph.of(node).iter().map(|edge| edge.weight).sum()).collect()
}

/// Features, each with a value for each node: its relative degree on a log scale, and the
/// quantiles of that among its neighbours.
fn profiles(layers: &Layers) -> Vec<Vec<f32>> {
    let mut features = Vec::new();
    for graph in layers {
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
