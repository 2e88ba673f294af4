//! The kinds of space, each with the quickest way to measure in it.

use crate::algebra::{Matrix, Number};
use crate::graph::Graph;
use crate::model::Metric;

/// The most coordinates of a point.
pub const AXES: usize = 6;
/// With zeros for the axes that it lacks.
pub type Point = [f32; AXES];

/// A way to measure between sites.
pub trait Geometry: Sync {
    /// All that a distance needs to know of a site. A search keeps it beside each node.
    type Spot: Copy;

    fn spot(&self, site: usize) -> Self::Spot;
    /// The mean of the two directions.
    fn between(&self, one: Self::Spot, other: Self::Spot) -> f32;
    /// Half of their difference.
    fn skew(&self, _from: Self::Spot, _to: Self::Spot) -> f32 {
        0.0
    }
}

/// The distances of a graph view.
#[expect(clippy::large_enum_variant, reason = "a run has one, and reads it in its hot loop")]
#[derive(Clone)]
pub enum Space {
    Plane(Plane),
    Cloud(Cloud<4>),
    WideCloud(Cloud<AXES>),
    Tree(Tree),
    Table(Table),
}

/// Evaluates one expression for each kind of [`Space`], which takes the name of the variable.
macro_rules! in_space {
    ($space:ident => $expression:expr) => {
        match $space {
            $crate::model::Space::Plane($space) => $expression,
            $crate::model::Space::Cloud($space) => $expression,
            $crate::model::Space::WideCloud($space) => $expression,
            $crate::model::Space::Tree($space) => $expression,
            $crate::model::Space::Table($space) => $expression,
        }
    };
}
pub(crate) use in_space;

/// Manhattan distances in a plane or on a line.
#[derive(Clone)]
pub struct Plane(pub Vec<[f32; 2]>);

/// Any other points. Four coordinates fit one register, and so are quicker than more.
#[derive(Clone)]
pub struct Cloud<const N: usize> {
    pub points: Vec<[f32; N]>,
    pub metric: Metric,
    /// Infinite where an axis does not wrap.
    pub periods: [f32; N],
}

/// A hierarchy. A site's code has a field of bits for each level, so the highest bit in which two
/// codes differ tells their distance.
#[derive(Clone)]
pub struct Tree {
    pub codes: Vec<u64>,
    /// By the number of bits up to that one.
    pub distances: [f32; 65],
    /// For each level, from the lowest: the shift that leaves the code of a site's group.
    pub shifts: Vec<u32>,
}

/// Any other distances: the mean of the two directions, and half their difference.
#[derive(Clone)]
pub struct Table {
    pub means: Matrix<f32>,
    pub skews: Option<Matrix<f32>>,
}

impl Geometry for Plane {
    type Spot = [f32; 2];

    #[inline(always)]
    fn spot(&self, site: usize) -> [f32; 2] {
        self.0[site]
    }

    #[inline(always)]
    fn between(&self, one: [f32; 2], other: [f32; 2]) -> f32 {
        (one[0] - other[0]).abs() + (one[1] - other[1]).abs()
    }
}

impl<const N: usize> Geometry for Cloud<N> {
    type Spot = [f32; N];

    #[inline(always)]
    fn spot(&self, site: usize) -> [f32; N] {
        self.points[site]
    }

    #[inline(always)]
    fn between(&self, one: [f32; N], other: [f32; N]) -> f32 {
        let steps: [f32; N] = std::array::from_fn(|axis| {
            let step = (one[axis] - other[axis]).abs();
            step.lesser(self.periods[axis] - step)
        });
        /// In pairs, so that the operations overlap.
        #[inline(always)]
        fn folded<const N: usize>(all: [f32; N], join: impl Fn(f32, f32) -> f32) -> f32 {
            let pair = |at: usize| join(all[2 * at], all[2 * at + 1]);
            (1..N / 2).fold(pair(0), |so_far, at| join(so_far, pair(at)))
        }
        match self.metric {
            Metric::Manhattan => folded(steps, |a, b| a + b),
            Metric::Euclidean => folded(steps.map(|step| step * step), |a, b| a + b).sqrt(),
            Metric::Chebyshev => folded(steps, f32::greater),
        }
    }
}

