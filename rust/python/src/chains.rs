//! Chains for hair and cloth, their springs, and the bones of props. None of it is public.

use boneset_core::Vec3;
use boneset_core::chains::{self, Capsule, ChainKind, Motion, Spring, SpringChain};
use boneset_core::geometry::turns::{axes_of, turn_of, wxyz};
use boneset_core::skin::{self, BodyRig, FaceRig, Segment};
use pyo3::prelude::*;

use crate::arrays::{Any, Entries, direction, matrices, mesh, values, vectors};
use crate::errors::{compute, refuse, run};
use crate::rig::Rig;
use crate::skin::{Solved, checked_columns, segments, weights};
use crate::task::compute_aside;

type Point = [f64; 3];
/// A bone's column, the ends of the axis, and the radius.
pub type CapsuleFacts = (usize, Point, Point, f64);

/// Some of a rig's bones, with the ends that their flesh has.
#[pyclass(frozen, module = "boneset_core._native")]
pub struct Wearer {
    bones: Vec<Segment>,
    face: Option<FaceRig>,
    body: BodyRig,
}

#[derive(IntoPyObject)]
pub struct ChainFacts {
    kind: &'static str,
    parent: usize,
    joints: Vec<Point>,
    outward: Point,
    side: Option<&'static str>,
    twin: Option<usize>,
    beside: Option<usize>,
}

fn facts(chain: chains::Chain) -> ChainFacts {
    ChainFacts {
        kind: match chain.kind {
            ChainKind::Hair => "hair",
            ChainKind::Ear => "ear",
            ChainKind::Antenna => "antenna",
            ChainKind::Tail => "tail",
            ChainKind::Wing => "wing",
            ChainKind::Ribbon => "ribbon",
            ChainKind::Skirt => "skirt",
            ChainKind::Coat => "coat",
            ChainKind::Cape => "cape",
        },
        parent: chain.parent,
        joints: chain.joints.into_iter().map(Into::into).collect(),
        outward: chain.outward.into(),
        side: chain.is_left.map(|left| if left { "L" } else { "R" }),
        twin: chain.twin,
        beside: chain.beside,
    }
}

#[pymethods]
impl Wearer {
    #[new]
    fn new(rig: &Rig, columns: Vec<usize>, heads: &Any<'_>, tails: &Any<'_>) -> PyResult<Self> {
        let bones = segments(heads, tails)?;
        let rig = checked_columns(&rig.0, &columns, bones.len())?;
        run(heads.py(), || Self { bones, face: FaceRig::of(rig, &columns, false), body: BodyRig::of(rig, &columns) })
    }

    #[getter]
    fn size(&self) -> f64 {
        self.body.size()
    }

    fn chains(
        &self,
        points: &Any<'_>,
        triangles: &Any<'_>,
        count: usize,
        chosen: Option<Any<'_>>,
        taken: &Any<'_>,
    ) -> PyResult<(Vec<ChainFacts>, Solved)> {
        let (surface, bones, face, body) =
            (mesh(points, triangles)?, self.bones.clone(), self.face.clone(), self.body.clone());
        let (chosen, taken) =
            (chosen.map(|chosen| values(&chosen, "chosen", None)).transpose()?, values(taken, "taken", None)?);
        compute_aside(points.py(), move || {
            let found = chains::find_chains(&surface, &bones, (face.as_ref(), &body), count, chosen.as_deref(), &taken);
            found.map(|found| (found.chains.into_iter().map(facts).collect(), Solved(found.weights)))
        })
    }

    fn capsules(&self, points: &Any<'_>, entries: Entries<'_>) -> PyResult<Vec<CapsuleFacts>> {
        let (py, points) = (points.py(), vectors(points, "points")?);
        let weights = weights(&entries, points.len(), self.bones.len())?;
        let found = run(py, || chains::capsules(&points, &weights, &self.bones, &self.body))?;
        Ok(found.iter().map(|each| (each.bone, each.axis.head.into(), each.axis.tail.into(), each.radius)).collect())
    }

    fn holders(
        &self,
        props: Vec<(Any<'_>, Any<'_>)>,
        skin: Option<(Any<'_>, Any<'_>)>,
        heads: &Any<'_>,
        tails: &Any<'_>,
    ) -> PyResult<Vec<usize>> {
        let shape = |(points, triangles): &(Any<'_>, Any<'_>)| -> PyResult<_> {
            let (points, faces) = (vectors(points, "points")?, values::<u32>(triangles, "triangles", Some(3))?);
            if points.is_empty() || faces.iter().any(|&corner| corner as usize >= points.len()) {
                return Err(refuse("a prop needs a point at each corner"));
            }
            Ok((points, faces.as_chunks::<3>().0.to_vec()))
        };
        let (props, posed) = (props.iter().map(shape).collect::<PyResult<Vec<_>>>()?, segments(heads, tails)?);
        let skin = skin.map(|(points, triangles)| mesh(&points, &triangles)).transpose()?;
        compute(heads.py(), || {
            skin::holders_of(&props, skin.as_ref(), [&self.bones, &posed], (self.face.as_ref(), &self.body))
        })
    }
}

/// The parent's column, the joints, each bone's matrix, the chain beside it, and its spring.
type ChainGiven<'py> = (usize, Any<'py>, Any<'py>, Option<usize>, (f64, f64, f64, bool));

#[pyfunction]
pub fn swing(
    chains: Vec<ChainGiven<'_>>,
    capsules: Vec<CapsuleFacts>,
    frames: Vec<Any<'_>>,
    rate: f64,
    loops: bool,
    down: &Any<'_>,
    size: f64,
) -> PyResult<Vec<Vec<[f64; 4]>>> {
    let chain =
        |(parent, joints, rests, beside, (stiffness, damping, gravity, collides)): ChainGiven<'_>| -> PyResult<_> {
            let axes = matrices(&rests, "rests")?.iter().map(|rest| turn_of(&axes_of(rest))).collect();
            let spring = Spring { stiffness, damping, gravity, collides };
            Ok(SpringChain { parent, joints: vectors(&joints, "joints")?, axes, beside, spring })
        };
    let capsule = |(bone, head, tail, radius): CapsuleFacts| Capsule {
        bone,
        axis: Segment { head: Vec3::from(head), tail: Vec3::from(tail) },
        radius,
    };
    let (chains, capsules) = (
        chains.into_iter().map(chain).collect::<PyResult<Vec<_>>>()?,
        Vec::from_iter(capsules.into_iter().map(capsule)),
    );
    let frames = frames.iter().map(|frame| matrices(frame, "frames")).collect::<PyResult<_>>()?;
    let motion = Motion { frames, rate, loops, down: direction(down, "down")?, size };
    compute_aside(down.py(), move || {
        let frames = chains::swing(&chains, &capsules, &motion);
        frames.map(|frames| frames.iter().map(|turns| turns.iter().copied().map(wxyz).collect()).collect())
    })
}
