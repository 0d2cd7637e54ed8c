//! The legs that are kept on the ground, and their measures in a pose.

use super::runs::{Role, Run, joint, joints, lowest};
use super::{Hierarchy, Reach, Rest};
use crate::Vec3;
use crate::geometry::math::least;
use crate::kinematics::{Placed, TwoBones};

/// A knee is bent in place of a joint that halves the leg better by up to this share of its length.
const KNEE_LEEWAY: f64 = 0.3;

pub(super) struct Leg {
    /// From the hip to the tip.
    pub bones: Vec<usize>,
    /// The places in `bones` of the knee, and of the foot, which is the end when there is none.
    pub knee: Option<usize>,
    pub foot: usize,
    /// The bone apart from the leg that its end keeps to: an IK target, or a foot that hangs from the root.
    pub lead: Option<usize>,
    /// No constraint bends it.
    pub baked: bool,
    pub old_sole: Sole,
    pub new_sole: Sole,
}

/// The legs whose hips and feet the channels alone place.
pub(super) fn legs_of(skeleton: &Hierarchy, runs: &[Run]) -> Vec<Leg> {
    let leg = |run: &Run| {
        let Role::Leg { foot } = run.role else { return None };
        let bones = run.bones[run.first..].to_vec();
        // The ankle of a leg with IK is wherever the last chain ends.
        let tip = |reach: &Reach| bones.iter().position(|bone| reach.bones.first() == Some(bone));
        let reach = skeleton.reaches.iter().filter(|reach| reach.bones.len() > 1).max_by_key(|reach| tip(reach));
        let foot = reach.and_then(tip).map_or(foot - run.first, |tip| tip + 1);
        let reach = reach.filter(|reach| tip(reach).is_some());
        let under = |bone: usize, other: usize| skeleton.lineage(bone).any(|ancestor| ancestor == other);
        let baked = bones[..foot].iter().all(|&bone| skeleton.is_free(bone) && under(bone, bones[0]));
        let loose_foot = bones.get(foot).copied().filter(|&bone| !under(bone, bones[0]));
        let lead = if baked { loose_foot } else { Some(reach?.target?) };
        let hip_is_free = skeleton.bones[bones[0]].parent.is_none_or(|parent| skeleton.is_free(parent));
        let ends = [0, foot].map(|place| joint(&skeleton.design, &bones, place));
        // Two-bone IK bends one joint, and reaches most places with one that is near the middle.
        let knee = least(1..foot, |&place| {
            let [upper, lower] = ends.map(|end| (joint(&skeleton.design, &bones, place) - end).norm());
            (upper - lower).abs() / (upper + lower) - KNEE_LEEWAY * f64::from(run.knees.contains(&bones[place]))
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
    runs.iter().filter_map(leg).collect()
}

impl Leg {
    pub fn foot_bones(&self) -> &[usize] {
        &self.bones[self.foot..]
    }

    pub fn hip(&self, placed: &[Placed]) -> Vec3 {
        placed[self.bones[0]].head
    }

    /// The end of the shin.
    pub fn end(&self, rest: &Rest, placed: &[Placed]) -> Vec3 {
        self.ankle_on(self.bones[self.foot - 1], rest, placed)
    }

    pub fn ankle(&self, rest: &Rest, placed: &[Placed]) -> Vec3 {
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
    pub fn tiptoe(&self, skeleton: &Hierarchy, rest: &Rest, placed: &[Placed]) -> f64 {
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
    pub fn sole_dip(&self, sole: &Sole, rest: &Rest, placed: &[Placed], up: Vec3) -> Option<f64> {
        sole.dip(*self.foot_bones().first()?, rest, placed, up)
    }

    pub fn posed(&self, rest: &Rest, placed: &[Placed]) -> TwoBones {
        let end = self.end(rest, placed);
        let knee = self.knee.map_or(end, |knee| placed[self.bones[knee]].head);
        TwoBones([self.hip(placed), knee, end])
    }
}

/// Points of one foot at rest, each with its bone.
#[derive(Clone, Default)]
pub(super) struct Sole(pub Vec<(usize, Vec3)>);

impl Sole {
    /// How much further under the ankle than at rest it reaches, unless it has no points.
    pub fn dip(&self, ankle: usize, rest: &Rest, placed: &[Placed], up: Vec3) -> Option<f64> {
        let resting = self.0.iter().map(|(_, point)| (rest.heads[ankle] - point).dot(&up)).reduce(f64::max)?;
        let posed =
            self.0.iter().map(|&(bone, point)| placed[ankle].head - placed[bone].carry(rest.heads[bone], point));
        Some(posed.map(|under| under.dot(&up)).reduce(f64::max)? - resting)
    }
}
