//! What each bone is to the body, in the few kinds that skinning and motion treat differently.

use super::anatomy::Anatomy;
use super::bones::RigData;
use super::limbs::{Limb, LimbKind};
use super::names;
use super::parts::CENTRAL;
use crate::geometry::math::{along_segment, least, to_segment};

/// A finger's bone longer than this share of the size spreads a wing.
const LONGEST_FINGER: f64 = 0.09;
/// A toe or a tail that reaches this share of the size along Y shows which way the body faces.
const PLAINLY_AHEAD: f64 = 0.015;
/// A bone that starts within this share of a long bone's length from it lies along it.
const ALONGSIDE: f64 = 0.08;

/// What a bone is to the body.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// From the hips to the chest.
    Trunk,
    /// Between the chest and the skull.
    Neck,
    /// The head itself.
    Skull,
    /// It hangs from the skull: an ear, a lock of hair, a jaw.
    OnSkull,
    /// It leads from the trunk to a limb.
    Girdle,
    /// From the shoulder to the elbow.
    UpperArm,
    /// From there to the wrist.
    Forearm,
    /// The palm.
    Hand,
    /// A finger's.
    Finger,
    /// From the hip to the knee.
    Thigh,
    /// From there to the foot.
    Shin,
    /// The foot and its toes.
    Foot,
    /// It spreads a sheet.
    Wing,
    /// A tail, a breast, a pack: anything else.
    Other,
}

impl Role {
    /// Whether it is of an arm, from the shoulder on.
    pub fn is_arm(self) -> bool {
        matches!(self, Self::UpperArm | Self::Forearm | Self::Hand | Self::Finger)
    }

    /// Whether it is of a leg.
    pub fn is_leg(self) -> bool {
        matches!(self, Self::Thigh | Self::Shin | Self::Foot)
    }

    /// Whether a body could do without it.
    pub fn is_extra(self) -> bool {
        matches!(self, Self::OnSkull | Self::Wing | Self::Other)
    }
}

impl Anatomy {
    /// The bone of the head. Hair with bones of its own can carry the graph's end past it.
    pub fn skull(&self) -> Option<usize> {
        let crown = self.parts[self.graph.skull.unwrap_or(self.graph.anchors[0].part)].bone;
        let above = Vec::from_iter(self.hanging.lineage(crown));
        let arms = self.limbs.iter().filter(|limb| limb.kind == LimbKind::Arm && limb.twin.is_some());
        let chest = least(arms, |arm| -self.reach_of(arm))
            .and_then(|arm| above.iter().position(|&bone| self.carries(bone, arm.bones[0])));
        let forks = |&&bone: &&usize| self.hanging.children[bone].len() > 2;
        let by_shape = || above[..chest?].iter().rev().skip(1).find(forks);
        let found = self.graph.named_skull(&self.bones, &self.parts).map(|part| self.parts[part].bone);
        let found = found.or_else(|| by_shape().copied());
        found.or(self.graph.skull.map(|_| crown))
    }

    /// How far a limb with a knee or an elbow reaches sideways, with a bonus for fingers, which hair never has.
    fn reach_of(&self, limb: &Limb) -> f64 {
        let last = self.bones[limb.bones[limb.bones.len() - 1]].head;
        last.x.abs() + 0.05 * limb.bones.len() as f64 + f64::from(limb.digits.len() > 1)
    }

    fn carries(&self, above: usize, bone: usize) -> bool {
        self.hanging.lineage(bone).any(|each| each == above)
    }

    /// 1 when it faces along Y and -1 when against it, by all that shows: toes, a tail, thumbs, names and habit.
    pub fn facing(&self) -> f64 {
        if !self.graph.upright {
            return self.graph.facing();
        }
        let ahead =
            |from: usize, to: usize| ((self.bones[to].head - self.bones[from].head).y / PLAINLY_AHEAD).clamp(-1.0, 1.0);
        let cue = |limb: &Limb| match (limb.kind, &limb.bones[..]) {
            (LimbKind::Leg, [_, _, .., foot, toe]) => 0.75 * ahead(*foot, *toe),
            (LimbKind::Tail, [first, _, .., last]) => -ahead(*first, *last),
            _ => 0.0,
        };
        let thumbs = self.hands.iter().filter(|hand| hand.thumb.is_some()).map(|hand| 0.3 * hand.palm.thumbward.y);
        1f64.copysign(1.2 * self.graph.front + self.limbs.iter().map(cue).chain(thumbs).sum::<f64>() - 0.3)
    }

    /// The arms, legs and wings that are truly so, without the hair and the hips that the graph takes for limbs.
    pub fn true_limbs(&self) -> impl Iterator<Item = &Limb> {
        let skull = self.skull();
        self.limbs.iter().filter(move |limb| match limb.kind {
            LimbKind::Leg => true,
            LimbKind::Arm | LimbKind::Wing => {
                limb.bones.len() > 1 && !skull.is_some_and(|skull| self.carries(skull, limb.bones[0]))
            }
            _ => false,
        })
    }

