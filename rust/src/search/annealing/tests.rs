use super::dense::{PlainWalk, TableWalk};
use super::schedule::Walk;
use crate::algebra::{Matrix, random_stream};
use crate::model::{Constraint, DenseView, Objective, Problem};
use crate::run::{Control, Request, Run};
use crate::stop::Poller;
use crate::swaps::{TwinSwaps, prepare};

const N: usize = 21;

/// The bits of `case` choose which matrix is the sparser, and which are symmetric.
fn view(case: u64) -> DenseView<i64> {
    let mut rng = random_stream(case, 0);
    let mut matrix = |density, symmetric| Matrix::random(N, density, symmetric, &mut rng);
    let densities = if case & 1 == 0 { (0.2, 0.9) } else { (0.9, 0.2) };
    let (flow, distance) = (matrix(densities.0, case & 2 == 0), matrix(densities.1, case & 4 == 0));
    let linear = matrix(1.0, false);
    let objective = Objective::square(&flow, &distance, Some(&linear));
    let forbidden: Vec<_> = (0..N).flat_map(|i| [(i, (i + 1) % N), (i, (2 * i + 5) % N)]).collect();
    let (constraints, never) = (vec![Constraint::Forbidden(forbidden)], &Poller::never());
    DenseView::new(&Problem::new(objective.into(), constraints, false, never).unwrap(), never)
        .unwrap()
}

fn check(run: &Run<i64>, mut walk: impl Walk<i64>) {
    let (mut worker, first) = (run.sole_worker(), walk.site_of());
    for _ in 0..20 {
        walk.advance(&mut worker, 200.0, 0.1).unwrap();
        assert!(run.instance.admits(&walk.site_of()));
        assert_eq!(walk.cost(), run.instance.cost(&walk.site_of()));
    }
    assert_ne!(walk.site_of(), first);
}

#[test]
fn every_walk_keeps_its_cost_and_the_bans() {
    for case in 0..8 {
        let view = view(case);
        let control = Control::new(Request::default(), false, &|_| false);
        let run = Run::new(&control, &view);
        let instance = run.instance;
        let start = instance.random_assignment(&mut random_stream(case, 1));
        let cost = instance.cost(&start);
        let kernel = prepare(instance, TwinSwaps::Hidden, 1, &run.poller()).unwrap();
        check(&run, TableWalk::new(&run, kernel, &start, cost).unwrap());
        check(&run, PlainWalk::new(instance, &start, cost));
    }
}
