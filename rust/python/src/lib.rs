//! Python bindings: numpy in and out, errors to exceptions, the GIL released. No logic.

mod anatomy;
mod animate;
mod arrays;
mod body;
mod choices;
mod crowd;
mod deform;
mod errors;
mod fit;
mod pose;
mod replay;
mod retarget;
mod rig;
mod skeleton;
mod sketch;
mod skin;
mod task;
mod threads;
mod view;
mod volume;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("CoreError", module.py().get_type::<errors::CoreError>())?;
    module.add_function(wrap_pyfunction!(skin::skin_weights, module)?)?;
    module.add_function(wrap_pyfunction!(skin::skin_bones, module)?)?;
    module.add_class::<deform::Kinematics>()?;
    module.add_class::<deform::Keyframes>()?;
    module.add_class::<deform::Deformer>()?;
    module.add_class::<volume::VolumeKeeper>()?;
    module.add_function(wrap_pyfunction!(volume::volume, module)?)?;
    module.add_function(wrap_pyfunction!(volume::volume_gradient, module)?)?;
    // Set as a plain attribute, it stays out of `__all__`: only the add-on uses it.
    module.setattr("Retarget", module.py().get_type::<retarget::Retarget>())?;
    module.setattr("Tracks", module.py().get_type::<replay::Tracks>())?;
    module.setattr("View", module.py().get_type::<view::View>())?;
    module.setattr("MOST_VERTICES", boneset_core::shape::MOST_VERTICES)?;
    module.setattr("MOST_BONES", boneset_core::rig::MOST_BONES)?;
    module.setattr("Task", module.py().get_type::<task::Task>())?;
    module.setattr("unskin", wrap_pyfunction!(volume::unskin, module)?)?;
    module.setattr("posed_matrices", wrap_pyfunction!(deform::posed_matrices, module)?)?;
    module.setattr("carrying_matrices", wrap_pyfunction!(deform::carrying_matrices, module)?)?;
    module.setattr("settled", wrap_pyfunction!(rig::settled, module)?)?;
    module.setattr("reflected", wrap_pyfunction!(rig::reflected, module)?)?;
    crowd::add_to(module)?;
    sketch::add_to(module)?;
    pose::add_to(module)?;
    animate::add_to(module)?;
    module.add_class::<body::Arc>()?;
    module.add_class::<body::Body>()?;
    module.add_class::<skeleton::Graph>()?;
    module.add_class::<skeleton::Skeleton>()?;
    module.setattr("curve_between", wrap_pyfunction!(skeleton::curve_between, module)?)?;
    module.add_class::<rig::Rig>()?;
    module.add_class::<rig::Skin>()?;
    module.add_class::<fit::Fit>()?;
    module.add_class::<fit::Limb>()?;
    module.add_function(wrap_pyfunction!(fit::fit, module)?)?;
    Ok(())
}
