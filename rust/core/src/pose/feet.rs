//! A figure's feet and hands as they are now, and how each lies on a floor.

use std::ops::Range;

use super::change::PoseChange;
use super::figure::Figure;
use super::manner::Foot;
use super::physique::{Extremity, Physique};
use crate::Vec3;
use crate::geometry::math::{across, angle_about, direction, least, length_through};
use crate::geometry::turns::{Turn, about, axes_of, head_of, inverse, moved, partly, swing, turn_from, turn_of};
use crate::kinematics::Placed;

/// A leg straightens to this share of its length, or as far as it rests. The last part makes a knee snap.
const EASY_STRAIGHT: f64 = 0.985;
/// A sole that leans by more than this, in radians, to a side, is not laid flat.
const ON_EDGE: f64 = 0.45;
/// Nor is one that is pitched further forward than this: it kneels.
const KNEELING: f64 = 1.6;
/// A pad within this share of the size of the lowest is part of the sole.
const SOLE_DEPTH: f64 = 0.006;

/// Where a foot or a hand is to be, in the world, so that it can pass from one frame's figure to another's.
#[derive(Debug, Clone, Copy)]
pub struct Footing {
    pub(super) ball: Vec3,
    /// Of the foot and of its toe, from rest.
    pub(super) turns: [Turn; 2],
}

impl Footing {
    /// That share of the way to another, rolling about the ball.
    pub fn toward(&self, other: &Self, share: f64) -> Self {
        let turn = |at: usize| partly(other.turns[at] * self.turns[at].inverse(), share) * self.turns[at];
        Self { ball: self.ball.lerp(&other.ball, share), turns: [0, 1].map(turn) }
    }

    /// Moved and turned as much as `to` is from `from`.
    pub fn moved_as(&self, from: &Self, to: &Self) -> Self {
        let turn = |at: usize| to.turns[at] * from.turns[at].inverse() * self.turns[at];
        Self { ball: self.ball + to.ball - from.ball, turns: [0, 1].map(turn) }
    }

    /// Moved along the floor by the level part of `offset`.
    pub fn slid(&self, offset: Vec3) -> Self {
        Self { ball: self.ball + offset.xy().push(0.0), ..*self }
    }

    /// Carried by a point that goes from one place to another, and turns.
    pub fn carried(&self, from: Vec3, to: Vec3, turn: Turn) -> Self {
        Self { ball: to + turn * (self.ball - from), turns: self.turns.map(|own| turn * own) }
    }

    /// The way to another.
    pub fn way_to(&self, other: &Self) -> Vec3 {
        other.ball - self.ball
    }

    /// How far apart the two are.
    pub fn distance(&self, other: &Self) -> f64 {
        (self.ball - other.ball).norm()
    }
}

/// The same in the armature's space, with turns from the pose that the figure was read in.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub ball: Vec3,
    pub turns: [Turn; 2],
}

impl Figure {
    pub(super) fn read_foot(&self, physique: &Physique, limb: &Extremity) -> Option<Foot> {
        let joint_of = |bone: usize| self.joints.iter().position(|joint| joint.bone == bone);
        let (top, joint) = (joint_of(limb.top)?, joint_of(limb.end)?);
        let toe = limb.toe.and_then(joint_of).filter(|&toe| self.joints[toe].parent == Some(joint));
        let this = &self.joints[joint];
        let turns = this.hinge.is_none() && !this.is_solved() && !this.is_rigid();
        let count = self.lineage(joint).position(|above| above == top).filter(|&count| count > 0)?;
        let mut chain = Vec::from_iter(self.lineage(joint).take(count + 1).skip(usize::from(turns)));
        chain.reverse();

        let (rests, frames) = (&self.armature.rests, &self.pose.frames);
        let bones = [joint, toe.unwrap_or(joint)].map(|at| self.joints[at].bone);
        let moves = bones.map(|bone| frames[bone] * inverse(&rests[bone]));
        let points = || limb.pads.iter().map(|(point, _)| Vec3::from(*point));
        let lowest = points().map(|point| point.dot(&physique.up())).reduce(f64::min)?;
        let sole = points().filter(|point| point.dot(&physique.up()) < lowest + SOLE_DEPTH * self.size());
        let tip = least(sole, |point| point.dot(&physique.back()))?;
        let at_rest = Vec::from_iter(chain.iter().chain([&joint]).map(|&at| head_of(&rests[self.joints[at].bone])));
        let span = (at_rest[at_rest.len() - 1] - at_rest[0]).norm() / length_through(&at_rest);
        Some(Foot {
            joint,
            toe: toe.filter(|&toe| !self.joints[toe].is_rigid()),
            limb: chain,
            is_leg: limb.is_leg,
            turns,
            planted: false,
            ball: match toe {
                Some(toe) if !self.joints[toe].is_rigid() => self.joints[toe].head,
                _ if limb.is_leg || !turns => moved(&moves[0], tip),
                _ => this.head,
            },
            posed: bones.map(|bone| turn_from(&rests[bone], &frames[bone])),
            pads: limb.pads.iter().map(|&(point, share)| (moves.map(|by| moved(&by, point.into())), share)).collect(),
            straightest: span.max(EASY_STRAIGHT),
        })
    }

