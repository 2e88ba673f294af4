//! From either form of an instance to its sketch.

use super::recognition::recognised;
use super::space::{Cloud, Plane, Point, Space, Table, Tree};
use super::{Sketch, Splits};
use crate::algebra::{Matrix, Number, Square, permutation, random_stream};
use crate::graph::{Edge, Graph};
use crate::memory::allocation;
use crate::model::{
    Distances, EdgeView, Form, Metric, Places, Points, Rule, Rules, SparseInstance,
};
use crate::stop::{Poller, Stoppable};

/// In typical entries. Penalties are cut to this, so that no sum of products overflows.
const LARGEST: f64 = 1e12;

/// An instance as the sketch sees it: a row of `flow` for each node.
struct Source<'a, C: Copy> {
    flow: &'a Square<'a, C>,
    /// Times this, the flows and the linear costs are those to minimise.
    sign: f64,
    distance: &'a Distances<'a, C>,
    places: &'a Places,
    linear: Option<&'a dyn Fn(usize, usize) -> C>,
    rules: Option<&'a Rules>,
    is_mirrored: bool,
}

impl Sketch {
    /// The space of a `matching` is a second graph, in which no shape is sought.
    pub fn of_sparse<C: Number>(
        instance: &SparseInstance<C>,
        is_matching: bool,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let (problem, n) = (&instance.problem, instance.places.sites());
        let linear = problem.linear.as_ref().map(|all| move |i: usize, k: usize| all[i * n + k]);
        let source = Source {
            flow: &problem.flow,
            sign: if problem.maximize { -1.0 } else { 1.0 },
            distance: &problem.distance,
            places: &instance.places,
            linear: linear.as_ref().map(|linear| linear as _),
            rules: instance.rules.as_ref(),
            is_mirrored: false,
        };
        Ok(source.sketch(is_matching, poller)?.with_allowed_layout(instance))
    }

    pub fn of_dense<C: Number>(
        &EdgeView { instance, is_mirrored, ref edges }: &EdgeView<C>,
        is_matching: bool,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let (n, distance) =
            (instance.size(), if is_mirrored { &instance.flow } else { &instance.distance });
        let pair = |node, site| if is_mirrored { (site, node) } else { (node, site) };
        let linear = |node, site| instance.linear_cost(pair(node, site).0, pair(node, site).1);
        let rule = |node| {
            let allows = |site| instance.allows(pair(node, site).0, pair(node, site).1);
            poller.after(2 * n).map(|()| Rule::of_mask((0..n).map(allows)))
        };
        let rules = instance.allowed.as_ref().map(|_| (0..n).map(rule).collect::<Stoppable<_>>());
        let rules = rules.transpose()?.map(Rules);
        let source = Source {
            flow: edges,
            sign: 1.0,
            distance: &Distances::Stored(Square::of_matrix(distance)),
            places: &Places::one_each(n),
            linear: instance.linear.as_ref().map(|_| &linear as _),
            rules: rules.as_ref(),
            is_mirrored,
        };
        Ok(source.sketch(is_matching, poller)?.with_allowed_layout(instance))
    }

    fn with_allowed_layout<C>(self, instance: &impl Form<C>) -> Self {
        Self {
            allowed_layout: self.layout(&instance.any_assignment(&mut random_stream(0, 0))),
            ..self
        }
    }
}

/// Division by a unit, into 32 bits.
#[derive(Clone, Copy)]
struct Unit(f64);

impl Unit {
    /// A power of two near the median size of a sample of the nonzeros, so that it rounds nothing.
    fn of<C: Number>(values: &[C]) -> Self {
        let sizes =
            |step| values.iter().step_by(step).map(|v| v.to_f64().abs()).filter(|&v| v > 0.0);
        let mut sample: Vec<f64> = sizes((values.len() / 4096) | 1).collect();
        if sample.len() < 16 {
            sample.extend(sizes(1).take(4096));
        }
        sample.sort_by(f64::total_cmp);
        Self(
            sample
                .get(sample.len() / 2)
                .map_or(1.0, |size| size.log2().floor().clamp(-500.0, 500.0).exp2()),
        )
    }

    #[inline(always)]
    fn scaled<C: Number>(self, value: C) -> f32 {
        (value.to_f64() * self.0.recip()).lesser(LARGEST).greater(-LARGEST) as f32
    }
}

