//! Skin weights.

use boneset_core::rig::{MOST_BONES, RigError};
use boneset_core::skin::{self, BindOptions, BodyRig, FaceRig, Method, OldSkin, Segment, Terms, Weights};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::arrays::{Any, Entries, entries, matrix, mesh, rows, vectors};
use crate::body::Body;
use crate::choices::choice;
use crate::errors::{refuse, run};
use crate::rig::Rig;
use crate::task::compute_aside;

pub fn weights((vertices, bones, weights): &Entries<'_>, vertex_count: usize, bone_count: usize) -> PyResult<Weights> {
    Weights::new(vertex_count, bone_count, entries([vertices, bones, weights])?).map_err(refuse)
}

pub fn segments(heads: &Any<'_>, tails: &Any<'_>) -> PyResult<Vec<Segment>> {
    let (heads, tails) = (vectors(heads, "heads")?, vectors(tails, "tails")?);
    if heads.len() != tails.len() {
        return Err(refuse("heads and tails must be equally many"));
    }
    if heads.len() > MOST_BONES {
        return Err(refuse(RigError::TooLarge));
    }
    Ok(heads.into_iter().zip(tails).map(|(head, tail)| Segment { head, tail }).collect())
}

const METHODS: &[(&str, Method)] = &[
    ("DIFFUSION", Method::Diffusion),
    ("RIGID", Method::Rigid),
    ("DISTANCE", Method::Distance),
    ("SEGMENTS", Method::Segments),
    ("RAMP", Method::Ramp),
];

/// A source, and extremities.
type Picks = (Option<[f64; 3]>, Vec<[f64; 3]>);

#[pyfunction]
#[pyo3(signature = (points, triangles, heads, tails, *, method = "DIFFUSION", max_influences = 4, smoothness = 1.0,
    symmetry = true, rigid_parts = true, old_skin = None, held = None, reserved = None, _face = None, _terms = None, _picks = None,
    _body = None))]
#[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
pub fn skin_weights<'py>(
    points: &Any<'py>,
    triangles: &Any<'py>,
    heads: &Any<'py>,
    tails: &Any<'py>,
    method: &str,
    max_influences: i64,
    smoothness: f64,
    symmetry: bool,
    rigid_parts: bool,
    old_skin: Option<(Any<'py>, Any<'py>, Entries<'py>)>,
    held: Option<Entries<'py>>,
    reserved: Option<Entries<'py>>,
    _face: Option<(PyRef<'py, Rig>, Vec<usize>, bool)>,
    _terms: Option<Vec<f64>>,
    _picks: Option<Picks>,
    _body: Option<Py<Body>>,
) -> PyResult<Solved> {
    let (py, surface, bones) = (points.py(), mesh(points, triangles)?, segments(heads, tails)?);
    let old_skin = old_skin.map(|(points, triangles, painted)| -> PyResult<_> {
        let mesh = mesh(&points, &triangles)?;
        Ok(OldSkin { weights: weights(&painted, mesh.points().len(), bones.len())?, mesh })
    });
    let (face, body) = match &_face {
        Some((rig, columns, is_rigid)) => {
            let rig = checked_columns(&rig.0, columns, bones.len())?;
            run(py, || (FaceRig::of(rig, columns, *is_rigid), Some(BodyRig::of(rig, columns))))?
        }
        None => (None, None),
    };
    let terms = _terms.map(|terms| terms.try_into().map(Terms).map_err(|_| refuse("each term needs its value")));
    let options = BindOptions {
        face,
        body,
        picks: _picks
            .map(|(source, tips)| (source.map(Into::into), tips.into_iter().map(Into::into).collect()))
            .unwrap_or_default(),
        terms: terms.transpose()?.unwrap_or_default(),
        method: choice("method", method, METHODS)?,
        max_influences: max_influences.try_into().unwrap_or(0),
        smoothness,
        symmetry,
        rigid_parts,
        old_skin: old_skin.transpose()?,
        held: held.map(|held| weights(&held, surface.points().len(), bones.len())).transpose()?,
        reserved: reserved.map(|kept| weights(&kept, surface.points().len(), u32::MAX as usize)).transpose()?,
    };
    compute_aside(py, move || {
        skin::bind_within(&surface, _body.as_ref().map(|body| &body.get().0.solid), &bones, &options).map(Solved)
    })
}

pub fn checked_columns<'a>(
    rig: &'a boneset_core::rig::Rig,
    columns: &[usize],
    count: usize,
) -> PyResult<&'a boneset_core::rig::Rig> {
    let fits = columns.len() == count && columns.iter().all(|&bone| bone < rig.bones().len());
    if fits { Ok(rig) } else { Err(refuse("each bone needs its column")) }
}

#[pyfunction]
pub fn skin_terms() -> Vec<(&'static str, f64)> {
    Terms::table().to_vec()
}

/// Weights that reach Python as `Entries`.
pub struct Solved(pub Weights);

impl<'py> IntoPyObject<'py> for Solved {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let vertices = PyArray1::from_iter(py, self.0.entries().map(|(vertex, ..)| vertex as i32));
        let bones = PyArray1::from_iter(py, self.0.entries().map(|(_, bone, _)| bone as i32));
        (vertices, bones, PyArray1::from_iter(py, self.0.entries().map(|(.., weight)| weight))).into_pyobject(py)
    }
}

#[pyfunction]
pub fn skin_bones<'py>(py: Python<'py>, rig: &Rig) -> PyResult<Entries<'py>> {
    let found = run(py, || skin::flesh(&rig.0))?;
    Ok((
        PyArray1::from_iter(py, (0..found.len() as i32).filter(|&bone| found[bone as usize].is_some())).into_any(),
        rows::<3>(py, found.iter().flatten().map(|bone| bone.head))?.into_any(),
        rows::<3>(py, found.iter().flatten().map(|bone| bone.tail))?.into_any(),
    ))
}

#[pyfunction]
pub fn like_bone(old: [[f64; 3]; 2], heads: &Any<'_>, tails: &Any<'_>, size: f64) -> PyResult<Option<usize>> {
    let [head, tail] = old.map(Into::into);
    Ok(skin::like_bone(&Segment { head, tail }, &segments(heads, tails)?, size))
}

#[pyfunction]
pub fn like_axis(way: [f64; 3], axes: &Any<'_>) -> PyResult<Option<(usize, f64)>> {
    Ok(skin::like_axis(way.into(), &matrix(axes, "axes")?))
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct SkinUnder(skin::SkinUnder);

#[pymethods]
impl SkinUnder {
    #[staticmethod]
    fn of(points: &Any<'_>, triangles: &Any<'_>, entries: Entries<'_>) -> PyResult<Option<Self>> {
        let mesh = mesh(points, triangles)?;
        let weights = weights(&entries, mesh.points().len(), MOST_BONES)?;
        run(points.py(), || skin::SkinUnder::new(&mesh, &weights).map(Self))
    }

    fn at(&self, points: &Any<'_>) -> PyResult<(Vec<u32>, Vec<f64>)> {
        let (py, points) = (points.py(), vectors(points, "points")?);
        run(py, || points.iter().map(|&point| self.0.at(point)).unzip())
    }
}
