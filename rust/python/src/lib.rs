//! Python bindings: numpy in and out, errors to exceptions, the GIL released. No logic.

mod arrays;
mod body;
mod errors;
mod fit;
mod motion;
mod rig;
mod skin;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("CoreError", module.py().get_type::<errors::CoreError>())?;
    module.add_function(wrap_pyfunction!(skin::skin_weights, module)?)?;
    module.add_class::<motion::Retarget>()?;
    module.add_class::<body::Arc>()?;
    module.add_class::<body::Body>()?;
    module.add_class::<rig::Rig>()?;
    module.add_class::<rig::Skin>()?;
    module.add_class::<fit::Fit>()?;
    module.add_class::<fit::Limb>()?;
    module.add_function(wrap_pyfunction!(fit::fit, module)?)?;
    Ok(())
}
