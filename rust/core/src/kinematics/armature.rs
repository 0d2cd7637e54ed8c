//! A rig as its rigger built it: bones, what each follows, and IK chains.

use nalgebra::Matrix3;
use petgraph::graph::DiGraph;
use petgraph::visit::{DfsPostOrder, Walker};
use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::KinematicsError;
use super::freedom::{Channels, Freedom, Mode};
use super::inheriting::Scaling;
use crate::Vec3;
use crate::geometry::turns::{Frame, axes_of, frame_of, head_of, inverse, moved};
use crate::geometry::{lineage, parents_first};
use crate::rig::{MOST_BONES, is_mechanism};

/// A constraint or an IK chain counts as switched on from this influence.
pub(crate) const SWITCHED_ON: f64 = 0.5;

/// What a constraint takes from its target.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub(crate) enum Taking {
    /// The whole transform.
    Place,
    Location,
    Rotation,
    /// Its moves, as from a parent.
    Child,
    /// The way to it.
    Aim,
    /// The way to it, by the least turn of Y.
    Track,
    /// Its rotation within its own parent.
    Local,
}

/// A constraint. Its influence is in the pose.
#[derive(Debug, Clone, Copy, Deserialize)]
pub(crate) struct Follow {
    pub owner: usize,
    pub target: usize,
    pub takes: Taking,
    /// Where on the target, from 0 at its head to 1 at its tail.
    pub along: f64,
    /// How much of a rotation within its parent is taken, about each axis: 1, 0 or -1.
    pub axes: [f64; 3],
    /// A driver sets its influence.
    pub switched: bool,
}

/// An IK constraint. Its influence is in the pose, after those of the other constraints.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub(crate) struct IkChain {
    /// From the root to the bone whose tail reaches.
    pub bones: Vec<usize>,
    pub target: usize,
    pub pole: Option<usize>,
    pub pole_angle: f64,
    /// The bones grow when the target is out of reach.
    pub stretches: bool,
    /// The last bone takes the target's rotation.
    pub turns: bool,
}

/// A bone, or an object that a constraint follows.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub(crate) struct ArmatureBone {
    pub name: String,
    pub parent: Option<usize>,
    pub length: f64,
    pub deform: bool,
    /// It is shown by a shape of its own.
    pub widget: bool,
    /// More than its parent places it: a constraint, or for an object, whatever may.
    pub constrained: bool,
    pub connected: bool,
    /// It does not turn with its parent.
    pub hinged: bool,
    pub scaling: Scaling,
    /// Its location is in its parent's axes.
    pub moves_in_parent: bool,
    pub location_locks: [bool; 3],
    pub scale_locks: [bool; 3],
    pub mode: Mode,
    pub freedom: Freedom,
    /// What an IK chain may do with it.
    pub ik_freedom: Freedom,
}

impl ArmatureBone {
    pub fn can_move(&self) -> bool {
        !self.connected && self.location_locks != [true; 3]
    }

    /// Where its channels are taken, from its rest within its parent, and that parent's frame and rest.
    pub fn space(&self, offset: &Frame, parent: Option<(&Frame, &Frame)>) -> Space {
        let above = parent.map_or(Frame::identity(), |(frame, _)| *frame);
        let full = above * offset;
        let origin = if self.moves_in_parent { frame_of(axes_of(&above), head_of(&full)) } else { full };
        let (axes, growth) = match parent {
            Some((_, rest)) if self.hinged || self.scaling != Scaling::Full => {
                self.scaling.inherited(axes_of(&above), self.hinged.then(|| axes_of(rest)), axes_of(offset))
            }
            _ => (axes_of(&full), Vec3::repeat(1.0)),
        };
        Space { axes, origin, growth }
    }
}

/// A rig at one moment.
#[derive(Debug, Clone)]
pub struct Pose {
    /// Each bone's frame, with its constraints.
    pub frames: Vec<Frame>,
    /// Each bone's own values.
    pub channels: Vec<Channels>,
    /// The influence of each constraint, then of each IK chain.
    pub influences: Vec<f64>,
}

impl Pose {
    /// From the frames, and 10 numbers a bone: location, rotation and scale.
    pub fn new(frames: Vec<Frame>, channels: &[f64], influences: Vec<f64>) -> Self {
        Self { frames, channels: channels.as_chunks().0.iter().copied().map(Channels::unpacked).collect(), influences }
    }
}

