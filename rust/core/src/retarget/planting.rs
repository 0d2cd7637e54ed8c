//! Keeps feet on the ground, frame by frame.

use rayon::prelude::*;

use super::limbs::{Limb, Role, joint, joints, length, lowest};
use super::skeleton::Placed;
use super::soles::Sole;
use super::{Local, Reach, Rest, Retarget, RetargetError, Skeleton};
use crate::Vec3;
use crate::geometry::math::{across, bend_to_span, direction, least, perpendicular};
use crate::geometry::turns::{Turn, about, swing};

/// A foot this share of the leg's length above the ground follows the leg's angles, and no longer the ground.
const AIRBORNE: f64 = 0.6;
/// The most that the body crouches so that a foot can reach, as a share of the leg's length.
const DEEPEST_CROUCH: f64 = 0.2;
/// A leg never straightens beyond this share of its length: the last part makes the knee snap.
const STRAIGHTEST: f64 = 0.999;

pub(super) struct Leg {
    /// From the hip to the tip.
    pub bones: Vec<usize>,
    /// The places in `bones` of the knee, and of the foot, which is the end when there is none.
    knee: Option<usize>,
    foot: usize,
    /// The bone apart from the leg that its end keeps to: an IK target, or a foot that hangs from the root.
    lead: Option<usize>,
    /// No constraint bends it.
    baked: bool,
    pub old_sole: Sole,
    pub new_sole: Sole,
}

/// The legs whose hips and feet the channels alone place.
pub(super) fn legs_of(skeleton: &Skeleton, limbs: &[Limb]) -> Vec<Leg> {
    let leg = |limb: &Limb| {
        let Role::Leg { foot } = limb.role else { return None };
        let bones = limb.bones[limb.first..].to_vec();
        // The ankle of a leg with IK is wherever the last chain ends.
        let tip = |reach: &Reach| bones.iter().position(|bone| reach.bones.first() == Some(bone));
        let reach = skeleton.reaches.iter().filter(|reach| reach.bones.len() > 1).max_by_key(|reach| tip(reach));
        let foot = reach.and_then(tip).map_or(foot - limb.first, |tip| tip + 1);
        let reach = reach.filter(|reach| tip(reach).is_some());
        let under = |bone: usize, other: usize| skeleton.lineage(bone).any(|ancestor| ancestor == other);
        let baked = bones[..foot].iter().all(|&bone| skeleton.is_free(bone) && under(bone, bones[0]));
        let loose_foot = bones.get(foot).copied().filter(|&bone| !under(bone, bones[0]));
        let lead = if baked { loose_foot } else { Some(reach?.target?) };
        let hip_is_free = skeleton.bones[bones[0]].parent.is_none_or(|parent| skeleton.is_free(parent));
        let ends = [0, foot].map(|place| joint(&skeleton.design, &bones, place));
        let knee = least(1..foot, |&place| {
            let middle = joint(&skeleton.design, &bones, place);
            ((middle - ends[0]).norm() - (middle - ends[1]).norm()).abs()
        });
        (hip_is_free && lead.is_none_or(|lead| skeleton.is_free(lead))).then_some(Leg {
            bones,
            knee,
            foot,
            lead,
            baked,
            old_sole: Sole::default(),
            new_sole: Sole::default(),
        })
    };
    limbs.iter().filter_map(leg).collect()
}

impl Leg {
    pub fn foot_bones(&self) -> &[usize] {
        &self.bones[self.foot..]
    }

    fn hip(&self, placed: &[Placed]) -> Vec3 {
        placed[self.bones[0]].head
    }

    /// The end of the shin.
    fn end(&self, rest: &Rest, placed: &[Placed]) -> Vec3 {
        self.ankle_on(self.bones[self.foot - 1], rest, placed)
    }

    fn ankle(&self, rest: &Rest, placed: &[Placed]) -> Vec3 {
        match self.lead {
            // IK takes the shin to its target, even if they were apart at rest.
            Some(lead) if !self.baked => {
                placed[lead].head + joint(rest, &self.bones, self.foot) - rest.tails[self.bones[self.foot - 1]]
            }
            Some(lead) => self.ankle_on(lead, rest, placed),
            None => self.end(rest, placed),
        }
    }

    fn ankle_on(&self, bone: usize, rest: &Rest, placed: &[Placed]) -> Vec3 {
        placed[bone].carry(rest.heads[bone], joint(rest, &self.bones, self.foot))
    }

