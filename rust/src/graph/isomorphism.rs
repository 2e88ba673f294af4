//! Matching a graph with a relabelled copy of itself, by colour refinement (Weisfeiler and Leman).
//!
//! Each node's colour is hashed with its neighbours' until no class splits. If a class is left with
//! several nodes, one of each graph is given a new colour, and refinement goes on. There is no deep
//! backtracking, so it can fail; what it finds is only a start, whose cost is computed as any
//! other.

use super::Graph;
use crate::algebra::derived_seed;
use crate::stop::{Poller, Stoppable};

/// Visits of edges and nodes, for each matrix entry, after which the search gives up.
const PATIENCE: usize = 100;
/// What sorting a node's colour costs, in visits of edges.
const NODE_WORK: usize = 8;

/// The node of `second` for each of `first`, which may lack some nodes with no edge.
pub fn of_graphs(first: &Graph, second: &Graph, poller: &Poller) -> Stoppable<Option<Vec<u32>>> {
    of_lists([first, second], true, poller)
}

/// [`of_graphs`], whatever the weights.
pub fn of_shapes(first: &Graph, second: &Graph, poller: &Poller) -> Stoppable<Option<Vec<u32>>> {
    of_lists([first, second], false, poller)
}

fn of_lists(graphs: [&Graph; 2], by_weight: bool, poller: &Poller) -> Stoppable<Option<Vec<u32>>> {
    if graphs[0].edges.len() != graphs[1].edges.len() {
        return Ok(None);
    }
    let hashed = |graph: &Graph| {
        // A weight goes by its rank, which no scaling or rounding changes.
        let mut weights: Vec<f32> =
            graph.edges.iter().filter(|_| by_weight).map(|edge| edge.weight).collect();
        weights.sort_by(f32::total_cmp);
        let hash = |weight: f32| {
            derived_seed(weights.partition_point(|&w| w < weight) as u64, 0) as u32 | 1
        };
        let of_node =
            |node| graph.of(node).iter().map(|edge| (edge.other, hash(edge.weight))).collect();
        let mut lists: Edges = (0..graph.nodes()).map(of_node).collect();
        lists.resize(graphs[1].nodes(), Vec::new());
        lists
    };
    let site_of = between(graphs.map(hashed), poller)?;
    Ok(site_of.map(|sites| sites[..graphs[0].nodes()].iter().map(|&site| site as u32).collect()))
}

/// The node of the second graph for each of the first, if it finds that the two coincide.
pub fn between(graphs: [Edges; 2], poller: &Poller) -> Stoppable<Option<Vec<usize>>> {
    let (n, edges) = (graphs[0].len(), graphs[0].iter().map(Vec::len).sum::<usize>());
    let mut rounds = 0..PATIENCE * n * n / (edges + NODE_WORK * n);
    // The stable colouring; `None` if the graphs' colours come to differ, or patience runs out.
    let mut refined = |mut colouring: [Vec<u64>; 2]| {
        let mut classes = 0;
        for _ in &mut rounds {
            for (colours, edges) in colouring.iter_mut().zip(&graphs) {
                *colours = recoloured(colours, edges, poller)?;
            }
            let [mut first, mut second] = colouring.clone();
            first.sort_unstable();
            second.sort_unstable();
            if first != second {
                break;
            }
            first.dedup();
            if std::mem::replace(&mut classes, first.len()) == first.len() {
                return Ok(Some(colouring));
            }
        }
        Ok(None)
    };
    let mut stable = refined([vec![0; n], vec![0; n]])?;
    while let Some(colouring) = stable.take() {
        let [facilities, sites] = colouring.each_ref().map(|colours| sorted(colours));
        let Some(tie) = facilities.windows(2).position(|pair| pair[0].0 == pair[1].0) else {
            let mut site_of = vec![0; n];
            facilities.iter().zip(&sites).for_each(|(facility, site)| site_of[facility.1] = site.1);
            return Ok(Some(site_of));
        };
        let (colour, facility) = facilities[tie];
        for &(_, site) in sites[tie..].iter().take_while(|site| site.0 == colour) {
            let mut trial = colouring.clone();
            (trial[0][facility], trial[1][site]) = (!colour, !colour);
            stable = refined(trial)?;
            if stable.is_some() {
                break;
            }
        }
    }
    Ok(None)
}

/// For each node, the other end and a hash of the weight of each outgoing edge.
pub type Edges = Vec<Vec<(u32, u32)>>;

fn sorted(colours: &[u64]) -> Vec<(u64, usize)> {
    let mut nodes: Vec<(u64, usize)> = colours.iter().copied().zip(0..).collect();
    nodes.sort_unstable();
    nodes
}

fn recoloured(colours: &[u64], edges: &Edges, poller: &Poller) -> Stoppable<Vec<u64>> {
    let as_head: Vec<u64> = colours.iter().map(|&colour| derived_seed(colour, 1)).collect();
    let mut sums = vec![0u64; colours.len()];
    for node in 0..colours.len() {
        poller.after(edges[node].len() + 16 * NODE_WORK)?;
        let as_tail = derived_seed(colours[node], 2);
        for &(other, weight) in &edges[node] {
            let (other, weight) = (other as usize, u64::from(weight));
            sums[node] = sums[node].wrapping_add(as_head[other].wrapping_mul(weight));
            sums[other] = sums[other].wrapping_add(as_tail.wrapping_mul(weight));
        }
    }
    Ok(colours.iter().zip(sums).map(|(&colour, sum)| derived_seed(colour, sum)).collect())
}
