//! Posing by lines of action. It serves the add-on, and is no part of the core's public interface.

use std::sync::Arc;

use boneset_core::geometry::{Polyline, turns::inverse};
use boneset_core::kinematics::{self, Channels, Pose};
use boneset_core::pose::{self, BodyLine, End};
use numpy::PyArrayMethods;
use pyo3::prelude::*;

use crate::arrays::{Any, Rows, array, matrices, matrix, rows, vector, vectors};
use crate::choices::choice;
use crate::errors::{compute, refuse, run};
use crate::rig::Rig;

fn numbers(source: &Any<'_>, name: &str) -> PyResult<Vec<f64>> {
    Ok(array::<f64>(source, name)?.to_vec()?)
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Armature(pub Arc<kinematics::Armature>);

#[pymethods]
impl Armature {
    #[new]
    fn new(py: Python<'_>, description: &str, rests: &Any<'_>) -> PyResult<Self> {
        let rests = matrices(rests, "rests")?;
        compute(py, || kinematics::Armature::new(description, rests)).map(|armature| Self(Arc::new(armature)))
    }

    fn survey(&self, py: Python<'_>, influences: Vec<f64>, rig: &Rig, to_world: &Any<'_>) -> PyResult<String> {
        let to_armature = inverse(&matrix(to_world, "to_world")?);
        compute(py, || pose::ControlMap::survey(&self.0, &influences, &rig.0, &to_armature).map(|map| map.to_json()))
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct ControlMap(Arc<kinematics::Armature>, Arc<pose::ControlMap>);

#[pymethods]
impl ControlMap {
    #[new]
    fn new(py: Python<'_>, armature: &Armature, text: &str) -> PyResult<Self> {
        compute(py, || pose::ControlMap::parse(text, &armature.0)).map(|map| Self(armature.0.clone(), Arc::new(map)))
    }

    #[getter]
    fn text(&self) -> String {
        self.1.to_json()
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Physique(Arc<pose::Physique>);

#[pymethods]
impl Physique {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        pose::Physique::parse(text).map(|physique| Self(Arc::new(physique))).map_err(refuse)
    }

    #[staticmethod]
    fn survey(rig: &Rig, to_world: &Any<'_>) -> PyResult<String> {
        let to_armature = inverse(&matrix(to_world, "to_world")?);
        run(to_world.py(), || pose::Physique::survey(&rig.0, &to_armature).to_json())
    }

    fn ground(&self, to_world: &Any<'_>) -> PyResult<Option<f64>> {
        Ok(self.0.ground(&matrix(to_world, "to_world")?))
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Floor(Arc<pose::Floor>);

#[pymethods]
impl Floor {
    #[new]
    fn new(height: f64) -> Self {
        Self(Arc::new(pose::Floor::level(height)))
    }

    #[staticmethod]
    fn surface(points: &Any<'_>, triangles: &Any<'_>) -> PyResult<Self> {
        let mesh = crate::arrays::mesh(points, triangles)?;
        run(points.py(), || Self(Arc::new(pose::Floor::surface(&mesh))))
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Manner(pose::Manner);

#[pymethods]
impl Manner {
    #[new]
    fn new(
        physique: Option<&Physique>,
        floor: Option<&Floor>,
        natural: bool,
        main_controls: bool,
        in_motion: bool,
    ) -> Self {
        let (physique, floor) = (physique.map(|own| own.0.clone()), floor.map(|own| own.0.clone()));
        Self(pose::Manner { physique, floor, natural, main_controls, in_motion })
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct PoseChange(pub pose::PoseChange);

impl PoseChange {
    pub fn each(changes: Vec<pose::PoseChange>) -> Vec<Self> {
        changes.into_iter().map(Self).collect()
    }
}

#[pymethods]
impl PoseChange {
    #[getter]
    fn short(&self) -> f64 {
        self.0.short
    }

    fn plain(&self) -> Self {
        Self(self.0.clone().plain())
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Figure(pub pose::Figure);

impl Figure {
    pub fn line(&self, first: &str, last: &str) -> PyResult<BodyLine> {
        self.0.line_between(first, last).map_err(refuse)
    }

    pub fn own<'a>(&self, change: &'a PoseChange) -> PyResult<&'a pose::PoseChange> {
        let fits = change.0.turns.len() == self.0.joints().len();
        fits.then_some(&change.0).ok_or_else(|| refuse("the change is of another figure"))
    }
}

#[pymethods]
impl Figure {
    #[new]
    fn new(
        map: &ControlMap,
        frames: &Any<'_>,
        channels: &Any<'_>,
        influences: Vec<f64>,
        to_world: &Any<'_>,
        manner: &Manner,
        holds: (Vec<String>, Vec<(String, String)>, Vec<String>),
    ) -> PyResult<Self> {
        let pose = Pose::new(matrices(frames, "frames")?, &numbers(channels, "channels")?, influences);
        let (py, to_world) = (frames.py(), matrix::<4>(to_world, "to_world")?);
        let mut figure = compute(py, || pose::Figure::new(map.0.clone(), map.1.clone(), pose, to_world))?;
        let (pins, ends, plants) = holds;
        figure.set_manner(manner.0.clone());
        plants.iter().try_for_each(|bone| figure.plant(bone)).map_err(refuse)?;
        for (limb, state) in ends {
            let state = choice("a limb's end", &state, &[("FIXED", End::Fixed), ("FREE", End::Free)])?;
            figure.set_end(&limb, state).map_err(refuse)?;
        }
        pins.iter().try_for_each(|bone| figure.pin(bone)).map_err(refuse)?;
        Ok(Self(figure))
    }

    fn points<'py>(&self, py: Python<'py>, first: &str, last: &str) -> PyResult<Rows<'py>> {
        rows::<3>(py, self.0.points(&self.line(first, last)?))
    }

    fn anchors(&self, first: &str, last: &str) -> PyResult<Vec<(&str, [f64; 3])>> {
        Ok(self.0.anchors(&self.line(first, last)?).into_iter().map(|(bone, point)| (bone, point.into())).collect())
    }

    fn controls(&self, first: &str, last: &str) -> PyResult<Vec<&str>> {
        Ok(self.0.controls(&self.line(first, last)?))
    }

    fn opposite(&self, first: &str, last: &str) -> PyResult<[&str; 2]> {
        Ok(self.0.ends_of(&self.0.opposite(&self.line(first, last)?)))
    }

    fn joints(&self, first: &str, last: &str) -> PyResult<Vec<&str>> {
        Ok(self.line(first, last)?.joints().iter().map(|&joint| self.0.name(joint)).collect())
    }

    fn runs_inward(&self, first: &str, last: &str) -> PyResult<bool> {
        Ok(self.line(first, last)?.runs_inward())
    }

    fn depth(&self, first: &str, last: &str) -> PyResult<usize> {
        Ok(self.line(first, last)?.joints().iter().copied().min().unwrap_or_default())
    }

    fn extremity(&self, bone: &str) -> PyResult<Option<usize>> {
        Ok(self.0.foot_of(self.0.joint_of(bone).map_err(refuse)?))
    }

    #[getter]
    fn has_feet(&self) -> bool {
        self.0.legs().next().is_some()
    }

    fn mirrored(&self, moves: &Any<'_>) -> PyResult<Vec<[f64; 3]>> {
        Ok(vectors(moves, "moves")?.into_iter().map(|step| self.0.mirrored(step).into()).collect())
    }

    #[getter]
    fn root(&self) -> Option<&str> {
        self.0.root_name()
    }

    #[getter]
    fn size(&self) -> f64 {
        self.0.world_size()
    }

    fn pose_controls(&self) -> Vec<(&str, bool, bool)> {
        self.0.pose_controls()
    }

    fn limb_ends(&self) -> Vec<(&str, &str, bool)> {
        let described = |(limb, joint)| (limb, self.0.name(joint), self.0.is_in_ik(joint));
        self.0.limb_ends().into_iter().map(described).collect()
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct ControlGoals(Py<Figure>, pose::ControlGoals);

#[pymethods]
impl ControlGoals {
    #[new]
    fn new(py: Python<'_>, figure: Py<Figure>, change: &PoseChange) -> PyResult<Self> {
        let (own, change) = (figure.get(), figure.get().own(change)?);
        let goals = run(py, || own.0.control_goals(change))?;
        Ok(Self(figure, goals))
    }

    #[pyo3(signature = (near, latest=None))]
    fn realise(&self, near: &Any<'_>, latest: Option<(Any<'_>, Any<'_>)>) -> PyResult<Vec<(usize, Vec<f64>)>> {
        let (py, figure, near) = (near.py(), &self.0.get().0, numbers(near, "near")?);
        let influences = || figure.pose().influences.clone();
        let read = |(frames, channels)| {
            PyResult::Ok(Pose::new(matrices(&frames, "frames")?, &numbers(&channels, "channels")?, influences()))
        };
        let latest = latest.map(read).transpose()?;
        let pose = latest.as_ref().unwrap_or(figure.pose());
        let changes = compute(py, || self.1.realise(figure.armature(), pose, near.as_chunks().0, latest.is_some()))?;
        let packed = |new: Channels| [new.location.as_slice(), &new.rotation, new.scale.as_slice()].concat();
        Ok(changes.into_iter().map(|(bone, new)| (bone, packed(new))).collect())
    }

    fn miss(&self, frames: &Any<'_>) -> PyResult<(f64, f64)> {
        let miss = self.1.miss(&matrices(frames, "frames")?);
        Ok((miss.joints, miss.pins))
    }
}

#[pyfunction]
pub fn dragged_line<'py>(points: &Any<'py>, grabbed: usize, offset: &Any<'py>) -> PyResult<Rows<'py>> {
    let moved = pose::dragged(&vectors(points, "points")?, grabbed, vector(offset, "offset")?).map_err(refuse)?;
    rows::<3>(points.py(), moved)
}

#[pyfunction]
pub fn evened_line<'py>(points: &Any<'py>, count: u16) -> PyResult<Rows<'py>> {
    rows::<3>(points.py(), Polyline::new(vectors(points, "points")?).map_err(refuse)?.resampled(count.into()))
}
