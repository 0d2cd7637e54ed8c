//! Posing by lines of action. It serves the add-on, and is no part of the core's public interface.

use std::sync::Arc;

use boneset_core::geometry::{Polyline, turns::inverse};
use boneset_core::kinematics::{self, Channels, Pose};
use boneset_core::pose::{self, BodyLine, Depth, End, Extent, LineOptions, Locks, Member, Shape, Sharing};
use numpy::PyArrayMethods;
use pyo3::prelude::*;

use crate::arrays::{Any, Rows, array, matrices, matrix, rows, vector, vectors};
use crate::choices::choice;
use crate::errors::{compute, refuse, run};
use crate::rig::Rig;
use crate::view::View;

/// A figure's index, and a bone at each end of a line.
type Named = (usize, String, String);
type Axes = [bool; 3];

fn numbers(source: &Any<'_>, name: &str) -> PyResult<Vec<f64>> {
    Ok(array::<f64>(source, name)?.to_vec()?)
}

fn locks_of((world, local): (Axes, Axes)) -> Locks {
    Locks { world, local }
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
pub struct PoseChange(pub pose::PoseChange);

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Figure(pub pose::Figure);

impl Figure {
    fn line(&self, first: &str, last: &str) -> PyResult<BodyLine> {
        self.0.line_between(first, last).map_err(refuse)
    }

    fn own<'a>(&self, change: &'a PoseChange) -> PyResult<&'a pose::PoseChange> {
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
        pins: Vec<String>,
        ends: Vec<(String, String)>,
    ) -> PyResult<Self> {
        let pose = Pose::new(matrices(frames, "frames")?, &numbers(channels, "channels")?, influences);
        let (py, to_world) = (frames.py(), matrix::<4>(to_world, "to_world")?);
        let mut figure = compute(py, || pose::Figure::new(map.0.clone(), map.1.clone(), pose, to_world))?;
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

#[pyclass(frozen, module = "boneset_core._native")]
pub struct FigureGroup(Vec<Py<Figure>>, Vec<pose::Contact>);

impl FigureGroup {
    fn core(&self) -> pose::FigureGroup<'_> {
        pose::FigureGroup { figures: self.0.iter().map(|figure| &figure.get().0).collect(), contacts: self.1.clone() }
    }

    fn figure(&self, index: usize) -> PyResult<&Figure> {
        self.0.get(index).map(Py::get).ok_or_else(|| refuse("there is no such figure"))
    }

    fn lines(&self, lines: Vec<Named>) -> PyResult<Vec<Member<BodyLine>>> {
        lines.into_iter().map(|(index, first, last)| Ok((index, self.figure(index)?.line(&first, &last)?))).collect()
    }
}

#[pymethods]
impl FigureGroup {
    #[new]
    fn new(figures: Vec<Py<Figure>>, contacts: Vec<[(usize, String); 2]>) -> PyResult<Self> {
        let mut group = Self(figures, Vec::new());
        for contact in contacts {
            let [one, other] = contact
                .map(|(index, bone)| PyResult::Ok((index, group.figure(index)?.0.joint_of(&bone).map_err(refuse)?)));
            group.1.push([one?, other?]);
        }
        Ok(group)
    }

    fn choose(&self, stroke: &Any<'_>, view: &View, extent: &str, by: &str) -> PyResult<Vec<Named>> {
        let extent = choice(
            "extent",
            extent,
            &[("MAXIMAL", Extent::Maximal), ("PARTIAL", Extent::Partial), ("LIMB", Extent::Limb)],
        )?;
        let by_ends = choice("by", by, &[("ENDS", Some(true)), ("SHAPE", Some(false)), ("EACH", None)])?;
        let (group, flat) = (self.core(), view.0.flatten(&vectors(stroke, "the stroke")?).map_err(refuse)?);
        let chosen = run(stroke.py(), || match by_ends {
            Some(by_ends) => group.choose(&flat, &view.0, extent, by_ends).into_iter().collect(),
            None => group.choose_on_each(&flat, &view.0, extent),
        })?;
        let named = |(index, line): Member<BodyLine>| {
            let name = |place: usize| group.figures[index].name(line.joints()[place]).to_owned();
            (index, name(0), name(line.joints().len() - 1))
        };
        Ok(chosen.into_iter().map(named).collect())
    }

    #[pyo3(signature = (lines, stroke, view, *, shape, move_root, stretch, depth, locks, sharing))]
    #[expect(clippy::too_many_arguments, reason = "the options")]
    fn draw(
        &self,
        lines: Vec<Named>,
        stroke: &Any<'_>,
        view: &View,
        shape: &str,
        move_root: Option<bool>,
        stretch: bool,
        depth: &str,
        locks: (Axes, Axes),
        sharing: &str,
    ) -> PyResult<Vec<PoseChange>> {
        let options = LineOptions {
            shape: choice("shape", shape, &[("DRAWN", Shape::Drawn), ("C", Shape::C), ("S", Shape::S)])?,
            move_root,
            stretch,
            depth: choice("depth", depth, &[("AUTO", Depth::Auto), ("KEEP", Depth::Keep), ("FIT", Depth::Fit)])?,
            locks: locks_of(locks),
        };
        let sharing =
            choice("sharing", sharing, &[("SYNCHRONISED", Sharing::Synchronised), ("SHARED", Sharing::Shared)])?;
        let (group, lines, points) = (self.core(), self.lines(lines)?, vectors(stroke, "the stroke")?);
        Ok(compute(stroke.py(), || group.draw(&lines, &points, &view.0, &options, sharing))?
            .into_iter()
            .map(PoseChange)
            .collect())
    }

    fn twist(
        &self,
        py: Python<'_>,
        lines: Vec<Named>,
        angles: [f64; 2],
        locks: (Axes, Axes),
    ) -> PyResult<Vec<PoseChange>> {
        if !angles.iter().all(|angle| angle.abs() < 1e6) {
            return Err(refuse("the angles of a twist must be finite numbers, in radians"));
        }
        let (group, lines) = (self.core(), self.lines(lines)?);
        let changes = run(py, || group.twist(&lines, angles, &locks_of(locks)))?;
        Ok(changes.into_iter().map(PoseChange).collect())
    }

    fn halved(&self, py: Python<'_>, changes: Vec<Py<PoseChange>>, locks: (Axes, Axes)) -> PyResult<Vec<PoseChange>> {
        let own = |(index, change): (usize, &Py<PoseChange>)| Ok(self.figure(index)?.own(change.get())?.clone());
        let (group, changes) = (self.core(), changes.iter().enumerate().map(own).collect::<PyResult<Vec<_>>>()?);
        let changes = run(py, || group.eased(&changes, 0.5, &locks_of(locks)))?;
        Ok(changes.into_iter().map(PoseChange).collect())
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
