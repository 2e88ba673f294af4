//! An open part of the tree, in memory and as it is saved. The saved form is fixed for good.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::algebra::{Number, permutation};
use crate::bounds::{Ban, BoundingMethod, Duals, IntegerCosts, Units};
use crate::error::{Error, Result};
use crate::model::{Orientation, Partial, Placement};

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
        let root = Saved { bound: as_json(bound), share: 1.0, placed: vec![], bans: vec![] };
        Self { subtrees: vec![root] }
    }

    /// These subtrees, with the rounding of floats taken off their bounds.
    pub fn of<'a, C: Number>(
        integers: &IntegerCosts<C>,
        open: impl Iterator<Item = &'a Subtree>,
    ) -> Self {
        let save = |subtree: &Subtree| Saved {
            bound: as_json(integers.in_costs(subtree.bound).safe),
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
        let restore = |(position, saved): (usize, Saved)| {
            saved.restored(integers, span).map_err(|fault| {
                Error::Invalid(format!("the saved state is damaged: subtree {position} {fault}"))
            })
        };
        let subtrees = self.subtrees.into_iter().enumerate().map(restore);
        let mut subtrees = subtrees.collect::<Result<Vec<Subtree>>>()?;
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
}

fn as_json<C: Number>(bound: C) -> serde_json::Number {
    let float = serde_json::Number::from_f64(bound.to_f64()).filter(|_| C::IS_FLOAT);
    float.unwrap_or_else(|| bound.to_i64().into())
}

impl Saved {
    fn restored<C: Number>(
        self,
        integers: &IntegerCosts<C>,
        span: f64,
    ) -> std::result::Result<Subtree, &'static str> {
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
        if !(0.0..=1.0).contains(&self.share) {
            return Err("has a share outside 0 to 1");
        }
        let bound = match C::IS_FLOAT {
            true => self.bound.as_f64().map(C::from_f64),
            false => self.bound.as_i64().map(C::from_i64),
        };
        // With its rounding taken off, a float bound may be far below every cost.
        let size = |bound: &C| if C::IS_FLOAT { bound.to_f64() } else { bound.to_f64().abs() };
        let bound = bound
            .filter(|bound| size(bound) <= span * (1.0 + 1e-6))
            .ok_or("has a bound that no cost of this problem can be")?;
        let Self { placed, bans, share, .. } = self;
        let bound = Units::from(integers.units(bound));
        let bound = if C::IS_FLOAT { bound.max(integers.floor()) } else { bound };
        Ok(Subtree {
            placed,
            bans,
            bound,
            share,
            parent_duals: None,
            shared_duals: None,
            tree_seconds: None,
        })
    }
}
