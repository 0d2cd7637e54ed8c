//! Running the core without the GIL, and turning its failures into exceptions.

use std::convert::Infallible;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::create_exception;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::threads::with_threads;

create_exception!(boneset_core, CoreError, PyValueError, "The input cannot be used. The message says why.");

pub fn refuse(reason: impl Display) -> PyErr {
    CoreError::new_err(reason.to_string())
}

pub fn compute<T: Send, E: Display + Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, E> + Send) -> PyResult<T> {
    py.detach(|| caught(|| with_threads(work))).map_err(refuse)
}

/// The same for work that has no error of its own.
pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    compute(py, || Ok::<_, Infallible>(work()))
}

/// PyO3's own exception for a panic is no `Exception`, so it would slip past a caller's clean-up.
pub fn caught<T, E: Display>(work: impl FnOnce() -> Result<T, E>) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => result.map_err(|error| error.to_string()),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(format!("an internal fault stopped the work ({}); please report it", text.unwrap_or("unknown")))
        }
    }
}
