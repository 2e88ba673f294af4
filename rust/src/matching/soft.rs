//! Soft matching of two noisy graphs A and B: a doubly stochastic P sharpens from even beliefs.
//!
//! With C for the dissimilarity of the nodes' profiles, and S for Sinkhorn's scaling:
//!
//! ```text
//! mirror descent on |AP − PB|²:   L = −4C;  repeat:  P = S(exp L);  L −= the gradient, normalised
//! votes of the neighbours:        P = S(exp −4C);  repeat:
//!                                     L = A · log(0.3 + 0.7 n PB / degree), and the same from B
//!                                     P = (P + S(exp L)) / 2
//! ```
//!
//! The first is the better where edges are many and noisy, and the second on sparse, even graphs.

use rand::RngExt;

use super::padded::{PaddedMatrix, dot, exp, fold, ln, sum};
use super::pair::Pair;
use super::profiles::{degrees, dissimilarity};
use super::view::View;
use crate::algebra::{Number, Random};
use crate::graph::NONE;
use crate::model::{Domain, Layout};
use crate::run::work::OPERATION;
use crate::stop::{Poller, Stoppable};

/// In nats, what a domain adds to a placement that it forbids.
const FORBIDDEN: f32 = 1e4;

pub struct SoftMatching<'a> {
    view: &'a View<'a>,
    poller: &'a Poller<'a>,
    /// P and L, and two for whatever a step needs.
    beliefs: PaddedMatrix<'a>,
    logs: PaddedMatrix<'a>,
    scratch: [PaddedMatrix<'a>; 2],
    /// The logarithms of Sinkhorn's factors for the columns, which one step hands to the next.
    prices: Vec<f32>,
    /// How much of each site is taken, where there are more sites than nodes.
    taken: Vec<f32>,
}

impl<'a> SoftMatching<'a> {
    pub fn bytes(view: &View) -> f64 {
        (20 * view.nodes() * view.sites()) as f64
    }

    /// In nominal seconds.
    pub fn step_seconds(pair: &Pair) -> f64 {
        let (m, n) = (pair.size(0), pair.size(1));
        let products = pair.edges(0) * n + m * pair.edges(1);
        OPERATION * (products / 4 + (4 + 3 * pair.layers.len()) * m * n) as f64
    }

    pub fn new(view: &'a View<'a>, poller: &'a Poller<'a>) -> Self {
        let (m, n) = (view.nodes(), view.sites());
        let [beliefs, logs, scratch @ ..] = [(); 4].map(|()| PaddedMatrix::zeros(m, n, poller));
        Self { view, poller, beliefs, logs, scratch, prices: vec![0.0; n], taken: vec![1.0; n] }
    }

    /// Believes the profiles this much, with some noise; and each placement of `hint` by its nats.
    pub fn begin(
        &mut self,
        pair: &Pair,
        trust: f32,
        noise: f32,
        hint: &[(u32, f32)],
        rng: &mut Random,
    ) -> Stoppable {
        dissimilarity(pair, &mut self.logs, -trust)?;
        let jitter: Vec<f32> =
            (0..2 * self.logs.columns).map(|_| noise * rng.random_range(-1.0..1.0)).collect();
        self.logs.update(2, |node, row| {
            let jitter = &jitter[rng.random_range(0..row.len())..];
            row.iter_mut().zip(jitter).for_each(|(log, jitter)| *log += jitter);
            hint.get(node).into_iter().for_each(|&(site, nats)| row[site as usize] += nats);
        })?;
        self.prices.fill(0.0);
        self.add_similarity(1.0)?;
        self.scale(0.0, 5)
    }

    /// Adds the similarities, times a factor, to the logarithms; and applies the rules.
    fn add_similarity(&mut self, factor: f32) -> Stoppable {
        let view = self.view;
        if view.similarity.is_none() && view.domain(0).is_none() {
            return Ok(());
        }
        self.logs.update(4, |node, row| {
            add_row(view, node, factor, row);
            let (sites, nats) = match view.domain(node) {
                Some(Domain::Only(sites)) => (sites, FORBIDDEN),
                Some(Domain::Except(sites)) => (sites, -FORBIDDEN),
                None => return,
            };
            sites.iter().for_each(|&site| row[site as usize] += nats);
            for site in view.spare_sites().filter(|&site| view.allows(node, site) == (nats > 0.0)) {
                row[site] += nats;
            }
        })
    }