impl Tree {
    /// From each level's distance, and the number of a site's group within that of the next level.
    /// `None` if the codes would be too long.
    pub fn new(
        sites: usize,
        own: f32,
        levels: impl IntoIterator<Item = (f32, Vec<usize>)>,
    ) -> Option<Self> {
        let mut tree = Self { codes: vec![0; sites], distances: [own; 65], shifts: Vec::new() };
        for (distance, numbers) in levels {
            let shift = tree.shifts.last().copied().unwrap_or(0);
            let bits = usize::BITS - numbers.iter().max()?.leading_zeros();
            if shift + bits > f64::MANTISSA_DIGITS {
                return None;
            } else if bits > 0 {
                let codes = tree.codes.iter_mut().zip(numbers);
                codes.for_each(|(code, number)| *code |= (number as u64) << shift);
                tree.distances[shift as usize + 1..].fill(distance);
                tree.shifts.push(shift + bits);
            }
        }
        Some(tree)
    }
}

impl Geometry for Tree {
    type Spot = u64;

    #[inline(always)]
    fn spot(&self, site: usize) -> u64 {
        self.codes[site]
    }

    #[inline(always)]
    fn between(&self, one: u64, other: u64) -> f32 {
        // The exponent of a float counts the bits, and is quick on every CPU.
        let exponent = (((one ^ other) as i64 as f64).to_bits() >> 52) as usize;
        self.distances[exponent.saturating_sub(1022).min(64)]
    }
}

impl Geometry for Table {
    type Spot = u32;

    #[inline(always)]
    fn spot(&self, site: usize) -> u32 {
        site as u32
    }

    #[inline(always)]
    fn between(&self, one: u32, other: u32) -> f32 {
        self.means[one as usize][other as usize]
    }

    #[inline(always)]
    fn skew(&self, from: u32, to: u32) -> f32 {
        self.skews.as_ref().map_or(0.0, |skews| skews[from as usize][to as usize])
    }
}

impl Space {
    pub fn sites(&self) -> usize {
        match self {
            Self::Plane(Plane(points)) => points.len(),
            Self::Cloud(cloud) => cloud.points.len(),
            Self::WideCloud(cloud) => cloud.points.len(),
            Self::Tree(tree) => tree.codes.len(),
            Self::Table(table) => table.means.rows(),
        }
    }

    #[inline]
    pub fn between(&self, k: usize, l: usize) -> f32 {
        let space = self;
        in_space!(space => space.between(space.spot(k), space.spot(l)))
    }

    /// Of a graph's edges, with each node at its site.
    pub fn cost(&self, graph: &Graph, layout: &[u32]) -> f64 {
        let of_node = |(node, &site): (usize, &u32)| {
            let length = |other: u32| self.between(site as usize, layout[other as usize] as usize);
            graph
                .of(node)
                .iter()
                .map(|edge| f64::from(edge.weight * length(edge.other)))
                .sum::<f64>()
        };
        layout.iter().enumerate().map(of_node).sum::<f64>() / 2.0
    }

    /// The coordinates of the sites, where they have some.
    pub fn points(&self) -> Option<Vec<Point>> {
        fn padded<const N: usize>(points: &[[f32; N]]) -> Option<Vec<Point>> {
            let point = |own: &[f32; N]| std::array::from_fn(|axis| *own.get(axis).unwrap_or(&0.0));
            Some(points.iter().map(point).collect())
        }
        match self {
            Self::Plane(Plane(points)) => padded(points),
            Self::Cloud(cloud) => padded(&cloud.points),
            Self::WideCloud(cloud) => padded(&cloud.points),
            Self::Tree(_) | Self::Table(_) => None,
        }
    }

    /// The same space, where site k is what `order[k]` was.
    pub(super) fn renumber(&mut self, order: &[usize]) {
        fn picked<T: Copy>(items: &[T], order: &[usize]) -> Vec<T> {
            order.iter().map(|&at| items[at]).collect()
        }
        match self {
            Self::Plane(Plane(points)) => *points = picked(points, order),
            Self::Cloud(cloud) => cloud.points = picked(&cloud.points, order),
            Self::WideCloud(cloud) => cloud.points = picked(&cloud.points, order),
            Self::Tree(tree) => tree.codes = picked(&tree.codes, order),
            Self::Table(_) if order.is_sorted() => {}
            Self::Table(Table { means, skews }) => {
                for matrix in [means].into_iter().chain(skews) {
                    *matrix = Matrix::from_fn(order.len(), order.len(), |k, l| {
                        matrix[order[k]][order[l]]
                    });
                }
            }
        }
    }
}
