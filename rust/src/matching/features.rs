//! What each node looks like from a few hops away, as a likelihood ratio for any node and site.
//!
//! ```text
//! begin with each node's degrees, strengths and triangles
//! a few times:  add up, over its neighbours, their features and the products of those
//!               keep the combinations that change least between the first graph and a thinned copy
//! ```
//!
//! The combinations are canonical correlations (Hotelling). Taken as Gaussian, they give the log of
//! the ratio as a dot product. The noise of the copy is a guess, which need not be close.

use super::pair::Pair;
use crate::algebra::dense::{Blas, add_multiple};
use crate::algebra::simd::Level;
use crate::algebra::{Matrix, ThreadPool, derived_seed};
use crate::graph::{Edge, Graph};
use crate::memory::allocation;
use crate::stop::{Poller, Stoppable};

const LANES: usize = 32;
type Vector = [f32; LANES];
/// The features that are a node's own, at most; and those whose products go to its neighbours.
const MOST_OWN: usize = 10;
const MULTIPLIED: usize = 4;
const HOPS: usize = 4;
/// The nodes from which correlations are estimated.
const SAMPLE: usize = 6000;
/// A feature levels off at the root of one over this.
const TAIL: f32 = 0.05;
/// No combination is taken to vary less than this, nor to be more alike in two copies than the next.
const RIDGE: f32 = 1e-3;
const HIGHEST_CORRELATION: f32 = 0.97;

pub struct Features {
    /// Of the nodes and of the sites.
    vectors: [Vec<Vector>; 2],
}

impl Features {
    /// For two graphs that each lack about the share `noise` of the other's edges.
    pub fn new(pair: &Pair, noise: f64, seed: u64, poller: &Poller) -> Stoppable<Option<Self>> {
        let level = Level::current().unwrap_or(Level::Portable);
        let blas = Blas { level, thread_pool: &ThreadPool::default(), poller };
        let side = |side, kept| Side::new(pair, side, kept, seed, poller);
        let mut sides = [side(0, 1.0)?, side(1, 1.0)?, side(0, (1.0 - noise).powi(2))?];
        let (mut correlations, mut messages) = ([0.0; LANES], allocation::zeros(pair.size(1)));
        for hop in 0..=HOPS {
            for side in &mut sides {
                side.gather(hop > 0, &mut messages, level, poller)?;
            }
            let Some((basis, found)) = canonical(&sides[0], &sides[2], blas)? else {
                return Ok(None);
            };
            for side in &mut sides {
                side.project(&basis, level, poller)?;
            }
            correlations = found;
        }
        let [nodes, sites, _] = sides;
        let mut vectors = [nodes.vectors, sites.vectors];
        let unexplained = correlations.map(|rho| 1.0 - rho * rho);
        let information: f32 = unexplained[..LANES - 2].iter().map(|rest| -0.5 * rest.ln()).sum();
        let weights: Vector = std::array::from_fn(|at| (correlations[at] / unexplained[at]).sqrt());
        // The last two lanes add the terms that depend on one side alone.
        for (side, vectors) in vectors.iter_mut().enumerate() {
            for vector in vectors {
                let mut own = information / 2.0;
                for lane in 0..LANES - 2 {
                    vector[lane] *= weights[lane];
                    own -= 0.5 * correlations[lane] * vector[lane] * vector[lane];
                }
                (vector[LANES - 1 - side], vector[LANES - 2 + side]) = (own, 1.0);
            }
        }
        Ok(Some(Self { vectors }))
    }

    /// In nats, how much likelier the features are if the two are a pair.
    #[inline(always)]
    pub fn evidence(&self, node: usize, site: usize) -> f32 {
        let (own, other) = (&self.vectors[0][node], &self.vectors[1][site]);
        let mut sums = [0.0; 4];
        for (own, other) in own.as_chunks::<8>().0.iter().zip(other.as_chunks::<8>().0) {
            (0..4).for_each(|at| sums[at] += own[at] * other[at] + own[at + 4] * other[at + 4]);
        }
        (sums[0] + sums[2]) + (sums[1] + sums[3])
    }

    /// Shows each of some nodes with its [`Self::evidence`] for each of some sites.
    pub fn compare(
        &self,
        nodes: &[u32],
        sites: &[u32],
        poller: &Poller,
        mut visit: impl FnMut(u32, &[f32]),
    ) -> Stoppable {
        let turned = |block: &[u32]| -> [Vector; LANES] {
            let entry = |lane: usize, at| {
                block.get(at).map_or(0.0, |&k: &u32| self.vectors[1][k as usize][lane])
            };
            std::array::from_fn(|lane| std::array::from_fn(|at| entry(lane, at)))
        };
        let blocks = Vec::from_iter(sites.chunks(LANES).map(turned));
        let level = Level::current().unwrap_or(Level::Portable);
        let mut row = vec![[0.0; LANES]; blocks.len()];
        for &node in nodes {
            poller.after(3 * sites.len())?;
            let own = &self.vectors[0][node as usize];
            level.compiled(
                #[inline(always)]
                || {
                    for (sum, block) in row.iter_mut().zip(&blocks) {
                        *sum = product(own, block);
                    }
                },
            );
            visit(node, &row.as_flattened()[..sites.len()]);
        }
        Ok(())
    }
}

