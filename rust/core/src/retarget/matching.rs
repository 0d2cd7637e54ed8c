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
    /// Bones outside the runs are left at rest.
    pub placed: Vec<Placed>,
    /// How many times further the new character moves.
    pub stride: f64,
    /// How many times larger it is as a whole.
    pub growth: f64,
}

pub(super) fn match_rests(skeleton: &Hierarchy, runs: &[Run], old: &Rest, new: &Rest) -> Matching {
    let up = skeleton.up;
    let legs: Vec<(&Run, usize)> = runs
        .iter()
        .filter_map(|run| if let Role::Leg { foot } = run.role { Some((run, foot)) } else { None })
        .collect();
    let size = |rest: &Rest| -> f64 {
        let hip_to_sole = |&(leg, foot): &(&Run, usize)| {
            let ankle = joint(rest, &leg.bones, foot);
            (joint(rest, &leg.bones, leg.first) - ankle).norm() + ankle.dot(&up) - lowest(rest, &leg.bones, up)
        };
        if legs.is_empty() {
            runs.iter().map(|run| length(rest, &run.bones)).sum()
        } else {
            legs.iter().map(hip_to_sole).sum()
        }
    };
    let stride = Some(size(new) / size(old)).filter(|ratio| ratio.is_normal()).unwrap_or(1.0);

    let mut placed: Vec<Placed> = new.heads.iter().map(|&head| Placed::at(head)).collect();
    for run in runs {
        pose_run(run, old, new, up, &mut placed);
    }
    // A foot that the new character holds in the air comes down to its twin's height.
    let standing = |leg: &Run, foot: usize| {
        let height = |rest: &Rest, leg: &Run| joint(rest, &leg.bones, foot).dot(&up);
        let over_twin = |rest: &Rest| leg.twin.map_or(0.0, |twin| height(rest, leg) - height(rest, &runs[twin]));
        let raised = over_twin(new) - stride * over_twin(old).max(0.0);
        height(new, leg) - if raised > RAISED * length(new, &leg.bones) { raised } else { 0.0 }
    };
    let ankle = |placed: &[Placed], leg: &Run, foot: usize| {
        let shin = leg.bones[foot - 1];
        placed[shin].carry(new.heads[shin], joint(new, &leg.bones, foot)).dot(&up)
    };
    // Legs that were drawn together reach lower, so the body rises until the shortest is straight.
    let lift = legs.iter().map(|&(leg, foot)| standing(leg, foot) - ankle(&placed, leg, foot)).reduce(f64::min);
    for &bone in runs.iter().flat_map(|run| &run.bones) {
        placed[bone].head += up * lift.unwrap_or(0.0);
    }
    for &(leg, foot) in &legs {
        let rise = standing(leg, foot) - ankle(&placed, leg, foot);
        let toes = runs.iter().filter(|run| run.base.is_some_and(|base| leg.bones[foot..].contains(&base)));
        for &bone in leg.bones[foot..].iter().chain(toes.flat_map(|toe| &toe.bones)) {
            placed[bone].head += up * rise;
        }
    }
    let extent = |rest: &Rest| {
        let (low, high) =
            bounds(runs.iter().flat_map(|run| &run.bones).flat_map(|&b| [&rest.heads[b], &rest.tails[b]]));
        (high - low).max()
    };
    let growth = Some(extent(new) / extent(old)).filter(|ratio| ratio.is_normal()).unwrap_or(stride);
    Matching { placed, stride, growth }
}

fn pose_run(run: &Run, old: &Rest, new: &Rest, up: Vec3, placed: &mut [Placed]) {
    let span = |rest: &Rest, from: usize, to: usize| joint(rest, &run.bones, to) - joint(rest, &run.bones, from);
    let mut previous = run.base;
    for (place, &bone) in run.bones.iter().enumerate() {
        let Placed { head, turn: inherited } = previous.map_or(placed[bone], |previous| Placed {
            head: placed[previous].carry(new.heads[previous], new.heads[bone]),
            turn: placed[previous].turn,
        });
        let turn = match run.role {
            Role::Arm if place >= run.first => {
                let by_axes = old.frames[bone] * new.frames[bone].inverse();
                let [from, to] = [new, old].map(|rest| span(rest, place, place + 1));
                // Joints are better evidence than axes, where one bone ends at the next.
                let joined = (old.tails[bone] - old.heads[bone] - to).norm() < JOINED * to.norm();
                if joined { swing(by_axes * from, to) * by_axes } else { by_axes }
            }
            Role::Leg { foot } if place == run.first => {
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
