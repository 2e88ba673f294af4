//! The reformulation of a problem's own objective, for users to study.

use super::reformulation::{Reformulation, Signs};
use crate::algebra::{Matrix, Number, convert};
use crate::error::{Error, Result};
use crate::memory;
use crate::model::{DenseView, Problem};
use crate::stop::Poller;

/// The matrices are in the type of the costs, and the constant in `W`, in which all was computed.
pub struct Pieces<C, W> {
    /// F′: the flow less its biases.
    pub flow: Matrix<C>,
    /// D′: the distance less its biases.
    pub distance: Matrix<C>,
    /// S′: what the biases and the linear term cost, less its row and column minima.
    pub surplus: Matrix<C>,
    /// The sum of those minima.
    pub constant: W,
    /// Row i has the sites in ascending order of S′\[i].
    pub alphabet_table: Matrix<i64>,
    /// M: the least that each facility's outgoing F′ can cost from each site.
    pub bound_matrix: Matrix<C>,
}

impl<C: Number, W: Number> Pieces<C, W> {
    /// Fails if an entry does not fit the type of the costs.
    pub fn of(problem: &Problem<C>, poller: &Poller) -> Result<Self> {
        let bytes = problem.constraints.capacities.sites().pow(2) * (6 * size_of::<W>() + 72);
        memory::require(bytes as f64, "the reformulation")?;
        let instance = DenseView::<C>::new(problem, poller)?.instance;
        let reduced = Reformulation::<W>::new(&instance, Signs::Given, poller)?;
        let overflows = |entry: &&W| convert::<C, W>(convert(**entry)) != **entry;
        let narrowed = |wide: &Matrix<W>| match wide.entries().iter().find(overflows) {
            Some(entry) => Err(Error::IntegerOverflow(entry.to_f64())),
            None => Ok(wide.map(convert)),
        };
        Ok(Self {
            flow: narrowed(&reduced.flow)?,
            distance: narrowed(&reduced.distance)?,
            surplus: narrowed(&reduced.surplus)?,
            constant: reduced.constant,
            alphabet_table: reduced.alphabet_table(poller)?.map(i64::from),
            bound_matrix: narrowed(&reduced.bound_matrix(poller)?)?,
        })
    }
}
