//! From a problem to its graph view.

use std::collections::BTreeMap;

use super::recognition::recognised;
use super::space::{AXES, Cloud, Plane, Space, Table, Tree};
use super::{GraphView, Splits};
use crate::algebra::{Matrix, Number, Square, permutation};
use crate::graph::{Edge, Graph, NONE};
use crate::memory::allocation;
use crate::model::{Capacities, Distances, Domain, Loads, Metric, Points, Problem, Quadratic};
use crate::stop::{Poller, Stoppable};

/// In typical entries. Penalties are cut to this, so that no sum of products overflows.
const LARGEST: f64 = 1e12;
/// The facilities from which a second search of the graph takes a time that counts.
const LARGE_MAPPING: usize = 100_000;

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

impl GraphView {
    /// The memory that the view of a problem takes for tables, while it is being made.
    pub fn table_bytes<C: Number>(problem: &Problem<C>) -> f64 {
        let distance = &problem.terms.quadratic().distance;
        let (m, n) = (problem.facilities(), distance.sites());
        let distances = match distance {
            Distances::Points(points) if points.positions.columns() <= AXES => 0,
            Distances::Hierarchy(_) => 0,
            _ => 3 * n * n,
        };
        let linear = if problem.terms.has_linear() { m * n } else { 0 };
        ((distances + linear) * size_of::<f32>()) as f64
    }

    /// Where the distances are stored, a geometry is sought in them.
    pub fn new<C: Number>(problem: &Problem<C>, poller: &Poller) -> Stoppable<Self> {
        let Problem { terms, constraints, .. } = problem;
        let (Quadratic { flow, distance }, sign) = (terms.quadratic(), problem.sign().to_f64());
        let (m, n) = (flow.size(), distance.sites());
        // Weights should mostly attract. Where they repel, a stored matrix is negated with them.
        let signs = flow.stored().iter().map(|flow| flow.compare(&C::ZERO) as i64);
        let is_stored = matches!(distance, Distances::Stored(_));
        let turn = if is_stored && sign * (signs.sum::<i64>() as f64) < 0.0 { -1.0 } else { 1.0 };
        let flow_unit = Unit(turn * sign * Unit::of(flow.stored()).0);
        let (graph, skews) = undirected(flow, flow_unit, is_stored, poller)?;
        let (mut space, unit) = space(distance, turn, skews.is_some(), poller)?;
        if let Space::Table(Table { means, skews: None }) = &space
            && let is_shared = constraints.capacities.are_shared()
            && let Some(found) = recognised(n, is_shared, &|k, l| means[k][l], poller)?
        {
            space = found;
        }
        let (splits, sites) = Splits::of(&space, poller)?;
        space.renumber(&sites);

        let lengths = Vec::from_iter(sites.iter().map(|&k| unit.scaled(distance.between(k, k))));
        let has_loop = |i| flow.at(i, i) != C::ZERO;
        let has_loops = lengths.iter().any(|&d| d != lengths[0]) && (0..m).any(has_loop);
        let any = Domain::ANY;
        let domain = |i: usize| constraints.domains.as_ref().map_or(&any, |all| &all[i]);
        let varies = |i| (1..n).any(|k| terms.linear_cost(i, k) != terms.linear_cost(i, 0));
        let matters = |&i: &usize| {
            !(graph.of(i).is_empty() && domain(i).is_any())
                || constraints.loads.is_some()
                || (has_loops && has_loop(i))
                || (terms.has_linear() && varies(i))
        };
        // An order that begins at a far end is the better layout, but a large mapping never uses it.
        let far = (m < LARGE_MAPPING || !constraints.capacities.are_shared())
            .then(|| graph.breadth_first(0));
        let far =
            far.and_then(|all| all.into_iter().rfind(|&node| !graph.of(node as usize).is_empty()));
        poller.after(40 * graph.edges.len())?;
        let order = graph.breadth_first(far.unwrap_or(0) as usize).into_iter();
        let nodes: Vec<usize> = order.map(|node| node as usize).filter(matters).collect();
        let facilities = permutation::completed(&nodes, m).expect("they are distinct");
        let (numbers, site_numbers) =
            (permutation::inverse(&facilities), permutation::inverse(&sites));
        let renamed = |edge: &Edge| Edge { other: numbers[edge.other as usize] as u32, ..*edge };

        let cost_unit = Unit((flow_unit.0 * unit.0).abs());
        let mut linear = terms.has_linear().then(|| Matrix::zeros(nodes.len(), n));
        let rows = linear.iter_mut().flat_map(|all| all.entries_mut().chunks_mut(n));
        for (row, &i) in rows.zip(&nodes) {
            poller.after(4 * n)?;
            // What a node pays everywhere would only drown the rest in rounding.
            let signed = |site: usize| sign * terms.linear_cost(i, site).to_f64();
            let least = (0..n).map(signed).fold(f64::INFINITY, f64::min);
            for (entry, &site) in row.iter_mut().zip(&sites) {
                *entry = cost_unit.scaled(signed(site) - least);
            }
        }
        let weights = nodes.iter().map(|&i| flow_unit.scaled(flow.at(i, i)));
        let skews = skews.filter(|_| matches!(space, Space::Table(Table { skews: Some(_), .. })));
        let mut own = Graph::with_capacity(nodes.len(), graph.edges.len());
        for &i in &nodes {
            poller.after(20 + 10 * graph.of(i).len())?;
            own.push(graph.of(i).iter().map(renamed));
        }
        let capacities = Capacities::new(sites.iter().map(|&k| constraints.capacities.of(k)));
        let domains: Option<Vec<Domain>> = (constraints.domains.as_ref())
            .map(|all| nodes.iter().map(|&i| all[i].renumbered(&site_numbers)).collect());
        Ok(Self {
            graph: own,
            skews: skews
                .map(|all| nodes.iter().flat_map(|&i| &all[graph.range(i)]).copied().collect()),
            loads: match &constraints.loads {
                Some(loads) => loads.among(nodes.iter().copied(), sites.iter().copied()),
                None => Loads::of_counts(nodes.len(), &capacities),
            },
            has_loads: constraints.loads.is_some(),
            capacities,
            classes: match has_loops || linear.is_some() {
                true => (0..nodes.len() as u32).collect(),
                false => domains.as_deref().map(classes).unwrap_or_default(),
            },
            domains,
            repels: turn < 0.0 || graph.edges.iter().any(|edge| edge.weight < 0.0),
            loops: has_loops.then(|| [weights.collect(), lengths]),
            feasible: (nodes.iter().filter(|_| constraints.domains.is_some()))
                .map(|&i| site_numbers[constraints.feasible[i]] as u32)
                .collect(),
            space,
            splits,
            linear,
            facilities,
            sites,
        })
    }
}

