//! Unconstrained minimisation by limited-memory BFGS (Nocedal), with Armijo's backtracking.

use bytemuck::cast;

use crate::algebra::simd::{LANES, Simd};

/// The steps that are remembered.
const MEMORY: usize = 4;
const SUFFICIENT_DECREASE: f64 = 1e-4;
const FIRST_SCALE: f64 = 0.3;
const MOST_BACKTRACKS: usize = 12;

/// The variables are padded to whole vectors.
type Lanes = [f64; LANES];

#[inline(always)]
fn dot<S: Simd<Scalar = f64>>(simd: S, a: &[Lanes], b: &[Lanes]) -> f64 {
    let mut sums = simd.splat(0.0);
    for (&a, &b) in a.iter().zip(b) {
        sums = simd.add(sums, simd.mul(cast(a), cast(b)));
    }
    let sums: Lanes = cast(sums);
    let quarter = |k: usize| (sums[k] + sums[k + 8]) + (sums[k + 4] + sums[k + 12]);
    (quarter(0) + quarter(2)) + (quarter(1) + quarter(3))
}

/// `target` becomes `own · target + factor · other`.
#[inline(always)]
fn combine<S: Simd<Scalar = f64>>(
    simd: S,
    own: f64,
    target: &mut [Lanes],
    factor: f64,
    other: &[Lanes],
) {
    let [own, factor] = [simd.splat(own), simd.splat(factor)];
    for (a, &b) in target.iter_mut().zip(other) {
        *a = cast(simd.add(simd.mul(own, cast(*a)), simd.mul(factor, cast(b))));
    }
}

#[inline(always)]
fn multiply<S: Simd<Scalar = f64>>(simd: S, target: &mut [Lanes], other: &[Lanes]) {
    for (a, &b) in target.iter_mut().zip(other) {
        *a = cast(simd.mul(cast(*a), cast(b)));
    }
}

#[derive(Clone)]
struct Step {
    moved: Vec<Lanes>,
    gradient_change: Vec<Lanes>,
    curvature: f64,
}

pub struct QuasiNewton {
    pub point: Vec<Lanes>,
    pub value: f64,
    gradient: Vec<Lanes>,
    direction: Vec<Lanes>,
    /// The inverse of the Hessian's diagonal, up to the factor `scale`.
    preconditioner: Vec<Lanes>,
    scale: f64,
    /// The newest is first, and the last is work space.
    steps: Vec<Step>,
    remembered: usize,
}

impl QuasiNewton {
    pub fn new(diagonal: &[f64]) -> Self {
        let zeros = || vec![[0.0; LANES]; diagonal.len().div_ceil(LANES)];
        let mut preconditioner = zeros();
        preconditioner.as_flattened_mut()[..diagonal.len()].copy_from_slice(diagonal);
        let step = Step { moved: zeros(), gradient_change: zeros(), curvature: 0.0 };
        let (point, gradient, direction) = (zeros(), zeros(), zeros());
        let steps = vec![step; MEMORY + 1];
        Self {
            point,
            value: 0.0,
            gradient,
            direction,
            preconditioner,
            scale: 1.0,
            steps,
            remembered: 0,
        }
    }

    /// Begins at its `point`. The `function` gives its value, and sets its gradient.
    pub fn restart(&mut self, function: impl FnOnce(&[f64], &mut [f64]) -> f64) {
        self.value = function(self.point.as_flattened(), self.gradient.as_flattened_mut());
        (self.remembered, self.scale) = (0, FIRST_SCALE);
    }

    /// One step, unless none lowers the value. It is no longer than `reach`.
    #[inline(always)]
    pub fn step<S: Simd<Scalar = f64>>(
        &mut self,
        simd: S,
        reach: f64,
        mut function: impl FnMut(&[f64], &mut [f64]) -> f64,
    ) -> bool {
        let (direction, mut factors) = (&mut self.direction[..], [0.0; MEMORY]);
        direction.copy_from_slice(&self.gradient);
        for (step, factor) in self.steps[..self.remembered].iter().zip(&mut factors) {
            *factor = dot(simd, &step.moved, direction) / step.curvature;
            combine(simd, 1.0, direction, -*factor, &step.gradient_change);
        }
        multiply(simd, direction, &self.preconditioner);
        combine(simd, self.scale, direction, 0.0, &self.gradient);
        for (step, factor) in self.steps[..self.remembered].iter().zip(factors).rev() {
            let factor = factor - dot(simd, &step.gradient_change, direction) / step.curvature;
            combine(simd, 1.0, direction, factor, &step.moved);
        }
        let slope = -dot(simd, direction, &self.gradient);
        let mut length = (reach / dot(simd, direction, direction).sqrt()).min(1.0);
        let Step { moved: point, gradient_change: gradient, curvature } = &mut self.steps[MEMORY];
        for _ in 0..if slope < 0.0 { MOST_BACKTRACKS } else { 0 } {
            point.copy_from_slice(&self.point);
            combine(simd, 1.0, point, -length, direction);
            let value = function(point.as_flattened(), gradient.as_flattened_mut());
            if value < self.value + SUFFICIENT_DECREASE * length * slope {
                self.value = value;
                std::mem::swap(point, &mut self.point);
                std::mem::swap(gradient, &mut self.gradient);
                combine(simd, -1.0, point, 1.0, &self.point);
                combine(simd, -1.0, gradient, 1.0, &self.gradient);
                *curvature = dot(simd, point, gradient);
                direction.copy_from_slice(gradient);
                multiply(simd, direction, &self.preconditioner);
                let scale = *curvature / dot(simd, direction, gradient);
                if scale > 0.0 && scale < 1e9 {
                    (self.scale, self.remembered) = (scale, MEMORY.min(self.remembered + 1));
                    self.steps.rotate_right(1);
                } else {
                    // Without curvature, only a longer step can find the next contact.
                    self.scale *= 2.0;
                }
                return true;
            }
            // To the least of the parabola through both values.
            let rise = value - self.value - length * slope;
            length *= (-0.5 * length * slope / rise).clamp(0.1, 0.5);
        }
        // The memory may mislead where a contact has begun or ended.
        self.scale = FIRST_SCALE;
        std::mem::take(&mut self.remembered) > 0
    }
}
