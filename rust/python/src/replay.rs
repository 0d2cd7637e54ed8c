//! Objects and bones over many frames. It serves the add-on, and is no part of the core's public interface.

use boneset_core::geometry::turns::Frame;
use boneset_core::kinematics::{self, Constraint, Copying};
use numpy::PyArray3;
use pyo3::prelude::*;

use crate::arrays::stacked;
use crate::choices::choice;
use crate::errors::{compute, refuse};

const KINDS: &[(&str, Copying)] = &[
    ("COPY_TRANSFORMS", Copying::Transforms),
    ("COPY_LOCAL_TRANSFORMS", Copying::LocalTransforms),
    ("COPY_LOCATION", Copying::Location),
    ("COPY_ROTATION", Copying::Rotation),
    ("COPY_SCALE", Copying::Scale),
    ("COPY_UNIFORM_SCALE", Copying::UniformScale),
    ("CHILD_OF", Copying::Child),
    ("CHILD_OF_IN_POSE", Copying::ChildInPose),
    ("ARMATURE", Copying::Armature),
];

/// By rows, as a plain sequence: making an array of Blender's matrix costs more than replaying a few frames.
type Matrix = Option<[[f64; 4]; 4]>;
type Given = (String, Matrix, Vec<f64>, Vec<(usize, Vec<f64>)>);

fn frame(matrix: Matrix) -> Frame {
    matrix.map_or(Frame::identity(), |rows| Frame::from(rows).transpose())
}

fn constraint((kind, offset, shares, targets): Given) -> PyResult<Constraint> {
    Ok(Constraint { kind: choice("a constraint", &kind, KINDS)?, offset: frame(offset), shares, targets })
}

#[pyclass(module = "boneset_core._native")]
pub struct Tracks(kinematics::Tracks);

#[pymethods]
impl Tracks {
    #[new]
    fn new(count: usize) -> Self {
        Self(kinematics::Tracks::new(count))
    }

    fn add(
        &mut self,
        py: Python<'_>,
        description: &str,
        rig: Option<usize>,
        rest: Matrix,
        channels: [Vec<f64>; 10],
        constraints: Vec<Given>,
    ) -> PyResult<usize> {
        let constraints = constraints.into_iter().map(constraint).collect::<PyResult<Vec<_>>>()?;
        compute(py, || self.0.add(description, rig, frame(rest), &channels, &constraints))
    }

    fn world<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Bound<'py, PyArray3<f64>>> {
        stacked(py, &self.0.world(index).ok_or_else(|| refuse("there is no such track"))?)
    }
}
