//! `fit` and its result.

use std::collections::BTreeMap;

use boneset_core::fit::{self as core, BoneEnd, FitOptions, LimbReport, Networks, Pin, Roll, Table, Term, Weights};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::{self, Any, Rows};
use crate::body::Body;
use crate::choices::choice;
use crate::errors::{refuse, run};
use crate::rig::Rig;
use crate::task::compute_aside;

/// A number for each term of the fit, by its name.
type Named = BTreeMap<String, f64>;
/// Its cost, its values, and the head of each bone of the body.
type Candidate = (f64, Named, BTreeMap<usize, [f64; 3]>);

#[pyfunction]
#[pyo3(signature = (
    rig, body, *, pins = Vec::new(), only = None, limb = None,
    angle_weight = 1.0, length_weight = 1.0, distance_weight = 1.0, roll = "ROTATION", symmetry = true,
    front = None, candidate = 0, _weights = None, _networks = None
))]
#[expect(clippy::too_many_arguments, reason = "Python's keyword options")]
pub fn fit(
    py: Python<'_>,
    rig: Py<Rig>,
    body: Py<Body>,
    pins: Vec<(usize, String, Any<'_>)>,
    only: Option<Vec<usize>>,
    limb: Option<&Any<'_>>,
    angle_weight: f64,
    length_weight: f64,
    distance_weight: f64,
    roll: &str,
    symmetry: bool,
    front: Option<&Any<'_>>,
    candidate: usize,
    _weights: Option<Named>,
    _networks: Option<&[u8]>,
) -> PyResult<Fit> {
    let mut options = FitOptions {
        pins: pins.iter().map(pin).collect::<PyResult<_>>()?,
        only,
        limb: limb.map(|limb| arrays::vector(limb, "limb")).transpose()?,
        weights: Weights { angle: angle_weight, length: length_weight, distance: distance_weight },
        roll: choice("roll", roll, &[("ROTATION", Roll::Rotation), ("BEND", Roll::Bend)])?,
        symmetry,
        front: front.map(|front| arrays::direction(front, "front")).transpose()?,
        candidate,
        ..FitOptions::default()
    };
    if let Some(bytes) = _networks {
        options.networks = Some(Networks::read(bytes).ok_or_else(|| refuse("the networks do not suit the features"))?);
    }
    for (name, weight) in _weights.unwrap_or_default() {
        options.weigh(&name, weight).map_err(refuse)?;
    }
    compute_aside(py, move || core::fit(&rig.get().0, &body.get().0, &options).map(Fit))
}

fn named(table: &Table) -> Named {
    Term::all().map(|term| (term.name(), table[term])).collect()
}

fn pin((bone, end, place): &(usize, String, Any<'_>)) -> PyResult<Pin> {
    let end = choice("a pin's end", end, &[("HEAD", BoneEnd::Head), ("TAIL", BoneEnd::Tail)])?;
    Ok(Pin { bone: *bone, end, place: arrays::vector(place, "a pin's place")? })
}

#[pyclass(frozen, module = "boneset_core")]
pub struct Fit(pub core::Fit);

#[pymethods]
impl Fit {
    #[getter]
    fn heads<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        arrays::rows(py, self.0.bones.iter().map(|bone| bone.head))
    }

    #[getter]
    fn tails<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        arrays::rows(py, self.0.bones.iter().map(|bone| bone.tail))
    }

    #[getter]
    fn z_axes<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        arrays::rows(py, self.0.bones.iter().map(|bone| bone.z_axis))
    }

    #[getter]
    fn girths<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_iter(py, self.0.bones.iter().map(|bone| bone.girth))
    }

    #[getter]
    fn radii<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        arrays::rows(py, self.0.bones.iter().map(|bone| bone.radii))
    }

    #[getter]
    fn limbless(&self) -> Vec<usize> {
        (0..self.0.bones.len()).filter(|&bone| self.0.bones[bone].limbless).collect()
    }

    #[getter]
    fn placement<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        arrays::rows(py, self.0.placement.to_homogeneous().row_iter().map(|row| row.transpose()))
    }

    #[getter]
    fn up<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.0.up.as_slice())
    }

    #[getter]
    fn front<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.0.front.as_slice())
    }

    #[getter]
    fn candidate_count(&self) -> usize {
        self.0.candidate_count
    }

    #[getter]
    fn limbs(&self) -> Vec<Limb> {
        self.0.limbs.iter().cloned().map(Limb).collect()
    }

    #[getter]
    fn confidence(&self) -> f64 {
        self.0.confidence
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings.clone()
    }

    #[staticmethod]
    fn _terms() -> Vec<(String, f64, &'static str)> {
        let weights = Table::weights();
        Term::all().map(|term| (term.name(), weights[term], term.meaning())).collect()
    }

    fn _candidates(&self) -> Vec<Candidate> {
        let heads = |one: &core::Candidate| one.heads.iter().map(|&(bone, head)| (bone, head.into())).collect();
        self.0.candidates.iter().map(|one| (one.cost, named(&one.values), heads(one))).collect()
    }

    fn carry<'py>(&self, points: &Any<'py>) -> PyResult<Rows<'py>> {
        let (py, points) = (points.py(), arrays::vectors(points, "points")?);
        arrays::rows(py, run(py, || Vec::from_iter(points.iter().map(|&point| self.0.carry(point))))?)
    }
}

#[pyclass(frozen, module = "boneset_core")]
pub struct Limb(LimbReport);

#[pymethods]
impl Limb {
    #[getter]
    fn name(&self) -> &str {
        &self.0.name
    }

    #[getter]
    fn bones(&self) -> Vec<usize> {
        self.0.bones.clone()
    }

    #[getter]
    fn confidence(&self) -> f64 {
        self.0.confidence
    }

    #[getter]
    fn skipped(&self) -> bool {
        self.0.skipped
    }

    #[getter]
    fn reason(&self) -> &str {
        &self.0.reason
    }

    #[getter]
    fn path<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        arrays::rows(py, self.0.path.iter().copied())
    }

    fn _values(&self) -> Named {
        named(&self.0.values)
    }
}
