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
use crate::graph::partition::Nodes;
use crate::model::{AXES, Domain, GraphView, Layout, Point, Splits};
use crate::stop::{Poller, Stoppable};

const PIVOTS: usize = 24;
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
    /// For the view's nodes, or clusters of them.
    pub fn new(
        view: &'a GraphView,
        nodes: Nodes,
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let (graph, n) = (nodes.graph, nodes.count());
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

    /// A layout from a random turn. It is given the same nodes, and may need repair.
    pub fn layout(&self, nodes: Nodes, rng: &mut Random, poller: &Poller) -> Stoppable<Layout> {
        let (view, n) = (self.view, nodes.count());
        let slots = Slots::new(view, nodes, &self.points, rng, poller)?;
        let drawing = &self.drawings[rng.random_range(0..2)];
        let varies = |&axis: &usize| slots.points.iter().any(|p| p[axis] != slots.points[0][axis]);
        let axes = (0..AXES).filter(varies).count().max(1) + [0, 0, 1, 2][rng.random_range(0..4)];
        let drawing = &drawing[..drawing.len().min(axes)];
        let drawn = |weights: [Vec<f64>; AXES]| {
            let axes = weights.iter().filter(|_| !drawing.is_empty());
            points_of(&Vec::from_iter(axes.map(|weights| embedding::combined(drawing, weights))), n)
        };
        let turn = [(); AXES]
            .map(|()| Vec::from_iter(drawing.iter().map(|_| rng.random_range(-1.0..1.0))));
        let mut slot_of = slots.assigned(&drawn(turn), poller)?;
        for _ in 0..FITS {
            let regression = |axis: usize| {
                let target: Axis =
                    slot_of.iter().map(|&slot| f64::from(slots.points[slot][axis])).collect();
                drawing.iter().map(|own| dot(own, &target)).collect()
            };
            slot_of = slots.assigned(&drawn(from_fn(regression)), poller)?;
        }
        let layout_of =
            |slot_of: &[usize]| Vec::from_iter(slot_of.iter().map(|&slot| slots.sites[slot]));
        let cost_of = |layout: &Layout| match n == view.nodes() {
            true => view.cost(layout),
            false => view.space.cost(nodes.graph, layout),
        };
        let mut best = (cost_of(&layout_of(&slot_of)), layout_of(&slot_of));
        for round in 0..SMOOTHINGS {
            let mut positions = Vec::from_iter(slot_of.iter().map(|&slot| slots.points[slot]));
            for _ in 0..1 + (SMOOTHINGS - round) * FIRST_PASSES / SMOOTHINGS {
                poller.after(2 * nodes.graph.edges.len())?;
                positions = (0..n).map(|node| self.smoothed(nodes, node, &positions)).collect();
            }
            slot_of = slots.assigned(&positions, poller)?;
            let layout = layout_of(&slot_of);
            let cost = cost_of(&layout);
            best = if cost < best.0 { (cost, layout) } else { best };
        }
        Ok(best.1)
    }

    /// The mean of a node and its neighbours; or its site, if it has only one.
    fn smoothed(&self, nodes: Nodes, node: usize, positions: &[Point]) -> Point {
        let class = Some(nodes.class(node)).filter(|&class| class != NONE);
        if let Some(site) =
            class.and_then(|class| self.view.domain(class as usize)).and_then(Domain::only_site)
        {
            return self.points[site];
        }
        let (mut sum, mut total) = ([0.0; AXES], 0.0);
        for edge in nodes.graph.of(node) {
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

/// With zeros for any axes that are missing.
fn points_of(axes: &[Axis], count: usize) -> Vec<Point> {
    let coordinate = |at: usize, axis: usize| axes.get(axis).map_or(0.0, |all| all[at] as f32);
    (0..count).map(|at| from_fn(|axis| coordinate(at, axis))).collect()
}

/// The sites of a compact region, in the order of their splits.
struct Slots<'a> {
    sites: Vec<u32>,
    points: Vec<Point>,
    splits: Splits,
    /// The load of all slots before each, and then of all.
    before: Vec<i64>,
    /// Of the nodes, unless each is 1.
    sizes: Option<&'a [i64]>,
}

impl<'a> Slots<'a> {
    fn new(
        view: &GraphView,
        nodes: Nodes<'a>,
        points: &[Point],
        rng: &mut Random,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let loads = compact_loads(view, rng);
        let mut order = Vec::from_iter((0..loads.len()).filter(|&site| loads[site] > 0));
        order.extend(order.is_empty().then_some(0));
        let splits = Splits::of_points(points, &mut order, poller)?;
        let mut before = vec![0];
        order.iter().for_each(|&site| before.push(before[before.len() - 1] + loads[site]));
        let (sites, points) = order.into_iter().map(|site| (site as u32, points[site])).unzip();
        let sizes = Some(nodes.sizes).filter(|sizes| sizes.iter().any(|&size| size != 1));
        Ok(Self { sites, points, splits, before, sizes })
    }

    /// The slot of each node, by cutting the nodes wherever the slots were cut.
    fn assigned(&self, positions: &[Point], poller: &Poller) -> Stoppable<Vec<usize>> {
        let mut nodes = Vec::from_iter((0..positions.len() as u32).map(|node| (0.0f32, node)));
        let (parts, mut slot_of) = (&self.splits.0, vec![0; nodes.len()]);
        let load =
            |part: usize| self.before[parts[part].sites.end] - self.before[parts[part].sites.start];
        let mut ranges = vec![0..nodes.len(); parts.len()];
        for (at, part) in parts.iter().enumerate() {
            let (range, own) = (ranges[at].clone(), &mut nodes[ranges[at].clone()]);
            let Some(half) = part.halves else {
                own.iter().for_each(|&(_, node)| slot_of[node as usize] = part.sites.start);
                continue;
            };
            poller.after(20 + if self.sizes.is_some() { 30 } else { 8 } * own.len())?;
            own.iter_mut().for_each(|(key, node)| *key = positions[*node as usize][part.axis]);
            let mut cut = load(half) as usize;
            if let Some(sizes) = self.sizes {
                own.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
                let sizes = own.iter().map(|&(_, node)| sizes[node as usize] as f64);
                let mut left = sizes.clone().sum::<f64>() * load(half) as f64 / load(at) as f64;
                cut = sizes
                    .take_while(|size| {
                        left -= size;
                        left + size / 2.0 > 0.0
                    })
                    .count();
            } else if cut < own.len() {
                own.select_nth_unstable_by(cut, |a, b| a.0.total_cmp(&b.0));
            }
            let cut = range.start + cut.min(own.len());
            (ranges[half], ranges[half + 1]) = (range.start..cut, cut..range.end);
        }
        Ok(slot_of)
    }
}
