//! `Rig` and its old `Skin`.

use boneset_core::kinematics;
use boneset_core::rig::{self, Bone, Link, LinkKind};
use pyo3::prelude::*;

use crate::anatomy::{AnatomyFacts, anatomy_facts};
use crate::arrays::{self, Any, Rows, rows, vectors};
use crate::choices::choice;
use crate::errors::{compute, refuse, run};

#[pyclass(frozen, module = "boneset_core")]
pub struct Skin(pub rig::Skin);

#[pymethods]
impl Skin {
    #[new]
    fn new(
        points: &Any<'_>,
        triangles: &Any<'_>,
        vertices: &Any<'_>,
        bones: &Any<'_>,
        weights: &Any<'_>,
    ) -> PyResult<Self> {
        let weights = arrays::entries([vertices, bones, weights])?;
        Ok(Self(rig::Skin { mesh: arrays::mesh(points, triangles)?, weights }))
    }
}

#[pyclass(frozen, module = "boneset_core")]
pub struct Rig(pub rig::Rig);

#[pymethods]
impl Rig {
    #[new]
    #[pyo3(signature = (names, parents, heads, tails, z_axes, deform, *, links = Vec::new(), skin = None, head = None))]
    #[expect(clippy::too_many_arguments, reason = "one array a property of the bones")]
    fn new(
        names: Vec<String>,
        parents: &Any<'_>,
        heads: &Any<'_>,
        tails: &Any<'_>,
        z_axes: &Any<'_>,
        deform: &Any<'_>,
        links: Vec<(usize, usize, String, usize)>,
        skin: Option<&Skin>,
        head: Option<usize>,
    ) -> PyResult<Self> {
        let parents = arrays::parents(parents)?;
        let deform: Vec<bool> = arrays::values(deform, "deform", None)?;
        let (heads, tails) = (arrays::vectors(heads, "heads")?, arrays::vectors(tails, "tails")?);
        let z_axes = arrays::vectors(z_axes, "z_axes")?;
        if [parents.len(), heads.len(), tails.len(), z_axes.len(), deform.len()] != [names.len(); 5] {
            return Err(refuse("names, parents, heads, tails, z_axes and deform must be equally long"));
        }
        let bones = names.into_iter().enumerate().map(|(bone, name)| Bone {
            name,
            parent: parents[bone],
            head: heads[bone],
            tail: tails[bone],
            z_axis: z_axes[bone],
            deform: deform[bone],
        });
        let links = links.into_iter().map(link).collect::<PyResult<_>>()?;
        rig::Rig::new(bones.collect(), links, skin.map(|skin| skin.0.clone()), head).map(Self).map_err(refuse)
    }

    fn _anatomy(&self, py: Python<'_>) -> PyResult<AnatomyFacts> {
        run(py, || anatomy_facts(&self.0))
    }
}

#[pyfunction]
pub fn settled<'py>(rig: &Rig, heads: &Any<'py>, tails: &Any<'py>, meet_targets: bool) -> PyResult<[Rows<'py>; 2]> {
    let ends = vectors(heads, "heads")?.into_iter().zip(vectors(tails, "tails")?).map(Into::into).collect();
    let ends = compute(heads.py(), || kinematics::settled(&rig.0, ends, meet_targets))?;
    let column = |end: usize| rows::<3>(heads.py(), ends.iter().map(|ends| ends[end]));
    Ok([column(0)?, column(1)?])
}

#[pyfunction]
pub fn reflected(point: &Any<'_>, ones: &Any<'_>, others: &Any<'_>) -> PyResult<Option<[f64; 3]>> {
    let pairs: Vec<_> = vectors(ones, "ones")?.into_iter().zip(vectors(others, "others")?).collect();
    Ok(rig::reflected(arrays::vector(point, "point")?, &pairs).map(Into::into))
}

#[pyfunction]
pub fn pole_angle(root: &Any<'_>, tip: [f64; 3], pole: [f64; 3]) -> PyResult<Option<f64>> {
    Ok(kinematics::pole_angle(&arrays::matrix(root, "root")?, tip.into(), pole.into()))
}

const LINK_KINDS: &[(&str, LinkKind)] = &[
    ("COPY", LinkKind::Copy),
    ("AIM", LinkKind::Aim),
    ("IK", LinkKind::Ik),
    ("POLE", LinkKind::Pole),
    ("SWINGS", LinkKind::Swings),
    ("OTHER", LinkKind::Other),
];

fn link((owner, target, kind, chain_length): (usize, usize, String, usize)) -> PyResult<Link> {
    Ok(Link { owner, target, kind: choice("a link's kind", &kind, LINK_KINDS)?, chain_length })
}
