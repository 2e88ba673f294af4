//! From Python's `Arguments` to a problem, which reads the matrices where they lie.

use numpy::{
    Element, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;

use super::convert::{Object, items, matrix_array, row_major};
use super::interpreter::interruptible;
use crate::algebra::{Matrix, Number, Square};
use crate::memory::{self, allocation};
use crate::model::{
    Agreement, Constraint, Distances, Hierarchy, Metric, Points, Quadratic, Rule, StatedLoads,
    Term, Terms, Value,
};

/// A list of allowed sites, beyond its entries, and each of those.
const BYTES_PER_LIST: usize = 64;
const BYTES_PER_ENTRY: usize = 8;

/// A flow or a distance, borrowed from NumPy.
#[derive(FromPyObject)]
enum Part<'py, T: Element> {
    Dense(PyReadonlyArray2<'py, T>),
    Sparse {
        starts: PyReadonlyArray1<'py, i64>,
        indices: PyReadonlyArray1<'py, i64>,
        values: PyReadonlyArray1<'py, T>,
    },
    Points {
        positions: PyReadonlyArray2<'py, T>,
        metric: String,
        periods: Option<PyReadonlyArray1<'py, T>>,
    },
    Hierarchy {
        levels: Vec<usize>,
        distances: PyReadonlyArray1<'py, T>,
    },
}

fn invalid(what: &str) -> PyErr {
    PyValueError::new_err(format!("the {what} of this problem are damaged"))
}

impl<T: Element + Number> Part<'_, T> {
    fn square(&self) -> PyResult<Square<'_, T>> {
        match self {
            Self::Dense(array) => {
                let size = array.shape()[0];
                Ok(Square::Dense { size, entries: row_major(array, [size, size])?.into() })
            }
            Self::Sparse { starts, indices, values } => {
                let (starts, indices, values) =
                    (starts.as_slice()?, indices.as_slice()?, values.as_slice()?);
                allocation::catching(|| Square::of_rows(starts, indices, values))?
                    .ok_or_else(|| invalid("sparse rows"))
            }
            _ => Err(invalid("flows")),
        }
    }

    fn distances(&self) -> PyResult<Distances<'_, T>> {
        Ok(match self {
            Self::Points { positions, metric, periods } => {
                let (n, axes) = (positions.shape()[0], positions.shape()[1]);
                let entries = row_major(positions, [n, axes])?.iter().copied();
                Distances::Points(Points {
                    positions: Matrix::new(
                        n,
                        axes,
                        allocation::catching(|| allocation::collect(entries))?,
                    ),
                    metric: match metric.as_str() {
                        "manhattan" => Metric::Manhattan,
                        "chebyshev" => Metric::Chebyshev,
                        "euclidean" if T::IS_FLOAT => Metric::Euclidean,
                        _ => return Err(invalid("points")),
                    },
                    periods: periods.as_ref().map(|periods| periods.as_array().to_vec()),
                })
            }
            Self::Hierarchy { levels, distances } => Distances::Hierarchy(Hierarchy {
                levels: levels.clone(),
                distances: distances.as_array().to_vec(),
            }),
            stored => Distances::Stored(stored.square()?),
        })
    }
}

/// The matrices among the arguments.
#[derive(FromPyObject)]
pub struct Matrices<'py, T: Element> {
    flow: Part<'py, T>,
    distance: Part<'py, T>,
    linear: Option<Part<'py, T>>,
    terms: Vec<(Part<'py, T>, Option<Part<'py, T>>)>,
    current: Option<Vec<Option<usize>>>,
    move_cost: Option<PyReadonlyArray1<'py, T>>,
    maximize: bool,
    agreement: Option<String>,
    width: Option<f64>,
}

impl<T: Element + Number> Matrices<'_, T> {
    /// The first, the other quadratic ones, the linear costs and the moves.
    pub fn terms(&self) -> PyResult<Terms<'_, T>> {
        let first = Quadratic { flow: self.flow.square()?, distance: self.distance.distances()? };
        let (shape @ [m, n], mut others) = ([first.flow.size(), first.distance.sites()], vec![]);
        for (flow, distance) in &self.terms {
            let distance = distance.as_ref().unwrap_or(&self.distance).distances()?;
            let term = Quadratic { flow: flow.square()?, distance };
            if [term.flow.size(), term.distance.sites()] != shape {
                return Err(invalid("terms"));
            }
            others.push(Term::Quadratic(term));
        }
        match &self.linear {
            Some(Part::Dense(costs)) => others.push(Term::Linear(row_major(costs, shape)?.into())),
            Some(costs) => {
                let costs = Some(costs.square()?).filter(|costs| costs.size() >= m.max(n));
                others.push(Term::SparseLinear(costs.ok_or_else(|| invalid("linear costs"))?));
            }
            None => {}
        }
        if let Some((costs, current)) = self.move_cost.as_ref().zip(self.current.as_ref()) {
            let costs = costs.as_slice()?;
            if [costs.len(), current.len()] != [m; 2] {
                return Err(invalid("moves"));
            }
            memory::require((m * n * size_of::<T>()) as f64, "move_cost")?;
            let sign = T::from_i64(if self.maximize { -1 } else { 1 });
            others.push(allocation::catching(|| Term::of_moves(current, costs, sign, n))?);
        }
        let agreement = match (self.agreement.as_deref(), self.width) {
            (None, _) => None,
            (Some("product"), _) => Some(Agreement::Product),
            (Some("min"), _) => Some(Agreement::Minimum),
            (Some("gaussian"), Some(width)) if T::IS_FLOAT => Some(Agreement::Gaussian(width)),
            _ => return Err(invalid("layers")),
        };
        Ok(allocation::catching(|| Terms::with_agreement(first, others, agreement))?)
    }
}

