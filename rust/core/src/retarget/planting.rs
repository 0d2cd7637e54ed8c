//! Keeps feet on the ground, frame by frame.

use rayon::prelude::*;

use super::legs::Leg;
use super::runs::{joint, length};
use super::{Local, Retarget, RetargetError};
use crate::Vec3;
use crate::geometry::math::{across, direction};
use crate::geometry::turns::Turn;
use crate::kinematics::{Placed, TwoBones};

/// A foot this share of the leg's length above the ground follows the leg's angles, and no longer the ground.
const AIRBORNE: f64 = 0.6;
/// The most that the body crouches so that a foot can reach, as a share of the leg's length.
const DEEPEST_CROUCH: f64 = 0.2;

impl Retarget {
    /// The bones whose channels [`Self::play`] needs; it changes no others beyond their maps.
    pub fn planted_bones(&self) -> Vec<usize> {
        let of_legs = self.legs.iter().flat_map(|leg| leg.bones.iter().copied().chain(leg.lead));
        let wanted = of_legs.chain(self.pelvis.iter().copied().filter(|_| !self.legs.is_empty()));
        let wanted = wanted.chain(self.hands.iter().flat_map(|hand| [hand.control, hand.body]));
        let mut bones: Vec<usize> = wanted.flat_map(|bone| self.skeleton.lineage(bone)).collect();
        bones.sort_unstable();
        bones.dedup();
        bones
    }

    /// The new pose for each old one, with each sole as high above the ground, in proportion, as it was.
    pub fn play(&self, poses: &[Vec<Local>]) -> Result<Vec<Vec<Local>>, RetargetError> {
        if poses.iter().any(|pose| pose.len() != self.skeleton.bones.len()) {
            return Err(RetargetError::Counts);
        }
        Ok(poses.par_iter().map(|pose| self.planted(pose)).collect())
    }

    fn planted(&self, old_pose: &[Local]) -> Vec<Local> {
        let (skeleton, up) = (&self.skeleton, self.skeleton.up);
        let mut pose: Vec<Local> = self.maps().iter().zip(old_pose).map(|(map, old)| map.apply(old)).collect();
        let (was, mapped) = (skeleton.place(&self.old, old_pose), skeleton.place(&self.new, &pose));
        self.hands.iter().for_each(|hand| self.stretch_out(hand, &was, &mut pose));
        let goals: Vec<(Vec3, f64)> = self.legs.iter().map(|leg| self.goal(leg, &was, &mapped)).collect();
        let crouches = self.legs.iter().zip(&goals).map(|(leg, &(goal, grip))| {
            grip * leg.posed(&self.new, &mapped).crouch(goal - self.gap(leg, &was), up, DEEPEST_CROUCH)
        });
        let crouch = crouches.fold(0.0, f64::max);
        for &bone in &self.pelvis {
            self.put(&mut pose, bone, |now| Placed { head: now.head - up * crouch, ..now });
        }
        for (leg, &(goal, grip)) in self.legs.iter().zip(&goals) {
            let gap = self.gap(leg, &was);
            let goal = goal + self.shortening(leg, &mapped, goal - gap + up * crouch) * grip;
            if leg.baked {
                self.reach(leg, &mut pose, goal - gap);
            }
            let placed = skeleton.place(&self.new, &pose);
            if let Some(lead) = leg.lead {
                let aim = if leg.baked && leg.knee.is_some() { leg.end(&self.new, &placed) + gap } else { goal };
                let shift = aim - leg.ankle(&self.new, &placed);
                self.put(&mut pose, lead, |now| Placed { head: now.head + shift, ..now });
            } else if let Some(&foot) = leg.bones.get(leg.foot) {
                self.put(&mut pose, foot, |now| Placed { turn: mapped[foot].turn, ..now });
            }
        }
        pose
    }

    /// A foot that had left its shin in the old pose, as when the leg was stretched, leaves it as far in the new.
    fn gap(&self, leg: &Leg, was: &[Placed]) -> Vec3 {
        let apart = leg.ankle(&self.old, was) - leg.end(&self.old, was);
        if leg.baked { apart * self.stride() } else { Vec3::zeros() }
    }

