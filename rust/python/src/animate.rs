//! Trajectories, keys and in-betweens. They serve the add-on, and are no part of the core's public interface.

use boneset_core::Vec3;
use boneset_core::animate::{self, AnimateError, Key, KeyOptions, Row, Timing, Trajectory};
use boneset_core::geometry::{Polyline, Vec2};
use nalgebra::{DMatrix, Matrix4};
use numpy::{PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{Any, Rows, array, matrix, rows, values, vector, vectors};
use crate::errors::{compute, refuse};
use crate::view::View;

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Space(animate::Space);

#[pymethods]
impl Space {
    #[staticmethod]
    fn world() -> Self {
        Self(animate::Space::Global)
    }

    #[staticmethod]
    fn relative(each_frame: &Any<'_>, now: &Any<'_>) -> PyResult<Self> {
        let matrices = values(each_frame, "matrices", Some(4))?.chunks_exact(16).map(Matrix4::from_row_slice).collect();
        Ok(Self(animate::Space::Relative { matrices, now: matrix::<4>(now, "now")? }))
    }

    #[staticmethod]
    fn dynamic(step: &Any<'_>, now: f64) -> PyResult<Self> {
        Ok(Self(animate::Space::Dynamic { step: vector(step, "step")?, now }))
    }

    fn show<'py>(&self, py: Python<'py>, frames: &Any<'py>, places: &Any<'py>) -> PyResult<Rows<'py>> {
        rows::<3>(py, self.0.show(&values(frames, "frames", None)?, &vectors(places, "places")?).map_err(refuse)?)
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Path(animate::Path);

#[pymethods]
impl Path {
    #[new]
    fn new<'py>(
        py: Python<'py>,
        old: (Any<'py>, Any<'py>, Vec<Any<'py>>, Vec<usize>, [bool; 2]),
        space: &Space,
        stroke: &Any<'py>,
        view: &View,
        timing: (String, Any<'py>),
        blend: Option<usize>,
    ) -> PyResult<Self> {
        let ((frames, places, locks, keys, goes_on), (timing, times)) = (old, timing);
        let old = Trajectory {
            frames: values(&frames, "frames", None)?,
            places: vectors(&places, "places")?,
            space: space.0.clone(),
            locks: locks.iter().map(|locks| vectors(locks, "locks")).collect::<PyResult<_>>()?,
            keys,
            goes_on,
        };
        let timing = match timing.as_str() {
            "UNIFORM" => Timing::Uniform,
            "EXISTING" => Timing::Existing,
            "RHYTHM" => Timing::Rhythm(values(&times, "times", None)?),
            "RECORDED" => Timing::Recorded(values(&times, "times", None)?),
            other => return Err(refuse(format!("there is no timing named '{other}'"))),
        };
        let (stroke, view) = (vectors(stroke, "the stroke")?, view.0);
        let draw = || match blend {
            Some(blend) => old.redraw(&stroke, &view, &timing, blend),
            None => old.draw(&stroke, &view, &timing),
        };
        compute(py, draw).map(Self)
    }

    #[getter]
    fn first(&self) -> usize {
        self.0.first
    }

    #[getter]
    fn places<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        rows::<3>(py, self.0.places.iter().copied())
    }

    #[getter]
    fn sights<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        rows::<3>(py, self.0.sights.iter().copied())
    }

    #[getter]
    fn length(&self) -> f64 {
        self.0.length
    }

    #[getter]
    fn joined(&self) -> (bool, bool) {
        self.0.joined.into()
    }
}

fn table_of(samples: &Any<'_>) -> PyResult<DMatrix<f64>> {
    let samples = array::<f64>(samples, "samples")?;
    let &[count, width] = samples.shape() else { return Err(refuse("samples must have a row for each time")) };
    Ok(DMatrix::from_row_slice(count, width, samples.as_slice()?))
}

