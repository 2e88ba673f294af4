//! The matrices in the kernel's own width and layout, shared by all tables.

use std::sync::Arc;

use bytemuck::Zeroable;

use super::plan::{Form, Plan};
use super::scan::GROUP;
use super::simd::{LANES, Pairing, Scalar, Simd, scalars_mut};
use super::table::Table;
use super::{Kernel, SharedKernel, SwapTable};
use crate::allocation;
use crate::model::{Matrix, Number};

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
    /// Reads a row of the flow out of its pairs, which spares a second copy of the matrix.
    #[inline(always)]
    pub fn flow_row(&self, simd: S, facility: usize, row: &mut [S::Vector]) {
        let half = self.paired_flow.columns();
        let side = usize::from(facility >= half);
        for (strip, vector) in row.iter_mut().enumerate() {
            *vector = P::unpair(simd, self.paired_flow[strip][facility - side * half])[side];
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

pub fn pack<S: Simd<Scalar: Lane>, P: Pairing<S>>(
    simd: S,
    plan: &Plan<CostOf<S>>,
    alive: &dyn Fn() -> bool,
) -> Option<SharedKernel<CostOf<S>>> {
    Some(match plan.form {
        Form::General => Arc::new(Packed::<S, P, 2>::new(simd, plan, alive)?),
        _ => Arc::new(Packed::<S, P, 1>::new(simd, plan, alive)?),
    })
}

impl<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> Packed<S, P, LAYERS> {
    fn new(simd: S, plan: &Plan<CostOf<S>>, alive: &dyn Fn() -> bool) -> Option<Self> {
        let instance = plan.instance;
        let size = instance.size();
        let strips = size.div_ceil(LANES);
        let mut layers = Vec::new();
        for layer in 0..LAYERS {
            let view = |folded: bool, symmetric: bool| match (folded, symmetric) {
                (true, true) => View::Doubled,
                (true, false) => View::Folded,
                _ if layer + 1 < LAYERS => View::Transposed,
                _ => View::Plain,
            };
            let flow_view = view(plan.form == Form::FoldFlow, instance.flow_profile.symmetric);
            let distance_view =
                view(plan.form == Form::FoldDistance, instance.distance_profile.symmetric);
            let flow = narrow::<S>(&instance.flow, flow_view, plan.flow_divisor, alive)?;
            let paired_flow = pair_rows::<S, P>(simd, &flow, alive)?;
            drop(flow);
            layers.push(Layer {
                distance: narrow::<S>(
                    &instance.distance,
                    distance_view,
                    plan.distance_divisor,
                    alive,
                )?,
                paired_flow,
            });
        }
        let unit = plan.flow_divisor.wrapping_mul(plan.distance_divisor);
        let linear = match &instance.linear {
            Some(linear) => Some(narrow::<S>(linear, View::Transposed, unit, alive)?),
            None => None,
        };

        let twin = plan.classes();
        let vectors: usize = (0..size).step_by(LANES).map(|first| size - first).sum();
        let (mut strip_base, mut shown) = (Vec::new(), allocation::with_capacity(vectors + GROUP));
        for first in (0..size).step_by(LANES) {
            alive().then_some(())?;
            strip_base.push(shown.len() - first);
            shown.extend((first..size).map(|u| {
                let columns = twin[first..u.min(first + LANES)].iter().enumerate();
                columns.fold(0, |bits, (lane, &class)| bits | u16::from(class != twin[u]) << lane)
            }));
        }
        shown.extend([0; GROUP]);
        Some(Self {
            simd,
            size,
            strips,
            strip_base,
            shown,
            layers: layers.try_into().ok()?,
            linear,
            unit: Number::from_i64(unit),
            delta_bound: Number::from_f64(plan.delta_bound),
        })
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

impl<S: Simd<Scalar: Lane>, P: Pairing<S>, const LAYERS: usize> Kernel<CostOf<S>>
    for Packed<S, P, LAYERS>
{
    fn table(self: Arc<Self>) -> Box<dyn SwapTable<CostOf<S>>> {
        Box::new(Table::new(self))
    }
}

#[derive(Clone, Copy)]
enum View {
    Plain,
    Transposed,
    /// The matrix plus its transpose.
    Folded,
    /// The same for a symmetric matrix, with no strided reads.
    Doubled,
}

fn narrow<S: Simd<Scalar: Lane>>(
    matrix: &Matrix<CostOf<S>>,
    view: View,
    divisor: i64,
    alive: &dyn Fn() -> bool,
) -> Option<Matrix<S::Vector>> {
    let size = matrix.rows();
    let strips = size.div_ceil(LANES);
    let mut vectors = allocation::with_capacity(size * strips);
    for row in 0..size {
        (row % LANES != 0 || alive()).then_some(())?;
        vectors.resize((row + 1) * strips, S::Vector::zeroed());
        let lanes = scalars_mut::<S>(&mut vectors[row * strips..]);
        for (column, (lane, &own)) in lanes.iter_mut().zip(&matrix[row]).enumerate() {
            let entry = match view {
                View::Plain => own,
                View::Transposed => matrix[column][row],
                View::Folded => own + matrix[column][row],
                View::Doubled => own + own,
            };
            *lane = Lane::narrowed(match divisor {
                1 => entry,
                2 => Number::from_i64(entry.to_i64() >> 1),
                _ => Number::from_i64(entry.to_i64() / divisor),
            });
        }
    }
    Some(Matrix::new(size, strips, vectors))
}

fn pair_rows<S: Simd, P: Pairing<S>>(
    simd: S,
    flow: &Matrix<S::Vector>,
    alive: &dyn Fn() -> bool,
) -> Option<Matrix<P::Pairs>> {
    let (size, strips) = (flow.rows(), flow.columns());
    let half = size.div_ceil(2);
    let mut pairs = allocation::with_capacity(strips * half);
    for strip in 0..strips {
        alive().then_some(())?;
        pairs.extend((0..half).map(|row| {
            let partner =
                if row + half < size { flow[row + half][strip] } else { Zeroable::zeroed() };
            P::pair(simd, flow[row][strip], partner)
        }));
    }
    Some(Matrix::new(strips, half, pairs))
}