/// One graph with all its layers joined, and the features of its nodes.
struct Side {
    graph: Graph,
    /// A list for each kind of feature that needs no neighbour's.
    own: Vec<Vec<f32>>,
    vectors: Vec<Vector>,
}

impl Side {
    /// With only a share of the edges `kept`, and then some noise in their weights.
    fn new(pair: &Pair, side: usize, kept: f64, seed: u64, poller: &Poller) -> Stoppable<Self> {
        let (n, layers) = (pair.size(side), &pair.layers);
        let is_weighted = pair.is_weighted();
        let kinds = if layers.len() > 1 { layers.len() } else { 0 }
            + if is_weighted { layers.len() } else { 0 };
        let mut own = vec![vec![0.0; n]; kinds.min(MOST_OWN - 2)];
        let (mut graph, mut all) = (Graph::with_capacity(n, pair.edges(side)), vec![]);
        for node in 0..n {
            for (at, layer) in layers.iter().enumerate() {
                let (mut degree, mut strength) = (0.0, 0.0);
                for edge in layer.graphs[side].of(node) {
                    let ends = [node as u64, edge.other.into()];
                    let draw = derived_seed(seed ^ ends[0].min(ends[1]), ends[0].max(ends[1]));
                    if kept == 1.0 || (draw as f64) < kept * u64::MAX as f64 {
                        let noise = (1.0 - kept) as f32 * (f32::from(draw as u8) / 128.0 - 1.0);
                        degree += 1.0;
                        strength += edge.weight.abs().sqrt() * (1.0 + noise);
                        all.push(Edge { weight: 1.0, ..*edge });
                    }
                }
                let values = [(is_weighted, strength), (layers.len() > 1, degree)].into_iter();
                let count = own.len();
                for (kind, (_, value)) in values.filter(|one| one.0).enumerate() {
                    own[(kind * layers.len() + at) % count][node] += f32::ln_1p(value);
                }
            }
            all.sort_unstable_by_key(|edge| edge.other);
            all.dedup();
            poller.after(30 + 15 * all.len())?;
            graph.push(all.drain(..));
        }
        own.push((0..n).map(|node| (2.0 + graph.of(node).len() as f32).ln()).collect());
        if pair.is_sparse() {
            own.push(
                triangles(&graph, poller)?
                    .into_iter()
                    .map(|count| (count as f32).ln_1p())
                    .collect(),
            );
        }
        Ok(Self { graph, own, vectors: allocation::zeros(n) })
    }

    /// Makes each vector the node's own features and the sum of what its neighbours send; and gives
    /// each lane the mean 0 and the variance 1.
    fn gather(
        &mut self,
        has_messages: bool,
        messages: &mut [Vector],
        level: Level,
        poller: &Poller,
    ) -> Stoppable {
        let Self { graph, own, vectors } = self;
        let mut mean = [0.0; LANES];
        for (node, (message, vector)) in
            messages.iter_mut().zip(&*vectors).enumerate().filter(|_| has_messages)
        {
            let mut at = own.len();
            for a in 0..MULTIPLIED {
                (0..=a).for_each(|b| message[at + b] = vector[a] * vector[b]);
                at += a + 1;
            }
            message[at..].copy_from_slice(&vector[..LANES - at]);
            add_multiple(
                &mut mean,
                graph.of(node).len() as f32 / graph.edges.len() as f32,
                message,
            );
        }
        let (mut sums, mut squares, mut linked) = ([0.0; LANES], [0.0; LANES], 0.0);
        level.compiled(
            #[inline(always)]
            || {
                for (node, vector) in vectors.iter_mut().enumerate() {
                    let (degree, mut sum) = (graph.of(node).len() as f32, [0.0; LANES]);
                    poller.after(100 + 12 * graph.of(node).len())?;
                    if has_messages && degree > 0.0 {
                        for edge in graph.of(node) {
                            add_multiple(&mut sum, 1.0, &messages[edge.other as usize]);
                        }
                        add_multiple(&mut sum, -degree, &mean);
                        let scale = degree.sqrt().recip();
                        (0..LANES).for_each(|lane| sum[lane] *= scale);
                    }
                    own.iter().zip(&mut sum).for_each(|(values, lane)| *lane = values[node]);
                    *vector = sum;
                    if degree > 0.0 {
                        linked += 1.0;
                        for lane in 0..LANES {
                            sums[lane] += f64::from(sum[lane]);
                            squares[lane] += f64::from(sum[lane]).powi(2);
                        }
                    }
                }
                Ok(())
            },
        )?;
        let mean = sums.map(|sum| sum / f64::max(linked, 1.0));
        let scale: Vector = std::array::from_fn(|lane| {
            let variance = squares[lane] / f64::max(linked, 1.0) - mean[lane].powi(2);
            if variance > 1e-9 { variance.sqrt().recip() as f32 } else { 0.0 }
        });
        let mean = mean.map(|mean| mean as f32);
        for vector in vectors {
            (0..LANES).for_each(|lane| vector[lane] = (vector[lane] - mean[lane]) * scale[lane]);
        }
        Ok(())
    }

