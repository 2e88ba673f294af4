//! A spectral start: draw the graph by its smoothest eigenvectors, and stretch that over the sites.
//!
//! ```text
//! turn the drawing at random
//! a few times:  give out the sites by recursive median cuts; fit the drawing to them again
//! many times:   move each node to the mean of its neighbours; give out the sites again
//! ```
//!
//! It suits grids, where bisection tears the graph along its cuts.

use std::array::from_fn;

use rand::RngExt;

use super::window::compact_loads;
use crate::algebra::{Random, dot};
use crate::graph::NONE;
use crate::graph::embedding::{self, Axis};
use crate::model::{Domain, GraphView, Layout, Point, Splits};
use crate::stop::{Poller, Stoppable};

const PIVOTS: usize = 24;
const AXES: usize = 6;
const FITS: usize = 4;
const SMOOTHINGS: usize = 30;
/// A smoothing averages over neighbours this often at first, and once at the end.
const FIRST_PASSES: usize = 8;

pub struct Spectral<'a> {
    view: &'a GraphView,
    /// Orthonormal axes for the nodes: by the Laplacian, and to the scale of the hops.
    drawings: [Vec<Axis>; 2],
    points: Vec<Point>,
}

impl<'a> Spectral<'a> {
    pub fn new(view: &'a GraphView, rng: &mut Random, poller: &Poller) -> Stoppable<Self> {
        let (graph, n) = (&view.graph, view.nodes());
        let pivots = embedding::pivots(PIVOTS, rng.random_range(0..n), |pivot| {
            poller.after(4 * (n + graph.edges.len()))?;
            // The other components follow, each beyond the last, so that all of them have a shape.
            let (mut hops, mut order, mut lengths, mut beyond) =
                (vec![NONE; n], vec![], vec![0.0; n], 0.0);
            for source in [pivot].into_iter().chain(0..n) {
                let first = order.len();
                graph.spread(source, &mut hops, &mut order);
                order[first..].iter().for_each(|&node| {
                    lengths[node as usize] = beyond + f64::from(hops[node as usize])
                });
                beyond += ((order.len() - first) as f64 / (n as f64).sqrt())
                    .min(f64::from(hops[order[order.len() - 1] as usize]) + 1.0);
            }
            Ok(lengths)
        })?;
        let drawings = [
            embedding::smoothest(graph, &pivots, AXES, poller)?,
            embedding::orthonormal(&embedding::scaling(&pivots, AXES, poller)?, poller)?,
        ];
        let points = match view.space.points() {
            Some(points) => points,
            None => coordinates(view, poller)?,
        };
        Ok(Self { view, drawings, points })
    }

    /// A layout from a random turn. It may leave a domain.
    pub fn layout(&self, rng: &mut Random, poller: &Poller) -> Stoppable<Layout> {
        let (view, n) = (self.view, self.view.nodes());
        let slots = Slots::new(view, &self.points, rng, poller)?;
        let drawing = &self.drawings[rng.random_range(0..2)];
        let varies = |&axis: &usize| slots.points.iter().any(|p| p[axis] != slots.points[0][axis]);
        let axes = (0..4).filter(varies).count().max(1) + [0, 0, 1, 2][rng.random_range(0..4)];
        let drawing = &drawing[..drawing.len().min(axes)];
        let drawn = |weights: [Vec<f64>; 4]| {
            let axes = weights.iter().filter(|_| !drawing.is_empty());
            points_of(&Vec::from_iter(axes.map(|weights| embedding::combined(drawing, weights))), n)
        };
        let turn =
            [(); 4].map(|()| Vec::from_iter(drawing.iter().map(|_| rng.random_range(-1.0..1.0))));
        let mut slot_of = slots.assigned(&drawn(turn), poller)?;
        for _ in 0..FITS {
            let regression = |axis: usize| {
                let target: Axis =
                    slot_of.iter().map(|&slot| f64::from(slots.points[slot][axis])).collect();
                drawing.iter().map(|own| dot(own, &target)).collect()
            };
            slot_of = slots.assigned(&drawn([0, 1, 2, 3].map(regression)), poller)?;
        }
        let layout_of =
            |slot_of: &[usize]| Vec::from_iter(slot_of.iter().map(|&slot| slots.sites[slot]));
        let mut best = (view.cost(&layout_of(&slot_of)), layout_of(&slot_of));
        for round in 0..SMOOTHINGS {
            let mut positions = Vec::from_iter(slot_of.iter().map(|&slot| slots.points[slot]));
            for _ in 0..1 + (SMOOTHINGS - round) * FIRST_PASSES / SMOOTHINGS {
                poller.after(2 * view.graph.edges.len())?;
                positions = (0..n).map(|node| self.smoothed(node, &positions)).collect();
            }
            slot_of = slots.assigned(&positions, poller)?;
            let layout = layout_of(&slot_of);
            let cost = view.cost(&layout);
            best = if cost < best.0 { (cost, layout) } else { best };
        }
        Ok(best.1)
    }