/// The frames in which a bone's channels are taken.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Space {
    /// For rotation and scale.
    pub axes: Matrix3<f64>,
    /// For location.
    pub origin: Frame,
    /// Scales the bone along its own axes, after all else.
    pub growth: Vec3,
}

impl Space {
    /// The bone's frame before its constraints.
    pub fn frame(&self, bone: &ArmatureBone, channels: &Channels) -> Frame {
        let scale = Matrix3::from_diagonal(&channels.scale.component_mul(&self.growth));
        let axes = self.axes * bone.mode.turn(channels.rotation).to_rotation_matrix() * scale;
        frame_of(axes, moved(&self.origin, if bone.connected { Vec3::zeros() } else { channels.location }))
    }

    /// The same space, moved by a frame.
    pub fn under(&self, outer: &Frame) -> Self {
        Self { axes: axes_of(outer) * self.axes, origin: outer * self.origin, growth: self.growth }
    }
}

#[derive(Deserialize)]
struct Description {
    bones: Vec<ArmatureBone>,
    follows: Vec<Follow>,
    chains: Vec<IkChain>,
}

/// A rig's bones and constraints, checked once.
#[derive(Debug, Clone)]
pub struct Armature {
    pub(crate) bones: Vec<ArmatureBone>,
    pub(crate) rests: Vec<Frame>,
    pub(crate) follows: Vec<Follow>,
    pub(crate) chains: Vec<IkChain>,
    /// Each bone's constraints, as indices into `follows`.
    pub(crate) follows_of: Vec<Vec<usize>>,
    /// Each bone after all that it depends on, as far as cycles allow.
    pub(crate) order: Vec<usize>,
    rests_in_parent: Vec<Frame>,
    index: FxHashMap<String, usize>,
}

impl Armature {
    /// From a description in JSON, which only the add-on writes, and each bone's frame at rest.
    pub fn new(description: &str, rests: Vec<Frame>) -> Result<Self, KinematicsError> {
        let Description { bones, follows, chains } =
            serde_json::from_str(description).map_err(|error| KinematicsError::BadRig(error.to_string()))?;
        let count = bones.len();
        if count > MOST_BONES {
            return Err(KinematicsError::TooManyBones(count));
        }
        let mut named = (bones.iter().filter_map(|bone| bone.parent))
            .chain(follows.iter().flat_map(|follow| [follow.owner, follow.target]))
            .chain(chains.iter().flat_map(|chain| chain.bones.iter().copied().chain([chain.target]).chain(chain.pole)));
        if rests.len() != count || named.any(|bone| bone >= count) || chains.iter().any(|c| c.bones.is_empty()) {
            return Err(KinematicsError::BadRig("a parent or a constraint refers to no bone".into()));
        }
        if parents_first(count, |bone| bones[bone].parent).is_err() {
            return Err(KinematicsError::BadRig("a bone is its own ancestor".into()));
        }
        let mut follows_of = vec![Vec::new(); count];
        follows.iter().enumerate().for_each(|(index, follow)| follows_of[follow.owner].push(index));
        let in_parent =
            |bone: usize| bones[bone].parent.map_or(rests[bone], |above| inverse(&rests[above]) * rests[bone]);
        let rests_in_parent = (0..count).map(in_parent).collect();
        let index = bones.iter().zip(0..).map(|(bone, index)| (bone.name.clone(), index)).collect();
        let mut armature =
            Self { bones, rests, follows, chains, follows_of, order: Vec::new(), rests_in_parent, index };
        armature.order = armature.sorted();
        Ok(armature)
    }

    fn sorted(&self) -> Vec<usize> {
        let mut needs = DiGraph::<(), (), usize>::default();
        let nodes: Vec<_> = self.bones.iter().map(|_| needs.add_node(())).collect();
        needs.extend_with_edges(self.bones.iter().zip(0..).filter_map(|(own, bone)| Some((bone, own.parent?))));
        needs.extend_with_edges(self.follows.iter().rev().map(|follow| (follow.owner, follow.target)));
        let (mut search, mut order) = (DfsPostOrder::empty(&needs), Vec::new());
        for node in nodes {
            search.move_to(node);
            order.extend((&mut search).iter(&needs).map(|node| node.index()));
        }
        order
    }

