//! Nearly optimal prices of the columns, by auctions with ε-scaling (D. Bertsekas, Annals of
//! Operations Research 14, 1988).

use std::collections::VecDeque;

use crate::algebra::{Matrix, Number};
use crate::stop::{Poller, Stoppable};

/// Running minima that a scan keeps side by side, so that it is vectorised.
pub const MINIMA: usize = 8;
const PHASES: usize = 5;
/// What ε, the least bid, is divided by from one phase to the next.
const SCALING: f64 = 6.0;
/// Bids for each row, after which a phase is given up: rounding or bans can make it endless.
const MOST_BIDS: usize = 100;

/// `held` gives each row's column in the assignment that the prices were last good for.
pub fn improve_prices(
    costs: &Matrix<f64>,
    price: &mut [f64],
    held: impl Fn(usize) -> usize,
    poller: &Poller,
) -> Stoppable {
    let n = costs.rows();
    // What the last assignment loses at the last prices tells how far off those are.
    let mut epsilon = 0.0;
    for row in 0..n {
        poller.after(n)?;
        let loss = costs[row][held(row)] + price[held(row)] - cheapest(&costs[row], price).1;
        epsilon += if loss.is_finite() { loss / n as f64 } else { 0.0 };
    }
    for _ in 0..if epsilon > 0.0 { PHASES } else { 0 } {
        epsilon /= SCALING;
        let (mut owner, mut bidders) = (vec![None; n], VecDeque::from_iter(0..n));
        for _ in 0..MOST_BIDS * n {
            let Some(row) = bidders.pop_front() else { break };
            poller.after(n)?;
            let (column, best, second) = cheapest(&costs[row], price);
            price[column] += epsilon + if second.is_finite() { second - best } else { 0.0 };
            bidders.extend(owner[column].replace(row));
        }
    }
    Ok(())
}

/// A row's cheapest column, its cost with the price, and that of the next cheapest.
pub fn cheapest(costs: &[f64], price: &[f64]) -> (usize, f64, f64) {
    let (mut best, mut second) = ([f64::INFINITY; MINIMA], [f64::INFINITY; MINIMA]);
    let mut visit = |costs: &[f64], price: &[f64]| {
        for (((cost, price), best), second) in
            costs.iter().zip(price).zip(&mut best).zip(&mut second)
        {
            let total = cost + price;
            *second = total.greater(*best).lesser(*second);
            *best = total.lesser(*best);
        }
    };
    let (cost_groups, price_groups) = (costs.as_chunks::<MINIMA>(), price.as_chunks::<MINIMA>());
    cost_groups.0.iter().zip(price_groups.0).for_each(|(costs, price)| visit(costs, price));
    visit(cost_groups.1, price_groups.1);

    let lane = (0..MINIMA).fold(0, |kept, lane| if best[lane] < best[kept] { lane } else { kept });
    let least = std::mem::replace(&mut best[lane], second[lane]);
    let column = (lane..costs.len()).step_by(MINIMA).find(|&k| costs[k] + price[k] == least);
    (column.unwrap_or(0), least, best.into_iter().fold(f64::INFINITY, f64::lesser))
}
