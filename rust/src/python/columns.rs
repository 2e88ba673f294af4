//! Splitting a long list into its columns, which is most of the time of reading one in Python.

use std::collections::HashMap;

use numpy::PyArray1;
use pyo3::prelude::*;

use super::interpreter::detached;
use crate::memory::allocation::{self, Refusal};

/// The distinct cells in order of appearance, and where each cell is among those.
type Interned<'a, 'py> = (Vec<&'a str>, Bound<'py, PyArray1<i64>>);

/// For each group of columns, its cells line by line; `None` unless each line has `width` cells.
/// A space as the `separator` stands for any run of white space.
#[pyfunction]
pub fn split_columns<'a, 'py>(
    py: Python<'py>,
    text: &'a str,
    separator: char,
    width: usize,
    groups: Vec<Vec<usize>>,
) -> PyResult<Option<Vec<Interned<'a, 'py>>>> {
    if groups.iter().flatten().any(|&column| column >= width) {
        return Ok(None);
    }
    let split = detached(py, || {
        let mut found = vec![(HashMap::new(), Vec::new(), Vec::new()); groups.len()];
        let mut cells = Vec::new();
        for line in text.split_terminator('\n') {
            cells.clear();
            match separator {
                ' ' => cells.extend(line.split_whitespace().take(width + 1)),
                _ => cells.extend(line.split(separator).take(width + 1)),
            }
            if cells.len() != width {
                return Ok(None);
            }
            for (columns, (index_of, distinct, indices)) in groups.iter().zip(&mut found) {
                for cell in columns.iter().map(|&column| cells[column]) {
                    if index_of.try_reserve(1).is_err() {
                        Refusal::Memory.raise();
                    }
                    let index = *index_of.entry(cell).or_insert_with(|| {
                        allocation::push(distinct, cell);
                        distinct.len() as i64 - 1
                    });
                    allocation::push(indices, index);
                }
            }
        }
        Ok(Some(found))
    })?;
    let converted = |(_, distinct, indices)| (distinct, PyArray1::from_vec(py, indices));
    Ok(split.map(|found| found.into_iter().map(converted).collect()))
}