/// Whether a dense or sparse matrix holds them.
pub fn holds_integers(matrix: &Object) -> PyResult<bool> {
    Ok(matrix.is_instance_of::<PyArray2<i64>>()
        || (!matrix.is_instance_of::<PyArray2<f64>>()
            && matrix.getattr("values")?.is_instance_of::<PyArray1<i64>>()))
}

/// Those that the arguments state.
pub fn constraints(arguments: &Object) -> PyResult<Vec<Constraint>> {
    let (py, mut list) = (arguments.py(), Vec::new());
    let given = |name| {
        arguments.getattr(name).map(|all| Some(all).filter(|all| all.len().is_ok_and(|n| n > 0)))
    };
    if let Some(pins) = given(intern!(py, "pins"))? {
        list.push(Constraint::Fixed(items(&pins)?));
    }
    if let Some(bans) = given(intern!(py, "bans"))? {
        list.push(Constraint::Forbidden(items(&bans)?));
    }
    if let Some(lists) = given(intern!(py, "allowed"))? {
        let lengths = lists.try_iter()?.map(|one| one?.get_item(1)?.len());
        let bytes = lengths.map(|length| Ok(BYTES_PER_LIST + BYTES_PER_ENTRY * length?));
        memory::require(bytes.sum::<PyResult<usize>>()? as f64, "this problem")?;
        list.push(Constraint::Allowed(items(&lists)?));
    }
    let field = |name| arguments.getattr(name).map(|one| Some(one).filter(|one| !one.is_none()));
    let capacity = field(intern!(py, "capacity"))?;
    let (sizes, min_load) = (field(intern!(py, "sizes"))?, field(intern!(py, "min_load"))?);
    if sizes.is_some() || min_load.is_some() {
        let (m, n) = (arguments.getattr("flow")?.len()?, arguments.getattr("distance")?.len()?);
        let or = |given: Option<Object>, length, default| match given {
            Some(given) => items(&given),
            None => Ok(vec![default; length]),
        };
        let (sizes, capacity, min_load) =
            (or(sizes, m, 1.0)?, or(capacity, n, 1.0)?, or(min_load, n, 0.0)?);
        list.push(Constraint::Loads(StatedLoads { sizes, capacity, min_load }));
    } else if let Some(capacity) = capacity {
        list.push(Constraint::Capacity(items(&capacity)?));
    }
    if let Some(zones) = field(intern!(py, "zones"))? {
        list.push(Constraint::Zones(items(&zones)?));
    }
    if let Some(rules) = given(intern!(py, "rules"))? {
        for (kind, group, limit) in items::<(String, Vec<usize>, Option<Value>)>(&rules)? {
            list.push(Constraint::Rule(match (kind.as_str(), &group[..], limit) {
                ("near", &[i, j], Some(limit)) => Rule::Near([i, j], limit),
                ("far", &[i, j], Some(limit)) => Rule::Far([i, j], limit),
                ("together", _, None) => Rule::Together(group),
                ("apart", _, None) => Rule::Apart(group),
                _ => return Err(invalid("rules")),
            }));
        }
    }
    if let Some(most) = field(intern!(py, "max_moves"))? {
        list.push(Constraint::MaxMoves(items(&arguments.getattr("current")?)?, most.extract()?));
    }
    Ok(list)
}

/// The lengths of the shortest paths over some links, with −1 where there is none.
#[pyfunction]
pub fn shortest_paths<'py>(links: &Object<'py>) -> PyResult<Object<'py>> {
    fn over<'py, T: Element + Number>(py: Python<'py>, links: Part<T>) -> PyResult<Object<'py>> {
        let links = &links.square()?;
        memory::require((links.size().pow(2) * size_of::<T>()) as f64, "this network")?;
        matrix_array(py, interruptible(py, |poller| Ok(links.shortest_paths(poller)?))?)
    }
    match holds_integers(links)? {
        true => over::<i64>(links.py(), links.extract()?),
        false => over::<f64>(links.py(), links.extract()?),
    }
}
