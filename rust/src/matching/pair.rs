//! The two graphs of a matching, in 32-bit floats; and the same with their weights compressed.

use super::padded::exp;
use crate::algebra::{Number, derived_seed};
use crate::graph::{Edge, Graph, isomorphism};
use crate::model::Agreement;
use crate::stop::{Poller, Stoppable};

/// In a soft matching, Gaussian weights go by so many bins at most.
const MOST_BINS: f32 = 24.0;
/// A node with this many times the mean degree, and more than the next, is a hub.
const HUB_RATIO: usize = 8;
const SMALLEST_HUB: usize = 200;
const SPARSE_DENSITY: f64 = 0.2;
/// A tally has about so many terms at most, unless those of this many neighbours are more.
const LONGEST_TALLY: usize = 30_000;
const FEWEST_WITNESSES: usize = 32;

/// An undirected layer of both graphs, or one direction of a directed one. Lists are in order.
pub struct Layer {
    /// Among the nodes, and among the sites.
    pub graphs: [Graph; 2],
    /// The layer that has these edges turned round, which may be this one.
    pub reverse: usize,
    /// What an agreement counts for.
    pub factor: f32,
}

/// Two typical edges gain about 1 by meeting.
pub struct Pair {
    pub layers: Vec<Layer>,
    /// The weight of each node's loop and of each site's, and a factor, for each layer that has any.
    pub loops: Vec<([Vec<f32>; 2], f32)>,
    /// A Gaussian has the width 1.
    pub agreement: Agreement,
}

#[inline(always)]
pub fn gaussian(a: f32, b: f32) -> f32 {
    exp(-(a - b) * (a - b))
}

impl Pair {
    pub fn is_gaussian(&self) -> bool {
        matches!(self.agreement, Agreement::Gaussian(_))
    }

    /// Of two edges that exist.
    #[inline(always)]
    pub fn agreement(&self, a: f32, b: f32) -> f32 {
        match self.agreement {
            Agreement::Product => a * b,
            Agreement::Minimum => a.lesser(b),
            Agreement::Gaussian(_) => gaussian(a, b),
        }
    }

    /// How alike two weights are, from 0 to 1.
    #[inline(always)]
    pub fn likeness(&self, a: f32, b: f32) -> f32 {
        if self.is_gaussian() { gaussian(a, b) } else { (a / b).lesser(b / a).greater(0.0) }
    }

    /// What an edge of this weight gains between two sites.
    #[inline(always)]
    pub fn gain(&self, layer: &Layer, weight: f32, from: u32, to: u32) -> f32 {
        let met = layer.graphs[1].weight(from as usize, to);
        met.map_or(0.0, |other| layer.factor * self.agreement(weight, other))
    }

    /// What a node's loops gain at a site.
    #[inline(always)]
    pub fn loop_gain(&self, node: usize, site: usize) -> f32 {
        let both = self.loops.iter().map(|([own, other], factor)| (own[node], other[site], factor));
        let met = both.filter(|&(a, b, _)| a != 0.0 && b != 0.0);
        met.fold(0.0, |sum, (a, b, factor)| sum + factor * self.agreement(a, b))
    }

    /// Each with its place, and without the reverses of the directed ones.
    pub fn layers_one_way(&self) -> impl Iterator<Item = (usize, &Layer)> {
        self.layers.iter().enumerate().filter(|(at, layer)| layer.reverse >= *at)
    }

    /// How many nodes a side has; the second is the sites.
    pub fn size(&self, side: usize) -> usize {
        self.layers[0].graphs[side].nodes()
    }

    /// The lengths of all lists of a side.
    pub fn edges(&self, side: usize) -> usize {
        self.layers.iter().map(|layer| layer.graphs[side].edges.len()).sum()
    }

    /// Over all layers and directions.
    pub fn degree(&self, side: usize, node: usize) -> usize {
        self.layers.iter().map(|layer| layer.graphs[side].of(node).len()).sum()
    }

    /// Over all layers and directions, so that some may come again.
    pub fn neighbours(&self, side: usize, node: usize) -> impl Iterator<Item = usize> {
        self.layers.iter().flat_map(move |layer| layer.graphs[side].neighbours(node))
    }

    /// A site with a longer list is a hub, whose neighbours cannot all be looked at by each of them.
    pub fn hub_degree(&self) -> usize {
        (HUB_RATIO * self.edges(1) / self.size(1)).max(SMALLEST_HUB)
    }

