//! Coarsening by heavy-edge clustering (G. Karypis and V. Kumar, Design Automation Conference 1999).
//!
//! ```text
//! for each node that is still alone, in random order:
//!     join the cluster to which its edges weigh most for that cluster's size, if there is room
//!     or else pair up with another node that wanted the same one
//! contract each cluster to a node
//! ```

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::algebra::Random;
use crate::graph::{Edge, Graph, NONE};
use crate::memory::allocation;
use crate::stop::{Poller, Stoppable};

/// Triangles are counted among no more of a node's edges, which keeps the work in line with those.
const HUB: usize = 64;

/// An undirected graph whose nodes have sizes, and perhaps classes.
#[derive(Clone, Copy)]
pub struct Nodes<'a> {
    /// It has no loops.
    pub graph: &'a Graph,
    /// None is negative, and their sum fits.
    pub sizes: &'a [i64],
    /// Nodes of one class have the same own costs, and those of the class [`NONE`] have none. It
    /// is empty if all are of that class. Nodes that share a class may be merged, so their own costs
    /// must be zero or infinite.
    pub classes: &'a [u32],
}

/// The same, of its own.
pub struct Subgraph {
    graph: Graph,
    sizes: Vec<i64>,
    classes: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Clustering<'a> {
    /// The greatest size of a cluster.
    pub largest: i64,
    /// Only nodes with the same one are merged. It may be empty.
    pub labels: &'a [u32],
    /// Whether an edge counts by the share of neighbours that its ends have in common (Jaccard's
    /// index). That finds the dense spots where the weights are all alike.
    pub counts_triangles: bool,
}

/// A graph of clusters of the nodes of a finer one.
pub struct Coarse {
    /// A cluster has the class of its first node.
    pub subgraph: Subgraph,
    /// By node.
    pub cluster_of: Vec<u32>,
}

impl Subgraph {
    /// Borrows it.
    pub fn nodes(&self) -> Nodes<'_> {
        Nodes { graph: &self.graph, sizes: &self.sizes, classes: &self.classes }
    }
}

impl Coarse {
    /// The value of each node's cluster.
    pub fn projected<T: Copy>(&self, values: &[T]) -> Vec<T> {
        allocation::collect(self.cluster_of.iter().map(|&cluster| values[cluster as usize]))
    }

    /// For each cluster, the value that its nodes share.
    pub fn restricted<T: Copy + Default>(&self, values: &[T]) -> Vec<T> {
        let mut own = vec![T::default(); self.subgraph.sizes.len()];
        self.cluster_of.iter().zip(values).for_each(|(&at, &value)| own[at as usize] = value);
        own
    }
}

