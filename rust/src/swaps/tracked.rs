//! The swap table for floats with penalties that could not be capped.
//!
//! A sum keeps the rounding of the largest number that has passed through it, so one visit to a
//! penalty ruins the `vectorised` table. This one holds each delta itself, with the total magnitude
//! of what was added to it. Where that comes to dwarf both the delta and the cost, the delta is
//! computed afresh. It is several times slower.
//!
//! With A the flow and P\[i]\[j] the distance between the sites of i and j, and summing over the
//! layers of the [`Form`] (É. Taillard, Parallel Computing 17, 1991):
//!
//! ```text
//! delta(u, w)  = Σ over j ≠ u, w of (A[u][j] − A[w][j])·(P[w][j] − P[u][j])
//!                + (A[u][w] − A[w][u])·(P[w][u] − P[u][w]) + the change in linear cost
//! delta(u, w) += (a[u] − a[w])·(b[w] − b[u])     when two others, r and s, are swapped,
//!                with a = A[:, r] − A[:, s] and b = P[:, s] − P[:, r] from before the swap
//! ```

use std::any::Any;
use std::sync::Arc;

use rand::RngExt;

use super::packing::{Form, Packing};
use super::sweep::{DRAWS, EXPONENTIAL};
use super::{Kernel, Next, SharedKernel, SwapTable, Sweep, Visitor};
use crate::algebra::simd::Simd;
use crate::algebra::{Matrix, RunningSum};
use crate::memory::allocation;
use crate::stop::{Poller, Stoppable};

/// Independent sums in a scalar product, enough to fill the vector units.
const SUMS: usize = 8;

struct Layer {
    flow: Arc<Matrix<f64>>,
    distance: Arc<Matrix<f64>>,
}

struct Layers<S> {
    simd: S,
    layers: Vec<Layer>,
    linear: Option<Matrix<f64>>,
    /// Swaps within a class are hidden from scans.
    class: Vec<usize>,
    ordinary: f64,
}

pub fn pack<S: Simd>(
    simd: S,
    packing: &Packing<f64>,
    poller: &Poller,
) -> Stoppable<SharedKernel<f64>> {
    let instance = packing.instance;
    let (flow, distance, n) = (&instance.flow, &instance.distance, instance.size());
    // With `own` at 1, the matrix plus its transpose.
    let transposed = |matrix: &Matrix<f64>, own: f64| {
        let fill = |i: usize, row: &mut [f64]| {
            (0..n).for_each(|j| row[j] = matrix[j][i] + own * matrix[i][j]);
        };
        Matrix::by_rows(n, n, poller, fill).map(Arc::new)
    };
    let mut layers = vec![Layer { flow: flow.clone(), distance: distance.clone() }];
    match packing.form {
        Form::SymmetriseDistance => layers[0].distance = transposed(distance, 1.0)?,
        Form::SymmetriseFlow => layers[0].flow = transposed(flow, 1.0)?,
        Form::General => {
            let (flow, distance) = (transposed(flow, 0.0)?, transposed(distance, 0.0)?);
            layers.push(Layer { flow, distance });
        }
    }
    let (linear, ordinary) = (instance.linear.clone(), instance.scale.ordinary);
    Ok(Arc::new(Layers { simd, layers, linear, class: packing.classes(), ordinary }))
}

impl<S: Simd> Kernel<f64> for Layers<S> {
    fn table(self: Arc<Self>) -> Box<dyn SwapTable<f64>> {
        let n = self.class.len();
        Box::new(TrackedTable {
            site_of: (0..n).collect(),
            cost: RunningSum::new(0.0),
            apart: self.layers.iter().map(|_| Matrix::zeros(n, n)).collect(),
            deltas: allocation::zeros(row_start(n)),
            passed: allocation::zeros(row_start(n)),
            factors: vec![[vec![0.0; n], vec![0.0; n]]; self.layers.len()],
            shared: self,
        })
    }
}

struct TrackedTable<S> {
    shared: Arc<Layers<S>>,
    site_of: Vec<usize>,
    cost: RunningSum<f64>,
    /// P, for each layer.
    apart: Vec<Matrix<f64>>,
    /// The lower triangle, row by row; and the magnitudes that have passed through each entry.
    deltas: Vec<f64>,
    passed: Vec<f64>,
    /// The a and b of the last swap, for each layer.
    factors: Vec<[Vec<f64>; 2]>,
}

fn row_start(u: usize) -> usize {
    u * u.saturating_sub(1) / 2
}

