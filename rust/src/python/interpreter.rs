//! Leaving the interpreter for long work, and looking in on it meanwhile.
//!
//! The work may be on a daemon thread, which outlives the interpreter.

use std::cell::Cell;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::{IntoPyObjectExt, ffi};

use crate::error::{Error, Result};
use crate::memory::allocation;
use crate::stop::{Poller, WORK_BETWEEN_POLLS, stop_if};

/// Runs `work` without the GIL. Running out of memory, or a panic, becomes an ordinary exception.
pub fn detached<R: Send>(py: Python, work: impl FnOnce() -> Result<R> + Send) -> PyResult<R> {
    Ok(py.detach(|| allocation::catching(work))??)
}

/// Runs `look` with the GIL, after the handlers of any signals. It is an error if the interpreter
/// is shutting down, which stops the work; nothing will ever see that error.
fn attached<R>(look: impl FnOnce(Python) -> PyResult<R>) -> PyResult<R> {
    Python::try_attach(|py| py.check_signals().and_then(|()| look(py)))
        .unwrap_or_else(|| Err(Error::Stopped.into()))
}

/// [`detached`], for work that a signal's handler may end with its exception, as Ctrl-C does.
pub fn interruptible<R: Send>(
    py: Python,
    work: impl FnOnce(&Poller) -> Result<R> + Send,
) -> PyResult<R> {
    let raised = OnceLock::new();
    let result = detached(py, || {
        let looked = Cell::new(Instant::now());
        work(&Poller::new(&|| {
            allocation::check();
            // Taking the GIL is slow if another thread has it.
            if looked.get().elapsed() > Duration::from_millis(50) {
                should_stop(None, (), &raised);
                looked.set(Instant::now());
            }
            stop_if(raised.get().is_some())
        }))
    });
    raised.into_inner().map_or(result, Err)
}

/// [`interruptible`], unless it takes so few `operations` that it would never look for a signal.
/// Then it keeps the GIL, which could take milliseconds to get back from another thread.
pub fn attached_if_brief<R: Send>(
    py: Python,
    operations: usize,
    work: impl FnOnce(&Poller) -> Result<R> + Send,
) -> PyResult<R> {
    if operations < WORK_BETWEEN_POLLS {
        Ok(allocation::catching(|| work(&Poller::never()))??)
    } else {
        interruptible(py, work)
    }
}

/// Looks for signals, and then asks `observer`. An exception from either stops the run, and is
/// kept.
pub fn should_stop<T>(observer: Option<&Py<PyAny>>, report: T, raised: &OnceLock<PyErr>) -> bool
where
    T: for<'py> IntoPyObject<'py>,
{
    let stop = attached(|py| match observer {
        Some(observer) => call(observer.bind(py), (report,).into_bound_py_any(py)?)?.is_truthy(),
        None => Ok(false),
    });
    stop.unwrap_or_else(|error| {
        raised.get_or_init(|| error);
        true
    })
}

/// Calls Python code with a tuple of arguments.
///
/// Before 3.14, a daemon thread that wants the GIL during shutdown is ended by `pthread_exit`, and
/// the process aborts if that unwinds into Rust. So the thread is parked instead, as PyO3 does when
/// it attaches, and as later versions of Python do themselves.
fn call<'py>(
    function: &Bound<'py, PyAny>,
    arguments: Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    type Object = *mut ffi::PyObject;
    struct ParkIfUnwound;

    impl Drop for ParkIfUnwound {
        fn drop(&mut self) {
            loop {
                std::thread::park();
            }
        }
    }

    // SAFETY: the two types differ only in that the second allows for unwinding.
    let call_object: unsafe extern "C-unwind" fn(Object, Object) -> Object = unsafe {
        std::mem::transmute(
            ffi::PyObject_CallObject as unsafe extern "C" fn(Object, Object) -> Object,
        )
    };
    let guard = ParkIfUnwound;
    // SAFETY: the thread is attached, and the two `Bound`s keep their objects alive. The compiler
    // must not see which function this is, or it would drop the guard as unreachable.
    let result =
        unsafe { std::hint::black_box(call_object)(function.as_ptr(), arguments.as_ptr()) };
    std::mem::forget(guard);
    // SAFETY: the call gives a new reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(function.py(), result) }
}
