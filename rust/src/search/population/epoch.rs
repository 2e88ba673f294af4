//! One life of a population, from random assignments to convergence.
//!
//! A population that is paced for an hour finds little in its first minute. So the budget is cut
//! into epochs that grow severalfold: the early ones give good answers soon, and the last one gets
//! most of the work. The constants are measured.

use serde::{Deserialize, Serialize};

const MOST_INDIVIDUALS: f64 = 500.0;
/// Keeps a job to a second or so, as the best cost is reported only between jobs.
const MOST_STEPS: f64 = 100_000.0;
/// The least iterations for each facility that an epoch is worth starting with.
const SHORTEST: f64 = 500.0;
/// A budget this many times an epoch's length deserves a larger population than the epoch has.
const OUTGROWN: f64 = 4.0;

/// The kind of fitness landscape, which sets the size of the population and the tabu walks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Landscape {
    /// Both matrices look like dense noise. Good assignments share little, so breeding gains
    /// little, and long tabu walks with a short tenure do best.
    Rugged,
    /// Clusters or a few dominant flows: good assignments share parts worth combining.
    Structured,
    /// The same where no entries dominate, as with dense flows on a plane. Walks may be longer.
    Smooth,
    /// Noise that counts only between neighbours. Short walks with a short tenure do best.
    Neighbours,
    /// So few sites that a walk soon forgets its start. Sixteen take their steps together.
    Tiny,
    /// Any on the general view, where a walk must be long enough for its prices to settle.
    General,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Epoch {
    /// The iterations planned.
    pub length: f64,
    /// From 0 to 1.
    pub progress: f64,
    /// Whether it takes all that is left, however much that turns out to be.
    is_last: bool,
}

/// The search's settings for an epoch.
#[derive(Debug, Clone, Copy)]
pub struct Tuning {
    pub individuals: usize,
    /// Tabu iterations for each child.
    pub steps: u64,
    /// The least distance between individuals at the start, in facilities.
    pub radius: f64,
}

impl Epoch {
    /// The epoch to follow one of length `previous`, with `left` iterations to go.
    pub fn next(previous: f64, left: f64, landscape: Landscape, size: usize) -> Self {
        // Long walks find good answers early anyway, so a rugged search needs few early epochs.
        let growth =
            if matches!(landscape, Landscape::Rugged | Landscape::Tiny) { 20.0 } else { 6.0 };
        let shortest = (SHORTEST * size as f64).max(2.0 * previous);
        let (mut length, mut total) = (1.0, 1.0);
        while left / (total + length * growth) >= shortest {
            length *= growth;
            total += length;
        }
        Self { length: left / total, progress: 0.0, is_last: total == 1.0 }
    }

    /// Moves on by `iterations`, out of `left` for the whole search.
    pub fn advance(&mut self, iterations: u64, left: f64) {
        let ahead = 1.0 - self.progress;
        let own_left = if self.is_last { left } else { left.min(ahead * self.length) };
        self.progress = (self.progress + ahead * iterations as f64 / own_left.max(1.0)).min(1.0);
    }

    /// The same epoch in a resumed search, which may have far more work ahead than it was planned
    /// for.
    pub fn resumed(self, left: f64) -> Self {
        Self { is_last: self.is_last && left <= OUTGROWN * self.length, ..self }
    }

    pub fn is_over(&self) -> bool {
        self.progress >= 1.0 - 1e-9
    }

    pub fn is_valid(&self) -> bool {
        self.length >= 1.0 && (0.0..=1.0).contains(&self.progress)
    }

    pub fn tuning(&self, landscape: Landscape, size: usize) -> Tuning {
        let n = size as f64;
        // The epoch's length, in walks of n steps.
        let walks = self.length / n;
        let clamped = |wanted: f64| wanted.round().clamp(2.0, MOST_INDIVIDUALS);
        let steps =
            |jobs: f64, fewest: f64| (self.length / jobs).min(MOST_STEPS).max(fewest) as u64;
        match landscape {
            Landscape::Tiny => {
                Tuning { individuals: 2, steps: (800.0 * n) as u64, radius: 0.7 * n }
            }
            Landscape::Rugged => {
                let size = clamped(1.7 + 0.04 * walks.sqrt());
                // Past this length, more children gain more than longer walks do.
                let longest = (150.0 * n).max(15_000.0) as u64;
                // Among few facilities, short walks keep finding the same assignments.
                let fewest = if n <= 32.0 { 100.0 * n } else { n.max(4000.0 / n) };
                let steps = steps(20.0 * size, fewest).min(longest);
                Tuning { individuals: size as usize, steps, radius: 0.7 * n }
            }
            Landscape::General => {
                let size = clamped(0.3 * walks.sqrt());
                let steps = steps(100.0 * size, 20.0 * n);
                Tuning { individuals: size as usize, steps, radius: 0.6 * n }
            }
            Landscape::Structured | Landscape::Smooth | Landscape::Neighbours => {
                let fewest = if landscape == Landscape::Smooth { 4.0 * n } else { n };
                let size = clamped(0.45 * walks.sqrt());
                let steps = steps(100.0 * size, fewest);
                Tuning { individuals: size as usize, steps, radius: 0.85 * n }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_search_resumed_for_long_goes_on_to_new_epochs() {
        let short = Epoch::next(0.0, 1000.0, Landscape::Structured, 30);
        let ends_as_planned = |left: f64| {
            let mut epoch = short.resumed(left);
            epoch.advance(1000, left);
            epoch.is_over()
        };
        assert!(ends_as_planned(1e9));
        assert!(!ends_as_planned(2000.0), "a little more work should only stretch the epoch");
    }
}
