//! A start for a dense matrix that is matched with a relabelled copy of itself.

use crate::algebra::{Matrix, Number, derived_seed};
use crate::graph::isomorphism::{Edges, between};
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
    let graphs = [
        edges(&instance.flow, -instance.flow_profile.largest(), poller)?,
        edges(&instance.distance, instance.distance_profile.largest(), poller)?,
    ];
    between(graphs, poller)
}

fn edges<C: Number>(matrix: &Matrix<C>, unit: f64, poller: &Poller) -> Stoppable<Edges> {
    let hash =
        |weight: C| derived_seed(((weight.to_f64() / unit) as f32).to_bits().into(), 0) as u32;
    let of_row = |row: &[C]| {
        let nonzeros = row.iter().enumerate().filter(|(_, weight)| **weight != C::ZERO);
        nonzeros.map(|(other, &weight)| (other as u32, hash(weight) | 1)).collect()
    };
    let n = matrix.rows();
    (0..n).map(|node| poller.after(n).map(|()| of_row(&matrix[node]))).collect()
}