impl<S: Simd> TrackedTable<S> {
    /// Computes the delta of u > w afresh, in O(n).
    #[inline(always)]
    fn refresh(&mut self, u: usize, w: usize) {
        let (mut sums, mut sizes) = ([0.0; SUMS], [0.0; SUMS]);
        for (Layer { flow, .. }, apart) in self.shared.layers.iter().zip(&self.apart) {
            let rows = [&flow[u], &flow[w], &apart[w], &apart[u]];
            // Adding the terms of u and w, and taking them off again, would lose all the others.
            for (from, to) in [(0, w), (w + 1, u), (u + 1, self.site_of.len())] {
                add_products(rows.map(|row| &row[from..to]), &mut sums, &mut sizes);
            }
        }
        let (flow, apart) = (&self.shared.layers[0].flow, &self.apart[0]);
        let mut rest = [(flow[u][w] - flow[w][u]) * (apart[w][u] - apart[u][w]), 0.0, 0.0];
        if let Some(linear) = &self.shared.linear {
            let (from, to) = (self.site_of[u], self.site_of[w]);
            rest[1] = linear[u][to] - linear[u][from];
            rest[2] = linear[w][from] - linear[w][to];
        }
        self.deltas[row_start(u) + w] = sums.iter().chain(&rest).sum();
        self.passed[row_start(u) + w] = sizes.iter().chain(&rest).map(|size| size.abs()).sum();
    }

    #[inline(always)]
    fn refresh_row(&mut self, u: usize) {
        for w in 0..u {
            self.refresh(u, w);
        }
    }

    fn fresh_cost(&self) -> f64 {
        let (flow, apart) = (&self.shared.layers[0].flow, &self.apart[0]);
        let pairs: f64 = flow.entries().iter().zip(apart.entries()).map(|(a, p)| a * p).sum();
        let placed = |linear: &Matrix<f64>| {
            self.site_of.iter().enumerate().map(|(facility, &site)| linear[facility][site]).sum()
        };
        // A symmetrised layer counts each term twice.
        pairs * self.apart.len() as f64 / 2.0 + self.shared.linear.as_ref().map_or(0.0, placed)
    }

    /// Makes the swap in P and in the cost, and leaves its factors.
    fn move_pair(&mut self, r: usize, s: usize) {
        self.cost.add(self.delta(r, s));
        self.site_of.swap(r, s);
        let layers = self.shared.layers.iter().zip(&mut self.apart);
        for ((Layer { flow, .. }, apart), [a, b]) in layers.zip(&mut self.factors) {
            for u in 0..a.len() {
                (a[u], b[u]) = (flow[u][r] - flow[u][s], apart[u][s] - apart[u][r]);
                apart[u].swap(r, s);
            }
            let n = a.len();
            let rows = [r * n..(r + 1) * n, s * n..(s + 1) * n];
            let [of_r, of_s] = apart.entries_mut().get_disjoint_mut(rows).expect("two facilities");
            of_r.swap_with_slice(of_s);
        }
        if self.cost.has_drifted(self.shared.ordinary) {
            self.cost = RunningSum::new(self.fresh_cost());
        }
    }

