//! The kinds of distance: stored, or computed from coordinates or from a hierarchy.

use crate::algebra::{Matrix, Number, Square};
use crate::stop::{Poller, Stoppable};

/// From each site to each other.
#[derive(Debug, Clone, PartialEq)]
pub enum Distances<'a, C: Copy> {
    /// A matrix.
    Stored(Square<'a, C>),
    /// Computed from coordinates.
    Points(Points<C>),
    /// Computed from the sites' numbers.
    Hierarchy(Hierarchy<C>),
}

/// How the steps along the axes make a distance.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Metric {
    /// Their sum.
    Manhattan,
    /// The straight line; for floats only.
    Euclidean,
    /// The longest.
    Chebyshev,
}

/// Sites at coordinates.
#[derive(Debug, Clone, PartialEq)]
pub struct Points<C: Copy> {
    /// A row for each site.
    pub positions: Matrix<C>,
    /// How they are measured.
    pub metric: Metric,
    /// On a torus, the length of each axis.
    pub periods: Option<Vec<C>>,
}

/// Groups of groups of sites, numbered with the first level fastest.
#[derive(Debug, Clone, PartialEq)]
pub struct Hierarchy<C> {
    /// How many sites make a group, how many of those a larger one, and so on.
    pub levels: Vec<usize>,
    /// Between two sites that first share a group at each level.
    pub distances: Vec<C>,
}

fn apart<C: Number>(a: C, b: C) -> C {
    a.greater(b) - a.lesser(b)
}

impl<C: Number> Points<C> {
    #[inline]
    fn length(&self, steps: impl Iterator<Item = C>) -> C {
        steps.fold(C::ZERO, |length, step| match self.metric {
            Metric::Manhattan => length + step,
            Metric::Euclidean => C::from_f64(length.to_f64().hypot(step.to_f64())),
            Metric::Chebyshev => length.greater(step),
        })
    }

    #[inline]
    fn between(&self, k: usize, l: usize) -> C {
        let steps = self.positions[k].iter().zip(&self.positions[l]).map(|(&a, &b)| apart(a, b));
        match &self.periods {
            None => self.length(steps),
            Some(periods) => {
                self.length(steps.zip(periods).map(|(step, &period)| step.lesser(period - step)))
            }
        }
    }

    fn extremes(&self) -> (C, C) {
        let (n, positions) = (self.positions.rows(), &self.positions);
        let mut sites: Vec<usize> = (0..n).collect();
        sites.sort_by(|&k, &l| positions[k].partial_cmp(&positions[l]).expect("no NaN"));
        let is_distinct = sites.windows(2).all(|pair| positions[pair[0]] != positions[pair[1]]);
        // Distinct points differ on some axis, by at least its narrowest gap.
        let (mut narrowest, mut widths) = (C::MAX, Vec::new());
        for axis in 0..positions.columns() {
            let mut values: Vec<C> = (0..n).map(|site| positions[site][axis]).collect();
            values.sort_unstable_by(C::compare);
            values.dedup();
            let width = values[values.len() - 1] - values[0];
            let around = self.periods.as_ref().map(|periods| periods[axis] - width);
            let gaps = values.windows(2).map(|pair| pair[1] - pair[0]).chain(around);
            narrowest = gaps.fold(narrowest, C::lesser);
            widths.push(width);
        }
        let longest = self.length(widths.into_iter());
        (if is_distinct { narrowest.lesser(longest) } else { C::ZERO }, longest)
    }
}

impl<C: Number> Hierarchy<C> {
    #[inline]
    fn between(&self, mut k: usize, mut l: usize) -> C {
        let mut distance = C::ZERO;
        for (&count, &at_level) in self.levels.iter().zip(&self.distances) {
            if k == l {
                break;
            }
            (k, l, distance) = (k / count, l / count, at_level);
        }
        distance
    }
}

impl<C: Number> Distances<'_, C> {
    /// How many there are.
    pub fn sites(&self) -> usize {
        match self {
            Self::Stored(matrix) => matrix.size(),
            Self::Points(points) => points.positions.rows(),
            Self::Hierarchy(hierarchy) => hierarchy.levels.iter().product(),
        }
    }

    /// From k to l.
    #[inline]
    pub fn between(&self, k: usize, l: usize) -> C {
        match self {
            Self::Stored(matrix) => matrix.at(k, l),
            Self::Points(points) => points.between(k, l),
            Self::Hierarchy(hierarchy) => hierarchy.between(k, l),
        }
    }

    /// No two different sites are closer than the first, or further apart than the second.
    pub fn extremes(&self, poller: &Poller) -> Stoppable<(C, C)> {
        let widened = |(low, high): (C, C), value: C| (low.lesser(value), high.greater(value));
        let (n, mut extremes) = (self.sites(), (C::MAX, -C::MAX));
        match self {
            _ if n < 2 => return Ok((C::ZERO, C::ZERO)),
            Self::Points(points) => return Ok(points.extremes()),
            Self::Hierarchy(Hierarchy { levels, distances }) => {
                let used = distances.iter().zip(levels).filter(|(_, count)| **count > 1);
                extremes = used.map(|(&distance, _)| distance).fold(extremes, widened);
            }
            Self::Stored(matrix) => {
                let mut unseen = n * (n - 1);
                matrix.visit_edges(poller, |_, _, value| {
                    (extremes, unseen) = (widened(extremes, value), unseen - 1);
                })?;
                extremes = if unseen > 0 { widened(extremes, C::ZERO) } else { extremes };
            }
        }
        Ok(extremes)
    }

    /// The same distances, held by their nonzeros if that is much smaller.
    pub fn to_compact(&self, poller: &Poller) -> Stoppable<Distances<'_, C>> {
        Ok(match self {
            Self::Stored(matrix) => Distances::Stored(matrix.to_compact(poller)?),
            computed => computed.clone(),
        })
    }

    /// Whether every distance passes a test.
    pub fn all(&self, test: impl Fn(C) -> bool, poller: &Poller) -> Stoppable<bool> {
        if let Self::Stored(matrix) = self {
            return Ok(matrix.stored().iter().all(|&distance| test(distance)));
        }
        let n = self.sites();
        (0..n).try_fold(true, |so_far, k| {
            poller.after(4 * n).map(|()| so_far && (0..k).all(|l| test(self.between(k, l))))
        })
    }
}
