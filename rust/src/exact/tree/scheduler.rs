//! Shares a tree among the slots of a cluster, by work stealing.
//!
//! ```text
//! every slot expands the root, and the first to return gives the children       (racing ramp-up)
//! a slot goes on with the subtrees that it left open, since its process has their duals,
//!     but leaves a part of its largest set of siblings waiting here
//! a slot with none of its own steals the largest set of siblings that is waiting
//! ```
//!
//! A subtree stays listed until a round has closed or replaced it, so a lost round loses nothing.

use super::subtree::{Saved, State};
use crate::error::{Error, Result};
use crate::model::{Placement, Value};

/// A round's seconds lie between these. Sending one takes about a fiftieth of a second.
const SHORTEST_ROUND: f64 = 0.1;
const LONGEST_ROUND: f64 = 1.0;
/// A round takes this share of a slot's time so far, which bounds how long another waits for work.
const ROUND_SHARE: f64 = 1.0 / 8.0;
/// A thief must make the parent's duals again, and so should take a large piece. The shares alone
/// are too rough to find one, so each level of depth discounts them by this factor.
const DEPTH_DISCOUNT: f64 = 0.1;

/// A slot's next piece of work.
#[cfg_attr(feature = "python", derive(pyo3::IntoPyObject))]
pub struct Round {
    /// The state to resume; `None` for the root.
    pub resume: Option<String>,
    /// It ends with the first node that ends after this time.
    pub seconds: f64,
}

#[derive(Clone)]
struct Open {
    /// `None` for the root, before the search for an incumbent.
    saved: Option<Saved>,
    /// That of the round which left it open, in the user's terms.
    bound: Option<Value>,
    /// The slot whose process is likely to have its parent's duals.
    owner: usize,
}

impl Open {
    fn share(&self) -> f64 {
        self.saved.as_ref().map_or(1.0, |saved| saved.share)
    }

    fn placed(&self) -> &[Placement] {
        self.saved.as_ref().map_or(&[], |saved| &saved.placed)
    }

    fn parent(&self) -> Option<&[Placement]> {
        self.placed().split_last().map(|(_, before)| before)
    }
}

/// Subtrees in flight. Of the slots that work on them, the first to return a state counts.
struct Task {
    subtrees: Vec<Open>,
    slots: Vec<usize>,
}

/// All open subtrees of a proof on a cluster. A slot has one round in flight at most.
pub struct Scheduler {
    waiting: Vec<Open>,
    in_flight: Vec<Task>,
    slots: usize,
    /// Whether each slot's last round left subtrees open.
    has_work_to_spare: Vec<bool>,
    maximize: bool,
    /// The sum over all rounds so far.
    seconds: f64,
}

impl Scheduler {
    /// Begins with a saved state, or else with the root.
    pub fn new(state: Option<&str>, slots: usize, maximize: bool) -> Result<Self> {
        let saved = match state {
            Some(state) => parsed(state)?.map(Some).collect(),
            None => vec![None],
        };
        let count = saved.len();
        let dealt = |(at, saved)| Open { saved, bound: None, owner: at * slots / count };
        let mut waiting: Vec<Open> = saved.into_iter().enumerate().map(dealt).collect();
        sort(&mut waiting);
        Ok(Self {
            waiting,
            in_flight: vec![],
            slots,
            has_work_to_spare: vec![true; slots],
            maximize,
            seconds: 0.0,
        })
    }

    /// The next round of `slot`, if there is work for it. `idle` slots wait, this one included.
    pub fn next_round(&mut self, slot: usize, idle: usize) -> Option<Round> {
        let subtrees = self.take(slot, idle);
        if !subtrees.is_empty() {
            self.in_flight.push(Task { subtrees, slots: vec![] });
        }
        // A slot with nothing to do races for the root, whose duals it will need, and for subtrees
        // that were stolen from it, since their thief begins without duals.
        let is_for_slot = |task: &&mut Task| {
            let first = &task.subtrees[0];
            task.slots.is_empty() || first.placed().is_empty() || first.owner == slot
        };
        let task = self.in_flight.iter_mut().rfind(is_for_slot)?;
        task.slots.push(slot);
        let resume = state_of(task.subtrees.iter());
        let is_work_scarce = self.slots > 1 && self.waiting.is_empty();
        let by_age = ROUND_SHARE * self.seconds / self.slots as f64;
        let seconds = if is_work_scarce { 0.0 } else { by_age };
        Some(Round { resume, seconds: seconds.clamp(SHORTEST_ROUND, LONGEST_ROUND) })
    }

