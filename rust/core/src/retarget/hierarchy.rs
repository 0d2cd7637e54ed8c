//! A rig's bones as retargeting is told of them: their rests, their channels and what constrains them.

use thiserror::Error;

use crate::Vec3;
use crate::geometry::lineage;
use crate::geometry::math::perpendicular;
use crate::geometry::turns::Turn;
use crate::kinematics::{Articulation, Placed, place};
use crate::rig::{Anatomy, Part};

/// Why a skeleton cannot be retargeted.
#[derive(Debug, Error, PartialEq)]
pub enum RetargetError {
    /// Two lists that describe the same bones differ in length.
    #[error("every rest and every pose must have one entry for each bone")]
    Counts,
    /// A parent does not come first, or a bone that is named does not exist.
    #[error("bones must come after their parents, and refer only to bones that exist")]
    Order,
    /// The two bodies have too little in common.
    #[error("the clip's skeleton {0}, and the rig {1}; choose a clip that was made for such a body")]
    Unsuited(String, String),
    /// The clip's skeleton rests in no pose, and none could be made for it.
    #[error(
        "the clip's skeleton has no rest pose, and its motion shows no body that stands: give it one with Apply Pose as Rest Pose"
    )]
    NoRest,
    /// A bone has no place on some frame.
    #[error("bone '{0}' is not at a finite place on every frame; mend its keys")]
    NotFinite(String),
}

/// What stays the same about a bone whatever its rest.
#[derive(Clone, Debug, Default)]
pub struct BoneTraits {
    /// It comes earlier in the list.
    pub parent: Option<usize>,
    /// The bone whose place a constraint gives it.
    pub copies: Option<usize>,
    /// Constraints move it, so its channels do not say where it is.
    pub driven: bool,
    /// An animator poses it.
    pub control: bool,
    /// It does not turn with its parent.
    pub hinged: bool,
    /// Its location is along its parent's axes, not its own.
    pub moves_in_parent: bool,
    /// It cannot leave its parent's tail.
    pub connected: bool,
}

/// An IK constraint.
#[derive(Clone, Debug)]
pub struct Reach {
    /// The bones that it turns, from the tip to the root.
    pub bones: Vec<usize>,
    /// What the tip reaches for, when that is a bone.
    pub target: Option<usize>,
    /// What the bend points at, when that is a bone.
    pub pole: Option<usize>,
}

/// Where the bones are at rest.
#[derive(Clone, Debug)]
pub struct Rest {
    /// The joints.
    pub heads: Vec<Vec3>,
    /// The far ends, which an importer may have guessed.
    pub tails: Vec<Vec3>,
    /// Each bone's axes.
    pub frames: Vec<Turn>,
}

impl Rest {
    /// A rest from each bone's ends and Z axis.
    pub fn new(heads: Vec<Vec3>, tails: Vec<Vec3>, z_axes: &[Vec3]) -> Self {
        let frame = |((head, tail), z): ((&Vec3, &Vec3), &Vec3)| {
            let y = (tail - head).try_normalize(0.0).unwrap_or_else(Vec3::y);
            let x = y.cross(z).try_normalize(0.0).unwrap_or_else(|| perpendicular(y));
            Turn::from_basis_unchecked(&[x, y, x.cross(&y)])
        };
        let frames = heads.iter().zip(&tails).zip(z_axes).map(frame).collect();
        Self { heads, tails, frames }
    }

    /// The rig as its author made it, upright.
    pub(super) fn of(anatomy: &Anatomy) -> Self {
        let (heads, tails) = anatomy.bones.iter().map(|bone| (bone.head, bone.tail)).unzip();
        Self::new(heads, tails, &anatomy.bones.iter().map(|bone| bone.z_axis).collect::<Vec<_>>())
    }

    /// Moves the tails, but not the axes, to where the flesh ends.
    pub(super) fn with_true_tails(mut self, anatomy: &Anatomy) -> Self {
        let design = Self::of(anatomy);
        for &Part { bone, head, end, .. } in &anatomy.parts {
            let [was, is] = [&design, &self].map(|rest| (rest.tails[bone] - rest.heads[bone]).norm());
            let reach = design.frames[bone].inverse() * (end - head) * (is / was.max(f64::MIN_POSITIVE));
            self.tails[bone] = self.heads[bone] + self.frames[bone] * reach;
        }
        self
    }
}

