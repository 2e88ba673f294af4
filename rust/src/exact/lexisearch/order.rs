//! The order in which the guided search places the facilities.

use super::reformulation::Reformulation;
use crate::algebra::{Matrix, Number, line_sums};
use crate::model::Instance;
use crate::stop::{Poller, Stoppable};

/// Beyond this size no proof is in reach in either role, and the sites would need more memory.
const LARGEST_TO_MIRROR: usize = 128;
/// The sites take the facilities' role if their twins save this many times more words, or, where
/// neither side's do, if their weights are this many times more uneven.
const MORE_SAVED: f64 = 5.0;
const MORE_UNEVEN: f64 = 2.0;

/// Whether the search should give each site a facility, rather than each facility a site. It gains
/// from twins, and from placing the heavy ones first, only on the side that it places.
pub fn prefers_sites<C: Number>(instance: &Instance<C>) -> bool {
    if instance.size() > LARGEST_TO_MIRROR {
        return false;
    }
    let more_saved = orders_of_twins(&instance.mirrored()) / orders_of_twins(instance);
    if more_saved.max(1.0 / more_saved) >= MORE_SAVED {
        return more_saved > 1.0;
    }
    unevenness(&instance.distance) > MORE_UNEVEN * unevenness(&instance.flow)
}

/// The number of ways to reorder interchangeable facilities among themselves.
fn orders_of_twins<C: Number>(instance: &Instance<C>) -> f64 {
    let mut counts = vec![0.0; instance.size()];
    let count = |class: usize| {
        counts[class] += 1.0;
        counts[class]
    };
    instance.facility_twins().into_iter().map(count).product()
}

/// The standard deviation of the weights of the indices, over their mean.
fn unevenness<C: Number>(matrix: &Matrix<C>) -> f64 {
    let n = matrix.rows();
    let weight =
        |i: usize| (0..n).map(|j| matrix[i][j].to_f64().abs() + matrix[j][i].to_f64().abs()).sum();
    let weights: Vec<f64> = (0..n).map(weight).collect();
    let mean = (weights.iter().sum::<f64>() / n as f64).max(f64::MIN_POSITIVE);
    (weights.iter().map(|weight| (weight / mean - 1.0).powi(2)).sum::<f64>() / n as f64).sqrt()
}

/// A facility, and how many that are interchangeable with it come right after it.
#[derive(Clone, Copy)]
pub struct Turn {
    pub facility: usize,
    pub twins_after: usize,
}

/// Heavy facilities first, each followed by its twins; those that stand for empty sites last.
/// Flow to and from the facilities already placed counts double.
pub fn heavy_first<C: Number, W: Number>(
    instance: &Instance<C>,
    reduced: &Reformulation<W>,
    poller: &Poller,
) -> Stoppable<Vec<Turn>> {
    let (n, real) = (instance.size(), instance.real_facilities);
    let flow = |i: usize, j: usize| reduced.flow[i][j].to_f64();
    let [outgoing, incoming] = line_sums(n, flow, poller)?;
    let mut weights: Vec<f64> =
        outgoing.iter().zip(incoming).map(|(out, back)| out + back).collect();
    let twin = instance.facility_twins();
    let mut waiting: Vec<usize> = (0..real).collect();
    let mut order = Vec::with_capacity(n);
    while let Some(&first) = waiting.iter().rev().max_by(|&&a, &&b| weights[a].compare(&weights[b]))
    {
        let group: Vec<usize> = waiting.extract_if(.., |&mut i| twin[i] == twin[first]).collect();
        for (&facility, twins_after) in group.iter().zip((0..group.len()).rev()) {
            poller.after(n)?;
            order.push(Turn { facility, twins_after });
            for &other in &waiting {
                weights[other] += flow(facility, other) + flow(other, facility);
            }
        }
    }
    order.extend((real..n).map(|facility| Turn { facility, twins_after: 0 }));
    Ok(order)
}