    /// The index of the foot or hand that the joint is, or is the toe of.
    pub fn foot_of(&self, joint: usize) -> Option<usize> {
        self.feet.iter().position(|foot| foot.joint == joint || foot.toe == Some(joint))
    }

    /// How many feet and hands it has.
    pub fn extremities(&self) -> usize {
        self.feet.len()
    }

    /// The indices of the feet.
    pub fn legs(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.feet.len()).filter(|&at| self.feet[at].is_leg)
    }

    /// One unit up in the world.
    pub(super) fn upward(&self) -> Vec3 {
        axes_of(&self.from_world) * Vec3::z()
    }

    /// The size in the world.
    pub fn world_size(&self) -> f64 {
        self.size() / self.upward().norm()
    }

    pub(super) fn step_in(&self, change: &PoseChange, placed: &[Placed], foot: &Foot) -> Step {
        let turns = [foot.joint, foot.toe.unwrap_or(foot.joint)].map(|joint| placed[joint].turn);
        Step { ball: self.carry(change, placed, foot.joint, foot.ball), turns }
    }

    pub(super) fn footing_of(&self, foot: &Foot, step: &Step) -> Footing {
        let out = turn_of(&axes_of(&self.to_world));
        Footing {
            ball: moved(&self.to_world, step.ball),
            turns: [0, 1].map(|at| out * step.turns[at] * foot.posed[at]),
        }
    }

    pub(super) fn step_of(&self, foot: &Foot, footing: &Footing) -> Step {
        let back = turn_of(&axes_of(&self.to_world)).inverse();
        let turns = [0, 1].map(|at| back * footing.turns[at] * foot.posed[at].inverse());
        Step { ball: moved(&self.from_world, footing.ball), turns }
    }

    /// How far a point is above the floor, in the world, and the floor's normal in the armature's space.
    pub(super) fn over_floor(&self, point: Vec3) -> Option<(f64, Vec3)> {
        // A step may be as high as this share of the body. Anything higher is overhead.
        const STEP: f64 = 0.3;
        let point = moved(&self.to_world, point);
        let (height, normal) = self.manner.floor.as_ref()?.at(point, point.z + STEP * self.world_size())?;
        Some((point.z - height, direction(axes_of(&self.to_world).tr_mul(&normal))))
    }

    /// How far the lowest pad is above the floor, in the world. It is infinite where there is none.
    pub(super) fn clearance(&self, foot: &Foot, step: &Step) -> f64 {
        let place = |(points, share): &([Vec3; 2], f64)| {
            let [by_foot, by_toe] = [0, 1].map(|at| step.ball + step.turns[at] * (points[at] - foot.ball));
            by_foot.lerp(&by_toe, *share)
        };
        foot.pads.iter().filter_map(|pad| self.over_floor(place(pad))).map(|over| over.0).fold(f64::INFINITY, f64::min)
    }

    /// The axis about which the heel lifts, and how far it is lifted, against a floor with that normal.
    pub(super) fn pitch(&self, foot: &Foot, step: &Step, normal: Vec3) -> (Vec3, f64) {
        let Some(physique) = &self.manner.physique else { return (Vec3::x(), 0.0) };
        let turn = step.turns[0] * foot.posed[0];
        let axis = direction(across(turn * physique.across(), normal));
        (axis, angle_about(axis, normal, turn * physique.up()))
    }

    /// The step with its toes flat on the floor, and its heel down too if its pitch is in `flat`. Below that it stays
    /// on its heel.
    pub(super) fn laid(&self, foot: &Foot, mut step: Step, flat: Range<f64>) -> Step {
        let (Some(physique), Some((_, normal))) = (&self.manner.physique, self.over_floor(step.ball)) else {
            return step;
        };
        let (axis, pitch) = self.pitch(foot, &step, normal);
        let lowered = about(axis, -pitch) * step.turns[0] * foot.posed[0];
        let lean = swing(lowered * physique.up(), normal);
        if foot.turns && foot.is_leg && lean.angle() < ON_EDGE && (flat.start..KNEELING).contains(&pitch) {
            let heel = about(axis, if pitch > flat.end { pitch } else { 0.0 });
            let toe = if foot.toe.is_some() { Turn::identity() } else { heel };
            step.turns = [(heel, 0), (toe, 1)].map(|(lift, at)| lift * lean * lowered * foot.posed[at].inverse());
        }
        let clearance = self.clearance(foot, &step);
        step.ball -= self.upward() * if clearance.is_finite() { clearance } else { 0.0 };
        step
    }

    /// Where the limb must end for the step.
    pub(super) fn ankle(&self, foot: &Foot, step: &Step) -> Vec3 {
        step.ball + if foot.turns { step.turns[0] * (self.joints[foot.joint].head - foot.ball) } else { Vec3::zeros() }
    }

    /// The furthest that the limb's end goes from its top, at its natural length.
    pub(super) fn reach_of(&self, foot: &Foot) -> f64 {
        let end = if foot.turns { self.joints[foot.joint].head } else { foot.ball };
        let points = Vec::from_iter(foot.limb.iter().map(|&at| self.joints[at].head).chain([end]));
        let (length, span) = (length_through(&points), (end - points[0]).norm());
        let natural = length * self.ik_of(foot).map_or(1.0, |limb| limb.natural / limb.reach);
        (foot.straightest * natural).max(if span < 1.001 * natural { span } else { 0.0 })
    }
}