    /// Refuses a pose that is not of this rig, or not finite.
    pub(crate) fn check(&self, pose: &Pose) -> Result<(), KinematicsError> {
        let counts = [pose.frames.len(), pose.channels.len(), pose.influences.len()];
        if counts != [self.bones.len(), self.bones.len(), self.follows.len() + self.chains.len()] {
            return Err(KinematicsError::BadRig("its bones or constraints changed while it was being posed".into()));
        }
        let is_finite = |bone: usize| {
            let Channels { location, rotation, scale } = pose.channels[bone];
            (pose.frames[bone].norm() + location.norm() + scale.norm() + rotation.iter().sum::<f64>()).is_finite()
        };
        let bad = self.order.iter().find(|&&bone| !is_finite(bone));
        bad.map_or(Ok(()), |&bone| Err(KinematicsError::BadPose(self.bones[bone].name.clone())))
    }

    /// The index of the bone with that name.
    pub(crate) fn bone(&self, name: &str) -> Result<usize, KinematicsError> {
        self.index.get(name).copied().ok_or_else(|| KinematicsError::NoBone(name.into()))
    }

    /// The bone's name.
    pub fn name(&self, bone: usize) -> &str {
        &self.bones[bone].name
    }

    /// Whether the bone is an animator's to set. A rig that was exported keeps Rigify's names but not its constraints.
    pub(crate) fn is_control(&self, bone: usize) -> bool {
        self.follows.is_empty() || !is_mechanism(self.name(bone))
    }

    /// The rig at rest, with these influences.
    pub(crate) fn at_rest(&self, influences: Vec<f64>) -> Pose {
        let channels = self.bones.iter().map(|bone| Channels::neutral(bone.mode)).collect();
        Pose { frames: self.rests.clone(), channels, influences }
    }

    /// The bone, its parent, and so on.
    pub(crate) fn lineage(&self, bone: usize) -> impl Iterator<Item = usize> + '_ {
        lineage(bone, |at| self.bones[at].parent)
    }

    /// The point that share of the way from the bone's head to its tail.
    pub(crate) fn along(&self, frames: &[Frame], bone: usize, share: f64) -> Vec3 {
        moved(&frames[bone], Vec3::y() * self.bones[bone].length * share)
    }

    /// The length of an IK chain's bones.
    pub(crate) fn chain_length(&self, frames: &[Frame], chain: usize) -> f64 {
        self.chains[chain]
            .bones
            .iter()
            .map(|&bone| (self.along(frames, bone, 1.0) - head_of(&frames[bone])).norm())
            .sum()
    }

    /// Where the bone's channels are taken, with its parent in `frames`.
    pub(crate) fn space(&self, frames: &[Frame], bone: usize) -> Space {
        let above = self.bones[bone].parent.map(|parent| (&frames[parent], &self.rests[parent]));
        self.bones[bone].space(&self.rests_in_parent[bone], above)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn order(parents: &[Option<usize>], follows: &[[usize; 2]]) -> Result<Vec<usize>, KinematicsError> {
        let follow = |&[owner, target]: &[usize; 2]| json!({"owner": owner, "target": target, "takes": "PLACE", "along": 0, "axes": [1, 1, 1], "switched": false});
        let bones = Vec::from_iter(parents.iter().map(|parent| json!({"parent": parent})));
        let description = json!({"bones": bones, "follows": Vec::from_iter(follows.iter().map(follow)), "chains": []});
        Ok(Armature::new(&description.to_string(), vec![Frame::identity(); parents.len()])?.order)
    }

    #[test]
    fn a_bone_comes_after_its_parent_and_its_target() {
        assert_eq!(order(&[Some(2), None, None, Some(0)], &[[2, 1]]), Ok(vec![1, 2, 0, 3]));
    }

    #[test]
    fn constraints_may_run_in_a_ring_and_parents_may_not() {
        assert_eq!(order(&[None, None], &[[0, 1], [1, 0]]), Ok(vec![1, 0]));
        assert_eq!(order(&[Some(1), Some(0)], &[]), Err(KinematicsError::BadRig("a bone is its own ancestor".into())));
    }
}