impl<C: Number> Source<'_, C> {
    fn sketch(&self, is_matching: bool, poller: &Poller) -> Stoppable<Sketch> {
        let (m, n) = (self.flow.size(), self.distance.sites());
        // Weights should mostly attract. Where they repel, a stored matrix is negated with them.
        let total: f64 = self
            .flow
            .stored()
            .iter()
            .map(|flow| flow.to_f64().signum() * f64::from(*flow != C::ZERO))
            .sum();
        let is_stored = matches!(self.distance, Distances::Stored(_));
        let turn = if is_stored && self.sign * total < 0.0 { -1.0 } else { 1.0 };
        let flow_unit = Unit(turn * self.sign * Unit::of(self.flow.stored()).0);
        let (graph, skews) = undirected(self.flow, flow_unit, poller)?;
        let is_skew = skews.iter().any(|&skew| skew != 0.0);
        let (mut space, unit) = self.space(turn, (is_matching, is_skew), poller)?;
        let (splits, sites) =
            if is_matching { Splits::whole(n) } else { Splits::of(&space, poller)? };
        space.renumber(&sites);

        let own = |site: &usize| unit.scaled(self.distance.between(*site, *site));
        let lengths: Vec<f32> = sites.iter().map(own).collect();
        let has_loop = |node| self.flow.at(node, node) != C::ZERO;
        let has_loops = lengths.iter().any(|&d| d != lengths[0]) && (0..m).any(has_loop);
        let any = Rule::ANY;
        let rule = |node: usize| self.rules.map_or(&any, |rules| &rules.0[node]);
        let matters = |&node: &usize| {
            !(graph.of(node).is_empty() && rule(node).is_any())
                || (has_loops && has_loop(node))
                || self.linear.is_some_and(|cost| (1..n).any(|k| cost(node, k) != cost(node, 0)))
        };
        let far =
            graph.breadth_first(0).into_iter().rfind(|&node| !graph.of(node as usize).is_empty());
        let order = graph.breadth_first(far.unwrap_or(0) as usize).into_iter();
        let nodes: Vec<usize> = order.map(|node| node as usize).filter(matters).collect();
        let numbers = permutation::inverse(&permutation::completed(&nodes, m).expect("distinct"));
        let renamed = |edge: &Edge| Edge { other: numbers[edge.other as usize] as u32, ..*edge };

        let cost_unit = Unit(self.sign * (flow_unit.0 * unit.0).abs());
        let own_costs = |cost: &dyn Fn(usize, usize) -> C| {
            let mut linear = Matrix::zeros(nodes.len(), n);
            for (at, &node) in nodes.iter().enumerate() {
                poller.after(4 * n)?;
                // What a node pays everywhere would only drown the rest in rounding.
                let signed = |site: usize| self.sign * cost(node, site).to_f64();
                let least = (0..n).map(signed).fold(f64::INFINITY, f64::min);
                for (entry, &site) in linear[at].iter_mut().zip(&sites) {
                    *entry = cost_unit.scaled(self.sign * (signed(site) - least));
                }
            }
            Ok(linear)
        };
        let linear = self.linear.map(own_costs).transpose()?;
        let site_numbers = permutation::inverse(&sites);
        let rules =
            self.rules.map(|_| nodes.iter().map(|&node| rule(node).renumbered(&site_numbers)));
        let weights = nodes.iter().map(|&node| flow_unit.scaled(self.flow.at(node, node)));
        let keeps_skews = matches!(space, Space::Table(Table { skews: Some(_), .. }));
        Ok(Sketch {
            allowed_layout: Vec::new(),
            graph: Graph::from_fn(nodes.len(), |node| graph.of(nodes[node]).iter().map(renamed)),
            skews: keeps_skews.then(|| {
                nodes.iter().flat_map(|&node| &skews[graph.range(node)]).copied().collect()
            }),
            places: Places::new(sites.iter().map(|&site| self.places.of(site).len())),
            rules: rules.map(|rules| Rules(rules.collect())),
            loops: has_loops.then(|| [weights.collect(), lengths]),
            origins: [nodes.clone(), sites.iter().flat_map(|&site| self.places.of(site)).collect()],
            heaviest_node: (0..m)
                .map(|node| graph.of(node).iter().map(|edge| edge.weight.abs()).sum())
                .fold(1.0, f32::max),
            is_mirrored: self.is_mirrored,
            space,
            splits,
            linear,
        })
    }

    /// With the unit of its distances, which `turn` may negate.
    fn space(
        &self,
        turn: f64,
        (is_matching, is_skew): (bool, bool),
        poller: &Poller,
    ) -> Stoppable<(Space, Unit)> {
        let n = self.distance.sites();
        let (unit, mut means) = match self.distance {
            Distances::Points(points) if points.positions.columns() <= 4 => {
                return Ok(cloud(points));
            }
            Distances::Hierarchy(hierarchy) => {
                let (unit, mut below) = (Unit::of(&hierarchy.distances), 1);
                let levels =
                    hierarchy.levels.iter().zip(&hierarchy.distances).map(|(&count, &distance)| {
                        let numbers = (0..n).map(|site| site / below % count).collect();
                        below *= count;
                        (unit.scaled(distance), numbers)
                    });
                return Ok((
                    Space::Tree(Tree::new(n, 0.0, levels).expect("the sites are limited")),
                    unit,
                ));
            }
            Distances::Stored(matrix) => {
                let unit = Unit(turn * Unit::of(matrix.stored()).0);
                let fill =
                    |k, row: &mut [f32]| _ = matrix.visit_row(k, |l, d| row[l] = unit.scaled(d));
                (unit, Matrix::by_rows(n, n, poller, fill)?)
            }
            computed => {
                let unit = Unit::of(&Vec::from_iter((0..n).map(|l| computed.between(0, l))));
                let fill = |k, row: &mut [f32]| {
                    (0..n).for_each(|l| row[l] = unit.scaled(computed.between(k, l)))
                };
                (unit, Matrix::by_rows(n, 10 * n, poller, fill)?)
            }
        };
        let skews = symmetrise(&mut means, is_skew, poller)?;
        let kind = (n, self.places.are_shared());
        if !is_matching
            && skews.is_none()
            && let Some(space) = recognised(kind, &|k, l| means[k][l], poller)?
        {
            return Ok((space, unit));
        }
        Ok((Space::Table(Table { means, skews }), unit))
    }
}

