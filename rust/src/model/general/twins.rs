//! Classes of interchangeable facilities or sites, split by one property after another.

use crate::algebra::{Matrix, Number};
use crate::model::dense::twins;
use crate::stop::{Poller, Stoppable};

/// Splits each class by an equivalence. `first` has the least index of each one's class.
pub fn split(first: &mut [usize], alike: impl Fn(usize, usize) -> bool) {
    let mut leaders = vec![Vec::new(); first.len()];
    for (index, first) in first.iter_mut().enumerate() {
        let own = &mut leaders[*first];
        *first = own.iter().copied().find(|&leader| alike(leader, index)).unwrap_or(index);
        own.extend((*first == index).then_some(index));
    }
}

/// Splits them so that exchanging two of a class leaves the matrix as it is.
pub fn split_by_matrix<C: Number>(
    first: &mut [usize],
    matrix: &Matrix<C>,
    poller: &Poller,
) -> Stoppable {
    let size = matrix.rows();
    let hollow = Matrix::from_fn(size, size, |a, b| if a == b { C::ZERO } else { matrix[a][b] });
    let own = twins(&hollow, poller)?;
    split(first, |a, b| own[a] == own[b] && matrix[a][a] == matrix[b][b]);
    Ok(())
}