    /// The mean of a node and its neighbours; or its site, if it has only one.
    fn smoothed(&self, node: usize, positions: &[Point]) -> Point {
        if let Some(site) = self.view.domain(node).and_then(Domain::only_site) {
            return self.points[site];
        }
        let (mut sum, mut total) = ([0.0; 4], 0.0);
        for edge in self.view.graph.of(node) {
            let (weight, other) = (edge.weight.max(0.0), positions[edge.other as usize]);
            (sum, total) = (from_fn(|axis| sum[axis] + weight * other[axis]), total + weight);
        }
        let own = positions[node];
        if total > 0.0 { from_fn(|axis| 0.25 * own[axis] + 0.75 / total * sum[axis]) } else { own }
    }
}

/// For sites of which only the distances are known. An axis that is narrow is noise.
fn coordinates(view: &GraphView, poller: &Poller) -> Stoppable<Vec<Point>> {
    let (space, n) = (&view.space, view.space.sites());
    let pivots = embedding::pivots(2 * PIVOTS, 0, |pivot| {
        let row = (0..n).map(|site| f64::from(space.between(pivot, site)));
        let least = row.clone().fold(0.0, f64::min);
        poller.after(4 * n).map(|()| row.map(|length| length - least).collect())
    })?;
    let mut axes = embedding::scaling(&pivots, 4, poller)?;
    let widest: f64 = dot(&axes[0], &axes[0]);
    axes.retain(|axis| dot::<f64, f64>(axis, axis) > 0.15 * widest);
    Ok(points_of(&axes, n))
}

/// With zeros for any of the four axes that are missing.
fn points_of(axes: &[Axis], count: usize) -> Vec<Point> {
    let coordinate = |at: usize, axis: usize| axes.get(axis).map_or(0.0, |all| all[at] as f32);
    (0..count).map(|at| from_fn(|axis| coordinate(at, axis))).collect()
}

/// One slot for each node, at the sites of a compact region, in the order of their splits.
struct Slots {
    sites: Vec<u32>,
    points: Vec<Point>,
    splits: Splits,
}

impl Slots {
    fn new(
        view: &GraphView,
        points: &[Point],
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let loads = compact_loads(view, rng).into_iter().enumerate();
        let sites = Vec::from_iter(loads.flat_map(|(site, load)| std::iter::repeat_n(site, load)));
        let points = Vec::from_iter(sites.iter().map(|&site| points[site]));
        let mut order = Vec::from_iter(0..sites.len());
        let splits = Splits::of_points(&points, &mut order, poller)?;
        let (sites, points) = order.into_iter().map(|at| (sites[at] as u32, points[at])).unzip();
        Ok(Self { sites, points, splits })
    }

    /// The slot of each node, by cutting the nodes wherever the slots were cut.
    fn assigned(&self, positions: &[Point], poller: &Poller) -> Stoppable<Vec<usize>> {
        let mut nodes = Vec::from_iter((0..positions.len() as u32).map(|node| (0.0f32, node)));
        let parts = &self.splits.0;
        for part in parts {
            if let Some(half) = part.halves {
                poller.after(20 + 8 * part.sites.len())?;
                let own = &mut nodes[part.sites.clone()];
                own.iter_mut().for_each(|(key, node)| *key = positions[*node as usize][part.axis]);
                own.select_nth_unstable_by(parts[half].sites.len(), |a, b| a.0.total_cmp(&b.0));
            }
        }
        let mut slot_of = vec![0; nodes.len()];
        nodes.iter().enumerate().for_each(|(slot, &(_, node))| slot_of[node as usize] = slot);
        Ok(slot_of)
    }
}
