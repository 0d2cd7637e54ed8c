//! What a change asks of each control, and of the targets and poles of limbs in IK.

use super::change::PoseChange;
use super::figure::{Drive, Figure, IkLimb};
use super::goals::{ControlGoals, Wish};
use super::holding::NEARLY_STRAIGHT;
use crate::Vec3;
use crate::geometry::math::{across, direction};
use crate::geometry::turns::{Turn, axes_of, head_of, inverse, moved, turn_of, turned};
use crate::kinematics::Placed;

/// A pole is kept at least this share of its limb's length from the limb, where it cannot flip.
const POLE_CLEARANCE: f64 = 0.3;
/// A chain that rests straighter than this, in radians, needs a hint of which way to bend.
const NO_BEND: f64 = 0.01;

impl Figure {
    /// The chain's own bones that an animator turns, where target and pole do not settle its shape.
    pub(super) fn seeds(&self, limb: &IkLimb) -> Vec<usize> {
        let (armature, bones) = (&self.armature, &self.armature.chains[limb.chain].bones);
        let along = |bone: usize| axes_of(&armature.rests[bone]) * Vec3::y();
        let is_settled = bones.len() == 1
            || (bones.len() == 2 && limb.pole.is_some() && along(bones[0]).angle(&along(bones[1])) > NO_BEND);
        let can_turn =
            |&bone: &usize| armature.is_control(bone) && armature.bones[bone].freedom.free_axes().next().is_some();
        bones.iter().copied().filter(|bone| !is_settled && can_turn(bone)).collect()
    }

    /// The joints that the rig must put exactly where the change has them.
    fn decided(&self, change: &PoseChange) -> Vec<bool> {
        let is_stretched = |joint: usize| change.stretches[joint] != 1.0;
        let is_changed = |at: usize| {
            change.turns[at] != Turn::identity() || is_stretched(at) || self.joints[at].parent.is_some_and(is_stretched)
        };
        let mut decided: Vec<bool> = (0..self.joints.len()).map(|at| change.held[at] || is_changed(at)).collect();
        for (index, joint) in self.joints.iter().enumerate().rev() {
            joint.parent.into_iter().for_each(|parent| decided[parent] |= decided[index]);
        }
        for limb in self.limbs.iter().filter(|limb| decided[limb.joints[0]]).collect::<Vec<_>>() {
            limb.joints.iter().chain(&limb.end).for_each(|&joint| decided[joint] = true);
        }
        for (index, joint) in self.joints.iter().enumerate() {
            decided[index] |=
                joint.loose && self.lineage(index).all(|above| decided[above] || !self.joints[above].is_solved());
        }
        decided
    }

    /// What the change asks of the controls.
    pub fn control_goals(&self, change: &PoseChange) -> ControlGoals {
        let (placed, decided, frames) = (self.place(change), self.decided(change), &self.pose.frames);
        let mut wishes = vec![Wish::default(); frames.len()];
        let mut checks = Vec::new();
        for (index, joint) in self.joints.iter().enumerate() {
            let pin = self.pins.iter().find(|pin| pin.joint == index);
            if change.held[index] || pin.is_some() {
                let points = [(joint.head, pin.is_some_and(|pin| pin.whole)), (joint.end, pin.is_some())];
                let end_bone = joint.next.map_or(joint.bone, |next| self.joints[next].bone);
                for ((point, is_pinned), bone) in points.into_iter().zip([joint.bone, end_bone]) {
                    checks.push((
                        bone,
                        moved(&inverse(&frames[bone]), point),
                        self.carry(change, &placed, index, point),
                        is_pinned,
                    ));
                }
            }
            if !decided[index] || joint.is_rigid() {
                continue;
            }
            let mut axes = axes_of(&frames[joint.lead]);
            if joint.scales {
                axes.column_mut(1).scale_mut(change.stretches[index]);
            }
            let is_pushed = joint.parent.is_some_and(|up| change.stretches[up] != 1.0 && !self.joints[up].scales);
            let spot = (joint.lead, self.carry(change, &placed, index, head_of(&frames[joint.lead])));
            wishes[joint.lead] = Wish {
                axes: Some(placed[index].turn.to_rotation_matrix() * axes),
                scales: joint.drive == Drive::Control
                    && self.lineage(index).any(|at| change.stretches[at] != 1.0 && self.joints[at].scales),
                spot: (joint.loose || is_pushed).then_some(spot),
                solved: joint.is_solved(),
                ..Wish::default()
            };
        }
        for limb in &self.limbs {
            if decided[limb.joints[0]] {
                self.steer(limb, change, &placed, &mut wishes);
            } else {
                self.rein_in(limb, &placed, &mut wishes);
            }
        }
        let root = self.root.map(|root| (root, self.joints[0].bone, placed[0].head));
        ControlGoals { wishes, root, checks, size: self.size() }
    }

