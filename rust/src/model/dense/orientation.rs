//! An instance, *mirrored* if a method prefers that: with facilities and sites in each other's
//! role.
//!
//! What a method knows about facilities, it then knows about sites too, with no code of its own.

use super::Instance;
use crate::algebra::{Number, permutation};

/// An instance, or its mirror image.
pub struct Orientation<'a, C> {
    original: &'a Instance<C>,
    mirrored: Option<Instance<C>>,
}

impl<'a, C: Number> Orientation<'a, C> {
    /// Mirrors the instance, if asked to.
    pub fn new(original: &'a Instance<C>, mirror: bool) -> Self {
        Self { original, mirrored: mirror.then(|| original.mirrored()) }
    }

    /// Whether the facilities of [`Self::instance`] are the sites of the original.
    pub fn is_mirrored(&self) -> bool {
        self.mirrored.is_some()
    }

    /// The one to work on.
    pub fn instance(&self) -> &Instance<C> {
        self.mirrored.as_ref().unwrap_or(self.original)
    }

    /// An assignment of the original as one of [`Self::instance`], or the other way round.
    pub fn inverted_if_mirrored(&self, site_of: &[usize]) -> Vec<usize> {
        if self.is_mirrored() { permutation::inverse(site_of) } else { site_of.to_vec() }
    }
}
