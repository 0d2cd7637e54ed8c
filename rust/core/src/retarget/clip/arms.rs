//! Hands that meet still meet, and arms stay out of the body.

use super::posing::Follower;
use crate::Vec3;
use crate::chains::Capsule;
use crate::geometry::math::{along_segment, direction, ramp};
use crate::geometry::turns::{Turn, swing};
use crate::kinematics::Placed;
use crate::rig::Member;

/// Between these distances, in the source's arms, two wrists pass from meeting to having nothing to do with each other.
const MEETING: (f64, f64) = (0.25, 0.5);
/// The places along an arm, from the shoulder at 0 by the elbow at 1 to the wrist at 2, that are kept clear.
const PROBES: [f64; 4] = [0.8, 1.0, 1.5, 2.0];
/// Rounds of pushing an arm out.
const ROUNDS: usize = 6;

/// Gives near wrists the source's gap, in proportion to the arms.
pub(super) fn meet(follower: &Follower, pose: &mut [Placed], frame: usize) -> Option<()> {
    let (plan, [left, right]) = (follower.plan, &follower.plan.arms[..]) else { return None };
    let wrist =
        |arm: &Member| follower.source_ends(arm).map(|[_, (bone, rest)]| follower.take.carried(frame, bone, rest));
    let (gap, [theirs, ours]) = (wrist(left)? - wrist(right)?, follower.lengths(left)?);
    let share = Some(ramp(gap.norm() / theirs, MEETING.1, MEETING.0)).filter(|&share| share > 0.0)?;
    let wrists = [left, right].map(|arm| plan.two_bones(arm, pose).0[2]);
    let miss = (gap * ours / theirs - (wrists[0] - wrists[1])) * share / 2.0;
    plan.reach(left, pose, wrists[0] + miss);
    plan.reach(right, pose, wrists[1] - miss);
    Some(())
}

/// Swings each arm from its shoulder until its bones are out of the capsules, or as far out as at rest.
pub(super) fn clear(follower: &Follower, capsules: &[Capsule], pose: &mut [Placed]) {
    let plan = follower.plan;
    let probes = |[shoulder, elbow, wrist]: [Vec3; 3]| {
        PROBES.map(|at| if at < 1.0 { shoulder.lerp(&elbow, at) } else { elbow.lerp(&wrist, at - 1.0) })
    };
    for arm in &plan.arms {
        let resting = probes([plan.heads[arm.long[0]], plan.heads[arm.long[arm.knee]], plan.tip(arm)]);
        let (joints, mut turn) = (plan.two_bones(arm, pose).0, Turn::identity());
        for capsule in std::iter::repeat_n(capsules, ROUNDS).flatten() {
            let [from, to] = [capsule.axis.head, capsule.axis.tail]
                .map(|end| pose[capsule.bone].carry(plan.heads[capsule.bone], end));
            for (probe, rest) in probes(joints).into_iter().zip(resting) {
                let lever = turn * (probe - joints[0]);
                let away = joints[0] + lever - from.lerp(&to, along_segment(joints[0] + lever, from, to));
                if away.norm() < capsule.radius {
                    let depth = (capsule.radius.min(capsule.axis.distance(rest)) - away.norm()).max(0.0);
                    turn = swing(lever, lever + direction(away) * depth) * turn;
                }
            }
        }
        plan.turn_from(pose, arm.long[0], None, turn);
    }
    plan.place(pose);
}