/// For each node that is restricted, the first with the same domain.
fn classes(domains: &[Domain]) -> Vec<u32> {
    let mut firsts = BTreeMap::new();
    let class = |(node, domain): (u32, _)| match Domain::is_any(domain) {
        true => NONE,
        false => *firsts.entry(domain).or_insert(node),
    };
    (0..).zip(domains).map(class).collect()
}

/// With the unit of its distances, which `turn` may negate. Their asymmetry counts only if `is_skew`.
fn space<C: Number>(
    distance: &Distances<C>,
    turn: f64,
    is_skew: bool,
    poller: &Poller,
) -> Stoppable<(Space, Unit)> {
    let n = distance.sites();
    let (unit, mut means) = match distance {
        Distances::Points(points) if points.positions.columns() <= AXES => {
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
            let fill = |k, row: &mut [f32]| _ = matrix.visit_row(k, |l, d| row[l] = unit.scaled(d));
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
    Ok((Space::Table(Table { means, skews }), unit))
}

fn cloud<C: Number>(Points { positions, metric, periods }: &Points<C>) -> (Space, Unit) {
    let (n, axes) = (positions.rows(), positions.columns());
    let offsets = Matrix::from_fn(n, axes, |site, axis| positions[site][axis] - positions[0][axis]);
    let unit = Unit::of(offsets.entries());
    fn padded<C: Number, const N: usize>(row: &[C], unit: Unit, rest: f32) -> [f32; N] {
        std::array::from_fn(|axis| row.get(axis).map_or(rest, |&value| unit.scaled(value)))
    }
    let (rows, metric) = ((0..n).map(|site| &offsets[site]), *metric);
    let is_flat = periods.is_none() && (axes == 1 || (axes == 2 && metric == Metric::Manhattan));
    let periods = periods.as_deref().unwrap_or(&[]);
    let space = match axes {
        _ if is_flat => Space::Plane(Plane(rows.map(|row| padded(row, unit, 0.0)).collect())),
        ..=4 => {
            let points = rows.map(|row| padded(row, unit, 0.0)).collect();
            Space::Cloud(Cloud { points, metric, periods: padded(periods, unit, f32::INFINITY) })
        }
        _ => {
            let points = rows.map(|row| padded(row, unit, 0.0)).collect();
            Space::WideCloud(Cloud {
                points,
                metric,
                periods: padded(periods, unit, f32::INFINITY),
            })
        }
    };
    (space, unit)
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

/// The sum of the two directions of each edge; and their differences, if they are `wanted` and any
/// is not zero.
fn undirected<C: Number>(
    flow: &Square<C>,
    unit: Unit,
    wanted: bool,
    poller: &Poller,
) -> Stoppable<(Graph, Option<Vec<f32>>)> {
    // The edges that enter each node, by a counting sort, which leaves them in order.
    let mut starts = allocation::zeros::<usize>(flow.size() + 2);
    flow.visit_edges(poller, |_, to, _| starts[to + 2] += 1)?;
    (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
    let mut entering = allocation::zeros::<[u32; 2]>(starts[starts.len() - 1]);
    flow.visit_edges(poller, |from, to, weight| {
        entering[starts[to + 1]] = [from as u32, unit.scaled(weight).to_bits()];
        starts[to + 1] += 1;
    })?;
    let mut graph = Graph::with_capacity(flow.size(), entering.len());
    let (mut edges, mut skews) = (Vec::new(), Vec::new());
    for node in 0..flow.size() {
        let inward = entering[starts[node]..starts[node + 1]].iter();
        let mut inward = inward.map(|&[other, bits]| (other, f32::from_bits(bits))).peekable();
        let mut add = |other: u32, out: f32, back: f32| {
            edges.push(Edge { other, weight: out + back });
            if wanted {
                allocation::push(&mut skews, out - back);
            }
        };
        let work = flow.visit_row(node, |to, weight| {
            while let Some((other, back)) = inward.next_if(|edge| (edge.0 as usize) < to) {
                add(other, 0.0, back);
            }
            if to != node {
                let back = inward.next_if(|edge| edge.0 as usize == to).map_or(0.0, |edge| edge.1);
                add(to as u32, unit.scaled(weight), back);
            }
        });
        inward.for_each(|(other, back)| add(other, 0.0, back));
        poller.after(work + 20 * edges.len())?;
        graph.push(edges.drain(..));
    }
    Ok((graph, Some(skews).filter(|all| all.iter().any(|&skew| skew != 0.0))))
}
