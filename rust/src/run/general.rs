//! A run on the general view, which may end with no assignment that meets the constraints.

use std::ops::Deref;
use std::sync::{Mutex, PoisonError};

use super::{Control, Incumbent, Outcome};
use crate::model::{AnyProblem, Contraction, GeneralView, Value};
use crate::stop::Poller;

/// How good an assignment is, by the problem itself. Less is better.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Fitness {
    /// It meets the constraints, at this cost with the sign that is minimised.
    Feasible(Value),
    /// It breaks so many.
    Infeasible(usize),
}

/// What a method on the general view is given. Its costs have the sign that is minimised.
pub struct GeneralRun<'a> {
    control: &'a Control<'a>,
    /// The judge of every assignment.
    pub problem: &'a AnyProblem<'a>,
    /// Of that problem.
    pub view: &'a GeneralView,
    /// What the walks take in its place, if it has one.
    pub contraction: Option<Contraction>,
    best: Incumbent<Fitness, Vec<usize>>,
    /// The highest cost that is known to be optimal, if an assignment has it.
    optimal_up_to: Mutex<Option<Value>>,
}

impl<'a> Deref for GeneralRun<'a> {
    type Target = Control<'a>;

    fn deref(&self) -> &Control<'a> {
        self.control
    }
}

impl<'a> GeneralRun<'a> {
    /// A warm start becomes the first incumbent.
    pub fn new(
        control: &'a Control<'a>,
        problem: &'a AnyProblem<'a>,
        view: &'a GeneralView,
    ) -> Self {
        let (best, optimal_up_to) = Default::default();
        let run = Self {
            control,
            problem,
            view,
            contraction: Contraction::of(view),
            best,
            optimal_up_to,
        };
        control.request.start.iter().for_each(|start| _ = run.evaluate(start));
        run
    }

    /// Of any assignment whose sites exist.
    pub fn fitness(&self, site_of: &[usize]) -> Fitness {
        let cost = || self.problem.cost(site_of, &Poller::never()).expect("no stop");
        match self.problem.violations(site_of).len() {
            0 => Fitness::Feasible(self.signed(cost())),
            broken => Fitness::Infeasible(broken),
        }
    }

    /// Records an assignment, if it is the best yet. Only a feasible one is reported.
    pub fn offer(&self, fitness: Fitness, site_of: &[usize]) {
        self.best.offer(fitness, site_of, || {
            if let Fitness::Feasible(cost) = fitness {
                self.report(self.signed(cost), site_of.to_vec());
            }
        });
        self.stop_if_optimal();
    }

    /// Finds the fitness of an assignment, and offers it.
    pub fn evaluate(&self, site_of: &[usize]) -> Fitness {
        let fitness = self.fitness(site_of);
        self.offer(fitness, site_of);
        fitness
    }

    /// The best assignment, feasible or not.
    pub fn best(&self) -> Option<Vec<usize>> {
        self.best.lock().as_ref().map(|(_, site_of)| site_of.clone())
    }

    /// `None` until a feasible assignment is offered.
    pub fn best_cost(&self) -> Option<Value> {
        match self.best.cost()? {
            Fitness::Feasible(cost) => Some(cost),
            Fitness::Infeasible(_) => None,
        }
    }

    /// Records a cost that no assignment can beat. Once the best cost meets it, the run stops.
    pub fn raise_bound(&self, bound: Value) {
        self.report_bound(self.signed(bound));
        let mut known = self.optimal_up_to.lock().unwrap_or_else(PoisonError::into_inner);
        *known = known.filter(|&known| known > bound).or(Some(bound));
        drop(known);
        self.stop_if_optimal();
    }

    fn stop_if_optimal(&self) {
        let bound = *self.optimal_up_to.lock().unwrap_or_else(PoisonError::into_inner);
        if bound.zip(self.best_cost()).is_some_and(|(bound, cost)| cost <= bound) {
            self.report_optimal();
        }
    }

    /// Between the user's sign and the one that is minimised, either way.
    fn signed(&self, cost: Value) -> Value {
        cost.negated_if(self.problem.maximize())
    }

    /// An assignment must have been offered.
    pub fn finish(&self) -> Outcome {
        let outcome = self.control.finish(|| self.best().expect("one was offered"));
        Outcome { is_feasible: self.best_cost().is_some(), ..outcome }
    }
}
