//! The choices of binding, and their limits.

use super::body::BodyRig;
use super::face::FaceRig;
use super::terms::Terms;
use super::transfer::OldSkin;
use crate::Vec3;
use crate::geometry::math::are_usable;
use crate::shape::Mesh;
use crate::skin::error::{expect_count, require};
use crate::skin::{Segment, SkinError, Weights};

/// How weights are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Method {
    /// Heat diffusion through the solid.
    #[default]
    Diffusion,
    /// Each vertex follows one bone: the one that warms it most.
    Rigid,
    /// By a power of the straight distance to each bone, whatever lies between.
    Distance,
    /// Each slice of a limb, as the body's graph cuts it, follows one bone.
    Segments,
    /// Weights pass in a straight line from the middle of one bone to the middle of the next.
    Ramp,
}

/// The choices of [`super::bind`].
#[derive(Debug, Clone)]
pub struct BindOptions {
    /// How weights are found.
    pub method: Method,
    /// The most bones on a vertex.
    pub max_influences: usize,
    /// How wide joints blend, from 0.1 to 10.
    pub smoothness: f64,
    /// Whether both sides get the same weights where the mesh and the bones mirror.
    pub symmetry: bool,
    /// Whether small separate parts, and those that lie on one bone, move as a whole.
    pub rigid_parts: bool,
    /// Painted weights to carry over.
    pub old_skin: Option<OldSkin>,
    /// Weights that some vertices keep. The rest blend into them.
    pub held: Option<Weights>,
    /// Weights of other bones, which stay. The result fills what they leave of each vertex's total and of its count.
    pub reserved: Option<Weights>,
    /// The face among the bones. Diffusion skins it as a face; painted weights and other methods know none.
    pub face: Option<FaceRig>,
    /// What each bone is to the body. Without it, the stoutest bone holds what hangs.
    pub body: Option<BodyRig>,
    /// The numbers that shape the weights.
    pub terms: Terms,
    /// For segments, the source of the graph and its only extremities, where they were picked.
    pub picks: (Option<Vec3>, Vec<Vec3>),
}

impl Default for BindOptions {
    fn default() -> Self {
        Self {
            method: Method::default(),
            max_influences: 4,
            smoothness: 1.0,
            symmetry: true,
            rigid_parts: true,
            old_skin: None,
            held: None,
            reserved: None,
            face: None,
            body: None,
            terms: Terms::default(),
            picks: Default::default(),
        }
    }
}

pub(super) fn check(mesh: &Mesh, bones: &[Segment], options: &BindOptions) -> Result<(), SkinError> {
    if bones.is_empty() {
        return Err(SkinError::NoBones);
    }
    if let Some(bone) = bones.iter().position(|bone| !are_usable(bone.head.iter().chain(&bone.tail))) {
        return Err(SkinError::BadBone(bone));
    }
    if let Some(body) = &options.body {
        expect_count("roles", bones.len(), body.roles.len())?;
    }
    for given in [&options.held, &options.reserved].into_iter().flatten() {
        expect_count("rows of weights", mesh.points().len(), given.vertex_count())?;
    }
    let mut own = options.held.iter().chain(options.old_skin.iter().map(|old| &old.weights)).flat_map(Weights::entries);
    if let Some(entry) = own.position(|(_, bone, _)| bone as usize >= bones.len()) {
        return Err(SkinError::BadWeight(entry));
    }
    require(are_usable(options.picks.0.iter().chain(&options.picks.1).flatten()), "the picks must be finite")?;
    require(options.max_influences >= 1, "max_influences must be at least 1")?;
    require((0.1..=10.0).contains(&options.smoothness), "smoothness must be from 0.1 to 10")?;
    let diffuses = matches!(options.method, Method::Diffusion | Method::Rigid);
    require(diffuses || options.old_skin.is_none(), "only the diffusion and rigid methods can carry old weights over")
}