    /// So many neighbours of a node tell where it belongs. In a dense graph, a tally over all of them
    /// would take too long, and a sample stands for them.
    pub fn most_witnesses(&self) -> usize {
        let length = self.edges(1) / (self.layers.len() * self.size(1));
        (LONGEST_TALLY / length.max(1)).max(FEWEST_WITNESSES)
    }

    /// Whether the nodes differ much in their neighbours' numbers and triangles.
    pub fn is_sparse(&self) -> bool {
        let pairs = self.size(0) as f64 * self.size(1) as f64 * self.layers.len() as f64;
        self.edges(0) as f64 <= SPARSE_DENSITY * pairs
    }

    /// Whether the edges of any graph differ in weight.
    pub fn is_weighted(&self) -> bool {
        let mut graphs = self.layers.iter().flat_map(|layer| &layer.graphs);
        graphs.any(|graph| graph.edges.windows(2).any(|two| two[0].weight != two[1].weight))
    }

    /// For each node, the share of the edges around it and around its site that are shared, less a little
    /// if they are few.
    pub fn soundness(&self, layout: &[u32], poller: &Poller) -> Stoppable<Vec<f32>> {
        let mut is_taken = vec![false; self.size(1)];
        layout.iter().for_each(|&site| is_taken[site as usize] = true);
        let of_node = |(node, &site): (usize, &u32)| {
            let mut shared = 0.0;
            for layer in &self.layers {
                for edge in layer.graphs[0].of(node) {
                    let met = layer.graphs[1].weight(site as usize, layout[edge.other as usize]);
                    shared += met.map_or(0.0, |weight| self.likeness(edge.weight, weight));
                }
            }
            let all = self.degree(0, node)
                + self.neighbours(1, site as usize).filter(|&k| is_taken[k]).count();
            poller.after(20 + 8 * all).map(|()| shared / (all as f32 / 2.0 + 2.0))
        };
        layout.iter().enumerate().map(of_node).collect()
    }

    /// The share of the sparser graph's edges that a layout gives a mate.
    pub fn shared(&self, layout: &[u32]) -> f64 {
        let mut shared = 0;
        for [nodes, sites] in self.layers.iter().map(|layer| &layer.graphs) {
            for (node, &site) in layout.iter().enumerate() {
                let met = |other: usize| sites.weight(site as usize, layout[other]);
                shared += nodes.neighbours(node).filter_map(met).count();
            }
        }
        (shared as f64 / self.edges(0).min(self.edges(1)) as f64).min(1.0)
    }

    /// [`Self::compressed`], if the weights differ and the heavier gain more.
    pub fn mild(&self, power: f32) -> Option<Self> {
        (self.is_weighted() && !self.is_gaussian()).then(|| self.compressed(power, true))
    }

    /// With the weights raised to a power, so that a few heavy edges do not decide everything. Each
    /// graph of each layer then has the mean weight 1. Edges that repel are kept only if `is_signed`.
    /// Gaussian weights are [`Self::binned`] instead.
    pub fn compressed(&self, power: f32, is_signed: bool) -> Self {
        let raised = |weight: f32| weight.abs().powf(power).copysign(weight);
        let compressed = |graph: &Graph| {
            let kept = |edge: &&Edge| is_signed || edge.weight > 0.0;
            let new = |edge: &Edge| Edge { weight: raised(edge.weight), ..*edge };
            let mut graph =
                Graph::from_fn(graph.nodes(), |node| graph.of(node).iter().filter(kept).map(new));
            let scale = mean_size(graph.edges.iter().map(|edge| edge.weight)).recip() as f32;
            graph.edges.iter_mut().for_each(|edge| edge.weight *= scale);
            graph
        };
        let layer =
            |layer: &Layer| Layer { graphs: layer.graphs.each_ref().map(compressed), ..*layer };
        let loops = self.loops.iter().map(|(weights, factor)| {
            let of = |&weight: &f32| if weight == 0.0 { 0.0 } else { raised(weight) };
            (weights.each_ref().map(|all| all.iter().map(of).collect()), *factor)
        });
        let (layers, loops) = (self.layers.iter().map(layer).collect(), loops.collect());
        Self { layers, loops, agreement: Agreement::Product }
    }

