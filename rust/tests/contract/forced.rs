//! The tree with the doubly nonnegative bound at every node, which it would never choose on
//! problems that are small enough to check.

use qaprs::algebra::Number;
use qaprs::bounds::{self, BoundingMethod, Context, Duals, Estimate, Methods, Subproblem};
use qaprs::exact::tree;
use qaprs::model::{AnyDenseView, DenseView, Instance};
use qaprs::run::{Control, Outcome, Request, Run, Status};
use qaprs::solver;
use qaprs::stop::Stoppable;
use qaprs::swaps::Cost;

use crate::case::Case;
use crate::{PROOFS, on, parsed};

/// An emulator takes fewer cases: it does floats in software, which would take hours.
const IS_EMULATED: bool = option_env!("QAPRS_EMULATED").is_some();

/// Suits every node, and takes no time. If it is expensive, the cheapest bound is tried too.
struct Forced<const IS_COSTLY: bool>;

fn named<C: Number>(name: &str) -> &'static dyn BoundingMethod<C> {
    *bounds::methods().iter().find(|method| method.name() == name).unwrap()
}

impl<C: Number, const IS_COSTLY: bool> BoundingMethod<C> for Forced<IS_COSTLY> {
    fn name(&self) -> &'static str {
        "dnn"
    }

    fn bytes(&self, _: &Instance<C>, _: usize) -> f64 {
        0.0
    }

    fn suits(&self, _: &Instance<C>, _: &Subproblem) -> bool {
        true
    }

    fn seconds(&self, _: &Instance<C>, _: &Subproblem) -> f64 {
        0.0
    }

    fn is_expensive(&self) -> bool {
        IS_COSTLY
    }

    fn estimate(
        &self,
        context: &Context<C>,
        subproblem: &Subproblem,
        parent: Option<&Duals>,
    ) -> Stoppable<Option<Estimate>> {
        let name = if subproblem.size() < 3 { "gilmore_lawler" } else { "dnn" };
        named(name).estimate(context, subproblem, parent)
    }
}

fn proved<C: Cost>(view: &DenseView<C>, is_expensive: bool, control: &Control) -> Outcome {
    let methods: Methods<C> = match is_expensive {
        true => vec![named("gilmore_lawler"), &Forced::<true>].leak(),
        false => &[&Forced::<false>],
    };
    tree::solve(&Run::new(control, view), methods, |_, _| Ok(())).unwrap();
    control.finish(Vec::new)
}

/// The nodes of a proof that must end at the optimum.
fn nodes_to_prove((case, optimum): (&Case, f64), seed: u64, start: Vec<usize>) -> u64 {
    let request = Request { start: Some(start), ..on(1 + usize::from(seed % 16 < 2)) };
    let prepared = case.prepared();
    let control = &Control::new(request, prepared.problem.maximize(), &|_| false);
    let outcome = match prepared.dense_if_made().unwrap() {
        AnyDenseView::Integer(one) if one.instance.real_facilities > 1 => {
            proved(one, seed % 2 == 1, control)
        }
        AnyDenseView::Float(one) if one.instance.real_facilities > 1 => {
            proved(one, seed % 2 == 1, control)
        }
        _ => return 0,
    };
    let found = (outcome.status, case.cost(&outcome.assignment));
    assert_eq!(found, (Status::Optimal, optimum), "{case:?}");
    assert!(case.signed(outcome.bound.unwrap()) <= optimum, "{case:?}");
    outcome.iterations
}

#[test]
fn the_optimum_is_found_from_the_runner_up() {
    let (cases, mut bounded) = (if IS_EMULATED { 125 } else { 2500 }, 0);
    for seed in 0..cases {
        let case = Case::new(seed, 4 + seed as usize / 2 % 4);
        bounded += nodes_to_prove((&case, case.optimum()), seed, case.runner_up()).min(1);
    }
    assert!(bounded > cases * 4 / 5, "{bounded}");
}

/// Here the root's bound is seldom enough.
#[test]
fn deeper_trees_agree_with_the_default_ones() {
    let (cases, mut nodes) = (if IS_EMULATED { 20 } else { 60 }, 0);
    for seed in 0..cases {
        let case = Case::new(seed, 11);
        let expected =
            solver::solve(&case.prepared(), &parsed(PROOFS[1]), on(1), &|_| false).unwrap();
        nodes +=
            nodes_to_prove((&case, case.cost(&expected.assignment)), seed, case.feasible.clone());
    }
    assert!(nodes > 200, "{nodes}");
}
