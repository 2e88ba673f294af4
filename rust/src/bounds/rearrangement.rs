//! The rearrangement bound: all the flows, falling, times all the distances, rising.
//!
//! It is weak for facility layout, but exact when one graph fits into another, and nearly O(n²).

use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::{IntegerCosts, Units};
use crate::algebra::{Matrix, Number};
use crate::memory::allocation;
use crate::stop::{Poller, Stoppable, Stopped};

/// Entries sorted in one go, between two polls.
const BATCH: usize = 1 << 16;

/// After a stop, it gives a weaker bound if it has one.
pub fn bound<C: Number>(integers: &IntegerCosts<C>, poller: &Poller) -> Stoppable<Units> {
    let instance = integers.instance;
    let mut bound = 0;
    if let Some(linear) = &instance.linear {
        for facility in 0..instance.real_facilities {
            poller.after(instance.size())?;
            let least = linear[facility].iter().copied().fold(C::MAX, C::lesser);
            bound += Units::from(integers.units(least));
        }
    }
    let at_least = integers.pairs_never_gain().then_some(0).ok_or(Stopped);
    Ok(bound + of_pairs(integers, poller).or(at_least)?)
}

fn of_pairs<C: Number>(integers: &IntegerCosts<C>, poller: &Poller) -> Stoppable<Units> {
    let instance = integers.instance;
    if instance.flow_profile.nonzeros == 0 || instance.distance_profile.nonzeros == 0 {
        return Ok(0);
    }
    let mut flows = Falling::new(&instance.flow, |flow| flow, poller)?;
    let mut distances = Falling::new(&instance.distance, |distance| -distance, poller)?;
    let mut bound = 0;
    while let (Some(flow), Some(distance)) = (flows.peek(), distances.peek()) {
        poller.after(64)?;
        let count = flow.count.min(distance.count);
        let product = flow.value * -distance.value * C::from_i64(count as i64);
        bound += Units::from(integers.units(product));
        flows.skip(count);
        distances.skip(count);
    }
    Ok(bound)
}

#[derive(Clone, Copy)]
struct Repeated<C> {
    value: C,
    count: usize,
}

/// The entries off the diagonal, from the highest down: a merge of sorted batches.
struct Falling<C> {
    batches: Vec<Vec<Repeated<C>>>,
    /// The rank of each batch's last value, and the batch.
    heads: BinaryHeap<(i64, usize)>,
}

impl<C: Number> Falling<C> {
    fn new(matrix: &Matrix<C>, signed: impl Fn(C) -> C, poller: &Poller) -> Stoppable<Self> {
        let mut zeros = matrix.entries().len() - matrix.rows();
        let mut batches = Vec::new();
        for entries in matrix.entries().chunks(BATCH) {
            poller.after(16 * entries.len())?;
            // Without a branch, which half-empty data would mispredict.
            let (mut values, mut kept) = (allocation::zeros::<C>(entries.len()), 0);
            for &entry in entries {
                values[kept] = signed(entry);
                kept += usize::from(entry != C::ZERO);
            }
            zeros -= kept;
            values[..kept].sort_unstable_by_key(|&value| rank(value));
            let runs = values[..kept].chunk_by(|a, b| a == b);
            batches.push(runs.map(|run| Repeated { value: run[0], count: run.len() }).collect());
        }
        batches.push(vec![Repeated { value: C::ZERO, count: zeros }]);
        let head = |(at, batch): (_, &Vec<Repeated<C>>)| Some((rank(batch.last()?.value), at));
        Ok(Self { heads: batches.iter().enumerate().filter_map(head).collect(), batches })
    }

    fn peek(&self) -> Option<Repeated<C>> {
        self.batches[self.heads.peek()?.1].last().copied()
    }

    /// Passes over at most as many entries as [`Self::peek`] has shown.
    fn skip(&mut self, count: usize) {
        let Some(mut head) = self.heads.peek_mut() else { return };
        let batch = &mut self.batches[head.1];
        batch.pop_if(|last| {
            last.count -= count;
            last.count == 0
        });
        match batch.last() {
            Some(next) => head.0 = rank(next.value),
            None => _ = PeekMut::pop(head),
        }
    }
}

/// An integer that is ordered as the value is.
fn rank<C: Number>(value: C) -> i64 {
    if !C::IS_FLOAT {
        return value.to_i64();
    }
    let magnitude = value.to_f64().abs().to_bits() as i64;
    if value < C::ZERO { -magnitude } else { magnitude }
}