    #[inline(always)]
    fn update_deltas(&mut self, r: usize, s: usize) {
        let beside = self.cost.value().abs() + self.shared.ordinary;
        let has_drifted =
            |delta: f64, passed: f64| RunningSum::<f64>::has_drifted_after(passed, delta, beside);
        for u in 1..self.site_of.len() {
            let row = row_start(u)..row_start(u + 1);
            if u == r || u == s {
                self.refresh_row(u);
                continue;
            }
            let (deltas, passed) = (&mut self.deltas[row.clone()], &mut self.passed[row.clone()]);
            for [a, b] in &self.factors {
                let (a_u, b_u) = (a[u], b[u]);
                let entries = deltas.iter_mut().zip(&mut *passed);
                for ((delta, passed), (&a_w, &b_w)) in entries.zip(a.iter().zip(b)) {
                    *delta += (a_u - a_w) * (b_w - b_u);
                    *passed += (a_u.abs() + a_w.abs()) * (b_u.abs() + b_w.abs()) + delta.abs();
                }
            }
            for w in [r, s].into_iter().filter(|&w| w < u) {
                self.refresh(u, w);
            }
            let entries = self.deltas[row.clone()].iter().zip(&self.passed[row.clone()]);
            if entries.fold(false, |any, (&delta, &passed)| any | has_drifted(delta, passed)) {
                for (w, at) in row.enumerate() {
                    if has_drifted(self.deltas[at], self.passed[at]) {
                        self.refresh(u, w);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn visit_all(&self, mut limit: f64, visit: Visitor<f64>) {
        let class = &self.shared.class;
        for u in 1..class.len() {
            let row = &self.deltas[row_start(u)..][..u];
            if !row.iter().fold(false, |any, &delta| any | (delta < limit)) {
                continue;
            }
            for (w, &delta) in row.iter().enumerate() {
                if delta < limit && class[u] != class[w] {
                    match visit(u, w, delta) {
                        Next::Continue => {}
                        Next::Better => limit = delta,
                        Next::Below(lower) => limit = lower,
                    }
                }
            }
        }
    }
}

/// Adds (a − b)·(c − d), entry by entry, to `sums`, and its magnitude to `sizes`.
#[inline(always)]
fn add_products(rows: [&[f64]; 4], sums: &mut [f64; SUMS], sizes: &mut [f64; SUMS]) {
    let [a, b, c, d] = rows.map(<[f64]>::as_chunks::<SUMS>);
    for ((a, b), (c, d)) in a.0.iter().zip(b.0).zip(c.0.iter().zip(d.0)) {
        for lane in 0..SUMS {
            let term = (a[lane] - b[lane]) * (c[lane] - d[lane]);
            sums[lane] += term;
            sizes[lane] += term.abs();
        }
    }
    let (mut sum, mut size) = (0.0, 0.0);
    for ((a, b), (c, d)) in a.1.iter().zip(b.1).zip(c.1.iter().zip(d.1)) {
        sum += (a - b) * (c - d);
        size += ((a - b) * (c - d)).abs();
    }
    sums[0] += sum;
    sizes[0] += size;
}

impl<S: Simd> SwapTable<f64> for TrackedTable<S> {
    fn load(&mut self, site_of: &[usize], cost: f64, poller: &Poller) -> Stoppable {
        self.site_of.copy_from_slice(site_of);
        self.cost = RunningSum::new(cost);
        (0..site_of.len()).try_for_each(|u| {
            for (layer, apart) in self.shared.layers.iter().zip(&mut self.apart) {
                let distances = &layer.distance[site_of[u]];
                apart[u].iter_mut().zip(site_of).for_each(|(entry, &at)| *entry = distances[at]);
            }
            self.shared.simd.enter(
                #[inline(always)]
                || self.refresh_row(u),
            );
            poller.after(u * site_of.len())
        })
    }

    fn copy_from(&mut self, other: &dyn SwapTable<f64>) {
        let other: &Self = (other as &dyn Any).downcast_ref().expect("a table of the same kernel");
        self.site_of.copy_from_slice(&other.site_of);
        self.cost = other.cost;
        self.deltas.copy_from_slice(&other.deltas);
        self.passed.copy_from_slice(&other.passed);
        for (own, other) in self.apart.iter_mut().zip(&other.apart) {
            own.entries_mut().copy_from_slice(other.entries());
        }
    }

    fn site_of(&self) -> &[usize] {
        &self.site_of
    }

    fn cost(&self) -> f64 {
        self.cost.value()
    }

    fn delta(&self, u: usize, w: usize) -> f64 {
        if u == w { 0.0 } else { self.deltas[row_start(u.max(w)) + u.min(w)] }
    }

    fn swap(&mut self, r: usize, s: usize) {
        self.move_pair(r, s);
        self.shared.simd.enter(
            #[inline(always)]
            || self.update_deltas(r, s),
        );
    }

    fn scan(&self, limit: f64, visit: Visitor<f64>) {
        self.shared.simd.enter(
            #[inline(always)]
            || self.visit_all(limit, visit),
        );
    }

    fn next_accepted(&self, sweep: &mut Sweep, temperature: f64) -> Option<(usize, usize)> {
        let (class, draws) = (&self.shared.class, &*EXPONENTIAL);
        let mut draw = sweep.rng.random::<u32>() as usize;
        while sweep.row < class.len() {
            let deltas = &self.deltas[row_start(sweep.row)..][..sweep.row];
            for (w, &delta) in deltas.iter().enumerate().skip(sweep.strip) {
                draw = (draw + 1) % DRAWS;
                if delta < f64::from(draws[draw]) * temperature && class[w] != class[sweep.row] {
                    sweep.strip = w + 1;
                    return Some((sweep.row, w));
                }
            }
            (sweep.strip, sweep.row) = (0, sweep.row + 1);
        }
        sweep.row = 0;
        None
    }
}
