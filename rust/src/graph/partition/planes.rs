//! Bisecting a lattice along one of its planes, with no coordinates.
//!
//! On a box, the hops from one corner less those from the next depend on one coordinate alone. A
//! plane cuts far fewer edges than the rough surface that coarsening leaves, and annealing is slow to
//! flatten that.

use rand::seq::SliceRandom;

use super::{Halving, Nodes};
use crate::algebra::Random;
use crate::graph::NONE;
use crate::stop::{Poller, Stoppable};

/// The nodes of least degree that are tried as corners.
const CORNERS: usize = 10;

impl Halving<'_> {
    /// The side of each node, true for the second: by the cheapest plane that suits the room.
    pub(super) fn by_plane(&self, rng: &mut Random, poller: &Poller) -> Stoppable<Vec<bool>> {
        let (Nodes { graph, sizes, .. }, n) = (self.nodes, self.nodes.count());
        let mut corners = Vec::from_iter(0..n);
        corners.shuffle(rng);
        corners.sort_by_key(|&node| graph.of(node).len());
        let hops_from = |corner: usize| {
            let mut hops = vec![NONE; n];
            graph.spread(corner, &mut hops, &mut Vec::new());
            hops.into_iter().map(|hops| if hops == NONE { 0 } else { hops as usize })
        };
        let first = Vec::from_iter(hops_from(corners[0]));
        let depth = first.iter().copied().max().unwrap_or(0);
        let mut best = (f32::INFINITY, vec![true; n]);
        for &corner in corners.iter().take(CORNERS).skip(1) {
            poller.after(20 * n + 4 * graph.edges.len())?;
            let planes = first.iter().zip(hops_from(corner));
            let planes =
                Vec::from_iter(planes.map(|(own, other)| (depth + own).saturating_sub(other)));
            let mut loads = vec![0; 2 * depth + 1];
            planes.iter().zip(sizes).for_each(|(&plane, size)| loads[plane] += size);
            // The first side takes whole planes as far as its room allows, and then a part of one.
            let (mut last, mut load, middle) = (0, 0, self.room.0.midpoint(self.room.1));
            let is_wanted =
                |load: i64, more: i64| load + more <= self.room.1 && load + more / 2 <= middle;
            while last < 2 * depth && is_wanted(load, loads[last]) {
                (last, load) = (last + 1, load + loads[last]);
            }
            let mut lacking = if load < self.room.0 { middle - load } else { 0 };
            let side = Vec::from_iter(planes.iter().zip(sizes).map(|(&plane, size)| {
                let is_taken = plane == last && lacking > 0;
                lacking -= size * i64::from(is_taken);
                plane >= last && !is_taken
            }));
            let cost = |node: usize| {
                let cut = graph.of(node).iter().filter(|edge| !side[edge.other as usize]);
                self.bias[node] + cut.map(|edge| edge.weight).sum::<f32>()
            };
            let cost: f32 = (0..n).filter(|&node| side[node]).map(cost).sum();
            if cost < best.0 {
                best = (cost, side);
            }
        }
        Ok(best.1)
    }
}