    /// How much further under the ankle than at rest the sole reaches, as when the foot stands on its toes.
    fn tiptoe(&self, skeleton: &Skeleton, rest: &Rest, placed: &[Placed]) -> f64 {
        let (foot, up) = (self.foot_bones(), skeleton.up);
        if foot.is_empty() || !foot.iter().all(|&bone| skeleton.is_free(bone)) {
            return 0.0;
        }
        let sole = lowest(rest, foot, up);
        let under = joints(rest, foot).enumerate().map(|(place, point)| {
            let bone = foot[place.saturating_sub(1)];
            placed[bone].carry(rest.heads[bone], point + up * (sole - point.dot(&up))).dot(&up)
        });
        placed[foot[0]].head.dot(&up) - under.fold(f64::MAX, f64::min) - (rest.heads[foot[0]].dot(&up) - sole)
    }

    /// The same for the flesh of the foot, where that is known.
    fn sole_dip(&self, sole: &Sole, rest: &Rest, placed: &[Placed], up: Vec3) -> Option<f64> {
        sole.dip(*self.foot_bones().first()?, rest, placed, up)
    }

    /// The furthest that the ankle gets from the hip.
    fn longest(&self, rest: &Rest, placed: &[Placed]) -> f64 {
        let [upper, lower] = self.halves(rest, placed);
        ((upper.norm() + lower.norm()) * STRAIGHTEST).max((upper + lower).norm())
    }

    /// The two halves of the leg as it is posed.
    fn halves(&self, rest: &Rest, placed: &[Placed]) -> [Vec3; 2] {
        let end = self.end(rest, placed);
        let knee = self.knee.map_or(end, |knee| placed[self.bones[knee]].head);
        [knee - self.hip(placed), end - knee]
    }
}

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
        let crouches = self
            .legs
            .iter()
            .zip(&goals)
            .map(|(leg, &(goal, grip))| grip * self.crouch(leg, &mapped, goal - self.gap(leg, &was)));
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
        let furthest = leg.longest(&self.new, placed).powi(2) - height * height;
        if furthest > 0.0 && leg.baked { level - level.cap_magnitude(furthest.sqrt()) } else { Vec3::zeros() }
    }

    /// How far the hip must come down for the leg to reach the goal.
    fn crouch(&self, leg: &Leg, placed: &[Placed], goal: Vec3) -> f64 {
        let reach = leg.longest(&self.new, placed);
        let span = leg.hip(placed) - goal;
        let height = span.dot(&self.skeleton.up);
        let highest = (reach * reach - span.norm_squared() + height * height).max(0.0).sqrt();
        (height - highest).clamp(0.0, DEEPEST_CROUCH * reach)
    }

    /// Bends the knee until the leg is as long as the way to the goal, and swings it there.
    fn reach(&self, leg: &Leg, pose: &mut [Local], goal: Vec3) {
        let placed = self.skeleton.place(&self.new, pose);
        let (hip, [upper, mut lower]) = (leg.hip(&placed), leg.halves(&self.new, &placed));
        if let Some(knee) = leg.knee.filter(|_| upper.norm() * lower.norm() > 0.0) {
            let [start, middle, end] = [0, knee, leg.foot].map(|place| joint(&self.new, &leg.bones, place));
            // The bend at rest chooses the side when the leg is straight, or a little past straight.
            let resting = placed[leg.bones[knee - 1]].turn * direction((middle - start).cross(&(end - middle)));
            let bent = direction(upper).cross(&direction(lower));
            let axis = (bent + 0.2 * resting).try_normalize(1e-9).unwrap_or_else(|| perpendicular(upper));
            let (now, wanted) = bend_to_span(axis, upper, lower, (goal - hip).norm());
            let [bend, forward] = [wanted.copysign(now), wanted].map(|angle| about(axis, angle - now));
            // A knee that is past straight stays so only while that takes hardly any change.
            let bend = if bend.angle() < 0.05 { bend } else { forward };
            self.put(pose, leg.bones[knee], |now| Placed { turn: bend * now.turn, ..now });
            lower = bend * lower;
        }
        let swung = swing(upper + lower, goal - hip);
        self.put(pose, leg.bones[0], |now| Placed { turn: swung * now.turn, ..now });
    }

    pub(super) fn put(&self, pose: &mut [Local], bone: usize, change: impl FnOnce(Placed) -> Placed) {
        let placed = self.skeleton.place(&self.new, pose);
        pose[bone] = self.skeleton.channels(&self.new, &placed, bone, change(placed[bone]));
    }
}
