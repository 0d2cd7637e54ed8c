//! The constant map from each bone's old channels to its new ones.

use nalgebra::Matrix3;

use super::legs::{Leg, legs_of};
use super::matching::{Matching, match_rests};
use super::runs::{LEG_GROUP, Role, Run, TRUNK_GROUP, find_hosts, find_runs, length};
use super::{BoneTraits, Hierarchy, Local, Reach, Rest, RetargetError};
use crate::Vec3;
use crate::geometry::math::direction;
use crate::geometry::turns::Turn;
use crate::kinematics::Placed;
use crate::rig::Rig;

/// A rotation `q` becomes `before * q * after`, and a location `t` becomes `linear * t + offset`.
#[derive(Clone, Copy, Debug)]
pub struct ChannelMap {
    /// See the type.
    pub before: Turn,
    /// See the type.
    pub after: Turn,
    /// See the type.
    pub linear: Matrix3<f64>,
    /// See the type.
    pub offset: Vec3,
}

impl ChannelMap {
    /// The new channels for the old.
    pub fn apply(&self, old: &Local) -> Local {
        Local { location: self.linear * old.location + self.offset, rotation: self.before * old.rotation * self.after }
    }
}

/// A control of an arm that hangs from the root.
pub(super) struct Hand {
    pub control: usize,
    /// The arm's first bone.
    pub shoulder: usize,
    /// The topmost control of the trunk. Constraints may place the shoulder, so this stands in for what carries it.
    pub body: usize,
    /// How many times longer the new arm is.
    pub growth: f64,
}

/// Plays poses of the rest `old` on the rest `new`.
///
/// Arms and fingers point where they did, whatever the two rest poses. The trunk, the head and the feet keep the new
/// character's own shape, and turn from it as they did.
pub struct Retarget {
    pub(super) skeleton: Hierarchy,
    pub(super) old: Rest,
    pub(super) new: Rest,
    pub(super) matching: Matching,
    pub(super) legs: Vec<Leg>,
    pub(super) hands: Vec<Hand>,
    /// The topmost bones that move the trunk, and not the feet.
    pub(super) pelvis: Vec<usize>,
    maps: Vec<ChannelMap>,
    groups: Vec<usize>,
}

