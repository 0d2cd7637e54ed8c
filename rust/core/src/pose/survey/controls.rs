//! Which control turns each joint, which steer each IK chain, and which moves the whole body.

use super::body::Body;
use crate::Vec3;
use crate::geometry::math::{direction, least, to_segment};
use crate::geometry::turns::{about, axes_of, head_of, turn_from, turned};
use crate::kinematics::{Armature, IkChain, Pose, SWITCHED_ON, Taking};

/// How far a control is turned to see what goes with it, in radians.
const TRIAL_TURN: f64 = 0.3;
/// A bone goes with a control when it misses by less than this share of the trial.
const TRIAL_MISS: f64 = 0.3;

/// The controls of one IK chain, and the joints that it places.
pub(super) struct Handle {
    pub chain: usize,
    pub target: usize,
    pub pole: Option<usize>,
    pub joints: Vec<usize>,
}

pub(super) struct Controls {
    pub fk: Vec<Option<usize>>,
    pub ik: Vec<Option<usize>>,
    pub handles: Vec<Handle>,
    pub root: Option<usize>,
}

/// Marks the bones that turn as the control does.
pub(in crate::pose) fn turned_with(armature: &Armature, rest: &Pose, control: usize) -> Vec<bool> {
    let trial = about(direction(axes_of(&rest.frames[control]) * Vec3::new(1.0, 0.0, 0.6)), TRIAL_TURN);
    let frames = armature.probe(rest, control, turned(&rest.frames[control], trial));
    let goes = |(old, new)| old != new && turn_from(old, new).angle_to(&trial) < TRIAL_MISS * TRIAL_TURN;
    rest.frames.iter().zip(&frames).map(goes).collect()
}

/// Marks the bones that move as the control does.
fn moved_with(armature: &Armature, rest: &Pose, control: usize, size: f64) -> Vec<bool> {
    let trial = Vec3::new(0.03, 0.02, 0.01) * size;
    let frames = armature.probe(rest, control, rest.frames[control].append_translation(&trial));
    let goes = |(old, new)| (head_of(new) - head_of(old) - trial).norm() < 0.1 * trial.norm();
    rest.frames.iter().zip(&frames).map(goes).collect()
}

/// Whether a constraint leaves the bone no say in any of these things.
fn is_overruled(armature: &Armature, rest: &Pose, bone: usize, things: &[Taking]) -> bool {
    armature.follows_of[bone]
        .iter()
        .any(|&index| rest.influences[index] > 0.99 && things.contains(&armature.follows[index].takes))
}

fn can_move(armature: &Armature, rest: &Pose, bone: usize) -> bool {
    armature.is_control(bone)
        && armature.bones[bone].can_move()
        && !is_overruled(armature, rest, bone, &[Taking::Place, Taking::Location])
}

