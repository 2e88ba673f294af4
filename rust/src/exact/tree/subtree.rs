//! An open part of the tree, in memory and as it is saved. The saved form is fixed for good.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::algebra::{Number, permutation};
use crate::bounds::{Ban, BoundingMethod, Duals, IntegerCosts, Units};
use crate::error::{Error, Result};
use crate::model::{GeneralView, Orientation, Partial, Placement, Value};

/// The assignments that make these placements and break none of these bans.
#[derive(Clone)]
pub struct Subtree {
    pub placed: Vec<Placement>,
    pub bans: Vec<Ban>,
    pub bound: Units,
    /// An estimate of its share of the whole tree.
    pub share: f64,
    /// From before the last placement. They only save time, and are not saved.
    pub parent_duals: Option<Duals>,
    /// Where resumed siblings keep their parent's duals, once one of them has made those again; or
    /// `None`, if that has closed the parent.
    pub shared_duals: Option<Arc<OnceLock<Option<Duals>>>>,
    /// Its share of this is a forecast of its time with no expensive bound.
    pub tree_seconds: Option<f64>,
}

/// Fewer siblings than this gain nothing from their parent's duals.
const FEWEST_SIBLINGS: usize = 3;

impl Subtree {
    /// With no bans, and no duals.
    pub fn new(placed: Vec<Placement>, bound: Units, share: f64) -> Self {
        let (parent_duals, shared_duals, tree_seconds) = (None, None, None);
        Self { placed, bans: vec![], bound, share, parent_duals, shared_duals, tree_seconds }
    }

    /// The parent's duals, if `method` made them.
    pub fn duals_of<C: Number>(&self, method: &dyn BoundingMethod<C>) -> Option<&Duals> {
        self.parent_duals.as_ref().filter(|duals| duals.method == method.name())
    }

    /// The placements but the last.
    pub fn parent(&self) -> Option<&[Placement]> {
        self.placed.split_last().map(|(_, before)| before)
    }
}

/// The open subtrees, as a checkpoint holds them and as they travel in a cluster.
#[derive(Serialize, Deserialize)]
pub struct State {
    pub subtrees: Vec<Saved>,
}

/// A [`Subtree`] without its duals, and with its bound in costs of the instance.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Saved {
    bound: serde_json::Number,
    pub share: f64,
    pub placed: Vec<Placement>,
    bans: Vec<Ban>,
}

impl State {
    /// The whole tree.
    pub fn root<C: Number>(bound: C) -> Self {
        let root =
            Saved { bound: as_json(Value::of(bound)), share: 1.0, placed: vec![], bans: vec![] };
        Self { subtrees: vec![root] }
    }