impl Retarget {
    /// The rests have the rig's bones in its order, parents first. They are in the armature's own space, to which
    /// `to_armature` turns the rig's world, and may be in different units.
    pub fn new(
        rig: &Rig,
        bones: Vec<BoneTraits>,
        reaches: Vec<Reach>,
        to_armature: Matrix3<f64>,
        [old, new]: [Rest; 2],
    ) -> Result<Self, RetargetError> {
        let anatomy = rig.anatomy();
        let up = direction(to_armature * (anatomy.frame.isometry.rotation * Vec3::z()));
        let skeleton = Hierarchy { bones, reaches, design: Rest::of(anatomy).with_true_tails(anatomy), up };
        skeleton.check([&old, &new])?;
        let [old, new] = [old, new].map(|rest| rest.with_true_tails(anatomy));
        let runs = find_runs(anatomy);
        let hosts = find_hosts(&skeleton, &runs);
        let mut matching = match_rests(&skeleton, &runs, &old, &new);
        let count = skeleton.bones.len();
        let with_host = |bone: usize| match hosts[bone] {
            Some(host) => {
                let placed = matching.placed[host];
                Placed { head: placed.carry(new.heads[host], new.heads[bone]), turn: placed.turn }
            }
            None => Placed::at(new.heads[bone]),
        };
        matching.placed = (0..count).map(with_host).collect();
        level_foot_controls(&skeleton, &runs, &hosts, &mut matching.placed);

        let run_of: Vec<Option<&Run>> =
            hosts.iter().map(|host| host.and_then(|host| runs.iter().find(|l| l.bones.contains(&host)))).collect();
        let parent_run = |bone: usize| skeleton.bones[bone].parent.and_then(|parent| run_of[parent]);
        let is_pelvis = |&bone: &usize| {
            let trunk = run_of[bone].is_some_and(|run| run.group == TRUNK_GROUP);
            trunk && parent_run(bone).is_none() && skeleton.is_free(bone)
        };
        let pelvis: Vec<usize> = (0..count).filter(is_pelvis).collect();
        let groups = (0..count)
            .map(|bone| if pelvis.contains(&bone) { LEG_GROUP } else { run_of[bone].map_or(TRUNK_GROUP, |l| l.group) })
            .collect();
        let travel = |bone: usize| match (run_of[bone], parent_run(bone)) {
            // What hangs from a root keeps pace with the body; the rest moves in proportion to its own limb.
            (Some(run), Some(_)) if run.base.is_some() && run.group != LEG_GROUP => {
                Some(length(&new, &run.bones) / length(&old, &run.bones)).filter(|ratio| ratio.is_normal())
            }
            _ => None,
        };
        let maps = (0..count)
            .map(|bone| {
                channel_map(&skeleton, [&old, &new], &matching.placed, bone, travel(bone).unwrap_or(matching.stride))
            })
            .collect();
        let is_top_control = |bone: usize| skeleton.bones[bone].control && parent_run(bone).is_none();
        let body = (0..count).find(|&b| is_top_control(b) && run_of[b].is_some_and(|run| run.group == TRUNK_GROUP));
        let hand = |control: usize| {
            let group = run_of[control].filter(|run| run.role == Role::Arm && is_top_control(control))?.group;
            // The arm comes before its fingers.
            let arm =
                runs.iter().find(|run| run.group == group).filter(|arm| !arm.bones[..=arm.first].contains(&control))?;
            let shoulder = arm.bones[arm.first];
            let [was, is] = [&old, &new].map(|rest| (rest.heads[control] - rest.heads[shoulder]).norm());
            Some(Hand { control, shoulder, body: body?, growth: is / was }).filter(|hand| hand.growth.is_normal())
        };
        let hands = (0..count).filter_map(hand).collect();
        let legs = legs_of(&skeleton, &runs);
        Ok(Self { skeleton, old, new, matching, legs, hands, pelvis, maps, groups })
    }

    /// One for each bone.
    pub fn maps(&self) -> &[ChannelMap] {
        &self.maps
    }

    /// A number for each bone. An action that moves one bone must hold the others of its group in the matching pose.
    pub fn groups(&self) -> &[usize] {
        &self.groups
    }

    /// How many times further the new character moves.
    pub fn stride(&self) -> f64 {
        self.matching.stride
    }
}

/// The control of a leg that has no foot bone goes where the leg ends, but does not tilt with it.
fn level_foot_controls(skeleton: &Hierarchy, runs: &[Run], hosts: &[Option<usize>], placed: &mut [Placed]) {
    for run in runs.iter().filter(|run| run.role == Role::Leg { foot: run.bones.len() }) {
        for (bone, host) in hosts.iter().enumerate() {
            let detached = !skeleton.lineage(bone).any(|ancestor| run.bones.contains(&ancestor));
            if *host == run.bones.last().copied() && detached {
                placed[bone].turn = Turn::identity();
            }
        }
    }
}

fn channel_map(
    skeleton: &Hierarchy,
    [old, new]: [&Rest; 2],
    placed: &[Placed],
    bone: usize,
    travel: f64,
) -> ChannelMap {
    let own = &skeleton.bones[bone];
    if own.copies.is_some() {
        let same = Turn::identity();
        return ChannelMap { before: same, after: same, linear: Matrix3::identity() * travel, offset: Vec3::zeros() };
    }
    let held = skeleton.channels(new, placed, bone, placed[bone]);
    let after = old.frames[bone].inverse() * placed[bone].turn * new.frames[bone];
    let carried = own.parent.map_or_else(Turn::identity, |parent| placed[parent].turn);
    let axes = (carried * skeleton.location_axes(new, bone)).inverse() * skeleton.location_axes(old, bone);
    ChannelMap {
        before: held.rotation * after.inverse(),
        after,
        linear: axes.to_rotation_matrix().into_inner() * travel,
        offset: held.location,
    }
}
