//! Bones, constraints and old skin as they come, checked once.

use crate::Vec3;
use crate::geometry::math::are_usable;
use crate::geometry::{lineage, parents_first};
use crate::shape::Mesh;

/// A bone at rest, in the world.
#[derive(Debug, Clone)]
pub struct Bone {
    /// Its name, which may hint but never decides.
    pub name: String,
    /// Its parent's index.
    pub parent: Option<usize>,
    /// Where it turns.
    pub head: Vec3,
    /// Its other end, which an importer may have made up.
    pub tail: Vec3,
    /// The axis that gives its roll.
    pub z_axis: Vec3,
    /// Whether it is marked as moving skin.
    pub deform: bool,
}

/// What a constraint does to its owner.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LinkKind {
    /// Takes the target's place, or moves as its child.
    Copy,
    /// Points or stretches at it.
    Aim,
    /// Reaches for it with a chain.
    Ik,
    /// Bends a chain toward it.
    Pole,
    /// No constraint: the owner was added for hair or cloth that hangs from the target, and is no part of the body.
    Swings,
    /// Anything else.
    Other,
}

/// A constraint between two bones.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    /// The bone that has it.
    pub owner: usize,
    /// The bone that it follows.
    pub target: usize,
    /// What it does.
    pub kind: LinkKind,
    /// How many bones an IK chain has; zero for all up to the root.
    pub chain_length: usize,
}

/// The mesh that a rig was made for, at rest.
#[derive(Debug, Clone)]
pub struct Skin {
    /// Its surface.
    pub mesh: Mesh,
    /// A vertex, a bone and how much the one follows the other.
    pub weights: Vec<(u32, u32, f64)>,
}

/// The most bones of a rig: several times a film character's. Matching grows with the square of its chains.
pub const MOST_BONES: usize = 5000;

/// Why a rig cannot be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum RigError {
    /// There is nothing to fit.
    #[error("the rig has no bones; add some, or choose a template")]
    NoBones,
    /// It is beyond the limit.
    #[error("the rig is over the limit of {MOST_BONES} bones; split it, or remove some")]
    TooLarge,
    /// Every end is in one place.
    #[error("the rig's bones have no size; give the rig a scale other than zero")]
    NoSize,
    /// A coordinate is NaN or infinite.
    #[error("bone '{0}' has a coordinate that is not a finite number; move or delete it")]
    NotFinite(String),
    /// A parent is missing, or the parents run in a ring.
    #[error("bone '{0}' has a parent that does not exist, or is its own ancestor; clear its parent")]
    BadParent(String),
    /// An index is out of range.
    #[error("{0} refers to a bone or vertex that does not exist")]
    Dangling(&'static str),
}

/// A whole armature, as it was given.
#[derive(Debug, Clone)]
pub struct RigData {
    bones: Vec<Bone>,
    links: Vec<Link>,
    skin: Option<Skin>,
    head: Option<usize>,
    order: Vec<usize>,
    swinging: Vec<bool>,
}

impl RigData {
    pub(super) fn new(
        bones: Vec<Bone>,
        mut links: Vec<Link>,
        skin: Option<Skin>,
        head: Option<usize>,
    ) -> Result<Self, RigError> {
        let count = bones.len();
        if count > MOST_BONES {
            return Err(RigError::TooLarge);
        }
        if let Some(bone) = bones.iter().find(|bone| !are_usable([bone.head, bone.tail, bone.z_axis].iter().flatten()))
        {
            return Err(RigError::NotFinite(bone.name.clone()));
        }
        let order = parents_first(count, |bone| bones[bone].parent);
        let order = order.map_err(|bone| RigError::BadParent(bones[bone].name.clone()))?;
        let first = bones.first().ok_or(RigError::NoBones)?.head;
        if bones.iter().all(|bone| (bone.head - first).norm().max((bone.tail - first).norm()) < 1e-30) {
            return Err(RigError::NoSize);
        }
        if links.iter().any(|link| link.owner.max(link.target) >= count) {
            return Err(RigError::Dangling("a constraint"));
        }
        if head.is_some_and(|head| head >= count) {
            return Err(RigError::Dangling("the head"));
        }
        if let Some(Skin { mesh, weights }) = &skin
            && weights.iter().any(|&(vertex, bone, _)| vertex as usize >= mesh.points().len() || bone as usize >= count)
        {
            return Err(RigError::Dangling("a weight of the skin"));
        }
        let mut swinging = vec![false; count];
        links.extract_if(.., |link| link.kind == LinkKind::Swings).for_each(|link| swinging[link.owner] = true);
        Ok(Self { bones, links, skin, head, order, swinging })
    }

    /// Whether the bone was added for hair or cloth.
    pub fn swings(&self, bone: usize) -> bool {
        self.swinging[bone]
    }

    /// The bones, in the order given.
    pub fn bones(&self) -> &[Bone] {
        &self.bones
    }

    /// The constraints between them.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The old skin.
    pub fn skin(&self) -> Option<&Skin> {
        self.skin.as_ref()
    }

    /// The bone that was picked as the head.
    pub fn head(&self) -> Option<usize> {
        self.head
    }

    /// Every bone, parents first.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// The bone, its parent, and so on to its root.
    pub fn lineage(&self, bone: usize) -> impl Iterator<Item = usize> + '_ {
        lineage(bone, |at| self.bones[at].parent)
    }
}