    /// These subtrees, whose bounds `in_costs` converts.
    pub fn of<'a>(
        open: impl Iterator<Item = &'a Subtree>,
        in_costs: impl Fn(Units) -> Value,
    ) -> Self {
        let save = |subtree: &Subtree| Saved {
            bound: as_json(in_costs(subtree.bound)),
            share: subtree.share,
            placed: subtree.placed.clone(),
            bans: subtree.bans.clone(),
        };
        Self { subtrees: open.map(save).collect() }
    }

    /// Converts between the tree's orientation and the run's, which is the one that is saved.
    pub fn mirrored_with<C: Number>(mut self, orientation: &Orientation<C>) -> Self {
        for subtree in self.subtrees.iter_mut().filter(|_| orientation.is_mirrored()) {
            for (facility, site) in &mut subtree.placed {
                std::mem::swap(facility, site);
            }
            for ban in &mut subtree.bans {
                std::mem::swap(&mut ban.facilities, &mut ban.sites);
            }
        }
        self
    }

    /// Checks each subtree. No cost of the problem is beyond `span`.
    pub fn into_subtrees<C: Number>(
        self,
        integers: &IntegerCosts<C>,
        span: f64,
    ) -> Result<Vec<Subtree>> {
        let mut subtrees = self.restored(|saved| saved.restored(integers, span))?;
        let by_parent =
            subtrees.chunk_by_mut(|a, b| a.parent().is_some() && a.parent() == b.parent());
        for siblings in by_parent.filter(|siblings| siblings.len() >= FEWEST_SIBLINGS) {
            let shared = Arc::default();
            siblings
                .iter_mut()
                .for_each(|sibling| sibling.shared_duals = Some(Arc::clone(&shared)));
        }
        Ok(subtrees)
    }

    /// The same for the tree on a general view, in which a site may be used twice.
    pub fn into_general_subtrees<C: Number>(
        self,
        view: &GeneralView,
        units: impl Fn(C) -> Units,
    ) -> Result<Vec<Subtree>> {
        self.restored(|saved| {
            let (facilities, sites): (Vec<_>, Vec<_>) = saved.placed.iter().copied().unzip();
            let are_distinct = permutation::completed(&facilities, view.facilities()).is_some();
            if !are_distinct || sites.iter().any(|&k| k >= view.sites()) || !saved.bans.is_empty() {
                return Err("places a facility twice, or out of range");
            }
            let bound = saved.checked_bound().map(&units)?;
            Ok(Subtree::new(saved.placed, bound, saved.share))
        })
    }

    fn restored(self, restore: impl Fn(Saved) -> Result<Subtree, Fault>) -> Result<Vec<Subtree>> {
        let restore = |(position, saved): (usize, Saved)| {
            restore(saved).map_err(|fault| {
                Error::Invalid(format!("the saved state is damaged: subtree {position} {fault}"))
            })
        };
        self.subtrees.into_iter().enumerate().map(restore).collect()
    }
}

fn as_json(bound: Value) -> serde_json::Number {
    let float =
        serde_json::Number::from_f64(bound.to()).filter(|_| matches!(bound, Value::Float(_)));
    float.unwrap_or_else(|| bound.to::<i64>().into())
}

/// What is wrong with a saved subtree.
type Fault = &'static str;
const IMPOSSIBLE_BOUND: Fault = "has a bound that no cost of this problem can be";

impl Saved {
    /// It checks the share too.
    fn checked_bound<C: Number>(&self) -> Result<C, Fault> {
        if !(0.0..=1.0).contains(&self.share) {
            return Err("has a share outside 0 to 1");
        }
        let bound = match C::IS_FLOAT {
            true => self.bound.as_f64().map(C::from_f64),
            false => self.bound.as_i64().map(C::from_i64),
        };
        bound.ok_or(IMPOSSIBLE_BOUND)
    }

    fn restored<C: Number>(self, integers: &IntegerCosts<C>, span: f64) -> Result<Subtree, Fault> {
        let (instance, size) = (integers.instance, integers.instance.size());
        let distinct = |list: &[usize]| permutation::completed(list, size).is_some();
        if Partial::new(&self.placed, size, size).is_none() {
            return Err("places a facility or uses a site twice, or out of range");
        }
        if !self.bans.iter().all(|ban| distinct(&ban.facilities) && distinct(&ban.sites)) {
            return Err("bans a facility or a site twice, or out of range");
        }
        let is_banned = |&(i, k): &Placement| {
            let covers = |ban: &Ban| ban.facilities.contains(&i) && ban.sites.contains(&k);
            !instance.allows(i, k) || self.bans.iter().any(covers)
        };
        if self.placed.iter().any(is_banned) {
            return Err("makes a placement that is banned");
        }
        let bound: C = self.checked_bound()?;
        // With its rounding taken off, a float bound may be far below every cost.
        let size = if C::IS_FLOAT { bound.to_f64() } else { bound.to_f64().abs() };
        if size > span * (1.0 + 1e-6) {
            return Err(IMPOSSIBLE_BOUND);
        }
        let bound = Units::from(integers.units(bound));
        let bound = if C::IS_FLOAT { bound.max(integers.floor()) } else { bound };
        Ok(Subtree { bans: self.bans, ..Subtree::new(self.placed, bound, self.share) })
    }
}