    /// Takes each vector into a basis, and draws in the tails, which are far from Gaussian.
    fn project(&mut self, basis: &[Vector; LANES], level: Level, poller: &Poller) -> Stoppable {
        level.compiled(
            #[inline(always)]
            || {
                for vector in &mut self.vectors {
                    poller.after(100)?;
                    *vector = product(vector, basis);
                    vector.iter_mut().for_each(|z| *z /= (1.0 + TAIL * *z * *z).sqrt());
                }
                Ok(())
            },
        )
    }
}

#[inline(always)]
fn product(vector: &Vector, rows: &[Vector; LANES]) -> Vector {
    let mut sum = [0.0; LANES];
    for (&factor, row) in vector.iter().zip(rows) {
        add_multiple(&mut sum, factor, row);
    }
    sum
}

/// The basis in which the lanes are uncorrelated and have the variance 1, with those first that are
/// the most alike in a graph and its copy; and their correlations between the two.
fn canonical(own: &Side, copy: &Side, blas: Blas) -> Stoppable<Option<([Vector; LANES], Vector)>> {
    let linked =
        Vec::from_iter((0..own.graph.nodes()).filter(|&node| !own.graph.of(node).is_empty()));
    let sample = linked.iter().step_by(linked.len() / SAMPLE + 1);
    // The covariances of half the sum, and of half the difference.
    let (mut halves, share) = ([[[0.0; LANES]; LANES]; 2], 0.25 / sample.len() as f32);
    blas.poller.after(300 * sample.len() + 200_000)?;
    blas.level.compiled(
        #[inline(always)]
        || {
            for &node in sample {
                for (rows, sign) in halves.iter_mut().zip([1.0, -1.0]) {
                    let mut both = own.vectors[node];
                    add_multiple(&mut both, sign, &copy.vectors[node]);
                    for lane in 0..LANES {
                        add_multiple(&mut rows[lane], share * both[lane], &both);
                    }
                }
            }
        },
    );
    let [common, apart] = halves.map(|rows| Matrix::from_fn(LANES, LANES, |a, b| rows[a][b]));
    let ridge = |a, b| if a == b { RIDGE } else { 0.0 };
    let apart = Matrix::from_fn(LANES, LANES, |a, b| apart[a][b] + ridge(a, b));
    let total = Matrix::from_fn(LANES, LANES, |a, b| common[a][b] + apart[a][b]);
    let Some(axes) = blas.eigenpairs(&total) else { return Ok(None) };
    let whiten = Matrix::from_fn(LANES, LANES, |a, b| {
        axes.vectors[a][b] / axes.values[b].max(RIDGE / 100.0).sqrt()
    });
    let times = |left: &Matrix<f32>, right: &Matrix<f32>| blas.product(left.view(), right.view());
    let noise = blas.product(whiten.view().transposed(), times(&apart, &whiten).view());
    Ok(blas.eigenpairs(&noise).map(|pairs| {
        let basis = times(&whiten, &pairs.vectors);
        let correlation =
            |lane: usize| (1.0 - 2.0 * pairs.values[lane]).clamp(0.0, HIGHEST_CORRELATION);
        (
            std::array::from_fn(|a| std::array::from_fn(|b| basis[a][b])),
            std::array::from_fn(correlation),
        )
    }))
}

/// How many each node is on. Each is found from its corner of least degree, so hubs cost little.
fn triangles(graph: &Graph, poller: &Poller) -> Stoppable<Vec<u32>> {
    let (n, rank) = (graph.nodes(), |node: usize| (graph.of(node).len(), node));
    let rising = Graph::from_fn(n, |node| {
        graph.of(node).iter().copied().filter(move |edge| rank(edge.other as usize) > rank(node))
    });
    let (mut counts, mut marked_by) = (vec![0u32; n], vec![usize::MAX; n]);
    for node in 0..n {
        rising.neighbours(node).for_each(|other| marked_by[other] = node);
        for other in rising.neighbours(node) {
            poller.after(20 + 2 * rising.of(other).len())?;
            for third in rising.neighbours(other).filter(|&third| marked_by[third] == node) {
                for corner in [node, other, third] {
                    counts[corner] = counts[corner].saturating_add(1);
                }
            }
        }
    }
    Ok(counts)
}
