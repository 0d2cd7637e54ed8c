//! The pose of the new skeleton that answers to the old one's rest: a T pose for an A pose.

use super::runs::{Role, Run, joint, length, lowest};
use super::{Hierarchy, Rest};
use crate::Vec3;
use crate::geometry::math::bounds;
use crate::geometry::turns::{Turn, swing};
use crate::kinematics::Placed;

/// Radians. Legs that differ by more are built differently, and not just standing differently.
const WIDEST_STANCE: f64 = 0.6;
/// An ankle that is higher than its twin by this share of the leg's length is in the air.
const RAISED: f64 = 0.04;
/// A bone ends at the next when the gap is under this share of its length.
const JOINED: f64 = 0.02;

/// The matching pose of the limbs' bones.
pub(super) struct Matching {
    /// Bones outside the limbs are left at rest.
    pub placed: Vec<Placed>,
    /// How many times further the new character moves.
    pub stride: f64,
    /// How many times larger it is as a whole.
    pub growth: f64,
}

pub(super) fn match_rests(skeleton: &Hierarchy, limbs: &[Run], old: &Rest, new: &Rest) -> Matching {
    let up = skeleton.up;
    let legs: Vec<(&Run, usize)> = limbs
        .iter()
        .filter_map(|limb| if let Role::Leg { foot } = limb.role { Some((limb, foot)) } else { None })
        .collect();
    let size = |rest: &Rest| -> f64 {
        let hip_to_sole = |&(leg, foot): &(&Run, usize)| {
            let ankle = joint(rest, &leg.bones, foot);
            (joint(rest, &leg.bones, leg.first) - ankle).norm() + ankle.dot(&up) - lowest(rest, &leg.bones, up)
        };
        if legs.is_empty() {
            limbs.iter().map(|limb| length(rest, &limb.bones)).sum()
        } else {
            legs.iter().map(hip_to_sole).sum()
        }
    };
    let stride = Some(size(new) / size(old)).filter(|ratio| ratio.is_normal()).unwrap_or(1.0);

    let mut placed: Vec<Placed> = new.heads.iter().map(|&head| Placed::at(head)).collect();
    for limb in limbs {
        pose_limb(limb, old, new, up, &mut placed);
    }
    // A foot that the new character holds in the air comes down to its twin's height.
    let standing = |leg: &Run, foot: usize| {
        let height = |rest: &Rest, leg: &Run| joint(rest, &leg.bones, foot).dot(&up);
        let over_twin = |rest: &Rest| leg.twin.map_or(0.0, |twin| height(rest, leg) - height(rest, &limbs[twin]));
        let raised = over_twin(new) - stride * over_twin(old).max(0.0);
        height(new, leg) - if raised > RAISED * length(new, &leg.bones) { raised } else { 0.0 }
    };
    let ankle = |placed: &[Placed], leg: &Run, foot: usize| {
        let shin = leg.bones[foot - 1];
        placed[shin].carry(new.heads[shin], joint(new, &leg.bones, foot)).dot(&up)
    };
    // Legs that were drawn together reach lower, so the body rises until the shortest is straight.
    let lift = legs.iter().map(|&(leg, foot)| standing(leg, foot) - ankle(&placed, leg, foot)).reduce(f64::min);
    for &bone in limbs.iter().flat_map(|limb| &limb.bones) {
        placed[bone].head += up * lift.unwrap_or(0.0);
    }
    for &(leg, foot) in &legs {
        let rise = standing(leg, foot) - ankle(&placed, leg, foot);
        let toes = limbs.iter().filter(|limb| limb.base.is_some_and(|base| leg.bones[foot..].contains(&base)));
        for &bone in leg.bones[foot..].iter().chain(toes.flat_map(|toe| &toe.bones)) {
            placed[bone].head += up * rise;
        }
    }
    let extent = |rest: &Rest| {
        let (low, high) =
            bounds(limbs.iter().flat_map(|limb| &limb.bones).flat_map(|&b| [&rest.heads[b], &rest.tails[b]]));
        (high - low).max()
    };
    let growth = Some(extent(new) / extent(old)).filter(|ratio| ratio.is_normal()).unwrap_or(stride);
    Matching { placed, stride, growth }
}

fn pose_limb(limb: &Run, old: &Rest, new: &Rest, up: Vec3, placed: &mut [Placed]) {
    let span = |rest: &Rest, from: usize, to: usize| joint(rest, &limb.bones, to) - joint(rest, &limb.bones, from);
    let mut previous = limb.base;
    for (place, &bone) in limb.bones.iter().enumerate() {
        let Placed { head, turn: inherited } = previous.map_or(placed[bone], |previous| Placed {
            head: placed[previous].carry(new.heads[previous], new.heads[bone]),
            turn: placed[previous].turn,
        });
        let turn = match limb.role {
            Role::Arm if place >= limb.first => {
                let by_axes = old.frames[bone] * new.frames[bone].inverse();
                let [from, to] = [new, old].map(|rest| span(rest, place, place + 1));
                // Joints are better evidence than axes, where one bone ends at the next.
                let joined = (old.tails[bone] - old.heads[bone] - to).norm() < JOINED * to.norm();
                if joined { swing(by_axes * from, to) * by_axes } else { by_axes }
            }
            Role::Leg { foot } if place == limb.first => {
                let [from, to] = [new, old].map(|rest| span(rest, place, foot));
                let upright = [from, to].iter().all(|leg| leg.angle(&-up) < WIDEST_STANCE);
                if upright { swing(from, to) } else { Turn::identity() }
            }
            Role::Leg { foot } if place >= foot => Turn::identity(),
            _ => inherited,
        };
        placed[bone] = Placed { head, turn };
        previous = Some(bone);
    }
}
