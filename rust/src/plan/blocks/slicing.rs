//! The annealing of slicing trees under hard rules. A broken rule has a price, which adapts so that
//! the walk is valid for some of the time.

use super::obstacles::Cutter;
use super::plant::Block;
use super::view::{Rank, Size, View};
use crate::algebra::Random;
use crate::plan::flows::{Point, distance};
use crate::plan::rectangle::{larger, smaller};
use crate::plan::slicer::{Rooms, Slicer};
use crate::plan::tree::{Spare, Tree};
use crate::plan::{Rectangle, geometric};
use crate::run::Task;
use crate::stop::Stoppable;

/// The free floor, in the whole numbers of a tree.
const FREE_FLOOR: f64 = (1_u64 << 61) as f64;
/// In the view's pulls: the first temperature and price of a new tree, and of a variation; the last
/// temperature; and the highest price of a draft.
const FRESH: [f64; 2] = [0.6, 0.3];
const VARIED: [f64; 2] = [0.2, 5.0];
const COLD: f64 = 0.07;
const DRAFT_PRICE: f64 = 2.0;
/// The share of the steps that should be valid, at first and at last; and how much the price's
/// logarithm would rise over a walk that lacked all of them.
const VALID: [f64; 2] = [0.2, 0.5];
const PRICE_RATE: f64 = 60.0;
/// The moves between two looks at the progress and the price.
const STRETCH: usize = 64;
/// In simple operations.
const BETWEEN_OFFERS: usize = 200_000_000;

pub struct BlockRooms<'a> {
    view: &'a View<'a>,
    cutter: Cutter<'a>,
    work: usize,
}

impl<'a> BlockRooms<'a> {
    pub fn new(view: &'a View<'a>) -> Self {
        Self { view, cutter: Cutter::new(&view.obstacles), work: 0 }
    }

    /// The short side of the squarest rectangle that suits a room, and the ratio by which the room
    /// is too small for that: at most 1 if it fits.
    #[inline]
    fn fitted(
        &self,
        Size { area, short_sides: [least, most] }: Size,
        room: Rectangle,
    ) -> (f64, f64) {
        let [width, depth] = room.sides();
        let slack = self.view.plant.slack();
        let (narrow, wide) = (smaller(width, depth), larger(width, depth) + slack);
        let short = smaller(larger(narrow, larger(least, slack)), most);
        (short, larger(short / (narrow + slack), area / (short * wide)))
    }

    /// A department that does not fit takes the proportions of its room, and so breaks the rule that
    /// was in its way.
    fn placed(&mut self, department: usize, room: Rectangle) -> (Point, [f64; 2]) {
        let (size, trimmed) = (self.view.sizes[department], self.cutter.trimmed(room));
        let room = if trimmed.area() > 0.5 * size.area { trimmed } else { room };
        let ((short, ratio), [width, depth]) = (self.fitted(size, room), room.sides());
        let sides = match width < depth {
            _ if ratio > 1.0 => room.sides().map(|side| side * (size.area / room.area()).sqrt()),
            true => [short, size.area / short],
            false => [size.area / short, short],
        };
        (room.centre(), sides)
    }
}

impl Rooms for BlockRooms<'_> {
    fn floor(&self) -> Rectangle {
        self.view.plant.whole()
    }

    #[inline]
    fn cut(&mut self, room: Rectangle, axis: usize, share: f64) -> (usize, f64) {
        (axis, self.cutter.cut(room, axis, share))
    }

    #[inline]
    fn fit(&mut self, department: usize, room: Rectangle) -> (Point, f64) {
        let (view, room) = (self.view, self.cutter.trimmed(room));
        let (_, ratio) = self.fitted(view.sizes[department], room);
        let weight = view.unit * (0.7 + 0.3 * view.flows.weights[department]);
        (room.centre(), weight * larger(smaller(ratio, 1e3) - 1.0, 0.0))
    }

    #[inline]
    fn pair_penalty(&mut self, centres: &[Point]) -> f64 {
        let View { rules, flows, unit, plant, .. } = self.view;
        self.work += 4 * rules.len();
        let mut penalty = 0.0;
        for rule in rules {
            let [i, j] = rule.pair;
            let excess = rule.excess(distance(centres[i], centres[j]));
            if excess > plant.slack() {
                penalty += 0.5 * (flows.weights[i] + flows.weights[j]) * (excess + 0.02 * unit);
            }
        }
        penalty
    }

    fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work) + std::mem::take(&mut self.cutter.work)
    }
}

