//! The view in which a stroke was drawn. It serves the add-on, and is no part of the core's public interface.

use boneset_core::{Vec3, geometry};
use pyo3::prelude::*;

use crate::arrays::{Any, Rows, rows, vector, vectors};
use crate::errors::refuse;

#[pyclass(frozen, module = "boneset_core._native")]
pub struct View(pub geometry::View);

#[pymethods]
impl View {
    #[new]
    #[pyo3(signature = (forward, up=None, eye=None))]
    fn new(forward: &Any<'_>, up: Option<&Any<'_>>, eye: Option<&Any<'_>>) -> PyResult<Self> {
        let forward = vector(forward, "the view's direction")?;
        let up = up.map_or(Ok(Vec3::z()), |up| vector(up, "up"))?;
        let view = match eye {
            Some(eye) => geometry::View::perspective(vector(eye, "eye")?, forward, up),
            None => geometry::View::orthographic(forward, up),
        };
        view.map(Self).map_err(refuse)
    }

    #[getter]
    fn forward(&self) -> [f64; 3] {
        self.0.forward().into()
    }

    #[getter]
    fn up(&self) -> [f64; 3] {
        self.0.up().into()
    }

    #[getter]
    fn eye(&self) -> Option<[f64; 3]> {
        self.0.eye().map(Into::into)
    }

    fn project<'py>(&self, py: Python<'py>, points: &Any<'py>) -> PyResult<Rows<'py>> {
        rows::<2>(py, vectors(points, "points")?.into_iter().map(|point| self.0.project(point)))
    }

    fn slide<'py>(&self, py: Python<'py>, points: &Any<'py>, like: &Any<'py>) -> PyResult<Rows<'py>> {
        let like = vector(like, "like")?;
        rows::<3>(py, vectors(points, "points")?.into_iter().map(|point| self.0.slide(point, like)))
    }

    fn rolled(&self, axis: &Any<'_>, drag: &Any<'_>) -> PyResult<f64> {
        Ok(self.0.rolled(vector(axis, "axis")?, vector(drag, "drag")?))
    }

    /// Refuses a stroke that shows no line in this view.
    fn check(&self, stroke: &Any<'_>) -> PyResult<()> {
        self.0.stroke(&vectors(stroke, "the stroke")?).map(drop).map_err(refuse)
    }
}
