//! Packing on a skyline, for rigid shapes on a crowded floor.
//!
//! The lowest gap gets the department that fits it best (Burke, Kendall and Whitwell), of those that
//! are near it in a layout to be imitated. Those that are left over come sooner in the next pass, as
//! in squeaky wheel optimisation (Joslin and Clements).

use rand::RngExt;

use super::check::overlap;
use super::plant::Block;
use super::skyline::{Gap, Skyline};
use super::view::{Size, View};
use crate::plan::Rectangle;
use crate::run::Task;
use crate::stop::{Poller, Stoppable};

/// In weights of the fit: the most that a pass adds to the priority of a department that is placed,
/// and of one that is left over. And the share of a priority that lasts.
const BLAMES: [f64; 2] = [0.1, 0.5];
const MEMORY: f64 = 0.95;
/// The factors of that weight after a pass that places all, and after one that does not.
const EASING: f64 = 0.9;
const TIGHTENING: f64 = 1.02;

struct Packer<'a> {
    view: &'a View<'a>,
    /// The skyline grows along the floor's longer side, which keeps its ragged end short. If that is
    /// the width, all below has its axes exchanged.
    axes: [usize; 2],
    obstacles: Vec<Rectangle>,
    wanted: Vec<Rectangle>,
    /// For each department, how much lower than wanted it would rather stand.
    priorities: Vec<f64>,
    /// The length by which a department may miss its place, for the sake of a good fit.
    fit_weight: f64,
}

fn turned(Rectangle { low, high }: Rectangle, axes: [usize; 2]) -> Rectangle {
    Rectangle { low: axes.map(|k| low[k]), high: axes.map(|k| high[k]) }
}

impl<'a> Packer<'a> {
    fn new(view: &'a View<'a>, layout: &[Block]) -> Self {
        let axes = if view.plant.floor[0] > view.plant.floor[1] { [1, 0] } else { [0, 1] };
        Self {
            obstacles: view.obstacles.pieces.iter().map(|&one| turned(one, axes)).collect(),
            wanted: view.movable(layout).map(|block| turned(block.into(), axes)).collect(),
            priorities: vec![0.0; view.sizes.len()],
            fit_weight: view.unit,
            view,
            axes,
        }
    }

    /// Each rectangle that a department might take at an end of a gap, and the height beside that end.
    fn placements(
        &self,
        i: usize,
        Gap { room, beside }: &Gap,
        mut offer: impl FnMut(Rectangle, f64),
    ) {
        let (Size { area, short_sides: [least, most] }, [x, y]) = (self.view.sizes[i], room.low);
        let ([breadth, height], slack) = (room.sides(), self.view.plant.slack());
        for [narrowest, widest] in [[least, most], [area / most, area / least]] {
            for end in 0..2 {
                let widths = [breadth, area / (beside[end] - y), self.wanted[i].sides()[0]];
                for width in &widths[..if least < most { 3 } else { 1 }] {
                    let width = width.min(breadth).max(area / height).min(widest).max(narrowest);
                    if width <= breadth + slack && area / width <= height + slack {
                        let x = [x, x.max(room.high[0] - width)][end];
                        offer([x, y, width, area / width].into(), beside[end]);
                    }
                }
            }
        }
    }

    /// The best that a gap can take: its place among those `waiting`, and its rectangle.
    fn best_fit(
        &self,
        gap: &Gap,
        waiting: &[usize],
        obstacles: &[Rectangle],
    ) -> Option<(usize, Rectangle)> {
        let (View { sizes, unit, .. }, [breadth, height]) = (self.view, gap.room.sides());
        let slack = self.view.plant.slack();
        let narrowest = waiting.iter().map(|&i| sizes[i].short_sides[0]).fold(f64::MAX, f64::min);
        let wasted = |rest: f64| if rest < narrowest { rest } else { 0.0 };
        let (mut least, mut best) = (f64::INFINITY, None);
        for (at, &i) in waiting.iter().enumerate() {
            let [x, y] = self.wanted[i].centre();
            self.placements(i, gap, |own, beside| {
                let [width, depth] = own.sides();
                let waste = wasted(breadth - width) * depth + wasted(height - depth) * width;
                let steps = f64::from(breadth - width > slack)
                    + f64::from((own.high[1] - beside).abs() > slack);
                // The large ones go first, since only small ones can fill the last gaps.
                let misfit = steps + waste / (unit * unit) - (width + depth) / unit;
                let miss = y - 0.5 * depth + (own.centre()[0] - x).abs();
                let score = self.fit_weight * misfit + miss - self.priorities[i];
                if score < least && obstacles.iter().all(|one| overlap(one, &own) <= slack) {
                    (least, best) = (score, Some((at, own)));
                }
            });
        }
        best
    }