    /// The slot's own subtrees, or else stolen ones, less those that are left for other slots.
    fn take(&mut self, slot: usize, idle: usize) -> Vec<Open> {
        let is_thief = self.waiting.iter().all(|open| open.owner != slot);
        let weight = |siblings: &[Open]| {
            let share: f64 = siblings.iter().map(Open::share).sum();
            let can_be_shared = is_thief || siblings.len() > 1;
            f64::from(can_be_shared)
                * share
                * DEPTH_DISCOUNT.powi(siblings[0].placed().len() as i32)
        };
        let sets = || self.waiting.chunk_by(|a, b| a.owner == b.owner && a.parent() == b.parent());
        let candidates = sets().filter(|siblings| is_thief || siblings[0].owner == slot);
        let Some(largest) = candidates.max_by(|a, b| weight(a).total_cmp(&weight(b))) else {
            return vec![];
        };
        let keeps_reserve = !is_thief && self.slots > 1 && self.has_work_to_spare[slot];
        // Taking every so many gives each idle slot both large and small subtrees.
        let stride = idle.max(if keeps_reserve { 2 } else { 1 });
        let is_taken = sets().flat_map(|siblings| {
            let (is_shared, is_own) = (std::ptr::eq(siblings, largest), siblings[0].owner == slot);
            (0..siblings.len())
                .rev()
                .map(move |rank| if is_shared { rank % stride == 0 } else { is_own })
        });
        let mut is_taken = is_taken.collect::<Vec<_>>().into_iter();
        self.waiting.extract_if(.., |_| is_taken.next() == Some(true)).collect()
    }

    /// Takes back the round of `slot`, which ran for `seconds` and proved `bound` for its subtrees.
    /// `left` is the state that it saved, if it did; an optimal round leaves nothing.
    pub fn absorb(
        &mut self,
        slot: usize,
        is_optimal: bool,
        left: Option<&str>,
        bound: Option<Value>,
        seconds: f64,
    ) -> Result<()> {
        self.seconds += seconds;
        let left = left.map(parsed).transpose()?;
        self.has_work_to_spare[slot] = !is_optimal;
        let Some(at) = self.in_flight.iter().position(|task| task.slots.contains(&slot)) else {
            return Ok(());
        };
        let known = [self.weakest(self.in_flight[at].subtrees.iter()), bound].into_iter().flatten();
        let bound = known.reduce(|a, b| if self.is_weaker(a, b) { b } else { a });
        let mut task = self.in_flight.remove(at);
        task.slots.retain(|&other| other != slot);
        task.subtrees.iter_mut().for_each(|open| open.bound = bound);
        match left {
            _ if is_optimal => {}
            Some(left) => {
                self.waiting.extend(left.map(|saved| Open {
                    saved: Some(saved),
                    bound,
                    owner: slot,
                }));
            }
            None if task.slots.is_empty() => self.waiting.append(&mut task.subtrees),
            None => self.in_flight.push(task),
        }
        sort(&mut self.waiting);
        Ok(())
    }

    fn open(&self) -> impl Iterator<Item = &Open> {
        self.waiting.iter().chain(self.in_flight.iter().flat_map(|task| &task.subtrees))
    }

    fn is_weaker(&self, a: Value, b: Value) -> bool {
        let (low, high) = if self.maximize { (b, a) } else { (a, b) };
        match (low, high) {
            (Value::Integer(low), Value::Integer(high)) => low < high,
            (Value::Float(low), Value::Float(high)) => low < high,
            _ => unreachable!("the bounds of one problem have one type"),
        }
    }

    fn weakest<'a>(&self, subtrees: impl Iterator<Item = &'a Open>) -> Option<Value> {
        let bounds: Option<Vec<Value>> = subtrees.map(|open| open.bound).collect();
        bounds?.into_iter().reduce(|a, b| if self.is_weaker(a, b) { a } else { b })
    }

    /// Whether no subtree is open, waiting or in flight.
    pub fn is_done(&self) -> bool {
        self.open().next().is_none()
    }

    /// The bound of all that is open, in the user's terms, once each subtree has one.
    pub fn bound(&self) -> Option<Value> {
        self.weakest(self.open())
    }

    /// An estimate of the share of the tree that is closed.
    pub fn share_done(&self) -> f64 {
        (1.0 - self.open().map(Open::share).sum::<f64>()).max(0.0)
    }

    /// The state for a checkpoint, rounds in flight included; `None` before the root has one.
    pub fn state(&self) -> Option<String> {
        let mut open: Vec<Open> =
            self.open().map(|open| Open { owner: 0, ..open.clone() }).collect();
        sort(&mut open);
        state_of(open.iter())
    }
}

/// Siblings go together, since only neighbours share a cold start. A round begins with the last
/// subtree: with any children of the root, which raise the bound and split the tree for all slots,
/// and then depth first, the largest sibling first, which leaves large subtrees to steal.
fn sort(subtrees: &mut [Open]) {
    fn key(open: &Open) -> impl Ord {
        let depth = open.placed().len();
        (depth == 1, depth, open.parent(), open.owner)
    }
    subtrees.sort_by(|a, b| key(a).cmp(&key(b)).then(a.share().total_cmp(&b.share())));
}

fn parsed(state: &str) -> Result<impl Iterator<Item = Saved> + use<>> {
    let state: State = serde_json::from_str(state)
        .map_err(|error| Error::Invalid(format!("the saved state is damaged: {error}")))?;
    Ok(state.subtrees.into_iter())
}

fn state_of<'a>(subtrees: impl Iterator<Item = &'a Open>) -> Option<String> {
    let subtrees = subtrees.map(|open| open.saved.clone()).collect::<Option<_>>()?;
    Some(serde_json::to_string(&State { subtrees }).expect("a state is plain data"))
}
