//! `Body` and its graph.

use boneset_core::Vec3;
use boneset_core::fit::{Body as CoreBody, LANDMARKS, Landmarks, measured_ends};
use boneset_core::reeb::{self, ReebGraph, Side, Symmetry};
use boneset_core::shape::Solid;
use nalgebra::{Matrix3, Rotation3};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::{self, Any, Rows};
use crate::errors::{refuse, run};
use crate::task::compute_aside;

type Features<'py> = Bound<'py, PyArray1<f32>>;
/// The character's axes; and its ends' places, which are tips, which are hidden, and their features end to end.
type MeasuredEnds<'py> = (Rows<'py>, Rows<'py>, Vec<bool>, Vec<bool>, Features<'py>);
/// Its features, and the axes of its miss.
type MeasuredLandmark<'py> = (Features<'py>, Rows<'py>);

fn columns<'py>(py: Python<'py>, matrix: &Matrix3<f64>) -> PyResult<Rows<'py>> {
    arrays::rows(py, matrix.column_iter().map(Vec3::from))
}

#[pyclass(frozen, module = "boneset_core")]
pub struct Body(pub CoreBody);

#[pymethods]
impl Body {
    #[new]
    #[pyo3(signature = (points, triangles, *, head = None, up = None, filter_limit = None))]
    fn new(
        points: &Any<'_>,
        triangles: &Any<'_>,
        head: Option<&Any<'_>>,
        up: Option<&Any<'_>>,
        filter_limit: Option<f64>,
    ) -> PyResult<Self> {
        if filter_limit.is_some_and(|limit| !(0.0..=1.0).contains(&limit)) {
            return Err(refuse("filter_limit must be from 0 to 1"));
        }
        let mesh = arrays::mesh(points, triangles)?;
        let head = head.map(|head| arrays::vector(head, "head")).transpose()?;
        let up = up.map(|up| arrays::direction(up, "up")).transpose()?;
        compute_aside(points.py(), move || {
            CoreBody::of(&mesh, head, up)
                .map(|body| Self(filter_limit.into_iter().fold(body, CoreBody::filtered_up_to)))
        })
    }

    #[getter]
    fn size(&self) -> f64 {
        self.0.solid.frame().scaling()
    }

    #[getter]
    fn levels(&self) -> usize {
        self.0.graph.levels.len()
    }

    fn _ends<'py>(&self, py: Python<'py>) -> PyResult<Vec<MeasuredEnds<'py>>> {
        let measured = run(py, || measured_ends(self.0.figure()))?.into_iter().map(|(turn, ends)| {
            let features = PyArray1::from_iter(py, ends.iter().flat_map(|end| end.features.iter().copied()));
            let (tips, hidden) = ends.iter().map(|end| (end.is_tip, end.is_hidden)).unzip();
            Ok((
                columns(py, turn.matrix())?,
                arrays::rows(py, ends.iter().map(|end| end.point))?,
                tips,
                hidden,
                features,
            ))
        });
        measured.collect()
    }

    fn _landmarks<'py>(
        &self,
        up: &Any<'py>,
        front: &Any<'py>,
        guesses: &Any<'py>,
    ) -> PyResult<Vec<MeasuredLandmark<'py>>> {
        let (py, solid) = (up.py(), &self.0.figure().solid);
        let to_world = solid.frame().isometry.rotation.to_rotation_matrix();
        let (up, back) = (arrays::direction(up, "up")?, -arrays::direction(front, "front")?);
        let turn = to_world.inverse() * Rotation3::from_basis_unchecked(&[back.cross(&up), back, up]);
        let places =
            Vec::from_iter(arrays::vectors(guesses, "guesses")?.into_iter().map(|guess| solid.to_local(guess)));
        let places = places.try_into().map_err(|_| refuse(format!("there must be {LANDMARKS} guesses")))?;
        let landmarks = Landmarks { solid, turn, places };
        let in_world = |(features, frame): (Vec<f32>, Matrix3<f64>)| {
            Ok((PyArray1::from_vec(py, features), columns(py, &(to_world * frame * solid.frame().scaling()))?))
        };
        (0..LANDMARKS).map(|index| in_world(landmarks.features(index))).collect()
    }

    #[pyo3(signature = (level = 0))]
    fn graph(&self, level: i64) -> PyResult<Vec<Arc>> {
        let CoreBody { solid, graph, .. } = &self.0;
        let found = usize::try_from(level).ok().and_then(|level| graph.levels.get(level));
        let found = found.ok_or_else(|| refuse(format!("level must be from 0 to {}", graph.levels.len() - 1)))?;
        Ok(Arc::all(solid, graph, &found.arcs, &found.symmetries))
    }
}

#[pyclass(frozen, module = "boneset_core")]
pub struct Arc {
    points: Vec<Vec3>,
    radii: Vec<f64>,
    #[pyo3(get)]
    parent: Option<usize>,
    symmetry: Symmetry,
}

impl Arc {
    pub fn all(solid: &Solid, graph: &ReebGraph, arcs: &[reeb::Arc], symmetries: &[Symmetry]) -> Vec<Self> {
        let in_world = |(arc, symmetry): (&reeb::Arc, &Symmetry)| Self {
            points: arc.nodes.iter().map(|&node| solid.to_world(graph.tree.points[node])).collect(),
            radii: arc.nodes.iter().map(|&node| graph.radii[node] * solid.frame().scaling()).collect(),
            parent: arc.parent,
            symmetry: symmetry.clone(),
        };
        arcs.iter().zip(symmetries).map(in_world).collect()
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!({
            "parent": self.parent,
            "points": Vec::from_iter(self.points.iter().map(|point| point.as_slice())),
            "radii": self.radii,
            "symmetry_level": self.symmetry_level(),
            "side": self.side(),
            "radial_order": self.radial_order(),
        })
    }
}

#[pymethods]
impl Arc {
    #[getter]
    fn points<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        arrays::rows(py, self.points.iter().copied())
    }

    #[getter]
    fn radii<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, &self.radii)
    }

    #[getter]
    fn symmetry_level(&self) -> usize {
        self.symmetry.level
    }

    #[getter]
    fn side(&self) -> &'static str {
        match self.symmetry.side {
            Side::None => "NONE",
            Side::Left => "LEFT",
            Side::Right => "RIGHT",
            Side::Radial(_) => "RADIAL",
        }
    }

    #[getter]
    fn radial_order(&self) -> Option<usize> {
        if let Side::Radial(order) = self.symmetry.side { Some(order) } else { None }
    }
}
