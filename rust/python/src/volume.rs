//! `VolumeKeeper`, and the volume of a mesh.

use boneset_core::skin::{self, Correction, Map};
use numpy::PyArray2;
use pyo3::prelude::*;

use crate::arrays::{self, Any, Entries, Points, Rows, filled, mesh, rows, values};

use crate::choices::choice;
use crate::errors::{compute, refuse, run};
use crate::skin::segments;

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
    #[pyo3(signature = (points, triangles, weights, *, correction = "REGIONS", organic = None, painted = None))]
    fn new(
        points: &Any<'_>,
        triangles: &Any<'_>,
        weights: Entries<'_>,
        correction: &str,
        organic: Option<(Any<'_>, Any<'_>)>,
        painted: Option<&Any<'_>>,
    ) -> PyResult<Self> {
        let (mesh, correction) = (mesh(points, triangles)?, choice("correction", correction, CORRECTIONS)?);
        let weights = crate::skin::weights(&weights, mesh.points().len(), u32::MAX as usize)?;
        let map = match (organic, painted) {
            (None, None) => Map::Rubber,
            (Some((heads, tails)), None) => Map::Organic(segments(&heads, &tails)?),
            (None, Some(painted)) => Map::Painted(values(painted, "painted", None)?),
            _ => return Err(refuse("give organic or painted, not both")),
        };
        compute(points.py(), || skin::VolumeKeeper::new(&mesh, &weights, &map, correction)).map(Self)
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
