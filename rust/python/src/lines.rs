//! Choosing and drawing body lines. It serves the add-on, and is no part of the core's public interface.

use boneset_core::pose::{self, BodyLine, Depth, Extent, Guess, LineOptions, Locks, Member, Shape, Sharing};
use pyo3::prelude::*;

use crate::arrays::{Any, Rows, rows, vectors};
use crate::choices::choice;
use crate::errors::{compute, refuse, run};
use crate::pose::{Figure, PoseChange};
use crate::view::View;

/// A figure's index, and a bone at each end of a line.
type Named = (usize, String, String);

const SHAPES: &[(&str, Shape)] = &[("DRAWN", Shape::Drawn), ("C", Shape::C), ("S", Shape::S)];

/// Read from the attributes of the add-on's own class.
#[derive(FromPyObject)]
struct Options {
    shape: String,
    move_root: Option<bool>,
    stretch: bool,
    depth: String,
    locks: ([bool; 3], [bool; 3]),
    sharing: String,
    tangents: f64,
    mirror: bool,
    twist: [f64; 2],
}

impl Options {
    fn core(&self) -> PyResult<LineOptions> {
        if !self.twist.iter().all(|angle| angle.abs() < 1e6) {
            return Err(refuse("the angles of a twist must be finite numbers, in radians"));
        }
        Ok(LineOptions {
            shape: choice("shape", &self.shape, SHAPES)?,
            move_root: self.move_root,
            stretch: self.stretch,
            depth: choice("depth", &self.depth, &[("AUTO", Depth::Auto), ("KEEP", Depth::Keep), ("FIT", Depth::Fit)])?,
            locks: Locks { world: self.locks.0, local: self.locks.1 },
            tangents: self.tangents,
            mirror: self.mirror,
            twist: self.twist,
        })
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
        let [later, first] = [false, true].map(|is_first| Some(Some(Guess { is_first })));
        let by = choice("by", by, &[("ENDS", Some(None)), ("SHAPE", later), ("FIRST", first), ("EACH", None)])?;
        let (group, flat) = (self.core(), view.0.flatten(&vectors(stroke, "the stroke")?).map_err(refuse)?);
        let chosen = run(stroke.py(), || match by {
            Some(guess) => group.choose(&flat, &view.0, extent, guess).into_iter().collect(),
            None => group.choose_on_each(&flat, &view.0, extent),
        })?;
        let named = |(index, line): Member<BodyLine>| {
            let [first, last] = group.figures[index].ends_of(&line).map(String::from);
            (index, first, last)
        };
        Ok(chosen.into_iter().map(named).collect())
    }

    fn draw(&self, lines: Vec<Named>, stroke: &Any<'_>, view: &View, options: Options) -> PyResult<Vec<PoseChange>> {
        let sharings = [("SYNCHRONISED", Sharing::Synchronised), ("SHARED", Sharing::Shared)];
        let (sharing, options) = (choice("sharing", &options.sharing, &sharings)?, options.core()?);
        let (group, lines, points) = (self.core(), self.lines(lines)?, vectors(stroke, "the stroke")?);
        compute(stroke.py(), || group.draw(&lines, &points, &view.0, &options, sharing)).map(PoseChange::each)
    }

    fn twist(&self, py: Python<'_>, lines: Vec<Named>, options: Options) -> PyResult<Vec<PoseChange>> {
        let (group, lines, options) = (self.core(), self.lines(lines)?, options.core()?);
        run(py, || group.twist(&lines, &options)).map(PoseChange::each)
    }

    fn eased(
        &self,
        py: Python<'_>,
        changes: Vec<Py<PoseChange>>,
        share: f64,
        options: Options,
    ) -> PyResult<Vec<PoseChange>> {
        let own = |(index, figure): (usize, &Py<Figure>)| match changes.get(index) {
            Some(change) => figure.get().own(change.get()).cloned(),
            None => Ok(figure.get().0.no_change()),
        };
        let changes = self.0.iter().enumerate().map(own).collect::<PyResult<Vec<_>>>()?;
        let (group, locks) = (self.core(), options.core()?.locks);
        run(py, || group.eased(&changes, share, &locks)).map(PoseChange::each)
    }
}

#[pyfunction]
pub fn shaped_line<'py>(points: &Any<'py>, view: &View, shape: &str, tangents: f64) -> PyResult<Rows<'py>> {
    let (view, line, shape) = (view.0, vectors(points, "points")?, choice("shape", shape, SHAPES)?);
    let curve = view.stroke(&line).and_then(|flat| shape.of(&flat, tangents)).map_err(refuse)?;
    let depth = line.iter().map(|&point| view.depth(point)).sum::<f64>() / line.len() as f64;
    rows::<3>(points.py(), curve.points().iter().map(|&point| view.at_depth(point, depth)))
}