#[pyfunction]
pub fn eased_times(frames: Vec<f64>, samples: &Any<'_>, eases: [bool; 2]) -> PyResult<Vec<f64>> {
    animate::eased_times(&frames, &table_of(samples)?, eases).map_err(refuse)
}

#[pyfunction]
pub fn times_through(frames: Vec<f64>, marks: Vec<f64>, takes: Vec<f64>) -> PyResult<Vec<f64>> {
    animate::times_through(&frames, &marks, &takes).map_err(refuse)
}

#[pyfunction]
pub fn telling_rows(samples: &Any<'_>, most: usize) -> PyResult<Vec<usize>> {
    Ok(animate::telling_rows(&table_of(samples)?, most))
}

#[pyfunction]
pub fn fit_keys<'py>(
    py: Python<'py>,
    times: &Any<'py>,
    samples: &Any<'py>,
    tolerance: Option<f64>,
    kept: Vec<usize>,
    exact: bool,
    slopes: [Option<Vec<f64>>; 2],
) -> PyResult<(Vec<usize>, Rows<'py>, Rows<'py>, Rows<'py>)> {
    let (times, samples) = (values(times, "times", None)?, table_of(samples)?);
    let width = samples.ncols();
    let options = KeyOptions { tolerance, kept, exact, slopes: slopes.map(|row| row.map(Row::from_vec)) };
    let keys = compute(py, || animate::fit_keys(&times, &samples, &options))?;
    let table = |part: fn(&Key) -> &Row| {
        PyArray1::from_iter(py, keys.iter().flat_map(part).copied()).reshape([keys.len(), width])
    };
    let samples = keys.iter().map(|key| key.sample).collect();
    Ok((samples, table(|key| &key.value)?, table(|key| &key.before)?, table(|key| &key.after)?))
}

#[pyfunction]
pub fn lines_between<'py>(
    py: Python<'py>,
    times: Vec<f64>,
    lines: Vec<Any<'py>>,
    guides: Option<Vec<Option<[Any<'py>; 2]>>>,
    frames: Vec<f64>,
    view: &View,
    overlap: f64,
) -> PyResult<Vec<Rows<'py>>> {
    let view = view.0;
    let flat = |line: &Any<'py>| -> PyResult<Polyline<2>> { view.stroke(&vectors(line, "a line")?).map_err(refuse) };
    let depth = match lines.first() {
        Some(line) => view.depth(vectors(line, "a line")?.first().copied().unwrap_or_else(Vec3::zeros)),
        None => return Err(refuse(AnimateError::BadFrames)),
    };
    let lines = lines.iter().map(flat).collect::<PyResult<Vec<_>>>()?;
    let pair = |pair: &Option<[Any<'py>; 2]>| pair.as_ref().map(|[a, b]| Ok([flat(a)?, flat(b)?])).transpose();
    let guides = guides.map(|guides| guides.iter().map(pair).collect::<PyResult<Vec<_>>>()).transpose()?;
    let between = |frames: &[f64]| match &guides {
        Some(guides) => animate::by_surface(&times, &lines, guides, frames),
        None => animate::by_angles(&times, &lines, frames),
    };
    let found = compute(py, || animate::overlapped(&times, &frames, overlap, between))?;
    let lifted = |line: Vec<Vec2>| rows::<3>(py, line.into_iter().map(|point| view.at_depth(point, depth)));
    found.into_iter().map(lifted).collect()
}

#[pyfunction]
pub fn cut_span(span: [[f64; 2]; 4], frame: f64) -> [[f64; 2]; 4] {
    animate::cut_span(span.map(Vec2::from), frame).map(Into::into)
}

#[pyfunction]
pub fn combined_turns<'py>(frames: &Any<'py>, influence: f64) -> PyResult<Rows<'py>> {
    let numbers = values(frames, "frames", Some(16))?;
    let quaternions = numbers.as_chunks().0.as_chunks().0.iter().copied();
    rows::<4>(frames.py(), animate::combined_turns(quaternions, influence))
}
