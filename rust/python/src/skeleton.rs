//! `Graph`, and the skeletons that it gives.

use boneset_core::Vec3;
use boneset_core::reeb::{Function, Thresholds, symmetries};
use boneset_core::skeleton::{
    self, BodyPlan, Creature, Edit, EditKind, GraphOptions, Joints, Relief, Role, SkeletonError, SkeletonOptions,
};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::{self, Any, Rows};
use crate::body::Arc;
use crate::choices::{choice, name_of};
use crate::errors::{compute, refuse, run};
use crate::task::compute_aside;

const FUNCTIONS: [(&str, Function); 3] =
    [("HARMONIC", Function::Harmonic), ("GEODESIC", Function::Geodesic), ("HEIGHT", Function::Height)];
const PLANS: [(&str, Option<BodyPlan>); 4] = [
    ("AUTO", None),
    ("BIPED", Some(BodyPlan::Biped)),
    ("QUADRUPED", Some(BodyPlan::Quadruped)),
    ("GENERAL", Some(BodyPlan::General)),
];

const EDITS: [(&str, EditKind); 4] =
    [("MOVE", EditKind::Move), ("DELETE", EditKind::Delete), ("MERGE", EditKind::Merge), ("ADD", EditKind::Add)];

fn picks(points: Option<&Any<'_>>, name: &str) -> PyResult<Vec<Vec3>> {
    Ok(points.map(|points| arrays::vectors(points, name)).transpose()?.unwrap_or_default())
}

#[pyclass(frozen, module = "boneset_core")]
pub struct Graph(Creature);

#[pymethods]
impl Graph {
    #[new]
    #[pyo3(signature = (points, triangles, *, function = "HARMONIC", source = None, extremities = None, up = None, front = None))]
    fn new(
        points: &Any<'_>,
        triangles: &Any<'_>,
        function: &str,
        source: Option<&Any<'_>>,
        extremities: Option<&Any<'_>>,
        up: Option<&Any<'_>>,
        front: Option<&Any<'_>>,
    ) -> PyResult<Self> {
        let mesh = arrays::mesh(points, triangles)?;
        let options = GraphOptions {
            function: choice("function", function, &FUNCTIONS)?,
            source: source.map(|source| arrays::vector(source, "source")).transpose()?,
            extremities: picks(extremities, "extremities")?,
            up: up.map(|up| arrays::direction(up, "up")).transpose()?,
            front: front.map(|front| arrays::direction(front, "front")).transpose()?,
        };
        compute_aside(points.py(), move || Creature::of(&mesh, &options).map(Self))
    }

    #[getter]
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(PyArray1::from_vec(py, run(py, || Relief::of(&self.0).values())?))
    }

    #[pyo3(signature = (count = 40))]
    fn contours<'py>(&self, py: Python<'py>, count: i64) -> PyResult<Rows<'py>> {
        let count = usize::try_from(count).ok().filter(|count| (1..=1000).contains(count));
        let count = count.ok_or_else(|| refuse("count must be from 1 to 1000"))?;
        let segments = run(py, || Relief::of(&self.0).contours(count))?;
        arrays::rows(py, segments.into_iter().flatten())
    }

    #[pyo3(signature = (detail = 0.5, *, alpha = None, beta = None))]
    fn arcs(&self, py: Python<'_>, detail: f64, alpha: Option<f64>, beta: Option<f64>) -> PyResult<Vec<Arc>> {
        let (solid, graph) = (&self.0.body.solid, &self.0.graph);
        compute(py, || {
            let arcs = self.0.filtered(detail, Thresholds { alpha, beta })?.arcs();
            Ok::<_, SkeletonError>(Arc::all(solid, graph, &arcs, &symmetries(&graph.tree, &arcs)))
        })
    }

    #[pyo3(signature = (detail = 0.5, *, alpha = None, beta = None))]
    fn to_json(&self, py: Python<'_>, detail: f64, alpha: Option<f64>, beta: Option<f64>) -> PyResult<String> {
        let arcs: Vec<_> = self.arcs(py, detail, alpha, beta)?.iter().map(Arc::to_json).collect();
        Ok(serde_json::json!({ "format": 1, "arcs": arcs }).to_string())
    }

    #[pyo3(signature = (
        *, detail = 0.5, body_plan = "AUTO", joints = "AUTO", count = 3, tolerance = 0.01, splits = None, symmetry = true,
        alpha = None, beta = None, scapula = false, loops = false, edits = Vec::new()
    ))]
    #[expect(clippy::too_many_arguments, reason = "Python's keyword options")]
    fn skeleton(
        this: Py<Self>,
        py: Python<'_>,
        detail: f64,
        body_plan: &str,
        joints: &str,
        count: i64,
        tolerance: f64,
        splits: Option<&Any<'_>>,
        symmetry: bool,
        alpha: Option<f64>,
        beta: Option<f64>,
        scapula: bool,
        loops: bool,
        edits: Vec<(String, [f64; 3], [f64; 3])>,
    ) -> PyResult<Skeleton> {
        let ways = [
            ("AUTO", Joints::Auto),
            ("TOLERANCE", Joints::Tolerance(tolerance)),
            ("COUNT", Joints::Count(count.try_into().unwrap_or(0))),
            ("BENDS", Joints::Bends),
            ("INSIDE", Joints::Inside),
        ];
        let (plan, joints) = (choice("body_plan", body_plan, &PLANS)?, choice("joints", joints, &ways)?);
        let edit = |(kind, at, to): (String, [f64; 3], [f64; 3])| {
            Ok(Edit { kind: choice("An edit", &kind, &EDITS)?, at: at.into(), to: to.into() })
        };
        let (edits, thresholds) = (edits.into_iter().map(edit).collect::<PyResult<_>>()?, Thresholds { alpha, beta });
        let splits = picks(splits, "splits")?;
        let options = SkeletonOptions { detail, plan, joints, splits, symmetry, thresholds, scapula, loops, edits };
        compute_aside(py, move || this.get().0.skeleton(&options).map(Skeleton))
    }

    fn _fingers<'py>(&self, arm: &Any<'py>) -> PyResult<Rows<'py>> {
        let joints = arrays::vectors(arm, "arm")?.try_into().map_err(|_| refuse("an arm has four joints"))?;
        arrays::rows(arm.py(), run(arm.py(), || self.0.fingers(joints))?)
    }
}

