//! `Kinematics`, `Keyframes` and `Deformer`.

use boneset_core::Vec3;
use boneset_core::geometry::turns::wxyz;
use boneset_core::kinematics::{self, Transform};
use boneset_core::skin::{self, Blend, Playback, Point};

use numpy::{PyArray2, PyArray3};
use pyo3::prelude::*;

use crate::arrays::{self, Any, Entries, Points, filled, matrices, stacked, values, vectors};
use crate::choices::choice;
use crate::errors::refuse;
use crate::skin::weights;

fn pose(translations: &Any<'_>, rotations: &Any<'_>, scales: Option<&Any<'_>>) -> PyResult<Vec<Transform>> {
    let (translations, rotations) = (vectors(translations, "translations")?, values(rotations, "rotations", Some(4))?);
    let scales = scales.map_or_else(|| Ok(vec![Vec3::repeat(1.0); translations.len()]), |s| vectors(s, "scales"))?;
    if rotations.len() != 4 * translations.len() || scales.len() != translations.len() {
        return Err(refuse("translations, rotations and scales must be equally many"));
    }
    let parts = translations.into_iter().zip(rotations.as_chunks().0).zip(scales);
    parts.map(|((translation, &turn), scale)| Transform::new(translation, turn, scale).map_err(refuse)).collect()
}

#[pyclass(frozen, module = "boneset_core")]
pub struct Kinematics(kinematics::Kinematics);

#[pymethods]
impl Kinematics {
    #[new]
    fn new(parents: &Any<'_>, rest: &Any<'_>) -> PyResult<Self> {
        kinematics::Kinematics::new(arrays::parents(parents)?, &matrices(rest, "rest")?).map(Self).map_err(refuse)
    }

    #[getter]
    fn inverse_binds<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray3<f64>>> {
        stacked(py, self.0.inverse_binds())
    }

    #[pyo3(signature = (translations, rotations, scales = None))]
    fn frames<'py>(
        &self,
        translations: &Any<'py>,
        rotations: &Any<'py>,
        scales: Option<&Any<'py>>,
    ) -> PyResult<Bound<'py, PyArray3<f64>>> {
        stacked(translations.py(), &self.0.frames(&pose(translations, rotations, scales)?).map_err(refuse)?)
    }

    #[pyo3(signature = (translations, rotations, scales = None))]
    fn skinning_matrices<'py>(
        &self,
        translations: &Any<'py>,
        rotations: &Any<'py>,
        scales: Option<&Any<'py>>,
    ) -> PyResult<Bound<'py, PyArray3<f64>>> {
        stacked(translations.py(), &self.0.skinning_matrices(&pose(translations, rotations, scales)?).map_err(refuse)?)
    }
}

const PLAYBACKS: &[(&str, Playback)] =
    &[("HOLD", Playback::Hold), ("LOOP", Playback::Loop), ("PING_PONG", Playback::PingPong)];

#[pyclass(frozen, module = "boneset_core")]
pub struct Keyframes(skin::Keyframes);

#[pymethods]
impl Keyframes {
    #[new]
    #[pyo3(signature = (times, translations, rotations, scales = None))]
    fn new(times: &Any<'_>, translations: &Any<'_>, rotations: &Any<'_>, scales: Option<&Any<'_>>) -> PyResult<Self> {
        let times: Vec<f64> = values(times, "times", None)?;
        if [translations, rotations].into_iter().chain(scales).any(|keys| keys.len().ok() != Some(times.len())) {
            return Err(refuse("translations, rotations and scales must each have one pose for each time"));
        }
        let poses = (0..times.len()).map(|key| {
            let scales = scales.map(|scales| scales.get_item(key)).transpose()?;
            pose(&translations.get_item(key)?, &rotations.get_item(key)?, scales.as_ref())
        });
        let poses = poses.collect::<PyResult<_>>()?;
        skin::Keyframes::new(times, poses).map(Self).map_err(refuse)
    }

    #[pyo3(signature = (time, *, playback = "HOLD", travelling = None))]
    fn sample<'py>(
        &self,
        py: Python<'py>,
        time: f64,
        playback: &str,
        travelling: Option<i64>,
    ) -> PyResult<Entries<'py>> {
        let travelling = travelling.map(|bone| bone.try_into().unwrap_or(usize::MAX));
        let pose = self.0.sample(time, choice("playback", playback, PLAYBACKS)?, travelling).map_err(refuse)?;
        let turns = pose.iter().map(|bone| wxyz(bone.rotation));
        Ok((
            arrays::rows::<3>(py, pose.iter().map(|bone| bone.translation))?.into_any(),
            arrays::rows::<4>(py, turns)?.into_any(),
            arrays::rows::<3>(py, pose.iter().map(|bone| bone.scale))?.into_any(),
        ))
    }
}

const BLENDS: &[(&str, Blend)] = &[("LINEAR", Blend::Linear), ("DUAL_QUATERNION", Blend::DualQuaternion)];

#[pyclass(frozen, module = "boneset_core")]
pub struct Deformer {
    rest: Vec<Point>,
    deformer: skin::Deformer,
}

#[pymethods]
impl Deformer {
    #[new]
    fn new(points: &Any<'_>, weights: Entries<'_>) -> PyResult<Self> {
        let rest = Points::of(points, "points")?.rows()?.to_vec();
        Ok(Self { deformer: skin::Deformer::new(&self::weights(&weights, rest.len(), u32::MAX as usize)?), rest })
    }

    #[pyo3(signature = (matrices, *, blend = "LINEAR"))]
    fn deform<'py>(&self, matrices: &Any<'py>, blend: &str) -> PyResult<Bound<'py, PyArray2<f32>>> {
        let (bones, blend) = (arrays::matrices(matrices, "matrices")?, choice("blend", blend, BLENDS)?);
        filled(matrices.py(), self.rest.len(), |posed| self.deformer.deform(&self.rest, &bones, blend, posed))
    }
}

#[pyfunction]
pub fn posed_matrices<'py>(
    rests: &Any<'py>,
    posed: &Any<'py>,
    to_rig: &Any<'py>,
) -> PyResult<Bound<'py, PyArray3<f64>>> {
    let to_rig = arrays::matrix::<4>(to_rig, "to_rig")?;
    let found = skin::posed_matrices(&matrices(rests, "rests")?, &matrices(posed, "posed")?, &to_rig);
    stacked(rests.py(), &found.map_err(refuse)?)
}

#[pyfunction]
pub fn carrying_matrices<'py>(old: &Any<'py>, new: &Any<'py>) -> PyResult<Bound<'py, PyArray3<f64>>> {
    let found = skin::carrying_matrices(vectors(old, "old")?.as_chunks().0, vectors(new, "new")?.as_chunks().0);
    stacked(old.py(), &found.map_err(refuse)?)
}
