//! The form and the width in which the kernel holds an instance, with the proof that they are safe.

use num_integer::gcd;

use crate::algebra::Number;
use crate::model::{Instance, Profile};

/// Whether scans show swaps of interchangeable facilities, which change nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TwinSwaps {
    /// As the papers' methods expect.
    Shown,
    /// So that a walk wastes no step on them.
    Hidden,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Width {
    /// `i16` factors and `i32` sums.
    Narrow,
    /// `i32` throughout.
    Medium,
    /// The cost's own type.
    Wide,
}

/// If one matrix is symmetric, adding its transpose to the other gives a symmetric problem with the
/// same deltas, and one layer holds it. Otherwise there are two: the transposes, and the matrices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    SymmetriseDistance,
    SymmetriseFlow,
    General,
}

pub struct Packing<'a, C> {
    pub instance: &'a Instance<C>,
    pub twin_swaps: TwinSwaps,
    pub form: Form,
    pub width: Width,
    /// Common factors taken out of the two matrices. Their product divides the linear term.
    pub flow_divisor: i64,
    pub distance_divisor: i64,
    /// No delta is this large, in the table's units.
    pub delta_bound: f64,
}

impl<'a, C: Number> Packing<'a, C> {
    pub fn new(instance: &'a Instance<C>, twin_swaps: TwinSwaps) -> Self {
        let (flow, distance) = (&instance.flow_profile, &instance.distance_profile);
        let form = match (flow.symmetric, distance.symmetric) {
            (true, _) => Form::SymmetriseDistance,
            (false, true) => Form::SymmetriseFlow,
            (false, false) => Form::General,
        };
        let (flow_doubled, distance_doubled) =
            (form == Form::SymmetriseFlow, form == Form::SymmetriseDistance);

        let (mut linear_divisor, mut linear_largest) = (0, 0.0_f64);
        for &cost in instance.linear.iter().flat_map(|linear| linear.entries()) {
            linear_largest = linear_largest.max(cost.to_f64().abs());
            if !C::IS_FLOAT && linear_divisor != 1 {
                linear_divisor = gcd(linear_divisor, cost.to_i64().unsigned_abs());
            }
        }
        let flow_divisor = common_factor(flow, flow_doubled, linear_divisor);
        let distance_divisor =
            common_factor(distance, distance_doubled, linear_divisor / flow_divisor);
        let scale = |doubled: bool, divisor: u64| if doubled { 2.0 } else { 1.0 } / divisor as f64;
        let (flow_scale, distance_scale) =
            (scale(flow_doubled, flow_divisor), scale(distance_doubled, distance_divisor));

        // `single` bounds the cost of one facility at any site. A delta is two of those less two
        // others, and a scan adds one more to it.
        let layers = if form == Form::General { 2.0 } else { 1.0 };
        let quadratic =
            (flow.heaviest_line * distance.largest()).min(distance.heaviest_line * flow.largest());
        let single = layers * quadratic * flow_scale * distance_scale
            + linear_largest / (flow_divisor as f64 * distance_divisor as f64);
        let factor = ((flow.highest - flow.lowest) * flow_scale)
            .max((distance.highest - distance.lowest) * distance_scale);
        let width = if C::IS_FLOAT || (5.0 * single + 2.0).max(factor) >= f64::from(i32::MAX) {
            Width::Wide
        } else if factor > f64::from(i16::MAX) {
            Width::Medium
        } else {
            Width::Narrow
        };
        let delta_bound = if width == Width::Wide { f64::INFINITY } else { 4.0 * single + 2.0 };
        Self {
            instance,
            twin_swaps,
            form,
            width,
            flow_divisor: flow_divisor as i64,
            distance_divisor: distance_divisor as i64,
            delta_bound,
        }
    }

    pub fn layers(&self) -> usize {
        if self.form == Form::General { 2 } else { 1 }
    }

    /// A class for each facility. Scans hide the swaps within a class.
    pub fn classes(&self) -> Vec<usize> {
        match self.twin_swaps {
            TwinSwaps::Hidden => self.instance.facility_twins(),
            TwinSwaps::Shown => (0..self.instance.size()).collect(),
        }
    }

    /// Memory for the packed matrices and this many tables, each with a search's own n² words.
    pub fn bytes(&self, tables: usize) -> f64 {
        let scalar = if self.width == Width::Wide { 8.0 } else { 4.0 };
        let shared =
            (2 * self.layers() + usize::from(self.instance.linear.is_some())) as f64 * scalar;
        let table =
            if self.instance.scale.has_penalties() { (1 + self.layers()) as f64 } else { 0.5 };
        (self.instance.size() as f64 + 16.0).powi(2)
            * (shared + tables as f64 * (scalar * table + 4.0))
    }
}

/// The greatest factor known to divide both the matrix, symmetrised (`doubled`) or not, and
/// `other`.
fn common_factor(matrix: &Profile, doubled: bool, other: u64) -> u64 {
    // A symmetrised entry that wraps is still right modulo 2⁶⁴, but it could not be divided.
    if matrix.divisor == 0 || matrix.largest() >= 2f64.powi(61) {
        return 1;
    }
    gcd(matrix.divisor * if doubled && matrix.symmetric { 2 } else { 1 }, other)
}