    /// Puts the limb's target and pole where they give it the change's shape.
    fn steer(&self, limb: &IkLimb, change: &PoseChange, placed: &[Placed], wishes: &mut [Wish]) {
        let (chain, frames) = (&self.armature.chains[limb.chain], &self.pose.frames);
        let (first, last) = (limb.joints[0], limb.joints[limb.joints.len() - 1]);
        let is_reshaped =
            limb.joints.iter().any(|&at| change.turns[at] != Turn::identity() || change.stretches[at] != 1.0);
        let tip = if is_reshaped {
            self.armature.along(frames, chain.bones[chain.bones.len() - 1], 1.0)
        } else {
            head_of(&frames[chain.target])
        };
        let goal = self.carry(change, placed, last, tip);
        let turn = limb.end.or(chain.turns.then_some(last)).map(|joint| placed[joint].turn);
        let axes = turn.map(|turn| axes_of(&turned(&frames[limb.handle], turn)));
        wishes[limb.handle] = Wish { axes, spot: Some((chain.target, goal)), ..Wish::default() };
        if let Some((control, pole)) = limb.pole.zip(chain.pole) {
            let mut spot = self.carry(change, placed, first, head_of(&frames[pole]));
            if is_reshaped {
                // Blender turns the chain about its own line until this vector of its first bone faces the pole.
                let up = Vec3::new(chain.pole_angle.cos(), 0.0, chain.pole_angle.sin());
                let up = placed[first].turn * turn_of(&axes_of(&frames[chain.bones[0]])) * up;
                let (from, old_line) =
                    (head_of(&frames[pole]) - self.joints[first].head, direction(tip - self.joints[first].head));
                let (line, clearance) = (direction(goal - placed[first].head), across(from, old_line).norm());
                let out = direction(across(up, line)) * clearance.max(POLE_CLEARANCE * limb.reach);
                spot = placed[first].head + line * from.dot(&old_line) + out;
            }
            wishes[control].spot = Some((pole, spot));
        }
        self.seeds(limb).into_iter().for_each(|bone| wishes[bone].seeded = is_reshaped);
        // Blender squashes a stretchy chain as it bends it. The scale of its first bone gives the length back.
        let top = &self.armature.bones[chain.bones[0]];
        if chain.stretches
            && is_reshaped
            && self.armature.is_control(chain.bones[0])
            && !top.deform
            && top.scale_locks == [false; 3]
        {
            let growth =
                |&at: &usize| (change.stretches[at] - 1.0) * (self.joints[at].end - self.joints[at].head).norm();
            wishes[chain.bones[0]].length =
                Some((limb.chain, limb.reach + limb.joints.iter().map(growth).sum::<f64>()));
        }
    }

    /// A handle that is left behind comes along just far enough that its limb does not stretch.
    fn rein_in(&self, limb: &IkLimb, placed: &[Placed], wishes: &mut [Wish]) {
        let (chain, first) = (&self.armature.chains[limb.chain], limb.joints[0]);
        if chain.stretches && wishes[limb.handle].spot.is_none() {
            let now = (head_of(&self.pose.frames[chain.target]) - self.joints[first].head).norm();
            let wish = &mut wishes[limb.handle];
            (wish.spot, wish.slack) = (Some((chain.target, placed[first].head)), now.max(NEARLY_STRAIGHT * limb.reach));
        }
    }
}