    /// Where the ankle belongs, and from 0 to 1 how much the ground decides that.
    fn goal(&self, leg: &Leg, was: &[Placed], mapped: &[Placed]) -> (Vec3, f64) {
        let (old, new, up, stride) = (&self.old, &self.new, self.skeleton.up, self.stride());
        let [old_hip, old_ankle] = [0, leg.foot].map(|place| joint(old, &leg.bones, place));
        let matched = &self.matching.placed;
        let standing = leg.bones.get(leg.foot).map_or_else(|| leg.end(new, matched), |&foot| matched[foot].head);
        let body = self.skeleton.bones[leg.bones[0]].parent.map_or_else(Turn::identity, |parent| was[parent].turn);

        let stance = standing - leg.hip(matched) - (old_ankle - old_hip) * stride;
        let level = across(stance, up);
        let step = leg.hip(mapped) + (leg.ankle(old, was) - leg.hip(was)) * stride + body * level;
        let old_dip = leg.sole_dip(&leg.old_sole, old, was, up);
        let raised = (leg.ankle(old, was) - old_ankle).dot(&up)
            - old_dip.unwrap_or_else(|| leg.tiptoe(&self.skeleton, old, was));
        let by_bones = raised * stride + leg.tiptoe(&self.skeleton, new, mapped);
        let height = standing.dot(&up)
            + match (old_dip, leg.sole_dip(&leg.new_sole, new, mapped, up)) {
                // Longer legs step higher, but a sole that sank is a flaw, which they must not deepen.
                (Some(_), Some(dip)) => (raised * stride).max(raised * stride.min(self.matching.growth)) + dip,
                // Bones overstate how high the old sole was, so the new flesh only keeps itself out of the ground.
                (None, Some(dip)) => by_bones.max((raised * stride).min(0.0) + dip),
                (_, None) => by_bones,
            };

        let near = (2.0 - 2.0 * raised / (AIRBORNE * length(old, &leg.bones))).clamp(0.0, 1.0);
        let grip = near * (2.0 * (body * up).dot(&up)).clamp(0.0, 1.0);
        let loose = if leg.baked { leg.end(new, mapped) + self.gap(leg, was) } else { leg.ankle(new, mapped) };
        (loose.lerp(&(step + up * (height - step.dot(&up))), grip), grip)
    }

    /// The move along the ground that brings a goal within reach: a shorter step is better than a foot in the air.
    fn shortening(&self, leg: &Leg, placed: &[Placed], goal: Vec3) -> Vec3 {
        let span = leg.hip(placed) - goal;
        let height = span.dot(&self.skeleton.up);
        let level = span - self.skeleton.up * height;
        let furthest = leg.posed(&self.new, placed).longest().powi(2) - height * height;
        if furthest > 0.0 && leg.baked { level - level.cap_magnitude(furthest.sqrt()) } else { Vec3::zeros() }
    }

    /// Bends the knee until the leg is as long as the way to the goal, and swings it there.
    fn reach(&self, leg: &Leg, pose: &mut [Local], goal: Vec3) {
        let placed = self.skeleton.place(&self.new, pose);
        // The bend at rest chooses the side when the leg is straight, or a little past straight.
        let own_axis = leg.knee.map_or_else(Vec3::zeros, |knee| {
            let [upper, lower] =
                TwoBones([0, knee, leg.foot].map(|place| joint(&self.new, &leg.bones, place))).halves();
            placed[leg.bones[knee - 1]].turn * direction(upper.cross(&lower))
        });
        let [bend, swung] = leg.posed(&self.new, &placed).reach(own_axis, goal);
        if let Some(knee) = leg.knee {
            self.put(pose, leg.bones[knee], |now| Placed { turn: bend * now.turn, ..now });
        }
        self.put(pose, leg.bones[0], |now| Placed { turn: swung * now.turn, ..now });
    }

    pub(super) fn put(&self, pose: &mut [Local], bone: usize, change: impl FnOnce(Placed) -> Placed) {
        let placed = self.skeleton.place(&self.new, pose);
        pose[bone] = self.skeleton.channels(&self.new, &placed, bone, change(placed[bone]));
    }
}
