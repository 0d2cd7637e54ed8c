//! Sketching bones. It serves the add-on, and is no part of the core's public interface.

use std::sync::Arc;

use boneset_core::Vec3;
use boneset_core::fit::Weights;
use boneset_core::sketch::{self, Action, BoneTip, Division, Gesture, Outcome, Parent, Peeling, SketchedBone, Stretch};

use pyo3::prelude::*;

use crate::arrays::{Any, Rows, matrix, mesh, rows, vector, vectors};
use crate::choices::{choice, name_of};
use crate::errors::{compute, refuse, run};
use crate::rig::Rig;
use crate::view::View;

type Xyz = [f64; 3];

const ACTIONS: [(&str, Action); 9] = [
    ("INSERT", Action::Insert),
    ("TRIM", Action::Trim),
    ("REVERSE", Action::Reverse),
    ("DELETE", Action::Delete),
    ("CONVERT", Action::Convert),
    ("COMMAND", Action::Command),
    ("FLATTEN", Action::Flatten),
    ("STRAIGHTEN", Action::Straighten),
    ("POLYGONIZE", Action::Polygonize),
];

/// An armature's origin, and the way across it.
fn plane_of(to_world: &Any<'_>) -> PyResult<(Vec3, Vec3)> {
    matrix::<4>(to_world, "to_world").map(|matrix| (matrix.column(3).xyz(), matrix.column(0).xyz()))
}

/// Three rows a bone: its head, its tail and its Z axis.
fn bone_rows(py: Python<'_>, bones: Vec<SketchedBone>) -> PyResult<Rows<'_>> {
    rows::<3>(py, bones.into_iter().flat_map(|bone| [bone.head, bone.tail, bone.z_axis]))
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Shell(Arc<sketch::Shell>);

#[pymethods]
impl Shell {
    #[new]
    fn new(py: Python<'_>, points: &Any<'_>, triangles: &Any<'_>) -> PyResult<Self> {
        let mesh = mesh(points, triangles)?;
        compute(py, || sketch::Shell::new(&mesh)).map(|shell| Self(Arc::new(shell)))
    }
}

#[pyclass(module = "boneset_core._native")]
pub struct Pen(sketch::Pen);

#[pymethods]
impl Pen {
    #[new]
    fn new(
        view: &View,
        shells: Vec<PyRef<Shell>>,
        by_object: bool,
        step: f64,
        fallback: Xyz,
        start: Option<Xyz>,
    ) -> Self {
        let shells = shells.iter().map(|shell| shell.0.clone()).collect();
        let peeling = if by_object { Peeling::Objects } else { Peeling::Layers };
        let pen = sketch::Pen::new(view.0, shells, peeling, step, fallback.into());
        Self(match start {
            Some(start) => pen.leaving(start.into()),
            None => pen,
        })
    }

    #[pyo3(signature = (x, y, z, pressure = 1.0))]
    fn add(&mut self, py: Python<'_>, x: f64, y: f64, z: f64, pressure: f64) -> PyResult<()> {
        self.0.press(pressure);
        compute(py, || self.0.add(Vec3::new(x, y, z))).map(drop)
    }

    fn sounded(&self, stroke: &SketchStroke) -> SketchStroke {
        SketchStroke(self.0.sounded(&stroke.0))
    }

    fn settle(&mut self) {
        self.0.settle();
    }

    #[getter]
    fn is_embedded(&self) -> bool {
        self.0.is_embedded()
    }

    fn points<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        rows::<3>(py, self.0.points())
    }

    fn line<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        rows::<3>(py, self.0.line())
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Drawing(sketch::Drawing);

#[pymethods]
impl Drawing {
    #[new]
    fn new(reach: f64, joints: Option<Vec<(String, Xyz)>>, redraws: bool, smoothing: usize, keeps_open: bool) -> Self {
        let joint = |(bone, place): (String, Xyz)| BoneTip { bone, place: place.into() };
        let joints = joints.map(|joints| joints.into_iter().map(joint).collect());
        Self(sketch::Drawing { reach, joints, redraws, smoothing, keeps_open })
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct SketchStroke(sketch::Stroke);

#[pymethods]
impl SketchStroke {
    #[new]
    fn new(points: &Any<'_>, view: &View, exact: bool) -> PyResult<Self> {
        sketch::Stroke::through(&vectors(points, "points")?, -view.0.forward(), exact).map(Self).map_err(refuse)
    }

    #[getter]
    fn length(&self) -> f64 {
        self.0.line().length()
    }

    #[pyo3(signature = (start=0.0, end=f64::INFINITY))]
    fn points<'py>(&self, py: Python<'py>, start: f64, end: f64) -> PyResult<Rows<'py>> {
        rows::<3>(py, self.0.line().between(start, end).points().iter().copied())
    }

    fn joints<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        rows::<3>(py, self.0.marks().iter().filter(|mark| mark.is_exact).map(|mark| mark.place))
    }

    fn radii_at(&self, points: &Any<'_>) -> PyResult<Vec<f64>> {
        Ok(vectors(points, "points")?.into_iter().map(|point| self.0.radius_near(point)).collect())
    }

    fn aside(&self, to_world: &Any<'_>) -> PyResult<Option<Self>> {
        let (origin, across) = plane_of(to_world)?;
        Ok(self.0.aside(origin, across).map(Self))
    }

    fn mirrored(&self, to_world: &Any<'_>) -> PyResult<Self> {
        plane_of(to_world).map(|(origin, across)| Self(self.0.mirrored(origin, across)))
    }

    fn bones<'py>(&self, py: Python<'py>, method: &str, amount: f64) -> PyResult<Rows<'py>> {
        let divisions = [
            ("EXACT", Division::Exact),
            ("ADAPTIVE", Division::Adaptive(amount)),
            ("THICKNESS", Division::Thickness(amount)),
            ("LENGTH", Division::Length(amount)),
            ("COUNT", Division::Count(amount as usize)),
        ];
        let division = choice("method", method, &divisions)?;
        bone_rows(py, compute(py, || sketch::bones_along(&self.0, division))?)
    }
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct ChainTemplate(sketch::Template);

