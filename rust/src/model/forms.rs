//! One problem in its two forms: sparse where it was stated so, and dense on demand.

use std::sync::OnceLock;

use super::{AnyReduction, Form, Reduction, SparseInstance, SparseProblem, either};
use crate::algebra::Number;
use crate::error::{Error, Result};
use crate::stop::Poller;

/// The most places that are ever held as dense matrices.
pub const MOST_DENSE: usize = 10_000;

pub type SparseReduction<C> = Reduction<C, SparseInstance<C>>;

#[derive(Debug)]
pub enum AnySparse {
    Integer(SparseReduction<i64>),
    Float(SparseReduction<f64>),
}

#[derive(Debug)]
pub struct Forms {
    pub sparse: Option<AnySparse>,
    dense: OnceLock<AnyReduction>,
}

impl From<AnyReduction> for Forms {
    fn from(reduction: AnyReduction) -> Self {
        Self { sparse: None, dense: reduction.into() }
    }
}

impl Forms {
    /// `variant` is that of [`AnySparse`] for the type of cost.
    pub fn of_sparse<C: Number>(
        problem: SparseProblem<C>,
        variant: fn(SparseReduction<C>) -> AnySparse,
        poller: &Poller,
    ) -> Result<Self> {
        let instance = SparseInstance::new(problem, poller)?;
        let (fits, size) = (instance.check_span(poller), instance.size());
        let forms = Self { sparse: Some(variant(instance.into())), dense: OnceLock::new() };
        match fits {
            Ok(()) => Ok(forms),
            // The dense form has a closer estimate of the costs.
            Err(_) if size <= MOST_DENSE => {
                forms.dense("", poller)?;
                Ok(Self { sparse: None, ..forms })
            }
            Err(refusal) => Err(refusal),
        }
    }

    pub fn dense_if_made(&self) -> Option<&AnyReduction> {
        self.dense.get()
    }

    /// Refuses `user`, which needs the dense form, if that would be too large.
    fn check_dense(&self, user: &str) -> Result<()> {
        let size = |sparse: &AnySparse| either!(AnySparse, sparse => sparse.instance.size());
        match self.sparse.as_ref().map(size).filter(|&size| size > MOST_DENSE) {
            Some(size) => Err(Error::Invalid(format!(
                "{user} needs dense matrices, which are limited to 10,000 sites, and this problem \
                 has room for {size} facilities; only auto solves it"
            ))),
            None => Ok(()),
        }
    }

    /// Made on first use, and kept.
    pub fn dense(&self, user: &str, poller: &Poller) -> Result<&AnyReduction> {
        if let Some(reduction) = self.dense.get() {
            return Ok(reduction);
        }
        self.check_dense(user)?;
        let sparse = self.sparse.as_ref().expect("there is one form");
        let (mut reduction, places) = either!(AnySparse, sparse => {
            let instance = &sparse.instance;
            let reduction = instance.with_dense(poller, |dense| AnyReduction::new(dense, poller))?;
            (reduction, &instance.places)
        });
        let made = &mut reduction;
        either!(AnyReduction, made => made.places = Some(places.clone()));
        Ok(self.dense.get_or_init(|| reduction))
    }
}
