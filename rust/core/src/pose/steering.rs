//! What a change asks of each control, and of the targets and poles of limbs in IK.

use super::change::PoseChange;
use super::figure::{Drive, Figure, IkLimb};
use super::goals::{ControlGoals, Wish};
use super::holding::NEARLY_STRAIGHT;
use crate::Vec3;
use crate::geometry::math::{across, direction};
use crate::geometry::turns::{Turn, about, axes_of, head_of, inverse, moved, turn_from, turn_of, turned, twist_of};
use crate::kinematics::{Placed, Taking};

/// A pole is kept at least this share of its limb's length from the limb, where it cannot flip.
const POLE_CLEARANCE: f64 = 0.3;
/// A chain that rests straighter than this, in radians, needs a hint of which way to bend.
const NO_BEND: f64 = 0.01;
/// A bone is at the ball of a foot within this share of that foot.
const AT_BALL: f64 = 0.1;
/// A handle is out of reach from this share of its limb's length.
const APART: f64 = 1.02;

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
            if !decided[index] || joint.is_rigid() || change.covered.contains(&(index, change.turns[index])) {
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
        change.broad.iter().for_each(|&(control, turn)| wishes[control].rotation = Some(turn));
        for &(control, spot) in &change.spots {
            wishes[control].spot = Some((control, spot));
            checks.push((control, Vec3::zeros(), spot, false));
        }
        let root = self.root.filter(|_| !change.keeps_root).map(|root| (root, self.joints[0].bone, placed[0].head));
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
        self.roll(limb, change, placed, wishes);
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
        if let Some(top) = self.scaled_top(limb).filter(|_| is_reshaped) {
            let growth =
                |&at: &usize| (change.stretches[at] - 1.0) * (self.joints[at].end - self.joints[at].head).norm();
            wishes[top].length = Some((limb.chain, limb.reach + limb.joints.iter().map(growth).sum::<f64>()));
        }
    }

    /// Blender squashes a stretchy chain as it bends it. The scale of its first bone gives the length back.
    pub(super) fn scaled_top(&self, limb: &IkLimb) -> Option<usize> {
        let chain = &self.armature.chains[limb.chain];
        let (top, bone) = (chain.bones[0], &self.armature.bones[chain.bones[0]]);
        (chain.stretches && self.armature.is_control(top) && !bone.deform && bone.scale_locks == [false; 3])
            .then_some(top)
    }

    /// The control that lifts the heel: it turns a bone at the ball, between the handle and the chain's target.
    pub(super) fn heel_control(&self, limb: &IkLimb) -> Option<usize> {
        let armature = &self.armature;
        let foot = self.feet.iter().find(|foot| limb.end == Some(foot.joint))?;
        let [ankle, ball] = [foot.joint, foot.toe?].map(|joint| head_of(&armature.rests[self.joints[joint].bone]));
        let between = armature.lineage(armature.chains[limb.chain].target).take_while(|&bone| bone != limb.handle);
        let pivots =
            between.filter(|&bone| (head_of(&armature.rests[bone]) - ball).norm() < AT_BALL * (ankle - ball).norm());
        let turning = |pivot: usize| {
            let follows = armature.follows_of[pivot].iter().map(|&at| &armature.follows[at]);
            follows
                .filter(|follow| matches!(follow.takes, Taking::Rotation | Taking::Local))
                .map(|follow| follow.target)
                .chain([pivot])
        };
        let toe = self.joints[foot.toe?].lead;
        pivots.flat_map(turning).find(|&control| {
            armature.is_control(control)
                && armature.bones[control].freedom.free_axes().next().is_some()
                && armature.lineage(control).skip(1).any(|above| above == limb.handle)
                && armature.lineage(toe).all(|above| above != control)
        })
    }

    /// On a floor, the bend between a foot and its toes is the heel control's, so that the toes stay down between keys.
    fn roll(&self, limb: &IkLimb, change: &PoseChange, placed: &[Placed], wishes: &mut [Wish]) -> Option<()> {
        let (control, frames) = (self.heel_control(limb).filter(|_| self.has_floor())?, &self.pose.frames);
        let (foot, side) = (limb.end?, self.manner.physique.as_ref()?.across());
        let toe = self.feet[self.foot_of(foot)?].toe?;
        let from_rest = |joint: usize| {
            let bone = self.joints[joint].bone;
            placed[joint].turn * turn_from(&self.armature.rests[bone], &frames[bone])
        };
        let lift = twist_of(from_rest(toe).inverse() * from_rest(foot), side).max(0.0);
        let axis = turn_from(&self.armature.rests[limb.handle], &frames[limb.handle]) * side;
        let space = turn_of(&self.armature.space(frames, control).axes);
        let more = about(axis, lift - twist_of(turn_of(&axes_of(&frames[control])) * space.inverse(), axis));
        let (turn, ball) = (placed[foot].turn * more.inverse(), self.joints[toe].head);
        let spot = self.carry(change, placed, foot, ball) + turn * (head_of(&frames[limb.handle]) - ball);
        wishes[limb.handle].axes = Some(axes_of(&turned(&frames[limb.handle], turn)));
        wishes[limb.handle].first_spot = Some((limb.handle, spot));
        wishes[control].axes = Some(axes_of(&turned(&frames[control], placed[foot].turn)));
        if placed[toe].turn.angle_to(&turn) < 1e-4
            && self.armature.lineage(self.joints[toe].lead).any(|up| up == limb.handle)
        {
            wishes[self.joints[toe].lead] = Wish::default();
        }
        Some(())
    }

    /// A handle that is left behind comes along just far enough that its limb does not stretch.
    fn rein_in(&self, limb: &IkLimb, placed: &[Placed], wishes: &mut [Wish]) {
        let (chain, first) = (&self.armature.chains[limb.chain], limb.joints[0]);
        let now = (head_of(&self.pose.frames[chain.target]) - self.joints[first].head).norm();
        // One that is out of reach already has been left there by the animator.
        let is_apart = now > APART * limb.natural && !self.manner.natural;
        if (chain.stretches || self.manner.natural) && !is_apart && wishes[limb.handle].spot.is_none() {
            let wish = &mut wishes[limb.handle];
            (wish.spot, wish.slack) = (Some((chain.target, placed[first].head)), now.max(NEARLY_STRAIGHT * limb.reach));
        }
        if let Some((control, pole)) = limb.pole.zip(chain.pole).filter(|_| self.manner.natural) {
            let spot = head_of(&self.pose.frames[pole]) + placed[first].head - self.joints[first].head;
            wishes[control].spot = Some((pole, spot));
        }
    }
}
