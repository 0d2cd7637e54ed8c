//! `Rig` and its old `Skin`.

use boneset_core::rig::{self, Bone, Link, LinkKind};
use pyo3::prelude::*;

use crate::arrays;
use crate::errors::refuse;

#[pyclass(frozen, module = "boneset_core")]
pub struct Skin(pub rig::Skin);

#[pymethods]
impl Skin {
    #[new]
    fn new(
        points: &Bound<'_, PyAny>,
        triangles: &Bound<'_, PyAny>,
        vertices: &Bound<'_, PyAny>,
        bones: &Bound<'_, PyAny>,
        weights: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let (vertices, bones) = (arrays::indices(vertices, "vertices", None)?, arrays::indices(bones, "bones", None)?);
        let weights: Vec<f64> = arrays::values(weights, "weights", None)?;
        if vertices.len() != weights.len() || bones.len() != weights.len() {
            return Err(refuse("vertices, bones and weights must be equally long"));
        }
        let weights = (0..weights.len()).map(|entry| (vertices[entry], bones[entry], weights[entry])).collect();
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
        parents: &Bound<'_, PyAny>,
        heads: &Bound<'_, PyAny>,
        tails: &Bound<'_, PyAny>,
        z_axes: &Bound<'_, PyAny>,
        deform: &Bound<'_, PyAny>,
        links: Vec<(usize, usize, String, usize)>,
        skin: Option<&Skin>,
        head: Option<usize>,
    ) -> PyResult<Self> {
        let parents: Vec<i64> = arrays::values(parents, "parents", None)?;
        let deform: Vec<bool> = arrays::values(deform, "deform", None)?;
        let (heads, tails) = (arrays::vectors(heads, "heads")?, arrays::vectors(tails, "tails")?);
        let z_axes = arrays::vectors(z_axes, "z_axes")?;
        if [parents.len(), heads.len(), tails.len(), z_axes.len(), deform.len()] != [names.len(); 5] {
            return Err(refuse("names, parents, heads, tails, z_axes and deform must be equally long"));
        }
        let bones = names.into_iter().enumerate().map(|(bone, name)| Bone {
            name,
            parent: parents[bone].try_into().ok(),
            head: heads[bone],
            tail: tails[bone],
            z_axis: z_axes[bone],
            deform: deform[bone],
        });
        let links = links.into_iter().map(link).collect::<PyResult<_>>()?;
        rig::Rig::new(bones.collect(), links, skin.map(|skin| skin.0.clone()), head).map(Self).map_err(refuse)
    }
}

fn link((owner, target, kind, chain_length): (usize, usize, String, usize)) -> PyResult<Link> {
    let kind = match kind.as_str() {
        "COPY" => LinkKind::Copy,
        "AIM" => LinkKind::Aim,
        "IK" => LinkKind::Ik,
        "POLE" => LinkKind::Pole,
        "OTHER" => LinkKind::Other,
        _ => return Err(refuse(format!("a link's kind must be COPY, AIM, IK, POLE or OTHER, not {kind:?}"))),
    };
    Ok(Link { owner, target, kind, chain_length })
}