impl Nodes<'_> {
    /// How many there are.
    pub fn count(self) -> usize {
        self.sizes.len()
    }

    /// The sum of their sizes.
    pub fn total(self) -> i64 {
        self.sizes.iter().sum()
    }

    /// That of a node.
    #[inline(always)]
    pub fn class(self, node: usize) -> u32 {
        self.classes.get(node).copied().unwrap_or(NONE)
    }

    /// See [`Graph::induced`].
    pub fn induced(self, members: &[u32], index: &mut [u32]) -> Subgraph {
        let classes = members.iter().filter_map(|&node| self.classes.get(node as usize));
        Subgraph {
            graph: self.graph.induced(members, index),
            sizes: allocation::collect(members.iter().map(|&node| self.sizes[node as usize])),
            classes: classes.copied().collect(),
        }
    }

    /// No cluster mixes classes. `None` if the graph would be hardly smaller.
    pub(super) fn coarsened(
        self,
        clustering: Clustering,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Option<Coarse>> {
        let leader_of = self.clustered(clustering, rng, poller)?;
        let leaders = (0..).zip(&leader_of).filter(|&(node, &leader)| node == leader).count();
        let is_smaller = 10 * leaders <= 9 * self.count();
        is_smaller.then(|| self.quotient(leader_of, self.count(), poller)).transpose()
    }

    /// The graph of some clusters, whose names are below `names`. They are numbered anew in the order
    /// of their first nodes, which keeps neighbours close.
    pub fn quotient(
        self,
        mut cluster_of: Vec<u32>,
        names: usize,
        poller: &Poller,
    ) -> Stoppable<Coarse> {
        let (mut numbers, mut starts) = (vec![NONE; names], vec![0u32, 0]);
        for cluster in &mut cluster_of {
            let number = &mut numbers[*cluster as usize];
            if *number == NONE {
                *number = starts.len() as u32 - 2;
                starts.push(0);
            }
            *cluster = *number;
            starts[*number as usize + 2] += 1;
        }
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut members = allocation::zeros::<u32>(self.count());
        for (node, &cluster) in (0..).zip(&cluster_of) {
            members[starts[cluster as usize + 1] as usize] = node;
            starts[cluster as usize + 1] += 1;
        }
        starts.pop();
        let clusters = starts.windows(2).map(|ends| &members[ends[0] as usize..ends[1] as usize]);
        let subgraph = self.contracted(clusters, &cluster_of, poller)?;
        Ok(Coarse { subgraph, cluster_of })
    }

    /// For each node, the node that stands for its cluster.
    fn clustered(
        self,
        clustering: Clustering,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Vec<u32>> {
        let Clustering { largest, labels, counts_triangles } = clustering;
        let (graph, n) = (self.graph, self.count());
        let mut leader_of = allocation::collect(0..n as u32);
        let mut order = leader_of.clone();
        // Neighbours have close numbers, so shuffling in blocks stays in the cache.
        order.chunks_mut(1024).for_each(|block| block.shuffle(rng));
        let mut loads = allocation::collect(self.sizes.iter().copied());
        let (mut is_alone, mut weights) = (vec![true; n], allocation::zeros::<f32>(n));
        let (mut waiting, mut beside) = (vec![NONE; n + 1], Vec::new());
        let mut beside_of = if counts_triangles { vec![NONE; n] } else { vec![] };
        for node in order.into_iter().map(|node| node as usize) {
            if !is_alone[node] {
                continue;
            }
            poller.after(40 + 8 * graph.of(node).len())?;
            beside.clear();
            let counts_triangles = counts_triangles && graph.of(node).len() <= HUB;
            if counts_triangles {
                graph.neighbours(node).for_each(|other| beside_of[other] = node as u32);
                poller.after(graph.of(node).len().pow(2))?;
            }
            beside.extend(graph.of(node).iter().map(|edge| {
                let mut weight = edge.weight;
                if counts_triangles {
                    let theirs = graph.of(edge.other as usize);
                    let is_shared = |edge: &&Edge| beside_of[edge.other as usize] == node as u32;
                    let shared = 2 + theirs.iter().take(HUB).filter(is_shared).count();
                    let all = theirs.len() + graph.of(node).len() + 2 - shared;
                    weight *= (shared as f32 / all as f32).powi(2);
                }
                let leader = leader_of[edge.other as usize] as usize;
                weights[leader] += weight;
                leader
            }));
            let fits = |leader: usize| {
                loads[leader] + self.sizes[node] <= largest
                    && self.class(leader) == self.class(node)
                    && labels.get(leader) == labels.get(node)
            };
            // The scan begins at a random edge, which breaks ties.
            let (head, tail) = beside.split_at(rng.random_range(0..=beside.len()));
            let (mut best, mut rating, mut wanted, mut heaviest) = (None, 0.0, n, 0.0);
            for &leader in tail.iter().chain(head) {
                let weight = std::mem::take(&mut weights[leader]);
                let own = weight * weight.abs() / (loads[leader] as f32).max(1.0);
                if own > rating && fits(leader) {
                    (best, rating) = (Some(leader), own);
                }
                if weight > heaviest {
                    (wanted, heaviest) = (leader, weight);
                }
            }
            // The leaves of a hub, and nodes with no edge, pair up with each other.
            if best.is_none() && beside.len() <= 2 {
                let other = std::mem::replace(&mut waiting[wanted], node as u32) as usize;
                best = Some(other).filter(|&other| other < n && is_alone[other] && fits(other));
            }
            if let Some(leader) = best {
                loads[leader] += self.sizes[node];
                (leader_of[node], is_alone[node], is_alone[leader]) = (leader as u32, false, false);
            }
        }
        Ok(leader_of)
    }

    fn contracted<'a>(
        self,
        clusters: impl ExactSizeIterator<Item = &'a [u32]>,
        cluster_of: &[u32],
        poller: &Poller,
    ) -> Stoppable<Subgraph> {
        let count = clusters.len();
        let mut graph = Graph::with_capacity(count, self.graph.edges.len());
        let (mut sizes, mut classes) = (allocation::with_capacity(count), Vec::new());
        let (mut weights, mut others) = (allocation::zeros::<f32>(count), Vec::new());
        let mut seen_by = vec![NONE; count];
        for (cluster, members) in (0..).zip(clusters) {
            let lists = members.iter().map(|&node| self.graph.of(node as usize));
            let (edges, mut found) = (lists.clone().map(<[_]>::len).sum::<usize>(), 0);
            poller.after(30 + 6 * edges)?;
            others.resize(others.len().max(edges), 0);
            seen_by[cluster as usize] = cluster;
            for edge in lists.flatten() {
                // Whether a neighbour is new is hard to predict, so this does without a branch.
                let other = cluster_of[edge.other as usize];
                others[found] = other;
                let last = std::mem::replace(&mut seen_by[other as usize], cluster);
                found += usize::from(last != cluster);
                weights[other as usize] += edge.weight;
            }
            weights[cluster as usize] = 0.0;
            graph.push(others[..found].iter().map(|&other| Edge {
                other,
                weight: std::mem::take(&mut weights[other as usize]),
            }));
            sizes.push(members.iter().map(|&node| self.sizes[node as usize]).sum());
            classes.extend(self.classes.get(members[0] as usize));
        }
        graph.edges.shrink_to_fit();
        Ok(Subgraph { graph, sizes, classes })
    }
}
