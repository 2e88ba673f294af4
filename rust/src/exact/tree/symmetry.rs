//! The symmetries of a subproblem: relabellings of its facilities, or of its sites, that change no
//! cost and no ban.
//!
//! They are found afresh at each node, since placements both break symmetries and make new ones.
//! Hashes only guide the search. Each symmetry is checked entry by entry, and one that is missed
//! costs time, never correctness.

use crate::algebra::{Matrix, Number, derived_seed};
use crate::bounds::{IMPOSSIBLE, Subproblem};
use crate::model::{Instance, Partial};

/// Beyond this size no proof is in reach, and the search would hold up the clock.
const LARGEST_SIZE: usize = 128;
/// The candidates to try in all, for each entry of the matrix.
const TRIES_PER_ENTRY: usize = 16;

/// For each row and each column, the least one that a symmetry maps it to.
pub struct Orbits {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
}

impl Orbits {
    /// Those of the symmetries that a bounded search finds.
    pub fn of<C: Number>(instance: &Instance<C>, subproblem: &Subproblem) -> Self {
        let Subproblem { partial: Partial { placed, facilities, sites }, linear, .. } = subproblem;
        if sites.len() > LARGEST_SIZE {
            return Self { rows: (0..sites.len()).collect(), columns: (0..sites.len()).collect() };
        }
        // Floats that are equal in the units of a coarse scale may differ on a finer one, and the
        // subtrees of a symmetry are dropped for good. So they must agree in their own digits too.
        let agree = |a: (usize, usize), b: (usize, usize)| {
            let cost = |(row, column): (usize, usize)| {
                instance
                    .added_cost((facilities[row], sites[column]), placed.iter().copied())
                    .to_f64()
            };
            let (scale, a, b) = (&instance.scale, cost(a), cost(b));
            (a - b).abs() <= scale.rounding(scale.terms_up_to(a.min(b))) / sites.len() as f64
        };
        let (size, by_column) = (sites.len(), linear.transposed());
        let is_banned = |row, column| subproblem.placement_cost(row, column) == IMPOSSIBLE;
        let all_agree = |pair: &dyn Fn(usize) -> [(usize, usize); 2]| {
            !C::IS_FLOAT || (0..size).map(pair).all(|[a, b]| is_banned(a.0, a.1) || agree(a, b))
        };
        Self {
            rows: orbits(&instance.flow, facilities, |a, b| {
                linear[a] == linear[b] && all_agree(&|column| [(a, column), (b, column)])
            }),
            columns: orbits(&instance.distance, sites, |a, b| {
                by_column[a] == by_column[b] && all_agree(&|row| [(row, a), (row, b)])
            }),
        }
    }
}

/// The orbits of `points`, which are facilities or sites, under relabellings that keep `whole`
/// among them, and that map each to one with the same linear costs.
fn orbits<C: Number>(
    whole: &Matrix<C>,
    points: &[usize],
    same_linear: impl Fn(usize, usize) -> bool,
) -> Vec<usize> {
    let size = points.len();
    let mut orbit: Vec<usize> = (0..size).collect();
    let kind = first_equals(size, same_linear);
    if kind == orbit {
        return orbit;
    }
    let matrix = Matrix::from_fn(size, size, |a, b| whole[points[a]][points[b]]);
    let kind = refined(&matrix, &refined(&matrix, &kind));
    let mut search = Search { matrix, kind, image: vec![], tries: TRIES_PER_ENTRY * size * size };
    for to in 0..size {
        for from in 0..to {
            if orbit[from] == from && orbit[to] == to && search.finds(from, to) {
                for &(a, b) in &search.image {
                    let (kept, merged) = (orbit[a].min(orbit[b]), orbit[a].max(orbit[b]));
                    if kept != merged {
                        orbit.iter_mut().filter(|at| **at == merged).for_each(|at| *at = kept);
                    }
                }
            }
        }
    }
    orbit
}

fn first_equals(size: usize, equal: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    (0..size).map(|a| (0..a).find(|&b| equal(a, b)).unwrap_or(a)).collect()
}

/// Splits the kinds by what each point's row holds toward each kind.
fn refined<C: Number>(matrix: &Matrix<C>, kind: &[usize]) -> Vec<usize> {
    let hash = |a: usize| {
        // Adding zero turns −0.0 into 0.0.
        let term =
            |(entry, &kind): (&C, _)| derived_seed((entry.to_f64() + 0.0).to_bits(), kind as u64);
        matrix[a].iter().zip(kind).map(term).fold(0, u64::wrapping_add)
    };
    let hashes: Vec<u64> = (0..kind.len()).map(hash).collect();
    first_equals(kind.len(), |a, b| kind[a] == kind[b] && hashes[a] == hashes[b])
}

struct Search<C> {
    matrix: Matrix<C>,
    kind: Vec<usize>,
    /// The symmetry so far, as pairs of a point and its image.
    image: Vec<(usize, usize)>,
    tries: usize,
}

impl<C: Number> Search<C> {
    /// Looks for a symmetry that maps one point to another, and leaves it in `image`.
    fn finds(&mut self, from: usize, to: usize) -> bool {
        if self.kind[from] != self.kind[to] {
            return false;
        }
        let size = self.kind.len();
        self.image.clear();
        self.image.extend((0..size).filter(|&other| other != from && other != to).map(|a| (a, a)));
        if self.fits(from, to)
            && self.fits(to, from)
            && self.matrix[from][to] == self.matrix[to][from]
        {
            self.image = vec![(from, to), (to, from)];
            return true;
        }
        self.image = vec![(from, to)];
        let mut used = vec![false; size];
        used[to] = true;
        self.completes(from, &mut used)
    }

    fn fits(&self, a: usize, b: usize) -> bool {
        let matrix = &self.matrix;
        self.image
            .iter()
            .all(|&(x, y)| matrix[a][x] == matrix[b][y] && matrix[x][a] == matrix[y][b])
    }

    /// Maps the points after `last`, in a circle.
    fn completes(&mut self, last: usize, used: &mut [bool]) -> bool {
        let size = used.len();
        if self.image.len() == size {
            return true;
        }
        let point = (last + 1) % size;
        for candidate in 0..size {
            if used[candidate] || self.kind[candidate] != self.kind[point] || self.tries == 0 {
                continue;
            }
            self.tries -= 1;
            if self.fits(point, candidate) {
                used[candidate] = true;
                self.image.push((point, candidate));
                if self.completes(point, used) {
                    return true;
                }
                self.image.pop();
                used[candidate] = false;
            }
        }
        false
    }
}
