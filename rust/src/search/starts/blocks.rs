//! Blocks: facilities that belong together, on sites that do, at several scales.
//!
//! ```text
//! cluster the rows of each matrix by average linkage, and cut wherever the merge heights jump
//! for each cut at which both sides have blocks of the same sizes, from the coarsest:
//!     assign blocks to blocks, with summed flows and mean distances, starting from the cut above
//! ```
//!
//! No swap of two facilities moves a block, so a local search never finds this by itself.

use crate::algebra::{Matrix, Number, permutation, product};
use crate::model::{Constraint, Instance, Terms};
use crate::run::work::OPERATION;
use crate::stop::{Poller, Stoppable};

/// The factor between two successive merge heights at which the blocks below are distinct.
const JUMP: f64 = 1.5;
const SAMPLE: usize = 5;

/// The members of each block.
type Blocks = Vec<Vec<usize>>;

/// Blocks of facilities and of sites, both in ascending order of size, which is the same for both.
pub struct Level {
    facilities: Blocks,
    sites: Blocks,
}

/// The nominal seconds that [`levels`] takes.
pub fn seconds(size: usize) -> f64 {
    OPERATION * (size as f64).powi(2) * (50.0 + 0.1 * size as f64)
}

/// From the coarsest to the finest, without the single facilities. Most instances have none.
pub fn levels<C: Number>(instance: &Instance<C>, poller: &Poller) -> Stoppable<Vec<Level>> {
    if !has_close_rows(&instance.flow, poller)? || !has_close_rows(&instance.distance, poller)? {
        return Ok(vec![]);
    }
    let of_flow = cuts(&instance.flow, poller)?;
    let of_distance = if of_flow.is_empty() { vec![] } else { cuts(&instance.distance, poller)? };
    let level = |facilities: Blocks| {
        let is_alike =
            |sites: &&Blocks| sites.iter().map(Vec::len).eq(facilities.iter().map(Vec::len));
        let sites = of_distance.iter().find(is_alike)?.clone();
        Some(Level { facilities, sites })
    };
    Ok(of_flow.into_iter().rev().filter_map(level).collect())
}

impl Level {
    /// The flows, the distances and the linear costs between blocks; and which may go where.
    pub fn problem<C: Number>(&self, instance: &Instance<C>) -> (Terms<'static, f64>, Constraint) {
        let (Self { facilities, sites }, n) = (self, self.sites.len());
        let sum = |rows: &[usize], columns: &[usize], entry: &dyn Fn(usize, usize) -> C| {
            let pairs = rows.iter().flat_map(|&a| columns.iter().map(move |&b| entry(a, b)));
            pairs.map(C::to_f64).sum::<f64>()
        };
        let flow = Matrix::from_fn(n, n, |a, b| {
            sum(&facilities[a], &facilities[b], &|i, j| instance.flow[i][j])
        });
        let distance = Matrix::from_fn(n, n, |a, b| {
            let pairs = sites[a].len() * (sites[b].len() - usize::from(a == b));
            sum(&sites[a], &sites[b], &|k, l| instance.distance[k][l]) / pairs.max(1) as f64
        });
        let linear = Matrix::from_fn(n, n, |a, b| {
            sum(&facilities[a], &sites[b], &|i, k| instance.linear_cost(i, k))
                / sites[b].len() as f64
        });
        let mask = Matrix::from_fn(n, n, |a, b| facilities[a].len() == sites[b].len());
        (Terms::of_matrices(flow, distance, linear), Constraint::of_mask(&mask))
    }

    /// An assignment of the blocks that keeps as much as it can of one of the facilities.
    pub fn coarsened(&self, site_of: &[usize]) -> Vec<usize> {
        let (facility_at, mut block_of) = (permutation::inverse(site_of), vec![0; site_of.len()]);
        for (block, members) in self.facilities.iter().enumerate() {
            members.iter().for_each(|&facility| block_of[facility] = block);
        }
        let mut coarse = vec![None; self.sites.len()];
        let mut spare = Vec::new();
        for (at, sites) in self.sites.iter().enumerate() {
            let mut wanted = sites.iter().map(|&site| block_of[facility_at[site]]);
            match wanted.find(|&block| {
                coarse[block].is_none() && self.facilities[block].len() == sites.len()
            }) {
                Some(block) => coarse[block] = Some(at),
                None => spare.push(at),
            }
        }
        // What is left on either side is still in order of size.
        let mut spare = spare.into_iter();
        coarse.into_iter().map(|at| at.or_else(|| spare.next()).expect("the sizes agree")).collect()
    }