fn cloud<C: Number>(Points { positions, metric, periods }: &Points<C>) -> (Space, Unit) {
    let (n, axes) = (positions.rows(), positions.columns());
    let offsets = Matrix::from_fn(n, axes, |site, axis| positions[site][axis] - positions[0][axis]);
    let unit = Unit::of(offsets.entries());
    let padded = |row: &[C], rest: f32| -> Point {
        std::array::from_fn(|axis| row.get(axis).map_or(rest, |&value| unit.scaled(value)))
    };
    let points: Vec<Point> = (0..n).map(|site| padded(&offsets[site], 0.0)).collect();
    if periods.is_none() && (axes == 1 || (axes == 2 && *metric == Metric::Manhattan)) {
        return (
            Space::Plane(Plane(points.iter().map(|point| [point[0], point[1]]).collect())),
            unit,
        );
    }
    let periods = padded(periods.as_deref().unwrap_or(&[]), f32::INFINITY);
    (Space::Cloud(Cloud { points, metric: *metric, periods }), unit)
}

/// Leaves the means of the two directions, and gives half their differences if those are `wanted`.
fn symmetrise(
    matrix: &mut Matrix<f32>,
    wanted: bool,
    poller: &Poller,
) -> Stoppable<Option<Matrix<f32>>> {
    const TILE: usize = 32;
    let (n, mut skews) = (matrix.rows(), None);
    for (top, left) in
        (0..n).step_by(TILE).flat_map(|top| (0..=top).step_by(TILE).map(move |left| (top, left)))
    {
        poller.after(2 * TILE * TILE)?;
        for k in top..n.min(top + TILE) {
            for l in left..k.min(left + TILE) {
                let (there, back) = (matrix[k][l], matrix[l][k]);
                if there != back {
                    (matrix[k][l], matrix[l][k]) = ((there + back) / 2.0, (there + back) / 2.0);
                    if wanted {
                        let skews = skews.get_or_insert_with(|| Matrix::zeros(n, n));
                        (skews[k][l], skews[l][k]) = ((there - back) / 2.0, (back - there) / 2.0);
                    }
                }
            }
        }
    }
    Ok(skews)
}

/// The sum of the two directions of each edge, and their difference.
fn undirected<C: Number>(
    flow: &Square<C>,
    unit: Unit,
    poller: &Poller,
) -> Stoppable<(Graph, Vec<f32>)> {
    let mut ends: Vec<Vec<(u32, f32, f32)>> = vec![Vec::new(); flow.size()];
    flow.visit_edges(poller, |from, to, weight| {
        let weight = unit.scaled(weight);
        allocation::push(&mut ends[from], (to as u32, weight, weight));
        allocation::push(&mut ends[to], (from as u32, weight, -weight));
    })?;
    let (mut graph, mut skews) = (Graph::with_capacity(ends.len(), 0), Vec::new());
    for mut own in ends {
        poller.after(20 * own.len())?;
        own.sort_by_key(|end| end.0);
        graph.push(own.chunk_by(|a, b| a.0 == b.0).map(|same| {
            allocation::push(&mut skews, same.iter().map(|end| end.2).sum());
            Edge { other: same[0].0, weight: same.iter().map(|end| end.1).sum() }
        }));
    }
    Ok((graph, skews))
}
