//! From the names that users give, of bones and limbs, to a figure's joints and pins.

use super::PoseError;
use super::figure::{Figure, Joint, Pin};
use super::map::End;
use super::survey::turned_with;
use crate::geometry::math::{least, to_segment};

impl Figure {
    /// The joint that a bone is, turns, steers or lies on.
    pub fn joint_of(&self, name: &str) -> Result<usize, PoseError> {
        let (armature, map) = (&self.armature, &self.map);
        let bone = armature.bone(name)?;
        let is = |other: &Option<String>| other.as_deref() == Some(name);
        let listed = || map.joints.iter().position(|joint| is(&joint.control) || is(&joint.ik_control));
        let steered = || {
            let limb = self.limbs.iter().find(|limb| limb.handle == bone)?;
            limb.joints.last().copied()
        };
        let bent = || {
            let entry = map.ik.iter().find(|entry| is(&entry.pole) || entry.target == name)?;
            let mut joints = (0..self.joints.len()).filter(|&joint| self.joints[joint].limb == entry.limb);
            if entry.target == name {
                joints.next_back()
            } else {
                joints.find(|&joint| self.joints[joint].hinge.is_some())
            }
        };
        let turned = || {
            let locks = armature.bones[bone].freedom.locks;
            let rest = (armature.is_control(bone) && !(locks[0] && locks[2]))
                .then(|| armature.at_rest(self.pose.influences.clone()))?;
            let turned = turned_with(armature, &rest, bone);
            self.joints.iter().position(|joint| turned[joint.bone])
        };
        let nearest = || {
            let spots = [0.1, 0.4].map(|share| armature.along(&self.pose.frames, bone, share));
            let gap = |joint: &Joint| spots.iter().map(|&spot| to_segment(spot, joint.head, joint.end)).sum::<f64>();
            least(0..self.joints.len(), |&joint| gap(&self.joints[joint]))
        };
        let solved = || self.joints.iter().position(|joint| joint.lead == bone);
        Ok(map
            .joint(name)
            .or_else(listed)
            .or_else(solved)
            .or_else(steered)
            .or_else(bent)
            .or_else(turned)
            .or_else(nearest)
            .unwrap_or(0))
    }

    /// The names of the limbs that end in a tip, each with that joint.
    pub fn limb_ends(&self) -> Vec<(&str, usize)> {
        let mut ends: Vec<(&str, usize)> = Vec::new();
        for tip in self.tips() {
            let Some(name) = self.joints[tip].limb.as_deref() else { continue };
            // A limb ends at its wrist or ankle, not at its toes.
            let in_limb = || self.lineage(tip).take_while(|&at| self.joints[at].limb.as_deref() == Some(name));
            let follows_bend = |&at: &usize| {
                self.joints[at].parent.is_some_and(|up| self.joints[up].hinge.is_some() || self.joints[up].is_solved())
            };
            if ends.iter().all(|&(known, _)| known != name) {
                ends.push((name, in_limb().find(follows_bend).unwrap_or(tip)));
            }
        }
        ends
    }

    /// The joints at which maximal lines end.
    pub(super) fn tips(&self) -> Vec<usize> {
        let mut is_tip: Vec<bool> = self.joints.iter().map(|joint| joint.flags.maximal).collect();
        self.joints
            .iter()
            .filter(|joint| joint.flags.maximal)
            .filter_map(|joint| joint.parent)
            .for_each(|parent| is_tip[parent] = false);
        (0..is_tip.len()).filter(|&joint| is_tip[joint]).collect()
    }

    /// Whether IK places the joint or its parent.
    pub fn is_in_ik(&self, joint: usize) -> bool {
        self.lineage(joint).take(2).any(|at| self.joints[at].is_solved())
    }

    /// Pins a bone where it is, turn and all.
    pub fn pin(&mut self, bone: &str) -> Result<(), PoseError> {
        let joint = self.joint_of(bone)?;
        let is_target = self.map.ik.iter().any(|entry| entry.target == bone) && self.joints[joint].is_solved();
        self.pins.push(Pin { joint, whole: !is_target });
        Ok(())
    }

    /// Fixes or frees the end of a limb, which is named by itself or by that bone. The last word on it counts.
    pub fn set_end(&mut self, limb: &str, state: End) -> Result<(), PoseError> {
        let ends = self.limb_ends();
        let names = || ends.iter().map(|(name, _)| format!("'{name}'")).collect::<Vec<_>>().join(", ");
        let joint = ends.iter().find(|(name, _)| *name == limb).map(|&(_, joint)| joint);
        let minor = || self.joints.iter().rposition(|joint| joint.limb.as_deref() == Some(limb));
        let joint = joint
            .or_else(|| self.joint_of(limb).ok())
            .or_else(minor)
            .ok_or_else(|| PoseError::NoLimb(limb.into(), names()))?;
        self.pins.retain(|pin| pin.joint != joint);
        let this = &self.joints[joint];
        match state {
            End::Fixed => self.pins.push(Pin { joint, whole: this.hinge.is_none() && !this.is_solved() }),
            End::Free => self.freed.push(joint),
        }
        Ok(())
    }

    /// A foot stays where it is, but may roll on its toes. Anything else is pinned.
    pub fn plant(&mut self, bone: &str) -> Result<(), PoseError> {
        match self.foot_of(self.joint_of(bone)?).filter(|&foot| self.feet[foot].is_leg) {
            Some(foot) => self.feet[foot].planted = true,
            None => self.pin(bone)?,
        }
        Ok(())
    }

    /// What must stay where it is.
    pub fn pins(&self) -> &[Pin] {
        &self.pins
    }
}
