//! From a problem to a matching: its nodes and sites, what they may do, and its pair of graphs.
//!
//! It is rounded, so every assignment that comes out of it is costed again on the problem.

use std::ops::Range;

use super::pair::{Pair, mean_size, push_layer};
use crate::algebra::{Number, Square, permutation};
use crate::graph::{Edge, Graph, NONE};
use crate::model::{Agreement, Constraints, Domain, Layout, Problem};
use crate::stop::{Poller, Stoppable};

/// In typical weights. Others are brought within this factor, so that no product leaves the floats.
const WIDEST: f64 = 1e12;

/// The nodes are the facilities whose place matters. Where the problem's last site holds several,
/// it is as many sites here.
pub struct View<'a> {
    constraints: &'a Constraints,
    /// The facility of each node, and then those that are left out.
    pub facilities: Vec<usize>,
    nodes: usize,
    /// An edge from each node to the sites where it gains or loses by itself.
    pub similarity: Option<Graph>,
}

impl<'a> View<'a> {
    /// The quadratic terms must be stored, and no site but the last may hold several facilities.
    pub fn new<C: Number>(problem: &'a Problem<C>, poller: &Poller) -> Stoppable<(Self, Pair)> {
        let Problem { terms, constraints, .. } = problem;
        let (m, gain) = (problem.facilities(), -problem.sign().to_f64());
        let mut matters = vec![terms.has_linear() && terms.sparse_linear().is_none(); m];
        for (facility, domain) in constraints.domains.iter().flatten().enumerate() {
            matters[facility] |= !domain.is_any();
        }
        for facility in 0..m {
            for term in terms.quadratics() {
                let mark = |other, _| (matters[facility], matters[other]) = (true, true);
                poller.after(term.flow.visit_row(facility, mark))?;
            }
            let mark = |_, _| matters[facility] = true;
            terms.sparse_linear().map(|costs| costs.visit_row(facility, mark));
        }
        let nodes = Vec::from_iter((0..m).filter(|&facility| matters[facility]));
        let facilities = permutation::completed(&nodes, m).expect("they are distinct");
        let mut view = Self { constraints, facilities, nodes: nodes.len(), similarity: None };
        let (pair, unit) = view.pair(problem, poller)?;
        if terms.has_linear() {
            let (n, mut graph) = (view.sites(), Graph::with_capacity(nodes.len(), 0));
            let mut row = Vec::new();
            for &facility in &nodes {
                let mut add = |site, cost: C| row.push((site as u32, gain * cost.to_f64()));
                match terms.sparse_linear() {
                    Some(costs) => _ = costs.visit_row(facility, add),
                    None => (0..n).for_each(|k| add(k, terms.linear_cost(facility, view.own(k)))),
                }
                poller.after(20 + 8 * row.len())?;
                // What a node gains everywhere would only drown the rest in rounding.
                let mut gains = Vec::from_iter(row.iter().map(|one| one.1));
                let median = match gains.len() == n {
                    true => *gains.select_nth_unstable_by(n / 2, f64::total_cmp).1,
                    false => 0.0,
                };
                let edge = |(other, gain)| Edge { other, weight: narrowed((gain - median) / unit) };
                graph.push(row.drain(..).filter(|one| one.1 != median).map(edge));
            }
            view.similarity = Some(graph);
        }
        Ok((view, pair))
    }

    /// With what a gain of 1 is worth in the problem.
    fn pair<C: Number>(&self, problem: &Problem<C>, poller: &Poller) -> Stoppable<(Pair, f64)> {
        let (terms, numbers) = (&problem.terms, permutation::inverse(&self.facilities));
        let agreement = terms.agreement.unwrap_or(Agreement::Product);
        let weights =
            |side: usize| terms.quadratics().flat_map(move |term| term.graphs()[side].stored());
        let means = [0, 1].map(|side| mean_size(weights(side).copied()));
        // Weights should mostly attract. Where the sites' are negative, both graphs are negated.
        let signs: i64 = weights(1).map(|weight| weight.compare(&C::ZERO) as i64).sum();
        let turn = if signs < 0 { -1.0 } else { 1.0 };
        let (units, unit) = match agreement {
            Agreement::Product => {
                let gain = -problem.sign().to_f64();
                ([turn * gain * means[0], turn * means[1]], means[0] * means[1])
            }
            Agreement::Minimum => ([means[0].min(means[1]); 2], means[0].min(means[1])),
            Agreement::Gaussian(width) => ([width; 2], 1.0),
        };
        let (mut layers, mut loops) = (vec![], vec![]);
        for term in terms.quadratics() {
            let [first, second] = term.graphs();
            let (rows, sites) = (&self.facilities[..self.nodes], 0..self.sites());
            let (first, own) =
                graph(first, rows.iter().copied(), |i| numbers[i], units[0], poller)?;
            let (second, other) =
                graph(second, sites.map(|k| self.own(k)), |k| k, units[1], poller)?;
            if [&own, &other].iter().all(|loops| loops.iter().any(|&weight| weight != 0.0)) {
                loops.push(([own, other], 1.0));
            }
            if layers.is_empty() || !(first.edges.is_empty() || second.edges.is_empty()) {
                poller.after(20 * (first.edges.len() + second.edges.len()))?;
                let (graphs, reversed, factor) = undirected([first, second], agreement);
                push_layer(&mut layers, graphs, reversed, factor);
            }
        }
        let most = layers.iter().map(|layer| layer.factor).fold(1.0, f32::max);
        layers.iter_mut().for_each(|layer| layer.factor /= most);
        loops.iter_mut().for_each(|(_, factor)| *factor /= most);
        Ok((Pair { layers, loops, agreement }, unit * f64::from(most)))
    }

