//! The matrices in the kernel's own width and layout, shared by all tables.

use std::ops::Range;

use bytemuck::Zeroable;

use crate::algebra::simd::{LANES, Pairing, Scalar, Simd, scalars_mut};
use crate::algebra::{Matrix, Number};
use crate::memory::allocation;
use crate::model::Profile;
use crate::stop::{Poller, Stoppable};
use crate::swaps::packing::{Form, Packing};

/// Rows that share one test against the limit.
pub const GROUP: usize = 4;

/// A lane's number, and the way to and from the cost that it stands for.
pub trait Lane: Scalar {
    type Cost: Number;

    fn narrowed(value: Self::Cost) -> Self;
    fn widened(self) -> Self::Cost;
}

macro_rules! lane {
    ($lane:ty, $cost:ty) => {
        impl Lane for $lane {
            type Cost = $cost;

            #[inline(always)]
            fn narrowed(value: $cost) -> Self {
                value as $lane
            }
            #[inline(always)]
            fn widened(self) -> $cost {
                self as $cost
            }
        }
    };
}

lane!(i32, i64);
lane!(i64, i64);
lane!(f64, f64);

pub type CostOf<S> = <<S as Simd>::Scalar as Lane>::Cost;

pub struct Layer<S: Simd, P: Pairing<S>> {
    /// One row of `strips` vectors for each site, padded with zeros.
    pub distance: Matrix<S::Vector>,
    /// Entry \[c]\[k] pairs strip c of the flow's rows k and k + ⌈n/2⌉.
    pub paired_flow: Matrix<P::Pairs>,
}

impl<S: Simd, P: Pairing<S>> Layer<S, P> {
    /// Reads a strip of the flow's row out of its pairs, which spares a second copy of the matrix.
    #[inline(always)]
    pub fn flow(&self, simd: S, facility: usize, strip: usize) -> S::Vector {
        let half = self.paired_flow.columns();
        let side = usize::from(facility >= half);
        P::unpair(simd, self.paired_flow[strip][facility - side * half])[side]
    }

    #[inline(always)]
    pub fn flow_row(&self, simd: S, facility: usize, row: &mut [S::Vector]) {
        for (strip, vector) in row.iter_mut().enumerate() {
            *vector = self.flow(simd, facility, strip);
        }
    }
}

/// A table is cut into strips of 16 columns. Strip c holds one vector for each row from 16·c on,
/// which covers the lower triangle.
pub struct Packed<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> {
    pub simd: S,
    pub size: usize,
    pub strips: usize,
    /// The vector of row u in strip c is at `strip_base[c] + u`.
    pub strip_base: Vec<usize>,
    /// For each vector of a table, the lanes that a scan shows. A few spare ones follow.
    pub shown: Vec<u16>,
    pub layers: [Layer<S, P>; LAYERS],
    /// One row for each site.
    pub linear: Option<Matrix<S::Vector>>,
    /// The cost that 1 in the table stands for.
    pub unit: CostOf<S>,
    pub delta_bound: CostOf<S>,
}

impl<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> Packed<S, P, LAYERS> {
    pub fn new(simd: S, packing: &Packing<CostOf<S>>, poller: &Poller) -> Stoppable<Self> {
        let instance = packing.instance;
        let size = instance.size();
        let strips = size.div_ceil(LANES);
        let mut layers = Vec::new();
        for layer in 0..LAYERS {
            let transform = |symmetrised: Form, profile: &Profile| match packing.form {
                form if form == symmetrised && profile.symmetric => Transform::Doubled,
                form if form == symmetrised => Transform::Symmetrised,
                _ if layer + 1 < LAYERS => Transform::Transposed,
                _ => Transform::Plain,
            };
            let how = transform(Form::SymmetriseFlow, &instance.flow_profile);
            let flow = narrow::<S>(&instance.flow, how, packing.flow_divisor, poller)?;
            let paired_flow = pair_rows::<S, P>(simd, &flow, poller)?;
            drop(flow);
            let how = transform(Form::SymmetriseDistance, &instance.distance_profile);
            let distance = narrow::<S>(&instance.distance, how, packing.distance_divisor, poller)?;
            layers.push(Layer { distance, paired_flow });
        }
        let unit = packing.flow_divisor.wrapping_mul(packing.distance_divisor);
        let narrowed = |linear| narrow::<S>(linear, Transform::Transposed, unit, poller);
        let linear = instance.linear.as_ref().map(narrowed).transpose()?;

        let twin = packing.classes();
        let vectors: usize = (0..size).step_by(LANES).map(|first| size - first).sum();
        let (mut strip_base, mut shown) = (Vec::new(), allocation::with_capacity(vectors + GROUP));
        for first in (0..size).step_by(LANES) {
            poller.after(LANES * size)?;
            strip_base.push(shown.len() - first);
            shown.extend((first..size).map(|u| {
                let columns = twin[first..u.min(first + LANES)].iter().enumerate();
                columns.fold(0, |bits, (lane, &class)| bits | u16::from(class != twin[u]) << lane)
            }));
        }
        shown.extend([0; GROUP]);
        Ok(Self {
            simd,
            size,
            strips,
            strip_base,
            shown,
            layers: layers.try_into().ok().expect("as many as there are layers"),
            linear,
            unit: Number::from_i64(unit),
            delta_bound: Number::from_f64(packing.delta_bound),
        })
    }

