//! A problem with what every run of it needs, made once.

use std::sync::OnceLock;

use super::auto::{self, Features, SETTINGS};
use crate::error::{Result, Violation};
use crate::model::{AnyDenseView, AnyProblem, Constraints, GeneralView, check_dense, either};
use crate::stop::Poller;

/// A problem, its features, and its dense view if that has been wanted.
#[derive(Debug)]
pub struct Prepared<'a> {
    /// As it was stated.
    pub problem: AnyProblem<'a>,
    pub(super) features: Features,
    dense: OnceLock<AnyDenseView>,
    /// If the problem needs it, and is not too large. It then has no dense view.
    pub general: Option<GeneralView>,
    /// Whether `auto` takes the graph view although there is a general one.
    prefers_graph: bool,
}

impl<'a> Prepared<'a> {
    /// If `auto` will want the dense view, that is made at once.
    pub fn new(problem: impl Into<AnyProblem<'a>>, poller: &Poller) -> Result<Self> {
        let problem = problem.into();
        let (general, features, prefers_graph) = {
            let problem = &problem;
            either!(AnyProblem, problem => {
                let (general, features) = (GeneralView::new(problem, poller)?, Features::of(problem, poller)?);
                // Where packing the loads is hard, the general view does that better, or disproves it.
                let prefers_graph = general.is_some()
                    && auto::suits_mapping(&features, &SETTINGS)
                    && problem.keyword_beyond_graphs().is_none()
                    && problem.constraints.packed().1;
                (general, features, prefers_graph)
            })
        };
        let prepared = Self { problem, features, dense: OnceLock::new(), general, prefers_graph };
        if prepared.is_dense_for_auto() {
            prepared.dense("auto", poller)?;
        }
        Ok(prepared)
    }

    pub(super) fn is_dense_for_auto(&self) -> bool {
        self.general_keyword().is_none() && auto::needs_dense_view(&self.features, &SETTINGS)
    }

    /// The general view, if `auto`, or else any other method, works on it.
    pub(super) fn general_for(&self, is_auto: bool) -> Option<&GeneralView> {
        self.general.as_ref().filter(|_| !(self.prefers_graph && is_auto))
    }

    /// Those of the problem.
    pub fn constraints(&self) -> &Constraints {
        let problem = &self.problem;
        either!(AnyProblem, problem => &problem.constraints)
    }

    /// See [`crate::model::Problem::general_keyword`].
    pub fn general_keyword(&self) -> Option<&'static str> {
        let problem = &self.problem;
        either!(AnyProblem, problem => problem.general_keyword())
    }

    /// Why a run has ended with this closest attempt, and no feasible assignment.
    pub fn infeasibility(&self, closest: &[usize], is_proved: bool, poller: &Poller) -> Violation {
        let view = self.general.as_ref().filter(|_| is_proved);
        match view.and_then(|view| view.conflict(self.constraints(), poller)) {
            Some(conditions) => Violation::Conflict(conditions),
            None => Violation::NotMet { broken: self.problem.violations(closest), is_proved },
        }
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
