//! A start for a dense matrix that is matched with a relabelled copy of itself.

use crate::algebra::{Matrix, Number, derived_seed};
use crate::graph::isomorphism::{between, label};
use crate::graph::{Edge, Graph};
use crate::model::Instance;
use crate::stop::{Poller, Stoppable};

const MOST_EDGES: usize = 20_000_000;

/// Whether the flow could be the distance, relabelled and times a negative number.
pub fn is_plausible<C: Number>(instance: &Instance<C>) -> bool {
    let (flow, distance) = (&instance.flow_profile, &instance.distance_profile);
    let alike = |a: f64, b: f64| (a / flow.largest() - b / distance.largest()).abs() < 1e-6;
    flow.nonzeros == distance.nonzeros
        && flow.nonzeros <= MOST_EDGES
        && flow.symmetric == distance.symmetric
        && alike(-flow.lowest, distance.highest)
        && alike(flow.heaviest_line, distance.heaviest_line)
}

/// An assignment, bans aside, under which the two matrices seem to coincide, if it finds one.
pub fn find<C: Number>(instance: &Instance<C>, poller: &Poller) -> Stoppable<Option<Vec<usize>>> {
    if !is_plausible(instance) {
        return Ok(None);
    }
    let flow = labelled(&instance.flow, -instance.flow_profile.largest(), poller)?;
    let distance = labelled(&instance.distance, instance.distance_profile.largest(), poller)?;
    let found = between([&flow, &distance], &[], poller)?;
    Ok(found.map(|sites| sites.into_iter().map(|site| site as usize).collect()))
}

/// An edge stands for the entries in both directions.
fn labelled<C: Number>(matrix: &Matrix<C>, unit: f64, poller: &Poller) -> Stoppable<Graph> {
    // Adding zero makes the two zeros one.
    let bits = |weight: C| u64::from(((weight.to_f64() / unit) as f32 + 0.0).to_bits());
    let (n, mut graph) = (matrix.rows(), Graph::with_capacity(matrix.rows(), 0));
    for node in 0..n {
        poller.after(4 * n)?;
        let both = (0..n).map(|other| (other as u32, [matrix[node][other], matrix[other][node]]));
        graph.push(both.filter(|(_, both)| *both != [C::ZERO; 2]).map(|(other, [out, back])| {
            Edge { other, weight: label(derived_seed(bits(out), bits(back))) }
        }));
    }
    Ok(graph)
}
