//! The rounded matrices in the walk's own layout, shared by all workers.

use std::array::from_fn;
use std::ops::Range;

use bytemuck::Zeroable;

use super::layout::{Layout, vector};
use super::units::{ONLY_MARK, UNIT};
use crate::algebra::Matrix;
use crate::algebra::simd::halves::{HalfSimd, both_halves};
use crate::algebra::simd::{LANES, Simd};
use crate::memory::allocation;
use crate::model::{Instance, distinct};

/// The most strips that share the broadcasts of a product with the flow.
pub const GROUP: usize = 4;

/// Two layers are of two symmetric terms; or of one term, and then the first has the transposes.
pub struct Matrices<S: Simd, const LAYERS: usize> {
    pub simd: S,
    pub size: usize,
    /// Whether the layers are those of two terms.
    pub has_two_terms: bool,
    /// A row of strips for each facility and for each site. An entry is in both halves of its lane.
    pub flow: Matrix<[S::Vector; LAYERS]>,
    pub distance: Matrix<[S::Vector; LAYERS]>,
    /// See [`Self::paired_flow`].
    paired_flow: [Vec<S::Vector>; LAYERS],
    /// Whether the distances are.
    pub is_sparse: bool,
    /// A row for each site, in the units of D. A ban is a cost of one mark.
    pub linear: Option<Matrix<S::Vector>>,
    /// The first twin of each facility, and of each site; or none, where there are no twins.
    pub facility_twins: Option<Vec<usize>>,
    pub site_twins: Option<Vec<usize>>,
    /// What one mark adds to an entry of the table.
    pub mark: u16,
    pub layout: Layout<S>,
}

/// The strips, in groups that are multiplied together.
#[inline(always)]
pub fn groups(strips: usize) -> impl Iterator<Item = Range<usize>> {
    (0..strips.div_ceil(GROUP)).map(move |at| at * GROUP..strips.min((at + 1) * GROUP))
}

impl<S: HalfSimd, const LAYERS: usize> Matrices<S, LAYERS> {
    pub fn new(simd: S, copy: &Instance<i64>, mark: u16) -> Self {
        Self::of_terms(simd, &[copy], [copy.facility_twins(), copy.site_twins()], mark)
    }

    /// The first term has the linear costs and the bans. The twins among the sites count only if
    /// there is room for a second mark.
    pub fn of_terms(
        simd: S,
        terms: &[&Instance<i64>],
        [facility_twins, site_twins]: [Vec<usize>; 2],
        mark: u16,
    ) -> Self {
        let (copy, has_two_terms) = (terms[0], terms.len() > 1);
        let (size, strips) = (copy.size(), copy.size().div_ceil(LANES));
        let rows = |of_term: fn(&Instance<i64>) -> &Matrix<i64>| -> Matrix<[S::Vector; LAYERS]> {
            Matrix::from_fn(size, strips, |row, strip| {
                from_fn(|layer| {
                    match (of_term(terms[layer % terms.len()]), layer + terms.len() < LAYERS) {
                        (matrix, true) => {
                            vector::<S>(strip, size, |at| both_halves(matrix[at][row] as i16))
                        }
                        (matrix, false) => {
                            vector::<S>(strip, size, |at| both_halves(matrix[row][at] as i16))
                        }
                    }
                })
            })
        };
        let flow = rows(|term| &term.flow);
        let paired_flow = from_fn(|layer| {
            let mut paired = allocation::with_capacity(strips * size.div_ceil(2));
            for group in groups(strips) {
                for row in (0..size).step_by(2) {
                    paired.extend(group.clone().map(|strip| {
                        let next = (row + 1 < size).then(|| flow[row + 1][strip][layer]);
                        simd.high_halves(
                            flow[row][strip][layer],
                            next.unwrap_or(Zeroable::zeroed()),
                        )
                    }));
                }
            }
            paired
        });
        let cost = |facility: usize, site: usize| match copy.allows(facility, site) {
            true => (copy.linear_cost(facility, site) * (LAYERS / terms.len()) as i64 / 2) as i32,
            false => i32::from(mark) * UNIT,
        };
        let linear = (copy.linear.is_some() || copy.allowed.is_some()).then(|| {
            Matrix::from_fn(size, strips, |site, strip| {
                vector::<S>(strip, size, |at| cost(at, site))
            })
        });
        let if_any = |twins: Vec<usize>| (distinct(&twins) < size).then_some(twins);
        Self {
            simd,
            size,
            has_two_terms,
            distance: rows(|term| &term.distance),
            flow,
            paired_flow,
            is_sparse: !has_two_terms && copy.distance_profile.is_sparse(),
            linear,
            facility_twins: if_any(facility_twins),
            site_twins: if_any(site_twins).filter(|_| mark < ONLY_MARK),
            mark,
            layout: Layout::new(simd, size),
        }
    }

    #[inline(always)]
    pub fn strips(&self) -> usize {
        self.flow.columns()
    }

    /// The flow that multiplies a layer's b, with two rows in the halves of each vector: for each
    /// two rows, the strips of the group.
    #[inline(always)]
    pub fn paired_flow(&self, layer: usize, group: Range<usize>) -> &[S::Vector] {
        let pairs = self.size.div_ceil(2);
        let layer = if self.has_two_terms { layer } else { LAYERS - 1 - layer };
        &self.paired_flow[layer][group.start * pairs..group.end * pairs]
    }
}