    /// P = `keep` · P + (1 − `keep`) · S(exp L). The spare sites share one row of their own.
    fn scale(&mut self, keep: f32, passes: usize) -> Stoppable {
        let Self { logs, prices, taken, scratch: [kernel, _], .. } = self;
        let (n, spare) = (logs.columns, (logs.columns - logs.rows) as f32);
        let (mut factors, mut sums) = (vec![1.0; n], vec![0.0; n]);
        let top = prices.iter().fold(f32::MIN, |top, &price| top.max(price));
        let empty: Vec<f32> = prices.iter().map(|price| exp(price - top)).collect();
        for pass in 0..passes {
            sums.fill(0.0);
            kernel.update(
                if pass == 0 { 10 } else { 2 },
                #[inline(always)]
                |node, row| {
                    if pass == 0 {
                        let own = logs.row(node);
                        let top = fold(own, prices, f32::MIN, |a, b| a + b, f32::greater);
                        for ((entry, log), price) in row.iter_mut().zip(own).zip(&*prices) {
                            *entry = exp(log + price - top);
                        }
                    }
                    let share = dot(row, &factors).recip();
                    sums.iter_mut().zip(&*row).for_each(|(sum, entry)| *sum += share * entry);
                },
            )?;
            let share = spare / dot(&empty, &factors);
            for site in 0..n {
                factors[site] = (sums[site] + share * empty[site]).recip().clamp(1e-6, 1e6);
                taken[site] = sums[site] / (sums[site] + share * empty[site]);
            }
        }
        prices.iter_mut().zip(&factors).for_each(|(price, factor)| *price += factor.ln());
        self.beliefs.update(
            4,
            #[inline(always)]
            |node, row| {
                let share = (1.0 - keep) / dot(kernel.row(node), &factors);
                for ((belief, entry), factor) in row.iter_mut().zip(kernel.row(node)).zip(&factors)
                {
                    *belief = keep * *belief + (share * entry * factor).greater(1e-12);
                }
            },
        )
    }

    /// One step of mirror descent, of this length.
    pub fn descend(&mut self, pair: &Pair, length: f32) -> Stoppable {
        let Self { view, beliefs, taken, scratch: [residual, gradient], .. } = self;
        for (at, layer) in pair.layers_one_way() {
            let ([nodes, sites], [back, sites_back]) =
                (&layer.graphs, &pair.layers[layer.reverse].graphs);
            // R = AP − PB, without B's edges to empty sites; and G = AᵀR − RBᵀ.
            residual.add_right(0.0, -1.0, beliefs, sites_back)?;
            if beliefs.rows < beliefs.columns {
                residual.update(
                    1,
                    #[inline(always)]
                    |_, row| row.iter_mut().zip(&*taken).for_each(|(entry, taken)| *entry *= taken),
                )?;
            }
            residual.add_left(1.0, 1.0, nodes, beliefs)?;
            gradient.add_left(f32::from(at > 0), 1.0, back, residual)?;
            gradient.add_right(1.0, -1.0, residual, sites)?;
        }
        // Sinkhorn's scaling undoes whatever a whole row or column has in common.
        let (m, n) = (beliefs.rows as f32, beliefs.columns as f32);
        let (mut means, mut spread) = (vec![0.0; beliefs.columns], 0.0);
        gradient.update(
            4,
            #[inline(always)]
            |node, row| {
                add_row(view, node, -1.0, row);
                let mean = sum(row) / n;
                row.iter_mut().zip(&mut means).for_each(|(entry, sum)| {
                    (*entry, *sum) = (*entry - mean, *sum + (*entry - mean) / m)
                });
            },
        )?;
        gradient.update(
            3,
            #[inline(always)]
            |node, row| {
                row.iter_mut().zip(&means).for_each(|(entry, mean)| *entry -= mean);
                spread += fold(row, beliefs.row(node), 0.0, |g, p| g * g * p, |a, b| a + b) / m;
            },
        )?;
        let step = length / spread.sqrt().max(1e-9);
        self.logs.update(
            2,
            #[inline(always)]
            |node, row| {
                row.iter_mut().zip(gradient.row(node)).for_each(|(log, g)| *log -= step * g)
            },
        )?;
        self.scale(0.0, 3)
    }

