//! Python bindings: numpy in and out, errors to exceptions, the GIL released. No logic.

mod arrays;
mod errors;
mod motion;
mod skin;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("CoreError", module.py().get_type::<errors::CoreError>())?;
    module.add_function(wrap_pyfunction!(skin::skin_weights, module)?)?;
    module.add_class::<motion::Retarget>()?;
    Ok(())
}
