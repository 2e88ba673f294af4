//! The population on the general view. Its infeasible individuals rank below all feasible ones.

use rand::RngExt;

use super::breeder::Breeder;
use super::crossover;
use super::epoch::Landscape;
use super::improver::{Child, Job, Origin};
use super::individuals::Individual;
use super::queue::Queue;
use super::representation::Representation;
use crate::algebra::{Random, permutation, random_stream};
use crate::error::Result;
use crate::run::{Budget, Fitness, GeneralRun};
use crate::search::common::general_walk::Walks;

/// Where sites are shared, so many children come of one parent, by exchanging two sites' contents.
const EXCHANGE_CHANCE: f64 = 0.5;

/// Unless it `is_whole_run`, the search neither resumes nor saves a state.
pub fn solve(run: &GeneralRun, walks: &Walks, budget: Budget, is_whole_run: bool) -> Result<()> {
    let assignments = &Assignments { run, walks };
    let mut breeder = Breeder::new(assignments, budget, Landscape::General);
    let saved = if is_whole_run { run.resumed()? } else { None };
    breeder.resume_or_start(saved, run.best().as_deref())?;
    let queue = Queue::new(breeder, is_whole_run);
    run.on_workers(budget.workers, &|_| {
        let mut improver = walks.improver();
        _ = queue.serve(|Job { origin, steps, seed, epoch_number, to_beat }| {
            let Origin::Assignment(mut site_of) = origin else {
                unreachable!("it has no relaxation")
            };
            let (rng, poller) = (&mut random_stream(seed, 0), &run.poller());
            let (cost, steps) = improver.improve(&mut site_of, steps, to_beat, rng, poller);
            let individual = Individual { cost, site_of };
            Child { individual, steps, epoch_number }
        });
    });
    queue.finish();
    Ok(())
}

struct Assignments<'a, 'w> {
    run: &'a GeneralRun<'a>,
    walks: &'a Walks<'w>,
}

impl Assignments<'_, '_> {
    /// The same assignment, with its twin sites named as in `model` as far as a greedy choice gets.
    fn aligned(&self, site_of: &[usize], model: &[usize]) -> Vec<usize> {
        let twins = &self.walks.site_twins;
        let mut pairs = Vec::from_iter(site_of.iter().copied().zip(model.iter().copied()));
        pairs.retain(|&(own, wanted)| twins[own] == twins[wanted]);
        pairs.sort_unstable();
        let mut votes = Vec::from_iter(pairs.chunk_by(|a, b| a == b));
        votes.sort_by_key(|same| std::cmp::Reverse(same.len()));
        let mut renamed = Vec::from_iter(0..twins.len());
        let (mut named_from, mut is_settled) = (renamed.clone(), vec![false; twins.len()]);
        for (own, wanted) in votes.into_iter().map(|same| same[0]) {
            let other = named_from[wanted];
            if !is_settled[own] && !is_settled[other] {
                named_from.swap(wanted, renamed[own]);
                renamed.swap(own, other);
                is_settled[own] = true;
            }
        }
        site_of.iter().map(|&site| renamed[site]).collect()
    }
}

impl Representation<Fitness> for Assignments<'_, '_> {
    fn size(&self) -> usize {
        self.walks.size
    }

    fn facility_twins(&self) -> Option<&[usize]> {
        None
    }

    fn can_be_relaxed(&self) -> bool {
        false
    }

    fn founder(&self, rng: &mut Random) -> Vec<usize> {
        self.walks.random_start(rng)
    }

    fn child(&self, [first, second]: [&[usize]; 2], rng: &mut Random) -> Vec<usize> {
        let (view, second) = (self.run.view, &self.aligned(second, first)[..]);
        let (m, n) = (view.facilities(), view.sites());
        let child = if view.permutations.is_some() {
            let whole =
                [first, second].map(|parent| permutation::completed(parent, n).expect("it is one"));
            let class = Vec::from_iter(
                (0..n).map(|i| self.walks.facility_twins.get(i).copied().unwrap_or(m)),
            );
            crossover::child([&whole[0], &whole[1]], &class, rng)
        } else if rng.random_bool(EXCHANGE_CHANCE) {
            // No walk would carry the whole contents of two sites past each other.
            let (k, l) = (first[rng.random_range(0..m)], rng.random_range(0..n));
            first
                .iter()
                .map(|&site| {
                    if site == k {
                        l
                    } else if site == l {
                        k
                    } else {
                        site
                    }
                })
                .collect()
        } else {
            first.iter().zip(second).map(|(&a, &b)| if rng.random() { a } else { b }).collect()
        };
        view.repaired(&child[..m], rng)
    }

    fn restored(&self, saved: &[usize]) -> Option<Individual<Fitness>> {
        let view = self.run.view;
        (saved.len() == view.facilities() && saved.iter().all(|&site| site < view.sites())).then(
            || {
                let site_of = view.repaired(saved, &mut random_stream(0, 0));
                Individual { cost: self.run.fitness(&site_of), site_of }
            },
        )
    }

    fn saved(&self, site_of: &[usize]) -> Vec<usize> {
        site_of.to_vec()
    }

    fn offer(&self, individual: &Individual<Fitness>) {
        self.run.offer(individual.cost, &individual.site_of);
    }
}
