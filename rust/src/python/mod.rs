//! The bindings behind `qaprs._core`: conversion only. Records cross by the names of their fields.

mod arguments;
mod cells;
mod convert;
mod interpreter;
mod numbers;
mod plan;
mod problem;
mod rounds;
mod stack;

use pyo3::prelude::*;

use crate::algebra::simd::Level;
use crate::memory::allocation;

#[global_allocator]
static ALLOCATOR: allocation::WithReserve = allocation::WithReserve;

/// The instruction set in use.
#[pyfunction]
fn simd_level() -> PyResult<&'static str> {
    Ok(Level::current()?.name())
}

#[pymodule]
mod _core {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::cells::split_cells;
    #[pymodule_export]
    use super::numbers::{are_numbers, parse_numbers};
    #[pymodule_export]
    use super::plan::{block_layout, evaluate_layout, floor_plan, single_row};
    #[pymodule_export]
    use super::problem::{Problem, faq, solve_many};
    #[pymodule_export]
    use super::rounds::{Scheduler, WarmStart};
    #[pymodule_export]
    use super::stack::solve_batch;
    #[pymodule_export]
    use super::{arguments::shortest_paths, simd_level};

    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        // Loaded now, since there may be no memory for that when it is needed.
        module.py().import("qaprs._errors")?;
        let bounds = crate::bounds::methods::<i64>().iter().map(|method| method.name());
        module.add("BOUNDS", bounds.collect::<Vec<_>>())?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        // A private module exports nothing, and its stub would have to repeat the list.
        module.delattr("__all__")
    }
}