    /// Each bone's role. One that is no joint has that of the part that it goes with.
    pub fn roles(&self, rig: &RigData) -> Vec<Role> {
        let (hanging, skull) = (&self.hanging, self.skull());
        let mut roles = vec![Role::Other; self.bones.len()];
        let crown = skull.unwrap_or(self.parts[self.graph.anchors[0].part].bone);
        let limbs = Vec::from_iter(self.true_limbs());
        for bone in hanging.lineage(crown) {
            let is_neck = !limbs.is_empty() && !limbs.iter().any(|limb| self.carries(bone, limb.bones[0]));
            roles[bone] = if is_neck { Role::Neck } else { Role::Trunk };
        }
        for limb in &limbs {
            for bone in hanging.lineage(limb.bones[0]).skip(1) {
                roles[bone] = if self.bones[bone].head.x.abs() < CENTRAL { Role::Trunk } else { Role::Girdle };
            }
        }
        let mut is_set = vec![false; roles.len()];
        for limb in &limbs {
            for (place, &bone) in limb.bones.iter().enumerate() {
                (roles[bone], is_set[bone]) = (self.role_along(limb, place), true);
            }
        }
        skull.into_iter().for_each(|skull| roles[skull] = Role::Skull);
        for &bone in &hanging.order {
            let Some(parent) = hanging.parents[bone].filter(|_| roles[bone] == Role::Other && !is_set[bone]) else {
                continue;
            };
            roles[bone] = match roles[parent] {
                Role::Skull => Role::OnSkull,
                Role::Trunk | Role::Neck | Role::Girdle => Role::Other,
                Role::Hand | Role::Finger => self.finger(bone),
                role => role,
            };
        }
        for (bone, part) in self.hosts(rig).into_iter().enumerate() {
            if self.part_of[bone].is_none() && roles[bone] == Role::Other && !rig.swings(bone) {
                let host = roles[self.parts[part].bone];
                roles[bone] = if host == Role::Skull { Role::OnSkull } else { host };
            }
        }
        roles
    }

    fn finger(&self, bone: usize) -> Role {
        if self.hanging.span(&self.bones, bone).norm() > LONGEST_FINGER { Role::Wing } else { Role::Finger }
    }

    fn role_along(&self, limb: &Limb, place: usize) -> Role {
        let bend = limb.bends.first().copied().unwrap_or(limb.proper.start + 1);
        match limb.kind {
            _ if place < limb.proper.start => Role::Girdle,
            LimbKind::Leg if place < bend => Role::Thigh,
            LimbKind::Leg
                if place < limb.extremity && !(self.graph.upright && place + limb.proper.start >= 2 * bend) =>
            {
                Role::Shin
            }
            LimbKind::Leg => Role::Foot,
            LimbKind::Arm if place < bend => Role::UpperArm,
            LimbKind::Arm if place < limb.extremity => Role::Forearm,
            LimbKind::Arm if place == limb.extremity => Role::Hand,
            LimbKind::Arm => self.finger(limb.bones[place]),
            _ => Role::Wing,
        }
    }

    /// Each long bone that shares its limb with twist bones: all of them, in order along it, each with where it starts
    /// from 0 to 1; and the bone at which the limb's next joint is.
    pub fn twisted_runs(&self) -> Vec<(Vec<(usize, f64)>, usize)> {
        let mut runs = Vec::new();
        for limb in self.true_limbs() {
            let Some(&bend) = limb.bends.first() else { continue };
            for [start, end] in [[limb.proper.start, bend], [bend, 2 * bend - limb.proper.start]] {
                let Some(&next) = limb.bones.get(end) else { continue };
                let (first, to) = (limb.bones[start], self.bones[next].head);
                let from = self.bones[first].head;
                let along = |bone: usize| along_segment(self.bones[bone].head, from, to);
                let lies_on =
                    |bone: usize| to_segment(self.bones[bone].head, from, to) < ALONGSIDE * (to - from).norm();
                // One at the very root turns against the limb, and only its name tells it from a control.
                let is_counter = |&bone: &usize| {
                    let own = &self.bones[bone];
                    own.deform && own.parent == Some(first) && names::is_twist(&own.name) && along(bone) < ALONGSIDE
                };
                let counters = Vec::from_iter((0..self.bones.len()).filter(is_counter).filter(|&bone| lies_on(bone)));
                let within = |&bone: &usize| lies_on(bone) && (0.01..0.99).contains(&along(bone));
                let twists = limb.twists.iter().copied().filter(within).filter(|bone| !counters.contains(bone));
                let mut run = Vec::from_iter(twists.map(|bone| (bone, along(bone))));
                let next_start = run.iter().map(|twist| twist.1).fold(1.0, f64::min);
                run.extend(counters.first().map(|&bone| (bone, 0.0)));
                run.push((first, if counters.is_empty() { 0.0 } else { next_start / 2.0 }));
                run.sort_by(|a, b| a.1.total_cmp(&b.1));
                runs.extend((run.len() > 1).then_some((run, next)));
            }
        }
        runs
    }
}