    /// One pass: the rectangle of each department, unless it is left over.
    fn pack(&self, poller: &Poller) -> Stoppable<Vec<Option<Rectangle>>> {
        let (n, slack) = (self.wanted.len(), self.view.plant.slack());
        let mut skyline = Skyline::new(self.axes.map(|k| self.view.plant.floor[k]), slack);
        let (mut placed, mut waiting) = (vec![None; n], Vec::from_iter(0..n));
        while let Some(gap) = skyline.lowest_gap().filter(|_| !waiting.is_empty()) {
            let Gap { room, beside } = gap;
            let above = self.obstacles.iter().filter(|one| overlap(one, &room) > slack);
            let above = Vec::from_iter(above.filter_map(|one| room.intersection(one)));
            poller.after(100 + 3 * self.obstacles.len())?;
            if let Some(&met) = above.iter().find(|one| one.low[1] <= room.low[1] + slack) {
                skyline.cover(met);
                continue;
            }
            poller.after_long(waiting.len() * (60 + 2 * above.len()))?;
            if let Some((at, own)) = self.best_fit(&gap, &waiting, &above) {
                placed[waiting.swap_remove(at)] = Some(own);
                skyline.cover(own);
            } else {
                let top =
                    above.iter().map(|one| one.low[1]).fold(beside[0].min(beside[1]), f64::min);
                skyline.cover(Rectangle { high: [room.high[0], top], ..room });
            }
        }
        Ok(placed)
    }
}

/// Imitates a layout, which need not be valid, in at least one pass. Each that places all departments
/// is offered, unless a valid one was as cheap. It knows nothing of near and far.
pub fn repack(
    view: &View,
    layout: &[Block],
    is_valid: &dyn Fn(&[Block]) -> bool,
    progress: &dyn Fn() -> f64,
    Task { rng, poller, .. }: &mut Task,
) -> Stoppable {
    let (mut packer, [width, depth]) = (Packer::new(view, layout), view.plant.floor);
    let (n, mut least) = (view.sizes.len(), f64::INFINITY);
    for pass in 1_u64.. {
        let placed = packer.pack(poller)?;
        for (priority, own) in packer.priorities.iter_mut().zip(&placed) {
            let blame = BLAMES[usize::from(own.is_none())] * packer.fit_weight;
            *priority = MEMORY * *priority + blame * rng.random::<f64>();
        }
        let placed = placed.into_iter().collect::<Option<Vec<_>>>();
        // It rises faster at first, since a large plant has time for few passes.
        let factor = if placed.is_some() { EASING } else { TIGHTENING + 0.5 / pass as f64 };
        packer.fit_weight = (factor * packer.fit_weight).max(0.1 * view.unit).min(width + depth);
        if let Some(placed) = placed {
            let own = |i: usize| turned(placed[i], packer.axes);
            let layout = view.layout(|i| (own(i).centre(), own(i).sides()));
            let cost = view.plant.cost(&layout);
            let checking = if cost < least { 2 * n * (n + view.obstacles.given.len()) } else { 0 };
            least = if cost < least && is_valid(&layout) { cost } else { least };
            poller.after_long(20 * n + 2 * view.flows.pairs.len() + checking)?;
        }
        if progress() >= 1.0 {
            break;
        }
    }
    Ok(())
}
