//! The duals that a worker process keeps between rounds, since a saved subtree has none.
//!
//! Duals leave out what their node bans and what their cutoff rules out. So they are given only to
//! the very subtree that had them, or else to any child of a node that had no bans, and never under
//! a higher cutoff.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::subtree::Subtree;
use crate::bounds::{Ban, Duals, Units};
use crate::model::Placement;

/// Beyond either limit, the oldest entries are dropped.
const MOST_BYTES: usize = 128 << 20;
const MOST_ENTRIES: usize = 4000;
/// More warm starts in a row than this take longer than a cold one.
const MOST_WARM_STARTS: usize = 3;

/// The conditions under which duals were made.
#[derive(Clone, Copy)]
pub struct Validity {
    pub cutoff: Units,
    /// The incumbent's cost that floats were scaled for.
    pub scaled_for: Option<f64>,
}

impl Validity {
    fn covers(self, now: Self) -> bool {
        now.cutoff <= self.cutoff && now.scaled_for == self.scaled_for
    }
}

struct Entry {
    placed: Vec<Placement>,
    duals: Option<Duals>,
    validity: Validity,
    kind: Kind,
}

enum Kind {
    /// A node with no bans, and its own duals.
    Node,
    /// An open subtree, and its parent's duals.
    Open { bans: Vec<Ban>, tree_seconds: Option<f64> },
}

/// Duals by the subtrees that can use them, the newest first.
#[derive(Default)]
pub struct DualCache(Mutex<VecDeque<Entry>>);

impl DualCache {
    fn entries(&self) -> MutexGuard<'_, VecDeque<Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn keep(&self, new: impl Iterator<Item = Entry>) {
        let mut entries = self.entries();
        let mut bytes = 0;
        entries.truncate(MOST_ENTRIES);
        entries.retain(|entry| {
            // Siblings share their parent's duals, and any subtree may gain from the root's.
            bytes += entry.duals.as_ref().map_or(0, |d| d.bytes / Arc::strong_count(&d.state));
            bytes < MOST_BYTES || entry.placed.is_empty()
        });
        new.for_each(|entry| entries.push_front(entry));
    }

    /// Keeps the duals of the node that makes these placements and has no bans.
    pub fn keep_node(&self, placed: &[Placement], duals: &Duals, validity: Validity) {
        let (placed, duals) = (placed.to_vec(), Some(duals.clone()));
        self.keep([Entry { placed, duals, validity, kind: Kind::Node }].into_iter());
    }

    /// Keeps what the subtrees lose when they are saved.
    pub fn keep_open<'a>(&self, open: impl Iterator<Item = &'a Subtree>, validity: Validity) {
        self.keep(open.map(|subtree| Entry {
            placed: subtree.placed.clone(),
            duals: subtree.parent_duals.clone(),
            validity,
            kind: Kind::Open { bans: subtree.bans.clone(), tree_seconds: subtree.tree_seconds },
        }));
    }

    /// The depth and the duals of the subtree's nearest ancestor that is here as a node.
    pub fn ancestor(&self, subtree: &Subtree, now: Validity) -> Option<(usize, Duals)> {
        let (parent, entries) = (subtree.parent()?, self.entries());
        let is_ancestor = |entry: &&Entry| {
            matches!(entry.kind, Kind::Node)
                && parent.starts_with(&entry.placed)
                && parent.len() - entry.placed.len() <= MOST_WARM_STARTS
                && entry.validity.covers(now)
        };
        let nearest = entries.iter().filter(is_ancestor).max_by_key(|entry| entry.placed.len())?;
        Some((nearest.placed.len(), nearest.duals.clone()?))
    }

    /// Gives resumed subtrees their parents' duals, where those are here.
    pub fn restore(&self, subtrees: &mut [Subtree], now: Validity) {
        for subtree in subtrees {
            if let Some(Entry { duals, kind: Kind::Open { tree_seconds, .. }, .. }) =
                self.take(subtree).filter(|entry| entry.validity.covers(now))
            {
                (subtree.parent_duals, subtree.tree_seconds) = (duals, tree_seconds);
            }
            if subtree.parent_duals.is_some() {
                subtree.shared_duals = None;
            } else if let Some((depth, duals)) = self.ancestor(subtree, now) {
                // However few the siblings, their parent's duals are now worth making.
                subtree.shared_duals.get_or_insert_default();
                subtree.parent_duals = (depth + 1 == subtree.placed.len()).then_some(duals);
            }
        }
    }

    fn take(&self, subtree: &Subtree) -> Option<Entry> {
        let is_same = |entry: &Entry| {
            let Kind::Open { bans, .. } = &entry.kind else { return false };
            let same = |(a, b): (&Ban, &Ban)| a.facilities == b.facilities && a.sites == b.sites;
            entry.placed == subtree.placed
                && bans.len() == subtree.bans.len()
                && bans.iter().zip(&subtree.bans).all(same)
        };
        let mut entries = self.entries();
        entries.iter().position(is_same).and_then(|at| entries.remove(at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn duals_go_only_where_they_are_valid() {
        let duals = Duals { method: "", is_expensive: true, bytes: 1, state: Arc::new(()) };
        let subtree = |last, banned, parent_duals| Subtree {
            placed: vec![(0, 0), last],
            bans: vec![Ban { facilities: vec![2], sites: vec![banned] }],
            bound: 0,
            share: 0.5,
            parent_duals,
            shared_duals: None,
            tree_seconds: None,
        };
        let made = Validity { cutoff: 10, scaled_for: None };
        let is_warm = |of_node: bool, last, banned, now| {
            let (cache, mut resumed) = (DualCache::default(), [subtree(last, banned, None)]);
            match of_node {
                true => cache.keep_node(&[(0, 0)], &duals, made),
                false => cache.keep_open([subtree((1, 1), 3, Some(duals.clone()))].iter(), made),
            }
            cache.restore(&mut resumed, now);
            resumed[0].parent_duals.is_some()
        };
        for of_node in [false, true] {
            assert!(is_warm(of_node, (1, 1), 3, Validity { cutoff: 9, ..made }));
            assert!(!is_warm(of_node, (1, 1), 3, Validity { cutoff: 11, ..made }));
            assert!(!is_warm(of_node, (1, 1), 3, Validity { scaled_for: Some(1.0), ..made }));
            assert_eq!(is_warm(of_node, (1, 1), 4, made), of_node);
            assert_eq!(is_warm(of_node, (1, 2), 3, made), of_node);
        }
    }
}
