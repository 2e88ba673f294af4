//! A problem with what every run of it needs, made once.

use std::sync::OnceLock;

use super::auto::{self, Features, SETTINGS};
use crate::error::Result;
use crate::model::{AnyDenseView, AnyProblem, Constraints, check_dense, either};
use crate::stop::Poller;

/// A problem, its features, and its dense view if that has been wanted.
#[derive(Debug)]
pub struct Prepared<'a> {
    /// As it was stated.
    pub problem: AnyProblem<'a>,
    pub(super) features: Features,
    dense: OnceLock<AnyDenseView>,
}

impl<'a> Prepared<'a> {
    /// If `auto` will want the dense view, that is made at once.
    pub fn new(problem: impl Into<AnyProblem<'a>>, poller: &Poller) -> Result<Self> {
        let problem = problem.into();
        let features = {
            let problem = &problem;
            either!(AnyProblem, problem => Features::of(problem, poller))?
        };
        let prepared = Self { problem, features, dense: OnceLock::new() };
        if prepared.is_dense_for_auto() {
            prepared.dense("auto", poller)?;
        }
        Ok(prepared)
    }

    pub(super) fn is_dense_for_auto(&self) -> bool {
        auto::needs_dense_view(&self.features, &SETTINGS)
    }

    /// Those of the problem.
    pub fn constraints(&self) -> &Constraints {
        let problem = &self.problem;
        either!(AnyProblem, problem => &problem.constraints)
    }

    /// Whether the greatest cost is sought.
    pub fn maximize(&self) -> bool {
        let problem = &self.problem;
        either!(AnyProblem, problem => problem.maximize)
    }

    /// `None` until [`Self::dense`] has made it.
    pub fn dense_if_made(&self) -> Option<&AnyDenseView> {
        self.dense.get()
    }

    /// Made on first use, and kept. If it would be too large, the refusal names `user`.
    pub fn dense(&self, user: &'static str, poller: &Poller) -> Result<&AnyDenseView> {
        if let Some(view) = self.dense.get() {
            return Ok(view);
        }
        let problem = &self.problem;
        let view = either!(AnyProblem, problem => {
            check_dense(problem, user)?;
            AnyDenseView::new(problem, poller)?
        });
        Ok(self.dense.get_or_init(|| view))
    }
}