    /// How many there are.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// How many there are.
    pub fn sites(&self) -> usize {
        self.constraints.capacities.total()
    }

    /// Those that stand for the problem's last site, but for the first of them.
    pub fn spare_sites(&self) -> Range<usize> {
        self.constraints.capacities.sites()..self.sites()
    }

    /// The problem's number for a site.
    #[inline(always)]
    fn own(&self, site: usize) -> usize {
        site.min(self.constraints.capacities.sites() - 1)
    }

    /// `None` if no node has one. Of the sites that stand for the problem's last, it has the first.
    #[inline(always)]
    pub fn domain(&self, node: usize) -> Option<&Domain> {
        self.constraints.domains.as_ref().map(|domains| &domains[self.facilities[node]])
    }

    #[inline(always)]
    pub fn allows(&self, node: usize, site: usize) -> bool {
        self.domain(node).is_none_or(|domain| domain.allows(self.own(site)))
    }

    /// The only sites that a node may take, if they are listed.
    pub fn listed(&self, node: usize) -> Option<&[u32]> {
        match self.domain(node)? {
            Domain::Only(sites) => Some(sites),
            Domain::Except(_) => None,
        }
    }

    /// The site of a node that has no choice.
    pub fn pin(&self, node: usize) -> Option<u32> {
        let is_single = |site: &usize| self.constraints.capacities.of(*site) == 1;
        self.domain(node)?.only_site().filter(is_single).map(|site| site as u32)
    }

    /// Each such node, with its site.
    pub fn pins(&self) -> Vec<(u32, u32)> {
        (0..self.nodes).filter_map(|node| Some((node as u32, self.pin(node)?))).collect()
    }

    #[inline(always)]
    pub fn similarity(&self, node: usize, site: u32) -> f32 {
        self.similarity.as_ref().and_then(|graph| graph.weight(node, site)).unwrap_or(0.0)
    }

    /// The problem's assignment for a layout. The facilities that are no nodes take what is left, and
    /// few nodes are moved so that each is in its domain.
    pub fn assignment(&self, layout: &[u32], poller: &Poller) -> Stoppable<Vec<usize>> {
        let sites = Vec::from_iter(layout.iter().map(|&site| site as usize));
        let sites = permutation::completed(&sites, self.sites()).expect("each site has one node");
        let mut site_of = vec![0; self.facilities.len()];
        self.facilities.iter().zip(sites).for_each(|(&i, site)| site_of[i] = self.own(site));
        self.constraints.repair(&mut site_of, poller).map(|()| site_of)
    }

    /// The layout for an assignment of the problem.
    pub fn layout(&self, site_of: &[usize]) -> Layout {
        let last = self.own(usize::MAX);
        let mut spare = last as u32..;
        let site = |&facility: &usize| match site_of[facility] {
            site if site < last => site as u32,
            _ => spare.next().unwrap_or(NONE),
        };
        self.facilities[..self.nodes].iter().map(site).collect()
    }
}

fn narrowed(value: f64) -> f32 {
    value.abs().clamp(WIDEST.recip(), WIDEST).copysign(value) as f32
}

/// Some rows of a matrix, with new numbers for the columns in the same order; and their loops.
fn graph<C: Number>(
    matrix: &Square<C>,
    rows: impl ExactSizeIterator<Item = usize>,
    number: impl Fn(usize) -> usize,
    unit: f64,
    poller: &Poller,
) -> Stoppable<(Graph, Vec<f32>)> {
    let mut graph = Graph::with_capacity(rows.len(), matrix.stored().len());
    let (mut loops, mut edges) = (vec![0.0; rows.len()], Vec::new());
    for (node, row) in rows.enumerate() {
        let work = matrix.visit_row(row, |column, value| {
            let weight = narrowed(value.to_f64() / unit);
            match column == row {
                true => loops[node] = weight,
                false => edges.push(Edge { other: number(column) as u32, weight }),
            }
        });
        poller.after(4 * work)?;
        graph.push(edges.drain(..));
    }
    Ok((graph, loops))
}

/// Beside a symmetric graph, the two directions of the other can mostly be added up, which halves
/// the work. Gives the graphs, their reverses if they are still directed, and what an agreement
/// counts for.
fn undirected(
    mut graphs: [Graph; 2],
    agreement: Agreement,
) -> ([Graph; 2], Option<[Graph; 2]>, f32) {
    let reversed = graphs.each_ref().map(Graph::reversed);
    let side = match [0, 1].map(|side| graphs[side] == reversed[side]) {
        [true, true] => return (graphs, None, 2.0),
        [false, false] => return (graphs, Some(reversed), 1.0),
        [_, is_second] => usize::from(!is_second),
    };
    let sum = Graph::from_fn(graphs[side].nodes(), |node| {
        let mut both = [graphs[side].of(node), reversed[side].of(node)].concat();
        both.sort_by_key(|edge| edge.other);
        both.dedup_by(|later, kept| {
            kept.weight += if later.other == kept.other { later.weight } else { 0.0 };
            later.other == kept.other
        });
        both
    });
    let is_same =
        agreement == Agreement::Product || sum.edges.len() == 2 * reversed[side].edges.len();
    if is_same {
        graphs[side] = sum;
    }
    (graphs, (!is_same).then_some(reversed), 1.0)
}