    /// An assignment of the facilities for one of the blocks. Members are in the order of their
    /// merges, so finer blocks stay together as far as their sizes agree.
    pub fn refined(&self, coarse: &[usize]) -> Vec<usize> {
        let mut site_of = vec![0; self.sites.iter().map(Vec::len).sum()];
        for (facilities, &at) in self.facilities.iter().zip(coarse) {
            facilities.iter().zip(&self.sites[at]).for_each(|(&i, &k)| site_of[i] = k);
        }
        site_of
    }
}

/// A quick test: whether most rows of a sample are far closer to one row than to the furthest.
fn has_close_rows<C: Number>(matrix: &Matrix<C>, poller: &Poller) -> Stoppable<bool> {
    let (n, mut close) = (matrix.rows(), 0);
    for a in (0..SAMPLE).map(|at| at * n / SAMPLE) {
        let (mut least, mut most) = (f64::INFINITY, 0.0f64);
        for b in (0..n).filter(|&b| b != a) {
            poller.after(n)?;
            let pairs =
                matrix[a].iter().zip(&matrix[b]).enumerate().filter(|&(at, _)| at != a && at != b);
            let squared: f64 = pairs.map(|(_, (x, y))| (x.to_f64() - y.to_f64()).powi(2)).sum();
            (least, most) = (least.min(squared), most.max(squared));
        }
        close += usize::from(most > JUMP * JUMP * least);
    }
    Ok(2 * close > SAMPLE)
}

/// The clusterings before each jump, from the finest.
fn cuts<C: Number>(matrix: &Matrix<C>, poller: &Poller) -> Stoppable<Vec<Blocks>> {
    let (n, merges) = (matrix.rows(), average_linkage(row_distances(matrix, poller)?, poller)?);
    let (mut clusters, mut cuts) = (Vec::from_iter((0..n).map(|one| vec![one])), Vec::new());
    let mut leader = Vec::from_iter(0..n);
    for (at, &(height, a, b)) in merges.iter().enumerate() {
        // Blocks are worth having only if they are far fewer than the rows.
        if 2 * at >= n && height > JUMP * merges[at - 1].0 {
            let mut blocks: Blocks =
                clusters.iter().filter(|members| !members.is_empty()).cloned().collect();
            blocks.sort_by_key(Vec::len);
            cuts.push(blocks);
        }
        let (a, b) = (leader[a], leader[b]);
        let (small, large) = if clusters[a].len() < clusters[b].len() { (a, b) } else { (b, a) };
        let moved = std::mem::take(&mut clusters[small]);
        moved.iter().for_each(|&member| leader[member] = large);
        clusters[large].extend(moved);
    }
    Ok(cuts)
}

/// Euclidean, without the pair's own columns.
fn row_distances<C: Number>(matrix: &Matrix<C>, poller: &Poller) -> Stoppable<Matrix<f64>> {
    let (n, entry) = (matrix.rows(), |i: usize, j: usize| matrix[i][j].to_f64());
    let mut products = Matrix::zeros(n, n);
    product::add_product(&mut products, n, entry, |j, k| entry(k, j), poller)?;
    Matrix::by_rows(n, 10 * n, poller, |a, row| {
        for (b, distance) in row.iter_mut().enumerate() {
            let whole = products[a][a] + products[b][b] - 2.0 * products[a.min(b)][a.max(b)];
            *distance = (whole - (entry(a, b).powi(2) + entry(b, a).powi(2))).max(0.0).sqrt();
        }
    })
}

/// The height and a member of each side of every merge, lowest first. By chains of nearest
/// neighbours, in O(n²).
fn average_linkage(mut apart: Matrix<f64>, poller: &Poller) -> Stoppable<Vec<(f64, usize, usize)>> {
    let n = apart.rows();
    let (mut open, mut sizes) = (Vec::from_iter(0..n), vec![1.0; n]);
    let (mut chain, mut merges) = (Vec::new(), Vec::new());
    while open.len() > 1 {
        poller.after(4 * open.len())?;
        let a = chain.pop().unwrap_or(open[0]);
        // In a tie the chain turns back, or it could go round for ever.
        let others = chain.last().into_iter().chain(&open).copied().filter(|&other| other != a);
        let b = others.min_by(|&x, &y| apart[a][x].total_cmp(&apart[a][y])).expect("there are two");
        if chain.last() != Some(&b) {
            chain.extend([a, b]);
            continue;
        }
        chain.pop();
        merges.push((apart[a][b], a, b));
        open.retain(|&other| other != b);
        for &other in &open {
            let mean =
                (sizes[a] * apart[a][other] + sizes[b] * apart[b][other]) / (sizes[a] + sizes[b]);
            // Rounding must not bring it nearer than either of its parts.
            let mean = mean.max(apart[a][other].min(apart[b][other]));
            (apart[a][other], apart[other][a]) = (mean, mean);
        }
        sizes[a] += sizes[b];
    }
    merges.sort_by(|x, y| x.0.total_cmp(&y.0));
    Ok(merges)
}
