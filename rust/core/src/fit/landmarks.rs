//! What the body says about single joints: where limbs leave the trunk, where they narrow, where the ground is.

use super::Task;
use super::guides::{Guide, Guides, Station};

use super::solver::{Step, Trust};
use crate::Vec3;
use crate::geometry::math::{direction, least, median};
use crate::rig::{Anchor, Branch};

/// How far a hip is inside the trunk from where its leg comes free: this share of the size,
const HIP_BASE: f64 = 0.015;
/// and this many thicknesses of the leg.
const HIP_DEPTH: f64 = 0.9;
/// The spread of that, in thicknesses.
const HIP_SPREAD: f64 = 0.4;
/// How much more a hip is straight above its leg than in line with it.
const HIP_PLUMB: f64 = 1.0;
/// How far a shoulder is inside the trunk: this share of the size,
const SHOULDER_BASE: f64 = 0.02;
/// and this many thicknesses of the arm.
const SHOULDER_DEPTH: f64 = 0.9;
/// The spread of that, in thicknesses.
const SHOULDER_SPREAD: f64 = 0.9;
/// How many times more that spread is for an arm that hangs straight down.
const HANGING: f64 = 3.0;
/// The depth, in thicknesses, in an animal whose thighs and shoulders are part of its flank.
const FLANK_DEPTH: f64 = 2.5;
/// The spread of that, in thicknesses.
const FLANK_SPREAD: f64 = 1.9;
/// How far such a leg begins to the side of where it comes free, in thicknesses.
const FLANK_ASIDE: f64 = 0.3;
/// How far a hip or shoulder lies to the side of its limb's line, in thicknesses.
const ROOT_ASIDE: f64 = 0.2;
/// The miss, in spreads, beyond which the rig's own proportions overrule these.
const ROOT_DOUBT: f64 = 2.5;
/// A trunk more than this many times as thick as the leg that leaves it is a skirt.
const SKIRT_WIDTH: f64 = 2.2;
/// A leg this thick, as a share of the size, is short whatever is above it.
const STOUT_LEG: f64 = 0.045;
/// How far the skull's joint is from the neck toward the crown, as a share of the way.
const SKULL_RISE: f64 = 0.12;
/// The spread of that, as a share of the size.
const NECK_SPREAD: f64 = 0.02;
/// The length of an animal's head, in thicknesses.
const MUZZLE_LENGTH: f64 = 2.8;
/// The spread of that, likewise.
const MUZZLE_SPREAD: f64 = 0.5;
/// How far a knee or elbow is from the middle of its two bones, as a share of their span.
const MIDDLE_SPREAD: f64 = 0.025;
/// The least height of an ankle, in thicknesses: a thick boot has a high one.
const ANKLE_HEIGHT: f64 = 1.4;
/// How far a wrist is from the narrowing before the hand, as a share of the limb's length.
const WRIST_SPREAD: f64 = 0.03;
/// How far from where it is expected a narrowing is still taken for the wrist, likewise.
const WRIST_SEARCH: f64 = 0.12;
/// Joints lower than this share of the size are the foot's, and keep their height above the ground.
const FOOT_HEIGHT: f64 = 0.09;
/// The ankle's place in a leg: after the hip and the knee.
const ANKLE: usize = 2;
/// An ankle lower than this share of the size is a pivot on the sole, and stays one however large the foot was.
const ON_GROUND: f64 = 0.015;
/// The spread of a foot's heights, as a share of it.
const FOOT_SPREAD: f64 = 0.3;
/// How far outside the body a joint may stray, as a share of the size.
const OUTSIDE_SPREAD: f64 = 0.012;

pub(super) fn add(step: &mut Step, task: &Task, guides: &Guides) {
    add_roots(step, task, guides, ROOT_DOUBT);
    for guide in guides.limbs.iter().flatten().filter(|guide| !guide.central) {
        add_middle(step, task, guide);
        match guide.sole {
            Some(sole) => add_foot(step, task, guide, guides.up, sole),
            None => add_wrist(step, task, guide),
        }
    }
}

