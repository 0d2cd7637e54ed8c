//! A character for a game engine. None of it is public.

use boneset_core::export::{self, Carrier, Flesh, GameOptions, Naming, Usage};
use numpy::{PyArray1, PyArray3};
use pyo3::prelude::*;

use crate::arrays::{Any, Entries, Rows, entries, matrices, rows, stacked, vector, vectors};
use crate::choices::choice;
use crate::clip::TRAVELS;
use crate::errors::{compute, refuse};
use crate::rig::Rig;
use crate::task::compute_aside;

const NAMINGS: &[(&str, Naming)] = &[("UNITY", Naming::Unity), ("GODOT", Naming::Godot), ("UNREAL", Naming::Unreal)];

type Stack<'py> = Bound<'py, PyArray3<f64>>;
type Column<'py, T> = Bound<'py, PyArray1<T>>;

#[pyfunction]
pub fn meshopt_decoded(
    py: Python<'_>,
    data: &[u8],
    count: usize,
    stride: usize,
    mode: &str,
    filter: &str,
) -> PyResult<Vec<u8>> {
    compute(py, || export::decoded(data, count, stride, mode, filter))
}

/// The attributes of any object.
#[derive(FromPyObject)]
struct Choices {
    naming: String,
    humanoid_names: bool,
    is_strict: bool,
    twist: bool,
    face: bool,
    t_pose: bool,
    max_influences: usize,
    helpers: bool,
    root_motion: String,
    scale: f64,
    is_y_up: bool,
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct GameSkeleton(export::GameSkeleton);

#[pymethods]
impl GameSkeleton {
    #[new]
    fn new(
        py: Python<'_>,
        rig: &Rig,
        deforms: Vec<bool>,
        moves: Vec<bool>,
        origin: &Any<'_>,
        given: Choices,
    ) -> PyResult<Self> {
        let use_of = |(deforms, moves): (bool, bool)| {
            [[Usage::None, Usage::Spare][usize::from(deforms)], Usage::Moves][usize::from(moves)]
        };
        let (usage, origin) = (Vec::from_iter(deforms.into_iter().zip(moves).map(use_of)), vector(origin, "origin")?);
        let options = GameOptions {
            naming: choice("naming", &given.naming, NAMINGS)?,
            renames: given.humanoid_names,
            is_strict: given.is_strict,
            keeps_twist: given.twist,
            keeps_face: given.face,
            t_pose: given.t_pose,
            influences: given.max_influences,
            adds_helpers: given.helpers,
            travel: (given.root_motion != "KEEP")
                .then(|| choice("root_motion", &given.root_motion, TRAVELS))
                .transpose()?,
            scale: given.scale,
            is_y_up: given.is_y_up,
        };
        compute(py, || export::GameSkeleton::of(&rig.0, &usage, origin, &options).map(Self))
    }

    /// Each joint's name, parent, bone and place in a humanoid.
    #[getter]
    #[expect(clippy::type_complexity, reason = "it is a row of a table")]
    fn joints(&self) -> Vec<(String, Option<usize>, Option<usize>, Option<String>)> {
        self.0.joints.iter().map(|joint| (joint.name.clone(), joint.parent, joint.bone, joint.human.clone())).collect()
    }

    #[getter]
    fn joint_of(&self) -> Vec<usize> {
        self.0.joint_of.clone()
    }

    #[getter]
    fn to_file<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        rows::<4>(py, <[[f64; 4]; 4]>::from(self.0.to_file.to_homogeneous().transpose()))
    }

    #[getter]
    fn turned(&self) -> f64 {
        self.0.turned
    }

    #[getter]
    fn size(&self) -> f64 {
        self.0.size
    }

    /// A carrier is a bone or none, and a share of its length or none. A clip is its frames' maps, one after another.
    #[expect(clippy::too_many_arguments, reason = "they are the arrays of one call")]
    fn bake(
        &self,
        py: Python<'_>,
        points: &Any<'_>,
        weights: Entries<'_>,
        first_rigid: usize,
        spans: (Any<'_>, Any<'_>),
        carriers: Vec<(Option<usize>, Option<f64>)>,
        clips: Vec<Any<'_>>,
    ) -> PyResult<Baked> {
        let spans = vectors(&spans.0, "heads")?.into_iter().zip(vectors(&spans.1, "tails")?).map(Into::into).collect();
        let (points, weights) = (vectors(points, "points")?, entries([&weights.0, &weights.1, &weights.2])?);
        let carriers = Vec::from_iter(carriers.into_iter().map(|own| match own {
            (None, _) => Carrier::Object,
            (Some(bone), None) => Carrier::Bone(bone),
            (Some(bone), Some(share)) => Carrier::Segment(bone, share),
        }));
        let frames =
            |clip: &Any<'_>| Ok(matrices(clip, "clips")?.chunks(carriers.len().max(1)).map(<[_]>::to_vec).collect());
        let clips = clips.iter().map(frames).collect::<PyResult<_>>()?;
        let (skeleton, flesh) = (self.0.clone(), Flesh { points, weights, first_rigid, spans });
        compute_aside(py, move || export::bake(skeleton, &flesh, &carriers, clips).map(Baked))
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Baked(export::Baked);

#[pymethods]
impl Baked {
    #[getter]
    fn skeleton(&self) -> GameSkeleton {
        GameSkeleton(self.0.skeleton.clone())
    }

    #[getter]
    fn helper_count(&self) -> usize {
        self.0.helper_count()
    }

    #[getter]
    fn lost<'py>(&self, py: Python<'py>) -> Column<'py, f64> {
        PyArray1::from_slice(py, &self.0.lost)
    }

    fn weights<'py>(&self, py: Python<'py>) -> (Column<'py, i32>, Column<'py, i32>, Column<'py, f64>) {
        let own = || self.0.weights.iter();
        let [vertices, joints] =
            [0, 1].map(|part| PyArray1::from_iter(py, own().map(|entry| [entry.0, entry.1][part] as i32)));
        (vertices, joints, PyArray1::from_iter(py, own().map(|entry| entry.2)))
    }

    fn binds<'py>(&self, py: Python<'py>) -> PyResult<Stack<'py>> {
        stacked(py, &self.0.binds())
    }

    fn skinning<'py>(&self, py: Python<'py>, clip: usize, frame: usize) -> PyResult<Stack<'py>> {
        stacked(py, &compute(py, || self.0.skinning(clip, frame))?)
    }

    fn rest_keys<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        rows::<13>(py, self.0.rest_keys())
    }

    fn keys<'py>(&self, py: Python<'py>, clip: usize, rate: f64) -> PyResult<Rows<'py>> {
        if !(0.01..1e4).contains(&rate) {
            return Err(refuse("the frame rate must be from 0.01 to 10,000"));
        }
        rows::<13>(py, compute(py, || self.0.keys(clip, rate))?)
    }
}
