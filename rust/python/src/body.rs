//! `Body` and its graph.

use boneset_core::Vec3;
use boneset_core::fit::Body as CoreBody;
use boneset_core::reeb::{self, ReebGraph, Side, Symmetry};
use boneset_core::shape::Solid;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::{self, Any, Rows};
use crate::errors::refuse;
use crate::task::compute_aside;

#[pyclass(frozen, module = "boneset_core")]
pub struct Body(pub CoreBody);

#[pymethods]
impl Body {
    #[new]
    #[pyo3(signature = (points, triangles, *, head = None, up = None))]
    fn new(points: &Any<'_>, triangles: &Any<'_>, head: Option<&Any<'_>>, up: Option<&Any<'_>>) -> PyResult<Self> {
        let mesh = arrays::mesh(points, triangles)?;
        let head = head.map(|head| arrays::vector(head, "head")).transpose()?;
        let up = up.map(|up| arrays::direction(up, "up")).transpose()?;
        compute_aside(points.py(), move || CoreBody::of(&mesh, head, up).map(Self))
    }

    #[getter]
    fn size(&self) -> f64 {
        self.0.solid.frame().scaling()
    }

    #[getter]
    fn levels(&self) -> usize {
        self.0.graph.levels.len()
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