/// Hips, shoulders and the neck: what sets the proportions of the whole.
pub(super) fn add_roots(step: &mut Step, task: &Task, guides: &Guides, doubt: f64) {
    let rig = &task.anatomy.graph;

    for (limb, guide) in rig.major.iter().zip(&guides.limbs) {
        match guide {
            Some(guide) if !limb.central => add_root(step, task, limb, guide, guides.up, doubt),
            Some(guide) if limb.tip() == 0 && rig.upright => add_neck(step, task, guide, doubt),
            Some(guide) if limb.tip() == 0 && rig.major.iter().any(|limb| limb.grounded) => {
                add_muzzle(step, task, guide, doubt)
            }
            _ => {}
        }
    }
}

fn add_root(step: &mut Step, task: &Task, limb: &Branch, guide: &Guide, up: Vec3, doubt: f64) {
    let upright = task.anatomy.graph.upright;
    let first = &guide.stations[..guide.stations.len().div_ceil(2).max(2).min(guide.stations.len())];
    let near = || first.iter().take(first.len().div_ceil(3).max(3));
    let Some(radius) = median(near().map(|station| station.radius)).filter(|_| first.len() > 1) else { return };
    let [root, next] = [0, 1].map(|at| task.anatomy.graph.anchors[guide.chain[at]]);
    let along_bone = direction(step.posture.at(next) - step.posture.at(root));
    let along_line = direction(first[first.len() - 1].point - first[0].point);
    let outward = match (upright, limb.grounded) {
        (true, true) => direction(along_line - up * HIP_PLUMB),
        (true, false) => along_line,
        (false, _) => along_bone,
    };
    if !upright && limb.grounded && along_line.dot(&up) < -0.7 {
        step.pull(
            &[(root, 1.0)],
            first[0].point,
            Trust::shaped(Vec3::x(), 0.005 + FLANK_ASIDE * radius, f64::INFINITY).doubted(doubt),
        );
    }
    let (depth, spread) = match (upright, limb.grounded) {
        (true, true) => (HIP_BASE + HIP_DEPTH * radius, HIP_SPREAD),
        (true, false) => (SHOULDER_BASE + SHOULDER_DEPTH * radius, SHOULDER_SPREAD),
        (false, _) => (FLANK_DEPTH * radius, FLANK_SPREAD),
    };
    let mut target = first[0].point - outward * depth;
    if upright && limb.grounded && along_line.dot(&up) < -0.7 {
        // A robot's leg starts along its axle, so the line further down says better how wide the hips are.
        let wide =
            median(first.iter().take(first.len().div_ceil(2)).map(|station| station.point.x)).unwrap_or(target.x);
        target.x = (target.x + wide) / 2.0;
    }
    // Thin legs that leave a wide trunk are under a skirt, which can hide any length of them.
    let graph = &task.body.graph;
    let above = graph.tree.lineage(guide.contours[0]).take(4).map(|contour| graph.radii[contour]).fold(0.0, f64::max);
    let slender = ((STOUT_LEG - radius) / (STOUT_LEG / 4.0)).clamp(0.0, 1.0) * f64::from(upright && limb.grounded);
    let skirt = 1.0 + slender * ((above / (SKIRT_WIDTH * radius)).max(1.0).powi(6) - 1.0);
    // No limb begins outside the trunk, so that side is never in doubt.
    let hidden = (target - step.posture.at(root)).dot(&outward) > 0.0;
    // So can the side of a chest against which an arm hangs.
    let hanging = if upright && !limb.grounded { 1.0 + HANGING * outward.dot(&up).min(0.0).powi(4) } else { 1.0 };
    let along = (0.005 + spread * radius) * if hidden { skirt * hanging } else { 1.0 };
    let across = if upright { 0.005 + ROOT_ASIDE * radius } else { f64::INFINITY };
    step.pull(
        &[(root, 1.0)],
        target,
        Trust::shaped(outward, along, across).doubted(if hidden { doubt } else { 2.0 * doubt }),
    );
}

