//! What the body says about single joints: where limbs leave the trunk, where they narrow, where the ground is.

use super::Task;
use super::guides::{Guide, Guides, Station};
use super::matching::Matching;
use super::solver::{Step, Trust};
use crate::Vec3;
use crate::math::{direction, least, median};
use crate::rig::{Anchor, Limb};

/// How far a hip is inside the trunk, from where its leg comes free, in thicknesses of that leg.
const HIP_DEPTH: f64 = 1.6;
/// The spread of that, likewise.
const HIP_SPREAD: f64 = 0.6;
/// How far a shoulder is inside the trunk, likewise.
const SHOULDER_DEPTH: f64 = 1.4;
/// The spread of that.
const SHOULDER_SPREAD: f64 = 0.6;
/// How much less sure these are in an animal on all fours, whose thighs and shoulders are part of its flank.
const FLANK_DOUBT: f64 = 3.0;
/// How far a wrist is from the narrowing before the hand, as a share of the limb's length.
const WRIST_SPREAD: f64 = 0.03;
/// How far from where it is expected a narrowing is still taken for the wrist, likewise.
const WRIST_SEARCH: f64 = 0.12;
/// Joints lower than this share of the size are the foot's, and keep their height above the ground.
const FOOT_HEIGHT: f64 = 0.09;
/// The spread of that height, as a share of it.
const FOOT_SPREAD: f64 = 0.3;
/// How far outside the body a joint may stray, as a share of the size.
const OUTSIDE_SPREAD: f64 = 0.012;

pub(super) fn add(step: &mut Step, task: &Task, matching: &Matching, guides: &Guides) {
    let rig = &task.anatomy.limbs;
    let upright =
        guides.trunk_edges.iter().map(|&[a, b]| (rig.tree.points[a] - rig.tree.points[b]).abs()).sum::<Vec3>();
    for (limb, guide) in rig.major.iter().zip(&guides.limbs).filter(|(limb, _)| !limb.central) {
        let Some(guide) = guide else { continue };
        add_root(step, task, limb, guide, upright.z > upright.y);
        if let Some(sole) = guide.sole {
            add_foot(step, task, guide, matching.turn * Vec3::z(), sole);
        } else {
            add_wrist(step, task, guide);
        }
    }
}

fn add_root(step: &mut Step, task: &Task, limb: &Limb, guide: &Guide, upright: bool) {
    let first = &guide.stations[..guide.stations.len().div_ceil(3)];
    let Some(radius) = median(first.iter().map(|station| station.radius)).filter(|_| first.len() > 1) else { return };
    let root = task.anatomy.limbs.anchors[guide.chain[0]];
    let outward = direction(step.posture.at(task.anatomy.limbs.anchors[guide.chain[1]]) - step.posture.at(root));
    let (depth, spread) = if limb.grounded { (HIP_DEPTH, HIP_SPREAD) } else { (SHOULDER_DEPTH, SHOULDER_SPREAD) };
    let target = first[0].point - outward * depth * radius;
    // A skirt or a flank can hide any length of limb, but no limb begins outside the trunk.
    let hidden = (target - step.posture.at(root)).dot(&outward) > 0.0;
    let spread = (0.005 + spread * radius) * if hidden && !upright { FLANK_DOUBT } else { 1.0 };
    let trust = Trust::shaped(outward, spread, f64::INFINITY).doubted(if hidden { 1.0 } else { 3.0 });
    step.pull(&[(root, 1.0)], target, trust);
}

fn add_foot(step: &mut Step, task: &Task, guide: &Guide, up: Vec3, sole: f64) {
    for anchor in guide.chain[1..].iter().map(|&node| task.anatomy.limbs.anchors[node]) {
        let height = (anchor.rest.z - task.anatomy.ground).max(0.0);
        if height < FOOT_HEIGHT {
            let trust = Trust::shaped(up, 0.008 + FOOT_SPREAD * height, f64::INFINITY).doubted(2.0);
            step.pull(&[(anchor, 1.0)], up * (sole + height * step.posture.0[anchor.part].stretch.x.exp()), trust);
        }
    }
}

/// The joint after an arm's two long bones goes to the narrowing near it, if there is one.
fn add_wrist(step: &mut Step, task: &Task, guide: &Guide) {
    let (rig, stations) = (&task.anatomy.limbs, &guide.stations);
    let length = rig.tree.length(&guide.chain);
    let Some(&wrist) = guide.chain.get(2).filter(|_| guide.chain.len() > 3) else { return };
    if !(0.6..0.92).contains(&(rig.tree.length(&guide.chain[..3]) / length)) {
        return;
    }
    let (anchor, reach) = (rig.anchors[wrist], stations.iter().map(|station| station.span).sum::<f64>());
    let here = step.posture.at(anchor);
    let widest = |run: &[Station], at: usize| {
        let near = run.iter().filter(|station| (station.point - stations[at].point).norm() < 0.2 * reach);
        near.map(|station| station.radius).fold(0.0, f64::max)
    };
    let narrowing =
        |at: usize| (widest(&stations[..at], at).min(widest(&stations[at..], at)) / stations[at].radius).ln();
    let nearness = |at: usize| (-((stations[at].point - here).norm() / (WRIST_SEARCH * reach)).powi(2) / 2.0).exp();
    let best = least(1..stations.len().saturating_sub(1), |&at| -narrowing(at) * nearness(at));
    if let Some(at) = best.filter(|&at| narrowing(at) > 0.0) {
        let along = direction(stations[at + 1].point - stations[at - 1].point);
        let trust = Trust::shaped(along, WRIST_SPREAD * reach, f64::INFINITY).doubted(2.0);
        step.pull(&[(anchor, 1.0)], stations[at].point, trust.times((narrowing(at) / 0.15).min(1.0) * nearness(at)));
    }
}

/// Draws back in whatever has left the body. Some rigs do have joints outside, so this gives way.
pub(super) fn add_inside(step: &mut Step, task: &Task) {
    let solid = &task.body.solid;
    for (index, part) in task.anatomy.parts.iter().enumerate() {
        for along in [0.0, 0.33, 0.67] {
            let anchor = Anchor { part: index, rest: part.head.lerp(&part.end, along) };
            let place = step.posture.at(anchor);
            let Some((nearest, _)) = solid.nearest_sample().one(place).filter(|_| solid.depth_at(place) < 0.0) else {
                continue;
            };
            let sample = solid.samples()[nearest];
            let far = (place - sample.position).norm() > solid.cell();
            let outward = if far { direction(place - sample.position) } else { sample.normal };
            let trust = Trust::shaped(outward, OUTSIDE_SPREAD, f64::INFINITY).doubted(1.5);
            step.pull(&[(anchor, 1.0)], sample.position, trust.times((part.length() / 0.1).min(1.0)));
        }
    }
}
