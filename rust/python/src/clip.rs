//! A clip of one skeleton on another. None of it is public.

use std::sync::Arc;

use boneset_core::Vec3;
use boneset_core::chains::Capsule;
use boneset_core::geometry::turns::{Frame, axes_of, head_of, turn_of};
use boneset_core::kinematics::Placed;
use boneset_core::retarget::clip::{self, Duty, PlayOptions, Travel};
use boneset_core::skin::Segment;
use pyo3::prelude::*;

use crate::arrays::{Any, Rows, array, matrices, matrix, rows};
use crate::chains::CapsuleFacts;
use crate::choices::choice;
use crate::errors::{compute, refuse, run};
use crate::pose::Armature;
use crate::rig::Rig;
use crate::task::compute_aside;

pub const TRAVELS: &[(&str, Travel)] = &[("HIPS", Travel::Hips), ("ROOT", Travel::Root), ("IN_PLACE", Travel::None)];

/// From each bone's matrices over the frames, to each frame's bones.
fn frames(tracks: &[Any<'_>]) -> PyResult<Vec<Vec<Placed>>> {
    let placed = |frame: &Frame| Placed { head: head_of(frame), turn: turn_of(&axes_of(frame)) };
    let track = |track: &Any<'_>| Ok(Vec::from_iter(matrices(track, "tracks")?.iter().map(placed)));
    let tracks: Vec<Vec<Placed>> = tracks.iter().map(track).collect::<PyResult<_>>()?;
    let count = tracks.iter().map(Vec::len).min().unwrap_or(0);
    Ok((0..count).map(|frame| tracks.iter().map(|track| track[frame]).collect()).collect())
}

#[pyfunction]
pub fn suggested_pairs(
    py: Python<'_>,
    source: &Rig,
    tracks: Vec<Any<'_>>,
    target: &Rig,
) -> PyResult<Vec<(usize, Option<usize>)>> {
    let frames = frames(&tracks)?;
    compute(py, || clip::suggested_pairs(&source.0, frames, &target.0))
}

#[pyfunction]
pub fn thinned(values: &Any<'_>, width: usize, tolerance: f64) -> PyResult<Vec<usize>> {
    let (py, values) = (values.py(), array::<f64>(values, "values")?.as_slice()?.to_vec());
    run(py, || clip::thinned(&values, width, tolerance))
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Played(Arc<clip::Played>);

#[pymethods]
impl Played {
    #[staticmethod]
    #[pyo3(signature = (source, tracks, target, *, rate, spare, corrections, mirror, loops, travel, capsules))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn of(
        py: Python<'_>,
        source: &Rig,
        tracks: Vec<Any<'_>>,
        target: &Rig,
        rate: f64,
        spare: usize,
        corrections: Vec<(usize, Option<usize>)>,
        mirror: bool,
        loops: bool,
        travel: &str,
        capsules: Vec<CapsuleFacts>,
    ) -> PyResult<Self> {
        if !(0.01..1e4).contains(&rate) {
            return Err(refuse("the frame rate must be from 0.01 to 10,000"));
        }
        let capsule = |(bone, head, tail, radius): CapsuleFacts| Capsule {
            bone,
            axis: Segment { head: Vec3::from(head), tail: Vec3::from(tail) },
            radius,
        };
        let (travel, capsules) = (choice("root_motion", travel, TRAVELS)?, capsules.into_iter().map(capsule).collect());
        let options = PlayOptions { rate, spare, corrections, mirrors: mirror, loops, travel, capsules };
        let (source, frames, target) = (source.0.clone(), frames(&tracks)?, target.0.clone());
        compute_aside(py, move || clip::play(&source, frames, &target, &options).map(|played| Self(Arc::new(played))))
    }

    #[getter]
    fn first_joint(&self) -> usize {
        self.0.first_joint()
    }

    #[getter]
    fn size(&self) -> f64 {
        self.0.size()
    }
}

#[pyclass(module = "boneset_core._native")]
pub struct Driver(clip::Driver);

fn duty(kind: &str, joint: usize) -> PyResult<Duty> {
    let duties = [
        ("TURN", Duty::Turn(joint)),
        ("CARRY", Duty::Carry(joint)),
        ("TARGET", Duty::Target(joint)),
        ("POLE", Duty::Pole(joint)),
        ("BODY", Duty::Body),
        ("PELVIS", Duty::Pelvis),
        ("CHEST", Duty::Chest),
        ("ROOT", Duty::Root),
    ];
    choice("a duty", kind, &duties)
}

#[pymethods]
impl Driver {
    /// With a `plain` rig, its own joints are driven too.
    #[staticmethod]
    fn of(
        played: &Played,
        armature: &Armature,
        influences: Vec<f64>,
        to_world: &Any<'_>,
        drives: Vec<(usize, String, usize)>,
        plain: Option<&Rig>,
    ) -> PyResult<Self> {
        let py = to_world.py();
        let mut all = run(py, || plain.map_or_else(Vec::new, |rig| played.0.plain_drives(&rig.0)))?;
        for (control, kind, joint) in drives {
            all.push((control, duty(&kind, joint)?));
        }
        let (played, armature, to_world) = (played.0.clone(), armature.0.clone(), matrix(to_world, "to_world")?);
        compute_aside(py, move || clip::Driver::new(played, armature, influences, &to_world, &all).map(Self))
    }

    #[getter]
    fn controls(&self) -> Vec<usize> {
        self.0.controls()
    }

    fn mend(&mut self, frame: usize, frames: &Any<'_>) -> PyResult<f64> {
        let (py, frames) = (frames.py(), matrices(frames, "frames")?);
        compute(py, || self.0.mend(frame, frames))
    }

    fn values<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        rows::<10>(py, run(py, || self.0.values())?)
    }
}