pub fn random_tree(view: &View, rng: &mut Random) -> Tree {
    let needed: f64 = view.sizes.iter().map(|size| size.area).sum();
    let scale = FREE_FLOOR * (1.0 - view.spare) / needed;
    let areas = Vec::from_iter(view.sizes.iter().map(|size| (scale * size.area) as i64));
    let (n, obstacles) = (areas.len(), view.obstacles.pieces.len());
    // With no gaps, every room has its share of what is spare.
    let gaps = if view.has_spare_floor() { 4 + n / 12 + obstacles.min(n) / 2 } else { 0 };
    let spare = Spare { area: (FREE_FLOOR * view.spare) as i64, gaps, margin: Some(0.1) };
    Tree::balanced(&areas, spare, view.plant.floor, rng)
}

/// What an annealing is to give.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Valid,
    /// A good arrangement, which may break the rules a little. It ranks by cost and penalty together.
    Draft,
}

/// The best tree of a walk that varies one, or else begins at random; with its layout, and its rank
/// in the view's costs. A long walk offers its best on the way.
pub fn anneal(
    view: &View,
    from: Option<&Tree>,
    purpose: Purpose,
    offer: &dyn Fn(&[Block], f64),
    progress: &dyn Fn() -> f64,
    Task { rng, poller, .. }: &mut Task,
) -> Stoppable<(Tree, Vec<Block>, Rank)> {
    let walk_from =
        |tree| Slicer::new(tree, BlockRooms::new(view), &view.flows, view.centres.clone());
    let laid_out = |tree: &Tree| {
        let Slicer { mut rooms, rectangles, .. } = walk_from(tree.clone());
        view.layout(|i| rooms.placed(i, rectangles[i]))
    };
    let (mut best, [heat, price]) = match from {
        Some(tree) => (tree.clone(), VARIED),
        None => (random_tree(view, rng), FRESH),
    };
    let (hot, cold, pull) = (heat * view.pulls[0], COLD * view.pulls[1], view.pulls[0] / view.unit);
    let [least, most] =
        [0.01, if purpose == Purpose::Draft { DRAFT_PRICE } else { 1e4 }].map(|p| p * pull);
    let rank_of = |walk: &Slicer<_>| match purpose {
        Purpose::Valid => (walk.penalty, walk.cost),
        Purpose::Draft => (f64::MAX, walk.cost + most * walk.penalty),
    };
    let mut walk = walk_from(best.clone());
    let (mut rank, mut price, mut before, mut since_offer) = (rank_of(&walk), price * pull, 0.0, 0);
    poller.after_long(200 * best.leaves() + view.flows.pairs.len())?;
    while let Some(done) = Some(progress()).filter(|&done| done < 1.0 && best.leaves() > 1) {
        let (temperature, mut valid) = (geometric([hot, cold], done), 0);
        for _ in 0..STRETCH {
            let work = walk.step(temperature, price, rng);
            if rank_of(&walk) < rank {
                rank = rank_of(&walk);
                best.clone_from(&walk.tree);
            }
            (valid, since_offer) = (valid + usize::from(walk.penalty == 0.0), since_offer + work);
            let polled = poller.after_long(work);
            if polled.is_err() || since_offer > BETWEEN_OFFERS {
                offer(&laid_out(&best), rank.0);
                since_offer = 0;
            }
            polled?;
        }
        let lack = VALID[0] + done * (VALID[1] - VALID[0]) - valid as f64 / STRETCH as f64;
        price = (price * (PRICE_RATE * lack * (done - before)).exp()).clamp(least, most);
        before = done;
    }
    let layout = laid_out(&best);
    Ok((best, layout, rank))
}
