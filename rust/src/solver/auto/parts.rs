//! Smaller dense problems that stand for the run's own, each solved in a run within the run: the
//! blocks of an instance, a window on a roomy floor, or the crowds that share a site.

use super::dense;
use crate::algebra::{Matrix, permutation, random_stream};
use crate::error::{Result, ignore_stop};
use crate::model::{AnyReduction, Layout, Objective, Problem, Sketch, either};
use crate::run::{Budget, Request, Run, Stages, work};
use crate::search::starts::blocks;
use crate::stop::Poller;
use crate::swaps::Cost;

const BLOCKS_SHARE: f64 = 0.3;
/// The default efforts that are enough for one level of blocks, or for crowds.
const ENOUGH_EFFORT: f64 = 10.0;
/// Integers up to this keep the swap table narrow, and so quick.
const WHOLE: f64 = 32768.0;

/// Offers an assignment that puts blocks on blocks, and tells whether the instance has those.
pub fn offer_blocks<C: Cost>(run: &Run<C>, budget: &Budget) -> Result<bool> {
    let instance = run.instance;
    if blocks::seconds(instance.size()) > BLOCKS_SHARE / 2.0 * budget.seconds() {
        return Ok(false);
    }
    let levels = blocks::levels(instance, &run.poller())?;
    if levels.is_empty() {
        return Ok(false);
    }
    let stages = &Stages::within(run, budget, BLOCKS_SHARE);
    let mut site_of = instance.random_assignment(&mut random_stream(stages.next_seed(), 0));
    for (at, level) in levels.iter().enumerate() {
        let ([flow, distance, linear], mask) = level.problem(instance);
        let objective = Objective::square(&flow, &distance, Some(&linear));
        let (problem, start) =
            (Problem { mask: Some(&mask), ..objective.into() }, level.coarsened(&site_of));
        let effort = (1.0 / (levels.len() - at) as f64, ENOUGH_EFFORT);
        site_of = level.refined(&solved(stages, problem, start, effort)?);
    }
    instance.repair(&mut site_of);
    run.evaluate(&site_of)?;
    Ok(true)
}

/// The places that a window should have for so many nodes: room for a ring around them.
pub fn window_size(nodes: usize) -> usize {
    nodes + 5 * nodes.isqrt()
}

/// The best layout that this share of the budget finds on the places in and around one.
pub fn in_window(sketch: &Sketch, layout: &Layout, stages: &Stages, share: f64) -> Result<Layout> {
    let (m, site) = (sketch.nodes(), |place: usize| sketch.places.site(place));
    let taken: Vec<usize> = layout.iter().map(|&place| place as usize).collect();
    let mut window =
        permutation::completed(&taken, sketch.places.count()).expect("they are distinct");
    let poller = Poller::new(stages.host);
    let mut others = Vec::new();
    for place in window.split_off(m) {
        poller.after(4 * m)?;
        let lengths = taken.iter().map(|&other| sketch.space.between(site(place), site(other)));
        others.push((lengths.clone().fold(f32::MAX, f32::min), lengths.sum::<f32>(), place));
    }
    others.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    window.extend(others.iter().take(window_size(m) - m).map(|other| other.2));
    let sites: Vec<usize> = window.iter().map(|&place| site(place)).collect();
    let alone = sketch.dense_on(&sites, (m, &Vec::from_iter(0..m)), &poller)?;
    let found = rearranged(stages, alone, (share, f64::INFINITY))?;
    Ok(found.into_iter().map(|at| window[at] as u32).collect())
}

/// The same for moving the nodes of each site together, which no swap of two of them does.
pub fn by_crowds(sketch: &Sketch, layout: &Layout, stages: &Stages, share: f64) -> Result<Layout> {
    let (places, n) = (&sketch.places, sketch.places.sites());
    let crowd_of = Vec::from_iter(layout.iter().map(|&place| places.site(place as usize)));
    let (matrices, mut mask) =
        sketch.dense_on(&Vec::from_iter(0..n), (n, &crowd_of), &Poller::new(stages.host))?;
    let mut sizes = vec![0; n];
    crowd_of.iter().for_each(|&crowd| sizes[crowd] += 1);
    for (crowd, site) in (0..n).flat_map(|crowd| (0..n).map(move |site| (crowd, site))) {
        mask[crowd][site] &= sizes[crowd] <= places.of(site).len();
    }
    let site_of = rearranged(stages, (matrices, mask), (share, ENOUGH_EFFORT))?;
    let seated = places.seated(crowd_of.iter().map(|&crowd| site_of[crowd]).enumerate());
    Ok(seated.expect("each crowd fits").into_iter().map(|(_, place)| place as u32).collect())
}

/// [`solved`] for a dense part of a sketch, whose facility i is at site i so far.
fn rearranged(
    stages: &Stages,
    ([mut flow, mut distance, mut linear], mask): ([Matrix<f64>; 3], Matrix<bool>),
    effort: (f64, f64),
) -> Result<Vec<usize>> {
    let (facilities, sites) = (flow.rows(), distance.rows());
    let factor = made_whole(&mut flow) * made_whole(&mut distance);
    linear.entries_mut().iter_mut().for_each(|cost| *cost *= factor);
    let (flow, distance, linear) = (flow.entries(), distance.entries(), Some(linear.entries()));
    let objective = Objective { facilities, sites, flow, distance, linear };
    let mask = mask.entries().contains(&false).then_some(&mask);
    solved(stages, Problem { mask, ..objective.into() }, (0..facilities).collect(), effort)
}

/// Undoes a sketch's scaling of integers, and gives the factor.
fn made_whole(matrix: &mut Matrix<f64>) -> f64 {
    let is_whole =
        |factor: &f64| matrix.entries().iter().all(|entry| (entry * factor).fract() == 0.0);
    let factors =
        std::iter::successors(Some(1.0), |factor| (*factor < WHOLE).then_some(2.0 * factor));
    let factor = factors.into_iter().find(is_whole).unwrap_or(1.0);
    matrix.entries_mut().iter_mut().for_each(|entry| *entry *= factor);
    factor
}

/// The best assignment that is found in this share of the budget, or in so many default efforts.
fn solved(
    stages: &Stages,
    problem: Problem<f64>,
    start: Vec<usize>,
    (share, efforts): (f64, f64),
) -> Result<Vec<usize>> {
    let host = stages.host;
    let reduction = &AnyReduction::new(problem, &Poller::new(host))?;
    either!(AnyReduction, reduction => {
        let (instance, seconds) = (reduction.instance.for_search(), share * stages.seconds_left());
        let (iteration, enough) = (work::iteration(instance), efforts * dense::default_iterations(instance));
        let affordable = seconds * stages.workers as f64 / iteration;
        let is_timed = stages.is_timed() && affordable < enough;
        let time_left = host.request().time_limit.map(|limit| limit - host.elapsed());
        let request = Request {
            time_limit: if is_timed { Some(seconds) } else { time_left },
            iterations: (!is_timed).then_some(affordable.min(enough) as u64),
            seed: stages.next_seed(),
            workers: host.request().workers.map(|_| stages.workers),
            start: Some(start),
            ..Request::default()
        };
        let is_over = |_| host.poll().is_err();
        let run = Run::new(reduction, request, &is_over)?.working_on(instance);
        if instance.size() > 1 {
            ignore_stop(dense::search(&run, None))?;
        }
        let outcome = run.finish();
        stages.charge(outcome.iterations as f64 * iteration);
        Ok(outcome.assignment)
    })
}
