//! What a partition must meet, and what it costs.

use super::Nodes;
use crate::algebra::Matrix;
use crate::graph::NONE;
use crate::stop::{Poller, Stoppable};

/// What an edge costs for each unit of its weight, by the blocks of its ends.
pub enum Distance<'a> {
    /// 1 if it is cut.
    Cut,
    /// Symmetric.
    Table(Matrix<f32>),
    /// For more blocks than a table should have.
    Computed(&'a (dyn Fn(usize, usize) -> f32 + Sync)),
}

/// Minimise the cost of the edges, plus what each node costs in its block.
pub struct Blocks<'a> {
    /// The greatest load of each. None is more than the nodes' sizes add up to.
    pub capacities: Vec<i64>,
    /// The least.
    pub min_loads: Vec<i64>,
    /// Between them.
    pub distance: Distance<'a>,
    /// Of a node of some class in a block. It is infinite where the node may not go, which is not
    /// everywhere.
    pub own_cost: &'a (dyn Fn(usize, usize) -> f32 + Sync),
    /// Whether a node may gain in a block where it has no neighbour, as when edges repel.
    pub is_scattered: bool,
}

/// The block of each node. It may break the limits on the loads.
#[derive(Clone)]
pub struct Partition {
    /// By node.
    pub block_of: Vec<u32>,
    /// By how much it breaks them, and then its cost, as they were last measured.
    pub score: (f64, f64),
    /// The Lagrange multiplier of each block's load, which one annealing hands to the next.
    pub(super) prices: Vec<f32>,
}

impl Partition {
    pub(super) fn new(block_of: Vec<u32>) -> Self {
        Self { block_of, score: (f64::INFINITY, 0.0), prices: Vec::new() }
    }
}

/// Evaluates an expression with a function for the distances, so that a loop need not ask its kind.
macro_rules! measuring {
    ($blocks:expr, $between:ident => $expression:expr) => {
        match &$blocks.distance {
            $crate::graph::partition::Distance::Cut => {
                let $between = |a: u32, b: u32| f32::from(a != b);
                $expression
            }
            $crate::graph::partition::Distance::Table(table) => {
                let $between = |a: u32, b: u32| table[a as usize][b as usize];
                $expression
            }
            $crate::graph::partition::Distance::Computed(function) => {
                let $between = |a: u32, b: u32| function(a as usize, b as usize);
                $expression
            }
        }
    };
}
pub(super) use measuring;

impl Blocks<'_> {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.capacities.len()
    }

    #[inline(always)]
    pub(super) fn own_cost_of(&self, nodes: Nodes, node: usize, block: u32) -> f32 {
        match nodes.class(node) {
            NONE => 0.0,
            class => (self.own_cost)(class as usize, block as usize),
        }
    }

    /// Of the edges, and the own costs.
    pub fn cost(&self, nodes: Nodes, block_of: &[u32]) -> f64 {
        let of_node = |(node, &block): (usize, &u32)| {
            let edges = nodes.graph.of(node).iter();
            let edges: f32 = measuring!(self, between => {
                edges.map(|edge| edge.weight * between(block, block_of[edge.other as usize])).sum()
            });
            f64::from(edges) / 2.0 + f64::from(self.own_cost_of(nodes, node, block))
        };
        block_of.iter().enumerate().map(of_node).sum()
    }

    /// What moving a node adds to that.
    #[inline(always)]
    pub(super) fn move_cost(&self, nodes: Nodes, block_of: &[u32], node: usize, to: u32) -> f32 {
        let from = block_of[node];
        let own = self.own_cost_of(nodes, node, to) - self.own_cost_of(nodes, node, from);
        measuring!(self, between => nodes.graph.of(node).iter().fold(own, |sum, edge| {
            let block = block_of[edge.other as usize];
            sum + edge.weight * (between(to, block) - between(from, block))
        }))
    }

    /// Moves each node that is where it may not go to the nearest block where it may.
    pub(super) fn admit(&self, nodes: Nodes, block_of: &mut [u32], poller: &Poller) -> Stoppable {
        for (node, own) in block_of.iter_mut().enumerate().take(nodes.classes.len()) {
            let is_open = |&block: &u32| self.own_cost_of(nodes, node, block).is_finite();
            if !is_open(own) {
                poller.after(10 * self.count())?;
                let open = (0..self.count() as u32).filter(is_open);
                let nearest = measuring!(self, between => {
                    open.min_by(|&a, &b| between(*own, a).total_cmp(&between(*own, b)))
                });
                *own = nearest.expect("some block takes each node");
            }
        }
        Ok(())
    }

    pub(super) fn loads(&self, nodes: Nodes, block_of: &[u32]) -> Vec<i64> {
        let mut loads = vec![0; self.count()];
        block_of.iter().zip(nodes.sizes).for_each(|(&block, size)| loads[block as usize] += size);
        loads
    }

    /// By how much a load is too great, or if negative too small.
    #[inline]
    pub(super) fn excess(&self, block: usize, load: i64) -> i64 {
        (load - self.capacities[block]).max(0) + (load - self.min_loads[block]).min(0)
    }

    /// The sum of those, whatever their signs.
    pub fn violation(&self, nodes: Nodes, block_of: &[u32]) -> f64 {
        let loads = self.loads(nodes, block_of).into_iter().enumerate();
        loads.map(|(block, load)| self.excess(block, load).abs() as f64).sum()
    }
}
