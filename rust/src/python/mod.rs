//! The bindings behind `qaprs._core`: conversion only.

mod bounds;
mod convert;
mod faq;
mod instance;
mod interpreter;
mod numbers;
mod objective;
mod reformulation;
mod solve;

use pyo3::prelude::*;

use crate::kernel::simd::Level;

#[global_allocator]
static ALLOCATOR: crate::allocation::WithReserve = crate::allocation::WithReserve;

/// The instruction set in use.
#[pyfunction]
fn simd_level() -> PyResult<&'static str> {
    Ok(Level::current()?.name())
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    // Loaded now, since there may be no memory for that when it is needed.
    module.py().import("qaprs._errors")?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Infeasible", module.py().get_type::<convert::Infeasible>())?;
    module.add_class::<instance::Instance>()?;
    module.add_function(wrap_pyfunction!(simd_level, module)?)?;
    module.add_function(wrap_pyfunction!(numbers::parse_numbers, module)?)?;
    module.add_function(wrap_pyfunction!(objective::costs, module)?)?;
    module.add_function(wrap_pyfunction!(objective::swap_deltas, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve_many, module)?)?;
    bounds::register(module)?;
    faq::register(module)?;
    reformulation::register(module)
}