#[pyclass(frozen, module = "boneset_core")]
pub struct Skeleton(skeleton::Skeleton);

/// A limb's role, its bones, the length of its IK chain with its pole, and its heel.
type LimbRow = (&'static str, Vec<usize>, Option<(usize, [f64; 3])>, Option<[[f64; 3]; 2]>);

#[pymethods]
impl Skeleton {
    #[getter]
    fn body_plan(&self) -> &'static str {
        name_of(Some(self.0.plan), &PLANS).unwrap_or("GENERAL")
    }

    #[getter]
    fn symmetry(&self) -> &'static str {
        match (self.0.radial, self.0.two_sided) {
            (1.., _) => "RADIAL",
            (0, true) => "BILATERAL",
            (0, false) => "NONE",
        }
    }

    #[getter]
    fn names(&self) -> Vec<String> {
        self.0.bones.iter().map(|bone| bone.name.clone()).collect()
    }

    #[getter]
    fn parents<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        PyArray1::from_iter(py, self.0.bones.iter().map(|bone| bone.parent.map_or(-1, |parent| parent as i64)))
    }

    #[getter]
    fn connected<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_iter(py, self.0.bones.iter().map(|bone| bone.connected))
    }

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
    fn radii<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        arrays::rows(py, self.0.bones.iter().map(|bone| bone.radii))
    }

    #[getter]
    fn _frame<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        arrays::rows(py, self.0.frame.to_homogeneous().row_iter().map(|row| row.transpose()))
    }

    #[getter]
    fn _mirrored(&self) -> bool {
        self.0.mirrored
    }

    #[getter]
    fn _ties(&self) -> Vec<(Vec<usize>, usize)> {
        self.0.limbs.iter().filter_map(|limb| Some((limb.bones.clone().collect(), limb.tie?))).collect()
    }

    #[getter]
    fn _limbs(&self) -> Vec<LimbRow> {
        let limb = |limb: &skeleton::FoundLimb| {
            let reach = limb.reach.map(|(count, pole)| (count, pole.into()));
            (role(limb.role), limb.bones.clone().collect(), reach, limb.heel.map(|heel| heel.map(Into::into)))
        };
        self.0.limbs.iter().map(limb).collect()
    }
}

fn role(role: Role) -> &'static str {
    match role {
        Role::Spine => "SPINE",
        Role::Neck => "NECK",
        Role::Tail => "TAIL",
        Role::Girdle => "GIRDLE",
        Role::Arm => "ARM",
        Role::Leg => "LEG",
        Role::FrontLeg => "FRONT_LEG",
        Role::HindLeg => "HIND_LEG",
        Role::Finger => "FINGER",
        Role::Jointed => "JOINTED",
        Role::Free => "FREE",
    }
}

#[pyfunction]
pub fn curve_between<'py>(start: &Any<'py>, end: &Any<'py>, share: f64, steps: u16) -> PyResult<Rows<'py>> {
    let (from, to) = (arrays::vectors(start, "start")?, arrays::vectors(end, "end")?);
    arrays::rows(start.py(), compute(start.py(), || skeleton::curve_between(&from, &to, share, steps.into()))?)
}
