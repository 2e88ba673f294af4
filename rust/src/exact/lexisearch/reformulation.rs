//! Ahmed's bias removal, in the symbols of the paper's section 3.
//!
//! ```text
//! F′ = the flow less its row minima u, and then its column minima v           (off the diagonal)
//! D′ = the distance likewise, less x and y
//! S[i][l] = α[i]·x[l] + β[i]·y[l] + u[i]·γ[l] + v[i]·δ[l] + linear[i][l]       (the surplus)
//!     α, β = the sums of the flow's rows and columns;  γ, δ = those of D′
//! S′ = S less its row and column minima, which add up to the constant
//! cost(p) = constant + Σ F′[i][j]·D′[p(i)][p(j)] + Σ S′[i][p(i)],  with no negative term
//! ```

use crate::algebra::{Matrix, Number, convert, line_sums};
use crate::model::Instance;
use crate::stop::{Poller, Stoppable};

/// The work of sorting, for each entry.
pub const SORTING: usize = 16;

pub struct Reformulation<W> {
    pub flow: Matrix<W>,
    pub distance: Matrix<W>,
    pub surplus: Matrix<W>,
    pub constant: W,
    /// For floats, a bound on the negative terms that the biases bring into the sums here.
    pub negative_biases: f64,
}

/// Whether both matrices are negated first, which changes no cost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signs {
    Given,
    Negated,
}

impl Signs {
    /// A hugely negative entry, such as a penalty in a problem that is maximised, would become the
    /// bias of its row, and round off all the other entries there.
    pub fn least_rounding<C: Number>(instance: &Instance<C>) -> Self {
        let gains =
            1e3 * Self::Negated.negative_biases(instance) < Self::Given.negative_biases(instance);
        if gains && instance.scale.gains > 0.0 { Self::Negated } else { Self::Given }
    }

    fn negative_biases<C: Number>(self, instance: &Instance<C>) -> f64 {
        let (flow, distance) = (&instance.flow_profile, &instance.distance_profile);
        let [flow_bias, distance_bias] = [flow, distance]
            .map(|profile| if self == Self::Given { -profile.lowest } else { profile.highest });
        let n = if C::IS_FLOAT { instance.size() as f64 } else { 0.0 };
        let in_a_row = flow.heaviest_line * distance_bias + flow_bias * distance.heaviest_line;
        2.0 * n * (in_a_row + n * flow_bias * distance_bias)
    }
}

impl<W: Number> Reformulation<W> {
    pub fn new<C: Number>(
        instance: &Instance<C>,
        signs: Signs,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let n = instance.size();
        let signed = |entry: C| {
            if signs == Signs::Given { convert::<C, W>(entry) } else { -convert::<C, W>(entry) }
        };
        let flow = Reduced::new(n, Diagonal::LeftOut, |i, j| signed(instance.flow[i][j]), poller)?;
        let distance =
            Reduced::new(n, Diagonal::LeftOut, |k, l| signed(instance.distance[k][l]), poller)?;
        let [alpha, beta] = line_sums(n, |i, j| signed(instance.flow[i][j]), poller)?;
        let [gamma, delta] = line_sums::<W>(n, |k, l| distance.matrix[k][l], poller)?;
        let (u, v) = (&flow.row_bias, &flow.column_bias);
        let (x, y) = (&distance.row_bias, &distance.column_bias);
        // The paper's eq. 14 has its second term's indices the wrong way round.
        let surplus = |i: usize, l: usize| {
            let linear: W = convert(instance.linear_cost(i, l));
            alpha[i] * x[l] + beta[i] * y[l] + u[i] * gamma[l] + v[i] * delta[l] + linear
        };
        let surplus = Reduced::new(n, Diagonal::Included, surplus, poller)?;
        Ok(Self {
            flow: flow.matrix,
            distance: distance.matrix,
            surplus: surplus.matrix,
            constant: surplus.row_bias.into_iter().chain(surplus.column_bias).sum(),
            negative_biases: signs.negative_biases(instance),
        })
    }

    pub fn size(&self) -> usize {
        self.flow.rows()
    }

    /// Row i has the sites in ascending order of S′\[i].
    pub fn alphabet_table(&self, poller: &Poller) -> Stoppable<Matrix<u32>> {
        ranked_rows(self.size(), |i, l| self.surplus[i][l], poller)
    }

