//! Tabu walks on the general view: their data, their tenure and their starts.

use rand::RngExt;

use crate::algebra::Random;
use crate::error::Result;
use crate::model::{Costs, GeneralView};
use crate::run::GeneralRun;
use crate::stop::Poller;
use crate::swaps::{GeneralWalk, Tenure, Walker};

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// What the workers of a search share.
pub struct Walks<'a> {
    view: &'a GeneralView,
    walk: GeneralWalk<'a>,
    /// It is measured.
    pub tenure: Tenure,
    /// About how many facilities two unrelated assignments differ in.
    pub size: usize,
    /// The first twin of each.
    pub facility_twins: Vec<usize>,
    /// Likewise.
    pub site_twins: Vec<usize>,
}

impl<'a> Walks<'a> {
    /// For up to so many workers.
    pub fn new(run: &GeneralRun<'a>, workers: usize, poller: &Poller) -> Result<Self> {
        let (view, m) = (run.view, run.view.facilities());
        let costs = &Costs::of(run.problem, view, poller)?;
        let (facility_twins, site_twins) =
            (costs.facility_twins(view, poller)?, costs.site_twins(view, poller)?);
        let unbound = view.current.iter().filter(|site| site.is_none()).count();
        let size = view
            .max_moves
            .map_or(m, |most| m.min(unbound + (knob("SZ", 2.0) * most as f64) as usize))
            .max(1);
        Ok(Self {
            view,
            walk: GeneralWalk::new(view, costs, workers, poller)?,
            tenure: Tenure::between(
                knob("T0", 2.0) as u32,
                (knob("T1", 0.4) * size as f64).max(knob("T2", 24.0)) as u32,
            ),
            size,
            facility_twins,
            site_twins,
        })
    }

    /// One for each worker.
    pub fn walker(&self) -> Box<dyn Walker + 'a> {
        self.walk.walker()
    }

    /// With a limit on moves, about so many facilities are away from their current sites.
    pub fn random_start(&self, rng: &mut Random) -> Vec<usize> {
        let view = self.view;
        let (most, bound) = (view.max_moves.unwrap_or(0), view.current.iter().flatten().count());
        let stays = |site: &Option<usize>| site.filter(|_| rng.random_range(0..bound) >= most);
        view.admissible(&Vec::from_iter(view.current.iter().map(stays)), rng)
    }
}