pub(super) struct Hierarchy {
    /// Parents come first.
    pub bones: Vec<BoneTraits>,
    pub reaches: Vec<Reach>,
    /// The rest that the rig's author gave it, with Z up.
    pub design: Rest,
    /// A unit vector away from the ground, in the armature's space.
    pub up: Vec3,
}

/// One bone's channels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Local {
    /// From its rest place.
    pub location: Vec3,
    /// About its own axes.
    pub rotation: Turn,
}

impl Default for Local {
    fn default() -> Self {
        Self { location: Vec3::zeros(), rotation: Turn::identity() }
    }
}

impl Hierarchy {
    pub(super) fn check(&self, rests: [&Rest; 2]) -> Result<(), RetargetError> {
        let count = self.bones.len();
        let whole = |rest: &Rest| [rest.heads.len(), rest.tails.len(), rest.frames.len()] == [count; 3];
        if !(whole(&self.design) && rests.into_iter().all(whole)) {
            return Err(RetargetError::Counts);
        }
        let in_reaches = self.reaches.iter().flat_map(|r| r.bones.iter().copied().chain(r.target).chain(r.pole));
        let copied = self.bones.iter().filter_map(|bone| bone.copies);
        let exist = in_reaches.chain(copied).all(|bone| bone < count);
        let ordered = self.bones.iter().enumerate().all(|(index, bone)| bone.parent.is_none_or(|p| p < index));
        if exist && ordered { Ok(()) } else { Err(RetargetError::Order) }
    }

    /// The bone and then its ancestors.
    pub(super) fn lineage(&self, bone: usize) -> impl Iterator<Item = usize> {
        lineage(bone, |bone| self.bones[bone].parent)
    }

    /// Whether channels alone say where the bone is.
    pub(super) fn is_free(&self, bone: usize) -> bool {
        self.lineage(bone).all(|b| !self.bones[b].driven && !self.reaches.iter().any(|r| r.bones.contains(&b)))
    }

    /// The axes, at rest, along which the bone's location runs.
    pub(super) fn location_axes(&self, rest: &Rest, bone: usize) -> Turn {
        let own = &self.bones[bone];
        let owner = if own.moves_in_parent { own.parent } else { Some(bone) };
        owner.map_or_else(Turn::identity, |owner| rest.frames[owner])
    }

    /// Where the channels put each bone, without constraints or scale.
    pub(super) fn place(&self, rest: &Rest, pose: &[Local]) -> Vec<Placed> {
        place(self.bones.iter().zip(pose).enumerate().map(|(bone, (own, local))| {
            let location = if own.connected { Vec3::zeros() } else { self.location_axes(rest, bone) * local.location };
            Articulation {
                parent: own.parent,
                offset: rest.heads[bone] - own.parent.map_or_else(Vec3::zeros, |parent| rest.heads[parent]) + location,
                turn: rest.frames[bone] * local.rotation * rest.frames[bone].inverse(),
                inherits_turn: !own.hinged,
            }
        }))
    }

    /// The channels that put the bone at `wanted`, when its parent is as in `placed`.
    pub(super) fn channels(&self, rest: &Rest, placed: &[Placed], bone: usize, wanted: Placed) -> Local {
        let (own, head) = (&self.bones[bone], rest.heads[bone]);
        let socket = own.parent.map_or(head, |parent| placed[parent].carry(rest.heads[parent], head));
        let carried = own.parent.map_or_else(Turn::identity, |parent| placed[parent].turn);
        let inherited = if own.hinged { Turn::identity() } else { carried };
        let offset = if own.connected { Vec3::zeros() } else { wanted.head - socket };
        Local {
            location: (carried * self.location_axes(rest, bone)).inverse() * offset,
            rotation: (inherited * rest.frames[bone]).inverse() * wanted.turn * rest.frames[bone],
        }
    }
}
