//! A run on the dense view: its best assignment and bound, and the one test of whether that is a
//! proof.

use std::ops::Deref;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Control, Incumbent};
use crate::algebra::Number;
use crate::model::{Bound, DenseView, Instance};
use crate::stop::Stoppable;

/// What a method on the dense view is given. Its costs and assignments are those of the instance,
/// and it passes them on to its [`Control`] in the user's terms.
pub struct Run<'a, C> {
    control: &'a Control<'a>,
    view: &'a DenseView<C>,
    /// What the method works on: `stated`, or its capped form.
    pub instance: &'a Instance<C>,
    /// What the costs on record are those of.
    pub stated: &'a Instance<C>,
    /// The request's warm start.
    pub start: Option<Vec<usize>>,
    best: Incumbent<C, Vec<usize>>,
    /// Locked after `best`, where both are.
    proof: Mutex<Proof<C>>,
}

#[derive(Default)]
struct Proof<C> {
    bound: Option<Bound<C>>,
    /// Set once every assignment is accounted for, to the rounding that is the method's own.
    complete_within: Option<f64>,
    is_optimal: bool,
}

impl<'a, C> Deref for Run<'a, C> {
    type Target = Control<'a>;

    fn deref(&self) -> &Control<'a> {
        self.control
    }
}

impl<'a, C: Number> Run<'a, C> {
    /// A warm start, which must meet the constraints, becomes the first incumbent.
    pub fn new(control: &'a Control<'a>, view: &'a DenseView<C>) -> Self {
        let start = control.request.start.as_ref().map(|start| view.reduced_assignment(start));
        let (stated, (best, proof)) = (&view.instance, Default::default());
        let run = Self { control, view, instance: stated, stated, start, best, proof };
        if let Some(start) = &run.start {
            run.offer_stated(stated.cost(start), start);
        }
        run
    }

    /// The same run, on another form of the stated instance.
    pub fn working_on(self, instance: &'a Instance<C>) -> Self {
        Self { instance, ..self }
    }

    /// The cost and the assignment.
    pub fn best(&self) -> Option<(C, Vec<usize>)> {
        self.best.lock().clone()
    }

    /// `None` until an assignment is offered.
    pub fn best_cost(&self) -> Option<C> {
        self.best.cost()
    }

    /// Computes the cost of an allowed assignment, and offers it.
    pub fn evaluate(&self, site_of: &[usize]) -> Stoppable<C> {
        let known = self.best().filter(|(cost, best)| best == site_of && self.is_faithful(*cost));
        if let Some((cost, _)) = known {
            return Ok(cost);
        }
        let cost = self.instance.polled_cost(site_of, &self.poller())?;
        self.offer_computed(cost, site_of);
        Ok(cost)
    }

    /// Records an allowed assignment, if it is the best yet. A float cost is computed afresh.
    pub fn offer(&self, cost: C, site_of: &[usize]) {
        self.offer_computed(if C::IS_FLOAT { self.instance.cost(site_of) } else { cost }, site_of);
    }

    /// [`Self::offer`] for a cost that was computed from scratch, and so has not drifted.
    pub fn offer_computed(&self, cost: C, site_of: &[usize]) {
        let cost = if self.is_faithful(cost) { cost } else { self.stated.cost(site_of) };
        self.offer_stated(cost, site_of);
    }

    /// [`Self::offer`] for an assignment of the problem itself.
    pub fn offer_unreduced(&self, assignment: &[usize]) {
        let site_of = self.view.reduced_assignment(assignment);
        self.offer_stated(self.stated.cost(&site_of), &site_of);
    }

    /// [`Self::offer`] with the cost in the stated instance.
    pub fn offer_stated(&self, cost: C, site_of: &[usize]) {
        self.best.offer(cost, site_of, || {
            self.report(self.view.user_cost(cost), self.view.user_assignment(site_of));
            self.judge(&mut self.proof(), Some((cost, site_of)));
        });
    }

    /// Whether an assignment of this cost is sure to pay no penalty that has been capped.
    fn is_faithful(&self, cost: C) -> bool {
        let capped =
            self.stated.capped.as_ref().filter(|_| !std::ptr::eq(self.instance, self.stated));
        capped.is_none_or(|capped| capped.faithful_up_to.is_some_and(|most| cost <= most))
    }

    /// Records a cost that no assignment can beat. Once the best cost meets it, the run stops.
    pub fn raise_bound(&self, bound: impl Into<Bound<C>>) {
        let bound = bound.into();
        self.update(|proof| proof.bound = Some(proof.bound.map_or(bound, |b| b.or_higher(bound))));
    }

    /// Records that nothing beats the best assignment offered, but for the rounding of floats.
    /// `own_rounding` is any that the method has beyond that of its costs and bounds.
    pub fn mark_proved(&self, own_rounding: f64) {
        self.update(|proof| proof.complete_within = Some(own_rounding));
    }

    /// Whether the best cost meets the bound; for floats, with rounding that is small beside it.
    pub fn is_optimal(&self) -> bool {
        self.proof().is_optimal
    }

    /// Whether a proof has run to its end, but with too much rounding to count.
    pub fn is_proof_inexact(&self) -> bool {
        let (has_best, proof) = (self.best_cost().is_some(), self.proof());
        has_best && proof.complete_within.is_some() && !proof.is_optimal
    }

    fn proof(&self) -> MutexGuard<'_, Proof<C>> {
        self.proof.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn update(&self, change: impl FnOnce(&mut Proof<C>)) {
        let (best, proof) = (self.best.lock(), &mut self.proof());
        change(proof);
        self.judge(proof, best.as_ref().map(|(cost, site_of)| (*cost, &site_of[..])));
    }

    /// Reports the bound, and whether it proves the best assignment optimal.
    fn judge(&self, proof: &mut Proof<C>, best: Option<(C, &[usize])>) {
        let proved = best.zip(proof.complete_within).map(|((cost, _), own_rounding)| Bound {
            safe: self.stated.proved_bound(cost, own_rounding),
            met_by: cost,
        });
        let Some(bound) = proof.bound.into_iter().chain(proved).reduce(Bound::or_higher) else {
            return;
        };
        self.report_bound(self.view.user_bound(bound.safe));
        let Some((cost, site_of)) = best else { return };
        let is_close = || {
            let (error, terms) =
                ((cost - bound.safe).to_f64(), || self.stated.sum_of_magnitudes(site_of));
            self.stated.scale.tolerates(error, cost.to_f64(), terms)
        };
        if cost <= bound.safe || (cost <= bound.met_by && is_close()) {
            proof.is_optimal = true;
            self.report_optimal();
        }
    }
}