/// The skull's joint goes just above the narrowing under the head, if there is one.
fn add_neck(step: &mut Step, task: &Task, guide: &Guide, doubt: f64) {
    let (anatomy, stations) = (task.anatomy, &guide.stations);
    let Some(skull) = anatomy.graph.skull else { return };
    let widest = |run: &[Station]| run.iter().map(|station| station.radius).fold(0.0, f64::max);
    let narrowing = |at: usize| (widest(&stations[..at]).min(widest(&stations[at..])) / stations[at].radius).ln();
    let Some(at) = least(1..stations.len().saturating_sub(1), |&at| -narrowing(at)).filter(|&at| narrowing(at) > 0.05)
    else {
        return;
    };
    let up = direction(guide.tip - stations[0].point);
    let target = stations[at].point + (guide.tip - stations[at].point) * SKULL_RISE;
    let trust = Trust::shaped(up, NECK_SPREAD, f64::INFINITY).times((narrowing(at) / 0.25).min(1.0)).doubted(doubt);
    step.pull(&[(Anchor { part: skull, rest: anatomy.parts[skull].head }, 1.0)], target, trust);
}

/// An animal's neck may not narrow at all, but its head is about as long as its thickness says.
fn add_muzzle(step: &mut Step, task: &Task, guide: &Guide, doubt: f64) {
    let (Some(skull), mut radius) = (task.anatomy.graph.skull, 0.0_f64) else { return };
    let behind = guide.stations.iter().rev().find(|station| {
        radius = radius.max(station.radius);
        (station.point - guide.tip).norm() > (MUZZLE_LENGTH * radius).max(0.06)
    });
    if let Some(station) = behind {
        let trust = Trust::shaped(direction(guide.tip - station.point), 0.01 + MUZZLE_SPREAD * radius, f64::INFINITY)
            .doubted(doubt);
        step.pull(&[(Anchor { part: skull, rest: task.anatomy.parts[skull].head }, 1.0)], station.point, trust);
    }
}

/// In an upright body, a knee or an elbow is about halfway, even where the rig's own is not.
fn add_middle(step: &mut Step, task: &Task, guide: &Guide) {
    let rig = &task.anatomy.graph;
    let Some(&[a, b, c]) = guide.chain.first_chunk().filter(|_| rig.upright) else { return };
    let (upper, both) = (rig.tree.length(&[a, b]), rig.tree.length(&[a, b, c]));
    if (0.33..0.67).contains(&(upper / both)) && both > 0.6 * rig.tree.length(&guide.chain) {
        let [start, middle, end] = [a, b, c].map(|node| rig.anchors[node]);
        let span = step.posture.at(end) - step.posture.at(start);
        let trust = Trust::shaped(direction(span), MIDDLE_SPREAD * span.norm().max(0.05), f64::INFINITY).doubted(3.0);
        step.pull(&[(middle, 1.0), (start, -0.5), (end, -0.5)], Vec3::zeros(), trust);
    }
}

fn add_foot(step: &mut Step, task: &Task, guide: &Guide, up: Vec3, sole: f64) {
    for (place, anchor) in guide.chain.iter().map(|&node| task.anatomy.graph.anchors[node]).enumerate().skip(1) {
        let height = (anchor.rest.z - task.anatomy.ground).max(0.0);
        if height < FOOT_HEIGHT {
            let trust = Trust::shaped(up, 0.008 + FOOT_SPREAD * height, f64::INFINITY);
            let trust = if place == ANKLE && height < ON_GROUND { trust } else { trust.doubted(2.0) };
            let least = if task.anatomy.graph.upright && height > FOOT_HEIGHT / 3.0 {
                ANKLE_HEIGHT * guide.tip_radius
            } else {
                0.0
            };
            step.pull(
                &[(anchor, 1.0)],
                up * (sole + (height * step.posture.0[anchor.part].stretch.x.exp()).max(least)),
                trust,
            );
        }
    }
}

/// The joint after an arm's two long bones goes to the narrowing near it, if there is one.
fn add_wrist(step: &mut Step, task: &Task, guide: &Guide) {
    let (rig, stations) = (&task.anatomy.graph, &guide.stations);
    let length = rig.tree.length(&guide.chain);
    let Some(&wrist) = guide.chain.get(2).filter(|_| guide.chain.len() > 3) else { return };
    if !(0.6..0.92).contains(&(rig.tree.length(&guide.chain[..3]) / length)) {
        return;
    }
    let (anchor, reach) = (rig.anchors[wrist], guide.reach());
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