impl Controls {
    pub fn of(armature: &Armature, influences: &[f64], body: &Body) -> Self {
        let now = armature.at_rest(influences.to_vec());
        let movers: Vec<(usize, Vec<bool>)> = (0..armature.bones.len())
            .filter(|&bone| can_move(armature, &now, bone))
            .map(|bone| (bone, moved_with(armature, &now, bone, body.size)))
            .collect();
        let steered: Vec<_> = armature.chains.iter().map(|chain| steering(armature, &movers, chain)).collect();
        let targets: Vec<usize> = steered.iter().flatten().map(|&(target, _)| target).collect();
        let [in_fk, in_ik] = [false, true].map(|ik| armature.at_rest(switched(armature, influences, &targets, ik)));
        let handle = |(chain, steered): (usize, &Option<(usize, Option<usize>)>)| {
            let (target, pole) = (*steered)?;
            let joints: Vec<_> = body.joints.iter().map(|joint| (joint.bone, joint.head, joint.end)).collect();
            let placed = armature.placed_by(&armature.chains[chain], &in_ik.influences, &joints);
            let joints: Vec<usize> = placed.into_iter().map(|(joint, _)| joint).collect();
            (!joints.is_empty()).then_some(Handle { chain, target, pole, joints })
        };
        let handles: Vec<Handle> = steered.iter().enumerate().filter_map(handle).collect();
        let fk = turning(armature, &in_fk, body);
        let mut ik = vec![None; fk.len()];
        let turning_in_ik = if handles.is_empty() { Vec::new() } else { turning(armature, &in_ik, body) };
        for handle in &handles {
            let (last, with_target) =
                (handle.joints[handle.joints.len() - 1], turned_with(armature, &in_ik, handle.target));
            for (index, joint) in body.joints.iter().enumerate() {
                if joint.parent == Some(last)
                    && with_target[joint.bone]
                    && body.joints[last].next.is_none_or(|next| next == index)
                {
                    ik[index] = Some(handle.target);
                } else if body.lineage(index).skip(1).any(|above| above == last) && turning_in_ik[index] != fk[index] {
                    ik[index] = turning_in_ik[index].filter(|&control| control != handle.target);
                }
            }
        }
        Self { root: root(armature, &in_fk, body, &movers), fk, ik, handles }
    }
}

/// The control of the chain's target is the outermost that moves nothing else of note; that of its pole, the innermost.
fn steering(armature: &Armature, movers: &[(usize, Vec<bool>)], chain: &IkChain) -> Option<(usize, Option<usize>)> {
    let count = |moved: &[bool]| moved.iter().filter(|&&moved| moved).count() as f64;
    let is_own = |moved: &[bool]| {
        let apart = armature.chains.iter().filter(|other| other.bones[0] != chain.bones[0] && other.bones.len() > 1);
        !moved[chain.bones[0]]
            && apart
                .clone()
                .all(|other| !moved[other.bones[0]] && (other.target == chain.target || !moved[other.target]))
    };
    let of_target = || movers.iter().filter(|(_, moved)| moved[chain.target] && !moved[chain.bones[0]]);
    let outermost = least(of_target().filter(|(_, moved)| is_own(moved)), |(_, moved)| -count(moved));
    let (target, _) = outermost.or_else(|| least(of_target(), |(_, moved)| count(moved)))?;
    let of_pole = movers.iter().filter(|(_, moved)| chain.pole.is_some_and(|pole| moved[pole]) && !moved[chain.target]);
    let pole = least(of_pole.filter(|(_, moved)| !moved[chain.bones[0]]), |(_, moved)| count(moved));
    Some((*target, pole.map(|&(pole, _)| pole)))
}

/// The influences with every limb in IK, or in FK. A switch shows as a copy of a bone that IK places.
fn switched(armature: &Armature, influences: &[f64], targets: &[usize], to_ik: bool) -> Vec<f64> {
    let is_solved = |bone: usize| armature.chains.iter().any(|chain| chain.bones.contains(&bone));
    let is_of_ik = |bone: usize| {
        is_solved(bone)
            || armature.lineage(bone).any(|up| targets.contains(&up) || (is_solved(up) && !armature.bones[up].deform))
    };
    let mut influences = influences.to_vec();
    for (bone, follows) in armature.follows_of.iter().enumerate() {
        let copies = || {
            follows.iter().copied().filter(|&at| matches!(armature.follows[at].takes, Taking::Place | Taking::Rotation))
        };
        if !copies().any(|index| is_of_ik(armature.follows[index].target))
            || (!armature.bones[bone].deform && is_of_ik(bone))
        {
            continue;
        }
        for index in copies() {
            let follow = &armature.follows[index];
            if follow.switched || influences[index] > 0.0 || !to_ik {
                influences[index] = f64::from(is_of_ik(follow.target) == to_ik);
            }
        }
    }
    influences
}

