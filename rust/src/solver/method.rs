//! The methods by name. Python sends each as JSON: its name, and its dataclass's fields.

use std::sync::Arc;

use super::{Prepared, auto};
use crate::bounds;
use crate::error::{Result, ignore_stop};
use crate::exact::{enumerate, lexisearch, tree};
use crate::model::Instance;
use crate::run::Run;
use crate::search::{exchange, faq, gupta, k_list, random_point, tabu, vnz};
use crate::swaps::Cost;

/// Each is the module of its name, with its options.
#[expect(missing_docs, reason = "their modules describe them")]
#[derive(Clone, serde::Deserialize)]
#[serde(tag = "name", rename_all = "snake_case")]
pub enum Method {
    Auto,
    Tabu,
    KList(k_list::Options),
    RandomPoint(random_point::Options),
    Exchange(exchange::Options),
    Vnz,
    Gupta(gupta::Options),
    Faq,
    Enumerate,
    Lexisearch(lexisearch::Options),
    Exact,
    /// One round of that on a cluster, until the first node that ends after `seconds`.
    #[serde(skip)]
    ExactRound {
        seconds: f64,
        warm_start: Arc<tree::WarmStart>,
    },
}

impl Method {
    /// The one that users know.
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Tabu => "tabu",
            Self::KList(_) => "k_list",
            Self::RandomPoint(_) => "random_point",
            Self::Exchange(_) => "exchange",
            Self::Vnz => "vnz",
            Self::Gupta(_) => "gupta",
            Self::Faq => "faq",
            Self::Enumerate => "enumerate",
            Self::Lexisearch(_) => "lexisearch",
            Self::Exact | Self::ExactRound { .. } => "exact",
        }
    }

    /// The form of an instance with penalties that suits the method.
    pub(super) fn form_of<'a, C: Cost>(&self, instance: &'a Instance<C>) -> &'a Instance<C> {
        match self {
            // These add up each cost from its own terms, so a penalty does them no harm.
            Self::RandomPoint(_)
            | Self::Enumerate
            | Self::Gupta(gupta::Options { improve: false }) => instance,
            Self::Lexisearch(_) | Self::Exact | Self::ExactRound { .. } => instance.for_proof(),
            _ => instance.for_search(),
        }
    }

    /// See [`super::default_effort`], which also knows that of `auto`.
    pub(super) fn default_effort<C: Cost>(&self, instance: &Instance<C>) -> Option<u64> {
        match self {
            Self::Tabu => Some(tabu::default_iterations(instance) as u64),
            Self::KList(options) => Some(options.default_restarts()),
            Self::Exchange(_) => Some(exchange::DEFAULT_RESTARTS),
            Self::RandomPoint(options) => Some(options.samples),
            _ => None,
        }
    }

    /// Runs the method on an instance of two sites or more.
    pub(super) fn apply<C: Cost>(&self, run: &Run<C>, prepared: &Prepared) -> Result<()> {
        let as_stage = |name, solve: &dyn Fn() -> Result<()>| {
            run.begin(name);
            solve()
        };
        ignore_stop(match self {
            Self::Auto => auto::solve_dense(run, &prepared.problem, &prepared.features),
            Self::Tabu => as_stage("tabu search", &|| tabu::solve(run)),
            Self::KList(options) => as_stage("K-list", &|| k_list::solve(run, options)),
            Self::RandomPoint(options) => {
                as_stage("sampling", &|| random_point::solve(run, options))
            }
            Self::Exchange(options) => as_stage("exchanges", &|| exchange::solve(run, options)),
            Self::Vnz => as_stage("VNZ", &|| vnz::solve(run)),
            Self::Gupta(options) => as_stage("Gupta", &|| gupta::solve(run, options)),
            Self::Faq => as_stage("FAQ", &|| faq::solve(run)),
            Self::Enumerate => as_stage("enumeration", &|| enumerate::solve(run)),
            Self::Lexisearch(options) => {
                as_stage("lexisearch", &|| lexisearch::solve(run, options, auto::find_incumbent))
            }
            Self::Exact => as_stage("branch and bound", &|| {
                tree::solve(run, bounds::methods(), auto::find_incumbent)
            }),
            Self::ExactRound { seconds, warm_start } => as_stage("branch and bound", &|| {
                tree::solve_round(run, *seconds, warm_start, auto::find_incumbent)
            }),
        })
    }
}