    /// The vectors of a table that hold the pairs between two strips: rows of the later one.
    #[inline(always)]
    pub fn tile(&self, one: usize, other: usize) -> Range<usize> {
        let (base, first) = (self.strip_base[one.min(other)], one.max(other) * LANES);
        base + first..base + self.size.min(first + LANES)
    }

    /// The lane value that deltas are below exactly when their cost is below `limit`.
    #[inline]
    pub fn lane_limit(&self, limit: CostOf<S>) -> S::Scalar {
        if <CostOf<S>>::IS_FLOAT {
            return Lane::narrowed(limit);
        }
        let (limit, unit, bound) = (limit.to_i64(), self.unit.to_i64(), self.delta_bound.to_i64());
        let scaled = match unit {
            1 => limit,
            2 => (limit >> 1) + (limit & 1),
            _ => limit.div_euclid(unit) + i64::from(limit.rem_euclid(unit) != 0),
        };
        Lane::narrowed(Number::from_i64(scaled.clamp(-bound, bound)))
    }
}

#[derive(Clone, Copy)]
enum Transform {
    Plain,
    Transposed,
    /// The matrix plus its transpose.
    Symmetrised,
    /// The same for a symmetric matrix, with no strided reads.
    Doubled,
}

fn narrow<S: Simd<Scalar: Lane>>(
    matrix: &Matrix<CostOf<S>>,
    transform: Transform,
    divisor: i64,
    poller: &Poller,
) -> Stoppable<Matrix<S::Vector>> {
    let size = matrix.rows();
    let strips = size.div_ceil(LANES);
    let mut vectors = allocation::with_capacity(size * strips);
    for row in 0..size {
        poller.after(size)?;
        vectors.resize((row + 1) * strips, S::Vector::zeroed());
        let lanes = scalars_mut::<S>(&mut vectors[row * strips..]);
        for (column, (lane, &own)) in lanes.iter_mut().zip(&matrix[row]).enumerate() {
            let entry = match transform {
                Transform::Plain => own,
                Transform::Transposed => matrix[column][row],
                Transform::Symmetrised => own + matrix[column][row],
                Transform::Doubled => own + own,
            };
            *lane = Lane::narrowed(match divisor {
                1 => entry,
                2 => Number::from_i64(entry.to_i64() >> 1),
                _ => Number::from_i64(entry.to_i64() / divisor),
            });
        }
    }
    Ok(Matrix::new(size, strips, vectors))
}

fn pair_rows<S: Simd, P: Pairing<S>>(
    simd: S,
    flow: &Matrix<S::Vector>,
    poller: &Poller,
) -> Stoppable<Matrix<P::Pairs>> {
    let (size, strips) = (flow.rows(), flow.columns());
    let half = size.div_ceil(2);
    let mut pairs = allocation::with_capacity(strips * half);
    for strip in 0..strips {
        poller.after(LANES * size)?;
        pairs.extend((0..half).map(|row| {
            let partner =
                if row + half < size { flow[row + half][strip] } else { Zeroable::zeroed() };
            P::pair(simd, flow[row][strip], partner)
        }));
    }
    Ok(Matrix::new(strips, half, pairs))
}
