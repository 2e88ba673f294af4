//! Weighted adjacency lists, in 32 bits.

use std::ops::Range;

use crate::memory::allocation;

/// No node.
pub const NONE: u32 = u32::MAX;

/// An entry in a node's adjacency list.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Edge {
    /// The node at the far end.
    pub other: u32,
    /// It may be negative.
    pub weight: f32,
}

/// Built node by node. An undirected graph lists each edge at both ends.
#[derive(Debug, Clone, PartialEq)]
pub struct Graph {
    starts: Vec<usize>,
    /// The lists of all nodes, one after another.
    pub edges: Vec<Edge>,
}

impl Graph {
    /// A graph with no node yet.
    pub fn with_capacity(nodes: usize, edges: usize) -> Self {
        let mut starts = allocation::with_capacity(nodes + 1);
        starts.push(0);
        Self { starts, edges: allocation::with_capacity(edges) }
    }

    /// Asks for the edges of each node in turn.
    pub fn from_fn<L: IntoIterator<Item = Edge>>(
        nodes: usize,
        mut edges_of: impl FnMut(usize) -> L,
    ) -> Self {
        let mut graph = Self::with_capacity(nodes, 0);
        (0..nodes).for_each(|node| graph.push(edges_of(node)));
        graph
    }

    /// Adds a node.
    pub fn push(&mut self, edges: impl IntoIterator<Item = Edge>) {
        edges.into_iter().for_each(|edge| allocation::push(&mut self.edges, edge));
        self.starts.push(self.edges.len());
    }

    /// How many there are.
    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a node's edges are in `edges`.
    #[inline(always)]
    pub fn range(&self, node: usize) -> Range<usize> {
        self.starts[node]..self.starts[node + 1]
    }

    /// A node's edges.
    #[inline(always)]
    pub fn of(&self, node: usize) -> &[Edge] {
        &self.edges[self.range(node)]
    }

    /// The far ends of a node's edges.
    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        self.of(node).iter().map(|edge| edge.other as usize)
    }

    /// The weight of an edge, where the lists are in ascending order.
    #[inline]
    pub fn weight(&self, node: usize, other: u32) -> Option<f32> {
        let edges = self.of(node);
        // A full list has each end at its own number, or one before.
        let guess = edges.get(other as usize - usize::from(other as usize > node));
        let search = || edges.get(edges.partition_point(|edge| edge.other < other));
        let is_it = |edge: &&Edge| edge.other == other;
        guess.filter(is_it).or_else(|| search().filter(is_it)).map(|edge| edge.weight)
    }

    /// With each edge turned round. Its lists are in ascending order.
    pub fn reversed(&self) -> Self {
        let mut starts = allocation::zeros::<usize>(self.nodes() + 2);
        self.edges.iter().for_each(|edge| starts[edge.other as usize + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut edges = allocation::collect(self.edges.iter().copied());
        for node in 0..self.nodes() {
            for edge in self.of(node) {
                let next = &mut starts[edge.other as usize + 1];
                (edges[*next], *next) = (Edge { other: node as u32, ..*edge }, *next + 1);
            }
        }
        starts.pop();
        Self { starts, edges }
    }

    /// Whether, in a sample, nearly all nodes are on a square and on no triangle.
    pub fn is_lattice(&self) -> bool {
        const SAMPLE: usize = 32;
        let beside = |node: usize| self.neighbours(node).take(SAMPLE);
        let is_on_square = |&node: &usize| {
            let mut ends = Vec::from_iter(beside(node).flat_map(beside).filter(|&end| end != node));
            ends.sort_unstable();
            let closes_triangle = |other: usize| ends.binary_search(&other).is_ok();
            ends.windows(2).any(|pair| pair[0] == pair[1]) && !beside(node).any(closes_triangle)
        };
        let sample = (0..SAMPLE).map(|at| at * self.nodes() / SAMPLE);
        self.nodes() >= SAMPLE && sample.filter(is_on_square).count() >= SAMPLE - 3
    }

    /// The subgraph on some nodes, numbered in their order. `index` is all [`NONE`], and is left
    /// so.
    pub fn induced(&self, nodes: &[u32], index: &mut [u32]) -> Self {
        (0..).zip(nodes).for_each(|(at, &node)| index[node as usize] = at);
        let edges = nodes.iter().map(|&node| self.of(node as usize).len()).sum();
        let mut graph = Self::with_capacity(nodes.len(), edges);
        for &node in nodes {
            let renamed = |edge: &Edge| Edge { other: index[edge.other as usize], ..*edge };
            graph.push(self.of(node as usize).iter().map(renamed).filter(|e| e.other != NONE));
        }
        nodes.iter().for_each(|&node| index[node as usize] = NONE);
        graph
    }

    /// Appends to `order` the nodes that `source` reaches, breadth first, and notes their `hops`.
    /// Only nodes whose hops are [`NONE`] are visited.
    pub fn spread(&self, source: usize, hops: &mut [u32], order: &mut Vec<u32>) {
        let mut next = order.len();
        if hops[source] == NONE {
            hops[source] = 0;
            order.push(source as u32);
        }
        while let Some(&node) = order.get(next) {
            next += 1;
            for other in self.neighbours(node as usize) {
                if hops[other] == NONE {
                    hops[other] = hops[node as usize] + 1;
                    order.push(other as u32);
                }
            }
        }
    }

    /// All nodes breadth first from `first`, and then each other component.
    pub fn breadth_first(&self, first: usize) -> Vec<u32> {
        let (n, mut order) = (self.nodes(), Vec::with_capacity(self.nodes()));
        let mut hops = vec![NONE; n];
        (first..n).chain(0..first).for_each(|source| self.spread(source, &mut hops, &mut order));
        order
    }
}
