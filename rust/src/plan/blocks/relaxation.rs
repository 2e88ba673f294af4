//! Descents of the energy, in which rectangles slide and change shape; and the way from a soft layout
//! to a valid one.

use super::energy::{Energy, Pose};
use super::plant::Block;
use super::quasi_newton::QuasiNewton;
use super::view::View;
use crate::algebra::simd::{Level, Simd, at_level};
use crate::stop::{Poller, Stoppable};

/// The steps between two looks at the gain.
const STEPS: usize = 8;
/// A descent ends once those gain less than this for each department, in costs of one softness.
const LEAST_GAIN: f64 = 0.002;
/// It is given up once it would miss its limit by so many times that gain.
const PATIENCE: f64 = 3.0;
/// The factor on the softness from one descent to the next.
const HARDER: f64 = 0.25;

/// A local optimum, in the view's costs.
#[derive(Clone, Copy)]
pub struct Relaxed {
    /// No valid layout in its basin costs less.
    pub energy: f64,
    /// Of the cost that it would have as a valid layout.
    pub estimate: f64,
}

pub struct Relaxation<'a> {
    view: &'a View<'a>,
    energy: Energy<'a>,
    descent: QuasiNewton,
    /// Once this is complete, descents of the cost are cut short.
    progress: &'a dyn Fn() -> f64,
}

impl<'a> Relaxation<'a> {
    pub fn new(view: &'a View<'a>, progress: &'a dyn Fn() -> f64) -> Self {
        let energy = Energy::new(view);
        // An elongation moves the sides of a rectangle less than its centre does.
        let of_all = |factor: f64| {
            energy.stiffnesses[..view.sizes.len()].iter().map(move |own| factor / own)
        };
        let descent =
            QuasiNewton::new(&Vec::from_iter([1.0, 1.0, 6.0].into_iter().flat_map(of_all)));
        Self { view, energy, descent, progress }
    }

    /// `is_enough` is given the energy, and what the last steps have gained.
    fn descend(
        &mut self,
        poses: &mut [Pose],
        softness: f64,
        is_enough: &mut dyn FnMut(f64, f64) -> bool,
        poller: &Poller,
    ) -> Stoppable {
        let (Self { view, energy, descent, .. }, n) = (self, poses.len());
        let variables = descent.point.as_flattened_mut();
        for (i, Pose { centre: [x, y], elongation }) in poses.iter().copied().enumerate() {
            (variables[i], variables[n + i], variables[2 * n + i]) = (x, y, elongation);
        }
        energy.softness = softness;
        descent.restart(|point, gradient| energy.at(point, gradient));
        let (reach, mut before) = (0.3 * view.unit * (n as f64).sqrt(), descent.value);
        let level = Level::current().unwrap_or(Level::Portable);
        for steps in 1.. {
            let has_moved = at_level!(level => {
                let simd = F64::checked();
                simd.enter(#[inline(always)] || {
                    descent.step(simd, reach, #[inline(always)] |at, slopes| energy.at(at, slopes))
                })
            });
            poller.after_long(std::mem::take(&mut energy.work))?;
            let value = descent.value;
            if !has_moved
                || (steps % STEPS == 0
                    && is_enough(value, std::mem::replace(&mut before, value) - value))
            {
                break;
            }
        }
        let variables = descent.point.as_flattened();
        for (i, pose) in poses.iter_mut().enumerate() {
            *pose =
                Pose { centre: [variables[i], variables[n + i]], elongation: variables[2 * n + i] };
        }
        Ok(())
    }

    /// At a softness in the view's units. It ends early if the energy will not fall to the `limit`.
    pub fn relax(
        &mut self,
        poses: &mut [Pose],
        softness: f64,
        limit: f64,
        poller: &Poller,
    ) -> Stoppable<Relaxed> {
        let (softness, progress) = (softness * self.view.unit, self.progress);
        let least_gain = LEAST_GAIN * poses.len() as f64 * softness;
        let is_enough = &mut |value: f64, gain: f64| {
            let is_hopeless = (value - PATIENCE * gain) / softness > limit;
            is_hopeless || gain / softness < least_gain || progress() >= 1.0
        };
        self.descend(poses, softness, is_enough, poller)?;
        Ok(Relaxed { energy: self.descent.value / softness, estimate: self.energy.estimate })
    }

    /// The layout that comes of lowering the softness through a range and then to none, with its
    /// estimate; unless its cost would reach the `limit`. It may still break a rule.
    pub fn hardened(
        &mut self,
        poses: &[Pose],
        [mut softness, last]: [f64; 2],
        limit: f64,
        poller: &Poller,
    ) -> Stoppable<Option<(f64, Vec<Block>)>> {
        let poses = &mut poses.to_vec();
        loop {
            let Relaxed { energy, estimate } =
                self.relax(poses, softness, f64::INFINITY, poller)?;
            softness *= HARDER;
            if 0.5 * (energy + estimate) >= limit {
                return Ok(None);
            } else if softness < last {
                return Ok(Some((estimate, self.legalised(poses, poller)?)));
            }
        }
    }

    /// The layout that breaks the rules least from here, whatever it costs.
    pub fn legalised(&mut self, poses: &[Pose], poller: &Poller) -> Stoppable<Vec<Block>> {
        let (view, poses) = (self.view, &mut poses.to_vec());
        let (met, mut stalls) = ((0.01 * view.plant.tolerance).powi(2), 0);
        let is_enough = &mut |value: f64, gain: f64| {
            stalls += usize::from(gain < 0.02 * value);
            value < met || stalls > 20
        };
        self.descend(poses, 0.0, is_enough, poller)?;
        Ok(view.layout(|i| {
            let (size, pose) = (view.sizes[i], poses[i]);
            let elongation = size.nearest_elongation(pose.elongation);
            (pose.centre, Pose { elongation, ..pose }.sides(size.area))
        }))
    }

    /// The movable departments that break a rule by most, where the last descent has ended.
    pub fn most_strained(&self) -> Vec<usize> {
        self.energy.most_strained()
    }
}