#[pymethods]
impl ChainTemplate {
    #[new]
    fn new(rig: &Rig, chain: Vec<usize>, to_world: &Any<'_>, faces_front: bool) -> PyResult<Self> {
        let mut template = sketch::Template::new(rig.0.clone(), chain, plane_of(to_world)?.1).map_err(refuse)?;
        template.faces_front = faces_front;
        Ok(Self(template))
    }

    fn fit<'py>(
        &self,
        py: Python<'py>,
        stroke: &SketchStroke,
        to_world: &Any<'py>,
        mirrored: bool,
        weights: [f64; 3],
    ) -> PyResult<Rows<'py>> {
        let ((origin, across), [angle, length, distance]) = (plane_of(to_world)?, weights);
        let weights = Weights { angle, length, distance };
        let fit = || {
            if mirrored {
                self.0.mirror(&stroke.0, origin, across, &weights)
            } else {
                self.0.fit(&stroke.0, across, &weights)
            }
        };
        bone_rows(py, compute(py, fit)?)
    }
}

#[pyclass(module = "boneset_core._native")]
pub struct Sketch(sketch::Sketch);

#[pymethods]
impl Sketch {
    #[new]
    fn new(text: &str, to_world: &Any<'_>) -> PyResult<Self> {
        sketch::Sketch::from_json(text, &matrix::<4>(to_world, "to_world")?).map(Self).map_err(refuse)
    }

    fn text(&self, to_local: &Any<'_>) -> PyResult<String> {
        Ok(self.0.to_json(&matrix::<4>(to_local, "to_local")?))
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    #[getter]
    fn ids(&self) -> Vec<u32> {
        self.0.ids()
    }

    #[getter]
    fn selected(&self) -> Vec<u32> {
        self.0.selected()
    }

    #[getter]
    fn open(&self) -> Option<u32> {
        self.0.open()
    }

    fn stroke(&self, id: u32) -> PyResult<SketchStroke> {
        self.0.stroke(id).cloned().map(SketchStroke).ok_or_else(|| refuse("that stroke is gone"))
    }

    fn parent_bone(&self, id: u32) -> Option<&str> {
        match self.0.parent(id)? {
            Parent::Bone(name) => Some(name),
            Parent::Stroke(_) => None,
        }
    }

    fn parent_stroke(&self, id: u32) -> Option<u32> {
        match self.0.parent(id)? {
            Parent::Bone(_) => None,
            Parent::Stroke(parent) => Some(*parent),
        }
    }

    fn select(&mut self, ids: Vec<u32>) {
        self.0.select(&ids);
    }

    fn close(&mut self) -> Option<u32> {
        self.0.close()
    }

    fn remove(&mut self, id: u32, bones: Vec<(String, Xyz, Xyz)>) {
        let bones: Vec<_> = bones.into_iter().map(|(name, head, tail)| (name, head.into(), tail.into())).collect();
        self.0.remove(id, &bones);
    }

    fn pick(&self, view: &View, point: &Any<'_>, reach: f64) -> PyResult<Option<(u32, f64)>> {
        Ok(self.0.pick(&view.0, vector(point, "point")?, reach))
    }

    fn snap(&self, view: &View, point: &Any<'_>, drawing: &Drawing) -> PyResult<Option<Xyz>> {
        Ok(self.0.snap(&view.0, vector(point, "point")?, &drawing.0).map(|snap| snap.place.into()))
    }

    fn start(&self, view: &View, point: &Any<'_>, drawing: &Drawing) -> PyResult<Option<Xyz>> {
        Ok(self.0.start(&view.0, vector(point, "point")?, &drawing.0).map(Into::into))
    }

    fn draw(
        &mut self,
        py: Python<'_>,
        pen: &Pen,
        drawing: &Drawing,
        is_click: bool,
    ) -> PyResult<Option<(&'static str, u32)>> {
        let draw = if is_click { sketch::Sketch::click } else { sketch::Sketch::drag };
        Ok(match compute(py, || draw(&mut self.0, &pen.0, &drawing.0))? {
            Outcome::Open(id) => Some(("OPEN", id)),
            Outcome::Finished(id) => Some(("FINISHED", id)),
            Outcome::Redrawn(id) => Some(("REDRAWN", id)),
            Outcome::Nothing => None,
        })
    }

    fn recognise(
        &self,
        py: Python<'_>,
        view: &View,
        points: &Any<'_>,
        reach: f64,
    ) -> PyResult<Option<(&'static str, Vec<Stretch>)>> {
        let points = vectors(points, "points")?;
        let gesture = run(py, || self.0.recognise(&view.0, &points, reach))?;
        Ok(gesture.and_then(|found| Some((name_of(found.action, &ACTIONS)?, found.stretches))))
    }

    fn apply(&mut self, py: Python<'_>, action: &str, stretches: Vec<Stretch>) -> PyResult<()> {
        let gesture = Gesture { action: choice("action", action, &ACTIONS)?, stretches };
        run(py, || self.0.apply(&gesture))
    }
}