    /// For a change of method: those of a descent have summed up all of its steps.
    pub fn forget_prices(&mut self) {
        self.prices.fill(0.0);
    }

    /// One round of votes. An edge is taken to be missing from the other graph with this `chance`.
    pub fn vote(&mut self, pair: &Pair, chance: f32) -> Stoppable {
        let Self { beliefs, logs, scratch: [support, _], .. } = self;
        let sure = (1.0 - chance) * beliefs.columns as f32;
        let vote = |share: f32, belief: f32| ln(chance + share * belief);
        for (at, layer) in pair.layers.iter().enumerate() {
            let ([nodes, sites], [back, sites_back]) =
                (&layer.graphs, &pair.layers[layer.reverse].graphs);
            let shares = |graph| {
                Vec::from_iter(degrees(graph).into_iter().map(|degree| sure / degree.max(1e-6)))
            };
            let (of_nodes, of_sites) = (shares(back), shares(sites));
            support.add_right(0.0, 1.0, beliefs, sites)?;
            support.update(
                6,
                #[inline(always)]
                |_, row| row.iter_mut().zip(&of_sites).for_each(|(p, share)| *p = vote(*share, *p)),
            )?;
            logs.add_left(f32::from(at > 0), 0.5, nodes, support)?;
            support.add_left(0.0, 1.0, back, beliefs)?;
            support.update(
                6,
                #[inline(always)]
                |node, row| row.iter_mut().for_each(|p| *p = vote(of_nodes[node], *p)),
            )?;
            logs.add_right(1.0, 0.5, support, sites_back)?;
        }
        self.add_similarity(2.0)?;
        self.scale(0.5, 5)
    }

    /// Each node takes its likeliest free site, the surest first. The layout may leave a domain.
    pub fn rounded(&self) -> Stoppable<Layout> {
        let (beliefs, mut free) = (&self.beliefs, vec![1.0; self.beliefs.columns]);
        let likeliest = |node: usize, free: &[f32]| {
            self.poller.after(2 * free.len())?;
            let top = fold(beliefs.row(node), free, 0.0, |a, b| a * b, f32::greater);
            let is_top = |site: &usize| free[*site] > 0.0 && beliefs.row(node)[*site] >= top;
            let site =
                (0..free.len()).find(is_top).or_else(|| free.iter().position(|&free| free > 0.0));
            Ok((-top, node, site.expect("there is a site for each node")))
        };
        let mut wishes =
            (0..beliefs.rows).map(|node| likeliest(node, &free)).collect::<Stoppable<Vec<_>>>()?;
        let mut layout = vec![NONE; beliefs.rows];
        while !wishes.is_empty() {
            wishes.sort_by(|a, b| a.0.total_cmp(&b.0));
            // The less sure half waits, in case a node that was refused is surer of its next wish.
            let later = wishes.split_off(wishes.len().div_ceil(2));
            for (_, node, site) in wishes {
                let site = if free[site] > 0.0 { site } else { likeliest(node, &free)?.2 };
                (layout[node], free[site]) = (site as u32, 0.0);
            }
            let renewed = |wish: (f32, usize, usize)| {
                if free[wish.2] > 0.0 { Ok(wish) } else { likeliest(wish.1, &free) }
            };
            wishes = later.into_iter().map(renewed).collect::<Stoppable<_>>()?;
        }
        Ok(layout)
    }
}

/// Adds a node's similarities, times a factor, to its row.
#[inline(always)]
fn add_row(view: &View, node: usize, factor: f32, row: &mut [f32]) {
    for edge in view.similarity.iter().flat_map(|graph| graph.of(node)) {
        row[edge.other as usize] += (factor * edge.weight).clamp(-FORBIDDEN, FORBIDDEN);
    }
}