    /// Gaussian weights as layers of a product. Each layer is a bin of the weights, and an edge is
    /// shared between the two that it lies between. The bins are this many widths apart, or more.
    pub fn binned(&self, spacing: f32) -> Self {
        let mut layers = vec![];
        for (at, layer) in self.layers_one_way() {
            let mut weights = Vec::from_iter(layer.graphs[1].edges.iter().map(|edge| edge.weight));
            weights.sort_unstable_by(f32::total_cmp);
            let quantile = |share: usize| *weights.get(weights.len() * share / 100).unwrap_or(&0.0);
            let (low, high) = (quantile(1), quantile(99));
            let degree = (weights.len() / self.size(1)) as f32;
            let spacing = spacing.max((high - low) / (2.0 * degree).clamp(1.0, MOST_BINS));
            let last = ((high - low) / spacing).ceil();
            for bin in 0..=last as usize {
                let binned = |graph: &Graph| {
                    let place = |edge: &Edge| ((edge.weight - low) / spacing).clamp(0.0, last);
                    let new = move |edge: &Edge| Edge {
                        weight: 1.0 - (place(edge) - bin as f32).abs(),
                        ..*edge
                    };
                    let of = |node| graph.of(node).iter().map(new).filter(|e| e.weight > 0.0);
                    Graph::from_fn(graph.nodes(), of)
                };
                let graphs = layer.graphs.each_ref().map(binned);
                let reversed =
                    (layer.reverse != at).then(|| graphs.each_ref().map(Graph::reversed));
                push_layer(&mut layers, graphs, reversed, 1.0);
            }
        }
        Self { layers, loops: vec![], agreement: Agreement::Product }
    }

    /// The site of each node, if the sites' graph is found to be a relabelled copy.
    pub fn exact_copy(&self, pins: &[(u32, u32)], poller: &Poller) -> Stoppable<Option<Vec<u32>>> {
        if self.layers.iter().any(|Layer { graphs: [a, b], .. }| a.edges.len() != b.edges.len()) {
            return Ok(None);
        }
        poller.after(40 * self.edges(0))?;
        let [first, second] = [0, 1].map(|side| self.labelled(side));
        isomorphism::between([&first, &second], pins, poller)
    }

    /// All layers and loops as one graph. A weight goes by its rank, which no scaling changes.
    fn labelled(&self, side: usize) -> Graph {
        let of_edges = |layer: &Layer| layer.graphs[side].edges.iter().map(|e| e.weight).collect();
        let of_loops = self.loops.iter().map(|(weights, _)| weights[side].clone());
        let mut ranked: Vec<Vec<f32>> = self.layers.iter().map(of_edges).chain(of_loops).collect();
        for weights in &mut ranked {
            weights.sort_unstable_by(f32::total_cmp);
            weights.dedup();
        }
        let labelled = |kind: usize, Edge { other, weight }: Edge| {
            let rank = ranked[kind].len() - ranked[kind].partition_point(|&w| w < weight);
            Edge { other, weight: isomorphism::label(derived_seed(kind as u64, rank as u64)) }
        };
        Graph::from_fn(self.size(side), |node| {
            let edges = self.layers.iter().enumerate().flat_map(move |(kind, layer)| {
                layer.graphs[side].of(node).iter().map(move |&edge| (kind, edge))
            });
            let own = self
                .loops
                .iter()
                .map(move |(weights, _)| Edge { other: node as u32, weight: weights[side][node] });
            let loops = (self.layers.len()..).zip(own).filter(|(_, edge)| edge.weight != 0.0);
            edges.chain(loops).map(|(kind, edge)| labelled(kind, edge))
        })
    }
}

/// Adds a layer; and, if it is directed, its reverse.
pub fn push_layer(
    layers: &mut Vec<Layer>,
    graphs: [Graph; 2],
    reversed: Option<[Graph; 2]>,
    factor: f32,
) {
    let at = layers.len();
    layers.push(Layer { graphs, reverse: at + usize::from(reversed.is_some()), factor });
    layers.extend(reversed.map(|graphs| Layer { graphs, reverse: at, factor }));
}

/// Of those that are not zero; 1 if none is.
pub fn mean_size<C: Number>(weights: impl Iterator<Item = C>) -> f64 {
    let sizes = weights.map(|weight| weight.to_f64().abs()).filter(|&size| size > 0.0);
    let (total, count) = sizes.fold((0.0, 0.0), |(total, count), size| (total + size, count + 1.0));
    if count > 0.0 { total / count } else { 1.0 }
}
