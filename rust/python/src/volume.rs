//! `VolumeKeeper`, and the volume of a mesh.

use boneset_core::skin::{self, Correcting, Correction, Map, Shaping, TERMS};
use numpy::PyArray2;
use pyo3::prelude::*;

use crate::arrays::{self, Any, Entries, Points, Rows, filled, mesh, rows, values};

use crate::choices::choice;
use crate::errors::{compute, refuse, run};
use crate::rig::Rig;
use crate::skin::segments;
use crate::task::compute_aside;

#[pyfunction]
pub fn volume(points: &Any<'_>, triangles: &Any<'_>) -> PyResult<f64> {
    let mesh = mesh(points, triangles)?;
    run(points.py(), || skin::volume(&mesh))
}

#[pyfunction]
pub fn volume_gradient<'py>(points: &Any<'py>, triangles: &Any<'py>) -> PyResult<Rows<'py>> {
    let mesh = mesh(points, triangles)?;
    rows::<3>(points.py(), run(points.py(), || skin::volume_gradient(&mesh))?)
}

const CORRECTIONS: &[(&str, Correction)] = &[
    ("REGIONS", Correction::Regions),
    ("THREE_PASS", Correction::ThreePass),
    ("LINEAR", Correction::Linear),
    ("NORMAL", Correction::Normal),
];

#[pyclass(frozen, module = "boneset_core")]
pub struct VolumeKeeper(skin::VolumeKeeper);

#[pymethods]
impl VolumeKeeper {
    #[new]
    #[pyo3(signature = (points, triangles, weights, *, correction = "REGIONS", organic = None, painted = None,
        blend_power = 1.0, depth_power = 2.0, _pouches = None))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        points: &Any<'_>,
        triangles: &Any<'_>,
        weights: Entries<'_>,
        correction: &str,
        organic: Option<(Any<'_>, Any<'_>)>,
        painted: Option<&Any<'_>>,
        blend_power: f64,
        depth_power: f64,
        _pouches: Option<(Py<Rig>, Any<'_>, f64, f64)>,
    ) -> PyResult<Self> {
        let (mesh, correction) = (mesh(points, triangles)?, choice("correction", correction, CORRECTIONS)?);
        let weights = crate::skin::weights(&weights, mesh.points().len(), u32::MAX as usize)?;
        let map = match (organic, painted) {
            (None, None) => Map::Rubber,
            (Some((heads, tails)), None) => Map::Organic(segments(&heads, &tails)?),
            (None, Some(painted)) => Map::Painted(values(painted, "painted", None)?),
            _ => return Err(refuse("give organic or painted, not both")),
        };
        let mut shaping = Shaping { blend_power, depth_power, ..Shaping::default() };
        if let Some((rig, to_world, muscle, belly)) = _pouches {
            shaping.to_world = arrays::matrix::<4>(&to_world, "to_world")?;
            shaping.pouches = run(points.py(), || skin::pouches(&rig.get().0, muscle, belly))?;
        }
        compute(points.py(), || skin::VolumeKeeper::shaped(&mesh, &weights, &map, correction, &shaping)).map(Self)
    }

    #[pyo3(signature = (posed, matrices, *, rest = None, strength = 1.0))]
    fn offsets<'py>(
        &self,
        posed: &Any<'py>,
        matrices: &Any<'py>,
        rest: Option<&Any<'py>>,
        strength: f64,
    ) -> PyResult<Bound<'py, PyArray2<f32>>> {
        let (py, matrices) = (posed.py(), arrays::matrices(matrices, "matrices")?);
        let (posed, rest) = (Points::of(posed, "posed")?, rest.map(|rest| Points::of(rest, "rest")).transpose()?);
        let (posed, rest) = (posed.rows()?, rest.as_ref().map(Points::rows).transpose()?);
        filled(py, posed.len(), |offsets| self.0.offsets(posed, &matrices, rest, strength, offsets))
    }
}

/// A bone and what it turns against, the vertices and their moves, each term with its factor, and the partner.
type Shape = (usize, Option<usize>, Vec<u32>, Vec<[f64; 3]>, Vec<(&'static str, f64)>, Option<(usize, [[f64; 3]; 3])>);

#[pyfunction]
pub fn correctives(
    keeper: Py<VolumeKeeper>,
    skin: (Any<'_>, Any<'_>, Entries<'_>),
    rig: (Py<Rig>, Any<'_>),
    strength: f64,
    most: usize,
    chosen: Option<Vec<usize>>,
) -> PyResult<Vec<Shape>> {
    let ((points, triangles, weights), (rig, rests)) = (skin, rig);
    let (mesh, rests) = (mesh(&points, &triangles)?, arrays::matrices(&rests, "rests")?);
    let weights = crate::skin::weights(&weights, mesh.points().len(), rests.len())?;
    compute_aside(points.py(), move || {
        let (keeper, rig) = (&keeper.get().0, &rig.get().0);
        let shapes = Correcting { mesh: &mesh, weights: &weights, keeper, strength, rig, rests: &rests }
            .shapes(most, chosen.as_deref())?;
        let shape = |shape: skin::Corrective| {
            let (vertices, moves) =
                shape.moves.into_iter().map(|(vertex, step)| (vertex, <[f64; 3]>::from(step))).unzip();
            let partner = shape.partner.map(|(bone, factors)| (bone, factors.transpose().into()));
            (shape.bone, shape.against, vertices, moves, TERMS.into_iter().zip(shape.factors).collect(), partner)
        };
        Ok::<_, skin::SkinError>(shapes.into_iter().map(shape).collect::<Vec<Shape>>())
    })
}

#[pyfunction]
pub fn unskin<'py>(
    plain: &Any<'py>,
    probed: [Any<'py>; 3],
    step: f64,
    gaps: &Any<'py>,
) -> PyResult<Bound<'py, PyArray2<f32>>> {
    let [x, y, z] = probed.each_ref().map(|each| Points::of(each, "probed"));
    let (py, plain, gaps, x, y, z) = (plain.py(), Points::of(plain, "plain")?, Points::of(gaps, "gaps")?, x?, y?, z?);
    let (plain, probed, gaps) = (plain.rows()?, [x.rows()?, y.rows()?, z.rows()?], gaps.rows()?);
    filled(py, plain.len(), |moves| skin::unskin(plain, probed, step, gaps, moves))
}