/// For each joint, the control beside it that turns it and the fewest others.
fn turning(armature: &Armature, rest: &Pose, body: &Body) -> Vec<Option<usize>> {
    let can_turn = |bone: usize| {
        let (this, taken) = (&armature.bones[bone], [Taking::Place, Taking::Rotation, Taking::Aim, Taking::Track]);
        let only_twists = this.freedom.locks[0] && this.freedom.locks[2];
        armature.is_control(bone) && (this.deform || !only_twists) && !is_overruled(armature, rest, bone, &taken)
    };
    let trial = |control: usize| {
        let turned = turned_with(armature, rest, control);
        let joints = body.joints.iter().filter(|joint| turned[joint.bone]).count();
        (control, (joints, turned.iter().filter(|&&turned| turned).count()), turned)
    };
    let trials: Vec<_> = (0..armature.bones.len()).filter(|&bone| can_turn(bone)).map(trial).collect();
    let mut controls: Vec<Option<usize>> = Vec::new();
    for joint in &body.joints {
        let able = || trials.iter().filter(|(.., turned)| turned[joint.bone]);
        let followed =
            able().filter(|(control, ..)| controls.contains(&Some(*control))).map(|&(_, count, _)| count).min();
        let is_beside = |control: usize| {
            let gap = to_segment(head_of(&rest.frames[control]), joint.head, joint.end);
            gap <= 0.5 * (joint.end - joint.head).norm() + 0.01 * body.size
        };
        let offers =
            able().filter(|&&(control, count, _)| followed.is_none_or(|most| count < most) && is_beside(control));
        // A deforming bone gives way to a widget that turns just the same joints.
        let best = offers.min_by_key(|&&(control, count, _)| (count.0, !armature.bones[control].widget, count.1));
        controls.push(best.map(|&(control, ..)| control));
    }
    controls
}

/// The innermost control that moves all of the body but its loose feet.
fn root(armature: &Armature, in_fk: &Pose, body: &Body, movers: &[(usize, Vec<bool>)]) -> Option<usize> {
    let hanging: Vec<usize> = (0..body.joints.len())
        .filter(|&joint| body.lineage(joint).all(|above| !body.joints[above].loose))
        .map(|joint| body.joints[joint].bone)
        .collect();
    let offers = movers.iter().filter(|(_, moved)| moved[body.joints[0].bone]).map(|&(control, _)| {
        let moved = moved_with(armature, in_fk, control, body.size);
        let left = hanging.iter().filter(|&&bone| !moved[bone]).count();
        (left, moved.iter().filter(|&&moved| moved).count(), control)
    });
    offers.min().map(|(.., control)| control)
}

impl Armature {
    /// The joints that lie on the chain's bones and follow them, each with its bone. A joint is a bone, a head and an end.
    pub(in crate::pose) fn placed_by(
        &self,
        chain: &IkChain,
        influences: &[f64],
        joints: &[(usize, Vec3, Vec3)],
    ) -> Vec<(usize, usize)> {
        let placed = |&solved: &usize| {
            let (head, tail) = (self.along(&self.rests, solved, 0.0), self.along(&self.rests, solved, 1.0));
            let copies = |bone: usize| {
                let mut leaders = self.follows_of[bone].iter().filter(|&&index| influences[index] >= SWITCHED_ON);
                leaders.next().is_some()
            };
            let followers = self.followers(solved, influences);
            let gap = |&joint: &usize| (joints[joint].1 - head).norm() + 0.25 * (joints[joint].2 - tail).norm();
            let own = joints.iter().position(|joint| joint.0 == solved);
            let led = (0..joints.len()).filter(|&joint| {
                followers[joints[joint].0] && (!self.is_control(joints[joint].0) || copies(joints[joint].0))
            });
            own.or(least(led, gap).filter(|joint| gap(joint) < 0.2 * self.bones[solved].length))
                .map(|joint| (joint, solved))
        };
        chain.bones.iter().filter_map(placed).collect()
    }
}
