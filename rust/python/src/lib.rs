//! Python bindings: numpy in and out, errors to exceptions, the GIL released. No logic.

mod arrays;
mod errors;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("CoreError", module.py().get_type::<errors::CoreError>())?;
    Ok(())
}
