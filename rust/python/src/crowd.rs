//! Telling two characters from one. Only the add-on uses it.

use boneset_core::fit;
use pyo3::prelude::*;

use crate::arrays::{self, Any};
use crate::errors::run;

#[pyfunction]
pub fn groups_apart(lows: &Any<'_>, highs: &Any<'_>) -> PyResult<Vec<Vec<usize>>> {
    let boxes: Vec<_> = arrays::vectors(lows, "lows")?.into_iter().zip(arrays::vectors(highs, "highs")?).collect();
    run(lows.py(), || fit::groups_apart(&boxes))
}

#[pyfunction]
pub fn characters_among(meshes: Vec<(Any<'_>, Any<'_>)>, joints: &Any<'_>) -> PyResult<Vec<(usize, bool)>> {
    let meshes: Vec<_> = meshes.iter().map(|(points, faces)| arrays::mesh(points, faces)).collect::<PyResult<_>>()?;
    let places = arrays::vectors(joints, "joints")?;
    run(joints.py(), || fit::characters_among(&meshes, &places))
}

#[pyfunction]
pub fn side_by_side(points: &Any<'_>, triangles: &Any<'_>, up: &Any<'_>) -> PyResult<Option<[usize; 2]>> {
    let (mesh, up) = (arrays::mesh(points, triangles)?, arrays::direction(up, "up")?);
    run(points.py(), || fit::side_by_side(&mesh, up))
}