    /// M: entry \[i]\[l] is the least that facility i's outgoing F′ can cost from site l.
    ///
    /// The paper pairs rows of F′ with columns of D′, and sorts M's rows. That gives no bound.
    pub fn bound_matrix(&self, poller: &Poller) -> Stoppable<Matrix<W>> {
        let n = self.size();
        let ascending = |matrix: &Matrix<W>| {
            Matrix::by_rows(n, SORTING * n, poller, |row, entries| {
                entries.copy_from_slice(&matrix[row]);
                entries.sort_unstable_by(W::compare);
            })
        };
        let (flows, distances) = (ascending(&self.flow)?, ascending(&self.distance)?);
        let mut products = Matrix::zeros(n, n);
        for i in 0..n {
            // Each sorted row begins with a zero that stands for the diagonal.
            let flows = &flows[i][flows[i].partition_point(|&flow| flow == W::ZERO)..];
            for l in 0..n {
                poller.after(flows.len() + 1)?;
                let pairs = flows.iter().rev().zip(&distances[l][1..]);
                products[i][l] = pairs.map(|(&flow, &distance)| flow * distance).sum();
            }
        }
        Ok(products)
    }
}

/// For each row, the columns in ascending order of `key`, ties by index.
pub fn ranked_rows<W: Number>(
    n: usize,
    key: impl Fn(usize, usize) -> W,
    poller: &Poller,
) -> Stoppable<Matrix<u32>> {
    Matrix::by_rows(n, SORTING * n, poller, |row, columns: &mut [u32]| {
        columns.iter_mut().zip(0..).for_each(|(column, index)| *column = index);
        columns.sort_by(|&a, &b| key(row, a as usize).compare(&key(row, b as usize)));
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Diagonal {
    Included,
    /// It stays zero, and has no part in the minima.
    LeftOut,
}

/// A matrix less its row minima, and then less its column minima.
struct Reduced<W> {
    matrix: Matrix<W>,
    row_bias: Vec<W>,
    column_bias: Vec<W>,
}

impl<W: Number> Reduced<W> {
    fn new(
        n: usize,
        diagonal: Diagonal,
        entry: impl Fn(usize, usize) -> W,
        poller: &Poller,
    ) -> Stoppable<Self> {
        let columns = |row| (0..n).filter(move |&j| diagonal == Diagonal::Included || j != row);
        let mut row_bias = vec![W::ZERO; n];
        let mut least = vec![W::MAX; n];
        let mut matrix = Matrix::by_rows(n, n, poller, |i, row| {
            columns(i).for_each(|j| row[j] = entry(i, j));
            row_bias[i] = columns(i).map(|j| row[j]).reduce(W::lesser).unwrap_or(W::ZERO);
            for j in columns(i) {
                row[j] -= row_bias[i];
                least[j] = least[j].lesser(row[j]);
            }
        })?;
        // With one site, a column has nothing off the diagonal.
        let column_bias: Vec<W> =
            least.into_iter().map(|least| if least == W::MAX { W::ZERO } else { least }).collect();
        for i in 0..n {
            poller.after(n)?;
            columns(i).for_each(|j| matrix[i][j] -= column_bias[j]);
        }
        Ok(Self { matrix, row_bias, column_bias })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[rustfmt::skip]
    const FLOW: [i64; 25] = [0,5,0,6,1, 5,0,3,0,4, 2,3,0,0,0, 4,0,0,0,1, 1,2,0,5,0];
    #[rustfmt::skip]
    const DISTANCE: [i64; 25] = [0,1,1,2,5, 1,0,4,1,2, 1,2,0,1,3, 2,1,1,0,5, 3,2,2,1,0];

    /// The matrices themselves are tested through Python, which sees them.
    #[test]
    fn margins_of_the_papers_tables() {
        let poller = &Poller::never();
        let sums = |entries: &[i64]| line_sums(5, |i, j| entries[5 * i + j], poller).unwrap();
        let reduced = |entries: [i64; 25]| {
            Reduced::new(5, Diagonal::LeftOut, |i, j| entries[5 * i + j], poller).unwrap()
        };
        let (flow, distance) = (reduced(FLOW), reduced(DISTANCE));
        assert_eq!(sums(&FLOW), [[12, 12, 5, 5, 8], [12, 10, 3, 11, 6]]);
        assert_eq!((distance.row_bias, distance.column_bias), (vec![1; 5], vec![0, 0, 0, 0, 1]));
        assert_eq!((flow.row_bias, flow.column_bias), (vec![0; 5], vec![1, 0, 0, 0, 0]));
        assert_eq!(sums(distance.matrix.entries()), [[4, 3, 2, 4, 4], [3, 2, 4, 1, 7]]);
    }
}
