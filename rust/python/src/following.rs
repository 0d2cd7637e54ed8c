//! Bodies over many frames. It serves the add-on, and is no part of the core's public interface.

use boneset_core::animate::{self, Aim};
use boneset_core::geometry::turns::{Turn, axes_of, from_wxyz, turn_of, wxyz};
use boneset_core::pose;
use pyo3::prelude::*;

use crate::arrays::{Any, Rows, matrices, rows, values, vector, vectors};
use crate::errors::{compute, refuse, run};
use crate::pose::{Figure, PoseChange};

/// For each frame: where a point is, its goal, its line of sight, and perhaps a quaternion.
type Aims<'py> = (Any<'py>, Any<'py>, Any<'py>, Option<Any<'py>>);

fn aims_of((places, goals, sights, turns): Aims<'_>) -> PyResult<Vec<Aim>> {
    let turns = turns.map(|turns| values(&turns, "turns", Some(4))).transpose()?.unwrap_or_default();
    let turns = turns.as_chunks().0.iter().copied().map(from_wxyz).chain(std::iter::repeat(Turn::identity()));
    let aims = vectors(&places, "places")?.into_iter().zip(vectors(&goals, "goals")?).zip(vectors(&sights, "sights")?);
    Ok(aims.zip(turns).map(|(((place, goal), sight), turn)| Aim { place, goal, sight, turn }).collect())
}

fn cores(figures: &[Py<Figure>]) -> Vec<&pose::Figure> {
    figures.iter().map(|figure| &figure.get().0).collect()
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Chain {
    core: animate::FkChain,
    /// The bone of the joint that carries the point.
    #[pyo3(get)]
    joint: String,
    /// The bones of the joints that it may turn.
    #[pyo3(get)]
    joints: Vec<String>,
    #[pyo3(get)]
    is_in_ik: bool,
    #[pyo3(get)]
    can_face: bool,
}

#[pymethods]
impl Chain {
    #[new]
    fn new(figure: &Figure, bone: &str, point: &Any<'_>, to_root: bool) -> PyResult<Self> {
        let (figure, joint) = (&figure.0, figure.0.joint_of(bone).map_err(refuse)?);
        let core = animate::FkChain::new(figure, joint, vector(point, "point")?, to_root);
        let joints = core.joints().into_iter().map(|joint| figure.name(joint).into()).collect();
        Ok(Self {
            can_face: core.can_face(),
            core,
            joint: figure.name(joint).into(),
            joints,
            is_in_ik: figure.is_in_ik(joint),
        })
    }

    fn follow(
        &self,
        py: Python<'_>,
        figures: Vec<Py<Figure>>,
        aims: Aims<'_>,
        held: Vec<String>,
    ) -> PyResult<Vec<PoseChange>> {
        let (figures, aims) = (cores(&figures), aims_of(aims)?);
        let joints = figures.iter().take(1).flat_map(|figure| held.iter().map(|bone| figure.joint_of(bone)));
        let held: Vec<usize> = joints.collect::<Result<_, _>>().map_err(refuse)?;
        compute(py, || self.core.follow(&figures, &aims, &held)).map(PoseChange::each)
    }
}

#[pyfunction]
pub fn carried(py: Python<'_>, figures: Vec<Py<Figure>>, aims: Aims<'_>) -> PyResult<Vec<PoseChange>> {
    let (figures, aims) = (cores(&figures), aims_of(aims)?);
    compute(py, || animate::carried(&figures, &aims)).map(PoseChange::each)
}

#[pyfunction]
pub fn led(py: Python<'_>, figures: Vec<Py<Figure>>, foot: usize, aims: Aims<'_>) -> PyResult<Vec<PoseChange>> {
    let (figures, aims) = (cores(&figures), aims_of(aims)?);
    compute(py, || animate::led(&figures, foot, &aims)).map(PoseChange::each)
}

#[pyfunction]
pub fn planted(
    py: Python<'_>,
    figures: Vec<Py<Figure>>,
    feet: Vec<usize>,
    span: [usize; 2],
) -> PyResult<Vec<PoseChange>> {
    let figures = cores(&figures);
    compute(py, || animate::planted(&figures, &feet, span)).map(PoseChange::each)
}

#[pyfunction]
pub fn kept_on_floor(py: Python<'_>, figures: Vec<Py<Figure>>, poses: Vec<usize>) -> PyResult<Vec<PoseChange>> {
    let figures = cores(&figures);
    compute(py, || animate::kept_on_floor(&figures, &poses)).map(PoseChange::each)
}

#[pyfunction]
pub fn above_floor<'py>(
    figures: Vec<Py<Figure>>,
    bone: &str,
    places: &Any<'py>,
    goals: &Any<'py>,
) -> PyResult<Rows<'py>> {
    let (py, figures, places, goals) =
        (places.py(), cores(&figures), vectors(places, "places")?, vectors(goals, "goals")?);
    let joint = figures.first().ok_or_else(|| refuse("there are no frames"))?.joint_of(bone).map_err(refuse)?;
    rows::<3>(py, run(py, || animate::above_floor(&figures, joint, &places, &goals))?)
}

#[pyfunction]
pub fn turns_along<'py>(old: &Any<'py>, new: &Any<'py>, frames: Option<&Any<'py>>) -> PyResult<Rows<'py>> {
    let (py, old, new) = (old.py(), vectors(old, "old")?, vectors(new, "new")?);
    let frames = frames.map(|frames| matrices(frames, "frames")).transpose()?;
    let turns = run(py, || match frames {
        Some(frames) => {
            animate::turns_along(&new, &Vec::from_iter(frames.iter().map(|frame| turn_of(&axes_of(frame)))))
        }
        None => animate::turns_between(&old, &new),
    })?;
    rows::<4>(py, turns.into_iter().map(wxyz))
}

#[pyfunction]
pub fn turned_further<'py>(
    own: &Any<'py>,
    frames: &Any<'py>,
    turns: &Any<'py>,
    point: &Any<'py>,
) -> PyResult<(Rows<'py>, Rows<'py>)> {
    let quaternions = |source| {
        values(source, "turns", Some(4)).map(|all| Vec::from_iter(all.as_chunks().0.iter().copied().map(from_wxyz)))
    };
    let (py, own, turns, point) = (own.py(), quaternions(own)?, quaternions(turns)?, vector(point, "point")?);
    let each = own.into_iter().zip(matrices(frames, "frames")?).zip(turns);
    let (turned, moves): (Vec<_>, Vec<_>) =
        each.map(|((own, frame), turn)| animate::turned_further(own, &frame, turn, point)).unzip();
    Ok((rows::<4>(py, turned.into_iter().map(wxyz))?, rows::<3>(py, moves)?))
}
